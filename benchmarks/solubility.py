"""The scores of docs/solubility.md, by five folds of solids: python benchmarks/solubility.py DATA PHASE_DATA"""

import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.data.solid_points import solid_points
from mcm_unifac_plugin.evaluation.solid_scores import by_solid, is_tuning_solid, solid_errors, without_solids
from mcm_unifac_plugin.tables.solids import NO_SOLIDS
from mcm_unifac_plugin.training.properties.solid_training import with_solids

FOLDS = 5


def unseen_by(table, points):
    """Without the pairs that the table was trained on as liquids."""
    pairs = np.sort(points.values[:, :2].astype(int))
    return replace(points, values=points.values[~table.has_seen(points.components, pairs)])


def cross_validated(table, points, scored):
    """Stereoisomers share a fold."""
    skeletons = np.unique([entry.key[:14] for entry in points.solutes])
    fold_of = dict(zip(skeletons, np.random.default_rng(0).permutation(len(skeletons)) % FOLDS, strict=True))
    keys = {entry.key for entry in points.solutes}
    errors = []
    for fold in range(FOLDS):
        held_back = {key for key in keys if fold_of[key[:14]] == fold}
        trained = with_solids(table, without_solids(points, held_back))
        errors.append(solid_errors(trained, without_solids(scored, keys - held_back)))
    return pd.concat(errors)


if __name__ == "__main__":
    warnings.simplefilter("ignore", mcm.MCMWarning)
    folders = [Path(name) for name in sys.argv[1:]]
    every, _ = solid_points(
        mcm.read_measurements([*(own / "components.csv" for own in folders), folders[1] / "sle.csv"])
    )
    liquids = replace(mcm.load_table("mcm-uniquac-assoc"), solids=NO_SOLIDS)
    test = without_solids(unseen_by(liquids, every), {entry.key for entry in every.solutes if is_tuning_solid(entry)})
    points = cross_validated(liquids, every, test)
    scores = by_solid(points)
    scores["is a known liquid"] = [key in {own.key for own in liquids.components} for _, key in scores.index]
    print(f"{points.solute.nunique()} of {len(test.solutes)} solids get an answer")
    print(scores.groupby("case")[["error", "covered"]].agg(["mean", "size"]))
    print(scores.groupby(["case", "is a known liquid"]).error.agg(["mean", "size"]))
    for name, other in (("the liquid model alone", liquids), ("mod-unifac-2.0", mcm.load_table("mod-unifac-2.0"))):
        theirs = solid_errors(other, test)
        covered = set(zip(theirs.solute, theirs.solvent, strict=True))
        ours = by_solid(points[[pair in covered for pair in zip(points.solute, points.solvent, strict=True)]])
        both = pd.DataFrame({"ours": ours.error, name: by_solid(theirs).error}).dropna()
        print(both.groupby("case").agg(["mean", "size"]))
