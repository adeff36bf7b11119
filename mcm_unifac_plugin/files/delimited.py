"""Lines of text as cells. A stray quote must not swallow the rows below it."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeAlias

Row: TypeAlias = tuple[int, list[str]]
"""A line's number and its cells."""
Rows: TypeAlias = Iterator[Row]

SPACES = " "
"""As a delimiter: any run of blanks."""

_LONGEST_CELL_IN_LINES = 40
# Stands for a quote that is plain text while the line is split.
_LITERAL = "\ue000"
_SIGNS_THAT_JOIN = r"±|\+/-|[/×·=]"
_WORD = re.compile(rf'"[^"]+"(?=\s|$)|(?:\S|\s(?={_SIGNS_THAT_JOIN}|[(\[])(?<=\S\s)|(?<=[±/×·=])\s|(?<=\+/-)\s)+')


class RowQueue(Iterator[Row]):
    """Rows that can be put back after a look ahead."""

    def __init__(self, rows: Rows) -> None:
        self._rows, self._ahead = rows, deque[Row]()

    def __next__(self) -> Row:
        return self._ahead.popleft() if self._ahead else next(self._rows)

    def put_back(self, rows: Sequence[Row]) -> None:
        self._ahead.extendleft(reversed(rows))


def _marked(text: str, delimiter: str) -> tuple[str, int | None]:
    """With ditto marks as plain text, and the place of a quote that opens a cell and is never closed."""
    mark = re.escape(delimiter)
    cell = re.compile(rf' *(?:(?P<ditto>")(?= *(?:{mark}|[\r\n]*\Z))|"(?:[^"]|"")*"(?!")|(?P<open>"))?[^{mark}]*')
    start = 0
    while start <= len(text) and (found := cell.match(text, start)):
        if found["open"]:
            return text, found.start("open")
        if found["ditto"]:
            text = _with_literal(text, found.start("ditto"))
        start = found.end() + 1
    return text, None


def _with_literal(text: str, place: int) -> str:
    return text[:place] + _LITERAL + text[place + 1 :]


def _lines_of_a_cell(opened: str, following: Iterable[str], delimiter: str) -> int:
    """How many further lines a quoted cell takes. None of them may look like a row, or the quote is a stray one."""
    for count, line in enumerate(following, 1):
        inside, closes, _ = line.replace('""', "").partition('"')
        if any(delimiter in part and re.search(r"(?:^|[,;\t|]) *[-+]?\d", part) for part in (opened, inside)):
            return 0
        if closes:
            return count
    return 0


def delimited_rows(file: Iterable[str], delimiter: str) -> Rows:
    lines, ahead, number = iter(file), deque[str](), 0
    while text := ahead.popleft() if ahead else next(lines, ""):
        first = number = number + 1
        if '"' not in text:
            cells = text.rstrip("\r\n").split(delimiter)
            yield first, [cell.lstrip(" ") for cell in cells] if " " in text else cells
            continue
        text, opening = _marked(text, delimiter)
        while opening is not None:
            ahead.extend(islice(lines, _LONGEST_CELL_IN_LINES - len(ahead)))
            count = _lines_of_a_cell(text[opening + 1 :], ahead, delimiter)
            text = text + "".join(ahead.popleft() for _ in range(count)) if count else _with_literal(text, opening)
            number += count
            text, opening = _marked(text, delimiter)
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        yield first, [cell.replace(_LITERAL, '"') for cell in cells]


def _aligned(words: list[re.Match[str]], above: list[re.Match[str]]) -> list[str] | None:
    """A short row's words under those of the last full row, if each stands under just one."""
    cells = [""] * len(above)
    for word in words:
        under = [at for at, other in enumerate(above) if word.start() < other.end() and other.start() < word.end()]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = word[0]
    return cells


def spaced_rows(file: Iterable[str]) -> Rows:
    """``T / K`` and ``359.6 ± 0.1`` are one cell each. Blanks in columns that line up are empty cells."""
    full: list[re.Match[str]] = []
    for number, line in enumerate(file, 1):
        line = line.rstrip().expandtabs()
        words = list(_WORD.finditer(line))
        has_numbers = sum(bool(re.match(r"\W?\d", word[0])) for word in words) >= max(len(words) / 2, 1)
        if has_numbers and len(words) < len(full) and "  " in line and (cells := _aligned(words, full)):
            yield number, cells
            continue
        full = words if has_numbers and len(words) >= len(full) else full
        yield number, [word[0].strip('"') or word[0] for word in words]
