"""UNIQUAC fitted to one binary's curves, fast enough for the million pairs of a whole table.

With the energies e = −ln τ, the area fractions θ, S1 = θ1 + θ2 τ21 and u1 = θ2 τ21 / S1, and likewise for 2:

    ln γ1^res = q1 (u1 − ln S1 − θ2 τ12 / S2)      ∂/∂e21 = q1 u1²      ∂/∂e12 = q1 θ2² τ12 / S2²
    hE / R    = T_REFERENCE (x1 q1 u1 h21 + x2 q2 u2 h12)

The parameters are e12, h12, e21 and h21 of e(T) = e + h (T_REFERENCE / T − 1), and `sizes` are r1, r2, q1 and q2.
"""

from math import exp, log, sqrt

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.jit import inner_kernel, kernel
from mcm_unifac_plugin.tables.posterior import T_REFERENCE

_AREA_FRACTIONS = 1 / (1 + np.exp(-np.linspace(-3.9, 3.9, 27)))
MARGIN = 0.01
"""The least stiffness of a liquid that must not split. It covers what the grids in x and T can miss."""
# The fit aims at twice the margin, and feels a shortfall of one margin with this weight.
_STIFFNESS_WEIGHT = 4.0
_STEP, _MOST_STEPS, _LONGEST, _LEAST_GAIN = 1e-6, 30, 0.7, 3e-3


@inner_kernel
def _stiffness(sizes: Floats, tau12: float, tau21: float, theta1: float) -> float:
    """x1 x2 d²(g/RT)/dx1², which is 1 in an ideal liquid and 0 where it turns unstable."""
    r1, r2, q1, q2 = sizes[0], sizes[1], sizes[2], sizes[3]
    theta2 = 1.0 - theta1
    area = 1.0 / (theta1 / q1 + theta2 / q2)
    x1 = theta1 * area / q1
    by_volume = (r1 - r2) / (x1 * r1 + (1.0 - x1) * r2)
    first = (1.0 - tau21) / (theta1 + theta2 * tau21)
    second = (1.0 - tau12) / (theta2 + theta1 * tau12)
    residual = (first * (theta1 * first - 2.0) + second * (theta2 * second - 2.0)) * (q1 * q2 / area) ** 2 / area
    combinatorial = by_volume**2 - 5.0 * area * ((q1 - q2) / area - by_volume) ** 2
    return 1.0 + x1 * (1.0 - x1) * (combinatorial + residual)


@inner_kernel
def _weakest(sizes: Floats, p: Floats, T: float) -> tuple[float, float, float]:
    """The least stiffness at T, and its derivatives in both energies."""
    shifted_inverse_T = T_REFERENCE / T - 1.0
    tau12 = exp(-p[0] - p[1] * shifted_inverse_T)
    tau21 = exp(-p[2] - p[3] * shifted_inverse_T)
    least, where = 1e300, 0.5
    for theta1 in _AREA_FRACTIONS:
        stiffness = _stiffness(sizes, tau12, tau21, theta1)
        if stiffness < least:
            least, where = stiffness, theta1
    by_12 = (_stiffness(sizes, tau12 * (1.0 - _STEP), tau21, where) - least) / _STEP
    by_21 = (_stiffness(sizes, tau12, tau21 * (1.0 - _STEP), where) - least) / _STEP
    return least, by_12, by_21


@inner_kernel
def _add(row: tuple[float, float, float, float], error: float, precision: float, equations: Floats) -> None:
    """To the lower triangle of the Gauss-Newton matrix, whose fifth row is the gradient."""
    for m in range(4):
        weighted = precision * row[m]
        equations[4, m] += weighted * error
        for n in range(m + 1):
            equations[m, n] += weighted * row[n]


@inner_kernel
def _add_robustly(
    row: tuple[float, float, float, float], error: float, scale: float, weight: float, equations: Floats
) -> float:
    size = sqrt(1.0 + (error / scale) ** 2)
    _add(row, error, weight / (scale * scale * size), equations)
    return weight * size


