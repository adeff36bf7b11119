"""The prior covariance of all rows of a process over molecules, which is too large to hold."""

from collections.abc import Iterator

import numpy as np
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.spatial.distance import squareform

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.numerics.gaussian_process import Block
from mcm_unifac_plugin.numerics.kronecker import kronecker_product
from mcm_unifac_plugin.properties import process_kernel
from mcm_unifac_plugin.properties.process_kernel import Hyperparameters, Rows

_STRIP, _CELL, _CONDITIONING_ROWS = 1000, 100, 400


def _distances(kernel: Floats) -> Floats:
    squares = np.maximum(np.diag(kernel)[:, None] + np.diag(kernel) - kernel - kernel.T, 0)
    distances: Floats = np.sqrt(squares / (np.median(squares) or 1.0))
    return distances


def _ranks(distances: Floats) -> Ints:
    """An order in which like molecules are neighbours."""
    if len(distances) < 2:
        return np.zeros(len(distances), np.int64)
    return np.argsort(leaves_list(linkage(squareform(distances, checks=False), "ward")))


class RowCovariance:
    """The prior covariance of all rows, as a product with a vector and in blocks."""

    def __init__(self, hyper: Hyperparameters, descriptors: Floats, overlaps: Floats, rows: Rows) -> None:
        self._rows = rows
        self._loadings = process_kernel.loadings(np, hyper, descriptors, rows)
        solvents = np.where(rows.liquid, rows.solvent, rows.solvent[rows.liquid.argmax()])
        sides = [np.unique(places, return_inverse=True) for places in (rows.solute, solvents)]
        self._places = [position for _, position in sides]
        self._kernels = []
        for number in range(len(hyper["ln_shares"])):
            own = sides[number % 2][0]
            self._kernels.append(
                process_kernel.molecule_kernel(np, hyper, number, descriptors[own], overlaps[np.ix_(own, own)])
            )
        self._single = [kernel.astype(np.float32) for kernel in self._kernels[:-1]]
        systems, self._system = np.unique(self._places[0] * len(descriptors) + self._places[1], return_inverse=True)
        self._pairs = np.divmod(systems, len(descriptors))

    def times(self, vector: Floats) -> Floats:
        def summed(loadings: Floats, by: Ints) -> Floats:
            return np.array([np.bincount(by, column * vector) for column in loadings.T])

        (*products, vapor, own), solute, system = self._loadings, self._places[0], self._system
        result: Floats = ((summed(vapor, solute) @ self._kernels[-1]).T[solute] * vapor).sum(axis=1)
        result += (summed(own, system).T[system] * own).sum(axis=1)
        for left, right, loadings in zip(self._single[::2], self._single[1::2], products, strict=True):
            result += (
                kronecker_product(left, right, self._pairs[0], self._pairs[1], summed(loadings, system)).T[system]
                * loadings
            ).sum(axis=1)
        return result

    def _among(self, at: Ints) -> Floats:
        kernels = [
            kernel[self._places[number % 2][at]][:, self._places[number % 2][at]]
            for number, kernel in enumerate(self._kernels)
        ]
        loadings = [values[at] for values in self._loadings]
        covariance: Floats = process_kernel.covariance(
            kernels, self._system[at, None] == self._system[at], loadings, loadings
        )
        return covariance

    def blocks(self, random: np.random.Generator) -> Iterator[Block]:
        """Cells of like solutes in like solvents, in random order, each with the nearest rows of earlier cells."""
        rows, (solute, solvent), is_mixture = self._rows, self._places, self._rows.liquid > 0
        between_solutes, between_solvents = (_distances(np.sum(self._kernels[side:-1:2], axis=0)) for side in (0, 1))
        solute_rank = _ranks(between_solutes)[solute]
        solvent_rank = _ranks(between_solvents)[solvent]

        def cells(strip: Ints) -> list[Ints]:
            return np.array_split(strip[np.argsort(solute_rank[strip], kind="stable")], len(strip) // _CELL + 1)

        order = np.lexsort((solute_rank, solvent_rank))
        mixtures = [
            cell
            for strip in np.array_split(order[is_mixture[order]], len(order) // _STRIP + 1)
            for cell in cells(strip)
        ]
        earlier = np.zeros(0, np.int64)
        for cell in filter(
            len, [*cells(np.flatnonzero(~is_mixture)), *(mixtures[at] for at in random.permutation(len(mixtures)))]
        ):
            to_solvent = between_solvents[np.unique(solvent[cell])].min(axis=0)[solvent[earlier]]
            apart = between_solutes[np.unique(solute[cell])].min(axis=0)[solute[earlier]]
            apart += np.where(is_mixture[earlier], to_solvent, 0.1 if rows.vapor[cell].any() else 9.0)
            apart += 0.25 * random.random(len(earlier)) + 0.15 * (rows.channels[earlier, 0] == 0)
            near = (
                earlier[np.argpartition(apart, _CONDITIONING_ROWS)[:_CONDITIONING_ROWS]]
                if len(earlier) > _CONDITIONING_ROWS
                else earlier
            )
            yield Block(np.r_[near, cell], len(cell), self._among(np.r_[near, cell]))
            earlier = np.r_[earlier, cell]
