"""Molecules as the dilution process sees them: descriptors, and counts of small pieces of structure.

They need only a structure, so gases, drugs and ionic liquids have them too. What is computed here belongs to the
stored format.
"""

import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from mcm_unifac_plugin.activity.probes import PROBE_COUNT, SUBGROUPS, describe
from mcm_unifac_plugin.arrays import Floats, Ints, single_precision
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.nearest_groups import nearest_groups
from mcm_unifac_plugin.components.sizes import size_from_spheres
from mcm_unifac_plugin.jit import kernel
from mcm_unifac_plugin.numerics.interface import Solver

DESCRIPTORS = 21 + PROBE_COUNT
_FAMILIES = 3
OVERLAPS = 2 * _FAMILIES + 1
PIECE_COLUMNS = 2**15


def _atom(atom: Any) -> str:
    ring = "a" if atom.GetIsAromatic() else "r" if atom.IsInRing() else ""
    return f"{atom.GetSymbol()}{ring}D{atom.GetDegree()}H{atom.GetTotalNumHs()}{atom.GetFormalCharge() or ''}"


def _pieces(molecule: Any) -> Counter[tuple[int, int]]:
    """By family: atoms, alone and with their bonds; bonded pairs; and atoms with their neighbours."""
    labels = [_atom(atom) for atom in molecule.GetAtoms()]
    texts = []
    for atom, label in zip(molecule.GetAtoms(), labels, strict=True):
        bonds = sorted(
            f"{bond.GetBondTypeAsDouble():g}{bond.GetOtherAtom(atom).GetSymbol()}" for bond in atom.GetBonds()
        )
        around = sorted(labels[other.GetIdx()] for other in atom.GetNeighbors())
        texts += [(0, label), (0, f"{label}{bonds}"), (2, f"{label}{around}")]
    texts += [
        (1, str(sorted((labels[bond.GetBeginAtomIdx()], labels[bond.GetEndAtomIdx()])))) for bond in molecule.GetBonds()
    ]
    return Counter((family, zlib.crc32(text.encode()) % PIECE_COLUMNS) for family, text in texts)


def _structural_descriptors(molecule: Any, r: float, q: float) -> list[float]:
    from rdkit.Chem import rdMolDescriptors

    atoms = list(molecule.GetAtoms())
    elements = Counter(atom.GetSymbol() for atom in molecule.GetAtoms())
    log_p, refraction = rdMolDescriptors.CalcCrippenDescriptors(molecule)
    polar_area = rdMolDescriptors.CalcTPSA(molecule)
    donors = [sum(atom.GetTotalNumHs() for atom in atoms if atom.GetSymbol() == symbol) for symbol in "ON"]
    soft = sum(elements[symbol] for symbol in ("Br", "I", "S"))
    aromatic = sum(atom.GetIsAromatic() for atom in atoms)
    per_area = [log_p, polar_area, *donors, aromatic, soft, *(elements[symbol] for symbol in ("F", "Cl", "O", "N"))]
    return [
        *(value / q for value in per_area), r, np.log(r), 1 / r, r / q, refraction / r, log_p, polar_area**0.5,
        sum(donors) ** 0.5, rdMolDescriptors.CalcNumRings(molecule),
    ]  # fmt: skip


@kernel
def _fill_overlaps(pieces: Ints, starts: Ints, first: Ints, second: Ints, out: Floats) -> None:
    """Each piece of a first molecule is looked up in a list of the second molecules that have it."""
    sizes = np.zeros((len(second), _FAMILIES), np.int64)
    # A linked list for each piece that a first molecule has: −1 ends it, and −2 marks a piece that none has.
    heads = np.full((_FAMILIES, PIECE_COLUMNS), -2, np.int32)
    for molecule in first:
        for row in range(starts[molecule], starts[molecule + 1]):
            heads[pieces[row, 1], pieces[row, 2]] = -1
    links = np.empty(((starts[second + 1] - starts[second]).sum(), 3), np.int32)
    used = 0
    for b in range(len(second)):
        for row in range(starts[second[b]], starts[second[b] + 1]):
            family, piece, count = pieces[row, 1], pieces[row, 2], pieces[row, 3]
            sizes[b, family] += count
            if heads[family, piece] > -2:
                links[used, 0], links[used, 1], links[used, 2] = heads[family, piece], b, count
                heads[family, piece] = used
                used += 1
    for a in range(len(first)):
        size = np.zeros(_FAMILIES, np.int64)
        for row in range(starts[first[a]], starts[first[a] + 1]):
            family, count = pieces[row, 1], pieces[row, 3]
            size[family] += count
            link = heads[family, pieces[row, 2]]
            while link >= 0:
                out[a, links[link, 1], 2 * family] += min(count, links[link, 2])
                out[a, links[link, 1], 2 * family + 1] += count * links[link, 2]
                link = links[link, 0]
        for b in range(len(second)):
            for family in range(_FAMILIES):
                common = np.float64(out[a, b, 2 * family])
                out[a, b, 2 * family] = common / max(size[family] + sizes[b, family] - common, 1.0)
                out[a, b, 2 * family + 1] /= 20.0
            out[a, b, -1] = first[a] == second[b]


@dataclass(frozen=True, eq=False)
class Molecules:
    """`descriptors` are NaN without a structure. A row of `pieces` is molecule, family, piece and count."""

    descriptors: Floats
    groups: Ints
    pieces: Ints

    @classmethod
    def of(cls, substances: Sequence[Component], unifac: Floats) -> Self:
        """`unifac` is a, b and c of the table that dissolves each molecule in a few probes."""
        descriptors = np.full((len(substances), DESCRIPTORS), np.nan)
        groups = np.zeros((len(substances), len(SUBGROUPS)), np.int64)
        pieces = []
        for place, substance in enumerate(substances):
            if (molecule := substance.molecule()) is None:
                continue
            size = size_from_spheres(molecule)
            nearest = nearest_groups(substance)
            probes: Floats = np.zeros(PROBE_COUNT)
            if nearest:
                description = describe(unifac[:2], *nearest, *size)
                groups[place], probes = description.groups[0], description.descriptors[0, :PROBE_COUNT]
            kind = [nearest is None, bool(nearest and nearest[1])]
            descriptors[place] = [*_structural_descriptors(molecule, *size), *kind, *probes]
            pieces += [(place, *piece, count) for piece, count in sorted(_pieces(molecule).items())]
        return cls(single_precision(descriptors), groups, np.array(pieces, np.int64).reshape(-1, 4))

    def __len__(self) -> int:
        return len(self.groups)

    def joined(self, other: Self) -> Self:
        pieces = np.concatenate([self.pieces, other.pieces + np.array([len(self), 0, 0, 0])])
        return type(self)(
            np.vstack([self.descriptors, other.descriptors]), np.vstack([self.groups, other.groups]), pieces
        )

    def group_counts(self, places: Sequence[int] | Ints) -> list[dict[int, int]]:
        return [{SUBGROUPS[at]: int(row[at]) for at in np.flatnonzero(row)} for row in self.groups[places]]

    @cached_property
    def _starts(self) -> Ints:
        return np.searchsorted(self.pieces[:, 0], np.arange(len(self) + 1))

    def overlaps(self, first: Ints, second: Ints) -> Floats:
        """(first, second, OVERLAPS): each family's share of pieces in common and dot product; then identity."""
        result = np.zeros((len(first), len(second), OVERLAPS), np.float32)
        fill = Solver(_fill_overlaps, [], 3e-5).for_states(len(first) * len(second))
        fill(self.pieces, self._starts, first, second, result)
        return result
