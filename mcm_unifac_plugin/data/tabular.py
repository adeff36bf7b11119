"""One sheet of a lab's data as measurements."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
import pandas as pd

from mcm_unifac_plugin.components.identity import Component, component, parse_counts
from mcm_unifac_plugin.data.cells import NumberReader
from mcm_unifac_plugin.data.compositions import by_component_count, check_fractions, to_mole_fractions
from mcm_unifac_plugin.data.headers import TEXT_ROLES, UNIT_EXAMPLES, Column, is_header, read_header
from mcm_unifac_plugin.data.measurements import PROPERTY_NAMES, Measurements, check_row_count, standard_rows
from mcm_unifac_plugin.data.sheet_properties import MISCIBLE, by_property
from mcm_unifac_plugin.errors import DataError, InputError, MCMError, unknown_choice
from mcm_unifac_plugin.sheets import Rows
from mcm_unifac_plugin.units import PERCENT

TITLE_LINES = 60
_CHUNK = 50_000
# Of a miscibility chart that gives none.
_ROOM_T = 295.0
_IDENTITY_ROLES = {"name", "cas", "inchikey", "smiles", "groups", "scheme"}


@dataclass(frozen=True)
class SheetOptions:
    """What a sheet may leave unsaid. See `read_measurements`."""

    components: Sequence[str] = ()
    property: str | None = None
    T: float | None = None
    P: float | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.components, str) or len(self.components) not in (0, 2, 3):
            raise InputError("components must name two or three substances, such as ['ethanol', 'water'].")
        if self.property not in (None, *PROPERTY_NAMES):
            raise InputError(unknown_choice("property", self.property, PROPERTY_NAMES))
        if self.decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark is '.' or ',', not {self.decimal!r}.")


def find_header(top: Sequence[tuple[int, list[str]]], options: SheetOptions) -> tuple[int, list[Column]]:
    """How many of the first rows end with the header, and its columns; (0, []) if there is none."""
    best: tuple[int, list[Column]] = (0, [])
    for index, (_, cells) in enumerate(top):
        readings = [(index + 1, read_header(cells, options.components))]
        if index + 1 < len(top) and any(column.unit is None for column in readings[0][1]):
            # Units in a row of their own.
            joined = [
                f"{cell} / {unit}"
                for cell, unit in zip(cells, chain(top[index + 1][1], [""] * len(cells)), strict=False)
            ]
            if all(column.unit for column in read_header(joined, options.components)):
                readings.insert(0, (index + 2, read_header(joined, options.components)))
        end, columns = max(readings, key=lambda reading: len(reading[1]))
        if is_header(columns) and len(columns) > len(best[1]):
            best = (end, columns)
    return best


class _SheetReader:
    def __init__(self, name: str, header_line: int, width: int, columns: list[Column], options: SheetOptions) -> None:
        self.name, self.header_line, self.width, self.options = name, header_line, width, options
        self.numbers, self.text_rows = NumberReader(name, options.decimal), 0
        self.columns: dict[str, Column] = {}
        for column in columns:
            where = self.numbers.where(header_line, column.header)
            if column.unit is None:
                raise DataError(f"{where}: the header gives no known unit. Write it as {UNIT_EXAMPLES[column.role]}.")
            first = self.columns.setdefault(column.role, column)
            if first is not column and column.role not in TEXT_ROLES - {"component1", "component2"}:
                raise DataError(f"{where}: this is the same quantity as {first.header!r}. Keep one of the two.")

    def refuse(self, wrong: pd.Series, frame: pd.DataFrame, role: str, problem: str) -> None:
        if wrong.any():
            raise DataError(
                f"{self.numbers.where(int(frame.line[wrong].iloc[0]), self.columns[role].header)}: {problem}"
            )

    def chunk(self, rows: list[tuple[int, list[str]]]) -> pd.DataFrame:
        for line, cells in rows:
            if len(cells) > self.width and any(cell.strip() for cell in cells[self.width :]):
                raise DataError(
                    f"{self.name}, line {line}: there are more cells than the {self.width} of the header. With decimal "
                    "commas, separate the columns by semicolons; put quotes around a name that holds a comma."
                )
            cells += [""] * (self.width - len(cells))
        lines, by_place = [line for line, _ in rows], list(zip(*(cells for _, cells in rows), strict=False))
        frame, unreadable = pd.DataFrame({"line": lines}), {}
        for role, column in self.columns.items():
            cells_of = by_place[column.place]
            if role in TEXT_ROLES:
                distinct = {cell: " ".join(cell.split()) for cell in set(cells_of)}
                frame[role] = pd.Series([distinct[cell] for cell in cells_of], dtype=object)
                continue
            values = self.numbers.column(cells_of, lines, column.header)
            assert column.unit is not None
            percent = np.array(["%" in cell for cell in cells_of]) if "%" in "".join(cells_of) else False
            unreadable[role] = np.isinf(values) | (percent & (role[0] not in "xyw"))
            frame[role] = values * np.where(percent, PERCENT.factor, column.unit.factor) + column.unit.offset
            frame[f"{role}%"] = percent
        if not unreadable:
            return frame[frame.miscible != ""] if "miscible" in frame else frame
        is_data = np.isfinite(frame[list(unreadable)]).any(axis=1)
        if "miscible" in frame:
            is_data |= frame.miscible.str.lower().isin(MISCIBLE)
        for index in np.flatnonzero(~is_data).tolist():
            other = read_header(rows[index][1], self.options.components)
            if is_header(other) and [column[:3] for column in other] != [
                column[:3] for column in self.columns.values()
            ]:
                raise DataError(
                    f"{self.name}, line {lines[index]}: another header starts here. Give each table its own sheet."
                )
            self.text_rows += any(cell.strip() for cell in rows[index][1])
        for role, wrong in unreadable.items():
            for index in np.flatnonzero(wrong & is_data)[:1]:
                cell = by_place[self.columns[role].place][index].strip()
                self.refuse(
                    wrong & is_data, frame, role, f"{cell!r} is no number. Correct it, or leave the cell empty."
                )
        return frame[is_data]

    def fill_in(self, frame: pd.DataFrame) -> None:
        """Components, T and P from the options."""
        given = {f"component{n}": name for n, name in enumerate(self.options.components, 1)}
        for role, value in (given | {"T": self.options.T, "P": self.options.P}).items():
            if role not in frame and value is not None:
                frame[role] = value
        if "T" not in frame and "miscible" in frame:
            frame["T"] = _ROOM_T
        for role, remedy in (("component1", "--components A B"), ("component2", "--components A B"), ("T", "--T")):
            if role not in frame:
                raise self.lacks(f"{role!r}. Add the column, or give one value for the sheet with {remedy}")

    def lacks(self, what: str) -> DataError:
        return DataError(f"{self.name}, line {self.header_line}: the header has no {what}.")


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


def read_sheet(name: str, rows: Rows, options: SheetOptions, known: Mapping[str, Component]) -> Measurements | None:
    """None if the sheet has no header of measurements or of a list of components."""
    top = list(islice(rows, TITLE_LINES))
    end, columns = find_header(top, options)
    if not columns:
        return None
    header = max(
        (cells for _, cells in top[max(end - 2, 0) : end]),
        key=lambda cells: len(read_header(cells, options.components)),
    )
    ignored = [
        cell.strip()
        for place, cell in enumerate(header)
        if cell.strip() and place not in {column.place for column in columns}
    ]
    is_list = {column.role for column in columns} <= _IDENTITY_ROLES
    if is_list and ignored:
        return None
    reader = _SheetReader(name, top[end - 1][0], len(header), columns, options)
    body, chunks, count = chain(top[end:], rows), [], 0
    while batch := list(islice(body, _CHUNK)):
        chunks.append(reader.chunk(batch))
        check_row_count(count := count + len(batch))
    if not chunks:
        return Measurements(notes=[f"{name}: a header but no rows"])
    frame = pd.concat(chunks, ignore_index=True)
    if is_list:
        return Measurements(components=_identities(frame, name))
    reader.numbers.finish()
    if "pure" in frame and "component1" not in frame and not options.components:
        return Measurements(notes=[f"{name}: passed over, as it holds data of pure components"])
    check_fractions(reader, frame)
    reader.fill_in(frame)
    frame["file"] = name
    parts = [
        standard_rows(rows)
        for part in by_component_count(reader, frame)
        for rows in by_property(reader, to_mole_fractions(reader, part, known), options.property)
    ]
    dropped = Counter({("text", "a row without numbers"): reader.text_rows} if reader.text_rows else {})
    notes = [f"{name}: columns not read: {', '.join(ignored)}"] if ignored else []
    return Measurements(pd.concat(parts, ignore_index=True), dropped=dropped, notes=notes)
