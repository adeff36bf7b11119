"""Numbers in cells, with a decimal point or comma. Where the two cannot be told apart, it is an error."""

import re
from collections.abc import Sequence
from math import nan

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.errors import DataError

_MISSING = {"", "-", "--", "–", "—", "na", "n/a", "n.a.", "nan", "none", "null", "#n/a", "nd", "n.d.", "<na>"}
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:%s\d{3})+"
_SPACED = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
# A lone mark before three digits may separate thousands; anywhere else it is a decimal mark.
_DOUBTFUL = {mark: re.compile(rf"^\s*[-+−]?[1-9]\d{{0,2}}[{mark}]\d{{3}}\s*$", re.MULTILINE) for mark in ".,"}
_CERTAIN = {
    mark: re.compile(rf"^(?!\s*[-+−]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+\s*$).*[{mark}]\d+[^.,\n]*$", re.MULTILINE)
    for mark in ".,"
}
DITTO_MARKS = frozenset({'"', "''", "″", "”", "〃", "„", "ditto", "do.", "idem"})
_DASHES = str.maketrans(dict.fromkeys("−–—‐‑‒﹣－", "-"))
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
FOOTNOTE_MARKS = "*†‡§¶ᵃᵇᶜᵈᵉᶠᵍʰ"
_DIGITS = r"[-+]? ?[\d.,][\d.,\s'’]*"
_EXPONENT = r"\s*(?:[eE](?P<e{0}>[-+]?\d+)|[x×·*⋅]\s*10\s*\^?\(?(?P<ten{0}>[-+]?\d+)\)?)"
_AS_PRINTED = re.compile(
    rf"(?P<open>\()?(?P<value>{_DIGITS})(?:\(\d+\))?(?:{_EXPONENT.format(1)})?(?P<percent>\s*%)?"
    rf"(?P<error>\s*\(?(?:±|\+/?-)\s*[\d.,]+(?(open)|(?:[eE][-+]?\d+)?)\)?)?(?:{_EXPONENT.format(2)})?(?P<unit>\s*%)?"
    rf"(?:\s*(?:\(\d+(?:[.,]\d+)?\)|\^?[(\[]?[a-h](?:,[a-h])*[)\]]?|\[\d+\]|[{FOOTNOTE_MARKS}⁰¹²³⁴⁵⁶⁷⁸⁹]+))?"
)
_LIMIT = re.compile(r"(?i)(?P<word><\s*L?LO[DQ]|b\.?[dq]\.?l\.?|traces?|insoluble)|[<>≤≥＜＞]=?\s*(?P<number>.+)")
_IS_ADORNED = re.compile(r"[^-+\d.,eE\n]|\+-|[eE]$", re.MULTILINE)


def bare_number(cell: str) -> str:
    """A number as journals print it, without its uncertainty and footnote, and with a plain minus and exponent."""
    text = re.sub("(?<=[x×·*⋅ ]10)[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda found: f"^{found[0]}".translate(_SUPERSCRIPTS), cell)
    found = _AS_PRINTED.fullmatch(text.translate(_DASHES).strip().lstrip("'"))
    if found is None or (found["open"] and not found["error"]):
        return cell
    exponent = found["e1"] or found["ten1"] or found["e2"] or found["ten2"]
    digits = re.sub(r"^([-+]) ", r"\1", found["value"].strip())
    return digits + (f"e{exponent}" if exponent else "") + ("%" if found["percent"] or found["unit"] else "")


def is_number(cell: str) -> bool:
    return bool(re.fullmatch(rf"{_DIGITS}(?:[eE][-+]?\d+)?%?", bare_number(cell).strip())) and bool(
        re.search(r"\d", cell)
    )


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in _MISSING


def is_limit(cell: str) -> bool:
    """Whether a cell says only that the value is below or above something, as "<0.0001" does."""
    found = _LIMIT.fullmatch(cell.strip())
    return bool(found and (found["word"] or is_number(found["number"])))


def is_number_or_limit(cell: str) -> bool:
    return is_number(cell) or is_limit(cell)


class NumberReader:
    """Reads one sheet's numbers, and gathers the evidence on its decimal mark for `finish`."""

    def __init__(self, sheet: str, decimal: str | None) -> None:
        self._sheet, self._decimal = sheet, decimal
        self._certain: set[str] = set()
        self._doubtful: dict[str, str] = {}

    def where(self, line: int, header: str) -> str:
        return f"{self._sheet}, line {line}, column {header!r}"

    def _number(self, cell: str) -> float | None:
        text = _SPACED.sub("", cell.strip().lstrip("'")).removesuffix("%").strip()
        if text.casefold() in _MISSING or text.casefold() in DITTO_MARKS:
            return nan
        for thousands, decimal in (",.", ".,"):
            whole, _, rest = text.partition(decimal)
            is_certain = decimal in text or text.count(thousands) > 1 or self._decimal == decimal
            if is_certain and re.fullmatch(_GROUPED % re.escape(thousands), whole):
                text = whole.replace(thousands, "") + "." + rest
        text = text.replace(",", ".")
        return float(text) if _PLAIN.fullmatch(text) else None

    def column(self, cells: Sequence[str], lines: Sequence[int], header: str) -> Floats:
        """NaN for an empty cell, and infinity for one that holds text."""
        if _IS_ADORNED.search(text := "\n".join(cells)):
            cells = [bare_number(cell) for cell in cells]
            text = "\n".join(cells)
        for mark in ".,":
            if mark in text:
                if mark not in self._certain and _CERTAIN[mark].search(text):
                    self._certain.add(mark)
                if mark not in self._doubtful and _DOUBTFUL[mark].search(text):
                    at = next(index for index, cell in enumerate(cells) if _DOUBTFUL[mark].match(cell))
                    self._doubtful[mark] = f"{self.where(lines[at], header)}: {cells[at].strip()!r}"
        if self._decimal != "," and "_" not in text:
            try:
                return np.array([float(cell) if cell else nan for cell in cells])
            except ValueError:
                pass
        return np.array([np.inf if (value := self._number(cell)) is None else value for cell in cells])

    def finish(self) -> None:
        for mark, place in self._doubtful.items() if self._decimal is None else ():
            other = "," if mark == "." else "."
            if other in self._certain or (mark == "," and mark not in self._certain):
                raise DataError(
                    f"{place} could hold a decimal mark or a thousands separator. Say which mark is the decimal "
                    "one with --decimal (decimal='.' or ','), or save the file without thousands separators."
                )
