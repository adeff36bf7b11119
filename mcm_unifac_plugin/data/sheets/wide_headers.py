"""Headers of wide tables, which have a column or a group of columns for each solvent, temperature or composition."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from mcm_unifac_plugin.data.sheets.cells import bare_number, is_number, is_number_or_limit
from mcm_unifac_plugin.data.sheets.header_rows import MOST_ROWS, Header, header_of
from mcm_unifac_plugin.data.sheets.headers import is_qualifier, is_unit, read_header
from mcm_unifac_plugin.data.sheets.mixed_solvents import SHARES_OF_EITHER_SOLVENT
from mcm_unifac_plugin.data.sheets.sheet_options import ACROSS, VALUES, SheetOptions
from mcm_unifac_plugin.data.sheets.spellings import TEXT_ROLES
from mcm_unifac_plugin.data.sheets.statements import LONE_NAME, SHARE, split_share, statement_of
from mcm_unifac_plugin.data.sheets.substances import substance_named
from mcm_unifac_plugin.data.sheets.subtitles import split_conditions, system_named
from mcm_unifac_plugin.data.sheets.vocabulary import in_english

# In K. Bare numbers in this range over a table's columns are temperatures far more often than anything else.
_COLDEST, _WARMEST = 230.0, 480.0
_STATES = {"T", "P", "x1", "x2", "x3", "w1", "w2", "w3", *SHARES_OF_EITHER_SOLVENT}


class Group(NamedTuple):
    """The columns of one plain table: its `own`, and all its `places` with their headers in `cells`.

    `labels` hold for all its rows, and read like subtitles. A header that starts with VALUES awaits its quantity.
    """

    own: list[int]
    places: list[int]
    cells: list[str]
    labels: tuple[str, ...] = ()
    guess: str = ""


class _Heading(NamedTuple):
    text: str
    labels: tuple[str, ...] = ()
    guess: str = ""


def _split_name(text: str) -> tuple[str, str]:
    """The label and the rest of "ethanol", "ethanol (mg/mL)" or "solubility in ethanol / (mg/mL)"."""
    before, *inside = re.split(r"(?i)(?:^|[\s_])in[\s_]", text, maxsplit=1)
    before, text = (before, inside[0]) if inside else ("", text)
    for end in (len(text), *(found.start() for found in re.finditer(r"[/(\[,]", text))):
        name, unit = text[:end].strip(), text[end:]
        is_name = (not unit or is_unit(unit)) and (substance_named(name) or ("+" in name and system_named(name)))
        if is_name:
            return f"in {name}" if inside and "+" not in name else name, f"{before} {unit}".strip()
    found = re.fullmatch(r"(\S+?)[\s_]*\((.+)\)|(\S+?)[\s_]+(.+)", text) if not inside else None
    symbol, name = (found[1] or found[3], found[2] or found[4]) if found else ("", "")
    is_quantity = any(column.role not in TEXT_ROLES for column in read_header([symbol]))
    return (name, symbol) if is_quantity and substance_named(name) else ("", f"{before} in {text}" if inside else text)


def _is_understood(text: str) -> bool:
    return any(column.unit and "@" not in column.role for column in read_header([text]))


def _split_labels(text: str) -> tuple[list[str], str]:
    text = in_english(text)
    if _is_understood(text) or is_unit(text) or is_qualifier(text) or not text:
        return [], text
    labels, rest = split_conditions(text)
    share, without_share = split_share(rest.strip(" ,;"))
    if share:
        labels, rest = [*labels, rest], without_share
    rest = re.sub(r"(?i)\(\s*\)|\bat\s*(?=[/(\[,]|$)", "", rest).strip(" ,;/_")
    # "x ethanol" is a fraction of ethanol, unless the table as a whole shows that it is not.
    if rest and (re.search(r"(?i)\sin\s", rest) or not any(column.unit for column in read_header([rest]))):
        name, rest = _split_name(rest)
        labels += [name] if name else []
    return labels, rest


def _is_axis(text: str) -> bool:
    columns = read_header([text])
    return bool(columns and columns[0].unit and (columns[0].role in _STATES or "@" in columns[0].role))


def _heading(texts: Sequence[str], axis: str) -> _Heading:
    """Of one column, from the texts above it. `axis` says what a bare number among them is."""
    numbers = [text for text in texts if is_number(text)]
    words = [text for text in texts if text and not is_number(text)]
    labels, guess = [], ""
    if len(numbers) == 1:
        axis = next((text for text in words if _is_axis(text)), axis)
        words = [text for text in words if text != axis]
        value = bare_number(numbers[0]).strip().replace(",", ".")
        is_plain_decimal = re.fullmatch(r"\d+\.?\d*", value)
        if not axis and is_plain_decimal and _COLDEST <= float(value) <= _WARMEST:
            axis, guess = "T/K", "the numbers over the columns are taken for temperatures in K"
        if not (axis and statement_of(label := f"{axis} = {value}")):
            return _Heading(" / ".join(filter(None, texts)))
        labels.append(label)
    rests = []
    for text in words:
        own, rest = _split_labels(text)
        labels += own
        rests += [rest] if rest else []
    if not labels or len(numbers) > 1:
        return _Heading(" / ".join(filter(None, texts)))
    # "Solvent" over the solvents' names only says what they are.
    rests = [rest for rest in rests if not any(column.role in TEXT_ROLES for column in read_header([rest]))]
    text = " / ".join(sorted(rests, key=lambda rest: not read_header([rest])))
    awaits = not text or (is_unit(text) and not _is_understood(text))
    return _Heading(f"{VALUES} / {text}".rstrip(" /") if awaits else text, tuple(labels), guess)


def _stacked(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    """The texts above each column. A cell over several columns is written in the first of them only."""
    columns = [[cell.strip() for cell in cells] for cells in zip_longest(*rows, fillvalue="")]
    for level in range(len(rows) - 1):
        spanning = ""
        for texts in columns:
            spanning = texts[level] = (texts[level] or spanning) if any(texts[level + 1 :]) else texts[level]
            spanning = spanning if any(texts[level + 1 :]) else ""
    return columns


def _corner(columns: list[list[str]], options: SheetOptions) -> str:
    """What bare numbers over the columns are, from an option or from a first cell such as "w1 \\ T/K"."""
    if ACROSS in options.columns:
        return options.columns[ACROSS]
    down, _, across = columns[0][-1].partition("\\")
    if across and _is_axis(across.strip()):
        columns[0][-1] = down.strip()
        return across.strip()
    return ""


def _nearest_shared(shared: Sequence[int], headings: Sequence[_Heading], first: int) -> list[int]:
    """Of shared columns with one header, a group has the last on its left."""
    by_text: dict[str, int] = {}
    for place in shared:
        text = headings[place].text or f"#{place}"
        if text not in by_text or place < first:
            by_text[text] = place
    return list(by_text.values())


def _groups(headings: Sequence[_Heading]) -> Iterator[Group]:
    holds_values = [own.text.startswith(VALUES) or bool(read_header([own.text])) for own in headings]
    labelled = {own.labels for own, has in zip(headings, holds_values, strict=True) if own.labels and has}
    shared = [place for place, own in enumerate(headings) if own.labels not in labelled]
    for labels in dict.fromkeys(own.labels for own in headings if own.labels in labelled):
        own = [place for place, heading in enumerate(headings) if heading.labels == labels]
        places = sorted([*own, *_nearest_shared(shared, headings, own[0])])
        yield Group(own, places, [headings[place].text for place in places], labels, headings[own[0]].guess)


def _is_sound(group: Group, options: SheetOptions) -> bool:
    """Whether the shared columns only say where a value was measured, and leave open what the label says."""
    columns = header_of(group.cells, options, group.places).columns
    shared = {column.role for column in columns if group.places[column.place] not in group.own}
    stated = {role.removeprefix(SHARE) for label in group.labels for role in statement_of(label)}
    awaits = any(cell.startswith(VALUES) for cell in group.cells)
    is_state = all(role in _STATES or role in TEXT_ROLES or "@" in role for role in shared)
    is_named_beside_a_mixture = awaits and LONE_NAME in stated and "P" in shared and "x1" in shared
    repeats = stated & shared & {"T", "P", "component2"} or (
        {"component1", "component2"} <= shared and LONE_NAME in stated
    )
    return is_state and not repeats and not is_named_beside_a_mixture and len(columns) + awaits >= 2


def _is_under_an_axis(cells: Sequence[str], above: Sequence[str]) -> bool:
    """Whether a row's numbers all stand under one cell such as "T/K" that spans them. Else they are data."""
    places = [place for place, cell in enumerate(cells) if is_number(cell)]
    spanned = [cell.strip() for cell in above[min(places, default=0) : max(places, default=0) + 1]]
    return len(places) > 1 and bool(spanned) and _is_axis(spanned[0]) and not any(spanned[1:])


