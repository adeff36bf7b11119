"""The terms in which a solubility in a mixed solvent follows from the pure solvents. They belong to the stored format.

    u = Σ_j φ_j u_j + Σ_(a<b) m_ab · v_ab        u = ln(x / (1 − x))

φ are the volume fractions in the solvent. With w = 4 φ_a φ_b, d = φ_a − φ_b and Δ = (u_a − u_b) / 4, a pair's terms are

    v = (w, w d, w d², w t₁, w |Δ|, w Δ, w Δ d, w |Δ| d, e, 2 gE / RT, 2 Δ (φ_b − x_b))

t₁ is the second of the `temperature_terms`. e is the excess of u that the table predicts for a dilute solute, and gE
is the table's for the two solvents. In three solvents or more, a pair's terms are those of its binary with the same d,
scaled to its w, as in Muggianu's rule. m is a Gaussian process over the solid and the pair of solvents.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np

from mcm_unifac_plugin.activity.mixture import Mixture
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.properties.molecule_features import PIECE_COLUMNS, Molecules
from mcm_unifac_plugin.properties.quantities import temperature_terms

CHANNELS = 11
PREFIX = "mixing_"
"""Of the process's arrays, among those of the process for pure solvents."""
# No measured Δ lies beyond this, so the terms stop growing there.
_LARGEST_CONTRAST = 3.0
# |Δ| is rounded off over this width, so that a curve over T has no kink.
_ROUNDING = 0.25


def binary_terms(mixture: Mixture, sizes: Sequence[float], T: Floats, phi: Floats, u_a: Floats, u_b: Floats) -> Floats:
    """v, (n, CHANNELS). The mixture is of the solute, a and b. `sizes` are the solvents', and `phi` is φ_b."""
    x_b = phi * sizes[0] / (phi * sizes[0] + (1 - phi) * sizes[1])
    in_a, in_b, mixed = (
        mixture.evaluate(T, np.column_stack([0 * T, 1 - share, share]))[0] for share in (0 * T, 0 * T + 1, x_b)
    )
    excess = (1 - phi) * in_a[:, 0] + phi * in_b[:, 0] - mixed[:, 0]
    gE = (1 - x_b) * mixed[:, 1] + x_b * mixed[:, 2]
    w, d = 4 * phi * (1 - phi), 1 - 2 * phi
    contrast = ((u_a - u_b) / 4).clip(-_LARGEST_CONTRAST, _LARGEST_CONTRAST)
    size = np.hypot(contrast, _ROUNDING)
    shapes = [1 + 0 * d, d, d**2, temperature_terms(T)[:, 1], size, contrast, contrast * d, size * d]
    return np.column_stack([*(w * shape for shape in shapes), excess, 2 * gE, 2 * contrast * (phi - x_b)])


class SolidsAndPairs(Molecules):
    """The process takes a pair of solvents for one molecule, which has the descriptors and the pieces of both."""

    @classmethod
    def among(cls, molecules: Molecules, solutes: Sequence[int], pairs: Sequence[tuple[int, int]]) -> Self:
        """The solutes, and then the pairs."""
        members = [*((solute, solute) for solute in solutes), *pairs]
        descriptors = molecules.descriptors[np.array(members)].reshape(len(members), -1)
        pieces = []
        for place, (first, second) in enumerate(members):
            own, other = (molecules.pieces[molecules.pieces[:, 0] == at, 1:] for at in (first, second))
            # The second solvent's pieces move to other columns, so that the kernel can tell the two apart.
            both = own if first == second else np.vstack([own, other ^ [0, PIECE_COLUMNS // 2, 0]])
            pieces.append(np.column_stack([np.full(len(both), place), both]))
        return cls(descriptors, np.zeros((len(members), 0), np.int64), np.vstack(pieces))


def is_in_order(molecules: Molecules, first: int, second: int) -> bool:
    """Solvent a is the one with the higher log P for its area, which is the first descriptor."""
    return molecules.descriptors[first].tolist() >= molecules.descriptors[second].tolist()
