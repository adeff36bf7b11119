"""The names in the files of the `chemicals` database, with every substance that bears each.

Its own index keeps one substance for a name, and which one depends on what it has loaded so far.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from chemicals import identifiers
from chemicals.elements import homonuclear_elements_CASs_set, periodic_table

# Of two entries for one substance, the first is the one that `chemicals` keeps.
_COMMON_FILES = (
    identifiers.PUBCHEM_IONORGANIC_DB_NAME,
    identifiers.PUBCHEM_ANION_DB_NAME,
    identifiers.PUBCHEM_CATION_DB_NAME,
    identifiers.PUBCHEM_EXAMPLE_DB_NAME,
    identifiers.PUBCHEM_SMALL_DB_NAME,
)
_FIRST_NAME = 7
OWN_NAMES = 2
"""An entry's first names are its systematic and its common one. The others are synonyms, the most used first."""


class Entry(NamedTuple):
    cas: str
    formula: str
    smiles: str
    inchikey: str
    name: str
    is_common: bool

    @property
    def skeleton(self) -> str:
        """What stereoisomers share."""
        return self.inchikey[:14] or self.cas


class Bearer(NamedTuple):
    """A substance, one of its names in lower case, and the place of that among them."""

    entry: Entry
    spelling: str
    place: int


def squeezed(name: str) -> str:
    return name.lower().replace(" ", "").replace("-", "")


def _entry(cells: list[str], is_common: bool) -> Entry:
    return Entry(cells[1], cells[2], cells[4], cells[6], cells[_FIRST_NAME + 1], is_common)


def _lines(name: str) -> list[str]:
    path = Path(identifiers.folder, name)
    return path.read_text("utf-8").rstrip("\n").split("\n") if path.exists() else []


def _bearers(line: str, is_common: bool, key: str) -> Iterator[Bearer]:
    cells = line.split("\t")
    for place, name in enumerate(cells[_FIRST_NAME:]):
        if squeezed(name) == key:
            yield Bearer(_entry(cells, is_common), name.lower(), place)


class _Lines:
    """Searching the text is faster than indexing its million names, of which a program needs a few."""

    def __init__(self, lines: list[str], is_common: bool) -> None:
        self.lines, self._is_common = lines, is_common
        self.text = squeezed("\t\n".join(lines)) + "\t"

    def bearers(self, key: str) -> list[Bearer]:
        found: list[Bearer] = []
        at = line = 0
        while (hit := self.text.find(f"\t{key}\t", at)) >= 0:
            line += self.text.count("\n", at, hit)
            found += _bearers(self.lines[line], self._is_common, key)
            at = self.text.find("\n", hit) % (len(self.text) + 1)
        return found


@cache
def _common() -> _Lines:
    elements = [
        "\t".join(map(str, ["", it.CAS, it.symbol, "", it.smiles, "", it.InChI_key, it.name.lower(), it.name.lower()]))
        for it in periodic_table
        if it.CAS not in homonuclear_elements_CASs_set
    ]
    return _Lines([*elements, *(line for name in _COMMON_FILES for line in reversed(_lines(name)))], is_common=True)


@cache
def _rare_by_own_name() -> dict[str, list[str]]:
    index = defaultdict(list)
    for line in _lines(identifiers.PUBCHEM_LARGE_DB_NAME):
        cells = line.split("\t", _FIRST_NAME + OWN_NAMES)[: _FIRST_NAME + OWN_NAMES]
        for key in {squeezed(name) for name in cells[_FIRST_NAME:]}:
            index[key].append("\t".join(cells))
    return dict(index)


@cache
def _rare() -> _Lines:
    return _Lines(_lines(identifiers.PUBCHEM_LARGE_DB_NAME), is_common=False)


def common_bearers(name: str) -> list[Bearer]:
    """Among the few thousand substances that `chemicals` curates. Here and below, blanks and hyphens do not count."""
    return _common().bearers(squeezed(name))


def rare_bearers(name: str, own_names_only: bool) -> list[Bearer]:
    key = squeezed(name)
    if own_names_only:
        return [found for line in _rare_by_own_name().get(key, ()) for found in _bearers(line, False, key)]
    return _rare().bearers(key)


@cache
def common_entries() -> list[tuple[Entry, list[str]]]:
    """Each with its names."""
    rows = [line.split("\t") for line in _common().lines]
    return [(_entry(cells, True), [name.lower() for name in cells[_FIRST_NAME:]]) for cells in rows]
