"""The parameters of a refined UNIQUAC table, pair by pair.

A measured pair has its stored fit. For any other, the Gaussian process gives curves of ln γ and hE, and
UNIQUAC is fitted to those. The constants here belong to the stored format.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np
from fluids.constants import R

from mcm_unifac_plugin.activity.molecules import evaluate_states, uniquac_molecules
from mcm_unifac_plugin.activity.pair_process import (
    Member,
    Process,
    amplitudes,
    base_arrays,
    correction_basis,
    process_of,
)
from mcm_unifac_plugin.activity.projection import closest_uniquac
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.groups import required_groups
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.nearest_groups import nearest_groups
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.components.sizes import size_from_dortmund_groups
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.tables.posterior import T_REFERENCE, as_a_and_b
from mcm_unifac_plugin.tables.refined_uniquac import PairProcess, RefinedUniquacTable
from mcm_unifac_plugin.tables.uniquac import UniquacParameters

_T = np.array([295.0, 330.0, 370.0])
_X1 = np.array([0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0])
# The grid, then both limits at the reference temperature.
_STATES_T = np.r_[np.repeat(_T, len(_X1)), T_REFERENCE, T_REFERENCE]
_STATES_X1 = np.r_[np.tile(_X1, len(_T)), 0.0, 1.0]
_STATES_XS = np.column_stack([_STATES_X1, 1 - _STATES_X1])
_GRID = (len(_T), len(_X1), 3)

_SCALES = np.zeros(_GRID) + np.array([0.03, 0.03, 40.0 / R])
_SCALES[:, 0, 0] = _SCALES[:, -1, 1] = 0.06
_END_WEIGHTS, _INNER_WEIGHTS = np.zeros((2, *_GRID))
_END_WEIGHTS[:, 0, 0] = _END_WEIGHTS[:, -1, 1] = [1.1, 1.1, 0.55]
_INNER_WEIGHTS[:, 1:-1] = np.array([[0.4, 0.4, 0.4], [0.6, 0.6, 0.12], [0.5, 0.5, 0.02]])[:, None]
# Large parameters of opposite sign cancel in a binary but not in a ternary, so they cost more.
_RIDGE = np.kron([[1, 1], [1, 1]], np.eye(2)) * 0.025 + np.kron([[1, -1], [-1, 1]], np.eye(2)) * 0.5
# Keeps the posterior to directions in which UNIQUAC is nearly linear.
_LINEAR_RIDGE = 30.0 * np.eye(4)
_STD_CALIBRATION = 1.6


@dataclass(frozen=True, eq=False)
class Projection:
    """UNIQUAC fitted to the process's curves of one pair. ``curvature`` is that of the fit's cost."""

    parameters: Floats
    curvature: Floats
    _process: Process
    _members: tuple[Member, Member]
    _pull: Floats

    @cached_property
    def covariance(self) -> Floats:
        response = _STD_CALIBRATION * np.linalg.solve(self.curvature + _LINEAR_RIDGE, self._pull)
        covariance: Floats = response @ self._process.covariance(*self._members) @ response.T
        return covariance


def project(process: Process, first: Member, second: Member, own_part: Floats | float = 0.0) -> Projection:
    """`own_part` is what a measured pair's data add to the mean of the process."""
    r, q = np.array([first.r, second.r]), np.array([first.q, second.q])
    base = evaluate_states(*base_arrays(process.stored.base, [first.groups, second.groups]), _STATES_T, _STATES_XS)
    scale = amplitudes(np.diagonal(base[0][-2:]), q)
    basis = correction_basis(q[None], np.zeros(len(_STATES_T), np.int64), _STATES_T, _STATES_X1)[:, :-2]
    basis = basis.reshape(6, -1) * scale[:, None]
    curves = np.column_stack([base[0], base[1] / R])[:-2].ravel() + (process.mean(first, second) + own_part) @ basis
    targets = curves.reshape(_GRID)
    # The middle of a wide miscibility gap is no state that a liquid is ever in.
    reachable = 1 / (1 + (max(targets[:, len(_X1) // 2, :2].mean(), 0.0) / 0.9) ** 4)
    combinatorial, _ = evaluate_states(uniquac_molecules(r, q), np.zeros((3, 2, 2)), _STATES_T, _STATES_XS)
    targets[..., :2] -= combinatorial[:-2].reshape(*_GRID[:2], 2)
    weights = _END_WEIGHTS + reachable * _INNER_WEIGHTS
    parameters, jacobian = closest_uniquac(first.q, second.q, _T, _X1, targets, _SCALES, weights, _RIDGE)
    weighted = jacobian * weights.ravel()
    pull = weighted @ (basis / _SCALES.ravel()).T
    return Projection(parameters, weighted @ jacobian.T + _RIDGE, process, (first, second), pull)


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


@lru_cache(maxsize=8192)
def _projection(stored: PairProcess, first: Member, second: Member) -> Projection:
    return project(process_of(stored), first, second)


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

    @property
    def projection(self) -> Projection:
        return _projection(self.table.process, member_of(self.table, self.first), member_of(self.table, self.second))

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
    for done, ((i, j), pair) in enumerate(pairs.items(), 1):
        energies[i, j], energies[j, i] = pair.parameters.reshape(2, 2)
        if not done % 1000:
            progress("Pairs (name the components that you need to save this wait)", done, len(pairs))
    a, b = as_a_and_b(energies)
    return UniquacParameters(np.array([entry.r for entry in members]), np.array([entry.q for entry in members]), -b, -a)
