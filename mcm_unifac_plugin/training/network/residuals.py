"""Every kind of measurement as up to six residuals of the association model, with their gradients.

A residual is linear, near the present parameters, in ln γ and hE at no more than two compositions. Finding those and
their weights is each kind's own task. The gradients then are differences of the very kernels that predict, so that
training and prediction cannot disagree.
"""

from math import exp, log, sqrt

import numpy as np
from fluids.constants import R

from mcm_unifac_plugin.activity.forms.association import SITE_COLUMNS, by_amount, enthalpy, ln_gammas, set_sites
from mcm_unifac_plugin.activity.forms.unifac import AREAS
from mcm_unifac_plugin.activity.from_network.network import (
    HEAT_CAPACITY_SCALE,
    MOLECULE_COLUMNS,
    PAIR_COLUMNS,
    PAIR_TERMS,
)
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.jit import inner_kernel, kernel
from mcm_unifac_plugin.tables.posterior import T_REFERENCE

LIMIT, BUBBLE, AZEOTROPE, ENTHALPY, EDGE, ONE_LIQUID, TWO_LIQUIDS, ACTIVITIES, TIE_LINE, BOUND, PAST_CRITICAL = range(
    11
)
"""What `values` and `xs` of a point hold:

LIMIT                     ln γ, and of which component
BOUND                     the same, and 1 if it is the least that ln γ may be or −1 if the most
BUBBLE, AZEOTROPE         ln p, y1 or NaN, ln f of both pure liquids, and both √K
ENTHALPY                  hE
EDGE                      nothing: the liquid is on the edge of a gap
ONE_LIQUID, TWO_LIQUIDS   nothing: the binary mixes in all proportions, or does not
PAST_CRITICAL             as ONE_LIQUID, but down to the narrowest gap
ACTIVITIES, TIE_LINE      nothing: the two liquids have equal activities, or their middle splits into them
"""
RESIDUALS = 6
PAIRS_AT = 3 * MOLECULE_COLUMNS
"""A gradient has the parameters of three molecules, and from here on those of the pairs 12, 13 and 23."""
PARAMETERS = PAIRS_AT + 6 * PAIR_COLUMNS

SERIES = np.array(list(PAIR_TERMS.values()))
_STEP = 1e-6
_FIRST, _SECOND = (0, 0, 1), (1, 2, 2)
_BINARY_TRIALS = 1 / (1 + np.exp(-1.2 * np.sinh(np.linspace(-2.7, 2.7, 36))))
_SHARES = np.array([0.002, 0.05, 0.2, 0.5, 0.8, 0.95, 0.998])
_TERNARY_TRIALS = np.array([[a, (1 - a) * b, (1 - a) * (1 - b)] for a in _SHARES for b in _SHARES])
_STIFFNESS_GRID = np.linspace(0.02, 0.98, 25)
_FINE_GRID = 1 / (1 + np.exp(-np.linspace(-4.5, 4.5, 91)))
# The stiffness 1 + d ln γ1/d ln x1 is 1 in an ideal liquid and 0 where it turns unstable. This is the margin to that.
_MARGIN = 0.03
# A fraction below this is often the difference of two larger ones, and so is noise.
_LEAST_FRACTION = 2e-4


@inner_kernel
def _build(local: Floats, molecules: Floats, interactions: Floats) -> None:
    """`network.kernel_arrays` for the parameters of one point."""
    N = len(molecules)
    for i in range(N):
        at = i * MOLECULE_COLUMNS
        molecules[i, 2] = exp(local[at])
        molecules[i, 1] = molecules[i, AREAS + i] = exp(local[at + 1])
        molecules[i, 0] = molecules[i, 1] * local[PARAMETERS + i]
        for column in range(SITE_COLUMNS):
            molecules[i, AREAS + N + column] = local[at + 2 + column]
    for pair in range(2 * N - 3):
        at = PAIRS_AT + pair * 2 * PAIR_COLUMNS
        for term in range(4):
            forward = backward = 0.0
            for column in range(PAIR_COLUMNS):
                forward += local[at + column] * SERIES[column, term]
                backward += local[at + PAIR_COLUMNS + column] * SERIES[column, term]
            interactions[term, _FIRST[pair], _SECOND[pair]] = forward
            interactions[term, _SECOND[pair], _FIRST[pair]] = backward


