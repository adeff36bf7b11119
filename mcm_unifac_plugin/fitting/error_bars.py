"""The error bars of fitted pairs, made as wide as the errors on their own points demand."""

import numpy as np
import pandas as pd

from mcm_unifac_plugin.activity.from_network.pairs import PRESSURE_STD, covariance_roots
from mcm_unifac_plugin.activity.sensitivity import LEAST_HE_STD, LEAST_STD
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.points import Points, Role

# For each role: the error that no parameter accounts for, and the share of a pair's points that its 90 % interval must
# hold. The shares and the largest factor were tuned for a coverage of 90 % on the points of measured pairs.
_FLOORS_AND_SHARES = {
    Role.GAMMA_INF: (LEAST_STD, 0.7),
    Role.VLE: (PRESSURE_STD, 0.7),
    Role.HE: (LEAST_HE_STD, 0.7),
    Role.LLE: (0.0, 0.92),
}
_MOST_WIDENING = 4.5


def residuals_and_std(liquids: Liquids, points: Points, parameters: Floats, roots: Floats) -> tuple[Floats, Floats]:
    """The first residual of binary points, and its deviation to first order. A pair's covariance is rootᵀ root."""
    residuals, jacobian = liquids.linearize(points, parameters)
    own_roots = roots[liquids.slots(points.members)[:, 0]]
    return residuals[:, 0], np.linalg.norm(own_roots @ jacobian[:, 0, 0, :, None], axis=(1, 2))


def widened_roots(liquids: Liquids, points: Points, parameters: Floats, precisions: Floats) -> Floats:
    """The roots of the covariances, widened for pairs whose own data the form cannot follow."""
    roots = covariance_roots(precisions)
    factors = np.ones(len(roots))
    for role, (floor, share) in _FLOORS_AND_SHARES.items():
        own = points.take(points.having(role))
        residuals, std = residuals_and_std(liquids, own, parameters, roots)
        unexplained = np.sqrt(((residuals / 1.645) ** 2 - floor**2).clip(0))
        needed = pd.Series(unexplained / (std + 1e-9)).groupby(liquids.slots(own.members)[:, 0]).quantile(share)
        factors[needed.index] = np.fmax(factors[needed.index], needed)
    return np.asarray(roots * factors.clip(max=_MOST_WIDENING)[:, None, None])
