"""The serve command."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from mcm_unifac_plugin.errors import MissingExtraError


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="On this computer only; 0 takes a free one.")] = 8050,
    browser: Annotated[bool, typer.Option(help="Open the page in your browser.")] = True,
    folder: Annotated[
        Path | None, typer.Option(help="Where your sheets and tables are kept; by default with your settings.")
    ] = None,
) -> None:
    """Open a local page for diagrams, flashes, azeotropes, solvents, solubilities and your own data.

    Example: mcm-unifac serve
    """
    if not all(map(find_spec, ("flask", "plotly", "waitress"))):
        raise MissingExtraError("The page needs Flask, Plotly and Waitress: pip install 'mcm-unifac-plugin[web]'.")
    from mcm_unifac_plugin.web.server import run

    run(port, browser, folder or Path(typer.get_app_dir("mcm-unifac"), "page"))
