"""All that a title, a subtitle, a tab's name or a column's label says, and which of its words say nothing known."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from mcm_unifac_plugin.data.sheets.headers import POWER_OF_TEN, exponent_of, plain_digits, read_header
from mcm_unifac_plugin.data.sheets.plain_words import is_plain_word
from mcm_unifac_plugin.data.sheets.substances import Substances, name_at_an_end, substance_named
from mcm_unifac_plugin.data.sheets.subtitles import COMPONENT_ROLES, stated_by, without_conditions
from mcm_unifac_plugin.data.sheets.vocabulary import in_english

NAME_ROLES = (*COMPONENT_ROLES, "cosolvent")
LONE_NAME = "lone_name"
"""A name alone, whose role depends on what else the table gives."""
SOLUTE_NUMBER = "solute_number"
"""The index that the solute has in the table's headers, as in "ethanol (1) + paracetamol (2)"."""
SHARE = "share "
"""Before the role of a fraction that holds for many rows, such as w1 in "w1 = 0.2"."""
QUANTITY = "quantity"
"""The quantity that a title names, which serves as the header of cells that have none."""
FACTOR = "factor"
"""A fraction's symbol with the factor that turns the table's numbers into fractions: 0.001 for 1000·x."""
PROPERTY = "property"
"""The kind of equilibrium that a title names, which says what the table's T and x are."""

_NO_IDENTITIES = Substances({})
_QUANTITIES = {
    "ln_gamma_inf": r"\bln\s*\(?(?:γ|gamma)\S*|natural log\w* of.*activity",
    "gamma_inf": r"activity coefficients?\W.*infinite.dilution|(?:infinite.dilution|limiting) activity|"
    r"γ\S*∞|gamma.?inf",
    "HE": r"excess (?:molar )?enthalp|(?:heat|enthalp)\w* of mixing|(?-i:\bHm?\^?E\b)",
    "CpE": r"excess (?:molar )?heat capacit",
    "henry": r"henry",
    "diffusion": r"diffusi(?:on|vit)",
    "solubility": r"solubilit",
}
# A title such as "S/(mg/mL)" may be written like a column's header, for one of these quantities.
_HEADING_ROLES = ("dissolved", "x_solute", "gamma_inf", "ln_gamma_inf", "he", "cpe", "henry", "diffusion", "P", "T")
_OF_ANY_COMPOSITION = ("HE", "CpE", "P")
_TWO_LIQUIDS = re.compile(r"(?i)(?<![a-z+–-] )(?<![+–-])liquid\W+liquid|\btie.?lines?\b|\bLLE\b")
_WITH_A_VAPOR = re.compile(r"(?i)vapou?r|\bVL+E\b")
_SYMBOL = r"(?<![^\W\d])(?P<symbol>[xyw][123]?)(?![^\W\d])"
_FACTORS = (
    re.compile(rf"{_SYMBOL}\s*(?:[·×*⋅/]|\sx)\s*(?P<power>{POWER_OF_TEN})(?![\d.])"),
    re.compile(rf"(?<![\w.])(?P<power>{POWER_OF_TEN})\s*[·×*⋅]?\s*{_SYMBOL}"),
    re.compile(rf"(?P<symbol>)(?:[×*]|(?<=\()x)\s*(?P<power>{POWER_OF_TEN})(?![\d.])"),
)
_VALUE = r"(?P<value>\d+(?:[.,]\d+)?)"
_SHARES = (
    re.compile(rf"(?<![\w(])(?P<header>(?:100\s*)?[xw](?:[123]|[ _]?\([^()=]+\)|[ _][^\s=,;]{{3,}})?)\s*=\s*{_VALUE}"),
    re.compile(rf"^{_VALUE}\s*(?P<unit>(?:mol|wt|mass)\.? ?%|% ?\(?w/w\)?)\s*(?P<name>.+)$"),
)
# The number of a table or a run, a footnote's letter, and the names that spreadsheet programs give to new tabs.
_CAPTION = re.compile(
    r"(?i)^\W*(?:(?:table|tab|fig(?:ure)?|sheet|run|set|series|sample|batch|experiment|feuille|feuil|hoja|foglio|"
    r"planilha|blad|arkusz|list|munka|лист|工作表|シート)\.? ?(?:S?\d+(?:\.\d+)?[a-z]?|[IVX]+)\b|[a-h][.)]?\s)"
)
_UNCERTAINTY = re.compile(
    r"\b[uU]_?[rc]?\s*\([^)]*\)(?:\s*(?:[=<≤]|is|are)\s*[\d.,]*\d(?:\s*(?:K|°C|[kM]?Pa|bar|J\W*mol\W*1?|%))?)?|"
    r"0\.95|95 ?%|\bk = 2"
)


