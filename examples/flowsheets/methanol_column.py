"""Methanol from water in BioSTEAM: once with the full model, and once with the NRTL that we export for Aspen."""

import biosteam as bst
import matplotlib.pyplot as plt

import mcm_unifac_plugin as mcm

CHEMICALS = ["Methanol", "Water"]


def simulate(table):
    bst.settings.set_thermo(mcm.biosteam_thermo(CHEMICALS, table))
    feed = bst.Stream(None, Methanol=50, Water=50, T=330.0)
    column = bst.MESHDistillation(
        None, ins=[feed], outs=["", ""], N_stages=20, feed_stages=[13], reflux=1.0, bottoms_product_to_feed=0.5,
        LHK=CHEMICALS,
    )  # fmt: skip
    column.simulate()
    mcm.check_flowsheet(column)
    return column


mcm.export_table("mcm-uniquac-assoc", "for-aspen", "aspen", CHEMICALS, P=101325.0, model="nrtl", overwrite=True)
columns = {"full model": simulate("mcm-uniquac-assoc"), "exported NRTL": simulate("for-aspen/nrtl.inp")}

figure, axes = plt.subplots(figsize=(5, 3.5), layout="constrained")
for (name, column), style in zip(columns.items(), ("-", "o"), strict=True):
    purity = column.outs[0].get_molar_fraction("Methanol")
    duty = column.reboiler.heat_utilities[0].unit_duty / 3600
    print(f"{name}: {purity:.3%} methanol, reboiler {duty:.1f} kW")
    axes.plot([stage.T for stage in column.stages], range(1, 21), style, label=name, fillstyle="none")
axes.set(xlabel="T / K", ylabel="stage", ylim=(20.5, 0.5), yticks=[1, 5, 10, 15, 20])
axes.legend()
figure.savefig("methanol-column.png", dpi=110)
