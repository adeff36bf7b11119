"""The parameters of a refined UNIQUAC table, pair by pair.

A measured pair has its stored fit. For any other, the Gaussian process gives curves of ln γ and hE, and
UNIQUAC is fitted to those.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np

from mcm_unifac_plugin.activity.legacy.pair_curves import Projection, project
from mcm_unifac_plugin.activity.legacy.pair_process import (
    Member,
    process_of,
)
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.groups import required_groups
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.nearest_groups import nearest_groups
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.components.sizes import size_from_dortmund_groups
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.tables.posterior import as_a_and_b
from mcm_unifac_plugin.tables.process_uniquac import PairProcess, RefinedUniquacTable
from mcm_unifac_plugin.tables.uniquac import UniquacParameters

_BATCH, _MOST_REMEMBERED = 500, 8192


@lru_cache(maxsize=4096)
def _member(stored: PairProcess, substance: Component, index: int | None, size: tuple[float, float] | None) -> Member:
    process = process_of(stored)
    if index is None or size is None:
        groups = required_groups(substance, DORTMUND)
        return process.new_member(groups, True, *size_from_dortmund_groups(substance, groups))
    if index < len(stored.groups):
        return process.known_member(index, *size)
    nearest = nearest_groups(substance)
    assert nearest is not None
    return process.new_member(*nearest, *size)


def member_of(table: RefinedUniquacTable, substance: Component) -> Member:
    index = table.position(substance)
    if index is None:
        return _member(table.process, substance, None, None)
    return _member(table.process, table.components[index], index, (float(table.r[index]), float(table.q[index])))


@lru_cache(maxsize=4)
def _recent_projections(stored: PairProcess) -> dict[tuple[Member, Member], Projection]:
    return {}


def _projections(stored: PairProcess, pairs: Sequence[tuple[Member, Member]]) -> list[Projection]:
    """Those that are not remembered are fitted together, which is faster."""
    recent = _recent_projections(stored)
    found = {pair: projection for pair in pairs if (projection := recent.get(pair))}
    if new := [pair for pair in pairs if pair not in found]:
        found |= zip(new, project(process_of(stored), new), strict=True)
    if len(recent) > _MOST_REMEMBERED:
        recent.clear()
    recent |= found
    return [found[pair] for pair in pairs]


def _rank(table: RefinedUniquacTable, substance: Component) -> tuple[int, str]:
    index = table.position(substance)
    return (len(table.components), f"{substance.key} {substance.counts}") if index is None else (index, "")


@dataclass(frozen=True, eq=False)
class Pair:
    """Two components in the table's own order, which makes results independent of the caller's."""

    table: RefinedUniquacTable
    first: Component
    second: Component

    @cached_property
    def measured_row(self) -> int | None:
        return self.table.measured_rows.get((_rank(self.table, self.first)[0], _rank(self.table, self.second)[0]))

    @cached_property
    def members(self) -> tuple[Member, Member]:
        return member_of(self.table, self.first), member_of(self.table, self.second)

    @cached_property
    def projection(self) -> Projection:
        return _projections(self.table.process, [self.members])[0]

    @property
    def mean(self) -> Floats:
        return self.projection.parameters if self.measured_row is None else self.table.fits[self.measured_row]

    @property
    def covariance(self) -> Floats:
        return self.projection.covariance if self.measured_row is None else self.table.covariances[self.measured_row]

    @property
    def parameters(self) -> Floats:
        if self.table.draw is None:
            return self.mean
        label = zlib.crc32(str([_rank(self.table, entry) for entry in (self.first, self.second)]).encode())
        random = np.random.default_rng([self.table.draw, label])
        return random.multivariate_normal(self.mean, self.covariance, check_valid="ignore", method="eigh")


def pairs_of(table: RefinedUniquacTable, substances: Sequence[Component]) -> dict[tuple[int, int], Pair]:
    """Every pair of different components, by their places in `substances`."""
    ranks = [_rank(table, substance) for substance in substances]
    order = sorted(range(len(substances)), key=ranks.__getitem__)
    return {
        (i, j): Pair(table, substances[i], substances[j]) for i, j in combinations(order, 2) if ranks[i] != ranks[j]
    }


def refined_parameters(
    table: RefinedUniquacTable, substances: Sequence[Component], progress: Progress
) -> UniquacParameters:
    members = [member_of(table, substance) for substance in substances]
    energies = np.zeros((len(members), len(members), 2))
    pairs = pairs_of(table, substances)
    places = list(pairs)
    for start in range(0, len(places), _BATCH):
        batch = {place: pairs.pop(place) for place in places[start : start + _BATCH]}
        _projections(table.process, [pair.members for pair in batch.values() if pair.measured_row is None])
        for (i, j), pair in batch.items():
            energies[i, j], energies[j, i] = pair.parameters.reshape(2, 2)
        if start:
            progress("Pairs (name the components that you need to save this wait)", start + len(batch), len(places))
    a, b = as_a_and_b(energies)
    return UniquacParameters(np.array([entry.r for entry in members]), np.array([entry.q for entry in members]), -b, -a)
