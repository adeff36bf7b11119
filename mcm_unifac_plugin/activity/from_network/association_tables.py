"""The arrays, error bars and draws of an association table."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from mcm_unifac_plugin.activity.forms.series import terms_at
from mcm_unifac_plugin.activity.from_network import network, pairs
from mcm_unifac_plugin.activity.from_network.embeddings import Embedding, embedding_of, warn_if_far
from mcm_unifac_plugin.activity.from_network.network import ASSOCIATION_PAIRS
from mcm_unifac_plugin.activity.layout import pairs_among
from mcm_unifac_plugin.activity.probes import subgroup_counts
from mcm_unifac_plugin.activity.sensitivity import uniquac_variance, with_least_error
from mcm_unifac_plugin.activity.table_kind import Arrays, PairPosterior, RefinablePairs, TableKind, drawn_by_seed
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.jit.first_use import sparing_the_import
from mcm_unifac_plugin.tables.association import AssociationTable


def _ordered_pairs(embeddings: Sequence[Embedding]) -> tuple[Ints, list[pairs.Pair]]:
    """Every pair of different components: their places, and their embeddings."""
    order = sorted(range(len(embeddings)), key=lambda place: embeddings[place].label)
    places = [(i, j) for i, j in combinations(order, 2) if embeddings[i].label != embeddings[j].label]
    return np.array(places, dtype=np.int64).reshape(-1, 2), [(embeddings[i], embeddings[j]) for i, j in places]


def _by_ordered_pair(count: int, places: Ints, parameters: Floats) -> Floats:
    square = np.zeros((count, count, network.PAIR_COLUMNS))
    i, j = places.T
    square[i, j], square[j, i] = np.split(parameters, 2, axis=1)
    return square


def _arrays(table: AssociationTable, substances: Sequence[Component]) -> Arrays:
    with sparing_the_import():
        embeddings = [embedding_of(table, substance) for substance in substances]
        places, among = _ordered_pairs(embeddings)
        energies = _by_ordered_pair(len(embeddings), places, pairs.parameters(table, among))
    i, j = pairs_among(len(embeddings)).T
    molecules = np.array([embedding.parameters for embedding in embeddings])
    model = ASSOCIATION_PAIRS.model(molecules, np.hstack([energies[i, j], energies[j, i]]))
    warn_if_far(table, substances, embeddings)
    return Arrays(model.molecules, model.interactions)


def _ln_gamma_std(
    table: AssociationTable, substances: Sequence[Component], arrays: Arrays, T: Floats, xs: Floats
) -> Floats:
    places, among = _ordered_pairs([embedding_of(table, substance) for substance in substances])
    roots = pairs.roots(table, among)
    variance = uniquac_variance(
        q=arrays.molecules[:, 1],
        energies=_by_ordered_pair(len(substances), places, pairs.means(table, among)),
        terms=terms_at(T) @ np.transpose(list(network.PAIR_TERMS.values())),
        pairs=places,
        covariances=roots.transpose(0, 2, 1) @ roots,
        xs=xs,
    )
    return with_least_error(variance, xs)


def _unlisted(table: AssociationTable, substances: Sequence[Component]) -> list[str]:
    return [entry.name for entry in substances if embedding_of(table, entry).place is None]


def _listing(table: AssociationTable, substances: Sequence[Component]) -> tuple[AssociationTable, Ints]:
    embeddings = {entry: embedding_of(table, entry) for entry in substances if table.position(entry) is None}
    if new := {entry: embedding for entry, embedding in embeddings.items() if embedding.place is None}:
        table = replace(
            table,
            components=(*table.components, *new),
            features=np.vstack([table.features, *(embedding.features for embedding in new.values())]),
            molecules=np.vstack([table.molecules, *(embedding.parameters for embedding in new.values())]),
            groups=np.vstack([table.groups, [subgroup_counts(embedding.groups) for embedding in new.values()]]),
            novelty=np.r_[table.novelty, [embedding.novelty for embedding in new.values()]],
        )
    return table, np.array([embedding_of(table, table.as_listed(entry)).place for entry in substances])


def _listed_pairs(table: AssociationTable, places: Ints) -> list[pairs.Pair]:
    return [(embedding_of(table, table.components[i]), embedding_of(table, table.components[j])) for i, j in places]


def _posterior(table: AssociationTable, places: Ints) -> PairPosterior:
    among = _listed_pairs(table, places)
    roots = pairs.roots(table, among)
    return PairPosterior(table.molecules, pairs.means(table, among), roots.transpose(0, 2, 1) @ roots)


def _with_fits(table: AssociationTable, places: Ints, means: Floats, covariances: Floats) -> AssociationTable:
    corrections = means - pairs.network_parameters(table.network, _listed_pairs(table, places))
    return table.with_measured(places, corrections=corrections, roots=np.linalg.cholesky(covariances).swapaxes(1, 2))


ASSOCIATION_TABLE = TableKind(
    _arrays,
    _ln_gamma_std,
    drawn_by_seed,
    _unlisted,
    pairs.PRESSURE_STD,
    pairs=RefinablePairs(ASSOCIATION_PAIRS, _listing, _posterior, _with_fits),
)
