"""Points as the dilution process takes them: a mean and a slope for each system and source, and vapor pressures."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Floats, Ints, single_precision
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.transitions import transitions
from mcm_unifac_plugin.properties.molecule_features import Molecules
from mcm_unifac_plugin.properties.process_kernel import Rows, unifac_channel
from mcm_unifac_plugin.properties.quantities import (
    HENRY,
    SLOPE_SCALE,
    T_STANDARD,
    T_ZERO,
    slope_terms,
    temperature_terms,
)
from mcm_unifac_plugin.saturation.lookup import known_curve, pressures
from mcm_unifac_plugin.training.properties.points import Points

_CHANNELS = ["constant", "first", "second", "unifac"]
_VAPOR_PRESSURE, _BOILING_POINT = 4, 5
# In the first temperature term; 0.12 is about 8 K.
_LEAST_SPAN, _SPAN_OF_A_REPORTED_SLOPE = 0.12, 0.3
_T_LIMITS = (220.0, 650.0)
EXACT = 1e4
"""The `span` of a reference's point, which leaves it only the least noise that any observation has."""


class Observed(NamedTuple):
    """`kind` counts: values and slopes of γ∞, the same of Henry's constants, vapor pressures, boiling points.

    The noise variance is divided by the `span`, which is 1 for a measured value.
    """

    rows: Rows
    value: Floats
    kind: Ints
    span: Floats

    def take(self, at: Ints) -> Self:
        return type(self)(self.rows.take(at), *(values[at] for values in self[1:]))  # type: ignore[arg-type]


def _pure_points(components: Sequence[Component]) -> Iterator[tuple[int, float, float, int]]:
    """The evaluated vapor pressures where they can be trusted, and else thermo's measured boiling points."""
    for place, substance in enumerate(components):
        if (curve := known_curve(substance)) and (limits := curve.usable_range):
            T = np.unique(np.clip([T_STANDARD, 360.0], limits[0] + 1, limits[1] - 1))
            yield from (
                (place, at, p, _VAPOR_PRESSURE) for at, p in zip(T, pressures(substance, T), strict=True) if p > 0
            )
        elif Tb := transitions(substance).Tb:
            yield place, Tb, 101325.0, _BOILING_POINT


def observations(points: Points, molecules: Molecules, unifac: Floats, references: Sequence[str] = ()) -> Observed:
    """Each point of the sources in `references` is an observation of its own, and has next to no noise."""
    rows = points.rows.assign(vapor=points.rows["property"] == HENRY.measured)
    (solutes, i), (solvents, j) = (np.unique(rows[role], return_inverse=True) for role in "ij")
    physical = unifac_channel(unifac, molecules, solutes, solvents)[i, j]

    def with_channels(terms: Floats) -> pd.DataFrame:
        return rows.assign(**dict(zip(_CHANNELS, [*terms.T, (terms * physical).sum(axis=1)], strict=True)))

    numbers, keys = [*_CHANNELS, "value"], ["vapor", "i", "j", "source"]
    values = with_channels(temperature_terms(rows["T"]))
    is_exact = values.source.isin(references)
    frame = values[~is_exact].set_index(keys)[numbers]
    sets = frame.groupby(keys)
    apart = frame - sets.transform("mean")
    moments = apart.mul(apart["first"], axis=0).groupby(keys).sum()
    span = sets["first"].max() - sets["first"].min()
    slopes = moments.div(moments["first"], axis=0).assign(span=span.clip(upper=1.0))[span > _LEAST_SPAN]
    unit = SLOPE_SCALE * T_ZERO
    reported = with_channels(slope_terms(rows["T"]) / unit).assign(
        value=rows.slope / unit, span=_SPAN_OF_A_REPORTED_SLOPE
    )
    mixtures = pd.concat([
        sets.mean().reset_index().assign(kind=0, span=1.0), slopes.reset_index().assign(kind=1),
        reported.dropna(subset="value").assign(kind=1), values[is_exact].assign(kind=0, span=EXACT),
    ])  # fmt: skip
    pure = pd.DataFrame(_pure_points(points.components), columns=["i", "T", "p", "kind"], dtype=float)
    pure = pure[pure["T"].between(*_T_LIMITS)]
    pure[_CHANNELS] = np.pad(temperature_terms(pure["T"]), ((0, 0), (0, 1)))
    every = pd.concat([
        mixtures.assign(liquid=True, kind=mixtures.kind + 2 * mixtures.vapor),
        pure.assign(j=pure.i, value=np.log(pure.p / HENRY.typical), liquid=False, vapor=True, span=1.0),
    ])  # fmt: skip
    solute, solvent, kind = every[["i", "j", "kind"]].to_numpy(np.int64).T.copy()
    channels = single_precision(every[_CHANNELS].to_numpy(float))
    liquid, vapor = every[["liquid", "vapor"]].to_numpy(float).T.copy()
    return Observed(
        Rows(solute, solvent, channels, liquid, vapor), every.value.to_numpy(float), kind, every.span.to_numpy(float)
    )
