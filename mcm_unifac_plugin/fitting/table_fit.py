"""Fitting a simulator's equation to a table, so that it splits the liquids that the table splits, and no others."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.loss import Weighted, all_of
from mcm_unifac_plugin.fitting.simulator_terms import SimulatorTerms
from mcm_unifac_plugin.fitting.solver import PairFit
from mcm_unifac_plugin.fitting.table_targets import BinaryTarget
from mcm_unifac_plugin.numerics.gauss_newton import Steps

_CURVE_STEPS, _SPLIT_STEPS = Steps(damping=1e-4, least_gain=1e-9), Steps(15, damping=1e-2, least_gain=1e-2)
# The widths of the prior. They are so large because an error of 1 in ln γ counts as one standard deviation.
_STD, _ALPHA_STD = 250.0, 12.5
# With a large α, NRTL turns one miscibility gap into two. Each entry is a width in x1, and the highest α that a pair
# with a wider gap may have.
_HIGHEST_ALPHAS = ((0.0, 0.42), (0.85, 0.2))
# A minimum with the wrong split is taken only if the others cost this many times as much.
_COST_OF_A_WRONG_SPLIT = 3.0
# After each round, the weight of a wrong split, or of a boiling curve that has moved too far, grows by these factors.
_ROUNDS, _SPLIT_GROWTH, _CURVE_GROWTH = 6, 5.0, 2.0
# The error of a boiling curve is only estimated during the fit, so the fit aims at this share of its limits.
_SHARE_OF_THE_LIMITS = 0.85
# If a pair's own fit is already near or beyond those limits, ternaries may raise its error by this factor.
_ALLOWED_RISE = 1.1


@dataclass(frozen=True, eq=False)
class TableFit:
    """There is a target for each pair of the `liquids`. The `further` points count in every step."""

    terms: SimulatorTerms
    liquids: Liquids
    targets: Sequence[BinaryTarget]
    further: Sequence[Weighted]

    @cached_property
    def _bounds(self) -> Floats:
        bounds = self.liquids.layout.bounds_of_pairs(len(self.targets))
        assert bounds is not None
        if "alpha" in self.terms.free:
            widths = np.array([target.widest_gap for target in self.targets])
            for width, highest in _HIGHEST_ALPHAS:
                bounds[1, widths > width, self.liquids.layout.names.index("alpha")] = highest
        return bounds

    def _fit(self, parts: Iterable[Weighted]) -> PairFit:
        prior = self.terms.prior(len(self.targets), _STD, _ALPHA_STD)
        return PairFit(self.liquids, *all_of([*parts, *self.further]), *prior, bounds=self._bounds)

    def _wrong(self, parameters: Floats, among: Iterable[int]) -> list[int]:
        return [slot for slot in among if not self.targets[slot].same_split(self.liquids.binary(parameters, slot))]

    def pair_by_pair(self) -> Floats:
        every = np.arange(len(self.targets))
        fit = self._fit(target.curves() for target in self.targets)
        minima = np.array(
            [
                fit.improved(start.clip(*self._bounds), every[:, None], _CURVE_STEPS)
                for start in self.terms.starts(len(every))
            ]
        )
        costs = np.array([fit.costs(parameters, every[:, None]) for parameters in minima])
        for own_costs, parameters in zip(costs, minima, strict=True):
            own_costs[self._wrong(parameters, every)] *= _COST_OF_A_WRONG_SPLIT
        best = minima[costs.argmin(axis=0), every]
        return self.with_same_splits(best, np.array(self._wrong(best, every), np.int64)[:, None], [])

    def with_same_splits(self, start: Floats, blocks: Ints, ternaries: Sequence[Weighted]) -> Floats:
        """Fits these blocks of pairs. For the sake of ternaries, no pair gives up its split or its boiling curve."""
        slots = blocks.ravel().tolist()

        def departure(parameters: Floats, slot: int) -> float:
            return self.targets[slot].departure(self.liquids.binary(parameters, slot))

        allowed = {
            slot: max(_SHARE_OF_THE_LIMITS, _ALLOWED_RISE * departure(start, slot)) if ternaries else np.inf
            for slot in slots
        }
        on_splits, on_curves = dict.fromkeys(slots, 1.0), dict.fromkeys(slots, 1.0)
        parameters = start
        wrong: list[int] = []
        moved: list[int] = []
        for _ in range(_ROUNDS if slots else 0):
            parts = [part for slot in slots for part in self.targets[slot].splits(on_splits[slot])]
            parts += [self.targets[slot].curves(on_curves[slot]) for slot in slots]
            parameters = self._fit([*parts, *ternaries]).improved(parameters, blocks, _SPLIT_STEPS)
            wrong = self._wrong(parameters, slots)
            moved = [slot for slot in slots if departure(parameters, slot) > allowed[slot]]
            if not (wrong or moved):
                break
            on_splits |= {slot: _SPLIT_GROWTH * on_splits[slot] for slot in wrong}
            on_curves |= {slot: _CURVE_GROWTH * on_curves[slot] for slot in moved}
        # A pair whose split is still wrong, or whose boiling curve is beyond its limits, goes back to its start.
        moved = [slot for slot in moved if departure(parameters, slot) > allowed[slot] / _SHARE_OF_THE_LIMITS]
        return np.where(np.isin(np.arange(len(start)), wrong + moved)[:, None], start, parameters)
