"""One sheet of a lab's data as measurements. It may hold several tables, and each of them several blocks."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.components.identity import Component, component, parse_counts
from mcm_unifac_plugin.data.measurements import Measurements, SkippedLine, check_row_count, joined, standard_rows
from mcm_unifac_plugin.data.sheets import remarks
from mcm_unifac_plugin.data.sheets.blocks import DITTO, fill_down
from mcm_unifac_plugin.data.sheets.cells import is_number
from mcm_unifac_plugin.data.sheets.compositions import (
    by_component_count,
    check_fractions,
    number_named,
    to_mole_fractions,
    with_dissolved,
    with_molarities,
)
from mcm_unifac_plugin.data.sheets.header_rows import Header, find_header, header_at, panels
from mcm_unifac_plugin.data.sheets.mixed_solvents import refuse_further_substances, with_cosolvents
from mcm_unifac_plugin.data.sheets.sheet_options import SheetOptions
from mcm_unifac_plugin.data.sheets.sheet_properties import by_property, fusion_rows
from mcm_unifac_plugin.data.sheets.spellings import FUSION_ROLES
from mcm_unifac_plugin.data.sheets.subtitles import (
    COMPONENT_ROLES,
    joined_text,
    may_state_more,
    stated_by,
    system_named,
)
from mcm_unifac_plugin.data.sheets.table_body import SUBTITLE, Row, TableBody
from mcm_unifac_plugin.data.transfers import OCTANOL, TRANSFER_T
from mcm_unifac_plugin.errors import DataError, MCMError
from mcm_unifac_plugin.files.delimited import Rows

TITLE_LINES = 60
# A table is read in growing chunks, so that neither many short tables nor one long one are slow.
_FIRST_CHUNK, _LARGEST_CHUNK = 200, 50_000
# Of a miscibility chart that gives none.
_ROOM_T = 295.0
_IDENTITY_ROLES = {"name", "cas", "inchikey", "smiles", "groups", "scheme"}
_TITLE = "a title above the header"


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


class _Context:
    """What options, titles and subtitles say of the rows from each line on."""

    def __init__(self, options: SheetOptions) -> None:
        names = dict(zip(COMPONENT_ROLES, options.components, strict=False))
        self.given = {role: value for role, value in (names | {"T": options.T, "P": options.P}).items() if value}
        self.in_force: dict[str, Any] = dict(self.given)
        self.states = {0: self.in_force}
        self._of_this_system: set[str] = set()

    def add(self, line: int, stated: Mapping[str, Any]) -> None:
        """A condition that stood under one system's subtitle does not hold for the next system."""
        state = dict(self.in_force)
        if "component1" in stated and "component2" in stated:
            for role in self._of_this_system - stated.keys():
                state[role] = np.nan
            self._of_this_system = stated.keys() & {"T", "P"}
        elif "component3" in state:
            # Only a subtitle of a system sets the third component, if only to none.
            self._of_this_system |= stated.keys() & {"T", "P"}
        self.in_force = self.states[line] = state | dict(stated)

    def fill_in(self, frame: pd.DataFrame) -> None:
        """Where no column gives a value."""
        states = pd.DataFrame(list(self.states.values()), dtype=object)
        at = np.searchsorted(list(self.states), frame.line, side="right") - 1
        for role in states:
            values = pd.Series(states[role].to_numpy()[at], frame.index, dtype=object)
            values = values.where(values.notna(), "") if role in COMPONENT_ROLES else values.astype(float)
            if role in frame and role in ("T", "P"):
                frame[role] = frame[role].fillna(values.where(at > 0))
            elif role not in frame and (values.notna() & (values != "")).any():
                frame[role] = values


