"""Molecules and pairs as the network sees them. All that is computed here belongs to the stored format.

A structure is first reduced to *amounts*, which add up over its parts. So for a component that is given as groups
alone, they follow from a linear fit to the group counts.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mcm_unifac_plugin.activity.forms.unifac import AREAS, GROUP_KERNELS
from mcm_unifac_plugin.activity.many_binaries import Binaries
from mcm_unifac_plugin.activity.probes import base_arrays, describe, subgroup_counts
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.components.sizes import size_from_spheres
from mcm_unifac_plugin.components.structure import pattern_of, without_isotopes
from mcm_unifac_plugin.tables.posterior import T_REFERENCE

# Each pattern is counted by its first atom.
_PATTERNS = [
    "[CH3]",
    "[CH2;!R]",
    "[CH1;X4;!R]",
    "[CH0;X4]",
    "[CH2;R]",
    "[CH1;X4;R]",
    "[CX3;$(C=C)]",
    "[CX2;$(C#C)]",
    "[cH]",
    "[cH0]",
    "[c;R2]",
    "[OH2]",
    "[OH;$(O[CH3])]",
    "[OH;$(O[CH2])]",
    "[OH;$(O[CH1X4])]",
    "[OH;$(O[CH0X4])]",
    "[OH;$(Oc)]",
    "[OH;$(OC=O)]",
    "[OH;$(OCC[O,N])]",
    "[OX2H0;!R;!$(OC=O)]",
    "[OX2H0;R;!$(OC=O)]",
    "[OX2H0;$(OC=O)]",
    "[o]",
    "[O;$(O=[CH])]",
    "[O;$(O=C([#6])[#6])]",
    "[O;$(O=[#6][#7])]",
    "[O;$(O=C(O)O)]",
    "[O;$(O=[C;R])]",
    "[O;$(O=S)]",
    "[O;$(O=P)]",
    "[N;$(N(~[OX1])~[OX1])]",
    "[NX1]",
    "[NH2;$(N[CX4]),$(NN)]",
    "[NH1;X3;!$(NC=O);!$(Nc)]",
    "[NH0;X3;!$(NC=O);!$(Nc);!$(N~O)]",
    "[N;!H0;$(Nc)]",
    "[N;!H0;$(NC=O)]",
    "[N;H0;$(NC=O)]",
    "[nX2]",
    "[nH]",
    "[nX3;H0]",
    "[NX2]",
    "[SX2;H1]",
    "[SX2H0,s]",
    "[SX1]",
    "[F]",
    "[F;$(FC(F)F),$(FC(F)C(F)F)]",
    "[Cl]",
    "[Cl;$(Clc)]",
    "[Cl;$(ClC=C)]",
    "[Br]",
    "[I]",
    "[Si]",
    "[P]",
    "[C;!H0;$(C([F,Cl,Br])[F,Cl,Br])]",
    "[c;$(c(-*)c-*)]",
    "[*;$([OH]ccC=O),$([OH]cc[O,N])]",
    "[*;r3,r4]",
    "[*;r5]",
    "[#8]",
    "[#7]",
    "[#6]",
]
# Pattern, sites and ln strength; an atom takes the first that matches. They are where training starts from.
_DONORS = [
    ("[OH2]", 2.0, 1.2),
    ("[OH;$(OC=O)]", 1.0, 2.0),
    ("[OH;$(Oc),$(OCC(F)F)]", 1.0, 3.0),
    ("[OH,FH]", 1.0, 2.0),
    ("[#7;H2,H3;$(*C=O),$(*c)]", 2.0, 1.0),
    ("[#7;H2,H3]", 2.0, 0.0),
    ("[#7;H1;a,$(*C=O),$(*c)]", 1.0, 1.8),
    ("[#7;H1]", 1.0, 0.0),
    ("[C;!H0;$(C([F,Cl,Br])[F,Cl,Br])]", 1.0, 0.0),
    ("[SH,ClH,BrH,$([CH]#*)]", 1.0, -0.5),
    ("[C;!H0;$(CC#N),$(C[N+](=O)[O-]),$(C[Cl,Br])]", 0.5, -1.0),
]
_ACCEPTORS = [
    ("[OH2]", 2.0, 1.2),
    ("[OH;$(OC=O)]", 0.0, 0.0),
    ("[OH;$(Oc),$(OCC(F)F)]", 1.0, 0.5),
    ("[OH]", 1.0, 2.0),
    ("[O;$(O=[S,P]),$(O=[#6][#7])]", 1.5, 2.3),
    ("[O;$(O~[N+])]", 0.5, 0.0),
    ("[OX1]", 1.0, 1.2),
    ("[#8;a,$(*c),$(*C=O),$(*[Si])]", 0.25, -0.5),
    ("[#8]", 1.0, 1.2),
    ("[NX1]", 1.0, 1.0),
    ("[#7;+,$([nX3]),$(*[C,S]=O)]", 0.0, 0.0),
    ("[N;$(Nc)]", 1.0, 0.5),
    ("[#7]", 1.0, 2.3),
    ("[#16;X2,X1]", 0.5, -0.5),
    ("[c]", 1 / 12, -0.7),
    ("[C;$(C=C),$(C#C)]", 1 / 8, -1.2),
    ("[Cl,Br,I,FH]", 0.125, -1.5),
]
_ACIDS = [("[OH;$(OC=O)]", 1.0, 2.5)]
# Places among the amounts: r, q, five of rdkit's sums, then each kind's sites and their Σ ln strength.
_R, _Q, _LOG_P, _REFRACTION, _POLAR_AREA, _RINGS, _ROTATIONS, _SITES, _STRENGTHS, _COUNTS = *range(7), 7, 10, 13
# Fewer sites than this are an error of the linear fit.
_LEAST_SITES = 0.1

_PAIR_T = np.array([T_REFERENCE] * 5 + [290.0, 290.0, 360.0, 360.0])
_PAIR_X1 = np.array([0.0, 1.0, 0.2, 0.5, 0.8, 0.0, 1.0, 0.0, 1.0])
_NEEDS_ENTHALPY = np.isin(np.arange(len(_PAIR_T)), [2, 3, 4])
# The order of what one UNIFAC table says of a pair, when its components change places.
_MIRRORED = np.array([1, 0, 3, 2, 5, 4, 8, 7, 6])
# The UNIFAC tables among a network's arrays: the published one, and the classic one with its gaps filled from that.
_UNIFAC_TABLES = ("base", "classic")
_WATER_GROUPS = {16: 1}


def _atoms(molecule: Any, smarts: str) -> set[int]:
    return {match[0] for match in molecule.GetSubstructMatches(pattern_of(smarts))}


def _sites(molecule: Any, rules: list[tuple[str, float, float]]) -> tuple[float, float]:
    taken: set[int] = set()
    count = ln_strength = 0.0
    for smarts, sites, own_strength in rules:
        atoms = _atoms(molecule, smarts) - taken
        taken |= atoms
        count += len(atoms) * sites
        ln_strength += len(atoms) * sites * own_strength
    return count, ln_strength


def structure_amounts(molecule: Any) -> Floats:
    from rdkit.Chem import rdMolDescriptors as sums

    molecule = without_isotopes(molecule)
    counts, strengths = zip(*(_sites(molecule, rules) for rules in (_DONORS, _ACCEPTORS, _ACIDS)), strict=True)
    shape = [sums.CalcTPSA(molecule), sums.CalcNumRings(molecule), sums.CalcNumRotatableBonds(molecule)]
    patterns = [len(_atoms(molecule, smarts)) for smarts in _PATTERNS]
    return np.array(
        [*size_from_spheres(molecule), *sums.CalcCrippenDescriptors(molecule), *shape, *counts, *strengths, *patterns]
    )


def group_terms(groups: Mapping[int, int]) -> Floats:
    """What the amounts are linear in. The sizes stand in for groups that the fit has not seen."""
    return np.array([1.0, *DORTMUND.size(groups), *subgroup_counts(groups)])


def group_amounts(groups: Mapping[int, int], by_terms: Floats) -> Floats:
    amounts: Floats = group_terms(groups) @ by_terms
    amounts[[_R, _Q]] = amounts[[_R, _Q]].clip(0.5)
    amounts[_REFRACTION:_SITES] = amounts[_REFRACTION:_SITES].clip(0)
    amounts[_SITES:_STRENGTHS] *= amounts[_SITES:_STRENGTHS] > _LEAST_SITES
    amounts[_COUNTS:] *= amounts[_COUNTS:] > _LEAST_SITES
    return amounts


def molecule_inputs(amounts: Floats, groups: Mapping[int, int], exact: bool, base: Floats) -> Floats:
    """`base` is the UNIFAC table in which the molecule's nearest `groups` are dissolved in a few probes."""
    r, q = amounts[[_R, _Q]]
    sums = [np.log(r), 1 / r, amounts[_REFRACTION] / r, amounts[_LOG_P] / q, np.arcsinh(amounts[_LOG_P])]
    counts = np.r_[amounts[_POLAR_AREA] / 20, amounts[_RINGS:_STRENGTHS], amounts[_COUNTS:]]
    subgroups = np.array(subgroup_counts(groups))
    probed = describe(base, groups, exact, r, q).descriptors[0]
    return np.concatenate([sums, [exact], probed, np.sqrt(counts / q), np.log1p(counts) / 2, np.sqrt(subgroups / q)])