@inner_kernel
def _ln_activities(molecules: Floats, x: Floats, work: Floats, out: Floats) -> None:
    ln_gammas(molecules, x, work, out)
    for i in range(len(molecules)):
        out[i] += log(max(x[i], 1e-12))


@inner_kernel
def _bubble(ln_gamma: Floats, x: Floats, values: Floats, residuals: Floats, weights: Floats) -> None:
    """ln p, and ln(y1 / y2) where y was measured. The vapor is that of `gases.dimers.vapor_over`."""
    f1 = x[0] * exp(ln_gamma[0] + values[2])
    f2 = x[1] * exp(ln_gamma[1] + values[3])
    s1, s2 = values[4] * f1, values[5] * f2
    bound1, bound2 = 1.0 + 2.0 * values[4] * (s1 + s2), 1.0 + 2.0 * values[5] * (s1 + s2)
    P = f1 + f2 + (s1 + s2) ** 2
    residuals[0] = log(P) - values[0]
    weights[0, 0, 0], weights[0, 0, 1] = f1 * bound1 / P, f2 * bound2 / P
    y = values[1]
    if 0.0 < y < 1.0:
        # An error of 0.002 in a fraction counts for much near the ends.
        trust = 1.0 / (1.0 + 0.02 / (y * (1.0 - y)) + 0.02 / (x[0] * x[1]))
        through_dimers = 2.0 * (values[4] / bound1 - values[5] / bound2)
        residuals[1] = trust * log(f1 * bound1 * (1.0 - y) / (f2 * bound2 * y))
        weights[1, 0, 0], weights[1, 0, 1] = trust * (1.0 + through_dimers * s1), trust * (through_dimers * s2 - 1.0)


@inner_kernel
def _height(
    molecules: Floats, work: Floats, x: Floats, plane: Floats, trial: Floats, ln_a: Floats
) -> tuple[float, float]:
    """The trial's distance above the tangent plane of x, and how far apart the two are."""
    _ln_activities(molecules, trial, work, ln_a)
    height = apart = 0.0
    for i in range(len(molecules)):
        height += trial[i] * (ln_a[i] - plane[i])
        apart += abs(trial[i] - x[i]) / 2
    return height, apart


@inner_kernel
def _edge(molecules: Floats, work: Floats, states: Floats, scratch: Floats, residuals: Floats, weights: Floats) -> None:
    """A liquid is on the edge of a gap if its tangent just touches the Gibbs energy elsewhere.

    That distance over the cube of the distance in x is about the error in ln(x1 / x2). Unlike the position of the
    edge, it has a gradient where the model has no gap yet, and it needs no second liquid to be measured.
    """
    N = len(molecules)
    x, best, plane, trial, ln_a = states[0], states[1], scratch[0], scratch[1], scratch[2]
    _ln_activities(molecules, x, work, plane)
    lowest = 1e300
    for k in range(len(_BINARY_TRIALS) if N == 2 else len(_TERNARY_TRIALS)):
        for i in range(N):
            trial[i] = _TERNARY_TRIALS[k, i] if N == 3 else (1.0 - _BINARY_TRIALS[k] if i else _BINARY_TRIALS[k])
        height, apart = _height(molecules, work, x, plane, trial, ln_a)
        rank = height if height < 0.0 else height / apart**2
        if apart > 0.05 * N and rank < lowest:
            lowest = rank
            for i in range(N):
                best[i] = trial[i]
    height, apart = _height(molecules, work, x, plane, best, ln_a)
    # Successive substitution takes the trial from the grid to the minimum nearby.
    for _ in range(6):
        total = 0.0
        for i in range(N):
            trial[i] = best[i] * exp(min(plane[i] - ln_a[i], 30.0))
            total += trial[i]
        for i in range(N):
            trial[i] /= total
        lower, closer = _height(molecules, work, x, plane, trial, ln_a)
        if not (lower < height and closer > 0.8 * apart and closer > 0.15):
            break
        height, apart = lower, closer
        for i in range(N):
            best[i] = trial[i]
    largest = max(x[0], x[1], x[2])
    spread = apart**2 * max(2.0 * largest - 1.0, 0.3)
    residuals[0] = height / spread
    for i in range(N):
        weights[0, 1, i] = best[i] / spread
        weights[0, 0, i] = -weights[0, 1, i]


