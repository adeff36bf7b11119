"""A liquid's vapor pressure from its structure: ln(P / 1 kPa) = s · t(T), with s a Gaussian process."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component, ComponentLike, component
from mcm_unifac_plugin.components.structure import is_molecular
from mcm_unifac_plugin.components.transitions import transitions
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.inputs import checked_positive
from mcm_unifac_plugin.properties.model import Curve
from mcm_unifac_plugin.properties.process_kernel import Rows
from mcm_unifac_plugin.properties.quantities import HENRY, temperature_terms
from mcm_unifac_plugin.properties.solid_terms import molecule_of
from mcm_unifac_plugin.properties.structure_process import StructureProcess
from mcm_unifac_plugin.tables.catalogue import shipped_folder
from mcm_unifac_plugin.tables.folder import TableFolder

NAME, ARRAYS = "vapor-pressure", "model.npz"
TYPICAL = HENRY.typical
# In ln P: about 5 K, since thermo's tables mix measured boiling points with estimated ones.
_BOILING_POINT_STD = 0.12
# On the posterior's deviation; chosen on the tuning third, for a coverage of 90 %.
_WIDTH = 1.9


@dataclass(frozen=True, eq=False)
class VaporPressureEstimate:
    """`P` in Pa and the deviation of its logarithm at `T`. Below the melting point it is the subcooled liquid's."""

    component: str
    T: Floats | float
    P: Floats | float
    ln_std: Floats | float


@cache
def _shipped() -> StructureProcess:
    return StructureProcess(TableFolder(shipped_folder() / "properties" / NAME).arrays(ARRAYS))


def can_estimate(substance: Component) -> bool:
    return (molecule := substance.molecule()) is not None and is_molecular(molecule)


def curve_by_structure(substance: Component, process: StructureProcess) -> Curve:
    own = np.zeros(3, dtype=int)
    rows = Rows(own, own, np.eye(3, 4), np.zeros(3), np.ones(3))
    mean, covariance = process.posterior([substance.key], molecule_of(substance), rows)
    return Curve(mean, _WIDTH**2 * covariance)


@lru_cache(maxsize=4096)
def estimated_curve(substance: Component) -> Curve:
    """Through the boiling point, if thermo has a measured one that is not absurd."""
    mean, covariance = curve_by_structure(substance, _shipped())
    if Tb := transitions(substance).Tb:
        terms = temperature_terms(Tb)
        miss = np.log(101325.0 / TYPICAL) - terms @ mean
        variance = terms @ covariance @ terms + _BOILING_POINT_STD**2
        if miss**2 < 16 * variance:
            gain = covariance @ terms / variance
            return Curve(mean + gain * miss, covariance - np.outer(gain, terms @ covariance))
    return Curve(mean, covariance)


def estimate_vapor_pressure(substance: ComponentLike, T: ArrayLike = 298.15) -> VaporPressureEstimate:
    """The vapor pressure of any neutral molecule as a liquid, from its structure."""
    found = component(substance)
    temperatures = checked_positive(T, "T", "K")
    if not can_estimate(found):
        raise InputError(f"An estimate needs the structure of a neutral molecule, and {found.name} has none.")
    ln_P, std = estimated_curve(found).at(temperatures)
    arrays = (temperatures, TYPICAL * np.exp(ln_P), std)
    return VaporPressureEstimate(found.name, *(values if temperatures.ndim else float(values) for values in arrays))
