"""Newton's method on the Gibbs energy of a given set of phases.

Steps are taken in ln x, which is exact for traces, and linearly in the phase fractions, so that a phase
can start from nothing and shrink to nothing. The mass balance holds after every step, and no step raises
the Gibbs energy, so the method cannot cycle or settle on a split that is worse than its start.
"""

from math import isnan, log, nan, sqrt

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.equilibrium.phases import (
    Phases,
    balance,
    from_logarithms,
    invert_stiffness,
    main_phase,
    remove_phase,
)
from mcm_unifac_plugin.jit import inner_kernel

ROUNDING = 2e-13
_CONVERGED, _GOOD_ENOUGH = 2e-11, 2e-9


@inner_kernel
def ln_pressure(phases: Phases) -> float:
    """ln P at a given vapor fraction: how far the liquid's potentials lie above the gas's."""
    main, shift = main_phase(phases), 0.0
    for i in range(len(phases.z)):
        shift += phases.x[0, i] * (phases.mu[main, i] - phases.mu[0, i])
    return shift


@inner_kernel
def _set_residuals(phases: Phases, VF: float) -> float:
    """Put each phase's excess of potential over the main one into its step. Returns the largest."""
    main, largest = main_phase(phases), 0.0
    for k in range(phases.span[0], phases.span[1]):
        shift = ln_pressure(phases) if k == 0 and VF > 0.0 else 0.0
        for i in range(len(phases.z)):
            phases.step[k, i] = phases.mu[k, i] + shift - phases.mu[main, i]
            if not abs(phases.step[k, i]) <= largest:
                largest = abs(phases.step[k, i])
    return largest


@inner_kernel
def _solve(system: Floats, size: int) -> None:
    """Gaussian elimination. The right-hand side, then the solution, is the column `size`."""
    for p in range(size):
        best = p
        for i in range(p + 1, size):
            if abs(system[i, p]) > abs(system[best, p]):
                best = i
        if best != p:
            for j in range(p, size + 1):
                system[p, j], system[best, j] = system[best, j], system[p, j]
        for i in range(p + 1, size):
            factor = system[i, p] / system[p, p]
            for j in range(p + 1, size + 1):
                system[i, j] -= factor * system[p, j]
    for p in range(size - 1, -1, -1):
        for j in range(p + 1, size):
            system[p, size] -= system[p, j] * system[j, size]
        system[p, size] /= system[p, p]


@inner_kernel
def _set_step(phases: Phases, VF: float) -> bool:
    """Replace the residuals by the Newton step. Returns whether a liquid was not convex.

    The unknowns are the changes of the N common potentials and of each phase's fraction; with VF given,
    ln P takes the place of the gas's fraction. The equations are the mass balances and Σ x = 1.
    """
    first = phases.span[0]
    last = phases.span[1]
    N = len(phases.z)
    x, step, inverses, system = phases.x, phases.step, phases.inverses, phases.system
    size, damped = N + last - first, False
    is_ideal = not len(phases.gas_work)
    for k in range(last - 1, 0, -1):
        damped |= invert_stiffness(phases, k, last > 2)
    if first == 0 and not is_ideal:
        invert_stiffness(phases, 0, False)
    for i in range(size):
        for j in range(size + 1):
            system[i, j] = 0.0
    for k in range(first, last):
        own, is_pressure = N + k - first, k == 0 and VF > 0.0
        # Where the phases are more than the phase rule allows, this lets one of them run out.
        system[own, own] = -1.0 if is_pressure else -1e-14
        for i in range(N):
            share = phases.beta[k] * x[k, i] / phases.z[i]
            if k == 0 and is_ideal:
                system[i, i] += share
                system[i, size] += share * step[0, i]
            else:
                for j in range(N):
                    system[i, j] += share * inverses[k, i, j]
                    system[i, size] += share * inverses[k, i, j] * step[k, j]
            system[i, own] = -share if is_pressure else x[k, i] / phases.z[i]
            system[own, i] = x[k, i]
            system[own, size] += x[k, i] * step[k, i]
    _solve(system, size)
    change = phases.vectors[2]
    for k in range(first, last):
        own, is_pressure = system[N + k - first, size], k == 0 and VF > 0.0
        step[k, N] = 0.0 if is_pressure else own
        for i in range(N):
            change[i] = system[i, size] - step[k, i] - (own if is_pressure else 0.0)
        is_plain = k == 0 and is_ideal
        for i in range(N):
            step[k, i] = change[i] if is_plain else 0.0
            for j in range(0 if is_plain else N):
                step[k, i] += inverses[k, i, j] * change[j]
    return damped


