"""The refine command."""

from pathlib import Path
from typing import Annotated

import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import (
    AcceptSuspect,
    Force,
    Json,
    Measured,
    Out,
    OwnComponents,
    check_figure_name,
    parse_components,
)
from mcm_unifac_plugin.cli.data_options import DataOptions, with_data_options
from mcm_unifac_plugin.cli.printing import print_data_report, print_json, print_table, say
from mcm_unifac_plugin.files.writing import write_files


@with_data_options
def refine(
    options: DataOptions,
    table: Annotated[str, typer.Argument(help="A refined table's name, or the folder of an earlier result.")],
    data: Measured,
    out: Out,
    accept_suspect: AcceptSuspect = False,
    overrule: Annotated[
        bool, typer.Option("--overrule", help="Follow your data even against the measurements behind the table.")
    ] = False,
    plot: Annotated[Path | None, typer.Option(help="Draw the fit before and after: a .png, .svg or .pdf.")] = None,
    component: OwnComponents = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Update a refined table with your own measurements.

    Example: mcm-unifac refine mcm-uniquac-assoc --data lab.csv --out mine
    """
    check_figure_name(plot, force)
    before = mcm.load_table(table)
    measurements = options.read(data)
    refined = mcm.refine(
        before,
        measurements,
        out,
        overwrite=force,
        limits=options.limits,
        accept_suspect=accept_suspect,
        overrule=overrule,
        components=parse_components(component or []),
    )
    if plot:
        from mcm_unifac_plugin.plots.result import figure_bytes

        figure = mcm.refinement_figure(before, refined, measurements, options.limits)
        write_files({plot: figure_bytes(figure, plot.suffix.lower())}, overwrite=force)
    step = refined.provenance["refinements"][-1]
    if as_json:
        print_json({"table": refined.name, "path": out, **step})
        return
    print_data_report(step["data"])
    header = ["system", "property", "points", "before", "after"]
    print_table(
        header, [[row[name] for name in header] for row in step["errors"]], "Mean absolute error on your data", 3
    )
    if step["design"]:
        header = ["system", "quantity", "before", "after"]
        print_table(header, [[row[name] for name in header] for row in step["design"]], "What changes for a design")
    say(f"ln γ∞ of unrelated systems moved by {step['shift_elsewhere']:.4f} on average.\nWrote {out}")
