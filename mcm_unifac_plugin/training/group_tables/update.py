"""Bayesian update of a refined table. Its posterior is the prior, so no training data are needed."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from mcm_unifac_plugin.activity.from_teacher.uniquac_pairs import TaughtPairs
from mcm_unifac_plugin.activity.legacy.pair_curves import STARTS
from mcm_unifac_plugin.activity.legacy.refined_pairs import Pair
from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.nearest_groups import nearest_groups
from mcm_unifac_plugin.components.sizes import size_from_dortmund_groups, uniquac_size
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.evidence import Evidence
from mcm_unifac_plugin.tables.posterior import T_REFERENCE, GroupPosterior
from mcm_unifac_plugin.tables.predictive_uniquac import PredictiveUniquacTable, TaughtUniquacTable
from mcm_unifac_plugin.tables.process_uniquac import RefinedUniquacTable
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.training.binary_systems import Systems, usable_part
from mcm_unifac_plugin.training.group_tables.group_fit import GroupFit, pairs_needed
from mcm_unifac_plugin.training.group_tables.losses import Loss, Weighting
from mcm_unifac_plugin.training.group_tables.observations import Evaluate, Observations
from mcm_unifac_plugin.training.group_tables.pair_fits import UniquacPairs, fit_pairs
from mcm_unifac_plugin.training.network.points import placeable_part

# A lab's own points weigh far more than points from the literature did. The loss is convex, so that data far from the
# table are followed, and linear far out, so that one mistyped value is not.
OWN_DATA = Weighting((0.03, 0.005, 0.015, 20.0, 0.05, 0.02), (5, 5, 5, 5, 5, 10), (1.0,) * 6, 0.2)
_MOST_POINTS, _STEPS = 500, 80
# Group parameters are held by all the other systems that share them, so one system must pull harder.
_GROUP_WEIGHT = 10.0
_RESTARTS, _RESTART_STD, _FEW_PARAMETERS = 6, 0.5, 60
_PULL_TO_THE_MEAN = 0.3
# In K: data within so narrow a range say little about hE.
_NARROW_T = 15.0
# Kind, x1 and component.
_CURVE_STATES = [
    *((Kind.GAMMA_VLE, x1, which) for x1, which in ((0.0, 0), (0.3, 0), (0.7, 1), (1.0, 1))),
    *((Kind.HE, x1, 0) for x1 in (0.3, 0.7)),
]


def updated(table: Table, data: Dataset, pull: float = 1.0) -> tuple[Table, Dataset]:
    """The table after seeing the data, and the part of the data that it could use.

    `pull` multiplies the weight of the data in a UNIFAC table.
    """
    if isinstance(table, GroupTable):
        return _updated_groups(table, data.binary_only(), pull)
    assert isinstance(table, PredictiveUniquacTable)
    return _updated_pairs(table, data.binary_only())


def _outdated(model: Any, data: Dataset) -> Any:
    """A teacher or a process, or None, with the systems of the data among those that it has not seen."""
    if model is None:
        return None
    new = ((data.components[i].key, data.components[j].key) for i, j in data.systems)
    return replace(model, newer_systems=tuple(sorted({*model.newer_systems, *new})))


def _held_enthalpies(data: Dataset, among: Mask | bool, present: Evaluate) -> tuple[Observations, Loss]:
    """The present hE of systems whose data have none.

    Otherwise the fit would meet data at one temperature by tilting the temperature dependence, which
    costs the other systems least, and spoils this one.
    """
    lacking = np.flatnonzero((data.points_per_system()[:, Kind.HE] == 0) & among)
    T, x1 = np.tile([[300.0, 300.0, 350.0, 350.0], [0.3, 0.7, 0.3, 0.7]], len(lacking))
    ones = np.ones(len(T))
    states = Observations.at_states(lacking.repeat(4), Kind.HE * ones, T, x1, 0 * ones)
    return states.answered_by(present), Loss(30 * ones, 150 * ones, ones)


def _best_shift(fit: GroupFit, points: Observations, loss: Loss, prior_precision: Floats) -> Floats:
    """Data far from the table leave several minima. Among many parameters, a random start finds no better one."""
    restarts = _RESTARTS if fit.size <= _FEW_PARAMETERS else 0
    guesses = [0.0, *np.random.default_rng(0).normal(scale=_RESTART_STD, size=(restarts, fit.size))]
    fits = [fit.solve(points, loss, prior_precision, _STEPS, guess=guess) for guess in guesses]
    return min(fits, key=lambda found: found[1])[0]


def _updated_groups(table: GroupTable, data: Dataset, pull: float) -> tuple[GroupTable, Dataset]:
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
    loss = loss._replace(weights=pull * _GROUP_WEIGHT * loss.weights)
    held, hold = _held_enthalpies(data, own.width == 2, own.models(np.zeros(own.size)))
    both = points.joined(held, 0)
    order = np.argsort(both.system, kind="stable")
    total = Loss(*(np.concatenate(parts)[order] for parts in zip(loss, hold, strict=True)))
    shift = _best_shift(own, both.take(order), total, own_precision)
    precision[np.ix_(places, places)] += own.normal_equations(shift, points, loss, points.linearize(own.models(shift)))[
        0
    ]
    opinions = {name: _outdated(getattr(table, name), data) for name in ("second_opinion", "teacher")}
    posterior = GroupPosterior.of(everything.pairs, precision, posterior.unfitted_std, posterior.scatter)
    moved = everything.table(covariance @ own_precision @ shift)
    return replace(moved, posterior=posterior, **opinions), data


def _known_temperatures(evidence: Evidence | None, first: Component, second: Component) -> tuple[float, float, float]:
    row = evidence.row_of(first, second) if evidence else None
    low, high = (295.0, 370.0) if evidence is None or row is None else evidence.T_ranges[row]
    return low, T_REFERENCE, high


def _size_in(table: PredictiveUniquacTable, substance: Component) -> tuple[float, float]:
    """r and q of a component that is to be listed, with given groups read in the Dortmund scheme."""
    if isinstance(table, TaughtUniquacTable):
        among = TaughtPairs(table, [substance])
        return among.r[0], among.q[0]
    nearest = nearest_groups(substance)
    assert nearest is not None
    own = uniquac_size(substance) if substance.counts is None else None
    return own or size_from_dortmund_groups(substance, nearest[0])


def _present_posterior(table: PredictiveUniquacTable, ordered: Ints) -> tuple[Floats, Floats]:
    """The means and covariances of some positions i < j."""
    if isinstance(table, TaughtUniquacTable):
        used, pairs = np.unique(ordered, return_inverse=True)
        among = TaughtPairs(table, [table.components[at] for at in used])
        pairs = pairs.reshape(ordered.shape)
        means = among.means(pairs)
        return means, among.covariances(pairs, means)
    assert isinstance(table, RefinedUniquacTable)
    found = [Pair(table, table.components[i], table.components[j]) for i, j in ordered]
    return np.array([pair.mean for pair in found]), np.array([pair.covariance for pair in found])


def _posterior_as_curves(model: UniquacPairs, mean: Floats, covariance: Floats, T: Floats) -> tuple[Observations, Loss]:
    """Each pair's posterior as values of ln γ and hE with their deviations.

    UNIQUAC's parameters trade against each other along curved valleys, so a normal distribution of them
    holds only close to its mean. New data may lie far from there; the curves stay valid.
    """
    kind, x1, which = np.tile(np.array(_CURVE_STATES), (T.size, 1)).T
    states = Observations.at_states(
        np.arange(len(mean)).repeat(len(kind) // len(mean)), kind, T.repeat(len(_CURVE_STATES)), x1, which
    )
    evaluate, jacobian = model(mean)
    rows = jacobian(states, states.linearize(evaluate))
    std = np.sqrt(np.einsum("np,npq,nq->n", rows, covariance[states.system], rows).clip(0))
    # Together the points say no more than the four parameters did.
    weights = np.full(len(std), 2.0 / (T.shape[1] * len(_CURVE_STATES)))
    return states.answered_by(evaluate), Loss(weights, std + np.where(kind == Kind.HE, 1.0, 1e-4), np.ones(len(std)))


def _updated_pairs(table: PredictiveUniquacTable, data: Dataset) -> tuple[PredictiveUniquacTable, Dataset]:
    data = placeable_part(replace(data, components=tuple(map(table.as_listed, data.components))))
    new = [entry for entry in data.components if table.position(entry) is None]
    sizes = np.reshape([_size_in(table, entry) for entry in new], (-1, 2))
    table = replace(
        table, components=(*table.components, *new), r=np.r_[table.r, sizes[:, 0]], q=np.r_[table.q, sizes[:, 1]]
    )

    positions = np.array([table.position(entry) for entry in data.components])
    ordered = np.sort(positions[data.systems])
    # Exchanges τ12 and τ21 where the data list a pair the other way round.
    swapped = (positions[data.systems[:, 0]] != ordered[:, 0])[:, None, None]
    turn = np.where(swapped, np.eye(4)[[2, 3, 0, 1]], np.eye(4))
    mean, covariance = _present_posterior(table, ordered)
    mean, covariance = (turn @ mean[..., None])[..., 0], turn @ covariance @ turn
    model = UniquacPairs(table.r[positions], table.q[positions], data.systems)
    own = Observations.of(data, _MOST_POINTS)
    known_T = [_known_temperatures(table.evidence, data.components[i], data.components[j]) for i, j in data.systems]
    curves, belief = _posterior_as_curves(model, mean, covariance, np.array(known_T))
    is_isothermal = (data.points["T"].groupby(data.system).agg(np.ptp) < _NARROW_T).to_numpy()
    held, hold = _held_enthalpies(data, is_isothermal, model(mean)[0])
    points = own.joined(curves, 0).joined(held, 0)
    loss = Loss(*map(np.concatenate, zip(OWN_DATA.loss(own), belief, hold, strict=True)))
    prior = np.broadcast_to(_PULL_TO_THE_MEAN * np.eye(4), covariance.shape)
    fits = [fit_pairs(model, points, loss, start + 0 * mean, mean, prior, _STEPS) for start in (mean, *STARTS)]
    best = (np.argmin([fit.objective for fit in fits], axis=0), np.arange(len(mean)))
    parameters = np.array([fit.parameters for fit in fits])[best]
    precision = np.array([fit.precision for fit in fits])[best]

    kept = np.setdiff1d(np.arange(len(table.measured)), table.row_matrix[*ordered.T])
    if isinstance(table, TaughtUniquacTable):
        table = replace(table, teacher=_outdated(table.teacher, data))
    else:
        table = _outdated(table, data)
    return replace(
        table,
        measured=np.concatenate([table.measured[kept], ordered]),
        fits=np.concatenate([table.fits[kept], (turn @ parameters[..., None])[..., 0]]),
        covariances=np.concatenate([table.covariances[kept], turn @ np.linalg.inv(precision + prior) @ turn]),
    ), data
