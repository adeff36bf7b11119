"""Three ways to put another table into a thermo script."""

from thermo.unifac import DOUFIP2016, DOUFSG, UNIFAC

import mcm_unifac_plugin as mcm

T, xs = 340.0, [0.4, 0.6]
groups = [{1: 1, 2: 1, 14: 1}, {16: 1}]  # ethanol, water
print("thermo's default:", UNIFAC.from_subgroups(T, xs, groups, version=1).gammas())

table = mcm.load_table("mod-unifac-2.0")
model = UNIFAC.from_subgroups(T, xs, groups, table.subgroups, table.interaction_data, table.version)
print("passed by hand:  ", model.gammas())

with mcm.use_table(table, replace_builtin=True):
    print("in thermo's place:", UNIFAC.from_subgroups(T, xs, groups, DOUFSG, DOUFIP2016, version=1).gammas())

print("by name:         ", mcm.activity_model(["ethanol", "water"], table, T, xs).gammas())
