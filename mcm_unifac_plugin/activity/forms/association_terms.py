"""Flory-Huggins, UNIQUAC's residual term, hydrogen bonds, and the hydrophobic hydration of `hydration_terms`.

The bonds follow Wertheim's theory (J. Stat. Phys. 1984, 35, 19).
Molecule i has the volume v_i, and n_is sites of each kind s. Donors bond to acceptors, and the sites by which acids
form cyclic dimers bond to each other. The field F_s is the density of the free sites that kind s bonds to, each
weighted by its strength w. The share X_is = 1 / (1 + w_is F_s) of a molecule's sites is free. The Gibbs energy is
stationary in the three fields (Michelsen and Hendriks, Fluid Phase Equilib. 2001, 180, 165).

``molecules`` and ``interactions`` are those of `unifac`, with what hydration adds. The molecules end in the
SITE_COLUMNS: v, then n, c and h of each kind.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mcm_unifac_plugin.activity.forms import Value, dot
from mcm_unifac_plugin.activity.forms.hydration_terms import SERIES_PLANES, hydration
from mcm_unifac_plugin.activity.forms.unifac import combinatorial, residual
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.tables.posterior import T_REFERENCE

DONOR, ACCEPTOR, ACID = range(3)
SITE_COLUMNS = 10
# Columns are counted from the end of a row. The last three name the donors' column; the other two kinds follow it.
VOLUME, COUNTS, LN_STRENGTHS, ENTHALPIES = -10, -9, -6, -3
_PARTNER = (ACCEPTOR, DONOR, ACID)


def excess_gibbs(
    molecules: Floats, interactions: Floats, T: Value, xs: Sequence[Value], math: Any = np, *fields: Value
) -> Value:
    """gE / RT. Without `fields`, T and `xs` must be numbers, and the fields are solved for."""
    return (
        combinatorial(molecules, xs, math)
        + residual(molecules, interactions[:SERIES_PLANES], T, xs, math)
        + hydration(molecules, interactions, T, xs, math)
        + association(molecules, T, xs, math, fields or solve_fields(molecules, interactions, T, xs))
    )


def association(molecules: Floats, T: Value, xs: Sequence[Value], math: Any, fields: Sequence[Value]) -> Value:
    """The Gibbs energy of the bonds over RT, less that in the pure liquids."""
    excess = []
    for v, n, w in _sites(molecules, T, math):
        excess.append(_potential(v, n, w, fields, math) - _potential(v, n, w, _pure_fields(v, n, w, math), math))
    return dot(xs, excess)


def _sites(molecules: Floats, T: Value, math: Any) -> list[tuple[float, list[float], list[Value]]]:
    """Each molecule's v, and its n and w = exp(c + h (T_REFERENCE / T − 1)) of each kind."""
    terms = (1.0, T_REFERENCE / T - 1.0)
    sites = []
    for row in molecules.tolist():
        w = [math.exp(dot((row[LN_STRENGTHS + s], row[ENTHALPIES + s]), terms)) for s in range(3)]
        sites.append((row[VOLUME], row[COUNTS:LN_STRENGTHS], w))
    return sites


def _potential(v: float, n: list[float], w: list[Value], F: Sequence[Value], math: Any) -> Value:
    """Σ_s n_s ln X_s + v (F_donor F_acceptor + F_acid² / 2), the chemical potential of a molecule's bonds over RT."""
    ln_X = [-math.log(1 + dot([w[s]], [F[s]])) for s in range(3)]
    bond_density = dot([F[DONOR], F[ACID] / 2], [F[ACCEPTOR], F[ACID]])
    return dot(n, ln_X) + v * bond_density


def _pure_fields(v: float, n: list[float], w: list[Value], math: Any) -> list[Value]:
    """In a pure liquid, each field is the positive root of a quadratic."""
    fields = []
    for s, partner in enumerate(_PARTNER):
        K = w[s] * w[partner] / v
        b = 1 + dot([n[s] - n[partner]], [K])
        root = math.sqrt(b**2 + 4 * n[partner] * K)
        fields.append(2 * n[partner] * w[partner] / (v * (b + root)) if n[partner] else 0.0)
    return fields


def _free_partners(sites: Sequence[Any], xs: Sequence[Value], F: Sequence[Value]) -> list[Value]:
    """Σ_i x_i n_i w_i X_i / Σ_i x_i v_i of the partner of each kind, which its field must equal."""
    volume = dot(xs, [v for v, _, _ in sites])
    free = [dot(xs, [n[s] * w[s] / (1 + w[s] * F[s]) if n[s] else 0.0 for _, n, w in sites]) for s in range(3)]
    return [free[partner] / volume for partner in _PARTNER]


def field_equations(
    molecules: Floats, interactions: Floats, T: Value, xs: Sequence[Value], math: Any, *fields: Value
) -> list[Value]:
    """Three expressions, which are zero at the right fields."""
    partners = _free_partners(_sites(molecules, T, math), xs, fields)
    return [fields[s] - partners[s] for s in range(3)]


def solve_fields(molecules: Floats, interactions: Floats, T: Value, xs: Sequence[Value]) -> list[Value]:
    """By bisection in the fields of donors and acids. The acceptors' field follows from the donors'."""
    sites = _sites(molecules, T, np)
    fields = [0.0, 0.0, 0.0]
    # A field is largest when all its partners are free.
    largest = _free_partners(sites, xs, fields)
    for halvings in range(1, 100):
        trial = [fields[s] + largest[s] / 2.0**halvings for s in range(3)]
        trial[ACCEPTOR] = _free_partners(sites, xs, trial)[ACCEPTOR]
        partners = _free_partners(sites, xs, trial)
        for s in (DONOR, ACID):
            fields[s] += (partners[s] >= trial[s]) * largest[s] / 2.0**halvings
    fields[ACCEPTOR] = _free_partners(sites, xs, fields)[ACCEPTOR]
    return fields
