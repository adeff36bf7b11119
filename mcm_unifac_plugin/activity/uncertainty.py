"""Error bars of ln γ, and whole tables drawn from a posterior."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_of, resolve
from mcm_unifac_plugin.activity.molecules import evaluate_states
from mcm_unifac_plugin.activity.pair_gp.refined_pairs import pairs_of
from mcm_unifac_plugin.activity.pair_gp.second_opinion import second_ln_gamma
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.identity import Component, ComponentLike
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import TableLike, load_table
from mcm_unifac_plugin.tables.posterior import T_REFERENCE, GroupPosterior, as_a_and_b
from mcm_unifac_plugin.tables.refined_uniquac import RefinedUniquacTable
from mcm_unifac_plugin.tables.unifac import GroupTable

LEAST_STD = 0.04
"""The error of ln γ∞ that no parameter accounts for, such as that of the combinatorial term."""
# What remains of the posterior's deviation beside the disagreement with the second opinion.
_GROUP_SHARE, _PAIR_SHARE = 0.38, 0.9
_STEP = 1e-5


def require_error_bars(table: Table) -> None:
    if not table.has_error_bars:
        raise InputError(
            f"{table.name} has no posterior. Choose a table whose name ends in -refined, or one refined from it."
        )


def _blocks(substances: Sequence[Component], table: Table, mixture: Mixture) -> list[tuple[Ints, Ints, Floats]]:
    """Independent sets of the mixture's parameters: their rows, their columns and their covariance."""
    if isinstance(table, RefinedUniquacTable):
        return [
            (np.array([i, j]), np.array([j, i]), pair.covariance)
            for (i, j), pair in pairs_of(table, substances).items()
        ]
    assert isinstance(table, GroupTable)
    assert table.posterior is not None
    sites = np.array([table.group_scheme.row_of[number] for number in mixture.main_groups])
    rows, columns = np.nonzero(sites[:, None] != sites)
    return (
        [(rows, columns, table.posterior.covariance(sites[rows] * len(table.a) + sites[columns]))] if len(rows) else []
    )


def _linearized(
    substances: Sequence[Component], table: Table, mixture: Mixture, T: Floats, xs: Floats
) -> tuple[Floats, Floats]:
    """ln γ, and the posterior's variance carried through the activity equations to first order."""
    centre, _ = evaluate_states(mixture.molecules, mixture.interactions, T, xs)
    variance = np.zeros(xs.shape)
    for rows, columns, covariance in _blocks(substances, table, mixture):
        spreads, axes = np.linalg.eigh(covariance)
        for spread, axis in zip(spreads[spreads > 0], axes.T[spreads > 0], strict=True):
            shifted = mixture.interactions.copy()
            shifted[:2, rows, columns] += _STEP * np.array(as_a_and_b(axis.reshape(len(rows), -1)))
            variance += spread * ((evaluate_states(mixture.molecules, shifted, T, xs)[0] - centre) / _STEP) ** 2
    return centre, variance


def ln_gamma_std(substances: Sequence[Component], table: Table, mixture: Mixture, T: Floats, xs: Floats) -> Floats:
    """(n, N). A second opinion shows what a posterior cannot: where the groups or UNIQUAC's form do not fit."""
    centre, variance = _linearized(substances, table, mixture, T, xs)
    assert isinstance(table, GroupTable | RefinedUniquacTable)
    opinion, share, scheme = table.second_opinion, _GROUP_SHARE, table.scheme
    if isinstance(table, RefinedUniquacTable):
        substances, share, scheme = [table.as_listed(entry) for entry in substances], _PAIR_SHARE, DORTMUND.name
    if opinion and (other := second_ln_gamma(opinion, substances, scheme, T, xs)) is not None:
        variance = share**2 * variance + (other - centre) ** 2
    elif opinion and {entry.key for entry in substances} in map(set, opinion.newer_systems):
        # The data that the table was refined on stand in for the second opinion.
        variance = share**2 * variance
    return np.sqrt(variance + (LEAST_STD * (1 - xs) ** 2) ** 2)


def _width_for(substances: Sequence[Component], table: Table) -> float:
    """The factor on a UNIFAC table's draws that gives these components their own error bars."""
    count, mixture = len(substances), mixture_of(substances, table)
    xs = np.vstack([np.eye(count), (np.eye(count) + 1 / count) / 2])
    states = (substances, table, mixture, np.full(len(xs), T_REFERENCE), xs)
    general = _linearized(*states)[1].sum()
    return float(np.sqrt((ln_gamma_std(*states) ** 2).sum() / general)) if general > LEAST_STD**2 else 1.0


@lru_cache(maxsize=2)
def _deviations(posterior: GroupPosterior, count: int, seed: int) -> list[Floats]:
    random = np.random.default_rng(seed)
    return [posterior.draw(random) for _ in range(count)]


def draw_tables(
    table: TableLike | None = None, count: int = 100, seed: int = 0, components: Iterable[ComponentLike] | None = None
) -> list[Table]:
    """Whole tables drawn from a refined table's posterior.

    The spread of any result over them, of a flash or of a whole flowsheet, is its uncertainty. A UNIFAC table's
    draws are as wide as its error on any molecules with such groups; name the `components` to scale them to theirs.
    """
    loaded = load_table(table)
    require_error_bars(loaded)
    if not (isinstance(count, int | np.integer) and isinstance(seed, int | np.integer) and count >= 1 and seed >= 0):
        raise InputError(f"count must be a whole number from 1 and seed one from 0, not {count!r} and {seed!r}.")
    names = [f"{loaded.name} (draw {number + 1})" for number in range(count)]
    if isinstance(loaded, RefinedUniquacTable):
        random = np.random.default_rng(seed)
        return [loaded.drawn(name, int(random.integers(2**62))) for name in names]
    assert isinstance(loaded, GroupTable)
    width = 1.0 if components is None else _width_for(*resolve(components, loaded))
    shifts = (as_a_and_b(width * deviation) for deviation in _deviations(loaded.posterior, count, seed))
    return [
        replace(loaded, name=name, a=loaded.a + a, b=loaded.b + b, posterior=None, second_opinion=None)
        for name, (a, b) in zip(names, shifts, strict=True)
    ]
