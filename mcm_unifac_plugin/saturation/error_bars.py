"""A curve's error bar on thermo's ``VaporPressure``, as plain lists that survive pickle and thermo's JSON."""

from math import exp
from typing import Any, NamedTuple

import numpy as np
from thermo import VaporPressure

from mcm_unifac_plugin.saturation.curves import Curve, ThermoCurve

_NO_LIMIT = 1e4
# Only every so many temperatures of the curve's grid are kept, since the error bar is smooth.
_STRIDE = 5


class ErrorBar(NamedTuple):
    """The standard deviations of ln P at the temperatures `T`.

    `trusted` holds the lowest and the highest trusted temperature. It is empty for a curve that is trusted nowhere.
    """

    T: list[float]
    ln_stds: list[float]
    trusted: list[float]

    def at(self, T: float) -> float:
        return float(np.interp(T, self.T, self.ln_stds))


def add_error_bar(correlation: Any, curve: Curve) -> None:
    """The error bar is stored under the correlation's method, so it lapses if the user chooses another method."""
    T = curve.T_grid[::_STRIDE]
    trusted = (0.0, _NO_LIMIT) if isinstance(curve, ThermoCurve) else curve.trusted_range or ()
    limits = [min(value, _NO_LIMIT) for value in trusted]
    correlation.error_bars = {correlation.method: [T.tolist(), curve.ln_stds(T).tolist(), limits]}


def error_bar_of(correlation: Any) -> ErrorBar | None:
    stored = getattr(correlation, "error_bars", {}).get(correlation.method)
    return None if stored is None else ErrorBar(*stored)


class ShiftedVaporPressure(VaporPressure):
    """A vapor pressure that is higher by so many of its standard deviations."""

    def __init__(self, original: Any, deviations: float) -> None:
        self.__dict__.update(vars(original), T_cached=None)
        self._error_bar, self._deviations = error_bar_of(original), deviations

    def _shifted(self, value: float | None, T: float) -> float | None:
        return value * exp(self._deviations * self._error_bar.at(T)) if value and self._error_bar else value

    def T_dependent_property(self, T: float) -> float | None:
        return self._shifted(super().T_dependent_property(T), T)

    def T_dependent_property_derivative(self, T: float, order: int = 1) -> float | None:
        return self._shifted(super().T_dependent_property_derivative(T, order), T)
