"""The weights of a UNIFAC fit, which weigh systems and not points, and the noise of each source."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.data.dataset import Kind
from mcm_unifac_plugin.fitting.loss import RobustLoss
from mcm_unifac_plugin.training.group_tables.observations import Observations

# A source is taken to have this many further points of the usual noise.
_BENEFIT_OF_THE_DOUBT = 10
# In scales. Up to about this, a residual is as likely the fault of the fit as of the source.
_MISFIT_OF_GOOD_DATA = 2.5


@dataclass(frozen=True)
class Weighting:
    """The `RobustLoss` of ln γ∞, ln p, ln γ from VLE, hE in J/mol, LLE, one-liquid points and ln(γ1 / γ2), in turn.

    A system's n points of one kind each weigh n to the minus `system_weighting`.
    """

    scales: tuple[float, ...]
    weights: tuple[float, ...]
    powers: tuple[float, ...]
    system_weighting: float

    def loss(self, points: Observations) -> RobustLoss:
        scales = np.array(self.scales)[points.kind] * points.noise
        # Near the critical point, a small error in the Gibbs energy moves the edge of a gap far.
        scales /= np.where(points.kind == Kind.LLE, 1 + 8 * points.x1 * (1 - points.x1), 1.0)
        weights = np.array(self.weights)[points.kind] * points.count**-self.system_weighting
        return RobustLoss.of(2 * weights, scales, np.array(self.powers)[points.kind])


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
