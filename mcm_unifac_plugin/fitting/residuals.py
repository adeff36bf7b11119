"""Every kind of point as up to six residuals of any liquid form, with their gradients.

Near the present parameters, a residual is a weighted sum of ln γ, hE / R and CpE / R in at most two liquids, its
*states*. `observe` finds those states and weights. `differentiate` then takes differences of the very kernels that
predict, so fitting and prediction cannot disagree.
"""

from math import exp, isnan, log

import numpy as np
from fluids.constants import R

from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.equilibrium.binary_gap import widest_gap
from mcm_unifac_plugin.fitting.liquid_splits import (
    gap_edge,
    least_stiffness,
    ln_activities,
    rough_gap_edge,
    shared_activities,
    tangent_distance,
    tie_line,
)
from mcm_unifac_plugin.jit import call, call_for_number, inner_kernel, kernel
from mcm_unifac_plugin.numerics.interface import (
    BY_TEMPERATURE,
    ENTHALPY,
    LN_COEFFICIENTS,
    SET_STATE,
    WORK_COLUMNS,
    WORK_ROWS,
    Routines,
)

LN_GAMMA, RATIO, HE, BUBBLE, AZEOTROPE, OVERALL_BUBBLE = range(6)
EDGE, ROUGH_EDGE, STIFFNESS, FINE_STIFFNESS, ACTIVITIES, TIE_LINE, HEIGHT, DISTRIBUTION, CPE = range(6, 15)
"""The kinds of point, and their residuals:

LN_GAMMA          ln γ less the measured one, for each component that has one
RATIO             ln(γ1 / γ2) less the value
BUBBLE            ln p less the value, and ln(y_i / y_last) less the measured one
AZEOTROPE         the same, unless the model splits that liquid
OVERALL_BUBBLE    as BUBBLE, but over both liquids if the model splits that liquid. A ternary one is the mean of the
                  point's two liquids, which are scaled by their amounts
HE                hE less the value, in J/mol
CPE               the excess heat capacity less the value, in J/(mol K)
EDGE              about the error in ln(x1 / x2) of a liquid on the edge of a gap
ROUGH_EDGE        the same, as the UNIFAC fits take it
STIFFNESS         a binary's `least_stiffness` less the value
FINE_STIFFNESS    the same on a grid that finds the narrowest gaps
ACTIVITIES        ln of each component's activity in the first liquid, less that in the second
TIE_LINE          the liquids that the middle of a ternary tie line splits into, less its ends
HEIGHT            how far g/RT of the second liquid lies above the tangent plane of the first, less the value
DISTRIBUTION      ln γ in the first liquid less that in the second and the value, of the component that is measured
"""
RESIDUALS = 6
MEASURED, LN_FUGACITY, ROOT_K = range(3)
"""What a point holds of each component: its measured ln γ or y, ln of its pure liquid's fugacity, and the root of
its dimerisation constant."""
HE_TERM, CPE_TERM, TERMS = 3, 4, 5
"""The terms of a state are ln γ of up to three components, hE / R and CpE / R."""
_STIFFNESS_GRID = np.linspace(0.02, 0.98, 25)
_FINE_GRID = 1 / (1 + np.exp(-np.linspace(-4.5, 4.5, 91)))
_STEP = 1e-6


@inner_kernel
def _bubble(N: int, x: Floats, of_components: Floats, scratch: Floats, residuals: Floats, weights: Floats) -> float:
    """Returns ln p. The vapor is that of `gases.dimers.vapor_over`: p = Σ f_i + (Σ √K_i f_i)²."""
    ln_gamma, fugacities, with_dimers = scratch[0], scratch[1], scratch[2]
    y, root_K = of_components[MEASURED], of_components[ROOT_K]
    P = root_of_dimers = 0.0
    for i in range(N):
        fugacities[i] = x[i] * exp(ln_gamma[i] + of_components[LN_FUGACITY, i])
        root_of_dimers += root_K[i] * fugacities[i]
        P += fugacities[i]
    P += root_of_dimers**2
    for i in range(N):
        with_dimers[i] = 1.0 + 2.0 * root_K[i] * root_of_dimers
        weights[0, 0, i] = fugacities[i] * with_dimers[i] / P
    last = N - 1
    for i in range(last):
        if y[i] * x[i] > 0.0 and y[last] * x[last] > 0.0:
            residuals[1 + i] = log(weights[0, 0, i] * y[last] / (weights[0, 0, last] * y[i]))
            through_dimers = 2.0 * (root_K[i] / with_dimers[i] - root_K[last] / with_dimers[last])
            for j in range(N):
                weights[1 + i, 0, j] = (i == j) - (last == j) + through_dimers * root_K[j] * fugacities[j]
    return log(P)


