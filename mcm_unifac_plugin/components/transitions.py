"""Measured melting and boiling data from thermo's tables. Group-contribution estimates are left out."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from chemicals import phase_change
from fluids.constants import R

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component

WALDEN_ENTROPY = 56.5
"""The entropy of fusion of a rigid molecule, in J/(mol K) (Walden, Z. Elektrochem. 1908, 14, 713)."""


class Solid(NamedTuple):
    """Melting point in K and enthalpy of fusion in J/mol."""

    Tm: float
    Hfus: float

    def ln_activity(self, T: Floats | float) -> Floats:
        return np.asarray(self.Hfus / R * (1 / self.Tm - 1 / T))


class Transitions(NamedTuple):
    """The normal boiling and melting points in K, and the enthalpy of fusion in J/mol; None if not known."""

    Tb: float | None
    Tm: float | None
    Hfus: float | None


def _measured(cas: str | None, value: Callable[..., float], methods: Callable[[str], list[str]]) -> float | None:
    return next((value(cas, method=name) for name in (methods(cas) if cas else ()) if name != "JOBACK"), None)


@lru_cache(maxsize=8192)
def melting_point(substance: Component) -> float | None:
    return _measured(substance.cas, phase_change.Tm, phase_change.Tm_methods)


@lru_cache(maxsize=8192)
def transitions(substance: Component) -> Transitions:
    Tb = _measured(substance.cas, phase_change.Tb, phase_change.Tb_methods)
    Hfus = _measured(substance.cas, phase_change.Hfus, phase_change.Hfus_methods)
    return Transitions(Tb, melting_point(substance), Hfus)
