"""A UNIFAC fit in rounds. Each round raises the weight of the families whose error is above the published table's.

The *shift* is the change of the group parameters from the published table. A *guard* is a point that costs nothing
while a well-known mixture stays right. A *cell* is the points of one kind in one chemical family.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import ceil
from typing import Self

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.components.families import family_members
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.data.dataset import Kind
from mcm_unifac_plugin.fitting.loss import RobustLoss
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.training.group_tables.group_fit import GroupFit
from mcm_unifac_plugin.training.group_tables.losses import Weighting
from mcm_unifac_plugin.training.group_tables.observations import VOLATILITY, Observations
from mcm_unifac_plugin.training.group_tables.teaching import (
    SystemPoints,
    TrainingSet,
)
from mcm_unifac_plugin.training.group_tables.tie_lines import TieLines

# Chosen on the tuning third.
_ROUNDS, _GUARD_GROWTH = 5, 3.0
# A family's points of one kind gain weight until their error is this share of the published table's.
_FAMILY_AIM, _FAMILY_GAIN, _MOST_GROWTH = 0.93, 6.0, 2.0
# An error counts up to this many times its point's scale, since the errors in a score are capped too.
_LARGEST_ERROR = 20.0
_FEWEST_SYSTEMS = 2
# An error in ln of the relative volatility above this is more than the vapor pressures can explain.
_WRONG_VOLATILITY = 0.05


@dataclass(frozen=True, eq=False)
class Problem:
    """All points of a fit. Those that are `scored` resemble the systems that a table is judged on."""

    pairs: Ints
    points: Observations
    loss: RobustLoss
    is_scored: Mask
    is_guard: Mask
    is_measured: Mask

    @classmethod
    def of(cls, parts: list[tuple[SystemPoints, Weighting]], scored: int) -> Self:
        """The first part holds the measurements, and the last the guards. The first `scored` parts are scored."""
        offsets = np.cumsum([0, *(len(own.pairs) for own, _ in parts)])
        points = parts[0][0].points
        for (own, _), offset in zip(parts[1:], offsets[1:], strict=False):
            points = points.joined(own.points, offset)
        losses = [weighting.loss(own.points) for own, weighting in parts]
        order = np.lexsort((points.kind, points.system))
        points = points.take(order)
        loss = RobustLoss.joined(losses).take(order)
        pairs = np.concatenate([own.pairs for own, _ in parts])
        system = points.system
        return cls(pairs, points, loss, system < offsets[scored], system >= offsets[-2], system < offsets[1])


def _growth(errors: Floats, published: Floats, cells: list[Mask]) -> Floats:
    """The factor on each point's weight, from the weighted errors of the cells that it is in."""
    growth = np.ones(len(errors))
    for cell in cells:
        if published[cell].sum() > 0:
            ratio = errors[cell].sum() / published[cell].sum()
            growth[cell] = np.maximum(growth[cell], min((ratio / _FAMILY_AIM) ** _FAMILY_GAIN, _MOST_GROWTH))
    return growth


def _cells_of_lines(lines: TieLines, components: Sequence[Component]) -> list[Mask]:
    families = family_members(components, lines.members).values()
    is_scored = np.equal(lines.allowed, 0)
    return [(own & kind).repeat(3) & is_scored for own in families for kind in (lines.is_boiling, ~lines.is_boiling)]


