"""Molecular structures through rdkit, which is imported on first use."""

import re
from functools import cache
from typing import Any

from chemicals.elements import molecular_weight


def parse_smiles(smiles: str) -> Any | None:
    """The rdkit molecule, or None if the text is no SMILES."""
    from rdkit import Chem, rdBase

    # rdkit reads what follows a blank as a title, so "C methyl" would be methane.
    if not smiles or not smiles.isascii() or len(smiles.split()) != 1 or "*" in smiles:
        return None
    with rdBase.BlockLogs():
        return Chem.MolFromSmiles(smiles)


def inchikey_of(molecule: Any) -> str | None:
    from rdkit import Chem, rdBase

    with rdBase.BlockLogs():
        return Chem.MolToInchiKey(molecule) or None


def liquid_key(molecule: Any) -> str | None:
    """The InChIKey without the handedness of a lone chiral centre, since mirror images boil alike."""
    from rdkit import Chem

    plain = Chem.Mol(molecule)
    centres = Chem.FindMolChiralCenters(plain, includeUnassigned=True, useLegacyImplementation=False)
    if len(centres) == 1:
        plain.GetAtomWithIdx(centres[0][0]).SetChiralTag(Chem.ChiralType.CHI_UNSPECIFIED)
    return inchikey_of(plain)


def without_isotopes(molecule: Any) -> Any:
    from rdkit import Chem, rdBase

    plain = Chem.Mol(molecule)
    for atom in plain.GetAtoms():
        atom.SetIsotope(0)
    with rdBase.BlockLogs():
        return Chem.RemoveHs(plain)


@cache
def pattern_of(smarts: str) -> Any:
    from rdkit import Chem

    return Chem.MolFromSmarts(smarts)


def has_pattern(molecule: Any, smarts: str) -> bool:
    return bool(molecule.HasSubstructMatch(pattern_of(smarts)))


def is_molecular(molecule: Any) -> bool:
    """Whether this is one neutral molecule of non-metals: no salt, ionic liquid or metal."""
    from rdkit import Chem

    non_metals = {1, 2, 5, 6, 7, 8, 9, 10, 14, 15, 16, 17, 18, 33, 34, 35, 36, 53, 54, 86}
    return (
        len(Chem.GetMolFrags(molecule)) == 1
        and Chem.GetFormalCharge(molecule) == 0
        and all(atom.GetAtomicNum() in non_metals for atom in molecule.GetAtoms())
    )


def is_closed_shell(molecule: Any) -> bool:
    """The database writes elements such as sulfur as lone atoms, which their liquids are not made of."""
    return not any(atom.GetNumRadicalElectrons() for atom in molecule.GetAtoms())


def count_matches(molecule: Any, smarts: str) -> int:
    return len(molecule.GetSubstructMatches(pattern_of(smarts)))


def is_carboxylic_acid(molecule: Any) -> bool:
    return bool(count_matches(molecule, "[CX3](=O)[OX2H1]"))


def dimerises(molecule: Any) -> bool:
    """Whether the vapor associates too strongly to be an ideal gas: carboxylic acids and HF."""
    return bool(count_matches(molecule, "[$([CX3](=O)[OX2H1]),$([FH])]"))


def smiles_of_inchi(inchi: str) -> str | None:
    from rdkit import Chem, rdBase

    with rdBase.BlockLogs():
        molecule = Chem.MolFromInchi(inchi) if inchi else None
    return None if molecule is None else str(Chem.MolToSmiles(molecule))


def atom_counts(molecule: Any) -> dict[str, int]:
    from rdkit.Chem.rdMolDescriptors import CalcMolFormula

    elements = re.findall(r"([A-Z][a-z]*)(\d*)", CalcMolFormula(molecule))
    return {symbol: int(count or 1) for symbol, count in elements}


def molar_mass(molecule: Any) -> float:
    """In g/mol, by the atomic weights that thermo uses."""
    return float(molecular_weight(atom_counts(molecule)))
