"""The flash command."""

from typing import Annotated, Any

import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import (
    Components,
    Json,
    TableName,
    Uncertainty,
    given,
    parse_antoine,
    parse_components,
    pressure_option,
    temperature_option,
)
from mcm_unifac_plugin.cli.printing import print_frame, print_json, print_table, say
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.jit.first_use import uncompiled
from mcm_unifac_plugin.tables.catalogue import DEFAULT_MODEL


def _print_state(result: dict[str, Any], by_mass: bool) -> None:
    T, P, phases = result["T"], result["P"], [result["feed"], *result["phases"]]
    header = [phase["phase"] for phase in phases]
    say(f"{result['table']}: T = {T:.3f} K, P = {P:.6g} Pa ({T - 273.15:.2f} °C, {P / 1e5:.5g} bar)")
    bases = [("mole", "fraction", "zs"), ("mass", "mass_fraction", "ws")]
    for basis, share, fractions in bases[::-1] if by_mass else bases:
        rows: list[Any] = [["phase fraction", *(phase[share] for phase in phases)]]
        rows += zip(result["components"], *(phase[fractions] for phase in phases), strict=True)
        print_table([f"by {basis}", *header], rows)
    if result["H"] is not None:
        labels = {"H": "H, J/mol", "S": "S, J/(mol K)"}
        print_table(["", "all", *header[1:]], [[text, *(own[key] for own in phases)] for key, text in labels.items()])
    if result["duty"] is not None:
        say(f"Duty: {result['duty']:.6g} J/mol of feed, or {result['duty_mass'] / 1e3:.6g} kJ/kg.")


def flash(
    components: Components,
    zs: Annotated[list[float] | None, typer.Option("--zs", help="Feed mole fractions, one for each component.")] = None,
    ws: Annotated[list[float] | None, typer.Option("--ws", help="Feed mass fractions, in the place of --zs.")] = None,
    T: Annotated[float | None, temperature_option("--T", "Temperature.")] = None,
    P: Annotated[float | None, pressure_option("--P", "Pressure.")] = None,
    VF: Annotated[
        float | None, typer.Option("--VF", help="Vapor fraction: 0 at the bubble point, 1 at the dew point.")
    ] = None,
    H: Annotated[float | None, typer.Option("--H", help="Enthalpy in J/mol.")] = None,
    S: Annotated[float | None, typer.Option("--S", help="Entropy in J/(mol K).")] = None,
    feed_T: Annotated[float | None, temperature_option("--feed-T", "The feed's temperature, for the duty.")] = None,
    feed_P: Annotated[float | None, pressure_option("--feed-P", "The feed's pressure; by default the flash's.")] = None,
    feed_VF: Annotated[float | None, typer.Option("--feed-VF", help="The feed's vapor fraction.")] = None,
    table: TableName = DEFAULT_MODEL,
    gas: Annotated[
        str | None, typer.Option(help="ideal, dimer, PR or SRK. By default ideal, with acids as dimers.")
    ] = None,
    henry: Annotated[
        list[str] | None,
        typer.Option(help="A gas that dissolves by Henry's law; repeat it for every gas. Without it, light gases do."),
    ] = None,
    antoine: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME A B C", help="A vapor pressure, log10 P = A - B / (T + C); may be repeated."),
    ] = None,
    antoine_units: Annotated[tuple[str, str], typer.Option(metavar="P T", help="Such as mmHg C.")] = ("Pa", "K"),
    uncertainty: Uncertainty = False,
    as_json: Json = False,
) -> None:
    """Flash a feed at two of T, P, VF, H and S. H and S are zero for the ideal gases at 298.15 K and 1 atm.

    Example: mcm-unifac flash methanol water --ws 0.5 0.5 --P 0.5barg --VF 0.5 --feed-T 20C
    """
    specs = given(T=T, P=P, VF=VF, H=H, S=S)
    if len(specs) != 2:
        raise InputError("Give two of --T, --P, --VF, --H and --S.")
    if bool(zs) == bool(ws):
        raise InputError("Give the feed as mole fractions with --zs, or as mass fractions with --ws.")
    loaded = mcm.load_table(table)
    substances = parse_components(components)
    options = given(gas=gas, henry_components=henry or None, antoine=parse_antoine(antoine, antoine_units))
    with uncompiled():
        flasher = mcm.flasher(substances, loaded, **options)
        state = flasher.flash(zs=zs or None, ws=ws or None, **specs)
        result = {"table": loaded.name} | mcm.flash_report(state, **given(T=feed_T, P=feed_P, VF=feed_VF)).to_json()
    intervals = mcm.flash_intervals(substances, state.zs, loaded, **options, **specs) if uncertainty else None
    if as_json:
        print_json(result if intervals is None else result | {"intervals_90": intervals.to_dict("index")})
        return
    _print_state(result, by_mass=bool(ws))
    if intervals is not None:
        shown = intervals.drop(list(specs), errors="ignore").reset_index(names="")
        print_frame(shown, "90 % intervals, from the errors of the table and of the vapor pressures", 5)
