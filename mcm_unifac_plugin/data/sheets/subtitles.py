"""What a title or a subtitle says of the rows below it: their system, temperature or pressure."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from mcm_unifac_plugin import units
from mcm_unifac_plugin.components.identity import find_component
from mcm_unifac_plugin.components.names import is_common_name
from mcm_unifac_plugin.data.sheets.substances import name_at_an_end
from mcm_unifac_plugin.units import Unit, compact

COMPONENT_ROLES = ("component1", "component2", "component3")
_NUMBER = r"\(?\s*(?P<value>[-+−–]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)(?:\(\d+\)|\s*(?:±|\+/-)\s*[\d.,]*\d)?\s*\)?"
_UNIT = r"(?:[°º]\s*|deg\s*)?[A-Za-z℃]+"
_SYMBOL = r"(?<![\w(])(?:[TtPpϑθ]|(?i:temp(?:erature|\.)?|pressure))"
# A value in the next cell needs no equals sign.
_EQUALS = r"\s*(?:[=:],?|,?(?= [-+]?[\d.,]+$))\s*"
_UNIT_FIRST = re.compile(rf"{_SYMBOL}\s*[/(\[,]\s*(?P<unit>{_UNIT})\s*[)\]]?{_EQUALS}{_NUMBER}")
_UNIT_LAST = re.compile(rf"(?<![\w.,±]){_NUMBER}\s*(?P<unit>{_UNIT})(?![\w/])")
_WITH_SYMBOL = re.compile(rf"(?:{_SYMBOL}\s*[=:]\s*)?{_UNIT_LAST.pattern}")
_OF_AN_ERROR = re.compile(r"(?:\b[uU][rc]?\s*\(|uncertaint|accura|precision|within|[Δδσ][TPp]).*", re.DOTALL)
_RANGE = re.compile(r"\d\s*(?:K|°C|[kM]?Pa|bar)?\s*(?:to|and|–|-|,\s)\s*\(?\d")
_NUMBERED = re.compile(r"(?:^|[+/&]|\band\b|\bin\b|\bwith\b|[-–—,;])?\s*(?P<name>[^+]+?)\s*\((?P<number>[123])\)")
_BY_FRACTIONS = re.compile(r"\{?\s*x[1₁]?\s+(?P<first>[^+]+?)\s*\+\s*\(1\s*[-−–]\s*x[1₁]?\)\s*(?P<second>[^}]+)")
_BY_FRACTIONS_REVERSED = re.compile(r"\(1\s*[-−–]\s*x[1₁]?\)\s*(?P<second>[^+]+?)\s*\+\s*x[1₁]?\s+(?P<first>[^}]+)")
_LABELLED = re.compile(r"\b(?P<role>solute|solvent)\s*[:=]\s*(?P<name>[^;:=]+)", re.IGNORECASE)
_STATISTIC = re.compile(
    r"mean|average|avg|aad|aard|ard|mad|rmsd?|rmse|sd|std|stdev|σ|sigma|max|min|sum|total|u|uncertainty"
)


def is_statistic(cell: str) -> bool:
    """Whether a cell labels its row as one of means or deviations."""
    return bool(_STATISTIC.fullmatch(re.sub(r"(?:deviation|dev|%)+$", "", compact(cell))))


def joined_text(cells: Sequence[str], delimiter: str) -> str:
    """A row as it was typed. An unquoted comma has split 1,4-dioxane into two cells."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    if delimiter != ",":
        return " ".join(filled)
    return re.sub(r"(?<=[\dN]), (?=[\dN])|(?<==),", lambda found: "," if found[0] == ", " else "", ", ".join(filled))


