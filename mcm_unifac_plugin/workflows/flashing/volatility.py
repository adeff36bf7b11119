"""The vapor pressures of a flasher, as thermo's objects."""

import logging
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from math import e, exp, log
from typing import Any, TypeAlias

import numpy as np
from thermo import VaporPressure

from mcm_unifac_plugin.components.identity import Component, find_component, resolve_all
from mcm_unifac_plugin.equilibrium.neglected_physics import component_names
from mcm_unifac_plugin.errors import (
    InputError,
    MissingPropertyError,
    NeglectedPhysicsWarning,
    VaporPressureWarning,
    warn,
)
from mcm_unifac_plugin.saturation.curves import Curve, ThermoCurve, WeighedCurve
from mcm_unifac_plugin.saturation.equation import ATMOSPHERE
from mcm_unifac_plugin.saturation.error_bars import add_error_bar, error_bar_of
from mcm_unifac_plugin.saturation.lookup import curve_of, listed_curve, weighed_curve
from mcm_unifac_plugin.saturation.own_curves import antoine_curve, is_far, warn_if_far
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.workflows.flashing.latent_heats import follow_vapor_pressure, mend_heat_capacity

Antoine: TypeAlias = Mapping[Any, Sequence[float]]
"""By component, A, B and C of log10(P / Pa) = A − B / (T / K + C)."""

_LN_NO_PRESSURE = -100.0
# In K and Pa. What stays below this pressure when so warm does not boil in any plant.
_WARM_T, _NON_VOLATILE = 400.0, 1e-2
# A curve that reaches this share of Tc is checked at these multiples of its last temperature.
_NEARLY_CRITICAL, _BEYOND_THE_END = 0.9, (1.0, 1.2, 1.5, 1.8)
# A vapor pressure that the user brings is compared with ours at these pressures in Pa. The first miss is named.
_COMPARED_AT = (101325.0, 2e4, 5e3)
# Two vapor pressures that differ by less than this share count as the same.
_SAME_CURVE = 0.01
_REMEDY = "Give your own boiling point with mcm.component(name, Tb=...), or 'NAME{Tb=...}' in a command."
_log = logging.getLogger(__name__)


def with_antoine(substances: Sequence[Component], antoine: Antoine | None) -> list[Component]:
    given = {}
    for name, constants in (antoine or {}).items():
        namesakes = [entry for entry in substances if entry.name == name]
        (substance,) = namesakes[:1] or resolve_all([name], substances)
        if substance.key not in {entry.key for entry in substances}:
            raise InputError(f"{substance.name} has Antoine constants, but is not in the mixture.")
        given[substance.key] = curve = antoine_curve(substance, constants)
        warn_if_far(substance, np.array([curve.Tb]), np.log([ATMOSPHERE]))
        _log.info("By its Antoine constants, %s boils at %.1f K under 1 atm.", substance.name, curve.Tb)
    return [replace(entry, own_vapor_pressure=given.get(entry.key, entry.own_vapor_pressure)) for entry in substances]


def _is_usable(correlation: Any) -> bool:
    """thermo may choose an estimate whose constants are absurd, and which then gives no value."""
    return bool(correlation.method) and any(correlation.T_dependent_property(T) for T in (300.0, _WARM_T))


def _falls_when_hot(correlation: Any) -> bool:
    """thermo's vapor pressure of diethyl ether falls again above its critical point, which condenses a hot vapor."""
    end = correlation.T_limits.get(correlation.method, (0.0, 0.0))[1]
    if not correlation.Tc or end < _NEARLY_CRITICAL * correlation.Tc:
        return False
    pressures = [correlation.T_dependent_property(end * factor) or 0.0 for factor in _BEYOND_THE_END]
    return pressures != sorted(pressures)


def _rising(correlation: Any) -> Any:
    """A curve that falls again goes on as a straight line of ln P in 1/T instead."""
    if not _falls_when_hot(correlation):
        return correlation
    mended = deepcopy(correlation)
    mended.extrapolation = "AntoineAB"
    return mended


def _make_non_volatile(substance: Component, correlation: Any) -> None:
    warn(
        f"No vapor pressure of {substance.name} is known, so it is taken as non-volatile. {_REMEDY}",
        NeglectedPhysicsWarning,
    )
    correlation.add_correlation("non-volatile", "Antoine", 50.0, 2000.0, A=_LN_NO_PRESSURE, B=0.0, C=0.0, base=e)
    correlation.extrapolation = "AntoineAB"


def _warn_if_never_trusted(substance: Component, curve: Curve) -> None:
    """A curve that is trusted somewhere is warned of by the flash, at the states where it is not."""
    if curve.trusted_range is None and isinstance(curve, WeighedCurve):
        spread = 1.645 * float(curve.ln_stds(np.array(curve.Tb)))
        what = "is uncertain" if curve.T_range else "is estimated from the structure"
        warn(
            f"The vapor pressure of {substance.name} {what}: it boils at {curve.Tb:.0f} ± "
            f"{1.645 * curve.Tb_std:.0f} K (90 %), which is a factor of {exp(min(spread, 20.0)):.2g} in "
            f"pressure. It rests on {curve.basis}. {_REMEDY}",
            VaporPressureWarning,
        )


