"""How a table lies on its sheet. Every layout becomes plain tables: one header, and one row for each measurement."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import takewhile, zip_longest
from typing import Any, NamedTuple

from mcm_unifac_plugin.data.sheets.cells import is_missing, is_number, is_number_or_limit
from mcm_unifac_plugin.data.sheets.header_rows import Header, find_header, header_of, starts_a_header
from mcm_unifac_plugin.data.sheets.headers import is_derived, read_header
from mcm_unifac_plugin.data.sheets.sheet_options import SheetOptions
from mcm_unifac_plugin.data.sheets.spellings import TEXT_ROLES
from mcm_unifac_plugin.data.sheets.statements import statement_of
from mcm_unifac_plugin.data.sheets.subtitles import stated_by
from mcm_unifac_plugin.data.sheets.unit_cells import gives_units, with_units_in_headers
from mcm_unifac_plugin.data.sheets.wide_headers import Group, groups_by_solvent, wide_header
from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.files.delimited import Row

TITLE_LINES = 60


class Layout(NamedTuple):
    """A table's header among some rows. One that is wide has `groups` of columns, each under its own label."""

    header: Header
    groups: Sequence[Group] = ()
    is_transposed: bool = False
    has_units_in_rows: bool = False

    @property
    def understood(self) -> float:
        """How many columns. One that lacks its unit counts half, as it may have been cut at a wrong delimiter."""
        labelled = {place for group in self.groups for place in group.own}
        others = [column for column in self.header.columns if column.place not in labelled]
        return len(labelled) + sum(1.0 if column.unit else 0.5 for column in others)


class PlainTable(NamedTuple):
    """`stated` is what its label says. `of_data` and `absent` count rows from 0, as in `TableBody`."""

    header: Header
    rows: Iterable[Row]
    stated: Mapping[str, Any] = {}
    of_data: frozenset[int] = frozenset()
    absent: frozenset[int] = frozenset()
    guess: str = ""


def _filled(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if cell.strip()]


