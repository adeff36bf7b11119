"""The vapor root of a cubic equation of state, with Soave's α and van der Waals's mixing rule:

    Z = Z / (Z − B) − A Z / ((Z + δ1 B) (Z + δ2 B))        A = Σ y_i y_j A_ij        B = Σ y_i B_i
    ln φ_i = (Z − 1) B_i/B − ln(Z − B) − (2 Σ_j y_j A_ij − A B_i/B) L
    L = ln((Z + δ1 B) / (Z + δ2 B)) / ((δ1 − δ2) B)

Where only a liquid root exists, which the activity model describes instead, φ is 1. That overrates the fugacities,
so no gas forms there.

``molecules`` has a component's row in the interactions, which hold k_ij, and then the columns named below.
"""

from math import inf, isnan, log, nan, sqrt
from typing import Any

import numpy as np
from fluids.constants import R
from thermo import PR, PR78, PR78MIX, PRMIX, SRK, SRKMIX, CEOSGas

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.jit import inner_kernel
from mcm_unifac_plugin.numerics.interface import Form, PhaseModel

_ROOT_A, _B, _KAPPA, _TC, _DELTA1, _DELTA2, _CRITICAL_VOLUME, _CRITICAL_RATIO = range(1, 9)
# δ1, δ2, and V/b and A/B at the critical point.
_PENG_ROBINSON = (1 + sqrt(2), 1 - sqrt(2), 3.9513730356, 5.8773599486)
_SOAVE = (1.0, 0.0, 3.8473221019, 4.9339624518)
_MIXTURES = {PRMIX: (_PENG_ROBINSON, "kappas"), PR78MIX: (_PENG_ROBINSON, "kappas"), SRKMIX: (_SOAVE, "ms")}
_PURES = {PR: _PENG_ROBINSON, PR78: _PENG_ROBINSON, SRK: _SOAVE}
# Rows of the scratch array: Z, A and B; B_i; Σ_j y_j A_ij. N rows of A_ij follow them.
_STATE, _COVOLUMES, _SUMS, _ATTRACTIONS = range(4)


def _work_shape(molecules: Floats, interactions: Floats) -> tuple[int, int]:
    return _ATTRACTIONS + len(molecules), max(len(molecules), 3)


@inner_kernel
def _set_state(molecules: Floats, interactions: Floats, T: float, P: float, work: Floats) -> None:
    for i in range(len(molecules)):
        root_alpha = abs(1.0 + molecules[i, _KAPPA] * (1.0 - sqrt(T / molecules[i, _TC])))
        work[_SUMS, i] = molecules[i, _ROOT_A] * root_alpha * sqrt(P) / (R * T)
        work[_COVOLUMES, i] = molecules[i, _B] * P / (R * T)
    for i in range(len(molecules)):
        for j in range(len(molecules)):
            k = interactions[0, int(molecules[i, 0]), int(molecules[j, 0])]
            work[_ATTRACTIONS + i, j] = (1.0 - k) * work[_SUMS, i] * work[_SUMS, j]


def _largest_root(A: float, B: float, delta1: float, delta2: float, least: float) -> float:
    """Z by Newton's method from above, where the cubic is convex. NaN if there is no root above `least`."""
    c2 = (delta1 + delta2 - 1.0) * B - 1.0
    c1 = A + delta1 * delta2 * B * B - (delta1 + delta2) * B * (B + 1.0)
    c0 = -B * (A + delta1 * delta2 * B * (B + 1.0))
    Z = 1.0 + B
    for _ in range(200):
        slope = (3.0 * Z + 2.0 * c2) * Z + c1
        if not slope > 0.0:
            return nan
        step = (((Z + c2) * Z + c1) * Z + c0) / slope
        # A dense gas lies below the inflection, where a step may overshoot.
        Z = max(Z - step, (Z + B) / 2)
        if Z < least:
            return nan
        if abs(step) < 1e-9:
            return Z
    return nan


_compiled_root = inner_kernel(_largest_root)


