"""The kernels of the association model, which `association_terms` states.

Q = Σ_i x_i (Σ_s n_is ln X_is + v_i (F_donor F_acceptor + F_acid² / 2)) is stationary in the fields F. So its first
derivatives are taken at fixed fields, and its second derivatives are Q_ab − Q_aF Q_FF⁻¹ Q_Fb.
"""

from math import exp, log, sqrt

import numpy as np

from mcm_unifac_plugin.activity.forms import LiquidForm, association_terms, hydration, unifac
from mcm_unifac_plugin.activity.forms.association_terms import (
    ACCEPTOR,
    ACID,
    COUNTS,
    DONOR,
    ENTHALPIES,
    LN_STRENGTHS,
    VOLUME,
)
from mcm_unifac_plugin.activity.forms.hydration import (
    add_by_amount,
    add_by_temperature,
    add_ln_gammas,
    cage_enthalpy,
    has_water,
    set_cages,
    set_composition,
)
from mcm_unifac_plugin.activity.forms.unifac import (
    PSI,
    excess_enthalpy,
    group_derivatives,
    group_ln_gammas,
    set_state,
    temperature_derivatives,
)
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.jit import inner_kernel, small_kernel
from mcm_unifac_plugin.numerics.interface import Form
from mcm_unifac_plugin.tables.posterior import T_REFERENCE

# Rows of the scratch array, before those of `unifac`. Strengths, pure fields and couplings take a row for each kind.
# The rows of `hydration` come last.
_FIELDS, _PURE, STRENGTHS, _PURE_FIELDS, _COUPLINGS, OWN_ROWS = 0, 1, 2, 5, 8, 11
# The row of the fields also holds the number of columns of areas, and the first row of `hydration`, or 0 without water.
_GROUP_COUNT, _CAGE_ROW = 3, 4
# thermo's solvers try states near 0 K, where the γ of an aqueous liquid would overflow. Below this in K, they stay put.
_COLDEST_WATER = 100.0


def _work_shape(molecules: Floats, interactions: Floats) -> tuple[int, int]:
    rows, columns = unifac.GROUP_KERNELS.work_shape(molecules, interactions)
    return OWN_ROWS + rows + hydration.work_rows(len(molecules)), max(columns, _CAGE_ROW + 1)


@small_kernel
def cage_row(work: Floats) -> int:
    return int(work[_FIELDS, _CAGE_ROW])


@small_kernel
def _uniform_fields(donors: float, d: float, acceptors: float, a: float) -> tuple[float, float]:
    """F of donors and of acceptors at these densities, if all donors have the strength d and all acceptors a.

    The density of bonds solves B = d a (donors − B) (acceptors − B).
    """
    K = d * a
    root = sqrt(1.0 + 2.0 * K * (donors + acceptors) + (K * (donors - acceptors)) ** 2)
    bonds = 2.0 * K * donors * acceptors / (1.0 + K * (donors + acceptors) + root)
    return a * (acceptors - bonds), d * (donors - bonds)


@small_kernel
def _uniform_acid_field(density: float, strength: float) -> float:
    return 2.0 * density * strength / (1.0 + sqrt(1.0 + 4.0 * density * strength * strength))


@small_kernel
def _potential(molecules: Floats, work: Floats, i: int, fields: tuple[float, float, float]) -> float:
    total = molecules[i, VOLUME] * (fields[DONOR] * fields[ACCEPTOR] + 0.5 * fields[ACID] ** 2)
    for s in range(3):
        if molecules[i, COUNTS + s] * fields[s] > 0.0:
            total -= molecules[i, COUNTS + s] * log(1.0 + work[STRENGTHS + s, i] * fields[s])
    return total


@small_kernel
def mixture_fields(work: Floats) -> tuple[float, float, float]:
    return work[_FIELDS, DONOR], work[_FIELDS, ACCEPTOR], work[_FIELDS, ACID]


@small_kernel
def pure_fields(work: Floats, i: int) -> tuple[float, float, float]:
    return work[_PURE_FIELDS + DONOR, i], work[_PURE_FIELDS + ACCEPTOR, i], work[_PURE_FIELDS + ACID, i]


