"""The covariance of a Gaussian process over solutes, solvents and temperature.

ln γ∞ is a sum of products of a kernel between solutes and a kernel between solvents, which is a factorization of
infinite rank whose features follow from structure. ln H adds a function of the solute alone: the logarithm of its
vapor pressure, real or hypothetical. So γ∞, Henry's constants and vapor pressures all inform each other.

`xp` is numpy, or torch while the hyperparameters are learned. The formulas belong to the stored format.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from scipy.spatial.distance import cdist

from mcm_unifac_plugin.activity.limits import group_limits
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.properties.molecule_features import DESCRIPTORS, OVERLAPS, Molecules
from mcm_unifac_plugin.properties.quantities import T_NODES, through_nodes

Array: TypeAlias = Any
Hyperparameters: TypeAlias = Mapping[str, Array]


class Rows(NamedTuple):
    """Linear observations of the process.

    Attributes
    ----------
    channels
        (n, 4): the weights on the three temperature terms, and what UNIFAC predicts.
    liquid, vapor
        1 if the observation holds ln γ∞, and if it holds the vapor pressure's logarithm.
    """

    solute: Array
    solvent: Array
    channels: Array
    liquid: Array
    vapor: Array

    def take(self, at: Array) -> Self:
        return type(self)(*(values[at] for values in self))


def starting_hyperparameters(
    products: int, random: np.random.Generator, descriptors: int = DESCRIPTORS
) -> dict[str, Floats]:
    """Kernels 2k and 2k + 1 are those of product k between solutes and between solvents; the last is the vapor's."""
    kernels = 2 * products + 1
    shares = random.normal(-1.5, 0.3, (kernels, OVERLAPS + 2))
    shares[:, 2:OVERLAPS:2] -= 1.5
    shares[2:-1:2] -= 0.5
    return {
        "ln_inverse_lengths": random.normal(-2.0, 0.2, (kernels, descriptors)),
        "ln_linear": np.full((kernels, descriptors), -2.5),
        "ln_shares": shares,
        "amplitudes": np.zeros((kernels, descriptors)),
        "mixing": np.multiply.outer([1.0] * products + [3.0, 0.1], np.diag([1.0, 0.3, 0.1, 0.3])),
        "ln_noise": np.array([-2.5, -3.0, -2.0, -1.0, -3.0, -2.0]),
        "noise_amplitudes": np.zeros((2, descriptors)),
        "means": np.array([0.0, 0.0, 0.0, 2.0, 3.0, -3.0, 0.0]),
    }


def standardized(descriptors: Floats, centre_and_spread: Floats) -> Floats:
    return np.nan_to_num((descriptors - centre_and_spread[0]) / centre_and_spread[1]).clip(-8, 8)


def unifac_channel(
    unifac: Floats, molecules: Molecules, solutes: Sequence[int] | Ints, solvents: Sequence[int] | Ints
) -> Floats:
    """UNIFAC with the nearest groups, as coefficients of the temperature terms; zero for a salt."""
    groups = molecules.group_counts(solutes), molecules.group_counts(solvents)
    at_nodes = group_limits(unifac, DORTMUND, *groups, T_NODES)
    return through_nodes(np.nan_to_num(at_nodes).clip(-8, 30) / 3)


class Placed(NamedTuple):
    """Molecules as one kernel sees them: descriptors over its lengths, their squared norms, and its other terms."""

    scaled: Array
    squares: Array
    linear: Array
    amplitudes: Array


def placed(xp: Any, hyper: Hyperparameters, number: int, descriptors: Array) -> Placed:
    scaled = descriptors * xp.exp(hyper["ln_inverse_lengths"][number])
    linear = descriptors * xp.exp(hyper["ln_linear"][number])
    return Placed(scaled, (scaled * scaled).sum(1), linear, xp.exp(0.15 * descriptors @ hyper["amplitudes"][number]))


