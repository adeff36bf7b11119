"""The data of the ternary diagrams."""

from itertools import combinations

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.equilibrium.batch import bubble_points
from mcm_unifac_plugin.equilibrium.binary_boiling import boiling_curve, special_points
from mcm_unifac_plugin.equilibrium.ternary import liquid_regions, residue_curves, ternary_azeotropes, triangle_grid
from mcm_unifac_plugin.plots.request import Curves, Request
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.workflows.building import build_flasher

FRACTIONS, OTHER_FRACTIONS = ["x1", "x2", "x3"], ["x1_other", "x2_other", "x3_other"]
_PLAIT_POINT_WIDTH = 0.05


def _frame(values: Floats, columns: list[str], **labels: object) -> pd.DataFrame:
    return pd.DataFrame(np.reshape(values, (-1, len(columns))), columns=columns).assign(**labels)


def tie_lines(request: Request, table: Table) -> Curves:
    assert request.T is not None
    regions, triangles = liquid_regions(request.mixture(table, request.T), request.T)
    both = FRACTIONS + OTHER_FRACTIONS
    parts = [_frame(lines, both, curve=f"two liquids {number}") for number, lines in enumerate(regions, 1)]
    for number, corners in enumerate(triangles, 1):
        parts.append(_frame(np.hstack([corners, np.roll(corners, 1, axis=0)]), both, curve=f"three liquids {number}"))
    ends = [line for lines in regions for line in lines[[0, -1]]]
    plaits = [
        line.mean(axis=0) for line in ends if np.ptp(line, axis=0).max() < _PLAIT_POINT_WIDTH and line.min() > 1e-3
    ]
    data = pd.concat(parts or [_frame(np.empty(0), both, curve="")], ignore_index=True)
    return Curves(data.assign(T=request.T), _frame(np.array(plaits), FRACTIONS, kind="plait point", T=request.T))


def residue_map(request: Request, table: Table) -> Curves:
    flasher, spec = build_flasher(request.substances, table), request.spec

    def with_states(xs: Floats, **labels: object) -> pd.DataFrame:
        found = bubble_points(flasher, xs, spec)
        return _frame(xs, FRACTIONS, T=found.T, P=found.P, liquids=found.liquid_counts, **labels)

    points = [with_states(np.eye(3), kind="pure")]
    for pair in map(list, combinations(range(3), 2)):
        binary = build_flasher([request.substances[place] for place in pair], table)
        for point in (
            special_points(binary, boiling_curve(binary, spec), spec).query("kind != 'three-phase line'").itertuples()
        ):
            points.append(with_states(np.array([[point.y1, 1 - point.y1]]) @ np.eye(3)[pair], kind=point.kind))
    points += [with_states(xs[None], kind="ternary azeotrope") for xs in ternary_azeotropes(flasher, spec)]
    curves = residue_curves(flasher, spec, triangle_grid(5))
    data = pd.concat(
        [with_states(xs, curve=f"residue {number}") for number, xs in enumerate(curves, 1)], ignore_index=True
    )
    return Curves(data, pd.concat(points, ignore_index=True))
