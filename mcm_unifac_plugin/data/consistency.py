"""Thermodynamic consistency tests of one binary VLE set."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial, legendre
from scipy.optimize import least_squares

from mcm_unifac_plugin.arrays import Floats

_FEWEST_POINTS, _NARROWEST_RANGE = 5, 0.5


class Verdict(NamedTuple):
    value: float
    passed: bool


def _is_testable(x1: Floats) -> bool:
    return len(np.unique(x1)) >= _FEWEST_POINTS and bool(np.ptp(x1) >= _NARROWEST_RANGE)


def area_test(T: Floats, x1: Floats, y1: Floats, ln_psats: Floats) -> Verdict | None:
    """Redlich and Kister's integral of ln(γ1/γ2), as a percentage of the whole area, less Herington's J.

    It passes below 10, or if the integral itself is under 0.03, as in nearly ideal mixtures.
    """
    usable = (np.minimum(x1, y1) > 0.005) & (np.maximum(x1, y1) < 0.995)
    if not _is_testable(x1[usable]):
        return None
    x, y = x1[usable], y1[usable]
    ratio = np.log(y * (1 - x) / (x * (1 - y))) - ln_psats[usable] @ [1, -1]
    curve = Polynomial.fit(x, ratio, 3)(np.linspace(0.0025, 0.9975, 200))
    excess = 100 * abs(curve.mean()) / max(np.abs(curve).mean(), 1e-12) - 150 * np.ptp(T) / T.min()
    return Verdict(float(excess), bool(excess < 10 or abs(curve.mean()) < 0.03))


def point_test(P: Floats, x1: Floats, y1: Floats, ln_psats: Floats) -> Verdict | None:
    """Van Ness's test: fit gE to the pressures alone, and compare its y with the measured one.

    The value is the mean deviation in y, which passes below 0.01.
    """
    if not _is_testable(x1[~np.isnan(y1)]):
        return None
    degree, x2 = min(4, len(x1) - 3), 1 - x1
    terms = legendre.legvander(x1 - x2, degree)
    slopes = 2 * legendre.legvander(x1 - x2, degree - 1) @ legendre.legder(np.eye(degree + 1))
    basis = np.array(
        [x2[:, None] ** 2 * (terms + x1[:, None] * slopes), x1[:, None] ** 2 * (terms - x2[:, None] * slopes)]
    )
    ideal = np.log([x1, x2]) + ln_psats.T - np.log(P)

    def shares(coefficients: Floats) -> Floats:
        ln_shares: Floats = ideal + basis @ coefficients
        return ln_shares

    def jacobian(coefficients: Floats) -> Floats:
        own = shares(coefficients)
        rows: Floats = np.einsum("cn,cnp->np", np.exp(own - np.logaddexp(*own)), basis)
        return rows

    fit = least_squares(lambda values: np.logaddexp(*shares(values)), np.zeros(degree + 1), jacobian, method="lm")
    deviation = float(np.nanmean(np.abs(np.exp(shares(fit.x)[0] - np.logaddexp(*shares(fit.x))) - y1)))
    return Verdict(deviation, deviation < 0.01)
