"""The command's entry point, where errors and warnings become one line each."""

import atexit
import gc
import io
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from mcm_unifac_plugin import __version__
from mcm_unifac_plugin.cli import (
    azeotropes,
    data,
    diagram,
    evaluate,
    export,
    flash,
    freeze,
    gamma,
    refine,
    regress,
    run,
    screen,
    serve,
    solubility,
    support,
    tables,
    train,
)
from mcm_unifac_plugin.cli import property as properties
from mcm_unifac_plugin.cli.arguments import CommandWithFractions
from mcm_unifac_plugin.cli.printing import notes_shown, say
from mcm_unifac_plugin.errors import MCMError, MCMWarning

_BRIEF_COMMANDS = {"azeotropes", "flash", "freeze", "gamma", "screen", "support", "tables"}

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for _command in (
    tables.tables,
    gamma.gamma,
    freeze.freeze,
    flash.flash,
    export.export,
    solubility.solubility,
    screen.screen,
    regress.regress,
):
    app.command(cls=CommandWithFractions)(_command)
app.command(context_settings={"allow_extra_args": True, "allow_interspersed_args": False})(run.run)
for _other in (
    diagram.diagram,
    azeotropes.azeotropes,
    support.support,
    train.train,
    refine.refine,
    evaluate.evaluate,
    serve.serve,
):
    app.command()(_other)

app.add_typer(data.app, name="data")
app.add_typer(properties.app, name="property")


def _show_version(wanted: bool) -> None:
    if wanted:
        say(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Complete UNIFAC and UNIQUAC tables for thermo and for process simulators."""


def _stop_collecting_garbage() -> None:
    """A brief command loads many tables and frees little, and searching them for garbage takes a third of its time."""
    gc.disable()
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None and _BRIEF_COMMANDS.intersection(sys.argv[1:2]):
        _stop_collecting_garbage()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows pipe may lack Greek letters.
            stream.reconfigure(errors="replace")
    with warnings.catch_warnings():
        show_others = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *rest: Any) -> None:
            if issubclass(category, MCMWarning):
                say(f"Warning: {message}", stderr=True)
            else:
                show_others(message, category, *rest)

        warnings.showwarning = show  # type: ignore[assignment]
        warnings.simplefilter("once", MCMWarning)
        try:
            with notes_shown():
                app(args=arguments, prog_name="mcm-unifac")
        except MCMError as error:
            say(f"Error: {error}", stderr=True)
            sys.exit(1)
        except OSError as error:
            # Such as a full disk behind the standard output.
            say(f"Error: {error.strerror or error}{f': {error.filename}' if error.filename else ''}.", stderr=True)
            sys.exit(1)
