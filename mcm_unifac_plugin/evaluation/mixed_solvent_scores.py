"""A table's errors on solids in mixed solvents near 298 K, with the solubility in both pure solvents given."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mcm_unifac_plugin.data.solid_data import SolidData
from mcm_unifac_plugin.evaluation.solid_scores import NEAR, ROOM_T, predictions_for, tabulated_melting
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.solids import Point, Solvent

# In K. Points within this of each other are on one isotherm.
_ISOTHERMAL = 1.0


def _isotherms(data: SolidData) -> Iterator[pd.DataFrame]:
    """Of each solid, pair of solvents and source, the one nearest to 298 K."""
    rows = data.mixtures()
    for _, own in rows[(rows["T"] - ROOM_T).abs() <= NEAR].groupby(["i", "j", "k", "source"]):
        nearest = own["T"][(own["T"] - ROOM_T).abs().idxmin()]
        yield own[(own["T"] - nearest).abs() <= _ISOTHERMAL]


def isotherm_scores(table: Table, data: SolidData) -> pd.DataFrame:
    """A row for each isotherm, with the mean ``error`` in ln x, and the share ``covered`` by ±1.645 σ.

    ``line`` is the error of a straight line in ln x over the mole fraction. ``peak`` is how far in ln x the best
    measured mixture lies above both pure solvents, and ``predicted_peak`` is the same by the table. ``is_own`` says
    whether the same source measured the pure solvents.
    """
    scores = []
    for rows in _isotherms(data):
        first = rows.iloc[0]
        solute, *solvents = (data.components[first[name]] for name in "ijk")
        ends = np.array([first.x_j, first.x_k])
        given = tuple(Point(Solvent.pure(entry), first["T"], x) for entry, x in zip(solvents, ends, strict=True))
        states = zip(rows.share, rows["T"], rows.x, strict=True)
        asked = tuple(Point(Solvent.of(solvents, (1 - share, share)), T, x) for share, T, x in states)
        found = pd.DataFrame(predictions_for(solute, table, given, asked, tabulated_melting(solute)))
        if not len(found):
            continue
        above_ends = np.log(found.x / ends.max())
        line = np.log(ends[0]) + rows.share * np.log(ends[1] / ends[0])
        scores.append({
            "solute": solute.key, "solvents": " + ".join(sorted(entry.name for entry in solvents)),
            "is_own": rows.is_own.all(), "error": found.error.abs().mean(),
            "line": (line - np.log(rows.x)).abs().mean(), "covered": (found.error.abs() <= 1.645 * found["std"]).mean(),
            "peak": above_ends.max(), "predicted_peak": (above_ends + found.error).max(),
        })  # fmt: skip
    return pd.DataFrame(scores)
