"""Compiled flashes at two of T, P and the vapor fraction.

Phases are added one at a time until the tangent-plane test finds no other. At a given vapor fraction the
problem is still a minimization, with ln P as its multiplier. So P follows continuously from T even across
a heteroazeotrope, where the vapor fraction jumps with T, and a given P is met by a search in T alone.
Where a real gas or Poynting's factor depends on P, a given T needs the same search in ln P.
"""

from math import exp, isfinite, isnan, log, nan

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.equilibrium.minimization import equilibrate, ln_pressure, seed_phase
from mcm_unifac_plugin.equilibrium.phases import (
    Phases,
    copy_phase,
    main_phase,
    new_phases,
    normalize,
    update_potentials,
)
from mcm_unifac_plugin.equilibrium.stability import UNSTABLE, descend, lowest_gas, lowest_liquid
from mcm_unifac_plugin.jit import call, call_for_number, inlined_kernel, inner_kernel, kernel
from mcm_unifac_plugin.numerics.interface import COMPRESSIBILITY, SET_STATE, Routines

SOLVED, NOT_CONVERGED, OUT_OF_RANGE, NO_GAS = range(4)
T_MIN, T_MAX, GRID_SIZE = 40.0, 1500.0, 640
T_GRID = np.geomspace(T_MIN, T_MAX, GRID_SIZE)
"""Where ln f of the pure liquids is tabulated for the search in T."""
LEAST_LN_FUGACITY = -230.0
PRESSURE_UNIT = 1e7
"""In Pa: the slope of ln f in P is given per this pressure, so that it is of the order of 1."""
STATUS, FOUND_T, FOUND_P, LIQUIDS, STEPS, ERROR = range(6)
"""What `flash` returns."""
_GRID_STEP = log(T_MAX / T_MIN) / (GRID_SIZE - 1)
_LEAST_FRACTION = 1e-100
_LARGEST_ERROR = 1e-8
_LN_HIGHEST_PRESSURE = log(1e9)
_LAGRANGE = np.array([-1 / 120, 1 / 24, -1 / 12, 1 / 12, -1 / 24, 1 / 120])


@inner_kernel
def _interpolate(grid: Floats, offsets: Floats, T: float, out: Floats) -> None:
    position = log(T / T_MIN) / _GRID_STEP
    first = min(max(int(position) - 2, 0), GRID_SIZE - 6)
    for i in range(len(out)):
        out[i] = offsets[i]
    for node in range(6):
        weight = _LAGRANGE[node]
        for other in range(6):
            if other != node:
                weight *= position - first - other
        for i in range(len(out)):
            out[i] += weight * grid[first + node, i]


@inner_kernel
def _start(phases: Phases, VF: float) -> None:
    """The feed as one phase; with a vapor fraction between 0 and 1, as a liquid under its own vapor."""
    for i in range(len(phases.z)):
        phases.x[0, i] = phases.x[1, i] = phases.z[i]
    as_gas = update_potentials(phases, 0)
    as_liquid = update_potentials(phases, 1)
    if VF == 1.0 or (isnan(VF) and as_gas < as_liquid):
        phases.span[0], phases.span[1], phases.beta[0] = 0, 1, 1.0
    elif VF > 0.0:
        lowest_gas(phases, phases.mu[1], False)
        phases.span[0], phases.span[1], phases.beta[0], phases.beta[1] = 0, 2, VF, 1.0 - VF
    else:
        phases.span[0], phases.span[1], phases.beta[0], phases.beta[1] = 1, 2, 0.0, 1.0


@inner_kernel
def _start_from(phases: Phases, earlier: Floats, present: Ints, VF: float) -> bool:
    """The phases of an earlier flash, as `flash` gives them. False if they are no better a start than the feed."""
    has_gas = VF > 0.0 or (isnan(VF) and earlier[0, -1] > 0.0)
    count, of_liquids = 1, 0.0
    for row in range(min(len(earlier), len(phases.beta) - 2)):
        if row == 0 or earlier[row, -1] > 0.0:
            k = count if row else 0
            for i in range(len(present)):
                phases.x[k, i] = max(earlier[row, present[i]], _LEAST_FRACTION)
            normalize(phases.x[k])
            phases.beta[k] = earlier[row, -1]
            if row:
                count, of_liquids = count + 1, of_liquids + earlier[row, -1]
    if VF == 1.0 or count == 1 or count + has_gas < 3:
        return False
    phases.beta[0] = (earlier[0, -1] if isnan(VF) else VF) if has_gas else 0.0
    for k in range(1, count):
        phases.beta[k] *= (1.0 - phases.beta[0]) / of_liquids
    phases.span[0], phases.span[1] = 0 if has_gas else 1, count
    return True


