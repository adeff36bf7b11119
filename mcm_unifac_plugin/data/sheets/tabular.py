"""One sheet of a lab's data as measurements. It may hold several tables, and each of them several blocks."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice

import pandas as pd

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.data.measurements import Measurements, SkippedLine, check_row_count, joined
from mcm_unifac_plugin.data.sheets import remarks
from mcm_unifac_plugin.data.sheets.context import Context
from mcm_unifac_plugin.data.sheets.header_rows import Header
from mcm_unifac_plugin.data.sheets.layouts import (
    TITLE_LINES,
    Layout,
    PlainTable,
    find_layout,
    plain_tables,
)
from mcm_unifac_plugin.data.sheets.plain_table import IDENTITY_ROLES, TableReader
from mcm_unifac_plugin.data.sheets.sheet_options import ACROSS, VALUES, SheetOptions
from mcm_unifac_plugin.data.sheets.sheet_texts import TAB_LINE, TITLE, SheetTexts
from mcm_unifac_plugin.data.sheets.statements import (
    LONE_NAME,
    NAME_ROLES,
)
from mcm_unifac_plugin.data.sheets.substances import Substances
from mcm_unifac_plugin.data.sheets.table_body import SUBTITLE, TableBody
from mcm_unifac_plugin.data.sheets.titled_headers import UNSTATED_VALUES, with_titles
from mcm_unifac_plugin.data.sheets.unread import reading_warnings
from mcm_unifac_plugin.errors import DataError, ReadingWarning, warn
from mcm_unifac_plugin.files.delimited import Row, RowQueue, Rows

# A table is read in growing chunks, so that neither many short tables nor one long one are slow.
_FIRST_CHUNK, _LARGEST_CHUNK = 200, 50_000


def _roles_of(layout: Layout) -> set[str]:
    """What the columns give, with the solutes of a column "compound"."""
    return {"component1" if column.role == "pure" else column.role for column in layout.header.columns}


class _SheetReader:
    def __init__(self, name: str, options: SheetOptions, known: Mapping[str, Component], delimiter: str) -> None:
        self.name, self.options, self.delimiter = name, options, delimiter
        self.substances = Substances(known)
        self.context = Context(options, self.substances)
        self.texts = SheetTexts(name, self.context, delimiter)
        self.parts: list[Measurements] = []
        self.skipped: list[SkippedLine] = []
        self.guesses: list[str] = []
        self.quotes: list[str] = []

    def _frame(self, body: TableBody, rows: Iterator[Row]) -> tuple[pd.DataFrame, list[Row]]:
        """With the rows that were taken beyond the table's end. The texts before the next header are its titles."""
        chunks, count, size = [], 0, _FIRST_CHUNK
        rest: list[Row] = []
        while not rest and (batch := list(islice(rows, size))):
            chunk, end = body.read(batch)
            chunks.append(chunk)
            rest, size = batch[end:], min(4 * size, _LARGEST_CHUNK)
            check_row_count(count := count + len(batch))
        titles = [row for row in body.last_texts if row[0] in body.stated] if rest else []
        return pd.concat(chunks) if chunks else pd.DataFrame(), [*titles, *rest]

    def _unstated_values(self, frame: pd.DataFrame, context: Context) -> str:
        """Numbers that nothing names are taken for mole fractions only if they can be those of a solid."""
        problem = f"{self.name}: nothing says what the cells are"
        remedy = f'--column "{VALUES}=x_solute", "{VALUES}=solubility/(g/100 g)" or "{VALUES}=gamma_inf"'
        solutes = frame.get("component1", pd.Series([context.in_force.get("component1", "")])).unique()
        if not frame.x_solute.dropna().between(0, 1).all() or any(map(self.substances.is_liquid, solutes)):
            raise DataError(f"{problem}. Say it as in {remedy}.")
        return f"{problem}, so they are read as mole fractions. Say it as in {remedy}."

    def _read_table(self, table: PlainTable, line: int, context: Context, roles: set[str]) -> list[Row]:
        taken = context.add(line, table.stated, roles) if table.stated else {}
        if LONE_NAME in table.stated and not taken.keys() & set(NAME_ROLES):
            raise DataError(
                f"{self.name}, line {line}: nothing says whether {table.stated.get(LONE_NAME)!r} is the solute or the "
                "solvent of its column. Name the other one in a title or a column, or with --solute."
            )
        header, has_factor = with_titles(table.header, context.in_force, self.options)
        if has_factor:
            self.texts.note_factor_as_applied()
        self.options.used_columns.update(header.option_keys)
        body = TableBody(self.name, line, header, self.options, self.delimiter, table.of_data, table.absent)
        frame, rest = self._frame(body, iter(table.rows))
        self.texts.add_subtitles(body, frame, context, roles)
        reader = TableReader(body, context, [*self.texts.titles, *body.skipped])
        doubts = [self._unstated_values(frame, context)] if UNSTATED_VALUES in header.cells and len(frame) else []
        found = reader.measurements(frame)
        self.parts.append(replace(found, doubts=(*found.doubts, *doubts)))
        self.skipped += [entry for entry in body.skipped if entry.line not in body.stated]
        if len(found.rows):
            self.guesses += [*filter(None, [table.guess]), *body.guesses]
            self.quotes += reader.quotes
            self.texts.defining_lines |= reader.defining_lines
            self.texts.check_footnotes(body, found.rows)
            self.texts.shown |= {*header.cells, *remarks.words_of_columns(body.columns, frame)}
        return rest

    def _solvents_of_columns(self, header: Header) -> list[str]:
        """The names in headers such as "x ethanol", if each stands for a solid's solubility in that solvent."""
        names = [column.role[2:] for column in header.columns if "@" in column.role]
        others = {
            column.role for column in header.columns if "@" not in column.role or column.role[0] == "y" or column.liquid
        }
        given = [self.context.in_force.get(role) or "" for role in NAME_ROLES]
        are_given = all(any(self.substances.are_same(name, own) for own in given) for name in names)
        has_solute = self.context.is_of_a_solid or others & {"component1", "pure"}
        if are_given or not has_solute or others - {"T", "P", "component1", "pure", "source"}:
            return []
        return [] if any(map(self.substances.is_solid, names)) else names

    def read_layout(self, layout: Layout, top: Sequence[Row], rows: Rows, tab: Sequence[Row]) -> list[Row]:
        """Returns the rows that were taken beyond the table's end."""
        header, roles = layout.header, _roles_of(layout)
        header_lines = [line for line, _ in top[header.start :]]
        self.texts.add_titles([*tab, *top[: header.start]], header_lines, roles)
        line = top[header.start if layout.is_transposed else max(header.end - 1, header.start)][0]
        solvents = [] if layout.groups else self._solvents_of_columns(header)
        tables, rest = plain_tables(self.name, layout, top, rows, self.options, solvents)
        if ACROSS in self.options.columns and (layout.groups or layout.is_transposed):
            self.options.used_columns.add(ACROSS)
        for table in tables:
            is_whole = len(tables) == 1 and not table.stated
            beyond = self._read_table(table, line, self.context if is_whole else self.context.branch(), roles)
            if beyond and not isinstance(table.rows, Iterator):
                raise DataError(
                    f"{self.name}, line {beyond[-1][0]}: another header starts here. Give it its own sheet."
                )
            rest = rest or beyond
        return rest

    def finished(self) -> Measurements:
        whole = joined(self.parts)
        skipped = tuple(sorted({*self.skipped, *self.texts.lines}))
        dropped = Counter(("text", entry.reason) for entry in skipped if entry.reason not in (TITLE, SUBTITLE))
        notes = list(dict.fromkeys([*self.texts.notes, *whole.notes]))
        if not len(whole.rows):
            return replace(whole, dropped=dropped, skipped=skipped, notes=notes)
        quotes = [*self.texts.not_understood(), *self.quotes]
        warnings = [*self.texts.conflicts, *reading_warnings(self.name, self.guesses, quotes)]
        for message in warnings:
            warn(message, ReadingWarning)
        doubts = (*whole.doubts, *self.texts.doubts())
        whole = replace(whole, dropped=dropped, skipped=skipped, notes=[*notes, *warnings], doubts=doubts)
        return remarks.without_calculated_blocks(whole)