class _SheetReader:
    def __init__(self, name: str, options: SheetOptions, known: Mapping[str, Component], delimiter: str) -> None:
        self.name, self.options, self.known, self.delimiter = name, options, known, delimiter
        self.context = _Context(options)
        self._titles: list[SkippedLine] = []

    def titles(self, rows: Sequence[Row]) -> Measurements:
        skipped, notes = [], []
        for line, cells in rows:
            if text := joined_text(cells, self.delimiter):
                if sum(map(is_number, cells)) > 1 and self.delimiter != " ":
                    notes.append(f"{self.name}, line {line}: not read, as it stands above the header")
                skipped.append(SkippedLine(self.name, line, _TITLE, text))
                stated = stated_by(text)
                for role in stated.keys() & self.context.given.keys():
                    if str(stated[role]).casefold() != str(self.context.given[role]).casefold():
                        notes.append(
                            f"{self.name}, line {line}: the title's {role}, {stated[role]}, is taken over the option"
                        )
                self.context.add(line, stated)
        self._titles = skipped
        return _with_skipped(Measurements(notes=notes), skipped)

    def _add_subtitles(self, body: TableBody, frame: pd.DataFrame) -> None:
        last = frame.line.max() if len(frame) else 0
        for entry in body.skipped:
            stated = body.stated.get(entry.line, {})
            open_to_it = {role: value for role, value in self.context.in_force.items() if role not in body.columns}
            if entry.line < last and entry.line in body.stated and may_state_more(entry.text, stated, open_to_it):
                raise DataError(
                    f"{self.name}, line {entry.line}: {entry.text[:80]!r} may change the system or the condition of "
                    "the rows below, and is not understood. Write a subtitle as 'ethanol (1) + water (2)' or "
                    "'T = 323.15 K', or give each block its own sheet."
                )
            if stated:
                self.context.add(entry.line, stated)

    def _complete(self, body: TableBody, frame: pd.DataFrame) -> list[str]:
        """Give every row its components, T and P. Returns notes on what was filled in."""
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
        if "T" not in frame and "miscible" in frame:
            frame["T"] = _ROOM_T
        if "logp" in frame:
            frame["component2"] = OCTANOL
        if "T" not in frame and ("logp" in frame or "solvation" in frame):
            frame["T"] = TRANSFER_T
        for role, remedy in (("component1", "--components A B"), ("component2", "--components A B"), ("T", "--T")):
            if role not in frame:
                raise body.lacks(f"{role!r}. Add the column, or give one value for the sheet with {remedy}")
        return [
            f"{self.name}: {body.columns[role].header!r} is taken from above in {count} rows that leave it empty"
            for role, count in filled.items()
        ]

    def _measured_part(self, body: TableBody, frame: pd.DataFrame, labels: dict[str, pd.Series]) -> pd.DataFrame:
        kinds = {"kind": frame["kind"]} if "kind" in frame else {}
        reasons = remarks.unmeasured_rows(frame.line, labels | kinds)
        is_marked = reasons != ""
        for line, reason in zip(frame.line[is_marked], reasons[is_marked], strict=True):
            body.skipped.append(SkippedLine(self.name, int(line), reason, ""))
        return frame[~is_marked].copy()

    def _doubts(self, body: TableBody, frame: pd.DataFrame, texts: Sequence[SkippedLine]) -> Iterator[str]:
        labels = body.labels(frame.line)
        fractions = [column for role, column in body.columns.items() if role[0] in "xyw"]
        is_explained = "dissolved" in frame or any(column.role[0] == "w" for column in fractions)
        taken_for_moles = [
            column
            for column in fractions
            if not (is_explained or "mol" in column.header.lower() or (column.unit and column.unit.basis))
            and self.options.key_for(column.place, column.header) is None
        ]
        yield from remarks.doubts_of_basis(self.name, taken_for_moles, labels, texts)
        yield from remarks.doubts_of_crystal_forms(self.name, labels, frame.component1)
        if not frame.columns.isin(["component3", "cosolvent"]).any():
            yield from remarks.doubts_of_additives(self.name, texts)

    def _by_property(self, body: TableBody, frame: pd.DataFrame) -> list[pd.DataFrame]:
        moles = to_mole_fractions(body, frame, self.known)
        moles = with_dissolved(body, moles, self.known)
        moles = with_molarities(moles, self.known)
        return by_property(body, moles, self.options.property, self.known)

    def _measurements(self, body: TableBody, frame: pd.DataFrame) -> Measurements:
        if not len(frame):
            return Measurements(notes=[f"{self.name}: a header but no rows"])
        if body.columns.keys() <= _IDENTITY_ROLES:
            return Measurements(components=_identities(frame, self.name))
        body.numbers.finish()
        if frame.columns.isin(FUSION_ROLES).any():
            return Measurements(fusion_rows(body, frame))
        if "pure" in frame and "component1" not in frame:
            is_alone = not self.context.in_force.keys() & set(COMPONENT_ROLES)
            if is_alone and "diffusion" in frame and "component2" not in frame:
                frame["component2"] = frame.pure
            elif is_alone:
                return Measurements(notes=[f"{self.name}: passed over, as it holds data of pure components"])
            if "component1" not in self.context.in_force:
                frame["component1"] = frame.pure
        refuse_further_substances(self.name, body.unread_with_content)
        texts = [*self._titles, *body.skipped]
        remarks.refuse_a_fourth_component(self.name, body.unread_with_content, texts)
        labels = body.labels(frame.line)
        remarks.refuse_other_layouts(self.name, labels, self.options.property)
        notes = self._complete(body, frame)
        frame = self._measured_part(body, frame, labels)
        number_named(body, frame)
        check_fractions(body, frame)
        frame["file"] = self.name
        parts = [
            standard_rows(rows)
            for part in by_component_count(body, frame)
            for rows in with_cosolvents(body, part, self.known, partial(self._by_property, body))
        ]
        read = {column.place for column in body.columns.values()}
        ignored = [cell.strip() for place, cell in enumerate(body.header.cells) if cell.strip() and place not in read]
        ignored += ["notes beside the table"] if body.has_side_notes else []
        notes += [f"{self.name}: columns not read: {', '.join(ignored)}"] if ignored else []
        doubts = tuple(self._doubts(body, frame, texts))
        return Measurements(pd.concat(parts, ignore_index=True), notes=notes, doubts=doubts)

    def table(self, header: Header, line: int, rows: Rows) -> tuple[Measurements, list[Row]]:
        """The table under a header, and the rows that were taken from `rows` beyond its end."""
        body = TableBody(self.name, line, header, self.options, self.delimiter)
        chunks, count, size = [], 0, _FIRST_CHUNK
        rest: list[Row] = []
        while not rest and (batch := list(islice(rows, size))):
            chunk, end = body.read(batch)
            chunks.append(chunk)
            rest, size = batch[end:], min(4 * size, _LARGEST_CHUNK)
            check_row_count(count := count + len(batch))
        frame = pd.concat(chunks, ignore_index=True) if chunks else pd.DataFrame()
        self._add_subtitles(body, frame)
        return _with_skipped(self._measurements(body, frame), body.skipped), rest

    def side_by_side(self, header: Header, line: int, rows: list[Row]) -> Iterator[Measurements]:
        """A subtitle alone in its row is of all panels. One beside data leaves open where a block goes on."""
        places, start = panels(header), self.context
        for own in places:
            part = []
            for at, cells in rows:
                filled = [[cell for cell in cells[place] if cell.strip()] for place in places]
                is_text = [
                    bool(texts) and not is_number(texts[-1]) and bool(stated_by(" ".join(texts))) for texts in filled
                ]
                if any(is_text) and any(texts and not text for texts, text in zip(filled, is_text, strict=True)):
                    raise DataError(
                        f"{self.name}, line {at}: a subtitle stands beside data. Put the panels below each other."
                    )
                is_shared = sum(map(bool, filled)) == 1 and any(is_text)
                part.append((at, filled[is_text.index(True)] if is_shared else cells[own]))
            cells = header.cells[own]
            columns = [
                column._replace(place=column.place - own.start)
                for column in header.columns
                if column.place in range(len(header.cells))[own]
            ]
            self.context = deepcopy(start)
            found, rest = self.table(Header(0, 0, cells, columns), line, iter(part))
            if rest:
                raise DataError(
                    f"{self.name}, line {rest[0][0]}: another header starts here. Give each table its own sheet."
                )
            yield found


