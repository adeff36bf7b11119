"""The scores in docs/accuracy.md: python benchmarks/cross_validation.py MODEL DATA ..."""

import sys

import numpy as np
import pandas as pd

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.components.families import family_members

# The number of folds, and how many of them are run.
OF_THE_DEFAULT, OF_OTHERS = {"system": (5, 2), "component": (8, 1)}, {"system": (5, 5)}
SCORES = ["ln_gamma_inf", "ln_p_sound", "hE", "lle", "tie_lines", "azeotrope_x", "miscibility", "solubility"]


def families_of(systems):
    places = {entry: place for place, entry in enumerate({entry for own in systems.components for entry in own})}
    members = np.array([[*(places[entry] for entry in own), -1][:3] for own in systems.components])
    families = family_members(list(places), members)
    return {"all": np.ones(len(systems), dtype=bool), "without water": ~families["water"], **families}


def summarize(study):
    """Ratios to the published table, with the number of systems."""
    model = study.model
    published = "unifac-2.0" if "unifac-2.0" in study.systems else "mod-unifac-2.0"
    systems = study.systems.dropna(subset=[model, published])
    rows = {}
    print(systems.groupby("property")[[model, published]].agg(["mean", "size"]).to_string())
    for family, belongs in families_of(systems).items():
        by_score = systems[belongs].groupby("property")
        ratios = by_score[model].mean() / by_score[published].mean()
        rows[family] = {name: f"{ratio:.2f} ({by_score.size()[name]})" for name, ratio in ratios.items()}
    print(pd.DataFrame(rows).reindex(SCORES).T.to_string())
    print("±1.645 σ covers", {name: round(study.coverage(name), 3) for name in ("ln_gamma_inf", "ln_p", "lle")})


if __name__ == "__main__":
    name, data = sys.argv[1], mcm.load_data(sys.argv[2:])
    for split, (folds, first) in (OF_THE_DEFAULT if name == "mcm-uniquac-assoc" else OF_OTHERS).items():
        print(f"By {split}")
        summarize(mcm.cross_validate(name, data, split, folds, first_folds=first, skip_tuning_systems=True, jobs=-1))
