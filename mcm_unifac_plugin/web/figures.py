"""A `Diagram` as an interactive figure."""

from html import escape
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from plotly import graph_objects as go

import mcm_unifac_plugin as mcm

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# The columns of each line of a kind of diagram.
_LINES = {
    "txy": [("x1", "T"), ("y1", "T"), ("x1_other", "T")],
    "pxy": [("x1", "P"), ("y1", "P")],
    "xy": [("x1", "y1")],
    "gamma": [("x1", "ln_gamma1"), ("x1", "ln_gamma2")],
    "he": [("x1", "hE")],
    "lle": [("x1", "T"), ("x1_other", "T")],
    "sle": [("x1", "T")],
    "solubility": [("T", "x1")],
}
_SYMBOLS = {"unstable node": "circle-open", "saddle": "triangle-up-open", "stable node": "circle"}


def _band(rows: pd.DataFrame, x: str, y: str, colour: str, group: str) -> list[Any]:
    for varied in [name for name in (y, x) if f"{name}_low" in rows and rows[f"{name}_low"].notna().any()][:1]:
        rows = rows.dropna(subset=f"{varied}_low")
        outline = {name: np.r_[rows[name], rows[name][::-1]] for name in (x, y)}
        outline[varied] = np.r_[rows[f"{varied}_low"], rows[f"{varied}_high"][::-1]]
        style = {"fill": "toself", "fillcolor": colour, "opacity": 0.18, "mode": "none", "hoverinfo": "skip"}
        return [go.Scatter(x=outline[x], y=outline[y], legendgroup=group, showlegend=False, **style)]
    return []


def _binary_traces(diagram: mcm.Diagram, lines: list[tuple[str, str]]) -> list[Any]:
    traces: list[Any] = []
    data = diagram.data[diagram.data.curve == "vle"] if diagram.kind == "xy" else diagram.data
    labels = data.table + ", in " + data.curve if diagram.kind == "solubility" else data.table
    for (label, own), colour in zip(data.groupby(labels, sort=False), cycle(_COLOURS)):
        name = escape(label)
        traces.append(go.Scatter(x=[None], y=[None], mode="lines", line_color=colour, name=name, legendgroup=name))
        for _, rows in own.groupby("curve", sort=False):
            for x, y in [line for line in lines if line[0] in rows]:
                traces += _band(rows, x, y, colour, name) if x != "y1" else []
                style = {"mode": "lines", "line_color": colour, "name": name, "legendgroup": name, "showlegend": False}
                traces.append(go.Scatter(x=rows[x], y=rows[y], **style))
    for x, y in [line for line in lines if set(line) <= set(diagram.measured)]:
        marker: dict[str, Any] = {"color": "black", "symbol": "triangle-up-open" if x == "y1" else "circle"}
        traces.append(
            go.Scatter(
                x=diagram.measured[x], y=diagram.measured[y], mode="markers", marker=marker, name=f"measured {x}"
            )
        )
    x = "y1" if "y1" in diagram.points else lines[0][0]
    y = lines[0][1]
    if len(diagram.points):
        marker = {"symbol": "diamond", "size": 11, "color": "white", "line": {"width": 2, "color": "#333"}}
        points = diagram.points
        traces.append(
            go.Scatter(
                x=points[x],
                y=points[y],
                text=points.kind,
                mode="markers",
                marker=marker,
                name=", ".join(points.kind.unique()),
            )
        )
    return traces


def _binary(diagram: mcm.Diagram) -> go.Figure:
    units = diagram.request.units
    names = [escape(name) for name in diagram.request.names]
    lines = [("share", "x1")] if "share" in diagram.data else _LINES[diagram.kind]
    titles = {
        "x1": f"{units.basis} fraction of {names[0]}",
        "y1": "the same in the vapor",
        "share": f"{units.basis} fraction of {names[1]} in the solvent",
        "T": f"T / {units.T}",
        "P": f"p / {units.P}",
        "ln_gamma1": "ln γ",
        "hE": "excess enthalpy / (J/mol)",
    }
    x, y = lines[0]
    figure = go.Figure(_binary_traces(diagram, lines))
    figure.update_xaxes(title=titles[x], range=None if x == "T" else [0, 1])
    return figure.update_yaxes(
        title=titles[y], type="log" if diagram.kind == "solubility" else "linear", exponentformat="power"
    )


