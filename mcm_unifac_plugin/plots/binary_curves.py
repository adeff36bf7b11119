"""The data of each binary diagram."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from mcm_unifac_plugin.activity.mixture import Mixture
from mcm_unifac_plugin.activity.uncertainty import ln_gamma_std
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.equilibrium.batch import bubble_points
from mcm_unifac_plugin.equilibrium.binary_boiling import boiling_curve, special_points
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.equilibrium.solids import LOWEST_SHARE_OF_TM, freezing_points
from mcm_unifac_plugin.errors import ExtrapolationWarning, quietly, warn
from mcm_unifac_plugin.plots.request import Curves, Request
from mcm_unifac_plugin.tables.base import USUAL_T_RANGE, Table
from mcm_unifac_plugin.workflows.flashing.building import with_shifted_pressures, with_table

_X1 = (1 - np.cos(np.linspace(0, np.pi, 101))) / 2
_LEAST_DEPTH_BELOW_BOILING = 15.0
# The width of the running mean over a gap's band, as a share of the range of T. A wider one would pull the band
# inward where the gap closes.
_SMOOTHED_SHARE = 0.025


def _binodal(mixture: Mixture, low: float, high: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Both edges over T, NaN where there is no gap, and the critical points at which a gap closes."""
    T, critical = np.linspace(low, high, 81), []
    splits = ~np.isnan(gap_edges(mixture, T)[:, 0])
    for k in np.flatnonzero(splits[1:] != splits[:-1]):
        inside, outside = T[[k, k + 1]] if splits[k] else T[[k + 1, k]]
        for _ in range(14):
            middle = (inside + outside) / 2
            inside, outside = (
                (inside, middle) if np.isnan(gap_edges(mixture, np.array([middle]))[0, 0]) else (middle, outside)
            )
        kind = "upper critical point" if splits[k] else "lower critical point"
        critical.append({"kind": kind, "T": outside, "x1": expit(gap_edges(mixture, np.array([inside]))[0]).mean()})
    points = pd.DataFrame(critical, columns=["kind", "T", "x1"])
    # The gap widens with the root of the distance from a critical point.
    near = points["T"].to_numpy(float)[:, None] + (T[1] - T[0]) * np.r_[-1, 1].repeat(4) * np.tile(
        [0.05, 0.2, 0.45, 1.5], 2
    )
    T = np.r_[T, near[(low < near) & (near < high)]]
    edges = pd.DataFrame(expit(gap_edges(mixture, T)), columns=["x1", "x1_other"]).assign(T=T)
    closed = pd.concat([edges, *([points[["T", "x1"]].assign(x1_other=points.x1)] if critical else [])])
    return closed.sort_values("T", ignore_index=True).assign(curve="binodal"), points


def liquid_liquid(request: Request, table: Table | None) -> Curves:
    T_range = request.T_range or USUAL_T_RANGE
    binodal, points = _binodal(request.mixture(table, *T_range), *T_range)
    centre = binodal[["x1", "x1_other"]].mean(axis=1).ffill().bfill().fillna(0.5).to_numpy()[:, None]

    def edges(drawn: Table) -> Floats:
        found = expit(gap_edges(request.mixture(drawn), binodal["T"].to_numpy()))
        return np.where(np.isnan(found), centre, found)

    # A quantile of few draws has a kink wherever two of them cross, which a running mean over T takes out.
    T = binodal["T"].to_numpy()
    nearness = np.exp(-0.5 * ((T[:, None] - T) / (_SMOOTHED_SHARE * np.ptp(T))) ** 2)
    spacing = np.gradient(T + 1e-9 * np.arange(len(T)))
    weights = nearness * spacing
    band = {}
    for name, limit in request.band(table, ["x1", "x1_other"], edges).items():
        edge, _, side = name.rpartition("_")
        band[name] = (np.fmin if side == "low" else np.fmax)(weights @ limit / weights.sum(axis=1), binodal[edge])
    if band:
        # Near a critical point the two edges' bands meet, and must not lie over each other.
        is_overlap = band["x1_high"] > band["x1_other_low"]
        middle = ((band["x1_high"] + band["x1_other_low"]) / 2).clip(binodal.x1, binodal.x1_other)
        band |= {name: band[name].mask(is_overlap, middle) for name in ("x1_high", "x1_other_low")}
    return Curves(binodal.assign(**band), points)


def _with_pressure_errors(
    band: dict[str, Floats], columns: list[str], flasher: Any, compute: Callable[[Any], Floats]
) -> dict[str, Floats]:
    """The table's band and those of the two vapor pressures are independent, so their widths add as squares."""
    with quietly():
        centre = compute(flasher)
        shifts = 1.645 * np.r_[np.eye(2), -np.eye(2)]
        moves = np.nan_to_num([compute(with_shifted_pressures(flasher, own.tolist())) - centre for own in shifts])
    widened = {}
    for side, sign in (("low", -1), ("high", 1)):
        of_pressures = np.linalg.norm((sign * moves).clip(0), axis=0)
        for place, name in enumerate(columns):
            of_table = band[f"{name}_{side}"] - centre[:, place]
            widened[f"{name}_{side}"] = centre[:, place] + sign * np.hypot(of_table, of_pressures[:, place])
    return {name: widened[name] for name in band}


