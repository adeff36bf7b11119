"""The network, for numpy's arrays or torch's. Its equations belong to the stored format.

    z_i  = x_i W + silu(x_i W1 + b1) W2 + own_i                              features, from descriptors x
    m_i  = plain_i exp(relative · s_i) + scales · s_i,  s_i = z_i Wm + bm    a molecule's parameters
    h    = silu(z_i A + z_j B + (z_i z_j) C + u_ij U + b2)                   u is what modified UNIFAC predicts
    p_ij = ((z_i − z_j) D + u_ij E) (h + silu(h W3 + b3)) W4 + u_ij F        an ordered pair's parameters

p_ij vanishes between a molecule and itself, and holds e, h and c of

    −ln τ_ij = e + h (T_REFERENCE / T − 1) + HEAT_CAPACITY_SCALE c (T_REFERENCE / T − 1 − ln(T_REFERENCE / T))
"""

from collections.abc import Callable, Mapping
from math import log
from typing import Any, TypeAlias

import numpy as np

from mcm_unifac_plugin.activity.forms.association import ASSOCIATION, association_molecules
from mcm_unifac_plugin.activity.from_network.descriptors import MIRRORED
from mcm_unifac_plugin.activity.layout import ParameterLayout
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.tables.posterior import T_REFERENCE

Array: TypeAlias = Any
Weights: TypeAlias = Mapping[str, Array]

MOLECULE_COLUMNS = 12
"""ln of Flory and Huggins's size, ln q, and then `association.SITE_COLUMNS`."""
HEAT_CAPACITY_SCALE = 10.0
PAIR_TERMS = {
    "energy": np.array([0.0, 1.0, 0.0, 0.0, 0.0, 0.0]),
    "enthalpy": np.array([T_REFERENCE, -1.0, 0.0, 0.0, 0.0, 0.0]),
    "heat_capacity": HEAT_CAPACITY_SCALE * np.array([T_REFERENCE, -1.0 - log(T_REFERENCE), 0.0, 1.0, 0.0, 0.0]),
}
"""The `series` that e, h and c multiply in −ln τ."""
PAIR_COLUMNS = len(PAIR_TERMS)
MOLECULE_SCALES = np.array([0.1, 0.2, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1])
RELATIVE_SCALES = np.array([0, 0, 0.15, 0.25, 0.25, 0.25, 0, 0, 0, 0, 0, 0])
"""The volume and the numbers of sites are changed by factors, so that no molecule gets sites that it lacks."""


def silu(values: Floats) -> Floats:
    activated: Floats = values * (1 + np.tanh(values / 2)) / 2
    return activated


def features(weights: Weights, inputs: Array, activate: Callable[[Array], Array] = silu) -> Array:
    """Without a molecule's own part."""
    return inputs @ weights["W"] + activate(inputs @ weights["W1"] + weights["b1"]) @ weights["W2"]


def molecule_shifts(weights: Weights, z: Array) -> Array:
    """In units of the scales."""
    return z @ weights["Wm"] + weights["bm"]


def molecule_parameters(weights: Weights, z: Floats, plain: Floats) -> Floats:
    shifts = molecule_shifts(weights, z)
    parameters: Floats = plain * np.exp(RELATIVE_SCALES * shifts) + MOLECULE_SCALES * shifts
    return parameters


def pair_parameters(
    weights: Weights, first: Array, second: Array, inputs: Array, activate: Callable[[Array], Array] = silu
) -> Array:
    hidden = first @ weights["A"] + second @ weights["B"] + (first * second) @ weights["C"]
    hidden = activate(hidden + inputs @ weights["U"] + weights["b2"])
    hidden = hidden + activate(hidden @ weights["W3"] + weights["b3"])
    gate = (first - second) @ weights["D"] + inputs @ weights["E"]
    return (gate * hidden) @ weights["W4"] + inputs @ weights["F"]


def both_directions(weights: Weights, first: Floats, second: Floats, inputs: Floats) -> Floats:
    """(pairs, 2 PAIR_COLUMNS)."""
    forward = pair_parameters(weights, first, second, inputs)
    return np.hstack([forward, pair_parameters(weights, second, first, inputs[:, MIRRORED])])


def _kernel_molecules(parameters: Floats) -> Floats:
    return association_molecules(np.exp(parameters[..., 0]), np.exp(parameters[..., 1]), parameters[..., 2:])


ASSOCIATION_PAIRS = ParameterLayout.of_terms(ASSOCIATION.kernels, _kernel_molecules, PAIR_TERMS)
