"""Fitting a simulator's equation to a table, so that it splits the liquids that the table splits, and no others."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.loss import Weighted, all_of
from mcm_unifac_plugin.fitting.simulator_terms import SimulatorTerms
from mcm_unifac_plugin.fitting.solver import PairFit
from mcm_unifac_plugin.fitting.table_targets import BinaryTarget
from mcm_unifac_plugin.numerics.gauss_newton import Steps

_CURVE_STEPS, _SPLIT_STEPS = Steps(damping=1e-4, least_gain=1e-9), Steps(40, damping=1e-2, least_gain=1e-4)
# The widths of the prior. They are so large because an error of 1 in ln γ counts as one standard deviation.
_STD, _ALPHA_STD = 250.0, 12.5
# A minimum with the wrong split is taken only if the others cost this many times as much.
_COST_OF_A_WRONG_SPLIT = 3.0
# A pair with the wrong split is pressed harder each time, at the price of its ln γ.
_INSISTENCES = (1.0, 5.0, 25.0, 125.0)


@dataclass(frozen=True, eq=False)
class TableFit:
    """There is a target for each pair of the `liquids`. The `further` points count in every step."""

    terms: SimulatorTerms
    liquids: Liquids
    targets: Sequence[BinaryTarget]
    further: Sequence[Weighted]

    def _fit(self, parts: Iterable[Weighted]) -> PairFit:
        prior = self.terms.prior(len(self.targets), _STD, _ALPHA_STD)
        return PairFit(self.liquids, *all_of([*parts, *self.further]), *prior)

    def _wrong(self, parameters: Floats, among: Iterable[int]) -> list[int]:
        return [slot for slot in among if not self.targets[slot].same_split(self.liquids.binary(parameters, slot))]

    def pair_by_pair(self) -> Floats:
        every = np.arange(len(self.targets))
        fit = self._fit(target.curves for target in self.targets)
        minima = np.array(
            [fit.improved(start, every[:, None], _CURVE_STEPS) for start in self.terms.starts(len(every))]
        )
        costs = np.array([fit.costs(parameters, every[:, None]) for parameters in minima])
        for own_costs, parameters in zip(costs, minima, strict=True):
            own_costs[self._wrong(parameters, every)] *= _COST_OF_A_WRONG_SPLIT
        best = minima[costs.argmin(axis=0), every]
        return self.with_same_splits(best, np.array(self._wrong(best, every), np.int64)[:, None], [])

    def with_same_splits(self, start: Floats, blocks: Ints, ternaries: Sequence[Weighted]) -> Floats:
        """Fits these blocks of pairs. A pair's split is never given up for a ternary's."""
        slots = blocks.ravel().tolist()
        parameters, wrong = start, slots
        insistences: dict[int, float] = {}
        for insistence in _INSISTENCES:
            if wrong:
                insistences |= dict.fromkeys(wrong, insistence)
                curves = [self.targets[slot].curves for slot in slots]
                splits = [part for slot in slots for part in self.targets[slot].splits(insistences[slot])]
                parameters = self._fit([*curves, *splits, *ternaries]).improved(parameters, blocks, _SPLIT_STEPS)
                wrong = self._wrong(parameters, slots)
        # A pair that is still wrong has gained nothing for its loss in ln γ.
        return np.where(np.isin(np.arange(len(start)), wrong)[:, None], start, parameters)
