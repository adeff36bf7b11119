"""Damped Gauss-Newton steps, for many independent problems at once.

Each step solves (H + λ I) s = −g, with g the cost's gradient and H its Gauss-Newton matrix (Levenberg, Q. Appl. Math.
1944, 2, 164). Stored UNIQUAC tables predict through these steps, so the defaults belong to their format.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints

Cost: TypeAlias = Callable[[Floats, Ints], Floats]
"""From the parameters (B, P) of all problems, and the numbers of those that are wanted, to their costs."""
NormalEquations: TypeAlias = Callable[[Floats, Ints], tuple[Floats, Floats]]
"""From the same to their H and g."""

_MOST_DAMPING = 1e8
# From this size on, Cholesky's method is worth importing scipy for.
_LARGE = 200
_LEAST_SWING = 0.03


@dataclass(frozen=True)
class Steps:
    """How to step.

    Attributes
    ----------
    damping
        The first λ, and what a failed step adds to eight times λ. A step that succeeds quarters it.
    longest
        No parameter moves further in one step.
    least_gain
        A problem is solved when a step lowers its cost by no more.
    momentum
        For one large problem. Reweighted least squares undershoots, so a step repeats this share of the last. A
        parameter that then swings is damped alone: a shorter step for all would stall the thousands of others.
    """

    count: int = 100
    damping: float = 1e-2
    longest: float = 1.0
    least_gain: float = 1e-6
    momentum: float = 0.0


class Minima(NamedTuple):
    """`linearized_at` is where each problem's last step started."""

    parameters: Floats
    costs: Floats
    linearized_at: Floats


def _solve(matrices: Floats, damping: Floats, gradients: Floats) -> Floats:
    diagonal = np.arange(gradients.shape[1])
    matrices[:, diagonal, diagonal] += damping
    if len(diagonal) < _LARGE:
        return np.linalg.solve(matrices, gradients[..., None])[..., 0]
    from scipy.linalg import cho_factor, cho_solve

    factors = (cho_factor(matrix, overwrite_a=True, check_finite=False) for matrix in matrices)
    return np.array([cho_solve(*system, check_finite=False) for system in zip(factors, gradients, strict=True)])


def _hold_at_bounds(matrices: Floats, gradients: Floats, parameters: Floats, bounds: Floats) -> None:
    is_held = ((parameters <= bounds[0]) & (gradients > 0)) | ((parameters >= bounds[1]) & (gradients < 0))
    gradients[is_held] = 0.0
    matrices *= ~is_held[:, :, None] & ~is_held[:, None]


def minimize(
    cost: Cost,
    normal_equations: NormalEquations,
    start: Floats,
    steps: Steps,
    bounds: Floats | None = None,
    report: Callable[[int], None] | None = None,
) -> Minima:
    """From `start`, (B, P), within the lowest and highest values in `bounds`, (2, B, P)."""
    parameters = np.array(start, dtype=float)
    linearized_at = parameters.copy()
    costs = np.array(cost(parameters, np.arange(len(parameters))), dtype=float)
    damping = np.full(parameters.shape, steps.damping)
    moved = np.zeros(parameters.shape)
    unsolved = np.flatnonzero(np.isfinite(costs))
    for done in range(steps.count if parameters.size else 0):
        if not len(unsolved):
            break
        if report:
            report(done)
        matrices, gradients = normal_equations(parameters, unsolved)
        linearized_at[unsolved] = parameters[unsolved]
        if bounds is not None:
            _hold_at_bounds(matrices, gradients, parameters[unsolved], bounds[:, unsolved])
        gains = np.zeros(len(unsolved))
        trying = np.flatnonzero(np.isfinite(gradients.sum(axis=1) + matrices.sum(axis=(1, 2))))
        while len(trying):
            at = unsolved[trying]
            step = -_solve(matrices[trying], damping[at], gradients[trying])
            step /= np.maximum(1.0, np.abs(step).max(axis=1, keepdims=True) / steps.longest)
            trial = parameters.copy()
            trial[at] += step + steps.momentum * moved[at]
            trial = trial if bounds is None else trial.clip(*bounds)
            trial_costs = cost(trial, at)
            is_better = trial_costs < costs[at]
            swings = (step * moved[at] < 0) & (np.abs(step) > _LEAST_SWING) if steps.momentum else False
            is_damped = ~is_better[:, None] | swings
            damping[at] = np.where(is_damped, 8 * damping[at] + steps.damping, damping[at] / 4)
            moved[at] = np.where(is_better[:, None], trial[at] - parameters[at], 0.0)
            better = at[is_better]
            gains[trying[is_better]] = costs[better] - trial_costs[is_better]
            parameters[better] = trial[better]
            costs[better] = trial_costs[is_better]
            trying = trying[~is_better & (damping[at].min(axis=1) < _MOST_DAMPING)]
        unsolved = unsolved[gains > steps.least_gain]
    return Minima(parameters, costs, linearized_at)
