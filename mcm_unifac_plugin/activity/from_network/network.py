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

from mcm_unifac_plugin.activity.forms.association import association_molecules
from mcm_unifac_plugin.activity.from_network.descriptors import MIRRORED
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.tables.posterior import T_REFERENCE

Array: TypeAlias = Any
Weights: TypeAlias = Mapping[str, Array]

MOLECULE_COLUMNS = 12
"""ln of Flory and Huggins's size, ln q, and then `association.SITE_COLUMNS`."""
PAIR_COLUMNS = 3
HEAT_CAPACITY_SCALE = 10.0
SERIES = np.zeros((PAIR_COLUMNS, 6))
"""The `series` of each of a pair's parameters."""
SERIES[0, 1] = 1.0
SERIES[1, :2] = T_REFERENCE, -1.0
SERIES[2, :4] = HEAT_CAPACITY_SCALE * np.array([T_REFERENCE, -1.0 - log(T_REFERENCE), 0.0, 1.0])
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


def kernel_arrays(molecules: Floats, pairs: Floats) -> tuple[Floats, Floats]:
    """From the parameters of N molecules, and (N, N, PAIR_COLUMNS) of their ordered pairs."""
    size, q = np.exp(molecules[:, :2].T)
    return association_molecules(size, q, molecules[:, 2:]), np.ascontiguousarray((pairs @ SERIES).transpose(2, 0, 1))
