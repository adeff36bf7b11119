"""Compiled flashes at two of T, P and the vapor fraction.

Phases are added one at a time until the tangent-plane test finds no other. At a given vapor fraction the
problem is still a minimization, with ln P as its multiplier. So P follows continuously from T even across
a heteroazeotrope, where the vapor fraction jumps with T, and a given P is met by a search in T alone.
"""

from math import exp, isfinite, isnan, log, nan

import numpy as np

from mcm_unifac_plugin.activity import kernels
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.equilibrium.minimization import equilibrate, ln_pressure, seed_phase
from mcm_unifac_plugin.equilibrium.phases import (
    Phases,
    copy_phase,
    main_phase,
    new_phases,
    update_potentials,
)
from mcm_unifac_plugin.equilibrium.stability import UNSTABLE, descend, lowest_gas, lowest_liquid
from mcm_unifac_plugin.jit import inlined_kernel, inner_kernel, kernel

SOLVED, NOT_CONVERGED, OUT_OF_RANGE = 0, 1, 2
T_MIN, T_MAX, GRID_SIZE = 40.0, 1500.0, 320
T_GRID = np.geomspace(T_MIN, T_MAX, GRID_SIZE)
"""Where ln f of the pure liquids is tabulated for the search in T."""
LEAST_LN_FUGACITY = -230.0
_GRID_STEP = log(T_MAX / T_MIN) / (GRID_SIZE - 1)
_LEAST_FRACTION = 1e-100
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
    as_gas, as_liquid = update_potentials(phases, 0), update_potentials(phases, 1)
    if VF == 1.0 or (isnan(VF) and as_gas < as_liquid):
        phases.span[0], phases.span[1], phases.beta[0] = 0, 1, 1.0
    elif VF > 0.0:
        lowest_gas(phases, phases.mu[1])
        phases.span[0], phases.span[1], phases.beta[0], phases.beta[1] = 0, 2, VF, 1.0 - VF
    else:
        phases.span[0], phases.span[1], phases.beta[0], phases.beta[1] = 1, 2, 0.0, 1.0


@inlined_kernel
def _stabilize(phases: Phases, VF: float, thorough: bool) -> bool:
    """Equilibrate and, if `thorough`, add phases until none is missing. Returns whether that succeeded."""
    patience = 3
    for added in range(60):
        converged = equilibrate(phases, VF, patience)
        if not thorough:
            return converged
        plane, new = phases.mu[main_phase(phases)], phases.span[1]
        if isnan(VF) and phases.span[0] == 1 and lowest_gas(phases, plane) < UNSTABLE:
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
        distance = descend(phases, phases.mu[0], False)
        copy_phase(phases, trial, 1)
        return distance
    if not _stabilize(phases, VF, thorough):
        return nan
    if VF == 0.0:
        return -lowest_gas(phases, phases.mu[main_phase(phases)])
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
def _next_temperature(phases: Phases, grid: Floats, offsets: Floats, T: float, miss: float, slope: float) -> float:
    """A secant step in 1/T. Without a usable slope, that of the vapor pressures serves."""
    if not slope < 0.0:
        slope, warmer = 0.0, phases.vectors[2]
        _interpolate(grid, offsets, T * 1.0001, warmer)
        for i in range(len(warmer)):
            slope -= phases.x[0, i] * (warmer[i] - phases.pure[i]) * T * 1e4
    return 1.0 / min(max(1.0 / T - miss / min(slope, -1.0), 0.75 / T), 1.25 / T)


