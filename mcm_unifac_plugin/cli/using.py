"""Commands that use a table: tables, gamma, flash and run."""

import runpy
import sys
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.activity import kernels
from mcm_unifac_plugin.activity.uncertainty import require_error_bars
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
from mcm_unifac_plugin.cli.printing import print_frame, print_json, print_table, say
from mcm_unifac_plugin.equilibrium import flash_kernels
from mcm_unifac_plugin.errors import InputError, warn
from mcm_unifac_plugin.jit import uncompiled
from mcm_unifac_plugin.tables.catalogue import DEFAULT_TABLE


def tables(
    name: Annotated[str | None, typer.Argument(help="Describe this table or table folder.")] = None,
    subgroups: Annotated[bool, typer.Option("--subgroups", help="List the table's subgroups.")] = False,
    as_json: Json = False,
) -> None:
    """List the shipped tables, or describe one.

    Example: mcm-unifac tables mod-unifac-2.0 --subgroups
    """
    if subgroups:
        header = ["subgroup", "name", "main_group", "R", "Q"]
        entries = sorted(mcm.load_table(name).subgroups.items())
        rows = [[number, entry.group, entry.main_group_id, entry.R, entry.Q] for number, entry in entries]
    elif name is None:
        header = ["name", "scheme", "coverage", "description"]
        shipped = [mcm.load_table(entry) for entry in mcm.list_tables()]
        rows = [[table.name, table.scheme, table.summary, table.provenance["description"]] for table in shipped]
    else:
        _describe(mcm.load_table(name), as_json)
        return
    if as_json:
        print_json([dict(zip(header, row, strict=True)) for row in rows])
    else:
        print_table(header, rows)


def _describe(table: mcm.Table, as_json: bool) -> None:
    if as_json:
        facts = {"name": table.name, "scheme": table.scheme, "equation": table.equation, "T_range": table.T_range}
        print_json(facts | {"provenance": table.provenance})
        return
    say(f"{table.name}: {table.summary}\n{table.provenance.get('description', '')}\n{table.equation}")
    say("Data from {:g} to {:g} K. --json prints the recipe, data and scores.".format(*table.T_range))


def gamma(
    components: Components,
    xs: Annotated[list[float], typer.Option("--xs", help="Liquid mole fractions, one for each component.")],
    T: Annotated[float, temperature_option("--T", "Temperature.")] = 298.15,
    table: TableName = DEFAULT_TABLE,
    uncertainty: Uncertainty = False,
    as_json: Json = False,
) -> None:
    """Activity coefficients and excess enthalpy of a liquid.

    Example: mcm-unifac gamma ethanol water --xs 0.4 0.6 --T 340
    """
    with uncompiled(kernels.new_work, kernels.predict_states):
        result = mcm.predict(parse_components(components), T, xs, table)
    columns = {"xs": result.xs[0], "gammas": result.gamma[0], "ln_gamma": result.ln_gamma[0]}
    if uncertainty:
        require_error_bars(mcm.load_table(table))
        columns["ln_gamma_std"] = np.ravel(result.ln_gamma_std)  # type: ignore[arg-type]
    if as_json:
        print_json({"table": result.table, "components": result.components, "T": T, **columns, "hE": result.hE[0]})
        return
    header = ["component", "x", "gamma", "ln gamma", "std of ln gamma"][: len(columns) + 1]
    title = f"{result.table} at {T:g} K: hE = {result.hE[0]:.5g} J/mol"
    print_table(header, zip(result.components, *columns.values(), strict=True), title)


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
    table: TableName = DEFAULT_TABLE,
    gas: Annotated[str, typer.Option(help="The gas model: ideal, PR or SRK.")] = "ideal",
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
    flasher = mcm.flasher(substances, loaded, gas=gas, henry_components=henry or None)
    is_quick = len(components) <= 6 and gas == "ideal" and H is None and S is None and not uncertainty
    with uncompiled(*((flash_kernels.flash, kernels.gammas_in_place) if is_quick else ())):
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


def support(components: Components, table: TableName = DEFAULT_TABLE, as_json: Json = False) -> None:
    """Show the training data that a mixture's prediction rests on.

    Example: mcm-unifac support ethanol water toluene
    """
    frames = mcm.support(parse_components(components), table).frames
    if as_json:
        print_json({name: frame.to_dict("records") for name, frame in frames.items()})
        return
    for frame in frames.values():
        print_frame(frame, digits=4)


def run(
    context: typer.Context,
    script: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A script, followed by its arguments.")],
    table: TableName = DEFAULT_TABLE,
) -> None:
    """Run an unedited thermo script with a UNIFAC table as thermo's default.

    Example: mcm-unifac run --table mod-unifac-2.0 script.py
    """
    outer_arguments, outer_path = sys.argv, sys.path[:]
    with mcm.use_table(table) as in_use:
        sys.argv = [str(script), *context.args]
        sys.path.insert(0, str(script.resolve().parent))
        try:
            runpy.run_path(str(script), run_name="__main__")
        finally:
            sys.argv, sys.path[:] = outer_arguments, outer_path
            if not in_use.calls:
                warn(
                    f"The script did not use {in_use.table.name}. The table goes to UNIFAC calls with "
                    f"version={in_use.table.version} that pass no interaction_data, and the script made none."
                )
