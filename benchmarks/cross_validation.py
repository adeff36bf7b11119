"""The scores in docs/accuracy.md: python benchmarks/cross_validation.py MODEL KEPT DATA PHASE_DATA WIDER_DATA

The table of each fold is kept in the folder KEPT/MODEL, and is trained only if it is not there yet.
"""

import sys

import numpy as np
import pandas as pd
from folds import DEFAULT, fold_table, held_back, held_back_log_p, scored_folds
from open_data import LIMITS, training_measurements

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.components.families import family_members
from mcm_unifac_plugin.components.nearest_groups import nearest_groups
from mcm_unifac_plugin.data.transfers import LOG_P, OCTANOL, TRANSFER_T, WATER, WATER_IN_OCTANOL
from mcm_unifac_plugin.errors import quietly

SCORES = ["ln_gamma_inf", "ln_p_sound", "hE", "lle", "tie_lines", "ternary_ln_p", "azeotrope_x", "solubility"]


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
    print("±1.645 σ covers", {name: round(study.coverage(name), 3) for name in ("ln_gamma_inf", "ln_p", "hE", "lle")})


def log_p_errors(table, data):
    """Of the held-back neutral molecules of up to 30 heavy atoms."""
    transfers, held = data.transfers, held_back_log_p(data)
    liquids = [[0.0, 0.0, 1.0], [0.0, 1 - WATER_IN_OCTANOL, WATER_IN_OCTANOL]]
    errors = []
    for row in transfers.rows[transfers.having(LOG_P)].itertuples():
        solute = transfers.components[row.i]
        if solute.key in held and nearest_groups(solute) and solute.molecule().GetNumHeavyAtoms() <= 30:
            with quietly():
                in_water, in_octanol = mcm.predict([solute, OCTANOL, WATER], TRANSFER_T, liquids, table).ln_gamma[:, 0]
            errors.append(abs(in_water - in_octanol - row.value) / np.log(10))
    return errors


def report(model, kept, data, split):
    print(f"By {split}")
    summarize(scored_folds(model, data, split, kept))
    if split == "component":
        errors = log_p_errors(fold_table(model, data, split, 0, held_back(data, split)[0], kept), data)
        print(f"log P of {len(errors)} molecules: {np.mean(errors):.2f}")


if __name__ == "__main__":
    name, folder, *sources = sys.argv[1:]
    measured = mcm.load_data(training_measurements(sources), LIMITS).with_ternary_vle()
    for held_back_by in ("system", "component") if name == DEFAULT else ("system",):
        report(name, folder, measured, held_back_by)