@inlined_kernel
def _solve(
    phases: Phases,
    interactions: Floats,
    henry: Floats,
    present: Ints,
    grid: Floats,
    pure: Floats,
    T: float,
    ln_P: float,
    VF: float,
) -> tuple[int, float, float]:
    """A status, T and ln P. The search in T looks for new phases only once it has arrived, or is in trouble."""
    seeks_T = isnan(T)
    if seeks_T:
        T = _ideal_temperature(phases, grid, ln_P, VF)
    first_T, thorough, fresh = T, not seeks_T, True
    low, high, last_T, last_miss = T_MIN, T_MAX, nan, nan
    for iteration in range(120):
        kernels.set_temperature(phases.molecules, interactions, T, phases.work)
        for g in range(len(phases.henry)):
            for j in range(len(phases.molecules)):
                gas, solvent = present[len(phases.molecules) + g], present[j]
                phases.henry[g, j] = (
                    henry[0, gas, solvent] + henry[1, gas, solvent] / T + henry[2, gas, solvent] * log(T)
                )
        if seeks_T:
            _interpolate(grid, pure, T, phases.pure)
        else:
            for i in range(len(pure)):
                phases.pure[i] = pure[i] - (ln_P if isnan(VF) else 0.0)
        if fresh:
            _start(phases, VF)
        found = _settle(phases, VF, thorough)
        if not seeks_T or (isnan(found) and fresh and thorough):
            return SOLVED if isfinite(found) else NOT_CONVERGED, T, found
        miss, fresh = found - ln_P, isnan(found)
        arrived = abs(miss) < 5e-11
        if arrived and thorough:
            return SOLVED, T, ln_P
        if not thorough and (arrived or fresh or iteration == 12):
            T, thorough, fresh = T if arrived else first_T, True, not arrived
            low, high, last_T = T_MIN, T_MAX, nan
        elif not fresh:
            low, high = (low, T) if miss > 0.0 else (T, high)
            if thorough and (low > 0.999 * T_MAX or high < 1.001 * T_MIN):
                return OUT_OF_RANGE, T, ln_P
            step = _next_temperature(phases, grid, pure, T, miss, (miss - last_miss) / (1.0 / T - 1.0 / last_T))
            last_T, last_miss, T = T, miss, step if low < step < high else (low + high) / 2
    return NOT_CONVERGED, T, ln_P


@kernel
def _columns(matrix: Floats, chosen: Ints) -> Floats:
    part = np.empty((len(matrix), len(chosen)))
    for row in range(len(matrix)):
        for column in range(len(chosen)):
            part[row, column] = matrix[row, chosen[column]]
    return part


@kernel
def _present(molecules: Floats, zs: Floats) -> tuple[Ints, int]:
    """The components in the feed, solvents first, and the number of solvents."""
    present, count, solvents = np.empty(len(zs), np.int64), 0, 0
    for gases in range(2):
        solvents = count
        for i in range(len(zs)):
            if zs[i] > _LEAST_FRACTION and (molecules[i, 1] == 0.0) == gases:
                present[count] = i
                count += 1
    return present[:count], solvents


@kernel
def flash(
    molecules: Floats,
    interactions: Floats,
    henry: Floats,
    grid: Floats,
    zs: Floats,
    pure: Floats,
    T: float,
    P: float,
    VF: float,
    out: Floats,
) -> tuple[int, float, float, int]:
    """Flash at the two of T, P and VF that are not NaN. Returns a status, T, P and the number of liquids.

    `pure` is ln f of the pure liquids, in Pa. If T is sought it is what must be added to `grid` for that,
    and is replaced by ln f at the T found. Each row of `out` gets a phase's mole fractions and then its
    fraction. The gas comes first; if there is none, its fraction is NaN and its row the nearest gas.
    A molecule without area dissolves by Henry's law, and `henry` has a, b and c of what its ln H adds to `pure`.
    """
    present, solvents = _present(molecules, zs)
    everyone = solvents == len(zs)
    if not solvents:
        out[:] = 0.0
        for i in range(len(zs)):
            out[0, i] = zs[i]
        out[0, -1] = 1.0
        return SOLVED if isnan(VF) else OUT_OF_RANGE, T, P, 0
    phases = new_phases(molecules if everyone else molecules[present[:solvents]], zs[present])
    seeks_T = isnan(T)
    own_grid = _columns(grid, present) if seeks_T and not everyone else grid
    status, T, ln_P = _solve(
        phases, interactions, henry, present, own_grid, _columns(pure[None], present)[0], T, log(P), VF
    )
    if seeks_T:
        _interpolate(grid, pure, T, pure)
    if isnan(P):
        P = exp(ln_P)
    if VF == 1.0:
        phases.span[1], phases.beta[1] = 2, 0.0
    liquids = phases.span[1] - 1
    out[:] = 0.0
    for k in range(liquids + 1):
        out[k, -1] = phases.beta[k]
        for i in range(len(present)):
            out[k, present[i]] = phases.x[k, i]
    if not isfinite(out.sum()):
        status = NOT_CONVERGED
    out[0, -1] = nan if isnan(VF) and phases.span[0] else (phases.beta[0] if isnan(VF) else VF)
    return status, T, P, liquids


@kernel
def flash_states(
    molecules: Floats,
    interactions: Floats,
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
        results[k, 0], results[k, 1], results[k, 2], results[k, 3] = flash(
            molecules, interactions, henry, grid, zs[k], pure[k], T, P, VF, phases
        )
        for row in range(out.shape[1]):
            for i in range(out.shape[2]):
                out[k, row, i] = phases[row, i]
