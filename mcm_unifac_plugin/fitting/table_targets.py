"""What fitted pair parameters are to reproduce of a table's binaries and ternaries, and how well they do."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from mcm_unifac_plugin.activity.evaluation import evaluate_states
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.equilibrium.batch import split_liquids
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.fitting.loss import RobustLoss, Weighted
from mcm_unifac_plugin.fitting.points import AT_LEAST, Points, Role, binary_liquids
from mcm_unifac_plugin.fitting.table_prior import TablePair
from mcm_unifac_plugin.numerics.interface import PhaseModel

_X1 = np.array([0.0, 0.02, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.88, 0.94, 0.98, 1.0])
_GRID = np.array([(i, j, 9 - i - j) for i in range(10) for j in range(10 - i) if max(i, j, 9 - i - j) < 9])
_FEEDS = (_GRID + 0.2) / 9.6
# Each weight multiplies a residual, and that of a binary's ln γ is 1. They were set by judgement.
# A liquid inside a gap splits, so its ln γ hardly matters.
_WEIGHT_IN_A_GAP, _WEIGHT_OF_AN_EDGE, _WEIGHT_OF_STIFFNESS = 0.03, 2.0, 1.5
# These are of a ternary's ln γ, and of a tie line's ln activities and mole fractions.
_WEIGHT_OF_A_TERNARY, _WEIGHT_OF_ACTIVITIES, _WEIGHT_OF_FRACTIONS = 0.2, 0.3, 6.0
# A feed inside a gap must keep this share of its height above the tie line, or a false liquid would lie there.
_LEAST_HEIGHT, _WEIGHT_OF_HEIGHTS = 0.5, 20.0
# A split that only one of two models has counts if it moves the mole fractions by this much on average.
_CLEAR_SPLIT = 0.1


def _weighted(points: Points, weights: Floats | float) -> Weighted:
    return points, RobustLoss.for_points(points, np.square(weights))


def _ln_gamma_errors(model: PhaseModel, points: Points) -> dict[str, Any]:
    count = len(model.molecules)
    errors = np.abs(evaluate_states(model, points.T, points.xs[:, 0, :count])[0] - points.of_components[:, 0, :count])
    return {"mean": errors.mean(), "largest": errors.max()}


class BinaryTarget:
    """The states of one pair: a grid and the edges of its gap, at each temperature."""

    def __init__(self, model: PhaseModel, pair: Ints, temperatures: Floats) -> None:
        self._known, self._temperatures = TablePair(model, pair), temperatures
        edges = gap_edges(model, temperatures)
        self._has_gap = ~np.isnan(edges[:, 0])
        x1 = np.column_stack([np.tile(_X1, (len(temperatures), 1)), expit(np.nan_to_num(edges))])
        self._is_stable = ~((logit(x1) > edges[:, :1] + 1e-6) & (logit(x1) < edges[:, 1:] - 1e-6)).ravel()
        is_edge = (np.arange(x1.shape[1]) >= len(_X1)) & self._has_gap[:, None]
        weights = np.where(self._is_stable, np.where(is_edge.ravel(), _WEIGHT_OF_AN_EDGE, 1.0), _WEIGHT_IN_A_GAP)
        T, xs = temperatures.repeat(x1.shape[1]), binary_liquids(x1.ravel())
        points = Points.of(Role.LN_GAMMA, pair, T, xs, measured=evaluate_states(model, T, xs)[0])
        self.curves = _weighted(points, weights)

    def splits(self, insistence: float) -> Iterator[Weighted]:
        """Equal activities at the edges of a gap, or else a stable liquid."""
        yield _weighted(self._known.gaps(self._temperatures), insistence)
        yield _weighted(self._known.mixing(self._temperatures), insistence * _WEIGHT_OF_STIFFNESS)

    def same_split(self, fitted: PhaseModel) -> bool:
        return np.array_equal(~np.isnan(gap_edges(fitted, self._temperatures)[:, 0]), self._has_gap)

    def errors(self, fitted: PhaseModel) -> dict[str, Any]:
        return _ln_gamma_errors(fitted, self.curves[0].take(self._is_stable)) | {"same_split": self.same_split(fitted)}


@dataclass(frozen=True, eq=False)
class _Splits:
    """Of _FEEDS at each temperature: the number of liquids, and the first two; both are the feed if it is stable."""

    counts: Ints
    ends: Floats

    @classmethod
    def of(cls, model: PhaseModel, temperatures: Floats) -> "_Splits":
        results = [split_liquids(model, T, _FEEDS) for T in temperatures]
        counts, liquids = (np.concatenate(parts) for parts in zip(*results, strict=True))
        feeds = np.tile(_FEEDS, (len(temperatures), 1))
        return cls(counts, np.where((counts > 1)[:, None, None], liquids[:, :2], feeds[:, None]))

    def separation(self) -> Floats:
        """The liquids' mean |Δx| from the feed, by their amounts. It is small at a feed that barely splits."""
        feeds = np.resize(_FEEDS, (len(self.ends), 3))
        first, second = np.abs(self.ends - feeds[:, None]).mean(axis=2).T
        return np.asarray(2 * first * second / (first + second + 1e-300))