def _in_triangle(rows: pd.DataFrame, suffix: str = "", **style: Any) -> Any:
    a, b, c = (rows[f"x{number}{suffix}"] for number in (1, 2, 3))
    return go.Scatterternary(a=a, b=b, c=c, **style)


def _tie_lines(rows: pd.DataFrame, **style: Any) -> Any:
    a, b, c = (
        np.column_stack([rows[f"x{n}"], rows[f"x{n}_other"], np.full(len(rows), np.nan)]).ravel() for n in (1, 2, 3)
    )
    return go.Scatterternary(a=a, b=b, c=c, **style)


def _ternary(diagram: mcm.Diagram) -> go.Figure:
    traces = []
    for table, colour in zip(diagram.tables, cycle(_COLOURS)):
        name = escape(table)
        shared: dict[str, Any] = {"name": name, "legendgroup": name, "showlegend": False, "mode": "lines"}
        traces.append(
            go.Scatterternary(a=[None], b=[None], c=[None], line_color=colour, **(shared | {"showlegend": True}))
        )
        for curve, rows in diagram.data[diagram.data.table == table].groupby("curve"):
            line = {"color": colour, "width": {"boundary": 3.5, "residue": 1}.get(curve.split()[0], 2)}
            if "liquids" in curve:
                line |= {"dash": "dot" if diagram.kind == "residue" else "solid"}
                traces += [_in_triangle(rows, suffix, line=line, **shared) for suffix in ("", "_other")]
                traces.append(_tie_lines(rows.iloc[:: 1 + len(rows) // 9], line=line | {"width": 0.7}, **shared))
            else:
                sizes = 11 * (np.arange(len(rows)) == max(rows[["x1", "x2", "x3"]].prod(axis=1).argmax(), 1))
                arrow = {"symbol": "arrow", "angleref": "previous", "size": sizes, "color": colour, "opacity": 1}
                traces.append(_in_triangle(rows, line=line, marker=arrow, **(shared | {"mode": "lines+markers"})))
        points = diagram.points[diagram.points.table == table]
        for label, own in points.groupby("type" if "type" in points else "kind"):
            marker = {"symbol": _SYMBOLS.get(label, "diamond"), "size": 13, "color": colour, "line": {"width": 2}}
            traces.append(_in_triangle(own, mode="markers", marker=marker, name=label, text=own.kind, cliponaxis=False))
    for suffix in ("", "_other") if len(diagram.measured) else ():
        traces.append(
            _in_triangle(
                diagram.measured, suffix, mode="markers", marker_color="black", name="measured", showlegend=not suffix
            )
        )
    axes = {f"{letter}axis": {"title": escape(name)} for letter, name in zip("abc", diagram.request.names, strict=True)}
    return go.Figure(traces, {"ternary": axes})


def styled(figure: go.Figure, title: str) -> go.Figure:
    legend = {"orientation": "h", "y": -0.16, "yanchor": "top"}
    margin = {"l": 60, "r": 30, "t": 70, "b": 60}
    return figure.update_layout(
        title={"text": escape(title), "font": {"size": 15}}, template="plotly_white", legend=legend, margin=margin
    )


def interactive(shown: mcm.Diagram) -> go.Figure:
    """Of a diagram `as_shown`."""
    figure = _ternary(shown) if shown.kind in ("ternary", "residue") else _binary(shown)
    return styled(figure, " + ".join(shown.request.names) + shown.request.condition)
