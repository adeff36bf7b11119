"""How solutes divide between solvents at 298.15 K: measured log P, and computed energies of solvation.

They teach the default model's network about molecules that have no other data. Neither makes a pair a measured one.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from math import log
from typing import Self

import numpy as np
import pandas as pd
from fluids.constants import R

from mcm_unifac_plugin.arrays import Mask
from mcm_unifac_plugin.components.identity import Component, component

LOG_P, SOLVATION = "logp", "solvation"
TRANSFER_T = 298.15
OCTANOL, WATER = "111-87-5", "7732-18-5"
WATER_IN_OCTANOL = 0.275
"""The mole fraction of water in the octanol that log P is measured with."""
WATER_PER_LITRE, _WET_OCTANOL_PER_LITRE = 55.35, 8.3
LN_MOLARITY_RATIO = log(WATER_PER_LITRE / _WET_OCTANOL_PER_LITRE)
"""P is a ratio of molarities, so ln(γ∞ in water / γ∞ in wet octanol) = ln P + LN_MOLARITY_RATIO."""


def _no_rows() -> pd.DataFrame:
    return pd.DataFrame({"property": [], "i": [], "j": [], "value": []}).astype(
        {"property": object, "i": int, "j": int}
    )


@dataclass(frozen=True, eq=False)
class Transfers:
    """``i`` is the solute and ``j`` the solvent, among `components`.

    For LOG_P, ``j`` is octanol and ``value`` is ln(γ∞ in water / γ∞ in wet octanol). For SOLVATION, ``value`` is
    ΔG / RT, which is ln γ∞ plus one constant of the solute and one of the solvent.
    """

    components: tuple[Component, ...] = ()
    rows: pd.DataFrame = field(default_factory=_no_rows)

    @classmethod
    def of(cls, components: Sequence[Component], rows: pd.DataFrame) -> Self:
        """From rows as they were read: log10 P, or ΔG in J/mol."""
        of_log_p = rows.value * log(10) + LN_MOLARITY_RATIO
        of_solvation = rows.value / (R * TRANSFER_T)
        rows = rows.assign(value=of_log_p.where(rows["property"] == LOG_P, of_solvation))
        used, places = np.unique(rows[["i", "j"]].to_numpy(np.int64), return_inverse=True)
        solute, solvent = places.reshape(-1, 2).T
        kept = rows[["property", "value"]].assign(i=solute, j=solvent).reset_index(drop=True)
        return cls(tuple(components[place] for place in used), kept)

    def __len__(self) -> int:
        return len(self.rows)

    def having(self, name: str) -> Mask:
        return np.asarray(self.rows["property"] == name)

    def take(self, wanted: Mask) -> Self:
        return replace(self, rows=self.rows[wanted].reset_index(drop=True))

    def _marks(self, keys: Collection[str]) -> Mask:
        return np.array([entry.key in keys for entry in self.components], dtype=bool)

    def without_components(self, keys: Collection[str]) -> Self:
        is_named = self._marks(keys)
        return self.take(~(is_named[self.rows.i] | is_named[self.rows.j]))

    def without_pairs(self, pairs: Collection[tuple[Component, Component]]) -> Self:
        """Without the log P of any solute whose pair with water or with octanol is among these."""
        solvents = {component(WATER).key, component(OCTANOL).key}
        solutes = {own.key for pair in pairs for own, other in (pair, pair[::-1]) if other.key in solvents}
        return self.take(~(self.having(LOG_P) & self._marks(solutes)[self.rows.i]))
