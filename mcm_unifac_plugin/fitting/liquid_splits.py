"""The residuals of liquids that split, or must not. `residuals` explains their states and weights."""

from math import exp, log

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.jit import call, inner_kernel
from mcm_unifac_plugin.numerics.interface import BY_AMOUNT, LN_COEFFICIENTS, Routines

# Compositions at which the second liquid is sought. They are densest near the pure liquids.
_BINARY_TRIALS, _ROUGH_TRIALS = (
    1 / (1 + np.exp(np.outer(1.2 * np.sinh(np.linspace(-2.7, 2.7, count)), [-1, 1]))) for count in (36, 28)
)
_SHARES = np.array([0.002, 0.05, 0.2, 0.5, 0.8, 0.95, 0.998])
_TERNARY_TRIALS = np.array([[a, (1 - a) * b, (1 - a) * (1 - b)] for a in _SHARES for b in _SHARES])


@inner_kernel
def ln_activities(routines: Routines, molecules: Floats, x: Floats, work: Floats, out: Floats) -> None:
    call(routines[LN_COEFFICIENTS], (molecules, x, work, out))
    for i in range(len(molecules)):
        out[i] += log(max(x[i], 1e-12))


@inner_kernel
def tangent_distance(
    routines: Routines, molecules: Floats, work: Floats, x: Floats, plane: Floats, trial: Floats, ln_a: Floats
) -> tuple[float, float]:
    """The trial's distance above the tangent plane of x, and how far apart the two are."""
    ln_activities(routines, molecules, trial, work, ln_a)
    height = apart = 0.0
    for i in range(len(molecules)):
        height += trial[i] * (ln_a[i] - plane[i])
        apart += abs(trial[i] - x[i]) / 2
    return height, apart


@inner_kernel
def _best_trial(
    routines: Routines, molecules: Floats, work: Floats, trials: Floats, least_apart: float, states: Floats,
    scratch: Floats,
) -> None:  # fmt: skip
    """Make the second state the trial that is lowest below the first one's tangent plane, or else flattest above it."""
    x, best, plane, trial, ln_a = states[0], states[1], scratch[0], scratch[1], scratch[2]
    ln_activities(routines, molecules, x, work, plane)
    lowest = 1e300
    for k in range(len(trials)):
        for i in range(len(molecules)):
            trial[i] = trials[k, i]
        height, apart = tangent_distance(routines, molecules, work, x, plane, trial, ln_a)
        rank = height if height < 0.0 else height / apart**2
        if apart > least_apart and rank < lowest:
            lowest = rank
            for i in range(len(molecules)):
                best[i] = trial[i]


@inner_kernel
def _set_edge(N: int, best: Floats, height: float, spread: float, residuals: Floats, weights: Floats) -> None:
    residuals[0] = height / spread
    for i in range(N):
        weights[0, 1, i] = best[i] / spread
        weights[0, 0, i] = -weights[0, 1, i]


@inner_kernel
def rough_gap_edge(
    routines: Routines, molecules: Floats, work: Floats, states: Floats, scratch: Floats, residuals: Floats,
    weights: Floats,
) -> None:  # fmt: skip
    """A binary's `gap_edge` on a grid alone, over the squared distance in x.

    The weights of the UNIFAC fits were tuned with it.
    """
    _best_trial(routines, molecules, work, _ROUGH_TRIALS, 0.03, states, scratch)
    height, apart = tangent_distance(routines, molecules, work, states[0], scratch[0], states[1], scratch[2])
    _set_edge(2, states[1], height, apart**2, residuals, weights)


