"""The refined MCM-UNIQUAC table: direct fits for measured pairs, and a Gaussian process for all others."""

from copy import copy
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints, frozen
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.tables.folder import TableFolder, arrays_bytes, components_bytes
from mcm_unifac_plugin.tables.uniquac import UniquacTable

SystemKeys = tuple[tuple[str, str], ...]
"""Pairs of components, by their keys."""


@dataclass(frozen=True, eq=False)
class PairProcess:
    """A Gaussian process over pairs of molecules, for the error of one modified UNIFAC table.

    `activity.pair_gp` evaluates it. It knows the first n components of its table.

    Attributes
    ----------
    base
        (2, 63, 63): a and b of that table, kept here so that no change in thermo can move the result.
    groups, descriptors, exact
        The n components' subgroup counts and descriptors, and whether the groups are more than stand-ins.
    pairs, weights
        The S training systems, and their (S, 6) weights in the posterior mean.
    own_parts
        (S, 6): what each training system's own data add to that mean.
    row_pair, rows
        Each system's data as up to six linear observations of unit noise, for the posterior variance.
    """

    base: Floats
    groups: Ints
    descriptors: Floats
    exact: Ints
    pairs: Ints
    weights: Floats
    own_parts: Floats
    row_pair: Ints
    rows: Floats

    def __post_init__(self) -> None:
        for entry in fields(self):
            kind = np.int64 if entry.name in ("groups", "exact", "pairs", "row_pair") else np.float64
            object.__setattr__(self, entry.name, frozen(getattr(self, entry.name), kind))


def _systems_array(systems: SystemKeys) -> dict[str, Any]:
    return {"newer_systems": np.array(systems, dtype=str).reshape(-1, 2)}


def _popped_systems(arrays: dict[str, Any]) -> SystemKeys:
    return tuple(map(tuple, arrays.pop("newer_systems").tolist()))


@dataclass(frozen=True, eq=False)
class SecondOpinion:
    """A pair process beside a table. It is the more flexible model, so where they differ, the table likely errs.

    It has not seen the systems in `newer_systems`, on which the table was refined afterwards.
    """

    components: tuple[Component, ...]
    r: Floats
    q: Floats
    process: PairProcess
    newer_systems: SystemKeys = ()

    @cached_property
    def positions(self) -> dict[str, int]:
        return {entry.key: index for index, entry in enumerate(self.components)}

    def files(self) -> dict[str, bytes]:
        return {
            "process_components.csv": components_bytes(self.components, r=self.r, q=self.q),
            "process.npz": arrays_bytes(vars(self.process) | _systems_array(self.newer_systems)),
        }

    @classmethod
    def read(cls, folder: TableFolder) -> Self | None:
        if not folder.has("process.npz"):
            return None
        (components, sizes), arrays = folder.components("process_components.csv"), folder.arrays("process.npz")
        newer = _popped_systems(arrays)
        return cls(components, sizes["r"], sizes["q"], PairProcess(**arrays), newer)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RefinedUniquacTable(UniquacTable):
    """UNIQUAC parameters for any pair of its components, or of molecules that split into groups.

    Attributes
    ----------
    measured
        (M, 2): the positions i < j of the pairs that were fitted to their own data.
    fits, covariances
        (M, 4) and (M, 4, 4), in the parameters of `activity.pair_gp.pair_curves`.
    newer_systems
        Those refined on data that the process has not seen.
    draw
        If set, the table is this seed's draw from the posterior and not its mean.
    """

    kind: ClassVar[str] = "uniquac-process"
    process: PairProcess
    measured: Ints
    fits: Floats
    covariances: Floats
    newer_systems: SystemKeys = ()
    draw: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "measured", frozen(self.measured, np.int64))
        self._freeze("fits", (len(self.measured), 4))
        self._freeze("covariances", (len(self.measured), 4, 4))

    @property
    def has_error_bars(self) -> bool:
        return self.draw is None

    @property
    def summary(self) -> str:
        return f"{super().summary}, and any molecule with groups"

    @cached_property
    def measured_rows(self) -> dict[tuple[int, int], int]:
        return {(i, j): row for row, (i, j) in enumerate(self.measured.tolist())}

    @cached_property
    def second_opinion(self) -> SecondOpinion:
        known = slice(len(self.process.groups))
        return SecondOpinion(self.components[known], self.r[known], self.q[known], self.process, self.newer_systems)

    def drawn(self, name: str, seed: int) -> Self:
        """That seed's draw. It shares this table's arrays and indices, which would be slow to check and build anew."""
        table = copy(self)
        vars(table).update(name=name, draw=seed, measured_rows=self.measured_rows, _positions=self._positions)
        return table

    def contents(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        fits = {"measured": self.measured, "fits": self.fits, "covariances": self.covariances}
        process = vars(self.process) | _systems_array(self.newer_systems)
        files = {"process.npz": arrays_bytes(process), "pairs.npz": arrays_bytes(fits)}
        return {"draw": self.draw}, super().contents()[1] | files

    @classmethod
    def read_contents(cls, folder: TableFolder) -> dict[str, Any]:
        arrays = folder.arrays("process.npz")
        newer = _popped_systems(arrays)
        own = {"process": PairProcess(**arrays), "newer_systems": newer, "draw": folder.manifest["draw"]}
        return super().read_contents(folder) | own | folder.arrays("pairs.npz")
