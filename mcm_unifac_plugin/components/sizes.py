"""UNIQUAC's relative van der Waals volume r and surface area q."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from math import pi
from typing import Any

import numpy as np
from chemicals.elements import molecular_weight

from mcm_unifac_plugin.components.groups import find_groups
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.schemes import ORIGINAL, SCHEMES
from mcm_unifac_plugin.components.structure import molar_mass
from mcm_unifac_plugin.errors import GroupAssignmentError

# Bondi's van der Waals radii in Å.
_RADII = {
    "H": 1.20, "He": 1.40, "C": 1.70, "N": 1.55, "O": 1.52, "F": 1.47, "Ne": 1.54, "Si": 2.10, "P": 1.80,
    "S": 1.80, "Cl": 1.75, "Ar": 1.88, "As": 1.85, "Se": 1.90, "Br": 1.85, "Kr": 2.02, "I": 1.98, "Xe": 2.16,
}  # fmt: skip
# UNIQUAC's standard segment, 15.17 cm³/mol and 2.5e9 cm²/mol, per molecule.
_SEGMENT_VOLUME_A3 = 25.19
_SEGMENT_AREA_A2 = 41.51
# A bond of order 2 is this much shorter than a single one, in Å.
_SHORTENING_PER_ORDER = 0.18
# Dortmund subgroups as original ones. Up to 77 the schemes agree, but for ring ethers and pyridines.
_IN_ORIGINAL_GROUPS = {number: [number] for number in range(1, 78) if number not in (37, 38, 39)} | {
    27: [27, 2], 78: [2], 79: [3], 80: [4], 81: [14], 82: [14], 84: [27], 91: [94], 92: [95], 100: [96], 101: [97],
    102: [98], 103: [99], 110: [118], 111: [119], 122: [102], 123: [103], 124: [104],
}  # fmt: skip


def uniquac_size(substance: Component) -> tuple[float, float] | None:
    """r and q from the original UNIFAC groups, else from the structure, else None."""
    if substance.scheme in (None, ORIGINAL.name) and (groups := find_groups(substance, ORIGINAL)):
        return ORIGINAL.size(groups)
    molecule = substance.molecule()
    return None if molecule is None else size_from_spheres(molecule)


def size_from_spheres(molecule: Any) -> tuple[float, float]:
    """Bondi's method: atoms are spheres, less the caps that bonded neighbours cut off."""
    from rdkit import Chem

    elements = Chem.GetPeriodicTable()

    def radius(atom: Any) -> float:
        return _RADII.get(atom.GetSymbol()) or elements.GetRvdw(atom.GetAtomicNum())

    volume = area = 0.0
    for atom in Chem.AddHs(molecule).GetAtoms():
        own = radius(atom)
        atom_volume, atom_area = 4 / 3 * pi * own**3, 4 * pi * own**2
        for bond in atom.GetBonds():
            other = bond.GetOtherAtom(atom)
            length = sum(elements.GetRcovalent(end.GetAtomicNum()) for end in (atom, other))
            length -= _SHORTENING_PER_ORDER * (bond.GetBondTypeAsDouble() - 1)
            cap = max(0.0, own - (own**2 - radius(other) ** 2 + length**2) / (2 * length))
            atom_volume -= pi * cap**2 * (own - cap / 3)
            atom_area -= 2 * pi * own * cap
        volume += max(atom_volume, 0.0)
        area += max(atom_area, 0.0)
    return volume / _SEGMENT_VOLUME_A3, area / _SEGMENT_AREA_A2


def size_from_dortmund_groups(substance: Component, groups: Mapping[int, int]) -> tuple[float, float]:
    """r and q of a molecule with these groups. Dortmund's own R and Q are fitted, and so no sizes."""
    if size := uniquac_size(replace(substance, counts=None, scheme=None)):
        return size
    original: Counter[int] = Counter()
    for number, count in groups.items():
        if number not in _IN_ORIGINAL_GROUPS:
            raise GroupAssignmentError(
                f"UNIQUAC's r and q do not follow from the subgroup {number} alone. Give a name or SMILES."
            )
        original.update(_IN_ORIGINAL_GROUPS[number] * count)
    return ORIGINAL.size(original)


@lru_cache(maxsize=8192)
def mass_of(substance: Component) -> float:
    """In g/mol. Groups without a scheme are taken for Dortmund's, and NaN stands for neither groups nor structure."""
    if (molecule := substance.molecule()) is not None:
        return molar_mass(molecule)
    subgroups = SCHEMES[substance.scheme or "dortmund"].subgroups
    masses = [
        count * molecular_weight(subgroups[number].atoms)
        for number, count in substance.counts or ()
        if number in subgroups
    ]
    return float(sum(masses) or np.nan)
