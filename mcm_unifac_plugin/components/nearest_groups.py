"""The closest Dortmund groups of any molecule. They are a starting point for training, never a result."""

from collections import Counter
from functools import lru_cache
from typing import Any

from mcm_unifac_plugin.components.fragments import match_groups
from mcm_unifac_plugin.components.groups import find_groups
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.components.structure import is_molecular, without_isotopes

_BY_ELEMENT = {"F": 71, "Cl": 69, "Br": 64, "I": 63, "S": 124, "Se": 124}


def _stand_in(atom: Any) -> int:
    """A subgroup that interacts somewhat like an atom that no group covers."""
    symbol = atom.GetSymbol()
    hydrogens = atom.GetTotalNumHs()
    if symbol == "O":
        return 81 if hydrogens else (26 if atom.GetDegree() > 1 else 19)
    if symbol == "N" and atom.GetDegree() == 1 and not hydrogens:
        return 41
    if symbol == "N":
        return 39 if atom.GetIsAromatic() else (35, 33, 30)[min(hydrogens, 2)]
    if atom.GetIsAromatic() and symbol == "C":
        return 9 if hydrogens else 10
    return _BY_ELEMENT.get(symbol, 4 - min(hydrogens, 3) if atom.GetDegree() else 1)


@lru_cache(maxsize=32768)
def nearest_groups(substance: Component) -> tuple[dict[int, int], bool] | None:
    """The groups and whether they are exact; None for a salt, or if nothing is known of the structure."""
    if substance.scheme in (None, DORTMUND.name) and (exact := find_groups(substance, DORTMUND)):
        return dict(exact), True
    molecule = substance.molecule()
    if molecule is None or not is_molecular(molecule):
        return None
    molecule = without_isotopes(molecule)
    counts, covered, _ = match_groups(molecule, DORTMUND)
    rest = Counter(_stand_in(atom) for atom in molecule.GetAtoms() if atom.GetIdx() not in covered)
    groups = dict(sorted((Counter(counts) + rest).items()))
    return (groups if DORTMUND.areas(groups) else {3: 1}), False