def kernel_between(
    xp: Any, hyper: Hyperparameters, number: int, first: Placed, second: Placed, overlaps: Array
) -> Array:
    """A Matérn kernel and a linear one on descriptors, the overlaps of structure, and a constant."""
    shares = xp.exp(2 * hyper["ln_shares"][number])
    distance = xp.sqrt(
        (first.squares[:, None] + second.squares - 2 * first.scaled @ second.scaled.T).clip(0, None) + 1e-4
    )
    by_structure = (overlaps.reshape(-1, OVERLAPS) @ shares[1:-1]).reshape(distance.shape)
    kernel = 9 * shares[0] * (1 + distance) * xp.exp(-distance) + by_structure + first.linear @ second.linear.T
    return (kernel + shares[-1]) * (first.amplitudes[:, None] * second.amplitudes)


def molecule_kernel(xp: Any, hyper: Hyperparameters, number: int, descriptors: Array, overlaps: Array) -> Array:
    """Among some molecules."""
    own = placed(xp, hyper, number, descriptors)
    return kernel_between(xp, hyper, number, own, own, overlaps)


def unlikeness(first: Floats, second: Floats, overlaps: Floats) -> Floats:
    """From 0 to 2. It only chooses neighbours, so it needs no hyperparameter."""
    values: Floats = 2 - (overlaps[..., 0] + overlaps[..., 2]) / 2 - np.exp(-cdist(first, second) / 5)
    return values


def roughness(xp: Any, hyper: Hyperparameters, descriptors: Array, rows: Rows) -> Array:
    """How much more than usual a system's own part and its measurements scatter."""
    of_solute, of_solvent = hyper["noise_amplitudes"]
    return xp.exp(
        0.15 * (descriptors[rows.solute] @ of_solute + rows.liquid * (descriptors[rows.solvent] @ of_solvent))
    )


def prior_mean(hyper: Hyperparameters, rows: Rows) -> Array:
    return rows.liquid * (rows.channels @ hyper["means"][:-3]) + rows.vapor * (
        rows.channels[:, :3] @ hyper["means"][-3:]
    )


def loadings(xp: Any, hyper: Hyperparameters, descriptors: Array, rows: Rows) -> list[Array]:
    """The rows' weights on the independent functions of each product, of the vapor, and of a system's own part."""
    liquid, mixing = rows.channels * rows.liquid[:, None], hyper["mixing"]
    vapor = (rows.channels[:, :3] * rows.vapor[:, None]) @ mixing[-2][:3, :3]
    return [
        *(liquid @ matrix for matrix in mixing[:-2]),
        vapor,
        liquid @ mixing[-1] * roughness(xp, hyper, descriptors, rows)[:, None],
    ]


def covariance(kernels: Sequence[Array], same_system: Array, first: Sequence[Array], second: Sequence[Array]) -> Array:
    """Between two sets of rows, from the kernels between their molecules and from their loadings."""
    total = kernels[-1] * (first[-2] @ second[-2].T) + same_system * (first[-1] @ second[-1].T)
    for number in range(len(first) - 2):
        total = total + kernels[2 * number] * kernels[2 * number + 1] * (first[number] @ second[number].T)
    return total


def _by_row(xp: Any, kernel: Array, position: Array) -> Array:
    if xp is np:
        return kernel.take(position, axis=1).take(position, axis=0)
    # The gradient of a product is far faster than that of an index.
    spread = xp.eye(len(kernel), dtype=kernel.dtype)[position]
    return spread @ kernel @ spread.T


def covariance_among(xp: Any, hyper: Hyperparameters, descriptors: Array, overlaps: Any, rows: Rows) -> Array:
    """`overlaps` gives those between two lists of molecules."""
    kernels: list[Array] = [None] * len(hyper["ln_shares"])
    for side, places in enumerate((rows.solute, rows.solvent)):
        distinct, position = xp.unique(places, return_inverse=True)
        own = descriptors[distinct]
        shared = overlaps(distinct, distinct)
        for number in range(side, len(kernels), 2):
            kernels[number] = _by_row(xp, molecule_kernel(xp, hyper, number, own, shared), position)
    weights = loadings(xp, hyper, descriptors, rows)
    return covariance(
        kernels, (rows.solute[:, None] == rows.solute) & (rows.solvent[:, None] == rows.solvent), weights, weights
    )
