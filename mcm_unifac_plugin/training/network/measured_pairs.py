"""The direct fit of each measured pair of a table to the literature's data."""

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.training.network.pair_fit import PairFit, unlinked_sets
from mcm_unifac_plugin.training.network.pair_losses import LITERATURE, information_loss, pair_loss
from mcm_unifac_plugin.training.network.points import ROLE_NUMBERS, Points
from mcm_unifac_plugin.training.network.widths import widened_roots

_MOST_POINTS = 80
_SWEEPS, _STEPS_A_SWEEP = 2, 16
# Set by judgement, and checked on the known mixtures of the tests.
_TERNARY_DISCOUNT, _PRIOR_TAIL = 0.75, 8.0
# A bound on ln γ∞ settles a close call. One that is further from the network rests on doubtful data.
_FARTHEST_BOUND = 0.3


def fit_measured_pairs(
    points: Points, molecules: Floats, means: Floats, precisions: Floats, progress: Progress
) -> Floats:
    """Pairs that share a ternary are fitted in turn, in several sweeps."""
    is_bound = points.role == ROLE_NUMBERS["volatility"]
    is_doubtful = np.zeros(len(points), dtype=bool)
    is_doubtful[is_bound] = np.abs(points.take(is_bound).linearize(molecules, means)[0][:, 0]) > _FARTHEST_BOUND
    points = points.take(~is_doubtful)
    sizes = np.bincount(points.cell)
    points = points.thinned(_MOST_POINTS)
    loss = pair_loss(points, LITERATURE, counts=sizes[points.cell])
    parameters = means
    sets = unlinked_sets(points, len(means))
    is_ternary = points.slots[:, 2] >= 0
    ternaries = np.bincount(np.unique(points.slots[is_ternary], axis=0).ravel(), minlength=len(means))
    # The best-known pairs come first in a sweep, and the others then adapt to the ternaries.
    turns = sets + [pairs[ternaries[pairs] > 0] for pairs in sets] * (_SWEEPS - 1)
    for done, pairs in enumerate(turns, 1):
        if len(pairs):
            # A pair's many ternaries must not outvote its own data, since the other pairs can take up their errors.
            own = np.where(np.isin(points.slots, pairs), ternaries[points.slots], 1).max(axis=1)
            shared = loss._replace(weights=loss.weights / np.where(is_ternary, own**_TERNARY_DISCOUNT, 1.0))
            fit = PairFit(points, shared, molecules, means, precisions, _PRIOR_TAIL)
            parameters = fit.improved(parameters, pairs[:, None], _STEPS_A_SWEEP)
        progress("Measured pairs", done, len(turns))
    return parameters


def posterior_roots(points: Points, molecules: Floats, parameters: Floats, priors: Floats) -> Floats:
    points = points.thinned(_MOST_POINTS)
    informed = PairFit(points, information_loss(points), molecules, parameters, priors)
    return widened_roots(
        points, molecules, parameters, informed.precisions(parameters, unlinked_sets(points, len(priors)))
    )
