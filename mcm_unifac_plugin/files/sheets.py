"""Text files and workbooks as rows of text, however they were saved."""

import csv
import io
from collections.abc import Callable, Iterable
from itertools import islice
from pathlib import Path

from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.files.delimited import SPACES, Rows, delimited_rows, spaced_rows
from mcm_unifac_plugin.files.encodings import encoding_of
from mcm_unifac_plugin.files.sources import File
from mcm_unifac_plugin.files.workbooks import is_workbook, workbook_sheets

DELIMITERS = (",", ";", "\t", "|")
_TITLE_ROWS = 20


def text_rows(path: File, encoding: str, delimiter: str) -> Rows:
    """A byte that the encoding lacks becomes a replacement mark, which spoils only its own cell."""
    line, errors = 0, "strict" if encoding.startswith(("utf-16", "utf-32")) else "replace"
    with io.TextIOWrapper(path.open("rb"), encoding, errors, newline="") as file:
        try:
            for line, cells in spaced_rows(file) if delimiter == SPACES else delimited_rows(file, delimiter):
                yield line, cells
        except (csv.Error, UnicodeError) as error:
            raise DataError(f"{path}, near line {line + 1}: this is not readable text ({error}).") from error


def rows_by_header(path: Path, is_header: Callable[[list[str]], bool]) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The first of the top rows that is a header under any delimiter, and the rows below it, padded to its width."""
    if is_workbook(path):
        readings: Iterable[Rows] = (sheet.numbered() for sheet in workbook_sheets(path))
    else:
        encoding = encoding_of(path)
        readings = (text_rows(path, encoding, delimiter) for delimiter in DELIMITERS)
    for rows in readings:
        if header := next((cells for _, cells in islice(rows, _TITLE_ROWS) if cells and is_header(cells)), None):
            return header, [
                (line, cells + [""] * (len(header) - len(cells))) for line, cells in rows if "".join(cells).strip()
            ]
    return [], []
