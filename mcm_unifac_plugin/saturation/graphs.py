"""A molecule as the network of `structure_network` sees it. The shipped weights depend on every feature."""

import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints

_ELEMENTS = ("C", "N", "O", "F", "Cl", "Br", "I", "S", "Si", "P", "B")
PIECES = 2**16
"""A piece of structure is an atom with its neighbours. Pieces are numbered by a hash below this."""


class Graphs(NamedTuple):
    """One or more molecules. Each bond stands twice, once for each direction.

    Attributes
    ----------
    atoms, bonds, molecules
        A row of features for each.
    starts, ends
        The atoms of each bond.
    owners
        The molecule of each atom.
    """

    atoms: Any
    bonds: Any
    molecules: Any
    starts: Any
    ends: Any
    owners: Any

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Of single molecules."""
        offsets = np.cumsum([0, *(len(own.atoms) for own in parts)])
        shifted = [
            own._replace(starts=own.starts + offset, ends=own.ends + offset, owners=own.owners + place)
            for place, (own, offset) in enumerate(zip(parts, offsets, strict=False))
        ]
        return cls(*map(np.concatenate, zip(*shifted, strict=True)))


def _one_of(value: Any, choices: Sequence[Any]) -> list[float]:
    return [float(value == choice) for choice in choices]


def _atom(atom: Any, rings: Any) -> list[float]:
    place = atom.GetIdx()
    return [
        *_one_of(atom.GetSymbol(), _ELEMENTS),
        *_one_of(atom.GetDegree(), range(1, 5)),
        *_one_of(atom.GetTotalNumHs(), range(4)),
        *_one_of(str(atom.GetHybridization()), ("SP", "SP2")),
        *_one_of(rings.MinAtomRingSize(place), range(3, 8)),
        atom.GetIsAromatic(),
        rings.NumAtomRings(place) > 0,
        rings.NumAtomRings(place) > 1,
        atom.GetFormalCharge(),
        atom.GetMass() / 80,
    ]


def _bond(bond: Any) -> list[float]:
    stereo = str(bond.GetStereo())
    return [
        *_one_of(bond.GetBondTypeAsDouble(), (1.0, 1.5, 2.0, 3.0)),
        bond.IsInRing(),
        bond.GetIsConjugated(),
        stereo in ("STEREOZ", "STEREOCIS"),
        stereo in ("STEREOE", "STEREOTRANS"),
    ]


def _whole(molecule: Any) -> list[float]:
    """Size, shape and polarity, each of about unit size."""
    from rdkit import Chem
    from rdkit.Chem import rdMolDescriptors

    atoms = list(molecule.GetAtoms())
    count = len(atoms)
    distances = Chem.GetDistanceMatrix(molecule)
    log_p, refraction = rdMolDescriptors.CalcCrippenDescriptors(molecule)
    donors = sum(atom.GetTotalNumHs() for atom in atoms if atom.GetSymbol() in "NO")
    distinct = len(set(Chem.CanonicalRankAtoms(molecule, breakTies=False, includeChirality=False)))
    fluorines = sum(atom.GetSymbol() == "F" for atom in atoms)
    return [
        np.log(count) - 2.3,
        np.log(rdMolDescriptors.CalcExactMolWt(molecule)) - 5.0,
        np.log1p(max(refraction, 0.0)) - 3.7,
        np.log1p(distances.mean()) - 1.3,
        (distances.max() + 1) / count,
        (distances == 3).sum() / (2 * count),
        log_p / count**0.5,
        rdMolDescriptors.CalcTPSA(molecule) / (10 * count**0.5),
        donors**0.5,
        rdMolDescriptors.CalcNumRings(molecule) ** 0.5,
        rdMolDescriptors.CalcNumRotatableBonds(molecule) / count,
        distinct / count,
        fluorines / count,
        sum(atom.GetSymbol() not in "CF" for atom in atoms) ** 0.5 / 2,
    ]


def graph_of(molecule: Any) -> Graphs:
    rings = molecule.GetRingInfo()
    atoms = np.array([_atom(atom, rings) for atom in molecule.GetAtoms()], np.float32)
    bonds = np.array([_bond(bond) for bond in molecule.GetBonds()], np.float32).reshape(-1, 8)
    ends = np.array([(bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in molecule.GetBonds()], np.int64)
    first, second = ends.reshape(-1, 2).T
    whole: Floats = np.array([_whole(molecule)], np.float32)
    owners = np.zeros(len(atoms), np.int64)
    return Graphs(atoms, np.tile(bonds, (2, 1)), whole, np.r_[first, second], np.r_[second, first], owners)


def pieces_of(molecule: Any) -> Ints:
    """The number of each atom with its neighbours. How rare they are tells how new a molecule is to the network."""
    labels = [
        f"{atom.GetSymbol()}{atom.GetIsAromatic():d}{atom.IsInRing():d}{atom.GetDegree()}{atom.GetTotalNumHs()}"
        for atom in molecule.GetAtoms()
    ]
    around = [sorted(labels[other.GetIdx()] for other in atom.GetNeighbors()) for atom in molecule.GetAtoms()]
    return np.unique(
        [zlib.crc32(f"{own}{others}".encode()) % PIECES for own, others in zip(labels, around, strict=True)]
    )
