"""A sheet's titles, subtitles and footnotes: what was taken from each, and what is left of it."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from mcm_unifac_plugin.data.measurements import SkippedLine
from mcm_unifac_plugin.data.sheets import remarks
from mcm_unifac_plugin.data.sheets.cells import is_number
from mcm_unifac_plugin.data.sheets.context import OF_A_TABLE, Context
from mcm_unifac_plugin.data.sheets.definitions import gives_a_condition_without_a_column, gives_another_condition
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
# Within this share a title agrees with an option, as 101.3 kPa does with 1 atm.
_SAME_CONDITION = 1e-3
# All words of such a text may be plain, and still say that a column is another component's.
_SAYS_WHOSE = re.compile(
    r"(?i)(?:fractions?|compositions?)(?: [xyw]\d?)? of (?!the (?:liquid|vapou?r|mixture|phase))|"
    r"\b[xyw]\d? (?:is|are|=) ?[^\W\d]"
)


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
        self.defining_lines: set[int] = set()
        self._other_conditions: set[int] = set()
        self._empty_rows: set[int] = set()
        self._line_of_factor = -1
        self._applied_factors: set[int] = set()

    def _agree(self, role: str, value: Any, other: Any) -> bool:
        if role in NAME_ROLES:
            return self.context.substances.are_same(value, other)
        return bool(abs(value / other - 1) < _SAME_CONDITION)

    def _is_as_given(self, role: str, value: Any) -> bool:
        return role in self.context.given and self._agree(role, value, self.context.given[role])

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
            elif QUANTITY in stated or re.match(r"(?i)\W*table\b(?!.*\bcont)", in_english(text)):
                self.context.forget_the_table()
            if line != TAB_LINE and own[0].line == TAB_LINE:
                self.conflicts += self._conflicts_with_the_tab(line, stated)
            self._entries[line], self._taken[line] = own[-1], self.context.add(line, stated, columns)
            self._line_of_factor = line if FACTOR in stated else self._line_of_factor
        self._add_tab_last(own, columns)
        self._first_titles = own if self._first_titles is None else self._first_titles
        self.titles = [*self._first_titles, *own]

    def _conflicts_with_the_tab(self, line: int, stated: Mapping[str, Any]) -> Iterator[str]:
        """A tab that was copied often keeps the old one's title."""
        for role in sorted(stated.keys() & self._taken[TAB_LINE].keys() & {"T", "P", *COMPONENT_ROLES}):
            if not self._agree(role, stated[role], self._taken[TAB_LINE][role]):
                yield f"{self.name}: line {line} gives {role} as {stated[role]}, which is taken over the tab's name."

    def _add_tab_last(self, titles: Sequence[SkippedLine], columns: Collection[str]) -> None:
        """Only the titles may show that a tab's name is the solvent of a solid."""
        if not titles or titles[0].line != TAB_LINE or any("component2" in self._taken[own.line] for own in titles):
            return
        if not self._taken[TAB_LINE] and LONE_NAME in (stated := statement_of(titles[0].text)):
            self._taken[TAB_LINE] = self.context.add(titles[-1].line, {LONE_NAME: stated[LONE_NAME]}, columns)

    def check_footnotes(self, body: TableBody, rows: pd.DataFrame) -> None:
        """A footnote's T or P holds for some rows or for all, and was applied to none."""
        for entry in [entry for entry in body.skipped if entry.line in body.stated and not body.stated[entry.line]]:
            if gives_a_condition_without_a_column(entry.text, body) and gives_another_condition(entry.text, rows):
                self._other_conditions.add(entry.line)

    def note_factor_as_applied(self) -> None:
        self._applied_factors.add(self._line_of_factor)

    def add_subtitles(self, body: TableBody, frame: pd.DataFrame, context: Context, columns: Collection[str]) -> None:
        last = frame.line.max() if len(frame) else 0
        has_empty_rows = _names_head_no_blocks(body, frame, context.in_force)
        for entry in [entry for entry in body.skipped if entry.line in body.stated]:
            stated = {role: value for role, value in body.stated[entry.line].items() if role not in OF_A_TABLE}
            is_empty_row = has_empty_rows and LONE_NAME in stated
            if is_empty_row:
                self.shown.add(stated[LONE_NAME])
                self._empty_rows.add(entry.line)
            heads_rows = entry.line < last and not is_empty_row
            open_to_it = {role: value for role, value in context.in_force.items() if role not in body.columns}
            taken = context.add(entry.line, stated, columns) if stated and heads_rows else {}
            is_a_share = any(role.startswith(SHARE) for role in taken)
            if heads_rows and not is_a_share and may_state_more(in_english(entry.text), taken, open_to_it):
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

    def doubts(self) -> Iterator[str]:
        for line, entry in self._entries.items():
            if line in self._other_conditions and not self._taken.get(line):
                yield (
                    f"{self.name}: {quoted(entry.text, _where(line))} gives a temperature or a pressure that is not "
                    "applied to any row. Give it in a column."
                )
            if line not in self._applied_factors and speaks_of_a_factor(entry.text):
                yield (
                    f"{self.name}: {quoted(entry.text, _where(line))} speaks of a factor, which is not applied. "
                    "Write it into its column's header, as in '10^3 x1'."
                )

    def not_understood(self) -> Iterator[str]:
        for line, entry in sorted(self._entries.items()):
            # A title may list the table's substances. A subtitle that names one means something by it.
            shown = self.shown if entry.reason == TITLE or line in self._empty_rows else ()
            words = unexplained_words(entry.text, self._taken.get(line, {}), shown)
            says_whose = line not in self.defining_lines and _SAYS_WHOSE.search(in_english(entry.text))
            # Behind a footnote's mark, "calculated" is of single cells, and those are still read.
            is_acted_on = remarks.is_acted_on("", entry.text) and entry.text[0].isalpha()
            if says_whose or (words and not is_acted_on):
                yield quoted(entry.text, _where(line))


def _names_head_no_blocks(body: TableBody, frame: pd.DataFrame, in_force: Mapping[str, Any]) -> bool:
    """Whether rows that hold only a name are measurements without values, and not headings of the rows below.

    They are headings if the table starts with one, or if a component is named nowhere else.
    """
    lines = [line for line, stated in body.stated.items() if LONE_NAME in stated]
    has_names = any(role in body.columns for role in ("component1", "component2", "pure"))
    is_given = all(role in in_force or role in body.columns for role in COMPONENT_ROLES[:2])
    return bool(lines and len(frame)) and has_names and is_given and min(lines) > frame.line.min()
