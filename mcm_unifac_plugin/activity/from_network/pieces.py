"""Counts of small pieces of a structure, which tell isomers apart. All of this belongs to the stored format.

A piece is written as a text, and known by that text's checksum. A table keeps the list of the pieces that it uses.
"""

import zlib
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.structure import parse_smiles, without_isotopes

# In bonds. Polar atoms that are further apart hardly act on each other.
_FARTHEST = 7


def _atom(atom: Any) -> str:
    ring = "a" if atom.GetIsAromatic() else "r" if atom.IsInRing() else ""
    return f"{atom.GetSymbol()}{ring}D{atom.GetDegree()}H{atom.GetTotalNumHs()}"


def _neighbourhoods(molecule: Any) -> Iterator[str]:
    """Each atom with the elements that it is bonded to, and each bond with its two atoms."""
    atoms = list(molecule.GetAtoms())
    labels = [_atom(atom) for atom in atoms]
    around: list[list[str]] = [[] for _ in atoms]
    for bond in molecule.GetBonds():
        order, ends = f"{bond.GetBondTypeAsDouble():g}", (bond.GetBeginAtomIdx(), bond.GetEndAtomIdx())
        yield order.join(sorted(labels[end] for end in ends))
        for own, other in (ends, ends[::-1]):
            around[own].append(order + atoms[other].GetSymbol() + "a" * atoms[other].GetIsAromatic())
    for label, own_bonds in zip(labels, around, strict=True):
        yield f"{label}({','.join(sorted(own_bonds))})"


def _polar_kind(atom: Any) -> str | None:
    symbol = atom.GetSymbol()
    if symbol in ("O", "N"):
        return symbol + ("H" if atom.GetTotalNumHs() else "=" if atom.GetDegree() == 1 else "")
    return {"F": "F", "Cl": "X", "Br": "X", "I": "X", "S": "S"}.get(symbol)


def _polar_pairs(molecule: Any) -> Iterator[str]:
    """Two polar atoms and the bonds between them. That tells ortho from meta and para, and 1,2- from 1,4-diols."""
    from rdkit import Chem

    distances = Chem.GetDistanceMatrix(molecule)
    polar = [(atom.GetIdx(), kind) for atom in molecule.GetAtoms() if (kind := _polar_kind(atom))]
    for (i, first), (j, second) in combinations(polar, 2):
        if 2 <= distances[i, j] <= _FARTHEST:
            yield f"{min(first, second)}-{distances[i, j]:.0f}-{max(first, second)}"


def _double_bonds(molecule: Any) -> Iterator[str]:
    """Whether each is Z or E, where the structure says so, and whether polar atoms stand at both of its ends."""
    for bond in molecule.GetBonds():
        if side := {"STEREOZ": "Z", "STEREOCIS": "Z", "STEREOE": "E", "STEREOTRANS": "E"}.get(bond.GetStereo().name):
            ends = (bond.GetBeginAtom(), bond.GetEndAtom())
            is_polar = all(any(map(_polar_kind, end.GetNeighbors())) for end in ends)
            yield f"{side}{' polar' * is_polar}"


def _checksum(text: str) -> int:
    return zlib.crc32(text.encode())


ALWAYS_KNOWN = tuple(_checksum(side + polar) for side in "ZE" for polar in ("", " polar"))
"""These pieces are rare, but they alone tell cis from trans."""


@lru_cache(maxsize=32768)
def pieces_of(smiles: str) -> Counter[int]:
    molecule = without_isotopes(parse_smiles(smiles))
    return Counter(map(_checksum, [*_neighbourhoods(molecule), *_polar_pairs(molecule), *_double_bonds(molecule)]))


def piece_inputs(smiles: str | None, known: Ints) -> Floats:
    """For the sorted list of `known` pieces. A component without a structure has none."""
    counts = pieces_of(smiles) if smiles else Counter()
    found = np.array(list(counts.items()), dtype=np.int64).reshape(-1, 2)
    places = np.searchsorted(known, found[:, 0]).clip(max=len(known) - 1)
    is_known = known[places] == found[:, 0]
    inputs = np.zeros(len(known))
    inputs[places[is_known]] = np.log1p(found[is_known, 1]) / 2
    return inputs
