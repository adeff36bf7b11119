"""Tie lines, residue curves and azeotropes of three components."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np

from mcm_unifac_plugin.activity.mixture import Mixture
from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.equilibrium.batch import bubble_points, split_liquids

_STEP, _SHORTEST_STEP, _MOST_TIE_LINES = 0.012, 2e-5, 600
_CURVE_STEP, _MOST_CURVE_STEPS = 0.02, 250


def triangle_grid(divisions: int) -> Floats:
    """The centres of the upright cells of a triangle."""
    cells = [(i, j, divisions - 1 - i - j) for i, j in product(range(divisions), repeat=2) if i + j < divisions]
    return (np.array(cells) + 1 / 3) / divisions


def _tie_line(mixture: Mixture, T: float, feed: Floats, like: Floats) -> Floats | None:
    """With its ends in the order of `like`."""
    counts, liquids = split_liquids(mixture, T, feed[None])
    if counts[0] != 2:
        return None
    ends = liquids[0, :2]
    return ends if (ends[1] - ends[0]) @ (like[1] - like[0]) > 0 else ends[::-1]


def _follow(mixture: Mixture, T: float, start: Floats, direction: float) -> Iterator[Floats]:
    """Step sideways from tie line to tie line, until an edge, a plait point or three liquids."""
    line, step = start, _STEP
    for _ in range(_MOST_TIE_LINES):
        sideways = direction * np.cross(line[1] - line[0], np.ones(3))
        feed = line.mean(axis=0) + step * sideways / np.linalg.norm(sideways)
        found = _tie_line(mixture, T, feed, line) if feed.min() > 0 else None
        if found is not None and np.abs(found - line).max() < 3 * _STEP:
            yield (line := found)
            step = min(2 * step, _STEP)
        elif (step := step / 2) < _SHORTEST_STEP:
            return


def _lies_among(feeds: Floats, lines: Floats) -> Mask:
    """Whether feeds lie between two neighbouring tie lines."""
    along = lines[:, 1] - lines[:, 0]
    offsets = feeds[:, None] - lines[:, 0]
    side, share = (
        (offsets * np.cross(along, np.ones(3))).sum(axis=2),
        (offsets * along).sum(axis=2) / (along**2).sum(axis=1),
    )
    return np.asarray(((side[:, 1:] * side[:, :-1] <= 1e-12) & (np.abs(share[:, 1:] - 0.5) < 0.65)).any(axis=1))


def liquid_regions(mixture: Mixture, T: float) -> tuple[list[Floats], list[Floats]]:
    """Each two-liquid region as its tie lines in order, (lines, 2, 3), and each three-liquid triangle, (3, 3)."""
    # A region may be a sliver along an edge.
    along = np.linspace(0.02, 0.98, 25)[:, None]
    edges = [
        np.roll(np.hstack([0.999 * along, 0.999 * (1 - along), 0 * along + 0.001]), turn, axis=1) for turn in range(3)
    ]
    feeds = np.vstack([triangle_grid(24), *edges])
    counts, liquids = split_liquids(mixture, T, feeds)
    regions, waiting = [], counts == 2
    while waiting.any():
        first = int(waiting.argmax())
        start = liquids[first, :2]
        regions.append(
            np.array([*list(_follow(mixture, T, start, -1.0))[::-1], start, *_follow(mixture, T, start, 1.0)])
        )
        waiting &= ~_lies_among(feeds, regions[-1])
        waiting[first] = False
    triangles = {tuple(np.sort(corners[:, 0]).round(3)): corners for corners in liquids[counts == 3, :3]}
    return regions, list(triangles.values())


def _normalized(ln_x: Floats) -> Floats:
    x = np.maximum(np.exp(ln_x - ln_x.max(axis=-1, keepdims=True)), 1e-14)
    fractions: Floats = x / x.sum(axis=-1, keepdims=True)
    return fractions


def residue_curves(flasher: Any, spec: Mapping[str, float], starts: Floats) -> list[Floats]:
    """The liquid left in an open still, (points, 3), through each start in the direction of boiling away."""

    def rates(xs: Floats) -> Floats:
        """In ln x, which keeps the liquid inside the triangle."""
        values: Floats = direction * (1 - bubble_points(flasher, xs, spec).ys / xs)
        return values

    direction, path = np.repeat([-1.0, 1.0], len(starts))[:, None], [np.vstack([starts, starts])]
    longest = np.full((len(direction), 1), 10.0)
    while len(path) < _MOST_CURVE_STEPS and (len(path) < 12 or np.abs(path[-1] - path[-10]).max() > 1e-4):
        first = rates(xs := path[-1])
        speed = np.linalg.norm(first * xs, axis=1, keepdims=True)
        steepest = np.where(xs > 1e-3, np.abs(first), first).max(axis=1, keepdims=True)
        length = 1 / np.max([1 / longest, speed / _CURVE_STEP, 2 * steepest], axis=0)
        second = rates(_normalized(np.log(xs) + (length / 2 * first).clip(-30)))
        # Near a curve's end, a long step would overshoot.
        is_too_long = ((first * second * xs**2).sum(axis=1, keepdims=True) < 0.5 * speed**2) & (speed > 1e-9)
        longest = np.where(is_too_long, length / 2, np.minimum(1.2 * longest, 10.0))
        path.append(np.where(is_too_long, xs, _normalized(np.log(xs) + (length * second).clip(-30))))
    backward, forward = np.split(np.array(path), 2, axis=1)
    curves = np.concatenate([backward[:0:-1], forward]).transpose(1, 0, 2)
    return [curve[np.r_[True, np.abs(np.diff(curve, axis=0)).max(axis=1) > 2e-5]] for curve in curves]


def ternary_azeotropes(flasher: Any, spec: Mapping[str, float]) -> Floats:
    """Where the vapor equals the liquid, or the liquids together, (count, 3). Newton's method from a grid."""

    def misses(ln_x: Floats) -> Floats:
        xs = _normalized(ln_x)
        ln_K = np.log(bubble_points(flasher, xs, spec).ys / xs)
        return ln_K[:, :2] - ln_K[:, 2:]

    ln_x = np.log(triangle_grid(6))
    for _ in range(30):
        miss = misses(ln_x)
        jacobian = np.stack([(misses(ln_x + 1e-5 * unit) - miss) / 1e-5 for unit in np.eye(3)[:2]], axis=2)
        step = -(np.linalg.pinv(jacobian) @ miss[..., None])[..., 0]
        ln_x[:, :2] += step / np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / 0.5)
    found = _normalized(ln_x)[(np.abs(misses(ln_x)).max(axis=1) < 1e-6) & (_normalized(ln_x).min(axis=1) > 1e-4)]
    return found[[k for k, xs in enumerate(found) if not (np.abs(found[:k] - xs).max(axis=1) < 1e-3).any()]]
