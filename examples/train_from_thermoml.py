"""Train a table on ThermoML: python train_from_thermoml.py [ThermoML.tgz]

Without the NIST archive it takes the small synthetic document in data/.
"""

import sys
from pathlib import Path

import mcm_unifac_plugin as mcm

data = mcm.load_data(sys.argv[1] if sys.argv[1:] else Path(__file__).parent / "data" / "thermoml.xml")
print(data, data.report()["rows_dropped"])

table = mcm.train("mcm-uniquac-refined", data, "from-thermoml", overwrite=True)
print(table, mcm.activity_model(["ethanol", "water"], table, 343.15, [0.4, 0.6]).gammas())
