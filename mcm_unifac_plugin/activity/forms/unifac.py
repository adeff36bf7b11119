"""The UNIFAC equations on main groups (Fredenslund, Jones and Prausnitz, AIChE J. 1975, 21, 1086).

UNIQUAC is the case where each molecule is its own group. Ψ depends on main groups only, so a molecule enters by
its size and its area A in each of them:

``molecules``      (N, 3 + G): r, q, r to the scheme's power, then the area in each of G groups
``interactions``   the `series` of −ln Ψ between the groups, whose first three are a, b and c of exp(−a/T − b − cT)

A molecule's areas sum to its q, except in the UNIQUAC of Anderson and Prausnitz, which has a second area q' for them.
In the kernels, a group has ln Γ_m = 1 − ln Σ_n θ_n Ψ_nm − Σ_n θ_n Ψ_mn / Σ_k θ_k Ψ_kn.
"""

from collections.abc import Mapping, Sequence
from math import exp, log
from typing import Any

import numpy as np
import thermo

from mcm_unifac_plugin.activity.evaluation import evaluate_states
from mcm_unifac_plugin.activity.forms import LiquidForm, PairEquation, Value, dot
from mcm_unifac_plugin.activity.forms.series import bend, enthalpic, matrix_at, pair_series, series_of, slope, value
from mcm_unifac_plugin.activity.layout import ParameterLayout
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.schemes import Scheme
from mcm_unifac_plugin.jit import inlined_kernel, inner_kernel
from mcm_unifac_plugin.numerics.interface import Form, PhaseModel
from mcm_unifac_plugin.tables.pair_terms import PAIR_FORMULAS
from mcm_unifac_plugin.tables.posterior import T_REFERENCE

AREAS = 3
"""The first column of areas in ``molecules``."""

# Rows of the scratch array. G rows of Ψ follow them, and N for `composition_derivatives`.
_PURE, THETA, SUMS, GROUP, PSI = range(5)
# thermo's numbers for versions of UNIFAC, and the power of r in each.
_DORTMUND, _VTPR, _LYNGBY, _KANG = 1, 3, 4, 5
_POWERS = {_DORTMUND: 0.75, _VTPR: 0.0, _LYNGBY: 2 / 3}
_UNIQUAC_NAMES = ("tau_bs", "tau_as", "tau_ds", "tau_cs", "tau_es", "tau_fs")


def excess_gibbs(molecules: Floats, interactions: Floats, T: Value, xs: Sequence[Value], math: Any = np) -> Value:
    """gE / RT. No equation divides by a mole fraction, so all hold at x = 0."""
    return combinatorial(molecules, xs, math) + residual(molecules, interactions, T, xs, math)


def combinatorial(molecules: Floats, xs: Sequence[Value], math: Any) -> Value:
    """Σ x_i ln V'_i − 5 Σ x_i q_i ln(V_i / F_i), where V, F and V' are r, q and the power of r over their means."""
    r, q, power = molecules[:, :AREAS].T.tolist()
    flory_huggins = dot(xs, [math.log(own * sum(xs) / dot(xs, power)) for own in power])
    if r == q:
        return flory_huggins
    V_over_F = [r_i / q_i * dot(xs, q) / dot(xs, r) for r_i, q_i in zip(r, q, strict=True)]
    return flory_huggins - 5 * dot(xs, [q_i * math.log(ratio) for q_i, ratio in zip(q, V_over_F, strict=True)])


def residual(molecules: Floats, interactions: Floats, T: Value, xs: Sequence[Value], math: Any) -> Value:
    """−Σ_n A_n ln Σ_m θ_m Ψ_mn for the areas A of the mixture's groups, less the same for each pure liquid."""
    groups = range(interactions.shape[1])
    areas = molecules[:, AREAS : AREAS + len(groups)]
    psi = [[math.exp(-energy) for energy in row] for row in matrix_at(interactions, T, math)]

    def of_groups(A: list[Value]) -> Value:
        return -dot(A, [math.log(dot(A, [psi[m][n] for m in groups]) / sum(A)) for n in groups])

    mixed = [dot(xs, of_group) for of_group in areas.T.tolist()]
    return of_groups(mixed) - dot(xs, map(of_groups, areas.tolist()))


