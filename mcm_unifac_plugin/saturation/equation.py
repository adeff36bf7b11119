"""The equation of an evaluated vapor pressure. Stored curves are its parameters, so it must not change.

The slope of ln P is a cubic in the reduced temperature τ = T / Tb, where Tb is the normal boiling point:

    h(τ) = ΔH_vap / (ΔZ R Tb) = a1 + a2 u + a3 u² + a4 u³,      u = τ − 0.85
    ln(P / 1 atm) = ∫ h(τ) / τ² dτ, from 1 to τ

The `parameters` are ln Tb and a1 to a4. The four are much alike for all liquids, so one point gives a fair curve.
"""

import numpy as np
from numpy.polynomial import Polynomial

from mcm_unifac_plugin.arrays import Floats, Mask

ATMOSPHERE = 101325.0
PARAMETERS = 5
# Most measurements lie around this τ, so a1 is the parameter that they fix best.
_MIDDLE = 0.85
# This typical critical point gives ΔZ = 0.95 at the normal boiling point. Most liquids have 0.93 to 0.98.
TYPICAL_TC_OVER_TB, TYPICAL_PC = 1.48, 3.5e6
# This is the mean a1 of all liquids.
_TROUTON = 12.4
# Liquids that boil above 100 K have an h(1) between these, and an h(0.65) between these multiples of it.
_SLOPES, _COLD_SLOPES = (9.0, 24.0), (0.9, 1.6)
# Row k holds the coefficients of u^k as a polynomial in τ.
_POWERS = np.array([np.pad((Polynomial([-_MIDDLE, 1.0]) ** k).coef, (0, 3 - k)) for k in range(4)])


def _integrals(tau: Floats) -> Floats:
    """∫ u^k / τ² dτ from 1 to τ, for k from 0 to 3 along the last axis."""
    of_powers = np.stack([1 - 1 / tau, np.log(tau), tau - 1, (tau**2 - 1) / 2], axis=-1)
    return np.asarray(of_powers @ _POWERS.T)


def _powers(tau: Floats) -> Floats:
    return np.asarray((tau[..., None] - _MIDDLE) ** np.arange(4))


def ln_pressures(parameters: Floats, T: Floats) -> tuple[Floats, Floats]:
    """ln(P / Pa), and its derivatives in the parameters."""
    tau = T / np.exp(parameters[0])
    by_shape = _integrals(tau)
    by_ln_Tb = -(_powers(tau) @ parameters[1:]) / tau
    derivatives = np.concatenate([by_ln_Tb[..., None], by_shape], axis=-1)
    return np.log(ATMOSPHERE) + by_shape @ parameters[1:], derivatives


def slopes(parameters: Floats, T: Floats) -> tuple[Floats, Floats]:
    """−d ln P / d(1/T) = ΔH_vap / (ΔZ R) in K, and its derivatives in the parameters."""
    Tb = np.exp(parameters[0])
    tau = T / Tb
    powers = _powers(tau)
    h = powers @ parameters[1:]
    dh_dtau = powers[..., :3] @ (np.arange(1, 4) * parameters[2:])
    by_ln_Tb = h - tau * dh_dtau
    return Tb * h, Tb * np.concatenate([by_ln_Tb[..., None], powers], axis=-1)


def extended_ln_pressures(parameters: Floats, T: Floats, limits: tuple[float, float]) -> tuple[Floats, Floats]:
    """As `ln_pressures`, but with a constant slope beyond two temperatures, where a cubic would go astray."""
    inside = np.clip(T, *limits)
    beyond = np.asarray(1 / inside - 1 / T)
    ln_P, of_ln_P = ln_pressures(parameters, inside)
    slope, of_slope = slopes(parameters, inside)
    return ln_P + slope * beyond, of_ln_P + of_slope * beyond[..., None]


def compressibility_change(reduced_T: Floats | float, reduced_P: Floats | float) -> Floats:
    """ΔZ of vaporization, by Haggenmacher (J. Am. Chem. Soc. 1946, 68, 1633): √(1 − Pr / Tr³)."""
    return np.asarray(np.sqrt(np.maximum(1 - reduced_P / reduced_T**3, 0.25)))


def typical_compressibility_change(parameters: Floats, T: Floats) -> Floats:
    """For a liquid whose critical point is not known, up to a few bar."""
    P = np.exp(np.minimum(ln_pressures(parameters, T)[0], np.log(TYPICAL_PC)))
    return compressibility_change(T / (TYPICAL_TC_OVER_TB * np.exp(parameters[0])), P / TYPICAL_PC)


def is_likely(parameters: Floats) -> Mask:
    """Whether each row has the slope of a liquid: near Trouton's rule, and a little steeper when cold."""
    cold, boiling = (parameters[:, 1:] @ _powers(np.array([0.65, 1.0])).T).T
    is_cryogenic = parameters[:, 0] < np.log(100.0)
    steepens = (cold > _COLD_SLOPES[0] * boiling) & (cold < _COLD_SLOPES[1] * boiling)
    return np.asarray(is_cryogenic | (steepens & (boiling > _SLOPES[0]) & (boiling < _SLOPES[1])))


def rough_ln_Tb(T: Floats, ln_P: Floats) -> float:
    """By Trouton's rule, ln(P / 1 atm) = a1 (1 − Tb / T), as the median over some points."""
    ratios = 1 - (ln_P - np.log(ATMOSPHERE)) / _TROUTON
    return float(np.median(np.log(T * ratios.clip(0.3))))


def plain_coefficients(parameters: Floats) -> Floats:
    """A to E of ln(P / Pa) = A + B / T + C ln T + D T + E T²."""
    Tb = np.exp(parameters[0])
    c0, c1, c2, c3 = parameters[1:] @ _POWERS
    A = np.log(ATMOSPHERE) + c0 - c1 * parameters[0] - c2 - c3 / 2
    return np.array([A, -c0 * Tb, c1, c2 / Tb, c3 / (2 * Tb**2)])
