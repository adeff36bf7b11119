"""The weights of a large Gaussian process whose observations have outliers."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.sparse.linalg import LinearOperator, cg

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.errors import DivergenceError

NUGGET = 1e-4
"""As a share of a variance, this noise is well above the rounding error of single precision."""
# Beyond two deviations from what the others predict, half of an observation's squared error counts as its noise.
_OUTLIER_CHI_SQUARED, _OUTLIER_SHARE = 4.0, 0.5
# In units of the noise.
_ROUGH_TOLERANCE, _TOLERANCE = 0.5, 0.1


class Block(NamedTuple):
    """Rows of earlier blocks, then the block's `count` own, with the covariance of all."""

    rows: Ints
    own: int
    covariance: Floats


def _inverse_factors(blocks: Sequence[Block], noise: Floats) -> list[tuple[Ints, Floats]]:
    """Vecchia's approximation: the precision is Σ U Uᵀ if each block depends on its earlier rows alone."""
    factors = []
    for rows, count, covariance in blocks:
        lower = cholesky(covariance + np.diag(noise[rows]), lower=True, check_finite=False)
        last = np.eye(len(rows), count, count - len(rows))
        factors.append((rows, solve_triangular(lower, last, lower=True, trans=1, check_finite=False)))
    return factors


def _solve(
    times: Callable[[Floats], Floats],
    factors: Sequence[tuple[Ints, Floats]],
    values: Floats,
    noise: Floats,
    start: Floats,
    tolerance: float,
) -> Floats:
    std, shape = np.sqrt(noise), (len(values),) * 2

    def precondition(vector: Floats) -> Floats:
        scaled, result = vector * std, np.zeros(len(values))
        for rows, factor in factors:
            result[rows] += factor @ (scaled[rows] @ factor)
        return result * std

    operator = LinearOperator(shape, lambda vector: times(vector / std) / std + vector, dtype=float)
    solution, failed = cg(
        operator,
        values / std,
        start * std,
        rtol=0.0,
        atol=tolerance * len(values) ** 0.5,
        maxiter=600,
        M=LinearOperator(shape, precondition, dtype=float),
    )
    if failed or not np.isfinite(solution).all():
        raise DivergenceError("The Gaussian process was not solved. Check the units of the data with `data check`.")
    weights: Floats = solution / std
    return weights


def robust_weights(
    times: Callable[[Floats], Floats],
    blocks: Sequence[Block],
    values: Floats,
    noise: Floats,
    rounds: int,
    start: Floats,
    report: Callable[[int], None],
) -> tuple[Floats, Floats]:
    """Solve (K + noise) w = values by conjugate gradients, in rounds between which outliers get more noise.

    `times` multiplies by K, and the blocks precondition. Returns w and that noise.
    """
    weights, used = start, noise
    for done in range(1, rounds + 1):
        factors = _inverse_factors(blocks, used)
        weights = _solve(times, factors, values, used, weights, _TOLERANCE if done == rounds else _ROUGH_TOLERANCE)
        report(done)
        if done < rounds:
            precision = np.zeros(len(values))
            for rows, factor in factors:
                precision[rows] += (factor**2).sum(axis=1)
            left_out = weights / precision
            variance = np.maximum(1 / precision - (used - noise), noise)
            used = noise + _OUTLIER_SHARE * np.maximum(left_out**2 - _OUTLIER_CHI_SQUARED * variance, 0)
    return weights, used
