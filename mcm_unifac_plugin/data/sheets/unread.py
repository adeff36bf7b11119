"""What a table holds beside the columns that were read. Unless known to be harmless, it is an error or is quoted."""

import re
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from mcm_unifac_plugin.components.names import is_common_name
from mcm_unifac_plugin.data.sheets.cells import NumberReader, is_number
from mcm_unifac_plugin.data.sheets.definitions import gives_a_condition_without_a_column, gives_another_condition
from mcm_unifac_plugin.data.sheets.headers import is_derived, read_header, without_factor
from mcm_unifac_plugin.data.sheets.mixed_solvents import is_nothing
from mcm_unifac_plugin.data.sheets.phases import FEED, liquid_named, split_phase
from mcm_unifac_plugin.data.sheets.remarks import is_acted_on
from mcm_unifac_plugin.data.sheets.spellings import TEXT_ROLE_OF
from mcm_unifac_plugin.data.sheets.statements import NAME_ROLES, unexplained_words
from mcm_unifac_plugin.data.sheets.substances import Substances
from mcm_unifac_plugin.data.sheets.table_body import TableBody
from mcm_unifac_plugin.data.sheets.vocabulary import in_english
from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.units import compact

# Numbers that are computed from the measured ones, or that are other properties of the same liquid.
_BESIDE_THE_DATA = re.compile(
    r"(?:ln|log|lg).*|gamma.*|[φϕ][12v].*|phi[12].*|ge.*|g[m]?e.*|(?:α|alpha|relativevolatility)\d*|[kdsβ]\d*|"
    r"1\d*t.*|p[12]?(?:sat|s|0|vap).*|.*(?:ideal|density|viscosity|refractive|molarmass|melting|fus|selectivity|"
    r"distribution|partition).*|mw.*|tm.*|ρ.*|η.*|nd\d*|x[123]?id.*|reports|replicates|rsd.*|cv%?|c[12]mol.*"
)
_BOOKKEEPING = re.compile(
    r"no|nr|n|id|run|point|index|entry|sample(?:id|no|name)?|year|date|time|unnamed\d+|authors?|operator|analyst|"
    r"journal|formula|(?:solute|solvent|component\d?)(?:name|cas|smiles|inchikey)"
)
_FRACTION = re.compile(r"(?i)^\W*[xywz](?![a-z])|fraction|(?:mol|wt|mass|vol)\W*%|%\W*[wv]/[wv]|composition|content")
_MOST_QUOTED, _LONGEST_QUOTE, _MOST_LABELS = 8, 120, 500


def _is_harmless(header: str) -> bool:
    text = compact(without_factor(in_english(header))[0])
    is_known = _BESIDE_THE_DATA.fullmatch(text) or _BOOKKEEPING.fullmatch(text) or text in TEXT_ROLE_OF
    return bool(is_known) or is_derived(header) or header.strip() == "#"


def _is_feed(header: str) -> bool:
    return liquid_named(split_phase(in_english(header))[0]) == FEED or bool(re.fullmatch("z[123]", compact(header)))


def _looks_like_a_composition(header: str, cells: Sequence[str]) -> bool:
    """By its header, or as fractions under a header that has no unit."""
    header = without_factor(in_english(header))[0]
    values = NumberReader("", None).column([cell for cell in cells if is_number(cell)], range(len(cells)), header)
    is_within = bool(((values >= 0) & (values <= 100)).all())
    has_a_unit = bool(re.search(r"[/(\[].*[^\W\d]", header))
    are_fractions = is_within and bool((values <= 1).all() and (values % 1).any())
    is_named = bool(_FRACTION.search(header) or "%" in header or "%" in "".join(cells) or split_phase(header)[0])
    return (is_within and is_named and bool(values.any())) or (are_fractions and not has_a_unit)


