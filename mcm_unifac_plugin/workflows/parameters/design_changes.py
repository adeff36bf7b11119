"""What a refinement changes for a design: each pair's azeotropes, liquid splits and heat of mixing."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_if_covered
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.errors import MCMError, quietly, warn
from mcm_unifac_plugin.fitting.measured_points import lab_points
from mcm_unifac_plugin.fitting.points import Points, Role, binary_liquids
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.workflows.flashing.disagreements import ATMOSPHERE, ROOM_T
from mcm_unifac_plugin.workflows.separations.azeotrope_search import azeotropes

# Each pair's azeotropes take a few tenths of a second to find, so further pairs are reported without them.
_MOST_WITH_AZEOTROPES = 15
# Changes that get a warning: a factor of 10 in γ∞, and in hE this many J/mol and this share of it.
_LARGE_IN_LN_GAMMA, LARGE_IN_HE, SHARE_OF_HE = 2.3, 300.0, 0.25
# An azeotrope gets a warning if it moves by this much in x1, or in K. Both limits are our judgement.
_LARGE_IN_X, _LARGE_IN_T = 0.1, 3.0
# In x1: a liquid this close to the edge of a gap boils as the two liquids do.
_NEAR_AN_EDGE = 0.05
_MOST_NAMED = 5


class _Azeotrope(NamedTuple):
    x1: float
    T: float
    kind: str


def _azeotropes(pair: Sequence[Component], table: Table, P: float) -> list[_Azeotrope] | None:
    """None if they cannot be computed."""
    try:
        with quietly():
            found = azeotropes(pair, P, table=table)
    except MCMError:
        return None
    return list(map(_Azeotrope, found.iloc[:, 5], found["T"], found.kind))


def _described(found: Sequence[_Azeotrope] | None) -> str:
    if found is None:
        return "unknown"
    return "; ".join(f"x1 = {x1:.3f} at {T:.2f} K, {kind}" for x1, T, kind in found) or "none"


def _has_moved_far(old: Sequence[_Azeotrope] | None, new: Sequence[_Azeotrope] | None) -> bool:
    if not old or not new:
        return False
    return abs(new[0].x1 - old[0].x1) > _LARGE_IN_X or abs(new[0].T - old[0].T) > _LARGE_IN_T


def _split(mixture: Mixture, T: float) -> str:
    edges = expit(gap_edges(mixture, np.array([T]))[0])
    return "none" if np.isnan(edges[0]) else "x1 = {:.4g} and {:.4g}".format(*edges)


def _hE(mixture: Mixture, T: float) -> float:
    """Of an equimolar mixture, which by the lever rule is that of its two liquids if it splits."""
    edges = expit(gap_edges(mixture, np.array([T]))[0])
    x1 = edges if edges[0] < 0.5 < edges[1] else np.full(2, 0.5)
    return float(np.interp(0.5, x1, mixture.evaluate(np.full(2, T), binary_liquids(x1))[1]))


def _temperatures(points: Points) -> list[float]:
    """Room temperature, and that of the data unless it is much the same."""
    own = float(np.median(points.T))
    return [ROOM_T] if abs(own - ROOM_T) < 5 else [ROOM_T, round(own, 1)]


def _pressures(points: Points) -> list[float]:
    """1 atm, and the data's median pressure unless it is much the same."""
    ln_p = points.value[points.having(Role.VLE, Role.AZEOTROPE)]
    own = float(np.exp(np.median(ln_p))) if len(ln_p) else ATMOSPHERE
    return [ATMOSPHERE] if abs(own / ATMOSPHERE - 1) < 0.1 else [ATMOSPHERE, float(f"{own:.3g}")]


def _unmeasured_changes(names: Sequence[str], mixtures: Sequence[Mixture], points: Points, splits: bool) -> list[str]:
    """Large changes in what the pair's `points` do not measure. `splits` is whether they show a gap."""
    found, system = [], " + ".join(names)
    temperatures = _temperatures(points)
    for T in temperatures if not splits else ():
        if _split(mixtures[0], T) == "none" != _split(mixtures[1], T):
            found.append(f"{system} now splits into two liquids at {T:.0f} K")
    old, new = (_hE(mixture, temperatures[-1]) for mixture in mixtures)
    if abs(new - old) > LARGE_IN_HE + SHARE_OF_HE * abs(old) and not points.measures_hE():
        found.append(f"hE of equimolar {system} went from {old:.0f} to {new:.0f} J/mol")
    limits = np.array([np.diagonal(own.evaluate(np.full(2, temperatures[-1]), 1 - np.eye(2))[0]) for own in mixtures])
    for solute in np.flatnonzero(np.abs(limits[1] - limits[0]) > _LARGE_IN_LN_GAMMA).tolist():
        old, new = np.exp(limits[:, solute])
        found.append(f"γ∞ of {names[solute]} in {names[1 - solute]} went from {old:.3g} to {new:.3g}")
    return found


def _warn_of_a_narrow_gap(system: str, mixture: Mixture, points: Points) -> None:
    boiling = points.take(points.having(Role.TWO_LIQUIDS))
    x1 = boiling.xs[:, 0, 0]
    low, high = expit(gap_edges(mixture, boiling.T)).T
    if not ((low - _NEAR_AN_EDGE < x1) & (x1 < high + _NEAR_AN_EDGE)).all():
        warn(
            f"Your data show {system} boiling as two liquids from x1 = {x1.min():.3g} to {x1.max():.3g}, and the "
            "refined table's gap is narrower. Check the kind of its azeotrope, and add LLE data."
        )


def design_changes(before: Table, after: Table, data: Dataset) -> list[dict[str, Any]]:
    """A row for each pair and quantity, with both tables' results as text. It warns of large changes."""
    every = lab_points(data)
    rows, large = [], []
    for count, places in enumerate(data.all_pairs):
        pair, points = [data.components[place] for place in places], every.of_pair(places)
        mixtures = [own for table in (before, after) if (own := mixture_if_covered(pair, table))]
        if len(mixtures) < 2:
            continue
        names = [entry.name for entry in pair]
        system = " + ".join(names)
        has_boiling_data = points.having(Role.VLE, Role.AZEOTROPE).any()
        results = {}
        for P in _pressures(points) if count < _MOST_WITH_AZEOTROPES else ():
            quantity = f"azeotrope at {P / 1e3:.4g} kPa"
            found = [_azeotropes(pair, table, P) for table in (before, after)]
            old, new = map(_described, found)
            results[quantity] = [old, new]
            if _has_moved_far(*found) and not has_boiling_data:
                large.append(f"the {quantity} of {system} went from {old}, to {new}")
        for T in _temperatures(points):
            results[f"liquid split at {T:g} K"] = [_split(mixture, T) for mixture in mixtures]
            results[f"equimolar hE at {T:g} K"] = [f"{_hE(mixture, T):.0f} J/mol" for mixture in mixtures]
        rows += [
            {"system": system, "quantity": name, "before": old, "after": new} for name, (old, new) in results.items()
        ]
        _warn_of_a_narrow_gap(system, mixtures[1], points)
        large += _unmeasured_changes(names, mixtures, points, points.shows_a_gap(places))
    if large:
        warn(f"{'; '.join(large[:_MOST_NAMED])}. That is far more than the table's usual error: check the data.")
    return rows
