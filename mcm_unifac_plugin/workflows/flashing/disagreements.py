"""Where a shipped table and the default model differ on what users judge a model by: splits and azeotropes."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_if_covered
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.errors import DisagreementWarning, warn
from mcm_unifac_plugin.gases.dimers import dimer_constants, ln_monomer_pressures, root_constants, vapor_over
from mcm_unifac_plugin.jit.first_use import sparing_the_import
from mcm_unifac_plugin.saturation.lookup import has_usable_curve, known_curve, pressures
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import DEFAULT_MODEL, is_shipped, load_table

ROOM_T, ATMOSPHERE = 298.15, 101325.0
_ICE_T = 273.15
# Outside these temperatures the default model is no authority.
_LOWEST_T, _HIGHEST_T = 250.0, 480.0
# An azeotrope closer to a pure liquid than this is of no consequence, and within the error of vapor pressures.
_NEARLY_PURE = 0.005
# More pairs than these are a table and no mixture.
_MOST_COMPONENTS, _MOST_NAMED = 30, 5


@lru_cache(maxsize=1024)
def _boiling_point(substance: Component, P: float) -> float | None:
    curve = known_curve(substance)
    T = curve.boiling_T(P) if curve and has_usable_curve(substance) else None
    return T if T and _LOWEST_T < T < 2 * _HIGHEST_T else None


def _has_azeotrope(mixture: Mixture, pair: Sequence[Component], T: Floats) -> bool:
    """Whether the more volatile component is another at each end. `T` is of the end rich in each."""
    xs = np.array([[1 - _NEARLY_PURE, _NEARLY_PURE], [_NEARLY_PURE, 1 - _NEARLY_PURE]])
    roots = root_constants(np.array([dimer_constants(entry) for entry in pair]), T[:, None])
    ln_psats = np.log(np.column_stack([pressures(entry, T) for entry in pair]))
    # A trace past its solubility has the activity of its own liquid.
    activities = np.minimum(xs * np.exp(mixture.evaluate(T, xs)[0]), 1.0)
    _, ys = vapor_over(activities * np.exp(ln_monomer_pressures(ln_psats, roots)), roots)
    enrichment = ys[:, 0] - xs[:, 0]
    return bool(enrichment[0] * enrichment[1] < 0)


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
) -> tuple[str, ...]:
    own, best = (mixture_if_covered(pair, load_table(table)) for table in (name, DEFAULT_MODEL))
    if own is None or best is None:
        return ()
    found = []
    names = " + ".join(entry.name for entry in pair)
    ends = _end_temperatures(pair, T, P)
    if ends is not None and not _LOWEST_T <= ends.min() <= _HIGHEST_T:
        ends = None
    levels = np.array(split_T or _usual_temperatures(ends))
    levels = levels[(levels >= _LOWEST_T) & (levels <= _HIGHEST_T)]
    splits, should_split = (~np.isnan(gap_edges(mixture, levels)[:, 0]) for mixture in (own, best))
    for level in np.flatnonzero(splits != should_split)[:1]:
        found.append(
            f"{names} {'splits' if splits[level] else 'does not split'} into two liquids at {levels[level]:.0f} K"
        )
    if ends is not None and (has_one := _has_azeotrope(own, pair, ends)) != _has_azeotrope(best, pair, ends):
        found.append(f"{names} has {'an' if has_one else 'no'} azeotrope at {f'{P:g} Pa' if T is None else f'{T:g} K'}")
    return tuple(found)


def _disagreements(
    substances: Sequence[Component], table: Table, T: float | None, P: float, split_T: Sequence[float]
) -> list[str]:
    """Azeotropes are sought at T if given, else at P. Without `split_T`, splits are at the usual temperatures."""
    if table.name == DEFAULT_MODEL or not is_shipped(table) or len(substances) > _MOST_COMPONENTS:
        return []
    with sparing_the_import():
        return [
            text for pair in combinations(substances, 2) for text in _of_pair(table.name, pair, T, P, tuple(split_T))
        ]


def warn_of_disagreements(
    substances: Sequence[Component],
    table: Table,
    T: float | None = None,
    P: float | None = None,
    T_range: tuple[float, float] | None = None,
) -> list[str]:
    """Returns the warning, if there is one. A table that a user refined or trained may know better, and gets none."""
    split_T = np.linspace(*T_range, 4).tolist() if T_range else [] if T is None else [T]
    found = _disagreements(substances, table, T, P or ATMOSPHERE, split_T)
    if not found:
        return []
    more = f", and {len(found) - _MOST_NAMED} more" if len(found) > _MOST_NAMED else ""
    claims = ", and ".join(found[:_MOST_NAMED]) + more
    message = (
        f"With {table.name}, {claims}. The more accurate {DEFAULT_MODEL} says otherwise: "
        "use that table, or check against measurements."
    )
    warn(message, DisagreementWarning)
    return [message]
