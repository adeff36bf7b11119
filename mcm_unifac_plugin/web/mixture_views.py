"""The views of the picked mixture: what is known of it, its diagrams, a flash, and its azeotropes."""

from html import escape
from typing import Any

import numpy as np
import pandas as pd
from dash import html
from plotly import graph_objects as go
from rdkit.Chem import Draw

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web import widgets
from mcm_unifac_plugin.web.calls import Named, Script
from mcm_unifac_plugin.web.figures import interactive, styled
from mcm_unifac_plugin.web.views import SHEET, Inputs, View

_KINDS = {
    "txy": "T-x-y", "pxy": "p-x-y", "xy": "x-y", "gamma": "Activity coefficients", "he": "Heat of mixing",
    "lle": "Two liquids", "sle": "Melting", "ternary": "Tie lines of three", "residue": "Residue map of three",
}  # fmt: skip
_AT_T, _AT_P = ("pxy", "gamma", "he", "ternary"), ("txy", "xy", "residue")


def _card(substance: mcm.Component, systems: object) -> Any:
    parts = [
        html.Strong(substance.name),
        html.Small(f"{substance.cas or 'no CAS number'} · {systems} measured systems"),
    ]
    if (molecule := substance.molecule()) is not None:
        drawing = Draw.MolDraw2DSVG(110, 64)
        drawing.drawOptions().maxFontSize = 15
        Draw.rdMolDraw2D.PrepareAndDrawMolecule(drawing, molecule)
        drawing.FinishDrawing()
        return html.Div(
            [widgets.image(drawing.GetDrawingText().encode(), "svg+xml", substance.name), html.Div(parts)],
            className="card",
        )
    return html.Div(html.Div(parts), className="card")


def _evidence(pair: pd.Series) -> str:
    names = {"ln_gamma_inf": "γ∞", "ln_p": "VLE", "hE": "hᴱ", "lle": "LLE", "azeotrope": "azeotrope", "cpe": "Cpᴱ"}
    names |= {"in_ternaries": "ternary"}
    amounts = ", ".join(f"{pair[key]} {name}" for key, name in names.items() if pair.get(key))
    basis = f"fitted to {amounts} points" if amounts else "predicted, with no data of this pair"
    basis += f"; not measured: {pair.predicted_properties}" if amounts and pair.predicted_properties else ""
    return f"{pair.pair}: {basis}" + (f"; they {pair.reaction}, which no model here describes" if pair.reaction else "")


def _mixture(inputs: Inputs, script: Script) -> Any:
    names = inputs.components(1, 8)
    table = inputs.tables[0]
    substances = [mcm.component(name) for name in names]
    if mcm.load_table(table.value).evidence is None:
        return [
            html.Div([_card(entry, "?") for entry in substances], className="cards"),
            html.P("The data behind this table are not known."),
        ]
    found = mcm.support(names, table.value)
    cards = [_card(*entry) for entry in zip(substances, found.components.systems, strict=True)]
    pairs = [html.Li(_evidence(pair), className="warning" * bool(pair.reaction)) for _, pair in found.pairs.iterrows()]
    return html.Div([html.Div(cards, className="cards"), html.Ul(pairs)], className="mixture")


def shown_units(inputs: Inputs) -> dict[str, str]:
    return {"basis": inputs["basis"], "T_unit": inputs["T-unit"], "P_unit": inputs["P-unit"]}


