"""A solid's solubility in a lab's units, as its mole fraction."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from thermo import VolumeLiquid

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.pure_data import is_listed, pure_component_data
from mcm_unifac_plugin.components.structure import molar_mass
from mcm_unifac_plugin.components.transitions import transitions
from mcm_unifac_plugin.units import PERCENT_BY_MASS, Unit


def _with_spellings(factors: Mapping[tuple[str, str], float]) -> dict[str, float]:
    """As in mg/mL, mg per mL and mg·mL⁻¹."""
    return {
        spelling.replace("μ", micro): factor
        for (amount, per), factor in factors.items()
        for spelling in (amount + per, f"{amount}per{per}", amount + per + "1" * (not per[-1].isdigit()))
        for micro in ("μ", "u", "mc")
    }


_KILOGRAMS = {"kg": 1.0, "g": 1e-3, "mg": 1e-6, "μg": 1e-9}
_MOLES = {"kmol": 1e3, "mol": 1.0, "mmol": 1e-3, "μmol": 1e-6}
_MASSES = {"kg": 1.0, "1000g": 1.0, "100g": 0.1, "g": 1e-3}
_VOLUMES = {"m3": 1.0, "l": 1e-3, "dm3": 1e-3, "100ml": 1e-4, "100cm3": 1e-4, "dl": 1e-4, "ml": 1e-6, "cm3": 1e-6}


# The words after a unit that say whether it is per amount of solvent or of solution.
_OF = {"": ""} | {
    start + word: meant
    for start in ("", "of")
    for word, meant in {
        "solvent": "solvent",
        "water": "solvent",
        "h2o": "solvent",
        "solution": "solution",
        "saturatedsolution": "solution",
    }.items()
}


def _ratios(amounts: Mapping[str, float], per: Mapping[str, float], basis: str, usual: str) -> dict[str, Unit]:
    factors = {(amount, other): amounts[amount] / per[other] for amount in amounts for other in per}
    return {
        spelling + of: Unit(factor, basis=f"{basis} {_OF[of] or usual}")
        for spelling, factor in _with_spellings(factors).items()
        for of in _OF
        # A bare g/g is as often a mass fraction as a ratio to the solvent.
        if of or factor != 1 or basis != "kg/kg"
    }


SOLUBILITY_UNITS = {
    **_ratios(_KILOGRAMS, _MASSES, "kg/kg", "solvent"),
    **_ratios(_KILOGRAMS, _VOLUMES, "kg/m³", "solution"),
    **_ratios(_MOLES, _MASSES, "mol/kg", "solvent"),
    **_ratios(_MOLES, _VOLUMES, "mol/m³", "solution"),
    **dict.fromkeys(("molefraction", "molfraction", "molmol"), Unit(basis="mol/mol")),
    "mol%": Unit(0.01, basis="mol/mol"),
    **dict.fromkeys(("massfraction", "weightfraction"), Unit(basis="kg/kg solution")),
    **dict.fromkeys(PERCENT_BY_MASS.split(), Unit(0.01, basis="kg/kg solution")),
    **dict.fromkeys(("%wv", "wv%", "%mv"), Unit(10.0, basis="kg/m³ solution")),
    "mm": Unit(1.0, basis="mol/m³ solution"),
    "μm": Unit(1e-3, basis="mol/m³ solution"),
}
"""Unless a unit says otherwise, g/kg and the like are per mass of solvent, and g/L per volume of solution."""
# In kg/m³: usual for a dissolved organic solid. At 100 mg/mL, an error of a tenth in it is one of 0.8 % in x.
_SOLUTE_DENSITY = 1300.0
# In K. A solvent such as DMSO is still used this far below its melting point, in a mixture.
_SUPERCOOLED = 30.0


@lru_cache(maxsize=1024)
def _volume_correlation(liquid: Component) -> VolumeLiquid | None:
    return pure_component_data([liquid])[1].VolumeLiquids[0] if is_listed(liquid) else None


def _molar_volume(liquid: Component, T: float) -> float:
    correlation = _volume_correlation(liquid)
    return (correlation.T_dependent_property(T) if correlation and T > 0 else None) or np.nan


@lru_cache(maxsize=4096)
def volume_in_solution(substance: Component | None, kg_per_mol: float, T: float) -> float:
    """In m³/mol: a liquid's own, and for a solid or an unknown substance that of the usual density."""
    Tm = transitions(substance).Tm if substance else None
    if substance and Tm and Tm < T + _SUPERCOOLED:
        return _molar_volume(substance, T)
    return kg_per_mol / _SOLUTE_DENSITY


def mole_fractions(basis: str, values: Floats, T: Floats, solute: Component, solvent: Component) -> Floats:
    """NaN where the solvent's density is needed and not known."""
    if basis == "mol/mol":
        return values
    own, other = (molar_mass(entry.molecule()) / 1e3 for entry in (solute, solvent))
    kilograms = values * own if basis.startswith("mol/") else values
    if "m³" in basis:
        moles = (1 - kilograms / _SOLUTE_DENSITY * basis.endswith("solution")) / [
            _molar_volume(solvent, at) for at in T
        ]
    else:
        moles = (1 - kilograms * basis.endswith("solution")) / other
    return np.asarray(kilograms / own / (kilograms / own + moles))
