"""Which binary systems a table was trained on, and how much was measured of each."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints, Mask, frozen
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.tables.folder import TableFolder, arrays_bytes, components_bytes

PROPERTIES = ("ln_gamma_inf", "ln_p", "ln_gamma_vle", "hE", "lle")
INDIRECT = {"azeotrope": "ln_p", "miscibility": "lle", "cpe": "hE"}
"""Rows that say something of one of the PROPERTIES and are counted among its points, but do not measure it."""
_COMPONENTS_FILE, _SYSTEMS_FILE = "trained_components.csv", "trained_systems.npz"


@dataclass(frozen=True, eq=False)
class Evidence:
    """One row per system: its two components, its points of each of PROPERTIES, and their T range."""

    components: tuple[Component, ...]
    systems: Ints
    points: Ints
    T_ranges: Floats
    # For a UNIFAC table: which of its main groups each component has.
    main_groups: Mask | None = None
    # How many rows of ternaries have the pair, if the table was trained on any.
    in_ternaries: Ints | None = None
    # How many of the points are rows of each of INDIRECT. Tables of format version 1 do not say.
    indirect: Ints | None = None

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

    @cached_property
    def systems_by_key(self) -> dict[str, int]:
        counts = np.bincount(self.systems.ravel(), minlength=len(self.components))
        return {entry.key: int(count) for entry, count in zip(self.components, counts, strict=True)}

    def row_of(self, first: Component, second: Component) -> int | None:
        """The row of this system, or None if it was not trained on."""
        return self._rows.get(frozenset((first.key, second.key)))

    def joined(self, other: Self) -> Self:
        """The evidence of both. Systems that both have add up."""
        everyone = (*self.components, *other.components)
        firsts: dict[str, int] = {}
        for index, entry in enumerate(everyone):
            firsts.setdefault(entry.key, index)
        places = {key: place for place, key in enumerate(firsts)}
        moved = np.array([places[entry.key] for entry in other.components])[other.systems]
        systems, row = np.unique(np.sort(np.concatenate([self.systems, moved])), axis=0, return_inverse=True)
        points = np.zeros((len(systems), len(PROPERTIES)), np.int64)
        T_ranges = np.tile([np.inf, 0.0], (len(systems), 1))
        np.add.at(points, row.ravel(), np.concatenate([self.points, other.points]))
        for side, extreme in enumerate((np.minimum, np.maximum)):
            extreme.at(T_ranges[:, side], row.ravel(), np.concatenate([self.T_ranges, other.T_ranges])[:, side])
        groups = None
        if self.main_groups is not None and other.main_groups is not None:
            groups = np.concatenate([self.main_groups, other.main_groups])[list(firsts.values())]
        in_ternaries = np.bincount(row.ravel(), np.r_[self.ternary_rows, other.ternary_rows]).astype(np.int64)
        indirect = np.zeros((len(systems), len(INDIRECT)), np.int64)
        np.add.at(indirect, row.ravel(), np.concatenate([self.indirect_rows, other.indirect_rows]))
        components = tuple(everyone[index] for index in firsts.values())
        return type(self)(
            components, systems, points, T_ranges, groups, in_ternaries if in_ternaries.any() else None, indirect
        )

    @property
    def indirect_rows(self) -> Ints:
        return np.zeros((len(self.systems), len(INDIRECT)), np.int64) if self.indirect is None else self.indirect

    @property
    def ternary_rows(self) -> Ints:
        return np.zeros(len(self.systems), np.int64) if self.in_ternaries is None else self.in_ternaries

    def files(self) -> dict[str, bytes]:
        arrays: dict[str, Any] = {"systems": self.systems, "points": self.points, "T_ranges": self.T_ranges}
        arrays |= {} if self.main_groups is None else {"main_groups": self.main_groups}
        arrays |= {} if self.in_ternaries is None else {"in_ternaries": self.in_ternaries}
        arrays |= {"indirect": self.indirect} if self.indirect_rows.any() else {}
        return {_COMPONENTS_FILE: components_bytes(self.components), _SYSTEMS_FILE: arrays_bytes(arrays)}

    @classmethod
    def read(cls, folder: TableFolder) -> Self | None:
        if not folder.has(_SYSTEMS_FILE):
            return None
        return cls(folder.components(_COMPONENTS_FILE)[0], **folder.arrays(_SYSTEMS_FILE))
