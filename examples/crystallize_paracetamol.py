"""From three measurements to a choice of solvent. The measurements are synthetic."""

import pandas as pd

import mcm_unifac_plugin as mcm

measured = pd.DataFrame({"solvent": ["ethanol", "acetone", "water"], "T/°C": 25.0, "g/100 g": [19.0, 10.0, 1.5]})

print(mcm.solubility("paracetamol", "2-propanol", [278.15, 333.15], measured))
print(mcm.solubility("paracetamol", {"ethanol": 0.7, "water": 0.3}, 298.15, measured))

ranking = mcm.crystallization("paracetamol", (278.15, 343.15), measured)
print(ranking.summary)
print(ranking.candidates.head(8).round(2).to_string())
