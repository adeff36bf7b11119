"""What a column's header says: which quantity, in which unit."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from mcm_unifac_plugin import units
from mcm_unifac_plugin.units import Unit, compact


class Column(NamedTuple):
    """``unit`` is None if the quantity needs one and the header gives none that is known."""

    role: str
    unit: Unit | None
    place: int
    header: str


_TEXT = {
    "component1": "component1 comp1 compound1 substance1 componenta name1 solute",
    "component2": "component2 comp2 compound2 substance2 componentb name2 solvent",
    "component3": "component3 comp3 compound3 substance3 componentc name3",
    "source": "source reference ref doi",
    "kind": "kind",
    "miscible": "miscible miscibility",
    "pure": "component compound substance",
    "name": "name", "cas": "cas casrn casnumber", "inchikey": "inchikey", "smiles": "smiles", "groups": "groups",
    "scheme": "scheme",
}  # fmt: skip
TEXT_ROLES = frozenset(_TEXT)
_TEXT_ROLE_OF = {spelling: role for role, spellings in _TEXT.items() for spelling in spellings.split()}
_NO_UNIT = {"": Unit()}


def _fractions(letter: str, known: Mapping[str, Unit]) -> dict[str, tuple[str, Mapping[str, Unit]]]:
    optional = _NO_UNIT | dict(known)
    roles: dict[str, Any] = {}
    for number, bare in (("1", f"{letter} {letter}a"), ("2", f"{letter}b"), ("3", f"{letter}c")):
        name = letter + number
        first = " ".join(name + suffix for suffix in ("", "'", "i", "phase1", "alpha", "liquid"))
        second = " ".join(name + suffix for suffix in ("other", "''", "ii", "phase2", "beta"))
        roles |= {name: (f"{bare} {first}", optional), f"{name}_other": (second, optional)}
    return roles


_INFINITE = ("inf", "infinity", "infty", "infinitedilution")
_NUMBERS: dict[str, tuple[str, Mapping[str, Unit]]] = {
    "T": ("t temp temperature", units.TEMPERATURE),
    "P": ("p pressure ptotal ptot totalpressure", units.PRESSURE),
    **_fractions("x", units.MOLE_FRACTION),
    **_fractions("w", units.MASS_FRACTION),
    "x_azeotrope": ("xaz x1az xazeo x1azeo xazeotrope x1azeotrope", _NO_UNIT | units.MOLE_FRACTION),
    "x_solute": ("xsolute", _NO_UNIT | units.MOLE_FRACTION),
    "solubility": ("logs log10s log10molperl log10moll logsmoll log10smoll", _NO_UNIT),
    "y1": ("y y1 ya y1vapor y1vapour", _NO_UNIT | units.MOLE_FRACTION),
    "y2": ("y2 yb", _NO_UNIT | units.MOLE_FRACTION),
    "he": ("he hme hem hex hexcess hmix deltahmix dhmix excessenthalpy", units.MOLAR_ENERGY),
    "gamma_inf": (" ".join(f"gamma{n}{end} gamma{end}{n}" for n in ("", "1") for end in _INFINITE), _NO_UNIT),
    "ln_gamma_inf": (" ".join(f"lngamma{n}{end} lngamma{end}{n}" for n in ("", "1") for end in _INFINITE), _NO_UNIT),
    "henry": ("h kh henry henryconstant henrysconstant henry'sconstant", units.PRESSURE),
    "slope": ("dlnhdinvt", {"k": Unit()}),
    "diffusion": ("d d12 dinf d12inf diffusion diffusivity diffusioncoefficient", units.DIFFUSIVITY),
}
_NUMBER_ROLE_OF = {
    spelling + measured + joint + unit_name: (role, unit)
    for role, (spellings, known) in _NUMBERS.items()
    for spelling in spellings.split()
    for measured in ("", "exp")
    for joint in ("", "in")
    for unit_name, unit in known.items()
}
_NEEDS_UNIT = {
    spelling: role for role, (spellings, known) in _NUMBERS.items() if "" not in known for spelling in spellings.split()
}
UNIT_EXAMPLES = {
    "T": "'T/K' or 't/°C'", "P": "'P/kPa', 'P/bar' or 'P/mmHg'", "he": "'HE/(J/mol)' or 'HE/(kJ/mol)'",
    "henry": "'H/Pa' or 'H/MPa'", "diffusion": "'D/(m2/s)' or 'D/(cm2/s)'", "slope": "'dlnH_d_invT_K'",
}  # fmt: skip


def _column(place: int, header: str, components: Sequence[str]) -> Column | None:
    text = compact(header)
    for number, name in enumerate(components, 1):
        if compact(name) and text[1:].startswith(compact(name)) and text[0] in "xyw":
            numbered = f"{text[0]}{number}{text[1 + len(compact(name)) :]}"
            text = numbered if numbered in _NUMBER_ROLE_OF else text
    if text in _TEXT_ROLE_OF:
        return Column(_TEXT_ROLE_OF[text], Unit(), place, header)
    # Without a separator, Tc and Tf are the critical and the freezing temperature.
    if text in _NUMBER_ROLE_OF and header.strip().casefold() not in ("tc", "tf"):
        return Column(*_NUMBER_ROLE_OF[text], place, header)
    name = compact(re.split(r"[/(\[,]", header)[0])
    return Column(_NEEDS_UNIT[name], None, place, header) if name in _NEEDS_UNIT else None


def read_header(cells: Sequence[str], components: Sequence[str] = ()) -> list[Column]:
    """The columns that are understood. One without a unit gives way to one of its quantity that has it."""
    columns = [column for place, cell in enumerate(cells) if (column := _column(place, cell.strip(), components))]
    with_unit = {column.role for column in columns if column.unit}
    return [column for column in columns if column.unit or column.role not in with_unit]


def is_header(columns: Sequence[Column]) -> bool:
    roles = {column.role for column in columns}
    return len(roles) >= 2 and bool(roles - TEXT_ROLES or roles & {"miscible", "smiles", "groups", "inchikey", "cas"})
