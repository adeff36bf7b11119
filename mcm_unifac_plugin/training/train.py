"""Training a complete table from scratch."""

import json
import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from mcm_unifac_plugin.components.identity import component
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.data.checks import checked_data, listed_flags
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.data.measurements import Measurements
from mcm_unifac_plugin.data.pseudo_data import COMMON_SOLVENTS, pseudo_data, pure_groups
from mcm_unifac_plugin.data.reading import read_measurements
from mcm_unifac_plugin.data.reduction import DataLike, Limits, load_data
from mcm_unifac_plugin.data.solid_data import solid_data
from mcm_unifac_plugin.data.solid_points import solid_points, with_solid_rows
from mcm_unifac_plugin.errors import DivergenceError, InputError, TrainingError, warn
from mcm_unifac_plugin.progress import Progress, reporting
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import DEFAULT_MODEL, TableLike, load_table, table_to_compute_with
from mcm_unifac_plugin.tables.folder import files_to_replace
from mcm_unifac_plugin.tables.solids import Solids
from mcm_unifac_plugin.training.binary_systems import Molecule, usable_part
from mcm_unifac_plugin.training.extra import has_pyro, require_pyro
from mcm_unifac_plugin.training.group_tables.fit import fit_refined
from mcm_unifac_plugin.training.recipes import AnyRecipe, AssociationRecipe, Recipe, RefinedRecipe, recipe_for

# A teacher takes one more step for every two pairs, up to the full recipe.
_LEAST_TEACHER_STEPS = 150


def train(
    model: str,
    data: DataLike | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    name: str | None = None,
    overwrite: bool = False,
    resume: bool = False,
    limits: Limits | None = None,
    teacher: TableLike | None = None,
    check: bool = True,
    device: str = "cpu",
    progress: bool | Progress = False,
    **settings: Any,
) -> Table:
    """Train a complete table.

    Parameters
    ----------
    model
        "mcm-uniquac-assoc"; "unifac-2.0", "mod-unifac-2.0" or "mcm-uniquac", each also with "-refined"; or a variant:
        see docs/training.md.
    data
        Files, folders or DataFrames of measurements. Without any, thermo's classic table is distilled.
    out
        The folder to save the table in. Until then, checkpoints go to ``<out>.checkpoint``.
    name
        The table's name; by default that of `out`.
    resume
        Continue from the checkpoint. The result is that of an unbroken run.
    limits
        The temperatures and pressures of the data to use.
    teacher
        For a refined table: an association table to learn from where data are thin, such as "mcm-uniquac-assoc".
        By default one is trained on the same data.
    check
        Warn of sets that look swapped or in a wrong unit, as `check_data` finds them.
    device
        A torch device. The compiled kernel serves "cpu".
    progress
        True for a progress bar, or a function of the task, the steps done and the steps in all.
    **settings
        Fields of `Recipe`, such as ``seed``, ``steps`` or ``rank``.
    """
    recipe = recipe_for(model, **settings)
    given_teacher = checked_teacher(recipe, teacher)
    folder = None if out is None else Path(out)
    if folder is not None:
        files_to_replace(folder, overwrite)
    elif resume:
        raise InputError("Resuming needs the `out` of the interrupted run, beside which its checkpoint lies.")
    checkpoint = None if folder is None else folder.resolve().with_name(f"{folder.resolve().name}.checkpoint")
    if checkpoint and checkpoint.exists() and not (resume or overwrite):
        raise TrainingError(f"{checkpoint} holds an interrupted run. Continue with --resume, or restart with --force.")
    name = name or (folder.resolve().name if folder else f"{model}-trained")
    if not isinstance(recipe, Recipe):
        if data is None or resume:
            raise InputError(f"{model} needs measurements (--data), and keeps no checkpoints for --resume.")
        data = data if isinstance(data, Dataset) else read_measurements(data)
        dataset = _loaded(data, limits, check)
        with reporting(progress) as report:
            table: Table
            if isinstance(recipe, RefinedRecipe):
                table = fit_refined(
                    recipe, dataset, name, given_teacher or _new_teacher(recipe, dataset, report), report
                )
            else:
                table = _fit_association(recipe, dataset, name, report)
                if not isinstance(data, Dataset):
                    table = _with_solids(table, data, limits, recipe.seed, report)
    else:
        require_pyro()
        dataset = _distillation_data(recipe) if data is None else _loaded(data, limits, check)
        with reporting(progress) as report:
            table = _fit(recipe, dataset, name, checkpoint, resume, device, report)
        # Synthetic mixtures are no evidence.
        table = replace(table, evidence=None) if data is None else table
    if folder and checkpoint:
        table.save(folder, overwrite)
        checkpoint.unlink(missing_ok=True)
    return table


def _loaded(data: DataLike, limits: Limits | None, check: bool) -> Dataset:
    dataset, flags = checked_data(data, limits) if check else (load_data(data, limits), [])
    if flags:
        warn(f"Some data look wrong, and are trained on all the same. {listed_flags(flags)}")
    return dataset