@inner_kernel
def _ln_phis(molecules: Floats, y: Floats, work: Floats, out: Floats) -> None:
    N = len(molecules)
    A = B = 0.0
    for i in range(N):
        total = 0.0
        for j in range(N):
            total += y[j] * work[_ATTRACTIONS + i, j]
        work[_SUMS, i] = total
        A += y[i] * total
        B += y[i] * work[_COVOLUMES, i]
    delta1, delta2 = molecules[0, _DELTA1], molecules[0, _DELTA2]
    is_supercritical = molecules[0, _CRITICAL_RATIO] * B > A
    Z = _compiled_root(A, B, delta1, delta2, B if is_supercritical else molecules[0, _CRITICAL_VOLUME] * B)
    work[_STATE, 0], work[_STATE, 1], work[_STATE, 2] = Z, A, B
    L = log((Z + delta1 * B) / (Z + delta2 * B)) / ((delta1 - delta2) * B)
    repulsion = log(Z - B)
    for i in range(N):
        size = work[_COVOLUMES, i] / B
        out[i] = 0.0 if isnan(Z) else (Z - 1.0) * size - repulsion - (2.0 * work[_SUMS, i] - A * size) * L


@inner_kernel
def _by_amount(molecules: Floats, y: Floats, work: Floats, out: Floats) -> None:
    """The chain rule through Z, A and B, for mole fractions that sum to 1."""
    N = len(molecules)
    Z, A, B = work[_STATE, 0], work[_STATE, 1], work[_STATE, 2]
    delta1, delta2 = molecules[0, _DELTA1], molecules[0, _DELTA2]
    product = (Z + delta1 * B) * (Z + delta2 * B)
    L = log((Z + delta1 * B) / (Z + delta2 * B)) / ((delta1 - delta2) * B)
    # The slopes of 1 / (Z − B) − A / product, which stays 1.
    by_Z = A * (2.0 * Z + (delta1 + delta2) * B) / product**2 - 1.0 / (Z - B) ** 2
    by_B = A * ((delta1 + delta2) * Z + 2.0 * delta1 * delta2 * B) / product**2 + 1.0 / (Z - B) ** 2
    for j in range(N):
        dA = 2.0 * (work[_SUMS, j] - A)
        dB = work[_COVOLUMES, j] - B
        dZ = (dA / product - by_B * dB) / by_Z
        dL = (Z * dB / B - dZ) / product - L * dB / B
        for i in range(N):
            size = work[_COVOLUMES, i] / B
            d_size = -size * dB / B
            weight = 2.0 * work[_SUMS, i] - A * size
            d_weight = 2.0 * (work[_ATTRACTIONS + i, j] - work[_SUMS, i]) - dA * size - A * d_size
            slope = dZ * size + (Z - 1.0) * d_size - (dZ - dB) / (Z - B) - d_weight * L - weight * dL
            out[i, j] = 0.0 if isnan(Z) else slope


@inner_kernel
def _compressibility(molecules: Floats, y: Floats, work: Floats) -> float:
    return float(work[_STATE, 0])


CUBIC = Form(_work_shape, _set_state, _ln_phis, _by_amount, compressibility=_compressibility)


def cubic_model(gas: Any) -> PhaseModel | None:
    """For thermo's ``CEOSGas`` with Peng and Robinson's or Soave's equation."""
    if type(gas) is not CEOSGas or gas.eos_class not in _MIXTURES:
        return None
    constants, kappas = _MIXTURES[gas.eos_class]
    eos = gas.eos_mix
    kijs = np.array([eos.kijs], dtype=float)
    if not np.array_equal(kijs[0], kijs[0].T):
        return None
    columns = [
        np.arange(eos.N),
        np.sqrt(eos.ais),
        eos.bs,
        getattr(eos, kappas),
        eos.Tcs,
        np.tile(constants, (eos.N, 1)),
    ]
    return PhaseModel(CUBIC, np.column_stack(columns), kijs)


def ln_phi_at_saturation(eos: Any, T: float) -> float:
    """As ``GibbsExcessLiquid`` takes it from a pure component's equation: at that equation's own vapor pressure."""
    T = min(T, eos.Tc)
    try:
        if type(eos) not in _PURES or T / eos.Tc > 0.999:
            return log(eos.phi_sat(T, polish=True))
        # thermo's fit of this pressure is good to 1e-11, and 25 times as fast as its polished φ.
        P = eos.Psat(T)
    except Exception:  # noqa: BLE001 - thermo's solvers fail with errors of any type, far below the boiling point
        return 0.0 if 0.5 * eos.Tc > T else nan
    A = eos.a_alpha_pure(T) * P / (R * T) ** 2
    B = eos.b * P / (R * T)
    if B < 1e-15:
        return 0.0
    delta1, delta2, _, _ = _PURES[type(eos)]
    Z = _largest_root(A, B, delta1, delta2, -inf)
    return float(Z - 1.0 - log(Z - B) - A / ((delta1 - delta2) * B) * log((Z + delta1 * B) / (Z + delta2 * B)))
