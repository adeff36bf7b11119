"""The terms in which a diffusion coefficient at infinite dilution is linear. They belong to the stored format.

    ln D = ln D_SEGWE(η) + c · v        v = (1, t₁, ln η, ρ, ρ ln η, ρ², ln M₁/r₁, ln M₂/r₂, h₁, h₂, h₁ h₂, h₁ √h₂ / r₁)

η is the solvent's viscosity in mPa s, and t₁ the second of the `temperature_terms`. M is a molar mass, r a size, and
ρ = ln(r₁ / r₂) compares the solute with the solvent. h says how much of a molecule forms hydrogen bonds. c is a
Gaussian process over the two structures.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np

from mcm_unifac_plugin.arrays import Floats, single_precision
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.sizes import mass_of, size_from_spheres
from mcm_unifac_plugin.components.structure import count_matches
from mcm_unifac_plugin.properties.diffusion_correlations import segwe_factor
from mcm_unifac_plugin.properties.molecule_features import Molecules
from mcm_unifac_plugin.properties.quantities import DIFFUSION, temperature_terms
from mcm_unifac_plugin.properties.solid_terms import molecule_of

CHANNELS, DESCRIPTORS = 12, 8
VISCOSITY_PREFIX = "viscosity_"
"""Of the arrays of a second process, which gives ln η from the structure where thermo has no measured one."""
# Nearly all data lie between these in ln(η / mPa s) and in ln M/r, so the terms stop growing there.
_LN_VISCOSITIES, _LN_DENSITIES = (-2.5, 4.0), (-0.45, 1.0)
# In g/mol for each unit of r, as is usual for a hydrocarbon.
_USUAL_MASS = 22.0


class _Shape(NamedTuple):
    ln_size: float
    ln_density: float
    bonding: float
    further: tuple[float, ...]


@lru_cache(maxsize=4096)
def _shape(substance: Component) -> _Shape:
    molecule: Any = substance.molecule()
    r, q = size_from_spheres(molecule)
    donors, acceptors = count_matches(molecule, "[#7,#8;!H0]"), count_matches(molecule, "[#7,#8;H0;!$(*=C=*)]")
    bonding = np.tanh(2 * (donors + 0.25 * acceptors) / q) * (molecule.GetNumAtoms() > 2 or donors > 0)
    ln_density = np.clip(np.log(mass_of(substance) / (_USUAL_MASS * r)), *_LN_DENSITIES)
    per_area = np.array([donors, acceptors, count_matches(molecule, "[R]"), count_matches(molecule, "[CH2;!R]")]) / q
    return _Shape(float(np.log(r)), float(ln_density), float(bonding), (*np.tanh(per_area).tolist(), r / q))


def described(substances: Sequence[Component]) -> Molecules:
    """The data are few, so a molecule has only a few descriptors, none of which grows without bound."""
    descriptors = single_precision(np.array([[*shape[:3], *shape.further] for shape in map(_shape, substances)]))
    return replace(reduce(Molecules.joined, map(molecule_of, substances)), descriptors=descriptors)


def ln_segwe(solute: Component, solvent: Component, T: Floats, ln_viscosity: Floats) -> Floats:
    """ln(D / typical)."""
    factor = segwe_factor(mass_of(solute), mass_of(solvent))
    return np.asarray(np.log(factor * T / DIFFUSION.typical) - ln_viscosity)


def residual_terms(solute: Component, solvent: Component, T: Floats, ln_viscosity: Floats) -> Floats:
    """v, (n, CHANNELS)."""
    own, other = _shape(solute), _shape(solvent)
    ratio, viscous = own.ln_size - other.ln_size, ln_viscosity.clip(*_LN_VISCOSITIES)
    of_T = [temperature_terms(T)[:, 1], viscous]
    of_sizes = [ratio, ratio * viscous, np.tanh(ratio / 2) ** 2 * 4, own.ln_density, other.ln_density]
    # A small molecule such as water drags along the solvent that it is bonded to.
    solvated = own.bonding * np.sqrt(other.bonding) / np.exp(own.ln_size)
    of_bonds = [own.bonding, other.bonding, own.bonding * other.bonding, solvated]
    return np.column_stack(np.broadcast_arrays(1.0, *of_T, *of_sizes, *of_bonds))
