"""How closely a refined table follows a user's data, and warnings where those disagree with it or with each other."""

from typing import Any

import numpy as np

from mcm_unifac_plugin.data.dataset import Dataset, Kind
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
_MOST_NAMED = 5


def pair_name(data: Dataset, system: int) -> str:
    return " + ".join(data.components[index].name for index in data.systems[system])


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
    errors = {
        name: np.abs(predicted_values(table, data) - measured_values(data))
        for name, table in (("before", before), ("after", after))
    }
    rows = []
    for (system, kind), at in data.points.groupby([data.system, "kind"]).indices.items():
        means = {name: None if np.isnan(mean := float(values[at].mean())) else mean for name, values in errors.items()}
        rows.append({"system": pair_name(data, system), "property": PROPERTIES[kind], "points": len(at), **means})
    return rows + _phase_errors(before, after, data)


def warn_of_contradictions(data: Dataset, table: Table) -> None:
    """Of points at nearly the same state whose values differ clearly, by more than the table's slope explains."""
    measured, predicted = measured_values(data), predicted_values(table, data)
    # The composition of a saturated liquid is what was measured, so its state is the edge that it is near.
    x1 = np.where(data["kind"] == Kind.LLE, predicted / 10, data["x1"])
    found = []
    for (system, kind), at in data.points.groupby([data.system, "kind"]).indices.items():
        if kind not in _CLEAR_DIFFERENCES:
            continue
        name, clear = _CLEAR_DIFFERENCES[kind]
        by_T, by_x, by_value, by_error = (
            np.abs(np.subtract.outer(values[at], values[at]))
            for values in (data["T"], x1, measured, predicted - measured)
        )
        differences = np.nan_to_num(np.minimum(by_value, by_error)) * (by_T < _SAME_T) * (by_x < _SAME_X)
        if differences.max() > clear:
            first, second = at[list(np.unravel_index(differences.argmax(), differences.shape))]
            state = f"{data['T'][first]:.0f} K and x1 = {data['x1'][first]:.3g}"
            found.append(
                f"{pair_name(data, system)} has {name} = {measured[first]:.4g} and {measured[second]:.4g} near {state}"
            )
    if found:
        warn(f"Some points contradict each other, so the fit is a compromise: {'; '.join(found[:_MOST_NAMED])}.")


def warn_if_outweighed(origin: Table, after: Table, data: Dataset, overruled: Overruled) -> None:
    """Of data that the result stays clearly off, in a pair that has measurements behind it."""
    # A UNIFAC table may be off through no fault of the data, so its teacher must find them off too.
    teacher = origin.teacher if isinstance(origin, GroupTable) else None
    judges = [after, teacher.table] if teacher else [after]
    errors = np.abs([predicted_values(table, data) - measured_values(data) for table in judges])
    found = []
    for (system, kind), at in data.points.groupby([data.system, "kind"]).indices.items():
        pair = [data.components[place] for place in data.systems[system]]
        counts = measurements_behind(origin, pair, overruled)[0]
        behind = sum(counts[own] for own in _CLEAR_DIFFERENCES)
        if kind in _CLEAR_DIFFERENCES and behind:
            name, clear = _CLEAR_DIFFERENCES[kind]
            if (error := errors[:, at].mean(axis=1).min()) > clear / 2:
                found.append(f"{pair_name(data, system)} is off by {error:.3g} in {name}, against {behind} points")
    if found:
        warn(
            f"Your data disagree with the measurements behind {origin.name}, which outweigh them: "
            f"{'; '.join(found[:_MOST_NAMED])}. If yours are right, refine with --overrule (overrule=True)."
        )