def drawn(inputs: Inputs, diagram: mcm.Diagram) -> Any:
    shown, frames = diagram.as_shown(), []
    for title, frame in (("Special points", shown.points), ("Curves", shown.data)):
        frame = frame.loc[:, ~frame.columns.str.endswith(("_low", "_high"))].dropna(axis=1, how="all")
        frame = frame.drop(columns=["liquids", "stable", *["table"] * (len(shown.tables) == 1)], errors="ignore")
        frames.append(widgets.table_of(inputs.in_units(frame.iloc[:: 1 + len(frame) // 40], is_converted=True), title))
    return widgets.side_by_side(widgets.graph(interactive(shown)), *frames)


def _diagram(inputs: Inputs, script: Script) -> Any:
    kind = inputs["diagram-kind"]
    if kind not in _KINDS:
        raise mcm.InputError("Choose a diagram.")
    count = 3 if kind in ("ternary", "residue") else 2
    names = inputs.components(count, 8)[:count]
    options: dict[str, Any] = {
        "T": inputs.T("diagram-T") if kind in _AT_T else None,
        "P": inputs.P("diagram-P") if kind in _AT_P else None,
        "data": inputs.measurements(names) if inputs["diagram-data"] and inputs["sheet"] else None,
    }
    if (
        inputs["diagram-bands"]
        and count == 2
        and any(mcm.load_table(table.value).has_error_bars for table in inputs.tables)
    ):
        options["uncertainty"] = True
    return drawn(
        inputs, script.call("diagram", "diagram", kind, names, inputs.tables, **options, **shown_units(inputs)).value
    )


def _phases(inputs: Inputs, report: mcm.FlashReport, title: str) -> Any:
    phases, share, fractions = report.phases, *(("mass_fraction", "ws") if inputs.by_mass else ("fraction", "zs"))
    columns = {
        "share": phases[share],
        **dict(zip(report.components, np.transpose(phases[fractions].tolist()), strict=True)),
    }
    frame = pd.DataFrame({"": phases.phase, **columns, "H / (J/mol)": phases.H, "S / (J/(mol K))": phases.S})
    state = f"{inputs.shown_T(report.T):.2f} {inputs['T-unit']}, {inputs.shown_P(report.P):.4g} {inputs['P-unit']}"
    duty = (
        ""
        if report.duty_mass is None
        else f"Duty from the feed: {report.duty_mass / 1e3:.1f} kJ/kg, or {report.duty:.0f} J/mol."
    )
    return html.Div([widgets.table_of(frame, f"{title}: {state}, in {inputs['basis']} fractions"), html.P(duty)])


def _flash(inputs: Inputs, script: Script) -> Any:
    names, parts = inputs.components(1, 8), []
    amounts = widgets.numbers_in(inputs["flash-feed"], "The feed") or [1.0] * len(names)
    if len(amounts) != len(names) or min(amounts) < 0 or not sum(amounts) > 0:
        raise mcm.InputError(f"The feed needs {len(names)} amounts that are not negative, one for each component.")
    feed = {"ws" if inputs.by_mass else "zs": [amount / sum(amounts) for amount in amounts]}
    specs = {"T": inputs.T("flash-T"), "P": inputs.P("flash-P"), "VF": inputs["flash-VF"]}
    for table in inputs.tables:
        flasher = script.call("flasher", "flasher", names, table)
        state = script.call("state", Named(flasher.value.flash, "flasher.flash"), **feed, **specs)
        report = script.call("report", "flash_report", state, T=inputs.T("flash-feed-T"))
        parts.append(_phases(inputs, report.value, mcm.load_table(table.value).name))
    return parts


def _over_pressure(inputs: Inputs, found: pd.DataFrame) -> Any:
    figure = go.Figure()
    for label, rows in found.groupby("components"):
        first = label.split(" + ")[0]
        fractions = rows[f"{'w' if inputs.by_mass else 'x'}_{first}"]
        figure.add_scatter(x=inputs.shown_P(rows.P), y=fractions, name=escape(f"{first}, in {label}"), showlegend=True)
    figure.update_layout(xaxis_title=f"p / {inputs['P-unit']}", yaxis_title=f"{inputs['basis']} fraction")
    return widgets.graph(styled(figure, "Azeotropes over pressure"))


def _azeotropes(inputs: Inputs, script: Script) -> Any:
    names = inputs.components(2, 8)
    table = inputs.tables[0]
    parts = []
    low = inputs.P("azeotropes-P") or 101325.0
    high = inputs.P("azeotropes-high")
    if high is None:
        found = script.call("found", "azeotropes", names, low, table=table, reports=True).value
    else:
        if min(low, high) <= 0:
            raise mcm.InputError("Pressures must be above a vacuum.")
        pressures = np.geomspace(low, high, 7).round(1).tolist()
        found = script.call("found", "azeotropes_over_pressure", names, pressures, table, reports=True).value
        parts.append(_over_pressure(inputs, found))
    shown = found.drop(columns=["components", *found.filter(regex="^x_" if inputs.by_mass else "^w_")])
    return [*parts, widgets.table_of(inputs.in_units(shown), "Azeotropes") or html.P("This table finds no azeotrope.")]


MIXTURE = View("mixture", "", [], _mixture)
DIAGRAMS = View(
    "diagram",
    "Diagrams",
    [
        widgets.choice("diagram-kind", "Diagram", _KINDS),
        widgets.number("diagram-P", "Pressure (else 1 atm)"),
        widgets.number("diagram-T", "Temperature (else 25 °C)"),
        widgets.switch("diagram-bands", "90 % bands", True),
        widgets.switch("diagram-data", "My sheet"),
    ],
    _diagram,
    reads=SHEET,
)
FLASH = View(
    "flash",
    "Flash",
    [
        widgets.text("flash-feed", "Feed, in order", hint="equal parts"),
        widgets.number("flash-T", "Temperature"),
        widgets.number("flash-P", "Pressure", 1.0),
        widgets.number("flash-VF", "Vapor fraction, by mole", 0.5),
        widgets.number("flash-feed-T", "Feed temperature, for the duty"),
    ],
    _flash,
)
AZEOTROPES = View(
    "azeotropes",
    "Azeotropes",
    [widgets.number("azeotropes-P", "Pressure (else 1 atm)"), widgets.number("azeotropes-high", "Follow them up to")],
    _azeotropes,
    "Find azeotropes",
)
