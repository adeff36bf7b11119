"""What a column's header says: which quantity, in which unit, of which liquid."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from mcm_unifac_plugin import units
from mcm_unifac_plugin.data.dissolved import SOLUBILITY_UNITS
from mcm_unifac_plugin.data.sheets.cells import FOOTNOTE_MARKS
from mcm_unifac_plugin.units import Unit, compact


class Column(NamedTuple):
    """``unit`` is None if the quantity needs one and the header gives none that is known.

    A fraction that goes by a component's ``name`` has the role ``x@name``. ``liquid`` is the mark of its phase.
    """

    role: str
    unit: Unit | None
    place: int
    header: str
    liquid: str = ""


def _component_spellings(number: int, letter: str, word: str) -> list[str]:
    """The most definite first."""
    stems = [*(f"{stem}{number}" for stem in ("component", "comp", "compound", "substance")), f"component{letter}"]
    stems += [word] if word else []
    identifiers = ("inchikey", "cas", "casrn", "name", "smiles")
    by_identifier = [text for end in identifiers for text in (*(stem + end for stem in stems), f"{end}{number}")]
    return [*stems, *by_identifier, *(end + word for end in identifiers if word)]


_COSOLVENT = ["cosolvent", "antisolvent", "solvent2", "secondsolvent"]
HOW_TO_MIX = (
    "A solid in a mixed solvent needs the columns 'cosolvent' and 'x_cosolvent' or 'w_cosolvent', which is its mole or "
    "mass fraction in the solvent without the solid."
)
_TEXT = {
    "component1": _component_spellings(1, "a", "solute"),
    "component2": [*_component_spellings(2, "b", "solvent"), "solvent1", "firstsolvent"],
    "component3": _component_spellings(3, "c", ""),
    "cosolvent": _COSOLVENT,
    "system": ["system", "mixture"],
    "source": ["source", "reference", "ref", "doi"],
    "kind": ["kind"],
    "miscible": ["miscible", "miscibility"],
    "pure": ["component", "compound", "substance"],
    "cas": ["cas", "casrn", "casnumber"],
    **{role: [role] for role in ("name", "inchikey", "smiles", "groups", "scheme")},
}
TEXT_ROLES = frozenset(_TEXT)
_TEXT_ROLE_OF = {spelling: role for role, spellings in _TEXT.items() for spelling in spellings}
_NO_UNIT = {"": Unit()}
_MOLES, _MASSES = _NO_UNIT | units.MOLE_FRACTION, _NO_UNIT | units.MASS_FRACTION
_OF_VAPOR = {name: unit._replace(basis="mass") for name, unit in _MASSES.items()} | _MOLES

_DISSOLVED = {name: Unit(factor, basis=basis) for name, (basis, factor) in SOLUBILITY_UNITS.items()}


def _limits(prefix: str, subscripts: Sequence[str]) -> str:
    ends = ("inf", "infinity", "infty", "infinitedilution")
    return " ".join(f"{prefix}{n}{end} {prefix}{end}{n}" for n in subscripts for end in ends)


_OF_SOLUTE, _OF_SECOND = ("", "1", "12", "13", "i", "ij"), ("2", "21")
_NUMBERS: dict[str, tuple[str, Mapping[str, Unit]]] = {
    "T": ("t temp temperature boilingtemperature", units.TEMPERATURE),
    "P": ("p pressure ptotal ptot totalpressure", units.PRESSURE),
    **{
        f"{letter}{number}": (f"{letter}{number} {letter}{alias}" + f" {letter}" * (number == 1), known)
        for letter, known in (("x", _MOLES), ("y", _OF_VAPOR), ("w", _MASSES))
        for number, alias in enumerate("abc", 1)
    },
    "x_azeotrope": ("xaz x1az xazeo x1azeo xazeotrope x1azeotrope", _MOLES),
    "x_solute": ("xsolute xsat x1sat solubilityx solubilityx1", _MOLES),
    "x_cosolvent": (" ".join(f"x{name}" for name in _COSOLVENT), _MOLES),
    "w_cosolvent": (" ".join(f"w{name}" for name in _COSOLVENT), _MASSES),
    "x_solvent": ("x1solvent xsolvent1", _MOLES),
    "w_solvent": ("w1solvent wsolvent1", _MASSES),
    "dissolved": ("solubility sol s c conc concentration cs csat", _DISSOLVED),
    "solubility": ("logs log10s log10molperl log10moll logsmoll log10smoll", _NO_UNIT),
    "he": (
        "he hme hem hex hexcess hmix deltahmix dhmix δhmix δmixh δmixhm δhm excessenthalpy excessmolarenthalpy "
        "molarexcessenthalpy heatofmixing enthalpyofmixing mixingenthalpy",
        units.MOLAR_ENERGY,
    ),
    "cpe": ("cpe cpme cpem excessheatcapacity excessmolarheatcapacity", units.MOLAR_HEAT_CAPACITY),
    "logp": ("logp log10p logpow logkow log10kow", _NO_UNIT),
    "solvation": ("dgsolv298k δgsolv298k", units.MOLAR_ENERGY),
    "gamma_inf": (_limits("gamma", _OF_SOLUTE) + " idac limitingactivitycoefficient", _NO_UNIT),
    "ln_gamma_inf": (_limits("lngamma", _OF_SOLUTE), _NO_UNIT),
    "gamma_inf2": (_limits("gamma", _OF_SECOND), _NO_UNIT),
    "ln_gamma_inf2": (_limits("lngamma", _OF_SECOND), _NO_UNIT),
    "henry": ("h kh henry henryconstant henrysconstant henry'sconstant", units.PRESSURE),
    "slope": ("dlnhdinvt", {"k": Unit()}),
    "diffusion": ("d d12 dinf d12inf diffusion diffusivity diffusioncoefficient", units.DIFFUSIVITY),
    "c1": ("c1", units.MOLARITY),
    "c2": ("c2", units.MOLARITY),
    "Tm": ("tm tfus meltingpoint", units.TEMPERATURE),
    "Hfus": ("hfus δhfus δfush dhfus enthalpyoffusion heatoffusion", units.MOLAR_ENERGY),
}
MOLARITY_ROLES, FUSION_ROLES = ("c1", "c2"), ("Tm", "Hfus")
_MEASURED = ("", "exp", "expt", "exptl", "experimental", "measured", "obs")
_NUMBER_ROLE_OF = {
    text: (role, unit)
    for role, (spellings, known) in _NUMBERS.items()
    for spelling in spellings.split()
    for unit_name, unit in known.items()
    for measured in _MEASURED
    for text in (spelling + measured + unit_name, f"{spelling}{measured}in{unit_name}", spelling + unit_name + measured)
}
_NUMBER_ROLE_OF |= {name: ("dissolved", unit) for name, unit in _DISSOLVED.items() if name.startswith(("g1", "mg"))}
_NUMBER_ROLE_OF |= {
    name + unit: (role, units.PERCENT)
    for name in _COSOLVENT
    for unit, role in (("mol%", "x_cosolvent"), ("wt%", "w_cosolvent"), ("mass%", "w_cosolvent"))
}
# Alone, d and h are more often a density and an enthalpy.
_ROLE_OF_SYMBOL = {
    spelling + measured: role
    for role, (spellings, _) in _NUMBERS.items()
    for spelling in set(spellings.split()) - {"d", "h", "x", "y", "w", "s", "c", "cs", "sol", "conc", "concentration"}
    for measured in _MEASURED
}
_UNITS = {name for _, known in _NUMBERS.values() for name in known} - {""}
UNIT_EXAMPLES = {
    "T": ("T/K", "t/°C"), "P": ("P/kPa", "P/bar", "P/mmHg"), "he": ("HE/(J/mol)", "HE/(kJ/mol)"),
    "henry": ("H/Pa", "H/MPa"), "diffusion": ("D/(m2/s)", "D/(cm2/s)"), "slope": ("dlnH_d_invT_K",),
    "c1": ("c1/(mol/L)",), "c2": ("c2/(mol/L)",), "Tm": ("Tm/K", "Tm/°C"), "Hfus": ("Hfus/(kJ/mol)",),
    "cpe": ("CpE/(J/(mol K))",), "solvation": ("dGsolv_298K/(kJ/mol)",),
    "dissolved": ("solubility/(g/100 g)", "solubility/(mg/mL)", "solubility/(mole fraction)"),
}  # fmt: skip

# Marks of a liquid, in the order in which two of them become the first and the second.
_LIQUIDS = {
    "liquid": r"liquid|liq",
    "first": r"'|i|1|l1|α|alpha|aq|aqueous|lower|bottom|heavy|raffinate",
    "second": r"''|ii|2|l2|β|beta|other|org|organic|upper|top|light|extract",
    "vapor": r"vapou?r|vap|gas",
}
_WORD_FOR_PHASE = r"(?:phase|layer|liquid)"
_DERIVED = re.compile(
    r"^\W*(?:100\W*)?(?:[Δ∆δσ∂±]|d(?=[PTpxy])|[uUs][rc]?\s*[(_]|(?i:delta|sigma))|"
    r"(?i:(?<![a-z])(?:calc?(?![a-z]|\W*mol)|calcd|calculated|pred\w*|model\w*|fit\w*|corr\w*|lit|literature|nrtl|"
    r"uniquac|unifac|wilson|sd|std\w*|err\w*|dev\w*|res\w*|diff|difference|unc\w*|aad|ard|rmsd)(?![a-z]))|"
    r"(?<=[PTpxy12])(?:calc?|pred|fit)(?![a-z])"
)
# Columns that say nothing against bubble points.
_BESIDE_BUBBLE_POINTS = re.compile(
    r"(?:ln)?gamma[12]?|ge(?:rt|k?jmol1?)?|α(?:12)?|alpha(?:12)?|k[12]|no|nr|n|id|run|point|index|sample|year|date|"
    r"unnamed\d+|p[12]?(?:sat|s|0)\w*"
)


def _without_factor(header: str) -> tuple[str, float]:
    """10³ x is a thousand times x, and P / 10⁵ Pa is in units of that."""
    text = header.translate(str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−–", "0123456789---"))
    power = r"10\s*\^?\(?(-?[1-9]\d?)(?(1)\)?)"
    if found := re.match(rf"(?:100|{power})\s*[·×*⋅]?\s*(?=[A-Za-z])", text):
        return header[found.end() :], 10.0 ** -int(found[1] or 2)
    if found := re.search(rf"(?<=[/(\[])\s*{power}\s*[·×*⋅]?\s*(?=[A-Za-z])", text):
        return header[: found.start()] + header[found.end() :], 10.0 ** int(found[1])
    # For a fraction, only one reading of a factor behind it makes sense.
    if text[:1] in "xyw" and (found := re.search(rf"\s*\(?\s*(?:[·×*⋅/]|\sx)\s*(?:100|{power})\)?", text)):
        return header[: found.start()] + header[found.end() :], 10.0 ** -abs(int(found[1] or 2))
    return header, 1.0


def liquid_named(text: str) -> str | None:
    """The mark of a phase that a text names, such as "second" for "organic layer"."""
    text = compact(text).removeprefix("in")
    for liquid, marks in _LIQUIDS.items():
        if re.fullmatch(rf"{_WORD_FOR_PHASE}?(?:{marks}){_WORD_FOR_PHASE}?", text) and not text.isdigit():
            return liquid
    return text if re.fullmatch(rf".+(?:rich{_WORD_FOR_PHASE}?|phase|layer)", text) else None


def _with_liquid(text: str) -> tuple[str, Unit, str] | None:
    """A fraction with the mark of its phase before or after its unit."""
    found = re.fullmatch(r"([xyw][123]?)(.+)", text)
    for unit in sorted((_MOLES | _MASSES), key=len, reverse=True) if found else ():
        assert found is not None
        for mark in (found[2].removesuffix(unit), found[2].removeprefix(unit)):
            quantity = _quantity(found[1] + unit)
            # Without a number, the i of x_i is an index.
            if len(mark) + len(unit) == len(found[2]) and quantity and (liquid := liquid_named(mark)):
                return *quantity, "" if text == f"{text[0]}i" else liquid
    return None


def _quantity(text: str) -> tuple[str, Unit] | None:
    """An x in wt % is a mass fraction."""
    return _NUMBER_ROLE_OF.get(text) or (_NUMBER_ROLE_OF.get(f"w{text[1:]}") if text[:1] == "x" else None)


def _by_name(header: str, components: tuple[str, ...]) -> tuple[str, Unit, str] | None:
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
        quantity = (*found, "") if (found := _quantity(f"{letter}1{after}")) else _with_liquid(f"{letter}1{after}")
        if len(compact(name)) > 1 and quantity and not liquid_named(name):
            return f"{quantity[0][0]}@{name}", *quantity[1:]
    return None


def is_derived(header: str) -> bool:
    """Whether a column holds residuals, uncertainties or calculated values."""
    return bool(_DERIVED.search(header))


@lru_cache(maxsize=4096)
def _meaning(header: str, components: tuple[str, ...]) -> tuple[str, Unit | None, str] | None:
    # With a star or a ring, P is a vapor pressure. Without a separator, Tc and Tf are no temperature in °C or °F.
    if re.match(r"[Pp]\s*[*°º]", header) or header.casefold() in ("tc", "tf"):
        return None
    header, factor = _without_factor(header.translate(dict.fromkeys(map(ord, FOOTNOTE_MARKS.replace("*", "")))))
    text = compact(header)
    if text in _TEXT_ROLE_OF:
        return _TEXT_ROLE_OF[text], Unit(), ""
    plain = _quantity(text)
    if plain is None and is_derived(header):
        return None
    if found := (*plain, "") if plain else _with_liquid(text) or _by_name(header, components):
        role, unit, liquid = found
        if liquid == "vapor" and role[0] in "xw":
            unit = unit._replace(basis="mass") if role[0] == "w" else unit
            role = f"y{role[1:]}"
        if liquid != "vapor" or role[0] == "y":
            return role, unit._replace(factor=unit.factor * factor), "" if role[0] == "y" else liquid
    symbol = compact(re.split(r"[/(\[,]", header)[0])
    return (_ROLE_OF_SYMBOL[symbol], None, "") if symbol in _ROLE_OF_SYMBOL else None


def _with_two_liquids(columns: list[Column]) -> list[Column]:
    """Of two marks, the fractions of the later get the roles of the other liquid."""
    order = ["", *_LIQUIDS]
    marks = list(dict.fromkeys(column.liquid for column in columns if column.role[0] in "xw" and column.unit))
    marks.sort(key=lambda mark: order.index(mark) if mark in order else len(order))
    return [
        column._replace(role=f"{column.role}_other")
        if column.role[0] in "xw" and column.liquid in marks[1:]
        else column
        for column in columns
    ]


def _only_if_alone(columns: list[Column], roles: Sequence[str]) -> list[Column]:
    """Without the columns of these roles, if the sheet has other numbers or a solvent."""
    if all(column.role in (*TEXT_ROLES, *roles) and column.role != "component2" for column in columns):
        return columns
    return [column for column in columns if column.role not in roles]


def read_header(cells: Sequence[str], components: Sequence[str] = ()) -> list[Column]:
    """The columns that are understood. One without a unit gives way to one of its quantity that has it."""
    columns = []
    for place, cell in enumerate(cells):
        if meaning := _meaning(cell.strip(), tuple(components)):
            columns.append(Column(meaning[0], meaning[1], place, cell.strip(), meaning[2]))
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
    ranks = {
        column: _TEXT[column.role].index(text)
        for column in columns
        if (text := compact(column.header)) in _TEXT_ROLE_OF
    }
    best = {column.role: rank for column, rank in sorted(ranks.items(), key=lambda item: -item[1])}
    return _with_two_liquids([column for column in columns if ranks.get(column) == best.get(column.role)])


def is_header(columns: Sequence[Column]) -> bool:
    roles = {column.role for column in columns}
    return len(roles) >= 2 and bool(roles - TEXT_ROLES or roles & {"miscible", "smiles", "groups", "inchikey", "cas"})


def is_unit(text: str) -> bool:
    return compact(_without_factor(f"/{text}")[0]) in _UNITS


def is_qualifier(text: str) -> bool:
    """Whether a text says of which phase a column is, or whether it was measured."""
    return bool(compact(text)) and (compact(text) in _MEASURED or liquid_named(text) is not None or is_derived(text))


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
