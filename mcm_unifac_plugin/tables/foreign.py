"""UNIFAC tables that others wrote: thermo's dicts, and the square matrices of the papers' supplements."""

import json
import math
from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.schemes import DORTMUND, ORIGINAL, SCHEMES, Scheme
from mcm_unifac_plugin.errors import SchemeMismatchError, TableFormatError, warn
from mcm_unifac_plugin.files.encodings import encoding_of
from mcm_unifac_plugin.files.sheets import DELIMITERS, text_rows
from mcm_unifac_plugin.files.sources import check_size
from mcm_unifac_plugin.files.workbooks import Sheet, is_workbook, workbook_sheets
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.units import compact

MATRIX_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
LARGEST_TABLE_FILE = 64 * 2**20
_TITLE_ROWS = 20
# thermo's classic Dortmund table has rows for these, and no subgroup of them.
_UNUSED_DORTMUND_GROUPS = {50, 77}
# a is in K and b has no unit, so their typical sizes are far to either side of this.
_BETWEEN_A_AND_B = 10.0


def _scheme_of(groups: set[int], is_scalar: bool) -> Scheme:
    scheme = ORIGINAL if is_scalar else DORTMUND
    if groups - _UNUSED_DORTMUND_GROUPS != set(scheme.main_groups) - _UNUSED_DORTMUND_GROUPS:
        raise SchemeMismatchError(
            "These interactions do not list the main groups of one scheme, and the schemes reuse each other's numbers. "
            "Say which it is: load_table(data, scheme='original') or scheme='dortmund'."
        )
    return scheme


def _coefficients(value: Any) -> list[float]:
    return [float(entry) for entry in (value if isinstance(value, list | tuple | np.ndarray) else [value])]


def from_dict(data: Mapping[Any, Any], scheme: Scheme | None, name: str = "interaction_data") -> GroupTable:
    try:
        groups = {int(m) for m in data}
        entries = {(int(m), int(n)): _coefficients(value) for m, row in data.items() for n, value in row.items()}
    except (AttributeError, TypeError, ValueError) as error:
        raise TableFormatError(f"{name} is not of the form {{m: {{n: a or (a, b, c)}}}} ({error}).") from error
    if len(groups) < len(data) or len(entries) < sum(map(len, data.values())):
        raise TableFormatError(f"A main group stands twice in {name}, as a number and as text.")
    if not entries:
        raise TableFormatError(f"{name} holds no interactions.")
    groups |= {n for _, n in entries}
    scheme = scheme or _scheme_of(groups, not any(any(values[1:]) for values in entries.values()))
    for number in sorted(groups - set(scheme.main_groups) - (_UNUSED_DORTMUND_GROUPS if scheme == DORTMUND else set())):
        raise SchemeMismatchError(f"{name} has the main group {number}, which {scheme.title} lacks.")
    values = np.where(np.eye(len(scheme.row_of)), 0.0, np.nan) * np.ones((3, 1, 1))
    for (m, n), entry in entries.items():
        if not (1 <= len(entry) <= 3 and math.isfinite(sum(entry))):
            raise TableFormatError(f"({m}, {n}) of {name} holds {entry}, and not one to three finite numbers.")
        if m in scheme.row_of and n in scheme.row_of:
            values[:, scheme.row_of[m], scheme.row_of[n]] = [*entry, 0.0, 0.0][:3]
    provenance = {"description": f"Read from {name}."}
    return GroupTable(name=name, scheme=scheme.name, a=values[0], b=values[1], c=values[2], provenance=provenance)


def from_json(path: Path, scheme: Scheme | None) -> GroupTable:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            raise TableFormatError(f"A main group stands twice in {path}.")
        return found

    check_size(path, path.stat().st_size, LARGEST_TABLE_FILE)
    try:
        data = json.loads(path.read_bytes(), object_pairs_hook=without_repeats)
    except (json.JSONDecodeError, UnicodeError, RecursionError) as error:
        raise TableFormatError(f"{path} is cut off or is no JSON: {error}.") from error
    return from_dict(data, scheme, path.name)


class _Matrix(NamedTuple):
    name: str
    labels: list[int]
    values: Floats


def _sheets(path: Path) -> list[Sheet]:
    check_size(path, path.stat().st_size, LARGEST_TABLE_FILE)
    if is_workbook(path):
        found = [sheet for sheet in workbook_sheets(path) if sheet.rows]
        return [Sheet(f"{path.name}, sheet {sheet.name}" if found[1:] else path.name, sheet.rows) for sheet in found]
    encoding = encoding_of(path)

    def labels(delimiter: str) -> int:
        top = [cells for _, cells in islice(text_rows(path, encoding, delimiter), _TITLE_ROWS)]
        return max((len(cells) for cells in top if _is_header(cells)), default=0)

    return [Sheet(path.name, [cells for _, cells in text_rows(path, encoding, max((";", *DELIMITERS), key=labels))])]


def _label(cell: str) -> int | None:
    try:
        number = float(cell.strip().lstrip("'").replace(",", "."))
    except ValueError:
        return None
    return int(number) if number.is_integer() and number > 0 else None


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((place + 1 for place, cell in enumerate(cells) if cell.strip()), default=0)]


def _is_header(cells: list[str]) -> bool:
    labels = _trimmed(cells)[1:]
    return len(labels) > 2 and sum(_label(cell) is not None for cell in labels) > 0.9 * len(labels)


