"""Names of substances among other words, and which of them are solids."""

import re
from collections.abc import Mapping

import pandas as pd

from mcm_unifac_plugin.components.identity import Component, find_component
from mcm_unifac_plugin.components.transitions import melting_point
from mcm_unifac_plugin.data.sheets.cells import FOOTNOTE_MARKS, is_number
from mcm_unifac_plugin.data.sheets.plain_words import is_plain_word
from mcm_unifac_plugin.units import compact

_MOST_WORDS = 5
# In K: above the melting points of sulfolane, tert-butanol and the other solvents that freeze near room temperature.
_SURELY_SOLID = 312.0


def substance_named(text: str) -> str | None:
    """The text without its number, if all of it is a substance's name. As SMILES, CO or P is more likely a symbol."""
    name = re.sub(r"\s*\([123]\)$", "", text.strip(" _-/,:").rstrip(FOOTNOTE_MARKS))
    name = name[1:-1] if name[:1] + name[-1:] in ("()", "[]") else name
    is_word = len(name) > 2 and len(name.split()) <= _MOST_WORDS and not is_number(name) and not is_plain_word(name)
    found = find_component(name) if is_word and "=" not in name else None
    return name if found and found.smiles != name else None


def name_at_an_end(text: str, from_the_end: bool) -> str | None:
    """The longest run of words at one end of a text that names a substance."""
    words = text.strip().split()
    for count in range(min(len(words), _MOST_WORDS), 0, -1):
        name = " ".join(words[-count:] if from_the_end else words[:count]).strip("{}:;,. ")
        if name.count("(") != name.count(")"):
            name = name.strip("()")
        if len(name) > 1 and not is_number(name) and not is_plain_word(name) and find_component(name):
            return name
    return None


class Substances:
    """Looks names up, first among those that came with the data."""

    def __init__(self, known: Mapping[str, Component]) -> None:
        self.known = known

    def find(self, name: str) -> Component | None:
        return self.known.get(name) or find_component(name)

    def are_same(self, first: str, second: str) -> bool:
        if compact(first) == compact(second):
            return True
        one, other = self.find(first), self.find(second)
        return bool(one and other and one.key == other.key)

    def which_are(self, texts: pd.Series, name: str) -> pd.Series:
        """For each text, whether it stands for the same substance as `name`."""
        is_same = {text: self.are_same(text, name) for text in texts.unique()}
        return texts.map(is_same).astype(bool)

    def melting_point(self, name: str) -> float | None:
        found = self.find(name)
        return melting_point(found) if found else None

    def is_solid(self, name: str) -> bool:
        return (self.melting_point(name) or 0.0) > _SURELY_SOLID

    def is_liquid(self, name: str) -> bool:
        """A gas counts as a liquid here. A substance without a known melting point is neither liquid nor solid."""
        return 0 < (self.melting_point(name) or 0.0) <= _SURELY_SOLID
