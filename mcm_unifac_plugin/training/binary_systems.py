"""Binary states, laid out system by system for the training kernel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.groups import find_groups, required_groups
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.schemes import Scheme
from mcm_unifac_plugin.components.sizes import uniquac_size
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.fitting.measured_points import require_points
from mcm_unifac_plugin.jit import in_threads
from mcm_unifac_plugin.training import binary_kernel


class Molecule(NamedTuple):
    """Volume, and area by site: a table row for UNIFAC, the component's own index for UNIQUAC."""

    r: float
    areas: dict[int, float]
    volume_exponent: float = 1.0

    @property
    def q(self) -> float:
        return sum(self.areas.values())


def usable_part(data: Dataset, scheme: Scheme | None) -> tuple[Dataset, list[Molecule]]:
    """The points whose components a model can describe, and those components. No scheme means UNIQUAC."""
    data = data.compact()
    if scheme is None:
        usable = [uniquac_size(entry) is not None for entry in data.components]
        data = data.keep_components(usable, "structure unknown").compact()
    else:
        usable = [find_groups(entry, scheme) is not None for entry in data.components]
        data = data.keep_components(usable, f"no groups in the {scheme.name} scheme").compact()
    return require_points(data), [molecule_of(entry, scheme, index) for index, entry in enumerate(data.components)]


def molecule_of(substance: Component, scheme: Scheme | None, index: int) -> Molecule:
    if scheme is None:
        size = uniquac_size(substance)
        assert size is not None
        return Molecule(size[0], {index: size[1]})
    return group_molecule(required_groups(substance, scheme), scheme)


def group_molecule(groups: Mapping[int, int], scheme: Scheme) -> Molecule:
    areas = {scheme.row_of[number]: area for number, area in scheme.areas(groups).items()}
    return Molecule(scheme.size(groups)[0], areas, scheme.volume_exponent)


@dataclass(frozen=True, eq=False)
class Systems:
    """Binary systems with their own sites, and where each of their parameters sits in a table.

    ``rows`` and ``columns`` list the site pairs of all systems, in the kernel's order.
    """

    areas: Floats
    sites: Ints
    sizes: Ints
    pair_starts: Ints
    rows: Ints
    columns: Ints
    # r, q and r to the scheme's power, (S, 3, 2).
    shapes: Floats

    @classmethod
    def of(cls, molecules: Sequence[Molecule], pairs: Ints) -> Self:
        sites = [sorted(molecules[i].areas.keys() | molecules[j].areas.keys()) for i, j in pairs.tolist()]
        sizes = np.array([len(own) for own in sites], dtype=np.int64)
        areas = np.zeros((len(pairs), 2, sizes.max(initial=1)))
        padded = np.zeros((len(pairs), areas.shape[2]), np.int64)
        for system, (pair, own) in enumerate(zip(pairs.tolist(), sites, strict=True)):
            areas[system, :, : len(own)] = [[molecules[i].areas.get(site, 0.0) for site in own] for i in pair]
            padded[system, : len(own)] = own
        site_pairs = [(m, n) for own in sites for n in own for m in own if m != n]
        rows, columns = np.array(site_pairs, dtype=np.int64).reshape(-1, 2).T.copy()
        shapes = np.array([(entry.r, entry.q, entry.r**entry.volume_exponent) for entry in molecules])
        starts = np.concatenate([[0], np.cumsum(sizes * (sizes - 1))])
        return cls(areas, padded, sizes, starts, rows, columns, shapes[pairs].transpose(0, 2, 1).copy())

    def residual_terms(self, a: Floats, b: Floats, system: Ints, T: Floats, x1: Floats) -> Floats:
        """Residual ln γ1 and ln γ2, and hE / R, (states, 3)."""
        out = np.empty((len(T), 3))

        def fill_share(start: int, stop: int) -> None:
            at = slice(start, stop)
            psi = np.empty(self.areas.shape[2])
            binary_kernel.forward(
                self.areas, self.sizes, self.pair_starts, a, b, system[at], T[at], x1[at], psi, out[at]
            )

        in_threads(fill_share, len(T))
        return out

    def add_gradients(
        self, a: Floats, b: Floats, system: Ints, T: Floats, x1: Floats, by_terms: Floats, targets: Ints,
        by_a: Floats, by_b: Floats,
    ) -> None:  # fmt: skip
        layout = (self.areas, self.sizes, self.pair_starts)
        psi = np.empty(self.areas.shape[2])
        binary_kernel.backward(*layout, a, b, system, T, x1, psi, by_terms, targets, by_a, by_b)

    def combinatorial(self, system: Ints, x1: Floats) -> Floats:
        """The part of ln γ that has no trained parameter, (n, 2)."""
        terms = np.zeros((len(x1), 2))
        binary_kernel.add_combinatorial(self.shapes, system, x1, terms)
        return terms


@dataclass(frozen=True, eq=False)
class States:
    """Distinct (system, T, x1), sorted by system."""

    systems: Systems
    system: Ints
    starts: Ints
    T: Floats
    x1: Floats

    @classmethod
    def of(cls, systems: Systems, system: Ints, T: Floats, x1: Floats) -> tuple[Self, Ints]:
        """The states, and which of them each of the given ones is."""
        order = np.lexsort((x1, T, system))
        is_new = np.r_[True, (np.diff(system[order]) != 0) | (np.diff(T[order]) != 0) | (np.diff(x1[order]) != 0)]
        position = np.empty(len(order), dtype=np.int64)
        position[order] = np.cumsum(is_new) - 1
        first = order[is_new]
        starts = np.searchsorted(system[first], np.arange(len(systems.sizes) + 1))
        return cls(systems, system[first], starts, T[first], x1[first]), position

    def residual_terms(self, a: Floats, b: Floats) -> Floats:
        return self.systems.residual_terms(a, b, self.system, self.T, self.x1)

    def gradient(self, a: Floats, b: Floats, by_terms: Floats) -> tuple[Floats, Floats]:
        """Gradients in a and b of a function whose gradient in the terms is `by_terms`."""
        by_a, by_b = np.zeros(len(a)), np.zeros(len(b))

        def add_share(start: int, stop: int) -> None:
            # Whole systems, which own their parameters: threads then neither race nor reorder sums.
            at = slice(*self.starts[np.searchsorted(self.starts, [start, stop])])
            state = (self.system[at], self.T[at], self.x1[at])
            self.systems.add_gradients(
                a, b, *state, by_terms[at], self.systems.pair_starts[self.system[at]], by_a, by_b
            )

        in_threads(add_share, len(self.T))
        return by_a, by_b
