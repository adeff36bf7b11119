"""Splitting a structure into subgroups with thermo's fragmenter and corrected patterns.

thermo's own patterns let a ketone group match part of an ester or amide, and know only one kind of
cyclic ether. Such splits add up to the right formula and give wrong activity coefficients.
"""

import copy
from functools import cache
from typing import Any, NamedTuple

from thermo.group_contribution.group_contribution_base import smarts_fragment_priority

from mcm_unifac_plugin.components.schemes import Scheme
from mcm_unifac_plugin.components.structure import atom_counts, is_molecular, pattern_of, without_isotopes


class _Pattern(NamedTuple):
    smarts: str | list[str]
    priority: int | None = None
    # True where the group stands for several hydrogen counts, as the Dortmund ring ethers do.
    any_hydrogens: bool = False


_KETONE = "[CX3;H0;!$(C[NX3]);!$(C[OX2;!$(O(C=O)C=O)])]=[OX1]"
_ETHER = "[OX2;H0;!$(O[#7,#8,#15,#16])]"
_CHAIN_ETHER = "[OX2;H0;!R;!$(O[#7,#8,#15,#16])]"
_AMINE = "NX3;!$(N[#6,#15,#16]=[O,S]);!$(N=O)"
_GLYCOL_ETHER = "[OX2;H0;!R;!$(OC=O)]"
_ACETAL = "$([CX4](@[OX2])@[OX2])"
_RING_CARBON = f"[CX4;R;!{_ACETAL}]"
_LACTAM = "[OX1]=[CX3;R]@[NX3;H0;R]-!@"

_BOTH_SCHEMES = {
    18: _Pattern(f"[CX4;H3]{_KETONE}"),
    19: _Pattern(f"[CX4;H2]{_KETONE}"),
    20: _Pattern("[CX3;H1;!$(C[#7,OX2])]=[OX1]"),
    21: _Pattern("[CX4;H3][CX3](=[OX1])[OX2;H0]"),
    22: _Pattern("[CX4;H2][CX3](=[OX1])[OX2;H0]"),
    23: _Pattern("[CX3;H1](=[OX1])[OX2;H0]"),
    28: _Pattern(f"[CX4;H3][{_AMINE};H2]"),
    31: _Pattern(f"[CX4;H3][{_AMINE};H1]"),
    32: _Pattern(f"[CX4;H2][{_AMINE};H1]"),
    33: _Pattern(f"[CX4;H1][{_AMINE};H1]"),
    34: _Pattern(f"[CX4;H3][{_AMINE};H0]"),
    35: _Pattern(f"[CX4;H2][{_AMINE};H0]"),
    63: _Pattern("[IX1;$(I[#6])]"),
    64: _Pattern("[BrX1;$(Br[#6])]"),
    74: _Pattern("[CX4](F)(F)F"),
    75: _Pattern("[CX4](F)F"),
    76: _Pattern("[CX4]F"),
    77: _Pattern("[CX3,cX3;H0](=[OX1])[OX2,oX2;H0]"),
}
_ORIGINAL = {
    14: _Pattern("[OX2;H1;$(O[#6,#14]);!$(OC=O)]"),
    24: _Pattern(f"[CX4;H3]{_ETHER}"),
    25: _Pattern(f"[CX4;H2]{_CHAIN_ETHER}"),
    26: _Pattern(f"[CX4;H1]{_ETHER}"),
    27: _Pattern("[CX4;H2]@[OX2]"),
    82: _Pattern("[Si;H2][OX2;H0;!$(O[CX4])]"),
    83: _Pattern("[Si;H1][OX2;H0;!$(O[CX4])]"),
    84: _Pattern("[Si;H0][OX2;H0;!$(O[CX4])]"),
    100: _Pattern(f"[OX2;H1][CX4;H2][CX4;H2]{_GLYCOL_ETHER}"),
    101: _Pattern([f"[OX2;H1][CX4;H1;!R][CX4;H2]{_GLYCOL_ETHER}", f"[OX2;H1][CX4;H2][CX4;H1]{_GLYCOL_ETHER}"]),
    # Fitted to ionic liquids; thermo's pattern would also match neutral imidazoles.
    178: _Pattern("c1c[n+]cn1"),
}
# A ring carbon between two oxygens is shared by their groups, so it is matched and then not counted.
_SHARED_CARBON = -1
_DORTMUND = {
    2: _Pattern("[CX4;H2;!R]"),
    3: _Pattern("[CX4;H1;!R]"),
    4: _Pattern("[CX4;H0;!R]"),
    12: _Pattern("[cX3;H0][CX4;H2;!R]"),
    13: _Pattern("[cX3;H0][CX4;H1;!R]"),
    24: _Pattern(f"[CX4;H3]{_CHAIN_ETHER}"),
    25: _Pattern(f"[CX4;H2]{_CHAIN_ETHER}"),
    26: _Pattern(f"[CX4;H1]{_CHAIN_ETHER}"),
    27: _Pattern(f"{_RING_CARBON}@[OX2;!r3]@{_RING_CARBON}", 300, any_hydrogens=True),
    37: _Pattern("[cX3;H1][n;+0;!$(n-*)][cX3;H1]", any_hydrogens=True),
    38: _Pattern("[cX3;H0][n;+0;!$(n-*)][cX3;H1]", any_hydrogens=True),
    39: _Pattern("[cX3;H0][n;+0;!$(n-*)][cX3;H0]", any_hydrogens=True),
    78: _Pattern("[CX4;H2;R]"),
    79: _Pattern("[CX4;H1;R]"),
    80: _Pattern("[CX4;H0;R]"),
    83: _Pattern(f"{_RING_CARBON}@[OX2;$(O@[{_ACETAL}])]", 300, any_hydrogens=True),
    84: _Pattern(f"[OX2;$(O(@[{_ACETAL}])@[{_ACETAL}])]", 300, any_hydrogens=True),
    _SHARED_CARBON: _Pattern(f"[{_ACETAL};!$(C@OC=O)]", 299, any_hydrogens=True),
    86: _Pattern(f"{_LACTAM}[CX4;H3]", 700, any_hydrogens=True),
    87: _Pattern(f"{_LACTAM}[CX4;H2]", 700, any_hydrogens=True),
    88: _Pattern(f"{_LACTAM}[CX4;H1]", 700, any_hydrogens=True),
    89: _Pattern(f"{_LACTAM}[CX4;H0]", 700, any_hydrogens=True),
    92: _Pattern("[OX1]=[CX3;H0;!R][NX3;H1][CX4;H3]", any_hydrogens=True),
    100: _Pattern("[OX1]=[CX3;H0;!R][NX3;H1][CX4;H2]", any_hydrogens=True),
}
# A molecule with more ways than these to place its subgroups is left to thermo's fragmenter.
_MOST_STATES = 2000
_CORRECTIONS = {"original": _BOTH_SCHEMES | _ORIGINAL, "dortmund": _BOTH_SCHEMES | _DORTMUND}


