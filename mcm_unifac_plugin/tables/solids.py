"""What an association table knows of solids: a trained process, and the measurements that a user refined it on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.tables.folder import TableFolder, arrays_bytes, components_bytes

_PROCESS, _COMPONENTS, _POINTS = "solids.npz", "solubility_components.csv", "solubility_points.npz"


@dataclass(frozen=True, eq=False)
class SolidPoints:
    """Saturated solutions. A row of `values` has the places of solute and solvent, T and the solute's mole fraction."""

    components: tuple[Component, ...] = ()
    values: Floats = field(default_factory=lambda: np.empty((0, 4)))

    def __len__(self) -> int:
        return len(self.values)

    def joined(self, other: Self) -> Self:
        shifted = other.values + len(self.components) * np.array([1, 1, 0, 0])
        return type(self)(self.components + other.components, np.vstack([self.values, shifted]))

    @property
    def solutes(self) -> list[Component]:
        return list({entry.key: entry for entry in (self.components[int(at)] for at in self.values[:, 0])}.values())

    def of(self, solute: Component) -> tuple[tuple[Component, float, float], ...]:
        """Solvent, T and x of each of its points."""
        places = [place for place, entry in enumerate(self.components) if entry.key == solute.key]
        own = self.values[np.isin(self.values[:, 0], places)].tolist()
        return tuple((self.components[int(solvent)], T, x) for _, solvent, T, x in own)


@dataclass(frozen=True, eq=False)
class Solids:
    """`process` is empty in a table that was trained without solids."""

    process: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    points: SolidPoints = field(default_factory=SolidPoints)

    def files(self) -> dict[str, bytes]:
        files = {_PROCESS: arrays_bytes(self.process)} if self.process else {}
        if len(self.points):
            files[_COMPONENTS] = components_bytes(self.points.components)
            files[_POINTS] = arrays_bytes({"values": self.points.values})
        return files

    @classmethod
    def read(cls, folder: TableFolder) -> Self:
        process = folder.arrays(_PROCESS) if folder.has(_PROCESS) else {}
        if not folder.has(_POINTS):
            return cls(process)
        return cls(process, SolidPoints(folder.components(_COMPONENTS)[0], folder.arrays(_POINTS)["values"]))


NO_SOLIDS = Solids()
