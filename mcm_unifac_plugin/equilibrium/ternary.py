"""Tie lines and residue curves of three components."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from scipy.spatial.distance import cdist

from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.equilibrium.batch import bubble_points

Splitter: TypeAlias = Callable[[Floats], tuple[Ints, Floats]]
"""From feeds to the number of their liquids, and those."""

_STEP, _SHORTEST_STEP, _MOST_TIE_LINES = 0.012, 2e-5, 600
_CURVE_STEP, _MOST_CURVE_STEPS = 0.02, 250
_CANDIDATE_DIVISIONS, _LEAST_CLEARANCE = 7, 0.06


def triangle_grid(divisions: int) -> Floats:
    """The centres of the upright cells of a triangle."""
    cells = [(i, j, divisions - 1 - i - j) for i, j in product(range(divisions), repeat=2) if i + j < divisions]
    return (np.array(cells) + 1 / 3) / divisions


def _tie_line(split: Splitter, feed: Floats, like: Floats) -> Floats | None:
    """With its ends in the order of `like`."""
    counts, liquids = split(feed[None])
    if counts[0] != 2:
        return None
    ends = liquids[0, :2]
    return ends if (ends[1] - ends[0]) @ (like[1] - like[0]) > 0 else ends[::-1]


def _follow(split: Splitter, start: Floats, direction: float) -> Iterator[Floats]:
    """Step sideways from tie line to tie line, until an edge, a plait point or three liquids."""
    line, step = start, _STEP
    for _ in range(_MOST_TIE_LINES):
        sideways = direction * np.cross(line[1] - line[0], np.ones(3))
        feed = line.mean(axis=0) + step * sideways / np.linalg.norm(sideways)
        found = _tie_line(split, feed, line) if feed.min() > 0 else None
        if found is not None and np.abs(found - line).max() < 3 * _STEP:
            yield (line := found)
            step = min(2 * step, _STEP)
        elif (step := step / 2) < _SHORTEST_STEP:
            return


def _lies_among(feeds: Floats, lines: Floats) -> Mask:
    """Whether feeds lie between two neighbouring tie lines."""
    along = lines[:, 1] - lines[:, 0]
    offsets = feeds[:, None] - lines[:, 0]
    side = (offsets * np.cross(along, np.ones(3))).sum(axis=2)
    share = (offsets * along).sum(axis=2) / (along**2).sum(axis=1)
    return np.asarray(((side[:, 1:] * side[:, :-1] <= 1e-12) & (np.abs(share[:, 1:] - 0.5) < 0.65)).any(axis=1))


def liquid_regions(split: Splitter) -> tuple[list[Floats], list[Floats]]:
    """Each two-liquid region as its tie lines in order, (lines, 2, 3), and each three-liquid triangle, (3, 3)."""
    # A region may be a sliver along an edge.
    along = np.linspace(0.02, 0.98, 25)[:, None]
    edges = [
        np.roll(np.hstack([0.999 * along, 0.999 * (1 - along), 0 * along + 0.001]), turn, axis=1) for turn in range(3)
    ]
    feeds = np.vstack([triangle_grid(24), *edges])
    counts, liquids = split(feeds)
    regions, waiting = [], counts == 2
    while waiting.any():
        first = int(waiting.argmax())
        start = liquids[first, :2]
        regions.append(np.array([*list(_follow(split, start, -1.0))[::-1], start, *_follow(split, start, 1.0)]))
        waiting &= ~_lies_among(feeds, regions[-1])
        waiting[first] = False
    triangles = {tuple(np.sort(corners[:, 0]).round(3)): corners for corners in liquids[counts == 3, :3]}
    return regions, list(triangles.values())


def _normalized(ln_x: Floats) -> Floats:
    x = np.maximum(np.exp(ln_x - ln_x.max(axis=-1, keepdims=True)), 1e-14)
    fractions: Floats = x / x.sum(axis=-1, keepdims=True)
    return fractions


def _paths(flasher: Any, spec: Mapping[str, float], starts: Floats, signs: Floats) -> Floats:
    """(starts, steps, 3): the liquid left in an open still as it boils away, or with a sign of −1, before."""

    def rates(xs: Floats, at: Ints) -> Floats:
        """In ln x, which keeps the liquid inside the triangle."""
        values: Floats = signs[at, None] * (1 - bubble_points(flasher, xs, spec).ys / xs)
        return values

    path = [starts]
    moving = np.arange(len(starts))
    longest = np.full((len(starts), 1), 10.0)
    while len(path) < _MOST_CURVE_STEPS and len(moving):
        xs = path[-1][moving]
        first = rates(xs, moving)
        speed = np.linalg.norm(first * xs, axis=1, keepdims=True)
        steepest = np.where(xs > 1e-3, np.abs(first), first).max(axis=1, keepdims=True)
        length = 1 / np.max([1 / longest[moving], speed / _CURVE_STEP, 2 * steepest], axis=0)
        second = rates(_normalized(np.log(xs) + (length / 2 * first).clip(-30)), moving)
        # Near a curve's end, a long step would overshoot.
        is_too_long = ((first * second * xs**2).sum(axis=1, keepdims=True) < 0.5 * speed**2) & (speed > 1e-9)
        longest[moving] = np.where(is_too_long, length / 2, np.minimum(1.2 * longest[moving], 10.0))
        path.append(path[-1].copy())
        path[-1][moving] = np.where(is_too_long, xs, _normalized(np.log(xs) + (length * second).clip(-30)))
        if len(path) > 12:
            is_growing = np.log(path[-1] / path[-10]).max(axis=1) > 0.5
            moving = np.flatnonzero((np.abs(path[-1] - path[-10]).max(axis=1) > 5e-4) | is_growing)
    return np.array(path).swapaxes(0, 1)


def _thinned(curve: Floats) -> Floats:
    return curve[np.r_[True, np.abs(np.diff(curve, axis=0)).max(axis=1) > 2e-5]]


def _spread_evenly(curves: list[Floats], taken: list[Floats]) -> list[Floats]:
    """Again and again the curve that passes furthest from all that are drawn, the triangle's edges among them."""
    chosen: list[Floats] = []
    clearances = [1.22 * curve.min(axis=1) for curve in curves]
    while True:
        for drawn in chosen[-1:] or taken:
            clearances = [
                np.minimum(own, cdist(curve, drawn).min(axis=1)) for own, curve in zip(clearances, curves, strict=True)
            ]
        best = int(np.argmax([own.max() for own in clearances]))
        if clearances[best].max() < _LEAST_CLEARANCE:
            return chosen
        chosen.append(curves[best])


def residue_curves(
    flasher: Any, spec: Mapping[str, float], from_saddles: Sequence[tuple[Floats, float]]
) -> tuple[list[Floats], list[Floats]]:
    """Curves that fill the triangle evenly, and the boundaries, each (points, 3) in the direction of boiling away.

    A boundary starts at a liquid next to a saddle, with the sign of the direction in which it leaves that.
    """
    grid = triangle_grid(_CANDIDATE_DIVISIONS)
    starts = np.vstack([grid, grid, *(start for start, _ in from_saddles)])
    signs = np.r_[np.repeat([-1.0, 1.0], len(grid)), [sign for _, sign in from_saddles]]
    backward, forward, leaving = np.split(_paths(flasher, spec, starts, signs), [len(grid), 2 * len(grid)])
    boundaries = [_thinned(path)[:: int(sign)] for path, (_, sign) in zip(leaving, from_saddles, strict=True)]
    candidates = [_thinned(curve) for curve in np.concatenate([backward[:, :0:-1], forward], axis=1)]
    return _spread_evenly(candidates, boundaries), boundaries
