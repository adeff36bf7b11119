"""Reading measurements from files, folders, archives and DataFrames."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, islice
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.data.measurements import Measurements, joined
from mcm_unifac_plugin.data.sheets.code_pages import sheet_encoding
from mcm_unifac_plugin.data.sheets.layouts import TITLE_LINES, find_layout
from mcm_unifac_plugin.data.sheets.sheet_options import SheetOptions
from mcm_unifac_plugin.data.sheets.tabular import read_sheet
from mcm_unifac_plugin.data.thermoml import LARGEST_DOCUMENT, read_documents, read_thermoml
from mcm_unifac_plugin.errors import DataError, warn
from mcm_unifac_plugin.files.archives import ARCHIVES, MOST_FILES, check_file_count, members
from mcm_unifac_plugin.files.delimited import SPACES, Rows
from mcm_unifac_plugin.files.sheets import DELIMITERS, text_rows
from mcm_unifac_plugin.files.sources import LARGEST_FILE, File, Packed, check_size
from mcm_unifac_plugin.files.workbooks import WORKBOOKS, is_workbook, workbook_sheets
from mcm_unifac_plugin.progress import Progress, reporting

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Measurements
Sources: TypeAlias = Source | Sequence[Source]

_FILES_WORTH_A_BAR = 100
_SHEETS = (".csv", ".tsv", ".txt", *WORKBOOKS)
_IN_A_FOLDER = (*_SHEETS, ".xml", *ARCHIVES)
_NO_HEADER = (
    "no header of measurements in its first rows. A header names columns such as component1, component2, "
    "T/K, P/kPa, x1, y1, gamma_inf or HE/(J/mol); --column says what others are"
)


class _Reader:
    def __init__(self, options: SheetOptions, progress: Progress) -> None:
        self.options, self.progress = options, progress
        self.known: dict[str, Component] = {}

    def source(self, source: Sources) -> Iterator[Measurements]:
        if isinstance(source, Measurements):
            self.known |= source.components
            yield source
        elif isinstance(source, pd.DataFrame):
            part = self._sheet("DataFrame", frame_rows(source))
            yield _with_rows("The DataFrame", [part] if part else [])
        elif isinstance(source, list | tuple):
            for entry in source:
                yield from self.source(entry)
        elif not isinstance(source, str | os.PathLike):
            raise DataError(
                f"A {type(source).__name__} is no data. Give a file, a folder, a DataFrame or a list of them."
            )
        else:
            path = Path(source).expanduser()
            try:
                if not (path.is_dir() or path.is_file()):
                    raise DataError(f"There is no file or folder {path}.")
                parts = self._folder(path) if path.is_dir() else self._file(path)
                yield _with_rows(str(path), parts)
            except OSError as error:
                raise DataError(f"Cannot read {error.filename or path}: {error.strerror or error}.") from error

    def _folder(self, folder: Path) -> Iterator[Measurements]:
        found = (path for path in folder.rglob("*") if path.name.lower().endswith(_IN_A_FOLDER) and path.is_file())
        names = [path.relative_to(folder).as_posix() for path in islice(found, MOST_FILES + 1)]
        check_file_count(folder, len(names))
        visible = [name for name in names if _is_visible(name)]
        if not visible:
            raise DataError(f"{folder} holds no CSV, TSV, workbook or ThermoML file.")
        # Lists of components first, since mass fractions need them.
        names = sorted(visible, key=lambda name: ("component" not in name.lower(), name))
        yield from self._many(self._files_of(folder, names))

    def _files_of(self, folder: Path, names: Sequence[str]) -> Iterator[tuple[File, str]]:
        for count, name in enumerate(names, 1):
            _check_size(folder / name)
            if name.lower().endswith(ARCHIVES):
                yield from self._members_of(folder / name)
            else:
                yield folder / name, name
            if len(names) >= _FILES_WORTH_A_BAR:
                self.progress(f"Reading {folder.name}", count, len(names))

    def _members_of(self, archive: Path) -> Iterator[tuple[File, str]]:
        def is_wanted(name: str) -> bool:
            return _is_xml(name) or (name.lower().endswith(_SHEETS) and _is_visible(name))

        return ((member, member.name) for member in members(archive, is_wanted, LARGEST_DOCUMENT, self.progress))

    def _many(self, files: Iterable[tuple[File, str]]) -> Iterator[Measurements]:
        for is_xml, run in groupby(files, lambda entry: _is_xml(entry[1])):
            if is_xml:
                yield from read_documents(Packed(name, file.read_bytes()) for file, name in run)
            else:
                for file, name in run:
                    yield from list(self._sheets(file, name)) or [_passed_over(name)]

    def _file(self, path: Path) -> Iterator[Measurements]:
        _check_size(path)
        if path.name.lower().endswith(ARCHIVES):
            yield from self._many(self._members_of(path))
        elif _is_xml(path.name):
            yield read_thermoml(path.read_bytes(), path.name)
        else:
            yield from self._sheets(path, path.name)

    def _sheets(self, path: File, name: str) -> Iterator[Measurements]:
        """Nothing, if there is no header."""
        if is_workbook(path):
            yield from self._workbook(path, name)
        elif part := self._text(path, name):
            yield part

    def _workbook(self, path: File, name: str) -> Iterator[Measurements]:
        """A sheet that cannot be read costs a warning, unless no other has rows."""
        parts, errors = {}, []
        for sheet in workbook_sheets(path):
            label = f"{name}, sheet {sheet.name!r}"
            try:
                parts[label] = self._sheet(label, sheet.numbered(), tab=sheet.name)
            except DataError as error:
                errors.append(error)
        if errors and not any(part and len(part.rows) for part in parts.values()):
            raise errors[0]
        for refusal in errors:
            warn(f"A sheet was not read. {refusal}")
            yield Measurements(notes=[f"not read: {refusal}"])
        if any(parts.values()):
            for label, part in parts.items():
                yield part or _passed_over(label)

    def _text(self, path: File, name: str) -> Measurements | None:
        """With the delimiter under which the most columns are understood. Blanks are one only if no other is."""
        encoding = sheet_encoding(path)

        def understood(delimiter: str) -> float:
            top = [cells for _, cells in islice(text_rows(path, encoding, delimiter), TITLE_LINES)]
            layout = find_layout(top, self.options) if any(cells[1:] for cells in top) else None
            is_cut_wrongly = layout and delimiter == "," and any("\t" in own.header for own in layout.header.columns)
            return layout.understood if layout and not is_cut_wrongly else 0

        counts = {delimiter: understood(delimiter) for delimiter in DELIMITERS}
        best = max(counts, key=counts.__getitem__) if any(counts.values()) else SPACES
        return self._sheet(name, text_rows(path, encoding, best), best)

    def _sheet(self, name: str, rows: Rows, delimiter: str = "", tab: str = "") -> Measurements | None:
        part = read_sheet(name, rows, self.options, self.known, delimiter, tab)
        if part is not None:
            self.known |= part.components
            for doubt in part.doubts:
                warn(doubt)
        return part


def _is_xml(name: str) -> bool:
    return name.lower().endswith(".xml")


def _check_size(path: Path) -> None:
    check_size(path, path.stat().st_size, LARGEST_DOCUMENT if _is_xml(path.name) else LARGEST_FILE)


def _is_visible(name: str) -> bool:
    return not any(part.startswith((".", "~$")) and part != "." for part in name.split("/"))


def _passed_over(name: str) -> Measurements:
    return Measurements(notes=[f"{name}: passed over, as it has no header of measurements"])


def _with_rows(name: str, parts: Iterable[Measurements]) -> Measurements:
    """A source that gives nothing is an error, which says what became of its contents."""
    whole = joined(parts)
    if len(whole.rows) or whole.components:
        return whole
    fates = [*whole.notes, *(f"{count} rows of {kind}: {why}" for (kind, why), count in whole.dropped.items())]
    raise DataError(f"{name} gives no rows: {'; '.join(fates[:5])}." if fates else f"{name} has {_NO_HEADER}.")


def frame_rows(frame: pd.DataFrame) -> Rows:
    def text(value: object) -> str:
        # In this form a number cannot be taken for one with a thousands separator.
        return f"{value:.17e}" if isinstance(value, float) and value == value else "" if pd.isna(value) else str(value)

    yield 1, [str(name) for name in frame.columns]
    for line, values in enumerate(frame.itertuples(index=False), 2):
        yield line, [text(value) for value in values]


def read_measurements(
    data: Sources,
    components: Sequence[str] = (),
    *,
    property: str | None = None,
    T: float | None = None,
    P: float | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    progress: bool | Progress = False,
) -> Measurements:
    """Read CSV, TSV, xlsx, xls, ods, ThermoML, a .tgz, folders or DataFrames. The result serves as any `data`.

    Parameters
    ----------
    components
        For a sheet of one system that does not name them in columns. A single name is the solute of all rows.
    property
        What T and x alone are: "vle" for bubble points, "lle" for two liquids, "sle" for a solid's solubility, or
        "azeotrope".
    T, P
        For a sheet without that column, in K and Pa.
    decimal
        "." or ",": the decimal mark, for a file that also has thousands separators.
    columns
        What columns are, by their header or as "#1" for the first: a unit, a header that is understood, or
        "ignore". For example ``{"T": "°C", "Q": "HE/(kJ/mol)"}``. In a wide table, "values" stands for its cells, and
        "across" for bare numbers over its columns.
    progress
        Show a bar while an archive or a large folder is read.
    """
    options = SheetOptions(components or (), property, T, P, decimal, {} if columns is None else columns)
    with reporting(progress) as report:
        measurements = joined(_Reader(options, report).source(data))
    for key in sorted(options.columns.keys() - options.used_columns):
        raise DataError(f"No sheet has the column {key!r}. Name it as its header is written, or as #1 for the first.")
    return measurements
