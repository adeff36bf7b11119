"""Heats of vaporization and liquid heat capacities that agree with the vapor pressure.

The heat at the boiling point is from Clapeyron's equation:

    ΔH = ΔZ R T² d ln P / dT

It is carried to other temperatures by Watson's rule, ΔH ∝ (1 − T / Tc)^n. A flash takes that heat at the boiling
point alone, and finds it elsewhere from the heat capacities, by Kirchhoff's law: dΔH/dT = Cp_gas − Cp_liquid.
"""

from math import log
from typing import Any

import numpy as np
from fluids.constants import R

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.heat_capacities import measured_up_to
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.equilibrium.pure_calorics import anchor_T
from mcm_unifac_plugin.gases.dimers import NO_DIMERS, dimer_constants, ln_monomer_pressures, root_constants
from mcm_unifac_plugin.saturation.equation import TYPICAL_PC, TYPICAL_TC_OVER_TB, compressibility_change

# thermo's methods that are fits to measured heats over temperature. They stay.
_MEASURED = ("HEOS_FIT", "COOLPROP", "DIPPR_PERRY_8E", "VDI_PPDS", "VDI_TABULAR")
# Critical constants are used if Tc / Tb lies between these. Others are failed estimates.
_LIKELY_TC = (1.15, 1.9)
# Watson's exponent is fitted between the boiling point and this share of it, and kept between these values.
_COLDER, _EXPONENTS = 0.8, (0.2, 0.8)
# Kirchhoff's law is checked from this share of the boiling point up to it, and may miss by this share of the heat.
_UNDER_VACUUM, _LARGEST_MISS = 0.7, 0.07
# A measured heat capacity gives way to the consistent one over this many K.
_BLEND = 40.0
# Below this boiling point in K, an acid's dimers are too large a part of its heat for the check.
_MONOMERIC_ACID = 500.0


def _by_clapeyron(substance: Component, pressure: Any, T: float, Tc: float, Pc: float) -> float:
    P = pressure.T_dependent_property(T)
    change = float(compressibility_change(T / Tc, P / Pc))
    if (dimers := dimer_constants(substance)) != NO_DIMERS:
        # With p + K p² = P for the monomer's pressure p, the vapor has Z = P / (2 P − p).
        monomer = float(np.exp(ln_monomer_pressures(np.log(P), root_constants(np.array(dimers), T))))
        change *= P / (2 * P - monomer)
    return float(change * R * T * T * pressure.T_dependent_property_derivative(T) / P)


def follow_vapor_pressure(substance: Component, heat: Any, pressure: Any, Tb: float) -> None:
    """Replace thermo's estimate in the ``EnthalpyVaporization`` `heat`, which rests on estimated critical constants."""
    if heat.method in _MEASURED:
        return
    T = anchor_T(pressure)
    if (pressure.T_dependent_property(T) or 0.0) < 1.0:
        return
    is_likely = heat.Tc and heat.Pc and _LIKELY_TC[0] < heat.Tc / Tb < _LIKELY_TC[1]
    Tc, Pc = (heat.Tc, heat.Pc) if is_likely else (TYPICAL_TC_OVER_TB * Tb, TYPICAL_PC)
    warm, cold = (_by_clapeyron(substance, pressure, at, Tc, Pc) for at in (T, _COLDER * T))
    exponent = log(cold / warm) / log((Tc - _COLDER * T) / (Tc - T))
    exponent = min(max(exponent, _EXPONENTS[0]), _EXPONENTS[1])
    heat.add_correlation("from vapor pressure", "Watson", 0.0, Tc, Hvap_ref=warm, T_ref=T, Tc=Tc, exponent=exponent)


def mend_heat_capacity(substance: Component, liquid: Any, gas: Any, heat: Any, pressure: Any) -> None:
    """Replace the unmeasured part of a liquid's heat capacity, if it would give a wrong heat of vaporization.

    thermo extrapolates that of stearic acid to twice its value, which adds 60 % to the duty of a vacuum still.
    """
    if not (liquid.method and gas.method and heat.method):
        return
    T0, measured = anchor_T(pressure), measured_up_to(liquid)
    is_dimeric = dimer_constants(substance) != NO_DIMERS and T0 < _MONOMERIC_ACID
    if measured >= T0 or is_dimeric or (pressure.T_dependent_property(T0) or 0.0) < 1.0:
        return

    def values(correlation: Any, T: Floats) -> Floats:
        return np.array([correlation.T_dependent_property(at) for at in T.tolist()], dtype=float)

    checked = np.linspace(_UNDER_VACUUM * T0, T0, 9)
    cold, warm = values(heat, checked[[0, -1]])
    expected = (cold - warm) / np.ptp(checked)
    liquid_minus_gas = values(liquid, checked) - values(gas, checked)
    # thermo's estimates are mostly nearer to measured heat capacities than ours, unless they fall below the gas's.
    is_fair_estimate = measured == 0 and np.min(liquid_minus_gas) > 0
    if is_fair_estimate or not abs(liquid_minus_gas.mean() - expected) * np.ptp(checked) > _LARGEST_MISS * cold:
        return
    T = np.linspace(0.35 * T0, 1.25 * T0, 46)
    consistent = values(gas, T) + expected
    share = ((T - measured) / _BLEND).clip(0, 1)
    mended = share * consistent + (1 - share) * values(liquid, np.minimum(T, max(measured, T[0])))
    if (mended > 0).all():
        liquid.add_tabular_data(T.tolist(), mended.tolist(), name="from heat of vaporization", check_properties=False)
