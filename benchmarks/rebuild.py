"""Train a table as it is shipped: python benchmarks/rebuild.py MODEL OUT KEPT DATA PHASE_DATA WIDER_DATA

Its provenance gets the scores of the folds in KEPT, which `cross_validation.py` describes.
"""

import sys

from folds import DEFAULT, fold_table, held_back
from open_data import LIMITS, training_measurements

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.evaluation.studies import score_folds

if __name__ == "__main__":
    name, out, kept, *sources = sys.argv[1:]
    measurements = training_measurements(sources)
    teacher = None if name == DEFAULT else DEFAULT
    table = mcm.train(name, measurements, name=name, limits=LIMITS, teacher=teacher, check=False, progress=True)
    data = mcm.load_data(measurements, LIMITS).with_ternary_vle()
    folds = held_back(data, "system")
    tables = [fold_table(name, data, "system", number, held, kept) for number, held in enumerate(folds)]
    score_folds(name, tables, data, folds).recorded_in(table).save(out, overwrite=True)
