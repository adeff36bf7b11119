"""The words around a table's numbers: titles, footnotes, and columns of labels. They may contradict its header."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mcm_unifac_plugin.data.measurements import Measurements, SkippedLine
from mcm_unifac_plugin.data.sheets.headers import Column
from mcm_unifac_plugin.data.sheets.phases import liquid_named
from mcm_unifac_plugin.data.sheets.statements import NAME_ROLES
from mcm_unifac_plugin.data.sheets.vocabulary import in_english
from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.units import compact

CALCULATED, REJECTED = "a calculated row", "a row that is marked as rejected"

_MODEL = r"calc(?:d|ulated)?|cal|pred(?:icted)?|fit(?:ted)?|correlated|model(?:l?ed)?|nrtl|uniquac|unifac|wilson"
_LABELS = {
    CALCULATED: re.compile(rf"(?i)\W*(?:{_MODEL})(?:\W+(?:by|with|from|values?|data|equation|{_MODEL}))*\W*"),
    REJECTED: re.compile(r"(?i)\W*(?:reject(?:ed)?|excluded?|discard(?:ed)?|outlier|invalid|do not use)\W*"),
}
_MEASURED = re.compile(r"(?i)\b(?:exp(?:t|tl|erimental|eriment)?|measured|observed)\b")
_OTHER_BASIS = re.compile(r"(?i)\b(?:mass|weight|volume|wt\.?|vol\.?)[ -]?(?:fractions?|per ?cent|%|basis)")
_BASIS_LABEL = re.compile(r"(?i)mass|weight|volume|w/w|v/v")
# These explain a mass fraction that is not of the table's numbers.
_OF_SOMETHING_ELSE = re.compile(r"(?i)\bmol[ae]r?\W*(?:fraction|%|per)|\bmol\W*%|purit|\bpure\b|content")
_ADDITIVE = re.compile(
    r"\b(?:Na|K|Li|Ca|Mg|Zn|NH4)\d?(?:Cl|Br|I|OH|NO3|SO4|CO3|Ac)\d?\b|"
    r"(?i:salt-free|saturated with|in the presence of|containing\s+\d|\bbuffer)"
)
_FOURTH = re.compile(r"\+\s*[^+]*[A-Za-z]\s*\(4\)")
_OF_A_FOURTH = re.compile(r"(?:component|comp|compound|substance)4.*|[xyw]4(?:\D.*)?")
_MOST_NAMES = 200
_PHASE_HEADERS, _FORM_HEADERS = {"phase", "layer"}, {"form", "polymorph", "solidform", "crystalform", "solidphase"}


def _labelled_rows(labels: pd.Series, reason: str) -> pd.Series:
    distinct = labels.unique()
    matching = {text for text in distinct if _LABELS[reason].fullmatch(in_english(text))}
    if not any(_MEASURED.search(in_english(text)) for text in distinct):
        # In a column that marks no row as measured, these are more likely authors.
        matching -= {"Wilson", "Cal"}
    return labels.isin(matching)


def unmeasured_rows(lines: pd.Series, labels: Mapping[str, pd.Series]) -> pd.Series:
    """For each row the reason why it is no measurement, or "". What is calculated throughout is meant to be read."""
    reasons = pd.Series("", lines.index)
    for cells in labels.values():
        for reason in _LABELS:
            is_marked = _labelled_rows(cells, reason)
            if not is_marked.all():
                reasons[is_marked] = reason
    return reasons


def without_calculated_blocks(sheet: Measurements) -> Measurements:
    """Such a block runs from a subtitle like "Calculated" to one that says "experimental"."""
    turns = {0: False}
    for entry in sorted(sheet.skipped):
        if _LABELS[CALCULATED].fullmatch(in_english(entry.text)):
            turns[entry.line] = True
        elif _MEASURED.search(in_english(entry.text)):
            turns[entry.line] = False
    rows = sheet.rows
    is_calculated = np.array(list(turns.values()))[np.searchsorted(list(turns), rows.line) - 1]
    if is_calculated.all() or not is_calculated.any():
        return sheet
    skipped = {SkippedLine(row.file, int(row.line), CALCULATED, "") for row in rows[is_calculated].itertuples()}
    return replace(
        sheet,
        rows=rows[~is_calculated].reset_index(drop=True),
        dropped=sheet.dropped + Counter({("text", CALCULATED): len(skipped)}),
        skipped=tuple(sorted({*sheet.skipped, *skipped})),
    )


def is_acted_on(header: str, text: str) -> bool:
    """Whether a label under this header, or a subtitle under none, is one that this module takes account of."""
    if not header:
        return bool(_LABELS[CALCULATED].fullmatch(in_english(text)))
    return compact(header) in _FORM_HEADERS or (compact(header) in _PHASE_HEADERS and liquid_named(text) is not None)


def words_of_columns(columns: Mapping[str, Column], frame: pd.DataFrame) -> Iterator[str]:
    """What a title may say without adding to the table: its names, and a basis that its columns have."""
    for role in [role for role in NAME_ROLES if role in frame]:
        yield from frame[role].unique()[:_MOST_NAMES]
    bases = [column.unit.basis for column in columns.values() if column.unit]
    if "w_cosolvent" in frame or any(role[0] == "w" for role in columns) or any("kg" in basis for basis in bases):
        yield "mass weight w w1 w2 w3"


def refuse_other_layouts(sheet_name: str, labels: Mapping[str, pd.Series], wanted: str | None) -> None:
    for header, cells in labels.items():
        if compact(header) not in _PHASE_HEADERS:
            continue
        phases = {liquid_named(text) for text in cells.unique()} - {None}
        if "vapor" in phases and len(phases) > 1:
            raise DataError(
                f"{sheet_name}: the column {header!r} puts liquid and vapor into rows of their own. Give each state "
                f'one row, with x1 and y1. If it has that, give --column "{header}=ignore".'
            )
        if len(phases) > 1 and wanted is None:
            raise DataError(f"{sheet_name}: the column {header!r} names two liquids. Read them with --property lle.")


def refuse_a_fourth_component(sheet_name: str, unread_headers: Sequence[str], texts: Sequence[SkippedLine]) -> None:
    signs = [header for header in unread_headers if _OF_A_FOURTH.fullmatch(compact(header))]
    signs += [entry.text for entry in texts if _FOURTH.search(entry.text)]
    if signs:
        raise DataError(f"{sheet_name}: {signs[0][:80]!r} speaks of a fourth component. Data of up to three are read.")


def _speaks_of_another_basis(text: str) -> bool:
    text = in_english(text)
    return bool(_OTHER_BASIS.search(text)) and not _OF_SOMETHING_ELSE.search(text)


def doubts_of_basis(
    sheet_name: str, taken_for_moles: Sequence[Column], labels: Mapping[str, pd.Series], texts: Sequence[SkippedLine]
) -> Iterator[str]:
    """`taken_for_moles` are the columns of fractions whose basis neither a header nor the user gave."""
    if not taken_for_moles:
        return
    signs = [entry.text for entry in texts if _speaks_of_another_basis(entry.text)]
    for cells in labels.values():
        signs += [text for text in cells.unique() if _BASIS_LABEL.fullmatch(text) or _speaks_of_another_basis(text)]
    if signs:
        options = " ".join(f'--column "{column.header}=mass fraction"' for column in taken_for_moles)
        yield (
            f"{sheet_name} says {signs[0][:80]!r}, but its fractions are read as mole fractions. "
            f"If they are by mass, give {options}; else say 'mole fraction' there."
        )


def doubts_of_additives(sheet_name: str, texts: Sequence[SkippedLine]) -> Iterator[str]:
    """For a table of two components."""
    for entry in [entry for entry in texts if _ADDITIVE.search(entry.text)][:1]:
        yield f"{sheet_name}, line {entry.line} says {entry.text[:80]!r}, but is read as of two components alone."


def doubts_of_crystal_forms(sheet_name: str, labels: Mapping[str, pd.Series], solutes: pd.Series) -> Iterator[str]:
    for header, cells in labels.items():
        if compact(header) in _FORM_HEADERS and cells[cells != ""].groupby(solutes).nunique().max() > 1:
            yield f"{sheet_name}: the column {header!r} names several crystal forms, but they are read as one."
