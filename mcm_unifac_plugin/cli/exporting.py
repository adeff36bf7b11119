"""The export command."""

from typing import Annotated

import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import Force, Json, Out, TableName, parse_components
from mcm_unifac_plugin.cli.printing import print_json, say
from mcm_unifac_plugin.tables.catalogue import DEFAULT_TABLE


def export(
    out: Out,
    components: Annotated[list[str] | None, typer.Argument(help="Export the parameters of these components.")] = None,
    table: TableName = DEFAULT_TABLE,
    format: Annotated[str, typer.Option(help="The file format.")] = "csv",
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Write a table, or its part for some components, for another program.

    Example: mcm-unifac export --table mcm-uniquac --format csv --out params ethanol water
    """
    files = mcm.export_table(table, out, format, parse_components(components) if components else None, overwrite=force)
    if as_json:
        print_json({"files": files})
    else:
        say("\n".join(f"Wrote {path}" for path in files))
