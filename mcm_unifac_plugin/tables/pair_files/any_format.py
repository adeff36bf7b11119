"""Telling which simulator's file a path holds."""

import re
from pathlib import Path

from mcm_unifac_plugin.errors import TableFormatError
from mcm_unifac_plugin.files.workbooks import is_workbook
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.pair_files import aspen, chemsep, clapeyron, dwsim, pair_list
from mcm_unifac_plugin.tables.pair_files.listing import text_of


def _clapeyron_file(folder: Path) -> Path | None:
    found = list(folder.glob("*unlike.csv"))
    return found[0] if len(found) == 1 else None


def read_pair_file(path: Path, model: str | None) -> Table | None:
    """By its content, or else by its suffix. None if it is none of them. `model` chooses in a file with several."""
    if path.is_dir():
        return read_pair_file(found, model) if (found := _clapeyron_file(path)) else None
    if is_workbook(path):
        return pair_list.read_pair_list(path, model)
    suffix = path.suffix.lower()
    if suffix in (".bkp", ".apw", ".apwz"):
        raise TableFormatError(f"{path} is Aspen's own storage. Export it from Aspen as an input file (.inp).")
    text = text_of(path)
    if suffix == ".xml" or text.lstrip().startswith(("<?xml", "<Interactions")):
        return dwsim.read_dwsim(path, text, model)
    if suffix == ".ipd" or re.search(r"^\[IPD\]", text, re.MULTILINE):
        return chemsep.read_chemsep(path, text, model)
    if suffix in (".inp", ".his") or re.search(r"^[ \t\d]*PROP-DATA ", text, re.MULTILINE | re.IGNORECASE):
        return aspen.read_aspen(path, text, model)
    if clapeyron.FIRST_LINE in text[:1000]:
        return clapeyron.read_clapeyron(path, text)
    return pair_list.read_pair_list(path, model) if suffix in (".csv", ".tsv", ".txt") else None
