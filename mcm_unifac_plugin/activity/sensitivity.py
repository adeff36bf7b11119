"""A posterior's variance carried through the activity equations to first order."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from fluids.constants import R

from mcm_unifac_plugin.activity.evaluation import evaluate_states
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.numerics.interface import PhaseModel
from mcm_unifac_plugin.tables.posterior import as_a_and_b

LEAST_STD = 0.04
"""The error of ln γ∞ that no parameter accounts for, such as that of the combinatorial term."""
LEAST_HE_STD = 12.0
"""The same of hE in an equimolar binary, in J/mol. It is about the difference between two calorimeters."""
_STEP, _T_STEP = 1e-5, 0.01
# Bounds the memory of `uniquac_variance`, in numbers.
_CHUNK = 2_000_000


def with_least_error(variance: Floats, xs: Floats) -> Floats:
    """The standard deviation of ln γ, from the variance that parameters explain."""
    return np.sqrt(variance + (LEAST_STD * (1 - xs) ** 2) ** 2)


def least_enthalpy_error(xs: Floats) -> Floats:
    return np.asarray(2 * LEAST_HE_STD * (1 - (xs**2).sum(axis=1)))


def variances_along(model: PhaseModel, changes: Iterable[Floats], T: Floats, xs: Floats) -> tuple[Floats, Floats]:
    """Of ln γ and of hE, from independent changes of the interactions, each of one standard deviation."""
    ln_gamma, hE = evaluate_states(model, T, xs)
    of_ln_gamma, of_hE = np.zeros(xs.shape), np.zeros(T.shape)
    for change in changes:
        moved = evaluate_states(replace(model, interactions=model.interactions + _STEP * change), T, xs)
        of_ln_gamma += ((moved[0] - ln_gamma) / _STEP) ** 2
        of_hE += ((moved[1] - hE) / _STEP) ** 2
    return of_ln_gamma, of_hE


def variance_by_differences(
    model: PhaseModel, rows: Ints, columns: Ints, covariance: Floats, T: Floats, xs: Floats
) -> Floats:
    """Of ln γ in a form whose interactions start with a and b, from the covariance of those at some places.

    That is stated in the parameters of `tables.posterior`.
    """
    centre, _ = evaluate_states(model, T, xs)
    variance = np.zeros(xs.shape)
    spreads, axes = np.linalg.eigh(covariance)
    for spread, axis in zip(spreads[spreads > 0], axes.T[spreads > 0], strict=True):
        shifted = model.interactions.copy()
        shifted[:2, rows, columns] += _STEP * np.array(as_a_and_b(axis.reshape(len(rows), -1)))
        moved, _ = evaluate_states(replace(model, interactions=shifted), T, xs)
        variance += spread * ((moved - centre) / _STEP) ** 2
    return variance


def _energy_gradients(q: Floats, tau: Floats, xs: Floats, i: Ints, j: Ints) -> Floats:
    """∂ln γ_k/∂(−ln τ_ij) = q_k τ_ij (δ_kj θ_i + δ_ki θ_j − θ_i θ_j τ_kj / S_j) / S_j, as (states, pairs, k).

    θ are the area fractions, and S_j = Σ_k θ_k τ_kj.
    """
    theta = xs * q / (xs @ q)[:, None]
    sums = np.einsum("sk,skj->sj", theta, tau)
    pair = np.arange(len(i))
    gradients = -(theta[:, i] * theta[:, j] / sums[:, j])[..., None] * tau.transpose(0, 2, 1)[:, j]
    gradients[:, pair, j] += theta[:, i]
    gradients[:, pair, i] += theta[:, j]
    scaled: Floats = gradients * q * (tau[:, i, j] / sums[:, j])[..., None]
    return scaled


def uniquac_variance(
    q: Floats, energies: Floats, terms: Floats, pairs: Ints, covariances: Floats, xs: Floats
) -> Floats:
    """Of ln γ through UNIQUAC's residual term, for independent pairs. A state takes N³ steps.

    Parameters
    ----------
    energies, terms
        −ln τ at each state is `energies` (N, N, K) times that state's `terms` (states, K).
    pairs, covariances
        (P, 2), and (P, 2 K, 2 K) for the K parameters of (i, j) followed by those of (j, i).
    """
    variance = np.zeros(xs.shape)
    if not len(pairs):
        return variance
    i, j = pairs.T
    count = terms.shape[1]
    blocks = covariances.reshape(len(pairs), 2, count, 2, count)
    size = max(_CHUNK // (len(pairs) * len(q)), 1)
    for start in range(0, len(xs), size):
        at = slice(start, start + size)
        tau = np.exp(-np.einsum("ijk,sk->sij", energies, terms[at]))
        forward = _energy_gradients(q, tau, xs[at], i, j)
        backward = _energy_gradients(q, tau, xs[at], j, i)
        products = terms[at, :, None] * terms[at, None]
        at_T = np.tensordot(products, blocks, ([1, 2], [2, 4]))[..., None]
        by_pair = (
            at_T[:, :, 0, 0] * forward**2 + 2 * at_T[:, :, 0, 1] * forward * backward + at_T[:, :, 1, 1] * backward**2
        )
        variance[at] = by_pair.sum(axis=1)
    return variance.clip(0)


def uniquac_enthalpy_variance(
    q: Floats, energies: Floats, terms_at: Callable[[Floats], Floats], pairs: Ints, roots: Floats, T: Floats, xs: Floats
) -> Floats:
    """Of hE, as `uniquac_variance` is of ln γ. A pair's covariance is rootᵀ root.

    ∂(gE/RT)/∂(−ln τ_ij) = x_j q_j θ_i τ_ij / S_j, and hE = −R T² d(gE/RT)/dT.
    """

    def slopes_of_gibbs_energy(T: Floats, xs: Floats) -> Floats:
        terms, areas = terms_at(T), xs * q
        weighted = areas[:, :, None] * np.exp(-np.einsum("ijk,sk->sij", energies, terms))
        by_energy = areas[:, None] * weighted / weighted.sum(axis=1, keepdims=True)
        both_ways = by_energy[:, pairs, pairs[:, ::-1]]
        return (both_ways[..., None] * terms[:, None, None]).reshape(len(T), len(pairs), roots.shape[-1])

    variance = np.zeros(len(T))
    size = max(_CHUNK // (len(q) ** 2 * energies.shape[-1]), 1)
    for start in range(0, len(T), size):
        at = slice(start, start + size)
        above, below = (slopes_of_gibbs_energy(T[at] + step, xs[at]) for step in (_T_STEP, -_T_STEP))
        slopes = -R * T[at, None, None] ** 2 * (above - below) / (2 * _T_STEP)
        variance[at] = (np.einsum("pmk,spk->spm", roots, slopes) ** 2).sum(axis=(1, 2))
    return variance
