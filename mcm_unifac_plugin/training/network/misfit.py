"""Batches of points for training the network, and their loss with its gradient in all that the network predicts."""

from typing import NamedTuple

import numpy as np

from mcm_unifac_plugin.activity.from_network.network import HYDRATED_PAIRS, MOLECULE_COLUMNS
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.loss import RobustLoss, measured_scales
from mcm_unifac_plugin.fitting.points import Points, Role
from mcm_unifac_plugin.training.network.gradients import add_gradients


class _Share(NamedTuple):
    """One role's part in a training step.

    `first` and `others` are about the error of a good prediction in a point's first residual and in its others. The
    `weight` is of all the role's points together. A step draws so many `systems`, and so many `points` of each.
    """

    first: float
    others: float
    weight: float
    systems: int
    points: int


# Set by judgement. Those of γ∞, VLE, hE, LLE and the computed points were then varied on the tuning third.
_SHARES = {
    Role.GAMMA_INF: _Share(0.08, 1.0, 1.6, 480, 1),
    Role.HENRY: _Share(0.25, 1.0, 0.25, 70, 1),
    Role.VLE: _Share(0.025, 0.12, 0.8, 120, 3),
    Role.TERNARY_VLE: _Share(0.035, 0.12, 0.04, 6, 3),
    Role.AZEOTROPE: _Share(0.035, 0.05, 0.03, 6, 1),
    Role.HE: _Share(50.0, 1.0, 0.7, 100, 3),
    Role.ESTIMATED_HE: _Share(250.0, 1.0, 0.07, 8, 3),
    Role.TERNARY_HE: _Share(90.0, 1.0, 0.02, 3, 3),
    Role.CPE: _Share(1.5, 1.0, 0.015, 3, 3),
    Role.USUAL_CPE: _Share(5.0, 1.0, 0.1, 30, 1),
    Role.LLE: _Share(0.4, 1.0, 0.45, 50, 2),
    Role.SOLUBILITY: _Share(0.5, 1.0, 0.08, 14, 1),
    Role.BINODAL: _Share(0.6, 1.0, 0.01, 3, 1),
    Role.ACTIVITIES: _Share(0.3, 0.3, 0.06, 16, 2),
    Role.TIE_LINE: _Share(0.03, 0.03, 0.18, 36, 2),
    Role.ONE_LIQUID: _Share(0.03, 1.0, 0.4, 40, 1),
    Role.PAST_CRITICAL: _Share(0.03, 1.0, 0.03, 3, 1),
    Role.MISCIBLE: _Share(0.03, 1.0, 0.2, 20, 1),
    Role.IMMISCIBLE: _Share(0.1, 1.0, 0.02, 4, 1),
    Role.LOG_P: _Share(0.6, 1.0, 0.25, 64, 1),
    Role.COMPUTED: _Share(0.25, 1.0, 1.0, 44, 5),
}
_SCALES = np.array([_SHARES[role][:2] if role in _SHARES else (1.0, 1.0) for role in Role])
# In those scales, the loss is quadratic up to the core, then the absolute error, and beyond the tail a logarithm.
_CORE, _TAIL = 0.2, 3.0
# A system of n points is drawn in proportion to n to this power.
_POWER = 0.2
# The share of its mean residual by which a step moves a solvent's constant.
_CONSTANT_RATE = 0.03


class Batches:
    def __init__(self, points: Points, random: np.random.Generator) -> None:
        """A solute's computed points are drawn together, as those of one system are."""
        group = np.where(points.having(Role.COMPUTED), len(points) + points.members[:, 1], points.cell)
        self._points, self._random = points, random
        self._order = np.argsort(group, kind="stable")
        _, self._starts, self._sizes = np.unique(group[self._order], return_index=True, return_counts=True)
        self._by_role = []
        for role, share in _SHARES.items():
            if len(cells := np.flatnonzero(points.role[self._order[self._starts]] == role)):
                ladder = np.cumsum(self._sizes[cells] ** _POWER)
                self._by_role.append((share, cells, ladder / ladder[-1]))

    def draw(self) -> tuple[Points, Floats]:
        """Points and their weights."""
        chosen, weights = [], []
        for share, cells, ladder in self._by_role:
            places = (np.arange(share.systems) + self._random.random(share.systems)) / share.systems
            drawn = cells[np.searchsorted(ladder, places), None]
            spread = (np.arange(share.points) + self._random.random((share.systems, share.points))) / share.points
            chosen.append((self._starts[drawn] + (spread * self._sizes[drawn]).astype(int)).ravel())
            weights.append(np.full(spread.size, share.weight / spread.size))
        return self._points.take(self._order[np.concatenate(chosen)]), np.concatenate(weights)


def _less_their_mean(values: Floats, group: Ints) -> Floats:
    return np.asarray(values - np.bincount(group, values)[group] / np.bincount(group)[group])


def misfit(
    molecules: Floats, pairs: Ints, parameters: Floats, points: Points, weights: Floats, solvent_constants: Floats
) -> tuple[float, Floats, Floats]:
    """The loss, and its gradients in the parameters of the molecules and in those of the pairs.

    A computed point is ln γ∞ plus a constant of its solute and one of its solvent. The solute's is taken from the
    batch. The solvents' are `solvent_constants`, one for each molecule, which this moves toward their best values.
    """
    liquids = Liquids(HYDRATED_PAIRS, molecules, pairs)
    scales = measured_scales(points, *_SCALES[points.role].T)
    slots = liquids.slots(points.members)
    total, by_molecules, by_pairs = 0.0, np.zeros((len(molecules), MOLECULE_COLUMNS)), np.zeros(parameters.shape)
    for at, models, system, found in liquids.by_size(points, parameters):
        members, residuals = points.members[at], found.residuals
        computed = np.flatnonzero((points.role[at] == Role.COMPUTED) & np.isfinite(residuals[:, 0]))
        solvent, solute = members[computed, :2].T
        residuals[computed, 0] = _less_their_mean(residuals[computed, 0] + solvent_constants[solvent], solute)
        np.subtract.at(solvent_constants, solvent, _CONSTANT_RATE * residuals[computed, 0].clip(-1, 1))
        loss = RobustLoss.of(_CORE * weights[at, None], _CORE * scales[at, : residuals.shape[1]], tails=_TAIL / _CORE)
        total += loss.terms(residuals).sum()
        slopes = loss.precisions(residuals) * np.nan_to_num(residuals, posinf=0.0, neginf=0.0)
        slopes[computed, 0] = _less_their_mean(slopes[computed, 0], solute)
        pulls = np.einsum("nr,nrst->nst", slopes, found.weights)
        work = np.zeros(models.form.work_shape(models.molecules[0], models.interactions[0]))
        states = (system, members, slots[at], points.T[at], found.states)
        add_gradients(models.molecules, models.interactions, *states, pulls, work, by_molecules, by_pairs)
    return total, by_molecules, by_pairs
