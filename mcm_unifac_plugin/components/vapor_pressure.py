"""Vapor pressures that are good enough to turn measured pressures into activity coefficients."""

from functools import lru_cache
from typing import Any

import numpy as np
from thermo import VaporPressure

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.transitions import transitions

# The entropy of vaporization over R.
_TROUTON = 10.6


@lru_cache(maxsize=4096)
def _fitted_correlation(cas: str) -> Any | None:
    # Without critical constants thermo offers no estimation method, only fits to measurements.
    try:
        correlation = VaporPressure(CASRN=cas)
    except ValueError:
        return None
    return correlation if correlation.method else None


def vapor_pressure_range(substance: Component) -> tuple[float, float] | None:
    """The temperatures in K that thermo's default fit covers, or None if it has no fit."""
    correlation = _fitted_correlation(substance.cas) if substance.cas else None
    return None if correlation is None else correlation.T_limits[correlation.method]


def vapor_pressures(substance: Component, T: Floats) -> Floats:
    """Vapor pressures in Pa; NaN where they would be estimated or extrapolated."""
    limits = vapor_pressure_range(substance)
    if limits is None:
        return np.full(len(T), np.nan)
    correlation: Any = _fitted_correlation(substance.cas)
    distinct, position = np.unique(T, return_inverse=True)
    values = [(limits[0] <= t <= limits[1] and correlation(t)) or np.nan for t in distinct.tolist()]
    return np.array(values, dtype=float)[position]


def rough_vapor_pressure(substance: Component, T: float) -> float:
    """For screening, in Pa: thermo's fit even if extrapolated, else from the boiling point by Trouton's rule."""
    correlation = _fitted_correlation(substance.cas) if substance.cas else None
    fitted = correlation(T) if correlation else None
    return float(fitted or 101325.0 * np.exp(_TROUTON * (1 - (transitions(substance).Tb or np.nan) / T)))
