"""The binary points of a UNIFAC fit, with what sets their weights. Their residuals are those of `fitting`."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mcm_unifac_plugin.activity.many_binaries import Binaries
from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.fitting.liquids import Models
from mcm_unifac_plugin.fitting.miscibility import one_liquid_states
from mcm_unifac_plugin.fitting.points import Points, Role, binary_liquids, evenly_chosen
from mcm_unifac_plugin.fitting.residuals import HE_TERM
from mcm_unifac_plugin.training.group_tables.linearized import GroupBinaries, Linearization

Evaluate: TypeAlias = Binaries | GroupBinaries

ONE_LIQUID = len(Kind)
"""A further kind: the least stiffness of the system at this temperature, which is negative if it splits."""
VOLATILITY = ONE_LIQUID + 1
"""A further kind: ln(γ1 / γ2)."""

_ROLES = np.array([Role.LN_GAMMA, Role.VLE, Role.LN_GAMMA, Role.HE, Role.ROUGH_LLE, Role.ONE_LIQUID, Role.GAMMA_RATIO])
# 1 + d ln γ1/d ln x1 is 1 in an ideal liquid and 0 where it turns unstable.
LEAST_STIFFNESS = 0.04


@dataclass(frozen=True, eq=False)
class Observations:
    """Points sorted by system. ``count`` is how many of its kind a point's system has."""

    system: Ints
    kind: Ints
    T: Floats
    x1: Floats
    value: Floats
    which: Ints
    ln_psats: Floats
    root_Ks: Floats
    source: NDArray[np.object_]
    count: Floats
    # How many times noisier than usual a point's source is.
    noise: Floats
    # (n, 2): between these a residual counts as none, and outside only by its distance to them.
    allowed: Floats

    @classmethod
    def of(cls, data: Dataset, most_points: int | None = None) -> Self:
        """`most_points` thins out each system's points of one kind, evenly over T and x."""
        one_liquid = one_liquid_states(data).assign(kind=ONE_LIQUID, x1=0.5, value=LEAST_STIFFNESS, which=0, source="")
        points = pd.concat([data.points.assign(system=data.system), one_liquid], ignore_index=True)
        points["value"] = points.value.where(points.kind != Kind.LLE, 0.0)
        points = points.sort_values(["system", "kind", "which", "T", "x1"], kind="stable")
        cells = points.groupby(["system", "kind"])
        if most_points is not None:
            points = points[evenly_chosen(cells.cumcount(), cells["T"].transform("size"), most_points)]
        return cls(
            **{name: points[name].to_numpy(np.int64, copy=True) for name in ("system", "kind")},
            **{name: points[name].to_numpy(float, copy=True) for name in ("T", "x1", "value")},
            which=points.which.to_numpy(np.int64),
            ln_psats=points[["ln_psat1", "ln_psat2"]].to_numpy(float),
            root_Ks=points[["root_K1", "root_K2"]].to_numpy(float),
            source=points.source.to_numpy(object),
            noise=np.ones(len(points)),
            allowed=np.where((points.kind == ONE_LIQUID).to_numpy()[:, None], [0.0, np.inf], 0.0),
            count=points.groupby(["system", "kind"])["T"].transform("size").to_numpy(float),
        )

    @classmethod
    def at_states(cls, system: Ints, kind: Floats, T: Floats, x1: Floats, which: Floats) -> Self:
        """Synthetic points of ln γ or hE, whose values `answered_by` is to give."""
        size = len(system)
        return cls(
            system,
            kind.astype(np.int64),
            T.copy(),
            x1.copy(),
            np.zeros(size),
            which.astype(np.int64),
            np.zeros((size, 2)),
            np.zeros((size, 2)),
            np.full(size, "", dtype=object),
            np.ones(size),
            np.ones(size),
            np.zeros((size, 2)),
        )

    def __len__(self) -> int:
        return len(self.T)

    def joined(self, other: Self, system_offset: int) -> Self:
        other = replace(other, system=other.system + system_offset)
        return replace(
            self,
            **{name: np.concatenate([getattr(self, name), getattr(other, name)]) for name in self.__dataclass_fields__},
        )

    def answered_by(self, evaluate: Evaluate) -> Self:
        """The same states with a model's values in place of the measured ones."""
        return replace(self, value=self.value + self.linearize(evaluate).residuals)

    def take(self, at: Ints | Mask) -> Self:
        return replace(self, **{name: getattr(self, name)[at] for name in self.__dataclass_fields__})

    @cached_property
    def _points(self) -> Points:
        is_gamma = _ROLES[self.kind] == Role.LN_GAMMA
        measured = np.where(is_gamma[:, None] & (self.which[:, None] == [0, 1]), self.value[:, None], np.nan)
        return Points.of(
            _ROLES[self.kind], [0, 1], self.T, binary_liquids(self.x1), value=np.where(is_gamma, 0.0, self.value),
            measured=measured, ln_fugacities=self.ln_psats, root_Ks=self.root_Ks, allowed=self.allowed,
        )  # fmt: skip

    def linearize(self, liquids: Evaluate) -> Linearization:
        result = Linearization(np.empty(len(self)), np.empty((2, len(self))), np.empty((2, len(self), 3)))
        parts = liquids.by_size() if isinstance(liquids, GroupBinaries) else [(np.arange(len(liquids)), liquids)]
        for systems, binaries in parts:
            if len(at := np.flatnonzero(np.isin(self.system, systems))):
                models = Models(binaries.form, binaries.molecules, binaries.interactions)
                found = models.observe(np.searchsorted(systems, self.system[at]), self._points.take(at))
                result.residuals[at] = found.residuals[:, 0]
                result.x1[:, at] = found.states[..., 0].T
                result.by_terms[:, at] = found.weights[:, 0][..., [0, 1, HE_TERM]].swapaxes(0, 1)
        return result
