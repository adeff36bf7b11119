"""Finding a table by name or path."""

import os
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import TypeAlias

from thermo import unifac

from mcm_unifac_plugin.components.schemes import DORTMUND, ORIGINAL
from mcm_unifac_plugin.errors import MCMError, TableFormatError, UnknownTableError, warn
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.folder import MANIFEST, TableFolder
from mcm_unifac_plugin.tables.refined_uniquac import RefinedUniquacTable
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.tables.uniquac import FactorTable, PairTable

TableLike: TypeAlias = str | os.PathLike[str] | Table
DEFAULT_TABLE = "mod-unifac-2.0-refined"

_KINDS: dict[str, type[Table]] = {kind.kind: kind for kind in (GroupTable, FactorTable, PairTable, RefinedUniquacTable)}
_IN_THERMO = {
    "unifac-1.0": (ORIGINAL, "UFIP", "The classic table, with gaps, from thermo."),
    "mod-unifac-1.0": (DORTMUND, "DOUFIP2016", "The classic table of 2016, with gaps, from thermo."),
    "unifac-2.0": (ORIGINAL, "UF2IP", "The published UNIFAC 2.0 of Hayer et al., from thermo."),
    "mod-unifac-2.0": (DORTMUND, "DOUF2IP", "The published modified UNIFAC 2.0 of Hayer et al., from thermo."),
}


def shipped_folder() -> Path:
    """parameter_tables/, which is inside the package when installed and beside it in a checkout."""
    package = Path(__file__).parents[1]
    installed = package / "parameter_tables"
    return installed if installed.is_dir() else package.parent / "parameter_tables"


def list_tables() -> list[str]:
    """The names that `load_table` knows."""
    return sorted([*_IN_THERMO, *(path.parent.name for path in shipped_folder().glob(f"*/{MANIFEST}"))])


def load_table(table: TableLike | None = None) -> Table:
    """A table by name, or from the folder that `Table.save`, ``train`` or a CSV export wrote.

    A name means the shipped table even if a folder has that name too; write ``./name`` for the folder.

    Examples
    --------
    >>> load_table("unifac-1.0").interaction_data[1][7]
    1318.0
    """
    if isinstance(table, Table):
        return table
    if table is None:
        return _named(DEFAULT_TABLE)
    if not isinstance(table, str | os.PathLike):
        raise UnknownTableError(f"A {type(table).__name__} is no table. Give a name, a path or a Table.")
    path = Path(table).expanduser()
    if isinstance(table, str) and table in list_tables():
        if (path / MANIFEST).is_file() and path.resolve() != (shipped_folder() / table).resolve():
            warn(f"Using the shipped table {table}. For the folder of that name, write './{table}'.")
        return _named(table)
    if path.name == MANIFEST:
        path = path.parent
    if (path / MANIFEST).is_file():
        return _read(path)
    if path.exists():
        raise UnknownTableError(f"{path} is no table: a table is a folder that holds {MANIFEST}.")
    close = get_close_matches(str(table).lower(), list_tables(), 1)
    hint = f"Did you mean {close[0]}? " if close else ""
    raise UnknownTableError(f"There is no table {str(table)!r}. {hint}Shipped: {', '.join(list_tables())}.")


@cache
def _named(name: str) -> Table:
    if name not in _IN_THERMO:
        return _read(shipped_folder() / name)
    scheme, attribute, description = _IN_THERMO[name]
    provenance = {"description": description, "source": f"thermo.unifac.{attribute}"}
    return GroupTable.from_thermo(getattr(unifac, attribute), scheme, name=name, provenance=provenance)


def _read(path: Path) -> Table:
    folder = TableFolder(path)
    try:
        kind = folder.manifest["kind"]
        if kind not in _KINDS:
            raise folder.damaged(MANIFEST, f"this release knows no table of the kind {kind!r}")
        return _KINDS[kind].read(folder)
    except MCMError:
        raise
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise TableFormatError(f"The table in {path} is damaged: {error!r}.") from error
