"""Train a table as it is shipped: python benchmarks/rebuild.py MODEL OUT KEPT DATA PHASE_DATA WIDER_DATA

Its provenance gets the scores of the folds in KEPT, which `cross_validation.py` describes.
"""

import sys

from folds import DEFAULT, scored_folds
from open_data import LIMITS, training_measurements

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.training.network.chemsep_fits import with_chemsep_fits

if __name__ == "__main__":
    name, out, kept, *sources = sys.argv[1:]
    measurements = training_measurements(sources)
    teacher = None if name == DEFAULT else DEFAULT
    table = mcm.train(name, measurements, name=name, limits=LIMITS, teacher=teacher, check=False, progress=True)
    table = with_chemsep_fits(table) if name == DEFAULT else table
    data = mcm.load_data(measurements, LIMITS).with_ternary_vle()
    scored_folds(name, data, "system", kept).recorded_in(table).save(out, overwrite=True)
