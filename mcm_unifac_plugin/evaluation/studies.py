"""Cross-validation of a way to train."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.data.dataset import Dataset, pairs_in
from mcm_unifac_plugin.data.reduction import DataLike, Limits, load_data
from mcm_unifac_plugin.data.soundness import unsound_points
from mcm_unifac_plugin.errors import DataError, InputError
from mcm_unifac_plugin.evaluation.phase_errors import phase_errors
from mcm_unifac_plugin.evaluation.predictions import predicted_std, predicted_values
from mcm_unifac_plugin.evaluation.scores import (
    FAVOURED_REFERENCES,
    UNSEEN,
    Evaluation,
    binary_systems,
    has_pair,
    phase_rows,
    phase_systems,
    point_records,
    reference_tables,
    score_rows,
    system_errors,
    trained_on,
)
from mcm_unifac_plugin.evaluation.splits import held_back_pairs, tuning_pairs
from mcm_unifac_plugin.evaluation.workers import run_all
from mcm_unifac_plugin.progress import Progress, reporting
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import TableLike
from mcm_unifac_plugin.training.recipes import Recipe, recipe_for
from mcm_unifac_plugin.training.train import checked_teacher, train

_BASELINES = {"uniquac-du": "UNIQUAC (ΔU), fitted", "uniquac-u": "UNIQUAC (U), fitted"}


class _Fold(NamedTuple):
    """Values and deviations of the held-back points, NaN for all others; and `phase_errors` of what was held back."""

    predicted: Floats
    std: Floats
    of_phases: pd.Series


def _tested(data: Dataset, pairs: Mask) -> tuple[Mask, Dataset]:
    """The points of these pairs, and all rows that have one."""
    is_test = pairs[data.pair_rows(data.systems)][data.system]
    has_one = np.asarray(pairs[data.pair_rows(pairs_in(data.further))].any(axis=1))
    return is_test, data.keep(is_test, "trained on").keep_further(has_one, "trained on")


def _scored_by(table: Table, data: Dataset, pairs: Mask) -> _Fold:
    is_test, test = _tested(data, pairs)
    predicted, std = np.full((2, len(data)), np.nan)
    predicted[is_test] = predicted_values(table, test)
    std[is_test] = predicted_std(table, test)
    return _Fold(predicted, std, phase_errors(table, test))


def _fold(model: str, data: Dataset, held_back: Mask | None, scored: Mask, settings: Mapping[str, Any]) -> _Fold:
    """With None, of a fit to all."""
    if held_back is None:
        return _scored_by(train(model, data, check=False, **settings), data, scored)
    rest = data.without_pairs(lambda pairs: held_back[data.pair_rows(pairs)], "held back")
    table = train(model, rest, check=False, **settings)
    return _scored_by(table, data, held_back & scored)


def _mean_over_folds(errors: list[Floats]) -> Floats:
    counts = (~np.isnan(errors)).sum(axis=0)
    mean: Floats = np.nansum(errors, axis=0) / np.where(counts, counts, np.nan)
    return mean


def _evaluation(
    data: Dataset, by_model: Mapping[str, list[_Fold]], scored: Mask, skipped: Mask, notes: list[str]
) -> Evaluation:
    """`by_model` starts with the model, the classic table and the published one. No `skipped` pair is in a score."""
    label, classic, published, *_ = by_model
    is_unsound = unsound_points(data)
    errors = {
        name: _mean_over_folds([system_errors(data, fold.predicted, is_unsound) for fold in folds])
        for name, folds in by_model.items()
    }
    of_phases = pd.DataFrame(
        {
            name: pd.concat([fold.of_phases for fold in folds]).groupby(["score", "i", "j", "k"]).mean()
            for name, folds in by_model.items()
        }
    )
    of_phases = of_phases[~has_pair(of_phases, data, skipped)]
    rows = score_rows(errors, label, classic, published, scored, UNSEEN) + phase_rows(
        of_phases, (label, classic, published), UNSEEN
    )
    if not rows:
        raise DataError(f"No held-back system could be predicted: the data are too few for {label}.")
    points = pd.concat(
        [point_records(data, fold.predicted, fold.std, scored) for fold in by_model[label]], ignore_index=True
    )
    systems = pd.concat([binary_systems(errors, data, scored), phase_systems(of_phases, data)], ignore_index=True)
    return Evaluation(label, pd.DataFrame(rows), data.report(), notes, points, systems)


def score_folds(label: str, tables: Sequence[Table], data: Dataset, held_back: Sequence[Mask]) -> Evaluation:
    """The scores of tables that were each trained without its fold's pairs. The tuning systems are not scored."""
    skipped = tuning_pairs(data)
    folds = list(zip(tables, held_back, strict=True))
    # A table may have seen a held-back pair under another key of the same substance.
    for table, pairs in folds:
        skipped |= trained_on(table, data) & pairs
    scored = np.any(held_back, axis=0) & ~skipped
    by_model = {label: [_scored_by(table, data, pairs & scored) for table, pairs in folds]}
    by_model |= {table.name: [_scored_by(table, data, scored)] for table in reference_tables(tables[0].scheme)}
    return _evaluation(data, by_model, scored[data.pair_rows(data.systems)], skipped, [FAVOURED_REFERENCES])


