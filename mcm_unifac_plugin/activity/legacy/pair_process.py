"""A Gaussian process for the error of modified UNIFAC in binary mixtures.

The error of gE/RT is a polynomial in the area fractions with six coefficients: what it adds to ln γ1∞,
to ln γ2∞ and in the middle, at T_REFERENCE, and the enthalpic part of each. Two systems' coefficients are
correlated as the product of their components' similarities, which makes this a matrix completion with
side information.

The constants here belong to the stored format: changing one changes what stored tables predict.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import sqrt

import numpy as np

from mcm_unifac_plugin.activity.probes import SUBGROUPS, Description, describe
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.jit import lean_kernel
from mcm_unifac_plugin.numerics.interface import Solver
from mcm_unifac_plugin.tables.posterior import T_REFERENCE
from mcm_unifac_plugin.tables.process_uniquac import PairProcess

_NEAREST_ROWS = 150
# The similarity's scale and the weights of its three parts. Like the numbers in `individuality` and
# `amplitudes`, they were chosen on the tuning third of the systems.
_INVERSE_LENGTH, _CONSTANT, _MATERN, _SHARED = 1.47, 0.05, 0.49, 0.17

# Four latent functions of an ordered pair (end, its enthalpy, middle, its enthalpy), in both directions.
_LATENT_STD = np.array([1.0, 2.0, 0.5, 1.5])
_ONE_DIRECTION = np.kron([[1, -0.4], [-0.4, 1]], [[1, 0.3], [0.3, 1]]) * np.outer(_LATENT_STD, _LATENT_STD)
LATENT_COVARIANCE = np.kron([[1, 0.5], [0.5, 1]], _ONE_DIRECTION)
FROM_LATENTS = np.zeros((6, 8))
FROM_LATENTS[[0, 1, 3, 4], [0, 4, 1, 5]] = 1.0
FROM_LATENTS[[2, 2, 5, 5], [2, 6, 3, 7]] = 0.5
_ALIGNED = FROM_LATENTS @ LATENT_COVARIANCE @ FROM_LATENTS.T
_CROSSED = _ALIGNED[:, [1, 0, 2, 4, 3, 5]]
OWN_VARIANCE = np.array([0.08, 0.08, 0.1, 0.4, 0.4, 0.3]) ** 2
"""What no other system tells about a pair."""


def stacked(descriptions: Sequence[Description]) -> Description:
    groups, descriptors, exact = zip(*descriptions, strict=True)
    return Description(np.concatenate(groups), np.concatenate(descriptors), np.concatenate(exact))


def similarity(first: Description, second: Description) -> Floats:
    """A constant, a Matérn kernel on the descriptors, and the share of subgroups in common."""
    from scipy.spatial.distance import cdist

    distance = _INVERSE_LENGTH * cdist(first.descriptors, second.descriptors)
    total = first.groups.sum(axis=1)[:, None] + second.groups.sum(axis=1)
    apart = cdist(first.groups, second.groups, "cityblock")
    values: Floats = (
        _CONSTANT + _MATERN * (1 + distance) * np.exp(-distance) + _SHARED * (total - apart) / (total + apart)
    )
    return values


def individuality(description: Description) -> Floats:
    """What a molecule adds to its similarity with itself: much, if its groups are stand-ins."""
    return np.where(description.exact, 0.04, 1.34)


def similarity_matrix(description: Description) -> Floats:
    return similarity(description, description) + np.diag(individuality(description))


def amplitudes(ln_gamma_inf: Floats, q: Floats) -> Floats:
    """The scale of the six coefficients, (..., 6): UNIFAC errs more where it predicts more."""
    ends = 0.21 + 0.33 * np.sqrt(np.abs(ln_gamma_inf) / q + 0.01)
    return np.tile(np.concatenate([ends, np.sqrt(ends.prod(axis=-1, keepdims=True))], axis=-1), 2)


def row_covariance(K: Floats, pairs: Ints, rows: Floats) -> Floats:
    """The prior covariance of linear observations, each of one pair."""
    i, j = pairs.T
    across = K[np.ix_(i, j)]
    aligned = K[np.ix_(i, i)] * K[np.ix_(j, j)] * (rows @ _ALIGNED @ rows.T)
    covariance: Floats = aligned + across * across.T * (rows @ _CROSSED @ rows.T)
    return covariance


@lean_kernel
def _add_correction(q: Floats, coefficients: Floats, system: Ints, T: Floats, x1: Floats, terms: Floats) -> None:
    """Add the polynomial to ln γ1, ln γ2 and hE / R, for each state's system."""
    for k in range(len(T)):
        own, q1, q2 = system[k], q[system[k], 0], q[system[k], 1]
        area = x1[k] * q1 + (1.0 - x1[k]) * q2
        a = x1[k] * q1 / area
        b, mean = 1.0 - a, sqrt(q1 * q2)
        shapes = (a * b * b / q1, a * a * b / q2, 4 * a * a * b * b / mean)
        slopes = (b * (b - 2 * a) / q1, a * (2 * b - a) / q2, 8 * a * b * (b - a) / mean)
        for m in range(3):
            value = coefficients[own, m] + (T_REFERENCE / T[k] - 1.0) * coefficients[own, m + 3]
            terms[k, 0] += value * q1 * (shapes[m] + b * slopes[m])
            terms[k, 1] += value * q2 * (shapes[m] - a * slopes[m])
            terms[k, 2] += T_REFERENCE * area * shapes[m] * coefficients[own, m + 3]


