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
from mcm_unifac_plugin.tables.catalogue import DEFAULT_TABLE


def run(
    context: typer.Context,
    script: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A script, followed by its arguments.")],
    table: TableName = DEFAULT_TABLE,
    replace_builtin: Annotated[
        bool, typer.Option("--replace-builtin", help="Also where the script passes UFIP, DOUFIP2016 or the like.")
    ] = False,
) -> None:
    """Run an unedited thermo script with a UNIFAC table as thermo's default.

    Example: mcm-unifac run --replace-builtin --table mod-unifac-2.0 script.py
    """
    outer_arguments, outer_path = sys.argv, sys.path[:]
    with mcm.use_table(table, replace_builtin):
        sys.argv = [str(script), *context.args]
        sys.path.insert(0, str(script.resolve().parent))
        try:
            runpy.run_path(str(script), run_name="__main__")
        finally:
            sys.argv, sys.path[:] = outer_arguments, outer_path
