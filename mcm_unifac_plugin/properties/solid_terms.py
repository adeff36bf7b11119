"""The terms in which a saturated solution is linear. They belong to the stored format.

    ln x + ln γ = s · t(T) + c_j · u        u = ((1 − x)² t(T), ln γ / 3, (1 − x)² ln γ∞ by UNIFAC / 3)

t are the `temperature_terms` and γ is the table's. s · t is ln of the solid's activity, which is zero at its melting
point. c_j corrects the table in solvent j. Both s and c_j are a Gaussian process over the structures.

In a mixed solvent each c_j counts by its volume fraction φ, and each pair adds the following. m is zero unless that
pair was measured as a mixture.

    m · 4 φ_a φ_b (1 − x)² (1, d, d², d³, d⁴, t₁)        d = φ_a − φ_b
"""

from collections.abc import Sequence
from functools import lru_cache, reduce

import numpy as np
from fluids.constants import R

from mcm_unifac_plugin.activity.from_network.embeddings import embedding_of
from mcm_unifac_plugin.arrays import Floats, single_precision
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.components.transitions import WALDEN_ENTROPY
from mcm_unifac_plugin.properties.baselines import dortmund_coefficients
from mcm_unifac_plugin.properties.molecule_features import Molecules
from mcm_unifac_plugin.properties.process_kernel import unifac_channel
from mcm_unifac_plugin.properties.quantities import SLOPE_SCALE, T_ZERO, slope_terms, temperature_terms
from mcm_unifac_plugin.tables.association import AssociationTable

CHANNELS = 5
# Judgement: the terms of a Redlich-Kister series fall off, and a mixture's enthalpy is near that of its parts.
_MIXING_SIZES = np.array([1.0, 0.6, 0.4, 0.3, 0.2, 0.2])
MIXING_TERMS = len(_MIXING_SIZES)
# Kinds of observation, which differ in their noise.
SOLUBILITY, MELTING_POINT, FUSION, ESTIMATED_FUSION, HEAT_CAPACITY = range(5)
STDS = np.array([0.06, 0.13, 0.13, 0.6, 0.05])
"""By kind, in its value. Only the first is learned. They amount to 1.6 and 7 kJ/mol, and 10 J/(mol K)."""
USUAL_CURVATURE = 0.1
"""The last of s, at a Δcp of 21 J/(mol K). Left free, it would take up the errors of γ."""
# Chosen on the tuning third.
_NOVELTIES, _SHARES, _SCALING = (1.0, 2.5, 4.5), (0.25, 0.5, 1.0), (0.0, 0.0, 1.0)


@lru_cache(maxsize=4096)
def molecule_of(substance: Component) -> Molecules:
    return Molecules.of([substance], dortmund_coefficients(DORTMUND.published_table))


def described(substances: Sequence[Component], table: AssociationTable, projection: Floats) -> Molecules:
    """With the main directions of the table's features, and how well it knows each molecule."""
    plain = reduce(Molecules.joined, map(molecule_of, substances))
    embeddings = [embedding_of(table, own) for own in substances]
    learned = [[*(embedding.features @ projection), np.log(embedding.novelty)] for embedding in embeddings]
    return Molecules(single_precision(np.hstack([plain.descriptors, learned])), plain.groups, plain.pieces)


def correction_shares(solute: Component, table: AssociationTable) -> Floats:
    """Factors on u. The table is nearly right for a molecule that it knows as a liquid, so that needs less."""
    novelty = embedding_of(table, solute).novelty
    share = np.interp(novelty, _NOVELTIES, _SHARES)
    return np.asarray(share * np.r_[np.ones(3), np.full(2, np.interp(novelty, _NOVELTIES, _SCALING))])


def unifac_terms(molecules: Molecules, solutes: Sequence[int], solvents: Sequence[int]) -> Floats:
    """(solutes, solvents, 3)."""
    return unifac_channel(dortmund_coefficients(DORTMUND.published_table), molecules, solutes, solvents)


def liquid_terms(T: Floats, x: Floats, ln_gamma: Floats, unifac: Floats) -> Floats:
    """u, (n, CHANNELS)."""
    diluted = (1 - x[:, None]) ** 2 * temperature_terms(T)
    return np.column_stack([diluted, ln_gamma / 3, (diluted * unifac).sum(axis=1)])


def mixing_terms(T: Floats, x: Floats, first: float, second: float) -> Floats:
    """The weights on m, (n, MIXING_TERMS), at these volume fractions of a pair."""
    powers = np.tile((first - second) ** np.arange(MIXING_TERMS - 1), (len(T), 1))
    terms = _MIXING_SIZES * np.column_stack([powers, temperature_terms(T)[:, 1]])
    return 4 * first * second * (1 - x[:, None]) ** 2 * terms


def melting_rows(Tm: float | None, Hfus: float | None) -> list[tuple[int, Floats, float]]:
    """Kind, weights on s, and value: at Tm the activity is 1, and d ln a / d(1/T) = −Hfus / R."""
    unit = SLOPE_SCALE * T_ZERO
    if not Tm:
        return []
    slope = -(Hfus or WALDEN_ENTROPY * Tm) / R / unit
    return [
        (MELTING_POINT, temperature_terms(Tm), 0.0),
        (FUSION if Hfus else ESTIMATED_FUSION, slope_terms(Tm) / unit, slope),
    ]
