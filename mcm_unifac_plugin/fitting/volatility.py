"""Which component is the more volatile at each end of a binary. That decides whether it has an azeotrope."""

import numpy as np
import pandas as pd

from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.gases.dimers import NO_DIMERS, dimer_constants
from mcm_unifac_plugin.saturation.lookup import has_usable_curve, pressures

_BAND = 25.0
# In ln of the relative volatility: the least that a measurement must show, and the most that is asked of the model.
_LEAST_CLEAR, _MOST_MARGIN = 0.04, 0.05
_FEWEST_POINTS = 3


def _ln_psats(data: Dataset, places: pd.Series, T: pd.Series) -> pd.Series:
    """NaN for acids, whose volatility is not that of their vapor pressure."""
    values = pd.Series(np.nan, T.index)
    for place, own in T.groupby(places):
        entry = data.components[place]
        if has_usable_curve(entry) and dimer_constants(entry) == NO_DIMERS:
            # Also where it is extrapolated, since a flash takes that value too.
            values[own.index] = np.log(pressures(entry, own))
    return values


def volatility_bounds(data: Dataset) -> pd.DataFrame:
    """A ``bound`` of ln γ∞, and the ``side`` of it (1 for above) on which repeated measurements lie."""
    limits = data.points[data["kind"] == Kind.GAMMA_INF]
    limits = limits.assign(band=limits["T"] // _BAND)
    keys = ["i", "j", "which", "band"]
    limits = limits[limits.groupby(keys).value.transform("size") >= _FEWEST_POINTS]
    rows = limits.groupby(keys)[["T", "x1", "value"]].median().reset_index()
    ln_ratio = _ln_psats(data, rows.j, rows["T"]) - _ln_psats(data, rows.i, rows["T"])
    equal_volatility = ln_ratio * (1 - 2 * rows.which)
    ln_volatility = rows.value - equal_volatility
    bound = equal_volatility + (ln_volatility / 2).clip(-_MOST_MARGIN, _MOST_MARGIN)
    return rows.assign(bound=bound, side=np.sign(ln_volatility))[ln_volatility.abs() > _LEAST_CLEAR]