def boiling(request: Request, table: Table | None) -> Curves:
    flasher = request.flasher(table)
    varied = "P" if request.T else "T"
    curve = boiling_curve(flasher, request.spec)
    points = special_points(flasher, curve, request.spec)
    feeds = np.column_stack([curve.x1, 1 - curve.x1])

    def bubbles(own: Any) -> Floats:
        found = bubble_points(own, feeds, request.spec, "report")
        return np.column_stack([getattr(found, varied), found.ys[:, 0]])

    columns = [varied, "y1"]
    band = request.band(table, columns, lambda drawn: bubbles(with_table(flasher, request.substances, drawn)), True)
    band = band and _with_pressure_errors(band, columns, flasher, bubbles)
    band |= {name: values.clip(0, 1) for name, values in band.items() if name.startswith("y1")}
    data = curve.assign(curve="vle", liquids=1 + curve.edge1.notna(), **band)
    parts = [data.drop(columns=["edge1", "edge2"])]
    if request.P:
        depth = max(_LEAST_DEPTH_BELOW_BOILING, 0.25 * np.ptp(curve["T"]))
        lines = points.dropna(subset="x1_other").assign(curve="binodal")[["curve", "T", "x1", "x1_other"]]
        binodal = pd.concat(
            [
                _binodal(request.mixture(table), curve["T"].min() - depth, curve["T"].max())[0],
                *[lines] * bool(len(lines)),
            ]
        )
        bubble_T = np.interp(binodal[["x1", "x1_other"]].mean(axis=1), curve.x1, curve["T"])
        binodal.loc[(binodal["T"] > bubble_T + 1e-6).to_numpy(), ["x1", "x1_other"]] = np.nan
        parts += [binodal.sort_values("T").assign(P=request.P)] if binodal.x1.notna().any() else []
    data = pd.concat(parts, ignore_index=True)
    return Curves(data[data.x1.notna() | data.x1.shift(-1).notna()], points)


def excess(request: Request, table: Table | None) -> Curves:
    """ln γ and hE. Inside a gap they belong to a liquid that does not exist, so `stable` tells."""
    assert request.T is not None
    mixture = request.mixture(table, request.T)
    T = np.full(len(_X1), request.T)
    xs = np.column_stack([_X1, 1 - _X1])
    low, high = expit(gap_edges(mixture, T[:1])[0])
    ln_gamma, hE = mixture.evaluate(T, xs)
    columns: dict[str, Any] = {
        "ln_gamma1": ln_gamma[:, 0],
        "ln_gamma2": ln_gamma[:, 1],
        "hE": hE,
        "stable": ~((low < _X1) & (high > _X1)),
    }
    columns |= request.band(
        table, ["hE"], lambda drawn: request.mixture(drawn).evaluate(T, xs)[1][:, None], is_smooth=True
    )
    if request.uncertainty and table and table.has_error_bars:
        for number, spread in enumerate(1.645 * ln_gamma_std(request.substances, table, mixture, T, xs).T, 1):
            centre = columns[f"ln_gamma{number}"]
            columns |= {f"ln_gamma{number}_low": centre - spread, f"ln_gamma{number}_high": centre + spread}
    return Curves(pd.DataFrame({"curve": "excess", "x1": _X1, "T": T, **columns}))


def solid_liquid(request: Request, table: Table | None) -> Curves:
    solids = [request.solid(place) for place in (0, 1)]
    mixture = request.mixture(table)

    def branches(liquid: Mixture, u: Floats, steps: int = 16) -> Floats:
        return np.nan_to_num([freezing_points(liquid, solid, which, u, steps) for which, solid in enumerate(solids)])

    u = np.r_[-36.0, -22.0, np.linspace(-14, -5, 10), logit(_X1[7:-7:2]), np.linspace(5, 14, 10), 22.0, 36.0]
    for _ in range(4):
        # Closes in on the eutectic, where the first solid takes over.
        first, second = branches(mixture, u)
        at = int(np.clip((first > second).argmax(), 1, len(u) - 1))
        eutectic = (u[at - 1] + u[at]) / 2
        u = np.unique(np.r_[u, np.linspace(u[at - 1], u[at], 9)])
    first, second = branches(mixture, u)
    T = np.maximum(first, second)
    # Where one solid has no freezing point, the other's counts only if the first was sought at that temperature.
    lowest = [LOWEST_SHARE_OF_TM * solid.Tm * (own == 0) for solid, own in zip(solids, (first, second), strict=True)]
    is_known = np.maximum(*lowest) < T
    has_eutectic = bool(is_known[np.abs(u - eutectic).argsort()[:2]].all())
    if not is_known.all():
        low, high = expit(u[~is_known][[0, -1]])
        warn(
            f"From x1 = {low:.3g} to {high:.3g}, {mixture.table_name} keeps {' + '.join(request.names)} liquid far "
            "below any data. That part of the diagram is left out.",
            ExtrapolationWarning,
        )
    u, T, first, second = (values[is_known] for values in (u, T, first, second))
    mixture.warn_if_extrapolated(T.min(), T.max())
    coarse = np.unique(np.r_[u[::4], u[-1], [eutectic] * has_eutectic])
    centre = branches(mixture, coarse, 8).max(axis=0)
    shifts = request.band(
        table, ["T"], lambda drawn: (branches(request.mixture(drawn), coarse, 8).max(axis=0) - centre)[:, None]
    )
    data = pd.DataFrame(
        {"curve": "liquidus", "x1": expit(u), "T": T, "solid": np.where(first > second, *request.names)}
    )
    # A drawn table may have no freezing point at all. Its band then ends where the search does.
    coldest = LOWEST_SHARE_OF_TM * min(solid.Tm for solid in solids)
    data = data.assign(**{name: (T + np.interp(u, coarse, shift)).clip(coldest) for name, shift in shifts.items()})
    point = pd.DataFrame([{"kind": "eutectic", "T": np.interp(eutectic, u, T), "x1": expit(eutectic)}])
    return Curves(data, point.iloc[: int(has_eutectic)])
