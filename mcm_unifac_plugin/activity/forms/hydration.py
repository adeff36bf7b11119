"""The kernels of hydrophobic hydration, which `hydration_terms` states.

For each power n, let s_kl be the a_n of k and l if just one of them is water, and else 0. With the area fractions θ,
m_k = Σ_l s_kl θ_l, M = Σ_k θ_k m_k / 2, water's share w, and h_k = 1 for water:

    gE / RT = M w^(n−1) Σ_k x_k q_k
    ln γ_k  = q_k (m_k w^(n−1) + M d_k)        d_k = (n − 1) h_k w^(n−2) − n w^(n−1)

All of it is linear in s, so a derivative in T is the same expression with the derivative of s.
"""

from math import log

from mcm_unifac_plugin.activity.forms.hydration_terms import (
    CAGE_POWERS,
    CAGE_TERMS,
    HEAT_CAPACITY_SCALE,
    IS_WATER,
    SERIES_PLANES,
    Q,
)
from mcm_unifac_plugin.activity.forms.unifac import AREAS
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.jit import inner_kernel, small_kernel
from mcm_unifac_plugin.tables.posterior import T_REFERENCE

POWERS = len(CAGE_POWERS)
# Rows of the scratch array: the total area with w, then θ, and then m for each power. The matrices s follow them,
# first those at this T, and then those of a derivative in T.
TOTALS, THETA, _SUMS = range(3)
TOTAL_AREA, WATER_SHARE = range(2)
_MATRICES = _SUMS + POWERS


def work_rows(count: int) -> int:
    return _MATRICES + 2 * POWERS * count


@small_kernel
def has_water(molecules: Floats, interactions: Floats) -> bool:
    waters = 0.0
    for i in range(len(molecules) if len(interactions) > SERIES_PLANES else 0):
        waters += molecules[i, IS_WATER]
    return waters > 0.0


@small_kernel
def _row_in_interactions(molecules: Floats, i: int) -> int:
    row = 0
    while molecules[i, AREAS + row] == 0.0:
        row += 1
    return row


@inner_kernel
def _set_matrices(molecules: Floats, interactions: Floats, terms: tuple[float, float, float], out: Floats) -> None:
    """The rows of water in each power's s, from what e, h and c multiply."""
    N = len(molecules)
    for water in range(N):
        for i in range(N if molecules[water, IS_WATER] else 0):
            row, column = _row_in_interactions(molecules, water), _row_in_interactions(molecules, i)
            for power in range(POWERS):
                a = 0.0
                for term in range(CAGE_TERMS):
                    a += interactions[SERIES_PLANES + CAGE_TERMS * power + term, row, column] * terms[term]
                out[power * N + water, i] = a * (1.0 - molecules[i, IS_WATER])


@inner_kernel
def terms_at(T: float) -> tuple[float, float, float]:
    t = T_REFERENCE / T - 1.0
    return 1.0, t, HEAT_CAPACITY_SCALE * (t - log(1.0 + t))


@inner_kernel
def set_cages(molecules: Floats, interactions: Floats, T: float, work: Floats) -> None:
    _set_matrices(molecules, interactions, terms_at(T), work[_MATRICES:])


@small_kernel
def set_composition(molecules: Floats, x: Floats, work: Floats) -> None:
    area = water = 0.0
    for i in range(len(molecules)):
        area += x[i] * molecules[i, Q]
    for i in range(len(molecules)):
        work[THETA, i] = x[i] * molecules[i, Q] / area
        water += work[THETA, i] * molecules[i, IS_WATER]
    work[TOTALS, TOTAL_AREA] = area
    work[TOTALS, WATER_SHARE] = water


@small_kernel
def _set_sums(molecules: Floats, matrices: Floats, power: int, work: Floats) -> float:
    """Store m. Returns M."""
    N = len(molecules)
    for i in range(N):
        work[_SUMS + power, i] = 0.0
    total = 0.0
    for water in range(N):
        for i in range(N if molecules[water, IS_WATER] else 0):
            s = matrices[power * N + water, i]
            work[_SUMS + power, i] += s * work[THETA, water]
            work[_SUMS + power, water] += s * work[THETA, i]
            total += s * work[THETA, i] * work[THETA, water]
    return total


