"""A robust Gauss-Newton fit of the main-group parameters that some systems need."""

from dataclasses import replace

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.schemes import ORIGINAL
from mcm_unifac_plugin.errors import DivergenceError
from mcm_unifac_plugin.numerics.gauss_newton import Steps, minimize
from mcm_unifac_plugin.progress import Progress, silent
from mcm_unifac_plugin.tables.posterior import as_a_and_b
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.training.binary_systems import Systems
from mcm_unifac_plugin.training.refined.linearized import BinaryModels, add_normal_equations
from mcm_unifac_plugin.training.refined.losses import Loss
from mcm_unifac_plugin.training.refined.observations import Linearization, Observations

_STEPS = Steps(damping=30.0, longest=np.inf, momentum=0.6)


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
            *self.jacobian(shift, points, linear),
            points.system,
            loss.precisions(linear.residuals),
            linear.residuals,
            self.places,
            self.systems.pair_starts * self.width,
            matrix,
            gradient,
        )
        return matrix, gradient

    def solve(
        self,
        points: Observations,
        loss: Loss,
        prior_precision: Floats,
        steps: int,
        progress: Progress = silent,
        guess: Floats | float = 0.0,
    ) -> tuple[Floats, float]:
        """The shift near `guess` that minimizes the loss under a normal prior centred on `start`, and that loss."""

        def cost(shifts: Floats, at: Ints) -> Floats:
            residuals = points.linearize(self.models(shifts[0])).residuals
            return np.array([loss.terms(residuals).sum() + shifts[0] @ prior_precision @ shifts[0] / 2])

        def normal_equations(shifts: Floats, at: Ints) -> tuple[Floats, Floats]:
            matrix, gradient = self.normal_equations(shifts[0], points, loss, points.linearize(self.models(shifts[0])))
            matrix += prior_precision
            return matrix[None], (gradient + prior_precision @ shifts[0])[None]

        def report(done: int) -> None:
            progress("Group parameters", done, steps)

        with np.errstate(all="ignore"):
            found = minimize(
                cost, normal_equations, np.zeros((1, self.size)) + guess, replace(_STEPS, count=steps), report=report
            )
        if not np.isfinite(found.costs[0]):
            raise DivergenceError("The fit diverged: the loss is not finite. Check the data with `data check`.")
        report(steps)
        return found.parameters[0], float(found.costs[0])