def _unit_in(text: str, symbol: str) -> tuple[str, str]:
    """The header of a quantity with the longest run of a text's words that is its unit, and that run."""
    words = list(re.finditer(r"[^\s,;:]+", text))
    for count in range(min(len(words), 5), 0, -1):
        for first, last in zip(words, words[count - 1 :], strict=False):
            run = text[first.start() : last.end()]
            for unit in (run, run.partition("/")[2]):
                is_bare = not re.search(r"[/%(\[·]|fraction|Pa\b|bar\b|atm\b", run) or not re.search(r"\w", unit)
                columns = [] if is_bare else read_header([f"{symbol} / {re.sub('fractions', 'fraction', unit)}"])
                if columns and columns[0].unit:
                    return columns[0].header, run
    return symbol, ""


def _quantity_in(text: str) -> tuple[str, str]:
    """As `_unit_in`, for the one quantity that a text speaks of."""
    for column in read_header([text]):
        if column.role in _HEADING_ROLES and column.unit and not column.guess:
            return text, text
    symbols = [symbol for symbol, words in _QUANTITIES.items() if re.search(words, text, re.IGNORECASE)]
    symbols = symbols[:1] if symbols == ["ln_gamma_inf", "gamma_inf"] else symbols
    if not symbols and re.search(r"(?i)pressure", text) and (of_pressure := _unit_in(without_conditions(text), "P"))[1]:
        return of_pressure
    if len(symbols) != 1 or (symbols != ["ln_gamma_inf"] and re.search(r"(?i)\b(?:log|lg\b|ln\b)", text)):
        return "", ""
    sign = "-" if re.search(r"(?i)(?:^|[\s(,])[-−–](?:H|Δ|C_?p|ln)|negative", text) else ""
    if "gamma" in symbols[0]:
        return sign + symbols[0], ""
    header, run = _unit_in(without_conditions(text), symbols[0])
    header = sign + header
    if header == "solubility" and re.search(r"(?<!\w)x[123]?(?!\w)", plain_digits(text)):
        return "x_solute", ""
    return header, run


def numbered_name(text: str) -> tuple[str | None, int, str]:
    """The name that a text starts with, its number or 0, and the text after both."""
    # "A (w) + B (1 − w)" numbers the two as well.
    text = re.sub(r"\(1\s*[-−–]\s*[xw]1?\)", "(2)", re.sub(r"\([xw]1?\)(?=\s*\+)", "(1)", text))
    text = re.sub(r"(?i)^(?:(?:the|pure|solid|binary|mixed|mixtures of)\s+|[{(])+", "", text.strip())
    name = name_at_an_end(re.split(r"\s*\([123]\)|\s*\+|[})]\s", text)[0], from_the_end=False)
    rest = text[text.index(name) + len(name) :] if name and name in text else ""
    number = re.match(r"\s*\(([123])\)", rest)
    return name, int(number[1]) if number else 0, rest[number.end() if number else 0 :].strip()


def _solvents_in(text: str) -> list[tuple[str, int]]:
    """Those of "in A" or "in A (1) + B (2)". A list of several solvents names none for all rows."""
    for found in re.finditer(r"(?i)\bin\s", text):
        name, number, rest = numbered_name(text[found.end() :])
        if name is None:
            continue
        other, other_number, after = numbered_name(re.sub(r"^(?:\+|,|and\b|or\b)", "", rest))
        if not rest.startswith("+"):
            return [] if other else [(name, number)]
        return [(name, number), (other, other_number)] if other and not after.startswith("+") else []
    return []


def _solute_in(text: str) -> tuple[str | None, int]:
    for found in re.finditer(r"(?i)\b(?:of|for)\s", text):
        name, number, rest = numbered_name(text[found.end() :])
        if name:
            is_one_of_several = re.match(r"[+,]|and\b", rest) and numbered_name(re.sub(r"^(?:[+,]|and)", "", rest))[0]
            return (None, 0) if is_one_of_several or rest.startswith("+") else (name, number)
    before = re.split(r"(?i)\s+(?:solubilit|in\s)", text)
    return (substance_named(before[0]) if len(before) > 1 else None), 0


def solvent_mixture(solvents: Iterable[tuple[str, int]]) -> dict[str, Any]:
    """Of one or two solvents, each with its number or 0. The solute has the number that they leave."""
    names, numbers = zip(*sorted(solvents, key=lambda entry: entry[1]), strict=True)
    stated: dict[str, Any] = {"component2": names[0], "cosolvent": names[1] if names[1:] else "", "component3": ""}
    if all(numbers):
        stated[SOLUTE_NUMBER] = min({1, 2, 3} - set(numbers))
    return stated


