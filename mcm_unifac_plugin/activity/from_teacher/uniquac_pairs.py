"""The parameters, error bars and draws of a UNIQUAC table that has a teacher."""

import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from mcm_unifac_plugin.activity.forms.unifac import UNIQUAC_PAIRS, evaluate_groups
from mcm_unifac_plugin.activity.from_network.embeddings import Embedding, embedding_of, remember
from mcm_unifac_plugin.activity.from_network.error_scales import OF_FORMAT_1
from mcm_unifac_plugin.activity.from_network.pairs import prior_precisions
from mcm_unifac_plugin.activity.from_teacher.projection import project
from mcm_unifac_plugin.activity.from_teacher.teacher import TeacherBinaries, with_teachers_opinion
from mcm_unifac_plugin.activity.pair_tables import uniquac_arrays
from mcm_unifac_plugin.activity.sensitivity import uniquac_variance, with_least_error
from mcm_unifac_plugin.activity.table_kind import Arrays, PairPosterior, RefinablePairs, TableKind, drawn_by_seed
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.sizes import size_from_dortmund_groups
from mcm_unifac_plugin.errors import ExtrapolationWarning, warn
from mcm_unifac_plugin.jit import in_threads
from mcm_unifac_plugin.jit.first_use import sparing_the_import
from mcm_unifac_plugin.progress import Progress, silent
from mcm_unifac_plugin.tables.posterior import T_REFERENCE, as_a_and_b
from mcm_unifac_plugin.tables.predictive_uniquac import TaughtUniquacTable
from mcm_unifac_plugin.tables.teacher import outdated
from mcm_unifac_plugin.tables.uniquac import UniquacParameters

_BATCH, _BATCHES_A_REPORT = 4000, 16
# Up to so many pairs of one call are remembered.
_FEW_PAIRS = 500
# Keeps a draw to where the equations are nearly linear.
_RIDGE = np.diag([4.0, 2.0] * 2)
# On the teacher's own spread for an unseen pair; chosen on the tuning third, for a coverage of 90 %.
_UNSEEN = 0.8


def curve_precisions(sizes: Floats, parameters: Floats, novelty: Floats) -> Floats:
    """Those of pairs whose ln γ and hE are as uncertain as the teacher's, at their components' novelty (P, 2)."""
    precisions = prior_precisions(UNIQUAC_PAIRS, OF_FORMAT_1, sizes.reshape(-1, 2, 2).swapaxes(1, 2), parameters)
    return np.asarray(precisions / (novelty**2).mean(axis=1)[:, None, None] + _RIDGE)


class TaughtPairs:
    """Some components of a table. Their `pairs` are in the table's own order, and so independent of the caller's."""

    def __init__(self, table: TaughtUniquacTable, substances: Sequence[Component]) -> None:
        self.table = table
        self.substances = [table.as_listed(entry) for entry in substances]
        self.embeddings: list[Embedding] = [embedding_of(table.teacher.table, entry) for entry in self.substances]
        self.places = np.array([self._place(*both) for both in zip(self.substances, self.embeddings, strict=True)])
        self.r, self.q = np.array([self._size(index) for index in range(len(substances))]).T
        self.labels = [
            (place, "") if place >= 0 else (len(table.components), str(embedding.label))
            for place, embedding in zip(self.places.tolist(), self.embeddings, strict=True)
        ]
        rank_of = {label: rank for rank, label in enumerate(sorted(set(self.labels)))}
        ranks = np.array([rank_of[label] for label in self.labels])
        self.pairs: Ints = np.argwhere(ranks[:, None] < ranks)

    def _as_known(self, substance: Component, embedding: Embedding) -> Component:
        """Groups that stand for a molecule in the teacher do so here too."""
        return substance if embedding.place is None else self.table.teacher.table.components[embedding.place]

    def _place(self, substance: Component, embedding: Embedding) -> int:
        places = (self.table.position(entry) for entry in (substance, self._as_known(substance, embedding)))
        return next((place for place in places if place is not None), -1)

    def _size(self, index: int) -> tuple[float, float]:
        if (place := self.places[index]) >= 0:
            return self.table.r[place], self.table.q[place]
        embedding = self.embeddings[index]
        return size_from_dortmund_groups(self._as_known(self.substances[index], embedding), embedding.groups)

    @cached_property
    def teacher_binaries(self) -> TeacherBinaries:
        return TeacherBinaries(self.table.teacher.table, self.embeddings)

    @property
    def unseen(self) -> list[str]:
        known = zip(self.substances, self.embeddings, self.places, strict=True)
        return [entry.name for entry, embedding, place in known if embedding.place is None and place < 0]

    def sizes(self, pairs: Ints) -> Floats:
        return np.hstack([self.r[pairs], self.q[pairs]])

    def rows(self, pairs: Ints) -> Ints:
        """Among the table's measured pairs, or −1."""
        return self.table.row_matrix[*self.places[pairs].T]

    def projected(self, pairs: Ints, progress: Progress = silent) -> Floats:
        teacher_binaries = self.teacher_binaries
        parameters = np.empty((len(pairs), 4))
        batches = [slice(start, start + _BATCH) for start in range(0, len(pairs), _BATCH)]
        for done in range(0, len(batches), _BATCHES_A_REPORT):

            def fill(start: int, stop: int, own: list[slice] = batches[done : done + _BATCHES_A_REPORT]) -> None:
                for at in own[start:stop]:
                    parameters[at] = project(teacher_binaries.binaries(pairs[at]), self.sizes(pairs[at]))

            in_threads(fill, min(_BATCHES_A_REPORT, len(batches) - done), smallest_share=1)
            if len(batches) > _BATCHES_A_REPORT:
                progress("Pairs", min((done + _BATCHES_A_REPORT) * _BATCH, len(pairs)), len(pairs))
        return parameters

    def _remembered(self, pairs: Ints) -> Floats:
        teacher = self.table.teacher.table
        keys = [(self.embeddings[i], self.embeddings[j], *self.r[[i, j]], *self.q[[i, j]]) for i, j in pairs.tolist()]
        found = {key: teacher.remembered.get(key) for key in keys}
        if new := [index for index, key in enumerate(keys) if found[key] is None]:
            with sparing_the_import():
                for index, values in zip(new, self.projected(pairs[new]), strict=True):
                    found[keys[index]] = values
                    remember(teacher, keys[index], values)
        return np.reshape([found[key] for key in keys], (-1, 4))

    def means(self, pairs: Ints, progress: Progress = silent) -> Floats:
        rows = self.rows(pairs)
        parameters = np.empty((len(pairs), 4))
        parameters[rows >= 0] = self.table.fits[rows[rows >= 0]]
        others = pairs[rows < 0]
        parameters[rows < 0] = (
            self._remembered(others) if len(others) <= _FEW_PAIRS else self.projected(others, progress)
        )
        return parameters

    def novelty(self, pairs: Ints) -> Floats:
        return np.array([embedding.novelty for embedding in self.embeddings])[pairs]

    def covariances(self, pairs: Ints, means: Floats) -> Floats:
        rows = self.rows(pairs)
        covariances = np.empty((len(pairs), 4, 4))
        covariances[rows >= 0] = self.table.covariances[rows[rows >= 0]]
        if (is_new := rows < 0).any():
            new = pairs[is_new]
            precisions = curve_precisions(self.sizes(new), means[is_new], _UNSEEN * self.novelty(new))
            covariances[is_new] = np.linalg.inv(precisions)
        return covariances

    def energies(self, progress: Progress = silent) -> Floats:
        """(N, N, 2): the means, or the table's draw."""
        values = self.means(self.pairs, progress)
        if self.table.draw is not None:
            roots = np.linalg.cholesky(self.covariances(self.pairs, values))
            for own, root, (i, j) in zip(values, roots, self.pairs.tolist(), strict=True):
                label = zlib.crc32(str([self.labels[i], self.labels[j]]).encode())
                own += root @ np.random.default_rng([self.table.draw, label]).normal(size=4)
        energies = np.zeros((len(self.embeddings), len(self.embeddings), 2))
        i, j = self.pairs.T
        energies[i, j], energies[j, i] = values[:, :2], values[:, 2:]
        return energies


