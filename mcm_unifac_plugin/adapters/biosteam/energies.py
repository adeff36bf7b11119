"""A stream's enthalpy, entropy and heat capacity, with the heat of mixing, dissolved gases and dimers."""

from typing import Any, Self

import numpy as np
from thermosteam.base import SparseVector
from thermosteam.mixture import IdealMixture

from mcm_unifac_plugin.adapters.biosteam.placement import Chemicals, Placement
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.equilibrium.uncertain_enthalpy import warn_if_uncertain
from mcm_unifac_plugin.saturation.equation import ATMOSPHERE

# In K. A solver's trial states lie far from its answer, so an uncertain hE is judged within these. `check_flowsheet`
# judges it at each stage's own temperature.
_USUAL_T = (300.0, 350.0)
_ENTHALPY, _ENTROPY, _HEAT_CAPACITY = range(3)
_LIQUIDS = ("l", "L")


class _Present:
    """The chemicals of a phase that have a flow."""

    def __init__(self, placement: Placement, chemicals: Chemicals, is_liquid: bool) -> None:
        self.vapor = None if is_liquid else placement.vapor(chemicals)
        self.liquid = placement.liquid(chemicals) if is_liquid and len(chemicals) > 1 else None
        self.mixes = placement.heat_of_mixing and self.liquid is not None and len(self.liquid.solvents) > 1
        self.has_gases = self.liquid is not None and len(self.liquid.dissolved) > 0
        self._uncertain_pairs = placement.uncertain_pairs(chemicals) if self.mixes else []
        calorics = [placement.calorics.get(chemical) if is_liquid else None for chemical in chemicals]
        self._volumes = np.array([own.volume if own else [0.0] * 3 for own in calorics]) if any(calorics) else None

    def _of_pressure(self, quantity: int, volume: Any, T: float, P: float) -> Any:
        """thermosteam's liquids do not feel the pressure. Ours do, by `volume`, as in `equilibrium.pure_calorics`."""
        bend, slope, constant = volume
        return (constant - bend * T * T, -2 * bend * T - slope, -2 * bend * T)[quantity] * (P - ATMOSPHERE)

    def excess(self, quantity: int, amounts: Floats, T: float, P: float) -> float:
        if vapor := self.vapor:
            return (vapor.enthalpy, vapor.entropy, vapor.heat_capacity)[quantity](amounts, T, P)
        total = 0.0
        if P != ATMOSPHERE and self._volumes is not None:
            total += self._of_pressure(quantity, amounts.dot(self._volumes).tolist(), T, P)
        if (liquid := self.liquid) is None:
            return total
        if self.mixes:
            total += (liquid.enthalpy, liquid.entropy, liquid.heat_capacity)[quantity](amounts, T)
        if self.has_gases:
            total += amounts[liquid.dissolved] @ liquid.gas_corrections(amounts, T, P)[quantity]
        if self._uncertain_pairs and quantity == _ENTHALPY:
            xs = amounts[liquid.solvents] / amounts[liquid.solvents].sum()
            if warn_if_uncertain(self._uncertain_pairs, min(max(T, _USUAL_T[0]), _USUAL_T[1]), xs.tolist()):
                self._uncertain_pairs = []
        return total

    def partial_enthalpies(self, amounts: Floats, T: float, P: float) -> Floats:
        if self.vapor:
            return self.vapor.partial_enthalpies(amounts, T, P)
        enthalpies = np.zeros(len(amounts))
        if self._volumes is not None:
            enthalpies += self._of_pressure(_ENTHALPY, self._volumes.T, T, P)
        if self.liquid and self.mixes:
            enthalpies += self.liquid.partial_enthalpies(amounts, T)
        if self.liquid and self.has_gases:
            enthalpies[self.liquid.dissolved] += self.liquid.gas_corrections(amounts, T, P)[_ENTHALPY]
        return enthalpies


class MCMMixture(IdealMixture):
    """All other properties, such as density and viscosity, keep BioSTEAM's usual mixing rules."""

    chemicals: Chemicals
    placement: Placement

    @classmethod
    def of(cls, placement: Placement, chemicals: Any) -> Self:
        placement.adopt(chemicals)
        mixture: Self = super().from_chemicals(chemicals)
        mixture.chemicals, mixture.placement = tuple(chemicals), placement
        return mixture

    def from_chemicals(self, chemicals: Any) -> Self:
        """``Thermo.subset`` and ``Thermo.extended`` call this for their new mixture."""
        return self.of(self.placement, chemicals)

    def _present(self, phase: str, mol: Any) -> tuple[list[int], Floats, _Present] | None:
        """The places that have a flow, those flows, and their models."""
        flows = mol.dct.items() if type(mol) is SparseVector else enumerate(np.asarray(mol).tolist())
        positive = sorted([entry for entry in flows if entry[1] > 0])
        if not positive or (phase != "g" and phase not in _LIQUIDS):
            return None
        places, amounts = zip(*positive, strict=True)
        key = (phase != "g", *[self.chemicals[place] for place in places])
        if key not in self.placement.phases:
            self.placement.phases[key] = _Present(self.placement, key[1:], key[0])
        return list(places), np.array(amounts), self.placement.phases[key]

    def _excess(self, quantity: int, phase: str, mol: Any, T: float, P: float | None) -> float:
        found = self._present(phase, mol)
        return 0.0 if found is None else found[2].excess(quantity, found[1], T, P or ATMOSPHERE)

    def H(self, phase: str, mol: Any, T: float, P: float) -> float:
        return super().H(phase, mol, T, P) + self._excess(_ENTHALPY, phase, mol, T, P)

    def S(self, phase: str, mol: Any, T: float, P: float) -> float:
        return super().S(phase, mol, T, P) + self._excess(_ENTROPY, phase, mol, T, P)

    def Cn(self, phase: str, mol: Any, T: float, P: float | None = ATMOSPHERE) -> float:
        return super().Cn(phase, mol, T, P) + self._excess(_HEAT_CAPACITY, phase, mol, T, P)

    def dh_dep_dzs(self, phase: str, mol: Any, T: float, P: float) -> Floats:
        """The partial molar excess enthalpies, for the Jacobian of a column."""
        enthalpies = np.zeros(len(self.chemicals))
        if found := self._present(phase, mol):
            places, amounts, present = found
            enthalpies[places] = present.partial_enthalpies(amounts, T, P)
        return enthalpies