def _across(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    """The rows of a table that starts here and runs to the right, up to where one of its headers comes again."""
    block: list[list[str]] = []
    for cells in takewhile(lambda cells: len(_filled(cells)) > 1, rows):
        if is_number(cells[0]) or (cells[0].strip() and cells[0] in [above[0] for above in block]):
            break
        block.append(list(cells))
    return block


def _transposed(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    return [list(cells) for cells in zip_longest(*rows, fillvalue="")]


def _upright_layout(rows: Sequence[Sequence[str]], options: SheetOptions) -> Layout | None:
    """Of the plain and the wide reading, the one that understands more columns."""
    plain = find_header(rows, options)
    layouts = [Layout(plain, has_units_in_rows=gives_units(plain, rows[plain.end :]))] if plain else []
    if plain is None or _may_be_wide(plain, rows):
        wide = wide_header(rows, options, last_start=plain.end - 1 if plain else len(rows))
        layouts += [Layout(*wide)] if wide else []
    # The labels of panels add no column, but must not be lost.
    return max(reversed(layouts), key=lambda layout: layout.understood, default=None)


def _may_be_wide(header: Header, rows: Sequence[Sequence[str]]) -> bool:
    """Looking names up takes time, which a header that is understood in full does not need."""
    roles = {column.role for column in header.columns}
    if roles <= TEXT_ROLES and roles & {"smiles", "inchikey", "cas"}:
        return False
    # "x at 20 °C" passes for the fraction of a component with an odd name.
    understood = {own.place for own in header.columns if own.unit and not re.search(r"@.*\d", own.role)}
    others = [cell for place, cell in enumerate(header.cells) if cell.strip() and place not in understood]
    has_labels = any(len(_filled(cells)) > 1 or not "".join(cells[:1]) for cells in rows[: header.start][-1:])
    spans = any(not "".join(cells[:1]) and any(cells) for cells in rows[header.end : header.end + 1])
    return has_labels or spans or len(_panels(header)) > 1 or not all(map(is_derived, others))


def find_layout(rows: Sequence[Sequence[str]], options: SheetOptions) -> Layout | None:
    """Of the first table among these rows."""
    for start, cells in enumerate(rows):
        if starts_a_header(cells, options) or (cells and is_number(cells[0])):
            break
        block = _across(rows[start:])
        columns = read_header([own[0] for own in block])
        has_numbers = any(
            column.role not in TEXT_ROLES and sum(map(is_number, block[column.place])) > 1 for column in columns
        )
        if has_numbers and columns[0].place == 0 and _upright_layout(_transposed(block), options):
            end = start + len(block)
            return Layout(Header(start, end, [own[0] for own in block], columns), is_transposed=True)
    return _upright_layout(rows, options)


def _panels(header: Header) -> list[Group]:
    """Where a narrow table is printed several times side by side."""
    roles = [column.role for column in header.columns]
    starts = [column.place for column in header.columns if [column.role] == roles[:1]]
    if len(starts) < 2 or roles != roles[: len(roles) // len(starts)] * len(starts) or len(roles) < 2 * len(starts):
        return []
    places = [list(range(*ends)) for ends in zip([0, *starts[1:]], [*starts[1:], len(header.cells)], strict=True)]
    return [Group(own, own, [header.cells[place] for place in own]) for own in places]


def _check_panels(name: str, groups: Sequence[Group], rows: Sequence[Row], is_above: bool = False) -> None:
    """A subtitle alone in its row is of all panels. One of a single panel was not understood as its label."""
    for line, cells in rows:
        filled = [_filled(cells[group.own[0] : group.own[-1] + 1]) for group in groups]
        is_label = [len(texts) == 1 and not is_number(texts[0]) for texts in filled]
        is_text = [bool(texts) and not is_number(texts[-1]) and bool(stated_by(" ".join(texts))) for texts in filled]
        if all(is_label) and len({texts[0] for texts in filled}) > 1:
            raise DataError(
                f"{name}, line {line}: the labels of the panels, such as {filled[0][0][:80]!r}, are not understood. "
                "Put the panels below each other, each under a subtitle such as 'T = 323.15 K'."
            )
        if not is_above and any(is_text) and sum(map(bool, filled)) > 1 and any(map(is_number, cells)):
            raise DataError(f"{name}, line {line}: a subtitle stands beside data. Put the panels below each other.")


def _table_of(group: Group, width: int, rows: Sequence[Row], options: SheetOptions) -> PlainTable:
    own_rows, of_data, absent = [], set(), set()
    for line, cells in rows:
        if not any(map(is_number_or_limit, cells)) or any("=" in cell or " + " in cell for cell in cells):
            own_rows.append((line, cells))
            continue
        picked = [cells[place] for place in group.places if place < len(cells)]
        if all(is_missing(cells[place]) for place in group.own if place < len(cells)):
            if group.own == group.places:
                continue
            absent.add(len(own_rows))
        if group.own != group.places:
            of_data.add(len(own_rows))
        own_rows.append((line, picked + cells[width:]))
    header = header_of(group.cells, options, group.places)
    return PlainTable(header, own_rows, statement_of_group(group), frozenset(of_data), frozenset(absent), group.guess)


def statement_of_group(group: Group) -> dict[str, Any]:
    stated: dict[str, Any] = {}
    for label in group.labels:
        stated |= statement_of(label)
    return stated


def _cut_at_next_table(header: Header, rows: Iterator[Row], options: SheetOptions) -> tuple[list[Row], list[Row]]:
    """The rows of this table, and those of the next that were taken from `rows`, with its titles."""
    body: list[Row] = []
    for line, cells in rows:
        first = "".join(cells[:1]).strip()
        repeats = bool(first) and not is_number(first) and first == header.cells[0].strip() and len(_filled(cells)) > 1
        if repeats or (not any(map(is_number, cells)) and starts_a_header(cells, options, header)):
            titles = list(takewhile(lambda row: sum(map(is_number, row[1])) < 2, reversed(body)))[::-1]
            return body[: len(body) - len(titles)], [*titles, (line, cells)]
        body.append((line, cells))
    return body, []


def plain_tables(
    name: str, layout: Layout, top: Sequence[Row], rows: Iterator[Row], options: SheetOptions, solvents: Sequence[str]
) -> tuple[list[PlainTable], list[Row]]:
    """The plain tables of a layout whose header ends `top`, and the `rows` beyond them that were taken.

    A table that is plain already keeps `rows` unread, since it may be long. `solvents` are those of its named columns
    of fractions that stand for a solvent each.
    """
    header = layout.header
    if layout.is_transposed:
        upright = [
            (top[header.start][0], cells) for cells in _transposed([own for _, own in top[header.start : header.end]])
        ]
        inner = _upright_layout([cells for _, cells in upright], options)
        assert inner is not None
        end = inner.header.end
        upright_tables, _ = plain_tables(name, inner, upright[:end], iter(upright[end:]), options, ())
        return upright_tables, []
    groups = layout.groups or groups_by_solvent(header, solvents) or _panels(header)
    if not (groups or layout.has_units_in_rows):
        return [PlainTable(header, rows)], []
    body, rest = _cut_at_next_table(header, rows, options)
    if groups and groups[0].own == groups[0].places:
        _check_panels(name, groups, body)
        _check_panels(name, groups, top[: header.start][-1:], is_above=True)
    tables = [_table_of(group, len(header.cells), body, options) for group in groups] or [PlainTable(header, body)]
    return [own for table in tables for own in _by_unit(name, table, options)], rest


def _by_unit(name: str, table: PlainTable, options: SheetOptions) -> list[PlainTable]:
    lines, cells = [line for line, _ in table.rows], [own for _, own in table.rows]
    parts = with_units_in_headers(name, table.header, cells)
    if parts is None:
        return [table]
    return [
        table._replace(
            header=header_of(headers, options, table.header.places or None),
            rows=list(zip(lines, rows, strict=True)),
            of_data=table.of_data | absent,
            absent=table.absent | absent,
        )
        for headers, rows, absent in parts
    ]
