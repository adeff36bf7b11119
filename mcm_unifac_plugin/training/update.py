"""Bayesian update of a refined table. Its posterior is the prior, so no training data are needed."""

from dataclasses import replace

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from mcm_unifac_plugin.activity.refined_pairs import PROJECTION_SHARE, Pair
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.posterior import GroupPosterior
from mcm_unifac_plugin.tables.refined_uniquac import RefinedUniquacTable
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.training.group_fit import GroupFit, pairs_needed
from mcm_unifac_plugin.training.losses import Weighting
from mcm_unifac_plugin.training.observations import Observations
from mcm_unifac_plugin.training.pair_fits import fit_pairs
from mcm_unifac_plugin.training.process_fit import describable_part, process_size
from mcm_unifac_plugin.training.refined_uniquac import UniquacPairs
from mcm_unifac_plugin.training.states import Systems, usable_part

# A lab's own points weigh far more than points from the literature did. The loss is convex, so that data far from the
# table are followed, and linear far out, so that one mistyped value is not.
_OWN_DATA = Weighting((0.03, 0.005, 0.015, 20.0, 0.05, 0.02), (5, 5, 5, 5, 5, 10), (1.0,) * 6, 0.2)
_MOST_POINTS, _STEPS = 500, 80


def updated(table: Table, data: Dataset) -> tuple[Table, Dataset]:
    """The table after seeing the data, and the part of the data that it could use."""
    data = data.without_ternary()
    if isinstance(table, RefinedUniquacTable):
        table, data = _updated_pairs(table, data)
        evidence = data.evidence()
    else:
        assert isinstance(table, GroupTable)
        scheme = table.group_scheme
        table, data = _updated_groups(table, data)
        evidence = data.evidence(scheme)
    T_range = (min(table.T_range[0], float(data["T"].min())), max(table.T_range[1], float(data["T"].max())))
    return replace(
        table, evidence=table.evidence.joined(evidence) if table.evidence else evidence, T_range=T_range
    ), data


def _updated_groups(table: GroupTable, data: Dataset) -> tuple[GroupTable, Dataset]:
    data, molecules = usable_part(data, table.group_scheme)
    posterior, systems, points = (
        table.posterior,
        Systems.of(molecules, data.systems),
        Observations.of(data, _MOST_POINTS),
    )
    assert posterior is not None
    own = GroupFit(table, systems, np.unique(pairs_needed(systems, table)))
    everything = GroupFit(table, systems, np.union1d(posterior.fitted, own.pairs))
    # The data speak of a few parameters only; all others follow by their covariance with those.
    precision = posterior.precision(everything.pairs)
    places = (np.searchsorted(everything.pairs, own.pairs)[:, None] * own.width + np.arange(own.width)).ravel()
    covariance = cho_solve(
        cho_factor(precision, check_finite=False), (np.arange(everything.size)[:, None] == places) * 1.0
    )
    own_precision, loss = np.linalg.inv(covariance[places]), _OWN_DATA.loss(points)
    shift, linear = own.solve(points, loss, own_precision, _STEPS)
    precision[np.ix_(places, places)] += own.normal_equations(shift, points, loss, linear)[0]
    opinion = table.second_opinion
    if opinion is not None:
        systems_seen = {(data.components[i].key, data.components[j].key) for i, j in data.systems}
        opinion = replace(opinion, newer_systems=tuple(sorted({*opinion.newer_systems, *systems_seen})))
    posterior = GroupPosterior.of(everything.pairs, precision, posterior.unfitted_std, posterior.scatter)
    moved = everything.table(covariance @ own_precision @ shift)
    return replace(moved, posterior=posterior, second_opinion=opinion), data


def _updated_pairs(table: RefinedUniquacTable, data: Dataset) -> tuple[RefinedUniquacTable, Dataset]:
    listed = [entry if (at := table.position(entry)) is None else table.components[at] for entry in data.components]
    data = describable_part(replace(data, components=tuple(listed)))
    new = [entry for entry in data.components if table.position(entry) is None]
    sizes = np.reshape([process_size(entry) for entry in new], (-1, 2))
    table = replace(
        table, components=(*table.components, *new), r=np.r_[table.r, sizes[:, 0]], q=np.r_[table.q, sizes[:, 1]]
    )

    positions = np.array([table.position(entry) for entry in data.components])
    ordered = np.sort(positions[data.systems])
    pairs = [Pair(table, table.components[i], table.components[j]) for i, j in ordered]
    mean = np.array([pair.mean for pair in pairs])
    # UNIQUAC's parameters can trade against each other at little cost, which the error bars leave out.
    slack = [
        0.0 if pair.measured_row is not None else np.linalg.inv(PROJECTION_SHARE * pair.projection.curvature)
        for pair in pairs
    ]
    prior = np.linalg.inv([pair.covariance + extra for pair, extra in zip(pairs, slack, strict=True)])
    # Exchanges τ12 and τ21 where the data list a pair the other way round.
    swapped = (positions[data.systems[:, 0]] != ordered[:, 0])[:, None, None]
    turn = np.where(swapped, np.eye(4)[[2, 3, 0, 1]], np.eye(4))
    mean, prior = (turn @ mean[..., None])[..., 0], turn @ prior @ turn
    points, model = (
        Observations.of(data, _MOST_POINTS),
        UniquacPairs(table.r[positions], table.q[positions], data.systems),
    )
    fit = fit_pairs(model, points, _OWN_DATA.loss(points), mean, mean, prior, _STEPS)

    kept = np.setdiff1d(
        np.arange(len(table.measured)), [pair.measured_row for pair in pairs if pair.measured_row is not None]
    )
    return replace(
        table,
        measured=np.concatenate([table.measured[kept], ordered]),
        fits=np.concatenate([table.fits[kept], (turn @ fit.parameters[..., None])[..., 0]]),
        covariances=np.concatenate([table.covariances[kept], turn @ np.linalg.inv(fit.precision + prior) @ turn]),
    ), data