def checked_teacher(recipe: AnyRecipe, teacher: TableLike | None) -> AssociationTable | None:
    """None if the recipe needs none, or if one is to be trained."""
    if not isinstance(recipe, RefinedRecipe):
        if teacher is not None:
            raise InputError(f"{recipe.model} takes no teacher; the refined tables do.")
        return None
    if teacher is None and has_pyro():
        return None
    if teacher is None:
        warn(f"Without torch no teacher can be trained on your data, so {DEFAULT_MODEL} is the teacher.")
    loaded = table_to_compute_with(teacher)
    if not isinstance(loaded, AssociationTable):
        raise InputError(f"A teacher is an association table such as {DEFAULT_MODEL}, and {loaded.name} is none.")
    return loaded


def _new_teacher(recipe: RefinedRecipe, data: Dataset, progress: Progress) -> AssociationTable:
    steps = min(_LEAST_TEACHER_STEPS + len(data.all_pairs) // 2, AssociationRecipe.steps)
    return _fit_association(
        AssociationRecipe(steps=steps, seed=recipe.seed), data, "trained on the same data", progress
    )


def _fit_association(recipe: AssociationRecipe, data: Dataset, name: str, progress: Progress) -> AssociationTable:
    require_pyro()
    from mcm_unifac_plugin.training.network.fit import fit_association

    return fit_association(recipe, data, name, progress)


def _with_solids(
    table: AssociationTable, data: Measurements, limits: Limits | None, seed: int, progress: Progress
) -> AssociationTable:
    """A few solids are kept as a refinement would keep them."""
    from mcm_unifac_plugin.training.properties.solid_training import FEWEST_SOLIDS, with_solids

    points = solid_points(data, limits)[0]
    if len(points.take(~points.is_mixed).solutes) < FEWEST_SOLIDS:
        table = replace(table, solids=Solids(points=points))
    else:
        points = solid_data(data, table, limits)[0]
        table = with_solids(table, points, seed, progress)
    report = with_solid_rows(dict(table.provenance["data"]), points)
    return replace(table, provenance={**table.provenance, "data": report})


def _distillation_data(recipe: Recipe) -> Dataset:
    if scheme := recipe.group_scheme:
        return pseudo_data(load_table(scheme.classic_table), pure_groups(scheme))
    return pseudo_data(load_table(DORTMUND.classic_table), [component(name) for name in COMMON_SOLVENTS])


def training_part(recipe: Recipe, data: Dataset) -> tuple[Dataset, list[Molecule]]:
    """The points that the papers train this model on, and its molecules."""
    data = data.keep(data["kind"] != Kind.PRESSURE, "no vapor composition, or x or y below 0.01")
    unused = [Kind.LLE] if recipe.slope_scale else [Kind.LLE, Kind.HE]
    data = data.keep(~np.isin(data["kind"], unused), f"{recipe.model} is not trained on this property")
    return usable_part(data.binary_only(), recipe.group_scheme)


def _fit(
    recipe: Recipe,
    data: Dataset,
    name: str,
    checkpoint_path: Path | None,
    resume: bool,
    device: str,
    progress: Progress,
) -> Table:
    import torch

    from mcm_unifac_plugin.training.papers.pyro_model import ActivityLikelihood
    from mcm_unifac_plugin.training.papers.svi import Checkpoint, MeanFieldFit

    try:
        torch.zeros(1, dtype=torch.float64, device=device).item()
    except (RuntimeError, AssertionError, TypeError, ImportError) as error:
        raise InputError(f"The device {device!r} cannot be used in double precision: {error}") from error
    data, molecules = training_part(recipe, data)
    report = data.report()
    model = ActivityLikelihood(recipe, data, molecules, device)
    fit = MeanFieldFit(model, model.factorization.shapes, recipe, device)
    identity = json.dumps(asdict(recipe) | {"data": report["fingerprint"]})
    checkpoint = None if checkpoint_path is None else Checkpoint(checkpoint_path, identity)
    if checkpoint and resume:
        fit.restore(checkpoint.load())
    try:
        posterior = fit.run(progress, checkpoint)
    except DivergenceError:
        if checkpoint:  # resuming would only diverge again
            checkpoint.path.unlink(missing_ok=True)
        raise
    provenance = {
        "description": f"{recipe.model} by mean-field inference; data: {data.description}.",
        "recipe": asdict(recipe),
        "data": report,
        "loss": [round(float(np.mean(part)), 2) for part in np.array_split(fit.losses, min(10, recipe.steps))],
    }
    if scheme := recipe.group_scheme:
        seen = set(model.factorization.pairs[0].tolist())
        unseen = [number for row, number in enumerate(scheme.main_groups) if row not in seen]
        provenance["main_groups_without_data"] = unseen
    return model.factorization.table(
        posterior,
        data.components,
        name=name,
        provenance=provenance,
        T_range=data.T_range(),
        evidence=data.evidence(scheme),
    )
