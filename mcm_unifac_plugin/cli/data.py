"""The data command."""

from pathlib import Path
from typing import Annotated

import typer

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import Json
from mcm_unifac_plugin.cli.data_options import DataOptions, with_data_options
from mcm_unifac_plugin.cli.printing import print_data_report, print_json, print_table, say, vle_set_rows

app = typer.Typer(no_args_is_help=True, help="Check measurements.\n\nExample: mcm-unifac data check lab.csv")
_MOST_SHOWN = 30


def _print_limited(header: list[str], rows: list[list[object]], title: str) -> None:
    if rows:
        more = f" (the first {_MOST_SHOWN} of {len(rows)}; --json has all)" if len(rows) > _MOST_SHOWN else ""
        print_table(header, rows[:_MOST_SHOWN], title + more, digits=3)


@app.command()
@with_data_options
def check(
    files: Annotated[list[Path], typer.Argument(help="Files, folders or archives of measurements.")],
    options: DataOptions,
    as_json: Json = False,
) -> None:
    """Say what is read and what is dropped, test VLE for consistency, and flag likely slips.

    Example: mcm-unifac data check lab.xlsx --components ethanol water --P 1atm
    """
    result = mcm.check_data(options.read(files), options.limits)
    if as_json:
        print_json(result.to_json())
        return
    print_data_report(result.report)
    dropped = result.rows[result.rows.dropped != ""]
    _print_limited(
        ["file", "line", "why"], dropped[["file", "line", "dropped"]].astype(object).to_numpy().tolist(), "Dropped rows"
    )
    skipped = [[file, line, reason, text[:60]] for file, line, reason, text in result.skipped.itertuples(index=False)]
    _print_limited(["file", "line", "what it is", "text"], skipped, "Other lines")
    _print_limited(*vle_set_rows(result.vle_sets), "VLE sets")
    _print_limited(["flag"], [[flag] for flag in result.flags], "Likely slips")
    if not result.flags:
        say("No set looks swapped or in the wrong unit.")
