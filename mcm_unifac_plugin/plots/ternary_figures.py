"""Drawing the ternary diagrams, on a triangle with the first component at the top."""

from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.figure_style import MEASURED, SPECIAL, by_table, finish, new_axes, plain, unlabelled
from mcm_unifac_plugin.plots.result import Diagram
from mcm_unifac_plugin.plots.ternary_curves import FRACTIONS, OTHER_FRACTIONS

_CORNERS = np.array([[0.5, 0.75**0.5], [0.0, 0.0], [1.0, 0.0]])
_TIE_LINE_SPACING = 0.07
# Marker and face; None is the table's colour.
_MARKS = {"unstable node": ("o", "white"), "saddle": ("^", "white"), "stable node": ("o", None)}
_POINT = SPECIAL | {"markersize": 9, "markeredgecolor": None, "markeredgewidth": 1.6}


def _xy(rows: pd.DataFrame, columns: list[str] = FRACTIONS) -> Floats:
    return np.asarray(rows[columns], float) @ _CORNERS


def _triangle(diagram: Diagram, subject: str, corner_notes: list[str], height: float = 7.2) -> Any:
    axes = new_axes(f"{subject}{diagram.request.condition}, in {diagram.request.units.basis} fractions", (6.8, height))
    axes.set(aspect="equal", xlim=(-0.14, 1.14), ylim=(-0.16, 1.0))
    axes.axis("off")
    for turn, name in enumerate(diagram.request.names):
        own, following, third = np.roll(_CORNERS, -turn, axis=0)
        outward = (own + third) / 2 - following
        for share in np.linspace(0.2, 0.8, 4):
            ends = share * own + (1 - share) * np.array([following, third])
            axes.plot(*ends.T, color="0.9", linewidth=0.7, zorder=0)
            axes.text(*(ends[1] + 0.04 * outward), f"{share:.1f}", ha="center", va="center", fontsize=8, color="0.4")
        along = f"{plain(name)} →" if turn == 2 else f"← {plain(name)}"
        axes.text(
            *((own + third) / 2 + 0.1 * outward),
            along,
            rotation=(-60, 60, 0)[turn],
            ha="center",
            va="center",
            fontsize=8,
            color="0.4",
        )
        label = plain(name) + corner_notes[turn]
        axes.annotate(
            label,
            own,
            (0, -20 if turn else 10),
            textcoords="offset points",
            ha="center",
            va="top" if turn else "bottom",
        )
    axes.plot(*_CORNERS[[0, 1, 2, 0]].T, color="black", linewidth=1)
    if len(diagram.measured):
        axes.plot(*_xy(diagram.measured).T, marker="o", label="measured", **MEASURED)
        lines = diagram.measured.dropna(subset=OTHER_FRACTIONS)
        axes.plot(*_xy(lines, OTHER_FRACTIONS).T, marker="o", **MEASURED)
        for ends in zip(_xy(lines), _xy(lines, OTHER_FRACTIONS), strict=True):
            axes.plot(*np.transpose(ends), color="0.3", linestyle=":", linewidth=0.8)
    return axes


def _envelope(first: Floats, second: Floats) -> Floats:
    """Both branches, which meet at a plait point and are else parted by NaN."""
    tips = [
        (first[end] + second[end]) / 2 if np.linalg.norm(first[end] - second[end]) < 0.06 else np.full(2, np.nan)
        for end in (0, -1)
    ]
    return np.array([tips[0], *first, tips[1], *second[::-1], tips[0]])


