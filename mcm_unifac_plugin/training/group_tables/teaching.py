"""Synthetic systems that steady a UNIFAC fit. They touch only group pairs that measurements touch too."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from scipy.special import expit

from mcm_unifac_plugin.activity.from_network.embeddings import embedding_of
from mcm_unifac_plugin.activity.from_teacher.teacher import TeacherBinaries
from mcm_unifac_plugin.activity.many_binaries import Binaries
from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.components.families import family_members
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.fitting.landmarks import reported_azeotropes
from mcm_unifac_plugin.numerics.interface import PhaseModel
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.posterior import T_REFERENCE
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.training.binary_systems import Molecule, Systems
from mcm_unifac_plugin.training.group_tables.linearized import GroupBinaries
from mcm_unifac_plugin.training.group_tables.observations import LEAST_STIFFNESS, ONE_LIQUID, VOLATILITY, Observations
from mcm_unifac_plugin.training.group_tables.tie_lines import lines_of

# All weights are beside that of one measured system and property, and were chosen on the tuning third.
# For each kind: neighbours of each measured system, their points, and their weight together.
_NEIGHBOURS = {
    Kind.GAMMA_INF: (2, 1, 1.0), Kind.PRESSURE: (5, 2, 3.0), Kind.GAMMA_VLE: (5, 2, 3.0), Kind.HE: (6, 2, 1.5),
    Kind.LLE: (6, 2, 2.0),
}  # fmt: skip
_LINE_COPIES, _BOILING_COPIES = 4, 12
# Water's few group pairs serve very different molecules, so an aqueous system has so many times the neighbours.
_AQUEOUS_COPIES, _AQUEOUS_WEIGHT = 3, 2.0
# So many similar pairs are drawn for each pair with a reported azeotrope or solubility.
_STATE_COPIES = 3
# In `TrainingSet.distances`.
_REACH, _TOO_FAR = 0.05, 0.35
# Kind, x1, component and weight of the states that the teacher adds to every measured pair.
_COMPLETIONS = [
    (Kind.GAMMA_INF, 0.0, 0, 0.05), (Kind.GAMMA_INF, 1.0, 1, 0.05), (Kind.GAMMA_VLE, 0.3, 0, 0.1),
    (Kind.GAMMA_VLE, 0.7, 1, 0.1), (Kind.HE, 0.5, 0, 0.03), (ONE_LIQUID, 0.5, 0, 0.3),
]  # fmt: skip
_EDGE_WEIGHT = 0.05
_ROOM_T = 298.15
_ANCHORS_PER_PAIR, _CANDIDATES_PER_GROUP, _ANCHOR_WEIGHT = 3, 8, 0.3
# A group pair with no open VLE gets this much more weight on its anchors, and with few systems half as much.
_WITHOUT_VLE, _FEW_SYSTEMS = 15.0, 3.0
_ANCHOR_STATES = [
    (Kind.GAMMA_VLE, 0.25, 0, 0.25), (Kind.GAMMA_VLE, 0.6, 0, 0.25), (Kind.GAMMA_VLE, 0.4, 1, 0.25),
    (Kind.GAMMA_VLE, 0.75, 1, 0.25), (Kind.HE, 0.5, 0, 0.1),
]  # fmt: skip


class SystemPoints(NamedTuple):
    """Pairs of components, and points whose systems are their rows."""

    pairs: Ints
    points: Observations


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """The data of a fit with their molecules, the teacher, and the published table that the fit starts from."""

    data: Dataset
    molecules: Sequence[Molecule]
    teacher: AssociationTable
    published: GroupTable

    @cached_property
    def _teacher_binaries(self) -> TeacherBinaries:
        return TeacherBinaries(self.teacher, [embedding_of(self.teacher, entry) for entry in self.data.components])

    def by_teacher(self, pairs: Ints) -> Binaries:
        return self._teacher_binaries.binaries(pairs)

    def as_published(self, pairs: Ints) -> GroupBinaries:
        return GroupBinaries(Systems.of(self.molecules, pairs), self.published.a, self.published.b)

    @cached_property
    def has_group(self) -> Mask:
        return np.array([[site in entry.areas for site in range(len(self.published.a))] for entry in self.molecules])

    def groups_in(self, systems: Ints) -> Floats:
        """1 for the main groups of each system, of any number of components."""
        return np.asarray(self.has_group[systems].any(axis=1), dtype=float)

    @cached_property
    def systems_by_group_pair(self) -> Floats:
        in_system = self.groups_in(self.data.all_pairs)
        return in_system.T @ in_system

    @cached_property
    def distances(self) -> Floats:
        """Between the teacher's features of the components, over their median."""
        features = np.array([embedding_of(self.teacher, entry).features for entry in self.data.components])
        distances = cdist(features, features)
        return np.asarray(distances / np.median(distances[distances > 0]))

    def answered(self, points: Observations, pairs: Ints) -> Observations:
        return points.answered_by(self.by_teacher(pairs))

    def covers(self, systems: Ints) -> Mask:
        """Whether each is of distinct components, and measured systems have all its group pairs."""
        in_system = self.groups_in(systems)
        lacking = (in_system @ (self.systems_by_group_pair == 0) * in_system).sum(axis=1)
        return np.asarray(np.diff(np.sort(systems)).all(axis=1) & (lacking == 0))


