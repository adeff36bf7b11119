"""The UNIFAC equations on main groups. UNIQUAC is the case where each molecule is its own group.

Ψ depends on main groups only, so a molecule enters by its size and its area in each of them:

``molecules``      (N, 3 + G): r, q, r to the scheme's power, then the area in each of G groups
``interactions``   (3, G, G): a, b and c of Ψ_mn = exp(−a/T − b − cT)

No equation divides by a mole fraction, so all hold at x = 0.
"""

from math import exp, isfinite, log

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.jit import inner_kernel, kernel, lean_kernel

AREAS = 3
"""The first column of areas in ``molecules``."""

# Rows of the scratch array. Ψ follows them.
_PURE, _THETA, _SUMS, _GROUP, _PSI = range(5)


@kernel
def new_work(molecules: Floats) -> Floats:
    """Scratch space for one mixture, which `set_temperature` prepares."""
    N, G = molecules.shape[0], molecules.shape[1] - AREAS
    return np.empty((_PSI + G, max(N, G)))


@inner_kernel
def set_temperature(molecules: Floats, interactions: Floats, T: float, work: Floats) -> None:
    """Compute all that does not depend on composition: Ψ and the pure-component terms."""
    N, G = molecules.shape[0], interactions.shape[1]
    T_inv = 1.0 / T
    for m in range(G):
        for n in range(G):
            energy = interactions[0, m, n] * T_inv + interactions[1, m, n] + interactions[2, m, n] * T
            work[_PSI + m, n] = 1.0 if m == n else exp(-energy)
    for i in range(N):
        q = molecules[i, 1]
        pure = 0.0
        for n in range(G):
            area = molecules[i, AREAS + n]
            if 0.0 < area < q:
                total = 0.0
                for m in range(G):
                    total += molecules[i, AREAS + m] * work[_PSI + m, n]
                pure -= area * log(total / q)
        work[_PURE, i] = pure


@inner_kernel
def ln_gammas(molecules: Floats, x: Floats, work: Floats, out: Floats) -> None:
    """ln γ at the temperature that `work` was set to."""
    N, G = molecules.shape[0], molecules.shape[1] - AREAS
    amount = r_sum = q_sum = power_sum = 0.0
    for i in range(N):
        amount += x[i]
        r_sum += x[i] * molecules[i, 0]
        q_sum += x[i] * molecules[i, 1]
        power_sum += x[i] * molecules[i, 2]
    for m in range(G):
        area = 0.0
        for i in range(N):
            area += x[i] * molecules[i, AREAS + m]
        work[_THETA, m] = area / q_sum
    for n in range(G):
        total = 0.0
        for m in range(G):
            total += work[_THETA, m] * work[_PSI + m, n]
        work[_SUMS, n] = 1.0 / total
        work[_GROUP, n] = 1.0 - log(total)
    for n in range(G):
        weight = work[_THETA, n] * work[_SUMS, n]
        for m in range(G):
            work[_GROUP, m] -= work[_PSI + m, n] * weight
    for i in range(N):
        q = molecules[i, 1]
        volume = molecules[i, 2] * amount / power_sum
        shape = molecules[i, 0] * q_sum / (q * r_sum)
        value = 1.0 - volume + log(volume) - 5.0 * q * (1.0 - shape + log(shape)) - work[_PURE, i]
        for m in range(G):
            value += molecules[i, AREAS + m] * work[_GROUP, m]
        out[i] = value


@inner_kernel
def _mean_energy(areas: Floats, interactions: Floats, T: float, work: Floats) -> float:
    """−T² d/dT of the residual Gibbs energy over RT, for the groups with these areas, [K]."""
    G = interactions.shape[1]
    energy = 0.0
    for n in range(G):
        if areas[n] > 0.0:
            total = weighted = 0.0
            for m in range(G):
                share = areas[m] * work[_PSI + m, n]
                total += share
                weighted += share * (interactions[0, m, n] - interactions[2, m, n] * T * T)
            energy += areas[n] * weighted / total
    return energy


@inner_kernel
def excess_enthalpy(molecules: Floats, interactions: Floats, T: float, x: Floats, work: Floats) -> float:
    """hE / R in K. Call `ln_gammas` with the same `x` and `work` first."""
    q_sum = pure = 0.0
    for i in range(molecules.shape[0]):
        q_sum += x[i] * molecules[i, 1]
        pure += x[i] * _mean_energy(molecules[i, AREAS:], interactions, T, work)
    return q_sum * _mean_energy(work[_THETA], interactions, T, work) - pure


