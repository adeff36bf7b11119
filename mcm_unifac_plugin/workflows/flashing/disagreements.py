"""Where a shipped table differs from the default model on splits and azeotropes, or from measurements on gases."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_if_covered, mixture_of
from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.errors import DisagreementWarning, quietly, warn
from mcm_unifac_plugin.gases.dimers import dimer_constants, ln_monomer_pressures, root_constants, vapor_over
from mcm_unifac_plugin.jit.first_use import sparing_the_import
from mcm_unifac_plugin.saturation.lookup import has_usable_curve, known_curve, pressures
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import DEFAULT_MODEL, is_shipped, load_table
from mcm_unifac_plugin.workflows.flashing.condensable_gases import wrongly_dissolved

ROOM_T, ATMOSPHERE = 298.15, 101325.0
_ICE_T = 273.15
# Outside these temperatures the default model is no authority.
_LOWEST_T, _HIGHEST_T = 250.0, 480.0
# An azeotrope closer to a pure liquid than this is of no consequence, and within the error of vapor pressures.
_NEARLY_PURE = 0.005
# More pairs than these are a table and no mixture.
_MOST_COMPONENTS, _MOST_NAMED = 30, 5
_LN_RATIOS = np.linspace(-5.0, 5.0, 21)
# In standard deviations of the default model's parameters.
_NUDGE = 1e-3


@lru_cache(maxsize=1024)
def _boiling_point(substance: Component, P: float) -> float | None:
    curve = known_curve(substance)
    T = curve.boiling_T(P) if curve and has_usable_curve(substance) else None
    return T if T and _LOWEST_T < T < 2 * _HIGHEST_T else None


class _Claim(NamedTuple):
    """What a table says and the default model does not. `is_clear` unless that model's own error bar allows it."""

    text: str
    is_clear: bool


def _ln_volatilities(mixture: Mixture, pair: Sequence[Component], T: Floats) -> Floats:
    """At both ends of a binary, which has an azeotrope if their signs differ. `T` is of the end rich in each."""
    xs = np.array([[1 - _NEARLY_PURE, _NEARLY_PURE], [_NEARLY_PURE, 1 - _NEARLY_PURE]])
    roots = root_constants(np.array([dimer_constants(entry) for entry in pair]), T[:, None])
    ln_psats = np.log(np.column_stack([pressures(entry, T) for entry in pair]))
    # A trace past its solubility has the activity of its own liquid.
    activities = np.minimum(xs * np.exp(mixture.evaluate(T, xs)[0]), 1.0)
    _, ys = vapor_over(activities * np.exp(ln_monomer_pressures(ln_psats, roots)), roots)
    return np.asarray(np.log(ys[:, 0] * xs[:, 1] / (ys[:, 1] * xs[:, 0])))


def _least_stiffness(mixture: Mixture, T: float) -> Floats:
    """The least d ln(a1 / a2) / d ln(x1 / x2) of a binary, which is negative if it splits."""
    ln_gamma, _ = mixture.evaluate(np.full(len(_LN_RATIOS), T), 1 / (1 + np.exp(np.outer(_LN_RATIOS, [-1, 1]))))
    return np.array([1 + (np.diff(ln_gamma[:, 0] - ln_gamma[:, 1]) / np.diff(_LN_RATIOS)).min()])


def _has_a_sure_sign(pair: Sequence[Component], compute: Callable[[Mixture], Floats]) -> Mask:
    """Whether zero lies outside the default model's 90 % interval of each value."""
    table = load_table(DEFAULT_MODEL)
    assert isinstance(table, AssociationTable)
    with quietly():
        centre, *nudged = (compute(mixture_of(pair, own)) for own in (table, *table.nudged(_NUDGE)))
    return np.asarray(np.abs(centre) > 1.645 * np.linalg.norm(nudged - centre, axis=0) / _NUDGE)


def _end_temperatures(pair: Sequence[Component], T: float | None, P: float) -> Floats | None:
    """Where each nearly pure liquid boils."""
    if T is not None:
        return np.full(2, T) if all(map(has_usable_curve, pair)) else None
    points = [_boiling_point(entry, P) for entry in pair]
    return None if None in points else np.array(points)


