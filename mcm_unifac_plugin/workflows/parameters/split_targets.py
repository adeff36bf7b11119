"""What fitted pair parameters are to reproduce of a table's binaries and ternaries, and how well they do."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit

from mcm_unifac_plugin.activity.evaluation import evaluate_states
from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.equilibrium.batch import split_liquids
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.numerics.interface import PhaseModel
from mcm_unifac_plugin.workflows.parameters.binary_models import BinaryParameters

_X1 = np.array([0.0, 0.02, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.88, 0.94, 0.98, 1.0])
# No liquid is ever in the middle of a gap; the fit only has to keep it unstable.
_WEIGHT_IN_A_GAP, _WEIGHT_OF_AN_EDGE = 0.03, 2.0
# The least d ln(a1/a2) / d ln(x1/x2) that is asked of a pair that mixes. An ideal liquid has 1.
_SAFE_SLOPE = 0.04
_GRID = np.array([(i, j, 9 - i - j) for i in range(10) for j in range(10 - i) if max(i, j, 9 - i - j) < 9])
_FEEDS = (_GRID + 0.2) / 9.6
# Against an error of 1 in a binary's ln γ: one in a ternary's, and in a tie line's ln activities and mole fractions.
_WEIGHT_OF_A_TERNARY, _WEIGHT_OF_ACTIVITIES, _WEIGHT_OF_FRACTIONS = 0.2, 0.3, 6.0
# Tie lines near a plait point move without bound; this keeps their weight finite.
_LEAST_CURVATURE = 0.1
# A split that only one of two models has counts if it moves the mole fractions by this much on average.
_CLEAR_SPLIT = 0.1
# A feed inside a gap must keep this share of its height above the tie line, or a false liquid would lie there.
_LEAST_HEIGHT, _WEIGHT_OF_HEIGHTS = 0.5, 30.0
_STEP = 1e-5


class Conditions(NamedTuple):
    """Residuals `matrix` @ (ln γ − the table's ln γ) + `offset`. The `one_sided` ones count only below zero."""

    matrix: Floats
    offset: Floats
    one_sided: Mask


class BinaryTarget:
    """The states of one pair: a grid and the edges of its gap, at each temperature."""

    def __init__(self, model: PhaseModel, temperatures: Floats) -> None:
        self._temperatures = temperatures
        edges = gap_edges(model, temperatures)
        self.has_gap = ~np.isnan(edges[:, 0])
        x1 = np.column_stack([np.tile(_X1, (len(temperatures), 1)), expit(np.nan_to_num(edges))])
        self._stable: Mask = ~((logit(x1) > edges[:, :1] + 1e-6) & (logit(x1) < edges[:, 1:] - 1e-6)).ravel()
        is_edge = (np.arange(x1.shape[1]) >= len(_X1)) & self.has_gap[:, None]
        self.weights = np.where(self._stable, np.where(is_edge.ravel(), _WEIGHT_OF_AN_EDGE, 1.0), _WEIGHT_IN_A_GAP) ** 2
        self.T = temperatures.repeat(x1.shape[1])
        self.xs = np.column_stack([x1.ravel(), 1 - x1.ravel()])
        self.ln_gamma = evaluate_states(model, self.T, self.xs)[0]

    def conditions(self, insistence: float) -> Conditions:
        """ln γ; and, weighted by `insistence`, equal activities at the edges of a gap or else a stable liquid."""
        picks = np.eye(self.ln_gamma.size).reshape(len(self.has_gap), -1, 2, self.ln_gamma.size)
        rows = [np.sqrt(self.weights).repeat(2)[:, None] * np.eye(self.ln_gamma.size)]
        rows += [insistence * (own[-1] - own[-2]) for own in picks[self.has_gap]]
        inside = picks[~self.has_gap, 1 : len(_X1) - 1]
        slopes = np.diff(inside[:, :, 0] - inside[:, :, 1], axis=1) / np.diff(logit(_X1[1:-1]))[:, None]
        slopes = slopes.reshape(-1, self.ln_gamma.size)
        own_slopes = 1 + slopes @ self.ln_gamma.ravel()
        matrix = np.vstack([*rows, insistence * slopes])
        one_sided = np.arange(len(matrix)) >= len(matrix) - len(slopes)
        offset = np.zeros(len(matrix))
        offset[one_sided] = insistence * np.maximum(own_slopes - _SAFE_SLOPE, 0.0)
        return Conditions(matrix, offset, one_sided)

    def same_split(self, parameters: BinaryParameters) -> bool:
        return np.array_equal(~np.isnan(gap_edges(parameters.kernel_model, self._temperatures)[:, 0]), self.has_gap)

    def errors(self, parameters: BinaryParameters) -> dict[str, Any]:
        errors = np.abs(parameters.ln_gamma(self.T, self.xs) - self.ln_gamma)[self._stable]
        return {"mean": errors.mean(), "largest": errors.max(), "same_split": self.same_split(parameters)}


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
    """The states of three components: both ends of each tie line, its feed, and then the stable feeds."""

    def __init__(self, model: PhaseModel, temperatures: Floats) -> None:
        self._model, self._temperatures = model, temperatures
        self._splits = splits = _Splits.of(model, temperatures)
        T = temperatures.repeat(len(_FEEDS))
        self._lines = splits.ends[splits.counts > 1]
        feeds = np.tile(_FEEDS, (len(temperatures), 1))
        self.T = np.r_[T[splits.counts > 1].repeat(2), T[splits.counts > 1], T[splits.counts == 1]]
        self.xs = np.vstack([self._lines.reshape(-1, 3), feeds[splits.counts > 1], feeds[splits.counts == 1]])
        self._stable = np.repeat(
            [True, False, True], [2 * len(self._lines), len(self._lines), (splits.counts == 1).sum()]
        )
        self.ln_gamma = evaluate_states(model, self.T, self.xs)[0]

    @property
    def has_gap(self) -> bool:
        return len(self._lines) > 0

    def _shifts(self) -> Floats:
        """(lines, 6, 3): to first order, how both ends move with a difference in ln activity between them."""
        T = self.T[: 2 * len(self._lines)]
        xs = self._lines.reshape(-1, 3).clip(1e-12)
        moved = (xs[:, None] + _STEP * np.eye(3)).reshape(-1, 3) / (1 + _STEP)
        by_amount = (
            evaluate_states(self._model, T.repeat(3), moved)[0].reshape(-1, 3, 3) - self.ln_gamma[: len(T), None]
        )
        hessians = by_amount / _STEP + np.eye(3) / xs[:, None] - 1
        transfers = np.linalg.inv(hessians.reshape(-1, 2, 3, 3).sum(axis=1) + _LEAST_CURVATURE * np.eye(3))
        return np.asarray((np.eye(3) - xs[:, :, None]).reshape(-1, 6, 3) @ transfers)

    def conditions(self, insistence: float) -> Conditions:
        """ln γ of stable liquids; and, weighted by `insistence`, the ends of the tie lines and their feeds' heights."""
        count, size = len(self._lines), self.ln_gamma.size
        picks = np.eye(size).reshape(-1, 3, size)
        rows = [_WEIGHT_OF_A_TERNARY * picks[self._stable].reshape(-1, size)]
        offset = np.empty(0)
        if count:
            first = slice(0, 2 * count, 2)
            second = slice(1, 2 * count, 2)
            inside = slice(2 * count, 3 * count)
            differences = insistence * (picks[first] - picks[second])
            rows.append(_WEIGHT_OF_FRACTIONS * (self._shifts() @ differences).reshape(-1, size))
            rows.append(_WEIGHT_OF_ACTIVITIES * differences.reshape(-1, size))
            feeds = self.xs[inside]
            ln_a = self.ln_gamma + np.log(self.xs.clip(1e-300))
            weight = insistence * _WEIGHT_OF_HEIGHTS
            rows.append(weight * np.einsum("li,lis->ls", feeds, picks[inside] - (picks[first] + picks[second]) / 2))
            offset = weight * (1 - _LEAST_HEIGHT) * (feeds * (ln_a[inside] - ln_a[first])).sum(axis=1)
        matrix = np.vstack(rows)
        one_sided = np.arange(len(matrix)) >= len(matrix) - count
        return Conditions(matrix, np.r_[np.zeros(len(matrix) - count), offset], one_sided)

    def errors(self, parameters: BinaryParameters) -> dict[str, Any]:
        ours = self._splits
        theirs = _Splits.of(parameters.kernel_model, self._temperatures)
        distances = np.minimum(
            *(np.abs(ends - ours.ends).mean(axis=(1, 2)) for ends in (theirs.ends, theirs.ends[:, ::-1]))
        )
        is_one_sided = (ours.counts > 1) != (theirs.counts > 1)
        distances[is_one_sided] = (ours.separation() + theirs.separation())[is_one_sided]
        splits = np.maximum(ours.counts, theirs.counts) > 1
        errors = np.abs(parameters.ln_gamma(self.T, self.xs) - self.ln_gamma)[self._stable]
        return {
            "mean": errors.mean(),
            "largest": errors.max(),
            "same_split": not ((ours.counts != theirs.counts) & (distances > _CLEAR_SPLIT)).any(),
            "tie_lines": distances[splits].mean() if splits.any() else np.nan,
        }
