"""The solubility command."""

from pathlib import Path
from typing import Annotated, Any

import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import (
    AcceptSuspect,
    Data,
    Json,
    SolventMasses,
    SolventMoles,
    TableName,
    parse_components,
    parse_solvents,
    parse_T,
    parse_T_range,
    temperature_option,
)
from mcm_unifac_plugin.cli.data_options import parse_columns
from mcm_unifac_plugin.cli.printing import print_frame, print_json, say
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.tables.catalogue import DEFAULT_MODEL

_HEADERS = {
    "T": "T / K", "T_hot": "T hot / K", "ln_std": "std of ln", "g_per_100g": "g/100 g", "kg_per_kg": "kg/kg",
    "hot_g_per_100g": "hot, g/100 g", "cold_g_per_100g": "cold, g/100 g", "antisolvent_share": "share",
}  # fmt: skip


def solubility(
    components: Annotated[list[str], typer.Argument(help="The solid, and then solvents.")],
    T: Annotated[
        list[str] | None, typer.Option("--T", help="Temperature, 298.15 K by default; may be repeated.")
    ] = None,
    xs: SolventMoles = None,
    ws: SolventMasses = None,
    data: Data = None,
    columns: Annotated[list[str] | None, typer.Option("--column", help="HEADER=MEANING, as in data check.")] = None,
    data_solvents: Annotated[
        list[str] | None,
        typer.Option("--data-solvent", help="The solvent of a sheet that names none; twice for a mixed solvent."),
    ] = None,
    cool: Annotated[
        tuple[str, str] | None, typer.Option(metavar="LOW HIGH", help="Rank solvents for cooling over this range.")
    ] = None,
    Tm: Annotated[float | None, temperature_option("--Tm", "The melting point.")] = None,
    Hfus: Annotated[float | None, typer.Option("--Hfus", help="The enthalpy of fusion in J/mol, with --Tm.")] = None,
    delta_Cp: Annotated[float | None, typer.Option("--delta-Cp", help="Cp of melt less solid, J/(mol K).")] = None,
    table: TableName = DEFAULT_MODEL,
    top: Annotated[int, typer.Option(min=1, help="How many candidates to print.")] = 15,
    as_json: Json = False,
    accept_suspect: AcceptSuspect = False,
) -> None:
    """Predict a solid's solubility, from a few measurements or from none, or choose a solvent to crystallize it.

    Example: mcm-unifac solubility paracetamol ethanol water --ws 0.8 0.2 --T 25C --data three.csv
    """
    # Every command loads this file, and these take a third of a second to import.
    import pandas as pd

    from mcm_unifac_plugin.workflows.solids.solubilities import checked_solute, read_solubilities

    solute, *named = parse_components(components)
    loaded = mcm.load_table(table)
    options: dict[str, Any] = {"table": loaded, "delta_Cp": delta_Cp, "melting": (Tm, Hfus) if Tm or Hfus else None}
    if data:
        of_sheet = [mcm.component(name) for name in parse_components(data_solvents or [])]
        options["accept_suspect"] = accept_suspect
        options["measured"] = read_solubilities(
            checked_solute(solute, loaded), list(map(Path, data)), of_sheet, parse_columns(columns)
        )
    if limits := parse_T_range(cool):
        ranking = mcm.crystallization(
            solute, (min(limits), max(limits)), candidates=named or None, progress=not as_json, **options
        )
        frame = ranking.candidates.head(top)
        summary = ranking.summary
        facts = {"basis": ranking.basis, "next_measurement": ranking.next_measurement}
    else:
        if not named:
            raise InputError("Name a solvent after the solid, or rank solvents with --cool LOW HIGH.")
        solvents = parse_solvents(named, xs, ws)
        temperatures = [parse_T(text) for text in T or ["298.15"]]
        results = [mcm.solubility(solute, solvent, temperatures, **options) for solvent in solvents]
        frame = pd.concat({" + ".join(own.solvent): own.to_frame() for own in results}, names=["solvent"]).reset_index(
            0
        )
        summary = f"{results[0].solute}. {results[0].basis}"
        facts = {name: getattr(results[0], name) for name in ("basis", "Tm", "Hfus")}
    if as_json:
        print_json(facts | {"rows": frame.to_dict("records")})
        return
    print_frame(frame.drop(columns="score", errors="ignore").rename(columns=_HEADERS), digits=4)
    say(summary)
