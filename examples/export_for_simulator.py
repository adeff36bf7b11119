"""Turn a UNIFAC table into NRTL parameters for Aspen Plus, and see what the fit costs."""

import mcm_unifac_plugin as mcm

components = ["ethanol", "water", "acetone"]
export = mcm.export_table(
    "mod-unifac-2.0-refined", "for-aspen", "aspen", components, model="nrtl", T_range=(325.0, 375.0), overwrite=True
)
print(export)
print(export.files[0].read_text())
