"""The residuals of points in many liquids at once, and their Jacobian."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mcm_unifac_plugin.activity.evaluation import python_seconds
from mcm_unifac_plugin.activity.layout import ParameterLayout, pairs_among
from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.fitting.points import Points
from mcm_unifac_plugin.fitting.residuals import BUBBLE, OVERALL_BUBBLE, RESIDUALS, TERMS, differentiate, observe
from mcm_unifac_plugin.jit import Kernel, in_threads
from mcm_unifac_plugin.numerics.interface import Form, PhaseModel, Solver

# About how many times a point evaluates ln γ.
_STATES_A_POINT = 15


class Observed(NamedTuple):
    """Residuals (n, R), and their `weights` (n, R, 2, TERMS) on ln γ, hE / R and CpE / R in two `states` (n, 2, 3)."""

    residuals: Floats
    states: Floats
    weights: Floats


@dataclass(frozen=True, eq=False)
class Models:
    """Systems with equally many components: the arrays of a `PhaseModel`, with one more axis in front."""

    form: Form
    molecules: Floats
    interactions: Floats

    def _run(self, kernel: Kernel[..., Any], constants: tuple[Floats, ...], *of_points: Any) -> None:
        first = PhaseModel(self.form, self.molecules[0], self.interactions[0])
        count = len(of_points[0])
        solve: Callable[..., None] = Solver(kernel, [first], _STATES_A_POINT * python_seconds(first)).for_states(count)
        leading = [np.ascontiguousarray(array) for array in (self.molecules, self.interactions, *constants)]
        in_threads(lambda start, stop: solve(*leading, *(values[start:stop] for values in of_points)), count)

    def observe(self, system: Ints, points: Points, boils_two_liquids: bool = False) -> Observed:
        is_binary = self.molecules.shape[1] == 2
        kind = np.where((points.kind == BUBBLE) & is_binary & boils_two_liquids, OVERALL_BUBBLE, points.kind)
        count = 2 if is_binary else RESIDUALS
        found = Observed(np.zeros((len(points), count)), points.xs.copy(), np.zeros((len(points), count, 2, TERMS)))
        self._run(observe, (), system, kind, points.T, points.xs, points.value, points.of_components, *found)
        first = found.residuals[:, 0]
        found.weights[(first > points.allowed[:, 0]) & (first < points.allowed[:, 1]), 0] = 0.0
        first -= first.clip(*points.allowed.T)
        return found

    def differentiate(
        self, system: Ints, T: Floats, found: Observed, directions: tuple[Floats, Floats], is_wanted: Mask
    ) -> Floats:
        """(n, R, directions). What is not finite counts as zero."""
        jacobian = np.zeros((*found.residuals.shape, is_wanted.shape[1]))
        self._run(differentiate, directions, system, T, found.states, found.weights, is_wanted, jacobian)
        jacobian[~np.isfinite(found.residuals + jacobian.sum(axis=2))] = 0.0
        return jacobian


@dataclass(frozen=True, eq=False)
class Liquids:
    """The binaries and ternaries among some components. Its methods take the parameters of all `pairs`.

    `components` has a row of the layout's component parameters for each, and `pairs` are places i < j, sorted.
    With `boils_two_liquids`, a binary VLE point inside the model's gap is two liquids that boil together.
    `offsets`, (pairs, coefficients, 2, 2), are added to the interactions, for pairs that the layout cannot describe.
    """

    layout: ParameterLayout
    components: Floats
    pairs: Ints
    boils_two_liquids: bool = False
    offsets: Floats | None = None

    def _offsets_of(self, slots: Ints | int) -> Floats | float:
        return 0.0 if self.offsets is None else self.offsets[slots]

    @cached_property
    def _codes(self) -> Ints:
        return self.pairs[:, 0] * len(self.components) + self.pairs[:, 1]

    def slots(self, members: Ints) -> Ints:
        """The rows in `pairs` of the pairs 12, 13 and 23 of these members. The last two are −1 in a binary."""
        i, j = members[:, pairs_among(3)].transpose(2, 0, 1)
        return np.where(j < 0, -1, np.searchsorted(self._codes, i * len(self.components) + j))

    def binary(self, parameters: Floats, slot: int) -> PhaseModel:
        return self.layout.model(self.components[self.pairs[slot]], parameters[slot], self._offsets_of(slot))

    def model(self, parameters: Floats, members: Ints) -> PhaseModel:
        """Of two or three components."""
        slots = self.slots(np.r_[members, -1][None, :3])[0, : len(pairs_among(len(members)))]
        return self.layout.model(self.components[members], parameters[slots], self._offsets_of(slots))

    def by_size(self, points: Points, parameters: Floats) -> list[tuple[Ints, Models, Ints, Observed]]:
        """For the binaries and then the ternaries: their points' places, their models, and each point's system."""
        parts = []
        for size, chosen in ((2, ~points.is_ternary), (3, points.is_ternary)):
            if len(at := np.flatnonzero(chosen)):
                _, first, system = np.unique(points.system[at], return_index=True, return_inverse=True)
                members = points.members[at[first]]
                slots = self.slots(members)[:, : len(pairs_among(size))]
                molecules = self.layout.molecules(self.components[members[:, :size]])
                interactions = self.layout.interactions(parameters[slots], size, self._offsets_of(slots))
                models = Models(self.layout.form, molecules, interactions)
                found = models.observe(system, points if chosen.all() else points.take(at), self.boils_two_liquids)
                parts.append((at, models, system, found))
        return parts

    def residuals(self, points: Points, parameters: Floats) -> Floats:
        """(n, RESIDUALS)."""
        residuals = np.zeros((len(points), RESIDUALS))
        for at, _, _, found in self.by_size(points, parameters):
            residuals[at, : found.residuals.shape[1]] = found.residuals
        return residuals

    def pair_directions(self, models: Models) -> tuple[Floats, Floats]:
        """What each parameter of each pair of these systems adds to their molecules and to their interactions."""
        size = models.molecules.shape[1]
        count = len(pairs_among(size)) * len(self.layout)
        units = np.eye(count + 1, count).reshape(count + 1, -1, len(self.layout))
        interactions = self.layout.interactions(units, size)
        return np.zeros((count, *models.molecules.shape[1:])), interactions[:-1] - interactions[-1]

    def linearize(self, points: Points, parameters: Floats, is_wanted: Mask | bool = True) -> tuple[Floats, Floats]:
        """The residuals, and their slopes (n, RESIDUALS, 3, parameters) in the parameters of each point's three pairs.

        `is_wanted`, (n, 3), can spare the work for some of those pairs.
        """
        size = len(self.layout)
        residuals = np.zeros((len(points), RESIDUALS))
        jacobian = np.zeros((len(points), RESIDUALS, 3 * size))
        wanted = np.broadcast_to(is_wanted, (len(points), 3)).repeat(size, axis=1)
        if self.layout.effective:
            effective = self.layout.effective(self.components[self.pairs])
            wanted &= effective[self.slots(points.members)].reshape(wanted.shape)
        for at, models, system, found in self.by_size(points, parameters):
            directions = self.pair_directions(models)
            rows, columns = found.residuals.shape[1], len(directions[0])
            residuals[at, :rows] = found.residuals
            slopes = models.differentiate(system, points.T[at], found, directions, wanted[at, :columns].copy())
            jacobian[at, :rows, :columns] = slopes
        return residuals, jacobian.reshape(len(points), RESIDUALS, 3, size)
