"""The page: the mixture and the units at the top, and a tab for each question."""

from typing import Any

from dash import Dash, Input, Output, State, dcc, html

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web import widgets
from mcm_unifac_plugin.web.data_views import READING, REFINEMENT, connect_files, export_layout
from mcm_unifac_plugin.web.mixture_views import AZEOTROPES, DIAGRAMS, FLASH, MIXTURE
from mcm_unifac_plugin.web.solvent_views import SCREENING, SOLUBILITY
from mcm_unifac_plugin.web.views import P_UNITS, T_UNITS, connect
from mcm_unifac_plugin.web.workspace import Workspace

_TABS = (DIAGRAMS, FLASH, AZEOTROPES, SCREENING, SOLUBILITY, READING)
_FIRST_MIXTURE = ["ethanol", "water"]


def _header() -> Any:
    components = dcc.Dropdown(
        _FIRST_MIXTURE, _FIRST_MIXTURE, id="components", multi=True, placeholder="Name, CAS number or SMILES"
    )
    tables = dcc.Dropdown(mcm.list_tables(), ["mcm-uniquac-assoc"], id="tables", multi=True)
    fields = [
        html.Div(widgets.labelled("Components: name, CAS number or SMILES", components), className="grows"),
        html.Div(widgets.labelled("Tables", tables), className="grows"),
        widgets.choice("basis", "Fractions", ["mole", "mass"]),
        widgets.choice("T-unit", "T in", T_UNITS),
        widgets.choice("P-unit", "p in", P_UNITS),
    ]
    return html.Header([html.Div(fields, className="controls"), MIXTURE.layout()])


def _suggestions(typed: str | None, picked: list[str] | None) -> list[dict[str, str]]:
    """What was typed comes first, since it may be a CAS number or a SMILES."""
    typed = (typed or "").strip()[:500]
    offered = [typed, *mcm.suggest_components(typed)] if typed else []
    return [
        {"label": name, "value": name, "search": f"{typed} {name}" if name in offered else name}
        for name in dict.fromkeys([*offered, *(picked or ())])
    ]


def build(app: Dash) -> None:
    workspace = Workspace()
    further = {READING.name: [REFINEMENT.layout(), export_layout()]}
    tabs = [dcc.Tab([view.layout(), *further.get(view.name, ())], label=view.title, value=view.name) for view in _TABS]
    app.layout = html.Main([_header(), dcc.Tabs(tabs, id="tabs", value=DIAGRAMS.name, mobile_breakpoint=0)])
    app.callback(Output("components", "options"), Input("components", "search_value"), State("components", "value"))(
        _suggestions
    )
    connect(app, MIXTURE, workspace, None)
    for view in (*_TABS, REFINEMENT):
        connect(app, view, workspace, view.name)
    connect_files(app, workspace)
