"""What an association table knows of solids: a trained process, and the measurements that a user refined it on."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.tables.folder import TableFolder, arrays_bytes, components_bytes

_PROCESS, _COMPONENTS, _POINTS = "solids.npz", "solubility_components.csv", "solubility_points.npz"


class Solvent(NamedTuple):
    """A pure or mixed solvent, with its mole fractions before anything is dissolved."""

    components: tuple[Component, ...]
    shares: tuple[float, ...]

    @classmethod
    def pure(cls, substance: Component) -> Self:
        return cls((substance,), (1.0,))

    @classmethod
    def of(cls, components: Iterable[Component], shares: Iterable[float]) -> Self:
        """Without the components that it has none of."""
        present = [(entry, float(share)) for entry, share in zip(components, shares, strict=True) if share > 0]
        return cls(tuple(entry for entry, _ in present), tuple(share for _, share in present))

    @property
    def is_pure(self) -> bool:
        return len(self.components) == 1

    @property
    def key(self) -> tuple[tuple[str, float], ...]:
        """The same in any order of the components."""
        parts = zip(self.components, self.shares, strict=True)
        return tuple(sorted((entry.key, round(share, 4)) for entry, share in parts))

    @property
    def name(self) -> str:
        if self.is_pure:
            return self.components[0].name
        parts = zip(self.components, self.shares, strict=True)
        return " + ".join(f"{entry.name} ({100 * share:.3g} mol %)" for entry, share in parts)


class Point(NamedTuple):
    """A saturated solution, with the solute's mole fraction."""

    solvent: Solvent
    T: float
    x: float


Points: TypeAlias = tuple[Point, ...]


def by_solvent(points: Points) -> Iterator[tuple[Solvent, Floats, Floats]]:
    """Each solvent with its T and x."""
    series: dict[Any, list[Point]] = {}
    for point in points:
        series.setdefault(point.solvent.key, []).append(point)
    for own in series.values():
        yield own[0].solvent, np.array([point.T for point in own]), np.array([point.x for point in own])


def solvents_of(points: Points) -> dict[str, Component]:
    """The components of the points' solvents, by their keys."""
    return {entry.key: entry for point in points for entry in point.solvent.components}


@dataclass(frozen=True, eq=False)
class SolidPoints:
    """Saturated solutions.

    A row of `values` has the places of solute and solvent, T, the solute's mole fraction, the place of a cosolvent, and
    its share of the solvent. A pure solvent is its own cosolvent, with a share of zero.
    """

    components: tuple[Component, ...] = ()
    values: Floats = field(default_factory=lambda: np.empty((0, 6)))

    def __len__(self) -> int:
        return len(self.values)

    def joined(self, other: Self) -> Self:
        shifted = other.values + len(self.components) * np.array([1, 1, 0, 0, 1, 0])
        return type(self)(self.components + other.components, np.vstack([self.values, shifted]))

    def take(self, at: Mask) -> Self:
        return type(self)(self.components, self.values[at])

    @property
    def is_mixed(self) -> Mask:
        return np.asarray(self.values[:, 5] > 0)

    @property
    def solutes(self) -> list[Component]:
        every = (self.components[int(at)] for at in self.values[:, 0])
        return list({entry.key: entry for entry in every}.values())

    def of(self, solute: Component) -> Points:
        places = [place for place, entry in enumerate(self.components) if entry.key == solute.key]
        points = []
        for _, first, T, x, second, share in self.values[np.isin(self.values[:, 0], places)].tolist():
            pair = self.components[int(first)], self.components[int(second)]
            points.append(Point(Solvent.of(pair, (1 - share, share)), T, x))
        return tuple(points)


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


def solids_of(table: object) -> Solids:
    """Only an association table has any."""
    return getattr(table, "solids", NO_SOLIDS)
