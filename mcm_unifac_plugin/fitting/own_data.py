"""The update of a table's single pairs on a lab's own data. It needs neither torch nor the training data."""

from dataclasses import replace
from typing import Any

import numpy as np

from mcm_unifac_plugin.activity.registry import kind_of
from mcm_unifac_plugin.activity.table_kind import PairPosterior, RefinablePairs
from mcm_unifac_plugin.arrays import Ints
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.fitting.error_bars import widened_roots
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.literature import LITERATURE
from mcm_unifac_plugin.fitting.loss import Trust, Weighted, all_of, measured_loss
from mcm_unifac_plugin.fitting.measured_points import lab_points
from mcm_unifac_plugin.fitting.points import Role
from mcm_unifac_plugin.fitting.shared_errors import SharedErrors
from mcm_unifac_plugin.fitting.solver import PairFit
from mcm_unifac_plugin.fitting.table_prior import Overruled, TablePair, measurements_behind
from mcm_unifac_plugin.numerics.gauss_newton import Steps
from mcm_unifac_plugin.tables.base import Table

# A lab's own points scatter half as much as the literature's, and weigh far more. Their tail is long, so that data far
# from the table are followed.
_OWN_DATA = {role: Trust(trust.first / 2, trust.others / 2, 8.0, 100.0) for role, trust in LITERATURE.items()} | {
    Role.ACTIVITIES: Trust(0.1, 0.1, 2.0, 100.0),
    Role.TIE_LINE: Trust(0.002, 0.002, 8.0, 100.0),
    Role.TWO_LIQUIDS: Trust(0.04, 1.0, 8.0, 100.0),
    Role.IMMISCIBLE: Trust(0.015, 0.5, 8.0, 100.0),
}
_GROWTH = 0.8
# A pair with this many measured points halves the weight of a new set, and allows it half of its shared errors.
_USUAL_SET = 15
# The points of `table_prior` hold what matters, so the posterior of the parameters only has to settle the rest.
_PRIOR_SHARE = 0.1
# Further starts lie this step to either side of the table's values. It moves energy from one direction to the other.
_SHARING = {"energy12": 0.8, "enthalpy12": 0.5, "energy21": -0.8, "enthalpy21": -0.5}
_MOST_POINTS, _MOST_PAIRS_WITH_RESTARTS = 500, 12
_STEPS = Steps(60, damping=3.0, longest=0.5, least_gain=1e-3)


def _refinable(table: Table) -> RefinablePairs:
    refinable = kind_of(table).pairs
    assert refinable is not None
    return refinable


def listed_pairs(table: Table, data: Dataset) -> tuple[Any, Ints, Liquids, PairPosterior]:
    """The table with all components of the data, their places in it, and their pairs with the table's posterior."""
    refinable = _refinable(table)
    table, places = refinable.listing(table, data.components)
    pairs = np.unique(np.sort(places[data.all_pairs]), axis=0)
    posterior = refinable.posterior(table, pairs)
    return table, places, Liquids(refinable.layout(table), posterior.components, pairs), posterior


def updated_pairs(table: Table, data: Dataset, overruled: Overruled = ()) -> Table:
    """The table after seeing the data, all of whose components it can place."""
    table, places, liquids, (_, means, covariances) = listed_pairs(table, data)
    liquids = replace(liquids, boils_two_liquids=True)
    own = lab_points(data).renumbered(places).sorted().thinned(_MOST_POINTS)
    own_loss = measured_loss(own, _OWN_DATA, _GROWTH)
    component_at = dict(zip(places.tolist(), data.components, strict=True))
    holds: list[Weighted] = []
    # The last entry is for the slots that a binary lacks.
    equilibria, enthalpies = np.zeros((2, len(means) + 1))
    for slot, pair in enumerate(liquids.pairs):
        known = TablePair(liquids.binary(means, slot), pair)
        holds += known.what_data_leave_open(own.of_pair(pair))
        counts, T_range = measurements_behind(
            table, [table.as_listed(component_at[place]) for place in pair], overruled
        )
        if counts.any():
            holds += known.what_was_measured(counts, T_range)
            equilibria[slot] = counts[[Kind.GAMMA_INF, Kind.PRESSURE, Kind.LLE]].sum()
            enthalpies[slot] = counts[Kind.HE]
    # Only other measurements can tell a set's errors from the mixture's behaviour. Without any, the best that a flash
    # with our vapor pressures can do is to reproduce the set.
    slots = liquids.slots(own.members)
    # Phase equilibria say little of hE, so they cast no doubt on a pair's first calorimetric set.
    is_first_hE = own.having(Role.HE, Role.CPE)[:, None] & (enthalpies[slots] == 0)
    behind = np.where(slots < 0, np.inf, equilibria[slots] * ~is_first_hE).min(axis=1)
    doubt = behind / (behind + _USUAL_SET)
    points, loss = all_of([(own, own_loss.times(1 - doubt[:, None])), *holds])
    shared = SharedErrors.of(liquids, points, means)
    priors = np.linalg.inv(covariances)
    fit = PairFit(liquids, points, loss, means, _PRIOR_SHARE * priors)
    fit = replace(fit, shared_errors=shared.times(np.pad(doubt, (0, len(points) - len(own)))))
    # A model can have several minima, which differ in how the energy is shared between the two directions.
    sharing = np.array([_SHARING.get(name, 0.0) for name in liquids.layout.names])
    starts = [means] if len(means) > _MOST_PAIRS_WITH_RESTARTS else [means, means + sharing, means - sharing]
    parameters = fit.best([fit.solved(start, _STEPS) for start in starts])

    unweighted = measured_loss(own, {role: trust._replace(weight=1.0) for role, trust in _OWN_DATA.items()}, _GROWTH)
    informed = PairFit(liquids, own, unweighted, parameters, priors, shared_errors=shared.take(np.arange(len(own))))
    roots = widened_roots(liquids, own, parameters, informed.precisions(parameters))
    return _refinable(table).with_fits(table, liquids.pairs, parameters, roots.swapaxes(1, 2) @ roots)
