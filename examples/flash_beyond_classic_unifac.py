"""Flash a mixture for which the classic table has no parameters."""

import mcm_unifac_plugin as mcm

components = ["acetonitrile", "dimethyl carbonate"]
try:
    mcm.flasher(components, table="mod-unifac-1.0")
except mcm.MissingPairError as error:
    print(error)

state = mcm.flasher(components).flash(P=101325.0, VF=0.0, zs=[0.5, 0.5])
print(f"Bubble point {state.T:.1f} K, with {state.gas.zs[0]:.3f} acetonitrile in the vapor")
