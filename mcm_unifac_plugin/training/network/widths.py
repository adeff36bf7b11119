"""How wide the error bars of an association table are made. They were calibrated on held-back pairs of the
tuning third, and on the points of measured pairs.
"""

import numpy as np
import pandas as pd

from mcm_unifac_plugin.activity.from_network.pairs import PRESSURE_STD, covariance_roots
from mcm_unifac_plugin.activity.sensitivity import LEAST_STD
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.training.network.points import ROLE_NUMBERS, Points

# A component in n pairs has the novelty _BEST_KNOWN + _LONE / √n.
_BEST_KNOWN, _LONE = 1.15, 1.9
# That is multiplied by a power of how far its pairs lie from the network, as if so many more lay at the usual distance.
_ROUGHNESS_POWER, _USUAL_PAIRS = 0.7, 5.0
# The error of each sort of data that no parameter accounts for.
_FLOORS = {"gamma_inf": LEAST_STD, "vle": PRESSURE_STD, "lle": 0.0}
# A pair's interval must hold this share of each sort of its points, unless that takes more than this factor.
_SHARES_TO_COVER, _MOST_WIDENING = {"gamma_inf": 0.7, "vle": 0.7, "lle": 0.92}, 4.5


def novelty_by_count(pairs: Ints) -> Floats:
    return np.asarray(_BEST_KNOWN + _LONE / np.sqrt(np.bincount(pairs.ravel())))


def roughness(pairs: Ints, corrections: Floats, precisions: Floats) -> Floats:
    """For each component, the factor by which the network errs more on it than on others."""
    distances = np.sqrt(np.einsum("pm,pmn,pn->p", corrections, precisions, corrections))
    totals = np.bincount(pairs.ravel(), (distances / max(distances.mean(), 1e-9)).repeat(2))
    return np.asarray(((totals + _USUAL_PAIRS) / (np.bincount(pairs.ravel()) + _USUAL_PAIRS)) ** _ROUGHNESS_POWER)


def widened_roots(points: Points, molecules: Floats, parameters: Floats, precisions: Floats) -> Floats:
    """The roots of the covariances, widened for pairs whose own data the form cannot follow."""
    roots = covariance_roots(precisions)
    floors = {ROLE_NUMBERS[name]: floor for name, floor in _FLOORS.items()}
    own = points.take(np.isin(points.role, list(floors)))
    residuals, std = own.residuals_and_std(molecules, parameters, roots)
    slot = own.slots[:, 0]
    unexplained = (residuals / 1.645) ** 2 - pd.Series(own.role).map(floors).to_numpy() ** 2
    needed = pd.Series(np.sqrt(unexplained.clip(0)) / (std + 1e-9))
    by_role = []
    for name, share in _SHARES_TO_COVER.items():
        is_own = own.role == ROLE_NUMBERS[name]
        by_role.append(needed[is_own].groupby(slot[is_own]).quantile(share))
    by_pair = pd.concat(by_role, axis=1).max(axis=1)
    factors = by_pair.reindex(range(len(roots))).fillna(1.0).clip(1.0, _MOST_WIDENING).to_numpy()
    return np.asarray(roots * factors[:, None, None])
