"""A model's predictions for measured points, and the calibration of their deviations."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Ints
from mcm_unifac_plugin.errors import InputError, warn
from mcm_unifac_plugin.properties.model import PropertyModel
from mcm_unifac_plugin.properties.quantities import Quantity
from mcm_unifac_plugin.training.properties.points import Points

Model = TypeVar("Model", bound=PropertyModel)
_HELD_BACK_SHARE, _MOST_HELD_BACK, _FEWEST_HELD_BACK = 0.1, 600, 20
_USUAL_CALIBRATION = 2.0


def system_codes(points: Points) -> Ints:
    """One number for a pair, whichever is the solute."""
    codes: Ints = np.sort(points.rows[["i", "j"]].to_numpy()) @ [len(points.components), 1]
    return codes


def predictions(model: PropertyModel, points: Points) -> pd.DataFrame:
    """The rows with ``predicted`` and ``std``, which are NaN where the model cannot, and if it ``knows`` both."""
    rows = points.of(model.quantity).at(model.T).rows
    T = rows["T"].to_numpy()
    results = np.full((3, len(rows)), np.nan)
    for places, at in rows.groupby(["i", "j"]).indices.items():
        pair = [points.components[place] for place in places]
        try:
            results[:2, at] = model.at(pair[0], pair[1], T[at])[:2]
        except InputError:
            continue
        results[2, at] = all(model.span(entry, role) for role, entry in enumerate(pair))
    return rows.assign(predicted=results[0], std=model.calibration * results[1], knows=results[2] == 1)


def calibrated(fit: Callable[[Points], Model], points: Points, quantity: Quantity, seed: int) -> Model:
    """The fit to all points, with deviations scaled so that ±1.645 σ covers 90 % of systems that fits held back."""
    codes, model = system_codes(points), fit(points)
    is_wanted = (points.rows["property"] == quantity.measured) & (points.rows.i != points.rows.j)
    systems = np.random.default_rng(seed).permutation(np.unique(codes[is_wanted]))
    size = min(max(int(_HELD_BACK_SHARE * len(systems)), 1), _MOST_HELD_BACK)
    ratios: list[pd.Series] = []
    # Few data need several rounds to give enough held-back systems.
    for start in range(0, min(len(systems), 100), size) if len(systems) > 2 else ():
        is_held = np.isin(codes, systems[start : start + size])
        rows = predictions(fit(points.keep(~is_held, "held back")), points.keep(is_held, "trained on")).dropna(
            subset="std"
        )
        ratios.append(((rows.predicted - rows.value).abs() / rows["std"]).groupby([rows.i, rows.j]).mean())
    if sum(map(len, ratios)) < _FEWEST_HELD_BACK:
        warn(
            "The data have too few systems to calibrate the standard deviations, "
            f"so they are simply {_USUAL_CALIBRATION:g} times the posterior's."
        )
        return replace(model, calibration=_USUAL_CALIBRATION)
    return replace(model, calibration=float(np.quantile(np.concatenate(ratios), 0.9)) / 1.645)
