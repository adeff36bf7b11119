"""A pure liquid's enthalpy and entropy from its own heat capacity, tied to the gas at its boiling point T0.

    h = h0 + ∫ Cp dT + (V − T V') (P − 1 atm)        h0 = h_gas(T0, P_sat) − Δh_vap(T0)
    s = s0 + ∫ Cp / T dT − V' (P − 1 atm)            s0 = s_gas(T0, P_sat) − Δh_vap(T0) / T0

Cp and V are polynomials in T that follow thermo's correlations, so that both integrals are exact. Cp follows
thermo's extrapolation from the cold up to T0. Beyond, and near the critical point, where it diverges, Cp is constant.
"""

from collections.abc import Sequence
from contextlib import suppress
from math import log
from typing import Any, NamedTuple

import numpy as np
from fluids.constants import R
from fluids.numerics import brenth, horner
from numpy.polynomial import Polynomial

from mcm_unifac_plugin.errors import MissingPropertyError
from mcm_unifac_plugin.saturation.equation import ATMOSPHERE

REFERENCE_T = 298.15
# The polynomials are in (T − _MIDDLE) / _WIDTH.
_MIDDLE, _WIDTH = 350.0, 100.0
_DEGREE, _NODES = 9, 30
_COLD, _HIGHEST_REDUCED_T = 273.15, 0.9
# Above this, heats of vaporization are estimates from estimated critical constants.
_WARMEST_ANCHOR = 600.0


class PureCalorics(NamedTuple):
    """Coefficients, the highest power first. `entropy` lacks the term `log_term` · ln T."""

    T_range: list[float]
    heat_capacity: list[float]
    enthalpy: list[float]
    entropy: list[float]
    log_term: float
    volume: list[float]

    def at(self, T: float, P: float) -> tuple[float, float, float, float, float]:
        """h, s, Cp, and the slopes of h and s in P."""
        inside = min(max(T, self.T_range[0]), self.T_range[1])
        t = (inside - _MIDDLE) / _WIDTH
        Cp = horner(self.heat_capacity, t)
        h = horner(self.enthalpy, t) + Cp * (T - inside)
        s = horner(self.entropy, t) + self.log_term * log(inside) + Cp * log(T / inside)
        bend, slope, constant = self.volume
        dV_dT = 2 * bend * T + slope
        dh_dP, compression = constant - bend * T * T, P - ATMOSPHERE
        return h + dh_dP * compression, s - dV_dT * compression, Cp - 2 * bend * T * compression, dh_dP, -dV_dT


def _range_of(correlation: Any, Tc: float | None) -> tuple[float, float]:
    low, high = correlation.T_limits[correlation.method]
    high = min(high, _HIGHEST_REDUCED_T * Tc if Tc else 700.0)
    return min(max(low, 0.3 * high), high - 1.0), high


def _fitted(correlation: Any, low: float, high: float, degree: int) -> Polynomial | None:
    T = (low + high) / 2 + (high - low) / 2 * np.cos(np.linspace(0, np.pi, _NODES))
    values = np.array([correlation.T_dependent_property(at) for at in T.tolist()], dtype=float)
    if (known := values > 0).sum() < _NODES / 2:
        return None
    # A short range would make the coefficients of a high degree huge.
    return Polynomial.fit(T[known], values[known], min(degree, 1 + int((high - low) / 25)))


def _volume(correlation: Any, Tc: float | None, T0: float) -> list[float]:
    if correlation.method is None:
        return [0.0] * 3
    low, high = _range_of(correlation, Tc)
    high = min(high, max(T0, low) + 60.0)
    fit = _fitted(correlation, min(max(low, T0 - 150.0), high - 1.0), high, 2)
    coefficients = [] if fit is None else fit.convert().coef[::-1].tolist()
    return [0.0] * (3 - len(coefficients)) + coefficients


def anchor_T(vapor_pressure: Any) -> float:
    def excess(T: float) -> float:
        return float((vapor_pressure.T_dependent_property(T) or 0.0) - ATMOSPHERE)

    if excess(_WARMEST_ANCHOR) <= 0:
        return _WARMEST_ANCHOR if excess(_WARMEST_ANCHOR) > 1.0 - ATMOSPHERE else REFERENCE_T
    return float(brenth(excess, 2.0, _WARMEST_ANCHOR, xtol=1e-6))


def _at_anchor(liquid: Any, gas: Any, place: int, T0: float) -> tuple[float, float]:
    """h0 and s0."""
    vapor_pressure, ideal = liquid.VaporPressures[place], liquid.HeatCapacityGases[place]
    P = vapor_pressure.T_dependent_property(T0)
    h = ideal.T_dependent_property_integral(REFERENCE_T, T0)
    s = ideal.T_dependent_property_integral_over_T(REFERENCE_T, T0) - R * log(P / ATMOSPHERE)
    if P > 1.0:
        vapor = gas.to_TP_zs(T0, P, np.eye(liquid.N)[place].tolist())
        h, s = h + vapor.H_dep(), s + vapor.S_dep()
    latent = liquid.EnthalpyVaporizations[place].T_dependent_property(T0)
    # Clausius and Clapeyron's equation.
    latent = latent or R * T0**2 * vapor_pressure.T_dependent_property_derivative(T0) / P
    return h - latent, s - latent / T0


def _calorics(liquid: Any, gas: Any, correlation: Any, Tc: float | None, place: int) -> PureCalorics | None:
    T0 = anchor_T(liquid.VaporPressures[place])
    low, high = _range_of(correlation, Tc)
    low = min(low, _COLD)
    high = max(high, min(T0, _HIGHEST_REDUCED_T * (Tc or T0)))
    if (fit := _fitted(correlation, low, high, _DEGREE)) is None:
        return None
    Cp = Polynomial(fit.convert(domain=[_MIDDLE - _WIDTH, _MIDDLE + _WIDTH]).coef)
    over_T, remainder = divmod(Cp, Polynomial([_MIDDLE, _WIDTH]))
    plain, enthalpy, entropy = (own.coef[::-1].tolist() for own in (Cp, _WIDTH * Cp.integ(), _WIDTH * over_T.integ()))
    volume = _volume(liquid.VolumeLiquids[place], Tc, T0)
    found = PureCalorics([low, high], plain, enthalpy, entropy, float(remainder.coef[0]), volume)
    if not liquid.VaporPressures[place].T_dependent_property(T0):
        return None
    h0, s0 = _at_anchor(liquid, gas, place, T0)
    h, s, *_ = found.at(T0, liquid.VaporPressures[place].T_dependent_property(T0))
    found.enthalpy[-1] += h0 - h
    found.entropy[-1] += s0 - s
    return found


def pure_calorics(
    liquid: Any, gas: Any, heat_capacities: Sequence[Any], Tcs: Sequence[float | None]
) -> list[list[Any]]:
    """As plain lists, which thermo can store. That of a dissolved gas, or where data are lacking, is empty."""
    listed: list[list[Any]] = [[] for _ in heat_capacities]
    for place, correlation in enumerate(heat_capacities):
        if correlation.method and not liquid.henry_components[place]:
            with suppress(MissingPropertyError):
                listed[place] = list(_calorics(liquid, gas, correlation, Tcs[place], place) or ())
    return listed
