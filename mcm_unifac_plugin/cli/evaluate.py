"""The evaluate command."""

from typing import Annotated

import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import (
    Data,
    Jobs,
    Json,
    Seed,
    SkipTuning,
    Steps,
    given,
)
from mcm_unifac_plugin.cli.data_options import DataOptions, with_data_options
from mcm_unifac_plugin.cli.printing import print_data_report, print_frame, print_json, say
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.tables.catalogue import DEFAULT_TABLE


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
    first_folds: Annotated[int | None, typer.Option(help="Run only so many of the folds.")] = None,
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
    name = subject or table or DEFAULT_TABLE
    limits = options.limits
    settings = given(seed=seed, steps=steps)
    if split is not None:
        result = mcm.cross_validate(
            name, options.read(data), split, folds, baselines=baselines, skip_tuning_systems=skip_tuning_systems,
            first_folds=first_folds, jobs=jobs, dask_address=dask, limits=limits, progress=True, **settings,
        )  # fmt: skip
    elif settings or dask or baselines or skip_tuning_systems or first_folds:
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
