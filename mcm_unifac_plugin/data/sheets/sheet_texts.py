"""A sheet's titles, subtitles and footnotes: what was taken from each, and what is left of it."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from mcm_unifac_plugin.data.measurements import SkippedLine
from mcm_unifac_plugin.data.sheets import remarks
from mcm_unifac_plugin.data.sheets.cells import is_number
from mcm_unifac_plugin.data.sheets.context import OF_A_TABLE, Context
from mcm_unifac_plugin.data.sheets.statements import (
    FACTOR,
    LONE_NAME,
    NAME_ROLES,
    QUANTITY,
    SHARE,
    SOLUTE_NUMBER,
    speaks_of_a_factor,
    statement_of,
    unexplained_words,
)
from mcm_unifac_plugin.data.sheets.subtitles import COMPONENT_ROLES, joined_text, may_state_more
from mcm_unifac_plugin.data.sheets.table_body import NO_NUMBERS, SUBTITLE, TableBody
from mcm_unifac_plugin.data.sheets.unread import quoted
from mcm_unifac_plugin.data.sheets.vocabulary import in_english
from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.files.delimited import SPACES, Row

TITLE = "a title above the header"
TAB_LINE = 0
"""A tab's name counts as a title in this line."""
# A title's 101.3 kPa is an option's 1 atm.
_SAME_CONDITION = 1e-3


def _where(line: int) -> str:
    return "the tab's name" if line == TAB_LINE else f"line {line}"