@inner_kernel
def _least_stiffness(
    grid: Floats, molecules: Floats, work: Floats, states: Floats, scratch: Floats, weights: Floats
) -> float:
    x, ln_gamma = scratch[0], scratch[1]
    least, last = 1e300, 0.0
    for k in range(len(grid)):
        x[0], x[1] = grid[k], 1.0 - grid[k]
        ln_gammas(molecules, x, work, ln_gamma)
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
    molecules: Floats, work: Floats, amounts: Floats, states: Floats, scratch: Floats, damping: float
) -> bool:
    """Put μ' − μ'' into scratch[0], and the inverse of its derivative in n' into scratch[1:4]."""
    miss, inverse, ln_a, slopes = scratch[0], scratch[1:4], scratch[4], scratch[5:8]
    for phase in range(2):
        beta = amounts[phase, 0] + amounts[phase, 1] + amounts[phase, 2]
        for i in range(3):
            states[phase, i] = amounts[phase, i] / beta
        _ln_activities(molecules, states[phase], work, ln_a)
        by_amount(molecules, states[phase], work, slopes)
        for i in range(3):
            miss[i] = miss[i] - ln_a[i] if phase else ln_a[i]
            for j in range(3):
                inverse[i, j] = (inverse[i, j] if phase else 0.0) + (slopes[i, j] - 1.0) / beta
            inverse[i, i] += (1.0 + damping) / amounts[phase, i]
    return _invert(inverse)


@inner_kernel
def _tie_line(
    molecules: Floats,
    work: Floats,
    measured: Floats,
    states: Floats,
    scratch: Floats,
    residuals: Floats,
    weights: Floats,
) -> None:
    """Newton's method for the split of the measured middle. If it finds none, ACTIVITIES alone speak of the point."""
    miss, inverse, amounts, step = scratch[0], scratch[1:4], scratch[8:10], scratch[10]
    for i in range(3):
        for phase in range(2):
            amounts[phase, i] = max(measured[phase, i], 1e-6) / 2
    length = 1.0
    for _ in range(40):
        damping = 0.0
        while damping < 10.0 and not _split_stiffness(molecules, work, amounts, states, scratch, damping):
            damping = 3.0 * damping + 0.03
        apart = abs(states[0, 0] - states[1, 0]) + abs(states[0, 1] - states[1, 1]) + abs(states[0, 2] - states[1, 2])
        if not (apart > 0.05 and damping < 10.0):
            return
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
    if not length < 1e-9:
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