@inner_kernel
def _set_origin(phases: Phases) -> None:
    N = len(phases.z)
    for k in range(phases.span[0], phases.span[1]):
        phases.origin[k, N] = phases.beta[k]
        for i in range(N):
            phases.origin[k, i] = log(phases.x[k, i])


@inner_kernel
def _move(phases: Phases, VF: float, length: float, vanishing: int) -> float:
    N = len(phases.z)
    for k in range(phases.span[0], phases.span[1]):
        phases.beta[k] = 0.0 if k == vanishing else max(phases.origin[k, N] + length * phases.step[k, N], 0.0)
        for i in range(N):
            phases.x[k, i] = phases.origin[k, i] + length * phases.step[k, i]
        from_logarithms(phases.x[k])
    return balance(phases, VF)


@inner_kernel
def _line_search(phases: Phases, VF: float, energy: float) -> float:
    """Take as much of the step as lowers the Gibbs energy. Returns that energy; NaN if nothing does."""
    N, length, vanishing = len(phases.z), 1.0, -1
    for k in range(phases.span[0], phases.span[1]):
        spread = 0.0
        for i in range(N):
            spread += phases.x[k, i] * phases.step[k, i] ** 2
        length = min(length, 2.0 / sqrt(spread + 1e-30))
    for k in range(phases.span[0], phases.span[1]):
        if phases.beta[k] + length * phases.step[k, N] <= 0.0 and phases.step[k, N] < 0.0:
            length, vanishing = -phases.beta[k] / phases.step[k, N], k
    _set_origin(phases)
    for _ in range(40):
        trial = _move(phases, VF, length, vanishing)
        if trial <= energy + ROUNDING * (1.0 + abs(energy)):
            if vanishing >= 0:
                remove_phase(phases, vanishing)
                return balance(phases, VF)
            return trial
        length, vanishing = length / 3, -1
    _move(phases, VF, 0.0, -1)
    return nan


@inner_kernel
def _merge_twins(phases: Phases) -> bool:
    for k in range(1, phases.span[1]):
        for other in range(1, k):
            apart = 0.0
            for i in range(len(phases.z)):
                apart = max(apart, abs(phases.x[k, i] - phases.x[other, i]) / (phases.x[k, i] + phases.x[other, i]))
            if apart < 1e-4:
                phases.beta[other] += phases.beta[k]
                remove_phase(phases, k)
                return True
    return False


@inner_kernel
def equilibrate(phases: Phases, VF: float, patience: int) -> bool:
    """Bring the phases to equal potentials, dropping those that run out. Returns whether that succeeded.

    It gives up after `patience` steps through a liquid that is not convex, which wants to split anyway.
    """
    energy, previous = balance(phases, VF), 1e300
    for _ in range(200):
        if _merge_twins(phases):
            energy = balance(phases, VF)
        residual = _set_residuals(phases, VF)
        if residual < _CONVERGED or previous / 2 < residual < _GOOD_ENOUGH:
            return True
        phases.span[2] += 1
        patience -= _set_step(phases, VF)
        if patience < 0:
            return False
        energy = _line_search(phases, VF, energy)
        previous = residual
        if isnan(energy):
            return False
    return False


@inner_kernel
def seed_phase(phases: Phases, VF: float, k: int) -> None:
    """Give the new phase k a first amount that lowers the Gibbs energy, or else none."""
    N = len(phases.z)
    phases.beta[k] = 0.0
    energy = balance(phases, VF)
    _set_origin(phases)
    room = 1.0 - VF if VF > 0.0 else 1.0
    for i in range(N):
        room = min(room, phases.z[i] / phases.x[k, i])
    for other in range(phases.span[0], phases.span[1]):
        for i in range(N + 1):
            phases.step[other, i] = 0.0
    phases.step[k, N] = room
    for attempt in range(5):
        if _move(phases, VF, 0.8 * 0.25**attempt, -1) < energy - ROUNDING:
            return
    _move(phases, VF, 0.0, -1)
