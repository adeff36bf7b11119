"""Flashes at a given enthalpy, entropy, energy or volume, as searches over flashes at two of T, P and VF."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from math import exp, isnan, log, nan
from typing import Any, NamedTuple, TypeAlias

from scipy.optimize import brentq

from mcm_unifac_plugin.equilibrium.flash_kernels import T_MAX, T_MIN
from mcm_unifac_plugin.errors import FlashError, InputError, MCMError, MissingPropertyError, warn

SimpleFlash: TypeAlias = Callable[[float, float, float], Any]
"""The state at the two of T, P and VF that are not NaN."""

# In J/mol, J/(mol K), and for V in its logarithm.
_TOLERANCES = {"H": 1e-5, "U": 1e-5, "G": 1e-5, "A": 1e-5, "S": 1e-7, "V": 1e-9}
# Where a vapor appears, the volume changes so fast that the last digits of T or P matter.
_NEAR_ENOUGH = 100.0
# A second search for the temperature starts here, in K, where usual solvents are vapor.
_HOT = 900.0
_FIRST_TS, _ATMOSPHERE = (330.0, 280.0, 230.0, 400.0, 180.0), 101325.0


class _Axis(NamedTuple):
    """The logarithm of T or P: its limits, the first step along it, and how much longer each further one is."""

    name: str
    low: float
    high: float
    step: float
    growth: float


_T_AXIS = _Axis("temperature", log(T_MIN), log(T_MAX), 0.08, 1.3)
_NEARBY_AXIS = _T_AXIS._replace(step=0.001, growth=3.0)
# At one vapor fraction, entropy and enthalpy may turn back, so the steps stay short.
_SATURATION_AXIS = _T_AXIS._replace(step=0.04, growth=1.0)
_P_AXIS = _Axis("pressure", log(1e-8), log(1e9), 0.3, 1.15)


class _Target(NamedTuple):
    name: str
    value: float
    function: Callable[[Any], float] | None = None

    def __str__(self) -> str:
        return f"{self.name} = {'spec_fun' if self.function else f'{self.value:g}'}"

    def miss(self, state: Any) -> float:
        """In tolerances."""
        try:
            reached = getattr(state, self.name)()
        except MCMError:
            raise
        except (TypeError, AttributeError) as error:
            needed = {"V": "liquid volume", "H": "heat capacity", "S": "heat capacity"}
            raise MissingPropertyError(
                f"A flash at {self.name} needs each component's {needed.get(self.name, 'heat capacity and volume')}."
            ) from error
        except ValueError as error:
            raise FlashError(f"thermo has no {self.name} of a liquid above a critical temperature: {error}.") from error
        wanted = self.function(state) if self.function else self.value
        return float(log(reached / wanted) if self.name == "V" else reached - wanted) / _TOLERANCES[self.name]


def _walk(miss: Callable[[float], float], axis: _Axis, near: float, step: float) -> Iterator[tuple[float, float]]:
    """Each step in one direction. One that overshoots into states without an answer is drawn back."""
    growth = axis.growth
    while (far := min(max(near + step, axis.low), axis.high)) != near and abs(step) > 1e-7:
        try:
            miss(far)
        except FlashError:
            step, growth = step / 4, 1.0
            continue
        yield near, far
        near, step = far, step * growth


def _crossing(miss: Callable[[float], float], axis: _Axis, start: float, rises: bool, target: _Target) -> float:
    """The nearest place where the miss changes its sign, sought first on the side that `rises` suggests."""
    if abs(miss(start)) < 1e-3:
        return start
    likely = -1 if (miss(start) > 0) == rises else 1
    for direction in (likely, -likely):
        for near, far in _walk(miss, axis, start, direction * axis.step):
            if (miss(near) > 0) != (miss(far) > 0):
                return float(brentq(miss, near, far, xtol=1e-14, maxiter=200))
    raise FlashError(f"No {axis.name} between {exp(axis.low):g} and {exp(axis.high):g} gives {target}.")


def _settled(at: Callable[[float], Any], place: float, boiling: Callable[[float], Any], target: _Target) -> Any:
    """A pure liquid, an azeotrope or two liquids boil at one T and P, while the vapor fraction runs on."""
    if abs(target.miss(at(place))) < 1:
        return at(place)

    def miss(VF: float) -> float:
        return target.miss(boiling(VF))

    low, high = sorted(at(place + step).VF for step in (-3e-9, 3e-9))
    states = [at(place)]
    with suppress(FlashError):
        states += [boiling(low), boiling(high)]
        if miss(low) * miss(high) < 0:
            states.append(boiling(brentq(miss, low, high, xtol=1e-16, maxiter=200)))
    best = min(states, key=lambda state: abs(target.miss(state)))
    if abs(target.miss(best)) < _NEAR_ENOUGH:
        return best
    raise FlashError(
        f"No state has {target}: it jumps past that at {best.T:.4f} K and {best.P:.6g} Pa, where a pure-component "
        "correlation or a liquid phase changes."
    )


def _at_P(flash: SimpleFlash, P: float, target: _Target, near_T: float) -> Any:
    def at(ln_T: float) -> Any:
        return flash(exp(ln_T), P, nan)

    def crossing_from(T: float, axis: _Axis = _T_AXIS) -> float:
        return _crossing(lambda ln_T: target.miss(at(ln_T)), axis, log(T), True, target)

    try:
        found = crossing_from(near_T, _NEARBY_AXIS) if T_MIN < near_T < T_MAX else crossing_from(_FIRST_TS[0])
    except FlashError as error:
        # Near a mixture's critical point, a band of temperatures may have no answer. A vapor lies beyond that band.
        try:
            found = crossing_from(_HOT)
        except FlashError:
            raise error from None
    return _settled(at, found, lambda VF: flash(nan, P, VF), target)


def _at_T(flash: SimpleFlash, T: float, target: _Target) -> Any:
    """From the bubble point. Compression raises a liquid's H, so the lower of two answers is sought from the dew."""

    def at(ln_P: float) -> Any:
        return flash(T, exp(ln_P), nan)

    start = log(_ATMOSPHERE)
    for VF, beyond in ((1.0, "lower"), (0.0, "higher")):
        with suppress(FlashError):
            if abs(target.miss(edge := flash(T, nan, VF))) < 1:
                if abs(target.miss(flash(T, edge.P * (0.5 if VF else 2.0), nan))) < 1:
                    warn(f"T and {target.name} do not fix P here: any {beyond} pressure gives the same {target.name}.")
                return edge
            if VF or target.name not in ("H", "U") or target.miss(edge) < 0:
                start = min(max(log(edge.P) + 1e-6, _P_AXIS.low), _P_AXIS.high)
    found = _crossing(lambda ln_P: target.miss(at(ln_P)), _P_AXIS, start, False, target)
    return _settled(at, found, lambda VF: flash(T, nan, VF), target)


