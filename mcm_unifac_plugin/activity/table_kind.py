"""What each kind of table provides, so that it can predict. `activity.registry` lists the kinds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mcm_unifac_plugin.activity.layout import ParameterLayout
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.uniquac import UniquacParameters


class Arrays(NamedTuple):
    """A table's model of some components. Only UNIFAC has groups."""

    molecules: Floats
    interactions: Floats
    groups: Sequence[dict[int, int]] = ()
    main_groups: Sequence[int] = ()


ScaledTo: TypeAlias = tuple[Sequence[Component], Arrays] | None


class PairPosterior(NamedTuple):
    """Of some pairs of a table. `components` has the layout's parameters of every component that the table lists."""

    components: Floats
    means: Floats
    covariances: Floats


class RefinablePairs(NamedTuple):
    """How to read and replace the parameters of single pairs, in a table whose pairs are independent.

    Attributes
    ----------
    layout
        ``(table)``.
    listing
        ``(table, substances)``: the table with those that it does not list yet, and the place of each in it.
    posterior
        ``(table, pairs)``, for places i < j.
    with_fits
        ``(table, pairs, means, covariances)``: the table with these in the place of the pairs' posterior.
    """

    layout: Callable[[Any], ParameterLayout]
    listing: Callable[[Any, Sequence[Component]], tuple[Any, Ints]]
    posterior: Callable[[Any, Ints], PairPosterior]
    with_fits: Callable[[Any, Ints, Floats, Floats], Table]


@dataclass(frozen=True, eq=False)
class TableKind:
    """How a kind of table predicts. Each function takes the table first.

    Attributes
    ----------
    arrays
        ``(table, substances)``.
    ln_gamma_std
        ``(table, substances, arrays, T, xs)``, for a table that has error bars.
    draws
        ``(table, names, seed, scaled_to)``: tables from its posterior. `scaled_to` is None, or the substances and
        the arrays of the mixture whose error bars the draws are to have.
    extrapolated
        ``(table, substances)``: the names of those that it places without any data on them.
    pressure_std
        The error in ln p that intervals of a flash need beside the draws.
    uniquac_parameters
        ``(table, substances, progress)``, for a UNIQUAC table.
    hE_std
        As `ln_gamma_std`, in J/mol.
    prepare
        ``(table, substances, others)``: compute at once what `arrays` will need for each other among the substances.
    """

    arrays: Callable[[Any, Sequence[Component]], Arrays]
    ln_gamma_std: Callable[[Any, Sequence[Component], Arrays, Floats, Floats], Floats] | None = None
    draws: Callable[[Any, Sequence[str], int, ScaledTo], list[Table]] | None = None
    extrapolated: Callable[[Any, Sequence[Component]], list[str]] | None = None
    pressure_std: float = 0.0
    uniquac_parameters: Callable[[Any, Sequence[Component], Progress], UniquacParameters] | None = None
    pairs: RefinablePairs | None = None
    hE_std: Callable[[Any, Sequence[Component], Arrays, Floats, Floats], Floats] | None = None
    prepare: Callable[[Any, Sequence[Component], Sequence[Component]], None] | None = None


def drawn_by_seed(table: Any, names: Sequence[str], seed: int, scaled_to: ScaledTo) -> list[Table]:
    """For a table whose pairs are independent, and are drawn when they are asked for."""
    random = np.random.default_rng(seed)
    return [table.drawn(name, int(random.integers(2**62))) for name in names]
