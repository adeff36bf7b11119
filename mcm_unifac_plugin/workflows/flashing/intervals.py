"""The uncertainty of a flash, from tables drawn from the posterior."""

from collections.abc import Iterable
from math import nan
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mcm_unifac_plugin.activity.mixture import resolve
from mcm_unifac_plugin.activity.registry import kind_of
from mcm_unifac_plugin.activity.uncertainty import draw_tables
from mcm_unifac_plugin.components.identity import ComponentLike
from mcm_unifac_plugin.errors import FlashError, InputError, quietly, warn
from mcm_unifac_plugin.tables.catalogue import TableLike
from mcm_unifac_plugin.workflows.flashing.building import with_shifted_pressures, with_table
from mcm_unifac_plugin.workflows.flashing.flashers import flasher

_FLASHER_OPTIONS = (
    "constants",
    "correlations",
    "gas",
    "equilibrium_basis",
    "settings",
    "henry_components",
    "henry",
    "antoine",
)


def _quantities(state: Any, names: list[str]) -> dict[str, float]:
    values = {"T": state.T, "P": state.P, "VF": state.VF, "liquids": state.liquid_count}
    values |= {f"y_{name}": state.gas.zs[index] if state.gas else nan for index, name in enumerate(names)}
    for number, (liquid, beta) in enumerate(zip(state.liquids, state.liquids_betas, strict=True), 1):
        values |= {f"L{number}": beta} | {f"x{number}_{name}": x for name, x in zip(names, liquid.zs, strict=True)}
    return values


def flash_intervals(
    components: Iterable[ComponentLike],
    zs: ArrayLike,
    table: TableLike | None = None,
    *,
    level: float = 0.9,
    draws: int = 200,
    seed: int = 0,
    **specs: Any,
) -> pd.DataFrame:
    """A flash with intervals for its results, from the errors of the table and of each vapor pressure.

    Those of mcm-uniquac-assoc also allow about 1 % in the pressure, for what labs differ by.

    Parameters
    ----------
    level
        The share of draws between ``low`` and ``high``.
    **specs
        Two specifications as for `Flasher.flash`, and any options of `flasher`.

    Returns
    -------
    A row for each of T, P, VF, the number of liquids, and the fractions and mole fractions named as by
    `Flasher.flash_batch`. The columns are ``value``, ``low``, ``high`` and ``draws``: how many draws count.
    A liquid's rows count only draws with as many liquids as the value has.
    """
    if not 0 < level < 1:
        raise InputError(f"level must lie between 0 and 1, not {level}.")
    substances, loaded = resolve(components, table)
    tables = draw_tables(loaded, draws, seed, substances)
    names = [substance.name for substance in substances]
    central = flasher(substances, loaded, **{name: specs.pop(name) for name in _FLASHER_OPTIONS if name in specs})
    value = pd.Series(_quantities(central.flash(zs, **specs), names), dtype=float).dropna()
    rows = []
    factors = np.random.default_rng([seed, 1]).lognormal(0.0, kind_of(loaded).pressure_std, draws).tolist()
    deviations = np.random.default_rng([seed, 2]).normal(size=(draws, len(substances))).tolist()
    with quietly():
        for drawn, factor, shifts in zip(tables, factors, deviations, strict=True):
            # Vapor pressures that are all higher by a factor act as a pressure that is lower by it.
            own = specs | ({"P": specs["P"] / factor} if specs.get("P") is not None else {})
            shifted = with_shifted_pressures(with_table(central, substances, drawn), shifts)
            try:
                row = _quantities(shifted.flash(zs, **own), names)
            except FlashError:
                continue
            row["P"] = row["P"] * factor if specs.get("P") is None else specs["P"]
            comparable = row["liquids"] == value["liquids"]
            rows.append({name: entry for name, entry in row.items() if comparable or name[0] not in "Lx"})
    if len(rows) < draws:
        warn(f"{draws - len(rows)} of {draws} drawn tables gave no answer and are left out of the intervals.")
    samples = pd.DataFrame(rows, dtype=float).reindex(columns=value.index)
    low, high = (samples.quantile((1 + side * level) / 2) for side in (-1, 1))
    return pd.DataFrame({"value": value, "low": low, "high": high, "draws": samples.count()})
