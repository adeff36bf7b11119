"""A dataset's rows as points."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.nearest_groups import nearest_groups
from mcm_unifac_plugin.data.contradictions import CONTRADICTED, contradicted_points
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.data.repeats import without_repeats
from mcm_unifac_plugin.data.soundness import with_sound_vle
from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.fitting.landmarks import (
    agreed_azeotropes,
    agreed_limits,
    agreed_solubilities,
    critical_temperatures,
)
from mcm_unifac_plugin.fitting.miscibility import beyond_critical_points, one_liquid_states, three_phase_points
from mcm_unifac_plugin.fitting.points import AT_LEAST, AT_MOST, STIFFNESS_MARGIN, Points, Role
from mcm_unifac_plugin.fitting.volatility import volatility_bounds

# The distances in K past a measured critical point at which a pair must mix.
_BEYOND_CRITICAL = (5.0, 20.0, 45.0)
# So many K short of one, its stiffness must lie this far below zero.
_SHORT_OF_CRITICAL, _NARROWEST_GAP = 6.0, 0.005
# A chart's "immiscible" gives way to a curve that was measured across the whole range this close, in K.
_NEAR = 25.0


def require_points(data: Dataset) -> Dataset:
    if not len(data.all_pairs):
        reasons = "; ".join(f"{count} {name} rows: {reason}" for (name, reason), count in data.dropped.most_common())
        notes = "".join(f" Note: {note}." for note in data.notes[:3])
        raise DataError(f"No usable point is left in the data. Dropped: {reasons or 'nothing'}.{notes}")
    return data


def placeable_part(data: Dataset) -> Dataset:
    data = data.compact()
    usable = [nearest_groups(entry) is not None for entry in data.components]
    return require_points(data.keep_components(usable, "structure unknown").compact())


def credible_part(data: Dataset) -> Dataset:
    """Without repeats and series that others contradict, and with VLE that no fit reproduces mended or dropped."""
    data = without_repeats(data.with_ternary_vle())
    return placeable_part(with_sound_vle(data.keep(~contradicted_points(data), CONTRADICTED)))


def _fractions(rows: pd.DataFrame, size: int, name: str) -> Floats:
    """Those of all components, from the columns of all but the last."""
    given = rows.reindex(columns=[name.format(number) for number in range(1, size)]).to_numpy(float)
    return np.column_stack([given, 1 - given.sum(axis=1)])


def _points(role: Role, rows: pd.DataFrame, size: int = 2, **fields: Any) -> Points:
    members = rows[["i", "j", "k"][:size]].to_numpy(np.int64)
    liquids = {"x": _fractions(rows, size, "x{}"), "other": _fractions(rows, size, "x{}_other")}
    origin = {name: rows[name].to_numpy() for name in ("source", "row") if name in rows}
    return Points.of(role, members, rows["T"].to_numpy(float), **(liquids | origin | fields))


def _limits(role: Role, rows: pd.DataFrame, **fields: Any) -> Points:
    """The ``value`` of each row is ln γ∞ of its component ``which``."""
    is_solute = rows.which.to_numpy()[:, None] == [0, 1]
    measured = np.where(is_solute, rows.value.to_numpy(float)[:, None], np.nan)
    return _points(role, rows, x=~is_solute, measured=measured, **fields)


def _bubble_points(role: Role, rows: pd.DataFrame, ln_p: pd.Series, size: int = 2) -> Points:
    def columns(name: str) -> Floats:
        return np.asarray(rows[[f"{name}{number + 1}" for number in range(size)]], dtype=float)

    vapor = {
        "measured": _fractions(rows, size, "y{}"),
        "ln_fugacities": columns("ln_psat"),
        "root_Ks": columns("root_K"),
    }
    return _points(role, rows, size, value=ln_p, **vapor)


def binary_points(data: Dataset) -> Iterator[Points]:
    limits, bubbles, enthalpies, edges = (
        data.points[data["kind"] == kind] for kind in (Kind.GAMMA_INF, Kind.PRESSURE, Kind.HE, Kind.LLE)
    )
    yield _limits(Role.GAMMA_INF, limits)
    yield _bubble_points(Role.VLE, bubbles, bubbles.value)
    yield _points(Role.HE, enthalpies, value=enthalpies.value)
    yield _points(Role.LLE, edges)


def _rows_of(data: Dataset, name: str) -> pd.DataFrame:
    return data.further[data.further["property"] == name]


def further_points(data: Dataset) -> Iterator[Points]:
    azeotropes, enthalpies, liquids = (_rows_of(data, name) for name in ("azeotrope", "ternary_he", "ternary_lle"))
    yield _limits(Role.HENRY, _rows_of(data, "henry").assign(which=0))
    yield _bubble_points(Role.AZEOTROPE, azeotropes.assign(y1=azeotropes.x1), np.log(azeotropes.P))
    yield _points(Role.TERNARY_HE, enthalpies, 3, value=enthalpies.value)
    heat_capacities, bubbles = (_rows_of(data, name) for name in ("cpe", "ternary_vle"))
    yield _points(Role.CPE, heat_capacities, value=heat_capacities.value)
    yield _bubble_points(Role.TERNARY_VLE, bubbles, np.log(bubbles.P), 3)
    yield _points(Role.SOLUBILITY, _rows_of(data, "solubility"))
    is_tie_line = (liquids.x1_other + liquids.x2_other).notna()
    # A zero on a binodal is its end, where the tangent plane is not defined.
    is_inside = _fractions(liquids, 3, "x{}").min(axis=1) > 1e-3
    yield _points(Role.BINODAL, liquids[~is_tie_line & is_inside], 3)
    # Equal activities guide the fit while the model has no gap there yet, and the tie line itself once it has.
    yield _points(Role.ACTIVITIES, liquids[is_tie_line], 3)
    yield _points(Role.TIE_LINE, liquids[is_tie_line], 3)


def miscibility_points(data: Dataset) -> Iterator[Points]:
    """Where the measurements show that a pair mixes, and what miscibility charts say."""
    states = one_liquid_states(data, _BEYOND_CRITICAL)
    yield Points.mixing(data.systems[states.system], states["T"])
    edges = data.points.assign(system=data.system)[data["kind"] == Kind.LLE]
    critical = beyond_critical_points(edges, _BEYOND_CRITICAL[:1])
    yield Points.mixing(data.systems[critical.system], critical["T"], Role.PAST_CRITICAL)
    chart = _rows_of(data, "miscibility")
    chart = chart.assign(i=np.minimum(chart.i, chart.j), j=np.maximum(chart.i, chart.j))
    states = states.assign(i=data.systems[states.system, 0], j=data.systems[states.system, 1])
    measured = chart.reset_index().merge(states, on=["i", "j"], suffixes=("", "_measured"))
    is_contradicted = chart.index.isin(measured["index"][(measured["T"] - measured.T_measured).abs() < _NEAR])
    yield _points(Role.MISCIBLE, chart[chart.value > 0], value=STIFFNESS_MARGIN, allowed=AT_LEAST)
    yield _points(
        Role.IMMISCIBLE, chart[(chart.value == 0) & ~is_contradicted], value=-STIFFNESS_MARGIN, allowed=AT_MOST
    )


def ternary_vle_points(data: Dataset) -> Iterator[Points]:
    if len(data.ternary):
        yield _bubble_points(Role.VLE, data.ternary, np.log(data.ternary.P), 3)


def volatility_points(data: Dataset) -> Points:
    bounds = volatility_bounds(data)
    allowed = np.where(bounds.side.to_numpy()[:, None] > 0, AT_LEAST, AT_MOST)
    return _limits(Role.VOLATILITY, bounds.assign(value=bounds.bound), allowed=allowed)


def landmark_points(data: Dataset) -> Iterator[Points]:
    yield _limits(Role.AGREED_GAMMA_INF, agreed_limits(data))
    yield _points(Role.AGREED_SOLUBILITY, agreed_solubilities(data))
    azeotropes = agreed_azeotropes(data)
    yield _bubble_points(Role.AGREED_AZEOTROPE, azeotropes.assign(y1=azeotropes.x1), azeotropes.value)
    critical = critical_temperatures(data)
    inside = critical.assign(T=critical["T"] - _SHORT_OF_CRITICAL * critical.side)
    yield _points(Role.BEFORE_CRITICAL, inside, value=-_NARROWEST_GAP, allowed=AT_MOST)


def measured_points(data: Dataset) -> Points:
    """Sorted. They hold ternary VLE only if that is among the further rows."""
    return Points.joined([*binary_points(data), *miscibility_points(data), *further_points(data)]).sorted()


def lab_points(data: Dataset) -> Points:
    """As `measured_points`, but VLE whose boiling point stands still across a gap shows that the pair splits."""
    is_flat = three_phase_points(data)
    flat = data.points[is_flat & (data["kind"] == Kind.PRESSURE)]
    splitting = _points(Role.TWO_LIQUIDS, flat.drop(columns="row"), allowed=AT_MOST)
    mixing = miscibility_points(data.keep(~is_flat, "two liquids"))
    return Points.joined([*binary_points(data), *mixing, splitting, *further_points(data)]).sorted()
