"""Bayesian factorization of a solute × solvent matrix, and the two-step prior of the hybrid methods.

A point is Σ_c term_c (u_ic · v_jc + b_ic + b_jc). The posterior is variational, with one normal for each
component's features. The likelihood is normal, or Cauchy as a scale mixture of normals, so each update has a
closed form and needs no gradient descent.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.errors import DivergenceError

_SWEEPS, _WARM_SWEEPS, _FIRST_WIDTH = 60, 35, 3.0
_CHUNK = 20_000


class Entries(NamedTuple):
    """Points of the matrix, each with its terms (n, C) and the scale of its likelihood."""

    solute: Ints
    solvent: Ints
    terms: Floats
    value: Floats
    scale: Floats


class Features(NamedTuple):
    """One side's features, (N, C, K + 2), and their covariance, (N, C, K + 2, C, K + 2).

    A solute's are u, its bias and 1; a solvent's v, 1 and its bias. So a term is one dot product.
    """

    mean: Floats
    covariance: Floats

    @property
    def std(self) -> Floats:
        return np.sqrt(np.einsum("nckck->nck", self.covariance))

    def second_moment(self) -> Floats:
        moment: Floats = self.covariance + np.einsum("nck,ndl->nckdl", self.mean, self.mean)
        return moment


class Prior(NamedTuple):
    """Independent normals, (2, N, C, K + 2). A deviation of zero fixes a feature."""

    mean: Floats
    std: Floats


@dataclass(frozen=True)
class Factorization:
    rank: int
    feature_std: float
    bias_std: float = 0.0

    def broad_prior(self, components: int, terms: int) -> Prior:
        mean, std = np.zeros((2, 2, components, terms, self.rank + 2))
        std[..., : self.rank] = self.feature_std
        mean[0, ..., -1] = mean[1, ..., -2] = 1.0
        std[0, ..., -2] = std[1, ..., -1] = self.bias_std
        return Prior(mean, std)


def product_curve(solutes: Features, solvents: Features, i: int, j: int) -> tuple[Floats, Floats]:
    """The mean and covariance of one system's coefficients of the terms."""
    first, second = (Features(side.mean[[at]], side.covariance[[at]]) for side, at in ((solutes, i), (solvents, j)))
    mean = (first.mean * second.mean).sum(axis=2)[0]
    return mean, np.einsum("nckdl,nckdl->cd", first.second_moment(), second.second_moment()) - np.outer(mean, mean)


def _updated(own: Ints, other: Ints, partners: Features, entries: Entries, weights: Floats, prior: Prior) -> Features:
    size, count, width = prior.mean.shape
    moments = partners.second_moment()
    precision = np.zeros((size, count, width, count, width))
    pull = np.zeros(prior.mean.shape)

    def summed(values: Floats, features: Floats) -> Floats:
        total: Floats = sparse.coo_array((values, (own, other)), shape=(size, size)) @ features.reshape(size, -1)
        return total.reshape(features.shape)

    for c, d in product(range(count), repeat=2):
        precision[:, c, :, d] = summed(weights * entries.terms[:, c] * entries.terms[:, d], moments[:, c, :, d])
    for c in range(count):
        pull[:, c] = summed(weights * entries.terms[:, c] * entries.value, partners.mean[:, c])
    # In units of the prior's deviations, where fixed features need no special case.
    flat, mean, std = precision.reshape(size, count * width, -1), *(values.reshape(size, -1) for values in prior)
    scales = std[:, :, None] * std[:, None]
    covariance = scales * np.linalg.inv(flat * scales + np.eye(count * width))
    shift = covariance @ (pull.reshape(size, -1, 1) - flat @ mean[..., None])
    return Features(prior.mean + shift.reshape(prior.mean.shape), covariance.reshape(precision.shape))


def _squared_errors(solutes: Features, solvents: Features, entries: Entries) -> Floats:
    """Their expectation, with the features' uncertainty to first order."""
    squares = np.empty(len(entries.value))
    for start in range(0, len(squares), _CHUNK):
        part = slice(start, start + _CHUNK)
        i, j, terms, value = entries.solute[part], entries.solvent[part], entries.terms[part], entries.value[part]
        u, v = solutes.mean[i] * terms[..., None], solvents.mean[j] * terms[..., None]
        total = ((u * solvents.mean[j]).sum(axis=(1, 2)) - value) ** 2
        for side, at, gradient in ((solutes, i, v), (solvents, j, u)):
            flat = gradient.reshape(len(value), -1)
            total += np.einsum("nm,nmk,nk->n", flat, side.covariance[at].reshape(*flat.shape, -1), flat)
        squares[part] = total
    return squares


def factorize(entries: Entries, prior: Prior, robust: bool, seed: int) -> tuple[Features, Features]:
    """The posterior of the solutes' and of the solvents' features. `robust` makes the likelihood Cauchy."""
    start = prior.mean[1] + 0.3 * np.minimum(prior.std[1], 1) * np.random.default_rng(seed).normal(
        size=prior.std[1].shape
    )
    certain = np.zeros((*start.shape, *start.shape[1:]))
    solvents = Features(start, certain)
    priors = [Prior(*side) for side in zip(*prior, strict=True)]
    weights = np.full(len(entries.value), _FIRST_WIDTH**-2)
    for sweep in range(_SWEEPS):
        # From a random start, the features' variance and a narrow likelihood would each trap the fit.
        annealing = max(1 - sweep / _WARM_SWEEPS, 0.0)
        solvents = solvents._replace(covariance=certain) if annealing else solvents
        solutes = _updated(entries.solute, entries.solvent, solvents, entries, weights, priors[0])
        solutes = solutes._replace(covariance=certain) if annealing else solutes
        solvents = _updated(entries.solvent, entries.solute, solutes, entries, weights, priors[1])
        width = (entries.scale * (_FIRST_WIDTH / entries.scale) ** annealing) ** 2
        weights = 2 / (width + _squared_errors(solutes, solvents, entries)) if robust else 1 / width
    if not np.isfinite(solutes.mean.sum() + solvents.mean.sum()):
        raise DivergenceError("The factorization diverged. Check the units of the data with `data check`.")
    return solutes, solvents


def informed_prior(
    posterior: tuple[Features, Features], informed: Mask, broad: Prior, fixed_std: float | None = None
) -> Prior:
    """The prior of the second step, from a fit to a physical model. Only `informed` components (2, N) had its data.

    Means are kept. Deviations are scaled to half the broad prior's on average, and the result is multiplied by the
    broad prior, so that it is never the wider. With `fixed_std`, all deviations are that instead.
    """
    mean = np.array([side.mean for side in posterior])
    std = np.array([side.std for side in posterior])
    is_free = informed[..., None, None] & (broad.std > 0)
    if fixed_std is not None:
        return Prior(np.where(is_free, mean, broad.mean), np.where(is_free, fixed_std, broad.std))
    relative = np.divide(std, broad.std, out=np.zeros_like(std), where=is_free)
    for c, part in product(range(std.shape[2]), (slice(-2), slice(-2, None))):
        if is_free[:, :, c, part].any():
            relative[:, :, c, part] *= 0.5 / relative[:, :, c, part][is_free[:, :, c, part]].mean()
    shrink = 1 / (1 + relative**2)
    return Prior(np.where(is_free, mean * shrink, broad.mean), broad.std * np.where(is_free, relative * shrink**0.5, 1))
