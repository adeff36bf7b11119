"""How far single systems lie from a fitted UNIFAC table, as a variance for each pair of main groups."""

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from mcm_unifac_plugin.activity.sensitivity import LEAST_STD
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.data.dataset import Kind
from mcm_unifac_plugin.training.group_tables.group_fit import GroupFit
from mcm_unifac_plugin.training.group_tables.observations import Observations

_USUAL, _LARGEST = 0.07, 0.8
# The enthalpic part scatters this many times more than the energy.
_ENTHALPY_RATIO = 2.0
# Residuals of a fit are smaller than errors on new systems, and have heavier tails than a normal.
_CALIBRATION = 1.7


def fit_scatter(fit: GroupFit, shift: Floats, points: Observations) -> Floats:
    """Deviations (size, size, width) under which the residuals of ln γ∞ are most likely.

    The logarithm of a pair's variance is a sum of one term for each group and one for the pair.
    """
    size = len(fit.start.a)
    ratios = np.array([1.0, _ENTHALPY_RATIO][: fit.width])
    points = points.take(points.kind == Kind.GAMMA_INF)
    linear = points.linearize(fit.models(shift))
    jacobian, starts = fit.jacobian(shift, points, linear)
    point = np.repeat(np.arange(len(points)), np.diff(starts))
    place = fit.places[
        fit.systems.pair_starts[points.system[point]] * fit.width + np.arange(len(point)) - starts[point]
    ]
    entries = ((jacobian * ratios[place % fit.width]) ** 2, (point, fit.pairs[place // fit.width]))
    sensitivity = sparse.csr_array(entries, shape=(len(points), size * size))

    def variances(terms: Floats) -> Floats:
        overall = terms[0]
        by_group = terms[1 : size + 1]
        by_pair = terms[size + 1 :].reshape(size, size)
        return np.asarray(_USUAL**2 * np.exp(overall + by_group[:, None] + by_group + (by_pair + by_pair.T) / 2))

    def cost(terms: Floats) -> tuple[float, Floats]:
        own = variances(terms)
        std = np.sqrt(sensitivity @ own.ravel() + LEAST_STD**2)
        # A Laplace likelihood, capped so that misreported points do not set the width.
        relative = np.sqrt(2) * np.abs(linear.residuals) / std
        by_log = (sensitivity.T @ ((1 - relative / (1 + relative / 8)) / (2 * std**2) / points.count)).reshape(
            size, size
        ) * own
        gradient = np.r_[by_log.sum(), by_log.sum(axis=0) + by_log.sum(axis=1), ((by_log + by_log.T) / 2).ravel()]
        return float(
            (np.log(std) + 8 * np.log1p(relative / 8)) @ (1 / points.count) + terms @ terms / 2
        ), gradient + terms

    best = minimize(cost, np.zeros(1 + size + size * size), jac=True, method="L-BFGS-B", options={"maxiter": 100}).x
    scatter: Floats = np.minimum(_CALIBRATION * np.sqrt(variances(best)), _LARGEST)[..., None] * ratios
    return scatter
