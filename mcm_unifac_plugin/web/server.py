"""The server of the page, for this computer's own browser and no one else."""

import webbrowser
from pathlib import Path
from typing import Any

from flask import Flask, request
from waitress import create_server

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web.routes import add_routes
from mcm_unifac_plugin.web.workspace import LARGEST_UPLOAD, TOO_LARGE, Workspace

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


class App(Flask):
    @property
    def server(self) -> Flask:
        """The WSGI application, which is this itself."""
        return self


def create_app(folder: Path | None = None) -> App:
    """Sheets and tables are kept in `folder`, or else until the program ends."""
    app = App(__package__, static_folder="assets")
    app.before_request(_refusal)
    app.after_request(_with_headers)
    try:
        add_routes(app, Workspace(folder))
    except OSError as error:
        raise mcm.InputError(
            f"Cannot keep files in {folder}: {error.strerror}. Choose another with --folder."
        ) from error
    return app


def listening(port: int, folder: Path | None = None) -> Any:
    """A server that is yet to `run`."""
    try:
        return create_server(
            create_app(folder), host=_LOOPBACK, port=port, threads=8, max_request_body_size=4 * LARGEST_UPLOAD
        )
    except OSError as error:
        raise mcm.InputError(f"Cannot listen on port {port}: {error.strerror}. Choose another with --port.") from error


def run(port: int, opens_browser: bool, folder: Path | None = None) -> None:
    server = listening(port, folder)
    mcm.compile_kernels()
    address = f"http://{_LOOPBACK}:{server.effective_port}"
    kept = f" Your sheets and tables are kept in {folder}." if folder else ""
    print(f"The page is at {address}. Ctrl+C stops it.{kept}", flush=True)
    if opens_browser:
        webbrowser.open(address)
    server.run()
