"""The network, for numpy's arrays or torch's. Its equations belong to the stored format.

    y_i  = pieces_i P                                                        from counts of pieces of the structure
    g    = silu(x_i W1 + y_i Q + b1)                                         x are the descriptors
    z_i  = x_i W + y_i + g W2 + own_i                                        a molecule's features
    m_i  = plain_i exp(relative · s_i) + scales · s_i,  s_i = z_i Wm + bm    its parameters
    h    = silu(z_i A + z_j B + (z_i z_j) C + u_ij U + b2)                   u is what modified UNIFAC predicts
    p_ij = ((z_i − z_j) D + u_ij E) (h + silu(h W3 + b3)) W4 + u_ij F        an ordered pair's parameters

p_ij vanishes between a molecule and itself. With t = T_REFERENCE / T − 1, it starts with e, h and c of

    −ln τ_ij = e + h t + HEAT_CAPACITY_SCALE c (t − ln(1 + t))

If j is water, the rest of p_ij are the coefficients of `forms.hydration_terms`.

A table of format version 1 has neither pieces nor hydration.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import log
from typing import Any, TypeAlias

import numpy as np

from mcm_unifac_plugin.activity.forms.association import ASSOCIATION, association_molecules
from mcm_unifac_plugin.activity.forms.association_terms import SITE_COLUMNS
from mcm_unifac_plugin.activity.forms.hydration_terms import (
    CAGE_PLANES,
    CAGE_POWERS,
    HEAT_CAPACITY_SCALE,
    SERIES_PLANES,
)
from mcm_unifac_plugin.activity.from_network.descriptors import mirrored
from mcm_unifac_plugin.activity.layout import ParameterLayout
from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.tables.posterior import T_REFERENCE

Array: TypeAlias = Any
Weights: TypeAlias = Mapping[str, Array]

MOLECULE_COLUMNS = 2 + SITE_COLUMNS
"""ln of Flory and Huggins's size, ln q, and then those of the sites. A table with hydration adds 1 for water."""
PAIR_TERMS = {
    "energy": np.array([0.0, 1.0, 0.0, 0.0, 0.0, 0.0]),
    "enthalpy": np.array([T_REFERENCE, -1.0, 0.0, 0.0, 0.0, 0.0]),
    "heat_capacity": HEAT_CAPACITY_SCALE * np.array([T_REFERENCE, -1.0 - log(T_REFERENCE), 0.0, 1.0, 0.0, 0.0]),
}
"""The `series` that e, h and c multiply in −ln τ."""
PAIR_COLUMNS = len(PAIR_TERMS)
ENERGIES = 2 * PAIR_COLUMNS
"""So many of a pair's parameters are those of −ln τ. Any others are of hydration."""
MOLECULE_SCALES = np.array([0.1, 0.2, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1])
RELATIVE_SCALES = np.array([0, 0, 0.15, 0.25, 0.25, 0.25, 0, 0, 0, 0, 0, 0])
"""The volume and the numbers of sites are changed by factors, so that no molecule gets sites that it lacks."""


def silu(values: Floats) -> Floats:
    activated: Floats = values * (1 + np.tanh(values / 2)) / 2
    return activated


def features(weights: Weights, inputs: Array, activate: Callable[[Array], Array] = silu) -> Array:
    """Without a molecule's own part. The inputs are the descriptors, followed by the pieces."""
    count = len(weights["W"])
    direct = inputs[..., :count] @ weights["W"]
    hidden = inputs[..., :count] @ weights["W1"] + weights["b1"]
    if "P" in weights:
        of_pieces = inputs[..., count:] @ weights["P"]
        direct = direct + of_pieces
        hidden = hidden + of_pieces @ weights["Q"]
    return direct + activate(hidden) @ weights["W2"]


def molecule_shifts(weights: Weights, z: Array) -> Array:
    """In units of the scales."""
    return z @ weights["Wm"] + weights["bm"]


