"""How far each kind of source is trusted: the deviations of its grades are set here, and their shares are learned."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.saturation.sources import Grade, Source
from mcm_unifac_plugin.training.saturation.handbooks import CRITICAL_POINT, REFERENCE

Trust: TypeAlias = Mapping[str, Sequence[Grade]]

# In ln P. The best grade is set by judgement, since sources that copy from each other would drive it to zero.
_OF_CURVES = (0.004, 0.012, 0.04, 0.15, 0.6, 3.0)
_OF_SINGLE_SOURCES = (0.008, 0.02, 0.06, 0.2, 0.8, 3.0)
_OF_BOILING_POINTS = (0.015, 0.05, 0.15, 0.5, 2.0)
_OF_CRITICAL_POINTS = (0.02, 0.08, 0.5)
# In ln of the heat.
_OF_HEATS = (0.015, 0.05, 0.3)
# Tables list some boiling points at 0.1 to 10 kPa as normal ones.
_UNDER_VACUUM = Grade(0.05, 1.5, -3.8)
# Others are of a high vacuum, in °C, or the temperature at which a solid decomposes.
_NO_BOILING_POINT = Grade(0.02, 8.0, -10.0)
# No liquid counts for more than this many sources of one kind, or the few common solvents would decide.
_MOST_OF_ONE_LIQUID = 2.0
# The starting shares count as this many sources, so that no grade of a rare kind becomes impossible.
_PSEUDO_COUNT = 6.0
# Gross errors are rarer among the liquids that papers can check than among the others, so no share falls below this.
_LEAST_SHARE = 0.01


def _starting_grades(kind: str) -> list[Grade]:
    def falling(stds: Sequence[float]) -> list[Grade]:
        shares = 0.5 ** np.arange(len(stds))
        return [Grade(share, std) for share, std in zip(shares / shares.sum(), stds, strict=True)]

    if kind == REFERENCE:
        return [Grade(1.0, 0.002)]
    if kind.startswith("Tb"):
        return [*falling(_OF_BOILING_POINTS), _UNDER_VACUUM, _NO_BOILING_POINT]
    if kind.startswith("heat"):
        return falling(_OF_HEATS)
    if kind == CRITICAL_POINT:
        return falling(_OF_CRITICAL_POINTS)
    is_single = any(name in kind for name in ("Landolt", "WebBook", "point"))
    return falling(_OF_SINGLE_SOURCES if is_single else _OF_CURVES)


def starting_trust(sources: Iterable[Source]) -> Trust:
    return {kind: _starting_grades(kind) for kind in sorted({source.kind for source in sources})}


def relearned(trust: Trust, by_liquid: Iterable[Sequence[tuple[Source, Floats]]]) -> Trust:
    """One step of expectation maximization: each grade gets the share with which the sources were found to have it."""
    counts = {kind: _PSEUDO_COUNT * np.array(_starting_grades(kind))[:, 0] for kind in trust}
    for judged in by_liquid:
        of_kind = Counter(source.kind for source, _ in judged)
        for source, found in judged:
            counts[source.kind] += found * min(1.0, _MOST_OF_ONE_LIQUID / of_kind[source.kind])
    return {
        kind: [
            grade._replace(share=max(count / own.sum(), _LEAST_SHARE))
            for grade, count in zip(trust[kind], own, strict=True)
        ]
        for kind, own in counts.items()
    }
