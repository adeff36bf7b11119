"""What fitted pair parameters are to reproduce of a table's binaries and ternaries, and how well they do."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from mcm_unifac_plugin.activity.evaluation import evaluate_states
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.equilibrium.batch import split_liquids
from mcm_unifac_plugin.equilibrium.binary_gap import gap_count, gap_edges
from mcm_unifac_plugin.fitting.boiling_targets import Boiling
from mcm_unifac_plugin.fitting.loss import RobustLoss, Weighted, all_of
from mcm_unifac_plugin.fitting.points import AT_LEAST, Points, Role, binary_liquids
from mcm_unifac_plugin.fitting.purposes import Emphasis
from mcm_unifac_plugin.fitting.table_prior import TablePair
from mcm_unifac_plugin.numerics.interface import PhaseModel

_X1 = np.array([0.0, 0.02, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.88, 0.94, 0.98, 1.0])
_GRID = np.array([(i, j, 6 - i - j) for i in range(7) for j in range(7 - i) if max(i, j, 6 - i - j) < 6])
_FEEDS = (_GRID + 0.1) / 6.3
# A third liquid mostly appears in a narrow strip, so it is sought among more feeds.
_PROBES = (np.array([(i, j, 14 - i - j) for i in range(15) for j in range(15 - i)]) + 0.25) / 14.75
BOILING_FEEDS = _FEEDS[_GRID.min(axis=1) > 0]
# Each weight multiplies a residual, and that of a binary's ln γ is 1. They were set by judgement.
# A liquid inside a gap splits, so its ln γ hardly matters.
_WEIGHT_IN_A_GAP, _WEIGHT_OF_AN_EDGE, _WEIGHT_OF_STIFFNESS = 0.03, 2.0, 1.5
# This is the weight of a ternary's ln γ.
_WEIGHT_OF_A_TERNARY = 0.2
# An unstable liquid has a Gibbs energy above the tangent plane of the stable ones. The fit must keep this share of
# that height, or the liquid could turn stable.
_LEAST_HEIGHT, _WEIGHT_OF_HEIGHTS, _WEIGHT_OF_FALSE_LIQUIDS = 0.5, 100.0, 300.0
# A split that only one of two models has counts if it moves the mole fractions by this much on average.
_CLEAR_SPLIT = 0.1
# A tie line counts as warm if it is this many K above the lowest temperature.
_WARM = 15.0


def _weighted(points: Points, weights: Floats | float) -> Weighted:
    return points, RobustLoss.for_points(points, np.square(weights))


def _ln_gamma_errors(model: PhaseModel, points: Points) -> dict[str, Any]:
    count = len(model.molecules)
    errors = np.abs(evaluate_states(model, points.T, points.xs[:, 0, :count])[0] - points.of_components[:, 0, :count])
    return {"mean": errors.mean(), "largest": errors.max()}


class BinaryTarget:
    """The states of one pair: a grid and the edges of its gap, at each temperature."""

    def __init__(
        self, model: PhaseModel, pair: Ints, temperatures: Floats, boiling: Sequence[Boiling], emphasis: Emphasis
    ) -> None:
        """ln γ is fitted at the `temperatures`. The pair's split is also kept where it starts to boil."""
        lowest = [np.nanmin(curve.T) for curve in boiling if not np.isnan(curve.T).all()]
        self._known, self._temperatures = TablePair(model, pair), np.r_[temperatures, lowest]
        every_edge = gap_edges(model, self._temperatures)
        edges, every_gap = every_edge[: len(temperatures)], expit(every_edge)
        self._gaps = self._known.gaps(self._temperatures)
        self._has_gap = ~np.isnan(every_gap[:, 0])
        self.widest_gap = float(np.nan_to_num(np.diff(every_gap)).max())
        x1 = np.column_stack([np.tile(_X1, (len(temperatures), 1)), expit(np.nan_to_num(edges))])
        self._is_stable = ~((logit(x1) > edges[:, :1] + 1e-6) & (logit(x1) < edges[:, 1:] - 1e-6)).ravel()
        is_edge = (np.arange(x1.shape[1]) >= len(_X1)) & ~np.isnan(edges[:, :1])
        weights = np.where(self._is_stable, np.where(is_edge.ravel(), _WEIGHT_OF_AN_EDGE, 1.0), _WEIGHT_IN_A_GAP)
        T, xs = temperatures.repeat(x1.shape[1]), binary_liquids(x1.ravel())
        points = Points.of(Role.LN_GAMMA, pair, T, xs, measured=evaluate_states(model, T, xs)[0])
        self._grid, self._guarded = points, boiling if emphasis.keeps_boiling_curves else []
        heats = self._known.enthalpies(self._temperatures)
        self._heats = heats.take((self._temperatures.min() <= heats.T) & (self._temperatures.max() >= heats.T))
        self._bubble_points = [curve.points(model, emphasis.boiling) for curve in boiling]
        self._others = parts = [_weighted(points, weights)]
        if boiling:
            parts.append(_weighted(self._gaps, emphasis.gap))
            parts.append(_weighted(self._heats, emphasis.heat / 1000))

    def curves(self, insistence: float = 1.0) -> Weighted:
        """The points of ln γ, hE, gap edges and boiling curves. `insistence` multiplies the boiling residuals."""
        return all_of([*self._others, *((points, loss.times(insistence**2)) for points, loss in self._bubble_points)])

    def splits(self, insistence: float) -> Iterator[Weighted]:
        """Equal activities at the edges of a gap, or else a stable liquid."""
        yield _weighted(self._gaps, insistence)
        yield _weighted(self._known.mixing(self._temperatures), insistence * _WEIGHT_OF_STIFFNESS)

    def same_split(self, fitted: PhaseModel) -> bool:
        return [gap_count(fitted, T) for T in self._temperatures] == self._has_gap.astype(int).tolist()

    def departure(self, fitted: PhaseModel) -> float:
        """How far the boiling curves are off, as a multiple of what matters to a design."""
        return max((curve.departure(self._known.model, fitted) for curve in self._guarded), default=0.0)

    def errors(self, fitted: PhaseModel) -> dict[str, Any]:
        heats = self._heats
        return _ln_gamma_errors(fitted, self._grid.take(self._is_stable)) | {
            "same_split": self.same_split(fitted),
            "hE": np.abs(evaluate_states(fitted, heats.T, heats.xs[:, 0, :2])[1] - heats.value).max(),
        }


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

    def __init__(
        self, model: PhaseModel, members: Ints, temperatures: Floats, boiling: Sequence[Boiling], emphasis: Emphasis
    ) -> None:
        self._model, self._members, self._temperatures = model, members, temperatures
        self._splits = splits = _Splits.of(model, temperatures)
        T, feeds = temperatures.repeat(len(_FEEDS)), np.tile(_FEEDS, (len(temperatures), 1))
        is_split, is_stable = splits.counts > 1, splits.counts == 1
        line_T, inside = T[is_split], feeds[is_split]
        first, second = splits.ends[is_split].swapaxes(0, 1)
        T, xs = np.r_[line_T, line_T, T[is_stable]], np.vstack([first, second, feeds[is_stable]])
        self._stable = Points.of(Role.LN_GAMMA, members, T, xs, measured=evaluate_states(model, T, xs)[0])
        self.parts = [_weighted(self._stable, _WEIGHT_OF_A_TERNARY)]
        self.parts += [curve.points(model, emphasis.ternary_boiling) for curve in boiling]
        by_T = np.where(bool(boiling) & (line_T > temperatures[0] + _WARM), emphasis.warm_tie_lines, 1.0)
        for role, weight in ((Role.TIE_LINE, emphasis.fractions), (Role.ACTIVITIES, emphasis.activities)):
            self.parts.append(_weighted(Points.of(role, members, line_T, first, other=second), weight * by_T))
        self.parts += [
            _weighted(self._heights(line_T, end, inside), _WEIGHT_OF_HEIGHTS * by_T) for end in (first, second)
        ]

    def _heights(self, T: Floats, stable: Floats, other: Floats) -> Points:
        """The Gibbs energy of each `other` liquid must stay above the tangent plane of a `stable` one."""
        at_other, at_stable = (
            evaluate_states(self._model, T, xs)[0] + np.log(xs.clip(1e-300)) for xs in (other, stable)
        )
        least = _LEAST_HEIGHT * (other * (at_other - at_stable)).sum(axis=1)
        return Points.of(Role.INSIDE_A_GAP, self._members, T, stable, other=other, value=least, allowed=AT_LEAST)

    def against_false_liquids(self, fitted: PhaseModel) -> Iterator[Weighted]:
        """Where the fit has a third liquid, or splits a ternary that mixes, those liquids are made unfavourable."""
        for T, own_counts in zip(self._temperatures, self._splits.counts.reshape(-1, len(_FEEDS)), strict=True):
            probes = _PROBES if own_counts.max() > 1 else _FEEDS
            counts, liquids = split_liquids(fitted, T, probes)
            if counts.max() <= own_counts.max():
                continue
            own_counts, own = split_liquids(self._model, T, probes)
            is_false = counts > own_counts.max()
            if not is_false.any():
                continue
            feeds, own_counts, own = probes[is_false], own_counts[is_false], own[is_false]
            stable = np.where((own_counts > 1)[:, None], own[:, 0], feeds)
            feed, liquid = np.nonzero(np.arange(liquids.shape[1]) < counts[is_false, None])
            others = liquids[is_false][feed, liquid]
            yield _weighted(self._heights(np.full(len(feed), T), stable[feed], others), _WEIGHT_OF_FALSE_LIQUIDS)

    def errors(self, fitted: PhaseModel) -> dict[str, Any]:
        ours, theirs = self._splits, _Splits.of(fitted, self._temperatures)
        distances = np.minimum(
            *(np.abs(ends - ours.ends).mean(axis=(1, 2)) for ends in (theirs.ends, theirs.ends[:, ::-1]))
        )
        is_one_sided = (ours.counts > 1) != (theirs.counts > 1)
        distances[is_one_sided] = (ours.separation() + theirs.separation())[is_one_sided]
        splits = np.maximum(ours.counts, theirs.counts) > 1
        return _ln_gamma_errors(fitted, self._stable) | {
            "false_liquid": any(self.against_false_liquids(fitted)),
            "same_split": not ((ours.counts != theirs.counts) & (distances > _CLEAR_SPLIT)).any(),
            "tie_lines": distances[splits].mean() if splits.any() else np.nan,
        }
