"""Errors that all points of a lab's set have in common: its thermometer, its gauge, and our vapor pressures.

Each such error has an unknown size η with a standard normal prior, and adds η times its *effect* to the residuals of
its set. The sizes are fitted with the pair parameters and then left behind. So what a set's errors can explain does
not move the parameters, and twenty points of one set say less than twenty independent ones.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.loss import RobustLoss
from mcm_unifac_plugin.fitting.points import Points, Role
from mcm_unifac_plugin.fitting.residuals import RESIDUALS

# Standard deviations, set by judgement from the uncertainties that labs state and from how far their sets disagree.
# In ln p: a gauge that is off by 0.2 %, and a thermometer that is off by 0.1 K.
_PRESSURE = 0.004
# In ln of each vapor pressure, which also covers the vapor's nonideality: its value, and its change for each K.
_VAPOR_PRESSURE, _VAPOR_PRESSURE_SLOPE = 0.007, 0.005 / 30
# In ln(y1 / y2): the calibration of the vapor's analysis.
_VAPOR_ANALYSIS = 0.02
# In each Redlich-Kister coefficient of gE/RT: the liquid's analysis, and a shape that the form cannot follow.
_SHAPE = 0.01
# In ln γ∞ of each solute, and as a share of hE.
_LIMIT, _CALORIMETER = 0.04, 0.03
_REWEIGHTINGS = 6


def _redlich_kister(xs: Floats) -> Floats:
    """ln γ of each component for gE/RT = x1 x2 (x1 − x2)ⁿ with n = 0, 1 and 2, as (points, components, n)."""
    x1, x2, _ = xs.T[..., None]
    n = np.arange(3)
    term = (x1 - x2) ** n
    slope = 2 * n * (x1 - x2) ** (n - 1).clip(0)
    return np.stack([x2**2 * (term + x1 * slope), x1**2 * (term - x2 * slope), 0 * term], axis=1)


def _effects(points: Points, weights: Floats, sets: Ints) -> Floats:
    """(n, RESIDUALS, errors). `weights` are those of the residuals on ln γ, and so also on ln of a vapor pressure."""
    is_vle, is_limit, is_he = (
        points.having(*roles)[:, None, None]
        for roles in ((Role.VLE, Role.AZEOTROPE), (Role.GAMMA_INF, Role.HENRY), (Role.HE, Role.TERNARY_HE))
    )
    from_mean_T = points.T - (np.bincount(sets, points.T) / np.bincount(sets))[sets]
    first, second = np.eye(RESIDUALS)[:2, :, None]
    effects = [
        first * (_PRESSURE * is_vle + _CALORIMETER * is_he * points.value[:, None, None]),
        second * _VAPOR_ANALYSIS * is_vle * weights.any(axis=2, keepdims=True),
        weights * (_VAPOR_PRESSURE * is_vle + _LIMIT * is_limit),
        weights * _VAPOR_PRESSURE_SLOPE * is_vle * from_mean_T[:, None, None],
        weights @ _redlich_kister(points.xs[:, 0]) * _SHAPE * is_vle,
    ]
    return np.concatenate(effects, axis=2)


@dataclass(frozen=True, eq=False)
class SharedErrors:
    """`sets` numbers each point's set, and `effects` is (n, RESIDUALS, errors)."""

    sets: Ints
    effects: Floats

    @classmethod
    def of(cls, liquids: Liquids, points: Points, parameters: Floats) -> Self:
        """A set is one source's points of one system and role."""
        sets = pd.Series(points.cell).groupby([points.cell, points.source]).ngroup().to_numpy()
        weights = np.zeros((len(points), RESIDUALS, 3))
        for at, _, _, found in liquids.by_size(points, parameters):
            weights[at, : found.weights.shape[1]] = np.nan_to_num(found.weights[..., :3].sum(axis=2))
        return cls(sets, _effects(points, weights, sets))

    def times(self, factors: Floats) -> Self:
        return type(self)(self.sets, self.effects * factors[:, None, None])

    def take(self, at: Ints) -> Self:
        if len(at) == len(self.sets):
            return self
        return type(self)(np.unique(self.sets[at], return_inverse=True)[1], self.effects[at])

    @cached_property
    def _membership(self) -> Any:
        return sparse.csr_array((np.ones(len(self.sets)), (self.sets, np.arange(len(self.sets)))))

    def _explaining(self, values: Floats, precisions: Floats) -> Floats:
        """Each set's sizes that best explain each column of `values`: (BᵀWB + 1)⁻¹ BᵀW values, with B the effects."""
        count = self.effects.shape[2]
        weighted = (self.effects * precisions[..., None]).swapaxes(1, 2)
        products = weighted @ np.concatenate([self.effects, values], axis=2)
        sums = (self._membership @ products.reshape(len(products), -1)).reshape(-1, *products.shape[1:])
        return np.linalg.solve(sums[..., :count] + np.eye(count), sums[..., count:])

    def _without(self, residuals: Floats, loss: RobustLoss) -> tuple[Floats, Floats]:
        """The residuals less the shared errors that fit them best, and the sizes of those."""
        known = np.nan_to_num(residuals, posinf=0.0, neginf=0.0)[..., None]
        remaining = residuals
        for _ in range(_REWEIGHTINGS):
            sizes = self._explaining(known, loss.precisions(remaining))
            remaining = residuals - (self.effects @ sizes[self.sets])[..., 0]
        return remaining, sizes[..., 0]

    def costs(self, residuals: Floats, loss: RobustLoss) -> Floats:
        """Of each point, with its share of what the sizes of its set's errors cost."""
        remaining, sizes = self._without(residuals, loss)
        shares = (sizes**2).sum(axis=1) / 2 / np.bincount(self.sets)
        return np.asarray(loss.terms(remaining).sum(axis=1) + shares[self.sets])

    def eliminated(self, residuals: Floats, slopes: Floats, loss: RobustLoss) -> tuple[Floats, Floats, Floats, Ints]:
        """Residuals, precisions and slopes of the least-squares problem in which the sizes follow the parameters.

        Each size is one more residual, in a row of its own. The last result is the point that each row belongs to.
        """
        remaining, sizes = self._without(residuals, loss)
        precisions = loss.precisions(remaining)
        flat = slopes.reshape(*residuals.shape, -1)
        following = self._explaining(flat, precisions)
        flat = flat - self.effects @ following[self.sets]
        is_first = np.eye(1, RESIDUALS)
        of_sizes = following.reshape(sizes.size, 1, -1) * is_first[..., None]
        firsts = np.unique(self.sets, return_index=True)[1]
        return (
            np.vstack([remaining, sizes.reshape(-1, 1) * is_first]),
            np.vstack([precisions, np.ones((sizes.size, RESIDUALS))]),
            np.concatenate([flat, of_sizes]).reshape(-1, *slopes.shape[1:]),
            np.r_[np.arange(len(residuals)), firsts.repeat(sizes.shape[1])],
        )
