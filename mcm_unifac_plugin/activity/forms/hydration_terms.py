"""Hydrophobic hydration: the cage of water around a solute, which needs all of the solute's neighbours to be water.

    gE / RT = Σ_i x_i q_i Σ_n a_in(T) θ_w^n        n = 3 and 8

θ_w is water's area fraction, so the term is large only in water-rich liquids. It gives dilute aqueous solutions their
negative heat of mixing and their large heat capacity, and lets a gap close on cooling.

a_in = e + h t + 10 c (t − ln(1 + t)), with t = T_REFERENCE / T − 1, belongs to the pair of solute i and water. Its
e, h and c follow the six coefficients of UNIQUAC's series in ``interactions``, and stand on both sides of the diagonal.
The column IS_WATER of ``molecules`` is 1 for water. Arrays of format version 1 have neither, and so lack the term.
"""

from collections.abc import Sequence
from typing import Any

from mcm_unifac_plugin.activity.forms import Value, dot
from mcm_unifac_plugin.activity.forms.unifac import AREAS
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.tables.posterior import T_REFERENCE

CAGE_POWERS = (3, 8)
HEAT_CAPACITY_SCALE = 10.0
SERIES_PLANES, CAGE_TERMS = 6, 3
CAGE_PLANES = len(CAGE_POWERS) * CAGE_TERMS
IS_WATER = -11
"""Counted from the end of a row, this is the column before those of the sites."""
Q = 1
"""The column of a molecule's area."""


def temperature_terms(T: Value, math: Any) -> tuple[Value, Value, Value]:
    """What e, h and c multiply."""
    t = T_REFERENCE / T - 1.0
    return 1.0, t, HEAT_CAPACITY_SCALE * (t - math.log(T_REFERENCE / T))


def hydration(molecules: Floats, interactions: Floats, T: Value, xs: Sequence[Value], math: Any) -> Value:
    """Heavy water counts as water too. Each kind of water then adds its own a_in, by its share of θ_w."""
    if len(interactions) <= SERIES_PLANES:
        return 0.0
    areas = [x * q for x, q in zip(xs, molecules[:, Q].tolist(), strict=True)]
    is_water = molecules[:, IS_WATER] > 0
    theta_water = dot(areas, is_water.astype(float).tolist()) / sum(areas)
    rows = molecules[:, AREAS:IS_WATER].argmax(axis=1)
    coefficients = interactions[SERIES_PLANES:].reshape(len(CAGE_POWERS), CAGE_TERMS, *interactions.shape[1:])
    total = 0.0
    for n, of_power in zip(CAGE_POWERS, coefficients, strict=True):
        for water in is_water.nonzero()[0]:
            a = [dot(own, temperature_terms(T, math)) for own in of_power[:, rows, rows[water]].T.tolist()]
            of_solutes = dot(areas, [0.0 if is_so else own for own, is_so in zip(a, is_water, strict=True)])
            total += of_solutes * areas[water] / sum(areas) * theta_water ** (n - 1)
    return total
