"""Fits of pair parameters to their own points, under a prior. The molecules stay as they are."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.numerics.gauss_newton import Steps, minimize
from mcm_unifac_plugin.training.network.points import Points
from mcm_unifac_plugin.training.network.residuals import PAIRS_AT, PARAMETERS

_SIZE = 6
# The residual of a state at which the model fails, in its scales.
_FAILED = 1e3


class RobustLoss(NamedTuple):
    """Σ weight · tail · ln(1 + √(1 + r²) / tail), for residuals r in their scales.

    That is quadratic within the scale, then the absolute error, and beyond the tail a logarithm.
    """

    weights: Floats
    scales: Floats
    tails: Floats

    def take(self, at: Ints) -> "RobustLoss":
        return RobustLoss(self.weights[at], self.scales[at], self.tails[at])

    def _sizes(self, residuals: Floats) -> Floats:
        return np.hypot(1.0, np.nan_to_num(residuals / self.scales, nan=_FAILED, posinf=_FAILED, neginf=_FAILED))

    def terms(self, residuals: Floats) -> Floats:
        tails = self.tails[:, None]
        terms: Floats = self.weights * (tails * np.log1p(self._sizes(residuals) / tails)).sum(axis=1)
        return terms

    def precisions(self, residuals: Floats) -> Floats:
        """The weights of the least-squares problem that has the same gradient."""
        sizes = self._sizes(residuals)
        return self.weights[:, None] / (self.scales**2 * sizes * (1 + sizes / self.tails[:, None]))


@dataclass(frozen=True, eq=False)
class PairFit:
    """`prior_means` and `prior_precisions` have a row for each slot of the points.

    At the squared distance d², the prior costs t (√(1 + d² / t) − 1), with t the `prior_tail`. That is a normal prior
    nearby, and gives way to many data.
    """

    points: Points
    loss: RobustLoss
    molecules: Floats
    prior_means: Floats
    prior_precisions: Floats
    prior_tail: float = 1e6

    def _prior_roots(self, parameters: Floats, pairs: Ints) -> Floats:
        offsets = parameters[pairs] - self.prior_means[pairs]
        squares = np.einsum("...m,...mn,...n->...", offsets, self.prior_precisions[pairs], offsets)
        return np.asarray(np.sqrt(1 + squares / self.prior_tail))

    def _points_of(self, blocks: Ints) -> tuple[Ints, Ints, Ints]:
        """The points that feel these blocks of pairs, each one's block, and the place of its slots in that, or −1."""
        place = np.full(len(self.prior_means) + 1, -1)
        place[blocks.ravel()] = np.arange(blocks.size)
        places = place[self.points.slots]
        at = np.flatnonzero(places.max(axis=1) >= 0)
        return at, places[at].max(axis=1) // blocks.shape[1], np.where(places[at] < 0, -1, places[at] % blocks.shape[1])

    def costs(self, parameters: Floats, blocks: Ints) -> Floats:
        at, block, _ = self._points_of(blocks)
        residuals, _ = self.points.take(at).linearize(self.molecules, parameters)
        of_prior = self.prior_tail * (self._prior_roots(parameters, blocks) - 1).sum(axis=1)
        return np.asarray(np.bincount(block, self.loss.take(at).terms(residuals), len(blocks)) + of_prior)

    def normal_equations(self, parameters: Floats, blocks: Ints) -> tuple[Floats, Floats]:
        """Of each block of pairs, (B, pairs in a block), with all other pairs held. No point may feel two blocks."""
        count, width = blocks.shape
        at, block, places = self._points_of(blocks)
        residuals, by_slot = self.points.take(at).linearize(self.molecules, parameters, PARAMETERS - PAIRS_AT)
        precisions = self.loss.take(at).precisions(residuals)
        point, residual = np.nonzero(by_slot.any(axis=2))
        # The last place takes the slots outside the block.
        rows = np.zeros((len(point), width + 1, _SIZE))
        for slot in range(3):
            rows[np.arange(len(point)), places[point, slot]] = by_slot[
                point, residual, slot * _SIZE : (slot + 1) * _SIZE
            ]
        rows = rows[:, :width].reshape(len(point), width * _SIZE)
        weighted = rows * precisions[point, residual, None]
        members = sparse.csr_array((np.ones(len(point)), (block[point], np.arange(len(point)))), (count, len(point)))
        gradients = members @ (weighted * residuals[point, residual, None])
        if count == 1:
            matrices = (weighted.T @ rows)[None]
        else:
            matrices = np.stack([members @ (weighted * column[:, None]) for column in rows.T], axis=1)
        for place, pairs in enumerate(blocks.T):
            own = slice(place * _SIZE, (place + 1) * _SIZE)
            prior = self.prior_precisions[pairs] / self._prior_roots(parameters, pairs)[:, None, None]
            matrices[:, own, own] += prior
            gradients[:, own] += np.einsum("bmn,bn->bm", prior, (parameters - self.prior_means)[pairs])
        return matrices, gradients

    def precisions(self, parameters: Floats, sets: list[Ints]) -> Floats:
        """Of each pair, given all others. `sets` are `unlinked_sets`."""
        precisions = np.empty(self.prior_precisions.shape)
        for pairs in sets:
            precisions[pairs] = self.normal_equations(parameters, pairs[:, None])[0]
        return precisions

    def improved(self, parameters: Floats, blocks: Ints, steps: int) -> Floats:
        """The parameters of all pairs, with those of each block fitted together."""

        def with_blocks(values: Floats) -> Floats:
            changed = parameters.copy()
            changed[blocks.ravel()] = values.reshape(-1, _SIZE)
            return changed

        with np.errstate(all="ignore"):
            found = minimize(
                lambda values, at: self.costs(with_blocks(values), blocks[at]),
                lambda values, at: self.normal_equations(with_blocks(values), blocks[at]),
                parameters[blocks].reshape(len(blocks), -1),
                Steps(steps, damping=3.0, longest=0.5, least_gain=1e-3),
            )
        return with_blocks(found.parameters)


def unlinked_sets(points: Points, count: int) -> list[Ints]:
    """All pairs in sets, so that no two of one set are in one ternary."""
    partners: list[set[int]] = [set() for _ in range(count)]
    for slots in np.unique(points.slots[points.slots[:, 2] >= 0], axis=0).tolist():
        for slot in slots:
            partners[slot].update(slots)
    colours = np.full(count, -1)
    for slot in sorted(range(count), key=lambda slot: -len(partners[slot])):
        taken = {colours[other] for other in partners[slot]}
        colours[slot] = next(colour for colour in range(count) if colour not in taken)
    return [np.flatnonzero(colours == colour) for colour in range(colours.max() + 1)]
