"""Files of σ-profiles: the VT-2005 database, NIST's .sigma files, and a table with one profile a row."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.data.sheets.cells import NumberReader
from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.files.encodings import encoding_of
from mcm_unifac_plugin.files.sheets import rows_by_header
from mcm_unifac_plugin.files.sources import LARGEST_FILE, check_size
from mcm_unifac_plugin.units import compact

SIGMAS = np.linspace(-0.025, 0.025, 51)
"""The bins, in e/Å²."""
_VT_FILE = re.compile(r"VT2005-(\d+)-PROF\.txt", re.IGNORECASE)
_BIN_HEADER = re.compile(r".*?([-+]?0[.,]0\d\d)\s*")
# Headers and keys that name a component, the surest first.
_IDENTIFIERS = ("inchikey", "standardinchikey", "cas", "casno", "casnumber", "smiles", "name", "compoundname")


class RawProfile(NamedTuple):
    """What may identify the component, and the area in each bin, [Å²]."""

    identifiers: list[str]
    areas: Floats


def _identifiers(facts: dict[str, object]) -> list[str]:
    texts = {compact(key): str(value).strip() for key, value in facts.items() if value}
    return [texts[key] for key in _IDENTIFIERS if texts.get(key)]


def _checked(areas: Floats, where: str) -> Floats:
    if not (np.isfinite(areas).all() and areas.min() >= 0 and areas.sum() > 0):
        raise DataError(f"{where}: a σ-profile needs {len(SIGMAS)} areas that are numbers and not negative.")
    return areas


def _two_columns(path: Path) -> tuple[dict[str, object], Floats]:
    """A profile, or the sum of NIST's three parts of one, with the facts of its first comment."""
    lines = path.read_text(encoding_of(path), errors="replace").splitlines()
    try:
        meta: dict[str, object] = next(
            (json.loads(line.partition("meta:")[2]) for line in lines if re.match(r"#\s*meta:", line)), {}
        )
        rows = [line.split() for line in lines if line.strip() and not line.startswith("#")]
        parts = np.array(rows, dtype=float).reshape(-1, len(SIGMAS), 2)
        if len(parts) not in (1, 3) or not np.allclose(parts[..., 0], SIGMAS, 0, 1e-6):
            raise ValueError("other bins")
    except ValueError as error:
        raise DataError(
            f"{path} is cut off or is no σ-profile: 51 or 153 rows of σ from -0.025 to 0.025 and an area."
        ) from error
    return meta, _checked(parts[..., 1].sum(axis=0), str(path))


def _is_named(cells: list[str]) -> bool:
    return any(compact(cell) in _IDENTIFIERS for cell in cells)


def _table(path: Path) -> Iterator[RawProfile]:
    header, rows = rows_by_header(path, lambda cells: _is_named(cells) and len(cells) > len(SIGMAS))
    matches = {place: match for place, cell in enumerate(header) if (match := _BIN_HEADER.fullmatch(cell))}
    bins = sorted((float(match[1].replace(",", ".")), place) for place, match in matches.items())
    if len(bins) != len(SIGMAS) or not np.allclose([sigma for sigma, _ in bins], SIGMAS):
        raise DataError(
            f"{path} holds no σ-profiles: it needs a column such as cas, and 51 from pA_-0.025 to pA_+0.025."
        )
    numbers = NumberReader(path.name, None)
    lines = [line for line, _ in rows]
    columns = [numbers.column([cells[place] for _, cells in rows], lines, header[place]) for _, place in bins]
    numbers.finish()
    for (line, cells), areas in zip(rows, np.transpose(columns), strict=True):
        if not (identifiers := _identifiers(dict(zip(header, cells, strict=False)))):
            raise DataError(f"{path}, line {line}: this σ-profile names no component.")
        yield RawProfile(identifiers, _checked(areas, f"{path}, line {line}"))


def _vt_index(folder: Path) -> dict[int, list[str]]:
    """The profiles have only a number; the index, beside them or their folder, has the names."""
    for path in (*sorted(folder.glob("*Index*")), *sorted(folder.parent.glob("*Index*"))):
        if path.suffix.lower() in (".txt", ".csv", ".tsv", ".xlsx"):
            header, rows = rows_by_header(
                path, lambda cells: _is_named(cells) and compact(cells[0]).startswith("index")
            )
            facts = {
                int(float(cells[0])): dict(zip(header, cells, strict=False))
                for _, cells in rows
                if cells[0].strip()[:1].isdigit()
            }
            if facts:
                return {number: _identifiers({**entry}) for number, entry in facts.items()}
    raise DataError(f"The VT-2005 profiles in {folder} need the database's index file, as text or xlsx, beside them.")


def read_profiles(path: Path) -> Iterator[RawProfile]:
    if not path.exists():
        raise DataError(f"There is no file or folder {path}.")
    found = (entry for entry in path.rglob("*") if entry.suffix.lower() == ".sigma" or _VT_FILE.fullmatch(entry.name))
    indices: dict[Path, dict[int, list[str]]] = {}
    for file in sorted(found) if path.is_dir() else [path]:
        check_size(file, file.stat().st_size, LARGEST_FILE)
        if match := _VT_FILE.fullmatch(file.name):
            index = indices.get(file.parent) or indices.setdefault(file.parent, _vt_index(file.resolve().parent))
            yield RawProfile(index.get(int(match[1]), [file.name]), _two_columns(file)[1])
        elif file.suffix.lower() == ".sigma":
            meta, areas = _two_columns(file)
            yield RawProfile([*_identifiers(meta), file.stem], areas)
        else:
            yield from _table(file)
