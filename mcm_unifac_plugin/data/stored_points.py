"""A dataset as arrays that a table can keep, and joining it to later data."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.data.reduction import in_component_order
from mcm_unifac_plugin.gases.dimers import ln_monomer_pressures
from mcm_unifac_plugin.saturation.lookup import own_curves, pressures


def as_columns(data: Dataset) -> dict[str, NDArray[Any]]:
    """The points and the further rows, as numbers or text."""
    return {
        f"{part}.{name}": np.array(column.tolist(), str if name in ("source", "property") else None)
        for part in ("points", "further")
        for name, column in getattr(data, part).items()
    }


def _reduced_again(rows: pd.DataFrame, components: Sequence[Component]) -> pd.DataFrame:
    """The rows with the components' present vapor pressures. An ln γ that was found from the former ones follows."""
    rows = rows.copy()
    for which, slot in enumerate("ij"):
        column = f"ln_psat{which + 1}"
        former = rows[column].copy()
        for place, own in rows[former.notna()].groupby(slot):
            ln_P = np.log(pressures(components[place], own["T"]))
            rows.loc[own.index, column] = ln_monomer_pressures(ln_P, own[f"root_K{which + 1}"].to_numpy())
        if "kind" in rows:
            follows = (rows["kind"] == Kind.GAMMA_VLE) & (rows.which == which)
        else:
            follows = (rows["property"] == "henry") & (which == 0)
        rows.loc[follows, "value"] += (former - rows[column])[follows]
    return rows


def with_stored(data: Dataset, components: Sequence[Component], columns: Mapping[str, NDArray[Any]]) -> Dataset:
    """The data and the stored ones, as if both had been read together. The data's own vapor pressures serve both."""
    curves = own_curves([*components, *data.components])
    by_key = {
        entry.key: replace(entry, own_vapor_pressure=curves.get(entry.key)) for entry in (*data.components, *components)
    }
    keys = sorted(by_key)
    every = tuple(by_key[key] for key in keys)
    first_row = 1 + int(max(columns[f"{part}.row"].max(initial=0) for part in ("points", "further")))

    def renumbered(rows: pd.DataFrame, own: Sequence[Component]) -> pd.DataFrame:
        # The last place keeps a binary's k at −1.
        place = np.r_[np.searchsorted(keys, [entry.key for entry in own]), -1]
        return rows.assign(**{slot: place[rows[slot].to_numpy(np.int64)] for slot in "ijk" if slot in rows})

    def joined(part: str) -> pd.DataFrame:
        new = getattr(data, part)
        # A table of format version 1 lacks the columns of ternary VLE.
        stored = pd.DataFrame({name: columns.get(f"{part}.{name}", np.nan) for name in new})
        both = [
            _reduced_again(renumbered(stored, components), every),
            renumbered(new.assign(row=new.row + first_row), data.components),
        ]
        return pd.concat([rows for rows in both if len(rows)] or [new], ignore_index=True)

    return replace(data, components=every, points=in_component_order(joined("points")), further=joined("further"))
