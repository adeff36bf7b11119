"""How far a table's network errs. Each table stores its own scales, so that it keeps its error bars."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from mcm_unifac_plugin.arrays import Floats

STORED_AS = "error_scales"


class ErrorScales(NamedTuple):
    """On a pair of well-known components, the error of a value is about `least` + `share` · |value|.

    Attributes
    ----------
    limit_least, limit_share
        Of ln γ∞.
    middle_least, middle_share
        Of ln γ in an equimolar liquid.
    enthalpy_least, enthalpy_share
        Of that liquid's hE in J/mol.
    dilute
        The factor on the last two for hE at 15 and 85 mol %.
    unseen
        The factor for pairs without data, which need a wider spread than serves the measured ones as a prior.
    unseen_ridge
        The factor for those pairs on the precision that keeps each single parameter near its mean.
    new, per_distance
        The novelty of a new molecule is `new` + `per_distance` · its distance to the nearest known ones.
    """

    limit_least: float
    limit_share: float
    middle_least: float
    middle_share: float
    enthalpy_least: float
    enthalpy_share: float
    dilute: float
    unseen: float
    unseen_ridge: float
    new: float
    per_distance: float


OF_FORMAT_1 = ErrorScales(0.13, 0.06, 0.12, 0.06, 150.0, 0.12, inf, 1.15, 1.0, 1.45, 1.75)


def error_scales_of(weights: Mapping[str, Floats]) -> ErrorScales:
    return ErrorScales(*weights[STORED_AS].tolist()) if STORED_AS in weights else OF_FORMAT_1
