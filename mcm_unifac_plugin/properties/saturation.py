"""Where a solution is saturated, read from a grid of compositions.

`excess` is ln of the solute's activity in the liquid over that of the solid, (states, grid). It is zero at saturation.
"""

import numpy as np
from scipy.special import log_expit

from mcm_unifac_plugin.arrays import Floats, Ints, Mask

GRID = np.r_[np.arange(-70.0, -12.0, 4.0), np.arange(-12.0, -6.0, 0.5), np.arange(-6.0, 4.0, 0.125), 4:13.0]
"""In ln(x / (1 − x))."""
NO_CELL = -1
# In RT per mole of solvent. A shallower second minimum of the Gibbs energy is within the grid's error.
_LEAST_GAIN = 2e-3
# In ln a: an activity that falls by more as the solute is added shows two liquids.
_LEAST_FALL = 0.02
# On the grid's scale.
_NEARLY_THE_MELT = 1.5
# Judgement: a solution is firm if all that are this far richer on the grid's scale are supersaturated by this in ln a.
_FAR_RICHER, _FIRM_MARGIN = 1.5, 0.3


def _gibbs_energies(excess: Floats) -> Floats:
    """The least in each cell. With r moles of solute dissolved in a mole of solvent, dG / RT = excess · dr."""
    steps = (excess[:, 1:] + excess[:, :-1]) / 2 * np.diff(np.exp(GRID))
    energies = np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))
    return np.minimum(energies[:, 1:], energies[:, :-1])


def splits_before(ln_activities: Floats, cells: Ints) -> Mask:
    """Whether the solute's activity falls on the way to each cell, which shows two liquids."""
    falls = np.maximum.accumulate(ln_activities, axis=1) - ln_activities > _LEAST_FALL
    return np.asarray((falls & (np.arange(len(GRID)) <= cells[:, None])).any(axis=1))


def saturated_cells(excess: Floats, measured_x: list[float]) -> tuple[Ints, Mask]:
    """The cell of the grid with the saturated solution, and whether the solid would oil out.

    Of several, it is the stable one, or that which a measurement in this solvent is on. A stable one that is
    nearly the melt is no solution, so then the most dilute is taken.
    """
    rises = (excess[:, :-1] <= 0) & (excess[:, 1:] > 0)
    energies = _gibbs_energies(excess)
    dilute = rises.argmax(axis=1)
    stable = np.where(rises, energies, np.inf).argmin(axis=1)
    cells = np.where(GRID[stable] < _NEARLY_THE_MELT, stable, dilute)
    if measured_x:
        distances = np.abs(log_expit(GRID[:-1, None]) - np.log(measured_x)).min(axis=1)
        cells = np.where(rises, distances, np.inf).argmin(axis=1)

    has_better = energies.min(axis=1) < energies[np.arange(len(excess)), dilute] - _LEAST_GAIN
    # Above a monotectic the solid is in equilibrium with its oil, and no dilute solution is saturated.
    return np.where(rises.any(axis=1), cells, NO_CELL), has_better | splits_before(excess, cells)


def ln_x_per_ln_a(excess: Floats, cells: Ints, widths: Floats) -> Floats:
    """Over ± a width in ln a. Near a liquid split the slope at one point would be infinite."""
    ln_x = log_expit(GRID)
    slopes = np.ones(len(cells))
    for state, (own, cell, width) in enumerate(zip(excess, cells, widths, strict=True)):
        below = np.minimum.accumulate(own[: cell + 1][::-1])[::-1]
        above = np.maximum.accumulate(own[cell + 1 :])
        ends = np.interp([-width, width], np.r_[below, above], ln_x)
        slopes[state] = np.ptp(ends) / (2 * width)
    return slopes


def firmness(excess: Floats, cells: Ints) -> Floats:
    """1 where each cell's solution is far from oiling out and from the melt, and falling smoothly to 0 near them."""
    is_richer = GRID[cells, None] + _FAR_RICHER <= GRID
    margins = np.where(is_richer, excess, np.inf).min(axis=1)
    is_firm = is_richer.any(axis=1) & (cells != NO_CELL) & ~splits_before(excess, cells)
    return np.where(is_firm, (margins / _FIRM_MARGIN).clip(0, 1), 0.0)
