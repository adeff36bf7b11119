"""The data of the ternary diagrams."""

from functools import partial

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.equilibrium.batch import bubble_points, split_liquids
from mcm_unifac_plugin.equilibrium.singular_points import SingularPoint
from mcm_unifac_plugin.equilibrium.ternary import liquid_regions, residue_curves
from mcm_unifac_plugin.equilibrium.third_liquid import warn_if_third_liquid_is_doubtful
from mcm_unifac_plugin.plots.request import Curves, Request
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.workflows.separations.azeotrope_search import checked_points

FRACTIONS, OTHER_FRACTIONS = ["x1", "x2", "x3"], ["x1_other", "x2_other", "x3_other"]
_PLAIT_POINT_WIDTH = 0.05
# From a saddle to the start of a boundary.
_OFFSET = 2e-3


def _frame(values: Floats, columns: list[str], **labels: object) -> pd.DataFrame:
    return pd.DataFrame(np.reshape(values, (-1, len(columns))), columns=columns).assign(**labels)


def _regions(regions: list[Floats], triangles: list[Floats]) -> list[pd.DataFrame]:
    both = FRACTIONS + OTHER_FRACTIONS
    parts = [_frame(lines, both, curve=f"two liquids {number}") for number, lines in enumerate(regions, 1)]
    for number, corners in enumerate(triangles, 1):
        parts.append(_frame(np.hstack([corners, np.roll(corners, 1, axis=0)]), both, curve=f"three liquids {number}"))
    return parts


def tie_lines(request: Request, table: Table | None) -> Curves:
    assert request.T is not None
    mixture = request.mixture(table, request.T)
    regions, triangles = liquid_regions(partial(split_liquids, mixture, request.T))
    for corners in triangles:
        warn_if_third_liquid_is_doubtful(mixture, request.T, corners)
    parts = _regions(regions, triangles)
    ends = [line for lines in regions for line in lines[[0, -1]]]
    plaits = [
        line.mean(axis=0) for line in ends if np.ptp(line, axis=0).max() < _PLAIT_POINT_WIDTH and line.min() > 1e-3
    ]
    data = pd.concat(parts or [_frame(np.empty(0), FRACTIONS + OTHER_FRACTIONS, curve="")], ignore_index=True)
    return Curves(data.assign(T=request.T), _frame(np.array(plaits), FRACTIONS, kind="plait point", T=request.T))


def _from_saddle(point: SingularPoint) -> list[tuple[Floats, float]]:
    """Where each boundary leaves a saddle for the inside of the triangle, and whether the still does so in time."""
    if len(point.members) == 2:
        absent = int(point.x.argmin())
        return [(point.x + _OFFSET * (np.eye(3)[absent] - point.x), np.sign(point.to_absent[absent]))]
    step = min(_OFFSET, point.x.min() / 2)
    return [
        (point.x + side * step * direction / np.abs(direction).max(), np.sign(rate))
        for rate, direction in zip(point.rates, point.directions.T, strict=True)
        for side in (-1, 1)
    ]


def residue_map(request: Request, table: Table | None) -> Curves:
    flasher = request.flasher(table)
    spec = request.spec

    def with_states(xs: Floats, **labels: object) -> pd.DataFrame:
        found = bubble_points(flasher, xs, spec)
        return _frame(xs, FRACTIONS, T=found.T, P=found.P, liquids=found.liquid_counts, **labels)

    def boiling_liquids(xs: Floats) -> tuple[Ints, Floats]:
        found = bubble_points(flasher, xs, spec, "report")
        return found.liquid_counts, found.liquids

    singular = checked_points(flasher, request.names, spec)
    points = with_states(np.array([point.x for point in singular]), type=[point.type for point in singular])
    orders = np.array([len(point.members) for point in singular])
    points["kind"] = np.choose(
        orders - 1, ["pure", np.where(points.liquids > 1, "heteroazeotrope", "azeotrope"), "ternary azeotrope"]
    )
    points = points[["type", *points.columns.drop("type")]]
    saddles = [point for point in singular if point.type == "saddle" and len(point.members) > 1]
    curves, boundaries = residue_curves(flasher, spec, [start for point in saddles for start in _from_saddle(point)])
    parts = [with_states(xs, curve=f"residue {number}") for number, xs in enumerate(curves, 1)]
    parts += [with_states(xs, curve=f"boundary {number}") for number, xs in enumerate(boundaries, 1)]
    return Curves(pd.concat([*parts, *_regions(*liquid_regions(boiling_liquids))], ignore_index=True), points)
