"""Any liquid model at one state or at many."""

from math import exp, isfinite

import numpy as np
from fluids.constants import R

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.jit import call, call_for_number, in_threads, inner_kernel, kernel
from mcm_unifac_plugin.numerics.interface import (
    BY_AMOUNT,
    BY_TEMPERATURE,
    ENTHALPY,
    LN_COEFFICIENTS,
    SET_STATE,
    WORK_COLUMNS,
    WORK_ROWS,
    PhaseModel,
    Routines,
    Solver,
)


def python_seconds(model: PhaseModel) -> float:
    """About what one ln γ takes in plain Python: 50 µs for a binary of four groups."""
    return 1.5e-6 * (len(model.molecules) + model.interactions.shape[1]) ** 2


@kernel
def gammas_in_place(routines: Routines, molecules: Floats, interactions: Floats, T: float, x: Floats) -> bool:
    """Replace the mole fractions in `x` by γ. False if the state is invalid or γ overflows."""
    N = molecules.shape[0]
    amount = 0.0
    for i in range(len(x)):
        if not x[i] >= 0.0:
            return False
        amount += x[i]
    if len(x) != N or not (T > 0.0 and amount > 0.0 and isfinite(T + amount)):
        return False
    work = np.empty((routines[WORK_ROWS], routines[WORK_COLUMNS]))
    call(routines[SET_STATE], (molecules, interactions, T, 0.0, work))
    call(routines[LN_COEFFICIENTS], (molecules, x, work, x))
    for i in range(N):
        if not x[i] < 709.0:
            return False
        x[i] = exp(x[i])
    return True


@kernel
def all_derivatives(
    routines: Routines, molecules: Floats, interactions: Floats, T: float, x: Floats
) -> tuple[Floats, Floats, Floats, float]:
    """ln γ, d ln γ/dT, ∂ln γ/∂n and d²(gE/RT)/dT² of one state."""
    N = len(molecules)
    work = np.empty((routines[WORK_ROWS], routines[WORK_COLUMNS]))
    values = np.empty(N)
    slopes = np.empty(N)
    by_amount = np.empty((N, N))
    call(routines[SET_STATE], (molecules, interactions, T, 0.0, work))
    call(routines[LN_COEFFICIENTS], (molecules, x, work, values))
    call(routines[BY_AMOUNT], (molecules, x, work, by_amount))
    curvature = call_for_number(routines[BY_TEMPERATURE], (molecules, interactions, T, x, work, slopes))
    return values, slopes, by_amount, curvature


@kernel
def _predict_states(
    routines: Routines, molecules: Floats, interactions: Floats, T: Floats, xs: Floats, out: Floats, hE: Floats
) -> None:
    work = np.empty((routines[WORK_ROWS], routines[WORK_COLUMNS]))
    fill_states(routines, molecules, interactions, T, xs, work, out, hE)


@inner_kernel
def fill_states(
    routines: Routines,
    molecules: Floats,
    interactions: Floats,
    T: Floats,
    xs: Floats,
    work: Floats,
    out: Floats,
    hE: Floats,
) -> None:
    for k in range(len(T)):
        if k == 0 or T[k] != T[k - 1]:
            call(routines[SET_STATE], (molecules, interactions, T[k], 0.0, work))
        call(routines[LN_COEFFICIENTS], (molecules, xs[k], work, out[k]))
        hE[k] = R * call_for_number(routines[ENTHALPY], (molecules, interactions, T[k], xs[k], work))


def evaluate_states(model: PhaseModel, T: Floats, xs: Floats) -> tuple[Floats, Floats]:
    """ln γ and hE of states that are known to be valid."""
    T = np.ascontiguousarray(T, float)
    xs = np.ascontiguousarray(xs, float)
    ln_gamma, hE = np.empty(xs.shape), np.empty(len(T))
    predict = Solver(_predict_states, [model], 2 * python_seconds(model)).for_states(len(T))

    def evaluate(start: int, stop: int) -> None:
        share = slice(start, stop)
        predict(T[share], xs[share], ln_gamma[share], hE[share])

    in_threads(evaluate, len(T))
    return ln_gamma, hE
