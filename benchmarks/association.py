"""The scores of mcm-uniquac-assoc in docs/accuracy.md: python benchmarks/association.py DATA ..."""

import sys

import pandas as pd
from rdkit import Chem

import mcm_unifac_plugin as mcm

MODEL, PUBLISHED = "mcm-uniquac-assoc", "mod-unifac-2.0"
# The number of folds, and how many of them are run.
SPLITS = {"system": (5, 2), "component": (8, 1)}
SCORES = ["ln_gamma_inf", "ln_p_sound", "hE", "lle", "tie_lines", "azeotrope_x", "miscibility", "solubility"]
# Each pattern must match one of a system's components.
FAMILIES = {
    "water": ["[OH2]"],
    "acids": ["C(=O)[OH]"],
    "amines": ["[$([NX3;!$(N[C,S]=O);!$(N~O)]),nX2]"],
    "alcohol + hydrocarbon": ["[OH][CX4]", None],
    "halogenated": ["[F,Cl,Br,I]"],
    "polyols": ["[OH][CX4].[OH][CX4]"],
}


def has(component, pattern):
    molecule = component.molecule()
    if molecule is None:
        return False
    if pattern is None:
        return all(atom.GetSymbol() in "CH" for atom in molecule.GetAtoms())
    return molecule.HasSubstructMatch(Chem.MolFromSmarts(pattern))


def ratios(systems):
    """To the published table, with the number of systems."""
    means = systems.groupby("property")[[MODEL, PUBLISHED]].mean()
    counts = systems.groupby("property").size()
    return {
        name: f"{row[MODEL] / row[PUBLISHED]:.2f} ({counts[name]})" for name, row in means.iterrows() if row[PUBLISHED]
    }


def summarize(study):
    systems = study.systems.dropna(subset=[MODEL, PUBLISHED])
    print(systems.groupby("property")[[MODEL, PUBLISHED]].agg(["mean", "size"]).to_string())
    rows = {"all": ratios(systems)}
    rows["without water"] = ratios(
        systems[[not any(has(entry, "[OH2]") for entry in own) for own in systems.components]]
    )
    for family, patterns in FAMILIES.items():
        belongs = [all(any(has(entry, pattern) for entry in own) for pattern in patterns) for own in systems.components]
        rows[family] = ratios(systems[belongs])
    print(pd.DataFrame(rows).reindex(SCORES).T.to_string())
    print("±1.645 σ covers", {name: round(study.coverage(name), 3) for name in ("ln_gamma_inf", "ln_p", "lle")})


if __name__ == "__main__":
    data = mcm.load_data(sys.argv[1:])
    for split, (folds, first) in SPLITS.items():
        print(f"By {split}")
        summarize(mcm.cross_validate(MODEL, data, split, folds, first_folds=first, skip_tuning_systems=True))
