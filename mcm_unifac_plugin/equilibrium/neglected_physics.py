"""Warnings for states where the flash leaves out something that matters."""

from collections.abc import Sequence
from math import inf
from typing import Any

from thermo import IdealGas

from mcm_unifac_plugin.activity.mixture import T_MARGIN
from mcm_unifac_plugin.activity.model import ActivityModel
from mcm_unifac_plugin.components.structure import dimerises, parse_smiles
from mcm_unifac_plugin.errors import NeglectedPhysicsWarning, warn

_HIGHEST_IDEAL_PRESSURE = 1e6
_ESTIMATES = ("AMBROSE_WALTON", "LEE_KESLER_PSAT", "BOILING_CRITICAL", "EDALAT", "SANJARI", "EOS")


class NeglectedPhysics:
    """Built once for a flasher, so that the usual state costs two comparisons."""

    def __init__(self, constants: Any, liquid: Any, gas: Any) -> None:
        self._names = component_names(constants)
        self._P_limit = _HIGHEST_IDEAL_PRESSURE if type(gas) is IdealGas else inf
        model = getattr(liquid, "GibbsExcessModel", None)
        self._mixture = model.mixture if isinstance(model, ActivityModel) else None
        is_henry = getattr(liquid, "henry_components", [False] * constants.N)
        self._critical = [inf if henry else Tc or inf for henry, Tc in zip(is_henry, constants.Tcs, strict=True)]
        self._always: list[tuple[int, str]] = []
        for index, smiles in enumerate(constants.smiless):
            if (molecule := parse_smiles(smiles or "")) is not None and dimerises(molecule):
                self._always.append((index, "associates in the vapor, which this gas model leaves out"))
        for index, correlation in enumerate(getattr(liquid, "VaporPressures", ())):
            if correlation.method in _ESTIMATES and not is_henry[index]:
                self._always.append((index, "has no measured vapor pressure in thermo, only an estimate"))
        low, high = self._mixture.T_range if self._mixture else (0.0, inf)
        self._T_min, self._T_max = low - T_MARGIN, min(high + T_MARGIN, *self._critical)

    def warn(self, T: float, P: float, zs: Sequence[float]) -> None:
        for index, cause in self._always:
            if zs[index] > 0:
                warn(f"{self._names[index]} {cause}, so vapor-liquid results may be far off.", NeglectedPhysicsWarning)
        if self._P_limit < P:
            warn("Above 1 MPa the gas is not ideal. Pass gas='PR' or your own gas phase.", NeglectedPhysicsWarning)
        if self._T_min <= T <= self._T_max:
            return
        for name, Tc, z in zip(self._names, self._critical, zs, strict=True):
            if z > 0 and Tc < T:
                warn(
                    f"{name} is supercritical above {Tc:.0f} K, so its vapor pressure is an extrapolation.",
                    NeglectedPhysicsWarning,
                )
        if self._mixture:
            self._mixture.warn_if_extrapolated(T, T)


def component_names(constants: Any) -> list[str]:
    return [name or f"component {index + 1}" for index, name in enumerate(constants.names)]
