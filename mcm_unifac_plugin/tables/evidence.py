"""Which binary systems a table was trained on, and how much was measured of each."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints, frozen
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.tables.folder import TableFolder, arrays_bytes, components_bytes

PROPERTIES = ("ln_gamma_inf", "ln_p", "ln_gamma_vle", "hE", "lle")
_COMPONENTS_FILE, _SYSTEMS_FILE = "trained_components.csv", "trained_systems.npz"


@dataclass(frozen=True, eq=False)
class Evidence:
    """One row per system: its two components, its points of each of PROPERTIES, and their T range."""

    components: tuple[Component, ...]
    systems: Ints
    points: Ints
    T_ranges: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "systems", frozen(self.systems, np.int64))
        object.__setattr__(self, "points", frozen(self.points, np.int64))
        object.__setattr__(self, "T_ranges", frozen(self.T_ranges))
        if len(self.systems) and self.systems.max() >= len(self.components):
            raise ValueError("a trained system names a component that is not listed")

    @cached_property
    def _rows(self) -> dict[frozenset[str], int]:
        keys = [entry.key for entry in self.components]
        return {frozenset((keys[i], keys[j])): row for row, (i, j) in enumerate(self.systems.tolist())}

    def row_of(self, first: Component, second: Component) -> int | None:
        """The row of this system, or None if it was not trained on."""
        return self._rows.get(frozenset((first.key, second.key)))

    def files(self) -> dict[str, bytes]:
        arrays = {"systems": self.systems, "points": self.points, "T_ranges": self.T_ranges}
        return {_COMPONENTS_FILE: components_bytes(self.components), _SYSTEMS_FILE: arrays_bytes(arrays)}

    @classmethod
    def read(cls, folder: TableFolder) -> Self | None:
        if not folder.has(_SYSTEMS_FILE):
            return None
        return cls(folder.components(_COMPONENTS_FILE)[0], **folder.arrays(_SYSTEMS_FILE))
