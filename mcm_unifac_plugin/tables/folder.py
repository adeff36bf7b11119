"""The files of a table folder, read strictly: damage is an error that names the file."""

import codecs
import csv
import io
import json
import math
import zipfile
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component, parse_counts
from mcm_unifac_plugin.errors import MCMError, OutputError, TableFormatError, warn
from mcm_unifac_plugin.files import csv_bytes, unguard_text, zip_bytes
from mcm_unifac_plugin.files.writing import check_writable, refuse_to_replace
from mcm_unifac_plugin.tables.folder_csv import folder_rows, is_cut_short, last_cell

MANIFEST = "table.json"
PACKED_TABLE = "table.zip"
FORMAT_VERSION = 2
_COMPONENT_COLUMNS = ["name", "cas", "inchikey", "smiles", "groups", "scheme"]


def with_manifest(
    files: Mapping[str, bytes], kind: str, facts: Mapping[str, Any], provenance: Mapping[str, Any]
) -> dict[str, bytes]:
    manifest = {
        "format_version": FORMAT_VERSION,
        "kind": kind,
        **facts,
        "files": sorted(files),
        "last_cells": {name: last_cell(files[name]) for name in sorted(files) if name.endswith(".csv")},
        "provenance": provenance,
    }
    return {**files, MANIFEST: json.dumps(manifest, indent=1, ensure_ascii=False, allow_nan=False).encode() + b"\n"}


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
        for kind in {"f": ["float16", "float32"], "i": ["int8", "int16", "int32"]}.get(array.dtype.kind, []):
            if np.dtype(kind).itemsize < array.itemsize and np.array_equal(narrow := array.astype(kind), array):
                return narrow
    return array


def widened(array: NDArray[Any]) -> NDArray[Any]:
    """An array of `arrays_bytes` in the type that it is computed with."""
    return array.astype({"f": np.float64, "i": np.int64}.get(array.dtype.kind, array.dtype), copy=False)


def arrays_bytes(arrays: Mapping[str, NDArray[Any]]) -> bytes:
    """An .npz archive."""
    members = {}
    for name, array in arrays.items():
        np.save(member := io.BytesIO(), _narrowest(array), allow_pickle=False)
        members[f"{name}.npy"] = member.getvalue()
    return zip_bytes(members)


def files_to_replace(folder: Path, overwrite: bool, written: Collection[str] = ()) -> list[str]:
    """Check that a table may be written here, and name the files of the table that it replaces.

    `written` are the names that the new one takes, as far as they are known.
    """
    check_writable(folder)
    if Path.cwd().is_relative_to(folder.resolve()):
        raise OutputError(f"Cannot write a table over the working folder {folder}. Name a folder of its own.")
    present = {path.name for path in folder.iterdir()} if folder.exists() else set()
    if not present:
        return []
    if not (folder / MANIFEST).is_file():
        raise OutputError(f"{folder} holds other files and no table. Name a new or empty folder.")
    try:
        own = [str(name) for name in TableFolder(folder).manifest["files"]]
    except (TableFormatError, KeyError, TypeError):
        own = []
    if not overwrite:
        refuse_to_replace(folder, present & {MANIFEST, *own, *written}, holds="a table")
    return own


class TableFolder:
    """A table folder, opened for reading. `files` stands in for the folder of a table that is packed in one file."""

    def __init__(
        self, path: Path, files: Mapping[str, bytes] | None = None, names: Mapping[str, str] | None = None
    ) -> None:
        self.path, self._files = path, files
        self._stored_names = names or {}
        try:
            self.manifest: dict[str, Any] = json.loads(self._text(MANIFEST))
            version = self.manifest["format_version"]
            newer = version > FORMAT_VERSION
        except (json.JSONDecodeError, KeyError, TypeError, RecursionError) as error:
            raise self.damaged(MANIFEST, "it is cut off or is not a table's description") from error
        if newer:
            raise TableFormatError(
                f"{path} has format version {version}, and this release reads up to {FORMAT_VERSION}. "
                "Upgrade mcm-unifac-plugin."
            )

    def with_prefix(self, prefix: str) -> "TableFolder":
        """A second table in this folder. Its files have the prefix, unless they are the same as the first table's."""
        names = {name.removeprefix(prefix): name for name in self.manifest["files"] if name.startswith(prefix)}
        return TableFolder(self.path, self._files, {MANIFEST: prefix + MANIFEST} | names)

    def damaged(self, name: str, cause: str) -> TableFormatError:
        return TableFormatError(f"Cannot read {self.path / self._stored_names.get(name, name)}: {cause}.")

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Contents that do not fit together are damage, too."""
        try:
            yield
        except MCMError:
            raise
        except (KeyError, TypeError, ValueError, IndexError, AttributeError, RecursionError) as error:
            raise TableFormatError(f"The table in {self.path} is damaged: {error!r}.") from error

    def has(self, name: str) -> bool:
        """Whether the table was written with this file, which must then be there."""
        return name in self.manifest["files"]

    def _bytes(self, name: str) -> bytes:
        stored = self._stored_names.get(name, name)
        try:
            return (self.path / stored).read_bytes() if self._files is None else self._files[stored]
        except (OSError, KeyError) as error:
            raise self.damaged(name, getattr(error, "strerror", None) or "it is missing") from error

    def _text(self, name: str) -> str:
        content = self._bytes(name)
        # Excel saves "Unicode text" in UTF-16, and plain CSV in Windows-1252.
        is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        of_sheets = ("utf-16",) if is_wide else ("utf-8-sig", "cp1252")
        for encoding in of_sheets if name.endswith(".csv") else ("utf-8-sig",):
            with suppress(UnicodeDecodeError):
                return content.decode(encoding)
        raise self.damaged(name, "it is not UTF-8 text")

    def _check_end(self, name: str, found: str) -> None:
        """Of a file without a final newline, which an editor may have dropped, or a download with more."""
        written = self.manifest.get("last_cells", {}).get(name)
        if written is None and found.strip("0."):
            warn(f"{self.path / name} has no final newline. Check that its last cell, {found}, is not cut off.")
        elif written is not None and is_cut_short(found, written):
            raise self.damaged(name, f"it is cut off: its last cell was {written} and is {found!r}")

    def rows(self, name: str) -> list[list[str]]:
        text = self._text(name)
        try:
            rows = folder_rows(text)
        except (csv.Error, ValueError) as error:
            raise self.damaged(name, str(error)) from error
        if len(rows) < 2 or len(rows[0]) < 2:
            raise self.damaged(name, "it holds no comma-separated rows")
        for line, row in enumerate(rows, 1):
            if len(row) != len(rows[0]):
                raise self.damaged(
                    name, f"row {line} has {len(row)} cells and the header {len(rows[0])}, as if it were cut off"
                )
        if not text.endswith(("\n", "\r")):
            self._check_end(name, rows[-1][-1])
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

    def arrays(self, name: str, gaps: bool = False) -> dict[str, NDArray[Any]]:
        """With `gaps`, they may hold NaN."""
        content = io.BytesIO(self._bytes(name))
        try:
            with np.load(content, allow_pickle=False) as archive:
                arrays = {key: widened(archive[key]) for key in archive.files}
        except (OSError, ValueError, EOFError, TypeError, zipfile.BadZipFile, zlib.error) as error:
            raise self.damaged(name, "it is cut off or no archive of arrays") from error
        for key, array in arrays.items():
            if array.dtype.kind == "f" and not gaps and not np.isfinite(array).all():
                raise self.damaged(name, f"{key} holds NaN or infinity")
        return arrays
