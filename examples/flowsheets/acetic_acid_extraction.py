"""Acetic acid from water into ethyl acetate, in BioSTEAM's counter-current mixer-settlers."""

import biosteam as bst
import matplotlib.pyplot as plt

import mcm_unifac_plugin as mcm

bst.settings.set_thermo(mcm.biosteam_thermo(["Water", "AceticAcid", "EthylAcetate"]))
feed = bst.Stream("feed", Water=9000, AceticAcid=1000, units="kg/hr")
solvent = bst.Stream("solvent", EthylAcetate=15000, units="kg/hr")
extractor = bst.MultiStageMixerSettlers("extractor", ins=[feed, solvent], outs=["extract", "raffinate"], N_stages=6)
extractor.simulate()
mcm.check_flowsheet(extractor)

extract, raffinate = extractor.outs
print(f"{extract.imass['AceticAcid'] / feed.imass['AceticAcid']:.1%} of the acid is extracted")
print(f"The raffinate keeps {raffinate.get_mass_fraction('EthylAcetate'):.1%} of ethyl acetate by mass")

figure, axes = plt.subplots(figsize=(5, 3.5), layout="constrained")
for place, name in enumerate(("extract", "raffinate")):
    percent = [100 * stage.outs[place].get_mass_fraction("AceticAcid") for stage in extractor.stages]
    axes.plot(range(1, 7), percent, "o-", label=name)
axes.set(xlabel="stage", ylabel="acetic acid / % by mass")
axes.legend()
figure.savefig("extraction.png", dpi=110)