@inner_kernel
def set_sites(molecules: Floats, interactions: Floats, T: float, P: float, work: Floats) -> None:
    work[_FIELDS, _GROUP_COUNT] = interactions.shape[1]
    work[_FIELDS, _CAGE_ROW] = 0.0
    if has_water(molecules, interactions):
        T = max(T, _COLDEST_WATER)
        work[_FIELDS, _CAGE_ROW] = OWN_ROWS + PSI + interactions.shape[1] + len(molecules)
        set_cages(molecules, interactions, T, work[cage_row(work) :])
    set_state(molecules, interactions, T, P, work[OWN_ROWS:])
    # This is 1/T in reduced form, shifted so that it is zero at the reference temperature.
    shifted_inverse_T = T_REFERENCE / T - 1.0
    for i in range(len(molecules)):
        for s in range(3):
            ln_strength = molecules[i, LN_STRENGTHS + s] + molecules[i, ENTHALPIES + s] * shifted_inverse_T
            # The cap prevents overflow when a solver tries a temperature far below that of any liquid.
            work[STRENGTHS + s, i] = exp(min(ln_strength, 14.0)) if molecules[i, COUNTS + s] > 0.0 else 0.0
        volume = molecules[i, VOLUME]
        work[_PURE_FIELDS + DONOR, i], work[_PURE_FIELDS + ACCEPTOR, i] = _uniform_fields(
            molecules[i, COUNTS + DONOR] / volume,
            work[STRENGTHS + DONOR, i],
            molecules[i, COUNTS + ACCEPTOR] / volume,
            work[STRENGTHS + ACCEPTOR, i],
        )
        density = molecules[i, COUNTS + ACID] / volume
        work[_PURE_FIELDS + ACID, i] = _uniform_acid_field(density, work[STRENGTHS + ACID, i])
        work[_PURE, i] = _potential(molecules, work, i, pure_fields(work, i))


@small_kernel
def _volume(molecules: Floats, x: Floats) -> float:
    total = 0.0
    for i in range(len(molecules)):
        total += x[i] * molecules[i, VOLUME]
    return total


@small_kernel
def _free_sites(molecules: Floats, x: Floats, work: Floats, s: int, field: float) -> tuple[float, float]:
    """Σ x n w X of one kind, and Σ x n (w X)², which is minus its derivative in the field."""
    first = second = 0.0
    for i in range(len(molecules)):
        free = work[STRENGTHS + s, i] / (1.0 + work[STRENGTHS + s, i] * field)
        first += x[i] * molecules[i, COUNTS + s] * free
        second += x[i] * molecules[i, COUNTS + s] * free * free
    return first, second


@small_kernel
def _mean_sites(molecules: Floats, x: Floats, work: Floats, s: int) -> tuple[float, float]:
    """The number of sites of one kind, and their mean strength."""
    count = weighted = 0.0
    for i in range(len(molecules)):
        count += x[i] * molecules[i, COUNTS + s]
        weighted += x[i] * molecules[i, COUNTS + s] * work[STRENGTHS + s, i]
    return count, weighted / count if count > 0.0 else 0.0


@small_kernel
def _solve_donors(molecules: Floats, x: Floats, work: Floats, volume: float) -> None:
    """Solve F_donor = g(F_donor), where g is concave, by Newton's method. The start assumes mean strengths."""
    donors, d = _mean_sites(molecules, x, work, DONOR)
    acceptors, a = _mean_sites(molecules, x, work, ACCEPTOR)
    field, other = _uniform_fields(donors / volume, d, acceptors / volume, a)
    for _ in range(100 if donors * acceptors > 0.0 else 0):
        free_donors, donor_slope = _free_sites(molecules, x, work, DONOR, field)
        free_acceptors, acceptor_slope = _free_sites(molecules, x, work, ACCEPTOR, free_donors / volume)
        slope = donor_slope * acceptor_slope / (volume * volume)
        image = free_acceptors / volume
        step = (image - field) / (1.0 - slope) if slope < 1.0 else max(field, image)
        field += step
        other = (free_donors - donor_slope * step) / volume
        if not abs(step) > 1e-8 * field:
            break
    work[_FIELDS, DONOR] = field
    work[_FIELDS, ACCEPTOR] = other


