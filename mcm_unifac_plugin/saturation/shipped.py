"""The evaluated curves and the networks in parameter_tables/properties/vapor-pressure."""

import zlib
from functools import cache
from typing import Any
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from mcm_unifac_plugin.errors import TableFormatError
from mcm_unifac_plugin.files import shipped_folder
from mcm_unifac_plugin.saturation.curves import WeighedCurve

NAME, CURVES, NETWORKS = "vapor-pressure", "curves.npz", "networks.npz"
# These are the columns of a liquid's ``counts`` of sources, in the singular and the plural. The last
# is of those that were found to be wrong.
SOURCE_GROUPS = (
    ("reference equation", "reference equations"),
    ("paper", "papers"),
    ("handbook correlation", "handbook correlations"),
    ("listed boiling point", "listed boiling points"),
    ("critical point", "critical points"),
    ("heat of vaporization", "heats of vaporization"),
    ("source", "sources"),
)


@cache
def shipped_arrays(name: str) -> dict[str, NDArray[Any]]:
    path = shipped_folder() / "properties" / NAME / name
    try:
        with np.load(path, allow_pickle=False) as archive:
            return dict(archive)
    except (OSError, ValueError, EOFError, BadZipFile, zlib.error) as error:
        raise TableFormatError(f"Cannot read {path}. Install the package again.") from error


def row_of(key: str) -> int | None:
    """`key` is an InChIKey or a CAS number."""
    arrays = shipped_arrays(CURVES)
    wanted = key.encode()
    place = min(int(np.searchsorted(arrays["keys"], wanted)), len(arrays["keys"]) - 1)
    return int(arrays["rows"][place]) if arrays["keys"][place] == wanted else None


def has_reference(row: int) -> bool:
    return bool(shipped_arrays(CURVES)["counts"][row, 0])


def listed_curve(row: int) -> WeighedCurve:
    arrays = shipped_arrays(CURVES)
    counted = zip(arrays["counts"][row].tolist(), SOURCE_GROUPS, strict=True)
    parts = [f"{count} {names[count > 1]}" for count, names in counted if count]
    wrong = f" (with {parts.pop()} set aside as wrong)" if arrays["counts"][row, -1] else ""
    low, high, coldest, warmest = arrays["T_ranges"][row].tolist()
    return WeighedCurve(
        basis=", ".join(parts if high else ["the structure", *parts]) + wrong,
        parameters=tuple(arrays["parameters"][row].tolist()),
        root=tuple(arrays["roots"][row].tolist()),
        T_range=(low, high) if high else None,
        measured_range=(coldest, warmest) if warmest else None,
    )