@inner_kernel
def _misfit(
    sizes: Floats, p: Floats, T: Floats, x1: Floats, targets: Floats, scales: Floats, weights: Floats, equations: Floats
) -> float:
    """Σ weight √(1 + (error / scale)²). `targets` are without the combinatorial term."""
    q1, q2, cost = sizes[2], sizes[3], 0.0
    for level in range(len(T)):
        t = T_REFERENCE / T[level] - 1.0
        tau12 = exp(-p[0] - p[1] * t)
        tau21 = exp(-p[2] - p[3] * t)
        for k in range(x1.shape[1]):
            weight, target = weights[level, k], targets[level, k]
            area1, area2 = x1[level, k] * q1, (1.0 - x1[level, k]) * q2
            theta1 = area1 / (area1 + area2)
            theta2 = 1.0 - theta1
            over1, over2 = 1.0 / (theta1 + theta2 * tau21), 1.0 / (theta2 + theta1 * tau12)
            u1, u2 = theta2 * tau21 * over1, theta1 * tau12 * over2
            if weight[0] > 0.0:
                error = q1 * (u1 + log(over1) - theta2 * tau12 * over2) - target[0]
                by_12, by_21 = q1 * tau12 * (theta2 * over2) ** 2, q1 * u1 * u1
                cost += _add_robustly((by_12, by_12 * t, by_21, by_21 * t), error, scales[0], weight[0], equations)
            if weight[1] > 0.0:
                error = q2 * (u2 + log(over2) - theta1 * tau21 * over1) - target[1]
                by_12, by_21 = q2 * u2 * u2, q2 * tau21 * (theta1 * over1) ** 2
                cost += _add_robustly((by_12, by_12 * t, by_21, by_21 * t), error, scales[1], weight[1], equations)
            if weight[2] > 0.0:
                share12, share21 = T_REFERENCE * area2 * u2, T_REFERENCE * area1 * u1
                error = share12 * p[1] + share21 * p[3] - target[2]
                by_12, by_21 = share12 * (u2 - 1.0) * p[1], share21 * (u1 - 1.0) * p[3]
                row = (by_12, by_12 * t + share12, by_21, by_21 * t + share21)
                cost += _add_robustly(row, error, scales[2], weight[2], equations)
    return cost


@inner_kernel
def _penalties(sizes: Floats, p: Floats, ridge: Floats, mixed_T: Floats, equations: Floats) -> float:
    """Starts `equations` anew, with the ridge and the temperatures at which the liquid must not split."""
    cost = 0.0
    for m in range(4):
        equations[4, m] = 0.0
        for n in range(4):
            equations[m, n] = ridge[m, n]
            equations[4, m] += ridge[m, n] * p[n]
        cost += 0.5 * equations[4, m] * p[m]
    for T in mixed_T:
        if T > 0.0:
            least, by_12, by_21 = _weakest(sizes, p, T)
            if least < 2 * MARGIN:
                t, precision = T_REFERENCE / T - 1.0, _STIFFNESS_WEIGHT / MARGIN**2
                _add((by_12, by_12 * t, by_21, by_21 * t), least - 2 * MARGIN, precision, equations)
                cost += 0.5 * precision * (least - 2 * MARGIN) ** 2
    return cost


@inner_kernel
def _damped_step(equations: Floats, damping: float, factor: Floats, step: Floats) -> None:
    """By Cholesky's method. The fifth row of the factor is then the forward solution."""
    for m in range(5):
        for n in range(min(m + 1, 4)):
            value = equations[m, n] + (damping if m == n else 0.0)
            for k in range(n):
                value -= factor[m, k] * factor[n, k]
            factor[m, n] = sqrt(value) if m == n else value / factor[n, n]
    longest = _LONGEST
    for m in range(3, -1, -1):
        value = -factor[4, m]
        for k in range(m + 1, 4):
            value -= factor[k, m] * step[k]
        step[m] = value / factor[m, m]
        longest = max(longest, abs(step[m]))
    for m in range(4):
        step[m] *= _LONGEST / longest


@kernel
def fit_binaries(
    sizes: Floats,
    T: Floats,
    x1: Floats,
    targets: Floats,
    scales: Floats,
    weights: Floats,
    ridge: Floats,
    mixed_T: Floats,
    parameters: Floats,
) -> None:
    """Improve each binary's `parameters` by Levenberg's steps. `mixed_T` is NaN where it has fewer than others."""
    kept = np.empty((5, 4))
    tried = np.empty((5, 4))
    factor = np.empty((5, 4))
    step, trial = np.empty(4), np.empty(4)
    for b in range(len(parameters)):
        p, cost, damping = parameters[b], 1e300, 4.0
        for m in range(4):
            trial[m] = p[m]
        for _ in range(_MOST_STEPS):
            new = _penalties(sizes[b], trial, ridge, mixed_T[b], tried)
            new += _misfit(sizes[b], trial, T, x1[b], targets[b], scales, weights[b], tried)
            if new < cost:
                is_done = cost - new < _LEAST_GAIN * new
                cost, damping = new, damping / 4.0
                kept, tried = tried, kept
                for m in range(4):
                    p[m] = trial[m]
                if is_done:
                    break
            else:
                damping = 8.0 * damping + 10.0
            _damped_step(kept, damping, factor, step)
            for m in range(4):
                trial[m] = p[m] + step[m]


@kernel
def least_stiffness(sizes: Floats, parameters: Floats, T: Floats, out: Floats) -> None:
    """Of each binary over all compositions, and over its own temperatures that are not NaN."""
    for b in range(len(parameters)):
        out[b] = 1.0
        for at in T[b]:
            if at > 0.0:
                out[b] = min(out[b], _weakest(sizes[b], parameters[b], at)[0])
