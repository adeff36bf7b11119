"""Sets of solubilities that other sources contradict. A set is what one source reports of a solid in one solvent.

Most such sets are off by a power of ten. They agree with themselves, so a flexible model would learn them.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from mcm_unifac_plugin.activity.mixture import mixture_if_covered
from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.transitions import WALDEN_ENTROPY, Solid
from mcm_unifac_plugin.tables.base import Table

CONTRADICTED = "other sources contradict this source's solubility"
# In ln x. Nine tenths of the sets that can be compared agree within this, and half of them within 0.03.
_CONFLICT = 0.7
# In K. A set is compared with others this far beyond its own temperatures.
_REACH = 6.0
# In ln x. The judge is rough, so it decides only if it is closer by this much to one side.
_CLEAR_LEAD = 0.7
# In K, as −d ln x / d(1/T). This usual slope carries a lone point over a few kelvin.
_USUAL_SLOPE = 3000.0
_SET = ["i", "j", "source"]


def ln_x_at(T: Floats, ln_x: Floats, wanted: Floats) -> Floats:
    """A set's ln x at other temperatures, linear in 1/T between its points. It is NaN beyond their reach."""
    levels, place = np.unique(T, return_inverse=True)
    flattened = np.bincount(place, ln_x + _USUAL_SLOPE / T) / np.bincount(place)
    found = np.interp(-1 / wanted, -1 / levels, flattened) - _USUAL_SLOPE / wanted
    return np.where((wanted >= levels[0] - _REACH) & (wanted <= levels[-1] + _REACH), found, np.nan)


def _distance(first: pd.DataFrame, second: pd.DataFrame) -> float:
    """The mean difference in ln x where two sets overlap; NaN if they do not."""
    T = np.unique(np.r_[first["T"], second["T"]])
    one, other = (ln_x_at(own["T"].to_numpy(), np.log(own.x1.to_numpy()), T) for own in (first, second))
    return float(pd.Series(np.abs(one - other)).mean())


def _rivals(sets: Mapping[str, pd.DataFrame]) -> dict[str, tuple[list[str], list[str]]]:
    """For each source of one system, those that agree with it and those that do not."""
    found = {}
    for source, own in sets.items():
        distances = {name: _distance(own, other) for name, other in sets.items() if name != source}
        agreeing = [name for name, distance in distances.items() if distance <= _CONFLICT]
        found[source] = agreeing, [name for name, distance in distances.items() if distance > _CONFLICT]
    return found


class _Judge:
    """All saturated solutions of a solid have the same x γ, so a set is right if it gives what undisputed sets give."""

    def __init__(self, solute: Component, Tm: float, components: Sequence[Component], table: Table) -> None:
        self._solute, self._components, self._table = solute, components, table
        # Any melting point will do for the slope in T, but only a measured one says what the activity is.
        self._knows_level = not np.isnan(Tm)
        Tm = Tm if self._knows_level else 450.0
        self._solid = Solid(Tm, WALDEN_ENTROPY * Tm)

    def excess(self, rows: pd.DataFrame) -> float:
        """How far a set's ln(x γ) lies above the activity that the melting point suggests."""
        mixture = mixture_if_covered([self._solute, self._components[rows.j.iloc[0]]], self._table)
        if mixture is None:
            return np.nan
        T, x = rows["T"].to_numpy(), rows.x1.to_numpy()
        # With γ of a dilute solution, x γ rises with x, so that a set that is far too high cannot look right.
        ln_gamma = mixture.evaluate(T, np.tile([0.0, 1.0], (len(T), 1)))[0][:, 0]
        return float(np.mean(np.log(x) + ln_gamma - self._solid.ln_activity(T)))

    def level(self, undisputed: Sequence[pd.DataFrame]) -> float:
        """The `excess` that is to be expected. Each source has one vote, and so has the melting point."""
        of_sets = pd.Series(map(self.excess, undisputed), [own.source.iloc[0] for own in undisputed], dtype=float)
        votes = [*of_sets.groupby(level=0).median(), *[0.0] * self._knows_level]
        return float(pd.Series(votes, dtype=float).median())


def _losers(rows: pd.DataFrame, judge: _Judge) -> set[tuple[int, str]]:
    """The solvents and sources of one solid's sets that are outvoted, or that the judge does not side with."""
    sets = {solvent: dict(list(own.groupby("source"))) for solvent, own in rows.groupby("j")}
    rivals = {(j, source): sides for j, own in sets.items() for source, sides in _rivals(own).items()}
    disputed = {key for key, (_, against) in rivals.items() if against}
    if not disputed:
        return set()
    level = judge.level([sets[j][source] for j, source in rivals if (j, source) not in disputed])
    misses = {(j, source): abs(judge.excess(sets[j][source]) - level) for j, source in disputed}

    def beats(j: int, source: str, other: str) -> bool:
        votes = len(rivals[j, source][0]) - len(rivals[j, other][0])
        # Two sources that differ in several solvents mostly do so by one factor, so those are judged together.
        shared = [at for at, name in disputed if name == source and other in rivals[at, name][1]]
        lead = np.median([misses[at, other] - misses[at, source] for at in shared])
        return bool(votes > 0 or (votes == 0 and lead > _CLEAR_LEAD))

    return {(j, source) for j, source in disputed if not all(beats(j, source, other) for other in rivals[j, source][1])}


def contradicted_sets(
    rows: pd.DataFrame, components: Sequence[Component], melting_points: pd.Series, table: Table
) -> Mask:
    """Which rows, of solute ``i``, solvent ``j``, cosolvent ``k``, ``T``, ``x1`` and ``source``, are not to be trusted.

    If a dispute cannot be decided, both sides go. A source's mixtures go with its pure solvents.
    """
    pure = rows[rows.k < 0]
    has_rival = pure.groupby(["i", "j"]).source.transform("nunique") > 1
    lost = set()
    for solute, own in pure[pure.i.isin(pure.i[has_rival])].groupby("i"):
        judge = _Judge(components[solute], melting_points.get(solute, np.nan), components, table)
        lost |= {(solute, solvent, source) for solvent, source in _losers(own, judge)}
    by_solvent, by_cosolvent = (pd.MultiIndex.from_frame(rows[names]) for names in (_SET, ["i", "k", "source"]))
    return np.asarray(by_solvent.isin(lost) | by_cosolvent.isin(lost))
