"""Solubilities to train on: the credible ones, with their sources and the solids' melting data."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.transitions import melting_point, transitions
from mcm_unifac_plugin.data.measurements import Measurements
from mcm_unifac_plugin.data.reduction import Limits, Sieve
from mcm_unifac_plugin.data.solid_contradictions import CONTRADICTED, contradicted_sets, ln_x_at
from mcm_unifac_plugin.data.solid_points import points_in, usable_rows
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.solids import SolidPoints

# In K. Sources differ by a few kelvin on a melting point. Further above it, a row is of another phase boundary.
_ABOVE_MELTING = 10.0
# In K. A solvent such as DMSO stays liquid this far below its melting point when it is mixed.
_BELOW_MELTING = 30.0


@dataclass(frozen=True, eq=False)
class SolidData(SolidPoints):
    """`sources` has a number for each point's source. `fusion` has the data's Tm and Hfus, by a solid's key."""

    sources: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    fusion: Mapping[str, tuple[float | None, float | None]] = field(default_factory=dict)

    @classmethod
    def of_points(cls, points: SolidPoints) -> "SolidData":
        """Plain points count as one source."""
        if isinstance(points, SolidData):
            return points
        return cls(points.components, points.values, np.zeros(len(points), np.int64))

    def take(self, at: Mask) -> Self:
        return replace(self, values=self.values[at], sources=self.sources[at])

    def melting(self, solute: Component) -> tuple[float | None, float | None]:
        """Tm and Hfus of thermo's tables, and else of the data."""
        _, Tm, Hfus = transitions(solute)
        measured = self.fusion.get(solute.key, (None, None))
        return Tm or measured[0], Hfus or measured[1]

    def mixtures(self) -> pd.DataFrame:
        """The points in mixed solvents whose solid was also measured in both pure solvents at that temperature.

        The columns are the solute ``i``, the solvents ``j`` and ``k``, k's ``share``, ``T``, ``x`` and ``source``.
        ``x_j`` and ``x_k`` are the solubilities in the pure solvents, which are the same source's if ``is_own``.
        """
        rows = pd.DataFrame(self.values, columns=["i", "j", "T", "x", "k", "share"]).assign(source=self.sources)
        rows = rows.astype({"i": int, "j": int, "k": int})
        pure = dict(list(rows[~self.is_mixed].groupby(["i", "j"])))

        def in_pure(solute: int, solvent: int, source: int | None, T: Floats) -> Floats:
            own = pure.get((solute, solvent), rows[:0])
            own = own if source is None else own[own.source == source]
            return np.exp(ln_x_at(own["T"].to_numpy(), np.log(own.x.to_numpy()), T)) if len(own) else T * np.nan

        parts = [rows[:0].assign(x_j=0.0, x_k=0.0, is_own=False)]
        for (i, j, k, source), own in rows[self.is_mixed].groupby(["i", "j", "k", "source"]):
            T = own["T"].to_numpy()
            same, pooled = (np.array([in_pure(i, end, among, T) for end in (j, k)]) for among in (source, None))
            x_j, x_k = np.where(np.isnan(same), pooled, same)
            parts.append(own.assign(x_j=x_j, x_k=x_k, is_own=~np.isnan(same).any(axis=0)))
        return pd.concat(parts, ignore_index=True).dropna().reset_index(drop=True)


def _fusion_data(measurements: Measurements) -> dict[str, tuple[float | None, float | None]]:
    """The median of each solid's sources."""
    rows = measurements.rows
    sieve = Sieve(Measurements(rows[rows["property"] == "fusion"], measurements.components))
    sieve.drop_unidentified()
    values = sieve.rows[["T", "value"]]
    medians = values.where(values > 0).groupby(sieve.rows.i).median().fillna(0.0)
    return {sieve.components[i].key: (Tm or None, Hfus or None) for i, Tm, Hfus in medians.itertuples()}


def solid_data(
    measurements: Measurements, table: Table | None, limits: Limits | None = None
) -> tuple[SolidData, Counter[tuple[str, str]]]:
    """The data, and how many rows were dropped for each reason. Without a table to judge them, disputed sets stay."""
    sieve, fusion = usable_rows(measurements, limits), _fusion_data(measurements)
    known = [melting_point(entry) or fusion.get(entry.key, (None,))[0] for entry in sieve.components]
    Tm = pd.Series(known, dtype=float)
    sieve.drop(sieve.rows["T"] > sieve.rows.i.map(Tm) + _ABOVE_MELTING, "above the solid's melting point")
    rows = sieve.rows
    has_solid = rows["T"] < np.fmax(rows.j.map(Tm), rows.k.map(Tm)) - _BELOW_MELTING
    sieve.drop((rows.k >= 0) & has_solid, "a second solid in the place of a solvent")
    if table is not None:
        sieve.drop(contradicted_sets(sieve.rows, sieve.components, Tm, table), CONTRADICTED)
    points = points_in(sieve)
    sources = pd.factorize(sieve.rows.source, sort=True)[0]
    return SolidData(points.components, points.values, sources, fusion), sieve.dropped