@small_kernel
def _dilution(molecules: Floats, i: int, n: int, w: float) -> float:
    """d_i."""
    return w ** (n - 2) * ((n - 1) * molecules[i, IS_WATER] - n * w)


@small_kernel
def _add_potentials(molecules: Floats, matrices: Floats, work: Floats, out: Floats) -> None:
    w = work[TOTALS, WATER_SHARE]
    for power in range(POWERS):
        n = CAGE_POWERS[power]
        M = _set_sums(molecules, matrices, power, work)
        crowding = w ** (n - 1)
        for i in range(len(molecules)):
            out[i] += molecules[i, Q] * (work[_SUMS + power, i] * crowding + M * _dilution(molecules, i, n, w))


@small_kernel
def add_ln_gammas(molecules: Floats, work: Floats, out: Floats) -> None:
    """Call `set_composition` first, as for all that follows."""
    _add_potentials(molecules, work[_MATRICES:], work, out)


@inner_kernel
def add_by_amount(molecules: Floats, work: Floats, out: Floats) -> None:
    N, w = len(molecules), work[TOTALS, WATER_SHARE]
    for power in range(POWERS):
        n = CAGE_POWERS[power]
        M = _set_sums(molecules, work[_MATRICES:], power, work)
        matrix, m = work[_MATRICES + power * N :], work[_SUMS + power]
        for i in range(N):
            for j in range(N):
                h_i, h_j = molecules[i, IS_WATER], molecules[j, IS_WATER]
                s = matrix[i, j] if h_i else matrix[j, i] if h_j else 0.0
                crossed = m[i] * _dilution(molecules, j, n, w) + m[j] * _dilution(molecules, i, n, w)
                bend = (n - 1) * ((n - 2) * h_i * h_j - n * (h_i + h_j) * w) + n * (n + 1) * w * w
                by_areas = s * w ** (n - 1) + crossed + M * w ** (n - 3) * bend
                out[i, j] += molecules[i, Q] * molecules[j, Q] * by_areas / work[TOTALS, TOTAL_AREA]


@inner_kernel
def _energy(molecules: Floats, interactions: Floats, terms: tuple[float, float, float], work: Floats) -> float:
    """gE / RT with these in the place of `terms_at`. It leaves their matrices in the scratch array."""
    matrices = work[_MATRICES + POWERS * len(molecules) :]
    _set_matrices(molecules, interactions, terms, matrices)
    total = 0.0
    for power in range(POWERS):
        total += _set_sums(molecules, matrices, power, work) * work[TOTALS, WATER_SHARE] ** (CAGE_POWERS[power] - 1)
    return total * work[TOTALS, TOTAL_AREA]


@inner_kernel
def _slopes_at(T: float) -> tuple[float, float, float]:
    return 0.0, -T_REFERENCE / (T * T), HEAT_CAPACITY_SCALE * (T - T_REFERENCE) / (T * T)


@inner_kernel
def cage_enthalpy(molecules: Floats, interactions: Floats, T: float, work: Floats) -> float:
    """hE / R in K."""
    return -T * T * _energy(molecules, interactions, _slopes_at(T), work)


@inner_kernel
def add_by_temperature(molecules: Floats, interactions: Floats, T: float, work: Floats, out: Floats) -> float:
    """Add d ln γ/dT. Returns d²(gE/RT)/dT²."""
    bends = 0.0, 2.0 * T_REFERENCE / T**3, HEAT_CAPACITY_SCALE * (2.0 * T_REFERENCE - T) / T**3
    curvature = _energy(molecules, interactions, bends, work)
    matrices = work[_MATRICES + POWERS * len(molecules) :]
    _set_matrices(molecules, interactions, _slopes_at(T), matrices)
    _add_potentials(molecules, matrices, work, out)
    return curvature
