"""Error bars on the purity and the duty of a BioSTEAM column, from tables that are drawn from the posterior."""

import biosteam as bst
import matplotlib.pyplot as plt
import numpy as np

import mcm_unifac_plugin as mcm

CHEMICALS = ["Methanol", "Water"]


def purity_and_duty(table):
    bst.settings.set_thermo(mcm.biosteam_thermo(CHEMICALS, table))
    feed = bst.Stream(None, Methanol=50, Water=50, T=330.0)
    column = bst.MESHDistillation(
        None, ins=[feed], outs=["", ""], N_stages=20, feed_stages=[13], reflux=1.0, bottoms_product_to_feed=0.5,
        LHK=CHEMICALS,
    )  # fmt: skip
    column.simulate()
    mcm.check_flowsheet(column)
    return 100 * column.outs[0].get_molar_fraction("Methanol"), column.reboiler.heat_utilities[0].unit_duty / 3600


best = purity_and_duty("mcm-uniquac-assoc")
drawn = np.array([purity_and_duty(table) for table in mcm.draw_tables("mcm-uniquac-assoc", count=20)])

low, high = np.percentile(drawn, [5, 95], axis=0)
print(f"Purity {best[0]:.3f} mol %, and 90 % of the draws from {low[0]:.3f} to {high[0]:.3f}")
print(f"Reboiler {best[1]:.1f} kW, and 90 % of the draws from {low[1]:.1f} to {high[1]:.1f}")

figure, axes = plt.subplots(figsize=(5, 3.5), layout="constrained")
axes.plot(*drawn.T, "o", fillstyle="none", label="drawn tables")
axes.plot(*best, "k+", markersize=14, label="the table itself")
axes.set(xlabel="methanol in the distillate / mol %", ylabel="reboiler duty / kW")
axes.legend()
figure.savefig("column-error-bars.png", dpi=110)
