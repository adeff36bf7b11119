"""The export command."""

from pathlib import Path
from typing import Annotated

import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import Force, Json, TRange, parse_components, parse_T_range, pressure_option
from mcm_unifac_plugin.cli.printing import print_frame, print_json, say
from mcm_unifac_plugin.tables.catalogue import DEFAULT_MODEL, DEFAULT_TABLE

_FORMATS = "csv, xlsx, aspen, chemsep, clapeyron, dwsim, phasepy, thermo or thermosteam."
_TABLE = (
    "A shipped table's name, a table folder, or a simulator's file. "
    f"By default {DEFAULT_MODEL} for pairs, {DEFAULT_TABLE} for groups."
)


def export(
    out: Annotated[Path, typer.Option("--out", help="The folder to write, or the format's one file.")],
    components: Annotated[list[str] | None, typer.Argument(help="Export the parameters of these components.")] = None,
    table: Annotated[str | None, typer.Option("--table", help=_TABLE)] = None,
    format: Annotated[str, typer.Option(help=_FORMATS)] = "csv",
    model: Annotated[
        str | None, typer.Option(help="unifac, uniquac, nrtl or wilson; by default the table's own.")
    ] = None,
    T_range: TRange = None,
    rs: Annotated[list[float] | None, typer.Option("--rs", help="Fit UNIQUAC with these volumes r.")] = None,
    qs: Annotated[list[float] | None, typer.Option("--qs", help="Fit UNIQUAC with these areas q.")] = None,
    alpha: Annotated[float | None, typer.Option(help="Fit NRTL with this non-randomness.")] = None,
    allow_loss: Annotated[bool, typer.Option("--allow-loss", help="Export even what the format cannot hold.")] = False,
    force: Force = False,
    as_json: Json = False,
    P: Annotated[
        list[float] | None, pressure_option("--P", "Fit for a column at this pressure; repeat for more.")
    ] = None,
    purpose: Annotated[str | None, typer.Option(help="Fit for distillation, the default, or extraction.")] = None,
    keep: Annotated[
        Path | None,
        typer.Option(help="A simulator's file or a list of pairs to keep. Only the other pairs are fitted."),
    ] = None,
    gas: Annotated[str | None, typer.Option(help="With ideal, acids are fitted for a vapor without dimers.")] = None,
    henry: Annotated[
        list[str] | None,
        typer.Option(help="A gas that gets Henry's constants; repeat it for every gas. Without it, light gases do."),
    ] = None,
    linear_term: Annotated[
        bool | None, typer.Option(help="Fit a term in T too. By default Aspen and DWSIM get one if it helps.")
    ] = None,
) -> None:
    """Write a table, or its part for some components, for another program.

    Example: mcm-unifac export ethanol water --format aspen --P 1atm --P 5bar --out params
    """
    result = mcm.export_table(
        table, out, format.lower(), parse_components(components) if components else None, model=model and model.lower(),
        T_range=parse_T_range(T_range), rs=rs or None, qs=qs or None, alpha=alpha, allow_loss=allow_loss,
        overwrite=force, P=P or None, purpose=purpose and purpose.lower(), keep=keep, gas=gas and gas.lower(),
        henry_components=henry or None, linear_term=linear_term, progress=len(components or ()) > 5,
    )  # fmt: skip
    if as_json:
        print_json({"files": result.files, "fit_errors": result.fit_errors.to_dict("records"), "notes": result.notes})
        return
    say("\n".join([*result.notes, ""]))
    if len(result.fit_errors):
        print_frame(
            result.fit_errors, "Error of the fit; mean and largest are in ln γ, and hE is the largest in J/mol", 2
        )
    say("\n".join(f"Wrote {path}" for path in result.files))
