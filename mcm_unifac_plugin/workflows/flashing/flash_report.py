"""A flashed state as an engineer reads it: by mole and by mass, with the heat that it took."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from mcm_unifac_plugin.display import Displayed
from mcm_unifac_plugin.equilibrium.neglected_physics import component_names
from mcm_unifac_plugin.errors import EnthalpyWarning, InputError, MissingPropertyError, quietly


@dataclass(frozen=True, eq=False, repr=False)
class FlashReport(Displayed):
    """What `flash_report` gives.

    Attributes
    ----------
    phases
        The feed and then each phase: its ``fraction`` and ``mass_fraction``, ``zs``, ``ws``, ``H`` and ``S``.
    duty, duty_mass
        The heat taken up since the feed's own state, in J/mol and J/kg; None if that was not given.
    """

    components: list[str]
    T: float
    P: float
    VF: float
    phases: pd.DataFrame
    duty: float | None
    duty_mass: float | None

    def _parts(self) -> list[Any]:
        duty = "" if self.duty is None else f", duty {self.duty:.6g} J/mol"
        return [f"{' + '.join(self.components)}: T = {self.T:.3f} K, P = {self.P:.6g} Pa{duty}", self.phases]

    def to_json(self) -> dict[str, Any]:
        feed, *phases = self.phases.to_dict("records")
        return vars(self) | {"H": feed["H"], "S": feed["S"], "feed": feed, "phases": phases}


def _row(label: str, part: Any, fraction: float, molar_mass: float) -> dict[str, Any]:
    try:
        # Only a duty warns of an uncertain heat of mixing, since most reports are read for their phases.
        with quietly(EnthalpyWarning):
            calorics = {"H": part.H(), "S": part.S()}
    except (MissingPropertyError, TypeError):
        calorics = {"H": None, "S": None}
    shares = {"fraction": fraction, "mass_fraction": fraction * part.MW() / molar_mass}
    return {"phase": label, **shares, "zs": part.zs, "ws": part.ws(), **calorics}


def flash_report(state: Any, T: float | None = None, P: float | None = None, VF: float | None = None) -> FlashReport:
    """The phases of a flashed state, and the duty from a feed at T or VF, and at P or else the state's pressure.

    Examples
    --------
    >>> from mcm_unifac_plugin import flasher
    >>> round(flash_report(flasher(["water"]).flash(T=363.15, P=1e5), T=293.15).duty_mass, -3)
    293000.0
    """
    labels = ["vapor"] * state.gas_count + [f"liquid {n + 1}" for n in range(state.liquid_count)]
    parts = zip(["feed", *labels], [state, *state.phases], [1.0, *state.betas], strict=True)
    phases = pd.DataFrame([_row(*part, state.MW()) for part in parts])
    duty = duty_mass = None
    if T is not None or VF is not None:
        feed = state.flasher.flash(state.zs, T, state.P if P is None and None in (T, VF) else P, VF)
        duty = state.H() - feed.H()
        duty_mass = duty / state.MW() * 1e3
    elif P is not None:
        raise InputError("The feed's state needs its temperature or its vapor fraction, too.")
    return FlashReport(component_names(state.constants), state.T, state.P, state.VF, phases, duty, duty_mass)
