"""The tangent-plane test: the search for a liquid whose Gibbs energy lies below the present phases' plane."""

from math import exp, isnan, log

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.equilibrium.phases import (
    TINY,
    Phases,
    copy_phase,
    from_logarithms,
    invert_stiffness,
    normalize,
    update_potentials,
)
from mcm_unifac_plugin.jit import inner_kernel, small_kernel

UNSTABLE = -3e-10
"""A distance from the tangent plane, over RT, below which a new phase forms."""


@small_kernel
def _distance(phases: Phases, trial: int, plane: Floats) -> float:
    distance = update_potentials(phases, trial)
    for i in range(len(plane)):
        distance -= phases.x[trial, i] * plane[i]
    return distance


@small_kernel
def _slides_into_known_liquid(phases: Phases, plane: Floats, distance: float) -> bool:
    """Whether the trial lies close to a present liquid, on the quadratic slope that leads down to it."""
    trial = len(phases.beta) - 1
    for k in range(1, phases.span[1]):
        apart = slope = 0.0
        for i in range(len(plane)):
            difference = phases.x[trial, i] - phases.x[k, i]
            apart += difference**2 / (phases.x[trial, i] + phases.x[k, i])
            slope += difference * (phases.mu[trial, i] - plane[i])
        if apart < 1e-9 or (apart < 0.01 and 0.42 * slope < distance < 0.6 * slope):
            return True
    return False


@inner_kernel
def descend(phases: Phases, trial: int, plane: Floats, known: bool) -> float:
    """Move the gas, or the trial liquid in the last row, to a minimum of its distance from the plane; return that.

    With `known`, the present liquids touch the plane, and a trial that only finds one of them gives 0.
    """
    N = len(plane)
    w, mu, step, origin = phases.x[trial], phases.mu[trial], phases.step[trial], phases.origin[trial]
    distance = _distance(phases, trial, plane)
    newton = False
    previous = 1e300
    for iteration in range(100):
        largest = spread = 0.0
        for i in range(N):
            step[i] = distance + plane[i] - mu[i]
            largest = max(largest, abs(step[i]))
            spread += w[i] * step[i] ** 2
        # A minimum well above the plane need not be found exactly.
        if largest < 2e-11 or (known and largest < 0.02 and 1000 * spread < distance) or isnan(distance):
            break
        if known and trial and distance > UNSTABLE and _slides_into_known_liquid(phases, plane, distance):
            return 0.0
        phases.span[2] += 1
        # Successive substitution is cheaper, for as long as it converges fast.
        newton, previous = newton or (iteration > 1 and spread > 0.15 * previous), spread
        length = 1.0
        if newton:
            invert_stiffness(phases, trial, False)
            spread = 0.0
            for i in range(N):
                origin[i] = step[i]
            for i in range(N):
                step[i] = 0.0
                for j in range(N):
                    step[i] += phases.inverses[trial, i, j] * origin[j]
                spread += w[i] * step[i] ** 2
            length = min(1.0, 0.5 / (spread**0.5 + 1e-30))
        for i in range(N):
            origin[i] = w[i]
        for _ in range(30):
            for i in range(N):
                w[i] = origin[i] * exp(min(length * step[i], 690.0))
            normalize(w)
            reached = _distance(phases, trial, plane)
            if reached <= distance + 1e-12:
                break
            length, newton = length / 3, True
        distance = reached
    return distance


@small_kernel
def _set_start(phases: Phases, plane: Floats, start: int) -> bool:
    """Make the trial liquid the start of this number. False if there is none."""
    N = len(plane)
    w = phases.x[len(phases.beta) - 1]
    liquids = phases.span[1] - 1
    if start == 0:
        for i in range(N):
            w[i] = plane[i] - phases.pure[i]
        from_logarithms(w)
    elif start <= N:
        if start > len(phases.molecules):  # a gas has no liquid of its own
            return False
        for i in range(N):
            w[i] = 1.0 if i == start - 1 else TINY
    elif start == N + 1:
        for i in range(N):
            w[i] = 1.0 / len(phases.molecules) if i < len(phases.molecules) else TINY
    else:
        # Between each pair of present liquids, where a third may hide.
        first, second = divmod(start - N - 2, max(liquids, 1))
        if second <= first:
            return False
        for i in range(N):
            w[i] = (phases.x[first + 1, i] + phases.x[second + 1, i]) / 2
    return True


@inner_kernel
def lowest_liquid(phases: Phases, plane: Floats, known: bool, first_will_do: bool) -> float:
    """Search from many starts. The lowest liquid goes to the first free row; its distance is returned."""
    N = len(plane)
    free = phases.span[1]
    trial = len(phases.beta) - 1
    lowest = 1e300
    for start in range(N + 2 + (free - 1) ** 2):
        if not _set_start(phases, plane, start):
            continue
        distance = descend(phases, trial, plane, known)
        if isnan(distance):
            return distance
        if distance < lowest:
            lowest = distance
            copy_phase(phases, trial, free)
            if first_will_do and lowest < -1e-4:
                break
    return lowest


@inner_kernel
def lowest_gas(phases: Phases, plane: Floats, known: bool) -> float:
    """Put the most stable gas into row 0, and return its distance from the plane."""
    for i in range(len(plane)):
        phases.x[0, i] = plane[i]
    distance = -from_logarithms(phases.x[0])
    if len(phases.gas_work):
        return descend(phases, 0, plane, known)
    for i in range(len(plane)):
        phases.mu[0, i] = log(phases.x[0, i])
    return distance
