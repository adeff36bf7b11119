"""The CSV files of a table folder, as this package writes them or as a spreadsheet saves them again."""

import csv
import io
import re

_COMMA_NUMBER = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")
_POINT_NUMBER = re.compile(r"[-+]?\d+(?:\.\d+)+(?:[eE][-+]?\d+)?")


def _cells(text: str, delimiter: str) -> list[list[str]]:
    return [row for row in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter) if "".join(row).strip()]


def folder_rows(text: str) -> list[list[str]]:
    """With decimal points. Raises ValueError, which says what is wrong."""
    text = re.sub(r"\Asep=.\r?\n", "", text)
    # The first cell is this package's own, and holds none of these.
    delimiter = found[0] if (found := re.search("[,;\t]", text)) else ","
    rows = _cells(text, delimiter)
    # Where commas part no columns, a spreadsheet takes a line for one cell, and puts quotes around it.
    rows = [(_cells(row[0], ",") or [row])[0] if len(row) == 1 else row for row in rows]
    # No header of ours is empty.
    while rows and all(row[-1:] == [""] for row in rows):
        rows = [row[:-1] for row in rows]
    if delimiter == "," or not any(_COMMA_NUMBER.fullmatch(cell) for row in rows for cell in row):
        return rows
    for cell in [cell for row in rows for cell in row if _POINT_NUMBER.fullmatch(cell)][:1]:
        raise ValueError(f"it has decimal commas, so the point in {cell} may be a thousands separator")
    return [[cell.replace(",", ".") if _COMMA_NUMBER.fullmatch(cell) else cell for cell in row] for row in rows]


def last_cell(content: bytes) -> str:
    return content[-40:].rstrip().rpartition(b",")[2].decode(errors="ignore")


def is_cut_short(found: str, written: str) -> bool:
    """Whether the last cell of a file has lost its end, and with it its value. A spreadsheet keeps nine digits."""
    if found == written or not written.startswith(found):
        return False
    try:
        return not abs(float(found) - float(written)) <= 1e-8 * abs(float(written))
    except ValueError:
        return True
