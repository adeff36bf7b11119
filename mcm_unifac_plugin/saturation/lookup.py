"""The one vapor pressure of a component: the user's own, else the evaluated one, else one from its structure."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.structure import is_closed_shell, is_molecular, liquid_key
from mcm_unifac_plugin.components.transitions import transitions
from mcm_unifac_plugin.components.vapor_pressure import thermo_fit
from mcm_unifac_plugin.saturation import shipped
from mcm_unifac_plugin.saturation.curves import Curve, ThermoCurve, WeighedCurve
from mcm_unifac_plugin.saturation.estimate import belief_by_structure


def can_estimate(substance: Component) -> bool:
    return (molecule := substance.molecule()) is not None and is_molecular(molecule) and is_closed_shell(molecule)


def _row(substance: Component) -> int | None:
    for key in filter(None, (substance.inchikey, substance.cas)):
        if (row := shipped.row_of(key)) is not None:
            return row
    return shipped.row_of(liquid_key(substance.molecule()) or "") if can_estimate(substance) else None


@lru_cache(maxsize=8192)
def listed_curve(substance: Component) -> Curve | None:
    """Our evaluated curve, even if the user has given one. Metals, salts and radicals keep thermo's fit."""
    row, cas = _row(substance), substance.cas
    if row is None:
        return ThermoCurve(cas=cas) if cas and not can_estimate(substance) and thermo_fit(cas) else None
    if cas and shipped.has_reference(row) and ThermoCurve(cas=cas).is_reference:
        return ThermoCurve(cas=cas, basis="thermo's fit to a reference equation of state")
    return shipped.listed_curve(row)


@lru_cache(maxsize=4096)
def weighed_curve(substance: Component) -> WeighedCurve | None:
    """Our curve as parameters that a user's points can move. A liquid with a reference equation has one too."""
    if (row := _row(substance)) is not None:
        return shipped.listed_curve(row)
    if can_estimate(substance):
        return WeighedCurve.of(belief_by_structure(substance.molecule()), basis="the structure alone")
    return None


def known_curve(substance: Component) -> Curve | None:
    """The user's curve or our evaluated one, but no estimate from the structure."""
    own: Curve | None = substance.own_vapor_pressure
    is_empty = isinstance(own, ThermoCurve) and own.trusted_range is None
    return listed_curve(substance) if own is None or is_empty else own


def curve_of(substance: Component) -> Curve | None:
    """None for a component that has neither a structure nor any data."""
    return known_curve(substance) or weighed_curve(substance)


def own_curves(substances: Iterable[Component]) -> dict[str, Curve]:
    return {entry.key: entry.own_vapor_pressure for entry in substances if entry.own_vapor_pressure is not None}


def has_usable_curve(substance: Component) -> bool:
    return (curve := known_curve(substance)) is not None and curve.usable_range is not None


def usable_pressures(substance: Component, T: Floats) -> Floats:
    """In Pa; NaN where they are too uncertain to turn a measured pressure into an activity coefficient."""
    curve = known_curve(substance)
    if curve is None or curve.usable_range is None:
        return np.full(len(T), np.nan)
    low, high = curve.usable_range
    return np.where((low <= T) & (high >= T), np.exp(curve.ln_pressures(T)), np.nan)


def pressures(substance: Component, T: ArrayLike) -> Floats:
    """In Pa, however uncertain; NaN without a curve."""
    temperatures = np.asarray(T, dtype=float)
    curve = curve_of(substance)
    return (
        np.full(temperatures.shape, np.nan) if curve is None else np.asarray(np.exp(curve.ln_pressures(temperatures)))
    )


def boiling_point(substance: Component) -> float | None:
    """At 1 atm in K, if anything is known beyond the structure."""
    curve = known_curve(substance)
    return transitions(substance).Tb if curve is None else curve.Tb
