"""Names and UNIQUAC sizes of the ChemSep database, which chemicals ships. DWSIM's compounds are these, too."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from defusedxml.ElementTree import fromstring

from mcm_unifac_plugin.components.identity import Component


class Compound(NamedTuple):
    name: str
    size: tuple[float, float] | None


@cache
def _database() -> dict[str, Compound]:
    found = {}
    for path in files("chemicals").joinpath("Misc").iterdir():
        for entry in fromstring(path.read_bytes()) if path.name.startswith("ChemSep") and ".xml" in path.name else ():
            values = {child.tag: child.get("value") for child in entry}
            size = (float(values["UniquacR"]), float(values["UniquacQ"])) if "UniquacQ" in values else None
            if "CAS" in values:
                found[values["CAS"]] = Compound(values["CompoundID"], size)
    return found


def chemsep_compound(substance: Component) -> Compound:
    return _database().get(substance.cas or "", Compound(substance.name, None))


def chemsep_sizes(substances: Sequence[Component]) -> np.ndarray | None:
    """r and q, (2, N); None unless the database has them all."""
    sizes = [chemsep_compound(entry).size for entry in substances]
    return None if None in sizes else np.array(sizes).T.copy()
