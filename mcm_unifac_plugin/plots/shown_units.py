"""The units that a diagram is drawn in. Its numbers stay in SI and in mole fractions."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mcm_unifac_plugin import units
from mcm_unifac_plugin.errors import InputError, MissingPropertyError

_SPELLINGS = ("K", "°C", "°F", "Pa", "kPa", "MPa", "bar", "barg", "mbar", "atm", "mmHg", "psi", "psig", "kPag")
_FRACTION = re.compile(r"([xy])([123])(_other)?(_low|_high)?")


def _spelled(name: str) -> str:
    return next((text for text in _SPELLINGS if units.compact(text) == units.compact(name)), name)


@dataclass(frozen=True)
class ShownUnits:
    basis: str = "mole"
    T: str = "K"
    P: str = "kPa"

    def __post_init__(self) -> None:
        if self.basis not in ("mole", "mass"):
            raise InputError(f"basis is 'mole' or 'mass', not {self.basis!r}.")
        for name, known in (("T", units.TEMPERATURE), ("P", units.PRESSURE)):
            units.unit_named(str(getattr(self, name)), known)
            object.__setattr__(self, name, _spelled(getattr(self, name)))

    @property
    def symbol(self) -> str:
        return "x" if self.basis == "mole" else "w"

    def converted(self, quantity: str, values: pd.Series | float) -> pd.Series | float:
        """A "T" or "P" from SI."""
        unit = units.unit_named(getattr(self, quantity), units.TEMPERATURE if quantity == "T" else units.PRESSURE)
        return (values - unit.offset) / unit.factor

    def temperature(self, shown: float) -> str:
        return f"{shown:.1f} {self.T}"

    def pressure(self, shown: float) -> str:
        return f"{shown:.4g} {self.P}"

    def of_frame(self, frame: pd.DataFrame, masses: Mapping[int, float | pd.Series]) -> pd.DataFrame:
        """Columns keep their names. `masses` are the molar masses of the components, by their number."""
        shown = {
            name: self.converted(name[0], frame[name]) for name in frame if re.fullmatch("[TP](_low|_high)?", name)
        }
        for found in filter(None, map(_FRACTION.fullmatch, frame)) if self.basis == "mass" else ():
            if any(np.isnan(mass).any() for mass in masses.values()):
                raise MissingPropertyError("Mass fractions need each component's structure.")
            own = frame[found[0]].astype(float)
            if len(masses) == 2:
                total = own * masses[1] + (1 - own) * masses[2]
            else:
                total = sum(frame[f"x{number}{found[3] or ''}"] * mass for number, mass in masses.items())
            if found[2] == "1" or len(masses) == 3:
                shown[found[0]] = own * masses[int(found[2])] / total
        return frame.assign(**shown)
