"""A component with the user's own subgroups or vapor pressure."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components import identity
from mcm_unifac_plugin.components.identity import Component, ComponentLike
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.inputs import checked_positive
from mcm_unifac_plugin.saturation.curves import Curve
from mcm_unifac_plugin.saturation.equation import ATMOSPHERE
from mcm_unifac_plugin.saturation.own_curves import antoine_curve, curve_through, refuse_other_units, warn_if_far


def _boiling_point(substance: Component, Tb: Any) -> tuple[float, float]:
    values = checked_positive(Tb, f"Tb of {substance.name}", "K")
    if values.shape not in ((), (2,)):
        raise InputError(f"Tb of {substance.name} is a temperature in K, or a pair of one and its pressure in Pa.")
    return (float(values[0]), float(values[1])) if values.ndim else (float(values), ATMOSPHERE)


def _measured_points(substance: Component, given: Any) -> Floats:
    if isinstance(given, str | PathLike) or hasattr(given, "columns"):
        from mcm_unifac_plugin.data.pure_sheets import read_vapor_pressures

        return read_vapor_pressures(given, substance)
    points = checked_positive(given, f"Each T and P of {substance.name}", "K or Pa")
    if points.ndim != 2 or points.shape[1] != 2 or not len(points):
        raise InputError(f"vapor_pressure of {substance.name} is a sheet, or a list of pairs of T in K and P in Pa.")
    return points


def _own_curve(substance: Component, Tb: Any, antoine: Sequence[float] | None, vapor_pressure: Any) -> Curve:
    if antoine is not None:
        if Tb is not None or vapor_pressure is not None:
            raise InputError(f"Antoine constants fix the whole curve of {substance.name}. Give no points beside them.")
        equation = antoine_curve(substance, antoine)
        boiling = np.array([equation.Tb]), np.log([ATMOSPHERE])
        refuse_other_units(substance, *boiling)
        warn_if_far(substance, *boiling)
        return equation
    points = [] if Tb is None else [_boiling_point(substance, Tb)]
    if vapor_pressure is not None:
        points += [(T, P) for T, P in _measured_points(substance, vapor_pressure).tolist()]
    T, P = np.array(points).T
    refuse_other_units(substance, T, np.log(P))
    curve = curve_through(substance, points)
    warn_if_far(substance, T, np.log(P))
    return curve


def component(
    identifier: ComponentLike,
    groups: Mapping[int, int] | None = None,
    scheme: str | None = None,
    *,
    Tb: float | tuple[float, float] | None = None,
    antoine: Sequence[float] | None = None,
    vapor_pressure: Any = None,
) -> Component:
    """Identify a substance, and optionally give it subgroups or a vapor pressure of your own.

    The result stands wherever a name can, and brings its data along.

    Parameters
    ----------
    identifier
        A name, CAS number, InChIKey, SMILES or dict of subgroup counts.
    groups
        Subgroup counts. With them, `identifier` may be any label.
    scheme
        "original" or "dortmund": the scheme that `groups` is numbered in. Without it, the numbers
        are read in the scheme of whichever table is used.
    Tb
        The boiling point in K at 1 atm, or a pair of a boiling point and its pressure in Pa. Our curve is moved
        through it.
    antoine
        A, B and C of log10(P / Pa) = A − B / (T / K + C).
    vapor_pressure
        Measured points: a file or DataFrame with columns such as T/°C and P/kPa, a VLE sheet that has this component's
        end points, or a list of pairs of T in K and P in Pa.

    Examples
    --------
    >>> component("CCO").cas
    '64-17-5'
    >>> mine = component("CC1(C)CCC(C)(C)O1", Tb=385.0)
    """
    found = identity.component(identifier, groups, scheme)
    if Tb is None and antoine is None and vapor_pressure is None:
        return found
    return replace(found, own_vapor_pressure=_own_curve(found, Tb, antoine, vapor_pressure))
