"""The rows under one header as a frame. Every row is read, or set aside with its reason."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.data.measurements import SkippedLine
from mcm_unifac_plugin.data.sheets.blocks import BLANK, DITTO, WRITTEN_ONCE
from mcm_unifac_plugin.data.sheets.cells import DITTO_MARKS, FOOTNOTE_MARKS, NumberReader, is_limit, is_number
from mcm_unifac_plugin.data.sheets.header_rows import Header, starts_a_header
from mcm_unifac_plugin.data.sheets.headers import Column
from mcm_unifac_plugin.data.sheets.mixed_solvents import is_nothing
from mcm_unifac_plugin.data.sheets.sheet_options import SheetOptions
from mcm_unifac_plugin.data.sheets.sheet_properties import MISCIBLE
from mcm_unifac_plugin.data.sheets.spellings import TEXT_ROLES, UNIT_EXAMPLES
from mcm_unifac_plugin.data.sheets.statements import statement_of
from mcm_unifac_plugin.data.sheets.subtitles import COMPONENT_ROLES, is_statistic, joined_text
from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.files.delimited import SPACES, Row
from mcm_unifac_plugin.units import PERCENT

# This many columns to the right of a table may hold notes on its rows.
_SIDE_NOTES = 8
NO_NUMBERS, STATISTICS, SUBTITLE = "a row without numbers", "a row of statistics", "a subtitle, applied to its rows"


def guesses_of(header: Header) -> list[str]:
    headers: dict[str, list[str]] = {}
    for column in [column for column in header.columns if column.guess]:
        headers.setdefault(column.guess, []).append(repr(column.header))
    return [f"{own[0]} {'and its like are' if own[1:] else 'is'} taken for {guess}" for guess, own in headers.items()]


class TableBody:
    """`stated` holds what each subtitle says, and `unread_cells` the further columns of numbers, by place.

    `guesses` are what was assumed, `limits` the cells such as "<0.0001" by row, and `last_texts` the rows below
    the data. In a part of a wide table, the rows `of_data` are known, and those `absent` have values in
    other parts only.
    """

    def __init__(
        self,
        name: str,
        line: int,
        header: Header,
        options: SheetOptions,
        delimiter: str,
        of_data: frozenset[int] = frozenset(),
        absent: frozenset[int] = frozenset(),
    ) -> None:
        self._of_data, self.absent, self._count = of_data, absent, 0
        self.guesses = guesses_of(header)
        self.limits: dict[int, str] = {}
        self.last_texts: list[Row] = []
        self.unread_cells: dict[int, list[str]] = {}
        self.name, self.header_line, self.header, self.options = name, line, header, options
        self.delimiter = delimiter
        self.numbers = NumberReader(name, options.decimal)
        self.skipped: list[SkippedLine] = []
        self.stated: dict[int, dict[str, Any]] = {}
        self._filled: set[int] = set()
        self._labels: dict[int, dict[int, str]] = {}
        self.has_side_notes = False
        self.columns: dict[str, Column] = {}
        for column in header.columns:
            where = self.numbers.where(line, column.header)
            if column.unit is None:
                examples = UNIT_EXAMPLES.get(column.role, (column.role,))
                raise DataError(
                    f"{where}: the header gives no known unit. Write it as {' or '.join(map(repr, examples))}, or say "
                    f'so with --column "{column.header}={examples[0]}" (columns=). That converts nothing, so the '
                    "numbers must be in that unit."
                )
            first = self.columns.setdefault(column.role, column)
            if first is not column and column.role not in TEXT_ROLES - {"component1", "component2", "cosolvent"}:
                raise DataError(
                    f"{where}: this is the same quantity as {first.header!r}. Say what it is, or leave it out with "
                    f'--column "#{(header.places[column.place] if header.places else column.place) + 1}=ignore".'
                )

    def refuse(self, wrong: pd.Series, frame: pd.DataFrame, role: str, problem: str) -> None:
        if wrong.any():
            header = self.columns[role].header if role in self.columns else role
            raise DataError(f"{self.numbers.where(int(frame.line[wrong].iloc[0]), header)}: {problem}")

    def lacks(self, what: str) -> DataError:
        unread = ", ".join(repr(self.header_of(place)) for place in sorted(self.unread_cells))
        more = f" Not understood: {unread}; --column says what a column is." if unread else ""
        return DataError(f"{self.name}, line {self.header_line}: the header has no {what}.{more}")

    def header_of(self, place: int) -> str:
        return "".join(self.header.cells[place : place + 1]).strip() or f"#{place + 1}"

    @property
    def unread_headers(self) -> list[str]:
        return [self.header_of(place) for place in sorted(self.unread_cells.keys() - self.header.ignored)]

    @property
    def unread_with_content(self) -> list[str]:
        """The headers of further columns that hold text or a number other than zero."""
        return [self.header_of(place) for place in sorted(self._filled)]

    def labels(self, frame: pd.DataFrame) -> dict[str, pd.Series]:
        """The cells of further columns of text in these rows, by their header."""
        rows = frame.index.to_series()
        return {self.header_of(place): rows.map(cells).fillna("") for place, cells in self._labels.items()}

    def rename(self, frame: pd.DataFrame, roles: Mapping[str, str]) -> None:
        """Give columns other roles, all at once."""
        names = {old + end: new + end for old, new in roles.items() for end in ("", "%")}
        for left_over in set(frame) & set(names.values()) - set(names):
            del frame[left_over]
        frame.columns = [names.get(name, name) for name in frame]
        self.columns = {
            roles.get(role, role): own._replace(role=roles.get(role, role)) for role, own in self.columns.items()
        }

    def _values(self, rows: Sequence[Row]) -> tuple[pd.DataFrame, dict[str, Any]]:
        """The frame, and for each column of numbers which of its cells are none."""
        lines = [line for line, _ in rows]
        frame, unreadable = {"line": np.array(lines)}, {}
        for role, column in self.columns.items():
            cells = [row[column.place] if column.place < len(row) else "" for _, row in rows]
            distinct = {cell: " ".join(cell.split()) for cell in set(cells)}
            if marks := {cell for cell, text in distinct.items() if text in DITTO_MARKS}:
                frame[role + DITTO] = np.array([cell in marks for cell in cells])
            if role in WRITTEN_ONCE:
                frame[role + BLANK] = np.array([not distinct[cell] for cell in cells])
            if role in TEXT_ROLES:
                marks_to_strip = FOOTNOTE_MARKS + " " if role in COMPONENT_ROLES else ""
                frame[role] = pd.Series([distinct[cell].rstrip(marks_to_strip) for cell in cells], dtype=object)
                continue
            values = self.numbers.column(cells, lines, column.header)
            for at in [at for at in np.flatnonzero(np.isinf(values)).tolist() if is_limit(cells[at])]:
                self.limits[self._count + at] = f"{column.header}: {cells[at].strip()}"
                values[at] = np.nan
            assert column.unit is not None
            percent = np.array(["%" in cell for cell in cells]) if "%" in "".join(distinct) else np.False_
            may_be_percent = role[0] in "xyw" or (column.unit.factor == PERCENT.factor and "%" in column.header)
            unreadable[role] = np.isinf(values) | (percent & (not may_be_percent))
            frame[role] = values * np.where(percent, PERCENT.factor, column.unit.factor) + column.unit.offset
            frame[f"{role}%"] = np.broadcast_to(percent, len(rows))
        return pd.DataFrame(frame).set_axis(range(self._count, self._count + len(rows))), unreadable

    def _is_set_aside(self, row: Row, has_numbers: bool) -> bool:
        line, cells = row
        text = joined_text(cells, self.delimiter)
        if has_numbers and any(map(is_statistic, cells)):
            self.skipped.append(SkippedLine(self.name, line, STATISTICS, text))
            return True
        # A comma in a name, or a value in a cell of its own, leaves a number in a subtitle or a footnote.
        words = sum(not is_number(cell) for cell in cells if cell.strip())
        is_prose = "=" in text or " + " in text or "(2)" in text.replace(")(", "") or words > len(self.header.cells)
        if has_numbers and not (is_prose and sum(map(is_number, cells)) <= words + 1):
            return False
        if text:
            self.stated[line] = statement_of(text)
            self.skipped.append(SkippedLine(self.name, line, NO_NUMBERS, text))
        return True

    def _check_widths(self, rows: Sequence[Row]) -> None:
        """Where commas or blanks part the cells, a row of another width may have all its values in wrong columns."""
        width = len(self.header.cells)
        last = self.header.columns[-1]
        for line, cells in [row for row in rows if len(row[1]) != width]:
            beyond = [cell.strip() for cell in cells[width:]]
            self.has_side_notes |= any(beyond)
            may_be_split = any(beyond[:1]) and (
                is_number(beyond[0]) or (last.role in COMPONENT_ROLES and last.place == width - 1)
            )
            if self.delimiter in (",", SPACES) and may_be_split:
                raise DataError(
                    f"{self.name}, line {line}: there are more cells than the {width} of the header. With decimal "
                    "commas, separate the columns by semicolons; put quotes around a name that holds a comma or blank."
                )
            if self.delimiter == SPACES and len(cells) < width:
                raise DataError(
                    f"{self.name}, line {line}: there are fewer values than the {width} of the header, and nothing "
                    "shows which is missing. Write - in its place, or separate the columns by tabs."
                )

    def _find_unread_numbers(self, rows: Sequence[Row]) -> None:
        known = {column.place for column in self.header.columns}
        for place in set(range(max((len(cells) for _, cells in rows), default=0))) - known - self.unread_cells.keys():
            cells = [row[place] for _, row in rows[:200] if place < len(row) and row[place].strip()]
            if cells and sum(map(is_number, cells)) >= len(cells) / 2:
                self.unread_cells[place] = cells

    def _find_unread_content(self, rows: Sequence[Row], index: Sequence[int]) -> None:
        read = {column.place for column in self.header.columns}
        width = max((len(cells) for _, cells in rows), default=0)
        for place in sorted(set(range(min(width, len(self.header.cells) + _SIDE_NOTES))) - read - self.header.ignored):
            cells = {at: row[place].strip() for at, (_, row) in zip(index, rows, strict=True) if place < len(row)}
            if not all(map(is_nothing, set(cells.values()))):
                self._filled.add(place)
            if place not in self.unread_cells and any(cells.values()):
                self._labels.setdefault(place, {}).update(cells)

    def read(self, rows: Sequence[Row]) -> tuple[pd.DataFrame, int]:
        """The data among some rows, and how many of these come before the next header. Its index counts all rows."""
        frame, unreadable = self._values(rows)
        has_numbers = np.isfinite(frame[list(unreadable)]).any(axis=1).to_numpy(copy=True)
        if "miscible" in frame:
            has_numbers |= frame.miscible.str.lower().isin(MISCIBLE) | (frame.miscible.str.len() > 0) * (not unreadable)
        elif not unreadable:
            return frame, len(rows)
        has_numbers |= frame.index.isin([*self.limits, *self._of_data])
        is_doubtful = ~has_numbers | np.any([*unreadable.values(), np.zeros(len(rows))], axis=0)
        if 0 not in {column.place for column in self.header.columns if column.role not in COMPONENT_ROLES}:
            labels = {cell for cell in {cells[0] for _, cells in rows if cells} if is_statistic(cell)}
            is_doubtful |= np.array([bool(cells) and cells[0] in labels for _, cells in rows])
        is_data = np.ones(len(rows), dtype=bool)
        count = len(rows)
        for index in np.flatnonzero(is_doubtful).tolist():
            may_be_header = not has_numbers[index] or rows[index][1][:1] == self.header.cells[:1]
            if may_be_header and starts_a_header(rows[index][1], self.options, self.header):
                is_data[index:], count = False, index
                break
            is_data[index] = not self._is_set_aside(rows[index], has_numbers[index])
        data = [rows[index] for index in np.flatnonzero(is_data).tolist()]
        self._check_widths(data)
        self._find_unread_numbers(data)
        self._find_unread_content(data, frame.index[is_data].tolist())
        last = max(np.flatnonzero(has_numbers[:count] & is_data[:count]).tolist(), default=-1)
        self.last_texts = [*(self.last_texts if last < 0 else []), *rows[last + 1 : count]]
        self._count += len(rows)
        for role, wrong in unreadable.items():
            for index in np.flatnonzero(wrong & is_data)[:1]:
                cell = rows[index][1][self.columns[role].place].strip()
                self.refuse(
                    wrong & is_data, frame, role, f"{cell!r} is no number. Correct it, or leave the cell empty."
                )
        return frame[is_data], count
