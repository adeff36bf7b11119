"""thermo's fits to measured viscosities of liquids. Its estimates are left out, since they are often off threefold."""

from functools import lru_cache
from typing import Any

import numpy as np
from chemicals import Tc
from thermo import ViscosityLiquid

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.leniency import make_lenient
from mcm_unifac_plugin.components.transitions import melting_point
from mcm_unifac_plugin.errors import InputError

FASTEST_DIFFUSION = 2e-7
"""In m²/s. No liquid comes near this, so a larger diffusion coefficient is in another unit."""
# In K. Some fits claim to hold far below the melting point, and are wrong there by powers of ten.
_SUPERCOOLED = 10.0
# In K. A liquid is not supercooled by more than the first, and one of unknown melting point is solid below the second.
_SURELY_SOLID, _COLDEST_LIQUID = 50.0, 120.0
# Above this share of Tc, a liquid's viscosity depends on the pressure.
_DENSE_BELOW = 0.85


@lru_cache(maxsize=4096)
def _fit(cas: str) -> Any | None:
    # Without critical constants or a molar mass, thermo offers no estimation method.
    try:
        correlation = ViscosityLiquid(CASRN=cas)
    except ValueError:
        return None
    make_lenient(correlation)
    return correlation if correlation.method and correlation.method != "JOBACK" else None


def critical_T(substance: Component) -> float:
    """In K; infinite if it is not known."""
    return float((Tc(substance.cas) if substance.cas else None) or np.inf)


def require_liquid(solvent: Component, T: Floats) -> None:
    """Raises an error where the solvent is no liquid at all."""
    if T.max(initial=0.0) > critical_T(solvent):
        raise InputError(f"{solvent.name} is supercritical at {T.max():g} K, and so no liquid solvent.")
    Tm = melting_point(solvent)
    if T.min(initial=np.inf) < (Tm - _SURELY_SOLID if Tm else _COLDEST_LIQUID):
        raise InputError(f"{solvent.name} is a solid at {T.min():g} K, and so no liquid solvent. Is T in °C?")


def liquid_range(substance: Component) -> tuple[float, float]:
    """In K, from a little below the melting point to well below the critical point."""
    return (melting_point(substance) or 0.0) - _SUPERCOOLED, _DENSE_BELOW * critical_T(substance)


def viscosity_range(substance: Component) -> tuple[float, float] | None:
    """The part of the `liquid_range` that a fit covers, or None."""
    if (fit := _fit(substance.cas) if substance.cas else None) is None:
        return None
    (low, high), (coldest, warmest) = fit.T_limits[fit.method], liquid_range(substance)
    return (max(low, coldest), min(high, warmest)) if max(low, coldest) + 2 < min(high, warmest) else None


def fitted_ln_viscosity(substance: Component, T: Floats) -> Floats:
    """ln(η / mPa s) of a liquid that has a `viscosity_range`. Beyond that, it goes on as a straight line in 1/T."""
    fit: Any = _fit(substance.cas)
    limits = viscosity_range(substance)
    assert limits is not None

    def inside(at: Floats) -> Floats:
        return np.log([1e3 * (fit.T_dependent_property(value) or np.nan) for value in at.tolist()])

    nearest = T.clip(*limits)
    inwards = np.where(limits[0] > T, nearest + 1, nearest - 1).clip(*limits)
    values = inside(nearest)
    is_beyond = nearest != T
    slopes = (inside(inwards[is_beyond]) - values[is_beyond]) / (1 / inwards - 1 / nearest)[is_beyond]
    values[is_beyond] += slopes * (1 / T - 1 / nearest)[is_beyond]
    return values
