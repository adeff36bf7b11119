"""The files of a table folder, read strictly: damage is an error that names the file."""

import csv
import io
import json
import math
import zipfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component, parse_counts
from mcm_unifac_plugin.errors import OutputError, TableFormatError
from mcm_unifac_plugin.files import check_writable, csv_bytes, unguard_text

MANIFEST = "table.json"
FORMAT_VERSION = 1
_COMPONENT_COLUMNS = ["name", "cas", "inchikey", "smiles", "groups", "scheme"]


def matrix_bytes(corner: str, labels: Sequence[object], matrix: Floats) -> bytes:
    rows = ([label, *row] for label, row in zip(labels, matrix.tolist(), strict=True))
    return csv_bytes([[corner, *labels], *rows])


def components_bytes(components: Iterable[Component], **columns: Floats) -> bytes:
    rows: list[list[object]] = [[*_COMPONENT_COLUMNS, *columns]]
    for index, entry in enumerate(components):
        counts = " ".join(f"{number}:{count}" for number, count in entry.counts or ())
        identity = [entry.name, entry.cas, entry.inchikey, entry.smiles, counts, entry.scheme]
        rows.append([*identity, *(float(values[index]) for values in columns.values())])
    return csv_bytes(rows)


def _narrowest(array: NDArray[Any]) -> NDArray[Any]:
    """The array in the smallest type that loses nothing."""
    with np.errstate(all="ignore"):
        for kind in {"f": ["float32"], "i": ["int8", "int16", "int32"]}.get(array.dtype.kind, []):
            if np.array_equal(narrow := array.astype(kind), array):
                return narrow
    return array


def widened(array: NDArray[Any]) -> NDArray[Any]:
    """An array of `arrays_bytes` in the type that it is computed with."""
    return array.astype({"f": np.float64, "i": np.int64}.get(array.dtype.kind, array.dtype), copy=False)


def arrays_bytes(arrays: Mapping[str, NDArray[Any]]) -> bytes:
    """An .npz archive without time stamps, so that equal tables are equal files."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, array in arrays.items():
            member = io.BytesIO()
            np.save(member, _narrowest(array), allow_pickle=False)
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), member.getvalue(), zipfile.ZIP_DEFLATED)
    return content.getvalue()


def files_to_replace(folder: Path, overwrite: bool) -> list[str]:
    """Check that a table may be written here, and name the files of the table that it replaces."""
    check_writable(folder)
    if Path.cwd().is_relative_to(folder.resolve()):
        raise OutputError(f"Cannot write a table over the working folder {folder}. Name a folder of its own.")
    if not folder.exists() or not any(folder.iterdir()):
        return []
    if not (folder / MANIFEST).is_file():
        raise OutputError(f"{folder} holds other files and no table. Name a new or empty folder.")
    if not overwrite:
        raise OutputError(f"{folder} already holds a table. Replace it with --force (overwrite=True).")
    try:
        return list(TableFolder(folder).manifest["files"])
    except (TableFormatError, KeyError):
        return []


class TableFolder:
    """A table folder, opened for reading."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.manifest: dict[str, Any] = json.loads(self._text(MANIFEST))
            version = self.manifest["format_version"]
            newer = version > FORMAT_VERSION
        except (json.JSONDecodeError, KeyError, TypeError) as error:
            raise self.damaged(MANIFEST, "it is cut off or is not a table's description") from error
        if newer:
            raise TableFormatError(
                f"{path} has format version {version}, and this release reads up to {FORMAT_VERSION}. "
                "Upgrade mcm-unifac-plugin."
            )

    def damaged(self, name: str, cause: str) -> TableFormatError:
        return TableFormatError(f"Cannot read {self.path / name}: {cause}.")

    def has(self, name: str) -> bool:
        """Whether the table was written with this file, which must then be there."""
        return name in self.manifest["files"]

    def _text(self, name: str) -> str:
        try:
            return (self.path / name).read_bytes().decode("utf-8-sig")
        except OSError as error:
            raise self.damaged(name, error.strerror or str(error)) from error
        except UnicodeDecodeError as error:
            raise self.damaged(name, "it is not UTF-8 text") from error

    def rows(self, name: str) -> list[list[str]]:
        text = self._text(name)
        if not text.endswith(("\n", "\r")):
            raise self.damaged(name, "its last line has no end, so the file is cut off")
        rows = [row for row in csv.reader(io.StringIO(text, newline="")) if any(row)]
        if len(rows) < 2 or len(rows[0]) < 2:
            raise self.damaged(name, "it holds no comma-separated rows")
        for line, row in enumerate(rows, 1):
            if len(row) != len(rows[0]):
                raise self.damaged(name, f"row {line} has {len(row)} cells and the header {len(rows[0])}")
        return rows

    def _number(self, name: str, place: str, cell: str) -> float:
        try:
            value = float(cell)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.damaged(name, f"{place} holds {cell!r} and not a finite number")
        return value

    def matrix(self, name: str, labels: Sequence[object], gaps: bool = False) -> Floats:
        """A labelled square matrix. Empty cells become NaN if the table may have gaps."""
        header, *rows = self.rows(name)
        expected = [str(label) for label in labels]
        for side, cells in (("columns", header[1:]), ("rows", [row[0] for row in rows])):
            found = [unguard_text(cell) for cell in cells]
            if twice := [label for label in set(found) if found.count(label) > max(1, expected.count(label))]:
                raise self.damaged(name, f"{twice[0]} stands twice among its {side}")
            if found != expected:
                cause = f"its {len(found)} {side} are not the table's {len(expected)}, or not in their order"
                raise self.damaged(name, cause)
        return np.array(
            [
                [
                    math.nan if gaps and not cell else self._number(name, f"({row[0]}, {column})", cell)
                    for column, cell in zip(expected, row[1:], strict=True)
                ]
                for row in rows
            ]
        )

    def components(self, name: str) -> tuple[tuple[Component, ...], dict[str, Floats]]:
        """The components that a file lists, and its further columns of numbers."""
        header, *rows = self.rows(name)
        width = len(_COMPONENT_COLUMNS)
        if header[:width] != _COMPONENT_COLUMNS:
            raise self.damaged(name, f"its columns do not start with {', '.join(_COMPONENT_COLUMNS)}")
        components = []
        for row in rows:
            label, cas, inchikey, smiles, groups, scheme = (unguard_text(cell) for cell in row[:width])
            counts = tuple(parse_counts(groups).items()) if groups else ()
            components.append(
                Component(label, cas or None, inchikey or None, smiles or None, counts or None, scheme or None)
            )
        columns = {
            column: np.array([self._number(name, f"{column} of {row[0]}", row[index]) for row in rows])
            for index, column in enumerate(header[width:], width)
        }
        return tuple(components), columns

    def arrays(self, name: str) -> dict[str, NDArray[Any]]:
        try:
            with (self.path / name).open("rb") as file, np.load(file, allow_pickle=False) as archive:
                arrays = {key: widened(archive[key]) for key in archive.files}
        except (OSError, ValueError, EOFError, TypeError, zipfile.BadZipFile, zlib.error) as error:
            raise self.damaged(name, "it is missing, cut off or no archive of arrays") from error
        for key, array in arrays.items():
            if array.dtype.kind == "f" and not np.isfinite(array).all():
                raise self.damaged(name, f"{key} holds NaN or infinity")
        return arrays
