"""Robust Gauss-Newton fits of a few parameters for each system, all systems at once."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.training.refined.losses import Loss
from mcm_unifac_plugin.training.refined.observations import Evaluate, Linearization, Observations

Jacobian: TypeAlias = Callable[[Observations, Linearization], Floats]
PairModel: TypeAlias = Callable[[Floats], tuple[Evaluate, Jacobian]]
"""From parameters (systems, P) to the model and its Jacobian (points, P)."""


class PairFits(NamedTuple):
    """The modes, and the data's precision matrix and loss gradient there."""

    parameters: Floats
    precision: Floats
    gradient: Floats
    residuals: Floats
    objective: Floats


def fit_pairs(
    model: PairModel, points: Observations, loss: Loss, start: Floats, prior_mean: Floats, prior_precision: Floats,
    iterations: int,
) -> PairFits:  # fmt: skip
    """Minimize each system's loss plus its normal prior. Steps that do not help shrink the next."""
    count, size = start.shape

    def by_system(values: Floats) -> Floats:
        return np.asarray(np.bincount(points.system, values, minlength=count), dtype=float)

    def at(parameters: Floats) -> tuple[Floats, PairFits]:
        evaluate, jacobian = model(parameters)
        with np.errstate(all="ignore"):
            linear = points.linearize(evaluate)
            rows = jacobian(points, linear).T.copy()
            weighted = rows * loss.precisions(linear.residuals)
            precision = np.empty((count, size, size))
            for m, n in zip(*np.triu_indices(size), strict=True):
                precision[:, m, n] = precision[:, n, m] = by_system(weighted[m] * rows[n])
            gradient = np.column_stack([by_system(row * linear.residuals) for row in weighted])
        pull = np.einsum("smn,sn->sm", prior_precision, parameters - prior_mean)
        objective = by_system(loss.terms(linear.residuals)) + (pull * (parameters - prior_mean)).sum(axis=1) / 2
        return pull, PairFits(parameters, precision, gradient, linear.residuals, objective)

    pull, best = at(start.copy())
    reach = np.ones(count)
    for _ in range(iterations):
        step = -np.linalg.solve(best.precision + prior_precision, (best.gradient + pull)[..., None])[..., 0]
        step *= (reach / np.maximum(1.0, np.abs(step).max(axis=1) / 2))[:, None]
        new_pull, trial = at(best.parameters + step)
        better = (trial.objective < best.objective) & np.isfinite(trial.precision).all(axis=(1, 2))
        pull[better] = new_pull[better]
        for name, values in best._asdict().items():
            chosen = better[points.system] if name == "residuals" else better
            values[chosen] = getattr(trial, name)[chosen]
        # Reweighted least squares undershoots, so a step may be longer than Newton's.
        reach = np.where(better, np.minimum(reach * 1.6, 1.6), reach / 4)
    return best