@inner_kernel
def _two_liquids(
    kind: int, routines: Routines, molecules: Floats, work: Floats, states: Floats, scratch: Floats, residuals: Floats,
    weights: Floats,
) -> None:  # fmt: skip
    ln_activities(routines, molecules, states[0], work, scratch[0])
    height, _ = tangent_distance(routines, molecules, work, states[0], scratch[0], states[1], scratch[1])
    for i in range(len(molecules)):
        if kind == HEIGHT:
            residuals[0] = height
            weights[0, 0, i], weights[0, 1, i] = -states[1, i], states[1, i]
        elif min(states[0, i], states[1, i]) > 0.0:
            residuals[i] = scratch[0, i] - scratch[1, i]
            weights[i, 0, i], weights[i, 1, i] = 1.0, -1.0


@inner_kernel
def _distribution(
    routines: Routines, molecules: Floats, work: Floats, states: Floats, of_components: Floats, scratch: Floats,
    residuals: Floats, weights: Floats,
) -> None:  # fmt: skip
    for state in range(2):
        call(routines[LN_COEFFICIENTS], (molecules, states[state], work, scratch[state]))
    for i in range(len(molecules)):
        if not isnan(of_components[MEASURED, i]):
            residuals[0] = scratch[0, i] - scratch[1, i]
            weights[0, 0, i], weights[0, 1, i] = 1.0, -1.0


@inner_kernel
def _heat_capacity(
    routines: Routines, molecules: Floats, interactions: Floats, T: float, x: Floats, work: Floats, scratch: Floats
) -> float:
    """CpE / R = 2 hE / (R T) − T² d²(gE/RT)/dT²."""
    enthalpy = call_for_number(routines[ENTHALPY], (molecules, interactions, T, x, work))
    curvature = call_for_number(routines[BY_TEMPERATURE], (molecules, interactions, T, x, work, scratch))
    return 2.0 * enthalpy / T - T * T * curvature


@inner_kernel
def _one_liquid(
    kind: int, routines: Routines, molecules: Floats, interactions: Floats, T: float, x: Floats, of_components: Floats,
    work: Floats, scratch: Floats, residuals: Floats, weights: Floats,
) -> None:  # fmt: skip
    ln_gamma = scratch[0]
    call(routines[LN_COEFFICIENTS], (molecules, x, work, ln_gamma))
    if kind == HE:
        residuals[0] = R * call_for_number(routines[ENTHALPY], (molecules, interactions, T, x, work))
        weights[0, 0, HE_TERM] = R
    elif kind == CPE:
        residuals[0] = R * _heat_capacity(routines, molecules, interactions, T, x, work, scratch[1])
        weights[0, 0, CPE_TERM] = R
    elif kind == RATIO:
        residuals[0] = ln_gamma[0] - ln_gamma[1]
        weights[0, 0, 0], weights[0, 0, 1] = 1.0, -1.0
    elif kind == LN_GAMMA:
        count = 0
        for i in range(len(molecules)):
            if not isnan(of_components[MEASURED, i]):
                residuals[count] = ln_gamma[i] - of_components[MEASURED, i]
                weights[count, 0, i] = 1.0
                count += 1
    else:
        residuals[0] = _bubble(len(molecules), x, of_components, scratch, residuals, weights)


