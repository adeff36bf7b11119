"""What a module says of its liquid model or its kind of table. `registry` lists them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.numerics.interface import Form
from mcm_unifac_plugin.tables.base import Table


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


class Arrays(NamedTuple):
    """A table's model of some components. Only UNIFAC has groups."""

    molecules: Floats
    interactions: Floats
    groups: Sequence[dict[int, int]] = ()
    main_groups: Sequence[int] = ()


@dataclass(frozen=True, eq=False)
class TableKind:
    """How a kind of table predicts. Each function takes the table first.

    Attributes
    ----------
    arrays
        ``(table, substances)``.
    ln_gamma_std
        ``(table, substances, mixture, T, xs)``, for a table that has error bars.
    draws
        ``(table, names, seed, scaled_to)``: tables from its posterior. `scaled_to` is None, or the substances and
        the mixture whose error bars the draws are to have.
    extrapolated
        ``(table, substances)``: the names of those that it places without any data on them.
    pressure_std
        The error in ln p that intervals of a flash need beside the draws.
    """

    arrays: Callable[[Any, Sequence[Component]], Arrays]
    ln_gamma_std: Callable[[Any, Sequence[Component], Any, Floats, Floats], Floats] | None = None
    draws: Callable[[Any, Sequence[str], int, Any], list[Table]] | None = None
    extrapolated: Callable[[Any, Sequence[Component]], list[str]] | None = None
    pressure_std: float = 0.0
