"""Finding a table by name or path."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, Protocol, TypeAlias, runtime_checkable

from thermo import unifac

from mcm_unifac_plugin.components.schemes import DORTMUND, ORIGINAL, SCHEMES, scheme_named
from mcm_unifac_plugin.errors import SchemeMismatchError, UnknownTableError, unknown_choice, warn
from mcm_unifac_plugin.files import shipped_folder
from mcm_unifac_plugin.files.whole_reads import read_whole
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.folder import MANIFEST
from mcm_unifac_plugin.tables.foreign import from_dict
from mcm_unifac_plugin.tables.loading import read_folder, read_table
from mcm_unifac_plugin.tables.pair_terms import PAIR_FORMULAS


@runtime_checkable
class HasTable(Protocol):
    """Fitted or regressed parameters."""

    def as_table(self) -> Table: ...


TableLike: TypeAlias = str | os.PathLike[str] | Table | HasTable | Mapping[int, Mapping[int, Any]]
DEFAULT_TABLE = "mod-unifac-2.0-refined"
"""Of the calls that hand out group parameters."""
DEFAULT_MODEL = "mcm-uniquac-assoc"
"""Of the calls that compute."""

_IN_THERMO = {
    "unifac-1.0": (ORIGINAL, "UFIP", "The classic table, with gaps, from thermo."),
    "mod-unifac-1.0": (DORTMUND, "DOUFIP2016", "The classic table of 2016, with gaps, from thermo."),
    "unifac-2.0": (ORIGINAL, "UF2IP", "The published UNIFAC 2.0 of Hayer et al., from thermo."),
    "mod-unifac-2.0": (DORTMUND, "DOUF2IP", "The published modified UNIFAC 2.0 of Hayer et al., from thermo."),
}


def list_tables() -> list[str]:
    """The names that `load_table` knows."""
    return sorted([*_IN_THERMO, *(path.parent.name for path in shipped_folder().glob(f"*/{MANIFEST}"))])


def load_table(table: TableLike | None = None, scheme: str | None = None) -> Table:
    """A table by name, from a path, or from a thermo `interaction_data` dict.

    A path may hold what `Table.save`, ``train`` or an export wrote, square matrices as the papers publish them, a
    simulator's file (Aspen's .inp or .his, ChemSep's .ipd, DWSIM's XML, Clapeyron's CSV), or a plain list of pairs.
    `scheme`, "original" or "dortmund", is needed for a dict that has only some main groups. "nrtl", "uniquac" or
    "wilson" chooses among the models of a file that has several.

    A name means the shipped table even if a folder has that name too; write ``./name`` for the folder.

    Examples
    --------
    >>> load_table("unifac-1.0").interaction_data[1][7]
    1318.0
    """
    if scheme is not None:
        loaded = _load(table, scheme if scheme in PAIR_FORMULAS else scheme_named(scheme).name)
        if loaded.scheme != scheme:
            raise SchemeMismatchError(f"{loaded.name} is a table of the {loaded.scheme} scheme, not the {scheme} one.")
        return loaded
    return _load(table, None)


def is_shipped(table: Table) -> bool:
    """Whether this is the very table of its name, and no namesake."""
    return table.name in list_tables() and table is _named(table.name)


def table_to_compute_with(table: TableLike | None) -> Table:
    return _named(DEFAULT_MODEL) if table is None else load_table(table)


def _load(table: TableLike | None, scheme: str | None) -> Table:
    if isinstance(table, Table):
        return table
    if table is None:
        return _named(DEFAULT_TABLE)
    if isinstance(table, HasTable):
        return table.as_table()
    if isinstance(table, Mapping):
        origin = getattr(table, "origin", None)
        return (
            from_dict(table, scheme_named(origin[1]), origin[0])
            if origin
            else from_dict(table, SCHEMES.get(scheme or ""))
        )
    if not isinstance(table, str | os.PathLike):
        raise UnknownTableError(f"A {type(table).__name__} is no table. Give a name, a path, a dict or a Table.")
    path = Path(table).expanduser()
    if isinstance(table, str) and table in list_tables():
        if (path / MANIFEST).is_file() and path.resolve() != (shipped_folder() / table).resolve():
            warn(f"Using the shipped table {table}. For the folder of that name, write './{table}'.")
        return _named(table)

    def read() -> Table:
        if table and os.path.exists(path):  # noqa: PTH110, since pathlib raises for too long a name
            return read_table(path, scheme)
        raise UnknownTableError(unknown_choice("table", table, list_tables()))

    return read_whole(path.parent if path.name == MANIFEST else path, read)


@cache
def _named(name: str) -> Table:
    if name not in _IN_THERMO:
        return read_folder(shipped_folder() / name)
    scheme, attribute, description = _IN_THERMO[name]
    provenance = {"description": description, "source": f"thermo.unifac.{attribute}"}
    return replace(from_dict(getattr(unifac, attribute), scheme, name), provenance=provenance)
