"""thermo's liquid phase with the energy balances of `pure_calorics`. Its equilibria are thermo's own."""

from math import log
from typing import Any

from fluids.constants import R
from thermo import GibbsExcessLiquid
from thermo.serialize import object_lookups

from mcm_unifac_plugin.equilibrium.pure_calorics import ATMOSPHERE, PureCalorics


class Liquid(GibbsExcessLiquid):
    """thermo takes a liquid's enthalpy from the slope of its vapor pressure, so that Cp is off by up to a half.

    A component without `calorics`, such as a dissolved gas, still gets it so, from its Henry's constant.
    """

    model_attributes = (*GibbsExcessLiquid.model_attributes, "calorics")

    def __init__(self, *arguments: Any, calorics: list[list[Any]] | None = None, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.calorics = calorics or [[] for _ in range(self.N)]

    def transfer_data(self, new: Any, zs: Any, T: float, T_equal: bool) -> Any:
        new.calorics = self.calorics
        return GibbsExcessLiquid.transfer_data(self, new, zs, T, T_equal)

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

    def H(self) -> float:
        return float(self._unmixed(0) + self.GibbsExcessModel.HE())

    def S(self) -> float:
        of_mixing = -R * sum(z * log(z) for z in self.zs if z > 0)
        return float(self._unmixed(1) + of_mixing + self.GibbsExcessModel.SE())

    def Cp(self) -> float:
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
