"""The vapor pressure that a flash uses, with its error bar."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import ComponentLike, component
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.inputs import checked_positive
from mcm_unifac_plugin.saturation.lookup import curve_of


@dataclass(frozen=True, eq=False)
class VaporPressureEstimate:
    """`P` in Pa and the deviation of its logarithm at `T`. Below the melting point it is the subcooled liquid's.

    `basis` says what the curve rests on.
    """

    component: str
    T: Floats | float
    P: Floats | float
    ln_std: Floats | float
    basis: str = ""


def estimate_vapor_pressure(substance: ComponentLike, T: ArrayLike = 298.15) -> VaporPressureEstimate:
    """The vapor pressure of any neutral molecule as a liquid: its evaluated curve, or one from its structure."""
    found = component(substance)
    temperatures = checked_positive(T, "T", "K")
    if (curve := curve_of(found)) is None:
        raise InputError(f"An estimate needs the structure of a neutral molecule, and {found.name} has none.")
    arrays = (temperatures, np.exp(curve.ln_pressures(temperatures)), curve.ln_stds(temperatures))
    T, P, ln_std = (values if temperatures.ndim else float(values) for values in arrays)
    return VaporPressureEstimate(found.name, T, P, ln_std, curve.basis)
