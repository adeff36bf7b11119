"""What all views share: their inputs, their warnings and errors, their Python, and long work in the background."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from dash import Dash, Input, Output, State, ctx, dcc, html, no_update

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web.calls import Named, Script
from mcm_unifac_plugin.web.workspace import Workspace

SHARED = ("components", "tables", "basis", "T-unit", "P-unit")
SHEET = {"sheet": "data", "data-columns": "value", "data-property": "value", "data-T": "value", "data-P": "value"}
_KELVIN = {"°C": 273.15, "K": 0.0}
_PASCAL = {"bar": (1e5, 0.0), "barg": (1e5, 101325.0), "kPa": (1e3, 0.0)}
T_UNITS, P_UNITS = list(_KELVIN), list(_PASCAL)
_log = logging.getLogger(__name__)


@dataclass
class Inputs:
    """The values of the page's controls, by their ids."""

    values: dict[str, Any]
    workspace: Workspace

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def components(self, fewest: int, most: int) -> list[str]:
        names = [str(name) for name in self["components"] or ()]
        if not fewest <= len(names) <= most:
            raise mcm.InputError(
                f"Pick {fewest if fewest == most else f'{fewest} to {most}'} components for this view."
            )
        return names

    @property
    def tables(self) -> list[Named]:
        return [self.workspace.table(choice) for choice in self["tables"] or ["mcm-uniquac-assoc"]]

    @property
    def by_mass(self) -> bool:
        return bool(self["basis"] == "mass")

    def T(self, name: str) -> float | None:
        return None if self[name] is None else round(float(self[name]) + _KELVIN[self["T-unit"]], 8)

    def P(self, name: str) -> float | None:
        factor, offset = _PASCAL[self["P-unit"]]
        return None if self[name] is None else round(float(self[name]) * factor + offset, 6)

    def shown_T(self, kelvin: Any) -> Any:
        return kelvin - _KELVIN[self["T-unit"]]

    def shown_P(self, pascal: Any) -> Any:
        factor, offset = _PASCAL[self["P-unit"]]
        return (pascal - offset) / factor

    def in_units(self, frame: Any, is_converted: bool = False) -> Any:
        """With the columns T and P in the page's units, which their headers name."""
        shown = {"T": self.shown_T, "T_hot": self.shown_T, "P": self.shown_P}
        frame = (
            frame
            if is_converted
            else frame.assign(**{name: shown[name](frame[name]) for name in shown if name in frame})
        )
        return frame.rename(columns={name: f"{name} / {self[f'{name[0]}-unit']}" for name in shown})

    def measurements(self, components: Sequence[str] | None = None, **options: Any) -> Named:
        """The uploaded sheet. One that names no components has the picked ones."""
        picked = list(self["components"] or ()) if components is None else list(components)
        entries = [entry.rpartition("=") for entry in (self["data-columns"] or "").split(";") if entry.strip()]
        given = {
            "components": picked if len(picked) in (2, 3) else None,
            "columns": {header.strip(): meaning.strip() for header, _, meaning in entries},
            "property": self["data-property"],
            "T": self.T("data-T"),
            "P": self.P("data-P"),
        }
        return self.workspace.measurements(self["sheet"], **(given | options))


@dataclass(frozen=True)
class View:
    """One that has a `button` waits for it, and works in the background. Any other follows its controls."""

    name: str
    title: str
    controls: Sequence[Any]
    compute: Callable[[Inputs, Script], Any]
    button: str = ""
    # Further controls that it reads: the property of each, by its id.
    reads: dict[str, str] = field(default_factory=dict)

    @property
    def sources(self) -> dict[str, str]:
        own = [part.id for control in self.controls for part in control._traverse() if isinstance(part, _CONTROLS)]
        return dict.fromkeys((*SHARED, *own), "value") | self.reads

    def layout(self) -> Any:
        start = [html.Button(self.button, id=f"{self.name}-start"), dcc.Store(f"{self.name}-job")]
        start.append(dcc.Interval(f"{self.name}-clock", interval=300, disabled=True))
        controls = html.Div([*self.controls, *(start if self.button else ())], className="controls")
        return html.Div([controls, html.Div(id=f"{self.name}-result", className="result")])


_CONTROLS = (dcc.Input, dcc.Dropdown, dcc.Checklist, dcc.Textarea)


def answer(compute: Callable[[Inputs, Script], Any], inputs: Inputs, script: Script) -> list[Any]:
    """Every warning, then the result or the error, and the Python that gives it."""
    with mcm.collected_warnings() as warnings:
        try:
            content = compute(inputs, script)
        except mcm.MCMError as error:
            content = html.P(str(error), className="error", role="alert")
        except Exception as error:  # noqa: BLE001 - else the page would go on showing the last answer
            _log.exception("A view failed.")
            content = html.P(f"This failed unexpectedly: {error!r}.", className="error", role="alert")
    python = (
        html.Details([html.Summary("The same in Python"), html.Pre(script.text)], open=True) if script.lines else None
    )
    return [*(html.P(message, className="warning") for message in warnings), html.Div(content), python]


@dataclass
class _Job:
    future: Future[list[Any]] = field(default_factory=Future)
    state: tuple[str, int, int] = ("Working", 0, 0)

    def report(self, task: str, done: int, total: int) -> None:
        self.state = task, done, total

    def bar(self) -> Any:
        task, done, total = self.state
        amounts = {"value": str(done), "max": str(total)} if total else {}
        return html.P([f"{task} … ", html.Progress(**amounts)], className="progress")


_workers = ThreadPoolExecutor(2)


def connect(app: Dash, view: View, workspace: Workspace, tab: str | None) -> None:
    """A view is computed only while its `tab` is open, or always if it has none."""
    sources = view.sources
    result = Output(f"{view.name}-result", "children")

    def inputs_of(values: Sequence[Any]) -> Inputs:
        return Inputs(dict(zip(sources, values, strict=True)), workspace)

    def follow(open_tab: str, *values: Any) -> Any:
        return answer(view.compute, inputs_of(values), Script(_Job().report)) if tab in (None, open_tab) else no_update

    def work(clicks: int, ticks: int, key: str | None, *values: Any) -> tuple[Any, Any, bool]:
        if ctx.triggered_id == f"{view.name}-start":
            job = _Job()
            job.future = _workers.submit(answer, view.compute, inputs_of(values), Script(job.report))
            return job.bar(), workspace.keep(job), False
        job = workspace.get(key, "work")
        return (job.future.result(), no_update, True) if job.future.done() else (job.bar(), no_update, False)

    if not view.button:
        app.callback(result, Input("tabs", "value"), *(Input(*source) for source in sources.items()))(follow)
        return
    outputs = [result, Output(f"{view.name}-job", "data"), Output(f"{view.name}-clock", "disabled")]
    triggers = [Input(f"{view.name}-start", "n_clicks"), Input(f"{view.name}-clock", "n_intervals")]
    states = [State(f"{view.name}-job", "data"), *(State(*source) for source in sources.items())]
    app.callback(*outputs, *triggers, *states, prevent_initial_call=True)(work)
