"""The values of a state's variables, from our flash. So a state needs no solver to be initialized."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.equilibrium.flasher import Flasher
from mcm_unifac_plugin.errors import FlashError, quietly

_MOST_STEPS, _SETTLED = 200, 1e-11
# A component without a flow gets this fraction, so that a phase that only it would form can be found.
_LEAST = 1e-30


class Start(NamedTuple):
    """`ln_excess` says how far an absent phase is from forming, and is 0 if both exist. It is ln β of `state_block`.

    `splits` says that our flash has two liquids, which were lumped into one.
    """

    xs: Floats
    ys: Floats
    VF: float
    ln_excess: float
    splits: bool = False


def fractions_of(values: list[float]) -> Floats:
    positive = np.maximum(values, _LEAST)
    return np.asarray(positive / positive.sum())


def _nearest_phase(kind: Any, first: Floats, ln_fugacities: Floats, T: float, P: float) -> tuple[Floats, float]:
    """The composition of an absent phase whose fugacities are a common multiple of these, and ln of that multiple."""
    fractions = first
    for _ in range(_MOST_STEPS):
        amounts = np.exp(ln_fugacities - kind.to_TP_zs(T, P, fractions.tolist()).lnphis())
        fractions, before = amounts / amounts.sum(), fractions
        if np.abs(fractions - before).max() < _SETTLED:
            break
    return fractions, float(-np.log(amounts.sum()))


def start_of(flasher: Flasher, zs: Floats, T: float, P: float) -> Start:
    with quietly():
        state = flasher.flash(zs, T=T, P=P)
        liquid, gas = flasher.liquids[0], flasher.gas
        splits = len(state.liquids) > 1
        if state.liquids and state.gas:
            return Start(np.array(state.liquid_bulk.zs), np.array(state.gas.zs), state.VF, 0.0, splits)
        if state.liquids:
            ys, ln_multiple = _nearest_phase(gas, zs, np.log(zs) + liquid.to_TP_zs(T, P, zs.tolist()).lnphis(), T, P)
            return Start(zs, ys, 0.0, ln_multiple, splits)
        first = zs
        with suppress(FlashError):
            first = np.array(flasher.flash(zs, T=T, VF=1.0).liquid0.zs)
        xs, ln_multiple = _nearest_phase(liquid, first, np.log(zs) + state.gas.lnphis(), T, P)
        return Start(xs, zs, 1.0, -ln_multiple)