def plain_molecule(amounts: Floats, groups: Mapping[int, int]) -> Floats:
    """The parameters that the network corrects, in the order of `network.MOLECULE_COLUMNS`, and then 1 for water."""
    r, q = amounts[[_R, _Q]]
    sites = amounts[_SITES:_STRENGTHS]
    ln_strengths = (amounts[_STRENGTHS:_COUNTS] / np.maximum(sites, _LEAST_SITES)).clip(-2, 3)
    # An alcohol's bond releases about 21 kJ/mol, of which each site has half.
    enthalpies = 2.5 + 0.7 * ln_strengths
    return np.r_[0.75 * np.log(r), np.log(q), r, sites, ln_strengths, enthalpies, groups == _WATER_GROUPS]


def _inputs_from(terms: Floats, q: Floats) -> Floats:
    """From ln γ and hE / R at the pair's states, (P, states, 3), and the areas (P, 2)."""
    per_area = terms[..., :2] / q[:, None]
    limits = per_area[:, [0, 1], [0, 1]]
    slopes = per_area[:, [5, 6], [0, 1]] - per_area[:, [7, 8], [0, 1]]
    enthalpies = terms[:, 2:5, 2] / (T_REFERENCE * np.sqrt(q.prod(axis=1, keepdims=True)))
    return np.asarray(np.arcsinh(np.hstack([2 * limits, 6 * slopes, 6 * per_area[:, 3], 12 * enthalpies])))


