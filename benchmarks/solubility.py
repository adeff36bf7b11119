"""The default model's solubilities of solids.

python benchmarks/solubility.py score PHASE_DATA WIDER_DATA          the scores of docs/solubility.md
python benchmarks/solubility.py train PHASE_DATA WIDER_DATA TABLE    train them anew in a table's folder
"""

import sys
import warnings
from dataclasses import replace

import joblib
import numpy as np
import pandas as pd
from open_data import solid_measurements

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.data.solid_data import solid_data
from mcm_unifac_plugin.evaluation.mixed_solvent_scores import isotherm_scores
from mcm_unifac_plugin.evaluation.solid_scores import (
    THREE_GIVEN,
    by_solid,
    is_tuning_solid,
    solid_errors,
    without_solids,
)
from mcm_unifac_plugin.tables.solids import NO_SOLIDS
from mcm_unifac_plugin.training.properties.solid_training import with_solids

FOLDS = 5
# In ln x. A mixture that dissolves so much more than both pure solvents is a maximum that matters.
MAXIMUM = 0.1


def only(points, keys):
    return without_solids(points, {entry.key for entry in points.solutes} - keys)


def in_pure_solvents(table, points):
    """Without the pairs that the table was trained on as liquids."""
    pairs = np.sort(points.values[:, :2].astype(int))
    return points.take(~points.is_mixed & ~table.has_seen(points.components, pairs))


def scores_of(table, credible, every):
    """Of the credible sets, and of those together with the ones that other sources contradict."""
    warnings.simplefilter("ignore", mcm.MCMWarning)
    return {
        "pure": solid_errors(table, in_pure_solvents(table, credible)),
        "pure, all sets": solid_errors(table, in_pure_solvents(table, every), [THREE_GIVEN]),
        "mixed": isotherm_scores(table, credible),
        "mixed, all sets": isotherm_scores(table, every),
    }


def fold_scores(liquids, credible, every, held_back, scored):
    trained = with_solids(liquids, without_solids(credible, held_back))
    return scores_of(trained, only(credible, held_back & scored), only(every, held_back & scored))


def print_mixed(label, isotherms):
    columns = ["error", "line", "covered"]
    solids = isotherms.groupby(["solute", "solvents"])[columns].mean().groupby("solute").mean()
    print(f"{label}: {len(solids)} solids, {solids.clip(upper=5).mean().round(3).to_dict()}")
    is_found = isotherms.predicted_peak > 0
    for case, among in (("a maximum", isotherms.peak > MAXIMUM), ("none", isotherms.peak <= 0)):
        print(f"  of {among.sum()} isotherms with {case}, {is_found[among].mean():.0%} are predicted to have one")


def print_beside(name, ours, theirs):
    covered = set(zip(theirs.solute, theirs.solvent, strict=True))
    shared = by_solid(ours[[pair in covered for pair in zip(ours.solute, ours.solvent, strict=True)]])
    both = pd.DataFrame({"ours": shared.error, name: by_solid(theirs).error}).dropna()
    print(both.groupby("case").agg(["mean", "size"]))


def score(measurements):
    """By five folds of solids. Stereoisomers share a fold."""
    liquids = replace(mcm.load_table("mcm-uniquac-assoc"), solids=NO_SOLIDS)
    (credible, dropped), (every, _) = (solid_data(measurements, judge) for judge in (liquids, None))
    print(f"{len(credible)} rows of {len(credible.solutes)} solids; dropped: {dict(dropped)}")
    keys = {entry.key for entry in every.solutes}
    skeletons = np.unique([key[:14] for key in keys])
    fold_of = dict(zip(skeletons, np.random.default_rng(0).permutation(len(skeletons)) % FOLDS, strict=True))
    scored = {entry.key for entry in every.solutes if not is_tuning_solid(entry)}
    held_back = [{key for key in keys if fold_of[key[:14]] == fold} for fold in range(FOLDS)]
    calls = [joblib.delayed(fold_scores)(liquids, credible, every, own, scored) for own in held_back]
    folds = joblib.Parallel(n_jobs=-1)(calls)
    found = {name: pd.concat([fold[name] for fold in folds], ignore_index=True) for name in folds[0]}

    for name in ("pure", "pure, all sets"):
        print(name, by_solid(found[name]).groupby("case")[["error", "covered"]].agg(["mean", "size"]), sep="\n")
    mixed = found["mixed"]
    print_mixed("mixed", mixed)
    print_mixed("mixed, with the same source's pure solvents", mixed[mixed.is_own])
    print_mixed("mixed, all sets", found["mixed, all sets"])
    test = only(credible, scored)
    print_mixed("mixed, by the liquid model alone", isotherm_scores(liquids, test))
    for name, other in (("the liquid model alone", liquids), ("mod-unifac-2.0", mcm.load_table("mod-unifac-2.0"))):
        print_beside(name, found["pure"], solid_errors(other, in_pure_solvents(liquids, test)))


def train(measurements, folder):
    table = replace(mcm.load_table(folder), solids=NO_SOLIDS)
    points, dropped = solid_data(measurements, table)
    report = dict(table.provenance["data"])
    report["rows_used"] = report["rows_used"] | {"sle": len(points)}
    report["rows_dropped"] = report["rows_dropped"] | {"sle": {reason: count for (_, reason), count in dropped.items()}}
    trained = with_solids(table, points)
    replace(trained, provenance={**table.provenance, "data": report}).save(folder, overwrite=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", mcm.MCMWarning)
    task, phase_data, wider_data, *further = sys.argv[1:]
    {"score": score, "train": train}[task](solid_measurements(phase_data, wider_data), *further)
