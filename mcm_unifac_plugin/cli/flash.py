"""The flash command."""

from typing import Annotated

import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import (
    Components,
    Json,
    TableName,
    Uncertainty,
    given,
    parse_components,
    pressure_option,
    temperature_option,
)
from mcm_unifac_plugin.cli.printing import print_frame, print_json, print_table
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.jit.first_use import uncompiled
from mcm_unifac_plugin.tables.catalogue import DEFAULT_MODEL


def flash(
    components: Components,
    zs: Annotated[list[float], typer.Option("--zs", help="Feed mole fractions, one for each component.")],
    T: Annotated[float | None, temperature_option("--T", "Temperature.")] = None,
    P: Annotated[float | None, pressure_option("--P", "Pressure.")] = None,
    VF: Annotated[
        float | None, typer.Option("--VF", help="Vapor fraction: 0 at the bubble point, 1 at the dew point.")
    ] = None,
    H: Annotated[float | None, typer.Option("--H", help="Enthalpy in J/mol, with --P.")] = None,
    S: Annotated[float | None, typer.Option("--S", help="Entropy in J/(mol K), with --P.")] = None,
    table: TableName = DEFAULT_MODEL,
    gas: Annotated[
        str | None, typer.Option(help="ideal, dimer, PR or SRK. By default ideal, with acids as dimers.")
    ] = None,
    henry: Annotated[
        list[str] | None,
        typer.Option(help="A gas that dissolves by Henry's law; may be repeated. Light gases do by default."),
    ] = None,
    uncertainty: Uncertainty = False,
    as_json: Json = False,
) -> None:
    """Flash a feed at two of T, P and VF, or at P with H or S.

    Example: mcm-unifac flash ethanol water --zs 0.4 0.6 --P 101325 --VF 0.5
    """
    specs = given(T=T, P=P, VF=VF, H=H, S=S)
    if len(specs) != 2:
        raise InputError("Give two of --T, --P and --VF, or --P with --H or --S.")
    loaded = mcm.load_table(table)
    substances = parse_components(components)
    with uncompiled():
        flasher = mcm.flasher(substances, loaded, gas=gas, henry_components=henry or None)
        state = flasher.flash(zs=zs, **specs)
    intervals = (
        mcm.flash_intervals(substances, zs, loaded, gas=gas, henry_components=henry or None, **specs)
        if uncertainty
        else None
    )
    names = state.constants.names
    labels = ["vapor"] * state.gas_count + [f"liquid {n + 1}" for n in range(state.liquid_count)]
    phases = [
        {"phase": label, "fraction": beta, "zs": phase.zs}
        for label, beta, phase in zip(labels, state.betas, state.phases, strict=True)
    ]
    if as_json:
        result = {
            "table": loaded.name,
            "components": names,
            "T": state.T,
            "P": state.P,
            "VF": state.VF,
            "phases": phases,
        }
        print_json(result if intervals is None else result | {"intervals_90": intervals.to_dict("index")})
        return
    rows = [
        ["phase fraction", 1.0, *state.betas],
        *zip(names, state.zs, *(entry["zs"] for entry in phases), strict=True),
    ]
    print_table(["", "feed", *labels], rows, f"{loaded.name}: T = {state.T:.3f} K, P = {state.P:.6g} Pa")
    if intervals is not None:
        print_frame(
            intervals.drop(list(specs), errors="ignore").reset_index(names=""),
            "90 % intervals, from the error of the table",
            5,
        )
