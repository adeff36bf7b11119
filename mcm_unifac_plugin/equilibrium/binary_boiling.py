"""The bubble and dew curves of a binary, with its azeotropes and three-phase lines."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import logit

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.equilibrium.batch import bubble_points

_FIRST_GRID = np.r_[0.0, 1e-4, np.linspace(0.02, 0.98, 49), 1 - 1e-4, 1.0]
_LONGEST_CHORD, _REFINEMENTS = 0.025, 12


def binary_bubbles(flasher: Any, x1: Floats, spec: Mapping[str, float]) -> pd.DataFrame:
    """At a given T or P. Where the liquid splits, ``x1`` is the overall fraction, between ``edge1`` and ``edge2``."""
    found = bubble_points(flasher, np.column_stack([x1, 1 - x1]), spec)
    edges = np.where(found.liquid_counts[:, None] > 1, np.sort(found.liquids[:, :2, 0]), np.nan)
    return pd.DataFrame(
        {"x1": x1, "y1": found.ys[:, 0], "T": found.T, "P": found.P, "edge1": edges[:, 0], "edge2": edges[:, 1]}
    )


def _three_phase_rows(curve: pd.DataFrame) -> pd.DataFrame:
    """One for each gap."""
    split = curve.dropna(subset="edge1")
    return split[~logit(split.edge1).round(3).duplicated()]


def boiling_curve(flasher: Any, spec: Mapping[str, float]) -> pd.DataFrame:
    """Points are added until both curves are smooth, and the edges of each gap are among them."""
    curve = binary_bubbles(flasher, _FIRST_GRID, spec)
    varied = "P" if "T" in spec else "T"
    for _ in range(_REFINEMENTS):
        x1 = curve.x1.to_numpy()
        lines = _three_phase_rows(curve)
        chords = np.hypot(np.diff(curve.y1), np.diff(curve[varied]) / max(np.ptp(curve[varied]), 1e-9))
        edges = [
            edge
            for edge in lines[["edge1", "edge2"]].to_numpy().ravel()
            if np.abs(logit(x1) - logit(edge)).min() > 1e-5
        ]
        if not len(added := np.r_[((x1[1:] + x1[:-1]) / 2)[chords > _LONGEST_CHORD], edges]):
            break
        curve = pd.concat([curve, binary_bubbles(flasher, added, spec)]).sort_values("x1", ignore_index=True)
    return curve


def special_points(flasher: Any, curve: pd.DataFrame, spec: Mapping[str, float]) -> pd.DataFrame:
    """Azeotropes, and lines of a vapor with two liquids, which are heteroazeotropes if the vapor lies between."""

    def at(x1: float) -> pd.Series:
        return binary_bubbles(flasher, np.array([x1]), spec).iloc[0]

    lines = _three_phase_rows(curve)
    rows = [
        {"kind": "heteroazeotrope" if line.edge1 < line.y1 < line.edge2 else "three-phase line", **line[["T", "P"]],
         "x1": line.edge1, "y1": line.y1, "x1_other": line.edge2}
        for _, line in lines.iterrows()
    ]  # fmt: skip
    x1 = curve.x1.to_numpy()[1:-1]
    enriched = (curve.y1 > curve.x1).to_numpy()[1:-1]
    for k in np.flatnonzero(enriched[1:] != enriched[:-1]):
        if not ((lines.edge1 < (x1[k] + x1[k + 1]) / 2) & ((x1[k] + x1[k + 1]) / 2 < lines.edge2)).any():
            point = at(brentq(lambda x: at(x).y1 - x, x1[k], x1[k + 1], xtol=1e-8))
            rows.append({"kind": "azeotrope", **point[["T", "P", "x1", "y1"]]})
    return pd.DataFrame(rows, columns=["kind", "T", "P", "x1", "y1", "x1_other"])
