"""A regression's measurements and curves, with the residuals below them."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mcm_unifac_plugin.activity.mixture import mixture_of
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.equilibrium.batch import bubble_points
from mcm_unifac_plugin.errors import quietly
from mcm_unifac_plugin.figure_style import COLOURS, MEASURED, figure_with_residuals, plain
from mcm_unifac_plugin.fitting.points import binary_liquids
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.workflows.flashing.building import build_flasher

_X1 = (1 - np.cos(np.linspace(0, np.pi, 101))) / 2
_LABELS = {"T": "T / K", "P": "p / kPa", "hE": "hᴱ / (J/mol)"}
# So many points at one T or one p are a set, which is drawn with its whole curve.
_FEWEST_IN_A_SET = 3


class _Panel(NamedTuple):
    """The `rows` of one quantity are drawn `along` a column. `curves` are pairs of abscissae and values."""

    title: str
    rows: pd.DataFrame
    along: str
    curves: Sequence[tuple[Any, Any]] = ()
    vapor: pd.DataFrame | None = None


def _sets(rows: pd.DataFrame) -> pd.DataFrame:
    """With each point's isotherm or isobar, whichever has more points, as ``held`` and its ``level``."""
    T, ln_P = (rows["T"] * 2).round(), (np.log(rows.P) * 50).round()
    on_isotherm, on_isobar = (own.groupby(own).transform("size") for own in (T, ln_P))
    is_isotherm = on_isotherm >= on_isobar
    level = T.where(is_isotherm, ln_P).where(np.maximum(on_isotherm, on_isobar) >= _FEWEST_IN_A_SET, -1)
    return rows.assign(held=np.where(is_isotherm & (level >= 0), "T", "P"), level=level)


def _boiling_panels(system: str, rows: pd.DataFrame, flasher: Any) -> Iterator[_Panel]:
    for (held, level), own in _sets(rows[rows.quantity == "T"]).groupby(["held", "level"]):
        of_set = rows.merge(own[["T", "P", "x1"]].drop_duplicates())
        shown, value = "P" if held == "T" else "T", own[held].median()
        title, curves = system, []
        if level >= 0 or np.ptp(own.P) < 0.01 * value:
            found = bubble_points(flasher, binary_liquids(_X1), {held: value}, "report")
            curves = [(x1, getattr(found, shown)) for x1 in (_X1, found.ys[:, 0])]
            title += f", {value:.2f} K" if held == "T" else f", {value / 1e3:.4g} kPa"
        yield _Panel(title, of_set[of_set.quantity == shown], "x1", curves, of_set[of_set.quantity == "y1"])


def _panels(residuals: pd.DataFrame, components: Sequence[Component], table: Table) -> Iterator[_Panel]:
    pairs = {f"{first.name} + {second.name}": [first, second] for first in components for second in components}
    for system, rows in residuals.groupby("system", sort=False):
        if system not in pairs:
            yield from (_Panel(system, own, "measured") for _, own in rows.groupby("quantity", sort=False))
            continue
        if rows.P.notna().any():
            yield from _boiling_panels(system, rows, build_flasher(pairs[system], table))
        for quantity, own in rows[rows.P.isna()].groupby("quantity", sort=False):
            if quantity == "hE":
                mixture = mixture_of(pairs[system], table)
                states = ((np.full(len(_X1), T), binary_liquids(_X1)) for T in own["T"].round().unique())
                yield _Panel(system, own, "x1", [(_X1, mixture.evaluate(*state)[1]) for state in states])
            else:
                yield _Panel(system, own, "T")


def _draw(panel: _Panel, top: Any, bottom: Any) -> None:
    rows, quantity = panel.rows, panel.rows.quantity.iloc[0]
    factor, label = 1e-3 if quantity == "P" else 1.0, _LABELS.get(quantity, quantity)
    along = rows[panel.along] * (factor if panel.along == "measured" else 1.0)
    top.plot(along, factor * rows.measured, marker="o", label="measured", **MEASURED)
    for abscissae, values in panel.curves:
        top.plot(abscissae, factor * values, color=COLOURS[0], label="fit")
    if not panel.curves:
        top.plot(along, factor * rows.calculated, "+", color=COLOURS[0], markersize=9, label="fit at a point")
    bottom.plot(along, factor * rows.error, "o", markersize=3.5, color=COLOURS[0])
    bottom.axhline(0, color="0.5", linewidth=0.8)
    abscissa = {"x1": "x₁", "T": "T / K", "measured": f"measured {label}"}[panel.along]
    if panel.vapor is not None and len(panel.vapor):
        vapor, abscissa = panel.vapor, "x₁, y₁"
        top.plot(
            vapor.measured, factor * vapor[quantity], marker="^", fillstyle="none", label="measured vapor", **MEASURED
        )
        right = bottom.twinx()
        right.plot(vapor.x1, vapor.error, "^", markersize=3.5, color=COLOURS[1])
        right.set_ylabel("error in y₁", color=COLOURS[1])
        # Both axes then share their zero.
        for axes in (bottom, right):
            axes.set_ylim(np.abs(axes.get_ylim()).max() * np.array([-1, 1]))
    top.set_title(plain(panel.title), fontsize=10, wrap=True)
    top.set_ylabel(label)
    top.tick_params(labelbottom=False)
    bottom.set_xlabel(abscissa)
    bottom.set_ylabel("fit − measured", color=COLOURS[0])


def regression_figure(residuals: pd.DataFrame, components: Sequence[Component], table: Table) -> Figure:
    with quietly():
        panels = list(_panels(residuals, components, table))
    return figure_with_residuals(panels, _draw)
