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


class NumberReader:
    """Reads one sheet's numbers, and gathers the evidence on its decimal mark for `finish`."""

    def __init__(self, sheet: str, decimal: str | None) -> None:
        self._sheet, self._decimal = sheet, decimal
        self._certain: set[str] = set()
        self._doubtful: dict[str, str] = {}

    def where(self, line: int, header: str) -> str:
        return f"{self._sheet}, line {line}, column {header!r}"

    def _number(self, cell: str) -> float | None:
        text = _SPACED.sub("", cell.strip().lstrip("'")).replace("−", "-").removesuffix("%").strip()
        if text.casefold() in _MISSING:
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
