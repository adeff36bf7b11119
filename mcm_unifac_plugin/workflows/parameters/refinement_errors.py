"""How closely a refined table follows a user's data, and warnings where those disagree with it or with each other."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import expit

from mcm_unifac_plugin.activity.mixture import mixture_if_covered
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.errors import warn
from mcm_unifac_plugin.evaluation.phase_errors import SCORED_ROWS, phase_errors
from mcm_unifac_plugin.evaluation.predictions import measured_values, predicted_values
from mcm_unifac_plugin.fitting.table_prior import Overruled, measurements_behind
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.evidence import PROPERTIES
from mcm_unifac_plugin.tables.unifac import GroupTable

# For each kind: its name, and a difference that is about three times what good labs disagree by.
_CLEAR_DIFFERENCES = {
    Kind.GAMMA_INF: ("ln γ∞", 0.25),
    Kind.PRESSURE: ("ln p", 0.03),
    Kind.HE: ("hE in J/mol", 120.0),
    Kind.LLE: ("ln(x1/x2) of a saturated liquid", 0.5),
}
# Two points are of nearly the same state within these, in K and in x1.
_SAME_T, _SAME_X = 3.0, 0.03
# A saturated liquid this far from x1 = 0.5 is on that side of the gap.
_CLEARLY_ONE_SIDE = 0.45
# A point lies off its set if it is this many times as far from the set's usual error as any other.
_BEYOND_THE_OTHERS = 3.0
_MOST_NAMED = 5


def pair_name(data: Dataset, system: int) -> str:
    return " + ".join(data.components[index].name for index in data.systems[system])


def _errors(table: Table, data: Dataset) -> Floats:
    """Predicted less measured. A boiling liquid inside the table's gap has the activities of the gap's edge."""
    x1 = data["x1"].copy()
    is_vle = np.isin(data["kind"], [Kind.PRESSURE, Kind.GAMMA_VLE])
    for system in np.unique(data.system[is_vle]):
        if mixture := mixture_if_covered([data.components[place] for place in data.systems[system]], table):
            at = np.flatnonzero(is_vle & (data.system == system))
            low, high = expit(gap_edges(mixture, data["T"][at])).T
            x1[at] = np.where((low < x1[at]) & (x1[at] < high), low, x1[at])
    errors = predicted_values(table, replace(data, points=data.points.assign(x1=x1))) - measured_values(data)
    at = np.flatnonzero(data["kind"] == Kind.GAMMA_VLE)
    errors[at] += np.log((x1[at] - data["which"][at]) / (data["x1"][at] - data["which"][at]))
    return errors


def _phase_errors(before: Table, after: Table, data: Dataset) -> list[dict[str, Any]]:
    earlier, rows = phase_errors(before, data), []
    for (score, *members), error in phase_errors(after, data).items():
        names = " + ".join(data.components[place].name for place in members if place >= 0)
        of_system = data.further[(data.further[["i", "j", "k"]] == members).all(axis=1)]
        count = int((of_system["property"] == SCORED_ROWS[score]).sum())
        rows.append(
            {
                "system": names,
                "property": score,
                "points": count,
                "before": earlier.get((score, *members)),
                "after": error,
            }
        )
    return rows


def errors_before_and_after(before: Table, after: Table, data: Dataset) -> list[dict[str, Any]]:
    errors = {name: np.abs(_errors(table, data)) for name, table in (("before", before), ("after", after))}
    rows = []
    for (system, kind), at in data.points.groupby([data.system, "kind"]).indices.items():
        means = {name: None if np.isnan(mean := float(values[at].mean())) else mean for name, values in errors.items()}
        rows.append({"system": pair_name(data, system), "property": PROPERTIES[kind], "points": len(at), **means})
    return rows + _phase_errors(before, after, data)


def _states(data: Dataset) -> Floats:
    """x1, but for a saturated liquid, whose x1 is what was measured, the side of the gap: −1, 1, or NaN if unclear."""
    x1 = data["x1"]
    by_itself = np.where(np.abs(x1 - 0.5) > _CLEARLY_ONE_SIDE, np.sign(x1 - 0.5), np.nan)
    side = np.where(np.isnan(data["x1_other"]), by_itself, np.sign(x1 - data["x1_other"]))
    return np.where(data["kind"] == Kind.LLE, side, x1)


def _sets(data: Dataset) -> Iterator[tuple[int, str, float, Ints]]:
    """Each system's points of one kind, with the kind's name and clear difference."""
    for (system, kind), at in data.points.groupby([data.system, "kind"]).indices.items():
        if kind in _CLEAR_DIFFERENCES:
            yield system, *_CLEAR_DIFFERENCES[kind], at


def warn_of_contradictions(data: Dataset, table: Table) -> None:
    """Warns of two points at nearly one state that differ clearly, and of one that lies far off all the others."""
    measured, errors, states = measured_values(data), _errors(table, data), _states(data)
    found = []
    for system, name, clear, at in _sets(data):
        by_T, by_x, by_value, by_error = (
            np.abs(np.subtract.outer(values[at], values[at])) for values in (data["T"], states, measured, errors)
        )
        # What the table's slope explains is no contradiction.
        differences = np.nan_to_num(np.minimum(by_value, by_error)) * (by_T < _SAME_T) * (by_x < _SAME_X)
        from_the_rest = np.nan_to_num(np.abs(errors[at] - np.median(errors[at])))
        if differences.max() > clear:
            first, second = at[list(np.unravel_index(differences.argmax(), differences.shape))]
            claim = f"has {name} = {measured[first]:.4g} and {measured[second]:.4g} near"
        elif len(at) > 4 and from_the_rest.max() > max(clear, _BEYOND_THE_OTHERS * np.sort(from_the_rest)[-2]):
            first = at[from_the_rest.argmax()]
            claim = f"lies {from_the_rest.max():.3g} off its other points in {name} at"
        else:
            continue
        found.append(f"{pair_name(data, system)} {claim} {data['T'][first]:.2f} K and x1 = {data['x1'][first]:.3g}")
    if found:
        warn(f"Some points contradict each other, so the fit is a compromise: {'; '.join(found[:_MOST_NAMED])}.")


def warn_if_outweighed(origin: Table, after: Table, data: Dataset, overruled: Overruled) -> None:
    """Warns of data that the result stays clearly off, in a pair that the table was trained on."""
    errors = np.abs(_errors(after, data))
    # A UNIFAC table may be off through no fault of the data, so its teacher must find them off too.
    teacher = origin.teacher if isinstance(origin, GroupTable) else None
    of_teacher = np.abs(_errors(teacher.table, data)) if teacher else errors
    found = []
    for system, name, clear, at in _sets(data):
        counts = measurements_behind(origin, [data.components[place] for place in data.systems[system]], overruled)[0]
        behind = sum(counts[kind] for kind in _CLEAR_DIFFERENCES)
        if behind and min(np.median(errors[at]), np.median(of_teacher[at])) > clear / 2:
            found.append(f"{pair_name(data, system)} by {errors[at].mean():.3g} in {name}, against {behind} points")
    if found:
        warn(
            f"The result stays off your data, because those that {origin.name} was trained on outweigh them: "
            f"{'; '.join(found[:_MOST_NAMED])}. To follow yours all the same, refine with --overrule (overrule=True)."
        )