def unread_numbers(body: TableBody) -> Iterator[str]:
    """The headers to quote. Left out, a composition would pass a mixture off as a simpler one."""
    has_two_phases = any(role.endswith("_other") or role[0] == "y" for role in body.columns)
    for place in sorted(body.unread_cells.keys() - body.header.ignored):
        header = body.header_of(place)
        is_outranked = any(column.role in body.columns and not column.unit for column in read_header([header]))
        if (
            _is_harmless(header)
            or _is_harmless(split_phase(in_english(header))[1])
            or (has_two_phases and _is_feed(header))
        ):
            continue
        if not is_outranked and _looks_like_a_composition(header, body.unread_cells[place]):
            raise DataError(
                f"{body.name}: the column {header!r} looks like a composition, and is not understood. Say what it is, "
                f'as in --column "{header}=x1 II" for a second liquid, or give --column "{header}=ignore".'
            )
        yield f"the column {header!r}"


def _refuse_substances(body: TableBody, header: str, cells: pd.Series, frame: pd.DataFrame, known: Substances) -> None:
    """Rows that differ in a substance which was not read would all be filed under one system."""
    names = [text for text in cells.unique()[:_MOST_LABELS] if is_common_name(in_english(text))]
    own = [name for role in NAME_ROLES if role in frame for name in frame[role].unique()[:_MOST_LABELS]]
    others = [name for name in names if not any(known.are_same(in_english(name), text) for text in own)]
    if others and len(names) > 1:
        raise DataError(
            f"{body.name}: the column {header!r} names substances such as {others[0]!r}, and is not understood. "
            f'Say what it is, as in --column "{header}=solvent", or give --column "{header}=ignore".'
        )


def unread_labels(
    body: TableBody, labels: Mapping[str, pd.Series], frame: pd.DataFrame, substances: Substances
) -> Iterator[str]:
    """The labels to quote, of the rows that were kept."""
    for header, cells in labels.items():
        text = compact(in_english(header))
        if text in TEXT_ROLE_OF or _BOOKKEEPING.fullmatch(text) or is_derived(header):
            continue
        _refuse_substances(body, header, cells, frame, substances)
        for label in cells.unique()[:_MOST_LABELS]:
            is_plain = not unexplained_words(label, {}, ["ok"]) and not re.search(r"\d\s*°?[^\W\d]", label)
            if not (is_nothing(label) or is_acted_on(header, label) or is_plain):
                yield quoted(label, f"column {header!r}")


def doubts_of_labelled_conditions(
    body: TableBody, labels: Mapping[str, pd.Series], lines: pd.Series, rows: pd.DataFrame
) -> Iterator[str]:
    """A doubt for each column in which a remark such as "at 40 °C" contradicts the T or P of a title or an option."""
    for header, cells in labels.items():
        for label in cells[cells.str.contains(r"\d")].unique()[:_MOST_LABELS]:
            if not gives_a_condition_without_a_column(label, body):
                continue
            if gives_another_condition(label, rows[rows.line.isin(lines[cells == label])]):
                yield (
                    f"{body.name}: {label[:80]!r} in the column {header!r} gives a temperature or a pressure that is "
                    "not applied to its row. Give it in a column of its own."
                )
                break


def quoted(text: str, where: str) -> str:
    return f"{text[:_LONGEST_QUOTE]!r} ({where})"


def reading_warnings(name: str, guesses: Sequence[str], quotes: Sequence[str]) -> Iterator[str]:
    if guesses := list(dict.fromkeys(guesses)):
        yield f"{name}: {'; '.join(guesses)}. If that is wrong, say what a column is with --column (columns=)."
    if quotes := list(dict.fromkeys(quotes)):
        more = f", and {len(quotes) - _MOST_QUOTED} more" if len(quotes) > _MOST_QUOTED else ""
        yield (
            f"{name} was read without understanding all of {', '.join(quotes[:_MOST_QUOTED])}{more}. "
            "Check that this does not change what the numbers mean."
        )
