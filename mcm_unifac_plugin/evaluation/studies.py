"""Cross-validation of a way to train."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.data.reduction import DataLike, Limits, load_data
from mcm_unifac_plugin.errors import DataError, InputError
from mcm_unifac_plugin.evaluation.predictions import predicted_std, predicted_values
from mcm_unifac_plugin.evaluation.scores import (
    FAVOURED_REFERENCES,
    UNSEEN,
    Evaluation,
    point_records,
    reference_tables,
    score_rows,
    system_errors,
)
from mcm_unifac_plugin.evaluation.splits import held_back_systems, tuning_systems
from mcm_unifac_plugin.evaluation.workers import run_all
from mcm_unifac_plugin.progress import Progress, reporting
from mcm_unifac_plugin.training.recipes import Recipe, recipe_for
from mcm_unifac_plugin.training.train import train

_BASELINES = {"uniquac-du": "UNIQUAC (ΔU), fitted", "uniquac-u": "UNIQUAC (U), fitted"}


def _fold(model: str, data: Dataset, held_back: Mask | None, settings: Mapping[str, Any]) -> Floats:
    """Values and deviations (2, points) of the held-back systems; with None, of a fit to all."""
    is_test = np.ones(len(data), dtype=bool) if held_back is None else held_back[data.system]
    table = train(model, data if held_back is None else data.keep(~is_test, "held back"), **settings)
    test, results = data.keep(is_test, "trained on"), np.full((2, len(data)), np.nan)
    results[:, is_test] = predicted_values(table, test), predicted_std(table, test)
    return results


def _mean_over_folds(errors: list[Floats]) -> Floats:
    counts = (~np.isnan(errors)).sum(axis=0)
    mean: Floats = np.nansum(errors, axis=0) / np.where(counts, counts, np.nan)
    return mean


def cross_validate(
    model: str,
    data: DataLike,
    split: str = "system",
    folds: int = 5,
    *,
    baselines: bool | None = None,
    skip_tuning_systems: bool = False,
    jobs: int = 1,
    dask_address: str | None = None,
    limits: Limits | None = None,
    progress: bool | Progress = False,
    **settings: Any,
) -> Evaluation:
    """Train a model once for each fold, and score it on what that fold held back.

    Parameters
    ----------
    split
        "system", "component" or "group-pair": what the model has not seen when it is scored.
    baselines
        Also fit UNIQUAC directly to all systems, one by one (ΔU) and with shared like energies (U).
        That shows what UNIQUAC can reach at best. By default, done for MCM-UNIQUAC.
    skip_tuning_systems
        Leave out of the scores the third of systems on which the default settings were chosen.
    jobs
        Trainings to run at once; -1 for one on each core.
    dask_address
        The address of a Dask scheduler to run them on. Its workers need this package.
    **settings
        As for `train`. The seed also draws the folds.
    """
    recipe, dataset = recipe_for(model, **settings), load_data(data, limits)
    is_plain_uniquac = isinstance(recipe, Recipe) and recipe.scheme == "uniquac"
    if recipe.is_direct_fit or (split == "component" and is_plain_uniquac):
        raise InputError(f"{model} has no parameters for an unseen {split}. Choose another model or split.")
    masks = held_back_systems(dataset, split, folds, recipe.group_scheme or DORTMUND, recipe.seed)
    fitted = _BASELINES if (is_plain_uniquac if baselines is None else baselines) else {}
    calls: list[tuple[Any, ...]] = [(model, dataset, mask, settings) for mask in masks]
    calls += [
        (name, dataset, None, {"seed": recipe.seed} | ({"steps": recipe.steps} if isinstance(recipe, Recipe) else {}))
        for name in fitted
    ]
    with reporting(progress) as report:
        results = run_all(_fold, calls, jobs, dask_address, report)
    references = reference_tables(recipe.scheme)
    label = f"{model} (retrained)" if model == references[1].name else model
    errors = {label: _mean_over_folds([system_errors(dataset, result[0]) for result in results[:folds]])}
    errors |= {table.name: system_errors(dataset, predicted_values(table, dataset)) for table in references}
    errors |= {
        name: system_errors(dataset, result[0]) for name, result in zip(fitted.values(), results[folds:], strict=True)
    }
    scored = ~(tuning_systems(dataset) & skip_tuning_systems)
    rows = score_rows(errors, label, references[0].name, references[1].name, scored, UNSEEN)
    if not rows:
        raise DataError(f"No held-back system could be predicted: the data are too few for {model}.")
    notes = [f"Split by {split}, {folds} folds, seed {recipe.seed}.", FAVOURED_REFERENCES]
    notes += ["The systems used for tuning are not scored."] if skip_tuning_systems else []
    notes += ["The fitted UNIQUAC baselines have seen the systems that they are scored on."] if fitted else []
    points = pd.concat(
        [point_records(dataset, values, std, scored) for values, std in results[:folds]], ignore_index=True
    )
    return Evaluation(label, pd.DataFrame(rows), dataset.report(), notes, points)