@small_kernel
def _solve_acids(molecules: Floats, x: Floats, work: Floats, volume: float) -> None:
    count, strength = _mean_sites(molecules, x, work, ACID)
    field = _uniform_acid_field(count / volume, strength)
    for _ in range(100 if count > 0.0 else 0):
        free, slope = _free_sites(molecules, x, work, ACID, field)
        step = (free - volume * field) / (volume + slope)
        field += step
        if not abs(step) > 1e-8 * field:
            break
    work[_FIELDS, ACID] = field


@inner_kernel
def ln_gammas(molecules: Floats, x: Floats, work: Floats, out: Floats) -> None:
    volume = _volume(molecules, x)
    _solve_donors(molecules, x, work, volume)
    _solve_acids(molecules, x, work, volume)
    if cage_row(work):
        set_composition(molecules, x, work[cage_row(work) :])
    group_ln_gammas(molecules, int(work[_FIELDS, _GROUP_COUNT]), x, work[OWN_ROWS:], out)
    if cage_row(work):
        add_ln_gammas(molecules, work[cage_row(work) :], out)
    for i in range(len(molecules)):
        out[i] += _potential(molecules, work, i, mixture_fields(work)) - work[_PURE, i]


@small_kernel
def _response(
    stiffness: tuple[float, float, float], volume: float, pull: tuple[float, float, float]
) -> tuple[float, float, float]:
    """The change of the fields with a variable a, −Q_FF⁻¹ Q_Fa. `pull` is Q_Fa, and `stiffness` is Q_FF's diagonal."""
    determinant = stiffness[DONOR] * stiffness[ACCEPTOR] - volume * volume
    return (
        (volume * pull[ACCEPTOR] - stiffness[ACCEPTOR] * pull[DONOR]) / determinant,
        (volume * pull[DONOR] - stiffness[DONOR] * pull[ACCEPTOR]) / determinant,
        -pull[ACID] / (stiffness[ACID] + volume),
    )


@small_kernel
def _set_couplings(molecules: Floats, x: Floats, work: Floats) -> tuple[float, float, float]:
    """Store ∂²Q/∂n_i∂F_s. Returns the diagonal of Q_FF, which is Σ x n (w X)² of each kind."""
    fields = mixture_fields(work)
    partners = (fields[ACCEPTOR], fields[DONOR], fields[ACID])
    for i in range(len(molecules)):
        for s in range(3):
            free = work[STRENGTHS + s, i] / (1.0 + work[STRENGTHS + s, i] * fields[s])
            work[_COUPLINGS + s, i] = molecules[i, VOLUME] * partners[s] - molecules[i, COUNTS + s] * free
    return (
        _free_sites(molecules, x, work, DONOR, fields[DONOR])[1],
        _free_sites(molecules, x, work, ACCEPTOR, fields[ACCEPTOR])[1],
        _free_sites(molecules, x, work, ACID, fields[ACID])[1],
    )


@inner_kernel
def by_amount(molecules: Floats, x: Floats, work: Floats, out: Floats) -> None:
    group_derivatives(molecules, int(work[_FIELDS, _GROUP_COUNT]), x, work[OWN_ROWS:], out)
    if cage_row(work):
        add_by_amount(molecules, work[cage_row(work) :], out)
    stiffness = _set_couplings(molecules, x, work)
    volume = _volume(molecules, x)
    for j in range(len(molecules)):
        pull = (work[_COUPLINGS + DONOR, j], work[_COUPLINGS + ACCEPTOR, j], work[_COUPLINGS + ACID, j])
        moved = _response(stiffness, volume, pull)
        for i in range(len(molecules)):
            for s in range(3):
                out[i, j] += work[_COUPLINGS + s, i] * moved[s]


@inner_kernel
def _bond_energy(molecules: Floats, work: Floats, i: int, fields: tuple[float, float, float]) -> float:
    """−T² ∂/∂T of molecule i's potential at fixed fields, [K]."""
    total = 0.0
    for s in range(3):
        bonded = 1.0 - 1.0 / (1.0 + work[STRENGTHS + s, i] * fields[s])
        total -= molecules[i, COUNTS + s] * bonded * molecules[i, ENTHALPIES + s] * T_REFERENCE
    return total


