"""The UNIQUAC parameters that come closest to a teacher's binary, and split it only where the teacher does."""

from typing import NamedTuple

import numpy as np
from fluids.constants import R

from mcm_unifac_plugin.activity.from_teacher import fit_kernel
from mcm_unifac_plugin.activity.from_teacher.fit_kernel import MARGIN
from mcm_unifac_plugin.activity.many_binaries import Binaries
from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.numerics.interface import Solver

GUARDED_T = np.array([270.0, 290.0, 313.0, 339.0, 368.0, 400.0])
_GUARD_X1 = 1 / (1 + np.exp(-1.5 * np.sinh(np.linspace(-2.0, 2.0, 23))))
# A teacher whose stiffness is below this on the coarse grid splits beyond doubt.
_CLEAR_SPLIT = -0.2
# A teacher's narrowest gaps count as none, which also covers the interpolation in T.
_BARELY_SPLIT = -0.01

# The states, weights and ridge were chosen on the tuning third.
_T = np.array([290.0, 330.0, 380.0])
_X1 = np.r_[0.0, 1 / (1 + np.exp([3.8, 2.4, 1.2, 0.0, -1.2, -2.4, -3.8])), 1.0]
_X_LN_X = np.r_[0.0, _X1[1:] * np.log(_X1[1:])]
_SCALES = np.array([0.03, 0.03, 40.0 / R])
_BY_T = np.array([1.0, 1.2, 0.7])
_BY_X1 = np.array([1.5, 0.3, 0.8, 1.2, 1.2, 1.0, 0.6, 0.0, 0.0])
_WEIGHTS = np.zeros((len(_T), len(_X1), 3))
_WEIGHTS[..., 0] = np.outer(_BY_T, _BY_X1)
_WEIGHTS[..., 1] = _WEIGHTS[:, ::-1, 0]
_WEIGHTS[:2, 3:6, 2] = [[2.0], [1.0]]
_INSIDE_A_GAP, _GAP_DEPTH, _AT_AN_EDGE = 0.02, 0.01, 2.0
_EDGE_STEPS, _STEEP = 3, 0.05
# Large parameters of opposite sign cancel in a binary but not in a ternary, so they cost more.
_RIDGE = np.kron([[1, 1], [1, 1]], np.eye(2)) * 0.025 + np.kron([[1, -1], [-1, 1]], np.eye(2)) * 1.5
_SECONDS_IN_PYTHON = 0.02


class _Targets(NamedTuple):
    x1: Floats
    values: Floats
    weights: Floats


def _stiffness(x1: Floats, terms: Floats) -> Floats:
    """The least over a grid of compositions."""
    slopes = np.diff(terms[..., 0] - terms[..., 1]) / np.diff(np.log(x1 / (1 - x1)))
    return np.asarray(1 + slopes.min(axis=-1))


def _combinatorial(sizes: Floats, x1: Floats) -> Floats:
    """Of (B, 4) and (B, T, x1), for both components."""
    r, q = sizes[:, None, None, :2], sizes[:, None, None, 2:]
    x = x1[..., None]
    volume = r / (x * r[..., :1] + (1 - x) * r[..., 1:])
    shape = volume * (x * q[..., :1] + (1 - x) * q[..., 1:]) / q
    return np.asarray(1 - volume + np.log(volume) - 5 * q * (1 - shape + np.log(shape)))


def _heights(terms: Floats) -> Floats:
    """How far the Gibbs energy over RT lies above its convex hull."""
    energy = _X1 * terms[..., 0] + (1 - _X1) * terms[..., 1] + _X_LN_X + _X_LN_X[::-1]
    energy = np.ascontiguousarray(np.moveaxis(energy, -1, 0))
    hull = energy.copy()
    for low in range(len(_X1) - 2):
        for high in range(low + 2, len(_X1)):
            share = ((_X1[low + 1 : high] - _X1[low]) / (_X1[high] - _X1[low]))[:, None, None]
            np.minimum(
                hull[low + 1 : high], energy[low] + share * (energy[high] - energy[low]), out=hull[low + 1 : high]
            )
    return np.moveaxis(energy - hull, 0, -1)


def _gap_edges(teacher: Binaries, is_inside: Mask) -> tuple[Ints, Ints, Floats, Floats]:
    """The binaries and levels of T that split, with x1 and the terms near both edges.

    From the grid's states next to the gap, it takes a few steps of x1' = (1 − K2) / (K1 − K2), where K = γ' / γ''.
    """
    binary, level = np.nonzero(is_inside.any(axis=-1))
    inside = is_inside[binary, level]
    x1 = _X1[np.column_stack([inside.argmax(axis=1) - 1, len(_X1) - inside[:, ::-1].argmax(axis=1)])]
    states = (binary.repeat(2), _T[level].repeat(2))
    no_enthalpy = np.zeros(x1.size, dtype=bool)
    terms = teacher(*states, x1.ravel(), no_enthalpy).reshape(-1, 2, 3)
    for _ in range(_EDGE_STEPS):
        K1, K2 = np.exp((terms[:, 0, :2] - terms[:, 1, :2]).clip(-200, 200)).T
        is_valid = (K1 > 1) & (K2 < 1)
        low = (1 - K2[is_valid]) / (K1 - K2)[is_valid]
        x1[is_valid] = np.column_stack([low, K1[is_valid] * low]).clip(0, 1)
        terms = teacher(*states, x1.ravel(), no_enthalpy).reshape(-1, 2, 3)
    return binary, level, x1, terms


