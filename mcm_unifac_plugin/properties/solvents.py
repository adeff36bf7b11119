"""A pure or mixed solvent as a user writes it, and the diffusion of a dilute solute in a mixed one."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_if_covered
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component, ComponentLike, require_distinct, resolve_all
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.components.sizes import size_from_spheres
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.inputs import checked_fractions
from mcm_unifac_plugin.tables.catalogue import DEFAULT_MODEL, load_table
from mcm_unifac_plugin.tables.solids import Solvent

SolventLike: TypeAlias = ComponentLike | Mapping[Any, float]
_WATER = "7732-18-5"
# The rule's error in ln D in equal volumes of two solvents. The first was chosen on a third of the measured pairs of
# solvents. The second is a judgement: ethanol + water is 2.4 times as viscous as its parts.
_OF_THE_RULE, _WITH_WATER = 0.1, 0.5


def checked_solvent(solvent: Any, known: Sequence[Component] = ()) -> Solvent:
    if isinstance(solvent, Mapping) and not solvent:
        raise InputError("The solvent has no component.")
    # A dict with numbers for keys is one component's groups.
    if not isinstance(solvent, Mapping) or all(isinstance(key, int | np.integer) for key in solvent):
        return Solvent.pure(resolve_all([solvent], known)[0])
    shares = checked_fractions(list(solvent.values()), len(solvent), "solvent")
    substances = resolve_all(list(solvent), known)
    require_distinct(substances)
    return Solvent.of(substances, shares)


@lru_cache(maxsize=4096)
def size_of(substance: Component) -> float:
    molecule = substance.molecule()
    return size_from_spheres(molecule)[0] if molecule else DORTMUND.size(dict(substance.counts or ()))[0]


def volume_shares(solvent: Solvent) -> Floats:
    if solvent.is_pure:
        return np.ones(1)
    volumes = np.array(solvent.shares) * [size_of(entry) for entry in solvent.components]
    return np.asarray(volumes / volumes.sum())


class DiffusionRule(NamedTuple):
    """ln D = Σ_j φ_j ln D_j, with the volume fractions φ. `ln_std` is the error of that rule itself."""

    shares: Floats
    ln_std: float
    doubts: list[str]


def is_two_liquids(mixture: Mixture, fractions: Sequence[float], T: Floats) -> bool:
    """At the lowest or the highest of some temperatures."""
    # This brings pandas with it, which a flash with dissolved gases does without.
    from mcm_unifac_plugin.equilibrium.batch import split_liquids

    ends = {T.min(), T.max()} if T.size else ()
    return any(split_liquids(mixture, float(end), np.array([fractions]))[0] > 1 for end in ends)


def diffusion_rule(solvent: Solvent, T: Floats) -> DiffusionRule:
    shares = volume_shares(solvent)
    is_water = [entry.cas == _WATER for entry in solvent.components]
    ln_std = sum(
        4 * shares[a] * shares[b] * (_WITH_WATER if is_water[a] or is_water[b] else _OF_THE_RULE)
        for a, b in combinations(range(len(shares)), 2)
    )
    doubts = []
    if any(is_water) and ln_std > _OF_THE_RULE:
        doubts.append("the viscosity of a mixture with water is far from that of its parts, so D may be off twofold")
    mixture = None if solvent.is_pure else mixture_if_covered(solvent.components, load_table(DEFAULT_MODEL))
    if mixture and is_two_liquids(mixture, solvent.shares, T):
        doubts.append("this solvent mixture is two liquids")
    return DiffusionRule(shares, float(ln_std), doubts)
