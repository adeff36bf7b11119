"""Drawing the ternary diagrams, on a triangle with the first component at the top."""

from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.plots.result import Diagram
from mcm_unifac_plugin.plots.style import MEASURED, SPECIAL, by_table, finish, new_axes, plain, unlabelled
from mcm_unifac_plugin.plots.ternary_curves import FRACTIONS, OTHER_FRACTIONS

_CORNERS = np.array([[0.5, 0.75**0.5], [0.0, 0.0], [1.0, 0.0]])
_TIE_LINE_SPACING = 0.07


def _xy(rows: pd.DataFrame, columns: list[str] = FRACTIONS) -> Floats:
    return np.asarray(rows[columns], float) @ _CORNERS


def _triangle(diagram: Diagram, subject: str, corner_notes: list[str]) -> Any:
    axes = new_axes(f"{subject}{diagram.request.condition}, in mole fractions", (6.8, 7.0))
    axes.set(aspect="equal", xlim=(-0.12, 1.12), ylim=(-0.13, 0.97))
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
            label, own, (0, -20 if turn else 8), textcoords="offset points", ha="center", va="top" if turn else "bottom"
        )
    axes.plot(*_CORNERS[[0, 1, 2, 0]].T, color="black", linewidth=1)
    if len(diagram.measured):
        axes.plot(*_xy(diagram.measured).T, marker="o", label="measured", **MEASURED)
        lines = diagram.measured.dropna(subset=OTHER_FRACTIONS)
        axes.plot(*_xy(lines, OTHER_FRACTIONS).T, marker="o", **MEASURED)
        for ends in zip(_xy(lines), _xy(lines, OTHER_FRACTIONS), strict=True):
            axes.plot(*np.transpose(ends), color="0.3", linestyle=":", linewidth=0.8)
    return axes


def tie_lines(diagram: Diagram) -> Any:
    axes = _triangle(diagram, "Liquid-liquid equilibrium", [""] * 3)
    for (rows, style), (points, _) in zip(
        by_table(diagram.data, diagram.tables), by_table(diagram.points, diagram.tables), strict=True
    ):
        axes.plot([], [], **(style | {"label": style["label"] + (": one liquid" if rows.empty else "")}))
        for name, region in rows.groupby("curve"):
            first, second = _xy(region), _xy(region, OTHER_FRACTIONS)
            if name.startswith("three"):
                axes.fill(*first.T, color=style["color"], alpha=0.2, label="three liquids")
                continue
            travelled = np.r_[0, np.linalg.norm(np.diff([first, second], axis=1), axis=2).max(axis=0).cumsum()]
            for at in np.unique(travelled // _TIE_LINE_SPACING, return_index=True)[1]:
                axes.plot(*np.transpose([first[at], second[at]]), **unlabelled(style, linewidth=0.7, alpha=0.7))
            for branch, other in ((first, second), (second, first)):
                # At a plait point the two branches meet.
                tips = [
                    [(branch[end] + other[end]) / 2] * bool(np.linalg.norm(branch[end] - other[end]) < 0.06)
                    for end in (0, -1)
                ]
                axes.plot(*np.array([*tips[0], *branch, *tips[1]]).T, **unlabelled(style, linewidth=1.8))
        if len(points):
            axes.plot(*_xy(points).T, color=style["color"], label="plait point", **SPECIAL)
    return finish(axes)


def residue_map(diagram: Diagram) -> Any:
    def state(point: pd.Series) -> str:
        return f"{point.P / 1e3:.4g} kPa" if diagram.request.T else f"{point['T']:.1f} K"

    axes = _triangle(diagram, "Residue curves", [f"\n{state(point)}" for _, point in diagram.points.head(3).iterrows()])
    for (rows, style), (points, _) in zip(
        by_table(diagram.data, diagram.tables), by_table(diagram.points, diagram.tables), strict=True
    ):
        for _, curve in rows.groupby("curve"):
            xy = _xy(curve)
            axes.plot(*xy.T, **(style | {"linewidth": 0.9}))
            if len(xy) > 2:
                at = int(np.clip(np.asarray(curve[FRACTIONS]).prod(axis=1).argmax(), 1, len(xy) - 1))
                axes.annotate(
                    "",
                    xy[at],
                    xy[at - 1],
                    arrowprops={
                        "arrowstyle": "-|>",
                        "color": style["color"],
                        "shrinkA": 0,
                        "shrinkB": 0,
                        "linewidth": 0,
                    },
                )
        for (_, point), marker in zip(points[points.kind != "pure"].iterrows(), "DsoP^vX*", strict=False):
            label = f"{point.kind}: {'/'.join(f'{point[name]:.2f}' for name in FRACTIONS)}, {state(point)}"
            axes.plot(
                *_xy(point),
                color=style["color"],
                label=label,
                **(SPECIAL | {"marker": marker, "markersize": 9, "markeredgecolor": "black"}),
            )
    return finish(axes)
