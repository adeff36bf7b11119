"""A second opinion on whether a pair has an azeotrope, where the open data have neither its VLE nor its γ∞.

thermo ships ChemSep's NRTL, UNIQUAC and Wilson parameters, which were fitted to boiling curves that are not open. On
average they are no closer to measurements than our predictions. So a pair is moved only if two of these fits agree, and
both they and classic modified UNIFAC contradict us on its azeotrope. They may rest on the very data that a fold holds
back, so this step is for the shipped table alone.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from thermo import NRTL, UNIQUAC, Wilson

from mcm_unifac_plugin.activity.from_network.association_tables import ASSOCIATION_TABLE
from mcm_unifac_plugin.activity.mixture import Mixture, mixture_if_covered, mixture_of
from mcm_unifac_plugin.activity.uncertainty import ln_gamma_std
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.chemsep import chemsep_sizes
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.data.reduction import load_data
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.errors import quietly
from mcm_unifac_plugin.fitting.own_data import listed_pairs, updated_pairs
from mcm_unifac_plugin.fitting.points import binary_liquids
from mcm_unifac_plugin.gases.dimers import dimer_constants, ln_monomer_pressures, root_constants, vapor_over
from mcm_unifac_plugin.saturation.equation import ATMOSPHERE
from mcm_unifac_plugin.saturation.lookup import boiling_point, has_usable_curve, pressures
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.catalogue import load_table
from mcm_unifac_plugin.tables.evidence import PROPERTIES

_LIQUIDS = binary_liquids(np.array([0.03, 0.08, 0.15, 0.3, 0.5, 0.7, 0.85, 0.92, 0.97]))
# Both are in ln(γ1 / γ2), averaged over those liquids. Two fits must agree within the first. The second is the typical
# error of fits that agree, found on the pairs of which we do have VLE.
_AGREEMENT, _CHEMSEP_STD = 0.08, 0.06
# In K: a fit at 1 atm says little of a pair whose boiling points lie outside these.
_BOILING_RANGE = (270.0, 480.0)


def _fits(pair: Sequence[Component]) -> Iterator[Any]:
    from thermo.interaction_parameters import IPDB

    numbers, state = [entry.cas for entry in pair], {"T": 350.0, "xs": [0.5, 0.5]}

    def matrix(model: str, name: str) -> Any:
        return IPDB.get_ip_asymmetric_matrix(f"ChemSep {model}", numbers, name)

    if IPDB.has_ip_specific("ChemSep NRTL", numbers, "bij"):
        yield NRTL(**state, tau_bs=matrix("NRTL", "bij"), alpha_cs=matrix("NRTL", "alphaij"))
    if IPDB.has_ip_specific("ChemSep Wilson", numbers, "bij"):
        yield Wilson(**state, lambda_as=matrix("Wilson", "aij"), lambda_bs=matrix("Wilson", "bij"))
    if IPDB.has_ip_specific("ChemSep UNIQUAC", numbers, "bij") and (sizes := chemsep_sizes(pair)) is not None:
        yield UNIQUAC(**state, rs=sizes[0].tolist(), qs=sizes[1].tolist(), tau_bs=matrix("UNIQUAC", "bij"))


def _agreed_ln_gammas(pair: Sequence[Component], T: float) -> Callable[[float, Floats], Floats] | None:
    """The mean of the two fits that agree best at T, if any do."""

    def apart(fits: Sequence[Any]) -> float:
        first, second = (np.log([fit.to_T_xs(T, xs).gammas() for xs in _LIQUIDS.tolist()]) for fit in fits)
        return float(np.abs(np.diff(first - second)).mean())

    best = min(combinations(_fits(pair), 2), key=apart, default=None)
    if best is None or apart(best) > _AGREEMENT:
        return None
    return lambda at, xs: np.log([fit.to_T_xs(at, xs.tolist()).gammas() for fit in best]).mean(axis=0)


def _boiling_points(pair: Sequence[Component]) -> Floats:
    return np.array([boiling_point(entry) for entry in pair], dtype=float)


def _boiling_curve(pair: Sequence[Component], ln_gammas: Callable[[float, Floats], Floats]) -> pd.DataFrame:
    """Synthetic rows of VLE at 1 atm."""
    dimers = np.array([dimer_constants(entry) for entry in pair])

    def vapor(T: float, xs: Floats) -> tuple[Floats, Floats]:
        roots = root_constants(dimers, T)
        ln_fugacities = ln_monomer_pressures(np.log([pressures(entry, T) for entry in pair]), roots)
        return vapor_over(xs * np.exp(ln_gammas(T, xs) + ln_fugacities), roots)

    rows, boiling = [], _boiling_points(pair)
    for xs in _LIQUIDS:
        T = brentq(lambda at, xs=xs: vapor(at, xs)[0] - ATMOSPHERE, boiling.min() - 50, boiling.max() + 30)
        rows.append((pair[0].key, pair[1].key, T, ATMOSPHERE, xs[0], vapor(T, xs)[1][0]))
    return pd.DataFrame(rows, columns=["component1", "component2", "T_K", "p_Pa", "x1", "y1"])


def _has_azeotrope(curve: pd.DataFrame) -> bool:
    return bool(np.ptp(np.sign(curve.y1 - curve.x1)))


def _is_contradicted(table: AssociationTable, pair: Sequence[Component], curve: pd.DataFrame) -> bool:
    """Whether the curve and classic UNIFAC both disagree with the table on an azeotrope.

    A pair that splits when it boils is left alone, since a fit to VLE alone misplaces a gap.
    """
    ours, classic = mixture_of(pair, table), mixture_if_covered(pair, load_table(DORTMUND.classic_table))
    if classic is None or not np.isnan(gap_edges(ours, np.array([curve.T_K.min()]))).all():
        return False

    def by(mixture: Mixture) -> bool:
        return _has_azeotrope(_boiling_curve(pair, lambda T, xs: mixture.evaluate(np.array([T]), xs[None])[0][0]))

    return by(classic) == _has_azeotrope(curve) != by(ours)


def _unmeasured_pairs(table: AssociationTable) -> Iterator[tuple[Component, Component]]:
    from thermo.interaction_parameters import IPDB

    assert table.evidence is not None
    counts = table.evidence.points[:, [PROPERTIES.index("ln_p"), PROPERTIES.index("ln_gamma_inf")]]
    systems = table.evidence.systems[counts.any(axis=1)]
    measured = {frozenset(table.evidence.components[place].cas for place in pair) for pair in systems}
    usable = {entry.cas: entry for entry in table.components if entry.cas}
    listed = {frozenset(key.split()) for model in ("NRTL", "UNIQUAC") for key in IPDB.tables[f"ChemSep {model}"]}
    for numbers in sorted(sorted(pair) for pair in listed - measured if len(pair) == 2 and pair <= usable.keys()):
        if all(has_usable_curve(usable[cas]) for cas in numbers):
            yield usable[numbers[0]], usable[numbers[1]]


def _moved(table: AssociationTable, pair: Sequence[Component], curve: pd.DataFrame) -> AssociationTable:
    """The table with the pair moved towards the curve: the more, the wider its own error bar is. That bar stays."""
    stds = ln_gamma_std(pair, table, mixture_of(pair, table), curve.T_K.to_numpy(), _LIQUIDS)
    variance = (stds**2).sum(axis=1).mean()
    share = variance / (variance + _CHEMSEP_STD**2)
    data = load_data(curve)
    _, _, liquids, before = listed_pairs(table, data)
    *_, after = listed_pairs(updated_pairs(table, data), data)
    assert ASSOCIATION_TABLE.pairs is not None
    means = before.means + share * (after.means - before.means)
    moved = ASSOCIATION_TABLE.pairs.with_fits(table, liquids.pairs, means, before.covariances)
    assert isinstance(moved, AssociationTable)
    return moved


def with_chemsep_fits(table: AssociationTable) -> AssociationTable:
    moved = []
    with quietly():
        for pair in _unmeasured_pairs(table):
            boiling = _boiling_points(pair)
            if not (_BOILING_RANGE[0] < boiling.min() and boiling.max() < _BOILING_RANGE[1]):
                continue
            if (ln_gammas := _agreed_ln_gammas(pair, boiling.mean())) is None:
                continue
            curve = _boiling_curve(pair, ln_gammas)
            if _is_contradicted(table, pair, curve):
                table = _moved(table, pair, curve)
                moved.append(" + ".join(entry.name for entry in pair))
    return replace(table, provenance={**table.provenance, "pairs_moved_towards_chemsep": moved})