def _matrix(sheet: Sheet) -> _Matrix | None:
    rows = [trimmed for cells in sheet.rows if (trimmed := _trimmed(cells))]
    start = next((index for index, cells in enumerate(rows[:_TITLE_ROWS]) if _is_header(cells)), None)
    if start is None:
        return None
    header, body = rows[start][1:], rows[start + 1 :]
    columns = [_label(cell) or 0 for cell in header]
    labels = [_label(row[0]) or 0 for row in body]
    if 0 in (*columns, *labels):
        wrong = [*header, *(row[0] for row in body)][[*columns, *labels].index(0)]
        raise TableFormatError(f"{sheet.name}: {wrong!r} stands where a main group's number belongs.")
    for side, found in (("columns", columns), ("rows", labels)):
        for number in {number for number in found if number and found.count(number) > 1}:
            raise TableFormatError(f"{sheet.name}: the main group {number} stands twice among its {side}.")
    if set(labels) != set(columns):
        odd = min(set(labels) ^ set(columns))
        raise TableFormatError(
            f"{sheet.name} is cut off or not square: rows and columns differ in the main group {odd}."
        )
    cells = "".join(cell for row in body for cell in row[1:])
    # With both marks about, a comma may separate thousands.
    decimal = "." if "." in cells else ","
    values = np.empty((len(labels), len(labels)))
    for index, row in enumerate(body):
        if len(row) != len(columns) + 1:
            raise TableFormatError(
                f"{sheet.name}: row {labels[index]} is cut off or too long, with {len(row) - 1} values."
            )
        for column, cell in enumerate(row[1:]):
            try:
                values[index, column] = float(cell.strip().lstrip("'").replace(decimal, ".").replace("−", "-"))
            except ValueError:
                values[index, column] = math.nan
            if not math.isfinite(values[index, column]):
                place = f"({labels[index]}, {columns[column]})"
                raise TableFormatError(f"{sheet.name}: {place} holds {cell!r}, which is NaN or no plain number.")
    return _Matrix(sheet.name, sorted(labels), values[np.ix_(np.argsort(labels), np.argsort(columns))])


def _scheme_of_matrix(matrix: _Matrix) -> Scheme:
    for scheme in SCHEMES.values():
        if matrix.labels == list(range(1, len(scheme.main_groups) + 1)):
            warn(f"{matrix.name} counts its main groups without gaps. They are taken in the order of DDBST's numbers.")
            return scheme
        if matrix.labels == list(scheme.main_groups):
            return scheme
    raise TableFormatError(
        f"{matrix.name} has {len(matrix.labels)} main groups, which are neither the 54 of original UNIFAC nor the "
        "63 of modified UNIFAC (Dortmund). It may be cut off."
    )


def _check_sizes(sheet: Sheet, scheme: Scheme) -> None:
    """The equations use thermo's R and Q, so a table that was fitted with others is refused."""
    header = [compact(cell) for cell in sheet.rows[0]] if sheet.rows else []
    if not {"subgroupno", "r", "q"} <= set(header):
        return
    for row in filter(any, sheet.rows[1:]):
        try:
            number, *sizes = (float(row[header.index(key)].replace(",", ".")) for key in ("subgroupno", "r", "q"))
        except (ValueError, IndexError) as error:
            raise TableFormatError(f"{sheet.name}: cannot read R and Q in the row {row}.") from error
        own = scheme.subgroups.get(int(number))
        if own and not np.allclose(sizes, [own.R, own.Q], 0, 1e-3):
            raise SchemeMismatchError(f"{sheet.name}: R and Q of subgroup {number:g} are not those of {scheme.title}.")


def from_matrices(paths: Sequence[Path], name: str, scheme: Scheme | None) -> GroupTable | None:
    """One matrix for original UNIFAC, or a and b for modified UNIFAC. None if the files hold no matrix."""
    sheets = [sheet for path in paths for sheet in _sheets(path)]
    matrices = [matrix for sheet in sheets if (matrix := _matrix(sheet))]
    if not matrices:
        return None
    found = _scheme_of_matrix(matrices[0])
    if any(matrix.labels != matrices[0].labels for matrix in matrices) or scheme not in (None, found):
        raise SchemeMismatchError(
            f"{matrices[0].name} is for {found.title}, and another matrix or the scheme given is not."
        )
    matrices.sort(key=lambda matrix: -np.abs(matrix.values).mean())
    is_energy = [bool(np.abs(matrix.values).mean() > _BETWEEN_A_AND_B) for matrix in matrices]
    if is_energy != ([True] if found == ORIGINAL else [True, False]):
        raise TableFormatError(
            f"{found.title} needs {'one matrix, a in K' if found == ORIGINAL else 'two matrices, a and b'}, "
            f"but got {', '.join(matrix.name for matrix in matrices)}. Name a folder or workbook with just those."
        )
    for sheet in sheets:
        _check_sizes(sheet, found)
    a = matrices[0].values
    zero = np.zeros_like(matrices[0].values)
    provenance = {"description": f"Read from {' and '.join(matrix.name for matrix in matrices)}."}
    return GroupTable(
        name=name, scheme=found.name, a=a, b=matrices[1].values if matrices[1:] else zero, c=zero, provenance=provenance
    )
