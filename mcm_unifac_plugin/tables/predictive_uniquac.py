"""UNIQUAC tables that cover any molecule: direct fits for measured pairs, and a finer model for all others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.tables.folder import TableFolder, arrays_bytes
from mcm_unifac_plugin.tables.measured_pairs import MeasuredPairsTable
from mcm_unifac_plugin.tables.teacher import Teacher
from mcm_unifac_plugin.tables.uniquac import UniquacTable


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PredictiveUniquacTable(UniquacTable, MeasuredPairsTable):
    """A pair's parameters are −ln τ12 and −ln τ21 at T_REFERENCE, each followed by its enthalpic part.

    Attributes
    ----------
    fits, covariances
        (M, 4) and (M, 4, 4): the parameters of the measured pairs.
    """

    fits: Floats
    covariances: Floats

    def __post_init__(self) -> None:
        super().__post_init__()
        self._freeze("fits", (len(self.measured), 4))
        self._freeze("covariances", (len(self.measured), 4, 4))

    def listing(self, substances: Sequence[Component], sizes: Floats) -> tuple[Self, Ints]:
        """The table with those that it does not list yet, and the place of each. `sizes` are their r and q."""
        new = [place for place, entry in enumerate(substances) if self.position(entry) is None]
        components = (*self.components, *(substances[place] for place in new))
        table = replace(self, components=components, r=np.r_[self.r, sizes[new, 0]], q=np.r_[self.q, sizes[new, 1]])
        return table, np.array([table.position(entry) for entry in substances])

    def contents(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        fits = {"measured": self.measured, "fits": self.fits, "covariances": self.covariances}
        return {"draw": self.draw}, super().contents()[1] | {"pairs.npz": arrays_bytes(fits)}

    @classmethod
    def read_contents(cls, folder: TableFolder) -> dict[str, Any]:
        return super().read_contents(folder) | {"draw": folder.manifest["draw"]} | folder.arrays("pairs.npz")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TaughtUniquacTable(PredictiveUniquacTable):
    """Its pairs without data are fitted to its teacher's curves; `activity.from_teacher` does that."""

    kind: ClassVar[str] = "uniquac-taught"
    teacher: Teacher

    @property
    def summary(self) -> str:
        return f"{super().summary}, and any neutral molecule"

    @cached_property
    def _trained_components(self) -> tuple[Component, ...]:
        return (*self.components, *(entry for entry in self.teacher.table.components if self.position(entry) is None))

    def contents(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        entries, files = super().contents()
        return entries, files | self.teacher.files()

    @classmethod
    def read_contents(cls, folder: TableFolder) -> dict[str, Any]:
        if (teacher := Teacher.read(folder)) is None:
            raise ValueError("it lists no teacher")
        return super().read_contents(folder) | {"teacher": teacher}
