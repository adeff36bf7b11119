"""Reading measurements from files, folders, archives and DataFrames."""

import os
import tarfile
import zlib
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.data.measurements import Measurements, joined
from mcm_unifac_plugin.data.tabular import TITLE_LINES, SheetOptions, find_header, read_sheet
from mcm_unifac_plugin.data.thermoml import LARGEST_DOCUMENT, read_thermoml
from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.sheets import (
    DELIMITERS,
    LARGEST_FILE,
    Rows,
    check_size,
    encoding_of,
    is_workbook,
    text_rows,
    workbook_sheets,
)

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Measurements
Sources: TypeAlias = Source | Sequence[Source]

MOST_FILES = 500_000
LARGEST_UNPACKED = 64 * 2**30
_ARCHIVES = (".tgz", ".tar.gz", ".tar")
_IN_A_FOLDER = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xml", *_ARCHIVES)
_NO_HEADER = (
    "no header of measurements in its first rows. A header names columns such as component1, component2, "
    "T/K, P/kPa, x1, y1, gamma_inf or HE/(J/mol)"
)


class _Reader:
    def __init__(self, options: SheetOptions) -> None:
        self.options = options
        self.known: dict[str, Component] = {}

    def source(self, source: Sources) -> Iterator[Measurements]:
        if isinstance(source, Measurements):
            yield source
        elif isinstance(source, pd.DataFrame):
            yield self._sheet("DataFrame", _frame_rows(source)) or _refused("The DataFrame")
        elif isinstance(source, list | tuple):
            for entry in source:
                yield from self.source(entry)
        elif not isinstance(source, str | os.PathLike):
            raise DataError(
                f"A {type(source).__name__} is no data. Give a file, a folder, a DataFrame or a list of them."
            )
        elif (path := Path(source).expanduser()).is_dir():
            yield from self._folder(path)
        elif path.is_file():
            yield from list(self._file(path, path.name, alone=True)) or [_refused(str(path))]
        else:
            raise DataError(f"There is no file or folder {path}.")

    def _folder(self, folder: Path) -> Iterator[Measurements]:
        found = (path for path in folder.rglob("*") if path.name.lower().endswith(_IN_A_FOLDER) and path.is_file())
        names = [path.relative_to(folder).as_posix() for path in islice(found, MOST_FILES + 1)]
        _check_file_count(folder, len(names))
        visible = [name for name in names if not any(part.startswith((".", "~$")) for part in name.split("/"))]
        if not visible:
            raise DataError(f"{folder} holds no CSV, TSV, xlsx or ThermoML file.")
        # Lists of components first, since mass fractions need them.
        for name in sorted(visible, key=lambda name: ("component" not in name.lower(), name)):
            parts = list(self._file(folder / name, name, alone=False))
            yield from parts or [_passed_over(name)]

    def _file(self, path: Path, name: str, alone: bool) -> Iterator[Measurements]:
        try:
            check_size(path, path.stat().st_size, LARGEST_DOCUMENT if path.suffix.lower() == ".xml" else LARGEST_FILE)
            if path.name.lower().endswith(_ARCHIVES):
                yield joined(_archive(path))
            elif path.suffix.lower() == ".xml":
                yield read_thermoml(path.read_bytes(), name) if alone else _one_of_many(path.read_bytes(), name)
            elif is_workbook(path):
                yield from self._workbook(path, name)
            elif part := self._sheet(name, self._text(path)):
                yield part
        except OSError as error:
            raise DataError(f"Cannot read {path}: {error.strerror or error}.") from error

    def _workbook(self, path: Path, name: str) -> Iterator[Measurements]:
        """Nothing, if no sheet has a header."""
        parts = {}
        for sheet in workbook_sheets(path):
            label = f"{name}, sheet {sheet.name!r}"
            parts[label] = self._sheet(label, enumerate(sheet.rows, 1))
        if any(parts.values()):
            for label, part in parts.items():
                yield part or _passed_over(label)

    def _text(self, path: Path) -> Rows:
        """With the delimiter under which the most columns are understood."""
        encoding = encoding_of(path)

        def understood(delimiter: str) -> int:
            return len(find_header(list(islice(text_rows(path, encoding, delimiter), TITLE_LINES)), self.options)[1])

        return text_rows(path, encoding, max(DELIMITERS, key=understood))

    def _sheet(self, name: str, rows: Rows) -> Measurements | None:
        part = read_sheet(name, rows, self.options, self.known)
        self.known |= part.components if part else {}
        return part


def _passed_over(name: str) -> Measurements:
    return Measurements(notes=[f"{name}: passed over, as it has no header of measurements"])


def _refused(name: str) -> Measurements:
    raise DataError(f"{name} has {_NO_HEADER}.")


def _check_file_count(container: Path, count: int) -> None:
    if count > MOST_FILES:
        raise DataError(f"{container} holds more than {MOST_FILES:,} files, which is the limit. Read a part of it.")


def _frame_rows(frame: pd.DataFrame) -> Rows:
    def text(value: object) -> str:
        # In this form a number cannot be taken for one with a thousands separator.
        return f"{value:.17e}" if isinstance(value, float) and value == value else "" if pd.isna(value) else str(value)

    yield 1, [str(name) for name in frame.columns]
    for line, values in enumerate(frame.itertuples(index=False), 2):
        yield line, [text(value) for value in values]


def _one_of_many(content: bytes, name: str) -> Measurements:
    try:
        return read_thermoml(content, name)
    except DataError as error:
        return Measurements(notes=[f"passed over: {error}"])


def _archive(path: Path) -> Iterator[Measurements]:
    """Members are read as a stream and never written to disk. Links are not followed, and names are only labels."""
    unpacked = 0
    try:
        with tarfile.open(path, "r|*") as archive:
            for count, member in enumerate(archive, 1):
                _check_file_count(path, count)
                check_size(f"{path}, unpacked,", unpacked := unpacked + member.size, LARGEST_UNPACKED)
                if member.isreg() and member.name.lower().endswith(".xml") and (file := archive.extractfile(member)):
                    check_size(f"{member.name} in {path}", member.size, LARGEST_DOCUMENT)
                    yield _one_of_many(file.read(), member.name)
            # tarfile ends quietly where a stream is cut between two members.
            if archive.fileobj.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
                raise tarfile.ReadError("its end is missing")
    except (tarfile.TarError, EOFError, zlib.error) as error:
        raise DataError(f"{path} is cut off or is no tar archive ({error}). Download it again.") from error


def read_measurements(
    data: Sources,
    components: Sequence[str] = (),
    *,
    property: str | None = None,
    T: float | None = None,
    P: float | None = None,
    decimal: str | None = None,
) -> Measurements:
    """Read CSV, TSV, xlsx, ThermoML XML, a .tgz of it, folders or DataFrames. The result serves as any `data`.

    Parameters
    ----------
    components
        For a sheet of one system that does not name them in columns.
    property
        "lle" marks a sheet of T and x as solubilities, which would otherwise be read as bubble points.
    T, P
        For a sheet without that column, in K and Pa.
    decimal
        "." or ",": the decimal mark, for a file that also has thousands separators.
    """
    return joined(_Reader(SheetOptions(components or (), property, T, P, decimal)).source(data))
