"""How much each sort of data counts in the fit of its own pair."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mcm_unifac_plugin.arrays import Ints
from mcm_unifac_plugin.training.network.pair_fit import RobustLoss
from mcm_unifac_plugin.training.network.points import ROLE_NUMBERS, ROLES, Points
from mcm_unifac_plugin.training.network.residuals import RESIDUALS


class Trust(NamedTuple):
    """The scatter of a good point's first residual and of its others, its weight, and its tail in those scatters."""

    first: float
    others: float
    weight: float
    tail: float = 6.0


# Phase equilibria outweigh hE, since plants are designed on them. A false split or azeotrope outweighs all.
LITERATURE = {
    "gamma_inf": Trust(0.05, 1.0, 1.0),
    "henry": Trust(0.2, 1.0, 0.5, 3.0),
    "vle": Trust(0.006, 0.02, 1.0),
    "azeotrope": Trust(0.008, 0.008, 1.0),
    "he": Trust(30.0, 1.0, 0.8),
    "ternary_he": Trust(50.0, 1.0, 0.2),
    "lle": Trust(0.08, 1.0, 1.2),
    "solubility": Trust(0.2, 1.0, 1.0),
    "binodal": Trust(0.3, 1.0, 0.1),
    "activities": Trust(0.2, 0.2, 0.2),
    "tie_line": Trust(0.01, 0.01, 0.2),
    "one_liquid": Trust(0.01, 1.0, 4.0, 10.0),
    "miscible": Trust(0.01, 1.0, 10.0, 30.0),
    # A chart is too coarse to force a split.
    "immiscible": Trust(0.03, 1.0, 0.0),
    "volatility": Trust(0.01, 1.0, 30.0, 30.0),
    "past_critical": Trust(0.01, 1.0, 12.0, 10.0),
}
# A lab's own points weigh far more. Their tail is long, so that data far from the table are followed.
OWN_DATA = {name: Trust(trust.first / 2, trust.others / 2, 8.0, 100.0) for name, trust in LITERATURE.items()} | {
    "activities": Trust(0.1, 0.1, 2.0, 100.0),
    "volatility": Trust(0.01, 1.0, 0.0),
    "tie_line": Trust(0.002, 0.002, 8.0, 100.0),
}
# What one system's points say about a new measurement of it: labs disagree by more than their own points scatter.
# Chosen so that 90 % intervals cover about that share of the measured pairs' points.
_INFORMATION = LITERATURE | {
    "gamma_inf": Trust(0.07, 1.0, 1.0, 100.0),
    "vle": Trust(0.02, 0.06, 0.25, 100.0),
    "he": Trust(60.0, 1.0, 1.0, 100.0),
    "lle": Trust(0.3, 1.0, 0.5, 100.0),
    "one_liquid": Trust(1.0, 1.0, 0.0),
    "miscible": Trust(1.0, 1.0, 0.0),
    "immiscible": Trust(1.0, 1.0, 0.0),
    "volatility": Trust(1.0, 1.0, 0.0),
    "past_critical": Trust(1.0, 1.0, 0.0),
    "activities": Trust(0.5, 0.5, 0.02),
    "tie_line": Trust(0.03, 0.03, 0.01),
}


def pair_loss(
    points: Points, trusts: Mapping[str, Trust], growth: float = 0.5, counts: Ints | None = None
) -> RobustLoss:
    """A cell's n points together weigh n to the power `growth`. `counts` are their n before any were thinned out."""
    first, others, weight, tail = np.array([trusts[name] for name in ROLES])[points.role].T
    scales = np.column_stack([first, *[others] * (RESIDUALS - 1)])
    # Each component's γ∞ counts by itself, however many points the other has.
    is_limit = np.isin(points.role, [ROLE_NUMBERS["gamma_inf"], ROLE_NUMBERS["henry"]])
    part = 2 * points.cell + (is_limit & (points.xs[:, 0, 0] > 0.5))
    sizes = np.bincount(part)[part]
    unthinned = sizes if counts is None else sizes * counts / points.cell_sizes
    return RobustLoss(weight * unthinned**growth / sizes, scales, tail)


def information_loss(points: Points) -> RobustLoss:
    """The loss whose curvature is the precision that these points add."""
    return pair_loss(points, _INFORMATION, growth=0.25)
