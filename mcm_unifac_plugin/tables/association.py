"""The table of UNIQUAC with association: a network for any pair, and corrections for the measured ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints, Mask, frozen
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import TableFormatError
from mcm_unifac_plugin.tables.base import FrozenDict
from mcm_unifac_plugin.tables.folder import TableFolder, arrays_bytes, components_bytes
from mcm_unifac_plugin.tables.measured_pairs import MeasuredPairsTable
from mcm_unifac_plugin.tables.solids import NO_SOLIDS, Solids

# So many of a pair's parameters are UNIQUAC's. A table of format version 1 has no others.
_ENERGIES = 6


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AssociationTable(MeasuredPairsTable):
    """`activity.from_network` evaluates it.

    Attributes
    ----------
    network
        Its weights, and what else places a new molecule.
    features, molecules, groups
        Each component's features, its parameters, and its counts of the nearest Dortmund subgroups.
    novelty
        For each component, how much more the network errs on its pairs than on those of the best known ones.
    corrections, roots
        What each measured pair adds to the network's parameters, and U of their covariance Uᵀ U.
    solids
        What `solubility` adds to the activity coefficients.
    """

    kind: ClassVar[str] = "association"
    # Of a `nudged` copy: its multiples of each row of a pair's U. Such a copy is never stored.
    nudge: ClassVar[Floats | None] = None
    scheme: str = "association"
    network: Mapping[str, Floats]
    features: Floats
    molecules: Floats
    groups: Ints
    novelty: Floats
    corrections: Floats
    roots: Floats
    solids: Solids = NO_SOLIDS

    def __post_init__(self) -> None:
        super().__post_init__()
        count, pairs = len(self.components), len(self.measured)
        object.__setattr__(self, "network", FrozenDict({name: frozen(array) for name, array in self.network.items()}))
        object.__setattr__(self, "groups", frozen(self.groups, np.int64))
        has_hydration = self.pair_size > _ENERGIES
        self._freeze("features", (count, self.network["W"].shape[1]))
        self._freeze("molecules", (count, len(self.network["bm"]) + has_hydration))
        self._freeze("novelty", (count,))
        self._freeze("corrections", (pairs, self.pair_size))
        self._freeze("roots", (pairs, self.pair_size, self.pair_size))
        if len(self.groups) != count or self.measured.max(initial=-1) >= count:
            raise TableFormatError(f"The arrays of {self.name} are of other components than it lists.")

    @property
    def pair_size(self) -> int:
        """The number of a pair's parameters. The network gives one direction's energies, and those of hydration."""
        return int(self.network["W4"].shape[-1]) + _ENERGIES // 2

    @property
    def summary(self) -> str:
        return f"{super().summary}, and any neutral molecule"

    @property
    def equation(self) -> str:
        terms = "Flory-Huggins + UNIQUAC's residual term + Wertheim's association"
        return f"ln(gamma) = {terms}{' + hydration' * (self.pair_size > _ENERGIES)}; see docs/theory.md"

    @property
    def own_components(self) -> tuple[Component, ...]:
        return (*super().own_components, *self.solids.points.components)

    def has_seen(self, substances: Sequence[Component], pairs: Ints) -> Mask:
        """Whether it was fitted to data of each pair of places among the substances."""
        places = np.array([-1 if (place := self.position(entry)) is None else place for entry in substances])
        return np.asarray(self.row_matrix[*places[pairs].T] >= 0)

    def nudged(self, step: float) -> list[Self]:
        """Copies that lie `step` deviations from the mean, one in each independent direction of a pair."""
        copies = [self.drawn(self.name, 0) for _ in range(self.pair_size)]
        for table, direction in zip(copies, np.eye(self.pair_size), strict=True):
            vars(table)["nudge"] = step * direction
        return copies

    def contents(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        molecules = {name: getattr(self, name) for name in ("features", "molecules", "groups", "novelty")}
        upper = self.roots[:, *np.triu_indices(self.pair_size)]
        pairs = {"measured": self.measured, "corrections": self.corrections, "roots": upper}
        archives = {"network.npz": self.network, "molecules.npz": molecules, "pairs.npz": pairs}
        files = {name: arrays_bytes(arrays) for name, arrays in archives.items()}
        return {"draw": self.draw}, files | self.solids.files() | {"components.csv": components_bytes(self.components)}

    @classmethod
    def read_contents(cls, folder: TableFolder, prefix: str = "") -> dict[str, Any]:
        pairs = folder.arrays(f"{prefix}pairs.npz")
        count, size = pairs["corrections"].shape
        roots = np.zeros((count, size, size))
        roots[:, *np.triu_indices(size)] = pairs["roots"]
        return {
            "components": folder.components(f"{prefix}components.csv")[0],
            "network": folder.arrays(f"{prefix}network.npz"),
            **folder.arrays(f"{prefix}molecules.npz"),
            **pairs,
            "roots": roots,
            "solids": NO_SOLIDS if prefix else Solids.read(folder),
            "draw": None if prefix else folder.manifest["draw"],
        }
