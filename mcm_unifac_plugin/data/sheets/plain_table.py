"""One plain table as measurements: a header, and one row for each measurement."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from mcm_unifac_plugin.components.identity import Component, component, parse_counts
from mcm_unifac_plugin.data.measurements import Measurements, SkippedLine, standard_rows
from mcm_unifac_plugin.data.sheets import remarks
from mcm_unifac_plugin.data.sheets.blocks import DITTO, fill_down
from mcm_unifac_plugin.data.sheets.compositions import (
    by_component_count,
    check_fractions,
    number_named,
    to_mole_fractions,
    with_dissolved,
    with_molarities,
)
from mcm_unifac_plugin.data.sheets.context import Context
from mcm_unifac_plugin.data.sheets.definitions import doubts_of_units, with_definitions
from mcm_unifac_plugin.data.sheets.mixed_solvents import refuse_further_substances, with_cosolvents
from mcm_unifac_plugin.data.sheets.sheet_properties import by_property, fusion_rows
from mcm_unifac_plugin.data.sheets.solid_columns import with_labelled_fractions, with_solid_as_first, with_solute_first
from mcm_unifac_plugin.data.sheets.spellings import FUSION_ROLES
from mcm_unifac_plugin.data.sheets.statements import PROPERTY, QUANTITY
from mcm_unifac_plugin.data.sheets.subtitles import COMPONENT_ROLES, system_named
from mcm_unifac_plugin.data.sheets.table_body import TableBody
from mcm_unifac_plugin.data.sheets.tie_lines import with_components_of_headers, with_second_liquid
from mcm_unifac_plugin.data.sheets.unread import doubts_of_labelled_conditions, unread_labels, unread_numbers
from mcm_unifac_plugin.data.transfers import OCTANOL, TRANSFER_T
from mcm_unifac_plugin.errors import DataError, MCMError

IDENTITY_ROLES = {"name", "cas", "inchikey", "smiles", "groups", "scheme"}
LIMIT = "a limit, and no value"
# In K: the temperature of a miscibility chart that states none.
_ROOM_T = 295.0


def _identities(frame: pd.DataFrame, sheet: str) -> dict[str, Component]:
    known: dict[str, Component] = {}
    for entry in frame.to_dict("records"):
        labels = [entry[role] for role in ("name", "inchikey", "cas", "smiles") if entry.get(role)]
        if not labels:
            continue
        substance = Component(labels[0], *(entry.get(role) or None for role in ("cas", "inchikey", "smiles")))
        try:
            counts = parse_counts(entry["groups"]) if entry.get("groups") else None
            substance = component(substance, counts, entry.get("scheme") or None)
        except MCMError as error:
            raise DataError(f"{sheet}, line {entry['line']}: {error}") from error
        known |= dict.fromkeys(labels, substance)
    return known


class TableReader:
    """`texts` are the titles, subtitles and footnotes. `quotes` gathers the columns and labels not understood."""

    def __init__(self, body: TableBody, context: Context, texts: Sequence[SkippedLine]) -> None:
        self.body, self.context, self.texts = body, context, texts
        self.name, self.options = body.name, body.options
        self.substances, self.known = context.substances, context.substances.known
        self.wanted = self.options.property
        self.quotes: list[str] = []
        self.defining_lines: set[int] = set()

    def _complete(self, frame: pd.DataFrame) -> list[str]:
        """Give every row its components, T and P. Returns notes on what was filled in."""
        body = self.body
        starts = [line for line, stated in body.stated.items() if stated]
        frame["block"] = np.searchsorted(starts, frame.line)
        for name in [name for name in frame if name.endswith(DITTO)]:
            frame[name] = frame[name].eq(True)
        filled = fill_down(frame)
        if "system" in frame and "component1" not in frame:
            systems = {text: [*system_named(text), "", "", ""] for text in frame.system.unique()}
            body.refuse(frame.system.map(lambda text: not systems[text][1]), frame, "system", "write it as 'A + B'.")
            for place, role in enumerate(COMPONENT_ROLES):
                frame[role] = frame.system.map({text: names[place] for text, names in systems.items()})
        self.context.fill_in(frame)
        with_components_of_headers(body, frame, self.substances)
        if "T" not in frame and "miscible" in frame:
            frame["T"] = _ROOM_T
        if "logp" in frame:
            frame["component2"] = OCTANOL
        if "T" not in frame and ("logp" in frame or "solvation" in frame):
            frame["T"] = TRANSFER_T
        remedies = {"component1": "--components A B or --solute", "component2": "--components A B", "T": "--T"}
        if self.context.has_a_solute and "component2" not in frame:
            raise body.lacks("column 'solvent'. Add it, or name the solvent in a title or an option")
        for role in [role for role in remedies if role not in frame]:
            raise body.lacks(f"{role!r}. Add the column, or give one value for the sheet with {remedies[role]}")
        return [
            f"{self.name}: {body.columns[role].header!r} is taken from above in {count} rows that leave it empty"
            for role, count in filled.items()
        ]

    def _measured_part(self, frame: pd.DataFrame) -> pd.DataFrame:
        frame = frame[~frame.index.isin(self.body.absent)]
        kinds = {"kind": frame["kind"]} if "kind" in frame else {}
        reasons = remarks.unmeasured_rows(frame.line, self.body.labels(frame) | kinds)
        reasons[frame.index.isin(self.body.limits)] = LIMIT
        for row, reason in reasons[reasons != ""].items():
            self.body.skipped.append(
                SkippedLine(self.name, int(frame.line[row]), reason, self.body.limits.get(row, ""))
            )
        return frame[reasons == ""].copy()

    def _doubts(self, frame: pd.DataFrame, labels: Mapping[str, pd.Series]) -> Iterator[str]:
        fractions = [column for role, column in self.body.columns.items() if role[0] in "xyw"]
        is_explained = frame.columns.isin(["dissolved", "w_cosolvent"]).any() or any(
            own.role[0] == "w" for own in fractions
        )
        taken_for_moles = [
            column
            for column in fractions
            if not (is_explained or "mol" in column.header.lower() or (column.unit and column.unit.basis))
            and self.options.columns.get(self.options.key_for(column.place, column.header) or "", "%") == "%"
        ]
        yield from remarks.doubts_of_basis(self.name, taken_for_moles, labels, self.texts)
        yield from remarks.doubts_of_crystal_forms(self.name, labels, frame.component1)
        if not frame.columns.isin(["component3", "cosolvent"]).any():
            yield from remarks.doubts_of_additives(self.name, self.texts)

    def _by_property(self, frame: pd.DataFrame) -> list[pd.DataFrame]:
        moles = to_mole_fractions(self.body, frame, self.known)
        moles = with_dissolved(self.body, moles, self.known)
        moles = with_molarities(moles, self.known)
        return by_property(self.body, moles, self.wanted, self.known)

    def _property_of_titles(self, frame: pd.DataFrame) -> str | None:
        """A title only settles what the columns and the melting points leave open."""
        stated = self.context.in_force
        is_solubility = stated.get(QUANTITY, "").startswith(("solubility", "x_solute")) and "component3" not in frame
        if is_solubility and self.context.is_of_a_solid and "y1" not in frame:
            return "sle"
        return stated.get(PROPERTY) if not self.context.is_of_a_solid else None

    def _rows(self, frame: pd.DataFrame) -> pd.DataFrame:
        body = self.body
        self.wanted = self.wanted or self._property_of_titles(frame)
        with_solute_first(body, frame, self.substances, self.context.has_a_solute)
        with_labelled_fractions(body, frame)
        number_named(body, frame)
        frame["file"] = self.name
        parts: list[pd.DataFrame] = []
        for part in by_component_count(body, frame):
            with_second_liquid(body, part, self.wanted, self.known)
            parts += map(standard_rows, with_cosolvents(body, part, self.known, self._by_property))
        return with_solid_as_first(
            body, pd.concat(parts, ignore_index=True), self.substances, self.context.has_a_solute
        )

    def _with_solutes(self, frame: pd.DataFrame) -> bool:
        """A column "compound" holds the solutes. False if the table is one of pure components."""
        has_others = "component2" in frame or self.context.in_force.keys() & set(COMPONENT_ROLES)
        if not has_others and "diffusion" not in frame:
            return False
        if not has_others:
            frame["component2"] = frame.pure
        if "component1" not in self.context.in_force or self.context.has_a_solute:
            self.body.rename(frame, {"pure": "component1"})
        return True

    def measurements(self, frame: pd.DataFrame) -> Measurements:
        body = self.body
        if not len(frame):
            return Measurements(notes=[f"{self.name}: a header but no rows"])
        if body.columns.keys() <= IDENTITY_ROLES:
            return Measurements(components=_identities(frame, self.name))
        body.numbers.finish()
        if frame.columns.isin(FUSION_ROLES).any():
            return Measurements(fusion_rows(body, frame))
        if "pure" in frame and "component1" not in frame and not self._with_solutes(frame):
            return Measurements(notes=[f"{self.name}: passed over, as it holds data of pure components"])
        refuse_further_substances(self.name, body.unread_with_content)
        remarks.refuse_a_fourth_component(self.name, body.unread_with_content, self.texts)
        remarks.refuse_other_layouts(self.name, body.labels(frame), self.options.property)
        notes = self._complete(frame)
        frame = self._measured_part(frame)
        if not len(frame):
            return Measurements(notes=notes)
        check_fractions(body, frame)
        self.defining_lines, doubts = with_definitions(body, frame, self.texts, self.substances)
        doubts += doubts_of_units(body, frame, self.texts)
        rows = self._rows(frame)
        labels = body.labels(frame)
        doubts += doubts_of_labelled_conditions(body, labels, frame.line, rows)
        self.quotes += [*unread_numbers(body), *unread_labels(body, labels, frame, self.substances)]
        read = {column.place for column in body.header.columns}
        ignored = [cell.strip() for place, cell in enumerate(body.header.cells) if cell.strip() and place not in read]
        ignored += ["notes beside the table"] if body.has_side_notes else []
        notes += [f"{self.name}: columns not read: {', '.join(ignored)}"] if ignored else []
        return Measurements(rows, notes=notes, doubts=(*doubts, *self._doubts(frame, labels)))
