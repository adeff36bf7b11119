"""Ternary tie lines in a UNIFAC fit: both liquids must have the same activities.

With the groups' area fractions θ, S_n = Σ_m θ_m Ψ_mn and t_in = Σ_m A_im Ψ_mn, a liquid gives component i

    Σ_n A_in (1 − ln S_n) − θ_n t_in / S_n        ∂/∂(−ln Ψ_mn) = Ψ_mn (A_in θ_m + A_im θ_n − θ_m θ_n t_in / S_n) / S_n

The pure component's term is the same in both liquids, and cancels.

Ternary VLE takes the same form: a line from the boiling liquid to a pure component gives that component's activity.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import softmax

from mcm_unifac_plugin.activity.mixture import mixture_if_covered
from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.equilibrium.batch import split_liquids
from mcm_unifac_plugin.fitting.loss import LEAST_FRACTION, RobustLoss
from mcm_unifac_plugin.fitting.points import evenly_chosen
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.training.binary_systems import Molecule

_MOST_LINES = 6
# A miss in ln a moves a composition by about its smaller fraction, so that sets the weight. Chosen on the tuning third.
_SCALE, _LOSS_POWER, _POWER_OF_FRACTION = 0.1, 0.6, 0.7
# For ternary VLE: the liquids taken of each system, and the scale in ln a and the power of their loss.
_MOST_BOILING_LIQUIDS, _BOILING_SCALE, _BOILING_POWER = 4, 0.03, 1.0


def _a_few_of_each(rows: pd.DataFrame, most: int) -> pd.DataFrame:
    systems = rows.groupby(["i", "j", "k"])
    return rows[evenly_chosen(systems.cumcount(), systems["T"].transform("size"), most)]


def measured_lines(data: Dataset) -> pd.DataFrame:
    rows = data.further[data.further["property"] == "ternary_lle"].dropna(subset=["x1_other", "x2_other"])
    return _a_few_of_each(rows, _MOST_LINES)


def boiling_liquids(data: Dataset) -> pd.DataFrame:
    rows = data.further[data.further["property"] == "ternary_vle"]
    return _a_few_of_each(
        rows[np.minimum(rows[["x1", "x2"]].min(axis=1), 1 - rows.x1 - rows.x2) > 0.01], _MOST_BOILING_LIQUIDS
    )


def boiling_lines(teacher: AssociationTable, substances: Sequence[Component], liquids: pd.DataFrame) -> pd.DataFrame:
    """A line from each liquid to each pure component, with the teacher's ``ln_a`` and vapor ``share`` of that one."""
    xs = np.column_stack([liquids.x1, liquids.x2, 1 - liquids.x1 - liquids.x2])
    ln_a = np.full(xs.shape, np.nan)
    for members, at in liquids.groupby(["i", "j", "k"]).indices.items():
        if mixture := mixture_if_covered([substances[place] for place in members], teacher):
            ln_a[at] = np.log(xs[at]) + mixture.evaluate(liquids["T"].to_numpy()[at], xs[at])[0]
    shares = softmax(ln_a + liquids[["ln_psat1", "ln_psat2", "ln_psat3"]].to_numpy(float), axis=1)
    lines = [
        liquids.assign(x1_other=pure[0], x2_other=pure[1], ln_a=ln_a[:, which], share=shares[:, which])
        for which, pure in enumerate(np.eye(3))
    ]
    return pd.concat(lines).dropna(subset="share")


def lines_of(teacher: AssociationTable, substances: Sequence[Component], feeds: pd.DataFrame) -> pd.DataFrame:
    """The rows whose feed ``x1``, ``x2`` the teacher splits in two, with both liquids in its place."""
    liquids = np.full((len(feeds), 2, 3), np.nan)
    zs = np.column_stack([feeds.x1, feeds.x2, 1 - feeds.x1 - feeds.x2]).clip(1e-6)
    for (*members, T), at in feeds.groupby(["i", "j", "k", "T"]).indices.items():
        if mixture := mixture_if_covered([substances[place] for place in members], teacher):
            counts, found = split_liquids(mixture, T, zs[at] / zs[at].sum(axis=1, keepdims=True))
            liquids[at[counts == 2]] = found[counts == 2, :2]
    (x1, x1_other), (x2, x2_other), _ = liquids.T
    return feeds.assign(x1=x1, x2=x2, x1_other=x1_other, x2_other=x2_other).dropna(subset="x1")


def _combinatorial(shapes: Floats, xs: Floats) -> Floats:
    """From r, q and r to the scheme's power, (n, 3, 3), and the liquids (n, 2, 3)."""
    relative = shapes[:, None] / (xs @ shapes)[:, :, None]
    volume, shape = relative[..., 2], relative[..., 0] / relative[..., 1]
    return np.asarray(1 - volume + np.log(volume) - 5 * shapes[:, None, :, 1] * (1 - shape + np.log(shape)))


