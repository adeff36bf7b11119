"""The liquid models, one module for each. `activity.registry` lists them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.numerics.interface import Form


@dataclass(frozen=True, eq=False)
class PairEquation:
    """A form as simulators hold it: a + b / T for each ordered pair. Such a form can be fitted and stored.

    Attributes
    ----------
    arrays
        ``(a, b, alpha, sizes)``: its molecules and interactions, which must be linear in the first three.
    starts
        Values of a + b / T in both directions, from which a fit finds each of its minima.
    """

    text: str
    arrays: Callable[[Floats, Floats, Floats, Floats], tuple[Floats, Floats]]
    starts: Sequence[tuple[float, float]]
    has_alpha: bool = False
    has_sizes: bool = False


@dataclass(frozen=True, eq=False)
class LiquidForm:
    """An activity model.

    Attributes
    ----------
    from_thermo
        The molecules and interactions of one of thermo's objects, or None for an object of another model.
    to_thermo
        ``(molecules, interactions)``: thermo's class for it and the arguments, as arrays, beside T and xs.
    """

    kernels: Form
    from_thermo: Callable[[Any], tuple[Floats, Floats] | None] | None = None
    to_thermo: Callable[[Floats, Floats], tuple[Any, dict[str, Floats]]] | None = None
    pairs: PairEquation | None = None


def numbered(count: int) -> Floats:
    """`molecules` of a form that needs nothing of a component but its row in the interactions."""
    return np.arange(float(count))[:, None].copy()


def among(molecules: Floats, interactions: Floats) -> Floats:
    """The interactions between `numbered` molecules, in their order."""
    rows = molecules[:, 0].astype(int)
    return interactions[:, rows[:, None], rows]