def _candidates(rows: Sequence[Sequence[str]]) -> Iterator[tuple[int, int]]:
    """The rows that could be a header, from a start up to an end, above the first row of data."""
    for start, cells in enumerate(rows):
        filled = [cell for cell in cells if cell.strip()]
        if len(filled) > 1 and is_number(cells[0]):
            return
        if len(filled) > 1 or (filled and not cells[0].strip()):
            for end in range(start + 1, min(start + MOST_ROWS, len(rows)) + 1):
                numbers = sum(map(is_number_or_limit, rows[end - 1]))
                is_data = end - 1 > start and numbers and not _is_under_an_axis(rows[end - 1], rows[end - 2])
                if is_data or not any(cell.strip() for cell in rows[end - 1][1:]):
                    break
                yield start, end


def wide_header(
    rows: Sequence[Sequence[str]], options: SheetOptions, last_start: int
) -> tuple[Header, list[Group]] | None:
    """The reading that labels the most columns, and of those the one that takes in the most rows."""
    best, most = None, (0, 0)
    for start, end in _candidates(rows):
        if start > last_start or (best and start >= best[0].end):
            break
        if not any(re.match(r"\W*\d", cell) for cells in rows[end : end + MOST_ROWS] for cell in cells[1:]):
            continue
        columns = _stacked(rows[start:end])
        axis = _corner(columns, options)
        whole = [" / ".join(filter(None, texts)) for texts in columns]
        keys = [options.key_for(place, text) for place, text in enumerate(whole)]
        headings = [
            _heading(texts, axis) if key is None else _Heading(text)
            for texts, text, key in zip(columns, whole, keys, strict=True)
        ]
        groups = list(_groups(headings))
        labelled = {place for group in groups for place in group.own}
        if groups and all(_is_sound(group, options) for group in groups) and (len(labelled), end - start) > most:
            shared = header_of(["" if place in labelled else own.text for place, own in enumerate(headings)], options)
            best = shared._replace(start=start, end=end, cells=whole), groups
            most = len(labelled), end - start
    return best


def groups_by_solvent(header: Header, solvents: Sequence[str]) -> list[Group]:
    """For headers such as "x ethanol" and "x acetone" that stand for a solid's solubility in each."""
    named = {column.place: column for column in header.columns if column.role[2:] in solvents}
    headings = [
        _Heading(text.replace(name, "").replace("()", ""), (f"solvent: {name}",))
        if (name := named[place].role[2:] if place in named else "")
        else _Heading(text)
        for place, text in enumerate(map(in_english, header.cells))
    ]
    return list(_groups(headings))
