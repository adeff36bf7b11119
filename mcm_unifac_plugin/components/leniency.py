"""Our code expects None where one of thermo's correlations has no value. Importing BioSTEAM makes them raise."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any

from thermo import TDependentProperty

_SWITCH = "RAISE_PROPERTY_CALCULATION_ERROR"


@contextmanager
def as_in_thermo() -> Iterator[None]:
    """For all correlations, also those that thermo makes and calls inside the block."""
    before = getattr(TDependentProperty, _SWITCH)
    setattr(TDependentProperty, _SWITCH, False)
    try:
        yield
    finally:
        setattr(TDependentProperty, _SWITCH, before)


def make_lenient(*correlations: Any) -> None:
    """For good, and whenever BioSTEAM is imported."""
    for correlation in correlations:
        setattr(correlation, _SWITCH, False)


def as_in_biosteam(correlation: Any) -> Any:
    """A copy that raises again, as BioSTEAM's own code expects."""
    strict = copy(correlation)
    vars(strict).pop(_SWITCH, None)
    return strict
