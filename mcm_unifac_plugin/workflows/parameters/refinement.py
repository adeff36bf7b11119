"""Refining a table on a user's own data, with the errors before and after."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mcm_unifac_plugin.activity.mixture import mixture_if_covered
from mcm_unifac_plugin.activity.uncertainty import require_error_bars
from mcm_unifac_plugin.data.checks import checked_data, listed_flags
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.data.reading import read_measurements
from mcm_unifac_plugin.data.reduction import DataLike, Limits
from mcm_unifac_plugin.data.solid_points import solid_points, with_solid_rows
from mcm_unifac_plugin.errors import SuspectDataError, warn
from mcm_unifac_plugin.evaluation.phase_errors import SCORED_ROWS, phase_errors
from mcm_unifac_plugin.evaluation.predictions import measured_values, predicted_values
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import TableLike, load_table
from mcm_unifac_plugin.tables.evidence import PROPERTIES
from mcm_unifac_plugin.tables.folder import files_to_replace
from mcm_unifac_plugin.tables.solids import SolidPoints
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.training.group_tables.update import OWN_DATA, updated
from mcm_unifac_plugin.training.network.update import updated_association
from mcm_unifac_plugin.workflows.parameters.side_effects import SideEffects
from mcm_unifac_plugin.workflows.parameters.solid_refinement import suspect_solids, with_solubilities

_GENTLER_PULLS, _HARDER_PULLS, _WORTHWHILE = (1 / 4, 1 / 16), (4.0, 16.0), 0.8
# In ln γ∞: a factor of 10.
_LARGE_MOVE = 2.3
_ADVICE = "Check their units. For a close fit that leaves other systems alone, refine mcm-uniquac-assoc."


def _updated(table: Table, data: Dataset, pull: float = 1.0) -> tuple[Table, Dataset]:
    """The table after seeing the data, and the part of the data that it could use."""
    if isinstance(table, AssociationTable):
        after: Table
        after, used = updated_association(table, data.without_ternary())
    else:
        after, used = updated(table, data, pull)
    evidence = used.evidence(table.group_scheme if isinstance(table, GroupTable) else None)
    T_range = (min(table.T_range[0], evidence.T_ranges.min()), max(table.T_range[1], evidence.T_ranges.max()))
    evidence = table.evidence.joined(evidence) if table.evidence else evidence
    return replace(after, evidence=evidence, T_range=(float(T_range[0]), float(T_range[1]))), used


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


def _errors(before: Table, after: Table, data: Dataset) -> list[dict[str, Any]]:
    errors = {
        name: np.abs(predicted_values(table, data) - measured_values(data))
        for name, table in (("before", before), ("after", after))
    }
    rows = []
    for (system, kind), at in data.points.groupby([data.system, "kind"]).indices.items():
        means = {name: None if np.isnan(mean := float(values[at].mean())) else mean for name, values in errors.items()}
        names = " + ".join(data.components[index].name for index in data.systems[system])
        rows.append({"system": names, "property": PROPERTIES[kind], "points": len(at), **means})
    return rows + _phase_errors(before, after, data)


def _misfit(table: Table, data: Dataset) -> float:
    """The mean error, in units of what a lab's points are expected to have."""
    errors = np.abs(predicted_values(table, data) - measured_values(data))
    return float(np.nan_to_num(errors / np.take(OWN_DATA.scales, data["kind"])).mean())


def _pulled_harder(before: GroupTable, after: Table, data: Dataset, elsewhere: SideEffects) -> Table:
    """Well-known systems pin some groups, water's above all. The data pull harder while that harms no others."""
    for pull in _HARDER_PULLS:
        if (misfit := _misfit(after, data)) < 1:
            break
        trial, _ = _updated(before, data, pull)
        if _misfit(trial, data) > _WORTHWHILE * misfit or elsewhere.harm(trial) > 1:
            break
        after = trial
    return after


def _balanced(before: GroupTable, after: Table, data: Dataset, elsewhere: SideEffects) -> Table:
    """The closest fit that spares the other systems with the same groups, or else `after` with a warning."""
    # The shifts that several systems cause add up like independent errors.
    allowed = np.sqrt(len(data.systems))
    if elsewhere.harm(after) <= allowed:
        return _pulled_harder(before, after, data, elsewhere)
    for pull in _GENTLER_PULLS:
        trial, _ = _updated(before, data, pull)
        if elsewhere.harm(trial) <= allowed:
            warn(f"The data conflict with other systems of the same groups, so they got less weight. {_ADVICE}")
            return trial
    shifts = elsewhere.shifts(after)
    warn(
        f"The data moved unrelated systems, on average by {shifts.ln_gamma_inf:.3f} in ln γ∞ and "
        f"{shifts.hE:.0f} J/mol in hE. {_ADVICE}"
    )
    return after


