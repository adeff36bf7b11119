"""Batches of points for training the network, and their loss with its gradient in all that the network predicts."""

from typing import NamedTuple

import numpy as np

from mcm_unifac_plugin.activity.forms.association import COUNTS
from mcm_unifac_plugin.activity.from_network.network import ASSOCIATION_PAIRS, MOLECULE_COLUMNS
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.loss import RobustLoss, measured_scales
from mcm_unifac_plugin.fitting.points import Points, Role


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


# Set by judgement, and checked on the tuning third.
_SHARES = {
    Role.GAMMA_INF: _Share(0.15, 1.0, 1.0, 170, 1),
    Role.HENRY: _Share(0.25, 1.0, 0.25, 50, 1),
    Role.VLE: _Share(0.035, 0.12, 0.5, 70, 3),
    Role.AZEOTROPE: _Share(0.035, 0.05, 0.03, 6, 1),
    Role.HE: _Share(90.0, 1.0, 0.55, 70, 3),
    Role.TERNARY_HE: _Share(90.0, 1.0, 0.02, 3, 3),
    Role.LLE: _Share(0.4, 1.0, 0.25, 30, 2),
    Role.SOLUBILITY: _Share(0.5, 1.0, 0.08, 14, 1),
    Role.BINODAL: _Share(0.6, 1.0, 0.01, 3, 1),
    Role.ACTIVITIES: _Share(0.3, 0.3, 0.05, 14, 1),
    Role.TIE_LINE: _Share(0.03, 0.03, 0.055, 24, 1),
    Role.ONE_LIQUID: _Share(0.03, 1.0, 0.4, 40, 1),
    Role.MISCIBLE: _Share(0.03, 1.0, 0.2, 20, 1),
    Role.IMMISCIBLE: _Share(0.1, 1.0, 0.02, 4, 1),
}
_SCALES = np.array([_SHARES[role][:2] if role in _SHARES else (1.0, 1.0) for role in Role])
# In those scales, the loss is quadratic up to the core, then the absolute error, and beyond the tail a logarithm.
_CORE, _TAIL = 0.2, 3.0
# A system of n points is drawn in proportion to n to this power.
_POWER = 0.2


class Batches:
    def __init__(self, points: Points, random: np.random.Generator) -> None:
        """The points are sorted."""
        self._points, self._random = points, random
        self._starts = np.flatnonzero(np.diff(points.cell, prepend=-1))
        self._sizes = np.diff(self._starts, append=len(points))
        self._by_role = []
        for role, share in _SHARES.items():
            if len(cells := np.flatnonzero(points.role[self._starts] == role)):
                ladder = np.cumsum(self._sizes[cells] ** _POWER)
                self._by_role.append((share, cells, ladder / ladder[-1]))

    def draw(self) -> tuple[Points, Floats]:
        """Points and their weights."""
        chosen, weights = [], []
        for share, cells, ladder in self._by_role:
            places = (np.arange(share.systems) + self._random.random(share.systems)) / share.systems
            drawn = cells[np.searchsorted(ladder, places)].repeat(share.points)
            chosen.append(self._starts[drawn] + self._random.integers(self._sizes[drawn]))
            weights.append(np.full(len(drawn), share.weight / len(drawn)))
        return self._points.take(np.concatenate(chosen)), np.concatenate(weights)


def _molecule_directions(size: int) -> Floats:
    """What each parameter of each of so many molecules adds to the kernels' array, with size and q for their ln."""
    start = np.zeros((size, MOLECULE_COLUMNS))
    steps = np.eye(start.size).reshape(-1, *start.shape)
    steps[..., :2] *= np.log(2.0)
    return ASSOCIATION_PAIRS.molecules(start + steps) - ASSOCIATION_PAIRS.molecules(start)


def misfit(
    molecules: Floats, pairs: Ints, parameters: Floats, points: Points, weights: Floats
) -> tuple[float, Floats, Floats]:
    """The loss, and its gradients in the parameters of the molecules and in those of the pairs."""
    liquids = Liquids(ASSOCIATION_PAIRS, molecules, pairs)
    scales = measured_scales(points, *_SCALES[points.role].T)
    # Sites that a molecule lacks do not matter.
    has_sites = molecules[:, COUNTS : COUNTS + 3] > 0
    matters = np.hstack([np.ones((len(molecules), 3), dtype=bool), *[has_sites] * 3])
    total, by_molecules, by_pairs = 0.0, np.zeros(molecules.shape), np.zeros(parameters.shape)
    for at, models, system, found in liquids.by_size(points, parameters):
        size = models.molecules.shape[1]
        members = points.members[at, :size]
        of_molecules = _molecule_directions(size)
        no_molecules, of_pairs = liquids.pair_directions(models)
        no_pairs = np.zeros((len(of_molecules), *of_pairs.shape[1:]))
        directions = np.concatenate([of_molecules, no_molecules]), np.concatenate([no_pairs, of_pairs])
        is_wanted = np.hstack([matters[members].reshape(len(at), -1), np.ones((len(at), len(of_pairs)), dtype=bool)])
        jacobian = models.differentiate(system, points.T[at], found, directions, is_wanted)
        loss = RobustLoss.of(_CORE * weights[at, None], _CORE * scales[at, : jacobian.shape[1]], tails=_TAIL / _CORE)
        total += loss.terms(found.residuals).sum()
        slopes = loss.precisions(found.residuals) * np.nan_to_num(found.residuals, posinf=0.0, neginf=0.0)
        own_molecules, own_pairs = np.split((slopes[:, None] @ jacobian)[:, 0], [len(of_molecules)], axis=1)
        own_pairs = own_pairs.reshape(len(at), -1, parameters.shape[1])
        np.add.at(by_molecules, members, own_molecules.reshape(*members.shape, -1))
        np.add.at(by_pairs, liquids.slots(points.members[at])[:, : own_pairs.shape[1]], own_pairs)
    by_molecules[:, :2] *= np.exp(molecules[:, :2])
    return total, by_molecules, by_pairs
