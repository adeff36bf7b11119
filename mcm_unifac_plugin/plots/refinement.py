"""A table's fit to some measurements before and after a refinement, with the residuals."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.data.end_points import with_vapor_pressures_of
from mcm_unifac_plugin.data.reading import Sources, read_measurements
from mcm_unifac_plugin.data.reduction import Limits, load_data
from mcm_unifac_plugin.data.solid_points import solid_points
from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.evaluation.predictions import measured_values, predicted_values
from mcm_unifac_plugin.evaluation.solid_scores import predicted_points
from mcm_unifac_plugin.figure_style import COLOURS, MEASURED, figure_with_residuals, plain
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import TableLike, load_table
from mcm_unifac_plugin.tables.solids import SolidPoints

# By kind: the abscissa, the label and function of the shown value, and what the residual is of.
_SHOWN: dict[Kind, tuple[str, str, Any, str]] = {
    Kind.GAMMA_INF: ("T", "ln γ∞", np.asarray, "ln γ∞"),
    Kind.PRESSURE: ("x1", "bubble pressure / kPa", lambda values: np.exp(values) / 1e3, "ln p"),
    Kind.GAMMA_VLE: ("x1", "ln γ", np.asarray, "ln γ"),
    Kind.HE: ("x1", "hᴱ / (J/mol)", np.asarray, "hᴱ"),
    Kind.LLE: ("T", "x₁ of the liquids", expit, "ln(x₁/x₂)"),
}


class _Panel(NamedTuple):
    """`rows` have ``along``, ``measured``, ``before``, ``after``, and the ``series`` that a line joins."""

    title: str
    rows: pd.DataFrame
    shown: tuple[str, str, Any, str]


def _liquid_panels(data: Dataset, tables: dict[str, Table]) -> Iterator[_Panel]:
    values = {name: predicted_values(table, data) for name, table in tables.items()}
    frame = data.points.assign(measured=measured_values(data), **values)
    for (i, j, kind), rows in frame.groupby(["i", "j", "kind"]):
        shown = _SHOWN[Kind(kind)]
        is_isothermal = shown[0] == "x1" and rows["T"].round().nunique() < len(rows.x1.unique()) / 2
        is_isothermal &= not (kind == Kind.PRESSURE and np.ptp(rows.measured) < 0.02)
        series = 1000 * rows.which + rows["T"].round() * is_isothermal + (kind == Kind.LLE) * (rows.x1 > rows.x1.mean())
        title = f"{data.components[i].name} (1) + {data.components[j].name} (2)"
        yield _Panel(title, rows.assign(along=rows[shown[0]], series=series), shown)


def _solid_panels(points: SolidPoints, tables: dict[str, Table]) -> Iterator[_Panel]:
    before, after = (predicted_points(table, points) for table in tables.values())
    ln_x = np.log(after.x.astype(float))
    frame = after.assign(along=after["T"], measured=ln_x, before=ln_x + before.error, after=ln_x + after.error)
    for solute, rows in frame.groupby("solute", sort=False):
        series = [entry.name for entry in rows.solvent]
        yield _Panel(f"solid {solute.name}", rows.assign(series=series), ("T", "ln x", np.asarray, "ln x"))


def _draw(panel: _Panel, top: Any, bottom: Any) -> None:
    along, label, shown, residual = panel.shown
    rows = panel.rows.sort_values("along")
    top.plot(rows.along, shown(rows.measured), marker="o", label="measured", **MEASURED)
    for name, colour, dashes in (("before", COLOURS[1], "--"), ("after", COLOURS[0], "-")):
        for _, own in rows.groupby("series"):
            top.plot(
                own.along, shown(own[name]), dashes, marker="_" if len(own) < 2 else None, color=colour, label=name
            )
        bottom.plot(rows.along, rows[name] - rows.measured, "o", markersize=3.5, color=colour)
    bottom.axhline(0, color="0.5", linewidth=0.8)
    top.set_title(plain(panel.title), fontsize=10, wrap=True)
    top.set_ylabel(label)
    bottom.set(xlabel="T / K" if along == "T" else "x₁", ylabel=f"error in {residual}")


def refinement_figure(before: TableLike, after: TableLike, data: Sources, limits: Limits | None = None) -> Any:
    """A matplotlib ``Figure`` of both tables over each binary's or solid's measurements, with the residuals."""
    tables = {"before": load_table(before), "after": load_table(after)}
    measurements = with_vapor_pressures_of(tables["after"], read_measurements(data))
    panels = [
        *_liquid_panels(load_data(measurements, limits), tables),
        *_solid_panels(solid_points(measurements, limits)[0], tables),
    ]
    if not panels:
        raise DataError("Only data of binaries and of solids are drawn. Draw tie lines with `diagram ternary --data`.")
    return figure_with_residuals(panels, _draw)
