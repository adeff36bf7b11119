"""The tables command."""

from typing import Annotated

import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import (
    Json,
)
from mcm_unifac_plugin.cli.printing import print_json, print_table, say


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