def _work_shape(molecules: Floats, interactions: Floats) -> tuple[int, int]:
    N, G = len(molecules), interactions.shape[1]
    return PSI + G + N, max(N, G)


@inlined_kernel
def _area(molecules: Floats, i: int, G: int) -> float:
    """The sum of molecule i's areas in all G groups."""
    total = 0.0
    for m in range(G):
        total += molecules[i, AREAS + m]
    return total


@inner_kernel
def set_state(molecules: Floats, interactions: Floats, T: float, P: float, work: Floats) -> None:
    """Compute all that does not depend on composition: Ψ and the pure-component terms."""
    N, G = molecules.shape[0], interactions.shape[1]
    for m in range(G):
        for n in range(G):
            work[PSI + m, n] = 1.0 if m == n else exp(-value(interactions, m, n, T))
    for i in range(N):
        q = _area(molecules, i, G)
        pure = 0.0
        for n in range(G):
            area = molecules[i, AREAS + n]
            if 0.0 < area < q:
                total = 0.0
                for m in range(G):
                    total += molecules[i, AREAS + m] * work[PSI + m, n]
                pure -= area * log(total / q)
        work[_PURE, i] = pure


@inner_kernel
def ln_gammas(molecules: Floats, x: Floats, work: Floats, out: Floats) -> None:
    group_ln_gammas(molecules, molecules.shape[1] - AREAS, x, work, out)


@inlined_kernel
def group_ln_gammas(molecules: Floats, G: int, x: Floats, work: Floats, out: Floats) -> None:
    """ln γ of molecules with G columns of areas. Any columns after those are ignored."""
    N = len(molecules)
    amount = r_sum = q_sum = power_sum = area_sum = 0.0
    for i in range(N):
        amount += x[i]
        r_sum += x[i] * molecules[i, 0]
        q_sum += x[i] * molecules[i, 1]
        power_sum += x[i] * molecules[i, 2]
    for m in range(G):
        area = 0.0
        for i in range(N):
            area += x[i] * molecules[i, AREAS + m]
        work[THETA, m] = area
        area_sum += area
    for m in range(G):
        work[THETA, m] /= area_sum
    for n in range(G):
        total = 0.0
        for m in range(G):
            total += work[THETA, m] * work[PSI + m, n]
        work[SUMS, n] = 1.0 / total
        work[GROUP, n] = 1.0 - log(total)
    for n in range(G):
        weight = work[THETA, n] * work[SUMS, n]
        for m in range(G):
            work[GROUP, m] -= work[PSI + m, n] * weight
    for i in range(N):
        q = molecules[i, 1]
        volume = molecules[i, 2] * amount / power_sum
        shape = molecules[i, 0] * q_sum / (q * r_sum)
        ln_gamma = 1.0 - volume + log(volume) - 5.0 * q * (1.0 - shape + log(shape)) - work[_PURE, i]
        for m in range(G):
            ln_gamma += molecules[i, AREAS + m] * work[GROUP, m]
        out[i] = ln_gamma


@inner_kernel
def _mean_energy(areas: Floats, interactions: Floats, T: float, work: Floats) -> float:
    """−T² d/dT of the residual Gibbs energy over RT, for the groups with these areas, [K]."""
    G = interactions.shape[1]
    energy = 0.0
    for n in range(G):
        if areas[n] > 0.0:
            total = weighted = 0.0
            for m in range(G):
                share = areas[m] * work[PSI + m, n]
                total += share
                weighted += share * enthalpic(interactions, m, n, T)
            energy += areas[n] * weighted / total
    return energy


@inner_kernel
def excess_enthalpy(molecules: Floats, interactions: Floats, T: float, x: Floats, work: Floats) -> float:
    """hE / R in K. Call `ln_gammas` with the same `x` and `work` first."""
    area_sum = pure = 0.0
    for i in range(molecules.shape[0]):
        area_sum += x[i] * _area(molecules, i, interactions.shape[1])
        pure += x[i] * _mean_energy(molecules[i, AREAS:], interactions, T, work)
    return area_sum * _mean_energy(work[THETA], interactions, T, work) - pure


