"""The run command."""

import re
import runpy
import sys
from pathlib import Path
from typing import Annotated

import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.tables.catalogue import DEFAULT_MODEL, DEFAULT_TABLE

_IMPORTS_BIOSTEAM = re.compile(rb"^\s*(from|import)\s[^#\n]*\b(biosteam|thermosteam|biorefineries)\b", re.MULTILINE)
_TABLE_HELP = f"A table's name or folder. By default {DEFAULT_TABLE} for thermo, and {DEFAULT_MODEL} for BioSTEAM."


def run(
    context: typer.Context,
    script: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A script, followed by its arguments.")],
    table: Annotated[str | None, typer.Option("--table", help=_TABLE_HELP)] = None,
    replace_builtin: Annotated[
        bool, typer.Option("--replace-builtin", help="Also where the script names one of the program's UNIFAC tables.")
    ] = False,
    biosteam: Annotated[
        bool, typer.Option("--biosteam", help="It is a BioSTEAM script, though it does not import that itself.")
    ] = False,
) -> None:
    """Run an unedited thermo or BioSTEAM script with one of our tables as its default.

    Example: mcm-unifac run --replace-builtin --table mod-unifac-2.0 script.py
    """
    if biosteam or _IMPORTS_BIOSTEAM.search(script.read_bytes()):
        from mcm_unifac_plugin.adapters.flowsheets import table_under_biosteam

        with_table = table_under_biosteam(table, replace_builtin)
    else:
        with_table = mcm.use_table(table or DEFAULT_TABLE, replace_builtin)
    outer_arguments, outer_path = sys.argv, sys.path[:]
    with with_table:
        sys.argv = [str(script), *context.args]
        sys.path.insert(0, str(script.resolve().parent))
        try:
            runpy.run_path(str(script), run_name="__main__")
        finally:
            sys.argv, sys.path[:] = outer_arguments, outer_path
