"""Commands that work on measured data: train, refine and evaluate."""

from typing import Annotated

import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import (
    Data,
    Force,
    Jobs,
    Json,
    Measured,
    Out,
    Seed,
    SkipTuning,
    Steps,
    given,
)
from mcm_unifac_plugin.cli.data_options import DataOptions, with_data_options
from mcm_unifac_plugin.cli.printing import print_data_report, print_frame, print_json, print_table, say
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.tables.catalogue import DEFAULT_TABLE
from mcm_unifac_plugin.training.recipes import MODELS


@with_data_options
def train(
    options: DataOptions,
    model: Annotated[str, typer.Argument(help=f"One of: {', '.join(MODELS)}.")],
    out: Out,
    data: Data = None,
    seed: Seed = None,
    steps: Steps = None,
    rank: Annotated[int | None, typer.Option(help="The length K of the feature vectors.")] = None,
    learning_rate: Annotated[float | None, typer.Option(help="Adam's first learning rate.")] = None,
    likelihood_scale: Annotated[float | None, typer.Option(help="The scale of the Cauchy likelihood.")] = None,
    device: Annotated[str, typer.Option(help="A torch device.")] = "cpu",
    resume: Annotated[bool, typer.Option("--resume", help="Continue an interrupted run.")] = False,
    folds: Annotated[int | None, typer.Option(help="Also cross-validate by system, and record the scores.")] = None,
    skip_tuning_systems: SkipTuning = False,
    jobs: Jobs = 1,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Train a complete table. Without --data, distil thermo's classic table.

    Example: mcm-unifac train mod-unifac-2.0 --data measurements/ --out my-table
    """
    settings = given(seed=seed, steps=steps, rank=rank, learning_rate=learning_rate, likelihood_scale=likelihood_scale)
    if folds is not None and not data:
        raise InputError("Cross-validation needs measurements. Name them with --data.")
    dataset = mcm.load_data(options.read(data), options.limits) if data else None
    table = mcm.train(model, dataset, out, overwrite=force, resume=resume, device=device, progress=True, **settings)
    if folds is not None and dataset is not None:
        study = mcm.cross_validate(
            model,
            dataset,
            "system",
            folds,
            skip_tuning_systems=skip_tuning_systems,
            jobs=jobs,
            progress=True,
            **settings,
        )
        table = study.recorded_in(table)
        table.save(out, overwrite=True)
    if as_json:
        print_json({"table": table.name, "path": out, **table.provenance})
        return
    print_data_report(table.provenance["data"])
    say(f"Wrote {table.name} ({table.summary}) to {out}.")


@with_data_options
def refine(
    options: DataOptions,
    table: Annotated[str, typer.Argument(help="A refined table's name, or the folder of an earlier result.")],
    data: Measured,
    out: Out,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Update a refined table with your own measurements.

    Example: mcm-unifac refine mcm-uniquac-refined --data lab.csv --out mine
    """
    refined = mcm.refine(table, options.read(data), out, overwrite=force, limits=options.limits)
    step = refined.provenance["refinements"][-1]
    if as_json:
        print_json({"table": refined.name, "path": out, **step})
        return
    print_data_report(step["data"])
    header = ["system", "property", "points", "before", "after"]
    print_table(
        header, [[row[name] for name in header] for row in step["errors"]], "Mean absolute error on your data", 3
    )
    say(
        f"ln γ∞ of unrelated systems moved by {step['shift_elsewhere']:.4f} on average.\nWrote {refined.name} to {out}."
    )


@with_data_options
def evaluate(
    options: DataOptions,
    subject: Annotated[
        str | None,
        typer.Argument(metavar="[TABLE or MODEL]", help="The table to score; with --split, the model to train."),
    ] = None,
    data: Data = None,
    table: Annotated[str | None, typer.Option("--table", help="The table to score.")] = None,
    split: Annotated[str | None, typer.Option(help="Cross-validate by system, component or group-pair.")] = None,
    folds: Annotated[int, typer.Option(help="Trainings of a cross-validation.")] = 5,
    baselines: Annotated[bool | None, typer.Option(help="Add UNIQUAC fitted directly to each system.")] = None,
    skip_tuning_systems: SkipTuning = False,
    jobs: Jobs = 1,
    dask: Annotated[str | None, typer.Option(help="The address of a Dask scheduler to train on.")] = None,
    seed: Seed = None,
    steps: Steps = None,
    as_json: Json = False,
) -> None:
    """Score a table on measurements, or cross-validate a model.

    Example: mcm-unifac evaluate mcm-uniquac --data measurements/ --split system --jobs 2
    """
    if not data:
        raise InputError("Name the measurements to score on with --data.")
    if subject and table:
        raise InputError("Name the table once: as the argument or with --table.")
    name, limits, settings = (
        subject or table or DEFAULT_TABLE,
        options.limits,
        given(seed=seed, steps=steps),
    )
    if split is not None:
        result = mcm.cross_validate(
            name, options.read(data), split, folds, baselines=baselines, skip_tuning_systems=skip_tuning_systems,
            jobs=jobs, dask_address=dask, limits=limits, progress=True, **settings,
        )  # fmt: skip
    elif settings or dask or baselines or skip_tuning_systems:
        raise InputError("These options belong to a cross-validation. Add --split system, component or group-pair.")
    else:
        result = mcm.evaluate(name, options.read(data), limits)
    if as_json:
        print_json(result.to_json())
        return
    print_data_report(result.data)
    for (systems, scope), rows in result.scores.groupby(["systems", "scope"], sort=False):
        shown = rows.drop(columns=["systems", "scope"]).rename(columns={"count": "systems"})
        print_frame(shown, f"{systems} systems: {scope}", 4)
    if calibration := result.calibration:
        say(
            "±1.645 σ covers {coverage_90:.0%} of ln γ∞; Spearman of σ and error: {spearman:.2f}.".format(**calibration)
        )
    say("\n".join(result.notes))
