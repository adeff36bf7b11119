"""The arrays, error bars and draws of an association table."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from mcm_unifac_plugin.activity.forms.series import terms_at
from mcm_unifac_plugin.activity.from_network import network, pairs
from mcm_unifac_plugin.activity.from_network.embeddings import Embedding, embedding_of, warn_if_far
from mcm_unifac_plugin.activity.from_network.network import ENERGIES
from mcm_unifac_plugin.activity.layout import ParameterLayout, pairs_among
from mcm_unifac_plugin.activity.probes import subgroup_counts
from mcm_unifac_plugin.activity.sensitivity import (
    least_enthalpy_error,
    uniquac_enthalpy_variance,
    uniquac_variance,
    variances_along,
    with_least_error,
)
from mcm_unifac_plugin.activity.table_kind import Arrays, PairPosterior, RefinablePairs, TableKind, drawn_by_seed
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import GroupAssignmentError, SchemeMismatchError
from mcm_unifac_plugin.jit.first_use import sparing_the_import
from mcm_unifac_plugin.numerics.interface import PhaseModel
from mcm_unifac_plugin.tables.association import AssociationTable


def _ordered_pairs(embeddings: Sequence[Embedding]) -> tuple[Ints, list[pairs.Pair]]:
    """Every pair of different components: their places, and their embeddings."""
    order = sorted(range(len(embeddings)), key=lambda place: embeddings[place].label)
    places = [(i, j) for i, j in combinations(order, 2) if embeddings[i].label != embeddings[j].label]
    return np.array(places, dtype=np.int64).reshape(-1, 2), [(embeddings[i], embeddings[j]) for i, j in places]


def _interactions(layout: ParameterLayout, count: int, places: Ints, parameters: Floats) -> Floats:
    """Of `count` components, from the parameters of the pairs at these places."""
    square = np.zeros((count, count, len(layout)))
    i, j = places.T
    square[i, j], square[j, i] = parameters, parameters[:, layout.mirrored]
    return layout.interactions(square[*pairs_among(count).T], count)


def _arrays(table: AssociationTable, substances: Sequence[Component]) -> Arrays:
    with sparing_the_import():
        embeddings = [embedding_of(table, substance) for substance in substances]
        places, among = _ordered_pairs(embeddings)
        parameters = pairs.parameters(table, among)
    layout = network.layout_of(table.network)
    molecules = layout.molecules(np.array([embedding.parameters for embedding in embeddings]))
    warn_if_far(table, substances, embeddings)
    return Arrays(molecules, _interactions(layout, len(embeddings), places, parameters))


def _prepare(table: AssociationTable, substances: Sequence[Component], others: Sequence[Component]) -> None:
    wanted = []
    for pair in product(substances, others):
        # Whoever asks for such a pair's arrays gets the error then.
        with suppress(GroupAssignmentError, SchemeMismatchError):
            wanted += _ordered_pairs([embedding_of(table, substance) for substance in pair])[1]
    pairs.means(table, wanted)


def _energy_terms(T: Floats) -> Floats:
    return np.asarray(terms_at(T) @ np.transpose(list(network.PAIR_TERMS.values())))


class _Spread:
    """The error bars of a mixture. Those of aqueous pairs are found by differences, and all others by formulas."""

    def __init__(self, table: AssociationTable, substances: Sequence[Component], arrays: Arrays) -> None:
        count, layout = len(substances), network.layout_of(table.network)
        embeddings = [embedding_of(table, substance) for substance in substances]
        places, among = _ordered_pairs(embeddings)
        roots = pairs.roots(table, among)
        is_aqueous = network.is_aqueous(np.array([embedding.parameters for embedding in embeddings])[places])
        self._model = PhaseModel(layout.form, arrays.molecules, arrays.interactions)
        self._aqueous_changes = [
            _interactions(layout, count, pair[None], row[None])
            for pair, root in zip(places[is_aqueous], roots[is_aqueous], strict=True)
            for row in root
        ]
        self._q = arrays.molecules[:, 1]
        self._places, self._roots = places[~is_aqueous], roots[~is_aqueous, :, :ENERGIES]
        self._energies = np.zeros((count, count, network.PAIR_COLUMNS))
        i, j = places.T
        self._energies[i, j], self._energies[j, i] = np.split(pairs.means(table, among)[:, :ENERGIES], 2, axis=1)

    def ln_gamma_std(self, T: Floats, xs: Floats) -> Floats:
        covariances = self._roots.transpose(0, 2, 1) @ self._roots
        variance = uniquac_variance(self._q, self._energies, _energy_terms(T), self._places, covariances, xs)
        return with_least_error(variance + variances_along(self._model, self._aqueous_changes, T, xs)[0], xs)

    def hE_std(self, T: Floats, xs: Floats) -> Floats:
        variance = uniquac_enthalpy_variance(self._q, self._energies, _energy_terms, self._places, self._roots, T, xs)
        variance += variances_along(self._model, self._aqueous_changes, T, xs)[1]
        return np.hypot(np.sqrt(variance), least_enthalpy_error(xs))


def _ln_gamma_std(
    table: AssociationTable, substances: Sequence[Component], arrays: Arrays, T: Floats, xs: Floats
) -> Floats:
    return _Spread(table, substances, arrays).ln_gamma_std(T, xs)


def _hE_std(table: AssociationTable, substances: Sequence[Component], arrays: Arrays, T: Floats, xs: Floats) -> Floats:
    return _Spread(table, substances, arrays).hE_std(T, xs)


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
    pairs=RefinablePairs(lambda table: network.layout_of(table.network), _listing, _posterior, _with_fits),
    hE_std=_hE_std,
    prepare=_prepare,
)
