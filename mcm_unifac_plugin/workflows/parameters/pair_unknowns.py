"""The unknowns of a fit of UNIQUAC, NRTL or Wilson."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mcm_unifac_plugin.activity.curve_fit import CurveFit, Curves
from mcm_unifac_plugin.activity.registry import PAIR_EQUATIONS
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.workflows.parameters.binary_models import BinaryParameters

PER_PAIR = 5
# Above an α of about 0.43 NRTL cannot split a symmetric mixture, and may split others twice.
BOUNDS = np.array([[-25.0] * 4 + [0.1], [25.0] * 4 + [0.6]])
CENTRE = np.array([0.0, 0.0, 0.0, 0.0, 0.3])
# Large parameters of opposite sign cancel in the binary, and not in a mixture.
RIDGE = (0.004 * np.array([1, 1, 1, 1, 20])) ** 2


@dataclass(frozen=True, eq=False)
class PairUnknowns:
    """For each pair i < j in turn: both directions' values in the middle of the range, their enthalpic parts, and α."""

    template: BinaryParameters
    constant_term: bool
    alpha: float | None

    def temperatures(self, count: int) -> Floats:
        assert self.template.T_range is not None
        return np.linspace(*self.template.T_range, count)

    def among(self, members: Sequence[int]) -> "PairUnknowns":
        components = [self.template.components[place] for place in members]
        return replace(
            self, template=replace(self.template, components=components, sizes=self.template.sizes[:, members])
        )

    def parameters(self, unknowns: Floats) -> BinaryParameters:
        count = len(self.template.components)
        by_pair = unknowns.reshape(-1, PER_PAIR)
        i, j = np.triu_indices(count, 1)
        values, enthalpic, alpha = np.zeros((3, count, count))
        values[i, j], values[j, i], enthalpic[i, j], enthalpic[j, i] = by_pair[:, :4].T
        enthalpic = enthalpic if self.constant_term else values
        if PAIR_EQUATIONS[self.template.model].has_alpha:
            alpha[i, j] = alpha[j, i] = by_pair[:, 4] if self.alpha is None else self.alpha
        return replace(self.template, a=values - enthalpic, b=enthalpic * self.temperatures(2).mean(), alpha=alpha)

    def curve_fit(self, T: Floats, xs: Floats, ln_gamma: Floats, weights: Floats) -> CurveFit:
        """To ln γ at these states, each of which has one weight."""
        count = xs.shape[1]
        pairs = count * (count - 1) // 2
        base = self.parameters(np.zeros(pairs * PER_PAIR)).kernel_model
        directions = np.array([self.parameters(unit).kernel_model.interactions for unit in np.eye(pairs * PER_PAIR)])
        targets = np.column_stack([ln_gamma, np.zeros(len(T))])
        parts = (base.molecules, T, xs, targets, np.ones(targets.shape), np.outer(weights, [1.0] * count + [0.0]))
        curves = Curves(*(part[None] for part in parts))
        return CurveFit(
            base, directions - base.interactions, curves, np.diag(np.tile(RIDGE, pairs)), np.tile(CENTRE, pairs)
        )
