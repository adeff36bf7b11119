"""The rows of a CSV file or workbook of parameters, by the names of their columns."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from mcm_unifac_plugin.errors import TableFormatError
from mcm_unifac_plugin.files import unguard_text
from mcm_unifac_plugin.files.sheets import rows_by_header
from mcm_unifac_plugin.files.workbooks import is_workbook, workbook_sheets
from mcm_unifac_plugin.tables.pair_files.listing import error_at, number_at, text_of, warn_of_open_end

ENERGIES = (
    "The terms must be those of a + b/T, with b in K. An energy A becomes b = A/R for NRTL, and b = -A/R for UNIQUAC "
    "and Wilson."
)
REMARKS = {"source", "reference", "doi", "comment", "comments", "note", "notes", "remark", "remarks"}
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")
_ENERGY_UNIT = re.compile(r"\bk?(cal|J) ?(/|per |\.|·)? ?k?mol", re.IGNORECASE)


class Row(NamedTuple):
    path: Path
    line: int
    cells: dict[str, str]
    has_decimal_commas: bool

    def number(self, column: str) -> float:
        if not (text := self.cells.get(column, "")):
            raise error_at(self.path, self.line, f"a number is missing under {column}. Write 0 if you mean that.")
        return number_at(self.path, self.line, text.replace(",", ".") if self.has_decimal_commas else text)


def _is_number(cell: str) -> bool:
    return bool(cell) and not cell.strip("0123456789.,+-−eE")


def _check_surroundings(path: Path, first_line: int, is_header: Callable[[list[str]], bool]) -> None:
    """A second sheet of parameters, or a title that gives them in another unit, must not go unnoticed."""
    if is_workbook(path):
        sheets = [sheet for sheet in workbook_sheets(path) if any(map(is_header, sheet.rows))]
        if len(sheets) > 1:
            names = " and ".join(sheet.name for sheet in sheets)
            raise TableFormatError(f"{path} has parameters in the sheets {names}. Save the one that you mean alone.")
        lines = [(line, " ".join(cells)) for line, cells in sheets[0].numbered()]
    else:
        lines = list(enumerate(text_of(path).split("\n"), 1))
    for line, text in lines:
        if line < first_line and (unit := _ENERGY_UNIT.search(text)):
            raise error_at(path, line, f"this speaks of {unit[0]}. {ENERGIES}")


def _check_end(path: Path, line: int, cells: list[str]) -> None:
    """A file without a final newline may be cut off in its last row."""
    last = next(cell.strip() for cell in reversed(cells) if cell.strip())
    if _is_number(last) and text_of(path).endswith(last):
        if not cells[-1].strip():
            raise error_at(path, line, "the file is cut off, since this row has fewer cells than the header.")
        warn_of_open_end(path, line, last)


def named_rows(path: Path, name_of: Callable[[str], str], is_header: Callable[[Iterable[str]], bool]) -> list[Row]:
    """The rows below the header, or none if the file has no header.

    `name_of` turns a header cell into its column's name, and `is_header` tells a header by those names.
    """
    header, body = rows_by_header(path, lambda cells: is_header(map(name_of, cells)))
    names = [name_of(cell) for cell in header]
    numbers = [cell.strip() for _, cells in body for cell in cells if _is_number(cell.strip())]
    # A comma may separate thousands, unless some number shows that it does not and none has a point.
    is_decimal = [not _THOUSANDS.fullmatch(cell) for cell in numbers if "," in cell]
    has_decimal_commas = any(is_decimal) and not any("." in cell for cell in numbers)
    if body:
        _check_surroundings(path, body[0][0], lambda cells: is_header(map(name_of, cells)))
    rows = []
    for line, cells in body:
        for name in (name for name in names if name and names.count(name) > 1):
            raise error_at(path, line, f"the header above has the column {name} twice.")
        if any(cell.strip() for name, cell in zip([*names, *[""] * len(cells)], cells, strict=False) if not name):
            raise error_at(path, line, "a cell of this row stands under no header.")
        named = {name: unguard_text(cell.strip()) for name, cell in zip(names, cells, strict=False) if name}
        rows.append(Row(path, line, named, has_decimal_commas))
    if body and not is_workbook(path):
        _check_end(path, *body[-1])
    return rows
