"""Henry's constants by PSRK with thermo's parameters, in closed form for a whole matrix.

At infinite dilution the mixture is the pure solvent, so its volume is found once for all solutes.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from chemicals import Pc, Tc, omega
from fluids.constants import R
from thermo import PSRK, unifac
from thermo.interaction_parameters import SPDB

from mcm_unifac_plugin.activity.limits import limiting_matrix
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.structure import atom_counts

# Subgroups that are a whole gas, for which DDBST lists no assignment.
_GASES = (*range(109, 120), *range(121, 134), *range(142, 150))
_LEAST_PRESSURE = 1e5
_HIGHEST_REDUCED_T = 0.9


class Pure(NamedTuple):
    groups: dict[int, int]
    Tc: float
    Pc: float
    omega: float
    alpha_coefficients: tuple[float, float, float]

    def pressure(self, T: float) -> float:
        """One at which it is a liquid: above Wilson's estimate of its vapor pressure."""
        return max(_LEAST_PRESSURE, 1.2 * self.Pc * float(np.exp(5.373 * (1 + self.omega) * (1 - self.Tc / T))))

    def reduced(self, T: float) -> tuple[float, float]:
        """a / (b R T) with Mathias and Copeman's function, and b."""
        tau, (c1, c2, c3) = 1 - (T / self.Tc) ** 0.5, self.alpha_coefficients
        alpha = (1 + c1 * tau + (c2 * tau**2 + c3 * tau**3) * (tau > 0)) ** 2
        return PSRK.c1 / PSRK.c2 * alpha * self.Tc / T, PSRK.c2 * R * self.Tc / self.Pc


@lru_cache(maxsize=8192)
def psrk_component(substance: Component) -> Pure | None:
    if not (cas := substance.cas):
        return None
    groups = unifac.UNIFAC_group_assignment_DDBST(cas, "PSRK")
    if not groups and (molecule := substance.molecule()):
        groups = next(({number: 1} for number in _GASES if unifac.PSRKSG[number].atoms == atom_counts(molecule)), {})
    if not groups or not groups.keys() <= unifac.PSRKSG.keys() or None in (critical := (Tc(cas), Pc(cas), omega(cas))):
        return None
    fitted = SPDB.tables["chemsep_PSRK_matthias_copeman"].get(cas, {})
    soave = 0.48 + 1.574 * critical[2] - 0.176 * critical[2] ** 2
    return Pure(
        dict(groups), *critical, (fitted.get("MCSRKC1", soave), fitted.get("MCSRKC2", 0.0), fitted.get("MCSRKC3", 0.0))
    )


def _ln_gamma_inf(pures: Sequence[Pure], solutes: int, T: float) -> Floats:
    numbers = sorted({number for pure in pures for number in pure.groups})
    subgroups = [unifac.PSRKSG[number] for number in numbers]
    main_groups = sorted({entry.main_group_id for entry in subgroups})
    counts = np.array([[pure.groups.get(number, 0) for number in numbers] for pure in pures])
    r = counts @ [entry.R for entry in subgroups]
    areas = counts @ [[entry.Q * (entry.main_group_id == m) for m in main_groups] for entry in subgroups]
    interactions = [
        [(0.0,) * 3 if m == n else unifac.PSRKIP.get(m, {}).get(n, (np.nan,) * 3) for n in main_groups]
        for m in main_groups
    ]
    return limiting_matrix(
        np.column_stack([r, areas.sum(axis=1), r, areas]), np.array(interactions).transpose(2, 0, 1).copy(), solutes, T
    )


def _liquid_volume(attraction: float, B: float) -> float:
    """v / b, from Soave's equation with B = b P / (R T)."""
    roots = np.roots([B, -1.0, attraction - 1 - B, -attraction])
    return float(roots.real[(np.abs(roots.imag) < 1e-9) & (roots.real > 1)].min())


def ln_henry(solutes: Sequence[Component], solvents: Sequence[Component], T: float) -> Floats:
    """ln(H/Pa), (solutes, solvents); NaN where PSRK lacks a parameter or the solvent is no liquid."""
    result = np.full((len(solutes), len(solvents)), np.nan)
    gases = {place: pure for place, pure in enumerate(map(psrk_component, solutes)) if pure}
    liquids = {
        place: pure
        for place, pure in enumerate(map(psrk_component, solvents))
        if pure and _HIGHEST_REDUCED_T * pure.Tc > T
    }
    if not (gases and liquids):
        return result
    own, b_own = np.array([pure.reduced(T) for pure in gases.values()]).T[..., None]
    attraction, b = np.array([pure.reduced(T) for pure in liquids.values()]).T
    B = b * np.array([pure.pressure(T) for pure in liquids.values()]) / (R * T)
    volume = np.array(list(map(_liquid_volume, attraction, B)))
    size = b_own / b
    ln_gamma = _ln_gamma_inf([*gases.values(), *liquids.values()], len(gases), T)
    partial_attraction = (ln_gamma - np.log(size) + size - 1) / PSRK.A + own
    result[np.ix_(list(gases), list(liquids))] = (
        size * (B * volume - 1) - np.log(b * (volume - 1) / (R * T)) - partial_attraction * np.log1p(1 / volume)
    )
    return result
