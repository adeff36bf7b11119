"""The sheets of xlsx, xls and ods workbooks as rows of text."""

import io
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any, NamedTuple, TypeAlias

from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.files.delimited import Rows
from mcm_unifac_plugin.files.sources import LARGEST_FILE, File, check_size

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
"""The first bytes of an xls file."""
_ZIP = b"PK\x03\x04"
_MOST_CELLS = 50_000_000
# No spreadsheet program has more.
_MOST_COLUMNS, _MOST_LINES = 2**14, 2**20

_Filled: TypeAlias = Iterable[tuple[int, dict[int, str]]]
"""Line numbers, each with the text of its filled cells by column. Both count from 1."""


class Sheet(NamedTuple):
    """A workbook's rows that hold anything, and their line numbers."""

    name: str
    rows: list[list[str]]
    lines: Sequence[int] = ()

    def numbered(self) -> Rows:
        return zip(self.lines or range(1, len(self.rows) + 1), self.rows, strict=True)


def _start(path: File) -> bytes:
    with path.open("rb") as file:
        return file.read(len(OLD_EXCEL))


def is_workbook(path: File) -> bool:
    name = path.name.lower()
    # Many instruments call their plain text .xls.
    return _start(path) in (OLD_EXCEL, _ZIP) if name.endswith(".xls") else name.endswith(WORKBOOKS)


def _as_shown(value: object, number_format: str) -> str:
    """A cell that shows 44 % holds 0.44."""
    is_percent = isinstance(value, int | float) and "%" in number_format.replace('"%"', "").replace("\\%", "")
    return f"{value * 100:.15g}%" if is_percent else str(value)  # type: ignore[operator]


def _xlsx_rows(sheet: Any) -> _Filled:
    """openpyxl's own rows are padded to the last formatted cell, which may be the sheet's far corner."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import WorkSheetParser

    def text(cell: dict[str, Any]) -> str:
        return _as_shown(cell["value"], (cell["style_id"] and ReadOnlyCell(sheet, **cell).number_format) or "")

    with sheet._get_source() as source:
        dates = {"epoch": sheet.parent.epoch, "date_formats": sheet.parent._date_formats}
        for line, cells in WorkSheetParser(source, sheet._shared_strings, data_only=True, **dates).parse():
            yield line, {cell["column"]: text(cell) for cell in cells if cell["value"] not in (None, "")}


def _xlsx_sheets(path: File) -> Iterator[tuple[str, _Filled]]:
    from openpyxl import load_workbook

    with path.open("rb") as file, closing(load_workbook(file, read_only=True, data_only=True)) as workbook:
        for sheet in workbook.worksheets:
            yield sheet.title, _xlsx_rows(sheet)


def _xls_sheets(path: File) -> Iterator[tuple[str, _Filled]]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=path.read_bytes(), formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        is_whole = cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer()
        number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        return _as_shown(int(cell.value) if is_whole else cell.value, number_format)

    for sheet in book.sheets():
        rows = [{at: text(cell) for at, cell in enumerate(row, 1) if cell.value != ""} for row in sheet.get_rows()]
        yield sheet.name, enumerate(rows, 1)


def _ods_rows(table: Any) -> _Filled:
    """A cell or a row may stand for many like it, and the last ones mostly for a million that are empty."""
    line = 1
    for row in table.get_elements(".//table:table-row"):
        cells: dict[int, str] = {}
        column = 1
        for cell in row.get_elements("table:table-cell|table:covered-table-cell"):
            count = cell.repeated or 1
            if (value := cell.value) not in (None, ""):
                text = _as_shown(float(value), "%") if cell.type == "percentage" else str(value)
                cells |= dict.fromkeys(range(column, column + min(count, _MOST_COLUMNS)), text)
            column += count
        count = row.repeated or 1
        if cells:
            yield from ((at, cells) for at in range(line, line + min(count, _MOST_LINES)))
        line += count


def _ods_sheets(path: File) -> Iterator[tuple[str, _Filled]]:
    from odfdo import Document

    for table in Document(io.BytesIO(path.read_bytes())).body.tables:
        yield table.name or "", _ods_rows(table)


def _compact_sheet(path: File, name: str, filled: _Filled) -> Sheet:
    """A run of empty columns becomes one."""
    rows, places, place = {line: cells for line, cells in filled if cells}, {}, -1
    for column in sorted(set().union(*rows.values())):
        place += 1 if column - 1 in places or column == 1 else 2
        places[column] = place
    if sum(places[max(cells)] + 1 for cells in rows.values()) > _MOST_CELLS:
        raise DataError(f"{path}, sheet {name!r}, spans more than {_MOST_CELLS:,} cells. Save it as CSV.")
    dense = []
    for cells in rows.values():
        dense.append([""] * (places[max(cells)] + 1))
        for column, cell in cells.items():
            dense[-1][places[column]] = cell
    return Sheet(name, dense, list(rows))


def workbook_sheets(path: File) -> Iterator[Sheet]:
    """Each sheet, with the stored results of its formulas. The file's content decides on its format."""
    try:
        sheets = _xls_sheets
        if _start(path) != OLD_EXCEL:
            with path.open("rb") as file:
                sizes = {member.filename: member.file_size for member in zipfile.ZipFile(file).infolist()}
            check_size(f"{path}, unpacked,", sum(sizes.values()), LARGEST_FILE)
            sheets = _ods_sheets if "content.xml" in sizes else _xlsx_sheets
        for name, filled in sheets(path):
            yield _compact_sheet(path, name, filled)
    except (DataError, MemoryError):
        raise
    # The libraries pass on whatever a damaged part causes in zlib, in the XML parser or in their own classes.
    except Exception as error:
        raise DataError(f"{path} is damaged, cut off, protected by a password or no workbook ({error}).") from error