def cross_validate(
    model: str,
    data: DataLike,
    split: str = "system",
    folds: int = 5,
    *,
    baselines: bool | None = None,
    skip_tuning_systems: bool = False,
    first_folds: int | None = None,
    jobs: int = 1,
    dask_address: str | None = None,
    limits: Limits | None = None,
    teacher: TableLike | None = None,
    progress: bool | Progress = False,
    **settings: Any,
) -> Evaluation:
    """Train a model once for each fold, and score it on what that fold held back.

    Parameters
    ----------
    split
        "system", "component" or "group-pair": what the model has not seen when it is scored. A fold that
        holds back a pair holds back every ternary that has it.
    baselines
        Also fit UNIQUAC directly to all systems, one by one (ΔU) and with shared like energies (U).
        That shows what UNIQUAC can reach at best. By default, done for MCM-UNIQUAC.
    skip_tuning_systems
        Leave out of the scores the third of systems on which the default settings were chosen.
    first_folds
        Run only so many of the folds, for a model that is slow to train.
    jobs
        Trainings to run at once; -1 for one on each core.
    dask_address
        The address of a Dask scheduler to run them on. Its workers need this package.
    teacher
        Of a refined table. By default each fold trains its own. Pairs that a given one has seen are not scored.
    **settings
        As for `train`. The seed also draws the folds.
    """
    recipe = recipe_for(model, **settings)
    dataset = load_data(data, limits).with_ternary_vle()
    is_plain_uniquac = isinstance(recipe, Recipe) and recipe.scheme == "uniquac"
    if recipe.is_direct_fit or (split == "component" and is_plain_uniquac):
        raise InputError(f"{model} has no parameters for an unseen {split}. Choose another model or split.")
    masks = held_back_pairs(dataset, split, folds, recipe.group_scheme or DORTMUND, recipe.seed)
    if first_folds is not None and not 1 <= first_folds <= folds:
        raise InputError(f"first_folds must lie between 1 and {folds}, not {first_folds}.")
    masks = masks[:first_folds]
    skipped = tuning_pairs(dataset) & skip_tuning_systems
    if given_teacher := checked_teacher(recipe, teacher):
        settings |= {"teacher": given_teacher}
        skipped |= given_teacher.has_seen(dataset.components, dataset.all_pairs)
        if skipped.all():
            raise DataError(f"The teacher {given_teacher.name} has seen all these systems, so none can be scored.")
    scored = np.any(masks, axis=0) & ~skipped
    fitted = _BASELINES if (is_plain_uniquac if baselines is None else baselines) else {}
    of_baselines = {"seed": recipe.seed} | ({"steps": recipe.steps} if isinstance(recipe, Recipe) else {})
    calls: list[tuple[Any, ...]] = [(model, dataset, mask, scored, settings) for mask in masks]
    calls += [(name, dataset, None, scored, of_baselines) for name in fitted]
    with reporting(progress) as report:
        results = run_all(_fold, calls, jobs, dask_address, report)
    classic, published = reference_tables(recipe.scheme)
    label = f"{model} (retrained)" if model == published.name else model
    by_model = {label: results[: len(masks)]}
    by_model |= {table.name: [_scored_by(table, dataset, scored)] for table in (classic, published)}
    by_model |= {name: [result] for name, result in zip(fitted.values(), results[len(masks) :], strict=True)}
    notes = [f"Split by {split}, {folds} folds, seed {recipe.seed}.", FAVOURED_REFERENCES]
    notes += [f"Only the first {len(masks)} folds were run."] if len(masks) < folds else []
    notes += ["The systems used for tuning are not scored."] if skip_tuning_systems else []
    notes += [f"The systems that the teacher {given_teacher.name} has seen are not scored."] if given_teacher else []
    notes += ["The fitted UNIQUAC baselines have seen the systems that they are scored on."] if fitted else []
    return _evaluation(dataset, by_model, scored[dataset.pair_rows(dataset.systems)], skipped, notes)
