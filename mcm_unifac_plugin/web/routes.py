"""What the page's script asks of the server."""

import io
from concurrent.futures import wait
from contextlib import suppress
from typing import Any

from flask import Flask, Response, abort, render_template, request, send_file
from plotly.offline import get_plotlyjs

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web import page
from mcm_unifac_plugin.web.address import Address
from mcm_unifac_plugin.web.export_view import packed
from mcm_unifac_plugin.web.jobs import Jobs
from mcm_unifac_plugin.web.messages import in_the_pages_words
from mcm_unifac_plugin.web.mixture_views import About
from mcm_unifac_plugin.web.workspace import LARGEST_UPLOAD, TOO_LARGE, Workspace

# In s. A request for an answer waits this long, so that a quick one needs no second request.
_PATIENCE = 0.5
_LONGEST_NAME = 500


def _address() -> Address:
    return Address.parse(request.form.get("address", ""))


def _attachment(name: str, content: bytes) -> Response:
    return send_file(io.BytesIO(content), "application/octet-stream", as_attachment=True, download_name=name)


def _add_form_routes(app: Flask, workspace: Workspace, jobs: Jobs) -> None:
    def form_at(address: Address) -> dict[str, Any]:
        view = page.view_at(address, workspace)
        fit = jobs.latest_fit(view) if page.report_key(view) in address.values else None
        with mcm.collected_warnings():
            return {
                "report": fit and fit.key,
                "address": address.query,
                "html": render_template("form.html", **page.form(address, workspace)),
                "title": f"{' + '.join(address.components)} · {view.title}",
                "waitsFor": view.button if view.saves or page.ASKED not in address.values else "",
                "saves": view.saves,
                "isOfTheMixture": view.uses_the_mixture,
            }

    @app.get("/")
    def whole_page() -> str:
        return render_template("page.html", largest_upload=LARGEST_UPLOAD, too_large=TOO_LARGE)

    @app.get("/plotly.js")
    def plotly() -> Response:
        return Response(get_plotlyjs(), mimetype="text/javascript", headers={"Cache-Control": "max-age=3600"})

    @app.get("/alive")
    def alive() -> dict[str, bool]:
        return {"isAlive": True}

    @app.get("/suggestions")
    def suggestions() -> list[str]:
        return mcm.suggest_components(request.args.get("text", "")[:_LONGEST_NAME], 8)

    @app.get("/identity")
    def identity() -> dict[str, str | None]:
        with mcm.collected_warnings(), suppress(mcm.MCMError):
            return {"cas": mcm.component(request.args.get("text", "")[:_LONGEST_NAME]).cas}
        return {}

    @app.post("/change")
    def change() -> dict[str, Any]:
        action, name, typed = (request.form.get(key, "")[:_LONGEST_NAME] for key in ("action", "name", "typed"))
        with mcm.collected_warnings():
            return form_at(page.changed(_address(), workspace, action, name, typed))

    @app.post("/upload/<any(sheets, tables):kind>")
    def upload(kind: str) -> dict[str, Any]:
        file, address = request.files["file"], _address()
        content = file.read(LARGEST_UPLOAD + 1)
        if kind == "sheets":
            return form_at(address.with_values({"sheet": workspace.add_sheet(file.filename or "", content)}))
        with mcm.collected_warnings() as warnings:
            name = workspace.add_table(file.filename or "", content)
        notice = " ".join(
            [
                f"{name} is now among the tables.",
                *(in_the_pages_words(workspace.without_paths(own)) for own in warnings),
            ]
        )
        return form_at(page.changed(address, workspace, "add_table", name, "")) | {"notice": notice}

    @app.get("/files/<any(sheets, tables):kind>/<name>")
    def stored_file(kind: str, name: str) -> Response:
        path = workspace.path(kind, name)
        return _attachment(f"{name}.zip", packed(path)) if path.is_dir() else _attachment(name, path.read_bytes())

    @app.errorhandler(mcm.MCMError)
    def refused(error: mcm.MCMError) -> tuple[dict[str, str], int]:
        return {"error": in_the_pages_words(workspace.without_paths(str(error)))}, 400


def _add_answer_routes(app: Flask, workspace: Workspace, jobs: Jobs) -> None:
    @app.post("/answers")
    def start() -> dict[str, str]:
        address = _address()
        view = About(address, workspace) if request.form.get("pane") == "about" else page.view_at(address, workspace)
        with mcm.collected_warnings():
            job = jobs.start(view, page.inputs_of(view))
        if (earlier := request.form.get("instead_of", "")) != job.key:
            jobs.abandon(earlier)
        return {"key": job.key}

    @app.get("/answers/<key>")
    def answer(key: str) -> dict[str, Any]:
        job = jobs.get(key)
        if job is not None:
            wait([job.future], _PATIENCE)
        if job is None or job.future.cancelled():
            return {"isGone": True}
        if not job.future.done():
            return dict(zip(("task", "done", "total"), job.state, strict=True))
        return {"html": render_template("answer.html", answer=job.future.result(), key=key)}

    @app.get("/answers/<key>/<int:place>.<suffix>")
    def download(key: str, place: int, suffix: str) -> Response:
        job = jobs.get(key)
        parts = job.future.result().parts if job and job.future.done() else []
        file = parts[place].download(suffix) if place < len(parts) else None
        if file is None:
            return abort(404, "This result is no longer kept. Reload the page.")
        return _attachment(file.name, file.content)


def add_routes(app: Flask, workspace: Workspace) -> None:
    jobs = Jobs()
    _add_form_routes(app, workspace, jobs)
    _add_answer_routes(app, workspace, jobs)