@inner_kernel
def enthalpy(molecules: Floats, interactions: Floats, T: float, x: Floats, work: Floats) -> float:
    total = excess_enthalpy(molecules, interactions, T, x, work[OWN_ROWS:])
    if cage_row(work):
        total += cage_enthalpy(molecules, interactions, T, work[cage_row(work) :])
    for i in range(len(molecules)):
        in_mixture = _bond_energy(molecules, work, i, mixture_fields(work))
        total += x[i] * (in_mixture - _bond_energy(molecules, work, i, pure_fields(work, i)))
    return total


@inner_kernel
def _site_slopes(molecules: Floats, work: Floats, T: float, i: int, s: int, field: float) -> tuple[float, float, float]:
    """What the sites of kind s on molecule i add to Q_TT, to Q_TF and to the diagonal of Q_FF."""
    count, strength = molecules[i, COUNTS + s], work[STRENGTHS + s, i]
    rate = -molecules[i, ENTHALPIES + s] * T_REFERENCE / (T * T)
    free = 1.0 / (1.0 + strength * field)
    bend = -count * (1.0 - free) * rate * (free * rate - 2.0 / T)
    return bend, -count * strength * free * free * rate, count * (strength * free) ** 2


@inner_kernel
def _pure_curvature(molecules: Floats, work: Floats, T: float, i: int) -> float:
    fields = pure_fields(work, i)
    donor = _site_slopes(molecules, work, T, i, DONOR, fields[DONOR])
    acceptor = _site_slopes(molecules, work, T, i, ACCEPTOR, fields[ACCEPTOR])
    acid = _site_slopes(molecules, work, T, i, ACID, fields[ACID])
    pull = (donor[1], acceptor[1], acid[1])
    moved = _response((donor[2], acceptor[2], acid[2]), molecules[i, VOLUME], pull)
    return donor[0] + acceptor[0] + acid[0] + pull[0] * moved[0] + pull[1] * moved[1] + pull[2] * moved[2]


@inner_kernel
def _kind_slopes(molecules: Floats, x: Floats, work: Floats, T: float, s: int) -> tuple[float, float]:
    """What all sites of kind s add to Q_TT, and Q_TF for their field."""
    bend = pull = 0.0
    for i in range(len(molecules)):
        slopes = _site_slopes(molecules, work, T, i, s, work[_FIELDS, s])
        bend += x[i] * slopes[0]
        pull += x[i] * slopes[1]
    return bend, pull


@inner_kernel
def _by_temperature(molecules: Floats, interactions: Floats, T: float, x: Floats, work: Floats, out: Floats) -> float:
    curvature = temperature_derivatives(molecules, interactions, T, x, work[OWN_ROWS:], out)
    if cage_row(work):
        curvature += add_by_temperature(molecules, interactions, T, work[cage_row(work) :], out)
    donor = _kind_slopes(molecules, x, work, T, DONOR)
    acceptor = _kind_slopes(molecules, x, work, T, ACCEPTOR)
    acid = _kind_slopes(molecules, x, work, T, ACID)
    pull = (donor[1], acceptor[1], acid[1])
    moved = _response(_set_couplings(molecules, x, work), _volume(molecules, x), pull)
    curvature += donor[0] + acceptor[0] + acid[0]
    for s in range(3):
        curvature += pull[s] * moved[s]
    for i in range(len(molecules)):
        energy = _bond_energy(molecules, work, i, mixture_fields(work)) - _bond_energy(
            molecules, work, i, pure_fields(work, i)
        )
        out[i] -= energy / (T * T)
        for s in range(3):
            out[i] += work[_COUPLINGS + s, i] * moved[s]
        curvature -= x[i] * _pure_curvature(molecules, work, T, i)
    return curvature


def association_molecules(size: Floats, q: Floats, sites: Floats) -> Floats:
    """The `molecules` array. It holds q in place of r, which leaves Flory-Huggins as the combinatorial term.

    For the hydration term, `sites` start with the column that marks water.
    """
    areas = q[..., None] * np.eye(q.shape[-1])
    return np.concatenate([np.stack([q, q, size], axis=-1), areas, sites], axis=-1)


ASSOCIATION = LiquidForm(
    Form(_work_shape, set_sites, ln_gammas, by_amount, _by_temperature, enthalpy),
    association_terms.excess_gibbs,
    unknowns=association_terms.solve_fields,
    equations=association_terms.field_equations,
)