def states_for_all(count: int, states: Sequence[tuple[int, float, int, float]], T: Floats | float) -> Observations:
    """Kind, x1, component and weight of the same states in each of `count` systems, at that system's T."""
    kind, x1, which, weight = np.tile(np.array(states), (count, 1)).T
    system = np.arange(count).repeat(len(states))
    return replace(Observations.at_states(system, kind, np.broadcast_to(T, count)[system], x1, which), count=1 / weight)


def gaps_of(binaries: Binaries, T: Floats) -> Floats:
    """x1 of both liquids of each binary at its own T, or NaN."""
    stiffness = states_for_all(len(T), [(ONE_LIQUID, 0.5, 0, 1.0)], T).answered_by(binaries).value
    gaps = np.full((len(T), 2), np.nan)
    for at in np.flatnonzero(stiffness < 0):
        model = PhaseModel(binaries.form, binaries.molecules[at], binaries.interactions[at])
        gaps[at] = expit(gap_edges(model, T[[at]])[0])
    return gaps


def edge_states(gaps: Floats, T: Floats) -> Observations:
    """Both edges of the systems that have a gap."""
    system, side = np.nonzero((gaps > 1e-9) & (gaps < 1 - 1e-9))
    return Observations.at_states(system, np.full(len(system), Kind.LLE), T[system], gaps[system, side], 0.0 * side)


def completions(training: TrainingSet) -> SystemPoints:
    """Every property of every measured pair, so that a fit to one cannot wreck the others."""
    pairs = training.data.all_pairs
    teacher = training.by_teacher(pairs)
    measured_T = training.data.evidence().T_ranges.mean(axis=1)
    T = ((measured_T + _ROOM_T) / 2).clip(max=360.0)
    gaps = gaps_of(teacher, T)
    points = training.answered(states_for_all(len(pairs), _COMPLETIONS, T), pairs)
    low, high = gaps[points.system].T
    is_mixed = points.kind == ONE_LIQUID
    points.value[is_mixed] = np.minimum(points.value[is_mixed], LEAST_STIFFNESS)
    points.allowed[is_mixed, 1] = np.inf
    points = points.take(~((points.x1 > low) & (points.x1 < high)) & ~(is_mixed & ~np.isnan(low)))
    edges = edge_states(gaps, T)
    edges = replace(edges, count=edges.count / _EDGE_WEIGHT).answered_by(teacher)
    return SystemPoints(pairs, points.joined(edges, 0))


def _neighbours(systems: Ints, distances: Floats, random: np.random.Generator) -> Ints:
    """Each system with one component exchanged for a similar one. One that has no like, as water, stays."""
    popularity = np.bincount(systems.ravel(), minlength=len(distances))
    chances = np.exp(-distances / _REACH) * (popularity + 0.02) * (1 - np.eye(len(distances)))
    ladder = np.cumsum(chances, axis=1)
    drawn = np.array(
        [(ladder[old] < random.random((len(old), 1)) * ladder[old, -1:]).sum(axis=1) for old in systems.T]
    ).T
    side = (random.random(systems.shape) + (distances[systems, drawn] > _TOO_FAR)).argmin(axis=1)
    return np.where(side[:, None] == np.arange(systems.shape[1]), drawn, systems)


