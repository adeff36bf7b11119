"""Refine a table on a lab's sheet, and use the result. The sheet in data/ is synthetic: unifac-1.0 with noise."""

from pathlib import Path

import mcm_unifac_plugin as mcm

sheet, pair = Path(__file__).parent / "data" / "lab.csv", ["2-methyltetrahydrofuran", "1-propanol"]
print(mcm.check_data(sheet))

mine = mcm.refine("mcm-uniquac-assoc", sheet, "mine", overwrite=True)
for row in mine.provenance["refinements"][-1]["errors"]:
    print("Error in {property}: {before:.3f} before, {after:.3f} after".format(**row))

mcm.diagram("txy", pair, ["mcm-uniquac-assoc", mine], data=sheet).save("refined.png", overwrite=True)