@inner_kernel
def gap_edge(
    routines: Routines, molecules: Floats, work: Floats, states: Floats, scratch: Floats, residuals: Floats,
    weights: Floats,
) -> None:  # fmt: skip
    """A liquid is on the edge of a gap if its tangent just touches the Gibbs energy elsewhere.

    That distance over the cube of the distance in x is about the error in ln(x1 / x2). Unlike the position of the
    edge, it has a gradient where the model has no gap yet, and it needs no second liquid to be measured.
    """
    N = len(molecules)
    x, best, plane, trial, ln_a = states[0], states[1], scratch[0], scratch[1], scratch[2]
    _best_trial(routines, molecules, work, _BINARY_TRIALS if N == 2 else _TERNARY_TRIALS, 0.05 * N, states, scratch)
    height, apart = tangent_distance(routines, molecules, work, x, plane, best, ln_a)
    # Successive substitution takes the trial from the grid to the minimum nearby.
    for _ in range(6):
        total = 0.0
        for i in range(N):
            trial[i] = best[i] * exp(min(plane[i] - ln_a[i], 30.0))
            total += trial[i]
        for i in range(N):
            trial[i] /= total
        lower, closer = tangent_distance(routines, molecules, work, x, plane, trial, ln_a)
        if not (lower < height and closer > 0.8 * apart and closer > 0.15):
            break
        height, apart = lower, closer
        for i in range(N):
            best[i] = trial[i]
    largest = max(x[0], x[1], x[2])
    _set_edge(N, best, height, apart**2 * max(2.0 * largest - 1.0, 0.3), residuals, weights)


@inner_kernel
def least_stiffness(
    grid: Floats, routines: Routines, molecules: Floats, work: Floats, states: Floats, scratch: Floats, weights: Floats
) -> float:
    """The least of 1 + d ln γ1/d ln x1 on a grid of x1. It is 1 in an ideal liquid, and negative where one splits."""
    x, ln_gamma = scratch[0], scratch[1]
    least, last = 1e300, 0.0
    for k in range(len(grid)):
        x[0], x[1] = grid[k], 1.0 - grid[k]
        call(routines[LN_COEFFICIENTS], (molecules, x, work, ln_gamma))
        if k:
            before = grid[k - 1]
            step = log(x[0] * (1.0 - before) / (x[1] * before))
            stiffness = 1.0 + (ln_gamma[0] - ln_gamma[1] - last) / step
            if stiffness < least:
                least = stiffness
                states[0, 0], states[0, 1], states[1, 0], states[1, 1] = before, 1.0 - before, x[0], x[1]
                weights[0, 1, 0] = weights[0, 0, 1] = 1.0 / step
                weights[0, 0, 0] = weights[0, 1, 1] = -1.0 / step
        last = ln_gamma[0] - ln_gamma[1]
    return least


@inner_kernel
def _invert(matrix: Floats) -> bool:
    """In place, for the first three rows and columns. False unless they are positive definite."""
    for p in range(3):
        if not matrix[p, p] > 1e-3:
            return False
        scale = 1.0 / matrix[p, p]
        matrix[p, p] = 1.0
        for j in range(3):
            matrix[p, j] *= scale
        for i in range(3):
            if i != p:
                factor = matrix[i, p]
                matrix[i, p] = 0.0
                for j in range(3):
                    matrix[i, j] -= factor * matrix[p, j]
    return True


@inner_kernel
def _split_stiffness(
    routines: Routines,
    molecules: Floats,
    work: Floats,
    amounts: Floats,
    states: Floats,
    scratch: Floats,
    damping: float,
) -> bool:
    """Put μ' − μ'' into scratch[0], and the inverse of its derivative in n' into scratch[1:4]."""
    miss, inverse, ln_a, slopes = scratch[0], scratch[1:4], scratch[4], scratch[5:8]
    for phase in range(2):
        beta = amounts[phase, 0] + amounts[phase, 1] + amounts[phase, 2]
        for i in range(3):
            states[phase, i] = amounts[phase, i] / beta
        ln_activities(routines, molecules, states[phase], work, ln_a)
        call(routines[BY_AMOUNT], (molecules, states[phase], work, slopes))
        for i in range(3):
            miss[i] = miss[i] - ln_a[i] if phase else ln_a[i]
            for j in range(3):
                inverse[i, j] = (inverse[i, j] if phase else 0.0) + (slopes[i, j] - 1.0) / beta
            inverse[i, i] += (1.0 + damping) / amounts[phase, i]
    return _invert(inverse)