@dataclass(frozen=True, eq=False)
class TieLines:
    """A line has three residuals ln a' − ln a''. Its `groups` are rows of the table, padded by ones without area."""

    members: Ints
    T: Floats
    groups: Ints
    areas: Floats
    theta: Floats
    without_residual_term: Floats
    loss: RobustLoss
    is_boiling: Mask
    # How far from zero each residual may lie at no cost.
    allowed: Floats | float = 0.0

    @classmethod
    def of(cls, rows: pd.DataFrame, molecules: Sequence[Molecule], size: int) -> Self:
        """`size` is that of the table, and a row's ``weight`` that of its system."""
        members = rows[["i", "j", "k"]].to_numpy(np.int64)
        x1 = rows[["x1", "x1_other"]].to_numpy(float)
        x2 = rows[["x2", "x2_other"]].to_numpy(float)
        xs = np.stack([x1, x2, 1 - x1 - x2], axis=2).clip(1e-9)
        areas = np.array([[entry.areas.get(site, 0.0) for site in range(size)] for entry in molecules])[members]
        is_used = areas.any(axis=1)
        groups = np.argsort(~is_used, axis=1, kind="stable")[:, : is_used.sum(axis=1).max()]
        areas = np.take_along_axis(areas, groups[:, None], axis=2)
        theta = xs @ areas / (xs @ areas).sum(axis=2, keepdims=True)
        shapes = np.array([(entry.r, entry.q, entry.r**entry.volume_exponent) for entry in molecules])[members]
        ln_a = np.log(xs) + _combinatorial(shapes, xs)
        importance = (2 / (1 / xs).sum(axis=1)) ** _POWER_OF_FRACTION * (xs.min(axis=1) > LEAST_FRACTION)
        target, share = rows.reindex(columns=["ln_a", "share"]).to_numpy(float).T[..., None]
        is_boiling = ~np.isnan(target)
        importance = np.where(is_boiling, 3 * share * (xs[:, 1] > 0.5), importance)
        counts = rows.groupby(["i", "j", "k", "weight"])["T"].transform("size").to_numpy()
        weights = importance * (rows.weight.to_numpy() / counts)[:, None]
        scales = np.where(is_boiling, _BOILING_SCALE, _SCALE).repeat(3)
        powers = np.where(is_boiling, _BOILING_POWER, _LOSS_POWER).repeat(3)
        loss = RobustLoss.of(2 * weights.ravel(), scales, powers)
        differences = ln_a[:, 0] - ln_a[:, 1] - np.nan_to_num(target)
        return cls(members, rows["T"].to_numpy(float), groups, areas, theta, differences, loss, is_boiling.ravel())

    def _terms(self, a: Floats, b: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The residuals, Ψ, S and t."""
        between = (self.groups[:, :, None], self.groups[:, None])
        psi = np.exp(-a[between] / self.T[:, None, None] - b[between])
        sums, t = self.theta @ psi, self.areas @ psi
        by_liquid = -np.log(sums) @ self.areas.swapaxes(1, 2) - (self.theta / sums) @ t.swapaxes(1, 2)
        residuals = (self.without_residual_term + by_liquid[:, 0] - by_liquid[:, 1]).ravel()
        return residuals - residuals.clip(-self.allowed, self.allowed), psi, sums, t

    def residuals(self, a: Floats, b: Floats) -> Floats:
        return self._terms(a, b)[0]

    def losses(self, a: Floats, b: Floats) -> Floats:
        return self.loss.terms(self.residuals(a, b))

    def linearized(self, a: Floats, b: Floats) -> tuple[Floats, sparse.coo_array]:
        """The residuals, and their slopes in −ln Ψ of each ordered pair, as row · size + column."""
        residuals, psi, sums, t = self._terms(a, b)
        slopes = np.zeros((*t.shape, t.shape[2]))
        for liquid, sign in enumerate((1.0, -1.0)):
            theta, S = self.theta[:, None, liquid], sums[:, None, liquid]
            by_column = (self.areas - theta * t / S) / S
            slopes += sign * (
                theta[..., None] * by_column[:, :, None] + self.areas[..., None] * (theta / S)[:, :, None]
            )
        slopes *= (psi * (1 - np.eye(psi.shape[1])))[:, None]
        slopes *= (residuals != 0).reshape(-1, 3, 1, 1)
        line, component, m, n = np.nonzero(slopes)
        places = (3 * line + component, self.groups[line, m] * len(a) + self.groups[line, n])
        return residuals, sparse.coo_array((slopes[line, component, m, n], places), (len(residuals), a.size))
