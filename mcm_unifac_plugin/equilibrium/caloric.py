"""Flashes at a given P and enthalpy or entropy, as a search over simpler flashes."""

from collections.abc import Callable
from functools import cache
from math import nan
from typing import Any

from scipy.optimize import brentq

from mcm_unifac_plugin.equilibrium.flash_kernels import T_MAX, T_MIN
from mcm_unifac_plugin.errors import FlashError, MCMError, MissingPropertyError

# In J/mol and J/(mol K).
_TOLERANCES = {"H": 1e-5, "S": 1e-7}
_FIRST_T = 330.0


def _within_reach(miss: Callable[[float], float], near: float, far: float) -> float:
    """A trial may overshoot into states that have no answer, so it is drawn back a few times."""
    for _ in range(6):
        try:
            miss(far)
        except FlashError:
            far = (near + far) / 2
        else:
            break
    return far


def flash_caloric(flash: Callable[[float, float], Any], name: str, target: float) -> Any:
    """`flash` gives the state at T, or at a vapor fraction if T is NaN. `name` is "H" or "S"."""
    state_at = cache(flash)

    def miss(T: float, VF: float = nan) -> float:
        try:
            return float(getattr(state_at(T, VF), name)() - target)
        except TypeError as error:
            raise MissingPropertyError(f"A flash at {name} needs each component's ideal-gas heat capacity.") from error
        except MCMError:
            raise
        except ValueError as error:
            raise FlashError(f"thermo has no {name} of a liquid above a critical temperature: {error}.") from error

    near, too_warm = _FIRST_T, miss(_FIRST_T) > 0
    far, factor = near, 1.08
    while (miss(far) > 0) == too_warm:
        if far in (T_MIN, T_MAX):
            raise FlashError(f"No temperature between {T_MIN:g} and {T_MAX:g} K gives {name} = {target:g}.")
        near, far, factor = far, min(max(far / factor if too_warm else far * factor, T_MIN), T_MAX), factor**1.3
        far = _within_reach(miss, near, far)
    T = brentq(miss, near, far, xtol=1e-10, maxiter=200)
    if abs(miss(T)) < _TOLERANCES[name]:
        return state_at(T, nan)
    # A pure liquid, an azeotrope or two liquids boil at one T, while the vapor fraction runs on.
    low, high = (state_at(T + step, nan).VF for step in (-1e-6, 1e-6))
    if low < high and miss(nan, low) <= _TOLERANCES[name] and miss(nan, high) >= -_TOLERANCES[name]:
        ends = [end for end in (low, high) if abs(miss(nan, end)) < _TOLERANCES[name]]
        VF = ends[0] if ends else brentq(lambda VF: miss(nan, VF), low, high, xtol=1e-14, maxiter=200)
        if abs(miss(nan, VF)) < _TOLERANCES[name]:
            return state_at(nan, VF)
    raise FlashError(
        f"{name} jumps past {target:g} at {T:.4f} K, where a pure-component correlation or a liquid phase changes."
    )
