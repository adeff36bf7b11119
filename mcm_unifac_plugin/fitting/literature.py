"""The direct fit of each measured pair of a table to the literature's data."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.fitting.error_bars import widened_roots
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.loss import Trust, measured_loss
from mcm_unifac_plugin.fitting.points import Points, Role
from mcm_unifac_plugin.fitting.solver import PairFit
from mcm_unifac_plugin.numerics.gauss_newton import Steps
from mcm_unifac_plugin.progress import Progress

# The constants were set by judgement, and checked with `benchmarks/well_measured.py` and the tests' known mixtures.
# Phase equilibria outweigh hE, since plants are designed on them. A false split or azeotrope outweighs all.
# A miscibility chart is too coarse to force a split, so its "immiscible" has no entry.
LITERATURE = {
    Role.GAMMA_INF: Trust(0.05, 1.0, 1.0),
    Role.HENRY: Trust(0.2, 1.0, 0.5, 3.0),
    Role.VLE: Trust(0.006, 0.02, 1.0),
    Role.TERNARY_VLE: Trust(0.008, 0.025, 0.2),
    Role.AZEOTROPE: Trust(0.008, 0.008, 1.0),
    Role.HE: Trust(30.0, 1.0, 0.8),
    Role.TERNARY_HE: Trust(50.0, 1.0, 0.2),
    Role.CPE: Trust(0.5, 1.0, 0.5),
    Role.USUAL_CPE: Trust(3.0, 1.0, 2.0, 30.0),
    Role.LLE: Trust(0.08, 1.0, 1.2),
    Role.SOLUBILITY: Trust(0.2, 1.0, 1.0),
    Role.BINODAL: Trust(0.3, 1.0, 0.1),
    Role.ACTIVITIES: Trust(0.2, 0.2, 0.2),
    Role.TIE_LINE: Trust(0.01, 0.01, 0.2),
    Role.ONE_LIQUID: Trust(0.01, 1.0, 4.0, 10.0),
    Role.MISCIBLE: Trust(0.01, 1.0, 10.0, 30.0),
    Role.VOLATILITY: Trust(0.01, 1.0, 30.0, 30.0),
    Role.PAST_CRITICAL: Trust(0.01, 1.0, 12.0, 10.0),
    Role.BEFORE_CRITICAL: Trust(0.01, 1.0, 12.0, 10.0),
    Role.AGREED_GAMMA_INF: Trust(0.04, 1.0, 5.0, 30.0),
    Role.AGREED_SOLUBILITY: Trust(0.05, 1.0, 5.0, 30.0),
    Role.AGREED_AZEOTROPE: Trust(0.007, 0.01, 5.0, 30.0),
}
WITH_FREE_ENTHALPY = LITERATURE | {
    Role.HE: Trust(20.0, 1.0, 2.0, 15.0),
    Role.ESTIMATED_HE: Trust(100.0, 1.0, 3.0, 15.0),
}
"""For the association model, which has enough parameters to follow hE at little cost to the phase equilibria."""
# At this pressure in Pa, taking the vapor as ideal errs about as much as a good point scatters.
_NONIDEAL_P = 2e5
_TERNARY_DISCOUNT, _PRIOR_TAIL = 0.75, 8.0
# A bound on ln γ∞ is there to decide on a doubtful azeotrope. One further than this from the prior rests on bad data.
_FARTHEST_BOUND = 0.3
_MOST_POINTS, _SWEEPS = 80, 2
_STEPS = Steps(16, damping=3.0, longest=0.5, least_gain=1e-3)
# What one system's points say about a new measurement of it: labs disagree by more than their own points scatter.
# Tuned so that 90 % intervals cover about that share of the measured pairs' points.
_INFORMATION = {role: LITERATURE[role] for role in (Role.HENRY, Role.AZEOTROPE, Role.TERNARY_HE, Role.SOLUBILITY)} | {
    Role.GAMMA_INF: Trust(0.07, 1.0, 1.0, 100.0),
    Role.VLE: Trust(0.02, 0.06, 0.25, 100.0),
    Role.HE: Trust(60.0, 1.0, 1.0, 100.0),
    Role.CPE: Trust(1.5, 1.0, 0.5),
    Role.TERNARY_VLE: Trust(0.02, 0.06, 0.02),
    Role.LLE: Trust(0.3, 1.0, 0.5, 100.0),
    Role.BINODAL: LITERATURE[Role.BINODAL],
    Role.ACTIVITIES: Trust(0.5, 0.5, 0.02),
    Role.TIE_LINE: Trust(0.03, 0.03, 0.01),
}


def fit_measured_pairs(
    liquids: Liquids, points: Points, means: Floats, priors: Floats, progress: Progress,
    trusts: Mapping[Role, Trust] = LITERATURE,
) -> Floats:  # fmt: skip
    """From sorted points, and the means and precisions of a prior. Pairs that share a ternary are fitted in turn."""
    is_bound = points.having(Role.VOLATILITY)
    is_doubtful = np.zeros(len(points), dtype=bool)
    is_doubtful[is_bound] = np.abs(liquids.residuals(points.take(is_bound), means)[:, 0]) > _FARTHEST_BOUND
    points = points.take(~is_doubtful)
    sizes = np.bincount(points.cell)
    points = points.thinned(_MOST_POINTS)
    loss = measured_loss(points, trusts, growth=0.5, counts=sizes[points.cell])
    P = np.exp(np.where(points.having(Role.VLE, Role.TERNARY_VLE), points.value, -np.inf))
    loss = replace(loss, scales=loss.scales * np.hypot(1, P / _NONIDEAL_P)[:, None])
    fit = PairFit(liquids, points, loss, means, priors, _PRIOR_TAIL)
    ternaries = np.bincount(np.unique(fit.slots[points.is_ternary], axis=0).ravel(), minlength=len(means))
    # The best-known pairs come first in a sweep, and the others then adapt to the ternaries.
    turns = fit.unlinked_sets + [pairs[ternaries[pairs] > 0] for pairs in fit.unlinked_sets] * (_SWEEPS - 1)
    parameters = means
    for done, pairs in enumerate(turns, 1):
        if len(pairs):
            # A pair's many ternaries must not outvote its own data, since the other pairs can take up their errors.
            own = np.where(np.isin(fit.slots, pairs), ternaries[fit.slots], 1).max(axis=1)
            discounts = np.where(points.is_ternary, own**_TERNARY_DISCOUNT, 1.0)
            turn = replace(fit, loss=loss.times(1 / discounts[:, None]))
            parameters = turn.improved(parameters, pairs[:, None], _STEPS)
        progress("Measured pairs", done, len(turns))
    return parameters


def posterior_roots(liquids: Liquids, points: Points, parameters: Floats, priors: Floats) -> Floats:
    """U of each pair's covariance Uᵀ U, from sorted points and the precisions of its prior."""
    points = points.thinned(_MOST_POINTS)
    informed = PairFit(liquids, points, measured_loss(points, _INFORMATION, growth=0.25), parameters, priors)
    return widened_roots(liquids, points, parameters, informed.precisions(parameters))