def taught_parameters(
    table: TaughtUniquacTable, substances: Sequence[Component], progress: Progress = silent
) -> UniquacParameters:
    among = TaughtPairs(table, substances)
    if among.unseen:
        warn(
            f"{table.name.partition(' (draw')[0]} has no data on {', '.join(among.unseen)}; the parameters are "
            "extrapolated from the structure.",
            ExtrapolationWarning,
        )
    a, b = as_a_and_b(among.energies(progress))
    return UniquacParameters(among.r, among.q, -b, -a)


def _arrays(table: TaughtUniquacTable, substances: Sequence[Component]) -> Arrays:
    return uniquac_arrays(taught_parameters(table, substances))


def _ln_gamma_std(
    table: TaughtUniquacTable, substances: Sequence[Component], arrays: Arrays, T: Floats, xs: Floats
) -> Floats:
    among = TaughtPairs(table, substances)
    variance = uniquac_variance(
        q=among.q,
        energies=among.energies(),
        terms=np.column_stack([np.ones(len(T)), T_REFERENCE / T - 1]),
        pairs=among.pairs,
        covariances=among.covariances(among.pairs, among.means(among.pairs)),
        xs=xs,
    )
    widened = with_teachers_opinion(
        table.teacher,
        among.substances,
        T,
        xs,
        evaluate_groups(arrays.molecules, arrays.interactions, T, xs)[0],
        variance,
    )
    return with_least_error(variance if widened is None else widened, xs)


def _unseen(table: TaughtUniquacTable, substances: Sequence[Component]) -> list[str]:
    return TaughtPairs(table, substances).unseen if substances else []


def _listing(table: TaughtUniquacTable, substances: Sequence[Component]) -> tuple[TaughtUniquacTable, Ints]:
    among = TaughtPairs(table, substances)
    return table.listing(substances, np.column_stack([among.r, among.q]))


def _posterior(table: TaughtUniquacTable, places: Ints) -> PairPosterior:
    used, pairs = np.unique(places, return_inverse=True)
    pairs = pairs.reshape(places.shape)
    among = TaughtPairs(table, [table.components[at] for at in used])
    means = among.means(pairs)
    return PairPosterior(np.column_stack([table.r, table.q]), means, among.covariances(pairs, means))


def _with_fits(table: TaughtUniquacTable, places: Ints, means: Floats, covariances: Floats) -> TaughtUniquacTable:
    table = replace(table, teacher=outdated(table.teacher, table.components, places))
    return table.with_measured(places, fits=means, covariances=covariances)


TAUGHT_UNIQUAC = TableKind(
    _arrays,
    _ln_gamma_std,
    drawn_by_seed,
    _unseen,
    uniquac_parameters=taught_parameters,
    pairs=RefinablePairs(lambda _: UNIQUAC_PAIRS, _listing, _posterior, _with_fits),
)