class TernaryTarget:
    """The states of three components: the stable feeds of a grid, and the tie lines of the others."""

    def __init__(self, model: PhaseModel, members: Ints, temperatures: Floats) -> None:
        self._temperatures = temperatures
        self._splits = splits = _Splits.of(model, temperatures)
        T, feeds = temperatures.repeat(len(_FEEDS)), np.tile(_FEEDS, (len(temperatures), 1))

        def ln_activities(T: Floats, xs: Floats) -> Floats:
            return evaluate_states(model, T, xs)[0] + np.log(xs.clip(1e-300))

        is_split, is_stable = splits.counts > 1, splits.counts == 1
        line_T, inside = T[is_split], feeds[is_split]
        first, second = splits.ends[is_split].swapaxes(0, 1)
        T, xs = np.r_[line_T, line_T, T[is_stable]], np.vstack([first, second, feeds[is_stable]])
        self._stable = Points.of(Role.LN_GAMMA, members, T, xs, measured=evaluate_states(model, T, xs)[0])
        self.parts = [_weighted(self._stable, _WEIGHT_OF_A_TERNARY)]
        for role, weight in ((Role.TIE_LINE, _WEIGHT_OF_FRACTIONS), (Role.ACTIVITIES, _WEIGHT_OF_ACTIVITIES)):
            self.parts.append(_weighted(Points.of(role, members, line_T, first, other=second), weight))
        least = _LEAST_HEIGHT * (inside * (ln_activities(line_T, inside) - ln_activities(line_T, first))).sum(axis=1)
        for end in (first, second):
            heights = Points.of(Role.INSIDE_A_GAP, members, line_T, end, other=inside, value=least, allowed=AT_LEAST)
            self.parts.append(_weighted(heights, _WEIGHT_OF_HEIGHTS))

    def errors(self, fitted: PhaseModel) -> dict[str, Any]:
        ours, theirs = self._splits, _Splits.of(fitted, self._temperatures)
        distances = np.minimum(
            *(np.abs(ends - ours.ends).mean(axis=(1, 2)) for ends in (theirs.ends, theirs.ends[:, ::-1]))
        )
        is_one_sided = (ours.counts > 1) != (theirs.counts > 1)
        distances[is_one_sided] = (ours.separation() + theirs.separation())[is_one_sided]
        splits = np.maximum(ours.counts, theirs.counts) > 1
        return _ln_gamma_errors(fitted, self._stable) | {
            "same_split": not ((ours.counts != theirs.counts) & (distances > _CLEAR_SPLIT)).any(),
            "tie_lines": distances[splits].mean() if splits.any() else np.nan,
        }
