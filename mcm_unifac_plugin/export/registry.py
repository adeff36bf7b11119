"""The formats that a table can be exported in."""

import os
from collections.abc import Iterable
from pathlib import Path

from mcm_unifac_plugin.components.identity import ComponentLike, resolve_all
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.export.csv_files import csv_files
from mcm_unifac_plugin.files import write_folder
from mcm_unifac_plugin.tables.catalogue import TableLike, load_table
from mcm_unifac_plugin.tables.folder import files_to_replace

FORMATS = {"csv": csv_files}


def export_table(
    table: TableLike,
    out: str | os.PathLike[str],
    format: str = "csv",
    components: Iterable[ComponentLike] | None = None,
    *,
    overwrite: bool = False,
) -> list[Path]:
    """Write a table, or its part for some components, into a folder. Returns the files."""
    if format not in FORMATS:
        raise InputError(f"There is no format {format!r}. Choose one of: {', '.join(FORMATS)}.")
    loaded, folder = load_table(table), Path(out)
    outdated = files_to_replace(folder, overwrite)
    substances = [] if components is None else resolve_all(components, loaded.known_components)
    files = FORMATS[format](loaded, substances)
    write_folder(folder, files, outdated)
    return [folder / name for name in sorted(files)]
