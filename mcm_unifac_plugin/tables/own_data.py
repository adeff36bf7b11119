"""The measurements that a user refined a table on, kept in that table's folder."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.tables.folder import TableFolder, arrays_bytes, components_bytes

_COMPONENTS, _POINTS, _ORIGIN = "own_components.csv", "own_points.npz", "unrefined_"


def parameter_digest(table: Any) -> str:
    """It changes with any number in the table's own arrays."""
    arrays = (getattr(table, field.name) for field in fields(table))
    return hashlib.sha256(b"".join((own + 0.0).tobytes() for own in arrays if isinstance(own, np.ndarray))).hexdigest()


@dataclass(frozen=True, eq=False)
class OwnData:
    """A further refinement starts again from the `origin`, with all the data. So several steps give what one gives.

    Attributes
    ----------
    origin
        The table before its first refinement.
    components, columns
        Those of the dataset, as `data.stored_points` writes them.
    overruled
        The pairs, by their keys, in which these data overrule the measurements behind the origin.
    digest
        The `parameter_digest` of the result. If that has changed, someone has edited the table since.
    """

    origin: Any
    components: tuple[Component, ...]
    columns: Mapping[str, NDArray[Any]]
    overruled: frozenset[frozenset[str]]
    digest: str

    def files(self, of_result: Mapping[str, bytes]) -> dict[str, bytes]:
        """Of the origin's files, only those that differ from the result's."""
        changed = {_ORIGIN + name: own for name, own in self.origin.files().items() if own != of_result.get(name)}
        overruled = np.array(sorted(map(sorted, self.overruled)), dtype=str)
        arrays = {**self.columns, "overruled": overruled, "digest": np.array(self.digest)}
        return changed | {_COMPONENTS: components_bytes(self.components), _POINTS: arrays_bytes(arrays)}

    @classmethod
    def read(cls, folder: TableFolder, read_table: Callable[[TableFolder], Any]) -> Self | None:
        if not folder.has(_POINTS):
            return None
        columns = folder.arrays(_POINTS, gaps=True)
        digest = str(columns.pop("digest"))
        overruled = frozenset(map(frozenset, columns.pop("overruled").tolist()))
        return cls(
            read_table(folder.with_prefix(_ORIGIN)), folder.components(_COMPONENTS)[0], columns, overruled, digest
        )
