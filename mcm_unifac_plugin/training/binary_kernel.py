"""The residual term of binary mixtures with its hand-derived gradient.

Each system brings only the G main groups that its two molecules have area in, and so G (G − 1)
parameters a and b of ln Ψ_mn = −a/T − b, stored column by column without the diagonal. With the
molecules' areas A1 and A2, their sums q1 and q2, S = x1 A1 + x2 A2 and Q = x1 q1 + x2 q2, each column n gives

    t1 = Σ_m A1_m Ψ_mn      e1 = Σ_m A1_m Ψ_mn a_mn      s = x1 t1 + x2 t2      e = x1 e1 + x2 e2

    ln γ1  = Σ_n  A1_n (1 + ln(t1 Q / (q1 s))) − S_n t1 / s
    hE / R = Σ_n  S_n e / s − x1 A1_n e1 / t1 − x2 A2_n e2 / t2

The gradient is the chain rule through these four sums.
"""

from math import exp, log

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.jit import inner_kernel, kernel


@inner_kernel
def _column(
    areas: Floats, G: int, a: Floats, b: Floats, n: int, T: float, psi: Floats
) -> tuple[float, float, float, float]:
    t1, t2, e1, e2 = areas[0, n], areas[1, n], 0.0, 0.0
    k = n * (G - 1)
    for m in range(G):
        if m != n:
            psi[m] = exp(-a[k] / T - b[k])
            t1 += areas[0, m] * psi[m]
            t2 += areas[1, m] * psi[m]
            e1 += areas[0, m] * psi[m] * a[k]
            e2 += areas[1, m] * psi[m] * a[k]
            k += 1
    return t1, t2, e1, e2


@inner_kernel
def residual_terms(
    areas: Floats, G: int, a: Floats, b: Floats, T: float, x1: float, psi: Floats
) -> tuple[float, float, float]:
    """The residual ln γ1 and ln γ2, and hE / R, of one state. `psi` is scratch."""
    x2, q1, q2 = 1.0 - x1, 0.0, 0.0
    for n in range(G):
        q1 += areas[0, n]
        q2 += areas[1, n]
    Q = x1 * q1 + x2 * q2
    first, second, enthalpy = q1, q2, 0.0
    for n in range(G):
        t1, t2, e1, e2 = _column(areas, G, a, b, n, T, psi)
        A1, A2 = areas[0, n], areas[1, n]
        s = x1 * t1 + x2 * t2
        share = (x1 * A1 + x2 * A2) / s
        first -= share * t1
        second -= share * t2
        enthalpy += share * (x1 * e1 + x2 * e2)
        if A1 > 0.0:
            first += A1 * log(t1 * Q / (q1 * s))
            enthalpy -= x1 * A1 * e1 / t1
        if A2 > 0.0:
            second += A2 * log(t2 * Q / (q2 * s))
            enthalpy -= x2 * A2 * e2 / t2
    return first, second, enthalpy


@inner_kernel
def add_gradient(
    areas: Floats, G: int, a: Floats, b: Floats, T: float, x1: float, psi: Floats,
    g1: float, g2: float, gh: float, by_a: Floats, by_b: Floats,
) -> None:  # fmt: skip
    """Add the gradient of g1 ln γ1 + g2 ln γ2 + gh hE / R."""
    x2 = 1.0 - x1
    for n in range(G):
        t1, t2, e1, e2 = _column(areas, G, a, b, n, T, psi)
        A1, A2 = areas[0, n], areas[1, n]
        s = x1 * t1 + x2 * t2
        share = (x1 * A1 + x2 * A2) / s
        by_s = (share * (g1 * t1 + g2 * t2 - gh * (x1 * e1 + x2 * e2)) - g1 * A1 - g2 * A2) / s
        by_t1 = x1 * by_s - g1 * share + A1 / t1 * (g1 + gh * x1 * e1 / t1)
        by_t2 = x2 * by_s - g2 * share + A2 / t2 * (g2 + gh * x2 * e2 / t2)
        by_e1 = gh * x1 * (share - A1 / t1)
        by_e2 = gh * x2 * (share - A2 / t2)
        k = n * (G - 1)
        for m in range(G):
            if m != n:
                through_e = psi[m] * (areas[0, m] * by_e1 + areas[1, m] * by_e2)
                by_ln_psi = psi[m] * (areas[0, m] * by_t1 + areas[1, m] * by_t2) + through_e * a[k]
                by_a[k] += through_e - by_ln_psi / T
                by_b[k] -= by_ln_psi
                k += 1


@kernel
def forward(
    areas: Floats, sizes: Ints, pair_starts: Ints, state_starts: Ints, T: Floats, x1: Floats,
    a: Floats, b: Floats, first: int, last: int, out: Floats,
) -> None:  # fmt: skip
    """Fill `out` (states, 3) for the systems from `first` up to `last`."""
    psi = np.empty(areas.shape[2])
    for system in range(first, last):
        own_areas, own_a, own_b = areas[system], a[pair_starts[system] :], b[pair_starts[system] :]
        for k in range(state_starts[system], state_starts[system + 1]):
            out[k, 0], out[k, 1], out[k, 2] = residual_terms(own_areas, sizes[system], own_a, own_b, T[k], x1[k], psi)


@kernel
def backward(
    areas: Floats, sizes: Ints, pair_starts: Ints, state_starts: Ints, T: Floats, x1: Floats,
    a: Floats, b: Floats, first: int, last: int, by_out: Floats, by_a: Floats, by_b: Floats,
) -> None:  # fmt: skip
    """Add the gradient. Systems own their parameters, so threads neither race nor reorder sums."""
    psi = np.empty(areas.shape[2])
    for system in range(first, last):
        start = pair_starts[system]
        own_areas, own_a, own_b, own_by_a, own_by_b = areas[system], a[start:], b[start:], by_a[start:], by_b[start:]
        for k in range(state_starts[system], state_starts[system + 1]):
            g1, g2, gh = by_out[k, 0], by_out[k, 1], by_out[k, 2]
            add_gradient(own_areas, sizes[system], own_a, own_b, T[k], x1[k], psi, g1, g2, gh, own_by_a, own_by_b)
