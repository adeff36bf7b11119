"""Commands for choosing a separation: diagram and screen."""

from pathlib import Path
from typing import Annotated

import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import (
    Data,
    Force,
    Json,
    TableName,
    TRange,
    Uncertainty,
    parse_components,
    parse_T,
    parse_T_range,
    pressure_option,
    read_component_list,
    temperature_option,
)
from mcm_unifac_plugin.cli.printing import print_frame, print_json, say
from mcm_unifac_plugin.files import check_replaceable, frame_bytes, write_files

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
    melting: Annotated[
        tuple[str, str, float] | None,
        typer.Option(metavar="NAME TM HFUS", help="Melting point, and enthalpy in J/mol."),
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Draw a phase diagram, or a table's heat map. Without --out or --json, it goes to KIND.png.

    Example: mcm-unifac diagram txy ethanol water --P 1atm --uncertainty --out txy.png --out txy.csv
    """
    solids = {melting[0]: (parse_T(melting[1]), melting[2])} if melting else None
    result = mcm.diagram(
        kind, parse_components(components or []), table or None, T=T, P=P, T_range=parse_T_range(T_range),
        data=data or None, uncertainty=uncertainty, melting=solids,
    )  # fmt: skip
    paths = out or ([] if as_json else [Path(f"{result.kind}.png")])
    result.save(*paths, overwrite=force)
    if as_json:
        print_json({"files": paths, "points": result.points.to_dict("records"), "data": result.data.to_dict("records")})
        return
    if len(result.points):
        print_frame(result.points.dropna(axis=1, how="all").rename(columns={"T": "T / K", "P": "P / Pa"}))
    say("\n".join(f"Wrote {path}" for path in paths))


def screen(
    components: Annotated[list[str], typer.Argument(help="The pair to separate, then any candidates.")],
    candidates: Annotated[Path | None, typer.Option(help="A text file with one candidate a line.")] = None,
    process: Annotated[str, typer.Option(help="distillation or extraction.")] = "distillation",
    retain: Annotated[str | None, typer.Option(help="What the solvent takes up; by default the higher boiler.")] = None,
    T: Annotated[float | None, temperature_option("--T", "Temperature.")] = None,
    table: TableName = "mcm-uniquac-refined",
    top: Annotated[int, typer.Option(min=1, help="How many to print.")] = 20,
    out: Annotated[Path | None, typer.Option(help="A CSV file for all candidates.")] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Rank entrainers or extraction solvents: all known components, or those that you name.

    Example: mcm-unifac screen benzene hexane --process extraction --top 10
    """
    check_replaceable([out] if out else [], force)
    listed = parse_components(components[2:] + (read_component_list(candidates) if candidates else []))
    result = mcm.screen(parse_components(components[:2]), listed or None, table, process=process, retain=retain, T=T)
    if out:
        write_files({out: frame_bytes(result.candidates.rename(columns={"Tb": "Tb_K"}))})
    best = result.candidates.head(top)
    if as_json:
        counts = {"scored": len(result.candidates), "classic_cannot_score": (~result.candidates.classic).sum()}
        facts = {
            name: getattr(result, name) for name in ("table", "process", "released", "retained", "T", "not_covered")
        }
        print_json(facts | counts | {"candidates": best.to_dict("records")})
        return
    names = {"ln_std": "std of ln", "Tb": "Tb / K", "azeotropes": "azeotrope with", "splits": "splits with"}
    hidden = ["cas", "score", "classic"] + ["obstacle"] * bool((best.obstacle == "").all())
    print_frame(best.drop(columns=hidden).rename(columns=names), digits=3)
    say(result.summary + (f"\nNot scored: {', '.join(result.not_covered)}" if listed and result.not_covered else ""))
