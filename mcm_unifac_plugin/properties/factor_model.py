"""Predictions of a factorized solute × solvent matrix."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import MissingPropertyError
from mcm_unifac_plugin.numerics.low_rank import (
    Features,
    product_curve,
)
from mcm_unifac_plugin.properties.baselines import baseline_matrix
from mcm_unifac_plugin.properties.model import Curve, PropertyModel
from mcm_unifac_plugin.properties.quantities import (
    T_NODES,
    through_nodes,
)

# The thesis's filter on PSRK, in ln(H/kPa). It keeps any model's absurd values out of the first step.
_PLAUSIBLE = (-10.0, 25.0)


def baseline_curves(name: str, solutes: Sequence[Component], solvents: Sequence[Component], T: float | None) -> Floats:
    """A physical model's coefficients of the terms, (solutes, solvents, 3); NaN where it does not apply."""
    values = np.stack([baseline_matrix(name, solutes, solvents, node) for node in ([T] if T else T_NODES)], axis=-1)
    values[(values < _PLAUSIBLE[0]) | (values > _PLAUSIBLE[1])] = np.nan
    return values * [1.0, 0.0, 0.0] if T else through_nodes(values)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FactorModel(PropertyModel):
    kind: ClassVar[str] = "property-factors"

    @cached_property
    def _features(self) -> list[Features]:
        return [Features(*side) for side in zip(self.arrays["mean"], self.arrays["covariance"], strict=True)]

    def curve(self, solute: Component, solvent: Component) -> Curve:
        i = self.trained_place(solute, 0)
        j = self.trained_place(solvent, 1)
        mean, covariance = product_curve(self._features[0], self._features[1], i, j)
        mean, covariance = np.pad(mean, (0, 3 - len(mean))), np.pad(covariance, (0, 3 - len(mean)))
        covariance[0, 0] += self.arrays["noise"] ** 2
        if boosted := str(self.arrays["boosts"]):
            mean += baseline_curves(boosted, [self.components[i]], [self.components[j]], self.T)[0, 0]
        if np.isnan(mean).any():
            raise MissingPropertyError(f"{boosted} lacks a pure-component property of {solute.name} or {solvent.name}.")
        return Curve(mean, covariance)