def _with_skipped(part: Measurements, skipped: Sequence[SkippedLine]) -> Measurements:
    dropped = Counter(("text", entry.reason) for entry in skipped if entry.reason not in (_TITLE, SUBTITLE))
    return replace(part, dropped=dropped, skipped=tuple(sorted(skipped)))


def read_sheet(
    name: str, rows: Rows, options: SheetOptions, known: Mapping[str, Component], delimiter: str = ""
) -> Measurements | None:
    """None if the sheet has no header of measurements or of a list of components."""
    top = list(islice(rows, TITLE_LINES))
    header = find_header([cells for _, cells in top], options)
    if header is None:
        return None
    is_list = {column.role for column in header.columns} <= _IDENTITY_ROLES
    if is_list and len(header.columns) < sum(bool(cell.strip()) for cell in header.cells):
        return None
    reader = _SheetReader(name, options, known, delimiter)
    parts = [reader.titles(top[: header.start])]
    while True:
        options.used_columns.update(header.option_keys)
        line = top[max(header.end - 1, header.start)][0]
        body = chain(top[header.end :], rows)
        if len(panels(header)) > 1:
            parts += reader.side_by_side(header, line, list(body))
            break
        part, rest = reader.table(header, line, body)
        parts.append(part)
        if not rest:
            break
        top = [*rest, *islice(body, TITLE_LINES)]
        header = header_at([cells for _, cells in top[:TITLE_LINES]], 0, options)
    return remarks.without_calculated_blocks(joined(parts))