@inner_kernel
def composition_derivatives(molecules: Floats, x: Floats, work: Floats, out: Floats) -> None:
    group_derivatives(molecules, molecules.shape[1] - AREAS, x, work, out)


@inlined_kernel
def group_derivatives(molecules: Floats, G: int, x: Floats, work: Floats, out: Floats) -> None:
    """∂ln γ_i/∂n_j at the amounts `x`."""
    N = len(molecules)
    scaled = work[PSI + G :]
    amount = r_sum = q_sum = power_sum = area_sum = 0.0
    for i in range(N):
        amount += x[i]
        area_sum += x[i] * _area(molecules, i, G)
        r_sum += x[i] * molecules[i, 0]
        q_sum += x[i] * molecules[i, 1]
        power_sum += x[i] * molecules[i, 2]
        for n in range(G):
            total = 0.0
            for m in range(G):
                total += molecules[i, AREAS + m] * work[PSI + m, n]
            scaled[i, n] = total * work[SUMS, n]
    for i in range(N):
        area_i = _area(molecules, i, G)
        volume_i = 1.0 - molecules[i, 2] * amount / power_sum
        shape_i = molecules[i, 1] / q_sum - molecules[i, 0] / r_sum
        for j in range(i + 1):
            residual = 0.0
            for n in range(G):
                residual += area_i * molecules[j, AREAS + n]
                residual += scaled[i, n] * (work[THETA, n] * scaled[j, n] - molecules[j, AREAS + n])
                residual -= scaled[j, n] * molecules[i, AREAS + n]
            volume_j = 1.0 - molecules[j, 2] * amount / power_sum
            shape_j = molecules[j, 1] / q_sum - molecules[j, 0] / r_sum
            combinatorial = volume_i * volume_j / amount - 5.0 * q_sum * shape_i * shape_j
            out[i, j] = out[j, i] = residual / area_sum + combinatorial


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
            rate = -slope(interactions, m, n, T)
            share = areas[m] * work[PSI + m, n]
            total += share
            first += share * rate
            second += share * (rate * rate - bend(interactions, m, n, T))
        first /= total
        curvature -= areas[n] * (second / total - first * first)
        out[n] -= first
        for m in range(G):
            rate = -slope(interactions, m, n, T)
            out[m] -= areas[n] * work[PSI + m, n] * (rate - first) / total
    return curvature


@inner_kernel
def temperature_derivatives(
    molecules: Floats, interactions: Floats, T: float, x: Floats, work: Floats, out: Floats
) -> float:
    """d ln γ/dT in `out`; returns d²(gE/RT)/dT². Call `ln_gammas` first."""
    N, G = molecules.shape[0], interactions.shape[1]
    slopes = work[GROUP]
    area_sum = curvature = 0.0
    for i in range(N):
        area_sum += x[i] * _area(molecules, i, G)
        curvature -= x[i] * _temperature_terms(molecules[i, AREAS:], interactions, T, work, slopes)
        out[i] = 0.0
        for m in range(G):
            out[i] -= molecules[i, AREAS + m] * slopes[m]
    curvature += area_sum * _temperature_terms(work[THETA], interactions, T, work, slopes)
    for i in range(N):
        for m in range(G):
            out[i] += molecules[i, AREAS + m] * slopes[m]
    return curvature


def group_molecules(groups: Sequence[Mapping[int, int]], scheme: Scheme) -> tuple[Floats, list[int]]:
    """The `molecules` array of UNIFAC, and the main groups of its area columns."""
    areas = [scheme.areas(counts) for counts in groups]
    main_groups = sorted(set().union(*areas))
    rows = []
    for counts, own in zip(groups, areas, strict=True):
        r, q = scheme.size(counts)
        rows.append([r, q, r**scheme.volume_exponent, *(own.get(number, 0.0) for number in main_groups)])
    return np.array(rows), main_groups