@cache
def _catalogue(scheme: Scheme) -> list[Any]:
    subgroups = {number: copy.copy(subgroup) for number, subgroup in scheme.subgroups.items()}
    for number, pattern in _CORRECTIONS[scheme.name].items():
        subgroup = subgroups.setdefault(number, copy.copy(scheme.subgroups[2]))
        subgroup.group_id, subgroup.smarts, subgroup.smart_rdkit = number, pattern.smarts, None
        subgroup.hydrogen_from_smarts = pattern.any_hydrogens
        subgroup.priority = pattern.priority or subgroup.priority
    return list(subgroups.values())


@cache
def _patterns(scheme: Scheme) -> list[tuple[Any, Any]]:
    """The subgroups that the fragmenter uses, once with each of their patterns."""
    used = [subgroup for subgroup in _catalogue(scheme) if subgroup.priority is not None]
    listed = [[entry.smarts] if isinstance(entry.smarts, str) else entry.smarts for entry in used]
    return [(entry, pattern_of(smarts)) for entry, own in zip(used, listed, strict=True) for smarts in own]


def match_groups(molecule: Any, scheme: Scheme) -> tuple[dict[int, int], set[int], bool]:
    """The subgroups found, the atoms that they cover, and whether they make up the whole molecule."""
    counts, _, covered, complete, _ = smarts_fragment_priority(_catalogue(scheme), rdkitmol=molecule)
    counts.pop(_SHARED_CARBON, None)
    return counts, covered, complete


def _hydrogens_of_matches(molecule: Any, scheme: Scheme) -> set[tuple[frozenset[int], int]]:
    """Each place where a subgroup fits: its atoms, and the hydrogens that it accounts for."""
    own = [atom.GetTotalNumHs(includeNeighbors=True) for atom in molecule.GetAtoms()]
    found = set()
    for subgroup, pattern in _patterns(scheme):
        for atoms in molecule.GetSubstructMatches(pattern):
            count = sum(own[at] for at in atoms) if subgroup.hydrogen_from_smarts else subgroup.atoms.get("H", 0)
            found.add((frozenset(atoms), count))
    return found


def _can_be_built(molecule: Any, scheme: Scheme) -> bool:
    """Whether any choice of subgroups has each atom once, and the right number of hydrogens.

    thermo's fragmenter would try 5,000 choices before it gave up.
    """
    matches = _hydrogens_of_matches(molecule, scheme)
    # Each state is the atoms still to be covered, and the hydrogens still to be accounted for.
    start = frozenset(range(molecule.GetNumAtoms())), atom_counts(molecule).get("H", 0)
    seen, waiting = {start}, [start]
    while waiting and len(seen) < _MOST_STATES:
        left, hydrogens = waiting.pop()
        if not left and not hydrogens:
            return True
        first = min(left, default=None)
        after = {(left - atoms, hydrogens - count) for atoms, count in matches if first in atoms and atoms <= left}
        waiting += after - seen
        seen |= after
    return bool(waiting)


def fragment(molecule: Any, scheme: Scheme) -> dict[int, int] | None:
    """Subgroup counts of an rdkit molecule, or None if the scheme's groups cannot build it."""
    if not is_molecular(molecule) or any(atom.GetNumRadicalElectrons() for atom in molecule.GetAtoms()):
        return None
    plain = without_isotopes(molecule)
    if not _can_be_built(plain, scheme):
        return None
    counts, _, complete = match_groups(plain, scheme)
    return counts if complete and scheme.areas(counts) else None
