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

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.jit import inner_kernel, lean_kernel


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


@lean_kernel
def forward(
    areas: Floats, sizes: Ints, pair_starts: Ints, a: Floats, b: Floats, system: Ints, T: Floats, x1: Floats,
    psi: Floats, out: Floats,
) -> None:  # fmt: skip
    """Fill `out` (states, 3)."""
    for k in range(len(T)):
        own, start = system[k], pair_starts[system[k]]
        out[k, 0], out[k, 1], out[k, 2] = residual_terms(areas[own], sizes[own], a[start:], b[start:], T[k], x1[k], psi)


@lean_kernel
def backward(
    areas: Floats, sizes: Ints, pair_starts: Ints, a: Floats, b: Floats, system: Ints, T: Floats, x1: Floats,
    psi: Floats, by_terms: Floats, targets: Ints, by_a: Floats, by_b: Floats,
) -> None:  # fmt: skip
    """Add each state's gradient to `by_a` and `by_b`, from its entry of `targets` on."""
    for k in range(len(T)):
        own, start, at = system[k], pair_starts[system[k]], targets[k]
        g1, g2, gh = by_terms[k, 0], by_terms[k, 1], by_terms[k, 2]
        if g1 != 0.0 or g2 != 0.0 or gh != 0.0:
            add_gradient(
                areas[own], sizes[own], a[start:], b[start:], T[k], x1[k], psi, g1, g2, gh, by_a[at:], by_b[at:]
            )


@lean_kernel
def add_combinatorial(shapes: Floats, system: Ints, x1: Floats, out: Floats) -> None:
    """`shapes` are r, q and the power of r of both molecules, (systems, 3, 2)."""
    for k in range(len(x1)):
        own, first, second = shapes[system[k]], x1[k], 1.0 - x1[k]
        r, q = first * own[0, 0] + second * own[0, 1], first * own[1, 0] + second * own[1, 1]
        size = first * own[2, 0] + second * own[2, 1]
        for i in range(2):
            volume, shape = own[2, i] / size, own[0, i] * q / (own[1, i] * r)
            out[k, i] += 1.0 - volume + log(volume) - 5.0 * own[1, i] * (1.0 - shape + log(shape))