@inner_kernel
def _observe(
    kind: int,
    molecules: Floats,
    interactions: Floats,
    T: float,
    xs: Floats,
    values: Floats,
    work: Floats,
    states: Floats,
    scratch: Floats,
    residuals: Floats,
    weights: Floats,
) -> int:
    """Fill the residuals, the states, and the weights (residuals, states, 4). Returns the number of states."""
    ln_gamma = scratch[0]
    if kind == AZEOTROPE:
        _edge(molecules, work, states, scratch, residuals, weights)
        is_heterogeneous = residuals[0] < 0.0
        residuals[0] = 0.0
        for i in range(2):
            weights[0, 0, i] = weights[0, 1, i] = 0.0
        if is_heterogeneous:
            return 0
    if kind == EDGE:
        _edge(molecules, work, states, scratch, residuals, weights)
        return 2
    if kind == TIE_LINE:
        _tie_line(molecules, work, xs, states, scratch, residuals, weights)
        return 2 if residuals[0] else 0
    if kind in (ONE_LIQUID, TWO_LIQUIDS, PAST_CRITICAL):
        least = _least_stiffness(
            _FINE_GRID if kind == PAST_CRITICAL else _STIFFNESS_GRID, molecules, work, states, scratch, weights
        )
        residuals[0] = max(least + _MARGIN, 0.0) if kind == TWO_LIQUIDS else min(least - _MARGIN, 0.0)
        return 2 if residuals[0] else 0
    ln_gammas(molecules, xs[0], work, ln_gamma)
    if kind == ACTIVITIES:
        ln_gammas(molecules, xs[1], work, scratch[1])
        for i in range(3):
            least = min(xs[0, i], xs[1, i])
            if least > _LEAST_FRACTION:
                trust = 1.0 / sqrt(1.0 + (5.0 * _LEAST_FRACTION / least) ** 2)
                residuals[i] = trust * (ln_gamma[i] - scratch[1, i] + log(xs[0, i] / xs[1, i]))
                weights[i, 0, i], weights[i, 1, i] = trust, -trust
        return 2
    if kind == ENTHALPY:
        residuals[0] = R * enthalpy(molecules, interactions, T, xs[0], work) - values[0]
        weights[0, 0, 3] = R
    elif kind in (LIMIT, BOUND):
        residuals[0] = ln_gamma[int(values[1])] - values[0]
        if kind == BOUND and residuals[0] * values[2] > 0.0:
            residuals[0] = 0.0
            return 0
        weights[0, 0, int(values[1])] = 1.0
    else:
        _bubble(ln_gamma, xs[0], values, residuals, weights)
    return 1


@inner_kernel
def _terms(
    kind: int, molecules: Floats, interactions: Floats, T: float, work: Floats, states: Floats, out: Floats
) -> None:
    set_sites(molecules, interactions, T, 0.0, work)
    for state in range(len(states)):
        ln_gammas(molecules, states[state], work, out[state])
        if kind == ENTHALPY:
            out[state, 3] = enthalpy(molecules, interactions, T, states[state], work)


@inner_kernel
def _is_wanted(local: Floats, N: int, parameter: int, first_wanted: int) -> bool:
    if parameter >= PAIRS_AT:
        return parameter < PAIRS_AT + (2 * N - 3) * 2 * PAIR_COLUMNS
    molecule, column = divmod(parameter, MOLECULE_COLUMNS)
    if parameter < first_wanted or molecule >= N:
        return False
    # Sites that a molecule lacks do not matter.
    return column < 3 or local[molecule * MOLECULE_COLUMNS + 3 + column % 3] > 0.0


@inner_kernel
def _constant_term(parameter: int, T: float) -> tuple[int, float]:
    """The parameter that this one adds to, and by what factor."""
    inverse_T = T_REFERENCE / T - 1.0
    if parameter < PAIRS_AT:
        return (parameter - 3, inverse_T) if parameter % MOLECULE_COLUMNS >= MOLECULE_COLUMNS - 3 else (parameter, 1.0)
    column = (parameter - PAIRS_AT) % PAIR_COLUMNS
    return parameter - column, inverse_T if column == 1 else HEAT_CAPACITY_SCALE * (inverse_T - log(inverse_T + 1.0))


