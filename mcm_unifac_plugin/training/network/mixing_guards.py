"""Points that keep the direct fit of a pair from opening a gap that nothing speaks for.

The form overshoots critical temperatures, so a close fit of VLE, γ∞ or tie lines alone can split a pair that mixes.
"""

from dataclasses import replace

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.points import NEAR_A_SPLIT, Points, Role

_ROOM_T = 295.0
_OTHER_T = (255.0, 275.0, 335.0, 385.0, 435.0)
# The stiffness 1 + d ln γ1/d ln x1 is negative where a liquid splits. At room temperature, a pair still counts as mixed
# if the network's stiffness is this much below STIFFNESS_MARGIN.
_NEARLY_MIXED = 0.05
# A tie line shows that a pair splits only if the third component's mole fraction is below this in both liquids. The
# limit is low because 2 mol % of an alkane is enough to split tert-butanol + water.
_TRACE = 0.002


def _shortfalls(liquids: Liquids, mixing: Points, means: Floats) -> Floats:
    """How far the network's stiffness stays below what each point asks."""
    return -liquids.residuals(mixing, means)[:, 0]


def _has_a_gap(liquids: Liquids, points: Points) -> Mask:
    """For each pair, whether measurements show that it splits."""
    has_a_gap = np.zeros(len(liquids.pairs), dtype=bool)
    edges = points.take(points.having(Role.LLE, Role.SOLUBILITY))
    has_a_gap[liquids.slots(edges.members)[:, 0]] = True
    lines = points.take(points.having(Role.TIE_LINE))
    # The pairs 12, 13 and 23 lack the components 3, 2 and 1.
    is_of_the_pair = lines.xs.max(axis=1)[:, ::-1] < _TRACE
    has_a_gap[liquids.slots(lines.members)[is_of_the_pair]] = True
    return has_a_gap


def mixing_guards(liquids: Liquids, points: Points, means: Floats) -> Points:
    """A pair with no measured gap must mix wherever the network mixes it, or at room temperature nearly does.

    The network may wrongly split a pair at a temperature where one liquid was measured. That pair must then also mix
    at every temperature where the network's split is no stronger than there.
    """
    measured = points.take(points.having(Role.ONE_LIQUID, Role.MISCIBLE))
    forgiven = np.zeros(len(means))
    np.maximum.at(forgiven, liquids.slots(measured.members)[:, 0], _shortfalls(liquids, measured, means))
    slots = np.flatnonzero(~_has_a_gap(liquids, points))
    guards = []
    for T in (_ROOM_T, *_OTHER_T):
        mixing = Points.mixing(liquids.pairs[slots], np.full(len(slots), T))
        least_forgiven = _NEARLY_MIXED if T == _ROOM_T else 0.0
        mixes = _shortfalls(liquids, mixing, means) <= np.maximum(forgiven[slots], least_forgiven)
        is_near_a_split = _shortfalls(liquids, replace(mixing, value=np.full(len(slots), NEAR_A_SPLIT)), means) > 0
        guards.append(mixing.take(mixes & (is_near_a_split | (T == _ROOM_T))))
    return Points.joined(guards)
