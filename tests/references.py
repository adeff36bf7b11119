"""Stock thermo objects, built without this package's tables or kernels."""

from thermo import UNIFAC, unifac

import mcm_unifac_plugin as mcm

THERMO_TABLES = {
    "unifac-1.0": ("UFIP", 0),
    "unifac-2.0": ("UF2IP", 0),
    "mod-unifac-1.0": ("DOUFIP2016", 1),
    "mod-unifac-2.0": ("DOUF2IP", 1),
}


def stock_unifac(names, table, T, xs):
    attribute, version = THERMO_TABLES[table]
    groups = [dict(mcm.groups(name, "dortmund" if version else "original")) for name in names]
    return UNIFAC.from_subgroups(T, xs, groups, interaction_data=getattr(unifac, attribute), version=version)


def saturation_pressure(name):
    """Ours as a function of T, for synthetic VLE, which gives its γ back only with the same vapor pressure."""
    return lambda T: mcm.estimate_vapor_pressure(name, T).P