@kernel
def linearize(
    kind: Ints,
    members: Ints,
    slots: Ints,
    T: Floats,
    xs: Floats,
    values: Floats,
    of_molecules: Floats,
    of_pairs: Floats,
    residuals: Floats,
    jacobian: Floats,
) -> None:
    """Fill the zeroed `residuals` (n, RESIDUALS), and their `jacobian` in as many of the last PARAMETERS as it has.

    `members` and `slots`, (n, 3), are a point's rows in the parameters of molecules and pairs; −1 in a binary.
    A further column of the molecules is r / q, which makes those without sites plain UNIQUAC's.
    """
    first_wanted = PARAMETERS - jacobian.shape[2]
    local = np.ones(PARAMETERS + 3)
    work = np.zeros((24, 3))
    scratch = np.zeros((11, 3))
    states = np.zeros((2, 3))
    weights = np.zeros((RESIDUALS, 2, 4))
    centre, moved = np.zeros((2, 4)), np.zeros((2, 4))
    binary = (np.zeros((2, AREAS + 2 + SITE_COLUMNS)), np.zeros((6, 2, 2)))
    ternary = (np.zeros((3, AREAS + 3 + SITE_COLUMNS)), np.zeros((6, 3, 3)))
    for k in range(len(kind)):
        molecules, interactions = binary if members[k, 2] < 0 else ternary
        _load(members[k], slots[k], xs[k], of_molecules, of_pairs, local, states, weights)
        _build(local, molecules, interactions)
        set_sites(molecules, interactions, T[k], 0.0, work)
        count = _observe(
            kind[k], molecules, interactions, T[k], xs[k], values[k], work, states, scratch, residuals[k], weights
        )
        if count and first_wanted < PARAMETERS:
            _differentiate(
                kind[k], local, molecules, interactions, T[k], work, states[:count], weights, centre, moved, jacobian[k]
            )


@inner_kernel
def _load(
    members: Ints,
    slots: Ints,
    xs: Floats,
    of_molecules: Floats,
    of_pairs: Floats,
    local: Floats,
    states: Floats,
    weights: Floats,
) -> None:
    for place in range(3):
        for column in range(MOLECULE_COLUMNS if members[place] >= 0 else 0):
            local[place * MOLECULE_COLUMNS + column] = of_molecules[members[place], column]
        if members[place] >= 0 and of_molecules.shape[1] > MOLECULE_COLUMNS:
            local[PARAMETERS + place] = of_molecules[members[place], MOLECULE_COLUMNS]
        for column in range(2 * PAIR_COLUMNS if slots[place] >= 0 else 0):
            local[PAIRS_AT + place * 2 * PAIR_COLUMNS + column] = of_pairs[slots[place], column]
        states[0, place], states[1, place] = xs[0, place], xs[1, place]
    for residual in range(RESIDUALS):
        for term in range(4):
            weights[residual, 0, term] = weights[residual, 1, term] = 0.0


@inner_kernel
def _differentiate(
    kind: int,
    local: Floats,
    molecules: Floats,
    interactions: Floats,
    T: float,
    work: Floats,
    states: Floats,
    weights: Floats,
    centre: Floats,
    moved: Floats,
    jacobian: Floats,
) -> None:
    first_wanted = PARAMETERS - jacobian.shape[1]
    _terms(kind, molecules, interactions, T, work, states, centre)
    for parameter in range(first_wanted, PARAMETERS):
        if not _is_wanted(local, len(molecules), parameter, first_wanted):
            continue
        # ln γ feels a temperature term only through its value at T, so one difference serves all terms.
        constant, factor = _constant_term(parameter, T)
        if constant < parameter and kind != ENTHALPY:
            for residual in range(RESIDUALS):
                jacobian[residual, parameter - first_wanted] = factor * jacobian[residual, constant - first_wanted]
            continue
        kept = local[parameter]
        local[parameter] += _STEP
        _build(local, molecules, interactions)
        local[parameter] = kept
        _terms(kind, molecules, interactions, T, work, states, moved)
        for residual in range(RESIDUALS):
            total = 0.0
            for state in range(len(states)):
                for term in range(4):
                    if weights[residual, state, term]:
                        total += weights[residual, state, term] * (moved[state, term] - centre[state, term])
            jacobian[residual, parameter - first_wanted] = total / _STEP