@inlined_kernel
def _stabilize(phases: Phases, VF: float, thorough: bool) -> bool:
    """Equilibrate and, if `thorough`, add phases until none is missing. Returns whether that succeeded."""
    patience = 3
    for added in range(60):
        converged = equilibrate(phases, VF, patience)
        if not thorough:
            return converged
        plane = phases.mu[main_phase(phases)]
        new = phases.span[1]
        if isnan(VF) and phases.span[0] == 1 and lowest_gas(phases, plane, True) < UNSTABLE:
            phases.span[0] = 0
            seed_phase(phases, VF, 0)
            continue
        has_room = new < len(phases.beta) - 1
        distance = lowest_liquid(phases, plane, True, added < 6) if has_room else nan
        if distance < UNSTABLE and (converged or patience == 3):
            phases.span[1] += 1
            seed_phase(phases, VF, new)
        elif converged:
            return not isnan(distance)
        patience = 3 if converged and added < 6 else 60
    return False


@inlined_kernel
def _settle(phases: Phases, VF: float, thorough: bool) -> float:
    """Equilibrate at this T. Returns ln P if VF is given, else 0, and NaN on failure."""
    if VF == 1.0:
        # The first liquid to condense is the one that lies lowest under the gas's plane.
        if thorough:
            return lowest_liquid(phases, phases.mu[0], False, False)
        trial = len(phases.beta) - 1
        copy_phase(phases, 1, trial)
        distance = descend(phases, trial, phases.mu[0], False)
        copy_phase(phases, trial, 1)
        return distance
    if not _stabilize(phases, VF, thorough):
        return nan
    if VF == 0.0:
        return -lowest_gas(phases, phases.mu[main_phase(phases)], False)
    return ln_pressure(phases) if VF > 0.0 else 0.0


@inner_kernel
def _ideal_temperature(phases: Phases, grid: Floats, ln_P: float, VF: float) -> float:
    low, high = 0, GRID_SIZE - 1
    while high - low > 1:
        middle, excess = (low + high) // 2, 0.0
        for i in range(len(phases.z)):
            K = exp(grid[middle, i] - ln_P)
            excess += phases.z[i] * (K - 1.0) / (1.0 - VF + VF * K)
        low, high = (low, middle) if excess > 0.0 else (middle, high)
    return T_MIN * exp(_GRID_STEP * (low + 0.5))


@inner_kernel
def _next_temperature(phases: Phases, grid: Floats, T: float, miss: float, slope: float) -> float:
    """A secant step in 1/T. Without a usable slope, that of the vapor pressures serves."""
    if not slope < 0.0:
        node = min(max(int(log(T / T_MIN) / _GRID_STEP), 0), GRID_SIZE - 2)
        slope = 0.0
        for i in range(len(phases.z)):
            slope -= phases.x[0, i] * (grid[node + 1, i] - grid[node, i]) * T / _GRID_STEP
    return 1.0 / min(max(1.0 / T - miss / min(slope, -1.0), 0.75 / T), 1.25 / T)


@inlined_kernel
def _set_conditions(
    phases: Phases,
    interactions: Floats,
    gas_interactions: Floats,
    henry: Floats,
    present: Ints,
    pure: Floats,
    T: float,
    ln_P: float,
    VF: float,
) -> None:
    N, solvents = len(phases.z), len(phases.molecules)
    P = exp(ln_P)
    call(phases.routines[SET_STATE], (phases.molecules, interactions, T, P, phases.work))
    if len(phases.gas_work):
        call(phases.gas_routines[SET_STATE], (phases.gas_molecules, gas_interactions, T, P, phases.gas_work))
    for g in range(N - solvents):
        for j in range(solvents):
            gas, solvent = present[solvents + g], present[j]
            phases.henry[g, j] = henry[0, gas, solvent] + henry[1, gas, solvent] / T + henry[2, gas, solvent] * log(T)
    for i in range(N):
        phases.pure[i] = pure[i] - (ln_P if isnan(VF) else 0.0)
        if len(pure) > N:
            phases.pure[i] += pure[N + i] * P / PRESSURE_UNIT


