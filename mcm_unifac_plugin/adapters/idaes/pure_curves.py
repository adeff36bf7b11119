"""The pure components' properties as polynomials in 1/T, since thermo's correlations have branches that Pyomo lacks."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from fluids.constants import R
from numpy.polynomial import Chebyshev, Polynomial

from mcm_unifac_plugin.activity.forms import Value
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.equilibrium.flasher import Flasher
from mcm_unifac_plugin.equilibrium.pure_calorics import REFERENCE_T, PureCalorics
from mcm_unifac_plugin.errors import FitWarning, warn
from mcm_unifac_plugin.saturation.equation import ATMOSPHERE

_NODES, _DEGREES = 120, range(2, 23, 2)
# What a polynomial may miss of ln f, of h in J/mol and of s in J/(mol K). The first is 0.001 K of a boiling point.
_LN_F, _ENTHALPY, _ENTROPY = 3e-5, 0.2, 1e-3
# A polynomial that misses by this many times as much gives a warning.
_TOO_FAR = 30.0


class Curve(NamedTuple):
    """A polynomial in offset + scale / T, the highest power first. `miss` is its largest error, in tolerances."""

    offset: float
    scale: float
    coefficients: list[float]
    miss: float

    def __call__(self, T: Value) -> Value:
        variable = self.offset + self.scale / T
        value = self.coefficients[0]
        for coefficient in self.coefficients[1:]:
            value = value * variable + coefficient
        return value


class PureCurves(NamedTuple):
    """Of one component, at 1 atm. For a dissolved gas, the ideal gas at 1 Pa stands in for the pure liquid.

    `volume` has the liquid's coefficients of T², T and 1.
    """

    ln_fugacity: Curve
    liquid_enthalpy: Curve
    liquid_entropy: Curve
    gas_enthalpy: Curve
    gas_entropy: Curve
    volume: Sequence[float]


def _fitted(function: Callable[[float], float], T: Floats, tolerance: float) -> Curve:
    """The lowest degree that is close enough."""
    values = np.array([function(at) for at in T.tolist()])
    for degree in _DEGREES:
        fit = Chebyshev.fit(1 / T, values, degree)
        if (miss := np.abs(fit(1 / T) - values).max() / tolerance) < 1:
            break
    offset, scale = map(float, fit.mapparms())
    return Curve(offset, scale, Chebyshev(fit.coef).convert(kind=Polynomial).coef[::-1].tolist(), float(miss))


def pure_curves(flasher: Flasher, place: int, name: str, T_range: tuple[float, float]) -> PureCurves:
    low, high = 1 / np.array(T_range)
    T = 1 / ((low + high) / 2 + (high - low) / 2 * np.cos(np.linspace(0, np.pi, _NODES)))
    liquid, path = flasher.liquids[0], flasher.fast_path
    assert path is not None
    heat_capacity = liquid.HeatCapacityGases[place]
    gas_enthalpy = _fitted(lambda at: heat_capacity.T_dependent_property_integral(REFERENCE_T, at), T, _ENTHALPY)
    gas_entropy = _fitted(lambda at: heat_capacity.T_dependent_property_integral_over_T(REFERENCE_T, at), T, _ENTROPY)
    if liquid.henry_components[place]:
        at_one_pascal = _fitted(lambda at: gas_entropy(at) + R * np.log(ATMOSPHERE), T, _ENTROPY)
        return PureCurves(
            Curve(0.0, 0.0, [0.0], 0.0), gas_enthalpy, at_one_pascal, gas_enthalpy, gas_entropy, [0.0] * 3
        )
    alone = np.eye(flasher.N)[place].tolist()
    curves = (
        _fitted(lambda at: path.pure.at(at)[place], T, _LN_F),
        _fitted(lambda at: liquid.to_TP_zs(at, ATMOSPHERE, alone).H(), T, _ENTHALPY),
        _fitted(lambda at: liquid.to_TP_zs(at, ATMOSPHERE, alone).S(), T, _ENTROPY),
    )
    if max(curve.miss for curve in (*curves, gas_enthalpy)) > _TOO_FAR:
        warn(
            f"From {T_range[0]:.0f} to {T_range[1]:.0f} K, a polynomial misses the vapor pressure of {name} by "
            f"{curves[0].miss * _LN_F:.1%} and its enthalpy by {curves[1].miss * _ENTHALPY:.0f} J/mol. Narrow T_range.",
            FitWarning,
        )
    volume = PureCalorics(*liquid.calorics[place]).volume if liquid.calorics[place] else [0.0] * 3
    return PureCurves(*curves, gas_enthalpy, gas_entropy, volume)