def pair_parameters(
    weights: Weights, first: Array, second: Array, inputs: Array, activate: Callable[[Array], Array] = silu
) -> Array:
    hidden = first @ weights["A"] + second @ weights["B"] + (first * second) @ weights["C"]
    hidden = activate(hidden + inputs @ weights["U"] + weights["b2"])
    hidden = hidden + activate(hidden @ weights["W3"] + weights["b3"])
    gate = (first - second) @ weights["D"] + inputs @ weights["E"]
    return (gate * hidden) @ weights["W4"] + inputs @ weights["F"]


def hydration_of(forward: Array, backward: Array, is_water: Array) -> Array:
    """From p_ij and p_ji, and 1 for each of i and j that is water, (pairs, 2)."""
    first, second = is_water[:, :1], is_water[:, 1:]
    return forward[:, PAIR_COLUMNS:] * (second * (1 - first)) + backward[:, PAIR_COLUMNS:] * (first * (1 - second))


def has_hydration(weights: Weights) -> bool:
    return bool(weights["W4"].shape[-1] > PAIR_COLUMNS)


def molecule_parameters(weights: Weights, z: Floats, plain: Floats) -> Floats:
    """`plain` ends with the mark of water."""
    shifts = molecule_shifts(weights, z)
    learned = plain[..., :MOLECULE_COLUMNS] * np.exp(RELATIVE_SCALES * shifts) + MOLECULE_SCALES * shifts
    return np.concatenate([learned, plain[..., MOLECULE_COLUMNS:]], axis=-1) if has_hydration(weights) else learned


def both_directions(weights: Weights, z: Floats, molecules: Floats, inputs: Floats, row_by_row: bool = False) -> Floats:
    """The parameters of `layout_of`, from the features and the parameters of the pairs' molecules, (pairs, 2, ...).

    The rounding of a matrix product depends on its other rows, unless each is multiplied `row_by_row`.
    """
    shape = (len(z), 1, -1) if row_by_row else (len(z), -1)
    first, second = z[:, 0].reshape(shape), z[:, 1].reshape(shape)
    forward = pair_parameters(weights, first, second, inputs.reshape(shape)).reshape(len(z), -1)
    backward = pair_parameters(weights, second, first, mirrored(inputs).reshape(shape)).reshape(len(z), -1)
    hydration = hydration_of(forward, backward, molecules[..., -1])
    return np.hstack([forward[:, :PAIR_COLUMNS], backward[:, :PAIR_COLUMNS], hydration])


def _kernel_molecules(parameters: Floats) -> Floats:
    water_and_sites = np.concatenate([parameters[..., MOLECULE_COLUMNS:], parameters[..., 2:MOLECULE_COLUMNS]], -1)
    return association_molecules(np.exp(parameters[..., 0]), np.exp(parameters[..., 1]), water_and_sites)


def is_aqueous(molecules: Floats) -> Mask:
    """Whether pairs have a hydration term, from the parameters of their molecules, (..., 2, columns)."""
    return np.asarray(molecules[..., MOLECULE_COLUMNS:].sum(axis=(-2, -1)) == 1)


def _effective(molecules: Floats) -> Mask:
    return np.asarray((np.arange(ENERGIES + CAGE_PLANES) < ENERGIES) | is_aqueous(molecules)[..., None])


def _with_hydration(layout: ParameterLayout) -> ParameterLayout:
    directions = np.zeros((ENERGIES + CAGE_PLANES, SERIES_PLANES + CAGE_PLANES, 2, 2))
    directions[:ENERGIES, :SERIES_PLANES] = layout.directions
    directions[ENERGIES:, SERIES_PLANES:] = np.multiply.outer(np.eye(CAGE_PLANES), 1 - np.eye(2))
    names = (*layout.names, *(f"hydration{power}_{term}" for power in CAGE_POWERS for term in PAIR_TERMS))
    return replace(layout, names=names, directions=directions, effective=_effective)


ASSOCIATION_PAIRS = ParameterLayout.of_terms(ASSOCIATION.kernels, _kernel_molecules, PAIR_TERMS)
HYDRATED_PAIRS = _with_hydration(ASSOCIATION_PAIRS)


def layout_of(weights: Weights) -> ParameterLayout:
    return HYDRATED_PAIRS if has_hydration(weights) else ASSOCIATION_PAIRS
