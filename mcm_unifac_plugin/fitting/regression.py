"""The least-squares fit of a simulator's equation to a lab's points, with a table's prediction as an optional prior."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.equilibrium.binary_gap import gap_count, gap_edges
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.loss import RobustLoss, Weighted, all_of
from mcm_unifac_plugin.fitting.points import Points, Role
from mcm_unifac_plugin.fitting.simulator_terms import SimulatorTerms
from mcm_unifac_plugin.fitting.solver import PairFit
from mcm_unifac_plugin.fitting.table_prior import TablePair
from mcm_unifac_plugin.numerics.gauss_newton import Steps

_STEPS = Steps(80, damping=1.0, least_gain=1e-5)
# A prior so wide that it only settles what no point measures.
_STD = 10.0
# NRTL and its kin miss a table's ln γ∞ by about this much, so the prior is made at least so wide.
_ERROR_OF_THE_FORM = 0.1
# A pair's curves of ln γ are worth so many independent values.
_WEIGHT_OF_CURVES = 3.0
_PRIOR_X1 = [0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0]
# The points that keep a liquid mixed get a smaller scale each time that it still splits.
_MIXING_SCALES = (0.01, 0.001)
# In ln(x1 / x2): how far outside the gap a composition may lie that boiled as two liquids.
_EDGE_SCALE = 0.05
# Data show a split by themselves if no single liquid fits them with less than this many times the χ².
_CLEARLY_SPLIT = 10.0
# NRTL opens a second gap at a large α, so a free α is then kept below these, one after the other.
_HIGHEST_ALPHAS = (0.4, 0.3, 0.2)
_FEWEST_DEGREES = 3


class Regressed(NamedTuple):
    """The parameters of all pairs and their joint covariance, and the data's χ² for each degree of freedom.

    `rejected` are the pairs whose best fit opened a false split, and `split` those that no single liquid could fit.
    """

    parameters: Floats
    covariance: Floats
    reduced_chi_squared: float
    rejected: list[int]
    split: list[int]


def prior_points(known: TablePair, data: Points, limit_std: Floats) -> Iterator[Weighted]:
    """A table's curves at the temperature of the `data`. `limit_std` is the error of its two ln γ∞."""
    T = np.array([data.T.mean()])
    curves, gaps = known.ln_gammas(T, _PRIOR_X1), known.gaps(T + np.array([-20.0, 0.0, 20.0]))
    std = np.hypot(limit_std, _ERROR_OF_THE_FORM)
    # An error in ln γ∞ fades as (1 − x)² towards the pure liquid.
    scales = std * np.maximum(1 - curves.xs[:, 0, :2], 0.3) ** 2
    yield curves, RobustLoss.for_points(curves, _WEIGHT_OF_CURVES / len(curves), scales)
    yield gaps, RobustLoss.for_points(gaps, 1 / 3, std)
    yield from known.what_data_leave_open(data)


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """`scales` are the standard deviations of the residuals of the `points`.

    `known_splits` are points at which the data show a pair to split, or to have passed its critical temperature.
    `may_split` has an entry for each pair, and `alpha_std` is the width of a prior that keeps a free α near 0.3.
    """

    terms: SimulatorTerms
    liquids: Liquids
    points: Points
    scales: Floats
    prior: Sequence[Weighted]
    known_splits: Points
    may_split: Sequence[bool]
    alpha_std: float

    def _fit(self, *further: Weighted, weight: float = 1.0) -> PairFit:
        own = self.points, RobustLoss.for_points(self.points, weight, self.scales)
        scales = np.where(self.known_splits.having(Role.TWO_LIQUIDS), _EDGE_SCALE, _MIXING_SCALES[0])
        shown = self.known_splits, RobustLoss.for_points(self.known_splits, 1.0, scales[:, None])
        ridge = self.terms.prior(len(self.liquids.pairs), _STD, self.alpha_std)
        return PairFit(self.liquids, *all_of([own, shown, *self.prior, *further]), *ridge)

    @cached_property
    def _temperatures(self) -> list[Floats]:
        """Across the data of each pair."""
        ranges = (own.T if len(own := self.points.of_pair(pair)) else self.points.T for pair in self.liquids.pairs)
        return [np.unique(np.linspace(T.min(), T.max(), 5)) for T in ranges]

    def _false_splits(self, parameters: Floats) -> list[int]:
        return [
            slot
            for slot, T in enumerate(self._temperatures)
            if not (self.may_split[slot] or np.isnan(gap_edges(self.liquids.binary(parameters, slot), T)).all())
        ]

    def double_splits(self, parameters: Floats) -> list[int]:
        """The pairs that have two gaps, with a false third liquid between them."""
        counts = (
            [gap_count(self.liquids.binary(parameters, slot), T) for T in own]
            for slot, own in enumerate(self._temperatures)
        )
        return [slot for slot, own in enumerate(counts) if max(own) > 1]

    def _chi_squares(self, parameters: Floats) -> Floats:
        """Of the points of each pair."""
        squares = (self.standardized(parameters) ** 2).sum(axis=1)
        slots = self.liquids.slots(self.points.members)
        return np.array([squares[(slots == slot).any(axis=1)].sum() for slot in range(len(parameters))])

    def standardized(self, parameters: Floats) -> Floats:
        return self.liquids.residuals(self.points, parameters) / self.scales

    def _best_that_mixes(self, minima: list[Floats], slots: list[int]) -> Floats:
        """The best fit in which these pairs do not split, whether it is another minimum or just short of a split."""
        pairs = self.liquids.pairs
        mixing = Points.joined(
            Points.mixing(pairs[slot], self._temperatures[slot], Role.PAST_CRITICAL) for slot in slots
        )
        for scale in _MIXING_SCALES:
            fit = self._fit((mixing, RobustLoss.for_points(mixing, 1.0, scale)))
            best = fit.best([fit.solved(start, _STEPS) for start in minima])
            if not set(slots) & set(self._false_splits(best)):
                break
        return best

    def solve(self, is_mixed_throughout: Sequence[bool], trusts_scales: bool) -> Regressed:
        """A pair that `is_mixed_throughout` was measured as one liquid at every composition, and must not split.

        The covariance is scaled by the scatter about the fit. If the caller `trusts_scales`, it can only grow by that.
        """
        fit = self._fit()
        starts = self.terms.starts(len(self.liquids.pairs))
        minima = [fit.solved(start, _STEPS) for start in starts]
        best = unguarded = fit.best([own for own in minima if not self.double_splits(own)] or minima)
        guarded: list[int] = []
        split: list[int] = []
        # Keeping one pair of a ternary mixed can open a split in another.
        while new := [slot for slot in self._false_splits(best) if slot not in guarded + split]:
            mixed = self._best_that_mixes([*minima, starts[0]], guarded + new)
            floor = np.array([len(self.points.of_pair(pair)) for pair in self.liquids.pairs])
            is_far_worse = self._chi_squares(mixed) > _CLEARLY_SPLIT * np.maximum(self._chi_squares(best), floor)
            needed = [slot for slot in new if is_far_worse[slot] and not is_mixed_throughout[slot]]
            guarded += [slot for slot in new if slot not in needed]
            split += needed
            if needed:
                mixed = self._best_that_mixes([*minima, starts[0]], guarded) if guarded else unguarded
            best = mixed
        lower = [alpha for alpha in _HIGHEST_ALPHAS if alpha < self.terms.highest_alpha]
        if "alpha" in self.terms.free and lower and self.double_splits(best):
            terms = replace(self.terms, highest_alpha=lower[0])
            narrower = replace(self, terms=terms, liquids=replace(self.liquids, layout=terms.layout))
            return narrower.solve(is_mixed_throughout, trusts_scales)
        still_split = self._false_splits(best)
        scatter = self._reduced_chi_squared(best)
        factor = 1.0 if np.isnan(scatter) else max(scatter, 1.0 if trusts_scales else 1e-12)
        every = np.arange(len(best))[None]
        covariance = np.linalg.inv(self._fit(weight=1 / factor).normal_equations(best, every)[0][0])
        return Regressed(best, covariance, scatter, [slot for slot in guarded if slot not in still_split], still_split)

    def count_residuals(self, parameters: Floats) -> int:
        """Those that are independent: a tie line has three, and its equal activities only repeat them."""
        counts = np.count_nonzero(self.standardized(parameters), axis=1)
        counts[self.points.having(Role.TIE_LINE)] = 3
        return int(counts[~self.points.having(Role.ACTIVITIES)].clip(1).sum())

    def _reduced_chi_squared(self, parameters: Floats) -> float:
        """NaN if there are too few points to tell."""
        degrees = self.count_residuals(parameters) - parameters.size
        return float((self.standardized(parameters) ** 2).sum() / degrees) if degrees >= _FEWEST_DEGREES else np.nan

    def ln_gamma_std(self, result: Regressed, slot: int) -> float:
        """The largest error that the covariance gives one of this pair's ln γ∞, at the temperature of its data."""
        T = np.full(2, self._temperatures[slot].mean())
        limits = Points.of(
            Role.LN_GAMMA, self.liquids.pairs[slot], T, np.eye(2), measured=np.where(np.eye(2), np.nan, 0)
        )
        slopes = self.liquids.linearize(limits, result.parameters)[1][:, 0, 0]
        own = slice(slot * slopes.shape[1], (slot + 1) * slopes.shape[1])
        return float(np.sqrt(np.diag(slopes @ result.covariance[own, own] @ slopes.T).max()))

    def coefficient_covariance(self, result: Regressed) -> Floats:
        """Of the five coefficients of each pair in turn."""
        matrix = block_diag(*[self.terms.matrix] * len(result.parameters))
        return np.asarray(matrix.T @ result.covariance @ matrix)