def tie_lines(diagram: Diagram) -> Any:
    axes = _triangle(diagram, "Liquid-liquid equilibrium", [""] * 3)
    for (rows, style), (points, _) in zip(
        by_table(diagram.data, diagram.tables), by_table(diagram.points, diagram.tables), strict=True
    ):
        axes.plot([], [], **(style | {"label": style["label"] + (": one liquid" if rows.empty else "")}))
        for name, region in rows.groupby("curve"):
            first = _xy(region)
            second = _xy(region, OTHER_FRACTIONS)
            if name.startswith("three"):
                axes.fill(*first.T, color=style["color"], alpha=0.2, label="three liquids")
                continue
            travelled = np.r_[0, np.linalg.norm(np.diff([first, second], axis=1), axis=2).max(axis=0).cumsum()]
            for at in np.unique(travelled // _TIE_LINE_SPACING, return_index=True)[1]:
                axes.plot(*np.transpose([first[at], second[at]]), **unlabelled(style, linewidth=0.7, alpha=0.7))
            axes.plot(*_envelope(first, second).T, **unlabelled(style, linewidth=1.8))
        if len(points):
            axes.plot(*_xy(points).T, color=style["color"], label="plait point", **SPECIAL)
    return finish(axes)


def _arrow(axes: Any, xy: Floats, colour: str) -> None:
    """At the middle of the curve's part inside the triangle."""
    inside = np.column_stack([xy, np.ones(len(xy))]) @ np.linalg.inv(np.column_stack([_CORNERS, np.ones(3)]))
    lengths = np.linalg.norm(np.diff(xy, axis=0), axis=1) * (inside[1:].min(axis=1).clip(0) + 1e-3)
    at = int(np.searchsorted(lengths.cumsum(), lengths.sum() / 2))
    style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "linewidth": 0, "mutation_scale": 13}
    axes.annotate("", xy[at + 1], xy[at], arrowprops=style)


def _residue_curve(axes: Any, name: str, rows: pd.DataFrame, style: dict[str, Any]) -> None:
    xy = _xy(rows)
    if "liquids" in name:
        other = _xy(rows, OTHER_FRACTIONS)
        area = xy if name.startswith("three") else np.vstack([xy, other[::-1]])
        axes.fill(*area.T, color=style["color"], alpha=0.1, linewidth=0, label="the boiling liquid splits")
        axes.plot(*_envelope(xy, other).T, **unlabelled(style, linewidth=0.8, linestyle=":"))
        return
    is_boundary = name.startswith("boundary")
    axes.plot(*xy.T, **unlabelled(style, linewidth=2.4 if is_boundary else 0.8))
    if is_boundary:
        axes.plot([], [], color="0.3", linewidth=2.4, label="distillation boundary")
    if len(xy) > 1:
        _arrow(axes, xy, style["color"])


def residue_map(diagram: Diagram) -> Any:
    units, points = diagram.request.units, diagram.points

    def state(point: pd.Series) -> str:
        return units.pressure(point.P) if diagram.request.T else units.temperature(point["T"])

    azeotropes = points[points.kind != "pure"]
    notes = [f"\n{state(point)}" for _, point in points.head(3).iterrows()]
    axes = _triangle(diagram, "Residue curves", notes, 7.7 + 0.1 * len(azeotropes))
    for rows, style in by_table(diagram.data, diagram.tables):
        axes.plot([], [], **style)
        for name, curve in rows.groupby("curve"):
            _residue_curve(axes, name, curve, style)
    for kind in [kind for kind in _MARKS if (points.type == kind).any()]:
        marker, face = _MARKS[kind]
        axes.plot(
            [],
            [],
            label=kind,
            **(_POINT | {"marker": marker, "color": "0.3", "markerfacecolor": face, "clip_on": True}),
        )
    letters = iter(ascii_uppercase)
    for rows, style in by_table(points, diagram.tables):
        for _, point in rows.iterrows():
            marker, face = _MARKS[point.type]
            axes.plot(*_xy(point), **(_POINT | {"marker": marker, "color": style["color"], "markerfacecolor": face}))
            if point.kind != "pure":
                letter = next(letters, "")
                side = (7, 6) if style["linestyle"] == "-" else (-14, -13)
                axes.annotate(letter, _xy(point), side, textcoords="offset points", color=style["color"], weight="bold")
                fractions = "/".join(f"{point[name]:.2f}" for name in FRACTIONS)
                label = f"{letter}: {point.kind}, {fractions}, {state(point)}"
                axes.plot([], [], marker, color=style["color"], markerfacecolor=face, label=label)
    return finish(axes)
