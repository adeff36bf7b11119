"""The properties that are completed, and the form of their temperature dependence."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.errors import InputError, unknown_choice

T_ZERO, T_STANDARD = 298.0, 298.15
ISOTHERMAL_TOLERANCE = 1.0
# So that the three terms are of like size over the usual temperatures.
SLOPE_SCALE, CURVATURE_SCALE = 5.0, 25.0
T_NODES = np.array([280.0, 320.0, 380.0])
"""Where a physical model is evaluated, to put it into the three terms."""


@dataclass(frozen=True)
class Quantity:
    """`measured` is its name among the measurements. Models work on ln(value / `typical`)."""

    name: str
    measured: str
    symbol: str
    unit: str
    typical: float


GAMMA_INF = Quantity("gamma-inf", "gamma_inf", "γ∞", "", 1.0)
HENRY = Quantity("henry", "henry", "H", "Pa", 1e3)
DIFFUSION = Quantity("diffusion", "diffusion", "D∞", "m²/s", 1e-9)
QUANTITIES = {quantity.name: quantity for quantity in (GAMMA_INF, HENRY, DIFFUSION)}


def quantity_named(name: str) -> Quantity:
    if name not in QUANTITIES:
        raise InputError(unknown_choice("property", name, QUANTITIES))
    return QUANTITIES[name]


def temperature_terms(T: ArrayLike) -> Floats:
    """Equation 25 of Hayer's thesis as a basis, (..., 3): a constant, van 't Hoff's term and a heat capacity's."""
    ratio = T_ZERO / np.asarray(T, dtype=float)
    return np.stack([np.ones_like(ratio), SLOPE_SCALE * (ratio - 1), CURVATURE_SCALE * (ratio - 1 - np.log(ratio))], -1)


def slope_terms(T: ArrayLike) -> Floats:
    """The derivatives of the terms in 1/T, [K]."""
    T = np.asarray(T, dtype=float)
    return np.stack([np.zeros_like(T), np.full_like(T, SLOPE_SCALE * T_ZERO), CURVATURE_SCALE * (T_ZERO - T)], -1)


def through_nodes(values: Floats) -> Floats:
    """The coefficients of the curve through values at T_NODES, which are along the last axis."""
    return values @ np.linalg.inv(temperature_terms(T_NODES)).T


def plain_coefficients(coefficients: Floats, typical: float) -> tuple[float, float, float]:
    """A, B and C of ln(value) = A + B / T + C ln T, from those of the terms."""
    constant, slope, curvature = (coefficients * [1.0, SLOPE_SCALE, CURVATURE_SCALE]).tolist()
    A = constant + float(np.log(typical)) - slope - curvature * (1 + float(np.log(T_ZERO)))
    return A, (slope + curvature) * T_ZERO, curvature
