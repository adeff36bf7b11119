"""A robust Gauss-Newton fit of the main-group parameters that some systems need."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.components.schemes import ORIGINAL
from mcm_unifac_plugin.errors import DivergenceError
from mcm_unifac_plugin.fitting.loss import RobustLoss
from mcm_unifac_plugin.numerics.gauss_newton import Steps, minimize
from mcm_unifac_plugin.progress import Progress, silent
from mcm_unifac_plugin.tables.posterior import T_REFERENCE, as_a_and_b
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.training.binary_systems import Systems
from mcm_unifac_plugin.training.group_tables.linearized import GroupBinaries, Linearization, add_normal_equations
from mcm_unifac_plugin.training.group_tables.observations import Observations
from mcm_unifac_plugin.training.group_tables.tie_lines import TieLines

_STEPS = Steps(damping=30.0, longest=np.inf, momentum=0.6)


def pairs_needed(systems: Systems, table: GroupTable) -> Ints:
    """Each system's ordered pairs of main groups, as row · size + column."""
    return systems.rows * len(table.a) + systems.columns


class GroupFit:
    """The unknown is the shift from `start` of the sorted `pairs`, `width` numbers for each."""

    def __init__(self, start: GroupTable, systems: Systems, pairs: Ints) -> None:
        self.start, self.systems, self.pairs = start, systems, pairs
        self.width = 1 if start.group_scheme == ORIGINAL else 2
        self.places = self.places_of(pairs_needed(systems, start)).ravel()
        self.size = len(pairs) * self.width

    def places_of(self, pairs: Ints) -> Ints:
        """Those of some ordered pairs' parameters in the shift, (..., width)."""
        return np.searchsorted(self.pairs, pairs)[..., None] * self.width + np.arange(self.width)

    def parameters_of(self, pairs: Mask) -> Mask:
        """Which of the shift belong to the pairs that are marked in a matrix of all."""
        return pairs.ravel()[self.pairs].repeat(self.width)

    def matrices(self, shift: Floats) -> Floats:
        matrices = np.array([self.start.a, self.start.b])
        matrices.reshape(2, -1)[:, self.pairs] += as_a_and_b(shift.reshape(-1, self.width))
        return matrices

    def models(self, shift: Floats) -> GroupBinaries:
        return GroupBinaries(self.systems, *self.matrices(shift))

    def table(self, shift: Floats) -> GroupTable:
        a, b = self.matrices(shift)
        return replace(self.start, a=a, b=b)

    def jacobian(self, shift: Floats, points: Observations, linear: Linearization) -> tuple[Floats, Ints]:
        """Each point's gradient in its system's `places`, end to end, and where each starts."""
        rows, starts = self.models(shift).jacobian(points.system, points.T, linear)
        return rows.ravel() if self.width == 2 else rows.sum(axis=1), starts * self.width

    def normal_equations(
        self, shift: Floats, points: Observations, loss: RobustLoss, linear: Linearization
    ) -> tuple[Floats, Floats]:
        matrix = np.zeros((self.size, self.size))
        gradient = np.zeros(self.size)
        add_normal_equations(
            *self.jacobian(shift, points, linear),
            points.system,
            loss.precisions(linear.residuals) * linear.by_terms.any(axis=(0, 2)),
            linear.residuals,
            self.places,
            self.systems.pair_starts * self.width,
            matrix,
            gradient,
        )
        return matrix, gradient

    def _add_tie_lines(self, tie_lines: TieLines, shift: Floats, matrix: Floats, gradient: Floats) -> None:
        residuals, slopes = tie_lines.linearized(*self.matrices(shift))
        # −ln Ψ = energy + enthalpy · (T_REFERENCE / T − 1), where an energy alone is all enthalpy.
        ratio = T_REFERENCE / tie_lines.T[slopes.row // 3, None]
        factors = ratio if self.width == 1 else np.hstack([np.ones(ratio.shape), ratio - 1])
        entries = (slopes.row.repeat(self.width), self.places_of(slopes.col).ravel())
        jacobian = sparse.csr_array(((slopes.data[:, None] * factors).ravel(), entries), (len(residuals), self.size))
        weighted = jacobian.T * tie_lines.loss.precisions(residuals)
        products = (weighted @ jacobian).tocoo()
        matrix[products.row, products.col] += products.data
        gradient += weighted @ residuals

    def solve(
        self,
        points: Observations,
        loss: RobustLoss,
        prior_precision: Floats,
        steps: int,
        progress: Progress = silent,
        guess: Floats | float = 0.0,
        tie_lines: TieLines | None = None,
        is_held: Mask | None = None,
        stays_near_guess: bool = False,
    ) -> tuple[Floats, float]:
        """The shift near `guess` that minimizes the loss under a normal prior centred on `start`, and that loss.

        The parameters that are held stay at the guess. With `stays_near_guess`, the prior is centred there.
        """
        free = np.arange(self.size) if is_held is None else np.flatnonzero(~is_held)
        prior = prior_precision[np.ix_(free, free)]
        first = np.zeros(self.size) + guess
        centre = first[free] if stays_near_guess else np.zeros(len(free))

        @lru_cache(maxsize=1)
        def linearized(values: bytes) -> tuple[Floats, Linearization]:
            shift = first.copy()
            shift[free] = np.frombuffer(values)
            return shift, points.linearize(self.models(shift))

        def cost(values: Floats, at: Ints) -> Floats:
            shift, linear = linearized(values.tobytes())
            of_ternaries = tie_lines.losses(*self.matrices(shift)).sum() if tie_lines else 0.0
            apart = values[0] - centre
            return np.array([loss.terms(linear.residuals).sum() + of_ternaries + apart @ prior @ apart / 2])

        def normal_equations(values: Floats, at: Ints) -> tuple[Floats, Floats]:
            shift, linear = linearized(values.tobytes())
            matrix, gradient = self.normal_equations(shift, points, loss, linear)
            if tie_lines:
                self._add_tie_lines(tie_lines, shift, matrix, gradient)
            return (matrix[free][:, free] + prior)[None], (gradient[free] + prior @ (values[0] - centre))[None]

        def report(done: int) -> None:
            progress("Group parameters", done, steps)

        with np.errstate(all="ignore"):
            found = minimize(cost, normal_equations, first[None, free], replace(_STEPS, count=steps), report=report)
            best, _ = linearized(found.parameters.tobytes())
        if not np.isfinite(found.costs[0]):
            raise DivergenceError("The fit diverged: the loss is not finite. Check the data with `data check`.")
        report(steps)
        return best, float(found.costs[0])
