"""The named parameters of a pair of components, and how they enter a form's arrays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.numerics.interface import Form, PhaseModel


@cache
def pairs_among(count: int) -> Ints:
    """The places i < j among so many components: (0, 1), (0, 2), ... and then (1, 2), ..."""
    return np.column_stack(np.triu_indices(count, 1))


@dataclass(frozen=True, eq=False)
class ParameterLayout:
    """A pair's interactions are ``fixed + Σ_k parameter_k · directions_k``.

    Tables predict through a layout, and `fitting` adjusts the parameters of any layout.

    Attributes
    ----------
    molecules
        From the components' own parameters, (..., N, columns), to the form's ``molecules``.
    directions
        (parameters, coefficients, 2, 2): what each parameter adds to the interactions of a binary.
    bounds
        The lowest and the highest value of each parameter, (2, parameters).
    effective
        From the components' parameters of pairs, (..., 2, columns), to whether each parameter has any effect on them.
    """

    form: Form
    molecules: Callable[[Floats], Floats]
    names: tuple[str, ...]
    directions: Floats
    fixed: Floats | float = 0.0
    bounds: Floats | None = None
    effective: Callable[[Floats], Mask] | None = None

    def bounds_of_pairs(self, count: int) -> Floats | None:
        """A copy of the bounds for each of `count` pairs, (2, pairs, parameters)."""
        return None if self.bounds is None else np.repeat(self.bounds[:, None], count, axis=1)

    @classmethod
    def of_terms(cls, form: Form, molecules: Callable[[Floats], Floats], terms: Mapping[str, ArrayLike]) -> Self:
        """Each term is a `series` in T. The parameters are all terms from component 1 to 2, and then from 2 to 1."""
        series = np.array(list(terms.values()), dtype=float)
        directions = np.zeros((2, *series.shape, 2, 2))
        directions[0, ..., 0, 1] = series
        directions[1, ..., 1, 0] = series
        names = tuple(f"{name}{ends}" for ends in ("12", "21") for name in terms)
        return cls(form, molecules, names, np.concatenate(directions))

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def mirrored(self) -> Ints:
        """The order in which the parameters of (1, 2) are those of (2, 1), for a layout of terms."""
        is_mirror = (self.directions[:, None] == self.directions.swapaxes(2, 3)).all(axis=(2, 3, 4))
        return np.asarray(is_mirror.argmax(axis=1))

    def interactions(self, parameters: Floats, count: int = 2, offsets: Floats | float = 0.0) -> Floats:
        """Of `count` components, from the parameters of all `pairs_among` them, (..., pairs, parameters).

        `offsets` are added to the interactions of each pair.
        """
        by_pair = self.fixed + offsets + np.tensordot(parameters, self.directions, 1)
        by_coefficient = np.moveaxis(by_pair, -4, -3)
        i, j = pairs_among(count).T
        interactions = np.zeros((*by_coefficient.shape[:-3], count, count))
        interactions[..., i, j] = by_coefficient[..., 0, 1]
        interactions[..., j, i] = by_coefficient[..., 1, 0]
        return interactions

    def model(self, components: Floats, parameters: Floats, offsets: Floats | float = 0.0) -> PhaseModel:
        """Of one mixture, from a row of `components` for each of them, and the parameters of its pairs."""
        by_pair = np.reshape(parameters, (-1, len(self)))
        return PhaseModel(self.form, self.molecules(components), self.interactions(by_pair, len(components), offsets))
