"""The serve command."""

from importlib.util import find_spec
from typing import Annotated

import typer

from mcm_unifac_plugin.errors import MissingExtraError


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="On this computer only; 0 takes a free one.")] = 8050,
    browser: Annotated[bool, typer.Option(help="Open the page in your browser.")] = True,
) -> None:
    """Open a local page for diagrams, flashes, azeotropes, solvents, solubilities and your own data.

    Example: mcm-unifac serve
    """
    if not all(map(find_spec, ("dash", "waitress"))):
        raise MissingExtraError("The page needs Dash and Waitress: pip install 'mcm-unifac-plugin[web]'.")
    from mcm_unifac_plugin.web.server import run

    run(port, browser)
