"""The curves of ln γ and hE that the pair process gives for a binary, and UNIQUAC fitted to them.

UNIQUAC's parameters are the energies −ln τ12 and −ln τ21 at T_REFERENCE, each followed by its enthalpic part:
−ln τ = energy + enthalpy · (T_REFERENCE / T − 1).
The constants here belong to the stored format.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from fluids.constants import R

from mcm_unifac_plugin.activity.curve_fit import CurveFit, Curves
from mcm_unifac_plugin.activity.forms.unifac import GROUP_KERNELS, UNIQUAC_PAIRS, evaluate_groups, uniquac_molecules
from mcm_unifac_plugin.activity.legacy import pair_process
from mcm_unifac_plugin.activity.legacy.pair_process import Member, Process
from mcm_unifac_plugin.activity.probes import base_arrays
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.numerics.gaps import hull_gaps
from mcm_unifac_plugin.numerics.gauss_newton import Steps
from mcm_unifac_plugin.numerics.interface import PhaseModel, Solver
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
STARTS = np.array([[0.1, 0.1, 0.1, 0.1], [1.2, 0.8, -0.4, -0.2], [-0.4, -0.2, 1.2, 0.8]])
"""UNIQUAC can have several minima, which differ in how the energy is shared between the two directions."""
# A later start must be better by this much.
_SAME_COST = 1e-5


def _states(x1: Floats) -> tuple[Ints, Floats, Floats]:
    """System, T and x1, from a row of compositions for each temperature."""
    return np.zeros(x1.size, np.int64), np.repeat(_T, x1.shape[1]), x1.ravel()


def _terms(molecules: Floats, interactions: Floats, x1: Floats) -> Floats:
    _, T, x = _states(x1)
    ln_gamma, hE = evaluate_groups(molecules, interactions, T, np.column_stack([x, 1 - x]))
    return np.column_stack([ln_gamma, hE / R]).reshape(*x1.shape, 3)


def _widest_gap(ln_gamma: Floats) -> Floats | None:
    """From ln γ at the search compositions."""
    x = _SEARCH_X1
    energy = x * (ln_gamma[:, 0] + np.log(x)) + (1 - x) * (ln_gamma[:, 1] + np.log1p(-x))
    gaps = x[Solver(hull_gaps, [], 2e-4).call(x, energy)]
    return gaps[np.diff(gaps).argmax()] if len(gaps) else None


def _compositions_and_weights(searched: Floats) -> tuple[Floats, Floats]:
    """UNIQUAC that has the right γ at both edges of a gap has the right gap."""
    x1 = np.tile(_X1, (len(_T), 1))
    weights = _WEIGHTS.copy()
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


def _target_curves(process: Process, first: Member, second: Member, own_part: Floats | float) -> tuple[Curves, Floats]:
    """One pair's curves, and what each coefficient of the process adds to their scaled values, (6, values)."""
    r = np.array([first.r, second.r])
    q = np.array([first.q, second.q])
    base = base_arrays(process.stored.base, [first.groups, second.groups])
    limits, _ = evaluate_groups(*base, np.full(2, T_REFERENCE), np.eye(2)[::-1])
    scale = pair_process.amplitudes(np.diagonal(limits), q)
    coefficients = (process.mean(first, second) + own_part) * scale

    def terms_at(x1: Floats) -> Floats:
        terms = _terms(*base, x1)
        pair_process.correct(q[None], coefficients[None], *_states(x1), terms.reshape(-1, 3))
        return terms

    x1, weights = _compositions_and_weights(terms_at(np.tile(_SEARCH_X1, (len(_T), 1))))
    _, T, x = _states(x1)
    by_term = (values.reshape(-1, 3) for values in (terms_at(x1), _SCALES, weights))
    basis = pair_process.correction_basis(q[None], *_states(x1)).reshape(6, -1) * scale[:, None]
    return Curves(uniquac_molecules(r, q), T, np.column_stack([x, 1 - x]), *by_term), basis / _SCALES.ravel()


def project(
    process: Process, pairs: Sequence[tuple[Member, Member]], own_parts: Floats | None = None
) -> list[Projection]:
    """`own_parts` are what measured pairs' data add to the mean of the process."""
    parts = np.zeros(len(pairs)) if own_parts is None else own_parts
    each, bases = zip(
        *(_target_curves(process, *pair, part) for pair, part in zip(pairs, parts, strict=True)), strict=True
    )
    curves = Curves(*map(np.array, zip(*each, strict=True)))
    model = PhaseModel(GROUP_KERNELS, curves.molecules[0], np.zeros((3, 2, 2)))
    fit = CurveFit(model, UNIQUAC_PAIRS.directions, curves, _RIDGE, robust=True)
    parameters, costs, linearized_at = fit.solve(STARTS, Steps())
    every = np.arange(len(pairs))
    best = np.zeros(len(pairs), np.int64)
    for start in range(1, len(STARTS)):
        best[costs[:, start] < costs[every, best] - _SAME_COST] = start
    _, jacobians = fit.linearized(linearized_at[every, best], every)
    weighted = jacobians * curves.weights.reshape(len(pairs), 1, -1)
    return [
        Projection(
            parameters[k, best[k]], weighted[k] @ jacobians[k].T + _RIDGE, process, pair, weighted[k] @ bases[k].T
        )
        for k, pair in enumerate(pairs)
    ]
