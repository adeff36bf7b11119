"""Chemical families of mixtures, in none of which a table may do worse than the published one."""

from collections.abc import Sequence

import numpy as np

from mcm_unifac_plugin.arrays import Ints, Mask
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.structure import has_pattern

# A leading ! stands for a molecule without the pattern.
FAMILIES = {
    "water": ["[OH2]"],
    "acids": ["C(=O)[OH]"],
    "amines": ["[$([NX3;!$(N[C,S]=O);!$(N~O)]),nX2]"],
    "alcohol + hydrocarbon": ["[OH][CX4]", "![!#6;!#1]"],
    "halogenated": ["[F,Cl,Br,I]"],
    "polyols": ["[OH][CX4].[OH][CX4]"],
}
"""Each pattern must match one of a mixture's components."""


def _matches(substance: Component, pattern: str) -> bool:
    molecule = substance.molecule()
    return molecule is not None and has_pattern(molecule, pattern.removeprefix("!")) != pattern.startswith("!")


def family_members(substances: Sequence[Component], systems: Ints) -> dict[str, Mask]:
    """Which systems belong to each family. They are rows of places among the substances, padded by −1."""
    members = {}
    for family, patterns in FAMILIES.items():
        matches = np.array([[*(_matches(entry, pattern) for entry in substances), False] for pattern in patterns])
        members[family] = np.asarray(matches[:, systems].any(axis=2).all(axis=0))
    return members