@inner_kernel
def _split(routines: Routines, molecules: Floats, work: Floats, start: Floats, states: Floats, scratch: Floats) -> bool:
    """Newton's method for the split of the mean of two liquids, from which it starts. False if it finds none."""
    miss, inverse, amounts, step = scratch[0], scratch[1:4], scratch[8:10], scratch[10]
    for i in range(3):
        for phase in range(2):
            amounts[phase, i] = max(start[phase, i], 1e-6) / 2
    length = 1.0
    for _ in range(40):
        damping = 0.0
        while damping < 10.0 and not _split_stiffness(routines, molecules, work, amounts, states, scratch, damping):
            damping = 3.0 * damping + 0.03
        apart = abs(states[0, 0] - states[1, 0]) + abs(states[0, 1] - states[1, 1]) + abs(states[0, 2] - states[1, 2])
        if not (apart > 0.05 and damping < 10.0):
            return False
        # The step is taken in ln(n' / n''), which keeps both positive.
        length = 0.0
        for i in range(3):
            change = inverse[i, 0] * miss[0] + inverse[i, 1] * miss[1] + inverse[i, 2] * miss[2]
            step[i] = -change * (1.0 / amounts[0, i] + 1.0 / amounts[1, i])
            length = max(length, abs(step[i]))
        if length < 1e-9:
            break
        for i in range(3):
            total = amounts[0, i] + amounts[1, i]
            ratio = amounts[0, i] / amounts[1, i] * exp(step[i] / max(length, 1.0))
            amounts[0, i], amounts[1, i] = total * ratio / (1.0 + ratio), total / (1.0 + ratio)
    return length < 1e-9


@inner_kernel
def shared_activities(
    routines: Routines, molecules: Floats, work: Floats, start: Floats, states: Floats, scratch: Floats
) -> bool:
    """As `_split`, and it leaves M of d ln a = M d ln γ' + (1 − M) d ln γ'' in scratch[5:8].

    M is d ln a''/dn'' times the inverse of d(μ' − μ'')/dn'.
    """
    if not _split(routines, molecules, work, start, states, scratch):
        return False
    inverse, slopes, second, row = scratch[1:4], scratch[5:8], scratch[9], scratch[10]
    beta = second[0] + second[1] + second[2]
    for i in range(3):
        for j in range(3):
            row[j] = (slopes[i, j] - 1.0) / beta + (i == j) / second[i]
        for j in range(3):
            slopes[i, j] = row[0] * inverse[0, j] + row[1] * inverse[1, j] + row[2] * inverse[2, j]
    return True


@inner_kernel
def tie_line(
    routines: Routines,
    molecules: Floats,
    work: Floats,
    measured: Floats,
    states: Floats,
    scratch: Floats,
    residuals: Floats,
    weights: Floats,
) -> None:
    """The split of the measured middle. If there is none, both liquids are that middle."""
    inverse, amounts = scratch[1:4], scratch[8:10]
    for i in range(3):
        for phase in range(2):
            residuals[3 * phase + i] = (measured[1 - phase, i] - measured[phase, i]) / 2
    if not _split(routines, molecules, work, measured, states, scratch):
        return
    for phase in range(2):
        beta = amounts[phase, 0] + amounts[phase, 1] + amounts[phase, 2]
        for i in range(3):
            residuals[3 * phase + i] = states[phase, i] - measured[phase, i]
            # dn' = −inverse (d ln γ' − d ln γ''), and dx_i = (dn_i − x_i Σ dn) / β.
            for j in range(3):
                slope = (inverse[i, j] - states[phase, i] * (inverse[0, j] + inverse[1, j] + inverse[2, j])) / beta
                weights[3 * phase + i, 1 - phase, j] = slope
                weights[3 * phase + i, phase, j] = -slope
