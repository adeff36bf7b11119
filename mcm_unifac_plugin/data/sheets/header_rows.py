"""Finding a table's header among a sheet's first rows. It may run over several of them."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from mcm_unifac_plugin.data.sheets.cells import is_number
from mcm_unifac_plugin.data.sheets.headers import Column, is_derived, is_header, is_qualifier, is_unit, read_header
from mcm_unifac_plugin.data.sheets.phases import liquid_named
from mcm_unifac_plugin.data.sheets.sheet_options import IGNORE, SheetOptions
from mcm_unifac_plugin.data.sheets.spellings import TEXT_ROLES
from mcm_unifac_plugin.data.sheets.substances import substance_named
from mcm_unifac_plugin.data.sheets.vocabulary import in_english

MOST_ROWS = 3


class Header(NamedTuple):
    """The rows from `start` up to `end`, as one text for each column, and the columns that are understood.

    `places` has each column's place in the sheet, if the header is of a part of a table.
    """

    start: int
    end: int
    cells: list[str]
    columns: list[Column]
    ignored: frozenset[int] = frozenset()
    option_keys: frozenset[str] = frozenset()
    places: Sequence[int] = ()


def _is_part(cells: Sequence[str], header: Sequence[str], options: SheetOptions) -> bool:
    """Whether a row next to a header adds units, phases, names or further headers to it."""
    filled = [(place, cell) for place, cell in enumerate(cells) if cell.strip()]
    if not filled or any(is_number(cell) or "=" in cell or len(cell) > 40 for _, cell in filled):
        return False
    of_numbers = {column.place for column in read_header(header, options.components) if column.role not in TEXT_ROLES}
    understood = {column.place for column in read_header(cells, options.components)}
    if len(understood & of_numbers) > 1 and is_header(read_header(cells, options.components)):
        return False
    fitting = [
        place in understood
        or is_qualifier(cell)
        or is_unit(cell)
        or bool(re.fullmatch(r"[(\[].*[)\]]", cell.strip()))
        or (place in of_numbers and len(filled) > 1)
        or (_names_phases(header) and substance_named(in_english(cell)) is not None)
        for place, cell in filled
    ]
    return sum(fitting) >= len(filled) / 2


def _spread(row: Sequence[str], below: Sequence[Sequence[str]]) -> list[str]:
    """A cell over several columns is written in the first of them only."""
    spread, last = [], ""
    for cell, *lower in zip_longest(row, *below, fillvalue=""):
        under = next((text for text in lower if text.strip()), "")
        spans = is_qualifier(last) or (bool(read_header([last])) and not read_header([under]) and not is_unit(under))
        last = cell.strip() or (last if under and spans else "")
        spread.append(last)
    return spread


def _joined(rows: Sequence[Sequence[str]]) -> list[str]:
    """Each column's texts as one, with its quantity first."""
    if len(rows) == 1:
        return list(rows[0])
    cells = []
    for parts in zip_longest(*(_spread(row, rows[at + 1 :]) for at, row in enumerate(rows)), fillvalue=""):
        texts = sorted(
            (text for text in parts if text and text not in ("-", "–", "[-]", "(-)")),
            key=lambda text: not read_header([text]),
        )
        cells.append(" / ".join(texts))
    return cells


def header_of(cells: Sequence[str], options: SheetOptions, places: Sequence[int] | None = None) -> Header:
    """With the user's word on what columns are."""
    meant, ignored, keys = list(cells), set(), set()
    for place, cell in enumerate(cells):
        if (key := options.key_for(places[place] if places else place, cell)) is not None:
            meaning = options.columns[key]
            symbol = re.split(r"[/(\[]", cell)[0]
            meant[place] = "" if meaning == IGNORE else f"{symbol} / {meaning}" if is_unit(meaning) else meaning
            ignored |= {place} if meaning == IGNORE else set()
            keys.add(key)
    columns = [column._replace(header=cells[column.place].strip()) for column in read_header(meant, options.components)]
    return Header(0, 0, list(cells), columns, frozenset(ignored), frozenset(keys), places or ())


def _read(start: int, end: int, cells: list[str], options: SheetOptions) -> Header:
    return header_of(cells, options)._replace(start=start, end=end)


def _is_title(cells: Sequence[str]) -> bool:
    """A first cell alone in its row, unless it names the phase of the columns below."""
    is_alone = sum(bool(cell.strip()) for cell in cells) == 1 and bool(cells[0].strip())
    return is_alone and liquid_named(cells[0]) is None


def _names_phases(cells: Sequence[str]) -> bool:
    return sum(is_qualifier(cell) and not is_derived(cell) for cell in cells) > 1


def header_at(rows: Sequence[Sequence[str]], index: int, options: SheetOptions) -> Header:
    """Of this row and the rows next to it that belong to it."""
    start, end = index, index + 1
    while end < min(len(rows), index + MOST_ROWS) and _is_part(rows[end], _joined(rows[start:end]), options):
        end += 1
    above = rows[start - 1] if start else []
    if (
        not _is_title(above)
        and any(is_qualifier(cell) or read_header([cell]) for cell in above)
        and _is_part(above, rows[index], options)
    ):
        start -= 1
    return _read(start, end, _joined(rows[start:end]), options)


def starts_a_header(cells: Sequence[str], options: SheetOptions, above: Header | None = None) -> bool:
    """Below another header, the first cell of that one shows a new table too, which may be a wide one."""
    is_repeated = above is not None and list(cells[:1]) == above.cells[:1] != [""] and any(cells[1:])
    return is_repeated or is_header(header_of(cells, options).columns)


def _is_below_a_title(cells: Sequence[str], options: SheetOptions) -> bool:
    first = "".join(cells[:1]).strip()
    return starts_a_header(cells, options) or bool(first and not is_unit(first) and not is_qualifier(first))


def find_header(rows: Sequence[Sequence[str]], options: SheetOptions) -> Header | None:
    """The first header that data follow. Columns that are all named by their number need none."""
    best = None
    for index, cells in enumerate(rows):
        if sum(map(is_number, cells)) > 1:
            if best:
                break
            if (unnamed := _read(index, index, [f"#{n + 1}" for n in range(len(cells))], options)).columns:
                return unnamed if is_header(unnamed.columns) else None
        elif _is_title(cells) and any(_is_below_a_title(below, options) for below in rows[index + 1 : index + 2]):
            continue
        elif header_of(cells, options).columns or _names_phases(cells):
            found = header_at(rows, index, options)
            if is_header(found.columns) and (best is None or len(found.columns) > len(best.columns)):
                best = found
    return best
