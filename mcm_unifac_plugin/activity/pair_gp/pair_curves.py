"""The curves of ln γ and hE that the pair process gives for a binary, and UNIQUAC fitted to them.

The constants here belong to the stored format.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from fluids.constants import R

from mcm_unifac_plugin.activity.molecules import evaluate_states, uniquac_molecules
from mcm_unifac_plugin.activity.pair_gp import pair_process
from mcm_unifac_plugin.activity.pair_gp.pair_process import Member, Process
from mcm_unifac_plugin.activity.projection import closest_uniquac
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.tables.posterior import T_REFERENCE

_T = np.array([295.0, 330.0, 370.0])
_X1 = np.array([0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0])
# Where a liquid splits, these three compositions move to the edges and the middle of the gap.
_EDGES, _MIDDLE = [2, 4], 3
_SEARCH_X1 = 1 / (1 + np.exp(-1.2 * np.sinh(np.linspace(-2.9, 2.9, 61))))
_GRID = (len(_T), len(_X1), 3)

_SCALES = np.zeros(_GRID) + np.array([0.03, 0.03, 40.0 / R])
_SCALES[:, 0, 0] = _SCALES[:, -1, 1] = 0.06
_WEIGHTS = np.zeros(_GRID)
_WEIGHTS[:, 0, 0] = _WEIGHTS[:, -1, 1] = [1.32, 1.32, 0.66]
_WEIGHTS[:, 1:-1] = np.array([[0.4, 0.4, 0.4], [0.6, 0.6, 0.12], [0.5, 0.5, 0.02]])[:, None]
_EDGE_WEIGHT = 3.0
# Large parameters of opposite sign cancel in a binary but not in a ternary, so they cost more.
_RIDGE = np.kron([[1, 1], [1, 1]], np.eye(2)) * 0.025 + np.kron([[1, -1], [-1, 1]], np.eye(2)) * 0.5
# Keeps the posterior to directions in which UNIQUAC is nearly linear.
_LINEAR_RIDGE = 30.0 * np.eye(4)
_STD_CALIBRATION = 1.6


def _states(x1: Floats) -> tuple[Ints, Floats, Floats]:
    """System, T and x1, from a row of compositions for each temperature."""
    return np.zeros(x1.size, np.int64), np.repeat(_T, x1.shape[1]), x1.ravel()


def _terms(molecules: Floats, interactions: Floats, x1: Floats) -> Floats:
    _, T, x = _states(x1)
    ln_gamma, hE = evaluate_states(molecules, interactions, T, np.column_stack([x, 1 - x]))
    return np.column_stack([ln_gamma, hE / R]).reshape(*x1.shape, 3)


def _widest_gap(ln_gamma: Floats) -> Floats | None:
    """From ln γ at the search compositions, by the lower hull of the Gibbs energy."""
    from scipy.spatial import ConvexHull

    x = _SEARCH_X1
    energy = x * (ln_gamma[:, 0] + np.log(x)) + (1 - x) * (ln_gamma[:, 1] + np.log1p(-x))
    if (np.diff(np.diff(energy) / np.diff(x)) > 0).all():
        return None
    # A point above all others leaves only the lower hull.
    hull = np.sort(ConvexHull(np.column_stack([np.r_[x, 0.5], np.r_[energy, energy.max() + 50]])).vertices)[:-1]
    widths = np.diff(x[hull]) * (np.diff(hull) > 1)
    return x[hull[widths.argmax() :][:2]] if widths.any() else None


def _compositions_and_weights(searched: Floats) -> tuple[Floats, Floats]:
    """UNIQUAC that has the right γ at both edges of a gap has the right gap."""
    x1, weights = np.tile(_X1, (len(_T), 1)), _WEIGHTS.copy()
    # The middle of a wide gap is no state that a liquid is ever in.
    reachable = 1 / (1 + (max(searched[:, len(_SEARCH_X1) // 2, :2].mean(), 0.0) / 0.9) ** 4)
    for level, gap in enumerate(map(_widest_gap, searched)):
        if gap is not None:
            low, high = gap
            x1[level] = [0.0, low / 2, low, (low + high) / 2, high, (1 + high) / 2, 1.0]
            weights[level, _EDGES, :2] *= _EDGE_WEIGHT
            weights[level, _MIDDLE] *= reachable
    return x1, weights


@dataclass(frozen=True, eq=False)
class Projection:
    """UNIQUAC fitted to the process's curves of one pair. ``curvature`` is that of the fit's cost."""

    parameters: Floats
    curvature: Floats
    _process: Process
    _members: tuple[Member, Member]
    _pull: Floats

    @cached_property
    def covariance(self) -> Floats:
        response = _STD_CALIBRATION * np.linalg.solve(self.curvature + _LINEAR_RIDGE, self._pull)
        covariance: Floats = response @ self._process.covariance(*self._members) @ response.T
        return covariance


def project(process: Process, first: Member, second: Member, own_part: Floats | float = 0.0) -> Projection:
    """`own_part` is what a measured pair's data add to the mean of the process."""
    r, q = np.array([first.r, second.r]), np.array([first.q, second.q])
    base = pair_process.base_arrays(process.stored.base, [first.groups, second.groups])
    limits, _ = evaluate_states(*base, np.full(2, T_REFERENCE), np.eye(2)[::-1].copy())
    scale = pair_process.amplitudes(np.diagonal(limits), q)
    coefficients = (process.mean(first, second) + own_part) * scale

    def curves(x1: Floats) -> Floats:
        terms = _terms(*base, x1)
        pair_process.add_correction(q[None], coefficients[None], *_states(x1), terms.reshape(-1, 3))
        return terms

    x1, weights = _compositions_and_weights(curves(np.tile(_SEARCH_X1, (len(_T), 1))))
    targets = curves(x1) - _terms(uniquac_molecules(r, q), np.zeros((3, 2, 2)), x1)
    parameters, jacobian = closest_uniquac(first.q, second.q, _T, x1, targets, _SCALES, weights, _RIDGE)
    weighted = jacobian * weights.ravel()
    basis = pair_process.correction_basis(q[None], *_states(x1)).reshape(6, -1) * scale[:, None]
    pull = weighted @ (basis / _SCALES.ravel()).T
    return Projection(parameters, weighted @ jacobian.T + _RIDGE, process, (first, second), pull)
