"""The terms in which a saturated solution is linear. They belong to the stored format.

    ln x + ln γ = s · t(T) + c_j · u        u = ((1 − x)² t(T), ln γ / 3, (1 − x)² ln γ∞ by UNIFAC / 3)

t are the `temperature_terms` and γ is the table's. s · t is ln of the solid's activity, which is zero at its melting
point. c_j corrects the table in solvent j. Both s and c_j are a Gaussian process over the structures.
"""

from collections.abc import Sequence
from functools import lru_cache, reduce

import numpy as np
from fluids.constants import R

from mcm_unifac_plugin.activity.learned.members import member_of
from mcm_unifac_plugin.arrays import Floats, single_precision
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.components.sizes import size_from_spheres
from mcm_unifac_plugin.properties.baselines import dortmund_coefficients
from mcm_unifac_plugin.properties.molecule_features import Molecules
from mcm_unifac_plugin.properties.process_kernel import unifac_channel
from mcm_unifac_plugin.properties.quantities import SLOPE_SCALE, T_ZERO, slope_terms, temperature_terms
from mcm_unifac_plugin.tables.association import AssociationTable

CHANNELS = 5
# Kinds of observation, which differ in their noise.
SOLUBILITY, MELTING_POINT, FUSION = range(3)


@lru_cache(maxsize=4096)
def molecule_of(substance: Component) -> Molecules:
    return Molecules.of([substance], dortmund_coefficients(DORTMUND.published_table))


def described(substances: Sequence[Component], table: AssociationTable, projection: Floats) -> Molecules:
    """With the main directions of the table's features, and how well it knows each molecule."""
    plain, members = (
        reduce(Molecules.joined, map(molecule_of, substances)),
        [member_of(table, own) for own in substances],
    )
    learned = [[*(member.features @ projection), np.log(member.novelty)] for member in members]
    return Molecules(single_precision(np.hstack([plain.descriptors, learned])), plain.groups, plain.pieces)


def size_of(substance: Component) -> float:
    molecule = substance.molecule()
    return size_from_spheres(molecule)[0] if molecule else DORTMUND.size(dict(substance.counts or ()))[0]


def unifac_terms(molecules: Molecules, solutes: Sequence[int], solvents: Sequence[int]) -> Floats:
    """(solutes, solvents, 3)."""
    return unifac_channel(dortmund_coefficients(DORTMUND.published_table), molecules, solutes, solvents)


def liquid_terms(T: Floats, x: Floats, ln_gamma: Floats, unifac: Floats) -> Floats:
    """u, (n, CHANNELS)."""
    diluted = (1 - x[:, None]) ** 2 * temperature_terms(T)
    return np.column_stack([diluted, ln_gamma / 3, (diluted * unifac).sum(axis=1)])


def melting_rows(Tm: float | None, Hfus: float | None) -> list[tuple[int, Floats, float]]:
    """Kind, weights on s, and value: at Tm the activity is 1, and d ln a / d(1/T) = −Hfus / R."""
    unit = SLOPE_SCALE * T_ZERO
    rows = [(MELTING_POINT, temperature_terms(Tm), 0.0)] if Tm else []
    return rows + ([(FUSION, slope_terms(Tm) / unit, -Hfus / R / unit)] if Tm and Hfus else [])
