"""Sets of VLE that no flexible fit reproduces: swapped components, wrong units or wrong vapor pressures.

A set is one system from one source. It is fitted by Redlich and Kister's expansion with one term in T:

    gE / RT = x1 x2 (A0 + A1 (x1 − x2) + A2 (x1 − x2)² + B (T̄ / T − 1))
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.gases.dimers import vapor_over
from mcm_unifac_plugin.numerics.gauss_newton import Steps, minimize

UNSOUND = "no flexible fit reproduces this set of VLE"
# The mean error of a sound set, in ln p and in y.
_TOLERANCE = 0.03
# A mended set must fit this well, on enough points, so that it does not pass by chance.
_TOLERANCE_IF_MENDED, _FEWEST_TO_MEND = 0.012, 8
_RIDGE = 1e-6


def _basis(x1: Floats, temperature_term: Floats) -> Floats:
    """ln γ1 and ln γ2 from each coefficient, (n, 2, 4)."""
    x2 = 1 - x1
    first = x2**2 * np.array([np.ones(len(x1)), 3 * x1 - x2, (x1 - x2) * (5 * x1 - x2), temperature_term])
    second = x1**2 * np.array([np.ones(len(x1)), x1 - 3 * x2, (x1 - x2) * (x1 - 5 * x2), temperature_term])
    return np.stack([first.T, second.T], axis=1)


def _misfits(points: pd.DataFrame, own_set: Ints, count: int) -> Floats:
    """For each set, the larger of its mean errors in ln p and in y."""
    x1, y1, T = (points[name].to_numpy() for name in ("x1", "y1", "T"))
    members = sparse.csr_array((np.ones(len(x1)), (own_set, np.arange(len(x1)))), shape=(count, len(x1)))
    basis = _basis(x1, (members @ T / members.sum(axis=1).clip(1))[own_set] / T - 1)
    ideal = np.column_stack([x1, 1 - x1]) * np.exp(points[["ln_psat1", "ln_psat2"]].to_numpy())
    roots = points[["root_K1", "root_K2"]].to_numpy()
    ln_p = points.value.to_numpy()
    has_y = ~np.isnan(y1)

    def errors_and_y(coefficients: Floats) -> tuple[Floats, Floats]:
        P, ys = vapor_over(ideal * np.exp(np.einsum("nck,nk->nc", basis, coefficients[own_set])), roots)
        return np.column_stack([np.log(P) - ln_p, np.where(has_y, ys[:, 0] - y1, 0.0)]), ys

    def cost(coefficients: Floats, at: Ints) -> Floats:
        squares = members @ (errors_and_y(coefficients)[0] ** 2).sum(axis=1) + _RIDGE * (coefficients**2).sum(axis=1)
        return np.asarray(squares[at] / 2)

    def normal_equations(coefficients: Floats, at: Ints) -> tuple[Floats, Floats]:
        errors, ys = errors_and_y(coefficients)
        # The slopes of an ideal vapor, which are close enough to steer by.
        by_y = (ys.prod(axis=1) * has_y)[:, None] * (basis[:, 0] - basis[:, 1])
        rows = np.stack([np.einsum("nc,nck->nk", ys, basis), by_y], axis=1)
        matrices = (members @ np.einsum("nek,nel->nkl", rows, rows).reshape(-1, 16)).reshape(-1, 4, 4)
        gradients = members @ np.einsum("nek,ne->nk", rows, errors) + _RIDGE * coefficients
        return matrices[at] + _RIDGE * np.eye(4), gradients[at]

    with np.errstate(all="ignore"):
        found = minimize(cost, normal_equations, np.zeros((count, 4)), Steps(12, damping=1e-3, longest=2.0))
        errors = members @ np.abs(errors_and_y(found.parameters)[0])
    means: Floats = errors / (members @ np.column_stack([np.ones(len(x1)), has_y])).clip(1)
    return np.asarray(means.max(axis=1))


def _sets(data: Dataset) -> tuple[Ints, Mask, int]:
    """Each point's set, or −1 if it is no VLE; which points are pressures; and the number of sets."""
    is_vle = np.isin(data["kind"], [Kind.PRESSURE, Kind.GAMMA_VLE])
    own_set = np.full(len(data), -1)
    own_set[is_vle] = data.points[is_vle].groupby(["i", "j", "source"]).ngroup()
    return own_set, data["kind"] == Kind.PRESSURE, int(own_set.max(initial=-1)) + 1


def unsound_points(data: Dataset) -> Mask:
    own_set, is_pressure, count = _sets(data)
    if not is_pressure.any():
        return np.zeros(len(data), dtype=bool)
    is_unsound = ~(_misfits(data.points[is_pressure], own_set[is_pressure], count) <= _TOLERANCE)
    return np.asarray(np.r_[is_unsound, False][own_set])


def with_sound_vle(data: Dataset) -> Dataset:
    """The unsound sets dropped, but for those that fit once x and y, or y alone, are the other component's.

    A mended set keeps only its pressures and y, from which its points of ln γ had been derived.
    """
    is_unsound = unsound_points(data)
    own_set, is_pressure, count = _sets(data)
    points = data.points.copy()
    doubted = is_unsound & is_pressure
    is_large = np.bincount(own_set[doubted], minlength=count) >= _FEWEST_TO_MEND
    mended = 0
    for columns in (["x1", "y1"], ["y1"]):
        at = np.flatnonzero(doubted)
        if not len(at):
            break
        trial = points.iloc[at].assign(**{name: 1 - points[name].iloc[at] for name in columns})
        fits = is_large & (_misfits(trial, own_set[at], count) <= _TOLERANCE_IF_MENDED)
        at = at[fits[own_set[at]]]
        points.loc[at, columns] = 1 - points.loc[at, columns]
        doubted[at] = is_unsound[at] = False
        mended += len(np.unique(own_set[at]))
    notes = [f"{mended} sets of VLE had their components swapped, and were mended"] * bool(mended)
    return replace(data, points=points, notes=[*notes, *data.notes]).keep(~is_unsound, UNSOUND)
