"""Reading a table from whatever a path holds."""

import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

from mcm_unifac_plugin.components.schemes import SCHEMES
from mcm_unifac_plugin.errors import DataError, MCMError, TableFormatError, UnknownTableError
from mcm_unifac_plugin.files import csv_bytes
from mcm_unifac_plugin.files.sources import LARGEST_FILE, check_size
from mcm_unifac_plugin.files.workbooks import is_workbook, workbook_sheets
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.binary import BinaryTable
from mcm_unifac_plugin.tables.folder import MANIFEST, PACKED_TABLE, TableFolder
from mcm_unifac_plugin.tables.foreign import MATRIX_SUFFIXES, from_json, from_matrices
from mcm_unifac_plugin.tables.predictive_uniquac import TaughtUniquacTable
from mcm_unifac_plugin.tables.process_uniquac import RefinedUniquacTable
from mcm_unifac_plugin.tables.simulator import SimulatorTable
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.tables.uniquac import FactorTable, PairTable

_KINDS: dict[str, type[Table]] = {
    kind.kind: kind
    for kind in (
        GroupTable,
        FactorTable,
        PairTable,
        RefinedUniquacTable,
        TaughtUniquacTable,
        BinaryTable,
        SimulatorTable,
        AssociationTable,
    )
}
_MOST_FILES = 8


def read_folder(path: Path, files: Mapping[str, bytes] | None = None) -> Table:
    folder = TableFolder(path, files)
    with folder.reading():
        kind = folder.manifest["kind"]
        if kind not in _KINDS:
            raise folder.damaged(MANIFEST, f"this release knows no parameter table of the kind {kind!r}")
        return _KINDS[kind].read(folder)


def _unpacked(path: Path) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(path) as archive:
            check_size(f"{path}, unpacked,", sum(member.file_size for member in archive.infolist()), LARGEST_FILE)
            return {name: archive.read(name) for name in archive.namelist()}
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise TableFormatError(f"{path} is cut off or is no zip archive.") from error


def _own_workbook(path: Path) -> dict[str, bytes] | None:
    """The files that an exported workbook stands for."""
    sheets = {sheet.name: sheet.rows for sheet in workbook_sheets(path)} if is_workbook(path) else {}
    if MANIFEST not in sheets:
        return None
    files = {MANIFEST: "".join(row[0] for row in sheets.pop(MANIFEST) if row).encode()}
    for name, rows in sheets.items():
        width = max(map(len, rows), default=0)
        files[f"{name}.csv"] = csv_bytes([map(_as_written, row + [""] * (width - len(row))) for row in rows])
    return files


def _as_written(cell: str) -> object:
    """A negative number must not get the guard that text would."""
    try:
        return float(cell) if cell.startswith("-") and cell[1:2].isdigit() else cell
    except ValueError:
        return cell


def _read(path: Path, model: str | None) -> Table | None:
    scheme = SCHEMES.get(model or "")
    if (path / MANIFEST).is_file():
        return read_folder(path)
    if (packed := path / PACKED_TABLE).is_file() or (packed := path).suffix.lower() == ".zip":
        return read_folder(packed, _unpacked(packed))
    if path.is_file() and path.suffix.lower() == ".json":
        return from_json(path, scheme)
    candidates = [entry for entry in sorted(path.iterdir()) if entry.name[0] not in ".~"] if path.is_dir() else [path]
    paths = [entry for entry in candidates if entry.is_file() and entry.suffix.lower() in MATRIX_SUFFIXES]
    if len(paths) == 1 and (files := _own_workbook(paths[0])):
        return read_folder(paths[0], files)
    from mcm_unifac_plugin.tables.pair_files.any_format import read_pair_file

    if of_a_simulator := read_pair_file(path, model):
        return of_a_simulator
    return from_matrices(paths, path.resolve().stem, scheme) if len(paths) <= _MOST_FILES else None


def read_table(path: Path, scheme: str | None) -> Table:
    try:
        table = _read(path.parent if path.name == MANIFEST else path, scheme)
    except (DataError, OSError) as error:
        raise TableFormatError(
            str(error) if isinstance(error, MCMError) else f"Cannot read {path}: {error}."
        ) from error
    if table is None:
        raise UnknownTableError(
            f"{path} is no table. A table is a folder that holds {MANIFEST}, the folder of an export, "
            "square matrices by main-group number in CSV or xlsx, a simulator's file of pairs (Aspen's .inp or .his, "
            "ChemSep's .ipd, DWSIM's XML, Clapeyron's CSV), or a list with the columns i, j, a_ij and b_ij."
        )
    return table
