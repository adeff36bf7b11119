"""Refining a table on a user's own data, with the errors before and after."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mcm_unifac_plugin.activity.mixture import mixture_if_covered
from mcm_unifac_plugin.activity.uncertainty import require_error_bars
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.data.reduction import DataLike, Limits, load_data
from mcm_unifac_plugin.errors import warn
from mcm_unifac_plugin.evaluation.predictions import measured_values, predicted_values
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import TableLike, load_table
from mcm_unifac_plugin.tables.evidence import PROPERTIES
from mcm_unifac_plugin.tables.folder import files_to_replace
from mcm_unifac_plugin.tables.posterior import T_REFERENCE
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.training.update import OWN_DATA, updated

_SAMPLED_SYSTEMS = 300
_HARMLESS_SHIFT, _NOTABLE_SHIFT = 0.025, 0.05
_HARDER_PULLS, _WORTHWHILE = (4.0, 16.0), 0.8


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
    return rows


def _shift_elsewhere(before: Table, after: Table, data: Dataset) -> float:
    """The mean change of ln γ∞ in a sample of the table's systems that share no component with the data."""
    evidence, keys = before.evidence, {entry.key for entry in data.components}
    shifts = []
    for pair in evidence.systems[:: len(evidence.systems) // _SAMPLED_SYSTEMS + 1] if evidence else ():
        substances = [before.known_components[index] for index in pair]
        old, new = (mixture_if_covered(substances, table) for table in (before, after))
        if old and new and keys.isdisjoint(entry.key for entry in substances):
            limits = [mixture.evaluate(np.full(2, T_REFERENCE), np.eye(2))[0] for mixture in (old, new)]
            shifts.append(np.abs(limits[1] - limits[0]).sum() / 2)
    return float(np.mean(shifts)) if shifts else 0.0


def _misfit(table: Table, data: Dataset) -> float:
    """The mean error, in units of what a lab's points are expected to have."""
    errors = np.abs(predicted_values(table, data) - measured_values(data))
    return float(np.nan_to_num(errors / np.take(OWN_DATA.scales, data["kind"])).mean())


def _close_update(before: Table, data: Dataset) -> tuple[Table, Dataset]:
    """Well-known systems pin some groups, water's above all. The data pull harder while that harms no others."""
    after, used = updated(before, data)
    for pull in _HARDER_PULLS if isinstance(before, GroupTable) else ():
        if (misfit := _misfit(after, used)) < 1:
            break
        trial, _ = updated(before, data, pull)
        if _misfit(trial, used) > _WORTHWHILE * misfit or _shift_elsewhere(before, trial, used) > _HARMLESS_SHIFT:
            break
        after = trial
    return after, used


def refine(
    table: TableLike,
    data: DataLike,
    out: str | os.PathLike[str] | None = None,
    *,
    name: str | None = None,
    overwrite: bool = False,
    limits: Limits | None = None,
) -> Table:
    """Update a refined table with your own measurements. It needs neither torch nor the training data.

    The last entry of the result's ``provenance["refinements"]`` holds the errors before and after.

    Parameters
    ----------
    table
        A table with error bars: one whose name ends in "-refined", or the result of an earlier call.
    data
        Files, folders or DataFrames of binary γ∞, VLE, hE or LLE. Components may be new to the table.
    out
        The folder to save the result in.
    """
    before = load_table(table)
    require_error_bars(before)
    if out is not None:
        files_to_replace(Path(out), overwrite)
    after, used = _close_update(before, load_data(data, limits))
    history, report = list(before.provenance.get("refinements", ())), used.report()
    if any(step["data"]["fingerprint"] == report["fingerprint"] for step in history):
        warn(f"{before.name} was already refined on these data, so they now count twice.")
    shift = _shift_elsewhere(before, after, used)
    if shift > _NOTABLE_SHIFT:
        warn(f"The data moved ln γ∞ of unrelated systems by {shift:.2f} on average. Check their units.")
    history.append(
        {"of": before.name, "data": report, "errors": _errors(before, after, used), "shift_elsewhere": shift}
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
