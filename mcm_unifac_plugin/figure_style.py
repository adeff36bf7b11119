"""What all figures share. They are built without pyplot, so they need no display and leave its state alone."""

from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from mcm_unifac_plugin.errors import warn

# Okabe and Ito's colours, which colour-blind readers tell apart. Tables differ in their dashes, too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MOST_PANELS, _COLUMNS = 12, 3
_BAND = "90 % interval"
DASHES = ("-", "--", "-.", ":")
MEASURED: dict[str, Any] = {
    "linestyle": "none",
    "color": "black",
    "markersize": 4.5,
    "markeredgewidth": 0.8,
    "zorder": 5,
}
SPECIAL: dict[str, Any] = {
    "linestyle": "none",
    "marker": "D",
    "markersize": 7,
    "markeredgecolor": "white",
    "zorder": 6,
    "clip_on": False,
}


def plain(text: str) -> str:
    """matplotlib would read a name between dollar signs as a formula."""
    return text.replace("$", r"\$")


def new_axes(title: str, size: tuple[float, float] = (6.6, 5.4)) -> Any:
    axes = Figure(figsize=size, layout="constrained").add_subplot()
    axes.figure.get_layout_engine().set(h_pad=0.12)
    axes.set_title(plain(title), fontsize=11, wrap=True)
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    return axes


def figure_with_residuals(panels: Sequence[Any], draw: Callable[[Any, Any, Any], None]) -> Figure:
    """``draw(panel, top, bottom)`` fills the two axes of each panel: the values, and below them the residuals."""
    if len(panels) > _MOST_PANELS:
        warn(f"The figure shows the first {_MOST_PANELS} of {len(panels)} sets.")
    count = max(min(len(panels), _MOST_PANELS), 1)
    columns = min(count, _COLUMNS)
    rows = -(-count // columns)
    figure = Figure(figsize=(5.2 * columns, 4.6 * rows + 0.4), layout="constrained")
    for panel, cell in zip(panels, figure.add_gridspec(rows, columns), strict=False):
        draw(panel, *cell.subgridspec(2, 1, height_ratios=[5, 2]).subplots(sharex=True))
    entries = {
        label: line for axes in figure.axes for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=4, frameon=False)
    return figure


def by_table(frame: pd.DataFrame, tables: list[str]) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    for name, colour, dashes in zip(tables, cycle(COLOURS), cycle(DASHES)):
        yield frame[frame.table == name], {"color": colour, "linestyle": dashes, "label": plain(name)}


def unlabelled(style: dict[str, Any], **changes: Any) -> dict[str, Any]:
    return style | {"label": None} | changes


def shade(axes: Any, rows: pd.DataFrame, along: str, column: str, colour: str, upright: bool = False) -> None:
    """The band of a column, if the rows have one."""
    if f"{column}_low" in rows and rows[f"{column}_low"].notna().any():
        limits = (np.asarray(rows[name], float) for name in (along, f"{column}_low", f"{column}_high"))
        (axes.fill_betweenx if upright else axes.fill_between)(
            *limits, color=colour, alpha=0.18, linewidth=0, label=_BAND
        )


def finish(axes: Any) -> Figure:
    """The legend goes below the axes, where it hides no curve."""
    handles, labels = axes.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    if entries.pop(_BAND, None):
        entries[_BAND] = Patch(color="0.85")
    columns = 1 if max(map(len, entries), default=0) > 52 else 2
    axes.figure.legend(
        entries.values(), entries.keys(), loc="outside lower center", ncols=columns, frameon=False, fontsize=9
    )
    return axes.figure
