"""Which phase a header or a label names."""

import re
from collections.abc import Sequence

from mcm_unifac_plugin.data.sheets.vocabulary import in_english
from mcm_unifac_plugin.units import compact

VAPOR, FEED = "vapor", "feed"
# In the order in which two liquids become the first and the second.
_MARKS = {
    "liquid": r"liquid|liq",
    "first": r"'|i|1|l1|α|alpha|aq|aqueous|lower|bottom|heavy|raffinate",
    "second": r"''|ii|2|l2|β|beta|other|org|organic|upper|top|light|extract",
    VAPOR: r"vapou?r|vap|gas",
    FEED: r"(?:feed|overall|global|total|initial)(?:composition|mixture)?",
}
_WORD_FOR_PHASE = r"(?:phase|layer|liquid)"
_IN_A_TEXT = re.compile(
    r"(?i)(?:\bin (?:the )?)?(?:[^\s/()\[\]]+[ -]rich(?:[ _-](?:phase|layer))?|"
    r"(?<![a-z])(?:phase|layer)[ _]?(?:[12]|II?|[αβ])(?![a-z0-9,])|"
    r"(?<![a-z])(?:aq\.?|aqueous|org\.?|organic|upper|lower|top|bottom|heavy|light|raffinate|extract|feed|overall|"
    r"vapou?r|liquid)(?:[ _](?:phase|layer))?(?![a-z])|[^\s/()\[\]]+ (?:phase|layer))"
)
_TWO_INDICES = re.compile(r"([xw])([123])([123])(\D*)")


def liquid_named(text: str) -> str | None:
    """The mark of a phase that a text names, such as "second" for "organic layer"."""
    text = compact(re.sub(r"(?i)^\W*in (?:the )?", "", in_english(text)))
    for own in (text, text.removeprefix("inthe"), text.removeprefix("in")):
        for liquid, marks in _MARKS.items():
            if re.fullmatch(rf"{_WORD_FOR_PHASE}?(?:{marks}){_WORD_FOR_PHASE}?", own) and not own.isdigit():
                return liquid
    return text if re.fullmatch(rf".+(?:rich{_WORD_FOR_PHASE}?|phase|layer)", text) else None


def split_phase(text: str) -> tuple[str, str]:
    """The words of a text that name a phase, if any, and the rest of it."""
    found = _IN_A_TEXT.search(text)
    return (found[0], f"{text[: found.start()]} {text[found.end() :]}".strip()) if found else ("", text)


def in_order(marks: Sequence[str]) -> list[str]:
    """Liquids with known marks come first. Others keep the order of their columns."""
    order = ["", *_MARKS]
    return sorted(dict.fromkeys(marks), key=lambda mark: order.index(mark) if mark in order else len(order))


def with_phase_indices(cells: Sequence[str]) -> list[str]:
    """x13 is component 1 in the liquid that is rich in component 3, unless only the other way makes sense."""
    found = {place: match for place, cell in enumerate(cells) if (match := _TWO_INDICES.fullmatch(compact(cell)))}
    firsts, seconds = ([match[group] for match in found.values()] for group in (2, 3))
    # Of x11, x12, x21, x22 nothing shows which index is the phase.
    is_grouped = seconds == sorted(seconds, key=seconds.index)
    if len(set(seconds)) == 2 and (len(set(firsts)) == 3 or is_grouped):
        component, phase = 2, 3
    elif len(set(seconds)) == 3 and len(set(firsts)) == 2:
        component, phase = 3, 2
    else:
        return list(cells)
    return [
        f"{match[1]}{match[component]} {match[4]} no{match[phase]} phase" if (match := found.get(place)) else cell
        for place, cell in enumerate(cells)
    ]
