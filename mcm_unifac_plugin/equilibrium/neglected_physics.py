"""Warnings for states where the flash leaves out something that matters."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from math import exp, inf
from typing import Any

import numpy as np
from thermo import IdealGas

from mcm_unifac_plugin.activity.dissolved_gases import DissolvedGasModel
from mcm_unifac_plugin.activity.mixture import T_MARGIN
from mcm_unifac_plugin.activity.model import ActivityModel
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.structure import dimerises, parse_smiles
from mcm_unifac_plugin.components.transitions import WALDEN_ENTROPY, Solid, transitions
from mcm_unifac_plugin.equilibrium.third_liquid import warn_if_third_liquid_is_doubtful
from mcm_unifac_plugin.errors import ExtrapolationWarning, NeglectedPhysicsWarning, VaporPressureWarning, warn
from mcm_unifac_plugin.gases.dimer_phase import DimerisingGas
from mcm_unifac_plugin.saturation.error_bars import ErrorBar, error_bar_of

_HIGHEST_IDEAL_PRESSURE, _MOST_DISSOLVED = 1e6, 0.1
# Between these shares of its Tc, and above this share of its Pc, a component's vapor is nearly as dense as a liquid.
_DENSE_T, _DENSE_P = (0.9, 1.3), 0.6
# A component below this mole fraction does not make the mixture's vapor dense.
_TRACE = 0.01
# A saturated solution, as `solubility` gives it, is no cause to warn.
_SUPERSATURATED = 1.01
# An uncertain vapor pressure is warned of if it may be above this share of the pressure.
_MATTERS = 1e-3
# In K. The usual solvents are frozen below this, so gases with a lower critical temperature, such as nitrogen, are
# not checked for condensing.
_COLDEST_LIQUID = 150.0
_GIVE_DATA = "mcm.support shows what it rests on, and mcm.component takes your own data."
_ESTIMATES = ("AMBROSE_WALTON", "LEE_KESLER_PSAT", "BOILING_CRITICAL", "EDALAT", "SANJARI", "EOS")


class NeglectedPhysics:
    """Built once for a flasher, so that the usual state costs a few comparisons."""

    def __init__(self, constants: Any, liquid: Any, gas: Any) -> None:
        self._names = component_names(constants)
        self._constants = constants
        self.highest_Tm = max(Tm or 0.0 for Tm in constants.Tms)
        self._is_ideal = type(gas) in (IdealGas, DimerisingGas)
        # An equation of state for both phases has no trouble near a critical point.
        self._P_limit = _HIGHEST_IDEAL_PRESSURE if self._is_ideal or hasattr(liquid, "GibbsExcessModel") else inf
        model = getattr(liquid, "GibbsExcessModel", None)
        self._mixture = model.mixture if isinstance(model, ActivityModel | DissolvedGasModel) else None
        is_henry = getattr(liquid, "henry_components", [False] * constants.N)
        self._critical = [inf if henry else Tc or inf for henry, Tc in zip(is_henry, constants.Tcs, strict=True)]
        self._always: list[tuple[int, str]] = []
        for index, smiles in enumerate(constants.smiless):
            is_modelled = isinstance(gas, DimerisingGas) and any(gas.dimer_constants[index])
            if not is_modelled and (molecule := parse_smiles(smiles or "")) is not None and dimerises(molecule):
                self._always.append((index, "associates in the vapor, which this gas model leaves out"))
        self._partly_trusted: list[tuple[int, Any, ErrorBar]] = []
        for index, correlation in enumerate(getattr(liquid, "VaporPressures", ())):
            if (bar := error_bar_of(correlation)) and bar.trusted and not is_henry[index]:
                self._partly_trusted.append((index, correlation, bar))
            if correlation.method in _ESTIMATES and not is_henry[index]:
                self._always.append((index, "has no measured vapor pressure in thermo, only an estimate"))
        lows, highs = zip((0.0, inf), *(bar.trusted for _, _, bar in self._partly_trusted), strict=True)
        self._all_trusted = max(lows), min(highs)
        gases = model.gases if isinstance(model, DissolvedGasModel) else None
        self._gases = (
            [] if gases is None else [(at, *gases.T_ranges[at]) for at in range(constants.N) if gases.is_gas[at]]
        )
        # The vapor-pressure curves of the dissolved gases that could condense, by their index in the mixture.
        self.condensable = {
            at: liquid.VaporPressures[at] for at, _, _ in self._gases if (constants.Tcs[at] or 0.0) > _COLDEST_LIQUID
        }
        low, high = self._mixture.T_range if self._mixture else (0.0, inf)
        self._T_min, self._T_max = low - T_MARGIN, min(high + T_MARGIN, *self._critical)

    def _warn_of_pressure(self, T: float, P: float, zs: Sequence[float]) -> None:
        constants = self._constants
        for name, Tc, Pc, z in zip(self._names, constants.Tcs, constants.Pcs, zs, strict=True):
            if z > _TRACE and Tc and Pc and _DENSE_T[0] < T / Tc < _DENSE_T[1] and _DENSE_P * Pc < P:
                warn(
                    f"{name} is near its critical point of {Tc:.0f} K and {Pc / 1e6:.2g} MPa. No choice of gas makes "
                    "an activity model right there, so use an equation of state for both phases.",
                    NeglectedPhysicsWarning,
                )
                return
        if self._is_ideal:
            warn("Above 1 MPa the gas is not ideal. Pass gas='PR' or your own gas phase.", NeglectedPhysicsWarning)

    def _warn_of_vapor_pressures(self, T: float, P: float, zs: Sequence[float]) -> None:
        for index, correlation, bar in self._partly_trusted:
            low, high = bar.trusted
            if low <= T <= high or zs[index] == 0 or self._critical[index] < T:
                continue
            at_most = correlation.T_dependent_property(T) * exp(min(2 * bar.at(T), 50.0))
            # A trace can still decide a dew point.
            if at_most > P * min(_MATTERS, zs[index] / 10):
                side, limit = ("Below", low) if low > T else ("Above", high)
                remedy = "Add a point there to your own data." if correlation.method == "given" else _GIVE_DATA
                warn(
                    f"{side} {limit:.0f} K, the vapor pressure of {self._names[index]} is an extrapolation that may be "
                    f"off by 10 % or more. {remedy}",
                    VaporPressureWarning,
                )

    def warn(self, T: float, P: float, zs: Sequence[float]) -> None:
        if not self._all_trusted[0] <= T <= self._all_trusted[1]:
            self._warn_of_vapor_pressures(T, P, zs)
        for index, cause in self._always:
            if zs[index] > 0:
                warn(f"{self._names[index]} {cause}, so vapor-liquid results may be far off.", NeglectedPhysicsWarning)
        for index, low, high in self._gases:
            if zs[index] > 0 and not low <= T <= high:
                name = self._names[index]
                warn(
                    f"Outside {low:.0f}-{high:.0f} K, Henry's constant of {name} is an extrapolation.",
                    ExtrapolationWarning,
                )
        if self._P_limit < P:
            self._warn_of_pressure(T, P, zs)
        if self._T_min <= T <= self._T_max:
            return
        for name, Tc, z in zip(self._names, self._critical, zs, strict=True):
            if z > 0 and Tc < T:
                warn(
                    f"{name} is supercritical above {Tc:.0f} K, so its vapor pressure is an extrapolation. "
                    "Name it in henry_components (--henry).",
                    NeglectedPhysicsWarning,
                )
        if self._mixture:
            self._mixture.warn_if_extrapolated(T, T)

    @cached_property
    def solids(self) -> dict[int, Solid]:
        """By place. thermo's group-contribution estimates of a melting point are too poor to warn by."""
        constants, solids = self._constants, {}
        for place, (cas, Tm, Hfus) in enumerate(zip(constants.CASs, constants.Tms, constants.Hfus_Tms, strict=True)):
            if Tm and (not cas or transitions(Component(cas, cas)).Tm):
                solids[place] = Solid(Tm, Hfus or WALDEN_ENTROPY * Tm)
        return solids

    def concerns_liquids(self, T: float) -> bool:
        return bool(self._gases) or T < self.highest_Tm

    def warn_of_liquids(self, T: float, liquids: Sequence[Any]) -> None:
        if self._gases:
            self.warn_if_not_dilute(liquid.zs for liquid in liquids)
        if T >= self.highest_Tm or not liquids or not hasattr(liquids[0], "GibbsExcessModel"):
            return
        activities = np.multiply(liquids[0].zs, liquids[0].gammas())
        for place, solid in self.solids.items():
            if solid.Tm > T and activities[place] > _SUPERSATURATED * np.exp(solid.ln_activity(T)):
                warn(
                    f"The liquid holds more {self._names[place]} than its solubility: it melts at {solid.Tm:.1f} K and "
                    "would crystallize. The flash has no solid phase; see mcm.solubility.",
                    NeglectedPhysicsWarning,
                )

    def warn_of_third_liquid(self, T: float, liquids: Sequence[Any]) -> None:
        if self._mixture:
            gases = [place for place, _, _ in self._gases]
            of_solvents = np.delete([liquid.zs for liquid in liquids], gases, axis=1)
            warn_if_third_liquid_is_doubtful(self._mixture, T, of_solvents)

    def warn_if_gas_condenses(self, T: float, partial_pressures: Sequence[float] | Floats) -> None:
        for place, curve in self.condensable.items():
            is_subcritical = self._constants.Tcs[place] > T
            if is_subcritical and partial_pressures[place] > _SUPERSATURATED * (curve.T_dependent_property(T) or inf):
                warn(
                    f"{self._names[place]} is above its vapor pressure and would condense, which a gas that dissolves "
                    "by Henry's law cannot. Leave a heavy gas out of henry_components (--henry).",
                    NeglectedPhysicsWarning,
                )

    def warn_if_not_dilute(self, liquids: Iterable[Sequence[float]]) -> None:
        for xs in liquids if self._gases else ():
            if sum(xs[index] for index, _, _ in self._gases) > _MOST_DISSOLVED:
                warn("A liquid holds over 10 % of gases, which is too much for Henry's law.", NeglectedPhysicsWarning)


def component_names(constants: Any) -> list[str]:
    return [name or f"component {index + 1}" for index, name in enumerate(constants.names)]
