"""A user's own vapor pressure: Antoine constants as they are, or points that our curve is moved through."""

from collections.abc import Sequence
from math import log10

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import InputError, VaporPressureWarning, warn
from mcm_unifac_plugin.inputs import numbers
from mcm_unifac_plugin.saturation.curves import AntoineCurve, Curve, WeighedCurve
from mcm_unifac_plugin.saturation.equation import ATMOSPHERE, rough_ln_Tb
from mcm_unifac_plugin.saturation.estimate import typical_belief
from mcm_unifac_plugin.saturation.lookup import listed_curve, weighed_curve
from mcm_unifac_plugin.saturation.sources import Grade, Source, condensed, error_growth
from mcm_unifac_plugin.saturation.weighing import Belief, weigh

# In K. Data in other units give a boiling point outside these, or an Antoine C near 230.
_BOILING_POINTS, _LARGEST_C = (60.0, 1100.0), 100.0
# These standard deviations are added to those of our parameters, so that the user's points overrule our curve.
_FREEDOM = np.array([0.1, 0.5, 1.5, 2.0, 2.0])
# The grades of the user's points, and of our slope against them, are a judgement.
_TRUST = {"own": [Grade(0.8, 0.003), Grade(0.2, 0.012)]}
_DOUBTS = [Grade(0.95, 1.0), Grade(0.05, 30.0)]
# Points that are closer than this in ln T are smoothed first, or their scatter would pass for a slope.
_LEAST_STEP = 0.03
# A point is refused if it is this far off the curve through all of them, in ln P at high pressures.
_LARGEST_MISS = 0.08
# No liquid has a smaller d ln P / d ln T.
_LEAST_RISE = 3.0
# The user's curve is far from ours beyond so many of our deviations, and this much more in ln P.
_FAR_STDS, _FAR_MARGIN = 3.0, 0.05
# A boiling point that is off by this factor can only be a slip of units, such as °C for K.
_ABSURD_RATIO = 1.4


def antoine_curve(substance: Component, constants: Sequence[float]) -> AntoineCurve:
    values = numbers(constants, f"The Antoine constants of {substance.name}")
    if values.shape != (3,):
        raise InputError(f"{substance.name} needs three Antoine constants, A, B and C.")
    A, B, C = values.tolist()
    span = A - log10(ATMOSPHERE)
    if not (span > 0 and B > 0 and C < _LARGEST_C and _BOILING_POINTS[0] < B / span - C < _BOILING_POINTS[1]):
        raise InputError(
            f"The Antoine constants of {substance.name} give no likely boiling point. They must be those of "
            "log10(P / Pa) = A − B / (T / K + C); the command converts others with --antoine-units."
        )
    return AntoineCurve(A=A, B=B, C=C)


def moved_through(belief: Belief, T: Floats, ln_P: Floats) -> Belief:
    """The parameters after the curve is moved through a user's points, sorted by T. Repeats of one are averaged."""
    if np.ptp(np.log(T)) < _LEAST_STEP / 2:
        source, freedom = Source("own", T.mean(keepdims=True), ln_P.mean(keepdims=True)), _FREEDOM * [1, 0, 0, 0, 0]
    elif (np.diff(np.log(T)) > _LEAST_STEP).all():
        source, freedom = Source("own", T, ln_P), _FREEDOM
    else:
        source, freedom = condensed("own", T, ln_P), _FREEDOM
    freed = Belief(belief.mean, belief.covariance + np.diag(freedom**2))
    return weigh(freed, _DOUBTS if len(source.T) > 1 else [Grade(1.0, 1.0)], [source], _TRUST).belief


def _stray_point(T: Floats, ln_P: Floats) -> str:
    """Words on the point without which the others lie closest to a straight line in 1/T."""
    if len(T) < 4:
        return ""
    others = [np.arange(len(T)) != at for at in range(len(T))]
    at = int(np.argmin([np.polyfit(1 / T[own], ln_P[own], 1, full=True)[1].sum() for own in others]))
    return f" The likeliest slip is {np.exp(ln_P[at]):.5g} Pa at {T[at]:.2f} K."


def _refuse_strays(substance: Component, curve: WeighedCurve, T: Floats, ln_P: Floats) -> None:
    is_followed = np.abs(ln_P - curve.ln_pressures(T)) < _LARGEST_MISS * error_growth(ln_P)
    colder, warmer = (curve.ln_pressures(T * factor) for factor in (0.995, 1.005))
    # This is ΔH / RT, which is about 11 at a normal boiling point, and above 5 up to a critical point.
    rises = (warmer - colder) / 0.01 > _LEAST_RISE
    if not (is_followed & rises).all():
        raise InputError(
            f"The vapor pressures of {substance.name} do not lie on the curve of one liquid.{_stray_point(T, ln_P)} "
            "Check the points and their units."
        )


def curve_through(substance: Component, points: Sequence[tuple[float, float]]) -> WeighedCurve:
    """Each point is T in K and P in Pa. One point sets the height of our curve, and more also set its slope."""
    distinct = tuple(sorted(set(points)))
    T, P = np.array(distinct).T
    ours = weighed_curve(substance)
    belief = moved_through(ours.belief if ours else typical_belief(T, np.log(P)), T, np.log(P))
    origin = ours.basis if ours else "a typical liquid"
    yours = f"your {len(T)} points" if len(T) > 1 else f"your point at {T[0]:g} K and {P[0] / 1e3:g} kPa"
    basis = f"{yours}, with a slope from {origin}"
    curve = WeighedCurve.of(belief, basis=basis, T_range=(float(T[0]), float(T[-1])), own_points=distinct)
    _refuse_strays(substance, curve, T, np.log(P))
    return curve


def is_far(ours: Curve, T: Floats, ln_P: Floats) -> Mask:
    """Which pressures neither our error bar nor a lab's errors can explain."""
    return np.asarray(np.abs(ln_P - ours.ln_pressures(T)) > _FAR_STDS * ours.ln_stds(T) + _FAR_MARGIN)


def contradiction(substance: Component, ours: Curve | None, T: Floats, ln_P: Floats) -> str:
    """Two sentences on a user's pressure that is far from our curve, or an empty text."""
    if ours is None or not len(far := np.flatnonzero(is_far(ours, T, ln_P))):
        return ""
    at = far[len(far) // 2]
    P = float(np.exp(ln_P[at]))
    return (
        f"By your data, pure {substance.name} boils at {T[at]:.1f} K under {P / 1e3:.5g} kPa. We expect "
        f"{ours.boiling_T(P) or np.nan:.1f} K, from {ours.basis}."
    )


def _ours(substance: Component) -> Curve | None:
    return listed_curve(substance) or weighed_curve(substance)


def refuse_other_units(substance: Component, T: Floats, ln_P: Floats) -> None:
    ours = _ours(substance)
    implied = float(np.exp(rough_ln_Tb(T, ln_P)))
    is_absurd = ours and ours.Tb and not 1 / _ABSURD_RATIO < implied / ours.Tb < _ABSURD_RATIO
    if is_absurd and (text := contradiction(substance, ours, T, ln_P)):
        raise InputError(f"{text} Give T in K and P in Pa, or a unit in a command (189C), and check the molecule.")


def warn_if_far(substance: Component, T: Floats, ln_P: Floats) -> None:
    if text := contradiction(substance, _ours(substance), T, ln_P):
        warn(f"{text} Your data are used, so check them and their units.", VaporPressureWarning)
