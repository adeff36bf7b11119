"""UNIQUAC tables that cover any molecule: direct fits for measured pairs, and a finer model for all others."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints, frozen
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.tables.folder import TableFolder, arrays_bytes
from mcm_unifac_plugin.tables.listed import row_matrix
from mcm_unifac_plugin.tables.teacher import Teacher
from mcm_unifac_plugin.tables.uniquac import UniquacTable


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PredictiveUniquacTable(UniquacTable):
    """A pair's parameters are −ln τ12 and −ln τ21 at T_REFERENCE, each followed by its enthalpic part.

    Attributes
    ----------
    measured
        (M, 2): the positions i < j of the pairs that were fitted to their own data.
    fits, covariances
        (M, 4) and (M, 4, 4): their parameters.
    draw
        If set, the table is this seed's draw from the posterior and not its mean.
    """

    measured: Ints
    fits: Floats
    covariances: Floats
    draw: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "measured", frozen(self.measured, np.int64))
        self._freeze("fits", (len(self.measured), 4))
        self._freeze("covariances", (len(self.measured), 4, 4))

    @property
    def has_error_bars(self) -> bool:
        return self.draw is None

    @cached_property
    def measured_rows(self) -> dict[tuple[int, int], int]:
        return {(i, j): row for row, (i, j) in enumerate(self.measured.tolist())}

    @cached_property
    def row_matrix(self) -> Ints:
        return row_matrix(self.measured, len(self.components))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "row_matrix"}

    def drawn(self, name: str, seed: int) -> Self:
        """That seed's draw. It shares this table's arrays and indices, which would be slow to check and build anew."""
        shared = {key: getattr(self, key) for key in ("measured_rows", "row_matrix", "_positions")}
        table = copy(self)
        vars(table).update(shared, name=name, draw=seed)
        return table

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
    def known_components(self) -> tuple[Component, ...]:
        return (*self.components, *(entry for entry in self.teacher.table.components if self.position(entry) is None))

    def contents(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        entries, files = super().contents()
        return entries, files | self.teacher.files()

    @classmethod
    def read_contents(cls, folder: TableFolder) -> dict[str, Any]:
        if (teacher := Teacher.read(folder)) is None:
            raise ValueError("it lists no teacher")
        return super().read_contents(folder) | {"teacher": teacher}
