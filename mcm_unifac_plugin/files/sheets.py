"""CSV, TSV and xlsx files as rows of text, however they were saved."""

import codecs
import csv
import io
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, TypeAlias

from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.files.delimited import SPACES, Rows, delimited_rows, spaced_rows

DELIMITERS = (",", ";", "\t", "|")
LARGEST_FILE = 4 * 2**30
_TITLE_ROWS, _MOST_CELLS = 20, 50_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip


class Sheet(NamedTuple):
    """A workbook's rows that hold anything, and their line numbers."""

    name: str
    rows: list[list[str]]
    lines: Sequence[int] = ()

    def numbered(self) -> Rows:
        return zip(self.lines or range(1, len(self.rows) + 1), self.rows, strict=True)


class Packed(NamedTuple):
    """A member of an archive, which reads like a path."""

    name: str
    content: bytes

    def __str__(self) -> str:
        return self.name

    def open(self, mode: str) -> BinaryIO:
        return io.BytesIO(self.content)

    def read_bytes(self) -> bytes:
        return self.content


File: TypeAlias = Path | Packed


def check_size(name: object, size: int, largest: int) -> None:
    if size > largest:
        raise DataError(f"{name} holds {size / 2**20:,.0f} MiB, and the limit is {largest / 2**20:,.0f} MiB. Split it.")


def encoding_of(path: File) -> str:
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


def text_rows(path: File, encoding: str, delimiter: str) -> Rows:
    line = 0
    with io.TextIOWrapper(path.open("rb"), encoding, newline="") as file:
        try:
            for line, cells in spaced_rows(file) if delimiter == SPACES else delimited_rows(file, delimiter):
                yield line, cells
        except (csv.Error, UnicodeError) as error:
            raise DataError(f"{path}, near line {line + 1}: this is not readable text ({error}).") from error


def is_workbook(path: File) -> bool:
    return path.name.lower().endswith((".xlsx", ".xlsm"))


def _filled_rows(sheet: Any) -> Iterator[tuple[int, dict[int, str]]]:
    """openpyxl's own rows are padded to the last formatted cell, which may be the sheet's far corner."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import WorkSheetParser

    def text(cell: dict[str, Any]) -> str:
        value = cell["value"]
        is_number = isinstance(value, int | float) and cell["style_id"]
        if is_number and "%" in (ReadOnlyCell(sheet, **cell).number_format or "").replace('"%"', ""):
            return f"{value * 100:.15g}%"
        return str(value)

    with sheet._get_source() as source:
        dates = {"epoch": sheet.parent.epoch, "date_formats": sheet.parent._date_formats}
        for line, cells in WorkSheetParser(source, sheet._shared_strings, data_only=True, **dates).parse():
            if filled := {cell["column"]: text(cell) for cell in cells if cell["value"] not in (None, "")}:
                yield line, filled


def _compact_sheet(path: File, sheet: Any) -> Sheet:
    """A run of empty columns becomes one."""
    rows, places, place = dict(_filled_rows(sheet)), {}, -1
    for column in sorted(set().union(*rows.values())):
        place += 1 if column - 1 in places or column == 1 else 2
        places[column] = place
    if sum(places[max(cells)] + 1 for cells in rows.values()) > _MOST_CELLS:
        raise DataError(f"{path}, sheet {sheet.title!r}, spans more than {_MOST_CELLS:,} cells. Save it as CSV.")
    dense = []
    for cells in rows.values():
        dense.append([""] * (places[max(cells)] + 1))
        for column, cell in cells.items():
            dense[-1][places[column]] = cell
    return Sheet(sheet.title, dense, list(rows))


def workbook_sheets(path: File) -> Iterator[Sheet]:
    """Each sheet, with the stored results of its formulas."""
    from openpyxl import load_workbook

    try:
        with path.open("rb") as file:
            members = zipfile.ZipFile(file).infolist()
            check_size(f"{path}, unpacked,", sum(member.file_size for member in members), LARGEST_FILE)
            with closing(load_workbook(file, read_only=True, data_only=True)) as workbook:
                for sheet in workbook.worksheets:
                    yield _compact_sheet(path, sheet)
    except (DataError, MemoryError):
        raise
    # openpyxl passes on whatever a damaged part causes in zlib, in the XML parser or in its own classes.
    except Exception as error:
        raise DataError(f"{path} is damaged, cut off or no xlsx workbook ({error}).") from error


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