@inlined_kernel
def _solve(
    phases: Phases,
    interactions: Floats,
    gas_interactions: Floats,
    henry: Floats,
    present: Ints,
    grid: Floats,
    given: Floats,
    earlier: Floats,
    earlier_T: float,
    T: float,
    ln_P: float,
    VF: float,
) -> tuple[int, float, float]:
    """A status, T and ln P. A search looks for new phases only once it has arrived, or is in trouble."""
    seeks_T = isnan(T)
    seeks_P = isnan(ln_P) and (len(phases.gas_work) > 0 or len(given) > len(phases.z))
    pure = np.empty(len(given)) if seeks_T else given
    if seeks_T:
        T = earlier_T if T_MIN < earlier_T < T_MAX else _ideal_temperature(phases, grid, ln_P, VF)
    if isnan(ln_P):
        # At 1 Pa the gas is nearly ideal, so the first step lands near the answer.
        ln_P = 0.0
    first_T, first_ln_P = T, ln_P
    thorough, fresh = not (seeks_T or seeks_P), True
    # The bracket and the last point are in T or in ln P.
    lowest, highest = (T_MIN, T_MAX) if seeks_T else (-700.0, _LN_HIGHEST_PRESSURE)
    low, high, last, last_miss = lowest, highest, nan, nan
    for iteration in range(120):
        if seeks_T:
            _interpolate(grid, given, T, pure)
        _set_conditions(phases, interactions, gas_interactions, henry, present, pure, T, ln_P, VF)
        if fresh:
            if iteration or not (len(earlier) and _start_from(phases, earlier, present, VF)):
                _start(phases, VF)
        elif VF == 1.0:
            update_potentials(phases, 0)
        found = _settle(phases, VF, thorough)
        if not (seeks_T or seeks_P) or (isnan(found) and fresh and thorough):
            return SOLVED if isfinite(found) else NOT_CONVERGED, T, found
        miss, fresh = found - ln_P, isnan(found)
        arrived = abs(miss) < 5e-11
        if arrived and thorough:
            return SOLVED, T, ln_P
        if not thorough and (arrived or fresh or iteration == 12):
            if not arrived:
                T, ln_P = first_T, first_ln_P
            thorough, fresh = True, not arrived
            low, high, last = lowest, highest, nan
        elif not fresh and seeks_T:
            low, high = (low, T) if miss > 0.0 else (T, high)
            if thorough and (low > 0.999 * T_MAX or high < 1.001 * T_MIN):
                return OUT_OF_RANGE, T, ln_P
            step = _next_temperature(phases, grid, T, miss, (miss - last_miss) / (1.0 / T - 1.0 / last))
            last, last_miss = T, miss
            T = step if low < step < high else (low + high) / 2
        elif not fresh:
            low, high = (ln_P, high) if miss > 0.0 else (low, ln_P)
            # The slope is Z of the liquid less Z of the gas.
            slope = (miss - last_miss) / (ln_P - last)
            step = ln_P - miss / (slope if -1.5 < slope < -0.02 else -1.0)
            last, last_miss = ln_P, miss
            ln_P = step if low < step < high else (low + high) / 2
    return NOT_CONVERGED, T, ln_P


