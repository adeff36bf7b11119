"""The activity model of many binary systems, and its Jacobian in the parameters of `tables.posterior`."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.jit import kernel
from mcm_unifac_plugin.tables.posterior import T_REFERENCE
from mcm_unifac_plugin.training.binary_systems import Systems
from mcm_unifac_plugin.training.group_tables.observations import Linearization, Observations


@dataclass(frozen=True, eq=False)
class BinaryModels:
    """All systems at one value of their parameters."""

    systems: Systems
    a: Floats
    b: Floats

    @classmethod
    def of(cls, systems: Systems, a: Floats, b: Floats) -> Self:
        """From a table's whole matrices."""
        own = (systems.rows, systems.columns)
        return cls(systems, a[own], b[own])

    def __call__(self, system: Ints, T: Floats, x1: Floats) -> Floats:
        terms = self.systems.residual_terms(self.a, self.b, system, T, x1)
        terms[:, :2] += self.systems.combinatorial(system, x1)
        return terms

    def ln_gammas_on_grid(self, system: Ints, T: Floats, x1: Floats) -> Floats:
        return self.systems.ln_gammas_on_grid(self.a, self.b, system, T, x1)

    def jacobian(self, points: Observations, linear: Linearization) -> tuple[Floats, Ints]:
        """Each point's gradient in its system's (energy, enthalpy) pairs, end to end, and where each starts."""
        starts = np.concatenate([[0], np.cumsum(np.diff(self.systems.pair_starts)[points.system])])
        by_a, by_b = np.zeros((2, starts[-1]))
        for x1, by_terms in zip(linear.x1, linear.by_terms, strict=True):
            self.systems.add_gradients(self.a, self.b, points.system, points.T, x1, by_terms, starts, by_a, by_b)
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
