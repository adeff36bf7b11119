"""Bayesian update of a refined UNIFAC table. Its posterior is the prior, so no training data are needed."""

from dataclasses import replace

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.fitting.loss import RobustLoss
from mcm_unifac_plugin.tables.posterior import GroupPosterior
from mcm_unifac_plugin.tables.teacher import outdated
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.training.binary_systems import Systems, usable_part
from mcm_unifac_plugin.training.group_tables.group_fit import GroupFit, pairs_needed
from mcm_unifac_plugin.training.group_tables.losses import Weighting
from mcm_unifac_plugin.training.group_tables.observations import Evaluate, Observations

# A lab's own points weigh far more than points from the literature did. The loss is convex, so that data far from the
# table are followed, and linear far out, so that one mistyped value is not.
OWN_DATA = Weighting((0.03, 0.005, 0.015, 20.0, 0.05, 0.02), (5, 5, 5, 5, 5, 10), (1.0,) * 6, 0.2)
_MOST_POINTS, _STEPS = 500, 80
# Group parameters are held by all the other systems that share them, so one system must pull harder.
_GROUP_WEIGHT = 10.0
_RESTARTS, _RESTART_STD, _FEW_PARAMETERS = 6, 0.5, 60


def _held_enthalpies(data: Dataset, among: Mask | bool, present: Evaluate) -> tuple[Observations, RobustLoss]:
    """The present hE of systems whose data have none.

    Otherwise the fit would meet data at one temperature by tilting the temperature dependence, which
    costs the other systems least, and spoils this one.
    """
    lacking = np.flatnonzero((data.points_per_system()[:, Kind.HE] == 0) & among)
    T, x1 = np.tile([[300.0, 300.0, 350.0, 350.0], [0.3, 0.7, 0.3, 0.7]], len(lacking))
    ones = np.ones(len(T))
    states = Observations.at_states(lacking.repeat(4), Kind.HE * ones, T, x1, 0 * ones)
    return states.answered_by(present), RobustLoss.of(60 * ones, 150.0)


def _best_shift(fit: GroupFit, points: Observations, loss: RobustLoss, prior_precision: Floats) -> Floats:
    """Data far from the table leave several minima. Among many parameters, a random start finds no better one."""
    restarts = _RESTARTS if fit.size <= _FEW_PARAMETERS else 0
    guesses = [0.0, *np.random.default_rng(0).normal(scale=_RESTART_STD, size=(restarts, fit.size))]
    fits = [fit.solve(points, loss, prior_precision, _STEPS, guess=guess) for guess in guesses]
    return min(fits, key=lambda found: found[1])[0]


def updated_groups(table: GroupTable, data: Dataset, pull: float = 1.0) -> GroupTable:
    """The table after seeing binary data, whose weight `pull` multiplies."""
    data, molecules = usable_part(data, table.group_scheme)
    posterior = table.posterior
    systems = Systems.of(molecules, data.systems)
    points = Observations.of(data, _MOST_POINTS)
    assert posterior is not None
    own = GroupFit(table, systems, np.unique(pairs_needed(systems, table)))
    everything = GroupFit(table, systems, np.union1d(posterior.fitted, own.pairs))
    # The data speak of a few parameters only; all others follow by their covariance with those.
    precision = posterior.precision(everything.pairs)
    places = (np.searchsorted(everything.pairs, own.pairs)[:, None] * own.width + np.arange(own.width)).ravel()
    covariance = cho_solve(
        cho_factor(precision, check_finite=False), (np.arange(everything.size)[:, None] == places) * 1.0
    )
    own_precision = np.linalg.inv(covariance[places])
    loss = OWN_DATA.loss(points)
    loss = loss.times(pull * _GROUP_WEIGHT)
    held, hold = _held_enthalpies(data, own.width == 2, own.models(np.zeros(own.size)))
    both = points.joined(held, 0)
    order = np.argsort(both.system, kind="stable")
    total = RobustLoss.joined([loss, hold]).take(order)
    shift = _best_shift(own, both.take(order), total, own_precision)
    precision[np.ix_(places, places)] += own.normal_equations(shift, points, loss, points.linearize(own.models(shift)))[
        0
    ]
    opinions = {
        name: outdated(getattr(table, name), data.components, data.systems) for name in ("second_opinion", "teacher")
    }
    posterior = GroupPosterior.of(everything.pairs, precision, posterior.unfitted_std, posterior.scatter)
    moved = everything.table(covariance @ own_precision @ shift)
    return replace(moved, posterior=posterior, **opinions)
