"""A user's measurements, as the points that belong in a diagram."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.data.dataset import Kind
from mcm_unifac_plugin.data.measurements import Measurements
from mcm_unifac_plugin.data.reading import Sources, read_measurements
from mcm_unifac_plugin.data.reduction import identify, reduce_measurements
from mcm_unifac_plugin.data.sheets.sheet_options import CLOUD_POINTS
from mcm_unifac_plugin.errors import DataError, warn
from mcm_unifac_plugin.plots.request import Request

_T_TOLERANCE, _LN_P_TOLERANCE = 0.6, 0.015
# Activity coefficients change little with T, and isobaric data spread over it.
_T_TOLERANCE_OF_GAMMA = 15.0
# The liquids of VLE data show where a ternary does not split, and a gap where a solid's solution oils out.
_ALSO_SHOWN = {"ternary_lle": ["ternary_vle"], "sle": ["lle"]}


def _read(data: Sources, request: Request, wanted: str) -> Measurements:
    """A sheet may leave out the components and the condition, which are the diagram's."""
    names = request.names if len(request.names) == 2 or wanted.startswith("ternary") else ()
    P = request.P or (101325.0 if wanted == "ternary_vle" else None)
    try:
        return read_measurements(data, names, T=request.T, P=P)
    except DataError:
        if not wanted.endswith(("lle", "sle")):
            raise
        return read_measurements(data, names, property=CLOUD_POINTS, T=request.T)


def _of_system(measurements: Measurements, substances: Sequence[Component], wanted: str) -> pd.DataFrame:
    """With the fractions in the order of `substances`."""
    components, places = identify(measurements)
    rows, parts = measurements.rows[measurements.rows["property"] == wanted], []
    keys = [rows[f"component{n}"].map({text: components[at].key for text, at in places.items()}) for n in (1, 2, 3)]
    for order in permutations(range(len(substances))):
        own = rows[np.all([keys[slot] == substances[place].key for slot, place in enumerate(order)], axis=0)]
        if len(order) == 3:
            for suffix in ("", "_other"):
                first, second = own[f"x1{suffix}"], own[f"x2{suffix}"]
                fractions = zip(order, (first, second, 1 - first - second), strict=True)
                own = own.assign(**{f"x{place + 1}{suffix}": x for place, x in fractions})
        elif order[0]:
            own = own.assign(x1=1 - own.x1, y1=1 - own.y1, x1_other=1 - own.x1_other)
        parts.append(own)
    return pd.concat(parts)


def _activity_coefficients(measurements: Measurements, request: Request) -> pd.DataFrame:
    dataset = reduce_measurements(measurements, None)[0]
    keys = [entry.key for entry in request.substances]
    points = dataset.points[dataset.points.kind.isin([Kind.GAMMA_INF, Kind.GAMMA_VLE])]
    first, second = (np.array([entry.key for entry in dataset.components])[points[side]] for side in "ij")
    turned = (first == keys[1]) & (second == keys[0])
    points = points.assign(x1=points.x1.mask(turned, 1 - points.x1), which=points.which.mask(turned, 1 - points.which))
    points = points[
        (turned | ((first == keys[0]) & (second == keys[1])))
        & ((points["T"] - request.T).abs() <= _T_TOLERANCE_OF_GAMMA)
    ]
    return points[["T", "x1"]].assign(**{f"ln_gamma{n + 1}": points.value.where(points.which == n) for n in (0, 1)})


def measured_points(data: Sources, request: Request, wanted: str) -> pd.DataFrame:
    measurements = _read(data, request, wanted)
    substances = request.substances
    if wanted == "gamma":
        rows = _activity_coefficients(measurements, request)
    else:
        is_ternary = wanted.startswith("ternary")
        systems = [substances] if is_ternary else [(substances[0], other) for other in substances[1:]]
        properties = [wanted, *_ALSO_SHOWN.get(wanted, ())]
        rows = pd.concat(
            [
                _of_system(measurements, system, name).assign(curve=system[-1].name)
                for system in systems
                for name in properties
            ]
        )
        rows = rows[(rows["T"] - request.T).abs() <= _T_TOLERANCE] if request.T else rows
        rows = rows[np.abs(np.log(rows.P / request.P)) <= _LN_P_TOLERANCE] if request.P else rows
        rows = rows.rename(columns={"value": "hE"}).filter(
            ["curve", "T", "P", "x1", "x2", "x3", "y1", "x1_other", *["x2_other", "x3_other"] * is_ternary, "hE"]
        )
    if not len(rows):
        warn(f"The data hold no point of this diagram for {' + '.join(request.names)}{request.condition}.")
    return rows.reset_index(drop=True)
