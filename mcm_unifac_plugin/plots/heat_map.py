"""A table as a heat map: which pairs are published, measured or predicted, and how well they are known."""

from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from mcm_unifac_plugin.activity.mixture import mixture_of
from mcm_unifac_plugin.activity.uncertainty import ln_gamma_std
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.errors import quietly
from mcm_unifac_plugin.figure_style import plain
from mcm_unifac_plugin.plots.request import Curves, Request
from mcm_unifac_plugin.plots.result import Diagram
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import load_table
from mcm_unifac_plugin.tables.posterior import T_REFERENCE
from mcm_unifac_plugin.tables.unifac import GroupTable

_STATUS_COLOURS = {
    "published and measured": "#004C7A",
    "published": "#56B4E9",
    "measured": "#D55E00",
    "predicted": "#F5EFC0",
    "missing": "#BBBBBB",
}
_COMMONEST = 40


def _long_form(labels: list[str], status: Any, curve: str, value: Floats, std: Floats) -> Curves:
    i, j = np.nonzero(1 - np.eye(len(labels)))
    columns = {
        "row": np.array(labels)[i],
        "column": np.array(labels)[j],
        "status": status[i, j],
        "value": value[i, j],
        "std": std[i, j],
    }
    return Curves(pd.DataFrame({"curve": curve, **columns}))


def _group_pairs(request: Request, table: GroupTable) -> Curves:
    scheme = table.group_scheme
    size = len(table.a)
    evidence = table.evidence
    classic = load_table(scheme.classic_table)
    assert isinstance(classic, GroupTable)
    published = ~np.isnan(classic.a)
    measured = np.zeros((size, size), bool)
    std = np.full((size, size), np.nan)
    if evidence is not None and evidence.main_groups is not None:
        in_system = evidence.main_groups[evidence.systems].any(axis=1).astype(float)
        measured = in_system.T @ in_system > 0
    if table.posterior is not None:
        std = table.posterior.energy_std()
    status = np.select(
        [np.isnan(table.a), published & measured, published, measured],
        ["missing", *list(_STATUS_COLOURS)[:3]],
        "predicted",
    )
    numbers = (
        mixture_of(request.substances, load_table(scheme.published_table)).main_groups
        if request.substances
        else table.main_groups
    )
    at = np.ix_(*[[scheme.row_of[number] for number in numbers]] * 2)
    labels = [f"{scheme.main_group_name(number)} ({number})" for number in numbers]
    energy = table.a / T_REFERENCE + table.b + table.c * T_REFERENCE
    return _long_form(labels, status[at], f"−ln Ψ at {T_REFERENCE:g} K", energy[at], std[at])


def _component_pairs(request: Request, table: Table) -> Curves:
    evidence = table.evidence
    substances = list(request.substances or table.known_components[:_COMMONEST])
    if evidence is not None and not request.substances:
        substances = [
            evidence.components[place] for place in np.argsort(-np.bincount(evidence.systems.ravel()))[:_COMMONEST]
        ]
    size = len(substances)
    mixture = mixture_of(substances, table)
    value = mixture.evaluate(np.full(size, T_REFERENCE), np.eye(size))[0].T
    std = np.full((size, size), np.nan)
    status = np.full((size, size), "predicted", dtype=object)
    for i, j in permutations(range(size), 2):
        pair = [substances[i], substances[j]]
        if evidence is not None and evidence.row_of(*pair) is not None:
            status[i, j] = "measured"
        if table.has_error_bars and i < j:
            with quietly():
                binary = mixture_of(pair, table)
            std[i, j], std[j, i] = np.diagonal(
                ln_gamma_std(pair, table, binary, np.full(2, T_REFERENCE), 1 - np.eye(2))
            )
    return _long_form(mixture.names, status, f"ln γ∞ of row in column at {T_REFERENCE:g} K", value, std)


def pair_map(request: Request, table: Table) -> Curves:
    """By main group for UNIFAC; for UNIQUAC by component, and without a list for those with the most data."""
    return _group_pairs(request, table) if isinstance(table, GroupTable) else _component_pairs(request, table)


def square_axes(axes: Any, labels: list[str], title: str) -> None:
    short = [plain(label if len(label) < 26 else f"{label[:24]}…") for label in labels]
    size = float(np.clip(380 / len(labels), 4, 9))
    axes.set_xticks(range(len(labels)), short, rotation=90, fontsize=size)
    axes.set_yticks(range(len(labels)), short, fontsize=size)
    axes.tick_params(length=1.5, pad=1)
    axes.set_title(title, fontsize=11)


def heat_map(diagram: Diagram) -> Any:
    figure = Figure(figsize=(14, 7.4 * len(diagram.tables)), layout="constrained")
    for (left, right), name in zip(figure.subplots(len(diagram.tables), 2, squeeze=False), diagram.tables, strict=True):
        rows = diagram.data[diagram.data.table == name]
        labels = list(rows.row.unique())
        codes = rows.status.map(list(_STATUS_COLOURS).index)
        square = rows.assign(code=codes).set_index(["row", "column"])
        status, value, std = (
            square[key].unstack().loc[labels, labels].to_numpy(float) for key in ("code", "value", "std")
        )
        left.imshow(
            status, cmap=ListedColormap(list(_STATUS_COLOURS.values())), vmin=-0.5, vmax=len(_STATUS_COLOURS) - 0.5
        )
        square_axes(left, labels, f"{plain(name)}: what each pair rests on")
        if np.isnan(std).all():
            reach = np.nanpercentile(np.abs(value), 95)
            image = right.imshow(value, cmap="PuOr_r", vmin=-reach, vmax=reach)
            title = rows.curve.iloc[0]
        else:
            image = right.imshow(std, cmap="viridis", norm=LogNorm())
            title = f"standard deviation of {rows.curve.iloc[0]}"
        square_axes(right, labels, title)
        figure.colorbar(image, ax=right, shrink=0.7, extend="neither" if image.norm.vmin > 0 else "both")
    handles = [
        Patch(facecolor=colour, edgecolor="0.5", label=status)
        for status, colour in _STATUS_COLOURS.items()
        if (diagram.data.status == status).any()
    ]
    note = "published: in the classic table; measured: in this table's training data"
    figure.legend(handles=handles, loc="outside lower center", ncols=5, frameon=False, title=note)
    return figure
