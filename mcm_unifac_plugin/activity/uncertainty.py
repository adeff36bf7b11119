"""Error bars of ln γ and hE, and whole tables drawn from a posterior."""

from collections.abc import Iterable, Sequence

import numpy as np

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_of, resolve
from mcm_unifac_plugin.activity.registry import kind_of
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component, ComponentLike
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import TableLike, load_table


def require_error_bars(table: Table) -> None:
    if not table.has_error_bars:
        raise InputError(
            f"{table.name} has no posterior. Choose mcm-uniquac-assoc, a table whose name ends in -refined, or one "
            "refined from those."
        )


def ln_gamma_std(substances: Sequence[Component], table: Table, mixture: Mixture, T: Floats, xs: Floats) -> Floats:
    """(n, N), for a table that has error bars."""
    compute = kind_of(table).ln_gamma_std
    assert compute is not None
    return compute(table, substances, mixture.arrays, T, xs)


def hE_std(substances: Sequence[Component], table: Table, mixture: Mixture, T: Floats, xs: Floats) -> Floats | None:
    """(n,) in J/mol, or None for a table that has no error bars of hE."""
    compute = kind_of(table).hE_std
    return compute(table, substances, mixture.arrays, T, xs) if compute and table.has_error_bars else None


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
    draws = kind_of(loaded).draws
    assert draws is not None
    if components is None:
        return draws(loaded, names, seed, None)
    substances, _ = resolve(components, loaded)
    return draws(loaded, names, seed, (substances, mixture_of(substances, loaded).arrays))
