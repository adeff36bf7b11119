"""From a table to files: choosing the model, fitting where a format needs it, and refusing losses."""

import io
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mcm_unifac_plugin.activity.dissolved_gases import Gases, solvents_among
from mcm_unifac_plugin.components.identity import Component, ComponentLike, as_gas, require_distinct, resolve_all
from mcm_unifac_plugin.components.reactions import warn_of_reactions
from mcm_unifac_plugin.display import Displayed
from mcm_unifac_plugin.errors import (
    ExtrapolationWarning,
    FitWarning,
    OutputError,
    collected_warnings,
    warn,
)
from mcm_unifac_plugin.export import property_package
from mcm_unifac_plugin.export.content import GroupContent, PairContent, one_line
from mcm_unifac_plugin.export.destination import is_one_file, write_export
from mcm_unifac_plugin.export.notes import ERRORS, FIGURE, README, SIZES, of_fit, other_sizes, readme_lines
from mcm_unifac_plugin.export.pair_parameters import PairRequest, model_for
from mcm_unifac_plugin.export.property_package import PropertyPackage, vapor_note
from mcm_unifac_plugin.export.registry import format_named
from mcm_unifac_plugin.export.text_table import labelled_rows, text_table
from mcm_unifac_plugin.export.xlsx import workbook_bytes
from mcm_unifac_plugin.files import frame_bytes, zip_bytes
from mcm_unifac_plugin.files.writing import writing
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.binary import BinaryTable
from mcm_unifac_plugin.tables.catalogue import DEFAULT_MODEL, TableLike, load_table
from mcm_unifac_plugin.tables.folder import PACKED_TABLE, components_bytes
from mcm_unifac_plugin.tables.simulator import SIZE_NAMES, SimulatorTable
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.tables.uniquac import PairTable
from mcm_unifac_plugin.workflows.flashing.disagreements import ATMOSPHERE, warn_of_disagreements
from mcm_unifac_plugin.workflows.flashing.flashers import dissolved_gases
from mcm_unifac_plugin.workflows.parameters.binary_models import BinaryParameters, needed_vapor
from mcm_unifac_plugin.workflows.parameters.kept_pairs import kept_among, kept_table

# If the user names no components, a table of pairs with at most this many is exported as one mixture of them all.
_MOST_TO_TAKE_ALL = 10
_OF_PAIRS = BinaryTable | PairTable | SimulatorTable
# The activity coefficients for a check are at this temperature in K, unless a fit has its own.
_CHECK_T = 320.0


@dataclass(frozen=True, eq=False, repr=False)
class Export(Displayed):
    """The files written, the fit's errors (empty if the parameters are the table's own), and notes on their use.

    `parameters` are the pair parameters that were written, with their comparison with the table; None for groups.
    """

    files: list[Path]
    fit_errors: pd.DataFrame
    notes: list[str]
    parameters: BinaryParameters | None = None

    def _parts(self) -> list[Any]:
        return [*(f"Wrote {path}" for path in self.files), self.fit_errors]


def _chosen_components(
    components: Iterable[ComponentLike] | None, table: Table, kept: SimulatorTable | None
) -> list[Component]:
    """The components to export. An empty list means that the whole table is exported."""
    if components is None and kept is not None:
        return list(kept.components)
    if components is None:
        listed = table.components if isinstance(table, _OF_PAIRS) else ()
        return list(listed) if len(listed) <= _MOST_TO_TAKE_ALL else []
    substances = resolve_all(components, [*table.known_components, *(kept.components if kept else ())])
    require_distinct(substances)
    return substances


def _gases(
    substances: Sequence[Component], table: Table, chosen: Iterable[ComponentLike] | None
) -> tuple[Gases | None, list[str]]:
    """The dissolved gases, and the warnings on their constants.

    A table that lists its own pairs has no gases unless the user names them, so that none of its pairs is dropped.
    """
    if not substances or (chosen is None and isinstance(table, _OF_PAIRS)):
        return None, []
    with collected_warnings() as doubts:
        gases = dissolved_gases(substances, None if chosen is None else list(map(as_gas, chosen)), "henry")
    for text in doubts:
        warn(text, ExtrapolationWarning)
    if gases is not None:
        names = ", ".join(entry.name for entry, is_gas in zip(substances, gases.is_gas, strict=True) if is_gas)
        doubts.append(
            f"Dissolved gases ({names}) get no pair parameters. The export lists their Henry's constants, which you "
            "have to enter by hand."
        )
        warn(doubts[-1], FitWarning)
    return gases, doubts


