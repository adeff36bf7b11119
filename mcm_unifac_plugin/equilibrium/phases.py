"""The state of a compiled flash: a gas and any number of liquids at one temperature.

Row 0 of each array is the gas, and the liquids follow. Chemical potentials are ln(f/P) when P is given.
When the vapor fraction is given they are ln f, and P is the multiplier of that constraint.
"""

from math import exp, log
from typing import NamedTuple

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.equilibrium.henry import add_henry, add_henry_derivatives
from mcm_unifac_plugin.jit import call, inner_kernel, kernel, small_kernel
from mcm_unifac_plugin.numerics.interface import BY_AMOUNT, LN_COEFFICIENTS, WORK_COLUMNS, WORK_ROWS, Routines

TINY = 1e-290
_MOST_LIQUIDS = 12


class Phases(NamedTuple):
    # The liquid's model and the gas's, as in `numerics.interface`.
    routines: Routines
    molecules: Floats
    work: Floats
    gas_routines: Routines
    gas_molecules: Floats
    gas_work: Floats
    # ln H of each dissolved gas in each solvent. The gases come last, and `molecules` has only the solvents.
    henry: Floats
    z: Floats
    # The potential of each pure liquid.
    pure: Floats
    # The rows in use run from span[0], which is 1 without a gas, up to span[1]. span[2] counts the steps taken.
    span: Ints
    # The row after the last possible phase is for trial liquids.
    beta: Floats
    x: Floats
    mu: Floats
    # A Newton step in ln x and in beta, and the point that it starts from.
    step: Floats
    origin: Floats
    inverses: Floats
    system: Floats
    vectors: Floats


@kernel
def new_phases(
    routines: Routines, molecules: Floats, gas_routines: Routines, gas_molecules: Floats, z: Floats
) -> Phases:
    N = len(z)
    # The phase rule's limit, one more phase that is about to replace another, and the trial.
    rows = min(N, _MOST_LIQUIDS) + 3
    return Phases(
        routines=routines,
        molecules=molecules,
        work=np.empty((routines[WORK_ROWS], routines[WORK_COLUMNS])),
        gas_routines=gas_routines,
        gas_molecules=gas_molecules,
        gas_work=np.empty((gas_routines[WORK_ROWS], gas_routines[WORK_COLUMNS])),
        henry=np.empty((N - len(molecules), len(molecules))),
        z=z,
        pure=np.empty(N),
        span=np.zeros(3, np.int64),
        beta=np.zeros(rows),
        x=np.empty((rows, N)),
        mu=np.empty((rows, N)),
        step=np.empty((rows, N + 1)),
        origin=np.empty((rows, N + 1)),
        inverses=np.empty((rows, N, N)),
        system=np.empty((N + rows, N + rows + 1)),
        vectors=np.empty((3, N)),
    )


@small_kernel
def normalize(x: Floats) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i]
    inverse = 1.0 / total
    for i in range(len(x)):
        x[i] = max(x[i] * inverse, TINY)
    return total


@small_kernel
def from_logarithms(x: Floats) -> float:
    """Turn ln x, known up to a constant, into mole fractions. Returns the logarithm of their former sum."""
    top = x[0]
    for i in range(1, len(x)):
        top = max(top, x[i])
    for i in range(len(x)):
        x[i] = exp(x[i] - top)
    return top + log(normalize(x))


@small_kernel
def update_potentials(phases: Phases, k: int) -> float:
    """Compute the potentials of phase k. Returns its Gibbs energy over RT."""
    x, mu = phases.x[k], phases.mu[k]
    if k:
        call(phases.routines[LN_COEFFICIENTS], (phases.molecules, x, phases.work, mu))
        if len(phases.henry):
            add_henry(phases.henry, x, mu)
    elif len(phases.gas_work):
        call(phases.gas_routines[LN_COEFFICIENTS], (phases.gas_molecules, x, phases.gas_work, mu))
    else:
        for i in range(len(x)):
            mu[i] = 0.0
    energy = 0.0
    for i in range(len(x)):
        mu[i] += log(x[i]) + (phases.pure[i] if k else 0.0)
        energy += x[i] * mu[i]
    return energy


