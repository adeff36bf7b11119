"""The activity model of many binary systems, and its Jacobian in the parameters of `tables.posterior`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mcm_unifac_plugin.activity.forms.unifac import GROUP_KERNELS
from mcm_unifac_plugin.activity.many_binaries import Binaries
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.jit import kernel
from mcm_unifac_plugin.tables.posterior import T_REFERENCE
from mcm_unifac_plugin.training.binary_systems import Systems


class Linearization(NamedTuple):
    """Residuals, and their gradients (2, n, 3) in the terms at two compositions (2, n)."""

    residuals: Floats
    x1: Floats
    by_terms: Floats


@dataclass(frozen=True, eq=False)
class GroupBinaries:
    """All systems, with a table's whole matrices a and b."""

    systems: Systems
    a: Floats
    b: Floats

    def by_size(self) -> Iterator[tuple[Ints, Binaries]]:
        """The systems that have equally many main groups, and their models."""
        for size in np.unique(self.systems.sizes):
            at = np.flatnonzero(self.systems.sizes == size)
            molecules = np.concatenate([self.systems.shapes[at].swapaxes(1, 2), self.systems.areas[at, :, :size]], 2)
            between = self.systems.sites[at, :size, None], self.systems.sites[at, None, :size]
            a, b = self.a[between], self.b[between]
            yield at, Binaries(GROUP_KERNELS, molecules, np.stack([a, b, np.zeros_like(a)], axis=1))

    def jacobian(self, system: Ints, T: Floats, linear: Linearization) -> tuple[Floats, Ints]:
        """Each point's gradient in its system's (energy, enthalpy) pairs, end to end, and where each starts."""
        starts = np.concatenate([[0], np.cumsum(np.diff(self.systems.pair_starts)[system])])
        a, b = (matrix[self.systems.rows, self.systems.columns] for matrix in (self.a, self.b))
        by_a, by_b = np.zeros((2, starts[-1]))
        for x1, by_terms in zip(linear.x1, linear.by_terms, strict=True):
            self.systems.add_gradients(a, b, system, T, x1, by_terms, starts, by_a, by_b)
        return np.column_stack([by_b, T_REFERENCE * by_a - by_b]), starts


@kernel
def add_normal_equations(
    jacobian: Floats, starts: Ints, system: Ints, precisions: Floats, residuals: Floats,
    places: Ints, place_starts: Ints, matrix: Floats, gradient: Floats,
) -> None:  # fmt: skip
    """Add JᵀWJ and JᵀWr. `jacobian` is flat, and `places` gives each system's parameters their index."""
    widest = np.max(place_starts[1:] - place_starts[:-1])
    block = np.zeros((widest, widest))
    for k in range(len(system)):
        row = jacobian[starts[k] : starts[k + 1]]
        own = places[place_starts[system[k]] : place_starts[system[k] + 1]]
        for m in range(len(row) if precisions[k] else 0):
            weighted = precisions[k] * row[m]
            gradient[own[m]] += weighted * residuals[k]
            for n in range(len(row)):
                block[m, n] += weighted * row[n]
        if k + 1 == len(system) or system[k + 1] != system[k]:
            for m in range(len(row)):
                for n in range(len(row)):
                    matrix[own[m], own[n]] += block[m, n]
                    block[m, n] = 0.0
