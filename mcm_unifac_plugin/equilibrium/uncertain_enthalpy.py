"""The warning that a liquid's enthalpy or heat capacity rests on an uncertain heat of mixing.

A liquid carries the error bars of its pairs as plain lists, so that it keeps them in thermo's JSON and in pickles.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from mcm_unifac_plugin.activity.mixture import mixture_of
from mcm_unifac_plugin.activity.registry import kind_of
from mcm_unifac_plugin.activity.uncertainty import hE_std
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import EnthalpyWarning, quietly, warn
from mcm_unifac_plugin.jit.first_use import sparing_the_import
from mcm_unifac_plugin.tables.base import Table

_T = np.arange(250.0, 451.0, 25.0)
# A standard deviation in J/mol. Its 90 % interval is the heat that warms a usual liquid by 2 to 3 K.
_UNCERTAIN = 200.0


class UncertainPair(NamedTuple):
    """The places and the names of two components, and the deviation of their equimolar hE at each of `_T`."""

    first: int
    second: int
    names: str
    stds: list[float]


def uncertain_pairs(substances: Sequence[Component], solvents: Sequence[Component], table: Table) -> list[list[Any]]:
    """The pairs of `solvents` that can matter, with their places among all `substances`."""
    if not (kind_of(table).hE_std and table.has_error_bars):
        return []
    found = []
    with quietly(), sparing_the_import():
        for pair in combinations(solvents, 2):
            stds = hE_std(pair, table, mixture_of(pair, table), _T, np.full((len(_T), 2), 0.5))
            if stds is not None and stds.max() > _UNCERTAIN / 2:
                names = " + ".join(entry.name for entry in pair)
                found.append([*map(substances.index, pair), names, stds.tolist()])
    return found


def warn_if_uncertain(pairs: Sequence[Sequence[Any]], T: float, xs: Sequence[float]) -> bool:
    """Returns whether it warned. A pair's hE, and so its error, is about 4 x_i x_j times the equimolar one."""
    level = min(max(round((T - _T[0]) / (_T[1] - _T[0])), 0), len(_T) - 1)
    variances = [(4 * xs[first] * xs[second] * stds[level]) ** 2 for first, second, _, stds in pairs]
    if is_uncertain := sum(variances) > _UNCERTAIN**2:
        worst = UncertainPair(*pairs[variances.index(max(variances))])
        warn(
            f"The heat of mixing of {worst.names} is uncertain near {_T[level]:.0f} K, by about "
            f"±{round(1.645 * worst.stds[level], -1):.0f} J/mol (90 %) in an equimolar liquid. Duties and heat "
            "capacities rest on it. mcm.predict gives its error bar, and mcm.refine takes your own hE.",
            EnthalpyWarning,
        )
    return is_uncertain
