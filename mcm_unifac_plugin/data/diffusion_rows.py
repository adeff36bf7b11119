"""Diffusion coefficients at infinite dilution, among those that were measured at any composition."""

import numpy as np
import pandas as pd

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.structure import has_pattern
from mcm_unifac_plugin.components.viscosity import FASTEST_DIFFUSION
from mcm_unifac_plugin.data.reduction import Limits, Sieve
from mcm_unifac_plugin.errors import warn

DIFFUSION = "diffusion"
ROUGH = " (extrapolated from far)"
"""It ends the source of a limit that may guide a model, but is no measurement to score one by."""
# Up to this mole fraction of the solute, D is within a few per cent of its limit.
_DILUTE = 0.005
# A straight line in ln D reaches zero well from the first of these mole fractions, and roughly from the second.
_NEARLY_DILUTE, _FARTHEST = 0.025, 0.2
# In Pa. Up to this pressure, water's viscosity changes by only a few per cent.
_WATER, _HIGHEST_IN_WATER = "7732-18-5", 5e7


def _forms_clusters(solute: Component, solvent: Component) -> bool:
    """An alcohol in an alkane does so from a mole fraction of 0.01 on, and then diffuses at half the rate."""
    own, other = solute.molecule(), solvent.molecule()
    return bool(own and other and has_pattern(own, "[OX2;!H0]") and not has_pattern(other, "[#7,#8]"))


def _limit(series: pd.DataFrame, may_extrapolate: bool) -> float:
    """D at infinite dilution, from an isotherm that stops short of it. It is NaN if the points are too far away."""
    x, least = series.x1, series.x1.min()
    further = x[x.between(1.9 * least, max(0.1, 3.1 * least))]
    if may_extrapolate and least <= _FARTHEST and len(further):
        near = series[x <= further.min()]
        return float(np.exp(np.polyfit(near.x1, np.log(near.value), 1)[1]))
    return float(series.value[x == least].mean()) if least <= _DILUTE else np.nan


def keep_dilute_diffusion(sieve: Sieve, limits: Limits) -> None:
    """Leave each row of diffusion as that of its dilute component ``i`` in ``j``, or drop it."""
    sieve.drop(sieve.having(DIFFUSION) & (sieve.rows.k >= 0), "in a mixed solvent")
    is_too_fast = sieve.having(DIFFUSION) & (sieve.rows.value > FASTEST_DIFFUSION)
    if is_too_fast.any():
        first = sieve.rows[is_too_fast].iloc[0]
        warn(
            f"{first['file']}, line {first.line:.0f}: {first.value:g} m²/s is too large for diffusion in a liquid, so "
            f"{is_too_fast.sum()} such rows are not used. Check their unit."
        )
    sieve.drop(is_too_fast, "too large for a liquid, so in another unit")
    rows, is_own = sieve.rows.copy(), sieve.having(DIFFUSION)
    is_turned = is_own & (rows.x1 > 0.5)
    rows.loc[is_turned, ["i", "j"]] = rows.loc[is_turned, ["j", "i"]].to_numpy()
    rows.loc[is_turned, "x1"] = 1 - rows.x1[is_turned]
    with_composition = rows[is_own & rows.x1.notna() & (rows.i != rows.j)]
    for (i, j, *_), series in with_composition.groupby(["i", "j", "source", with_composition["T"].round()]):
        rows.loc[series.index[series.x1 > 0], "value"] = np.nan
        if (least := series.x1.min()) > 0:
            first = series.x1.idxmin()
            rows.loc[first, "value"] = _limit(series, not _forms_clusters(sieve.components[i], sieve.components[j]))
            rows.loc[first, "source"] += ROUGH * bool(least > _NEARLY_DILUTE)
    sieve.rows = rows
    sieve.drop(is_own & rows.value.isna(), "far from infinite dilution")
    in_water = np.array([entry.cas == _WATER for entry in sieve.components], dtype=bool)[sieve.rows.j]
    is_pressed = np.where(in_water, max(_HIGHEST_IN_WATER, limits.P_max), limits.P_max) < sieve.rows.P
    sieve.drop(sieve.having(DIFFUSION) & is_pressed, f"P above {limits.P_max / 1e6:g} MPa")
