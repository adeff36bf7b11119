"""A solid's solubility over T in each of some solvents, or at one T over the composition of two."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.figure_style import COLOURS, MEASURED, by_table, finish, new_axes, plain, shade
from mcm_unifac_plugin.plots.request import Curves, Request
from mcm_unifac_plugin.plots.result import Diagram
from mcm_unifac_plugin.properties.solid_posterior import SolidPosterior
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.solids import Solvent
from mcm_unifac_plugin.workflows.solids.solubilities import checked_solute, melting_of, posterior_for, warn_of_limits

_SHARES = np.linspace(0.0, 1.0, 26)
_T_TOLERANCE = 0.6


def _posterior(request: Request, table: Table) -> SolidPosterior:
    solute, *solvents = request.substances
    melting = melting_of(solute, request.melting.get(solute.key), None)
    return posterior_for(checked_solute(solute, table), solvents, table, request.solubilities, melting)


def _curve(request: Request, table: Table, solvents: Sequence[Component], shares: Floats, T: Floats) -> pd.DataFrame:
    """A row for each of `shares` at each T."""

    def saturated(own: SolidPosterior) -> Floats:
        return np.hstack([own.saturated(Solvent.of(solvents, row), T)[:3] for row in shares])

    posterior = _posterior(request, table)
    x, ln_std, oils_out = saturated(posterior)
    every_T = np.tile(T, len(shares))
    warn_of_limits(posterior, solvents, every_T, x, oils_out > 0)
    frame = pd.DataFrame({"T": every_T, "x1": x, "oils_out": oils_out > 0})
    if request.uncertainty and posterior.is_learned:
        return frame.assign(x1_low=x * np.exp(-1.645 * ln_std), x1_high=np.minimum(x * np.exp(1.645 * ln_std), 1.0))
    return frame.assign(**request.band(table, ["x1"], lambda drawn: saturated(_posterior(request, drawn))[:1].T))


def curves(request: Request, table: Table) -> Curves:
    names = request.names
    solvents = request.substances[1:]
    if request.T is not None:
        if len(names) != 3 or request.T_range:
            raise InputError("At one T, the solubility is drawn over the composition of two solvents, with no T_range.")
        frame = _curve(request, table, solvents, np.column_stack([_SHARES, 1 - _SHARES]), np.array([request.T]))
        return Curves(frame.assign(curve=" + ".join(names[1:]), share=_SHARES))
    Tm = np.nan_to_num(_posterior(request, table).melting()[0], nan=np.inf)
    low, high = request.T_range or (min(273.15, Tm - 50), 373.15)
    if low >= Tm:
        raise InputError(f"{names[0]} melts at {Tm:.1f} K, so it is no solid above {low:g} K.")
    T = np.linspace(low, min(high, Tm - 0.1), 41)
    parts = [_curve(request, table, [own], np.ones((1, 1)), T).assign(curve=own.name) for own in solvents]
    return Curves(pd.concat(parts, ignore_index=True))


def _measured_over_composition(request: Request, T: float) -> pd.DataFrame:
    first, second = (entry.key for entry in request.substances[1:])
    rows = []
    for point in request.solubilities:
        shares = {entry.key: share for entry, share in zip(*point.solvent, strict=True)}
        if shares.keys() <= {first, second} and abs(point.T - T) <= _T_TOLERANCE:
            rows.append((point.solvent.name, point.T, point.x, shares.get(first, 0.0)))
    return pd.DataFrame(rows, columns=["curve", "T", "x1", "share"]).astype({"T": float, "x1": float, "share": float})


def measured_solubilities(request: Request) -> pd.DataFrame:
    if request.T is not None:
        return _measured_over_composition(request, request.T)
    names = {Solvent.pure(entry).key: entry.name for entry in request.substances[1:]}
    rows = [(names[solvent.key], T, x) for solvent, T, x in request.solubilities if solvent.key in names]
    return pd.DataFrame(rows, columns=["curve", "T", "x1"]).astype({"T": float, "x1": float})


def figure(diagram: Diagram) -> Any:
    (solute, *solvents), units, measured = diagram.request.names, diagram.request.units, diagram.measured
    axes = new_axes(f"Solubility of solid {solute}{diagram.request.condition}")
    along = "share" if diagram.request.T else "T"
    label = f"T / {units.T}" if along == "T" else f"{units.basis} fraction of {plain(solvents[0])} in the solvent"
    axes.set(xlabel=label, ylabel=f"{units.basis} fraction of {plain(solute)}", yscale="log")
    names = diagram.data.curve.unique()
    for name, colour in zip(names, cycle(COLOURS)):
        for rows, style in by_table(diagram.data[diagram.data.curve == name], diagram.tables):
            style |= {"label": f"in {plain(name)}, {style['label']}"} | ({"color": colour} if len(names) > 1 else {})
            axes.plot(rows[along], rows.x1.mask(rows.oils_out), **style)
            shade(axes, rows, along, "x1", style["color"])
            if rows.oils_out.any():
                axes.plot(
                    rows[along], rows.x1, **(style | {"alpha": 0.45, "linewidth": 0.9, "label": "thin: it oils out"})
                )
        if len(measured) and len(own := measured if along == "share" else measured[measured.curve == name]):
            axes.plot(
                own[along], own.x1, marker="o", label=f"measured in {plain(name)}", **(MEASURED | {"color": colour})
            )
    return finish(axes)