@inner_kernel
def composition_derivatives(molecules: Floats, x: Floats, work: Floats, scaled: Floats, out: Floats) -> None:
    """∂ln γ_i/∂n_j at the amounts `x`. Call `ln_gammas` first; `scaled` is (N, G) scratch."""
    N, G = molecules.shape[0], molecules.shape[1] - AREAS
    amount = r_sum = q_sum = power_sum = 0.0
    for i in range(N):
        amount += x[i]
        r_sum += x[i] * molecules[i, 0]
        q_sum += x[i] * molecules[i, 1]
        power_sum += x[i] * molecules[i, 2]
        for n in range(G):
            total = 0.0
            for m in range(G):
                total += molecules[i, AREAS + m] * work[_PSI + m, n]
            scaled[i, n] = total * work[_SUMS, n]
    for i in range(N):
        q_i = molecules[i, 1]
        volume_i = 1.0 - molecules[i, 2] * amount / power_sum
        shape_i = q_i / q_sum - molecules[i, 0] / r_sum
        for j in range(i + 1):
            residual = q_i * molecules[j, 1]
            for n in range(G):
                residual += scaled[i, n] * (work[_THETA, n] * scaled[j, n] - molecules[j, AREAS + n])
                residual -= scaled[j, n] * molecules[i, AREAS + n]
            volume_j = 1.0 - molecules[j, 2] * amount / power_sum
            shape_j = molecules[j, 1] / q_sum - molecules[j, 0] / r_sum
            value = residual / q_sum + volume_i * volume_j / amount - 5.0 * q_sum * shape_i * shape_j
            out[i, j] = out[j, i] = value


@inner_kernel
def _temperature_terms(areas: Floats, interactions: Floats, T: float, work: Floats, out: Floats) -> float:
    """For groups with these areas: each group's d ln Γ/dT in `out`, and d²/dT² of their g/RT."""
    G = interactions.shape[1]
    curvature = 0.0
    for m in range(G):
        out[m] = 0.0
    for n in range(G):
        total = first = second = 0.0
        for m in range(G):
            slope = interactions[0, m, n] / (T * T) - interactions[2, m, n]
            share = areas[m] * work[_PSI + m, n]
            total += share
            first += share * slope
            second += share * (slope * slope - 2.0 * interactions[0, m, n] / (T * T * T))
        first /= total
        curvature -= areas[n] * (second / total - first * first)
        out[n] -= first
        for m in range(G):
            slope = interactions[0, m, n] / (T * T) - interactions[2, m, n]
            out[m] -= areas[n] * work[_PSI + m, n] * (slope - first) / total
    return curvature


@inner_kernel
def temperature_derivatives(
    molecules: Floats, interactions: Floats, T: float, x: Floats, work: Floats, out: Floats
) -> float:
    """d ln γ/dT in `out`; returns d²(gE/RT)/dT². Call `ln_gammas` first."""
    N, G = molecules.shape[0], interactions.shape[1]
    slopes = work[_GROUP]
    q_sum = curvature = 0.0
    for i in range(N):
        q_sum += x[i] * molecules[i, 1]
        curvature -= x[i] * _temperature_terms(molecules[i, AREAS:], interactions, T, work, slopes)
        out[i] = 0.0
        for m in range(G):
            out[i] -= molecules[i, AREAS + m] * slopes[m]
    curvature += q_sum * _temperature_terms(work[_THETA], interactions, T, work, slopes)
    for i in range(N):
        for m in range(G):
            out[i] += molecules[i, AREAS + m] * slopes[m]
    return curvature


@kernel
def gammas_in_place(molecules: Floats, interactions: Floats, T: float, x: Floats) -> bool:
    """Replace the mole fractions in `x` by γ. False if the state is invalid or γ overflows."""
    N = molecules.shape[0]
    amount = 0.0
    for i in range(len(x)):
        if not x[i] >= 0.0:
            return False
        amount += x[i]
    if len(x) != N or not (T > 0.0 and amount > 0.0 and isfinite(T + amount)):
        return False
    work = new_work(molecules)
    set_temperature(molecules, interactions, T, work)
    ln_gammas(molecules, x, work, x)
    for i in range(N):
        if not x[i] < 709.0:
            return False
        x[i] = exp(x[i])
    return True


@kernel
def all_derivatives(
    molecules: Floats, interactions: Floats, T: float, x: Floats
) -> tuple[Floats, Floats, Floats, float]:
    """ln γ, d ln γ/dT, ∂ln γ/∂n and d²(gE/RT)/dT² of one state."""
    N, G = molecules.shape[0], interactions.shape[1]
    work, values, slopes, by_amount = new_work(molecules), np.empty(N), np.empty(N), np.empty((N, N))
    set_temperature(molecules, interactions, T, work)
    ln_gammas(molecules, x, work, values)
    composition_derivatives(molecules, x, work, np.empty((N, G)), by_amount)
    return values, slopes, by_amount, temperature_derivatives(molecules, interactions, T, x, work, slopes)


@lean_kernel
def predict_states(
    molecules: Floats, interactions: Floats, T: Floats, xs: Floats, work: Floats, out: Floats, hE: Floats
) -> None:
    """ln γ and hE / R of many states."""
    for k in range(len(T)):
        if k == 0 or T[k] != T[k - 1]:
            set_temperature(molecules, interactions, T[k], work)
        ln_gammas(molecules, xs[k], work, out[k])
        hE[k] = excess_enthalpy(molecules, interactions, T[k], xs[k], work)
