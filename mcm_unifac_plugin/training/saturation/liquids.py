"""Every liquid of which anything is known, with its sources."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.components.identity import Component, find_component
from mcm_unifac_plugin.components.structure import liquid_key
from mcm_unifac_plugin.components.transitions import transitions
from mcm_unifac_plugin.saturation.equation import ATMOSPHERE
from mcm_unifac_plugin.saturation.lookup import can_estimate
from mcm_unifac_plugin.saturation.sources import Source, condensed, on_one_curve
from mcm_unifac_plugin.training.saturation.handbooks import handbook_sources, listed_numbers

# A paper's kind goes by its number of temperatures. A few points are by-products of other work, such as VLE sets.
_PAPER_KINDS = {"measured long curve": 12, "measured curve": 4, "measured point": 1}
_LN_ATMOSPHERE = np.log(ATMOSPHERE)
# Papers speak for temperatures up to this factor beyond their own.
_REACH = 1.05
# Measurements are used from this pressure in Pa up.
_LOWEST_PRESSURE = 0.01


def _is_superseded(source: Source, papers: Sequence[Source]) -> bool:
    """Old fits and listed boiling points repeat each other, and would outvote the papers that have measured anew."""
    with_ranges = [own for own in papers if len(own.T) > 1]
    is_old = source.kind.startswith(("Tb", "Antoine (Landolt)", "Antoine (WebBook)"))
    if not is_old or len(with_ranges) < 2 or len(papers) < 3:
        return False
    T = np.concatenate([own.T for own in with_ranges])
    return bool(source.T[-1] > T.min() / _REACH and source.T[0] < T.max() * _REACH)


@dataclass
class Liquid:
    """`keys` are the InChIKeys and CAS numbers of all components that are this liquid."""

    molecule: Any
    keys: set[str] = field(default_factory=set)
    handbooks: list[Source] = field(default_factory=list)
    papers: dict[str, Source] = field(default_factory=dict)

    @property
    def sources(self) -> list[Source]:
        """Those that are weighed, the best first."""
        papers = self.independent_papers
        handbooks = [own for own in self.handbooks if not _is_superseded(own, papers)]
        curves = [own for own in handbooks if len(own.T) > 1]
        points = [own for own in handbooks if len(own.T) == 1]
        return [*curves, *papers, *points]

    @property
    def independent_papers(self) -> list[Source]:
        """Many papers print a handbook's boiling point as the end of a VLE set, so like points count once."""
        distinct = {(*own.T.round(), *(own.values - _LN_ATMOSPHERE).round(2)): own for own in self.papers.values()}
        return sorted(distinct.values(), key=lambda own: -len(own.T))


def pure_end_points(vle: pd.DataFrame) -> pd.DataFrame:
    """The rows of binary VLE at x1 = 0 or 1, in the columns of measured vapor pressures."""
    ends = vle[vle.x1.isin([0.0, 1.0]) & (vle.y1.isna() | (vle.y1 == vle.x1))]
    pure = ends.component1.where(ends.x1 == 1.0, ends.component2)
    # A compilation holds the work of many labs under one name, so each of its systems is a source.
    is_paper = ends.source.str.startswith("10.")
    source = ends.source.where(is_paper, ends.source + " " + ends.component1 + " " + ends.component2)
    return pd.DataFrame({"component": pure, "T_K": ends.T_K, "p_Pa": ends.p_Pa, "source": source})


def _paper(rows: pd.DataFrame) -> Source:
    T, ln_P = rows.T_K.to_numpy(), np.log(rows.p_Pa.to_numpy())
    kept = on_one_curve(T, ln_P)
    kind = next(kind for kind, fewest in _PAPER_KINDS.items() if len(np.unique(T.round())) >= fewest)
    return condensed(kind, T[kept], ln_P[kept])


def _by_liquid(substances: Iterable[Component]) -> dict[str, list[Component]]:
    groups: dict[str, list[Component]] = {}
    for substance in substances:
        if can_estimate(substance) and (key := liquid_key(substance.molecule())):
            groups.setdefault(key, []).append(substance)
    return groups


def gather_liquids(measured: Sequence[pd.DataFrame], known: Mapping[str, Component]) -> dict[str, Liquid]:
    """By `liquid_key`. `measured` has ``component``, ``T_K``, ``p_Pa`` and ``source``; `known` names its components."""
    rows = pd.concat(measured).drop_duplicates().query("T_K > 0 and p_Pa > @_LOWEST_PRESSURE")
    rows_of = dict(list(rows.groupby("component")))
    listed = [*filter(None, map(find_component, listed_numbers())), *known.values()]
    liquids = {}
    for key, substances in sorted(_by_liquid(listed).items()):
        liquid = Liquid(
            substances[0].molecule(), {own for entry in substances for own in (entry.inchikey, entry.cas) if own}
        )
        by_kind: dict[str, Source] = {}
        for cas in dict.fromkeys(entry.cas for entry in substances if entry.cas):
            Tm = transitions(Component(cas, cas)).Tm
            # Where two CAS numbers are one liquid, a table has mostly listed the same value under both.
            by_kind = {own.kind: own for own in handbook_sources(cas, Tm, liquid.molecule)} | by_kind
        liquid.handbooks = list(by_kind.values())
        if own_rows := [rows_of[own] for own in sorted(liquid.keys & rows_of.keys())]:
            liquid.papers = {name: _paper(own) for name, own in pd.concat(own_rows).groupby("source")}
        if any(not own.is_heat for own in liquid.sources):
            liquids[key] = liquid
    return liquids
