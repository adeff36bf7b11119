"""False liquid splits of the shipped tables: python benchmarks/splits.py DATA PHASE_DATA WIDER_DATA

Most of these pairs were trained on, so this is a check and no score.
"""

import sys

import numpy as np
from open_data import LIMITS, training_measurements

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.activity.mixture import mixture_if_covered
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.fitting.miscibility import one_liquid_states

TABLES = [
    "mcm-uniquac-assoc",
    "mcm-uniquac-refined",
    "mod-unifac-2.0-refined",
    "mod-unifac-2.0",
    "unifac-2.0-refined",
    "unifac-2.0",
]


def splits(table, substances, T):
    mixture = mixture_if_covered(substances, mcm.load_table(table))
    return np.nan if mixture is None else float(not np.isnan(gap_edges(mixture, np.asarray(T))).all())


def count(title, cases, data):
    """A case is a pair, its temperatures, and whether it is known to split. Only those that all tables cover count."""
    found = np.array(
        [[splits(name, [data.components[at] for at in pair], T) for name in TABLES] for pair, T, _ in cases]
    )
    is_covered = ~np.isnan(found).any(axis=1)
    misses = (found - np.array([case[2] for case in cases])[:, None])[is_covered]
    print(f"{title}: {is_covered.sum()} pairs")
    for name, own in zip(TABLES, misses.T, strict=True):
        print(f"  {name}: {(own > 0).sum()} false splits, {(own < 0).sum()} missed ones")


if __name__ == "__main__":
    measured = mcm.load_data(training_measurements(sys.argv[1:]), LIMITS)
    chart = measured.further[measured.further["property"] == "miscibility"]
    count("Solvent chart", [((row.i, row.j), [row.T], 1 - row.value) for row in chart.itertuples()], measured)
    by_system = one_liquid_states(measured).groupby("system")["T"]
    count("Measured as one liquid", [(measured.systems[system], T, 0) for system, T in by_system], measured)