class Rounds:
    """The weights of the fit. They grow for families whose error is still too high, and for guards that are broken."""

    def __init__(self, training: TrainingSet, problem: Problem, tie_lines: TieLines | None, fit: GroupFit) -> None:
        self.training, self.problem, self.fit = training, problem, fit
        self.loss, self.tie_lines, self._first_lines = problem.loss, tie_lines, tie_lines
        points, components = problem.points, training.data.components
        families = family_members(components, problem.pairs).values()
        # A fit can improve the measured systems and worsen similar ones, so the two are compared separately.
        origins = (problem.is_measured, problem.is_scored & ~problem.is_measured)
        self._cells = [
            own[points.system] & origin & (points.kind == kind)
            for own, origin, kind in product(families, origins, (*Kind, VOLATILITY))
        ]
        self._line_cells = [] if tie_lines is None else _cells_of_lines(tie_lines, components)
        self._as_published = self._residuals(np.zeros(fit.size))

    def _residuals(self, shift: Floats) -> tuple[Floats, Floats]:
        of_lines = self.tie_lines.residuals(*self.fit.matrices(shift)) if self.tie_lines else np.empty(0)
        return self.problem.points.linearize(self.fit.models(shift)).residuals, of_lines

    def reweigh(self, shift: Floats) -> None:
        def errors(loss: RobustLoss, residuals: Floats) -> Floats:
            return np.asarray(loss.weights * np.minimum(np.abs(residuals / loss.scales), _LARGEST_ERROR))

        now, lines_now = self._residuals(shift)
        before, lines_before = self._as_published
        plain = self.problem.loss
        growth = _growth(errors(plain, now), errors(plain, before), self._cells)
        growth[self.problem.is_guard & (np.abs(now) > plain.scales)] = _GUARD_GROWTH
        self.loss = self.loss.times(growth)
        if self.tie_lines and self._first_lines:
            plain, loss = self._first_lines.loss, self.tie_lines.loss
            growth = _growth(errors(plain, lines_now), errors(plain, lines_before), self._line_cells)
            growth[np.greater(self.tie_lines.allowed, 0) & (np.abs(lines_now) > plain.scales / 2)] = _GUARD_GROWTH
            self.tie_lines = replace(self.tie_lines, loss=loss.times(growth))

    def guards_that_hold(self, shift: Floats) -> Mask:
        return self.problem.is_guard & (np.abs(self._residuals(shift)[0]) <= self.problem.loss.scales)

    def mending_azeotropes(self) -> Mask:
        """The group pairs, (size, size), of the much-measured pairs whose azeotrope the published table has wrong."""
        points, pairs = self.problem.points, self.problem.pairs
        is_wrong = self.problem.is_guard & (points.kind == VOLATILITY)
        is_wrong &= np.abs(self._as_published[0]) > _WRONG_VOLATILITY
        in_system = self.training.groups_in(pairs[points.system[is_wrong]])
        return np.asarray(in_system.T @ in_system > 0)

    def unimproved(self, shift: Floats, without: Floats) -> Mask:
        """The group pairs, (size, size), whose systems together fit no better than at the shift `without`."""
        problem = self.problem
        change = self.loss.terms(self._residuals(shift)[0]) - self.loss.terms(self._residuals(without)[0])
        by_system = np.bincount(problem.points.system, change * ~problem.is_guard, len(problem.pairs))
        in_system = self.training.groups_in(problem.pairs)
        return np.asarray((in_system.T * by_system) @ in_system >= 0)


def best_shift(rounds: Rounds, prior: Floats, steps: int, kept_share: float, progress: Progress) -> Floats:
    """Group pairs with too few systems, or that the first rounds do not improve, keep their published values.

    Those that mend an azeotrope are *settled*, that is fixed, after the first round, or the growing weights of others
    would undo that. All others keep only a share of their shift.
    """
    fit, training = rounds.fit, rounds.training
    shift: Floats = np.zeros(fit.size)
    is_held = training.systems_by_group_pair < _FEWEST_SYSTEMS
    is_settled = np.zeros(is_held.shape, dtype=bool)
    for done in range(_ROUNDS):
        if done:
            rounds.reweigh(shift)
        if done == 1:
            is_settled = rounds.mending_azeotropes() & ~is_held
        if done == _ROUNDS // 2:
            is_held |= rounds.unimproved(shift, shift * fit.parameters_of(is_settled)) & ~is_settled
        shift, _ = fit.solve(
            rounds.problem.points,
            rounds.loss,
            prior,
            ceil(steps / _ROUNDS) if done else steps,
            guess=shift * ~fit.parameters_of(is_held),
            tie_lines=rounds.tie_lines,
            is_held=fit.parameters_of(is_held | is_settled),
        )
        progress("Group parameters", done + 1, _ROUNDS)
    if kept_share == 1:
        return shift
    # The other pairs had made up for side effects of the settled ones. Shortening their shift undoes part of that, so a
    # last small step restores the guards that had held.
    holding = rounds.guards_that_hold(shift)
    shortened = np.where(fit.parameters_of(is_settled), shift, kept_share * shift)
    points, loss = rounds.problem.points.take(holding), rounds.problem.loss.take(holding)
    is_held = fit.parameters_of(is_held | is_settled)
    return fit.solve(points, loss, prior, steps, guess=shortened, is_held=is_held, stays_near_guess=True)[0]
