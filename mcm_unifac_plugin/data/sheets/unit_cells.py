"""Units that stand beside each number, in its cell or in a column of their own, moved into the header."""

import re
from collections.abc import Sequence

from mcm_unifac_plugin.data.sheets.cells import is_missing, is_number_or_limit
from mcm_unifac_plugin.data.sheets.header_rows import Header
from mcm_unifac_plugin.data.sheets.headers import Column, is_unit, read_header
from mcm_unifac_plugin.data.sheets.spellings import TEXT_ROLES
from mcm_unifac_plugin.data.sheets.vocabulary import in_english
from mcm_unifac_plugin.errors import DataError

_WITH_UNIT = re.compile(
    r"\s*(?P<number>[<>≤≥]?\s*[-+−]?[\d.,]*\d(?:[eE][-+]?\d+)?(?:\s*±\s*[\d.,]+)?)\s*(?P<unit>\D.*)"
)
_UNIT_HEADER = re.compile(r"(?i).*\bunits?\b.*|.*_units?|uom")


def _split(cell: str) -> tuple[str, str]:
    """A number and its unit. A bare % or a footnote's letter stays with the number."""
    found = None if is_number_or_limit(cell) else _WITH_UNIT.fullmatch(cell)
    return (found["number"], found["unit"].strip()) if found and is_unit(found["unit"]) else (cell, "")


def _cell(cells: Sequence[str], place: int) -> str:
    return cells[place].strip() if place < len(cells) else ""


def _filled_down(units: list[str]) -> list[str]:
    for at in range(1, len(units)):
        units[at] = units[at] or units[at - 1]
    return units


def _number_columns(header: Header) -> list[Column]:
    """With those before a column of units, since a bare S or c is understood only with its unit."""
    read = {column.place for column in header.columns} | header.ignored
    before = [place - 1 for place, text in enumerate(header.cells) if place and _is_of_units(text)]
    bare = [Column("", None, place, header.cells[place].strip()) for place in before if place not in read]
    return [column for column in (*header.columns, *bare) if column.role not in TEXT_ROLES]


def _is_of_units(header: str) -> bool:
    return bool(_UNIT_HEADER.fullmatch(in_english(header)))


def _unit_places(header: Header, numbers: Sequence[Column]) -> dict[Column, int]:
    """A column of units is of the nearest column of numbers, on its left if it can be, that lacks a unit."""
    places: dict[Column, int] = {}
    for place, text in enumerate(header.cells):
        free = [column for column in numbers if column not in places]
        is_read = place in header.ignored or any(column.place == place for column in header.columns)
        if free and not is_read and _is_of_units(text):
            nearest = min(free, key=lambda own: (own.unit is not None, own.place > place, abs(own.place - place)))
            places[nearest] = place
    return places


def gives_units(header: Header, rows: Sequence[Sequence[str]]) -> bool:
    numbers = _number_columns(header)
    cells = [_cell(own, column.place) for own in rows if sum(map(bool, own)) > 1 for column in numbers]
    return bool(_unit_places(header, numbers)) or any(_split(cell)[1] for cell in cells)


def _header_in(name: str, column: Column, unit: str) -> str:
    header = f"{column.header} / {unit}" if unit else column.header
    if not unit or not column.role or any(found.unit for found in read_header([header])):
        return header
    symbol = re.split(r"[/(\[]", column.header)[0]
    alone = read_header([f"{symbol} / {unit}"])
    if column.unit and alone and alone[0].unit == column.unit:
        return column.header
    raise DataError(f"{name}: the unit {unit!r} is not known for the column {column.header!r}, or is not its header's.")


def with_units_in_headers(
    name: str, header: Header, rows: Sequence[list[str]]
) -> list[tuple[list[str], list[list[str]], frozenset[int]]] | None:
    """For each set of units that rows have: the headers, all rows without units, and the rows that have other units.

    None if no row gives a unit.
    """
    numbers = _number_columns(header)
    places = _unit_places(header, numbers)
    bare = [list(cells) for cells in rows]
    data = [at for at, cells in enumerate(rows) if sum(is_number_or_limit(_split(cell)[0]) for cell in cells) > 0]
    # "298.15 K" alone in its row is a subtitle.
    data = [at for at in data if sum(bool(cell.strip()) for cell in rows[at]) > 1]
    units: list[list[str]] = []
    for column in numbers:
        own: list[str] = []
        for at in data:
            number, unit = _split(_cell(rows[at], column.place))
            bare[at][column.place : column.place + bool(unit)] = [number] * bool(unit)
            beside = _cell(rows[at], places[column]) if column in places else ""
            own.append(unit or ("" if is_missing(beside) else beside))
        # A unit may be written once for its block, unless the header has one for the other rows.
        units.append(_filled_down(own) if column.unit is None else own)
    if not any(map(any, units)):
        return None
    for at, place in ((at, place) for at in data for place in places.values() if place < len(bare[at])):
        bare[at][place] = ""
    rows_of: dict[tuple[str, ...], set[int]] = {}
    for at, of_row in zip(data, zip(*units, strict=True), strict=True):
        headers = ["" if place in places.values() else text for place, text in enumerate(header.cells)]
        for column, unit in zip(numbers, of_row, strict=True):
            headers[column.place] = _header_in(name, column, unit)
        rows_of.setdefault(tuple(headers), set()).add(at)
    return [(list(headers), bare, frozenset(data) - own) for headers, own in rows_of.items()]
