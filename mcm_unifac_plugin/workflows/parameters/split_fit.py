"""Adjusting fitted pair parameters until they split the liquids that the table splits, and no others."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import TypeAlias

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.numerics.gauss_newton import Steps, minimize
from mcm_unifac_plugin.workflows.parameters.pair_unknowns import BOUNDS, CENTRE, PER_PAIR, RIDGE, PairUnknowns
from mcm_unifac_plugin.workflows.parameters.split_targets import BinaryTarget, TernaryTarget

Members: TypeAlias = tuple[int, ...]
Target: TypeAlias = BinaryTarget | TernaryTarget

_STEPS = Steps(40, damping=1e-2, least_gain=1e-4)
# A pair with the wrong split is pressed harder each time, at the price of its ln γ.
_INSISTENCES = (1.0, 5.0, 25.0, 125.0)
_ONLY = np.zeros(1, dtype=np.int64)


class _Term:
    """One target's residuals, as a function of the unknowns at `places`."""

    def __init__(self, unknowns: PairUnknowns, target: Target, insistence: float, places: Ints) -> None:
        self._fit = unknowns.curve_fit(target.T, target.xs, target.ln_gamma, np.ones(len(target.T)))
        self._conditions = target.conditions(insistence)
        self.places = places
        # The curve fit also has a column for hE.
        count = target.xs.shape[1]
        self._is_ln_gamma = np.tile(np.arange(count + 1) < count, len(target.T))

    def _residuals(self, errors: Floats) -> Floats:
        matrix, offset, one_sided = self._conditions
        residuals = matrix @ errors[0, self._is_ln_gamma] + offset
        return np.where(one_sided & (residuals > 0), 0.0, residuals)

    def cost(self, values: Floats) -> float:
        return float((self._residuals(self._fit.errors(values[None, None, self.places], _ONLY)[0]) ** 2).sum() / 2)

    def normal_equations(self, values: Floats) -> tuple[Floats, Floats]:
        errors, by_unknown = self._fit.linearized(values[None, self.places], _ONLY)
        residuals = self._residuals(errors)
        is_active = ~self._conditions.one_sided | (residuals < 0)
        jacobian = (self._conditions.matrix @ by_unknown[0][:, self._is_ln_gamma].T) * is_active[:, None]
        return jacobian.T @ jacobian, jacobian.T @ residuals


def _minimized(terms: Sequence[_Term], start: Floats) -> Floats:
    ridge = np.resize(RIDGE, start.size)
    centre = np.resize(CENTRE, start.size)

    def cost(values: Floats, _: Ints) -> Floats:
        return np.array([sum(term.cost(values[0]) for term in terms) + ridge @ (values[0] - centre) ** 2 / 2])

    def normal_equations(values: Floats, _: Ints) -> tuple[Floats, Floats]:
        matrix = np.diag(ridge)
        gradient = ridge * (values[0] - centre)
        for term in terms:
            own_matrix, own_gradient = term.normal_equations(values[0])
            matrix[np.ix_(term.places, term.places)] += own_matrix
            gradient[term.places] += own_gradient
        return matrix[None], gradient[None]

    with np.errstate(all="ignore"):
        found = minimize(cost, normal_equations, start.reshape(1, -1), _STEPS, np.tile(BOUNDS, len(start)))
    return found.parameters.reshape(start.shape)


def with_same_splits(
    unknowns: PairUnknowns, start: Mapping[Members, Floats], targets: Mapping[Members, Target]
) -> dict[Members, Floats]:
    """Each pair's unknowns, fitted together to these targets. A pair's split is never given up for a ternary's."""
    pairs = list(start)
    places = dict(zip(pairs, np.arange(len(pairs) * PER_PAIR).reshape(-1, PER_PAIR), strict=True))

    def term(members: Members, insistence: float) -> _Term:
        own = np.concatenate([places[pair] for pair in combinations(members, 2)])
        return _Term(unknowns.among(members), targets[members], insistence, own)

    def wrong_pairs(values: Floats) -> set[Members]:
        return {
            pair
            for pair, own in zip(pairs, values, strict=True)
            if not targets[pair].errors(unknowns.among(pair).parameters(own))["same_split"]
        }

    values = np.array(list(start.values()))
    terms = {members: term(members, _INSISTENCES[0]) for members in targets}
    wrong: set[Members] = set()
    for insistence in _INSISTENCES:
        terms |= {pair: term(pair, insistence) for pair in wrong}
        values = _minimized(list(terms.values()), values)
        if not (wrong := wrong_pairs(values)):
            break
    # A pair that is still wrong has gained nothing for its loss in ln γ.
    return {pair: start[pair] if pair in wrong else own for pair, own in zip(pairs, values, strict=True)}
