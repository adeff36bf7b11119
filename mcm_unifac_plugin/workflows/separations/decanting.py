"""Heteroazeotropic distillation: the vapor that reaches a column's top at 1 atm, and its two layers in a decanter."""

from collections.abc import Sequence
from math import log, nan
from typing import NamedTuple

import numpy as np

from mcm_unifac_plugin.activity.mixture import Mixture
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.sizes import mass_of
from mcm_unifac_plugin.equilibrium.batch import split_liquids
from mcm_unifac_plugin.gases.dimers import dimer_constants, ln_monomer_pressures, root_constants, vapor_over
from mcm_unifac_plugin.saturation.equation import ATMOSPHERE
from mcm_unifac_plugin.saturation.lookup import pressures

# The top is reached when a further stage changes no mole fraction, nor ln P, by more than `_SETTLED`.
_MOST_STAGES, _SETTLED = 80, 2e-4
# In K: ΔH_vap / R of a usual solvent, with which a pressure's miss becomes a step in 1/T.
_CLAUSIUS_SLOPE = 4800.0
# Below this mole fraction, a component counts as absent from the vapor at the top.
_TRACE = 0.01
# In K. An azeotrope that boils this far below the pair is easy to take off. This is our judgement, checked on the
# TUNED cases of tests/test_industrial_solvents.py.
_EASY_GAP = 10.0


class Overhead(NamedTuple):
    T: float
    ys: Floats


class Decanter(NamedTuple):
    """NaN if the top's vapor condenses to one liquid.

    `azeotrope_T` is in K and `azeotrope_gap` how far below the pair that boils. `carried` is the moles of the
    removed component that leave for good with each mole of vapor, and `purity` its mass fraction in the drawn layer.
    """

    azeotrope_T: float = nan
    azeotrope_gap: float = nan
    carried: float = nan
    purity: float = nan

    def score(self) -> float:
        if not (self.carried > 0 and self.azeotrope_gap > 0):
            return nan
        # Purity counts because all else that the drawn layer holds must be recovered from it.
        return log(self.carried) + log(min(self.azeotrope_gap / _EASY_GAP, 1.0)) + log(self.purity)


def overhead(mixture: Mixture, substances: Sequence[Component], T: float) -> Overhead:
    """At total reflux each stage's vapor is the next one's liquid, which leads to the lowest boiling point.

    The liquid starts with equal moles, and `T` is a first guess.
    """
    dimers = np.array([dimer_constants(entry) for entry in substances])
    ys = np.full(len(substances), 1 / len(substances))
    for _ in range(_MOST_STAGES):
        counts, liquids = split_liquids(mixture, T, ys[None])
        xs = liquids[0, 0] if counts[0] else ys
        roots = root_constants(dimers, T)
        ln_f = ln_monomer_pressures(np.log([pressures(entry, T) for entry in substances]), roots)
        P, above = vapor_over(xs * np.exp(mixture.evaluate(np.array([T]), np.array([xs]))[0][0] + ln_f), roots)
        miss = float(np.log(P / ATMOSPHERE))
        if not np.isfinite(miss):
            return Overhead(nan, ys)
        T = 1 / (1 / T + miss / _CLAUSIUS_SLOPE)
        change = max(np.abs(above - ys).max(), abs(miss))
        ys = np.maximum(above, 1e-12)
        if change < _SETTLED:
            break
    return Overhead(T, ys)


def decanted(
    mixture: Mixture, substances: Sequence[Component], of_pair: Overhead, T: float, removed: int | None
) -> tuple[Decanter, int | None]:
    """The entrainer is the last component. If no index is given of the one to be `removed`, the split shows it."""
    top = overhead(mixture, substances, of_pair.T)
    if np.isnan(top.T) or top.ys[2] < _TRACE:
        return Decanter(), removed
    counts, liquids = split_liquids(mixture, T, top.ys[None] / top.ys.sum())
    if counts[0] < 2:
        return Decanter(top.T, of_pair.T - top.T), removed
    # The layer with the least entrainer is drawn off, and all else is reflux. The lever rule gives its share.
    layers = liquids[0, : counts[0]][np.argsort(liquids[0, : counts[0], 2])]
    drawn, share = layers[0], np.linalg.lstsq(layers.T, top.ys)[0][0]
    removed = int(np.argmax((drawn / top.ys)[:2])) if removed is None else removed
    # The product in the drawn layer returns as the pair's azeotrope, and takes that much of the other back with it.
    product = 1 - removed
    returned = of_pair.ys[removed] / of_pair.ys[product] if of_pair.ys[product] > _TRACE else 0.0
    carried = share * (drawn[removed] - returned * drawn[product])
    masses = drawn * [mass_of(entry) for entry in substances]
    return Decanter(top.T, of_pair.T - top.T, float(carried), float(masses[removed] / masses.sum())), removed
