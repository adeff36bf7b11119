"""Bayesian update of an association table. Only the pairs of the data change, and it needs no torch."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mcm_unifac_plugin.activity.from_network import pairs as pair_posterior
from mcm_unifac_plugin.activity.from_network.embeddings import embedding_of
from mcm_unifac_plugin.activity.probes import subgroup_counts
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.training.network.pair_fit import PairFit, unlinked_sets
from mcm_unifac_plugin.training.network.pair_losses import OWN_DATA, information_loss, pair_loss
from mcm_unifac_plugin.training.network.points import ROLE_NUMBERS, Points, placeable_part, point_rows, points_from
from mcm_unifac_plugin.training.network.widths import widened_roots

_MOST_POINTS, _STEPS = 500, 60
# Up to so many pairs are fitted together. More are fitted in turn, in _SWEEPS.
_MOST_TOGETHER, _SWEEPS = 12, 4
_SHOWS_A_GAP = [ROLE_NUMBERS[name] for name in ("lle", "solubility", "immiscible")]


def _with_members(table: AssociationTable, data: Dataset) -> AssociationTable:
    """The table with the components of the data that it does not list yet."""
    new = {entry: embedding_of(table, entry) for entry in data.components if table.position(entry) is None}
    new = {entry: embedding for entry, embedding in new.items() if embedding.place is None}
    if not new:
        return table
    embeddings = list(new.values())
    return replace(
        table,
        components=(*table.components, *new),
        features=np.vstack([table.features, *(embedding.features for embedding in embeddings)]),
        molecules=np.vstack([table.molecules, *(embedding.parameters for embedding in embeddings)]),
        groups=np.vstack([table.groups, [subgroup_counts(embedding.groups) for embedding in embeddings]]),
        novelty=np.r_[table.novelty, [embedding.novelty for embedding in embeddings]],
    )


class Posterior(NamedTuple):
    """Of a dataset's components and pairs, in its order.

    `pairs` are the same in the table's order, and `turns` the matrices that change between the two.
    """

    molecules: Floats
    means: Floats
    roots: Floats
    pairs: list[pair_posterior.Pair]
    turns: Floats


def posterior_of(table: AssociationTable, data: Dataset) -> Posterior:
    embeddings = [embedding_of(table, entry) for entry in data.components]
    is_turned = np.array([embeddings[i].label > embeddings[j].label for i, j in data.all_pairs])
    turns = np.where(is_turned[:, None, None], np.roll(np.eye(6), 3, axis=0), np.eye(6))
    pairs = [
        (embeddings[i], embeddings[j]) for i, j in np.where(is_turned[:, None], data.all_pairs[:, ::-1], data.all_pairs)
    ]
    means = (turns @ pair_posterior.means(table, pairs)[..., None])[..., 0]
    molecules = np.array([embedding.parameters for embedding in embeddings])
    return Posterior(molecules, means, pair_posterior.roots(table, pairs) @ turns, pairs, turns)


def _staying_mixed(data: Dataset, points: Points, molecules: Floats, means: Floats) -> pd.DataFrame:
    """Pairs that mix at the data's temperatures go on doing so, unless the data show that very pair to split."""
    rows = []
    for slot, pair in enumerate(data.all_pairs):
        is_own = (points.slots == slot).any(axis=1)
        # A tie line without the third component is one of this pair.
        has_two = np.isin(points.members, pair)[:, None]
        is_binary_tie_line = (points.role == ROLE_NUMBERS["tie_line"]) & (
            (points.xs * has_two).sum(axis=2).min(axis=1) > 0.9
        )
        if not is_own.any() or (is_own & (np.isin(points.role, _SHOWS_A_GAP) | is_binary_tie_line)).any():
            continue
        T = np.unique([points.T[is_own].min(), points.T[is_own].max()])
        mixes = np.isnan(gap_edges(pair_posterior.ASSOCIATION_PAIRS.model(molecules[pair], means[slot]), T)[:, 0])
        rows += [(*pair, at) for at in T[mixes]]
    return pd.DataFrame(rows, columns=["i", "j", "T"], dtype=float).assign(x1=0.5, role=ROLE_NUMBERS["one_liquid"])


def updated_association(table: AssociationTable, data: Dataset) -> tuple[AssociationTable, Dataset]:
    data = placeable_part(replace(data, components=tuple(map(table.as_listed, data.components))))
    table = _with_members(table, data)
    molecules, means, roots, pairs, turns = posterior_of(table, data)
    priors = np.linalg.inv(roots.transpose(0, 2, 1) @ roots)
    rows = point_rows(data)
    guards = _staying_mixed(data, points_from(rows, data.all_pairs), molecules, means)
    points = points_from(pd.concat([rows, guards], ignore_index=True), data.all_pairs).thinned(_MOST_POINTS)

    fit = PairFit(points, pair_loss(points, OWN_DATA, growth=0.8), molecules, means, priors)
    sets = unlinked_sets(points, len(pairs))
    if len(sets) > 1 and len(pairs) <= _MOST_TOGETHER:
        parameters = fit.improved(means, np.arange(len(pairs))[None], _STEPS)
    else:
        parameters = means
        for chosen in sets * (_SWEEPS if len(sets) > 1 else 1):
            parameters = fit.improved(parameters, chosen[:, None], _STEPS)
    precisions = replace(fit, loss=information_loss(points)).precisions(parameters, sets)
    roots = widened_roots(points, molecules, parameters, precisions) @ turns
    # Tables store triangular roots.
    roots = np.linalg.qr(roots).R

    places = np.array([[embedding.place for embedding in pair] for pair in pairs])
    kept = np.setdiff1d(
        np.arange(len(table.measured)), [table.measured_rows.get(tuple(pair), -1) for pair in places.tolist()]
    )
    corrections = (turns @ parameters[..., None])[..., 0] - pair_posterior.network_parameters(table.network, pairs)
    return replace(
        table,
        measured=np.concatenate([table.measured[kept], places]),
        corrections=np.concatenate([table.corrections[kept], corrections]),
        roots=np.concatenate([table.roots[kept], roots]),
    ), data