@kernel
def _overall_bubble(
    routines: Routines, molecules: Floats, interactions: Floats, T: float, of_components: Floats, work: Floats,
    states: Floats, scratch: Floats, residuals: Floats, weights: Floats,
) -> None:  # fmt: skip
    """Over two liquids, a change of the model moves their common activities by Σ_i x_i (d ln a_i − d ln γ_i) = 0."""
    low, high = widest_gap(routines, molecules, work)
    is_split = low < log(states[0, 0] / states[0, 1]) < high
    for i in range(2 if is_split else 0):
        states[0, i] = 1.0 / (1.0 + exp((2 * i - 1) * low))
        states[1, i] = 1.0 / (1.0 + exp((2 * i - 1) * high))
    _one_liquid(
        BUBBLE, routines, molecules, interactions, T, states[0], of_components, work, scratch, residuals, weights
    )
    for residual in range(2 if is_split else 0):
        first, second = weights[residual, 0, 0], weights[residual, 0, 1]
        for liquid in range(2):
            own, other = states[liquid], states[1 - liquid]
            share = (first * other[1] - second * other[0]) / (own[0] - other[0])
            weights[residual, liquid, 0], weights[residual, liquid, 1] = share * own[0], share * own[1]


@kernel
def _ternary_overall_bubble(
    routines: Routines, molecules: Floats, interactions: Floats, T: float, liquids: Floats, of_components: Floats,
    work: Floats, states: Floats, scratch: Floats, residuals: Floats, weights: Floats,
) -> None:  # fmt: skip
    is_split = shared_activities(routines, molecules, work, liquids, states, scratch)
    for i in range(0 if is_split else 3):
        states[0, i] = (liquids[0, i] + liquids[1, i]) / 2
    _one_liquid(
        BUBBLE, routines, molecules, interactions, T, states[0], of_components, work, scratch, residuals, weights
    )
    shares, by_activity = scratch[5:8], scratch[10]
    for residual in range(3 if is_split else 0):
        for i in range(3):
            by_activity[i] = weights[residual, 0, i]
        for j in range(3):
            of_first = by_activity[0] * shares[0, j] + by_activity[1] * shares[1, j] + by_activity[2] * shares[2, j]
            weights[residual, 0, j], weights[residual, 1, j] = of_first, by_activity[j] - of_first


@kernel
def observe(
    routines: Routines, molecules: Floats, interactions: Floats, all_molecules: Floats, all_interactions: Floats,
    system: Ints, kind: Ints, T: Floats, xs: Floats, value: Floats, of_components: Floats,
    residuals: Floats, states: Floats, weights: Floats,
) -> None:  # fmt: skip
    """Fill the zeroed residuals (n, R) and weights (n, R, 2, TERMS), and the states (n, 2, 3), which start as `xs`."""
    work = np.zeros((routines[WORK_ROWS], routines[WORK_COLUMNS]))
    scratch = np.zeros((11, 3))
    for k in range(len(kind)):
        molecules, interactions = all_molecules[system[k]], all_interactions[system[k]]
        call(routines[SET_STATE], (molecules, interactions, T[k], 0.0, work))
        if kind[k] == EDGE or kind[k] == AZEOTROPE:
            gap_edge(routines, molecules, work, states[k], scratch, residuals[k], weights[k])
        if kind[k] == AZEOTROPE:
            is_heterogeneous = residuals[k, 0] < 0.0
            residuals[k, 0] = 0.0
            for i in range(2):
                weights[k, 0, 0, i] = weights[k, 0, 1, i] = 0.0
            if is_heterogeneous:
                continue
        if kind[k] == TIE_LINE:
            tie_line(routines, molecules, work, xs[k], states[k], scratch, residuals[k], weights[k])
        elif kind[k] == OVERALL_BUBBLE and len(molecules) == 3:
            _ternary_overall_bubble(
                routines, molecules, interactions, T[k], xs[k], of_components[k], work, states[k], scratch,
                residuals[k], weights[k],
            )  # fmt: skip
        elif kind[k] == OVERALL_BUBBLE:
            _overall_bubble(
                routines, molecules, interactions, T[k], of_components[k], work, states[k], scratch, residuals[k],
                weights[k],
            )  # fmt: skip
        elif kind[k] == ROUGH_EDGE:
            rough_gap_edge(routines, molecules, work, states[k], scratch, residuals[k], weights[k])
        elif kind[k] == STIFFNESS or kind[k] == FINE_STIFFNESS:
            grid = _STIFFNESS_GRID if kind[k] == STIFFNESS else _FINE_GRID
            residuals[k, 0] = least_stiffness(grid, routines, molecules, work, states[k], scratch, weights[k])
        elif kind[k] == ACTIVITIES or kind[k] == HEIGHT:
            _two_liquids(kind[k], routines, molecules, work, xs[k], scratch, residuals[k], weights[k])
        elif kind[k] == DISTRIBUTION:
            _distribution(routines, molecules, work, xs[k], of_components[k], scratch, residuals[k], weights[k])
        elif kind[k] != EDGE:
            _one_liquid(
                kind[k], routines, molecules, interactions, T[k], xs[k, 0], of_components[k], work, scratch,
                residuals[k], weights[k],
            )  # fmt: skip
        residuals[k, 0] -= value[k]


