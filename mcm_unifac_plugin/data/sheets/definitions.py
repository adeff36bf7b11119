"""Titles and footnotes that say what a column is, as in "x is the mole fraction of methanol"."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from mcm_unifac_plugin.data.measurements import SkippedLine
from mcm_unifac_plugin.data.sheets.headers import plain_digits
from mcm_unifac_plugin.data.sheets.statements import NAME_ROLES, SHARE, numbered_name
from mcm_unifac_plugin.data.sheets.substances import Substances
from mcm_unifac_plugin.data.sheets.subtitles import stated_by
from mcm_unifac_plugin.data.sheets.table_body import SUBTITLE, TableBody
from mcm_unifac_plugin.data.sheets.vocabulary import in_english

_FRACTION_OF = re.compile(
    r"(?i)(?P<basis>mole|molar|mass|weight|volume)?[ -]?fractions?(?P<symbols>[ ,(]+[xyw][123]?\)?)* of "
)
_SYMBOL = re.compile(r"(?<![^\W\d])(?<!u\()([xyw])([123]?)(?![^\W\d])")
_PERCENT = re.compile(r"(?i)(?<![\d.] )(?<![\d.])(?:(?:mol|wt|mass)\.? ?%|\(%\)|\bin %|per ?cent)")
_PER = re.compile(r"(?i)(?:\bper |/ ?)\d* ?(?:k?g|m?L|cm3|dm3)(?: of)?(?: the)?(?: saturated)? (solution|solvent)")
_OF_SOMETHING_ELSE = re.compile(r"(?i)purit|uncertaint|deviation|error")
# In K, and as a share of the pressure: a rounded value is still the same condition.
_SAME_T, _SAME_P = 0.6, 0.015


def _definitions(text: str) -> Iterator[tuple[list[str], str, str]]:
    """The roles that a text names, with their basis and their substance."""
    text, start = plain_digits(in_english(text)), 0
    for found in _FRACTION_OF.finditer(text):
        roles = [letter + (number or "1") for letter, number in _SYMBOL.findall(text[start : found.end()])]
        start = found.end()
        if name := numbered_name(text[found.end() :])[0]:
            yield roles, (found["basis"] or "").lower(), name


def _saying(body: TableBody, entry: SkippedLine) -> str:
    return f"{body.name}, line {entry.line} says {entry.text[:80]!r}, but"


def _fits(role: str, basis: str, body: TableBody) -> bool:
    unit = body.columns[role].unit
    is_by_mass = role[0] == "w" or bool(unit and unit.basis == "mass")
    return basis in (("", "mass", "weight") if is_by_mass else ("", "mole", "molar"))


def with_definitions(
    body: TableBody, frame: pd.DataFrame, texts: Sequence[SkippedLine], substances: Substances
) -> tuple[set[int], list[str]]:
    """Gives each fraction to the component that a text names. Returns the lines that were used, and doubts."""
    names = [name for role in NAME_ROLES if role in frame for name in frame[role].unique()]
    fractions = [role for role in body.columns if re.fullmatch("[xyw][123]", role)]
    labels = [role for role in frame if re.fullmatch(f"{SHARE}[xw][123]", role)]
    used: set[int] = set()
    doubts: list[str] = []
    renamed: dict[str, str] = {}
    for entry in [entry for entry in texts if not _OF_SOMETHING_ELSE.search(entry.text)]:
        for roles, basis, name in _definitions(entry.text):
            # Without a symbol, it is of the table's fractions if these are all of one component.
            is_of_all = not roles and set(fractions) <= {"x1", "y1"} and "cosolvent" not in frame
            own = fractions if is_of_all else [role for role in roles if role in fractions]
            of_labels = [label for label in labels if label.removeprefix(SHARE) in roles]
            if not ((own or of_labels) and any(substances.are_same(name, other) for other in names)):
                continue
            own = [] if of_labels else own
            is_right = all((label[-2] == "w") == (basis in ("mass", "weight")) for label in of_labels if basis)
            doubts += [f"{_saying(body, entry)} the labels are read on another basis."] * (not is_right)
            renamed |= {label: f"{label[:-1]}@{name}" for label in of_labels}
            # The vapor's fraction is of the same component as the liquid's.
            renamed |= {"y1": f"y@{name}"} if set(own) & {"x1", "w1"} and "y1" in fractions else {}
            used.add(entry.line)
            renamed |= {role: f"{role[0]}@{name}" for role in own}
            doubts += [
                f"{_saying(body, entry)} {body.columns[role].header!r} is read as "
                f"a {'mass' if role[0] == 'w' else 'mole'} fraction. Say what it is with --column."
                for role in own
                if not _fits(role, basis, body)
                and body.options.key_for(body.columns[role].place, body.columns[role].header) is None
            ]
    if len(set(renamed.values())) == len(renamed):
        body.rename(frame, renamed)
        return used, doubts
    return set(), doubts


def doubts_of_units(body: TableBody, frame: pd.DataFrame, texts: Sequence[SkippedLine]) -> Iterator[str]:
    """Where a text speaks of percentages, or of an amount of solution, and the header does not."""
    columns = [own for own in body.header.columns if own.unit and body.options.key_for(own.place, own.header) is None]
    fractions = [own for own in columns if own.role[0] in "xyw" or (own.unit and own.unit.basis == "mol/mol")]
    has_percent = any(
        "%" in own.header or (own.unit and own.unit.factor != 1) for own in body.header.columns if own.role[0] in "xywd"
    )
    has_percent |= bool(frame.filter(regex="%$").any(axis=None))
    bases = [own.unit.basis for own in columns if own.role == "dissolved" and own.unit]
    for entry in texts:
        text = in_english(entry.text)
        where = _saying(body, entry)
        if (
            fractions
            and not has_percent
            and _PERCENT.search(text)
            and not _OF_SOMETHING_ELSE.search(text)
            and entry.reason != SUBTITLE
        ):
            header = fractions[0].header
            yield f'{where} {header!r} is read as a plain fraction. Say what it is, as in --column "{header}=mol%".'
        if (per := _PER.search(text)) and bases and " " in bases[0] and not bases[0].endswith(per[1].lower()):
            read = bases[0].split()[-1]
            yield f"{where} the solubility is read per amount of {read}. Write its unit as in 'g/100 g {per[1]}'."


def gives_a_condition_without_a_column(text: str, body: TableBody) -> bool:
    """Whether a footnote or a label gives a T or P for which the table has no column."""
    return bool(({"T", "P"} & stated_by(in_english(text)).keys()) - body.columns.keys())


def gives_another_condition(text: str, rows: pd.DataFrame) -> bool:
    """Whether a footnote or a label gives a T or P that its rows do not have."""
    stated = stated_by(in_english(text))
    T, P = stated.get("T", np.nan), stated.get("P", np.nan)
    return bool(((rows["T"] - T).abs() > _SAME_T).any() or ((rows.P / P - 1).abs() > _SAME_P).any())
