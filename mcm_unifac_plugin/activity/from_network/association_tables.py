"""The arrays, error bars and draws of an association table."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from mcm_unifac_plugin.activity.from_network import network, pairs
from mcm_unifac_plugin.activity.from_network.embeddings import Member, member_of, warn_if_far
from mcm_unifac_plugin.activity.sensitivity import uniquac_variance, with_least_error
from mcm_unifac_plugin.activity.table_kind import Arrays, TableKind, drawn_by_seed
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.jit.first_use import sparing_the_import
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.posterior import T_REFERENCE


def _pairs_among(members: Sequence[Member]) -> tuple[Ints, list[pairs.Pair]]:
    """Every pair of different components: their places, and their members."""
    order = sorted(range(len(members)), key=lambda place: members[place].label)
    places = [(i, j) for i, j in combinations(order, 2) if members[i].label != members[j].label]
    return np.array(places, dtype=np.int64).reshape(-1, 2), [(members[i], members[j]) for i, j in places]


def _by_ordered_pair(count: int, places: Ints, parameters: Floats) -> Floats:
    square = np.zeros((count, count, network.PAIR_COLUMNS))
    i, j = places.T
    square[i, j], square[j, i] = np.split(parameters, 2, axis=1)
    return square


def _arrays(table: AssociationTable, substances: Sequence[Component]) -> Arrays:
    with sparing_the_import():
        members = [member_of(table, substance) for substance in substances]
        places, among = _pairs_among(members)
        energies = _by_ordered_pair(len(members), places, pairs.parameters(table, among))
    warn_if_far(table, substances, members)
    return Arrays(*network.kernel_arrays(np.array([member.parameters for member in members]), energies))


def _ln_gamma_std(
    table: AssociationTable, substances: Sequence[Component], arrays: Arrays, T: Floats, xs: Floats
) -> Floats:
    places, among = _pairs_among([member_of(table, substance) for substance in substances])
    roots = pairs.roots(table, among)
    warmth = T_REFERENCE / T - 1
    variance = uniquac_variance(
        q=arrays.molecules[:, 1],
        energies=_by_ordered_pair(len(substances), places, pairs.means(table, among)),
        terms=np.column_stack([np.ones(len(T)), warmth, network.HEAT_CAPACITY_SCALE * (warmth - np.log1p(warmth))]),
        pairs=places,
        covariances=roots.transpose(0, 2, 1) @ roots,
        xs=xs,
    )
    return with_least_error(variance, xs)


def _unlisted(table: AssociationTable, substances: Sequence[Component]) -> list[str]:
    return [entry.name for entry in substances if member_of(table, entry).place is None]


ASSOCIATION_TABLE = TableKind(_arrays, _ln_gamma_std, drawn_by_seed, _unlisted, pairs.PRESSURE_STD)
