"""What a prediction rests on."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.activity.mixture import mixture_of
from mcm_unifac_plugin.arrays import Mask
from mcm_unifac_plugin.components.identity import Component, ComponentLike, resolve_all
from mcm_unifac_plugin.components.reactions import reaction_between
from mcm_unifac_plugin.display import Displayed
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.saturation.lookup import curve_of
from mcm_unifac_plugin.tables.catalogue import TableLike, table_to_compute_with
from mcm_unifac_plugin.tables.evidence import INDIRECT, PROPERTIES, Evidence
from mcm_unifac_plugin.tables.unifac import GroupTable

# What an engineer asks of a pair, by the column that counts its points.
_ASKED = {"ln_p": "VLE", "ln_gamma_inf": "γ∞", "hE": "hE", "lle": "LLE"}
_ALSO_MEASURED = {"azeotrope": "azeotrope", "cpe": "CpE"}


@dataclass(frozen=True, eq=False, repr=False)
class Support(Displayed):
    """The training data behind a mixture: systems, points of each property, and their temperatures in K.

    The data that a published table was fitted to are not known, and are not counted.

    Attributes
    ----------
    pairs
        For each pair of the components: its ``measured_properties``, such as "γ∞, hE", the ``predicted_properties``
        among VLE, γ∞, hE and LLE, and its ``reaction`` if it has one. ``measured`` is whether any property of the
        binary was. A solvent chart's label, under ``miscibility``, and rows ``in_ternaries`` do not count as that.
    components
        For each component, with any partner.
    group_pairs
        For each pair of main groups, in any system. Empty unless the table is UNIFAC's.
    vapor_pressures
        For each component: its boiling point ``Tb`` at 1 atm, with its deviation in K and that of ln P there, the
        temperatures in which the curve is trusted, and what it ``rests_on``.
    """

    table: str
    pairs: pd.DataFrame
    components: pd.DataFrame
    group_pairs: pd.DataFrame
    vapor_pressures: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def frames(self) -> dict[str, pd.DataFrame]:
        frames = {"pairs": self.pairs, "components": self.components, "group_pairs": self.group_pairs}
        # One that an earlier release pickled has none.
        frames["vapor_pressures"] = getattr(self, "vapor_pressures", pd.DataFrame())
        return {name: frame for name, frame in frames.items() if len(frame)}

    def _parts(self) -> list[Any]:
        return self.shown_frames

    @property
    def shown_frames(self) -> list[pd.DataFrame]:
        """Without the column ``measured``, which a reader would take to hold for every property."""
        has_properties = "measured_properties" in self.pairs
        return [frame.drop(columns=["measured"] * has_properties, errors="ignore") for frame in self.frames.values()]


def _amounts(evidence: Evidence, systems: Mask) -> dict[str, Any]:
    T = evidence.T_ranges[systems]
    points = dict(zip(PROPERTIES, evidence.points[systems].sum(axis=0).tolist(), strict=True))
    if evidence.indirect is not None:
        for (name, counted_as), count in zip(INDIRECT.items(), evidence.indirect[systems].sum(axis=0), strict=True):
            points[counted_as] -= int(count)
            points[name] = int(count)
    if evidence.in_ternaries is not None:
        points["in_ternaries"] = int(evidence.in_ternaries[systems].sum())
    return {"systems": len(T), **points, "T_min": T.min() if len(T) else np.nan, "T_max": T.max() if len(T) else np.nan}


def _pair(first: Component, second: Component, amounts: dict[str, Any]) -> dict[str, Any]:
    measured = [label for name, label in (_ASKED | _ALSO_MEASURED).items() if amounts.get(name)]
    return {
        "pair": f"{first.name} + {second.name}",
        "measured": bool(measured),
        "measured_properties": ", ".join(measured),
        "predicted_properties": ", ".join(label for label in _ASKED.values() if label not in measured),
        "reaction": reaction_between(first, second),
        **amounts,
    }


def _vapor_pressure(substance: Component) -> dict[str, Any]:
    curve = curve_of(substance)
    Tb = (curve and curve.Tb) or np.nan
    low, high = (curve and curve.trusted_range) or (np.nan, np.nan)
    # No liquid exists far beyond these multiples of its boiling point.
    low, high = np.clip([low, high], 0.3 * Tb, 1.8 * Tb) if curve and curve.Tb else (low, high)
    return {
        "component": substance.name,
        "Tb": Tb,
        "Tb_std": curve.Tb_std if curve else np.nan,
        "ln_P_std": float(curve.ln_stds(np.array(Tb))) if curve and curve.Tb else np.nan,
        "trusted_from": low,
        "trusted_to": high,
        "rests_on": curve.basis if curve else "nothing",
    }


def support(components: Iterable[ComponentLike], table: TableLike | None = None) -> Support:
    """Which properties of each pair were measured, how much data each part had, and what its vapor pressures rest on.

    Examples
    --------
    >>> support(["acetone", "water"]).pairs.predicted_properties[0]
    'hE, LLE'
    """
    loaded = table_to_compute_with(table)
    substances = resolve_all(components, loaded.known_components)
    curves = pd.DataFrame([_vapor_pressure(loaded.with_vapor_pressure(entry)) for entry in substances])
    evidence = loaded.evidence
    if evidence is None and loaded.provenance.get("is_regressed"):
        return Support(loaded.name, pd.DataFrame(), pd.DataFrame(), pd.DataFrame(), curves)
    if evidence is None:
        raise InputError(f"The measurements behind {loaded.name} are not known. Those of the refined tables are.")
    keys = np.array([entry.key for entry in evidence.components])[evidence.systems]
    having = [(keys == substance.key).any(axis=1) for substance in substances]
    pairs, group_pairs = [], []
    for i, j in combinations(range(len(substances)), 2):
        both = having[i] & having[j] & (substances[i].key != substances[j].key)
        pairs.append(_pair(substances[i], substances[j], _amounts(evidence, both)))
    if isinstance(loaded, GroupTable) and evidence.main_groups is not None:
        scheme = loaded.group_scheme
        in_system = np.asarray(evidence.main_groups[evidence.systems].any(axis=1))
        for numbers in combinations(mixture_of(substances, loaded).main_groups, 2):
            label = " / ".join(f"{scheme.main_group_name(number)} ({number})" for number in numbers)
            needing = np.asarray(in_system[:, [scheme.row_of[number] for number in numbers]].all(axis=1))
            group_pairs.append({"groups": label, **_amounts(evidence, needing)})
    singles = [
        {"component": entry.name, **_amounts(evidence, own)} for entry, own in zip(substances, having, strict=True)
    ]
    return Support(loaded.name, pd.DataFrame(pairs), pd.DataFrame(singles), pd.DataFrame(group_pairs), curves)