@inner_kernel
def _terms(
    routines: Routines, molecules: Floats, interactions: Floats, T: float, states: Floats, wanted: Floats,
    work: Floats, out: Floats,
) -> None:  # fmt: skip
    """hE and CpE only where they are `wanted`. The last row of `out` is scratch."""
    call(routines[SET_STATE], (molecules, interactions, T, 0.0, work))
    for state in range(len(states)):
        call(routines[LN_COEFFICIENTS], (molecules, states[state], work, out[state]))
        if wanted[HE_TERM]:
            out[state, HE_TERM] = call_for_number(routines[ENTHALPY], (molecules, interactions, T, states[state], work))
        if wanted[CPE_TERM]:
            out[state, CPE_TERM] = _heat_capacity(routines, molecules, interactions, T, states[state], work, out[-1])


@inner_kernel
def _step_along(start: Floats, direction: Floats, out: Floats) -> None:
    for at in range(out.size):
        out.flat[at] = start.flat[at] + _STEP * direction.flat[at]


@kernel
def differentiate(
    routines: Routines, molecules: Floats, interactions: Floats, all_molecules: Floats, all_interactions: Floats,
    by_molecules: Floats, by_interactions: Floats, system: Ints, T: Floats, states: Floats, weights: Floats,
    is_wanted: Mask, jacobian: Floats,
) -> None:  # fmt: skip
    """Fill the zeroed `jacobian` (n, R, directions) where it `is_wanted`, (n, directions).

    A direction is a change of a system's arrays, with one entry in `by_molecules` and one in `by_interactions`.
    """
    work = np.zeros((routines[WORK_ROWS], routines[WORK_COLUMNS]))
    moved_molecules, moved_interactions = np.empty(molecules.shape), np.empty(interactions.shape)
    centre, moved = np.zeros((3, TERMS)), np.zeros((3, TERMS))
    for k in range(len(T)):
        molecules, interactions = all_molecules[system[k]], all_interactions[system[k]]
        count = 0
        for residual, state, term in np.ndindex(weights.shape[1:]):
            if weights[k, residual, state, term]:
                count = max(count, state + 1)
        if not count:
            continue
        used, wanted = states[k, :count], weights[k, 0, 0]
        _terms(routines, molecules, interactions, T[k], used, wanted, work, centre)
        for direction in range(len(by_molecules)):
            if is_wanted[k, direction]:
                _step_along(molecules, by_molecules[direction], moved_molecules)
                _step_along(interactions, by_interactions[direction], moved_interactions)
                _terms(routines, moved_molecules, moved_interactions, T[k], used, wanted, work, moved)
                for residual, state, term in np.ndindex(weights.shape[1], count, TERMS):
                    if weights[k, residual, state, term]:
                        slope = (moved[state, term] - centre[state, term]) / _STEP
                        jacobian[k, residual, direction] += weights[k, residual, state, term] * slope