def _install(substance: Component, correlation: Any, curve: Curve | None) -> None:
    if curve is None and substance.smiles is None:
        raise MissingPropertyError(
            f"A flash needs the vapor pressure of {substance.name}. Give its SMILES, or Antoine constants as "
            f"antoine={{{substance.name!r}: (A, B, C)}} (--antoine NAME A B C). {_REMEDY}"
        )
    is_guess = isinstance(curve, WeighedCurve) and curve.T_range is None
    if curve is None or (is_guess and curve.ln_pressures(np.array(_WARM_T)) < log(_NON_VOLATILE)):
        _make_non_volatile(substance, correlation)
        return
    _warn_if_never_trusted(substance, curve)
    curve.install(correlation)
    add_error_bar(correlation, curve)


def warn_if_far_from_ours(constants: Any, correlations: Sequence[Any], remedy: str) -> None:
    """Of vapor pressures that we did not make."""
    for name, cas, correlation in zip(component_names(constants), constants.CASs, correlations, strict=True):
        if not cas or error_bar_of(correlation) or not correlation.method:
            continue
        ours = listed_curve(find_component(cas) or Component(name, cas))
        T = [] if ours is None else list(filter(None, map(ours.boiling_T, _COMPARED_AT)))
        if ours is None or not T:
            continue
        ln_P = np.log([correlation.T_dependent_property(at) or np.nan for at in T])
        for at in np.flatnonzero(is_far(ours, np.array(T), ln_P))[:1]:
            warn(
                f"At {T[at]:.0f} K, this flasher's vapor pressure of {name} ({correlation.method}) is "
                f"{exp(ln_P[at] - ours.ln_pressures(np.array(T[at]))):.3g} times ours, which rests on {ours.basis}. "
                f"{remedy}",
                VaporPressureWarning,
            )


def warn_if_table_needs_others(substances: Sequence[Component], correlations: Sequence[Any], table: Table) -> None:
    """A table that was fitted with the user's vapor pressures reproduces its data only with those."""
    for substance, correlation in zip(substances, correlations, strict=True):
        curve = table.own_vapor_pressures.get(substance.key)
        if curve and curve.Tb and not isinstance(curve, ThermoCurve):
            ratio = (correlation.T_dependent_property(curve.Tb) or 0.0) / ATMOSPHERE
            if abs(ratio - 1) > _SAME_CURVE:
                warn(
                    f"{table.name} was fitted with your own vapor pressure of {substance.name}, and this flasher's is "
                    f"{ratio:.3g} times that at {curve.Tb:.0f} K. A flasher made from names takes yours.",
                    VaporPressureWarning,
                )


def use_our_vapor_pressures(substances: Sequence[Component], correlations: Any, has_own_constants: bool) -> None:
    """Change a package that was made for this flasher. Its other methods stay, for a user to choose."""
    for place, substance in enumerate(substances):
        correlation, own = correlations.VaporPressures[place], substance.own_vapor_pressure
        curve, heat = curve_of(substance), correlations.EnthalpyVaporizations[place]
        # thermo's estimate from the user's critical constants is that user's data.
        lacks_data = curve is None or (has_own_constants and own is None and listed_curve(substance) is None)
        is_thermos = lacks_data or isinstance(own, ThermoCurve) or isinstance(curve, ThermoCurve)
        if is_thermos and _is_usable(correlation):
            correlations.VaporPressures[place] = correlation = _rising(correlation)
            if isinstance(curve, ThermoCurve) and curve.is_reference:
                add_error_bar(correlation, curve)
        else:
            _install(substance, correlation, curve)
            if curve and curve.Tb:
                follow_vapor_pressure(substance, heat, correlation, curve.Tb)
        capacities = correlations.HeatCapacityLiquids[place], correlations.HeatCapacityGases[place]
        mend_heat_capacity(substance, *capacities, heat, correlation)
    warn_if_far_from_ours(
        correlations.constants,
        correlations.VaporPressures,
        "A table from an earlier release keeps thermo's vapor pressures. Refine or export the present table again.",
    )


def given_vapor_pressures(
    substances: Sequence[Component], correlations: Any, remembered: Mapping[str, Curve]
) -> list[Any]:
    """Those of the user's package. One is replaced only if it gives no value, or if its component brings a curve."""
    chosen = []
    for substance, correlation in zip(substances, correlations.VaporPressures, strict=True):
        own = substance.own_vapor_pressure
        is_given = own is not None and not isinstance(own, ThermoCurve) and own != remembered.get(substance.key)
        if _is_usable(correlation) and not is_given:
            chosen.append(_rising(correlation))
        else:
            chosen.append(VaporPressure(load_data=False))
            curve = curve_of(substance)
            _install(substance, chosen[-1], weighed_curve(substance) if isinstance(curve, ThermoCurve) else curve)
    warn_if_far_from_ours(correlations.constants, chosen, "Leave out correlations= to use ours.")
    return chosen
