"""Condense the heteroazeotrope of water + 1-butanol and split it in a decanter."""

import mcm_unifac_plugin as mcm

flasher = mcm.flasher(["water", "1-butanol"], table="mcm-uniquac-assoc")
top = flasher.flash(P=101325.0, VF=0.0, zs=[0.75, 0.25])
print(f"{top.liquid_count} liquids boil at {top.T:.1f} K to a vapor with {top.gas.zs[0]:.3f} water")

decanter = flasher.flash(T=313.15, P=101325.0, zs=top.gas.zs)
for share, liquid in zip(decanter.betas, decanter.liquids, strict=True):
    print(f"{share:.0%} of the condensate has {liquid.zs[0]:.3f} water and {liquid.rho_mass():.0f} kg/m3")
