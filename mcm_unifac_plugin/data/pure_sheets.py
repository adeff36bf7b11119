"""The vapor pressures of one liquid, from a sheet of T and P or from the end points of VLE."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component, find_component
from mcm_unifac_plugin.data.end_points import end_points
from mcm_unifac_plugin.data.reading import frame_rows, read_measurements
from mcm_unifac_plugin.data.sheets.cells import is_number
from mcm_unifac_plugin.data.sheets.code_pages import sheet_encoding
from mcm_unifac_plugin.data.sheets.header_rows import Header, find_header
from mcm_unifac_plugin.data.sheets.layouts import TITLE_LINES
from mcm_unifac_plugin.data.sheets.sheet_options import SheetOptions
from mcm_unifac_plugin.data.sheets.table_body import TableBody
from mcm_unifac_plugin.errors import DataError, warn
from mcm_unifac_plugin.files.delimited import SPACES, Row
from mcm_unifac_plugin.files.sheets import DELIMITERS, text_rows
from mcm_unifac_plugin.files.sources import LARGEST_FILE, check_size
from mcm_unifac_plugin.files.workbooks import is_workbook, workbook_sheets

# In a sheet of mixtures these headers are a pure component's pressure beside the measured one, and are not read.
_VAPOR_PRESSURE = re.compile(r"(?i)^\s*(?:p[\s_]*(?:sat|vap|s|v|0|\*|°)|vapou?r[\s_]*pressure|vp)(?![a-z])")
_BOILING_POINT = re.compile(r"(?i)^\s*(?:t[\s_]*(?:sat|b|boil)|boiling[\s_]*point|bp)(?![a-z])")
_NAMING_ROLES = ("pure", "name", "cas", "inchikey", "smiles", "component1")
_OPTIONS = SheetOptions()


def _with_plain_headers(rows: Sequence[Row]) -> list[Row]:
    def plain(cell: str) -> str:
        return _BOILING_POINT.sub("T", _VAPOR_PRESSURE.sub("P", cell))

    return [(line, list(map(plain, cells))) for line, cells in rows]


def _header(rows: Sequence[Row]) -> Header | None:
    return find_header([cells for _, cells in rows[:TITLE_LINES]], _OPTIONS)


def _sheets(source: pd.DataFrame | Path) -> Iterator[tuple[list[Row], str]]:
    """Each way to see the source as rows, with its delimiter."""
    if isinstance(source, pd.DataFrame):
        yield list(frame_rows(source)), ""
        return
    if not source.is_file():
        raise DataError(f"There is no file {source}.")
    check_size(source, source.stat().st_size, LARGEST_FILE)
    if is_workbook(source):
        yield from ((list(sheet.numbered()), "") for sheet in workbook_sheets(source))
        return
    encoding = sheet_encoding(source)
    for delimiter in (*DELIMITERS, SPACES):
        rows = list(text_rows(source, encoding, delimiter))
        if _header(rows) or _header(_with_plain_headers(rows)):
            yield rows, delimiter
            return


def _of_this_liquid(frame: pd.DataFrame, name: str, substance: Component) -> pd.DataFrame:
    role = next((role for role in _NAMING_ROLES if role in frame), None)
    if role is None or not frame[role].any():
        return frame
    # A name may stand only in the first row of its block.
    texts = frame[role].where(frame[role] != "").ffill().fillna("")
    keys = {text: (find_component(text) or Component(text)).key for text in texts.unique()}
    is_own = (texts.map(keys) == substance.key) | (texts.str.casefold() == substance.name.casefold())
    # If all rows have one label that is no known name, such as a sample's number, they are taken to be this liquid.
    if len(keys) == 1 and find_component(texts.iloc[0]) is None:
        return frame
    if unknown := [text for text in texts[~is_own].unique() if find_component(text) is None]:
        warn(f"{name}: the rows of {', '.join(map(repr, unknown[:8]))} are not taken for {substance.name}.")
    if not is_own.any():
        raise DataError(f"{name} has no row of {substance.name}. It names {', '.join(list(keys)[:8])}.")
    return frame[is_own]


def _points(name: str, rows: Sequence[Row], header: Header, delimiter: str, substance: Component) -> Floats:
    for column in header.columns:
        if column.unit is None:
            raise DataError(f"{name}: the header {column.header!r} has no known unit. Write it as in 'T/K' or 'P/kPa'.")
    body = TableBody(name, rows[header.end - 1][0], header, _OPTIONS, delimiter)
    for role, what in (("T", "temperature, such as 'T/K'"), ("P", "pressure, such as 'P/kPa'")):
        if role not in body.columns:
            raise DataError(f"{name}: the header has no {what}.")
    below = rows[header.end :]
    frame, count = body.read(below)
    body.numbers.finish()
    if count < len(below):
        raise DataError(f"{name}, line {below[count][0]}: another header starts here. Give each table its own file.")
    for entry in body.skipped:
        if entry.line < frame.line.max():
            raise DataError(
                f"{name}, line {entry.line}: {entry.text[:80]!r} may start the rows of another liquid. Take it out, or "
                "name the liquids in a column 'component'."
            )
    for line, cells in rows[: header.start]:
        if delimiter != SPACES and sum(map(is_number, cells)) > 1:
            warn(f"{name}, line {line} is not read, as it stands above the header.")
    frame = _of_this_liquid(frame, name, substance)
    for role in ("T", "P"):
        body.refuse(~(frame[role] > 0), frame, role, "the value is missing, or is not above zero in K and Pa.")
    return np.asarray(frame[["T", "P"]].to_numpy(float))


def read_vapor_pressures(source: str | os.PathLike[str] | pd.DataFrame, substance: Component) -> Floats:
    """Rows of T in K and P in Pa."""
    given = source if isinstance(source, pd.DataFrame) else Path(source).expanduser()
    name = "The DataFrame" if isinstance(given, pd.DataFrame) else given.name
    try:
        sheets = list(_sheets(given))
    except OSError as error:
        raise DataError(f"Cannot read {given}: {error.strerror or error}.") from error
    headers = filter(None, (_header(rows) for rows, _ in sheets))
    if any(column.role[0] in "xyw" for header in headers for column in header.columns):
        if not (points := end_points(read_measurements(source)).get(substance.key)):
            raise DataError(f"{name} holds mixtures, and no VLE row of pure {substance.name}.")
        return np.array(points)
    plain = [(_with_plain_headers(rows), delimiter) for rows, delimiter in sheets]
    tables = [(rows, header, delimiter) for rows, delimiter in plain if (header := _header(rows))]
    if len(tables) > 1:
        raise DataError(
            f"{name} has {len(tables)} sheets with a table. Give a file with that of {substance.name} alone."
        )
    if not tables:
        raise DataError(f"{name} has no header of vapor pressures. Name its columns as in 'T/°C' and 'P/kPa'.")
    if not len(found := _points(name, *tables[0], substance)):
        raise DataError(f"{name} has a header, but no rows.")
    return found
