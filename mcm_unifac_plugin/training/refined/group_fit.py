"""A robust Gauss-Newton fit of the main-group parameters that some systems need."""

from dataclasses import replace

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.schemes import ORIGINAL
from mcm_unifac_plugin.errors import DivergenceError
from mcm_unifac_plugin.progress import Progress, silent
from mcm_unifac_plugin.tables.posterior import as_a_and_b
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.training.binary_systems import Systems
from mcm_unifac_plugin.training.refined.linearized import BinaryModels, add_normal_equations
from mcm_unifac_plugin.training.refined.losses import Loss
from mcm_unifac_plugin.training.refined.observations import Linearization, Observations

_FIRST_DAMPING, _LEAST_SWING = 30.0, 0.03
# Reweighted least squares undershoots, so each step repeats a share of the last.
_MOMENTUM = 0.6


def pairs_needed(systems: Systems, table: GroupTable) -> Ints:
    """Each system's ordered pairs of main groups, as row · size + column."""
    return systems.rows * len(table.a) + systems.columns


class GroupFit:
    """The unknown is the shift from `start` of the sorted `pairs`, `width` numbers for each."""

    def __init__(self, start: GroupTable, systems: Systems, pairs: Ints) -> None:
        self.start, self.systems, self.pairs = start, systems, pairs
        self.width = 1 if start.group_scheme == ORIGINAL else 2
        self._position = np.searchsorted(pairs, pairs_needed(systems, start))
        self.places = (self._position[:, None] * self.width + np.arange(self.width)).ravel()
        self.size = len(pairs) * self.width

    def _matrices(self, shift: Floats) -> Floats:
        matrices = np.array([self.start.a, self.start.b])
        matrices.reshape(2, -1)[:, self.pairs] += as_a_and_b(shift.reshape(-1, self.width))
        return matrices

    def models(self, shift: Floats) -> BinaryModels:
        return BinaryModels.of(self.systems, *self._matrices(shift))

    def table(self, shift: Floats) -> GroupTable:
        a, b = self._matrices(shift)
        return replace(self.start, a=a, b=b)

    def jacobian(self, shift: Floats, points: Observations, linear: Linearization) -> tuple[Floats, Ints]:
        """Each point's gradient in its system's `places`, end to end, and where each starts."""
        rows, starts = self.models(shift).jacobian(points, linear)
        return rows.ravel() if self.width == 2 else rows.sum(axis=1), starts * self.width

    def normal_equations(
        self, shift: Floats, points: Observations, loss: Loss, linear: Linearization
    ) -> tuple[Floats, Floats]:
        matrix, gradient = np.zeros((self.size, self.size)), np.zeros(self.size)
        add_normal_equations(
            *self.jacobian(shift, points, linear), points.system, loss.precisions(linear.residuals), linear.residuals,
            self.places, self.systems.pair_starts * self.width, matrix, gradient,
        )  # fmt: skip
        return matrix, gradient

    def solve(
        self, points: Observations, loss: Loss, prior_precision: Floats, steps: int, progress: Progress = silent,
        guess: Floats | float = 0.0,
    ) -> tuple[Floats, float]:  # fmt: skip
        """The shift near `guess` that minimizes the loss under a normal prior centred on `start`, and that loss."""

        def at(shift: Floats) -> tuple[float, Linearization]:
            with np.errstate(all="ignore"):
                linear = points.linearize(self.models(shift))
                return float(loss.terms(linear.residuals).sum() + shift @ prior_precision @ shift / 2), linear

        shift = np.zeros(self.size) + guess
        objective, linear = at(shift)
        if not np.isfinite(objective):
            raise DivergenceError("The fit diverged: the loss is not finite. Check the data with `data check`.")
        moved, damping = np.zeros(self.size), np.full(self.size, _FIRST_DAMPING)
        for done in range(steps if self.size else 0):
            progress("Group parameters", done, steps)
            matrix, gradient = self.normal_equations(shift, points, loss, linear)
            matrix += prior_precision
            matrix[np.diag_indices(self.size)] += damping
            step = -cho_solve(
                cho_factor(matrix, overwrite_a=True, check_finite=False), gradient + prior_precision @ shift
            )
            # A parameter that swings is damped alone. A shorter step for all would stall the thousands of others.
            swings = (step * moved < 0) & (np.abs(step) > _LEAST_SWING)
            damping = np.where(swings, 3 * damping + 10, 0.6 * damping)
            for move in (step + _MOMENTUM * moved, *(step / 2**halvings for halvings in range(1, 12))):
                trial_objective, trial = at(shift + move)
                if trial_objective < objective:
                    break
            else:
                break
            shift, objective, linear, moved = shift + move, trial_objective, trial, move
        progress("Group parameters", steps, steps)
        return shift, objective