def correct(q: Floats, coefficients: Floats, system: Ints, T: Floats, x1: Floats, terms: Floats) -> None:
    Solver(_add_correction, [], 1e-5).for_states(len(T))(q, coefficients, system, T, x1, terms)


def correction_basis(q: Floats, system: Ints, T: Floats, x1: Floats) -> Floats:
    """The terms that each coefficient adds, (6, states, 3)."""
    basis = np.zeros((6, len(T), 3))
    for unit, terms in zip(np.eye(6), basis, strict=True):
        correct(q, np.tile(unit, (len(q), 1)), system, T, x1, terms)
    return basis


@dataclass(frozen=True, eq=False)
class Member:
    """A molecule as the process sees it: its size, groups, and similarity to each known component."""

    r: float
    q: float
    groups: Mapping[int, int]
    description: Description
    similarities: Floats


class Process:
    """Posterior mean and covariance of a pair's coefficients, in units of their `amplitudes`."""

    def __init__(self, stored: PairProcess) -> None:
        self.stored = stored
        self.known = Description(stored.groups, stored.descriptors, stored.exact)
        self._aligned, self._crossed = stored.weights @ _ALIGNED, stored.weights @ _CROSSED

    @cached_property
    def K(self) -> Floats:
        return similarity_matrix(self.known)

    def known_member(self, index: int, r: float, q: float) -> Member:
        description = Description(*(values[index : index + 1] for values in self.known))  # type: ignore[arg-type]
        similarities = similarity(description, self.known)[0]
        similarities[index] += individuality(description)[0]
        groups = {number: int(count) for number, count in zip(SUBGROUPS, description.groups[0], strict=True) if count}
        return Member(r, q, groups, description, similarities)

    def new_member(self, groups: Mapping[int, int], exact: bool, r: float, q: float) -> Member:
        description = describe(self.stored.base, groups, exact, r, q)
        return Member(r, q, groups, description, similarity(description, self.known)[0])

    @staticmethod
    def _products(first: Member, second: Member, pairs: Ints) -> tuple[Floats, Floats]:
        i, j = pairs.T
        return first.similarities[i] * second.similarities[j], first.similarities[j] * second.similarities[i]

    def mean(self, first: Member, second: Member) -> Floats:
        aligned, crossed = self._products(first, second, self.stored.pairs)
        mean: Floats = aligned @ self._aligned + crossed @ self._crossed
        return mean

    def own_part(self, i: int, j: int) -> Floats:
        """What the data of the known components i < j, if there are any, add to their mean."""
        part: Floats = self.stored.own_parts[(self.stored.pairs == (i, j)).all(axis=1)].sum(axis=0)
        return part

    def covariance(self, first: Member, second: Member, without: int = -1) -> Floats:
        """Conditioned on the most similar systems only, which errs on the wide side, and not on system `without`."""
        pairs = self.stored.pairs[self.stored.row_pair]
        aligned, crossed = self._products(first, second, pairs)
        near = (
            np.argpartition(-np.maximum(aligned, crossed), min(_NEAREST_ROWS, len(pairs) - 1))[:_NEAREST_ROWS]
            if len(pairs)
            else np.arange(0)
        )
        near = near[self.stored.row_pair[near] != without]
        rows = self.stored.rows[near]
        shared = aligned[near, None] * (rows @ _ALIGNED) + crossed[near, None] * (rows @ _CROSSED)
        observed = row_covariance(self.K, pairs[near], rows) + np.eye(len(near))
        own = similarity_matrix(stacked([first.description, second.description]))
        prior = own[0, 0] * own[1, 1] * _ALIGNED + own[0, 1] ** 2 * _CROSSED + np.diag(OWN_VARIANCE)
        covariance: Floats = prior - shared.T @ np.linalg.solve(observed, shared)
        return covariance


@lru_cache(maxsize=4)
def process_of(stored: PairProcess) -> Process:
    return Process(stored)
