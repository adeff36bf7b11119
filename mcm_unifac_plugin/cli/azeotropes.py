"""The azeotropes command."""

from typing import Annotated

import numpy as np
import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import (
    Components,
    Json,
    Mass,
    TableName,
    parse_components,
    parse_P,
    pressure_option,
    temperature_option,
)
from mcm_unifac_plugin.cli.printing import print_frame, print_json, say
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.inputs import checked_positive
from mcm_unifac_plugin.tables.catalogue import DEFAULT_MODEL


def azeotropes(
    components: Components,
    P: Annotated[float | None, pressure_option("--P", "Pressure; 1 atm by default.")] = None,
    T: Annotated[float | None, temperature_option("--T", "Temperature, in the place of a pressure.")] = None,
    P_range: Annotated[
        tuple[str, str] | None, typer.Option("--P-range", metavar="LOW HIGH", help="Follow them over these pressures.")
    ] = None,
    steps: Annotated[int, typer.Option(min=2, max=200, help="The number of pressures in --P-range.")] = 7,
    table: TableName = DEFAULT_MODEL,
    gas: Annotated[str | None, typer.Option(help="ideal, dimer, PR or SRK.")] = None,
    mass: Mass = False,
    as_json: Json = False,
) -> None:
    """List every azeotrope of up to eight components.

    Example: mcm-unifac azeotropes tetrahydrofuran water --P-range 1bar 8bar --mass
    """
    substances = parse_components(components)
    if P_range is None:
        found = mcm.azeotropes(substances, P, T, table, gas=gas, progress=len(substances) > 4)
    elif P is None and T is None:
        low, high = checked_positive(list(map(parse_P, P_range)), "P", "Pa")
        found = mcm.azeotropes_over_pressure(substances, np.geomspace(low, high, steps), table, gas=gas, progress=True)
    else:
        raise InputError("Give one of --P, --T and --P-range.")
    if as_json:
        print_json(found.to_dict("records"))
    elif found.empty:
        say(f"{table} finds no azeotrope.")
    else:
        shown = found.drop(columns=["components", *found.filter(regex="^x_" if mass else "^w_")]).round(4)
        shown.insert(1, "T / °C", shown["T"] - 273.15)
        print_frame(shown.assign(P=shown.P / 1e5).rename(columns={"T": "T / K", "P": "P / bar"}), digits=5)
