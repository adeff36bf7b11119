"""Tables that rest on a Gaussian process over pairs. Users' stored ones are read and refined; none is trained."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints, frozen
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.tables.folder import TableFolder, arrays_bytes, components_bytes
from mcm_unifac_plugin.tables.predictive_uniquac import PredictiveUniquacTable
from mcm_unifac_plugin.tables.teacher import SystemKeys


@dataclass(frozen=True, eq=False)
class PairProcess:
    """A Gaussian process over pairs of molecules, for the error of one modified UNIFAC table.

    `activity.legacy` evaluates it. It knows the first n components of its table.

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
        components, sizes = folder.components("process_components.csv")
        arrays = folder.arrays("process.npz")
        newer = _popped_systems(arrays)
        return cls(components, sizes["r"], sizes["q"], PairProcess(**arrays), newer)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RefinedUniquacTable(PredictiveUniquacTable):
    """Its pairs without data are fitted to a Gaussian process, which has not seen `newer_systems`."""

    kind: ClassVar[str] = "uniquac-process"
    process: PairProcess
    newer_systems: SystemKeys = ()

    @property
    def summary(self) -> str:
        return f"{super().summary}, and any molecule with groups"

    @cached_property
    def second_opinion(self) -> SecondOpinion:
        known = slice(len(self.process.groups))
        return SecondOpinion(self.components[known], self.r[known], self.q[known], self.process, self.newer_systems)

    def contents(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        entries, files = super().contents()
        return entries, files | {"process.npz": arrays_bytes(vars(self.process) | _systems_array(self.newer_systems))}

    @classmethod
    def read_contents(cls, folder: TableFolder) -> dict[str, Any]:
        arrays = folder.arrays("process.npz")
        newer = _popped_systems(arrays)
        return super().read_contents(folder) | {"process": PairProcess(**arrays), "newer_systems": newer}
