"""Series of γ∞ that were filed under the wrong solvent, or hold another quantity.

Such a series agrees with itself, so a flexible model learns it as the truth, however robust its loss.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mcm_unifac_plugin.activity.mixture import mixture_if_covered
from mcm_unifac_plugin.arrays import Mask
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.tables.catalogue import load_table

CONTRADICTED = "other sources and modified UNIFAC 2.0 contradict this source's γ∞ in this solvent"
_SERIES = ["source", "solvent"]
_FEWEST_SOLUTES = 3
# In ln γ∞. Honest sources differ by about 0.1.
_CONFLICT = 1.0


def _ln_limit(solute: Component, solvent: Component, T: float) -> float:
    mixture = mixture_if_covered([solute, solvent], load_table(DORTMUND.published_table))
    return np.nan if mixture is None else float(mixture.evaluate(np.array([T]), np.array([[0.0, 1.0]]))[0][0, 0])


def _sides_with_others(shared: pd.DataFrame, components: Sequence[Component]) -> bool:
    def miss(side: str) -> float:
        states = zip(shared.solute, shared.solvent, shared[f"T{side}"], strict=True)
        expected = [_ln_limit(components[solute], components[solvent], T) for solute, solvent, T in states]
        return float((shared[f"value{side}"] - expected).abs().median())

    return miss("") > miss("_other") + _CONFLICT


def contradicted(rows: pd.DataFrame, components: Sequence[Component]) -> Mask:
    """Which rows, of ``source``, ``solute``, ``solvent``, ``T`` and ln γ∞ as ``value``, belong to such a series.

    It must be far from every other source for most of the solutes that they share, and the published table,
    as an independent judge, must side with the others.
    """
    sets = rows.groupby([*_SERIES, "solute"], as_index=False)[["T", "value"]].median()
    pairs = sets.merge(sets, on=["solute", "solvent"], suffixes=("", "_other")).query("source != source_other")
    pairs = pairs.assign(apart=(pairs.value - pairs.value_other).abs())
    closest = pairs.sort_values("apart").drop_duplicates([*_SERIES, "solute"])
    found = np.zeros(len(rows), dtype=bool)
    for (source, solvent), shared in closest.groupby(_SERIES):
        if (
            len(shared) >= _FEWEST_SOLUTES
            and shared.apart.median() > _CONFLICT
            and _sides_with_others(shared, components)
        ):
            found |= ((rows.source == source) & (rows.solvent == solvent)).to_numpy()
    return found


def contradicted_points(data: Dataset) -> Mask:
    is_limit, is_first = data["kind"] == Kind.GAMMA_INF, data["which"] == 0
    roles = {"solute": np.where(is_first, data["i"], data["j"]), "solvent": np.where(is_first, data["j"], data["i"])}
    found = np.zeros(len(data), dtype=bool)
    found[is_limit] = contradicted(data.points.assign(**roles)[is_limit], data.components)
    return found
