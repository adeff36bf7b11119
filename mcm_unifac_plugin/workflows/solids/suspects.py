"""Measured solubilities that look like the solvent's fraction, or in a wrong unit."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.special import logit

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.evaluation.solid_scores import predictions_for, tabulated_melting
from mcm_unifac_plugin.properties.solid_posterior import Melting
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.solids import Points, SolidPoints

# A solid's points are suspect if they are off by this much in ln x, and by so many standard deviations. One solvent
# alone must be further off, since a solid is often measured in many.
_FAR_OFF, _FAR_OFF_IN_ONE_SOLVENT, _DEVIATIONS = 2.0, 4.5, 4.0
# Few solids reach this mole fraction, and those that do are close to melting, which the model knows.
_NEARLY_PURE, _EXPECTED_AT_MOST = 0.7, 0.35


def _is_far_off(points: pd.DataFrame, least: float) -> bool:
    return bool(abs(points.error.median()) > max(least, _DEVIATIONS * points["std"].median()))


def _looks_like_the_solvents(points: pd.DataFrame) -> bool:
    expected = points.x * np.exp(points.error)
    falls_with_T = points["T"].nunique() > 1 and np.polyfit(points["T"], logit(points.x), 1)[0] < 0
    is_unexpected = expected.median() < _EXPECTED_AT_MOST and (points["T"].nunique() == 1 or falls_with_T)
    return bool(points.x.median() > _NEARLY_PURE and is_unexpected)


def _problems(solute: Component, points: pd.DataFrame) -> Iterator[str]:
    solvents = points.solvent.map(lambda solvent: " + ".join(entry.name for entry in solvent.components))
    is_all_off = _is_far_off(points, _FAR_OFF)
    for solvent, own in points.groupby(solvents, sort=False):
        if _looks_like_the_solvents(own):
            yield (
                f"The solubility of {solute.name} in {solvent} is read as x = {own.x.median():.3g}, which looks like "
                "the solvent's fraction. Say whose the column is: "
                '--column "x=x2" for a column x that is the solvent\'s, '
                'or --column "x2=x_solute" for a column x2 that is the solid\'s.'
            )
            return
        if not is_all_off and _is_far_off(own, _FAR_OFF_IN_ONE_SOLVENT):
            ratio = np.exp(-own.error.median())
            yield f"The solubility of {solute.name} in {solvent} is {ratio:.3g} times the expected one: check it."
    if is_all_off:
        ratio = np.exp(-points.error.median())
        yield f"The solubilities of {solute.name} are {ratio:.3g} times the expected ones: check their unit."


@lru_cache(maxsize=64)
def suspect_points(solute: Component, table: Table, points: Points, melting: Melting) -> tuple[str, ...]:
    predicted = pd.DataFrame(predictions_for(solute, table, (), points, melting))
    return tuple(_problems(solute, predicted)) if len(predicted) else ()


def suspect_solids(table: Table, points: SolidPoints, melting: Mapping[str, Melting] | None = None) -> list[str]:
    """`melting` has the user's own data, by a solid's key."""
    return [
        flag
        for solute in points.solutes
        for flag in suspect_points(
            solute, table, points.of(solute), (melting or {}).get(solute.key) or tabulated_melting(solute)
        )
    ]