def uniquac_molecules(r: Floats, q: Floats, q_residual: Floats | None = None) -> Floats:
    """The `molecules` array of UNIQUAC, from the volumes and areas of N components, (..., N), and any second area."""
    areas = q if q_residual is None else q_residual
    return np.concatenate([np.stack([r, q, r], axis=-1), areas[..., None] * np.eye(q.shape[-1])], axis=-1)


def _from_thermo_unifac(model: Any) -> tuple[Floats, Floats] | None:
    if type(model) is not thermo.UNIFAC:
        return None
    areas = np.array(model.vs).T * np.array(model.Qs)
    r, q = np.array(model.rs), areas.sum(axis=1)
    power = r ** _POWERS.get(model.version, 1.0)
    # VTPR and Lyngby have no term in V/F. Storing q in place of r makes that term zero.
    molecules = np.column_stack([q if model.version in (_VTPR, _LYNGBY) else r, q, power, areas])
    a, b, c = np.array([model.psi_a, model.psi_b, model.psi_c], dtype=float)
    if model.version not in (_LYNGBY, _KANG):
        return molecules, np.array([a, b, c])
    # −T ln Ψ = a + b (T − T0) + c (T ln(T0/T) + T − T0)
    T0, zero = 298.15, np.zeros_like(a)
    return molecules, series_of(a - (b + c) * T0, b + c * (log(T0) + 1), zero, -c, zero, zero)


def _from_thermo_uniquac(model: Any) -> tuple[Floats, Floats] | None:
    if type(model) is not thermo.UNIQUAC:
        return None
    molecules = uniquac_molecules(np.array(model.rs, dtype=float), np.array(model.qs, dtype=float))
    return molecules, -series_of(*(getattr(model, name) for name in _UNIQUAC_NAMES))


def _to_thermo_uniquac(molecules: Floats, interactions: Floats) -> tuple[Any, dict[str, Floats]] | None:
    # thermo's UNIQUAC has no second area.
    if not np.allclose(molecules[:, AREAS:].sum(axis=1), molecules[:, 1], 1e-12, 0):
        return None
    rows = molecules[:, AREAS:].argmax(axis=1)
    taus = dict(zip(_UNIQUAC_NAMES, -interactions[:, rows[:, None], rows], strict=False))
    return thermo.UNIQUAC, {"rs": molecules[:, 0], "qs": molecules[:, 1], **taus}


def _uniquac_of_pairs(terms: Mapping[str, Floats], sizes: Floats) -> tuple[Floats, Floats]:
    return uniquac_molecules(*sizes), -pair_series(terms)


GROUP_KERNELS = Form(
    _work_shape, set_state, ln_gammas, composition_derivatives, temperature_derivatives, excess_enthalpy
)
UNIFAC = LiquidForm(GROUP_KERNELS, excess_gibbs, _from_thermo_unifac)
UNIQUAC = LiquidForm(
    GROUP_KERNELS,
    excess_gibbs,
    _from_thermo_uniquac,
    _to_thermo_uniquac,
    PairEquation(
        PAIR_FORMULAS["uniquac"],
        _uniquac_of_pairs,
        starts=[(0.0, 0.0), (-1.2, 0.4), (0.4, -1.2)],
        has_sizes=True,
    ),
)


UNIQUAC_PAIRS = ParameterLayout.of_terms(
    GROUP_KERNELS,
    lambda sizes: uniquac_molecules(sizes[..., 0], sizes[..., 1]),
    {"energy": [0.0, 1.0, 0.0], "enthalpy": [T_REFERENCE, -1.0, 0.0]},
)
"""−ln τ = energy + enthalpy · (T_REFERENCE / T − 1), as tables store it. A component's parameters are r and q."""


def evaluate_groups(molecules: Floats, interactions: Floats, T: Floats, xs: Floats) -> tuple[Floats, Floats]:
    """ln γ and hE from the form's arrays. The states are not checked."""
    return evaluate_states(PhaseModel(GROUP_KERNELS, molecules, interactions), T, xs)
