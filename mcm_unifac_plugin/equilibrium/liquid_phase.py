"""thermo's liquid phase with the energy balances of `pure_calorics`, and the Poynting factor of `poynting`."""

from collections.abc import Sequence
from math import exp, log
from typing import Any

from fluids.constants import R
from thermo import GibbsExcessLiquid
from thermo.serialize import object_lookups

from mcm_unifac_plugin.equilibrium.poynting import PoyntingLimits
from mcm_unifac_plugin.equilibrium.pure_calorics import ATMOSPHERE, PureCalorics
from mcm_unifac_plugin.equilibrium.uncertain_enthalpy import warn_if_uncertain

# Below this share of every component's Tc, no limit of Poynting's factor is reached, and thermo's own is used.
_NEAR_CRITICAL = 0.9
# This is the step in K of the finite difference in T.
_T_STEP = 1e-3
# The exponential of a larger number overflows.
_LARGEST_EXPONENT = 700.0


class Liquid(GibbsExcessLiquid):
    """thermo takes a liquid's enthalpy from the slope of its vapor pressure, so that Cp is off by up to a half.

    A component without `calorics`, such as a dissolved gas, still gets it so, from its Henry's constant.
    """

    model_attributes = (*GibbsExcessLiquid.model_attributes, "calorics")
    uncertain_pairs: Sequence[Sequence[Any]] = ()

    def __init__(self, *arguments: Any, calorics: list[list[Any]] | None = None, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.calorics = calorics or [[] for _ in range(self.N)]

    def transfer_data(self, new: Any, zs: Any, T: float, T_equal: bool) -> Any:
        new.calorics = self.calorics
        new.uncertain_pairs = self.uncertain_pairs
        return GibbsExcessLiquid.transfer_data(self, new, zs, T, T_equal)

    @property
    def poynting_limits(self) -> list[PoyntingLimits]:
        return [PoyntingLimits.of(*own) for own in zip(self.VolumeLiquids, self.VaporPressures, strict=True)]

    def _is_near_critical(self, T: float) -> bool:
        critical = (entry.Tc for entry in (*self.VolumeLiquids, *self.VaporPressures))
        return bool(self.use_Poynting) and any(Tc and _NEAR_CRITICAL * Tc < T for Tc in critical)

    def _limited_poyntings(self, T: float, P: float) -> list[float]:
        factors = []
        for limits, pressure in zip(self.poynting_limits, self.VaporPressures, strict=True):
            saturated = min(pressure.T_dependent_property(T), limits.highest_pressure)
            factors.append(exp(min((limits.volume(T) or 0.0) * (P - saturated) / (R * T), _LARGEST_EXPONENT)))
        return factors

    def Poyntings(self) -> Any:
        return self._limited_poyntings(self.T, self.P) if self._is_near_critical(self.T) else super().Poyntings()

    def Poyntings_at(self, T: float, P: float, *known: Any, **named: Any) -> Any:
        if self._is_near_critical(T):
            return self._limited_poyntings(T, P)
        return super().Poyntings_at(T, P, *known, **named)

    def dPoyntings_dT(self) -> Any:
        if not self._is_near_critical(self.T):
            return super().dPoyntings_dT()
        colder, warmer = (self._limited_poyntings(self.T + step, self.P) for step in (-_T_STEP, _T_STEP))
        return [(high - low) / (2 * _T_STEP) for low, high in zip(colder, warmer, strict=True)]

    def dPoyntings_dP(self) -> Any:
        if not self._is_near_critical(self.T):
            return super().dPoyntings_dP()
        both = zip(self.Poyntings(), self.poynting_limits, strict=True)
        return [factor * (limits.volume(self.T) or 0.0) / (R * self.T) for factor, limits in both]

    def _by_vapor_pressure(self, place: int) -> tuple[float, ...]:
        T, slope = self.T, self.dPsats_dT_over_Psats()[place]
        bend = self.d2Psats_dT2_over_Psats()[place] - slope**2
        h = self.Cpig_integrals_pure()[place] - R * T * T * slope
        s = self.Cpig_integrals_over_T_pure()[place] - R * (T * slope + self.lnPsats()[place] - log(ATMOSPHERE))
        return h, s, self.Cpigs_pure()[place] - R * T * (T * bend + 2 * slope), 0.0, 0.0

    def _unmixed(self, quantity: int) -> float:
        """The sum over the pure liquids of an entry of `PureCalorics.at`."""
        total = 0.0
        for place, (z, own) in enumerate(zip(self.zs, self.calorics, strict=True)):
            if z:
                total += (
                    z * (PureCalorics(*own).at(self.T, self.P) if own else self._by_vapor_pressure(place))[quantity]
                )
        return total

    def _enthalpy(self) -> float:
        return float(self._unmixed(0) + self.GibbsExcessModel.HE())

    def warn_of_enthalpy(self) -> None:
        if self.uncertain_pairs:
            warn_if_uncertain(self.uncertain_pairs, self.T, self.zs)

    def H(self) -> float:
        self.warn_of_enthalpy()
        return self._enthalpy()

    def G(self) -> float:
        """The error of hE cancels here, so this does not warn."""
        return float(self._enthalpy() - self.T * self.S())

    def S(self) -> float:
        of_mixing = -R * sum(z * log(z) for z in self.zs if z > 0)
        return float(self._unmixed(1) + of_mixing + self.GibbsExcessModel.SE())

    def Cp(self) -> float:
        self.warn_of_enthalpy()
        return float(self._unmixed(2) + self.GibbsExcessModel.CpE())

    dH_dT = Cp

    def dS_dT(self) -> float:
        return float(self.Cp() / self.T)

    def dH_dP(self) -> float:
        return self._unmixed(3)

    def dS_dP(self) -> float:
        return self._unmixed(4)


# The public name, which stays valid in stored JSON when modules move.
Liquid.__full_path__ = "mcm_unifac_plugin.Liquid"
object_lookups[Liquid.__full_path__] = Liquid
