"""A pure or mixed solvent as a user writes it, and the diffusion of a dilute solute in a mixed one."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component, ComponentLike, require_distinct, resolve_all
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.components.sizes import size_from_spheres
from mcm_unifac_plugin.inputs import checked_fractions
from mcm_unifac_plugin.tables.solids import Solvent

SolventLike: TypeAlias = ComponentLike | Mapping[Any, float]
_WATER = "7732-18-5"
# The rule's error in ln D in equal volumes of two solvents. The first was chosen on a third of the measured pairs of
# solvents. The second is a judgement: ethanol + water is 2.4 times as viscous as its parts.
_OF_THE_RULE, _WITH_WATER = 0.1, 0.5


def checked_solvent(solvent: Any, known: Sequence[Component] = ()) -> Solvent:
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


def diffusion_rule(solvent: Solvent) -> DiffusionRule:
    shares = volume_shares(solvent)
    is_water = [entry.cas == _WATER for entry in solvent.components]
    ln_std = sum(
        4 * shares[a] * shares[b] * (_WITH_WATER if is_water[a] or is_water[b] else _OF_THE_RULE)
        for a, b in combinations(range(len(shares)), 2)
    )
    doubt = "water's mixtures are often more viscous than their parts, so that D may be only half of this"
    return DiffusionRule(shares, float(ln_std), [doubt] if any(is_water) and ln_std > _OF_THE_RULE else [])