def _usual_temperatures(ends: Floats | None) -> list[float]:
    """From the ice point to where the pair boils. The first at which the tables differ is named."""
    if ends is None:
        return [ROOM_T, _ICE_T]
    boiling_T = float(ends.min())
    return [ROOM_T, boiling_T, (ROOM_T + boiling_T) / 2, _ICE_T]


@lru_cache(maxsize=4096)
def _of_pair(
    name: str, pair: tuple[Component, Component], T: float | None, P: float, split_T: tuple[float, ...]
) -> tuple[_Claim, ...]:
    own, best = (mixture_if_covered(pair, load_table(table)) for table in (name, DEFAULT_MODEL))
    if own is None or best is None:
        return ()
    names = " + ".join(entry.name for entry in pair)
    ends = _end_temperatures(pair, T, P)
    if ends is not None and not _LOWEST_T <= ends.min() <= _HIGHEST_T:
        ends = None
    levels = np.array(split_T or _usual_temperatures(ends))
    levels = levels[(levels >= _LOWEST_T) & (levels <= _HIGHEST_T)]
    splits, should_split = (~np.isnan(gap_edges(mixture, levels)[:, 0]) for mixture in (own, best))
    of_splits = [
        _Claim(
            f"{names} {'splits' if splits[at] else 'does not split'} into two liquids at {levels[at]:.0f} K",
            all(_has_a_sure_sign(pair, partial(_least_stiffness, T=levels[at]))),
        )
        for at in np.flatnonzero(splits != should_split)
    ]
    found = [max(of_splits, key=lambda claim: claim.is_clear)] if of_splits else []
    if ends is not None:
        volatilities = partial(_ln_volatilities, pair=pair, T=ends)
        ours, theirs = volatilities(own), volatilities(best)
        if (has_one := ours.prod() < 0) != (theirs.prod() < 0):
            text = f"{names} has {'an' if has_one else 'no'} azeotrope at {f'{P:g} Pa' if T is None else f'{T:g} K'}"
            found.append(_Claim(text, all(_has_a_sure_sign(pair, volatilities)[ours * theirs < 0])))
    return tuple(found)


def _disagreements(
    substances: Sequence[Component], table: Table, T: float | None, P: float, split_T: Sequence[float]
) -> list[_Claim]:
    """Azeotropes are sought at T if given, else at P. Without `split_T`, splits are at the usual temperatures."""
    if table.name == DEFAULT_MODEL:
        return []
    with sparing_the_import():
        return [
            claim for pair in combinations(substances, 2) for claim in _of_pair(table.name, pair, T, P, tuple(split_T))
        ]


def _listed(texts: Sequence[str]) -> str:
    more = f", and {len(texts) - _MOST_NAMED} more" if len(texts) > _MOST_NAMED else ""
    return ", and ".join(texts[:_MOST_NAMED]) + more


def _of_gases(substances: Sequence[Component], table: Table) -> list[str]:
    if not (texts := wrongly_dissolved(substances, table.name)):
        return []
    remedy = (
        "To flash a dilute gas by Henry's law, list it with all other gases in henry_components (--henry)."
        if wrongly_dissolved(substances, DEFAULT_MODEL)
        else f"{DEFAULT_MODEL} is closer: use that table."
    )
    return [f"With {table.name}, {_listed(texts)} than was measured at 298 K. {remedy}"]


def warn_of_disagreements(
    substances: Sequence[Component],
    table: Table,
    T: float | None = None,
    P: float | None = None,
    T_range: tuple[float, float] | None = None,
) -> list[str]:
    """Returns the warning, if there is one. A table that a user refined or trained may know better, and gets none."""
    if not is_shipped(table) or len(substances) > _MOST_COMPONENTS:
        return []
    split_T = np.linspace(*T_range, 4).tolist() if T_range else [] if T is None else [T]
    found = _disagreements(substances, table, T, P or ATMOSPHERE, split_T)
    verdicts = {
        True: f"The more accurate {DEFAULT_MODEL} says otherwise: use that table, or check against measurements.",
        False: "Our best model differs, but within its error bar. No table here is sure of that, "
        "so check it against measurements.",
    }
    messages = []
    for is_clear, verdict in verdicts.items():
        if texts := [claim.text for claim in found if claim.is_clear == is_clear]:
            messages.append(f"With {table.name}, {_listed(texts)}. {verdict}")
    messages += _of_gases(substances, table)
    if not messages:
        return []
    warn(" ".join(messages), DisagreementWarning)
    return [" ".join(messages)]
