"""What one paper, handbook or user says of a liquid's vapor pressure, and how far that is trusted."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.legendre import legvander

from mcm_unifac_plugin.arrays import Floats, Mask

# Below this pressure in Pa, the relative error of a measurement grows as 1/√P, up to the largest factor.
_LOW_PRESSURE, _LARGEST_GROWTH = 2000.0, 8.0
# A source's error in ln P is a sum of Legendre polynomials over its range: an offset, a wrong slope, and so on. These
# are their variances, as shares of the variance of its grade.
_SMOOTH_ERRORS = np.array([0.7, 0.5, 0.1, 0.02, 0.005, 0.002])
# The polynomials span at least this much in ln T to either side, or a short range would allow an absurd slope.
_LEAST_HALF_RANGE = 0.05
# Each point also has this error in ln P, whatever its grade, so that a wrong source gains no credit for being smooth.
_ROUGHNESS = 0.0025
# It grows with a range in ln T that is wider than this, where our equation and the source's differ in form.
_WIDE_RANGE = 0.35
# An error beyond this in ln P is no instrument's, but a wrong unit or another liquid. That is mostly an offset, and
# does not grow at low pressures.
_WORST_INSTRUMENT = 0.06
_MISTAKES = np.array([1.0, 0.06, 2e-3, 1e-4, 0.0, 0.0])
# A set is reduced to one point for each such step in ln T, and to no more than this many.
_STEP, _MOST_POINTS = 0.05, 9
# A point is left out if it is off the set's own smooth curve by this many deviations, and by this much in ln P.
_OUTLIER, _LEAST_MISS = 4.0, 0.03


class Grade(NamedTuple):
    """One of the qualities that a source may have: its probability, and the deviation and bias of its values."""

    share: float
    std: float
    bias: float = 0.0


class Source(NamedTuple):
    """Values at the temperatures `T`: ln(P / Pa), or ln(ΔH_vap / (J/mol)) if `is_heat`. `kind` names its grades."""

    kind: str
    T: Floats
    values: Floats
    is_heat: bool = False

    def covariances(self, stds: Floats) -> Floats:
        """The covariance of the values for each of `stds`. The errors are shared, so more points hardly help."""
        if self.is_heat:
            return np.asarray(stds[:, None, None] ** 2)
        ln_T = np.log(self.T)
        place = (ln_T - (ln_T.max() + ln_T.min()) / 2) / max(np.ptp(ln_T) / 2, _LEAST_HALF_RANGE)
        shapes = legvander(place, len(_SMOOTH_ERRORS) - 1)
        growth = error_growth(self.values)
        excess = np.sqrt(growth**2 - 1)
        of_instruments = np.minimum(stds, _WORST_INSTRUMENT)[:, None, None] ** 2
        of_mistakes = stds[:, None, None] ** 2 - of_instruments
        roughness = _ROUGHNESS * growth * max(1.0, np.ptp(ln_T) / _WIDE_RANGE)
        return np.asarray(
            of_instruments * ((shapes * _SMOOTH_ERRORS) @ shapes.T) * (1 + np.outer(excess, excess))
            + of_mistakes * ((shapes * _MISTAKES) @ shapes.T)
            + np.diag(roughness**2)
        )


def error_growth(ln_P: Floats) -> Floats:
    """The factor by which a measurement's relative error at this pressure exceeds that at high pressures."""
    return np.asarray(np.minimum(np.sqrt(1 + _LOW_PRESSURE / np.exp(ln_P)), _LARGEST_GROWTH))


def point_source(kind: str, T: float, value: float, is_heat: bool = False) -> Source:
    return Source(kind, np.array([T]), np.log([value]), is_heat)


def smooth_curve(T: Floats, ln_P: Floats) -> Polynomial:
    """ln P as a polynomial in 1/T, of a degree that the range and the number of temperatures can carry."""
    by_range = 1 + int(np.ptp(np.log(T)) / (3 * _STEP))
    degree = min(by_range, 4, max(len(np.unique(T.round())) - 2, 1))
    return Polynomial.fit(1 / T, ln_P, degree, w=1 / error_growth(ln_P))


def on_one_curve(T: Floats, ln_P: Floats) -> Mask:
    """Which points of a set agree with the others. The worst is taken out until the rest lie on a smooth curve."""
    kept = np.ones(len(T), dtype=bool)
    while kept.sum() > max(4, 0.6 * len(T)) and np.ptp(T[kept]) > 1.0:
        misses = np.abs(ln_P - smooth_curve(T[kept], ln_P[kept])(1 / T)) / error_growth(ln_P)
        worst = int(np.argmax(misses * kept))
        others = kept & (np.arange(len(T)) != worst)
        if np.ptp(T[others]) <= 1.0:
            break
        misses = np.abs(ln_P - smooth_curve(T[others], ln_P[others])(1 / T)) / error_growth(ln_P)
        # The factor turns a median of absolute values into a standard deviation.
        if misses[worst] < max(_OUTLIER * 1.48 * np.median(misses[others]), _LEAST_MISS):
            break
        kept = others
    return kept


def condensed(kind: str, T: Floats, ln_P: Floats) -> Source:
    """A set of any size as a few points of its own smooth curve, at temperatures where it was measured."""
    span = np.ptp(np.log(T))
    if span < _STEP / 5:
        middle = np.argsort(ln_P)[[len(T) // 2]]
        return Source(kind, T[middle], ln_P[middle])
    count = min(2 + int(span / _STEP), _MOST_POINTS)
    evenly = np.linspace(T.min(), T.max(), count)
    nodes = np.unique(T[np.abs(T - evenly[:, None]).argmin(axis=1)])
    return Source(kind, nodes, smooth_curve(T, ln_P)(1 / nodes))