def _targets(teacher: Binaries, terms: Floats, sizes: Floats) -> _Targets:
    """No liquid is ever inside a gap, and UNIQUAC that has the right γ at both edges has the right gap."""
    heights = _heights(terms)
    weights = _WEIGHTS * np.maximum(1 / (1 + heights / _GAP_DEPTH), _INSIDE_A_GAP)[..., None]
    # UNIQUAC cannot follow the last steep rise of γ that hydrogen bonds give, and would spoil the rest in trying.
    for component, near in enumerate(([0, 1, 2], [-1, -2, -3])):
        end, next_to_it, further = np.moveaxis(terms[:, :, near, component], -1, 0)
        bend = end - next_to_it - (next_to_it - further) * _X1[1] / (_X1[2] - _X1[1])
        weights[:, :, near[0], component] /= 1 + (bend * (heights[:, :, near[1]] == 0) / _STEEP) ** 2
    # Two further states are for the edges.
    x1 = np.tile(np.r_[_X1, 0.5, 0.5], (*terms.shape[:2], 1))
    further = ((0, 0), (0, 0), (0, 2), (0, 0))
    values = np.pad(terms, further)
    weights = np.pad(weights, further)
    binary, level, edges, at_edges = _gap_edges(teacher, heights > 0)
    x1[binary, level, -2:], values[binary, level, -2:] = edges, at_edges
    weights[binary, level, -2:, :2] = _AT_AN_EDGE * _BY_T[level, None, None]
    values[..., :2] -= _combinatorial(sizes, x1)
    return _Targets(x1, values, weights)


def least_stiffness(sizes: Floats, parameters: Floats, T: Floats) -> Floats:
    out = np.empty(len(sizes))
    T = np.array(np.broadcast_to(T, (len(sizes), T.shape[-1])), order="C")
    Solver(fit_kernel.least_stiffness, [], _SECONDS_IN_PYTHON / 10).for_states(len(out))(sizes, parameters, T, out)
    return out


def mixed_temperatures(teacher: Binaries) -> Floats:
    """Where each binary must not split, (B, GUARDED_T), and else NaN.

    A temperature at which the teacher splits moves to where that begins, if the next one is mixed.
    """
    excess = _stiffness(_GUARD_X1, teacher.on_grid(GUARDED_T, _GUARD_X1)) - _BARELY_SPLIT
    found = np.where(excess >= 0, GUARDED_T, np.nan)
    binary, level = np.nonzero((excess[:, :-1] >= 0) != (excess[:, 1:] >= 0))
    below, above = excess[binary, level], excess[binary, level + 1]
    found[binary, level + (below >= 0)] = GUARDED_T[level] + np.diff(GUARDED_T)[level] * below / (below - above)
    return found


def kept_mixed(sizes: Floats, parameters: Floats, mixed_T: Floats, first_step: float = 2e-4) -> Floats:
    """With both energies lowered until the liquid is stable. After a fit that aimed at that, they hardly move."""
    parameters = parameters.copy()
    at = np.arange(len(parameters))
    for step in first_step * 1.5 ** np.arange(30):
        at = at[least_stiffness(sizes[at], parameters[at], mixed_T[at]) < MARGIN]
        if not len(at):
            break
        parameters[at, ::2] -= step
    return parameters


def _fitted(sizes: Floats, targets: _Targets, start: Floats, mixed_T: Floats) -> Floats:
    parameters = start.copy()
    fit = Solver(fit_kernel.fit_binaries, [], _SECONDS_IN_PYTHON).for_states(len(sizes))
    fit(sizes, _T, targets.x1, targets.values, _SCALES, targets.weights, _RIDGE, mixed_T, parameters)
    return parameters


def _start(sizes: Floats, targets: _Targets) -> Floats:
    """Equal energies that give about the right γ∞, from ln γ∞^res / q = e + 1 − exp(−e)."""
    per_area = (targets.values[:, 1, 0, 0] / sizes[:, 2] + targets.values[:, 1, len(_X1) - 1, 1] / sizes[:, 3]) / 2
    energy = np.maximum(per_area / 2, per_area - 1).clip(-0.5, 5.0)
    return np.outer(energy, [1.0, 0.7, 1.0, 0.7])


def _splits_clearly(terms: Floats) -> Mask:
    """At all guarded temperatures."""
    stiffness = _stiffness(_X1[1:-1], terms[:, :, 1:-1])
    beyond = stiffness[:, [0, -1]] + (stiffness[:, [0, -1]] - stiffness[:, [1]]) / 2
    return np.asarray(np.hstack([stiffness, beyond]).max(axis=1) < _CLEAR_SPLIT)


def project(teacher: Binaries, sizes: Floats) -> Floats:
    """(B, 4), for the sizes r1, r2, q1 and q2 of each binary."""
    terms = teacher.on_grid(_T, _X1, _WEIGHTS[..., 2] > 0)
    targets = _targets(teacher, terms, sizes)
    parameters = _fitted(sizes, targets, _start(sizes, targets), np.empty((len(sizes), 0)))
    at = np.flatnonzero(~_splits_clearly(terms))
    at = at[least_stiffness(sizes[at], parameters[at], GUARDED_T) < 2 * MARGIN]
    mixed_T = mixed_temperatures(teacher.take(at))
    is_false = least_stiffness(sizes[at], parameters[at], mixed_T) < MARGIN
    at, mixed_T = at[is_false], mixed_T[is_false]
    # The fit starts from a liquid that mixes, where the least stiffness has a useful gradient.
    start = kept_mixed(sizes[at], parameters[at], mixed_T, first_step=0.02)
    guarded = _fitted(sizes[at], _Targets(*(values[at] for values in targets)), start, mixed_T)
    parameters[at] = kept_mixed(sizes[at], guarded, mixed_T)
    return parameters