@kernel
def _picked(matrix: Floats, chosen: Ints, count: int) -> Floats:
    """The chosen ones of each `count` columns."""
    part = np.empty((len(matrix), matrix.shape[1] // count * len(chosen)))
    for row in range(len(matrix)):
        for column in range(part.shape[1]):
            part[row, column] = matrix[row, column // len(chosen) * count + chosen[column % len(chosen)]]
    return part


@kernel
def _rows(matrix: Floats, chosen: Ints) -> Floats:
    part = np.empty((len(chosen), matrix.shape[1]))
    for row in range(len(chosen)):
        for column in range(matrix.shape[1]):
            part[row, column] = matrix[chosen[row], column]
    return part


@kernel
def _present(is_gas: Mask, zs: Floats) -> tuple[Ints, int]:
    """The components in the feed, solvents first, and the number of solvents."""
    present = np.empty(len(zs), np.int64)
    count = solvents = 0
    for gases in range(2):
        solvents = count
        for i in range(len(zs)):
            if zs[i] > _LEAST_FRACTION and is_gas[i] == gases:
                present[count] = i
                count += 1
    return present[:count], solvents


@inlined_kernel
def _report(phases: Phases, present: Ints, ln_P: float, VF: float, out: Floats) -> float:
    """Fill `out`. Returns the largest difference in ln f between the phases, which is NaN if anything is."""
    main, error = main_phase(phases), 0.0
    has_gas = phases.span[0] == 0 or not isnan(VF)
    for k in range(phases.span[1]):
        out[k, -1] = phases.beta[k]
        shift = ln_P if k == 0 and not isnan(VF) else 0.0
        for i in range(len(present)):
            out[k, present[i]] = phases.x[k, i]
            difference = abs(phases.mu[k, i] + shift - phases.mu[main, i]) if k or has_gas else 0.0
            if not isfinite(difference + phases.x[k, i] + phases.beta[k]):
                return nan
            # A trace at the floor of the floating-point range cannot follow its potential.
            if min(phases.x[k, i], phases.x[main, i]) > 1e-250:
                error = max(error, difference)
    if not isnan(VF) or not has_gas:
        out[0, -1] = VF
    return error


@kernel
def flash(
    routines: Routines,
    molecules: Floats,
    interactions: Floats,
    gas_routines: Routines,
    gas_molecules: Floats,
    gas_interactions: Floats,
    is_gas: Mask,
    henry: Floats,
    grid: Floats,
    zs: Floats,
    pure: Floats,
    earlier: Floats,
    earlier_T: float,
    T: float,
    P: float,
    VF: float,
    out: Floats,
) -> tuple[int, float, float, int, int, float]:
    """Flash at the two of T, P and VF that are not NaN.

    `pure` is ln f of the pure liquids in Pa, at P = 0, and may go on with their slopes in P. If T is sought it is what
    must be added to `grid` for that, and is replaced by its values at the T found. Each row of `out` gets a phase's
    mole fractions and then its fraction. The gas comes first; if there is none, its fraction is NaN and its row the
    nearest gas. What `is_gas` marks dissolves by Henry's law, and `henry` has a, b and c of what
    its ln H adds to `pure`. `earlier` is the used rows of an earlier `out`, to start from at `earlier_T`; or it has no
    rows, and that T is NaN.
    """
    N = len(zs)
    present, solvents = _present(is_gas, zs)
    for row in range(len(out)):
        for i in range(N + 1):
            out[row, i] = 0.0
    if not solvents:
        for i in range(N):
            out[0, i] = zs[i]
        out[0, -1] = 1.0
        return SOLVED if isnan(VF) else OUT_OF_RANGE, T, P, 0, 0, 0.0
    seeks_T = isnan(T)
    z, given, own_grid = zs, pure, grid
    if solvents < N:
        molecules = _rows(molecules, present[:solvents])
        gas_molecules = _rows(gas_molecules, present)
        z = _picked(zs.reshape(1, N), present, N)[0]
        given = _picked(pure.reshape(1, len(pure)), present, N)[0]
        own_grid = _picked(grid, present, N) if seeks_T else grid
    phases = new_phases(routines, molecules, gas_routines, gas_molecules, z)
    status, T, ln_P = _solve(
        phases, interactions, gas_interactions, henry, present, own_grid, given, earlier, earlier_T, T, log(P), VF
    )
    if seeks_T:
        _interpolate(grid, pure, T, pure)
    if isnan(P):
        P = exp(ln_P)
    if VF == 1.0:
        phases.span[1], phases.beta[1] = 2, 0.0
    error = _report(phases, present, ln_P, VF, out)
    if status == SOLVED and not error < _LARGEST_ERROR:
        status = NOT_CONVERGED
    if status != OUT_OF_RANGE and len(phases.gas_work) and not isnan(out[0, -1]):
        Z = call_for_number(gas_routines[COMPRESSIBILITY], (gas_molecules, phases.x[0], phases.gas_work))
        if isnan(Z):
            status = NO_GAS
    return status, T, P, phases.span[1] - 1, phases.span[2], error


@kernel
def flash_states(
    routines: Routines,
    molecules: Floats,
    interactions: Floats,
    gas_routines: Routines,
    gas_molecules: Floats,
    gas_interactions: Floats,
    is_gas: Mask,
    henry: Floats,
    grid: Floats,
    zs: Floats,
    pure: Floats,
    states: Floats,
    out: Floats,
    results: Floats,
) -> None:
    """`flash` for each row of T, P and VF in `states`. Only as many phases as `out` has rows are kept."""
    phases = np.empty((max(zs.shape[1] + 2, out.shape[1]), zs.shape[1] + 1))
    for k in range(len(states)):
        T, P, VF = states[k, 0], states[k, 1], states[k, 2]
        found = flash(
            routines,
            molecules,
            interactions,
            gas_routines,
            gas_molecules,
            gas_interactions,
            is_gas,
            henry,
            grid,
            zs[k],
            pure[k],
            phases[:0],
            nan,
            T,
            P,
            VF,
            phases,
        )
        results[k, STATUS] = found[STATUS]
        results[k, FOUND_T] = found[FOUND_T]
        results[k, FOUND_P] = found[FOUND_P]
        results[k, LIQUIDS] = found[LIQUIDS]
        for row in range(out.shape[1]):
            for i in range(out.shape[2]):
                out[k, row, i] = phases[row, i]
