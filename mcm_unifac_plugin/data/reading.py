"""Reading measurements from CSV files and folders of them."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.data.measurements import NUMBER_COLUMNS, Measurements, joined, standard_rows
from mcm_unifac_plugin.errors import DataError

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Measurements
Sources: TypeAlias = Source | Sequence[Source]

_RENAMED = {
    "solute": "component1",
    "solvent": "component2",
    "T_K": "T",
    "p_Pa": "P",
    "ln_gamma_inf": "value",
    "hE_J_per_mol": "value",
}
_REQUIRED = {
    "gamma_inf": {"solute", "solvent", "T_K", "ln_gamma_inf"},
    "he": {"component1", "component2", "T_K", "x1", "hE_J_per_mol"},
    "lle": {"component1", "component2", "T_K", "x1", "x1_other"},
    "ternary_vle": {"component1", "component2", "component3", "T_K", "p_Pa", "x1", "x2"},
    "vle": {"component1", "component2", "T_K", "p_Pa", "x1"},
}


def read_measurements(data: Sources) -> Measurements:
    """Read CSV files, folders of them, or DataFrames."""
    if isinstance(data, Measurements):
        return data
    if isinstance(data, pd.DataFrame):
        return _from_frame(data, "DataFrame")
    if isinstance(data, list | tuple):
        return joined(read_measurements(source) for source in data)
    path = Path(str(data))
    if not path.exists():
        raise DataError(f"There is no file or folder {path}.")
    files = sorted(path.glob("*.csv")) if path.is_dir() else [path]
    return joined(_from_frame(pd.read_csv(file), file.name, skip_unknown=path.is_dir()) for file in files)


def _from_frame(frame: pd.DataFrame, name: str, skip_unknown: bool = False) -> Measurements:
    nothing = standard_rows(pd.DataFrame())
    if set(frame.columns) == {"inchikey", "name", "cas", "smiles"}:
        entries = frame.fillna("").itertuples()
        known = {
            e.inchikey: Component(e.name or e.inchikey, e.cas or None, e.inchikey, e.smiles or None) for e in entries
        }
        return Measurements(nothing, known)
    kind = next((kind for kind, columns in _REQUIRED.items() if columns <= set(frame.columns)), None)
    if kind is None:
        if skip_unknown:
            return Measurements(nothing, skipped_files={name: "no mixture data"})
        raise DataError(f"{name} has none of the known sets of columns: {list(_REQUIRED.values())}.")
    frame = frame.rename(columns=_RENAMED).assign(property=kind, file=name, line=range(2, len(frame) + 2))
    for column in set(NUMBER_COLUMNS) & set(frame.columns):
        frame[column] = pd.to_numeric(frame[column], errors="coerce")
    return Measurements(standard_rows(frame))
