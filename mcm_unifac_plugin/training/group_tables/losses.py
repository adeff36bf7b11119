"""Robust losses that weigh systems and not points, and the noise of each source."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import boxcox1p

from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.data.dataset import Kind
from mcm_unifac_plugin.training.group_tables.observations import Observations

# A source is taken to have this many further points of the usual noise.
_BENEFIT_OF_THE_DOUBT = 10
# In scales. Up to about this, a residual is as likely the fault of the fit as of the source.
_MISFIT_OF_GOOD_DATA = 2.5


class Loss(NamedTuple):
    """Σ weight · ρ(residual / scale), where ρ is quadratic near 0 and grows with the power `tail` far out.

    A tail of 0 is the Cauchy likelihood, and 1 the absolute error. Below 0, the loss is bounded.
    """

    weights: Floats
    scales: Floats
    tail: Floats | float = 0.0

    def take(self, at: Mask) -> "Loss":
        return Loss(*(values[at] if isinstance(values, np.ndarray) else values for values in self))  # type: ignore[arg-type]

    def terms(self, residuals: Floats) -> Floats:
        rho = boxcox1p((residuals / self.scales) ** 2, self.tail / 2)
        return np.nan_to_num(self.weights * rho, nan=np.inf, posinf=np.inf)

    def precisions(self, residuals: Floats) -> Floats:
        """The weights of the least-squares problem that bounds the loss from above at these residuals."""
        return 2 * self.weights / self.scales**2 * (1 + (residuals / self.scales) ** 2) ** (self.tail / 2 - 1)


@dataclass(frozen=True)
class Weighting:
    """Scale, weight and tail for ln γ∞, ln p, ln γ from VLE, hE in J/mol, LLE and one-liquid points.

    A system's n points of one kind each weigh n to the minus `system_weighting`.
    """

    scales: tuple[float, ...]
    weights: tuple[float, ...]
    tails: tuple[float, ...]
    system_weighting: float

    def loss(self, points: Observations) -> Loss:
        scales = np.array(self.scales)[points.kind] * points.noise
        # Near the critical point, a small error in the Gibbs energy moves the edge of a gap far.
        scales /= np.where(points.kind == Kind.LLE, 1 + 8 * points.x1 * (1 - points.x1), 1.0)
        weights = np.array(self.weights)[points.kind] * points.count**-self.system_weighting
        return Loss(weights, scales, np.array(self.tails)[points.kind])


def with_source_noise(points: Observations, scaled_residuals: Floats) -> Observations:
    """Mark sources whose points scatter about a flexible fit of their own systems by more than their scale."""
    by_source = pd.Series(np.abs(scaled_residuals)).groupby([points.source, points.kind])
    size = by_source.transform("size")
    noise = np.sqrt(
        1 + (by_source.transform("median") / _MISFIT_OF_GOOD_DATA) ** 2 * size / (size + _BENEFIT_OF_THE_DOUBT)
    )
    return replace(points, noise=np.where(points.kind < len(Kind), noise, 1.0))


def noise_by_source(points: Observations) -> pd.Series:
    return pd.Series(points.noise).groupby([points.source, points.kind]).first()
