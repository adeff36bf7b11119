"""Synthetic systems that steady a UNIFAC fit. They touch only group pairs that measurements touch too."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.data.dataset import Kind
from mcm_unifac_plugin.tables.posterior import T_REFERENCE
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.training.binary_systems import Molecule, Systems
from mcm_unifac_plugin.training.refined.linearized import BinaryModels
from mcm_unifac_plugin.training.refined.observations import Observations

# For each kind: neighbours of each measured system, their points, and their weight beside that system's.
_NEIGHBOURS = {
    Kind.GAMMA_INF: (3, 1, 1.5), Kind.PRESSURE: (5, 2, 3.0), Kind.GAMMA_VLE: (5, 2, 4.5), Kind.HE: (6, 2, 1.0),
    Kind.LLE: (6, 2, 2.0),
}  # fmt: skip
_REACH, _TOO_FAR = 0.29, 1.7
_ANCHORS_PER_PAIR, _CANDIDATES_PER_GROUP = 3, 8
# Kind, x1, component and share of the weight.
_ANCHOR_STATES = [
    (Kind.GAMMA_VLE, 0.25, 0, 0.25), (Kind.GAMMA_VLE, 0.6, 0, 0.25), (Kind.GAMMA_VLE, 0.4, 1, 0.25),
    (Kind.GAMMA_VLE, 0.75, 1, 0.25), (Kind.HE, 0.5, 0, 0.1),
]  # fmt: skip


class Coverage:
    """The pairs of main groups that the measured systems need."""

    def __init__(self, molecules: Sequence[Molecule], systems: Ints) -> None:
        self.molecules = molecules
        self.group_pairs = set().union(*(self._needs(i, j) for i, j in systems.tolist()))

    def _needs(self, i: int, j: int) -> set[tuple[int, int]]:
        return set(combinations(sorted(self.molecules[i].areas | self.molecules[j].areas), 2))

    def covers(self, i: int, j: int) -> bool:
        return i != j and self._needs(i, j) <= self.group_pairs


def _neighbours(pairs: Ints, distances: Floats, popularity: Floats, random: np.random.Generator) -> Ints:
    """Each pair with one component exchanged for a similar one. One that has no like, as water, stays."""
    chances = np.exp(-distances / _REACH) * (popularity + 0.02) * (1 - np.eye(len(distances)))
    ladder = np.cumsum(chances, axis=1)
    drawn = np.array([(ladder[old] < random.random((len(old), 1)) * ladder[old, -1:]).sum(axis=1) for old in pairs.T]).T
    every, side = np.arange(len(pairs)), random.integers(2, size=len(pairs))
    side = np.where(distances[pairs, drawn][every, side] > _TOO_FAR, 1 - side, side)
    return np.where(side[:, None] == np.arange(2), drawn, pairs)


def neighbouring_systems(
    points: Observations, systems: Ints, descriptors: Floats, coverage: Coverage, random: np.random.Generator
) -> tuple[Ints, Observations]:
    """Pairs like the measured ones, with a few of their states. The values are still to be set."""
    distances, pairs, chosen, counts = cdist(descriptors, descriptors), [], [], []
    for kind, (copies, size, weight) in _NEIGHBOURS.items():
        at = np.flatnonzero(points.kind == kind)
        measured = np.unique(points.system[at])
        popularity = np.bincount(systems[measured].ravel(), minlength=len(distances)).astype(float)
        for _ in range(copies if len(at) else 0):
            shuffled = random.permutation(at)
            few = pd.Series(shuffled).groupby(points.system[shuffled]).head(size).to_numpy()
            row = np.searchsorted(measured, points.system[few])
            pairs.append(_neighbours(systems[measured], distances, popularity, random)[row])
            chosen.append(few)
            counts.append(np.bincount(row)[row] * copies / weight)
    distinct, system = np.unique(np.concatenate(pairs), axis=0, return_inverse=True)
    covered = np.array([coverage.covers(i, j) for i, j in distinct.tolist()])
    system = system.ravel()
    copied = replace(
        points.take(np.concatenate(chosen)),
        system=np.cumsum(covered)[system] - 1, count=np.concatenate(counts), noise=np.ones(len(system)),
    ).take(covered[system])  # fmt: skip
    return distinct[covered], copied.take(np.argsort(copied.system, kind="stable"))


def anchor_systems(
    published: GroupTable, classic: GroupTable, coverage: Coverage, weight: float, random: np.random.Generator
) -> tuple[Ints, Observations]:
    """The published table's ln γ and hE at middling compositions, for simple molecules of each group pair.

    That table saw far more VLE than is openly available, most of all where the classic table has the
    pair. Without anchors, a few γ∞ of a rare group would undo that.
    """
    molecules = coverage.molecules
    typical = {}
    for site in {site for pair in coverage.group_pairs for site in pair}:
        holders = [index for index, entry in enumerate(molecules) if site in entry.areas]
        typical[site] = sorted(holders, key=lambda index: -molecules[index].areas[site] / molecules[index].q)
    pairs, weights = [], []
    for m, n in sorted(coverage.group_pairs):
        candidates = product(typical[m][:_CANDIDATES_PER_GROUP], typical[n][:_CANDIDATES_PER_GROUP])
        usable = [pair for pair in candidates if coverage.covers(*pair)]
        picked = [usable[index] for index in random.permutation(len(usable))[:_ANCHORS_PER_PAIR]]
        pairs += picked
        weights += [weight * (0.5 if np.isnan(classic.a[m, n]) else 1.0) / len(picked) for _ in picked]
    # Original UNIFAC was never fitted to hE.
    own_states = [state for state in _ANCHOR_STATES if state[0] != Kind.HE or published.b.any()]
    kind, x1, which, share = np.tile(np.array(own_states), (len(pairs), 1)).T
    system = np.repeat(np.arange(len(pairs)), len(own_states))
    states = Observations.at_states(system, kind, np.full(len(system), T_REFERENCE), x1, which)
    states = replace(states, count=1 / (share * np.array(weights)[system]))
    chosen = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    return chosen, states.answered_by(BinaryModels.of(Systems.of(molecules, chosen), published.a, published.b))
