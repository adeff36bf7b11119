"""What a column's header says: which quantity, in which unit, of which liquid."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from mcm_unifac_plugin.data.sheets.cells import FOOTNOTE_MARKS
from mcm_unifac_plugin.data.sheets.phases import FEED, VAPOR, in_order, liquid_named, split_phase, with_phase_indices
from mcm_unifac_plugin.data.sheets.spellings import (
    FUSION_ROLES,
    MASSES,
    MEASURED,
    MOLARITY_ROLES,
    MOLES,
    RANK_OF,
    ROLE_OF_SYMBOL,
    TEXT_ROLE_OF,
    TEXT_ROLES,
    UNITS,
    quantity_spelled,
)
from mcm_unifac_plugin.data.sheets.substances import substance_named
from mcm_unifac_plugin.data.sheets.vocabulary import in_english
from mcm_unifac_plugin.units import Unit, compact


class Column(NamedTuple):
    """``unit`` is None if the quantity needs one and the header gives none that is known.

    A fraction that goes by a component's ``name`` has the role ``x@name``. ``liquid`` is the mark of its phase.
    ``guess`` says what was assumed of a header that is only partly understood.
    """

    role: str
    unit: Unit | None
    place: int
    header: str
    liquid: str = ""
    guess: str = ""


class _Meaning(NamedTuple):
    role: str
    unit: Unit | None
    liquid: str = ""
    guess: str = ""


POWER_OF_TEN = r"(?:10{2,6}(?![\d^])|10\s*\^?\s*(?:\(-?[1-9]\d?\)|-?[1-9]\d?)|1[eE][-+]?0?[1-9])"
_BASIS = re.compile(
    r"(?i)[(\[]? ?(?:(?:mole?|mass|weight|wt)[ .-]*(?:fractions?|%)|%(?: ?w/w)?|mol/mol|g/g|w/w) ?[)\]]?"
)
_SIGNED_ROLES = ("he", "cpe", "ln_gamma_inf", "ln_gamma_inf2", "solubility", "logp", "solvation", "slope")
_KNOWN_BY_UNIT = {"t": "a temperature", "p": "a pressure", "solubility": "a solubility"}
# With one of these words a header names another quantity than the plain one, as "T bath" or "P sat" do.
_OTHER_QUANTITY = re.compile(
    r"(?i)sat|vap|dampf|partial|parcial|dew|boil|melt|schmelz|crit|krit|room|bath|ambient|osmot|head|pot\b|still|wall|"
    r"inlet|outlet|set|max|min|drop|densi|dicht|point|jacket|cloud|onset|peak|feed|initial|added|water|baro|"
    r"va[ck]u|gauge|unterdruck|berdruck|真空|表压|вакуум"
)
_DERIVED = re.compile(
    r"^\W*(?:100\W*)?(?:[Δ∆δσ∂±]|d(?=[PTpxy])|[uUs][rc]?\s*[(_]|(?i:delta|sigma))|"
    r"(?i:(?<![a-z])(?:calc?(?![a-z]|\W*mol)|calcd|calculated|pred\w*|model\w*|fit\w*|corr\w*|lit|literature|nrtl|"
    r"uniquac|unifac|wilson|apel\w*|jouyban|cnibs|sd|std\w*|err\w*|rd|dev\w*|res\w*|diff|difference|unc\w*|aad|ard|rmsd)(?![a-z]))|"
    r"(?<=[PTpxy12])(?:calc?|pred|fit|[Aa]pel\w*|NRTL|Wil\w*|λh|[vV]an\w*)(?![a-z])"
)
# Beside these columns, T, P and x are still bubble points.
_BESIDE_BUBBLE_POINTS = re.compile(
    r"(?:ln)?gamma[12]?|ge(?:rt|k?jmol1?)?|α(?:12)?|alpha(?:12)?|k[12]|no|nr|n|id|run|point|index|sample|year|date|"
    r"unnamed\d+|p[12]?(?:sat|s|0)\w*"
)


def plain_digits(text: str) -> str:
    """With exponents and subscripts on the line. Each sign keeps its place."""
    return text.translate(str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹₁₂₃⁻−–", "0123456789123---"))


def exponent_of(power: str) -> int:
    """3 for 10³, 1000 and 1e3, and for the 103 that copying from a PDF makes of them."""
    if re.fullmatch("10+", power):
        return len(power) - 1
    return int(re.sub(r"^1[eE0]|[\s^()]", "", power))


def without_factor(header: str) -> tuple[str, float]:
    """10³ x is a thousand times x, and P / 10⁵ Pa is in units of that."""
    text = plain_digits(header)
    if found := re.match(rf"({POWER_OF_TEN})\s*[·×*⋅]?\s*(?=[A-Za-z])", text):
        return header[found.end() :], 10.0 ** -exponent_of(found[1])
    # The 100 of g/100 g belongs to its unit.
    if found := re.search(rf"(?<=[/(\[])\s*(?!100)({POWER_OF_TEN})\s*[·×*⋅]?\s*(?=[A-Za-z])", text):
        is_of_a_fraction = re.match(r"[xyw](?![a-z])|mole? ?fraction", text[found.end() :])
        exponent = -abs(exponent_of(found[1])) if is_of_a_fraction else exponent_of(found[1])
        return header[: found.start()] + header[found.end() :], 10.0**exponent
    # A fraction is below 1, so x × 10³ and x × 10⁻³ both mean that the numbers are a thousand times too large.
    is_fraction = text[:1] in "xywXYW" or "fraction" in text
    if is_fraction and (found := re.search(rf"\s*\(?\s*(?:[·×*⋅/]|\sx)\s*({POWER_OF_TEN})\)?", text)):
        return header[: found.start()] + header[found.end() :], 10.0 ** -abs(exponent_of(found[1]))
    return header, 1.0


def _with_liquid(text: str) -> _Meaning | None:
    """A fraction with the mark of its phase before or after its unit."""
    found = re.fullmatch(r"([xyw][123]?)(.+)", text)
    for unit in sorted((MOLES | MASSES), key=len, reverse=True) if found else ():
        assert found is not None
        for mark in (found[2].removesuffix(unit), found[2].removeprefix(unit)):
            quantity = _quantity(found[1] + unit)
            # Without a number, the i of x_i is an index.
            if len(mark) + len(unit) == len(found[2]) and quantity and (liquid := liquid_named(mark)):
                return quantity._replace(liquid="" if text == f"{text[0]}i" else liquid)
    return None


def _quantity(text: str) -> _Meaning | None:
    """An x in wt % is a mass fraction."""
    found = quantity_spelled(text) or (quantity_spelled(f"w{text[1:]}") if text[:1] == "x" else None)
    return _Meaning(*found) if found else None


def _by_name(header: str, components: tuple[str, ...]) -> _Meaning | None:
    """``x ethanol``, ``w(water) / %`` or ``x toluene, organic phase``."""
    header = re.sub(r"(?i)^mole? ?fraction(?: of)?", "x ", header)
    header = re.sub(r"(?i)^(?:mass|weight) ?fraction(?: of)?", "w ", header)
    letter, rest = header[:1].lower(), header[1:]
    is_set_off = bool(re.match(r"['′″]*[\s_(\[,]", rest)) or any(
        compact(rest).startswith(compact(name)) for name in components
    )
    if letter not in ("x", "y", "w") or not is_set_off:
        return None
    primes = "".join(re.findall("['′″]", re.sub(r"(?<=\d)['′]", "", rest)))
    rest = re.sub(r"(?<!\d)['′″]+", "", rest)
    for end in [*(found.start() for found in re.finditer(r"[\s_/(\[,]", rest)), len(rest)]:
        name = rest[:end].strip(" _,/")
        after = compact(primes + rest[end:])
        name = name[1:-1] if name[:1] + name[-1:] in ("()", "[]") else name
        quantity = _quantity(f"{letter}1{after}") or _with_liquid(f"{letter}1{after}")
        if len(compact(name)) > 1 and quantity and not liquid_named(name):
            return quantity._replace(role=f"{quantity.role[0]}@{name}")
    return None


def _in_phase(header: str) -> _Meaning | None:
    """``Aqueous phase (mol%) / water``, or ``Aqueous phase (mol%) / x1``."""
    phase, rest = split_phase(header)
    if not phase:
        return None
    basis = _BASIS.search(rest)
    unit = compact(basis[0]).removesuffix("s") if basis else ""
    rest = rest.replace(basis[0] if basis else "", "").strip(" /,")
    name = substance_named(rest)
    meaning = _quantity(("x1" if name else compact(rest)) + unit) if rest else None
    if meaning is None or meaning.role[0] not in "xyw" or (liquid := liquid_named(phase)) is None:
        return None
    role = f"{meaning.role[0]}@{name}" if name else meaning.role
    return _Meaning(
        role, meaning.unit, liquid, "shares by moles, since no basis is given" if name and unit in ("", "%") else ""
    )


def _by_unit(header: str) -> _Meaning | None:
    """A foreign word before a unit that only one quantity has, as in ``Nyomás [kPa]``."""
    found = re.fullmatch(r"([^\d/(\[,]+)[/(\[,](.+)", header)
    word = found[1].strip() if found else ""
    is_word = len(word) > 3 or bool(re.search(r"[^\x00-\u03ff]", word))
    if not found or not is_word or len(word.split()) > 2 or _OTHER_QUANTITY.search(word):
        return None
    unit = compact(found[2])
    for symbol, quantity in _KNOWN_BY_UNIT.items():
        meaning = _quantity(symbol + unit)
        is_telling = _quantity(unit) if symbol == "solubility" else unit not in ("c", "f") or found[2] != unit.upper()
        if meaning and meaning.role in ("T", "P", "dissolved") and is_telling and not substance_named(word):
            return meaning._replace(guess=quantity)
    return None


def _without_foreign_letters(header: str) -> _Meaning | None:
    """``T/K`` or ``x1`` beside words of a script that says nothing here."""
    latin = re.sub(r"[^\x00-\u03ff\u2000-\u22ff]", "", header)
    meaning = _quantity(compact(latin)) if latin != header else None
    # The words behind g/100 g say of what, so they cannot be left out.
    return meaning._replace(guess=repr(latin.strip(" ,/"))) if meaning and meaning.role != "dissolved" else None


def is_derived(header: str) -> bool:
    """Whether a column holds residuals, uncertainties or calculated values."""
    return bool(_DERIVED.search(in_english(header)))


def _of_numbers(header: str, components: tuple[str, ...]) -> _Meaning | None:
    text = compact(header)
    if plain := _quantity(text):
        return plain
    if is_derived(header):
        return None
    # The w of "Water-rich phase" is no symbol.
    starts_with_a_word = re.match(r"[A-Za-z]{4}", header) and not re.fullmatch(r"[A-Za-z]+", header)
    with_liquid = None if starts_with_a_word and liquid_named(text[1:]) == text[1:] else _with_liquid(text)
    return with_liquid or _by_name(header, components) or _in_phase(header) or _without_foreign_letters(header)


@lru_cache(maxsize=4096)
def _meaning(header: str, components: tuple[str, ...]) -> _Meaning | None:
    header = in_english(header)
    if "=" in header:
        return None
    if re.match(r"[-−–]\s*\S", header):
        negative = _meaning(header[1:].strip(), components)
        if negative is None or negative.role in TEXT_ROLES:
            return negative
        if negative.unit and negative.role in _SIGNED_ROLES:
            return negative._replace(unit=negative.unit._replace(factor=-negative.unit.factor))
        # Any other quantity is never printed with its sign reversed, so its unit counts as not understood.
        return negative._replace(unit=None)
    # With a star or a ring, P is a vapor pressure. Without a separator, Tc and Tf are no temperature in °C or °F.
    if re.match(r"[Pp]\s*[*°º]", header) or header.casefold() in ("tc", "tf"):
        return None
    header, factor = without_factor(header.translate(dict.fromkeys(map(ord, FOOTNOTE_MARKS.replace("*", "")))))
    if compact(header) in TEXT_ROLE_OF:
        return _Meaning(TEXT_ROLE_OF[compact(header)], Unit())
    symbol = compact(re.split(r"[/(\[,]", header)[0])
    found = _of_numbers(header, components)
    if found is None and is_derived(header):
        return None
    found = found or (None if symbol in ROLE_OF_SYMBOL else _by_unit(header))
    if found and found.unit:
        role, unit = found.role, found.unit._replace(factor=found.unit.factor * factor)
        if found.liquid == VAPOR and role[0] in "xw":
            unit = unit._replace(basis="mass") if role[0] == "w" else unit
            role = f"y{role[1:]}"
        if found.liquid != VAPOR or role[0] == "y":
            # Some papers write y for the second liquid, and say so in its header.
            is_liquid = role[0] == "y" and found.liquid not in ("", VAPOR, "first")
            role = f"{'w' if unit.basis else 'x'}{role[1:]}" if is_liquid else role
            return _Meaning(role, unit, "" if role[0] == "y" else found.liquid, found.guess)
    return _Meaning(ROLE_OF_SYMBOL[symbol], None) if symbol in ROLE_OF_SYMBOL else None


def _with_two_liquids(columns: list[Column]) -> list[Column]:
    """Of two marks, the fractions of the later get the roles of the other liquid. A feed is in no equilibrium."""
    columns = [column for column in columns if column.liquid != FEED]
    marks = in_order([column.liquid for column in columns if column.role[0] in "xw" and column.unit])
    return [
        column._replace(role=f"{column.role}_other")
        if column.role[0] in "xw" and column.liquid in marks[1:]
        else column
        for column in columns
    ]


def _without_needless_guesses(columns: list[Column]) -> list[Column]:
    """A header that is known by its unit alone serves only if no other column could be that quantity."""
    counts = Counter("dissolved" if column.role in ("x1", "x_solute") else column.role for column in columns)
    return [column for column in columns if not (is_known_by_unit(column) and counts[column.role] > 1)]


def is_known_by_unit(column: Column) -> bool:
    return column.guess in _KNOWN_BY_UNIT.values()


def _only_if_alone(columns: list[Column], roles: Sequence[str]) -> list[Column]:
    """Without the columns of these roles, if the sheet has other numbers or a solvent."""
    if all(column.role in (*TEXT_ROLES, *roles) and column.role != "component2" for column in columns):
        return columns
    return [column for column in columns if column.role not in roles]


def read_header(cells: Sequence[str], components: Sequence[str] = ()) -> list[Column]:
    """The columns that are understood. One without a unit gives way to one of its quantity that has it."""
    columns = []
    for place, text in enumerate(with_phase_indices(cells)):
        if meaning := _meaning(text.strip(), tuple(components)):
            columns.append(Column(*meaning[:2], place, cells[place].strip(), *meaning[2:]))
    columns = _without_needless_guesses(columns)
    with_unit = {column.role for column in columns if column.unit}
    columns = [column for column in columns if column.unit or column.role not in with_unit]
    # Beside a temperature, a composition or a solvent, log P is the logarithm of a pressure or of something else.
    columns = _only_if_alone(columns, ["logp"])
    # Beside solubilities, melting data are a remark on the solid.
    columns = _only_if_alone(columns, FUSION_ROLES)
    # A molarity is read only as the composition at which a diffusion coefficient was measured.
    if "diffusion" not in with_unit:
        columns = [column for column in columns if column.role not in MOLARITY_ROLES]
    # Of a component's name, CAS number and SMILES, the most definite serves.
    ranks = {column: RANK_OF[text] for column in columns if (text := compact(in_english(column.header))) in RANK_OF}
    best = {column.role: rank for column, rank in sorted(ranks.items(), key=lambda item: -item[1])}
    return _with_two_liquids([column for column in columns if ranks.get(column) == best.get(column.role)])


def is_header(columns: Sequence[Column]) -> bool:
    roles = {column.role for column in columns}
    if all(map(is_known_by_unit, columns)) and len(roles) < 3:
        return roles == {"T", "dissolved"}
    return len(roles) >= 2 and bool(roles - TEXT_ROLES or roles & {"miscible", "smiles", "groups", "inchikey", "cas"})


def is_unit(text: str) -> bool:
    return compact(without_factor(f"/{in_english(text)}")[0]) in UNITS


def is_qualifier(text: str) -> bool:
    """Whether a text says of which phase a column is, or whether it was measured."""
    text = in_english(text)
    phase, rest = split_phase(text)
    names_a_phase = liquid_named(text) is not None or bool(phase and is_unit(rest))
    return bool(compact(text)) and (compact(text) in MEASURED or names_a_phase or is_derived(text))


def speaks_for_another_property(header: str) -> bool:
    """Whether a column of numbers that is not understood may be what was measured at T, P and x."""
    if _BESIDE_BUBBLE_POINTS.fullmatch(compact(header)) or header.strip() == "#":
        return False
    if not is_derived(header):
        return True
    of = _DERIVED.sub("", header)
    columns = read_header([of])
    if columns:
        return columns[0].role[0] not in "TPxyw" or bool(columns[0].liquid)
    return not (compact(of) in ("", "%") or is_unit(of) or _BESIDE_BUBBLE_POINTS.fullmatch(compact(of)))
