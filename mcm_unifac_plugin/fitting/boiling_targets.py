"""A table's boiling liquids, as points that give fitted parameters the same boiling points and azeotropes."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from mcm_unifac_plugin.activity.evaluation import evaluate_states
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.equilibrium.batch import bubble_points
from mcm_unifac_plugin.errors import quietly
from mcm_unifac_plugin.fitting.loss import RobustLoss, Weighted
from mcm_unifac_plugin.fitting.points import Points, Role
from mcm_unifac_plugin.numerics.interface import PhaseModel

BOILING_X1 = np.r_[0.001, 0.005, 0.015, 0.03, np.arange(0.05, 0.96, 0.05), 0.97, 0.985, 0.995, 0.999]
AZEOTROPE_X, AZEOTROPE_T, BOILING_T = 0.015, 0.3, 1.0
"""The differences that matter to a design: in x1 and K of an azeotrope, and in K anywhere on a boiling curve."""
# d ln p / d ln T of a usual liquid near its boiling point.
_TROUTON = 12.0
BOILING_T_RANGE = (230.0, 500.0)
"""A liquid that boils outside these temperatures in K is too far from the tables' data to be fitted."""
# These weights multiply a residual. They were tuned with `benchmarks/exports.py --tuning`.
_WEIGHT_OF_LN_P = 40.0
# A small error moves an azeotrope far where the relative volatility α is near 1. So ln α weighs a/(|ln α| + b).
_VOLATILITY_A, _VOLATILITY_B = 4.0, 0.05


@dataclass(frozen=True, eq=False)
class Boiling:
    """The bubble points at one pressure of some liquids `xs` of the components with the indices `members`.

    `liquids` has both liquids of each, which are the same unless it splits. T is NaN where there is no bubble point.
    """

    members: Ints
    P: float
    xs: Floats
    T: Floats
    ys: Floats
    liquids: Floats

    @classmethod
    def of(cls, flasher: Any, members: Ints, xs: Floats, P: float) -> Self:
        """Computes them with a flasher of the whole mixture."""
        padded = np.zeros((len(xs), flasher.N))
        padded[:, members] = xs
        # The caller warns once for the whole fit, not for each of these states.
        with quietly():
            found = bubble_points(flasher, padded, {"P": P}, "report")
        T = np.where((found.T > BOILING_T_RANGE[0]) & (found.T < BOILING_T_RANGE[1]), found.T, np.nan)
        liquids = np.where((found.liquid_counts > 1)[:, None, None], found.liquids[:, :2][..., members], xs[:, None])
        return cls(members, P, xs, T, found.ys[:, members], liquids)

    def within(self, low: float, high: float) -> "Boiling":
        T = np.where((self.T >= low) & (self.T <= high), self.T, np.nan)
        return Boiling(self.members, self.P, self.xs, T, self.ys, self.liquids)

    @property
    def is_whole(self) -> bool:
        return not np.isnan(self.T).any()

    def points(self, model: PhaseModel, weight: float = 1.0) -> Weighted:
        """Each component's fugacity is made such that the table's `model` gives just this vapor, with partial pressures
        that sum to 1.

        So the residuals are the errors in ln p and in ln of the relative volatility α, whatever the vapor's model is.
        """
        at = np.flatnonzero(~np.isnan(self.T))
        T, xs, ys = self.T[at], self._nearer_liquids()[at], self.ys[at].clip(1e-30)
        ln_K = np.log(ys / xs)
        ln_fugacities = ln_K - evaluate_states(model, T, xs)[0]
        points = Points.of(Role.VLE, self.members, T, xs, measured=ys, ln_fugacities=ln_fugacities)
        of_volatility = _VOLATILITY_A / (np.abs(ln_K[:, :-1] - ln_K[:, -1:]) + _VOLATILITY_B)
        scales = 1 / np.column_stack([np.full(len(T), _WEIGHT_OF_LN_P), of_volatility])
        return points, RobustLoss.for_points(points, weight**2, scales)

    def departure(self, own: PhaseModel, fitted: PhaseModel) -> float:
        """A binary's largest difference from the table's `own` model, in multiples of those that matter.

        It is estimated from ln γ at the table's boiling points, which spares a flash. It is infinite if an
        azeotrope is lost or gained.
        """
        at = ~np.isnan(self.T)
        T, xs = self.T[at], self._nearer_liquids()[at]
        vapor = self.ys[at] * np.exp(evaluate_states(fitted, T, xs)[0] - evaluate_states(own, T, xs)[0])
        moved = replace(self, T=self.T.copy(), ys=self.ys.copy())
        moved.T[at] -= np.log(vapor.sum(axis=1)) * T / _TROUTON
        moved.ys[at] = vapor / vapor.sum(axis=1, keepdims=True)
        before, after = self.azeotropes(), moved.azeotropes()
        if len(before) != len(after):
            return np.inf
        shifts = np.abs(np.subtract(before, after)).reshape(-1, 2) / [AZEOTROPE_X, AZEOTROPE_T]
        return float(max(shifts.max(initial=0.0), np.abs(moved.T[at] - T).max() / BOILING_T))

    def _nearer_liquids(self) -> Floats:
        """Each liquid itself, or the nearer of the two liquids that it splits into."""
        nearer = np.nan_to_num(np.abs(self.liquids - self.xs[:, None])).sum(axis=2).argmin(axis=1)
        return self.liquids[np.arange(len(nearer)), nearer].clip(1e-12)

    def azeotropes(self) -> list[tuple[float, float]]:
        """x1 and T of each, for a binary. A heteroazeotrope has the x1 of its vapor."""
        x1, excess = self.xs[:, 0], self.ys[:, 0] - self.xs[:, 0]
        # This is the relative volatility less 1, which unlike y − x is nearly linear at both ends.
        excess = excess / (x1 * self.ys[:, 1].clip(1e-30))
        found = []
        for k in np.flatnonzero((excess[:-1] * excess[1:] < 0) & ~np.isnan(self.T[:-1] + self.T[1:])):
            share = excess[k] / (excess[k] - excess[k + 1])
            position, T = (values[k] + share * (values[k + 1] - values[k]) for values in (x1, self.T))
            for at in (k, k + 1):
                low, high = np.sort(self.liquids[at, :, 0])
                if low < self.ys[at, 0] < high:
                    position, T = self.ys[at, 0], self.T[at]
            found.append((float(position), float(T)))
        return found
