"""Robust Gauss-Newton fits of a few parameters for each system, all systems at once."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.numerics.gauss_newton import Steps, minimize
from mcm_unifac_plugin.tables.posterior import as_a_and_b
from mcm_unifac_plugin.training.binary_systems import Molecule, Systems
from mcm_unifac_plugin.training.group_tables.linearized import BinaryModels
from mcm_unifac_plugin.training.group_tables.losses import Loss
from mcm_unifac_plugin.training.group_tables.observations import Evaluate, Linearization, Observations

Jacobian: TypeAlias = Callable[[Observations, Linearization], Floats]
PairModel: TypeAlias = Callable[[Floats], tuple[Evaluate, Jacobian]]
"""From parameters (systems, P) to the model and its Jacobian (points, P)."""


class UniquacPairs:
    """UNIQUAC for pairs i < j, in the parameters of `activity.legacy.pair_curves`."""

    # The training kernel lists τ21 before τ12.
    _KERNEL_ORDER = (2, 3, 0, 1)

    def __init__(self, r: Sequence[float] | Floats, q: Sequence[float] | Floats, pairs: Ints) -> None:
        self._systems = Systems.of([Molecule(r[index], {index: q[index]}) for index in range(len(r))], pairs)

    def __call__(self, parameters: Floats) -> tuple[Evaluate, Jacobian]:
        models = BinaryModels(self._systems, *as_a_and_b(parameters[:, self._KERNEL_ORDER].reshape(-1, 2)))

        def jacobian(points: Observations, linear: Linearization) -> Floats:
            return models.jacobian(points, linear)[0].reshape(-1, 4)[:, self._KERNEL_ORDER]

        return models, jacobian


class PairFits(NamedTuple):
    """The modes, and the data's precision matrix and loss gradient there."""

    parameters: Floats
    precision: Floats
    gradient: Floats
    residuals: Floats
    objective: Floats


def fit_pairs(
    model: PairModel,
    points: Observations,
    loss: Loss,
    start: Floats,
    prior_mean: Floats,
    prior_precision: Floats,
    iterations: int,
) -> PairFits:
    """Minimize each system's loss plus its normal prior."""
    count, size = start.shape

    def of_systems(at: Ints) -> tuple[Observations, Loss]:
        if len(at) == count:
            return points, loss
        chosen = np.isin(points.system, at)
        return points.take(chosen), loss.take(chosen)

    def by_system(own: Observations, values: Floats) -> Floats:
        return np.asarray(np.bincount(own.system, values, minlength=count), dtype=float)

    def pull(parameters: Floats) -> Floats:
        pulls: Floats = np.einsum("smn,sn->sm", prior_precision, parameters - prior_mean)
        return pulls

    def cost(parameters: Floats, at: Ints) -> Floats:
        own, own_loss = of_systems(at)
        losses = by_system(own, own_loss.terms(own.linearize(model(parameters)[0]).residuals))
        costs: Floats = losses + (pull(parameters) * (parameters - prior_mean)).sum(axis=1) / 2
        return costs[at]

    def of_data(parameters: Floats, at: Ints) -> tuple[Floats, Floats, Floats]:
        """JᵀWJ and JᵀWr of each system, and r."""
        own, own_loss = of_systems(at)
        evaluate, jacobian = model(parameters)
        linear = own.linearize(evaluate)
        rows = jacobian(own, linear).T.copy()
        weighted = rows * own_loss.precisions(linear.residuals)
        precision = np.empty((count, size, size))
        for m, n in zip(*np.triu_indices(size), strict=True):
            precision[:, m, n] = precision[:, n, m] = by_system(own, weighted[m] * rows[n])
        gradient = np.column_stack([by_system(own, row * linear.residuals) for row in weighted])
        return precision, gradient, linear.residuals

    def normal_equations(parameters: Floats, at: Ints) -> tuple[Floats, Floats]:
        precision, gradient, _ = of_data(parameters, at)
        return (precision + prior_precision)[at], (gradient + pull(parameters))[at]

    with np.errstate(all="ignore"):
        found = minimize(cost, normal_equations, start, Steps(iterations, damping=1.0, longest=2.0, least_gain=1e-4))
        return PairFits(found.parameters, *of_data(found.parameters, np.arange(count)), found.costs)
