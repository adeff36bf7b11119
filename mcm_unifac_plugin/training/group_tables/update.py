"""Bayesian update of a refined UNIFAC table. Its posterior is the prior, so no training data are needed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from mcm_unifac_plugin.activity.from_network.embeddings import embedding_of
from mcm_unifac_plugin.activity.from_teacher.teacher import TeacherBinaries
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.fitting.loss import RobustLoss
from mcm_unifac_plugin.fitting.measured_points import measured_points
from mcm_unifac_plugin.fitting.table_prior import Overruled, measurements_behind, stand_in_weight
from mcm_unifac_plugin.tables.posterior import GroupPosterior
from mcm_unifac_plugin.tables.teacher import outdated
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.training.binary_systems import Systems, usable_part
from mcm_unifac_plugin.training.group_tables.group_fit import GroupFit, pairs_needed
from mcm_unifac_plugin.training.group_tables.linearized import GroupBinaries
from mcm_unifac_plugin.training.group_tables.losses import Weighting
from mcm_unifac_plugin.training.group_tables.observations import Evaluate, Observations

# A lab's own points weigh far more than points from the literature did. The loss is convex, so that data far from the
# table are followed, and linear far out, so that one mistyped value is not.
OWN_DATA = Weighting((0.03, 0.005, 0.015, 20.0, 0.05, 0.02), (5, 5, 5, 5, 5, 10), (1.0,) * 6, 0.2)
_MOST_POINTS, _STEPS = 500, 80
# Group parameters are held by all the other systems that share them, so one system must pull harder.
_GROUP_WEIGHT = 10.0
# On the weight of the points that stand in for measurements. Tuned with `benchmarks/refinement.py` on the tuning third.
_STAND_IN_FACTOR = 1000.0
# Of each point that keeps hE. With a tenth of this, one isotherm of water + 2-butanol doubles it.
_HE_WEIGHT = 600.0
# The kind, x1 and component of the points that stand in for each kind of measurement.
_STAND_INS = {
    Kind.GAMMA_INF: [(Kind.GAMMA_INF, 0.0, 0), (Kind.GAMMA_INF, 1.0, 1)],
    Kind.PRESSURE: [(Kind.GAMMA_VLE, x1, which) for x1 in (0.1, 0.3, 0.5, 0.7, 0.9) for which in (0, 1)],
    Kind.HE: [(Kind.HE, x1, 0) for x1 in (0.1, 0.3, 0.5, 0.7, 0.9)],
}
_RESTARTS, _RESTART_STD, _FEW_PARAMETERS = 6, 0.5, 60


def _states(system: int, states: Sequence[tuple[Kind, float, int]], T: Floats) -> Observations:
    """Each kind, x1 and component at each temperature."""
    kind, x1, which = np.tile(np.array(states), (len(T), 1)).T
    return Observations.at_states(np.full(len(kind), system), kind, T.repeat(len(states)), x1, which)


def _holding_points(
    table: GroupTable, data: Dataset, present: GroupBinaries, overruled: Overruled
) -> Iterator[tuple[Observations, RobustLoss]]:
    """Points that keep each system as close to the measurements behind the table as it is now.

    Groups follow those only roughly, so the teacher stands in for them. Where neither they nor the data hold hE, the
    present hE is kept. Otherwise the fit would meet the data by tilting the temperature dependence.
    """
    truth: Evaluate = present
    if table.teacher:
        embeddings = [embedding_of(table.teacher.table, entry) for entry in data.components]
        truth = TeacherBinaries(table.teacher.table, embeddings).binaries(data.systems)
    measured = measured_points(data)
    for system, pair in enumerate(data.systems):
        counts, T_range = measurements_behind(table, [data.components[place] for place in pair], overruled)
        T = np.linspace(T_range[0], T_range[1], 4)
        for kind, states in _STAND_INS.items():
            if counts[kind]:
                points = _states(system, states, T).answered_by(truth)
                allowed = np.outer(np.abs(points.linearize(present).residuals), [-1.0, 1.0])
                weight, scale = stand_in_weight(kind, counts[kind])
                weights = np.full(len(points), _STAND_IN_FACTOR * weight / len(points))
                yield replace(points, allowed=allowed), RobustLoss.of(weights, scale)
        if table.b.any() and not (counts[Kind.HE] or measured.of_pair(pair).measures_hE()):
            points = _states(system, _STAND_INS[Kind.HE], np.array([300.0, 350.0])).answered_by(present)
            yield points, RobustLoss.of(np.full(len(points), _HE_WEIGHT), 150.0)


def _best_shift(fit: GroupFit, points: Observations, loss: RobustLoss, prior_precision: Floats) -> Floats:
    """Data far from the table leave several minima. Among many parameters, a random start finds no better one."""
    restarts = _RESTARTS if fit.size <= _FEW_PARAMETERS else 0
    guesses = [0.0, *np.random.default_rng(0).normal(scale=_RESTART_STD, size=(restarts, fit.size))]
    fits = [fit.solve(points, loss, prior_precision, _STEPS, guess=guess) for guess in guesses]
    return min(fits, key=lambda found: found[1])[0]


def updated_groups(table: GroupTable, data: Dataset, overruled: Overruled = (), pull: float = 1.0) -> GroupTable:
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
    every, losses = points, [loss]
    for held, hold in _holding_points(table, data, own.models(np.zeros(own.size)), overruled):
        every = every.joined(held, 0)
        losses.append(hold.times(pull))
    order = np.argsort(every.system, kind="stable")
    shift = _best_shift(own, every.take(order), RobustLoss.joined(losses).take(order), own_precision)
    precision[np.ix_(places, places)] += own.normal_equations(shift, points, loss, points.linearize(own.models(shift)))[
        0
    ]
    opinions = {
        name: outdated(getattr(table, name), data.components, data.systems) for name in ("second_opinion", "teacher")
    }
    posterior = GroupPosterior.of(everything.pairs, precision, posterior.unfitted_std, posterior.scatter)
    moved = everything.table(covariance @ own_precision @ shift)
    return replace(moved, posterior=posterior, **opinions)