def _package(
    content: GroupContent | PairContent, substances: Sequence[Component], gases: Gases | None, P: ArrayLike | None,
    is_for_aspen: bool,
) -> PropertyPackage:  # fmt: skip
    table = content.parameters.as_table() if isinstance(content, PairContent) else content.table
    table = replace(table, **content.vapor_pressures)
    package = PropertyPackage(table, content.components, np.unique(ATMOSPHERE if P is None else P).tolist())
    # The export of a whole table is for no one mixture.
    if not substances and not 0 < len(content.components) <= property_package.MOST_COMPONENTS:
        return package
    package.add_vapor_model(is_for_aspen)
    if gases is not None:
        package.add_henry(substances, gases)
    if len(content.components) <= property_package.MOST_COMPONENTS:
        T_range = content.parameters.T_range if isinstance(content, PairContent) else None
        package.add_volatilities_and_checks(round(sum(T_range) / 2, 2) if T_range else _CHECK_T, is_for_aspen)
    return package


def _companions(content: GroupContent | PairContent) -> dict[str, bytes]:
    """What goes beside another program's files: the sizes, and the same parameters for `load_table`."""
    files = {PACKED_TABLE: zip_bytes(content.as_table().files())}
    if isinstance(content, PairContent) and content.parameters.model == "uniquac":
        sizes = dict(zip(SIZE_NAMES, content.parameters.sizes, strict=False))
        files[SIZES] = components_bytes(content.components, **sizes)
    return files


def _figure(content: GroupContent | PairContent) -> dict[str, bytes]:
    if not (isinstance(content, PairContent) and content.parameters.panels):
        return {}
    image = io.BytesIO()
    content.parameters.figure(one_line(content.table.name)).savefig(image, format="png", dpi=110)
    return {FIGURE: image.getvalue()}


def _pair_content(request: PairRequest, has_gases: bool, doubts: list[str]) -> PairContent:
    table, kept = request.table, request.fit.get("keep")
    parameters = request.parameters(has_gases)
    is_fitted = parameters.T_range is not None
    of_dimers = [] if parameters.gas else needed_vapor(request.substances)
    of_sizes = list(other_sizes(parameters, request.target))
    cautions = of_dimers + of_sizes
    # A user who names the gas knows of the dimers.
    for text in of_sizes if "gas" in request.fit else cautions:
        if text not in parameters.warnings:
            warn(text, FitWarning)
    # The order is that of importance, since some formats have little room for comments.
    warnings = [
        *vapor_note(parameters.components, parameters.gas),
        *cautions,
        *doubts,
        *of_fit(parameters, table.name, kept),
    ]
    if isinstance(table, SimulatorTable) and not is_fitted:
        kept = table.among(parameters.components)
    return PairContent(table, parameters, list(dict.fromkeys(warnings)), kept=kept)


