"""The gamma command."""

from typing import Annotated

import numpy as np
import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.activity.uncertainty import require_error_bars
from mcm_unifac_plugin.cli.arguments import (
    Components,
    Json,
    TableName,
    Uncertainty,
    parse_components,
    temperature_option,
)
from mcm_unifac_plugin.cli.printing import print_json, print_table
from mcm_unifac_plugin.jit.first_use import uncompiled
from mcm_unifac_plugin.tables.catalogue import DEFAULT_MODEL


def gamma(
    components: Components,
    xs: Annotated[list[float], typer.Option("--xs", help="Liquid mole fractions, one for each component.")],
    T: Annotated[float, temperature_option("--T", "Temperature.")] = 298.15,
    table: TableName = DEFAULT_MODEL,
    uncertainty: Uncertainty = False,
    as_json: Json = False,
) -> None:
    """Activity coefficients and excess enthalpy of a liquid.

    Example: mcm-unifac gamma ethanol water --xs 0.4 0.6 --T 340
    """
    with uncompiled():
        result = mcm.predict(parse_components(components), T, xs, table)
    columns = {"xs": result.xs[0], "gammas": result.gamma[0], "ln_gamma": result.ln_gamma[0]}
    if uncertainty:
        require_error_bars(mcm.load_table(table))
        columns["ln_gamma_std"] = np.ravel(result.ln_gamma_std)  # type: ignore[arg-type]
    of_hE = {"hE": result.hE[0]} | ({"hE_std": result.hE_std[0]} if uncertainty and result.hE_std is not None else {})
    if as_json:
        print_json({"table": result.table, "components": result.components, "T": T, **columns, **of_hE})
        return
    header = ["component", "x", "gamma", "ln gamma", "std of ln gamma"][: len(columns) + 1]
    title = f"{result.table} at {T:g} K: hE = {result.hE[0]:.5g} J/mol"
    title += f", with a std of {of_hE['hE_std']:.0f}" if "hE_std" in of_hE else ""
    print_table(header, zip(result.components, *columns.values(), strict=True), title)
