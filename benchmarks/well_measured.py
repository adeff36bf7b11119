"""How closely a table follows the pairs that are known beyond doubt:

    python benchmarks/well_measured.py TABLE DATA PHASE_DATA WIDER_DATA

The table was trained on these pairs, so this checks its fit and is no score.
"""

import sys

import numpy as np
import pandas as pd
from open_data import LIMITS, training_measurements
from scipy.special import expit

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.activity.mixture import mixture_if_covered
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.errors import quietly
from mcm_unifac_plugin.fitting.landmarks import (
    agreed_azeotropes,
    agreed_limits,
    agreed_solubilities,
    critical_temperatures,
)
from mcm_unifac_plugin.fitting.measured_points import credible_part

AROUND_CRITICAL = np.arange(-40.0, 41.0)


def of_limit(row, pair, table):
    gamma = mcm.predict(pair, row.T, [row.x1, 1 - row.x1], table).gamma[0, row.which]
    error = gamma / np.exp(row.value) - 1
    return abs(error) <= 0.1, f"{error:+.0%}"


def of_solubility(row, pair, table):
    edge = gap_edges(mixture_if_covered(pair, table), np.array([row.T]))[0, row.which]
    error = expit(-abs(edge)) / expit(-abs(row.value)) - 1
    return abs(error) <= 0.1, f"{error:+.0%}"


def of_azeotrope(row, pair, table):
    found = mcm.azeotropes(pair, P=np.exp(row.value), table=table)
    if found.empty:
        return False, "none"
    of_x, of_T = min(zip(found[f"x_{pair[0].name}"] - row.x1, found["T"] - row.T, strict=True), key=lambda e: abs(e[0]))
    return abs(of_x) <= 0.01 and abs(of_T) <= 0.3, f"{of_x:+.3f}, {of_T:+.2f} K"


def of_critical_point(row, pair, table):
    steps = row.side * AROUND_CRITICAL
    splits = ~np.isnan(gap_edges(mixture_if_covered(pair, table), row.T + steps)[:, 0])
    closings = steps[:-1][splits[:-1] & ~splits[1:]] + row.side / 2
    if not len(closings):
        return False, "none within 40 K"
    error = min(closings, key=abs)
    return abs(error) <= 8, f"{error:+.0f} K"


def checked(table, data):
    rows = []
    for name, find, check in (
        ("γ∞", agreed_limits, of_limit),
        ("solubility", agreed_solubilities, of_solubility),
        ("azeotrope", agreed_azeotropes, of_azeotrope),
        ("critical T", critical_temperatures, of_critical_point),
    ):
        for row in find(data).itertuples():
            pair = [data.components[row.i], data.components[row.j]]
            if mixture_if_covered(pair, table):
                with quietly():
                    rows.append((name, " + ".join(entry.name for entry in pair), row.T, *check(row, pair, table)))
    return pd.DataFrame(rows, columns=["landmark", "pair", "T", "passes", "error"])


def summarize(found):
    print(found[~found.passes].round(1).to_string(index=False))
    by_kind = found.groupby(["landmark", "pair"]).passes.all().groupby("landmark").agg(["sum", "size"])
    by_kind.loc["all of a pair's"] = found.groupby("pair").passes.all().agg(["sum", "size"])
    print(by_kind.set_axis(["pairs that pass", "of"], axis=1).to_string())


if __name__ == "__main__":
    measured = credible_part(mcm.load_data(training_measurements(sys.argv[2:]), LIMITS))
    summarize(checked(mcm.load_table(sys.argv[1]), measured))
