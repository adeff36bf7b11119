"""Weak beliefs about heats of mixing and heat capacities, for the pairs of which none were measured."""

import numpy as np

from mcm_unifac_plugin.activity.mixture import mixture_if_covered
from mcm_unifac_plugin.arrays import Ints
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.data.transfers import WATER
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.fitting.points import Points, Role, binary_liquids
from mcm_unifac_plugin.tables.catalogue import load_table

# UNIFAC has no hydration, so it says nothing here of water-rich liquids.
_HE_T, _HE_X1 = np.array([298.15, 323.15]), np.array([0.35, 0.5, 0.7, 0.9])
# The classic table splits some pairs that mix, but narrowly. Between the two liquids of such a false gap,
# ln(x1 / x2) differs by at most this.
_WIDEST_FALSE_GAP = 3.5
# Five aqueous pairs have this many sources of VLE and a measured hE. For each, the classic table is closer to that hE
# than the published one.
_MANY_SOURCES = 10
# In J/(mol K). The excess heat capacities of the open data lie between −6.3 and 15.1.
_USUAL_CPE = (-7.0, 16.0)
_CPE_STATES = np.array([(250.0, 0.25), (250.0, 0.75), (275.0, 0.5), (400.0, 0.5)])


def estimated_enthalpies(data: Dataset, measured: Points, for_own_fits: bool = False) -> Points:
    """Modified UNIFAC's hE of each component with water, as the mean of the classic and the published 2.0 table.

    Both were fitted to data that are not open. On the tuning third, the mean errs a third less than the classic table.
    With `for_own_fits`, a pair with much VLE takes the classic table alone, which was made for such common pairs.
    """
    parts = [measured.take(np.zeros(0, np.int64))]
    water = next((place for place, entry in enumerate(data.components) if entry.cas == WATER), None)
    if water is None:
        return parts[0]
    aqueous = measured.members[measured.having(Role.HE, Role.SOLUBILITY) & (measured.members == water).any(axis=1)]
    sources = data.points[data["kind"] == Kind.PRESSURE].groupby(["i", "j"]).source.nunique().to_dict()
    tables = load_table(DORTMUND.classic_table), load_table(DORTMUND.published_table)
    T, xs = _HE_T.repeat(len(_HE_X1)), binary_liquids(np.tile(_HE_X1, len(_HE_T)))
    for place in np.setdiff1d(np.arange(len(data.components)), np.r_[aqueous.ravel(), water]):
        pair = [data.components[place], data.components[water]]
        classic, published = (mixture_if_covered(pair, table) for table in tables)
        if classic and published and not np.diff(gap_edges(classic, _HE_T[:1])[0]) > _WIDEST_FALSE_GAP:
            is_common = for_own_fits and sources.get((min(place, water), max(place, water)), 0) >= _MANY_SOURCES
            hE = np.mean([own.evaluate(T, xs)[1] for own in ([classic] if is_common else [classic, published])], axis=0)
            parts.append(Points.of(Role.ESTIMATED_HE, [place, water], T, xs, value=hE))
    return Points.joined(parts)


def usual_heat_capacities(pairs: Ints) -> Points:
    """Bounds on CpE beyond the temperatures of most data, where the form would else extrapolate freely."""
    T, x1 = np.tile(_CPE_STATES, (len(pairs), 1)).T
    members = pairs.repeat(len(_CPE_STATES), axis=0)
    return Points.of(Role.USUAL_CPE, members, T, binary_liquids(x1), allowed=_USUAL_CPE)
