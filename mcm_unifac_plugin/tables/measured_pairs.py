"""What tables share that hold a fit for each measured pair, and predict all other pairs."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints, frozen
from mcm_unifac_plugin.tables.listed import ListedTable


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MeasuredPairsTable(ListedTable):
    """A subclass has arrays with a row for each measured pair.

    Attributes
    ----------
    measured
        (M, 2): the positions i < j of the pairs that were fitted to their own data.
    draw
        If set, the table is this seed's draw from the posterior and not its mean.
    """

    measured: Ints
    draw: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "measured", frozen(self.measured, np.int64))

    @property
    def has_error_bars(self) -> bool:
        return self.draw is None

    @cached_property
    def measured_rows(self) -> dict[tuple[int, int], int]:
        return {(i, j): row for row, (i, j) in enumerate(self.measured.tolist())}

    @cached_property
    def row_matrix(self) -> Ints:
        """The row of each pair, in either order, or −1. The place −1 stands for a component that is not listed."""
        rows = np.full((len(self.components) + 1,) * 2, -1, np.int32)
        rows[*self.measured.T] = rows[*self.measured.T[::-1]] = np.arange(len(self.measured))
        return rows  # type: ignore[return-value]

    @cached_property
    def remembered(self) -> dict[Any, Any]:
        """What has been computed of the posterior. Draws share it."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("remembered", "row_matrix")}

    def drawn(self, name: str, seed: int) -> Self:
        """That seed's draw. It shares this table's arrays and indices, which would be slow to check and build anew."""
        shared = {key: getattr(self, key) for key in ("measured_rows", "row_matrix", "remembered", "_positions")}
        table = copy(self)
        vars(table).update(shared, name=name, draw=seed, own_data=None)
        return table

    def with_measured(self, pairs: Ints, **rows: Floats) -> Self:
        """With these pairs, and these rows of the named arrays in the place of any that the pairs had."""
        kept = np.setdiff1d(np.arange(len(self.measured)), self.row_matrix[*pairs.T])
        arrays: dict[str, Any] = {"measured": pairs} | rows
        return replace(self, **{name: np.concatenate([getattr(self, name)[kept], new]) for name, new in arrays.items()})  # type: ignore[arg-type]
