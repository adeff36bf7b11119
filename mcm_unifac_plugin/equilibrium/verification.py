"""Checks on any thermo EquilibriumState, by its own phase objects."""

from typing import Any

import numpy as np
from thermo import CEOSGas

from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.equilibrium.fast_path import is_condensed
from mcm_unifac_plugin.errors import FlashError

_FUGACITY, _BALANCE, _TANGENT_PLANE = 1e-8, 1e-10, -1e-7
_NEGLIGIBLE = 1e-90


def _potentials(phase: Any, present: Mask) -> Floats:
    with np.errstate(divide="ignore"):
        potentials: Floats = (np.log(phase.zs) + phase.lnphis())[present]
    return potentials


def _lowest_distance(model: Any, state: Any, plane: Floats, present: Mask, start: Floats) -> float:
    """Successive substitution from one trial composition, with the step halved whenever it climbs."""
    ln_w = np.log(start / start.sum())
    length = 1.0
    lowest = np.inf
    last = np.inf
    zs = np.zeros(len(present))
    for _ in range(200):
        zs[present] = np.exp(ln_w)
        trial = model.to_TP_zs(state.T, state.P, zs.tolist())
        if isinstance(trial, CEOSGas) and is_condensed(trial):
            break
        excess = _potentials(trial, present) - plane
        distance = float(zs[present] @ excess)
        length = length / 2 if distance > last + 1e-12 else length
        last = distance
        lowest = min(lowest, distance)
        if lowest < _TANGENT_PLANE or np.abs(excess - distance).max() < 1e-5:
            break
        ln_w = ln_w - length * excess
        ln_w = np.maximum(ln_w - np.logaddexp.reduce(ln_w), -600.0)
    return lowest


def verify(state: Any, gas: Any, liquids: list[Any], check_liquids: bool = True) -> None:
    """Raise unless the mass balance closes, fugacities are equal and no further phase would form."""
    zs, betas = np.array(state.zs), np.array(state.betas)
    present = zs > _NEGLIGIBLE
    compositions = np.array([phase.zs for phase in state.phases])
    miss = max(np.abs(betas @ compositions - zs).max(), np.abs(compositions.sum(axis=1) - 1).max(), -betas.min())
    if not miss <= _BALANCE:
        raise _refused(f"misses the mass balance by {miss:.1e}")
    if state.gas is not None and is_condensed(state.gas):
        raise _refused("has a gas for which the equation of state gives only a liquid root")
    potentials = np.array([_potentials(phase, present) for phase in state.phases])
    volatile = potentials.max(axis=0) > -200
    if not (miss := np.ptp(potentials[:, volatile], axis=0).max(initial=0.0)) <= _FUGACITY:
        raise _refused(f"has fugacities that differ by {miss:.1e}")
    plane, count = potentials[-1], int(present.sum())
    trials = [(gas, np.exp(np.maximum(plane - plane.max(), -600.0)))]
    starts = [zs[present], np.ones(count), *(np.eye(count) + 1e-6)]
    trials += [(liquid, start) for liquid in liquids if check_liquids for start in starts]
    for model, start in trials:
        if _lowest_distance(model, state, plane, present, start) < _TANGENT_PLANE:
            raise _refused(f"is unstable: a {'gas' if model is gas else 'liquid'} would form")


def _refused(cause: str) -> FlashError:
    return FlashError(f"The best answer found {cause}, so it is refused. A flash at T and P is the most robust.")