def _is_of_measurements(layout: Layout) -> bool:
    """False for a table that names substances beside columns that are not understood. A bare list of them passes."""
    header = layout.header
    is_list = not layout.groups and {column.role for column in header.columns} <= IDENTITY_ROLES
    return not is_list or len(header.columns) == sum(bool(cell.strip()) for cell in header.cells)


def read_sheet(
    name: str, rows: Rows, options: SheetOptions, known: Mapping[str, Component], delimiter: str = "", tab: str = ""
) -> Measurements | None:
    """None if the sheet has no header of measurements or of a list of components. A `tab`'s name is its first title."""
    rows = RowQueue(rows)
    top = list(islice(rows, TITLE_LINES))
    layout = find_layout([cells for _, cells in top], options)
    if layout is None or not _is_of_measurements(layout):
        return None
    reader = _SheetReader(name, options, known, delimiter)
    titles = [(TAB_LINE, [tab])]
    while layout is not None:
        rows.put_back(top[layout.header.end :])
        rows.put_back(reader.read_layout(layout, top[: layout.header.end], rows, titles))
        top, titles = list(islice(rows, TITLE_LINES)), []
        layout = find_layout([cells for _, cells in top], options)
    reader.texts.add_footnotes(chain(top, rows))
    return reader.finished()
