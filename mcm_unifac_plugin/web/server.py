"""The server of the page, for this computer's own browser and no one else."""

import webbrowser
from typing import Any

from dash import Dash
from flask import request
from waitress import create_server

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web import page
from mcm_unifac_plugin.web.workspace import LARGEST_UPLOAD, TOO_LARGE

_LOOPBACK = "127.0.0.1"
_OWN_NAMES = (_LOOPBACK, "localhost")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


def _refusal() -> tuple[str, int] | None:
    """Another site's page can reach this port through the user's browser, but not with these two headers."""
    host = request.headers.get("Host", "")
    name, _, port = host.partition(":")
    if name not in _OWN_NAMES or not (port or "80").isdigit():
        return "This page answers to 127.0.0.1 and localhost only.", 403
    if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
        return "Requests from other sites are refused.", 403
    if (request.content_length or 0) > 2 * LARGEST_UPLOAD:
        return TOO_LARGE, 413
    return None


def _with_headers(response: Any) -> Any:
    response.headers.update(_HEADERS)
    return response


def create_app() -> Dash:
    app = Dash(__package__, title="Mixtures", update_title="", serve_locally=True, include_assets_files=True)
    app.server.before_request_funcs.setdefault(None, []).insert(0, _refusal)
    app.server.after_request(_with_headers)
    page.build(app)
    return app


def listening(port: int) -> Any:
    """A server that is yet to `run`."""
    try:
        return create_server(
            create_app().server, host=_LOOPBACK, port=port, threads=6, max_request_body_size=4 * LARGEST_UPLOAD
        )
    except OSError as error:
        raise mcm.InputError(f"Cannot listen on port {port}: {error.strerror}. Choose another with --port.") from error


def run(port: int, opens_browser: bool) -> None:
    server = listening(port)
    mcm.compile_kernels()
    address = f"http://{_LOOPBACK}:{server.effective_port}"
    print(f"The page is at {address}. Ctrl+C stops it.", flush=True)
    if opens_browser:
        webbrowser.open(address)
    server.run()