def export_table(
    table: TableLike | None,
    out: str | os.PathLike[str],
    format: str = "csv",
    components: Iterable[ComponentLike] | None = None,
    *,
    model: str | None = None,
    T_range: tuple[float, float] | None = None,
    P: ArrayLike | None = None,
    purpose: str | None = None,
    keep: TableLike | None = None,
    gas: str | None = None,
    henry_components: Iterable[ComponentLike] | None = None,
    rs: ArrayLike | None = None,
    qs: ArrayLike | None = None,
    alpha: float | None = None,
    linear_term: bool | None = None,
    allow_loss: bool = False,
    overwrite: bool = False,
    progress: bool | Progress = False,
) -> Export:
    """Write a table, or its part for some components, for another program.

    Parameters
    ----------
    table
        With None, pair parameters are fitted to mcm-uniquac-assoc, and group parameters are mod-unifac-2.0-refined.
    out
        A folder. Or, if it ends like the format's file (.xlsx, .xml, .ipd, .inp, .json), that file alone.
    format
        "csv", "xlsx", "aspen", "chemsep", "clapeyron", "dwsim", "phasepy", "thermo" or "thermosteam".
    model
        "unifac", "uniquac", "nrtl" or "wilson". By default the table's own, if the format holds it.
    T_range, P, purpose, keep, gas, rs, qs, alpha
        Any of these asks for a fit of binary parameters; see `fit_binaries`. With `keep` and no `components`, the
        gaps among the kept file's components are filled.
    henry_components
        The gases that get Henry's constants and no pair parameters, as in `flasher`. [] gives none.
    linear_term
        Whether a fit adds a term in T to a + b / T. By default Aspen Plus and DWSIM get one if it helps.
    allow_loss
        Export even if the format cannot hold a group, a coefficient or the table's gaps.
    """
    target = format_named(format)
    options = {"T_range": T_range, "P": P, "purpose": purpose, "keep": keep, "gas": gas, "rs": rs, "qs": qs}
    options |= {"alpha": alpha, "linear_term": linear_term}
    fit: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    wants_pairs = model != "unifac" and bool(model or fit or "unifac" not in target.models)
    loaded = load_table(DEFAULT_MODEL if table is None and wants_pairs else table)
    kept = None if keep is None or model == "unifac" else kept_table(keep, model)
    substances = _chosen_components(components, loaded, kept)
    gases, doubts = _gases(substances, loaded, henry_components)
    solvents = solvents_among(substances, gases)
    if kept is not None:
        fit["keep"] = kept_among(kept, solvents)
    chosen_model = model_for(loaded, target, model or (kept.scheme if kept else None), fit)
    doubts += warn_of_reactions(substances) + warn_of_disagreements(solvents, loaded, T_range=T_range)
    doubts += [*loaded.provenance.get("notes", ()), *(kept.provenance.get("notes", ()) if kept else ())]

    content: GroupContent | PairContent
    if isinstance(loaded, GroupTable) and chosen_model == "unifac":
        for text in needed_vapor(solvents):
            warn(text, FitWarning)
            doubts.append(text)
        content = GroupContent(loaded, solvents)
    else:
        request = PairRequest(loaded, solvents, target, chosen_model, bool(model), fit, allow_loss, progress)
        content = _pair_content(request, gases is not None, doubts)
        doubts = list(content.warnings)
    package = _package(content, substances, gases, P, format == "aspen")
    # A workbook has no place for the arrays that say what the table was trained on.
    stored: Any = replace(loaded, evidence=None) if format == "xlsx" else loaded
    if isinstance(content, GroupContent):
        assert target.write_groups is not None
        written, errors = target.write_groups(content := replace(content, table=stored)), pd.DataFrame()
    else:
        assert target.write_pairs is not None
        errors = content.parameters.errors
        written = target.write_pairs(content := replace(content, table=stored, package=package.lines(labelled_rows)))
    if written.losses and not allow_loss:
        raise OutputError(
            f"The export would lose something: {'; '.join(written.losses)}. Name the components that you need, "
            "or accept the loss with --allow-loss (allow_loss=True)."
        )

    notes = readme_lines(content, written, doubts, package.lines(text_table))
    files = written.files | package.files | ({ERRORS: frame_bytes(errors)} if len(errors) else {})
    path = Path(out).expanduser()
    if format == "xlsx":
        conventions = [line.replace(".csv", "") for line in notes if "apostrophe" not in line and FIGURE not in line]
        files = {"parameters.xlsx": workbook_bytes(files, conventions)}
    elif not is_one_file(files, path):
        files |= {README: "".join(f"{line}\n" for line in notes).encode()} | _figure(content)
        files |= {} if format == "csv" else _companions(content)
    elif not allow_loss and (written.needs_readme or (gases is not None and format != "aspen")):
        cause = written.needs_readme or "That file has no place for Henry's constants."
        raise OutputError(f"{cause} So export into a folder, or accept the loss with --allow-loss (allow_loss=True).")
    if written.needs_readme:
        warn(written.needs_readme, FitWarning)
    with writing(path):
        pairs = content.parameters if isinstance(content, PairContent) else None
        return Export(write_export(files, path, overwrite), errors, notes, pairs)
