"""Train "gamma-inf" or "henry" as it is shipped: python benchmarks/dilution.py PROPERTY OUT DATA WIDER_DATA

Its provenance gets the scores of ten folds, which are printed too. Further arguments name methods to score beside it.
"""

import sys
import warnings

from gas_references import REFERENCES, reference_rows
from open_data import read_files

import mcm_unifac_plugin as mcm

FILES = ("components gamma_inf henry henry_over_T", "components henry_over_T")


def mean_at_298(study):
    """Over all systems, also those that the other methods cannot predict."""
    points = study.points[(study.points["T"] - 298.15).abs() <= 1]
    errors = (points.process - points.measured).abs().groupby([points.knows, points.system]).mean().clip(upper=5)
    return errors.mean(), errors.count(), errors.groupby(level="knows").agg(["mean", "count"])


def median_over_T(study):
    """Over the systems that were measured away from 298 K."""
    points = study.points[(study.points["T"] - 298.15).abs() > 1]
    errors = (points.process - points.measured).abs().groupby([points.in_salt, points.system]).mean()
    return {"all": errors.median(), **errors.groupby(level="in_salt").median(), "systems": errors.count()}


if __name__ == "__main__":
    warnings.simplefilter("ignore", mcm.MCMWarning)
    name, out, data, wider_data, *methods = sys.argv[1:]
    measured = read_files((data, wider_data), FILES)
    measurements = mcm.read_measurements([measured, reference_rows(measured)])
    model = mcm.train_property(name, measurements, out, overwrite=True, references=REFERENCES)
    study = mcm.cross_validate_property(
        name, measurements, ["process", *methods], 10, skip_tuning_systems=True, jobs=-1, references=REFERENCES
    )
    study.recorded_in(model).save(out, overwrite=True)
    print(study.scores.to_string())
    print("mean error at 298 K, systems, and by whether both components have data:", *mean_at_298(study))
    print("median error away from 298 K, and by whether the solvent is a salt:", median_over_T(study))
