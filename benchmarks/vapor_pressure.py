"""Score vapor pressures from structure, or train them: python benchmarks/vapor_pressure.py PHASE_DATA [OUT]"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.evaluation.solid_scores import is_tuning_solid
from mcm_unifac_plugin.files.writing import write_folder
from mcm_unifac_plugin.properties.structure_process import StructureProcess
from mcm_unifac_plugin.properties.vapor_pressure import ARRAYS, NAME, TYPICAL, curve_by_structure
from mcm_unifac_plugin.tables.folder import arrays_bytes, with_manifest
from mcm_unifac_plugin.training.properties.vapor_pressure_training import fit_vapor_pressures, vapor_pressure_points


def points_of(folder):
    known = mcm.read_measurements(folder / "components.csv").components
    by_liquid = pd.read_csv(folder / "vapor_pressure.csv").groupby("component")
    return vapor_pressure_points([(known[key], own.T_K.to_numpy(), own.p_Pa.to_numpy()) for key, own in by_liquid])


def score(points):
    """A tenth of the skeletons is held back, so that no stereoisomer of a scored molecule is trained on."""
    skeleton = pd.factorize(points.substance.map(lambda entry: entry.key[:14]), sort=True)[0]
    process = StructureProcess(fit_vapor_pressures(points[skeleton % 10 > 0]))
    rows = []
    for substance, own in points[skeleton % 10 == 0].groupby("substance", sort=False):
        ln_P, std = curve_by_structure(substance, process).at(own["T"].to_numpy())
        errors = np.abs(ln_P + np.log(TYPICAL) - own.ln_P)
        rows.append(
            (is_tuning_solid(substance), min(errors.mean(), 5), (errors < 1.645 * std).mean(), (errors / std).mean())
        )
    scores = pd.DataFrame(rows, columns=["tuning", "error", "covered", "z"]).groupby("tuning")
    print(scores.agg(["mean", "median", "size"]), scores.z.quantile(0.9))


def save(points, out):
    provenance = {"description": "Vapor pressures from structure.", "molecules": points.substance.nunique()}
    write_folder(out, with_manifest({ARRAYS: arrays_bytes(fit_vapor_pressures(points))}, NAME, {}, provenance))


if __name__ == "__main__":
    every = points_of(Path(sys.argv[1]))
    save(every, Path(sys.argv[2])) if sys.argv[2:] else score(every)
