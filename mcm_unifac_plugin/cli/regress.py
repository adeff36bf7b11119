"""The regress command."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import (
    AcceptSuspect,
    Force,
    Json,
    Measured,
    Melting,
    OwnComponents,
    check_figure_name,
    parse_components,
    parse_melting,
)
from mcm_unifac_plugin.cli.data_options import DataOptions, with_data_options
from mcm_unifac_plugin.cli.printing import print_data_report, print_frame, print_json, print_table, say, vle_set_rows
from mcm_unifac_plugin.errors import InputError, warn
from mcm_unifac_plugin.files.writing import write_files
from mcm_unifac_plugin.tables.folder import files_to_replace


def _named_numbers(entries: list[str] | None, example: str) -> dict[str, float]:
    numbers = {}
    for entry in entries or ():
        name, _, value = entry.partition("=")
        try:
            numbers[name.strip()] = float(value)
        except ValueError:
            raise InputError(f"Write a name and a number, as in {example}, not {entry!r}.") from None
    return numbers


def _print(fit: "mcm.Regression", warnings: list[str]) -> None:
    print_data_report(fit.table.provenance["data"])
    say(fit.title + "\n")
    print_frame(fit.parameters.to_frame(), "Parameters")
    print_frame(fit.coefficients(), "Free coefficients, with their standard errors and correlations", 4)
    print_frame(fit.statistics, "Absolute errors of the fit", 3)
    if len(fit.consistency):
        print_table(*vle_set_rows(fit.consistency), "Consistency of the VLE sets")
    for note in fit.notes:
        if note not in warnings:
            say(f"Note: {note}")


@with_data_options
def regress(
    options: DataOptions,
    data: Measured,
    model: Annotated[str, typer.Option(help="nrtl, uniquac or wilson.")] = "nrtl",
    table: Annotated[str | None, typer.Option(help="A table as the prior, such as mcm-uniquac-assoc.")] = None,
    free: Annotated[str | None, typer.Option(help="The coefficients to fit, as in a,b,alpha or b12,b21.")] = None,
    fixed: Annotated[
        list[str] | None, typer.Option(help="The value of another, as in alpha=0.2; may be repeated.")
    ] = None,
    uncertainty: Annotated[
        list[str] | None,
        typer.Option(help="As in T=0.05 or y=0.003; also P, x, hE, gamma_inf, solubility, tie_line. May be repeated."),
    ] = None,
    rs: Annotated[list[float] | None, typer.Option("--rs", help="UNIQUAC's volumes r.")] = None,
    qs: Annotated[list[float] | None, typer.Option("--qs", help="UNIQUAC's areas q.")] = None,
    melting: Melting = None,
    component: OwnComponents = None,
    allow_split: Annotated[bool, typer.Option("--allow-split", help="Keep a split that the data do not show.")] = False,
    accept_suspect: AcceptSuspect = False,
    out: Annotated[Path | None, typer.Option(help="Save the result as a table, for --table of any command.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the fit and its residuals: a .png, .svg or .pdf.")] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Fit NRTL, UNIQUAC or Wilson to your own measurements.

    Example: mcm-unifac regress --data lab.csv --table mcm-uniquac-assoc --out mine --plot fit.png
    """
    check_figure_name(plot, force)
    if out:
        files_to_replace(out, force)
    uncertainties = _named_numbers(uncertainty, "--uncertainty T=0.05")
    with mcm.collected_warnings() as warnings:
        fit = mcm.regress(
            options.read(data), model, table, free=free, fixed=_named_numbers(fixed, "--fixed alpha=0.2"),
            uncertainties=uncertainties, rs=rs or None, qs=qs or None, melting=parse_melting(melting),
            allow_split=allow_split, limits=options.limits, accept_suspect=accept_suspect,
            components=parse_components(component or []),
        )  # fmt: skip
    for text in warnings:
        warn(text)
    figures = {}
    if plot:
        from mcm_unifac_plugin.plots.result import figure_bytes

        figures[plot] = figure_bytes(fit.figure, plot.suffix.lower())
    if out:
        replace(fit.table, name=out.resolve().name).save(out, force)
    write_files(figures, overwrite=force)
    if as_json:
        frames = {"parameters": fit.parameters.to_frame(), "coefficients": fit.coefficients()}
        frames |= {name: getattr(fit, name) for name in ("statistics", "consistency", "residuals")}
        facts = {"model": fit.parameters.model, "reduced_chi_squared": fit.reduced_chi_squared, "notes": fit.notes}
        print_json(facts | {name: frame.to_dict("records") for name, frame in frames.items()})
        return
    _print(fit, warnings)
    for path in filter(None, (out, plot)):
        say(f"Wrote {path}")
