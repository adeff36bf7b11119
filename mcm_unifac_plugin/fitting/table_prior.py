"""What a table knows of a pair, as points that hold a fit to it wherever new data say nothing.

A model's parameters trade against each other along curved valleys, so a normal distribution of them holds only near
its mean. Values of ln γ and hE stay valid however far a fit moves, and they serve a fit of any form.

Most of these points count by their absolute error. They then do not move at all until new data pull harder than they
hold. The constants were tuned with `benchmarks/refinement.py` on the tuning third of the pairs.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.special import expit, logit

from mcm_unifac_plugin.activity.evaluation import evaluate_states
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.data.dataset import Kind
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.fitting.liquids import Models
from mcm_unifac_plugin.fitting.loss import RobustLoss, Weighted
from mcm_unifac_plugin.fitting.points import Points, Role, binary_liquids
from mcm_unifac_plugin.numerics.interface import PhaseModel
from mcm_unifac_plugin.tables.base import Table

Overruled: TypeAlias = Collection[frozenset[str]]
"""The pairs, by their components' keys, in which the measurements behind a table are to count for nothing."""
ROOM_T = 298.15
# For each kind of measurement behind a table: the points in a usual set, and the scale of its residuals.
_SETS_AND_SCALES = {Kind.GAMMA_INF: (3, 0.003), Kind.PRESSURE: (15, 0.001), Kind.HE: (10, 1.0), Kind.LLE: (8, 0.003)}
# n usual sets weigh _SET_WEIGHT · n^_GROWTH, so that one more set hardly moves a pair that has many.
_SET_WEIGHT, _GROWTH = 0.3, 1.5
# The error of a predicted hE is about a + b |hE|, in J/mol.
_HE_ERROR = (100.0, 0.1)
_HE_WEIGHT = 25.0
_MIXING_WEIGHT, _LEAST_STIFFNESS = 8.0, 0.005


def measurements_behind(table: Table, pair: Sequence[Component], overruled: Overruled) -> tuple[Ints, Floats]:
    """The number of points of each kind that the table was trained on, and their lowest and highest T."""
    row = table.evidence.row_of(*pair) if table.evidence else None
    if table.evidence is None or row is None or frozenset(entry.key for entry in pair) in overruled:
        return np.zeros(len(Kind), np.int64), np.full(2, ROOM_T)
    return table.evidence.points[row], table.evidence.T_ranges[row]


def _dilution(points: Points) -> Floats:
    """1 for x1 between 0.1 and 0.9, and less beyond. hE shrinks in this proportion, and so must its tolerance."""
    return np.asarray((points.xs[:, 0, :2].min(axis=1) / 0.1).clip(1e-3, 1.0))


def stand_in_weight(kind: Kind, count: int) -> tuple[float, float]:
    """The weight and the scale of the points that stand in for so many measurements of one kind."""
    usual_set, scale = _SETS_AND_SCALES[kind]
    return _SET_WEIGHT * (count / usual_set) ** _GROWTH, scale


@dataclass(frozen=True, eq=False)
class TablePair:
    """A table's `model` of the binary of the components at the places `pair`."""

    model: PhaseModel
    pair: Ints

    def ln_gammas(self, T: Floats, x1: list[float]) -> Points:
        """ln γ on a grid, but not where the liquid splits."""
        T, xs = T.repeat(len(x1)), binary_liquids(np.tile(x1, len(T)))
        low, high = gap_edges(self.model, T).T
        at = ~((logit(xs[:, 0]) > low) & (logit(xs[:, 0]) < high))
        return Points.of(Role.LN_GAMMA, self.pair, T[at], xs[at], measured=evaluate_states(self.model, T, xs)[0][at])

    def enthalpies(self, T: Floats) -> Points:
        """hE between room temperature and these temperatures. A state inside a gap moves to its nearer edge."""
        levels = np.linspace(min(T.min(), ROOM_T), max(T.max(), ROOM_T), 3)
        T, x1 = levels.repeat(5), np.tile([0.1, 0.3, 0.5, 0.7, 0.9], 3)
        low, high = expit(gap_edges(self.model, T)).T
        nearer_edge = np.where(x1 - low < high - x1, low, high)
        xs = binary_liquids(np.where((low < x1) & (x1 < high), nearer_edge, x1))
        return Points.of(Role.HE, self.pair, T, xs, value=evaluate_states(self.model, T, xs)[1])

    def gaps(self, T: Floats) -> Points:
        """Equal activities in both liquids, at those temperatures at which the pair splits."""
        edges = gap_edges(self.model, T)
        at = ~np.isnan(edges[:, 0])
        first, second = expit(edges[at].T[..., None] * [1, -1])
        return Points.of(Role.ACTIVITIES, self.pair, T[at], first, other=second)

    def mixing(self, T: Floats) -> Points:
        """One liquid at those temperatures at which the pair mixes, by no more of a margin than the table has."""
        points = Points.mixing(self.pair, T[np.isnan(gap_edges(self.model, T)[:, 0])])
        models = Models(self.model.form, self.model.molecules[None], self.model.interactions[None])
        shortfalls = models.observe(np.zeros(len(points), np.int64), points).residuals[:, 0]
        points.value[:] = np.maximum(points.value + shortfalls, _LEAST_STIFFNESS)
        return points

    def what_data_leave_open(self, data: Points) -> Iterator[Weighted]:
        """hE unless the pair's `data` measure it, and that it mixes unless they show it to split."""
        if not data.shows_a_gap(self.pair):
            mixing = self.mixing(np.unique([data.T.min(), data.T.max(), ROOM_T]))
            yield mixing, RobustLoss.for_points(mixing, _MIXING_WEIGHT, _LEAST_STIFFNESS, power=1.0)
        points = self.enthalpies(data.T)
        scale = (_HE_ERROR[0] + _HE_ERROR[1] * np.abs(points.value).max()) * _dilution(points)[:, None]
        weight = 1.0 if data.measures_hE() else _HE_WEIGHT
        yield points, RobustLoss.for_points(points, weight / len(points), scale, power=1.0)

    def what_was_measured(self, counts: Ints, T_range: Floats) -> Iterator[Weighted]:
        """Stand-ins for the measurements behind the table, of which it keeps only each kind's count and their T."""
        T = np.linspace(T_range[0], T_range[1], 4)
        mixtures, gaps = self.ln_gammas(T, [0.05, 0.2, 0.4, 0.6, 0.8, 0.95]), self.gaps(np.linspace(T[0], T[-1], 7))
        # VLE says little of a dilute component's γ, and the edges of a narrow gap move easily.
        stand_ins = {
            Kind.GAMMA_INF: (self.ln_gammas(T, [0.0, 1.0]), 1.0),
            Kind.PRESSURE: (mixtures, 1 / np.sqrt(2 * mixtures.xs[:, 0, :2])),
            Kind.HE: (self.enthalpies(T), 1.0),
            Kind.LLE: (gaps, np.diff(gaps.xs[..., 0]) ** 2),
        }
        for kind, (points, factors) in stand_ins.items():
            if counts[kind] and len(points):
                weight, scale = stand_in_weight(kind, counts[kind])
                yield points, RobustLoss.for_points(points, weight / len(points), scale * np.asarray(factors), 1.0)
