"""Four correlations for diffusion at infinite dilution, on thermo's pure-component data."""

from collections.abc import Callable
from functools import lru_cache
from math import pi, sqrt
from typing import Any

import numpy as np
from fluids.constants import N_A, k

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.pure_data import is_listed, pure_component_data
from mcm_unifac_plugin.components.structure import count_matches, dimerises, molar_mass
from mcm_unifac_plugin.components.viscosity import require_liquid
from mcm_unifac_plugin.errors import MissingPropertyError

_WATER, _METHANOL, _ETHANOL, _BUTANOL = "7732-18-5", "67-56-1", "64-17-5", "71-36-3"
# Wilke and Chang's association factors.
_ASSOCIATION = {_WATER: 2.6, _METHANOL: 1.9, _ETHANOL: 1.5}
# Water diffuses as a dimer in Tyn and Calus's method: its volume in cm³/mol and its parachor.
_WATER_DIMER = (37.4, 105.2)
_EFFECTIVE_DENSITY = 619.0


class _Pure:
    """A component's properties in the units of the correlations. One that thermo lacks is an error when needed."""

    def __init__(self, substance: Component) -> None:
        self.substance = substance
        self.cas = substance.cas
        self.molecule = substance.molecule()

    def _known(self, value: float | None, name: str) -> float:
        if not value:
            raise MissingPropertyError(
                f"This correlation needs the {name} of {self.substance.name}, which is not known."
            )
        return value

    def _correlated(self, correlations: str, T: float | None, name: str) -> float:
        data = _thermo_data(self.substance)
        return self._known(T and data and getattr(data[1], correlations)[0].T_dependent_property(T), name)

    def _constant(self, name: str) -> float | None:
        data = _thermo_data(self.substance)
        return getattr(data[0], name)[0] if data else None

    @property
    def mass(self) -> float:
        return self._known(self.molecule and molar_mass(self.molecule), "molar mass")

    @property
    def _boiling_point(self) -> float | None:
        # Carbon dioxide is no liquid at 1 atm; its triple point stands in.
        Tb = self._constant("Tbs")
        triple = self._constant("Tts")
        return Tb and max(Tb, triple or 0.0)

    @property
    def volume(self) -> float:
        """Of the liquid at its normal boiling point, [cm³/mol]."""
        return 1e6 * self._correlated("VolumeLiquids", self._boiling_point, "liquid volume at the boiling point")

    def parachor(self, T: float) -> float:
        """It hardly depends on T, so a gas's is taken at its boiling point."""
        at = min(T, self._boiling_point or T)
        tension = 1e3 * self._correlated("SurfaceTensions", at, "surface tension")
        return float(1e6 * self._correlated("VolumeLiquids", at, "liquid volume") * tension**0.25)

    def viscosity(self, T: float) -> float:
        """In mPa s."""
        return 1e3 * self._correlated("ViscosityLiquids", T, "liquid viscosity")

    def matches(self, pattern: str) -> int:
        return count_matches(self.molecule, pattern) if self.molecule else 0


@lru_cache(maxsize=4096)
def _thermo_data(substance: Component) -> tuple[Any, Any] | None:
    return pure_component_data([substance]) if is_listed(substance) else None


_pure = lru_cache(maxsize=4096)(_Pure)


def _wilke_chang(solute: _Pure, solvent: _Pure, T: float) -> float:
    return float(7.4e-12 * sqrt(_ASSOCIATION.get(solvent.cas or "", 1.0) * solvent.mass) / solute.volume**0.6)


def _reddy_doraiswamy(solute: _Pure, solvent: _Pure, T: float) -> float:
    constant = 10e-12 if solvent.volume / solute.volume <= 1.5 else 8.5e-12
    return float(constant * sqrt(solvent.mass) / (solute.volume * solvent.volume) ** (1 / 3))


def _tyn_calus(solute: _Pure, solvent: _Pure, T: float) -> float:
    own, parachor = _WATER_DIMER if solute.cas == _WATER else (solute.volume, solute.parachor(T))
    is_dimer = solute.molecule and dimerises(solute.molecule) and solvent.cas not in (_WATER, _METHANOL, _BUTANOL)
    is_monohydric = solvent.matches("[OX2H][CX4]") == solvent.matches("[!#6]") == 1
    units = 2 if is_dimer else 1
    cluster = (
        8 * solvent.viscosity(T)
        if is_monohydric and not solute.matches("[#7,#8,#16;!$(*=C=*);!$(*#N);!$(O=O)]")
        else 1.0
    )
    volumes = units * own / (cluster * solvent.volume) ** 2
    return float(8.93e-12 * volumes ** (1 / 6) * (cluster * solvent.parachor(T) / (units * parachor)) ** 0.6)


def segwe_factor(solute_mass: float, solvent_mass: float) -> float:
    """D η / T by SEGWE, with η in mPa s, from the molar masses in g/mol."""
    ratio = (solvent_mass / solute_mass) ** (1 / 3)
    radius = (3e-3 * solute_mass / (4 * pi * _EFFECTIVE_DENSITY * N_A)) ** (1 / 3)
    return float(1e3 * k * (1.5 * ratio + 1 / (1 + ratio)) / (6 * pi * radius))


def _segwe(solute: _Pure, solvent: _Pure, T: float) -> float:
    return segwe_factor(solute.mass, solvent.mass)


CORRELATIONS: dict[str, Callable[[_Pure, _Pure, float], float]] = {
    "wilke-chang": _wilke_chang,
    "reddy-doraiswamy": _reddy_doraiswamy,
    "tyn-calus": _tyn_calus,
    "segwe": _segwe,
}
"""Each gives D η / T, with η in mPa s."""


def by_correlation(solute: Component, solvent: Component, T: float, method: str) -> float:
    """D at infinite dilution in m²/s."""
    require_liquid(solvent, np.array(T))
    first, second = _pure(solute), _pure(solvent)
    return CORRELATIONS[method](first, second, T) * T / second.viscosity(T)