class SheetTexts:
    """`titles` are those of the first table and the present one. `shown` are words that the tables bear out."""

    def __init__(self, name: str, context: Context, delimiter: str) -> None:
        self.name, self.context, self.delimiter = name, context, delimiter
        self.titles: list[SkippedLine] = []
        self.shown: set[str] = set()
        self.conflicts: list[str] = []
        self.notes: list[str] = []
        self._entries: dict[int, SkippedLine] = {}
        self._taken: dict[int, dict[str, Any]] = {}
        self._first_titles: list[SkippedLine] | None = None
        self._line_of_factor = -1
        self._applied_factors: set[int] = set()

    def _is_as_given(self, role: str, value: Any) -> bool:
        given = self.context.given.get(role)
        if given is None:
            return False
        return (
            self.context.substances.are_same(value, given)
            if role in NAME_ROLES
            else abs(value / given - 1) < _SAME_CONDITION
        )

    def _beside_options(self, line: int, stated: dict[str, Any]) -> dict[str, Any]:
        """A first title is taken over the options, unless it only names their components in words that we lack."""
        named = [role for role in COMPONENT_ROLES if stated.get(role)]
        unknown = [
            role for role in named if role in self.context.given and not self.context.substances.find(stated[role])
        ]
        if unknown and all(role in unknown or self._is_as_given(role, stated[role]) for role in named):
            return {role: value for role, value in stated.items() if role not in COMPONENT_ROLES}
        # "Solubility of A in B" numbers nothing, so the options' order says which is x1.
        is_unnumbered = "cosolvent" in stated and SOLUTE_NUMBER not in stated and len(named) == 2
        if is_unnumbered and all(
            self._is_as_given(role, stated[other]) for role, other in zip(named, named[::-1], strict=True)
        ):
            return stated | {SOLUTE_NUMBER: 2}
        for role in sorted(stated.keys() & self.context.given.keys()):
            if stated[role] and not self._is_as_given(role, stated[role]):
                self.conflicts.append(
                    f"{self.name}: {_where(line)} gives {role} as {stated[role]}, which is taken over what you gave."
                )
        return stated

    def add_titles(self, rows: Sequence[Row], header_lines: Iterable[int], columns: Collection[str]) -> None:
        """Of the next table, whose header gives the roles in `columns`."""
        for line in header_lines:
            self._entries.pop(line, None)
        own = []
        for line, cells in rows:
            if not (text := joined_text(cells, self.delimiter)):
                continue
            own.append(SkippedLine(self.name, line, TITLE, text))
            # Over a column x1, "azeotrope at x1 = 0.89" is no label of the rows.
            stated = {
                role: value
                for role, value in statement_of(text).items()
                if not (role.startswith(SHARE) and role.removeprefix(SHARE) in columns)
            }
            if sum(map(is_number, cells)) > 1 and self.delimiter != SPACES and not stated:
                self.notes.append(f"{self.name}, line {line}: not read, as it stands above the header")
            if self._first_titles is None:
                stated = self._beside_options(line, stated)
            elif QUANTITY in stated or re.match(r"(?i)\W*table\b", in_english(text)):
                self.context.forget_the_table()
            self._entries[line], self._taken[line] = own[-1], self.context.add(line, stated, columns)
            self._line_of_factor = line if FACTOR in stated else self._line_of_factor
        self._first_titles = own if self._first_titles is None else self._first_titles
        self.titles = [*self._first_titles, *own]

    def note_factor_as_applied(self) -> None:
        self._applied_factors.add(self._line_of_factor)

    def add_subtitles(self, body: TableBody, frame: pd.DataFrame, context: Context, columns: Collection[str]) -> None:
        last = frame.line.max() if len(frame) else 0
        has_empty_rows = _names_head_no_blocks(body, frame, context.in_force)
        for entry in [entry for entry in body.skipped if entry.line in body.stated]:
            stated = {role: value for role, value in body.stated[entry.line].items() if role not in OF_A_TABLE}
            is_empty_row = has_empty_rows and LONE_NAME in stated
            self.shown |= {stated[LONE_NAME]} if is_empty_row else set()
            heads_rows = entry.line < last and not is_empty_row
            open_to_it = {role: value for role, value in context.in_force.items() if role not in body.columns}
            taken = context.add(entry.line, stated, columns) if stated and heads_rows else {}
            if heads_rows and may_state_more(in_english(entry.text), taken, open_to_it):
                raise DataError(
                    f"{self.name}, line {entry.line}: {entry.text[:80]!r} may change the system or the condition of "
                    "the rows below, and is not understood. Write a subtitle as 'ethanol (1) + water (2)' or "
                    "'T = 323.15 K', or give each block its own sheet."
                )
            body.stated[entry.line] = self._taken[entry.line] = taken
            self._entries[entry.line] = entry._replace(reason=SUBTITLE if taken else NO_NUMBERS)

    def add_footnotes(self, rows: Iterable[Row]) -> None:
        for line, cells in rows:
            if sum(map(is_number, cells)) > 1:
                raise DataError(f"{self.name}, line {line}: these numbers are under no header that is understood.")
            if text := joined_text(cells, self.delimiter):
                self._entries[line] = SkippedLine(self.name, line, NO_NUMBERS, text)

    @property
    def lines(self) -> list[SkippedLine]:
        return [entry for line, entry in self._entries.items() if line != TAB_LINE]

    def doubts_of_factors(self) -> Iterator[str]:
        for line, entry in self._entries.items():
            if line not in self._applied_factors and speaks_of_a_factor(entry.text):
                yield (
                    f"{self.name}: {quoted(entry.text, _where(line))} speaks of a factor, which is not applied. "
                    "Write it into its column's header, as in '10^3 x1'."
                )

    def not_understood(self) -> Iterator[str]:
        for line, entry in sorted(self._entries.items()):
            words = unexplained_words(entry.text, self._taken.get(line, {}), self.shown)
            if words and not remarks.is_acted_on("", entry.text):
                yield quoted(entry.text, _where(line))


def _names_head_no_blocks(body: TableBody, frame: pd.DataFrame, in_force: Mapping[str, Any]) -> bool:
    """In a column of names, one alone in its row lacks its values, unless the table starts with such a heading."""
    lines = [line for line, stated in body.stated.items() if LONE_NAME in stated]
    has_names = any(role in body.columns for role in ("component1", "component2", "pure"))
    is_given = all(role in in_force or role in body.columns for role in COMPONENT_ROLES[:2])
    return bool(lines and len(frame)) and has_names and is_given and min(lines) > frame.line.min()
