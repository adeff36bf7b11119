"""CSV, TSV and xlsx files as rows of text, however they were saved."""

import codecs
import csv
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from mcm_unifac_plugin.errors import DataError

Rows: TypeAlias = Iterator[tuple[int, list[str]]]
"""Line numbers, each with its cells."""

DELIMITERS = (",", ";", "\t", "|")
LARGEST_FILE = 4 * 2**30
_TITLE_ROWS = 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip


class Sheet(NamedTuple):
    name: str
    rows: list[list[str]]


def check_size(name: object, size: int, largest: int) -> None:
    if size > largest:
        raise DataError(f"{name} holds {size / 2**20:,.0f} MiB, and the limit is {largest / 2**20:,.0f} MiB. Split it.")


def encoding_of(path: Path) -> str:
    """By its byte-order mark; else UTF-8 if all of it is; else Windows-1252."""
    with path.open("rb") as file:
        start = file.read(4096)
        for mark, encoding in _MARKS:
            if start.startswith(mark):
                return encoding
        if start.count(0) > len(start) // 4:
            return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
        if start.startswith(b"\xd0\xcf\x11\xe0"):
            raise DataError(f"{path} is in the old Excel format. Save it as .xlsx or CSV.")
        file.seek(0)
        try:
            for _ in codecs.iterdecode(iter(lambda: file.read(2**20), b""), "utf-8"):
                pass
        except UnicodeDecodeError:
            return "cp1252"
    return "utf-8"


def text_rows(path: Path, encoding: str, delimiter: str) -> Rows:
    with path.open(encoding=encoding, newline="") as file:
        reader = csv.reader(file, delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                yield reader.line_num, cells
        except (csv.Error, UnicodeError) as error:
            raise DataError(f"{path}, near line {reader.line_num + 1}: this is not readable text ({error}).") from error


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def _text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if isinstance(cell.value, int | float) and "%" in (cell.number_format or "").replace('"%"', ""):
        return f"{cell.value * 100:.15g}%"
    return str(cell.value)


def workbook_sheets(path: Path) -> Iterator[Sheet]:
    """Each sheet, with the stored results of its formulas."""
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(path) as archive:
            check_size(f"{path}, unpacked,", sum(member.file_size for member in archive.infolist()), LARGEST_FILE)
        with closing(load_workbook(path, read_only=True, data_only=True)) as workbook:
            for sheet in workbook.worksheets:
                # Some programs record the wrong extent.
                sheet.reset_dimensions()
                yield Sheet(sheet.title, [[_text(cell) for cell in row] for row in sheet.iter_rows()])
    except DataError:
        raise
    except (OSError, zipfile.BadZipFile, KeyError, ValueError, SyntaxError) as error:
        raise DataError(f"{path} is cut off or is no xlsx workbook ({error}).") from error


def rows_by_header(path: Path, is_header: Callable[[list[str]], bool]) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The first of the top rows that is a header under any delimiter, and the rows below it, padded to its width."""
    if is_workbook(path):
        readings: Iterable[Rows] = (enumerate(sheet.rows, 1) for sheet in workbook_sheets(path))
    else:
        encoding = encoding_of(path)
        readings = (text_rows(path, encoding, delimiter) for delimiter in DELIMITERS)
    for rows in readings:
        if header := next((cells for _, cells in islice(rows, _TITLE_ROWS) if cells and is_header(cells)), None):
            return header, [
                (line, cells + [""] * (len(header) - len(cells))) for line, cells in rows if "".join(cells).strip()
            ]
    return [], []
