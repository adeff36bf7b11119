"""Measurements at infinite dilution, as the points that property models are trained and scored on."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.data.contradictions import CONTRADICTED, contradicted
from mcm_unifac_plugin.data.dataset import dropped_by_property
from mcm_unifac_plugin.data.diffusion_rows import keep_dilute_diffusion
from mcm_unifac_plugin.data.reading import Sources, read_measurements
from mcm_unifac_plugin.data.reduction import Limits, Sieve
from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.properties.quantities import GAMMA_INF, HENRY, ISOTHERMAL_TOLERANCE, QUANTITIES, Quantity


@dataclass(frozen=True, eq=False)
class Points:
    """`rows` has the ``property``, the solute ``i`` and solvent ``j``, ``T``, ``source``, and ``value``.

    ``value`` is the logarithm of the measured value over its typical one; ``slope`` its derivative in 1/T, or NaN.
    """

    components: tuple[Component, ...]
    rows: pd.DataFrame
    dropped: Counter[tuple[str, str]]
    description: str
    notes: Sequence[str] = ()

    def keep(self, wanted: Mask | pd.Series, reason: str) -> Self:
        lost = Counter((name, reason) for name in self.rows["property"][~wanted])
        return replace(self, rows=self.rows[wanted], dropped=self.dropped + lost)

    def of(self, *quantities: Quantity) -> Self:
        return self.keep(self.rows["property"].isin([entry.measured for entry in quantities]), "another property")

    def at(self, T: float | None) -> Self:
        """Those of one temperature; with None, all."""
        return self if T is None else self.keep((self.rows["T"] - T).abs() <= ISOTHERMAL_TOLERANCE, f"not at {T:g} K")

    def of_pairs(self) -> Self:
        return self.keep(self.rows.i != self.rows.j, "self-diffusion")

    def credible(self) -> Self:
        is_limit = (self.rows["property"] == GAMMA_INF.measured).to_numpy()
        found = np.zeros(len(self.rows), dtype=bool)
        limits = self.rows[is_limit].rename(columns={"i": "solute", "j": "solvent"})
        found[is_limit] = contradicted(limits, self.components)
        return self.keep(~found, CONTRADICTED)

    def compact(self) -> Self:
        """Without components that have no point."""
        used, place = np.unique(self.rows[["i", "j"]].to_numpy(), return_inverse=True)
        rows = self.rows.assign(**dict(zip("ij", place.reshape(-1, 2).T, strict=True))).reset_index(drop=True)
        return replace(self, components=tuple(self.components[index] for index in used), rows=rows)

    def require(self, quantity: Quantity) -> Self:
        if not (self.rows["property"] == quantity.measured).any():
            reasons = [f"{count}: {why}" for (name, why), count in self.dropped.items() if name == quantity.measured]
            hint = " For data at other temperatures, give --at T or --over-T." * any("not at" in why for why in reasons)
            raise DataError(
                f"The data hold no usable {quantity.symbol}. Rows dropped: {'; '.join(reasons) or 0}.{hint}"
            )
        return self

    def medians(self) -> pd.DataFrame:
        """One point for each system and whole kelvin."""
        keys = [self.rows.i, self.rows.j, self.rows["T"].round().rename("level")]
        return self.rows.groupby(keys)[["T", "value", "slope"]].median().reset_index().drop(columns="level")

    def T_spans(self) -> Floats:
        """The lowest and highest T of each component as a solute and as a solvent, (2, N, 2); zeros if none."""
        every = range(len(self.components))
        return np.array(
            [self.rows.groupby(role)["T"].agg(["min", "max"]).reindex(every, fill_value=0.0) for role in "ij"]
        )

    def evidence(self) -> dict[str, Any]:
        """What a model records of the points that it was trained on."""
        systems = np.unique(self.rows[["i", "j"]].to_numpy(), axis=0)
        return {"T_spans": self.T_spans(), "systems": systems, "provenance": {"data": self.report()}}

    def report(self) -> dict[str, Any]:
        return {
            "description": self.description,
            "components": len(np.unique(self.rows[["i", "j"]])),
            "systems": len(self.rows[["i", "j"]].drop_duplicates()),
            "rows_used": self.rows["property"].value_counts().sort_index().to_dict(),
            "rows_dropped": dropped_by_property(self.dropped),
            "notes": list(self.notes[:20]),
        }


def load_points(data: Sources | Points, limits: Limits | None = None) -> Points:
    if isinstance(data, Points):
        return data
    measurements = read_measurements(data)
    typical = {entry.measured: entry.typical for entry in QUANTITIES.values()}
    sieve = Sieve(measurements)
    sieve.drop(~sieve.having(*typical), "another property")
    sieve.drop_unidentified()
    sieve.drop(~np.isfinite(sieve.rows["T"] + sieve.rows.value), "a value is missing")
    sieve.drop(~sieve.having(GAMMA_INF.measured) & (sieve.rows.value <= 0), "not positive")
    sieve.drop_outside(limits or Limits())
    keep_dilute_diffusion(sieve, limits or Limits())
    rows = sieve.rows
    is_logarithm = sieve.having(GAMMA_INF.measured)
    value = np.where(is_logarithm, rows.value, np.log(rows.value.where(~is_logarithm) / rows["property"].map(typical)))
    rows = rows.assign(value=value, slope=rows.slope.where(rows["property"] == HENRY.measured))
    columns = ["property", "i", "j", "T", "value", "slope", "source"]
    return Points(sieve.components, rows[columns], sieve.dropped, sieve.description, sieve.notes).compact()
