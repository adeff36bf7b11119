"""A `Diagram` as an interactive figure."""

from html import escape
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from plotly import graph_objects as go

import mcm_unifac_plugin as mcm

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# Each line of a kind of diagram: its columns, its name and its dashes. {} stands for a component.
_LINES = {
    "txy": [("x1", "T", "bubble curve", "solid"), ("y1", "T", "dew curve", "dash")],
    "pxy": [("x1", "P", "bubble curve", "solid"), ("y1", "P", "dew curve", "dash")],
    "xy": [("x1", "y1", "vapor over the liquid", "solid")],
    "gamma": [("x1", "ln_gamma1", "ln γ of {0}", "solid"), ("x1", "ln_gamma2", "ln γ of {1}", "dash")],
    "he": [("x1", "hE", "heat of mixing", "solid")],
    "lle": [],
    "sle": [("x1", "T", "first crystals", "solid")],
}
_OF_TWO_LIQUIDS = [("x1", "T", "two liquids", "dot"), ("x1_other", "T", "two liquids", "dot")]
_OF_A_RESIDUE_MAP = [("boundary", "boundary", {"width": 3.5}), ("liquids", "two liquids", {"dash": "dot"})]
_MEASURED = {"x1": "measured", "x1_other": "measured", "y1": "measured vapor"}
# A band that is narrower than this fraction has closed.
_CLOSED = 2e-3
# A logarithmic axis follows a band only to this factor beyond the curves, which a wide band would flatten.
_BAND_ROOM = 5.0
_SYMBOLS = {"unstable node": "circle-open", "saddle": "triangle-up-open", "stable node": "circle"}


def _band(rows: pd.DataFrame, x: str, y: str, colour: str, group: str) -> list[Any]:
    """An outline for each stretch in which the curve exists, so that none is drawn across a break."""
    varied = next((name for name in (y, x) if f"{name}_low" in rows and rows[f"{name}_low"].notna().any()), None)
    if varied is None:
        return []
    low, high = rows[f"{varied}_low"], rows[f"{varied}_high"]
    # Past a critical point the curve has ended, and its band goes on until that has closed too.
    is_there = low.notna() & (rows[varied].notna() | (high - low > _CLOSED))
    style = {"fill": "toself", "fillcolor": colour, "opacity": 0.18, "mode": "none", "hoverinfo": "skip"}
    traces = []
    for _, stretch in rows[is_there].groupby((~is_there).cumsum()[is_there]):
        outline = {name: np.r_[stretch[name], stretch[name][::-1]] for name in (x, y)}
        outline[varied] = np.r_[low[stretch.index], high[stretch.index][::-1]]
        traces.append(go.Scatter(x=outline[x], y=outline[y], legendgroup=group, showlegend=False, **style))
    return traces


def _curves(diagram: mcm.Diagram) -> list[Any]:
    traces: list[Any] = []
    named: set[str] = set()
    for table, colour in zip(diagram.tables, cycle(_COLOURS)):
        for curve, rows in diagram.data[diagram.data.table == table].groupby("curve", sort=False):
            is_gap = curve == "binodal"
            for x, y, label, dashes in _OF_TWO_LIQUIDS * (diagram.kind != "xy") if is_gap else _LINES[diagram.kind]:
                name = escape(label.format(*diagram.request.names) + f", {table}" * (len(diagram.tables) > 1))
                line = {"color": colour, "dash": "solid" if diagram.kind == "lle" else dashes}
                style = {"mode": "lines", "name": name, "legendgroup": name, "showlegend": name not in named}
                traces += _band(rows, x, y, colour, name) if x != "y1" else []
                traces.append(go.Scatter(x=rows[x], y=rows[y], line=line, **style))
                named.add(name)
    return traces


def _marks(diagram: mcm.Diagram) -> list[Any]:
    """The measured and the special points."""
    lines = _LINES[diagram.kind] or _OF_TWO_LIQUIDS
    traces = []
    for x, y, *_ in [line for line in lines if set(line[:2]) <= set(diagram.measured)]:
        marker: dict[str, Any] = {"color": "black", "symbol": "triangle-up-open" if x == "y1" else "circle"}
        traces.append(
            go.Scatter(x=diagram.measured[x], y=diagram.measured[y], mode="markers", marker=marker, name=_MEASURED[x])
        )
    points, y = diagram.points, lines[0][1]
    if "x1_other" in points and y != "y1":
        for point in points.dropna(subset="x1_other").to_dict("records"):
            level = {"x": [point["x1"], point["x1_other"]], "y": [point[y]] * 2, "line": {"color": "#777", "width": 1}}
            traces.append(go.Scatter(mode="lines", showlegend=False, hoverinfo="skip", **level))
    if len(points):
        marker = {"symbol": "diamond", "size": 11, "color": "white", "line": {"width": 2, "color": "#333"}}
        x, name = "y1" if "y1" in points else "x1", ", ".join(points.kind.unique())
        traces.append(go.Scatter(x=points[x], y=points[y], text=points.kind, mode="markers", marker=marker, name=name))
    return traces


