"""The parts that the views are made of. Dash shows every string as text."""

import base64
import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
from dash import dcc, html

import mcm_unifac_plugin as mcm

_MOST_ROWS = 200


def labelled(label: str, control: Any) -> Any:
    return html.Div([html.Label(label, htmlFor=control.id), control], className="field")


def number(name: str, label: str, value: float | None = None) -> Any:
    return labelled(label, dcc.Input(id=name, type="number", value=value, debounce=0.4))


def text(name: str, label: str, value: str = "", hint: str = "") -> Any:
    return labelled(label, dcc.Input(id=name, type="text", value=value, placeholder=hint, debounce=0.6))


def choice(name: str, label: str, options: Mapping[str, str] | Iterable[str]) -> Any:
    pairs = options.items() if isinstance(options, Mapping) else ((entry, entry) for entry in options)
    listed = [{"value": value, "label": shown} for value, shown in pairs]
    return labelled(
        label, dcc.Dropdown(id=name, options=listed, value=listed[0]["value"], clearable=False, searchable=False)
    )


def switch(name: str, label: str, is_on: bool = False) -> Any:
    return html.Div(
        dcc.Checklist(id=name, options=[{"label": label, "value": "on"}], value=["on"] * is_on),
        className="field switch",
    )


def numbers_in(typed: str | None, what: str) -> list[float]:
    """Separated by blanks or semicolons, with a decimal point or comma."""
    try:
        return [float(word.strip(",").replace(",", ".")) for word in (typed or "").replace(";", " ").split()]
    except ValueError:
        raise mcm.InputError(f"{what} must be numbers with blanks between them, such as 0.4 0.6.") from None


def _cell(value: object) -> Any:
    if isinstance(value, float):
        return html.Td(
            "" if math.isnan(value) else f"{value:.0f}" if 1e4 <= abs(value) < 1e7 else f"{value:.4g}",
            className="number",
        )
    return html.Td("" if value is None else str(value))


def table_of(frame: pd.DataFrame, title: str = "") -> Any:
    if frame.empty:
        return None
    rows = frame.head(_MOST_ROWS).astype(object).to_numpy().tolist()
    more = f" (the first {_MOST_ROWS} of {len(frame)})" if len(frame) > _MOST_ROWS else ""
    head = html.Tr([html.Th(str(name), className="number" * (kind.kind == "f")) for name, kind in frame.dtypes.items()])
    body = html.Tbody([html.Tr([_cell(value) for value in row]) for row in rows])
    return html.Div([html.H3(title + more), html.Div(html.Table([html.Thead(head), body]), className="scrolls")])


def image(content: bytes, kind: str, description: str) -> Any:
    return html.Img(src=f"data:image/{kind};base64,{base64.b64encode(content).decode()}", alt=description)


def graph(figure: Any) -> Any:
    return dcc.Graph(figure=figure, config={"displaylogo": False, "showSendToCloud": False}, style={"height": "540px"})


def side_by_side(left: Any, *right: Any) -> Any:
    return html.Div([html.Div(left, className="wide"), html.Div(list(right), className="narrow")], className="columns")