def _warn_of_large_moves(before: Table, after: Table, data: Dataset) -> None:
    moves = []
    for pair, T in zip(data.all_pairs, data.evidence().T_ranges.mean(axis=1), strict=True):
        substances = [data.components[place] for place in pair]
        mixtures = [mixture_if_covered(substances, table) for table in (before, after)]
        limits = [np.diagonal(own.evaluate(np.full(2, T), 1 - np.eye(2))[0]) for own in mixtures if own]
        change = np.abs(limits[-1] - limits[0]) if limits else np.zeros(2)
        if change[solute := int(change.argmax())] > _LARGE_MOVE:
            old, new = np.exp(limits)[:, solute]
            moves.append(
                f"γ∞ of {substances[solute].name} in {substances[1 - solute].name} went from {old:.3g} to {new:.3g}."
            )
    if moves:
        warn(f"{' '.join(moves[:5])} That is far more than the table's usual error: check the data.")


def refine(
    table: TableLike,
    data: DataLike,
    out: str | os.PathLike[str] | None = None,
    *,
    name: str | None = None,
    overwrite: bool = False,
    limits: Limits | None = None,
    accept_suspect: bool = False,
) -> Table:
    """Update a refined table with your own measurements. It needs neither torch nor the training data.

    The last entry of the result's ``provenance["refinements"]`` holds the errors before and after.

    Parameters
    ----------
    table
        A table with error bars: "mcm-uniquac-assoc", one whose name ends in "-refined", or an earlier result.
    data
        Files, folders or DataFrames of binary γ∞, VLE, hE or LLE. "mcm-uniquac-assoc" also takes ternary tie lines,
        binodals and hE, azeotropes, miscibility, and solubilities of liquids in water and of solids. Components may be
        new to the table.
    out
        The folder to save the result in.
    accept_suspect
        Go on with data that look swapped or in a wrong unit. Without it they raise `SuspectDataError`.
    """
    before = load_table(table)
    require_error_bars(before)
    if out is not None:
        files_to_replace(Path(out), overwrite)
    data = data if isinstance(data, Dataset) else read_measurements(data)
    dataset, flags = checked_data(data, limits)
    solids = SolidPoints() if isinstance(data, Dataset) else solid_points(data, limits)[0]
    if len(solids) and not isinstance(before, AssociationTable):
        warn(f"{before.name} learns nothing from solubilities of solids; mcm-uniquac-assoc does.")
        solids = SolidPoints()
    flags += suspect_solids(before, solids)
    if flags and not accept_suspect:
        raise SuspectDataError(
            f"{listed_flags(flags)} If the data are right, go on with --accept-suspect (accept_suspect=True)."
        )
    has_liquids = bool(len(dataset) or len(dataset.further) or not len(solids))
    after, used = _updated(before, dataset) if has_liquids else (before, dataset)
    after, solid_errors = with_solubilities(before, after, solids)
    # Any other table changes only in the pairs that were measured.
    shift = 0.0
    if isinstance(before, GroupTable):
        elsewhere = SideEffects(before, used)
        after = _balanced(before, after, used, elsewhere)
        shift = elsewhere.shifts(after).ln_gamma_inf
    if has_liquids:
        _warn_of_large_moves(before, after, used)
    history = list(before.provenance.get("refinements", ()))
    report = with_solid_rows(used.report(), solids)
    errors = (_errors(before, after, used) if has_liquids else []) + solid_errors
    if any(step["data"]["fingerprint"] == report["fingerprint"] for step in history):
        warn(f"{before.name} was already refined on these data, so they now count twice.")
    history.append(
        {"of": before.name, "data": report, "errors": errors, "shift_elsewhere": shift}
        | ({"accepted_suspects": flags} if flags else {})
    )
    # The scores were measured on the shipped table, so they stay under its name.
    provenance = {
        "description": f"{before.name}, refined on {used.description}.",
        "origin": before.provenance.get("origin", before.provenance),
        "refinements": history,
    }
    name = name or (f"{before.name}+own" if out is None else Path(out).resolve().name)
    after = replace(after, name=name, provenance=provenance)
    if out is not None:
        after.save(out, overwrite)
    return after
