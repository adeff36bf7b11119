"""The gradient of ln γ, hE and CpE in all parameters of the association model, from that of G = n gE / RT alone.

G is stationary in the fields of the sites, so its slopes in the parameters are short formulas. All else is a
derivative of G, and so of those slopes, in the amounts or in T:

    Σ_i w_i ln γ_i = dG(n + ε w)/dε        hE / R = −T² dG/dT        CpE / R = −2 T dG/dT − T² d²G/dT²

That takes two or three evaluations for a state, where differences in each parameter would take thirty.
"""

from math import log

import numpy as np

from mcm_unifac_plugin.activity.forms.association import (
    OWN_ROWS,
    STRENGTHS,
    cage_row,
    ln_gammas,
    mixture_fields,
    pure_fields,
    set_sites,
)
from mcm_unifac_plugin.activity.forms.association_terms import ACCEPTOR, ACID, COUNTS, DONOR
from mcm_unifac_plugin.activity.forms.hydration import POWERS, TOTALS, WATER_SHARE, add_ln_gammas, terms_at
from mcm_unifac_plugin.activity.forms.hydration_terms import CAGE_POWERS, CAGE_TERMS, IS_WATER, Q
from mcm_unifac_plugin.activity.forms.unifac import GROUP, PSI, SUMS, THETA
from mcm_unifac_plugin.activity.from_network.network import ENERGIES, PAIR_COLUMNS
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.fitting.residuals import CPE_TERM, HE_TERM
from mcm_unifac_plugin.jit import inner_kernel, kernel

# The column of Flory and Huggins's size in the kernels' molecules.
_SIZE = 2
# Columns of the network's parameters of a molecule. The last three are the donors'; the other kinds follow each.
_LN_SIZE, _LN_Q, _VOLUME, _COUNTS, _LN_STRENGTHS, _ENTHALPIES = 0, 1, 2, 3, 6, 9
# In the amounts, and in K.
_AMOUNT_STEP, _T_STEP = 1e-7, 0.1


@inner_kernel
def _add_of_sites(molecules: Floats, i: int, amount: float, t: float, work: Floats, out: Floats) -> None:
    """`amount` is x_i times the factor on G."""
    mixed, pure = mixture_fields(work), pure_fields(work, i)
    out[_VOLUME] += amount * (mixed[DONOR] * mixed[ACCEPTOR] + mixed[ACID] ** 2 / 2)
    out[_VOLUME] -= amount * (pure[DONOR] * pure[ACCEPTOR] + pure[ACID] ** 2 / 2)
    for s in range(3):
        if molecules[i, COUNTS + s] > 0.0:
            free = 1.0 / (1.0 + work[STRENGTHS + s, i] * mixed[s])
            free_if_pure = 1.0 / (1.0 + work[STRENGTHS + s, i] * pure[s])
            by_ln_strength = amount * molecules[i, COUNTS + s] * (free - free_if_pure)
            out[_COUNTS + s] += amount * log(free / free_if_pure)
            out[_LN_STRENGTHS + s] += by_ln_strength
            out[_ENTHALPIES + s] += by_ln_strength * t


@inner_kernel
def _add_slopes(
    molecules: Floats, T: float, x: Floats, factor: float, work: Floats, scratch: Floats, by_molecules: Floats,
    by_pairs: Floats,
) -> None:  # fmt: skip
    """Add `factor` times the slopes of G. The pairs are 12, 13 and 23. Call `set_sites` first."""
    N, terms, groups = len(molecules), terms_at(T), work[OWN_ROWS:]
    ln_gammas(molecules, x, work, scratch)
    amount = size = 0.0
    for i in range(N):
        amount += x[i]
        size += x[i] * molecules[i, _SIZE]
        scratch[i] = 0.0
    if cage_row(work):
        add_ln_gammas(molecules, work[cage_row(work) :], scratch)
    for i in range(N):
        area = factor * x[i] * molecules[i, Q]
        by_molecules[i, _LN_SIZE] += factor * x[i] * (1.0 - amount * molecules[i, _SIZE] / size)
        by_molecules[i, _LN_Q] += area * groups[GROUP, i] + factor * x[i] * scratch[i]
        _add_of_sites(molecules, i, factor * x[i], terms[1], work, by_molecules[i])
        for j in range(N):
            if j == i:
                continue
            pair, start = i + j - 1, PAIR_COLUMNS * (i > j)
            by_energy = area * groups[THETA, j] * groups[PSI + i, j] * groups[SUMS, j]
            for term in range(PAIR_COLUMNS):
                by_pairs[pair, start + term] += by_energy * terms[term]
            for power in range(POWERS if molecules[j, IS_WATER] > molecules[i, IS_WATER] else 0):
                crowding = work[cage_row(work) + TOTALS, WATER_SHARE] ** (CAGE_POWERS[power] - 1)
                by_cage = area * groups[THETA, j] * crowding
                for term in range(CAGE_TERMS):
                    by_pairs[pair, ENERGIES + CAGE_TERMS * power + term] += by_cage * terms[term]


@kernel
def add_gradients(
    all_molecules: Floats, all_interactions: Floats, system: Ints, members: Ints, slots: Ints, T: Floats,
    states: Floats, pulls: Floats, work: Floats, by_molecules: Floats, by_pairs: Floats,
) -> None:  # fmt: skip
    """Add the gradient of Σ pulls · (ln γ, hE / R, CpE / R) over the two `states` of each point."""
    N = all_molecules.shape[1]
    x, scratch = np.empty(N), np.empty(N)
    own_molecules, own_pairs = np.empty((N, by_molecules.shape[1])), np.empty((3, by_pairs.shape[1]))
    for k in range(len(T)):
        molecules, interactions = all_molecules[system[k]], all_interactions[system[k]]
        own_molecules[:] = 0.0
        own_pairs[:] = 0.0
        set_sites(molecules, interactions, T[k], 0.0, work)
        for state in range(2):
            length = 0.0
            for i in range(N):
                length += abs(pulls[k, state, i])
            # Positive and negative pulls take a step each, so that no amount turns negative.
            for sign in range(-1, 2 if length > 0.0 else -1, 2):
                for i in range(N):
                    x[i] = states[k, state, i] + _AMOUNT_STEP * max(sign * pulls[k, state, i], 0.0) / length
                _add_slopes(molecules, T[k], x, sign * length / _AMOUNT_STEP, work, scratch, own_molecules, own_pairs)
        by_slope = -(T[k] ** 2) * pulls[k, 0, HE_TERM] - 2.0 * T[k] * pulls[k, 0, CPE_TERM]
        by_bend = -(T[k] ** 2) * pulls[k, 0, CPE_TERM]
        for side in range(-1, 2):
            factor = by_slope * side / (2.0 * _T_STEP) + by_bend * (3 * abs(side) - 2) / _T_STEP**2
            if factor:
                moved_T = T[k] + side * _T_STEP
                set_sites(molecules, interactions, moved_T, 0.0, work)
                _add_slopes(molecules, moved_T, states[k, 0, :N], factor, work, scratch, own_molecules, own_pairs)
        if np.isfinite(own_molecules.sum() + own_pairs.sum()):
            for i in range(N):
                by_molecules[members[k, i]] += own_molecules[i]
            for pair in range(N * (N - 1) // 2):
                by_pairs[slots[k, pair]] += own_pairs[pair]