def mirrored(inputs: Floats) -> Floats:
    """The inputs of pairs whose components have changed places."""
    return inputs.reshape(len(inputs), -1, len(_MIRRORED))[..., _MIRRORED].reshape(inputs.shape)


def arrays_for_pairs(network: Mapping[str, Floats], groups: Sequence[Mapping[int, int]]) -> list[tuple[Floats, Floats]]:
    """The molecules and interactions in each UNIFAC table that a network takes its inputs from."""
    return [base_arrays(network[name], groups) for name in _UNIFAC_TABLES if name in network]


def inputs_of_pairs(arrays: Sequence[tuple[Floats, Floats]], pairs: Ints) -> Floats:
    """What modified UNIFAC predicts per area: ln γ∞, its slope in T, ln γ in the middle, and hE.

    `pairs` are rows among the molecules of `arrays_for_pairs`.
    """
    return np.hstack([_inputs_by_one_table(*own, pairs) for own in arrays])


def _inputs_by_one_table(molecules: Floats, interactions: Floats, pairs: Ints) -> Floats:
    has_group = molecules[:, AREAS:] > 0
    in_pair = has_group[pairs[:, 0]] | has_group[pairs[:, 1]]
    sizes = in_pair.sum(axis=1)
    terms = np.empty((len(pairs), len(_PAIR_T), 3))
    for size in np.unique(sizes):
        at = np.flatnonzero(sizes == size)
        groups = np.nonzero(in_pair[at])[1].reshape(-1, size)
        columns = np.hstack([np.broadcast_to(np.arange(AREAS), (len(at), AREAS)), groups + AREAS])
        between = interactions[:, groups[:, :, None], groups[:, None]].swapaxes(0, 1)
        binaries = Binaries(GROUP_KERNELS, molecules[pairs[at, :, None], columns[:, None]], between)
        terms[at] = binaries.on_grid(_PAIR_T, _PAIR_X1[:, None], _NEEDS_ENTHALPY[:, None])[:, :, 0]
    return _inputs_from(terms, molecules[pairs, 1])