@inner_kernel
def invert_stiffness(phases: Phases, k: int, refresh: bool) -> bool:
    """Invert ∂μ/∂ln x of a liquid or a real gas. If it is not convex there, its nonideality is damped until it is.

    Returns whether damping was needed. `refresh` if another liquid's potentials were computed since its own.
    """
    x = phases.x[k]
    inverse = phases.inverses[k]
    by_amount = phases.system
    N = len(phases.z)
    if k == 0:
        call(phases.gas_routines[BY_AMOUNT], (phases.gas_molecules, x, phases.gas_work, by_amount))
    else:
        if refresh:
            call(phases.routines[LN_COEFFICIENTS], (phases.molecules, x, phases.work, phases.vectors[2]))
        call(phases.routines[BY_AMOUNT], (phases.molecules, x, phases.work, by_amount))
        if len(phases.henry):
            add_henry_derivatives(phases.henry, x, by_amount)
    damping = 0.0
    while damping < 1e12:
        for i in range(N):
            for j in range(N):
                inverse[i, j] = by_amount[i, j] * x[j] / (1.0 + damping)
            inverse[i, i] += 1.0
        if _invert_if_positive(inverse):
            break
        damping = max(3.0 * damping, 1e-4)
    return damping > 0.0


@inner_kernel
def _invert_if_positive(matrix: Floats) -> bool:
    # The matrix is a symmetric one in other units, so its pivots tell whether that is positive definite.
    N = len(matrix)
    for p in range(N):
        if not matrix[p, p] > 1e-9:
            return False
        scale = 1.0 / matrix[p, p]
        matrix[p, p] = 1.0
        for j in range(N):
            matrix[p, j] *= scale
        for i in range(N):
            if i != p:
                factor = matrix[i, p]
                matrix[i, p] = 0.0
                for j in range(N):
                    matrix[i, j] -= factor * matrix[p, j]
    return True


@inner_kernel
def _gas_factor(phases: Phases, VF: float) -> float:
    """The factor on the gas's amounts that makes the vapor fraction VF once the feed is shared out."""
    z, gas, liquid = phases.z, phases.vectors[0], phases.vectors[1]
    low, high, shift = -700.0, 700.0, 0.0
    for _ in range(200):
        factor = exp(shift)
        in_gas = 0.0
        in_liquid = 0.0
        slope = 0.0
        for i in range(len(z)):
            inverse = 1.0 / (factor * gas[i] + liquid[i])
            up, down = factor * gas[i] * inverse, liquid[i] * inverse
            in_gas += z[i] * up
            in_liquid += z[i] * down
            slope += z[i] * up * down
        miss = log(in_gas * (1.0 - VF) / (in_liquid * VF))
        if abs(miss) < 2e-15 or high - low < 1e-14:
            break
        low, high = (low, shift) if miss > 0.0 else (shift, high)
        shift -= miss * in_gas * in_liquid / slope
        if not low < shift < high:
            shift = (low + high) / 2
    return factor


@inner_kernel
def balance(phases: Phases, VF: float) -> float:
    """Share the feed out in proportion to what each phase holds, which closes the mass balance exactly.

    VF is NaN unless it is given. Returns the Gibbs energy over RT.
    """
    first, last, beta, x = phases.span[0], phases.span[1], phases.beta, phases.x
    gas, liquid = phases.vectors[0], phases.vectors[1]
    for i in range(len(gas)):
        gas[i] = 0.0 if first else beta[0] * x[0, i]
        liquid[i] = 0.0
        for k in range(1, last):
            liquid[i] += beta[k] * x[k, i]
    factor = _gas_factor(phases, VF) if VF > 0.0 else 1.0
    beta[0] *= factor
    for i in range(len(gas)):
        scale = phases.z[i] / (factor * gas[i] + liquid[i])
        for k in range(first, last):
            x[k, i] *= scale
    energy = 0.0
    for k in range(first, last):
        beta[k] *= normalize(x[k])
        energy += beta[k] * update_potentials(phases, k)
    return energy


@inner_kernel
def copy_phase(phases: Phases, source: int, target: int) -> None:
    phases.beta[target] = phases.beta[source]
    for i in range(len(phases.z)):
        phases.x[target, i], phases.mu[target, i] = phases.x[source, i], phases.mu[source, i]


@inner_kernel
def remove_phase(phases: Phases, k: int) -> None:
    if k == 0:
        phases.span[0], phases.beta[0] = 1, 0.0
    else:
        phases.span[1] -= 1
        copy_phase(phases, phases.span[1], k)


@inner_kernel
def main_phase(phases: Phases) -> int:
    """The largest liquid, or the gas if there is none. Its potentials stand for those of all."""
    best = 0
    for k in range(1, phases.span[1]):
        if best == 0 or phases.beta[k] > phases.beta[best]:
            best = k
    return best