def _binary(diagram: mcm.Diagram) -> go.Figure:
    units = diagram.request.units
    fraction = f"{units.basis} fraction of {escape(diagram.request.names[0])}"
    y_titles = {
        "pxy": f"p / {units.P}",
        "xy": f"{fraction} in the vapor",
        "gamma": "ln γ",
        "he": "excess enthalpy / (J/mol)",
    }
    diagonal = go.Scatter(x=[0, 1], y=[0, 1], mode="lines", name="y = x", line={"color": "#999", "width": 1})
    figure = go.Figure([*[diagonal] * (diagram.kind == "xy"), *_curves(diagram), *_marks(diagram)])
    figure.update_xaxes(title=fraction + " in the liquid" * (diagram.kind == "xy"), range=[0, 1])
    return figure.update_yaxes(title=y_titles.get(diagram.kind, f"T / {units.T}"))


def curves_with_bands(frame: pd.DataFrame, title: str, x_title: str, y_title: str, measured: pd.DataFrame) -> go.Figure:
    """Of the columns x and y, with ``y_low`` and ``y_high``, for each ``curve``. y is on a logarithmic scale."""
    traces = []
    # A band has no upper end where the solid may melt, so the curves and the measured points set the axis.
    ys = pd.concat([frame.y, measured.get("y", frame.y)])
    lowest, highest = (
        np.fmax(frame.y_low.min(), ys.min() / _BAND_ROOM),
        np.fmin(frame.y_high.max(), ys.max() * _BAND_ROOM),
    )
    limits = np.log10([min(lowest, ys.min()) / 1.2, max(highest, ys.max()) * 1.2]).tolist()
    frame = frame.assign(y_high=frame.y_high.clip(upper=10 ** (limits[1] + 1)))
    for (curve, rows), colour in zip(frame.reset_index(drop=True).groupby("curve", sort=False), cycle(_COLOURS)):
        name = escape(curve)
        traces += _band(rows, "x", "y", colour, name)
        traces.append(go.Scatter(x=rows.x, y=rows.y, mode="lines", line_color=colour, name=name, legendgroup=name))
        if len(measured) and len(own := measured[measured.curve == curve]):
            traces.append(go.Scatter(x=own.x, y=own.y, mode="markers", marker_color=colour, name=f"measured in {name}"))
    figure = go.Figure(traces).update_xaxes(title=escape(x_title))
    return styled(figure.update_yaxes(title=y_title, type="log", range=limits, tickformat="~g"), title)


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
    if diagram.kind == "residue":
        for word, name, style in _OF_A_RESIDUE_MAP:
            key = go.Scatterternary(
                a=[None], b=[None], c=[None], mode="lines", name=name, line=style, line_color="#555"
            )
            traces += [key] * bool(diagram.data.curve.str.contains(word).any())
    axes = {f"{letter}axis": {"title": escape(name)} for letter, name in zip("abc", diagram.request.names, strict=True)}
    return go.Figure(traces, {"ternary": axes})


def styled(figure: go.Figure, title: str) -> go.Figure:
    legend = {"orientation": "h", "y": -0.16, "yanchor": "top"}
    margin = {"l": 60, "r": 30, "t": 50, "b": 50}
    return figure.update_layout(
        title={"text": escape(title), "font": {"size": 15}},
        template="plotly_white",
        showlegend=True,
        legend=legend,
        margin=margin,
    )


def interactive(shown: mcm.Diagram) -> go.Figure:
    """Of a diagram `as_shown`."""
    title = " + ".join(shown.request.names) + shown.request.condition
    if shown.kind in ("ternary", "residue"):
        return styled(_ternary(shown), f"{title}, in {shown.request.units.basis} fractions").update_layout(margin_t=80)
    return styled(_binary(shown), title)
