"""A stored Gaussian process with the covariance of `process_kernel`, asked about any molecules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.properties import process_kernel
from mcm_unifac_plugin.properties.molecule_features import Molecules
from mcm_unifac_plugin.properties.process_kernel import Rows

HYPER_PREFIX = "hyper_"


def with_prefix(arrays: Mapping[str, NDArray[Any]], prefix: str) -> dict[str, NDArray[Any]]:
    """The arrays whose names have a prefix, by the rest of their names."""
    return {name.removeprefix(prefix): values for name, values in arrays.items() if name.startswith(prefix)}


@dataclass(frozen=True, eq=False)
class StructureProcess:
    """``arrays`` hold the hyperparameters, the molecules with their ``keys``, and each row's weight and noise."""

    arrays: Mapping[str, NDArray[Any]]
    nearest_rows: int = 700

    @cached_property
    def hyper(self) -> dict[str, Floats]:
        return with_prefix(self.arrays, HYPER_PREFIX)

    @cached_property
    def rows(self) -> Rows:
        return Rows(*(self.arrays[name] for name in Rows._fields))

    @cached_property
    def places(self) -> dict[str, int]:
        return {key: place for place, key in enumerate(self.arrays["keys"].tolist())}

    @cached_property
    def _known(self) -> Molecules:
        descriptors = self.arrays["descriptors"]
        return Molecules(descriptors, np.zeros((len(descriptors), 0), np.int64), self.arrays["pieces"])

    def _means(self, molecules: Molecules, descriptors: Floats, asked: Rows) -> Floats:
        hyper, count = self.hyper, len(self._known)
        kernels: list[Any] = [None] * len(hyper["ln_shares"])
        for side in (0, 1):
            distinct, position = np.unique(asked[side], return_inverse=True)
            overlaps = molecules.overlaps(distinct, np.arange(count))
            for number in range(side, len(kernels), 2):
                own, known = (
                    process_kernel.placed(np, hyper, number, descriptors[at]) for at in (distinct, slice(count))
                )
                between = process_kernel.kernel_between(np, hyper, number, own, known, overlaps)
                kernels[number] = between[:, self.rows[side]][position if len(distinct) > 1 else [0]]
        is_same = (asked.solute[:, None] == self.rows.solute) & (asked.solvent[:, None] == self.rows.solvent)
        loadings = (process_kernel.loadings(np, hyper, descriptors, rows) for rows in (asked, self.rows))
        cross = process_kernel.covariance(kernels, is_same, *loadings)
        return np.asarray(process_kernel.prior_mean(hyper, asked) + cross @ self.arrays["weights"])

    def _nearest_rows(self, molecules: Molecules, descriptors: Floats, place: int) -> Ints:
        count = len(self._known)
        overlaps = molecules.overlaps(np.array([place]), np.arange(count))
        apart = process_kernel.unlikeness(descriptors[[place]], descriptors[:count], overlaps)[0]
        return np.argsort(apart[self.rows.solute], kind="stable")[: self.nearest_rows]

    def posterior(self, keys: Sequence[str], described: Molecules, asked: Rows) -> tuple[Floats, Floats]:
        """Mean and covariance of rows of one solute. They name their molecules by places among the `described`.

        The covariance is conditioned on the rows of the nearest solutes only, which errs on the wide side.
        """
        count = len(self._known)
        places = np.array([self.places.get(key, count + at) for at, key in enumerate(keys)])
        asked = asked._replace(solute=places[asked.solute], solvent=places[asked.solvent])
        molecules = self._known.joined(Molecules(described.descriptors, described.groups[:, :0], described.pieces))
        descriptors = process_kernel.standardized(molecules.descriptors, self.arrays["standard"])
        near = self._nearest_rows(molecules, descriptors, asked.solute[0])
        size = len(asked.solute)
        together = Rows(*map(np.concatenate, zip(asked, self.rows.take(near), strict=True)))
        joint = process_kernel.covariance_among(np, self.hyper, descriptors, molecules.overlaps, together)
        observed = joint[size:, size:] + np.diag(self.arrays["noise"][near])
        covariance = joint[:size, :size] - joint[:size, size:] @ np.linalg.solve(observed, joint[size:, :size])
        return self._means(molecules, descriptors, asked), covariance
