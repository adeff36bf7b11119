"""The train command."""

from typing import Annotated

import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import (
    Data,
    Force,
    Jobs,
    Json,
    Out,
    Seed,
    SkipTuning,
    Steps,
    given,
)
from mcm_unifac_plugin.cli.data_options import DataOptions, with_data_options
from mcm_unifac_plugin.cli.printing import print_data_report, print_json, say
from mcm_unifac_plugin.errors import InputError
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
    teacher: Annotated[
        str | None, typer.Option(help="For a refined table: an association table. By default one is trained.")
    ] = None,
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
    settings |= given(teacher=teacher)
    if folds is not None and not data:
        raise InputError("Cross-validation needs measurements. Name them with --data.")
    dataset = options.read(data) if data else None
    settings |= {"limits": options.limits}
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