def _along_T(at: Callable[[float], Any], axis: _Axis, first_Ts: list[float], target: _Target) -> Any:
    def miss(ln_T: float) -> float:
        return target.miss(at(exp(ln_T)))

    for T in first_Ts:
        try:
            miss(log(T))
        except FlashError:
            continue
        state = at(exp(_crossing(miss, axis, log(T), True, target)))
        if abs(target.miss(state)) < _NEAR_ENOUGH:
            return state
    raise FlashError(f"No state has {target} together with the other specification.")


def flash_caloric(
    simple: SimpleFlash, specs: Mapping[str, float], function: Callable[[Any], float] | None, near_T: float = nan
) -> Any:
    """`specs` are two of T, P, VF, V, H, S, U, G and A. `function` of a state replaces the value of the later.

    At a given P, the search starts from `near_T` if there is one.
    """
    fixed, name = sorted(specs, key=["T", "P", "VF", "V", *_TOLERANCES].index)
    if fixed not in ("T", "P", "VF", "V"):
        raise InputError(f"A flash at {fixed} and {name} is not possible. Give one of T, P, VF and V.")
    value = specs[fixed]
    target = _Target(name, specs[name], function)
    # NaN is no key.
    by_key = cache(lambda *state: simple(*(nan if entry is None else entry for entry in state)))

    def flash(*state: float) -> Any:
        return by_key(*(None if isnan(entry) else entry for entry in state))

    if fixed == "P":
        return _at_P(flash, value, target, near_T)
    if fixed == "T":
        return _at_T(flash, value, target)
    if fixed == "V":
        return _along_T(cache(lambda T: _at_T(flash, T, _Target("V", value))), _T_AXIS, [*_FIRST_TS], target)
    first_Ts = [*_FIRST_TS]
    with suppress(FlashError):
        first_Ts.insert(0, flash(nan, _ATMOSPHERE, value).T)
    return _along_T(lambda T: flash(T, nan, value), _SATURATION_AXIS, first_Ts, target)
