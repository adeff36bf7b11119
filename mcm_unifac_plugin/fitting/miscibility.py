"""Where measurements show that a system is one liquid at every composition, or that it boils as two."""

import numpy as np
import pandas as pd
from scipy.special import logit

from mcm_unifac_plugin.arrays import Mask
from mcm_unifac_plugin.data.dataset import Dataset, Kind

_WIDEST_HOLE = 0.22
_CLEAR_OF_LLE = 15.0
# Within these in K, in ln p and in y, two points are the same to a lab. One liquid cannot be that flat over this in x.
_SAME_BOILING_POINT, _FAR_APART = {"T": 0.15, "value": 0.005, "y1": 0.006}, 0.2


def three_phase_points(data: Dataset) -> Mask:
    """VLE at overall compositions inside a gap: liquids far apart in x boil at one T and p, to one vapor."""
    is_flat = np.zeros(len(data), dtype=bool)
    vle = data.points[(data["kind"] == Kind.PRESSURE) & data.points.y1.notna()]
    for _, own in vle.groupby(["i", "j", "source"]):
        apart = {name: np.abs(np.subtract.outer(*[own[name].to_numpy()] * 2)) for name in ("x1", *_SAME_BOILING_POINT)}
        is_same = np.all([apart[name] < most for name, most in _SAME_BOILING_POINT.items()], axis=0)
        is_flat |= np.isin(data["row"], own.row[(is_same & (apart["x1"] > _FAR_APART)).any(axis=1)])
    return is_flat


def _measured_throughout(points: pd.DataFrame) -> pd.DataFrame:
    """Isotherms and isobars of VLE or hE, each from one source, that leave no room for a gap."""
    curves = points[points.kind.isin([Kind.PRESSURE, Kind.HE])]
    isobars = curves[curves.kind == Kind.PRESSURE]
    found = []
    for series in (curves.assign(level=(curves["T"] / 2).round()), isobars.assign(level=(isobars.value * 20).round())):
        keys = ["system", "kind", "source", "level"]
        ordered = series.sort_values([*keys, "x1"])
        ordered = ordered.assign(hole=ordered.groupby(keys).x1.diff().fillna(ordered.x1))
        sets = ordered.groupby(keys).agg(hole=("hole", "max"), last=("x1", "max"), T=("T", "median")).reset_index()
        found.append(sets[np.maximum(sets.hole, 1 - sets["last"]) < _WIDEST_HOLE][["system", "T"]])
    return pd.concat(found)


def beyond_critical_points(edges: pd.DataFrame, steps: tuple[float, ...]) -> pd.DataFrame:
    """Temperatures past either end of a binodal that was measured until its two branches met."""
    found = []
    for system, own in edges.groupby("system"):
        u, T = logit(own.x1.to_numpy()), own["T"].to_numpy()
        for direction in (-1.0, 1.0):
            depth = (direction * T).max() - direction * T
            tip = u[depth <= 0.03 * np.ptp(T)]
            body = u[depth > 0.25 * np.ptp(T)]
            # The tip lies well between the branches, and some of it midway.
            if len(body) >= 4 and np.ptp(body) > 1 and np.abs(tip).max() < 3:
                place = (tip - body.min()) / np.ptp(body)
                if place.min() > 0.1 and place.max() < 0.9 and np.abs(place - 0.5).min() < 0.12:
                    found += [(system, T[depth.argmin()] + direction * step) for step in steps]
    return pd.DataFrame(found, columns=["system", "T"]).astype({"system": int, "T": float})


def one_liquid_states(data: Dataset, beyond: tuple[float, ...] = (20.0, 45.0)) -> pd.DataFrame:
    """Systems and temperatures, at most one in every 15 K, that no LLE measurement comes near.

    `beyond` are the distances in K past a measured critical point at which they are placed.
    """
    points = data.points.assign(system=data.system)
    edges = points[points.kind == Kind.LLE]
    states = _measured_throughout(points).join(edges.groupby("system")["T"].agg(["min", "max"]), on="system")
    states = states[~states["T"].between(states["min"] - _CLEAR_OF_LLE, states["max"] + _CLEAR_OF_LLE)]
    states = pd.concat([states, beyond_critical_points(edges, beyond)], ignore_index=True)
    return (
        states.groupby(["system", (states["T"] / 15).round().rename("band")])["T"].min().reset_index()[["system", "T"]]
    )