def neighbouring_liquids(training: TrainingSet, boiling: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """The same states in ternaries like these. The vapor pressures stay, since they only weigh the components."""
    copies = [_with_neighbours(training, boiling, random) for _ in range(_BOILING_COPIES)]
    return pd.concat(copies).assign(weight=lambda rows: 2 * rows.weight / _BOILING_COPIES)


def _with_neighbours(training: TrainingSet, rows: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    systems, system = np.unique(rows[["i", "j", "k"]].to_numpy(), axis=0, return_inverse=True)
    members = _neighbours(systems, training.distances, random)[system.ravel()]
    return rows.assign(**dict(zip("ijk", members.T, strict=True)))[training.covers(members)]


def neighbouring_lines(training: TrainingSet, measured: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """The teacher's tie lines in ternaries like the measured ones, through the middles of theirs."""
    middles = measured.assign(x1=(measured.x1 + measured.x1_other) / 2, x2=(measured.x2 + measured.x2_other) / 2)
    middles["T"] = middles.groupby(["i", "j", "k"])["T"].transform("median")
    copies = [_with_neighbours(training, middles, random).iloc[::2] for _ in range(_LINE_COPIES)]
    feeds = pd.concat(copies, ignore_index=True)
    return lines_of(training.teacher, training.data.components, feeds.assign(weight=feeds.weight / _LINE_COPIES))


def neighbours(training: TrainingSet, points: Observations, random: np.random.Generator) -> SystemPoints:
    """Pairs like those of the measured `points`, with a few of their states. They spread the data's lesson."""
    systems, pairs, chosen, counts = training.data.systems, [], [], []
    is_aqueous = family_members(training.data.components, systems)["water"][points.system]
    for (kind, (usual_copies, size, usual_weight)), in_water in product(_NEIGHBOURS.items(), (False, True)):
        at = np.flatnonzero((points.kind == kind) & (is_aqueous == in_water))
        measured = np.unique(points.system[at])
        copies = usual_copies * (_AQUEOUS_COPIES if in_water else 1)
        weight = usual_weight * (_AQUEOUS_WEIGHT if in_water else 1.0)
        for _ in range(copies if len(at) else 0):
            shuffled = random.permutation(at)
            few = pd.Series(shuffled).groupby(points.system[shuffled]).head(size).to_numpy()
            row = np.searchsorted(measured, points.system[few])
            pairs.append(_neighbours(systems[measured], training.distances, random)[row])
            chosen.append(few)
            counts.append(np.bincount(row)[row] * copies / weight)
    every = np.concatenate(pairs)
    covered = training.covers(every)
    distinct, system = np.unique(every[covered], axis=0, return_inverse=True)
    copied = replace(
        points.take(np.concatenate(chosen)[covered]),
        system=system.ravel(),
        count=np.concatenate(counts)[covered],
        noise=np.ones(len(system)),
    )
    return SystemPoints(distinct, training.answered(copied, distinct))


def _with_their_like(training: TrainingSet, rows: pd.DataFrame, kind: int, random: np.random.Generator) -> SystemPoints:
    """A state at the usual ``T`` and ``x1`` of each pair of these rows, and the same state of a few neighbours."""
    usual = rows.groupby(["i", "j"])[["T", "x1"]].median().astype(float)
    measured = np.array(usual.index.tolist(), dtype=np.int64).reshape(-1, 2)
    copies = [_neighbours(measured, training.distances, random) for _ in range(_STATE_COPIES if len(usual) else 0)]
    pairs = np.vstack([measured, *copies])
    T, x1 = np.tile(usual.to_numpy(), (1 + len(copies), 1)).T
    counts = np.where(np.arange(len(pairs)) < len(measured), 1.0, _STATE_COPIES)
    at = np.flatnonzero(training.covers(pairs))
    states = states_for_all(len(at), [(kind, 0.5, 0, 1.0)], T[at])
    return SystemPoints(pairs[at], replace(states, x1=x1[at], count=counts[at]))


def azeotropes(training: TrainingSet, random: np.random.Generator) -> SystemPoints:
    """The teacher's ln(γ1 / γ2) where a homogeneous azeotrope was reported."""
    pairs, states = _with_their_like(training, reported_azeotropes(training.data), VOLATILITY, random)
    low, high = gaps_of(training.by_teacher(pairs), states.T).T
    return SystemPoints(pairs, training.answered(states.take(~((states.x1 > low) & (states.x1 < high))), pairs))


def solubilities(training: TrainingSet, random: np.random.Generator) -> SystemPoints:
    """The teacher's solubility in water, of the liquids that have a measured one."""
    rows = training.data.further[training.data.further["property"] == "solubility"]
    pairs, states = _with_their_like(training, rows, Kind.LLE, random)
    edges = gaps_of(training.by_teacher(pairs), states.T)[:, 0]
    return SystemPoints(pairs, training.answered(replace(states, x1=edges).take(edges > 1e-9), pairs))


def anchors(training: TrainingSet, classic: GroupTable, random: np.random.Generator) -> SystemPoints:
    """The published table's ln γ and hE at middling compositions, for simple molecules of each group pair.

    That table saw far more VLE than is openly available, most of all where the classic table has the pair.
    """
    molecules = training.molecules
    typical = {}
    for site, has_it in enumerate(training.has_group.T):
        holders = np.flatnonzero(has_it).tolist()
        holders.sort(key=lambda index: -molecules[index].areas[site] / molecules[index].q)
        typical[site] = holders[:_CANDIDATES_PER_GROUP]
    pairs, weights = [], []
    with_vle = training.groups_in(
        training.data.systems[np.unique(training.data.system[training.data["kind"] == Kind.PRESSURE])]
    )
    by_lack_of_vle = 1 + _WITHOUT_VLE / (1 + with_vle.T @ with_vle / _FEW_SYSTEMS)
    for m, n in np.argwhere(np.triu(training.systems_by_group_pair, 1)):
        candidates = np.array(list(product(typical[m], typical[n])))
        picked = random.permutation(candidates[training.covers(candidates)])[:_ANCHORS_PER_PAIR].tolist()
        pairs += picked
        weight = _ANCHOR_WEIGHT * by_lack_of_vle[m, n] * (0.5 if np.isnan(classic.a[m, n]) else 1.0)
        weights += [weight / len(picked) for _ in picked]
    # Original UNIFAC was never fitted to hE.
    own_states = [state for state in _ANCHOR_STATES if state[0] != Kind.HE or training.published.b.any()]
    states = states_for_all(len(pairs), own_states, T_REFERENCE)
    states = replace(states, count=states.count / np.array(weights)[states.system])
    chosen = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    return SystemPoints(chosen, states.answered_by(training.as_published(chosen)))
