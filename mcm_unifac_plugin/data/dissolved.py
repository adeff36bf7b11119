"""A solid's solubility in a lab's units, as its mole fraction."""

from functools import lru_cache

import numpy as np
from thermo import VolumeLiquid

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.pure_data import is_listed, pure_component_data
from mcm_unifac_plugin.components.structure import molar_mass
from mcm_unifac_plugin.components.transitions import transitions

_PER_MASS = {"g100g": 0.01, "gper100g": 0.01, "gkg": 1e-3, "mgg": 1e-3, "mg100g": 1e-5}
_PER_VOLUME = {"mgml": 1.0, "mgperml": 1.0, "gl": 1.0, "g100ml": 10.0, "mgl": 1e-3, "gdm3": 1.0}
SOLUBILITY_UNITS = {
    **dict.fromkeys(("molefraction", "molfraction", "molmol"), ("mol/mol", 1.0)),
    "mol%": ("mol/mol", 0.01),
    **dict.fromkeys(("massfraction", "weightfraction"), ("kg/kg solution", 1.0)),
    **dict.fromkeys(("wt%", "mass%"), ("kg/kg solution", 0.01)),
    **{
        unit + of: (f"kg/kg {of or 'solvent'}", factor)
        for unit, factor in _PER_MASS.items()
        for of in ("", "solvent", "solution")
    },
    **{
        unit + of: (f"kg/m³ {of or 'solution'}", factor)
        for unit, factor in _PER_VOLUME.items()
        for of in ("", "solvent", "solution")
    },
    "ggsolvent": ("kg/kg solvent", 1.0),
    "moll": ("mol/m³ solution", 1e3),
    "mmoll": ("mol/m³ solution", 1.0),
}
"""Each with its basis and its factor. By default a mass is the solvent's, and a volume the solution's."""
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
