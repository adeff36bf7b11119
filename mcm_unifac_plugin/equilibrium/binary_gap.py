"""The miscibility gap of a binary liquid, in the coordinate u = ln(x1 / x2)."""

from math import exp, log1p

import numpy as np

from mcm_unifac_plugin.activity import kernels
from mcm_unifac_plugin.activity.mixture import Mixture
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.jit import inner_kernel, kernel

# Dense in the middle, where gaps close, and reaching x = 1e-13 at the ends.
_GRID = 1.5 * np.sinh(np.linspace(-3.7, 3.7, 149))


@inner_kernel
def _ln_activities(molecules: Floats, work: Floats, u: float, x: Floats, out: Floats) -> None:
    x[0], x[1] = 1.0 / (1.0 + exp(-u)), 1.0 / (1.0 + exp(u))
    kernels.ln_gammas(molecules, x, work, out)
    tail = log1p(exp(-abs(u)))
    out[0] += min(u, 0.0) - tail
    out[1] += min(-u, 0.0) - tail


@kernel
def _polish(molecules: Floats, work: Floats, low: float, high: float) -> tuple[float, float]:
    """Newton's method on equal activities. Returns its start if it finds no tie line nearby."""
    x, ln_a, by_amount = np.empty(2), np.empty((2, 2)), np.empty((2, 2))
    scaled = np.empty((2, molecules.shape[1] - kernels.AREAS))
    ends, x1, x2, stiffness = np.array([low, high]), np.empty(2), np.empty(2), np.empty(2)
    for _ in range(60):
        for k in range(2):
            _ln_activities(molecules, work, ends[k], x, ln_a[k])
            kernels.composition_derivatives(molecules, x, work, scaled, by_amount)
            x1[k], x2[k] = x[0], x[1]
            # By Gibbs-Duhem, d ln a1/du = x2 · stiffness and d ln a2/du = −x1 · stiffness.
            stiffness[k] = 1.0 + x[0] * (by_amount[0, 0] - by_amount[0, 1])
        first, second = ln_a[0, 0] - ln_a[1, 0], ln_a[0, 1] - ln_a[1, 1]
        if stiffness.min() <= 0.0 or ends[1] - ends[0] < 0.25 * (high - low):
            break
        if abs(first) + abs(second) < 1e-11:
            return ends[0], ends[1]
        for k in range(2):
            step = (x1[1 - k] * first + x2[1 - k] * second) / ((x1[1] - x1[0]) * stiffness[k])
            ends[k] -= max(-2.0, min(2.0, step))
    return low, high


@kernel
def gaps_at(molecules: Floats, work: Floats) -> Floats:
    """Both edges of each gap, (gaps, 2), at the temperature that `work` was set to."""
    size = len(_GRID)
    x, ln_a = np.empty(2), np.empty(2)
    x1, energy, hull = np.empty(size), np.empty(size), np.empty(size, np.int64)
    top = 0
    for k in range(size):
        _ln_activities(molecules, work, _GRID[k], x, ln_a)
        x1[k], energy[k] = x[0], x[0] * ln_a[0] + x[1] * ln_a[1]
        while top >= 2:
            i, j = hull[top - 2], hull[top - 1]
            if energy[j] - energy[i] <= (energy[k] - energy[i]) * (x1[j] - x1[i]) / (x1[k] - x1[i]) + 1e-13:
                break
            top -= 1
        hull[top] = k
        top += 1
    edges, count = np.empty((top, 2)), 0
    for k in range(top - 1):
        if hull[k + 1] > hull[k] + 1:
            edges[count, 0], edges[count, 1] = _polish(molecules, work, _GRID[hull[k]], _GRID[hull[k + 1]])
            count += 1
    return edges[:count]


@kernel
def _widest_gaps(molecules: Floats, interactions: Floats, T: Floats) -> Floats:
    work, out = kernels.new_work(molecules), np.full((len(T), 2), np.nan)
    for k in range(len(T)):
        kernels.set_temperature(molecules, interactions, T[k], work)
        for gap in gaps_at(molecules, work):
            if not gap[1] - gap[0] < out[k, 1] - out[k, 0]:
                out[k, 0], out[k, 1] = gap[0], gap[1]
    return out


def gap_edges(mixture: Mixture, T: Floats) -> Floats:
    """ln(x1 / x2) of the two liquids at each temperature, (n, 2); NaN where the binary does not split.

    Of two gaps at one temperature, the wider is given.
    """
    distinct, position = np.unique(T, return_inverse=True)
    return _widest_gaps(mixture.molecules, mixture.interactions, distinct)[position]