def _dissolved_in(text: str, system: Mapping[str, Any]) -> dict[str, Any]:
    """What "solubility of S (3) in A (1) + B (2)" says. `system` is that text read as a plain list of components."""
    solute, number = _solute_in(text)
    solvents = _solvents_in(text)
    is_system = "component1" in system and "component2" in system
    is_a_list = solute is not None and _NO_IDENTITIES.is_liquid(solute) and all(own for _, own in solvents) and number
    if is_system and (not solvents or is_a_list or (solute is None and len(solvents) == 1)):
        return dict(system)
    stated = {role: value for role, value in system.items() if not (is_system and role in COMPONENT_ROLES)}
    stated |= solvent_mixture(solvents) if solvents else {}
    stated |= {"component1": solute} if solute else {}
    return stated | ({SOLUTE_NUMBER: number} if number else {})


def _factor_in(text: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.search(plain_digits(text)) for pattern in _FACTORS)), None)


def speaks_of_a_factor(text: str) -> bool:
    words = _UNCERTAINTY.sub("", re.sub(r"\d\S*\s*[×·*x]\s*10\S*\s*Pa", "", text))
    return bool(_factor_in(words) or re.search(r"(?i)multiplied|divided by", words))


def split_share(text: str) -> tuple[dict[str, float], str]:
    """The fraction that a text such as "w1 = 0.2" or "20 wt% ethanol" gives, and the rest of it."""
    text = plain_digits(text)
    for found in filter(None, (pattern.search(text) for pattern in _SHARES)):
        parts = found.groupdict()
        header = parts.get("header") or f"x ({substance_named(parts['name']) or ''}) / {parts['unit']}"
        column = next(iter(read_header([header])), None)
        if column is None or column.unit is None:
            continue
        share = float(found["value"].replace(",", ".")) * column.unit.factor
        if column.role[0] in "xw" and share <= 1:
            return {SHARE + column.role: share}, text[: found.start()] + text[found.end() :]
    return {}, text


def _with_degrees(text: str) -> str:
    """A tab is often called 25C."""
    return re.sub(r"^(-?\d+) ?C$", r"\1 °C", text)


def statement_of(text: str) -> dict[str, Any]:
    """By role. Empty for a note or a footnote."""
    text = _with_degrees(in_english(text))
    stated = stated_by(text)
    quantity, _ = _quantity_in(text)
    if quantity:
        stated[QUANTITY] = quantity
    if quantity and not quantity.lstrip("-").startswith(_OF_ANY_COMPOSITION):
        stated = _dissolved_in(text, stated)
    if _TWO_LIQUIDS.search(text) and not _WITH_A_VAPOR.search(text):
        stated[PROPERTY] = "lle"
    if speaks_of_a_factor(text) and (factor := _factor_in(text)):
        stated[FACTOR] = (factor["symbol"], 10.0 ** -abs(exponent_of(factor["power"])))
    share, rest = split_share(text)
    if share and not unexplained_words(rest, stated):
        stated |= share
    elif not stated.keys() & set(NAME_ROLES):
        stated |= _name_alone(without_conditions(text))
    return stated


def _name_alone(text: str) -> dict[str, Any]:
    """Also "in ethanol", and "paracetamol in ethanol"."""
    text = re.sub(r"(?i)^\W*(?:[a-h][.)] |table \w+\W+|pure )|\s+at\W*$|\(\s*\)|[\s,;:.]+$", "", text).strip(" ,;:")
    solute, *solvent = re.split(r"(?i)(?:^|\s)in\s", text, maxsplit=1)
    names = [substance_named(part) if part else "" for part in (solute, *solvent)]
    if None in names or not any(names):
        return {}
    roles = ["component1", "component2"] if solvent else [LONE_NAME]
    return {role: name for role, name in zip(roles, names, strict=True) if name}


def unexplained_words(text: str, stated: Mapping[str, Any], also_plain: Iterable[str] = ()) -> list[str]:
    """`stated` is the part of the text's statement that was acted on, and `also_plain` what the table itself shows."""
    text = _with_degrees(in_english(text))
    names = [stated[role] for role in (*NAME_ROLES, LONE_NAME) if stated.get(role)]
    explained = [*names, _quantity_in(text)[1] if QUANTITY in stated else ""]
    for words in sorted(filter(None, explained), key=len, reverse=True):
        text = text.replace(words, " ")
    if FACTOR in stated and (factor := _factor_in(text)):
        text = f"{text[: factor.start()]} {text[factor.end() :]}"
    if any(role.startswith(SHARE) for role in stated):
        text = split_share(text)[1]
    text = without_conditions(_UNCERTAINTY.sub(" ", text))
    text = re.sub(r"\([123]\)|\(1\s*[-−–]\s*x[1₁]?\)|[ᵃᵇᶜᵈᵉᶠᵍʰ]", " ", text)
    text = _CAPTION.sub("", text)
    plain = {word.casefold() for words in also_plain for word in re.findall(r"[^\W_]+|%", words)}
    words = re.findall(r"[^\W_]+|[%‰]", plain_digits(text))
    return [word for word in words if not (is_plain_word(word) or word.casefold() in plain)]
