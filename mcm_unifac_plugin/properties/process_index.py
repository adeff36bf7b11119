"""The training rows of the dilution process, arranged so that one prediction reads little of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.properties import process_kernel
from mcm_unifac_plugin.properties.molecule_features import Molecules
from mcm_unifac_plugin.properties.process_kernel import Hyperparameters, Rows

_NEAREST_ROWS = 160
_MOST_VIEWS = 400


class View(NamedTuple):
    """All that depends on one molecule in one role.

    Attributes
    ----------
    kernels
        A solute's kernels to all known molecules. For a solvent, each product's weights summed over the rows'
        solvents, (channels, molecules).
    unlikeness
        To all known molecules.
    """

    place: int
    kernels: list[Floats]
    unlikeness: Floats


class ProcessIndex:
    def __init__(self, hyper: Hyperparameters, descriptors: Floats, rows: Rows, weights: Floats) -> None:
        self._hyper, self._descriptors, self._rows = hyper, descriptors, rows
        self._placed = [
            process_kernel.placed(np, hyper, number, descriptors) for number in range(len(hyper["ln_shares"]))
        ]
        count = len(descriptors)
        *products, vapor, self._own = (
            values * weights[:, None] for values in process_kernel.loadings(np, hyper, descriptors, rows)
        )
        self._products = [
            sparse.vstack(
                [sparse.csr_array((column, (rows.solute, rows.solvent)), (count, count)) for column in values.T], "csr"
            )
            for values in products
        ]
        self._vapor = np.array([np.bincount(rows.solute, column, count) for column in vapor.T])
        self._solvent_or_none = np.where(rows.liquid, rows.solvent, count)
        self._slope_penalty = 0.3 * (rows.channels[:, 0] == 0)
        self._views: dict[tuple[int, int], View] = {}

    def view(self, molecules: Molecules, descriptors: Floats, role: int, place: int) -> View:
        """`molecules` are the known ones, and then any newcomers."""
        if view := self._views.get((role, place)):
            return view
        count = len(self._descriptors)
        own = descriptors[[place]]
        overlaps = molecules.overlaps(np.array([place]), np.arange(count))
        kernels = [
            process_kernel.kernel_between(
                np, self._hyper, number, process_kernel.placed(np, self._hyper, number, own), known, overlaps
            )[0]
            for number, known in list(enumerate(self._placed))[role::2]
        ]
        if role:
            kernels = [
                (matrix @ kernel).reshape(-1, count) for matrix, kernel in zip(self._products, kernels, strict=True)
            ]
        view = View(place, kernels, process_kernel.unlikeness(own, self._descriptors, overlaps)[0])
        if len(self._views) > _MOST_VIEWS:
            self._views.clear()
        if place < count:
            self._views[role, place] = view
        return view

    def mean(self, solute: View, solvent: View, loadings: Sequence[Floats]) -> Floats:
        """`process_kernel.covariance` with all rows, times their weights."""
        is_same = (self._rows.solute == solute.place) & (self._rows.solvent == solvent.place)
        sums = [summed @ kernel for kernel, summed in zip(solute.kernels, solvent.kernels, strict=False)]
        sums += [self._vapor @ solute.kernels[-1], self._own[np.flatnonzero(is_same)].sum(axis=0)]
        return np.asarray(sum(own @ total for own, total in zip(loadings, sums, strict=True)))

    def nearest_rows(self, solute: View, solvent: View, in_vapor: bool) -> Ints:
        rows = self._rows
        to_solvent = np.append(solvent.unlikeness, 0.5 if in_vapor else 9.0)
        apart = solute.unlikeness.take(rows.solute) + to_solvent.take(self._solvent_or_none)
        shares_one = np.flatnonzero((rows.solute == solute.place) | (rows.solvent == solvent.place))
        adjustments = self._slope_penalty.copy()
        adjustments[shares_one] -= 0.4
        apart += adjustments
        return np.argpartition(apart, min(_NEAREST_ROWS, len(apart) - 1))[:_NEAREST_ROWS]
