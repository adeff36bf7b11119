"""Tetrahydrofuran from water in BioSTEAM, by two columns between which the azeotrope moves."""

import biosteam as bst
import matplotlib.pyplot as plt

import mcm_unifac_plugin as mcm

LOW, HIGH = 101325.0, 8e5

bst.settings.set_thermo(mcm.biosteam_thermo([bst.Chemical("THF", search_ID="109-99-9"), "Water"]))
feed = bst.Stream("feed", THF=10, Water=90, T=335.0)
recycle = bst.Stream("recycle", THF=11, Water=6, T=335.0)

# With full_condenser=True, BioSTEAM takes `reflux` for distillate over reflux. These are reflux ratios of 0.5.
low = bst.MESHDistillation(
    "low", ins=[feed, recycle], outs=["low_azeotrope", "water"], N_stages=10, feed_stages=[6, 4], P=LOW,
    reflux=2.0, boilup=0.45, full_condenser=True, use_cache=True, LHK=("THF", "Water"),
)  # fmt: skip
pump = bst.Pump("pump", ins=low.outs[0], P=HIGH)
high = bst.MESHDistillation(
    "high", ins=[pump.outs[0]], outs=["high_azeotrope", "thf"], N_stages=10, feed_stages=[4], P=HIGH,
    reflux=2.0, boilup=4.0, full_condenser=True, use_cache=True, LHK=("Water", "THF"),
)  # fmt: skip
cooler = bst.HXutility("cooler", ins=high.outs[0], outs=recycle, T=335.0)
system = bst.System.from_units("swing", [low, pump, high, cooler])
system.set_tolerance(mol=1e-3, rmol=1e-4, method="wegstein")
system.simulate()
mcm.check_flowsheet(system)

figure, axes = plt.subplots(figsize=(5, 3.5), layout="constrained")
for column in (low, high):
    top, bottom = (stream.get_molar_fraction("THF") for stream in column.outs)
    duty = column.reboiler.heat_utilities[0].unit_duty / 3600
    print(f"{column.ID}: {top:.4f} THF at the top, {bottom:.4f} at the bottom, reboiler {duty:.0f} kW")
    fractions = [stage.partition.outs[1].get_molar_fraction("THF") for stage in column.stages]
    axes.plot(fractions, range(1, 11), "o-", label=f"{column.P[0] / 1e5:.0f} bar")
axes.set(xlabel="mole fraction of THF in the liquid", ylabel="stage", ylim=(10.5, 0.5))
axes.legend()
figure.savefig("pressure-swing.png", dpi=110)
