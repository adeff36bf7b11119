"""The miscibility gap of a binary liquid, in the coordinate u = ln(x1 / x2)."""

from math import exp, log1p, nan

import numpy as np

from mcm_unifac_plugin.activity.evaluation import evaluate_states, python_seconds
from mcm_unifac_plugin.activity.mixture import Mixture
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.jit import call, inner_kernel, kernel
from mcm_unifac_plugin.numerics.gaps import hull_gaps
from mcm_unifac_plugin.numerics.interface import (
    BY_AMOUNT,
    LN_COEFFICIENTS,
    SET_STATE,
    WORK_COLUMNS,
    WORK_ROWS,
    PhaseModel,
    Routines,
    Solver,
)

# Dense in the middle, where gaps close, and reaching x = 1e-13 at the ends.
_GRID = 1.5 * np.sinh(np.linspace(-3.7, 3.7, 149))


@inner_kernel
def _ln_activities(routines: Routines, molecules: Floats, work: Floats, u: float, x: Floats, out: Floats) -> None:
    x[0] = 1.0 / (1.0 + exp(-u))
    x[1] = 1.0 / (1.0 + exp(u))
    call(routines[LN_COEFFICIENTS], (molecules, x, work, out))
    tail = log1p(exp(-abs(u)))
    out[0] += min(u, 0.0) - tail
    out[1] += min(-u, 0.0) - tail


@kernel
def _polish(routines: Routines, molecules: Floats, work: Floats, low: float, high: float) -> tuple[float, float]:
    """Newton's method on equal activities. Returns its start if it finds no tie line nearby."""
    x = np.empty(2)
    ln_a = np.empty((2, 2))
    by_amount = np.empty((2, 2))
    ends = np.empty(2)
    x1 = np.empty(2)
    x2 = np.empty(2)
    stiffness = np.empty(2)
    ends[0], ends[1] = low, high
    for _ in range(60):
        for k in range(2):
            _ln_activities(routines, molecules, work, ends[k], x, ln_a[k])
            call(routines[BY_AMOUNT], (molecules, x, work, by_amount))
            x1[k], x2[k] = x[0], x[1]
            # By Gibbs-Duhem, d ln a1/du = x2 · stiffness and d ln a2/du = −x1 · stiffness.
            stiffness[k] = 1.0 + x[0] * (by_amount[0, 0] - by_amount[0, 1])
        first, second = ln_a[0, 0] - ln_a[1, 0], ln_a[0, 1] - ln_a[1, 1]
        if min(stiffness[0], stiffness[1]) <= 0.0 or ends[1] - ends[0] < 0.25 * (high - low):
            break
        if abs(first) + abs(second) < 1e-11:
            return ends[0], ends[1]
        for k in range(2):
            step = (x1[1 - k] * first + x2[1 - k] * second) / ((x1[1] - x1[0]) * stiffness[k])
            ends[k] -= max(-2.0, min(2.0, step))
    return low, high


@kernel
def widest_gap(routines: Routines, molecules: Floats, work: Floats) -> tuple[float, float]:
    """Both edges, or NaN, at the temperature that `work` was set to."""
    x, ln_a = np.empty(2), np.empty(2)
    x1, energy = np.empty(len(_GRID)), np.empty(len(_GRID))
    for k in range(len(_GRID)):
        _ln_activities(routines, molecules, work, _GRID[k], x, ln_a)
        x1[k] = x[0]
        energy[k] = x[0] * ln_a[0] + x[1] * ln_a[1]
    widest = (nan, nan)
    gaps = hull_gaps(x1, energy)
    for k in range(len(gaps)):
        edges = _polish(routines, molecules, work, _GRID[gaps[k, 0]], _GRID[gaps[k, 1]])
        if not edges[1] - edges[0] < widest[1] - widest[0]:
            widest = edges
    return widest


@kernel
def _widest_gaps(routines: Routines, molecules: Floats, interactions: Floats, T: Floats, out: Floats) -> None:
    work = np.empty((routines[WORK_ROWS], routines[WORK_COLUMNS]))
    for k in range(len(T)):
        call(routines[SET_STATE], (molecules, interactions, T[k], 0.0, work))
        out[k, 0], out[k, 1] = widest_gap(routines, molecules, work)


def gap_count(model: PhaseModel, T: float) -> int:
    """A binary with two gaps has a third liquid between them."""
    ln_x = -np.logaddexp(0, np.outer(_GRID, [-1, 1]))
    xs = np.exp(ln_x)
    energy = (xs * (ln_x + evaluate_states(model, np.full(len(xs), T), xs)[0])).sum(axis=1)
    return len(Solver(hull_gaps, [], 2e-4).call(xs[:, 0].copy(), energy))


def gap_edges(liquid: Mixture | PhaseModel, T: Floats) -> Floats:
    """ln(x1 / x2) of the two liquids at each temperature, (n, 2); NaN where the binary does not split.

    Of two gaps at one temperature, the wider is given.
    """
    model = liquid.model if isinstance(liquid, Mixture) else liquid
    distinct, position = np.unique(np.asarray(T, dtype=float), return_inverse=True)
    edges = np.empty((len(distinct), 2))
    Solver(_widest_gaps, [model], len(_GRID) * python_seconds(model)).for_states(len(distinct))(distinct, edges)
    return edges[position]
