"""One stage of liquid-liquid extraction: a feed shaken with its own mass of solvent."""

from math import log, nan
from typing import NamedTuple

import numpy as np

from mcm_unifac_plugin.activity.mixture import Mixture
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.equilibrium.batch import split_liquids

# Judgement, not a fit. A selectivity past 30 saves little in the recovery, and a loss of 10 % into the raffinate
# costs as much as a factor of e in the distribution ratio; one of 25 % if the solvent can be stripped from it.
_ENOUGH_SELECTIVITY, _SELECTIVITY_WEIGHT, _COSTLY_LOSS, _COSTLY_IF_STRIPPED = 30.0, 0.5, 0.1, 0.25


class Stage(NamedTuple):
    """All by mass, and NaN if there are no two liquids.

    `distribution` is the retained component's fraction in the extract over that in the raffinate, `separation` that
    over the same of the released one, and `solvent_loss` the solvent's fraction in the raffinate.
    """

    distribution: float = nan
    separation: float = nan
    solvent_loss: float = nan

    def score(self, can_be_stripped: bool) -> float:
        by_selectivity = _SELECTIVITY_WEIGHT * log(min(self.separation, _ENOUGH_SELECTIVITY))
        return (
            log(self.distribution)
            + by_selectivity
            - self.solvent_loss / (_COSTLY_IF_STRIPPED if can_be_stripped else _COSTLY_LOSS)
        )


def settled_liquids(mixture: Mixture, T: float, masses: Floats, retained_share: float) -> Floats:
    """The mole fractions of each liquid that a feed forms with as much solvent by mass.

    The mixture has the released component, the retained one and the solvent, of these molar masses.
    """
    moles = np.array([1 - retained_share, retained_share, 1.0]) / masses
    counts, liquids = split_liquids(mixture, T, moles[None] / moles.sum())
    return liquids[0, : counts[0]]


def one_stage(mixture: Mixture, T: float, masses: Floats, retained_share: float) -> Stage:
    return stage_of(settled_liquids(mixture, T, masses, retained_share), masses)


def stage_of(liquids: Floats, masses: Floats) -> Stage:
    if len(liquids) != 2:
        return Stage()
    ws = liquids * masses
    ws = np.maximum(ws / ws.sum(axis=1, keepdims=True), 1e-300)
    raffinate, extract = ws[np.argsort(ws[:, 2])]
    ratios = extract / raffinate
    return Stage(float(ratios[1]), float(ratios[1] / ratios[0]), float(raffinate[2]))
