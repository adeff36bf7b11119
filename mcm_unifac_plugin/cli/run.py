"""The run command."""

import runpy
import sys
from pathlib import Path
from typing import Annotated

import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import (
    TableName,
)
from mcm_unifac_plugin.errors import warn
from mcm_unifac_plugin.tables.catalogue import DEFAULT_TABLE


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
