"""Distinguishing a third liquid that is likely a fault of the model from one that a real mixture may have."""

from functools import lru_cache
from itertools import combinations

import numpy as np

from mcm_unifac_plugin.activity.mixture import Mixture
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.errors import ExtrapolationWarning, warn


def _leading_components(liquids: Floats) -> tuple[int, ...]:
    """For each liquid, the component that is most enriched in it, compared with the other liquids."""
    excesses = (xs - np.delete(liquids, row, axis=0).max(axis=0) for row, xs in enumerate(liquids))
    return tuple(sorted({int(excess.argmax()) for excess in excesses}))


@lru_cache(maxsize=256)
def _splitting_pairs(mixture: Mixture, places: tuple[int, ...], T: float) -> int:
    edges = [gap_edges(mixture.part(list(pair)), np.array([T]))[0, 0] for pair in combinations(places, 2)]
    return int(np.isfinite(edges).sum())


def warn_if_third_liquid_is_doubtful(mixture: Mixture, T: float, liquids: Floats) -> None:
    """Real mixtures with three liquids mostly have two or three pairs that split.

    With one such pair, the third liquid is rich in a cosolvent such as propanol. It lies where the two real liquids
    approach their plait point, which activity models describe poorly.
    """
    places = _leading_components(liquids)
    if _splitting_pairs(mixture, places, float(round(T))) < 2:
        names = " + ".join(mixture.names[place] for place in places)
        warn(
            f"With {mixture.table_name}, the third liquid of {names} is doubtful, since no more than one pair of "
            "these splits by itself. Without a surfactant or a glycol ether, such mixtures rarely have more than two "
            "liquids. Check against measured tie lines.",
            ExtrapolationWarning,
        )
