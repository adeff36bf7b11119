"""The association table that another table learned from, kept in that table's folder."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

import numpy as np

from mcm_unifac_plugin.arrays import Ints
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.folder import TableFolder, arrays_bytes
from mcm_unifac_plugin.tables.solids import NO_SOLIDS

SystemKeys = tuple[tuple[str, str], ...]
"""Pairs of components, by their keys."""

_Model = TypeVar("_Model", bound=Any)
_PREFIX = "teacher_"
_NEWER = f"{_PREFIX}newer_systems.npz"


@dataclass(frozen=True, eq=False)
class Teacher:
    """A copy of its own, so that a stored table keeps its predictions when the shipped teacher is retrained.

    It has not seen `newer_systems`, on which the table was refined afterwards.
    """

    table: AssociationTable
    newer_systems: SystemKeys = ()

    @classmethod
    def of(cls, table: AssociationTable) -> Self:
        """With no more than its mean predictions need."""
        spared = {"evidence": None, "own_data": None, "roots": np.zeros(table.roots.shape), "solids": NO_SOLIDS}
        return cls(replace(table, name="teacher", provenance={}, **spared))  # type: ignore[arg-type]

    def files(self) -> dict[str, bytes]:
        files = {_PREFIX + name: content for name, content in self.table.contents()[1].items()}
        return files | {_NEWER: arrays_bytes({"keys": np.array(self.newer_systems, dtype=str).reshape(-1, 2)})}

    @classmethod
    def read(cls, folder: TableFolder) -> Self | None:
        if not folder.has(_NEWER):
            return None
        table = AssociationTable(name="teacher", **AssociationTable.read_contents(folder, _PREFIX))
        return cls(table, tuple(map(tuple, folder.arrays(_NEWER)["keys"].tolist())))


def outdated(model: _Model, components: Sequence[Component], pairs: Ints) -> _Model:
    """A teacher, or an earlier release's process, with these pairs among those that it has not seen."""
    if model is None:
        return model
    new = ((components[i].key, components[j].key) for i, j in pairs)
    return replace(model, newer_systems=tuple(sorted({*model.newer_systems, *new})))
