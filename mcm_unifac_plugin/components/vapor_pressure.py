"""thermo's own fits of vapor pressures. Stored models of Henry's constants predict through these."""

from functools import lru_cache
from typing import Any

import numpy as np
from thermo import VaporPressure

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.leniency import make_lenient


@lru_cache(maxsize=4096)
def thermo_fit(cas: str) -> Any | None:
    # Without critical constants thermo offers no estimation method, only fits to measurements.
    try:
        correlation = VaporPressure(CASRN=cas)
    except ValueError:
        return None
    make_lenient(correlation)
    return correlation if correlation.method else None


def vapor_pressure_range(substance: Component) -> tuple[float, float] | None:
    """The temperatures in K that thermo's default fit covers, or None if it has no fit."""
    correlation = thermo_fit(substance.cas) if substance.cas else None
    return None if correlation is None else correlation.T_limits[correlation.method]


def vapor_pressures(substance: Component, T: Floats) -> Floats:
    """Vapor pressures in Pa; NaN where they would be estimated or extrapolated."""
    limits = vapor_pressure_range(substance)
    if limits is None:
        return np.full(len(T), np.nan)
    correlation: Any = thermo_fit(substance.cas)
    distinct, position = np.unique(T, return_inverse=True)
    values = [(limits[0] <= t <= limits[1] and correlation(t)) or np.nan for t in distinct.tolist()]
    return np.array(values, dtype=float)[position]
