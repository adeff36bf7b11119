"""Our code expects None where one of thermo's correlations has no value. Importing BioSTEAM makes them raise."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any

from thermo import TDependentProperty

_SWITCH = "RAISE_PROPERTY_CALCULATION_ERROR"


@contextmanager
def as_in_thermo() -> Iterator[None]:
    """Inside the block, every correlation returns None where it has no value."""
    before = getattr(TDependentProperty, _SWITCH)
    setattr(TDependentProperty, _SWITCH, False)
    try:
        yield
    finally:
        setattr(TDependentProperty, _SWITCH, before)


def make_lenient(*correlations: Any) -> None:
    """From now on these return None where they have no value, even if BioSTEAM is imported later."""
    for correlation in correlations:
        setattr(correlation, _SWITCH, False)


def as_in_biosteam(correlation: Any) -> Any:
    """A copy that raises again, as BioSTEAM's own code expects."""
    strict = copy(correlation)
    vars(strict).pop(_SWITCH, None)
    return strict
