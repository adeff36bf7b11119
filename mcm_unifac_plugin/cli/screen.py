"""The screen command."""

from pathlib import Path
from typing import Annotated

import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import (
    Force,
    Json,
    TableName,
    given,
    parse_components,
    read_component_list,
    temperature_option,
)
from mcm_unifac_plugin.cli.printing import print_frame, print_json, say
from mcm_unifac_plugin.files import frame_bytes
from mcm_unifac_plugin.files.writing import check_replaceable, write_files
from mcm_unifac_plugin.tables.catalogue import DEFAULT_MODEL


def screen(
    components: Annotated[list[str], typer.Argument(help="The pair to separate, then any candidates.")],
    candidates: Annotated[Path | None, typer.Option(help="A text file with one candidate a line.")] = None,
    process: Annotated[str, typer.Option(help="distillation, extraction or heteroazeotropic.")] = "distillation",
    retain: Annotated[str | None, typer.Option(help="What the solvent takes up; by default whichever it does.")] = None,
    T: Annotated[float | None, temperature_option("--T", "Temperature.")] = None,
    zs: Annotated[list[float] | None, typer.Option("--zs", help="An extraction's feed, in mole fractions.")] = None,
    ws: Annotated[list[float] | None, typer.Option("--ws", help="The same by mass; 10 % retained by default.")] = None,
    table: TableName = DEFAULT_MODEL,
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
    options = given(retain=retain, T=T, zs=zs or None, ws=ws or None)
    result = mcm.screen(
        parse_components(components[:2]), listed or None, table, process=process, progress=not listed, **options
    )
    if out:
        with_units = result.candidates.rename(columns={"Tb": "Tb_K", "Tb_std": "Tb_std_K"})
        write_files({out: frame_bytes(with_units)}, overwrite=force)
    best = result.candidates.head(top)
    if as_json:
        counts = {"scored": len(result.candidates), "classic_cannot_score": (~result.candidates.classic).sum()}
        facts = {
            name: getattr(result, name) for name in ("table", "process", "released", "retained", "T", "not_covered")
        }
        print_json(facts | counts | {"candidates": best.to_dict("records")})
        return
    names = {
        "ln_std": "std of ln",
        "Tb": "Tb / K",
        "Tb_std": "std / K",
        "azeotropes": "azeotrope with",
        "splits": "splits with",
        "azeotrope_T": "azeotrope / K",
        "azeotrope_gap": "below the pair / K",
    }
    hidden = ["cas", "score", "classic"] + ["obstacle"] * bool((best.obstacle == "").all())
    hidden += ["selectivity", "capacity", "splits"] * (process != "distillation")
    hidden += ["azeotropes", "Tb_std"] * (process == "heteroazeotropic")
    print_frame(best.drop(columns=hidden).rename(columns=names), digits=3)
    say(result.summary + (f"\nNot scored: {', '.join(result.not_covered)}" if listed and result.not_covered else ""))
