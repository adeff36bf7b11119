"""The diagram command."""

from pathlib import Path
from typing import Annotated

import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import (
    Data,
    Force,
    Json,
    Mass,
    Melting,
    TRange,
    Uncertainty,
    parse_components,
    parse_melting,
    parse_T_range,
    pressure_option,
    temperature_option,
)
from mcm_unifac_plugin.cli.printing import print_frame, print_json, say

_KINDS = "txy, pxy, xy, gamma, he, lle, sle, solubility, ternary, residue, or table for a heat map."


def diagram(
    kind: Annotated[str, typer.Argument(help=_KINDS)],
    components: Annotated[
        list[str] | None, typer.Argument(help="Two or three; for solubility, the solid first.")
    ] = None,
    out: Annotated[list[Path] | None, typer.Option(help="A .png, .svg, .pdf or .csv file; may be repeated.")] = None,
    table: Annotated[list[str] | None, typer.Option(help="A table's name or folder; repeat it to compare.")] = None,
    T: Annotated[float | None, temperature_option("--T", "Temperature; 298.15 K by default.")] = None,
    P: Annotated[float | None, pressure_option("--P", "Pressure; 1 atm by default.")] = None,
    T_range: TRange = None,
    data: Data = None,
    uncertainty: Uncertainty = False,
    melting: Melting = None,
    mass: Mass = False,
    T_unit: Annotated[str, typer.Option("--T-unit", help="Of the figure: K, C or F.")] = "K",
    P_unit: Annotated[str, typer.Option("--P-unit", help="Of the figure, such as kPa, bar or barg.")] = "kPa",
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Draw a phase diagram, or a table's heat map. Without --out or --json, it goes to KIND.png.

    Example: mcm-unifac diagram txy ethanol water --P 1atm --uncertainty --out txy.png --out txy.csv
    """
    solids = parse_melting(melting)
    result = mcm.diagram(
        kind, parse_components(components or []), table or None, T=T, P=P, T_range=parse_T_range(T_range),
        data=data or None, uncertainty=uncertainty, melting=solids, basis="mass" if mass else "mole", T_unit=T_unit,
        P_unit=P_unit,
    )  # fmt: skip
    paths = out or ([] if as_json else [Path(f"{result.kind}.png")])
    result.save(*paths, overwrite=force)
    if as_json:
        print_json({"files": paths, "points": result.points.to_dict("records"), "data": result.data.to_dict("records")})
        return
    if len(result.points):
        units = result.request.units
        points = result.as_shown().points.dropna(axis=1, how="all")
        print_frame(
            points.rename(columns={"T": f"T / {units.T}", "P": f"P / {units.P}"}), f"In {units.basis} fractions"
        )
    say("\n".join(f"Wrote {path}" for path in paths))