def _conditions(text: str) -> dict[str, float] | None:
    """None if it gives several values of one."""
    text = _OF_AN_ERROR.sub("", text)
    values: dict[str, set[float]] = {}
    for found in (*_UNIT_FIRST.finditer(text), *_UNIT_LAST.finditer(text)):
        name = compact(found["unit"])
        # A bare C or F is more often a label.
        is_bare = name in ("c", "f") and len(found["unit"]) == 1 and found["unit"] != "℃" and "=" not in text
        known: Mapping[str, Unit] = units.TEMPERATURE if name in units.TEMPERATURE else units.PRESSURE
        if name in known and not is_bare:
            if re.fullmatch(r"[1-9]\d{0,2},\d{3}", found["value"]) and name in ("pa", "mmhg", "mbar", "hpa"):
                return None
            number = float(re.sub("[−–]", "-", found["value"]).replace(",", "."))
            role = "T" if known is units.TEMPERATURE else "P"
            values.setdefault(role, set()).add(number * known[name].factor + known[name].offset)
            if (
                _RANGE.search(text[max(found.start() - 12, 0) : found.start("value") + 1])
                and "=" not in text[max(found.start() - 3, 0) : found.start("value")]
            ):
                values[role].add(0.0)
    return None if any(len(own) > 1 for own in values.values()) else {role: own.pop() for role, own in values.items()}


def split_conditions(text: str) -> tuple[list[str], str]:
    """The words of a text that give a temperature or a pressure, and the rest of it."""
    conditions = []

    def taken(found: re.Match[str]) -> str:
        if not _conditions(found[0]):
            return found[0]
        conditions.append(found[0].strip("( )"))
        return (
            " " + ")" * (found[0].count(")") > found[0].count("(")) + "(" * (found[0].count("(") > found[0].count(")"))
        )

    rest = _WITH_SYMBOL.sub(taken, _UNIT_FIRST.sub(taken, text))
    return conditions, rest


def without_conditions(text: str) -> str:
    """Also without a range of them."""
    return split_conditions(
        re.sub(r"(?:[\d.]+\s*(?:K|°C)?\s*(?:to|and|–|-|,\s)\s*)+(?=[\d.]+\)?\s*(?:K|°C))", "", text)
    )[1]


def system_named(text: str) -> list[str]:
    """The components of ``A (1) + B (2)``, ``x A + (1 − x) B`` or ``A + B``, in their order."""
    numbered = {int(found["number"]): found["name"] for found in _NUMBERED.finditer(text)}
    if sorted(numbered) in ([1, 2], [1, 2, 3]):
        # The numbers show that these are components, even where their names are not known.
        return [name_at_an_end(numbered[n], True) or numbered[n].strip("{} ") for n in sorted(numbered)]
    if found := _BY_FRACTIONS.search(text):
        return [found["first"], name_at_an_end(found["second"], False) or found["second"].strip()]
    if found := _BY_FRACTIONS_REVERSED.search(text):
        first = name_at_an_end(found["first"], False) or found["first"].strip()
        return [first, found["second"].strip()]
    parts = re.split(r"(?<!\()\+(?![/)-])", text)
    if len(parts) not in (2, 3):
        return []
    names = [name_at_an_end(part, from_the_end=not place) for place, part in enumerate(parts)]
    return [] if None in names else [name for name in names if name]


def stated_by(text: str) -> dict[str, Any]:
    """By role. Empty for a note or a footnote."""
    stated: dict[str, Any] = dict(_conditions(text) or {})
    if names := system_named(text):
        stated |= dict(zip(COMPONENT_ROLES, [*names, ""], strict=False))
    for found in _LABELLED.finditer(text):
        role = "component1" if found["role"].lower() == "solute" else "component2"
        stated[role] = name_at_an_end(found["name"], False) or found["name"].strip()
    return stated


def may_state_more(text: str, stated: Mapping[str, Any], in_force: Mapping[str, Any]) -> bool:
    """Whether a subtitle hints at a system or condition that was not understood, and that no column gives."""
    if any(
        role not in stated
        and re.search(rf"(?<![\w(])[{role}{role.lower()}]\s*(?:/\w+\s*)?=", _OF_AN_ERROR.sub("", text))
        for role in in_force.keys() & {"T", "P"}
    ):
        return True
    if in_force.keys() & {"T", "P"} and _conditions(text) is None:
        return True
    if stated.keys() & set(COMPONENT_ROLES) or not in_force.keys() & set(COMPONENT_ROLES):
        return False
    present = {found.key for role in COMPONENT_ROLES if (found := find_component(in_force.get(role) or ""))}
    words = [word.strip("(){}:;,.") for word in text.split()]
    named = [" ".join(words[at : at + count]) for count in (1, 2) for at in range(len(words))]
    others = [
        found for name in named if is_common_name(name) and (found := find_component(name)) and found.key not in present
    ]
    return bool(others) or bool(re.search(r"[A-Za-z)]\s*\+\s*\w", text))
