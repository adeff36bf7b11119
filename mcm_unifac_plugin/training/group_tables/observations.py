"""Every kind of measurement as a residual of ln γ and hE at no more than two states.

That is all a Gauss-Newton fit needs to know of them, whatever its parameters are.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, Self

import numpy as np
import pandas as pd
from fluids.constants import R
from numpy.typing import NDArray
from scipy.special import expit

from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.fitting.miscibility import one_liquid_states
from mcm_unifac_plugin.gases.dimers import vapor_over


class Evaluate(Protocol):
    """The liquid model of many binary systems."""

    def __call__(self, system: Ints, T: Floats, x1: Floats, /) -> Floats:
        """ln γ1, ln γ2 and hE / R, (n, 3)."""

    def ln_gammas_on_grid(self, system: Ints, T: Floats, x1: Floats) -> Floats:
        """Of each system at its T, and all compositions, (systems, x1, 2)."""


ONE_LIQUID = len(Kind)
"""A further kind: the least stiffness of the system at this temperature, which is negative if it splits."""
VOLATILITY = ONE_LIQUID + 1
"""A further kind: ln(γ1 / γ2)."""

_TRIAL_PHASES = expit(1.2 * np.sinh(np.linspace(-2.7, 2.7, 28)))
_SMALLEST_DISTANCE = 0.03
_STIFFNESS_GRID = np.linspace(0.02, 0.98, 25)
# 1 + d ln γ1/d ln x1 is 1 in an ideal liquid and 0 where it turns unstable.
LEAST_STIFFNESS = 0.04


class Linearization(NamedTuple):
    """Residuals, and their gradients (2, n, 3) in the terms at two compositions (2, n)."""

    residuals: Floats
    x1: Floats
    by_terms: Floats


@dataclass(frozen=True, eq=False)
class Observations:
    """Points sorted by system. ``count`` is how many of its kind a point's system has."""

    system: Ints
    kind: Ints
    T: Floats
    x1: Floats
    value: Floats
    which: Ints
    ln_psats: Floats
    root_Ks: Floats
    source: NDArray[np.object_]
    count: Floats
    # How many times noisier than usual a point's source is.
    noise: Floats
    # (n, 2): between these a residual counts as none, and outside only by its distance to them.
    allowed: Floats

    @classmethod
    def of(cls, data: Dataset, most_points: int | None = None) -> Self:
        """`most_points` thins out each system's points of one kind, evenly over T and x."""
        one_liquid = one_liquid_states(data).assign(kind=ONE_LIQUID, x1=0.5, value=LEAST_STIFFNESS, which=0, source="")
        points = pd.concat([data.points.assign(system=data.system), one_liquid], ignore_index=True)
        points["value"] = points.value.where(points.kind != Kind.LLE, 0.0)
        points = points.sort_values(["system", "kind", "which", "T", "x1"], kind="stable")
        cells = points.groupby(["system", "kind"])
        if most_points is not None:
            share = np.minimum(most_points / cells["T"].transform("size"), 1.0)
            rank = cells.cumcount()
            points = points[np.floor((rank + 1) * share + 0.5) > np.floor(rank * share + 0.5)]
        return cls(
            **{name: points[name].to_numpy(np.int64, copy=True) for name in ("system", "kind")},
            **{name: points[name].to_numpy(float, copy=True) for name in ("T", "x1", "value")},
            which=points.which.to_numpy(np.int64),
            ln_psats=points[["ln_psat1", "ln_psat2"]].to_numpy(float),
            root_Ks=points[["root_K1", "root_K2"]].to_numpy(float),
            source=points.source.to_numpy(object),
            noise=np.ones(len(points)),
            allowed=np.where((points.kind == ONE_LIQUID).to_numpy()[:, None], [0.0, np.inf], 0.0),
            count=points.groupby(["system", "kind"])["T"].transform("size").to_numpy(float),
        )

    @classmethod
    def at_states(cls, system: Ints, kind: Floats, T: Floats, x1: Floats, which: Floats) -> Self:
        """Synthetic points of ln γ or hE, whose values `answered_by` is to give."""
        size = len(system)
        return cls(
            system,
            kind.astype(np.int64),
            T.copy(),
            x1.copy(),
            np.zeros(size),
            which.astype(np.int64),
            np.zeros((size, 2)),
            np.zeros((size, 2)),
            np.full(size, "", dtype=object),
            np.ones(size),
            np.ones(size),
            np.zeros((size, 2)),
        )

    def __len__(self) -> int:
        return len(self.T)

    def joined(self, other: Self, system_offset: int) -> Self:
        other = replace(other, system=other.system + system_offset)
        return replace(
            self, **{name: np.concatenate([values, vars(other)[name]]) for name, values in vars(self).items()}
        )

    def answered_by(self, evaluate: Evaluate) -> Self:
        """The same states with a model's values in place of the measured ones."""
        return replace(self, value=self.value + self.linearize(evaluate).residuals)

    def take(self, at: Ints | Mask) -> Self:
        return replace(self, **{name: values[at] for name, values in vars(self).items()})

    def linearize(self, evaluate: Evaluate) -> Linearization:
        terms = evaluate(self.system, self.T, self.x1)
        result = Linearization(np.empty(len(self)), np.stack([self.x1, self.x1]), np.zeros((2, len(self), 3)))
        at = np.flatnonzero((self.kind == Kind.GAMMA_INF) | (self.kind == Kind.GAMMA_VLE))
        result.residuals[at] = terms[at, self.which[at]] - self.value[at]
        result.by_terms[0, at, self.which[at]] = 1.0
        at = np.flatnonzero(self.kind == Kind.HE)
        result.residuals[at] = R * terms[at, 2] - self.value[at]
        result.by_terms[0, at, 2] = R
        at = np.flatnonzero(self.kind == Kind.PRESSURE)
        fugacities = _pair(self.x1[at]) * np.exp(terms[at, :2] + self.ln_psats[at])
        P, ys = vapor_over(fugacities, self.root_Ks[at])
        result.residuals[at] = np.log(P) - self.value[at]
        # ∂ln P/∂ln f_i is y_i / Z, and 1 / Z = 2 − Σ f / P.
        result.by_terms[0, at, :2] = ys * (2 - fugacities.sum(axis=1) / P)[:, None]
        at = np.flatnonzero(self.kind == VOLATILITY)
        result.residuals[at] = terms[at, 0] - terms[at, 1] - self.value[at]
        result.by_terms[0, at, :2] = 1.0, -1.0
        self._add_gap_edges(evaluate, terms, result)
        self._add_one_liquid(evaluate, result)
        is_allowed = (result.residuals > self.allowed[:, 0]) & (result.residuals < self.allowed[:, 1])
        result.residuals[:] -= result.residuals.clip(*self.allowed.T)
        result.by_terms[:, is_allowed] = 0.0
        return result

    def _ln_activities(self, evaluate: Evaluate, at: Ints, grid: Floats) -> Floats:
        return np.asarray(evaluate.ln_gammas_on_grid(self.system[at], self.T[at], grid) + np.log(_pair(grid)))

    def _add_gap_edges(self, evaluate: Evaluate, terms: Floats, result: Linearization) -> None:
        """A liquid is on the edge of a gap if its tangent just touches the Gibbs energy elsewhere.

        The residual is that distance over the squared distance in x. Unlike the position of the edge,
        it has a gradient where the model has no gap yet, and it needs no second liquid to be measured.
        """
        at = np.flatnonzero(self.kind == Kind.LLE)
        own = terms[at, :2] + np.log(_pair(self.x1[at]))
        trials = self._ln_activities(evaluate, at, _TRIAL_PHASES)
        height = np.einsum("nki,ki->nk", trials, _pair(_TRIAL_PHASES)) - own @ _pair(_TRIAL_PHASES).T
        apart = np.abs(_TRIAL_PHASES - self.x1[at, None])
        height[apart < _SMALLEST_DISTANCE] = np.inf
        spread = np.maximum(apart, _SMALLEST_DISTANCE) ** 2
        best = np.where(height < 0, height, height / spread).argmin(axis=1)
        chosen = (np.arange(len(at)), best)
        result.residuals[at] = height[chosen] / spread[chosen] - self.value[at]
        result.x1[1, at] = _TRIAL_PHASES[best]
        result.by_terms[1, at, :2] = _pair(_TRIAL_PHASES[best]) / spread[chosen][:, None]
        result.by_terms[0, at] = -result.by_terms[1, at]

    def _add_one_liquid(self, evaluate: Evaluate, result: Linearization) -> None:
        at = np.flatnonzero(self.kind == ONE_LIQUID)
        ln_activities = self._ln_activities(evaluate, at, _STIFFNESS_GRID)
        steps = np.diff(np.log(_STIFFNESS_GRID / (1 - _STIFFNESS_GRID)))
        stiffness = np.diff(ln_activities[..., 0] - ln_activities[..., 1], axis=1) / steps
        weakest = stiffness.argmin(axis=1)
        result.residuals[at] = stiffness.min(axis=1) - self.value[at]
        result.x1[:, at] = _STIFFNESS_GRID[[weakest, weakest + 1]]
        result.by_terms[1, at, :2] = np.outer(1 / steps[weakest], [1.0, -1.0])
        result.by_terms[0, at] = -result.by_terms[1, at]


def _pair(x1: Floats) -> Floats:
    return np.stack([x1, 1 - x1], axis=-1)
