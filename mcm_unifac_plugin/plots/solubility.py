"""A solid's solubility over T in each of some solvents, or at one T over the composition of two."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.plots.request import Curves, Request
from mcm_unifac_plugin.plots.result import Diagram
from mcm_unifac_plugin.plots.style import COLOURS, MEASURED, by_table, finish, new_axes, plain, shade
from mcm_unifac_plugin.properties.solid_posterior import SolidPosterior
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.workflows.solubilities import checked_solute, melting_of, posterior_for, warn_of_limits

_SHARES = np.linspace(0.0, 1.0, 26)
_T_TOLERANCE = 0.6


def _posterior(request: Request, table: Table) -> SolidPosterior:
    solute, *solvents = request.substances
    melting = melting_of(solute, request.melting.get(solute.key), None)
    return posterior_for(checked_solute(solute, table), solvents, table, request.solubilities, melting)


def _curve(request: Request, table: Table, solvents: list[int], shares: Floats, T: Floats) -> pd.DataFrame:
    """A row for each of `shares` at each T. `solvents` are places in the request."""

    def saturated(own: Table) -> tuple[SolidPosterior, list[int], Floats]:
        posterior = _posterior(request, own)
        places = [posterior.place[request.substances[at].key] for at in solvents]
        return posterior, places, np.hstack([posterior.saturated(places, row, T)[:3] for row in shares])

    posterior, places, (x, ln_std, oils_out) = saturated(table)
    every_T = np.tile(T, len(shares))
    warn_of_limits(posterior, places, every_T, x, oils_out > 0)
    frame = pd.DataFrame({"T": every_T, "x1": x, "oils_out": oils_out > 0})
    if request.uncertainty and posterior.is_learned:
        return frame.assign(x1_low=x * np.exp(-1.645 * ln_std), x1_high=np.minimum(x * np.exp(1.645 * ln_std), 1.0))
    return frame.assign(**request.band(table, ["x1"], lambda drawn: saturated(drawn)[2][:1].T))


def curves(request: Request, table: Table) -> Curves:
    names = request.names
    if request.T is not None:
        if len(names) != 3 or request.T_range:
            raise InputError("At one T, the solubility is drawn over the composition of two solvents, with no T_range.")
        frame = _curve(request, table, [1, 2], np.column_stack([_SHARES, 1 - _SHARES]), np.array([request.T]))
        return Curves(frame.assign(curve=" + ".join(names[1:]), share=_SHARES))
    Tm = np.nan_to_num(_posterior(request, table).melting()[0], nan=np.inf)
    low, high = request.T_range or (min(273.15, Tm - 50), 373.15)
    if low >= Tm:
        raise InputError(f"{names[0]} melts at {Tm:.1f} K, so it is no solid above {low:g} K.")
    T = np.linspace(low, min(high, Tm - 0.1), 41)
    parts = [_curve(request, table, [at], np.ones((1, 1)), T).assign(curve=names[at]) for at in range(1, len(names))]
    return Curves(pd.concat(parts, ignore_index=True))


def measured_solubilities(request: Request) -> pd.DataFrame:
    names = {entry.key: entry.name for entry in request.substances[1:]}
    rows = [(names[solvent.key], T, x) for solvent, T, x in request.solubilities if solvent.key in names]
    frame = pd.DataFrame(rows, columns=["curve", "T", "x1"]).astype({"T": float, "x1": float})
    if request.T is None:
        return frame
    return frame.assign(share=1.0 * (frame.curve == request.names[1]))[(frame["T"] - request.T).abs() <= _T_TOLERANCE]


def figure(diagram: Diagram) -> Any:
    (solute, *solvents), units, measured = diagram.request.names, diagram.request.units, diagram.measured
    axes, along = (
        new_axes(f"Solubility of solid {solute}{diagram.request.condition}"),
        "share" if diagram.request.T else "T",
    )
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
