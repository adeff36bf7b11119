"""Refining a table on a user's own data, with the errors before and after."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from mcm_unifac_plugin.activity.uncertainty import require_error_bars
from mcm_unifac_plugin.components.identity import ComponentLike, find_component
from mcm_unifac_plugin.data.checks import checked_data, refuse_suspects, warn_of_unusable_components
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.data.end_points import with_own_vapor_pressures
from mcm_unifac_plugin.data.measurements import Measurements
from mcm_unifac_plugin.data.reading import read_measurements
from mcm_unifac_plugin.data.reduction import DataLike, Limits
from mcm_unifac_plugin.data.solid_points import solid_points, with_solid_rows
from mcm_unifac_plugin.data.stored_points import as_columns, with_stored
from mcm_unifac_plugin.errors import warn
from mcm_unifac_plugin.fitting.measured_points import placeable_part
from mcm_unifac_plugin.fitting.miscibility import three_phase_points
from mcm_unifac_plugin.fitting.own_data import updated_pairs
from mcm_unifac_plugin.saturation.lookup import own_curves
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import TableLike, load_table
from mcm_unifac_plugin.tables.folder import files_to_replace
from mcm_unifac_plugin.tables.own_data import OwnData, parameter_digest
from mcm_unifac_plugin.tables.solids import SolidPoints
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.training.binary_systems import usable_part
from mcm_unifac_plugin.workflows.parameters.design_changes import design_changes
from mcm_unifac_plugin.workflows.parameters.refinement_errors import (
    errors_before_and_after,
    warn_if_outweighed,
    warn_of_contradictions,
)
from mcm_unifac_plugin.workflows.parameters.side_effects import SideEffects, balanced_update
from mcm_unifac_plugin.workflows.parameters.solid_refinement import with_solubilities
from mcm_unifac_plugin.workflows.solids.suspects import suspect_solids

_SOLIDS_NOTE = (
    "solubilities of solids change `solubility` and the pair parameters that are fitted for an export, but not the "
    "activity coefficients of this table"
)


def _with_known_names(measurements: Measurements, table: Table) -> Measurements:
    """Names that an earlier refinement introduced need not be introduced again."""
    known = {entry.name: entry for entry in table.own_components if find_component(entry.name) is None}
    return replace(measurements, components=known | dict(measurements.components))


def _usable_part(table: Table, data: Dataset) -> Dataset:
    if isinstance(table, GroupTable):
        data = data.keep(~three_phase_points(data), "two liquids boil, which only the fit of a UNIQUAC table takes")
        return usable_part(data.binary_only(), table.group_scheme)[0]
    return placeable_part(data.without_ternary().without_transfers())


def _with_evidence(table: Table, origin: Table, data: Dataset) -> Table:
    evidence = data.evidence(origin.group_scheme if isinstance(origin, GroupTable) else None)
    low = min(origin.T_range[0], float(evidence.T_ranges.min()))
    high = max(origin.T_range[1], float(evidence.T_ranges.max()))
    return replace(
        table, evidence=origin.evidence.joined(evidence) if origin.evidence else evidence, T_range=(low, high)
    )


def _with_liquids(before: Table, data: Dataset, overrule: bool) -> Table:
    """The table that `before` was first refined from, refined on all data so far."""
    keys = [entry.key for entry in data.components]
    overruled = frozenset(frozenset((keys[i], keys[j])) for i, j in data.all_pairs if overrule)
    origin, every = replace(before, own_data=None) if before.own_data else before, data
    # Starting again would lose what someone has edited in the table since.
    if (earlier := before.own_data) and earlier.digest == parameter_digest(before):
        stored = [before.with_vapor_pressure(replace(entry, own_vapor_pressure=None)) for entry in earlier.components]
        origin, every = earlier.origin, with_stored(data, stored, earlier.columns)
        overruled |= earlier.overruled
    if isinstance(origin, GroupTable):
        after = balanced_update(origin, every, overruled)
    else:
        after = updated_pairs(origin, every, overruled)
    warn_if_outweighed(origin, after, data, overruled)
    warn_of_contradictions(every, after)
    if isinstance(before, AssociationTable) and isinstance(after, AssociationTable):
        after = replace(after, solids=before.solids)
    own_data = OwnData(origin, every.components, as_columns(every), overruled, parameter_digest(after))
    return replace(_with_evidence(after, origin, every), own_data=own_data)


def refine(
    table: TableLike,
    data: DataLike,
    out: str | os.PathLike[str] | None = None,
    *,
    name: str | None = None,
    overwrite: bool = False,
    limits: Limits | None = None,
    accept_suspect: bool = False,
    overrule: bool = False,
    components: Iterable[ComponentLike] = (),
) -> Table:
    """Update a table with your own measurements. It needs neither torch nor the training data.

    The last entry of the result's ``provenance["refinements"]`` holds the ``errors`` on your data, and under ``design``
    each pair's azeotropes, liquid splits and hE, all before and after. The result keeps your data, so refining it again
    gives what one step on all the data gives.

    Parameters
    ----------
    table
        A table with error bars: "mcm-uniquac-assoc", one whose name ends in "-refined", or an earlier result.
    data
        Files, folders or DataFrames of binary γ∞, VLE, hE or LLE. Both UNIQUAC tables also take ternary tie lines,
        binodals and hE, CpE, azeotropes, miscibility, and solubilities of liquids in water. "mcm-uniquac-assoc" also
        takes solubilities of solids. Components may be new to the table.
    out
        The folder to save the result in.
    accept_suspect
        Go on with data that look swapped or in a wrong unit. Without it they raise `SuspectDataError`.
    overrule
        Follow your data even where they disagree with those that the table was trained on. Without it, a
        new set counts as one among the sets of its pair, and hardly moves a pair that has many.
    components
        Components of the data that bring your own vapor pressure, from `component`. Otherwise a VLE sheet's pure end
        points set a vapor pressure that is not well known. The result remembers both.
    """
    before = load_table(table)
    require_error_bars(before)
    if out is not None:
        files_to_replace(Path(out), overwrite)
    data = data if isinstance(data, Dataset) else _with_known_names(read_measurements(data), before)
    data = with_own_vapor_pressures(data, components, before, overrule, accept_suspect)
    dataset, flags = checked_data(data, limits)
    solids = SolidPoints() if isinstance(data, Dataset) else solid_points(data, limits)[0]
    if len(solids) and not isinstance(before, AssociationTable):
        warn(f"{before.name} learns nothing from solubilities of solids; mcm-uniquac-assoc does.")
        solids = SolidPoints()
    flags += suspect_solids(before, solids)
    if not accept_suspect:
        refuse_suspects(flags)
    has_liquids = bool(len(dataset) or len(dataset.further) or not len(solids))
    used = _usable_part(before, dataset) if has_liquids else dataset
    after = _with_liquids(before, used, overrule) if has_liquids else before
    after, errors = with_solubilities(before, after, solids)
    design = []
    if has_liquids:
        errors = errors_before_and_after(before, after, used) + errors
        design = design_changes(before, after, used)
    # Any other table changes only in the pairs that were measured.
    shift = SideEffects(before, used).shifts(after).ln_gamma_inf if isinstance(before, GroupTable) else 0.0
    warn_of_unusable_components(used)
    history = list(before.provenance.get("refinements", ()))
    report = with_solid_rows(used.report(), solids)
    report["notes"] += [_SOLIDS_NOTE] if len(solids) else []
    if any(step["data"]["fingerprint"] == report["fingerprint"] for step in history):
        warn(f"{before.name} was already refined on these data, so they now count twice.")
    history.append(
        {"of": before.name, "data": report, "errors": errors, "design": design, "shift_elsewhere": shift}
        | ({"accepted_suspects": flags} if flags else {})
    )
    # The scores were measured on the shipped table, so they stay under its name.
    provenance = {
        "description": f"{before.name}, refined on {used.description}.",
        "origin": before.provenance.get("origin", before.provenance),
        "refinements": history,
    }
    name = name or (f"{before.name}+own" if out is None else Path(out).resolve().name)
    curves = {**before.own_vapor_pressures, **own_curves(used.components)}
    after = replace(after, name=name, provenance=provenance, own_vapor_pressures=curves)
    if out is not None:
        after.save(out, overwrite)
    return after
