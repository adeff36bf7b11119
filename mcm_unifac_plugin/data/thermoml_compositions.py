"""Mole fractions of two or three compounds, from the quantities by which ThermoML states a composition.

Each quantity q of a compound i is a ratio, q = a_i n_i / Σ_j b_j n_j, where a and b turn moles into moles, kg or m³.
That is one linear equation for the amounts n. A binary needs one such equation, and a ternary two.
"""

from collections.abc import Mapping, Sequence
from math import isfinite
from typing import NamedTuple

from mcm_unifac_plugin.data.thermoml_blocks import Quantity
from mcm_unifac_plugin.data.thermoml_compounds import Compound

_MOLES, _KILOGRAMS, _VOLUME = "mol", "kg", "m³"
_WHOLE, _SOLVENT, _OTHER_SOLVENT = "all compounds", "the solvent", "the solvent's other compound"


class _Ratio(NamedTuple):
    counted_in: str
    per: str
    of: str
    factor: float = 1.0


_RATIOS = {
    "Mole fraction": _Ratio(_MOLES, _MOLES, _WHOLE),
    "Mass fraction": _Ratio(_KILOGRAMS, _KILOGRAMS, _WHOLE),
    "Molality, mol/kg": _Ratio(_MOLES, _KILOGRAMS, _SOLVENT),
    "Mass ratio of solute to solvent": _Ratio(_KILOGRAMS, _KILOGRAMS, _SOLVENT),
    "Amount ratio of solute to solvent": _Ratio(_MOLES, _MOLES, _SOLVENT),
    "Ratio of amount of solute to mass of solution, mol/kg": _Ratio(_MOLES, _KILOGRAMS, _WHOLE),
    "Amount concentration (molarity), mol/dm3": _Ratio(_MOLES, _VOLUME, _WHOLE, 1e3),
    "Mass concentration, kg/m3": _Ratio(_KILOGRAMS, _VOLUME, _WHOLE),
    "Ratio of mass of solute to volume of solution, kg/m3": _Ratio(_KILOGRAMS, _VOLUME, _WHOLE),
    "Solvent: Mole fraction": _Ratio(_MOLES, _MOLES, _SOLVENT),
    "Solvent: Mass fraction": _Ratio(_KILOGRAMS, _KILOGRAMS, _SOLVENT),
    "Solvent: Volume fraction": _Ratio(_VOLUME, _VOLUME, _SOLVENT),
    "Solvent: Molality, mol/kg": _Ratio(_MOLES, _KILOGRAMS, _OTHER_SOLVENT),
    "Solvent: Amount concentration (molarity), mol/dm3": _Ratio(_MOLES, _VOLUME, _SOLVENT, 1e3),
    "Solvent: Amount ratio of component to other component of binary solvent": _Ratio(_MOLES, _MOLES, _OTHER_SOLVENT),
    "Solvent: Mass ratio of component to other component of binary solvent": _Ratio(
        _KILOGRAMS, _KILOGRAMS, _OTHER_SOLVENT
    ),
    "Solvent: Volume ratio of component to other component of binary solvent": _Ratio(_VOLUME, _VOLUME, _OTHER_SOLVENT),
}
_RATIOS |= {
    f"{point} composition: {name.lower()}": _RATIOS[name]
    for point in ("Azeotropic", "Upper consolute", "Lower consolute")
    for name in ("Mole fraction", "Mass fraction")
}
COMPOSITIONS = frozenset(_RATIOS)
BY_VOLUME = frozenset(name for name, ratio in _RATIOS.items() if ratio.per == _VOLUME)
"""These need densities, which are good only for a solution of a solid or of a dilute solute."""
# It allows for three fractions that were rounded to two places.
_SUM_TOLERANCE = 0.011


def is_of_the_solvent(quantity: Quantity) -> bool:
    return quantity.name.startswith("Solvent: ")


def _denominator(quantity: Quantity, stated: Mapping[Quantity, float], numbers: Sequence[str]) -> list[str]:
    """The compounds that a quantity is counted per. There are none if the file leaves that open."""
    ratio = _RATIOS[quantity.name]
    if ratio.of == _WHOLE:
        return list(numbers)
    if is_of_the_solvent(quantity):
        solutes = {other.compound for other in stated if not is_of_the_solvent(other)}
        solvent = [number for number in numbers if number not in solutes]
        if len(solvent) != 2 or quantity.compound not in solvent:
            return []
        return [number for number in solvent if ratio.of == _SOLVENT or number != quantity.compound]
    solutes = {
        other.compound for other in stated if _RATIOS[other.name].of == _SOLVENT and not is_of_the_solvent(other)
    }
    # Beside a quantity of the solvent's composition, the solvent is mixed even if the file names only its main part.
    is_mixed = any(map(is_of_the_solvent, stated))
    named = [number for number in quantity.solvent if number in numbers and number != quantity.compound]
    return named if named and not is_mixed else [number for number in numbers if number not in solutes]


def _per_mole(compound: Compound, unit: str, T: float) -> float:
    return 1.0 if unit == _MOLES else compound.molar_mass / 1e3 if unit == _KILOGRAMS else compound.molar_volume(T)


def _equation(
    quantity: Quantity, stated: Mapping[Quantity, float], compounds: Mapping[str, Compound], T: float
) -> list[float] | None:
    """The coefficients c of Σ c_j n_j = 0."""
    ratio, counted_per = _RATIOS[quantity.name], _denominator(quantity, stated, list(compounds))
    if quantity.compound not in compounds or not counted_per:
        return None
    value = stated[quantity] * ratio.factor
    return [
        (_per_mole(compound, ratio.counted_in, T) if number == quantity.compound else 0.0)
        - (value * _per_mole(compound, ratio.per, T) if number in counted_per and value else 0.0)
        for number, compound in compounds.items()
    ]


def mole_fractions(stated: Mapping[Quantity, float], compounds: Mapping[str, Compound], T: float) -> list[float] | None:
    """Those of one phase, or None if the quantities do not determine them. `compounds` are by their numbers."""
    if len(stated) >= len(compounds):
        names, total = {quantity.name for quantity in stated}, sum(stated.values())
        if len(names) == 1 and names.pop().endswith("fraction") and abs(total - 1) > _SUM_TOLERANCE:
            return None
        # The largest follows from the others with the least loss of digits.
        stated = {
            quantity: stated[quantity] for quantity in sorted(stated, key=stated.__getitem__)[: len(compounds) - 1]
        }
    equations = [found for quantity in stated if (found := _equation(quantity, stated, compounds, T))]
    if len(equations) < len(compounds) - 1:
        return None
    if len(compounds) == 2:
        amounts = [equations[0][1], -equations[0][0]]
    else:
        # The cross product is at right angles to both equations.
        a, b = equations
        amounts = [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
    total = sum(amounts)
    if not (total and isfinite(total)) or min(amount / total for amount in amounts) < -_SUM_TOLERANCE:
        return None
    shares = [max(amount / total, 0.0) for amount in amounts]
    # Fifteen digits undo the arithmetic's rounding, so that a file's 0.1 stays 0.1.
    return [float(f"{share / sum(shares):.15g}") for share in shares]
