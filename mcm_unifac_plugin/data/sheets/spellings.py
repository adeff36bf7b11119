"""The headers that are known, in their `compact` spelling, each with its role and its unit."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

from mcm_unifac_plugin import units
from mcm_unifac_plugin.data.dissolved import SOLUBILITY_UNITS
from mcm_unifac_plugin.units import Unit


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
TEXT_ROLE_OF = {spelling: role for role, spellings in _TEXT.items() for spelling in spellings}
RANK_OF = {spelling: rank for spellings in _TEXT.values() for rank, spelling in enumerate(spellings)}
_NO_UNIT = {"": Unit()}
MOLES, MASSES = _NO_UNIT | units.MOLE_FRACTION, _NO_UNIT | units.MASS_FRACTION
_OF_VAPOR = {name: unit._replace(basis="mass") for name, unit in MASSES.items()} | MOLES


def _limits(prefix: str, subscripts: Sequence[str]) -> str:
    ends = ("inf", "infinity", "infty", "infinitedilution")
    return " ".join(f"{prefix}{n}{end} {prefix}{end}{n}" for n in subscripts for end in ends)


_OF_SOLUTE, _OF_SECOND = ("", "1", "12", "13", "i", "ij"), ("2", "21")
_NUMBERS: dict[str, tuple[str, Mapping[str, Unit]]] = {
    "T": ("t temp temperature boilingtemperature", units.TEMPERATURE),
    "P": ("p pressure ptotal ptot totalpressure", units.PRESSURE),
    **{
        f"{letter}{number}": (f"{letter}{number} {letter}{alias}" + f" {letter}" * (number == 1), known)
        for letter, known in (("x", MOLES), ("y", _OF_VAPOR), ("w", MASSES))
        for number, alias in enumerate("abc", 1)
    },
    "x_azeotrope": ("xaz x1az xazeo x1azeo xazeotrope x1azeotrope", MOLES),
    "x_solute": ("xsolute xsat x1sat solubilityx solubilityx1 xsolubility molefractionsolubility", MOLES),
    "x_cosolvent": (" ".join(f"x{name}" for name in _COSOLVENT), MOLES),
    "w_cosolvent": (" ".join(f"w{name}" for name in _COSOLVENT), MASSES),
    "x_solvent": ("x1solvent xsolvent1", MOLES),
    "w_solvent": ("w1solvent wsolvent1", MASSES),
    "dissolved": ("solubility sol s c conc concentration cs csat", SOLUBILITY_UNITS),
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
MEASURED = ("", "exp", "expt", "exptl", "experimental", "measured", "obs")
_ROLES_AND_UNITS = [
    (spelling, role, known) for role, (spellings, known) in _NUMBERS.items() for spelling in spellings.split()
]
# These units are a header by themselves, since nothing but a solubility is given in them.
_WHOLE_HEADERS = {
    name: ("dissolved", unit) for name, unit in SOLUBILITY_UNITS.items() if name.startswith(("g100", "mg", "μg"))
}
_WHOLE_HEADERS |= {
    name + unit: (role, units.PERCENT)
    for name in _COSOLVENT
    for unit, role in (("mol%", "x_cosolvent"), ("wt%", "w_cosolvent"), ("mass%", "w_cosolvent"))
}
# Alone, d and h are more often a density and an enthalpy.
ROLE_OF_SYMBOL = {
    spelling + measured: role
    for role, (spellings, _) in _NUMBERS.items()
    for spelling in set(spellings.split()) - {"d", "h", "x", "y", "w", "s", "c", "cs", "sol", "conc", "concentration"}
    for measured in MEASURED
}
UNITS = {name for _, known in _NUMBERS.values() for name in known} - {""}
UNIT_EXAMPLES = {
    "T": ("T/K", "t/°C"), "P": ("P/kPa", "P/bar", "P/mmHg"), "he": ("HE/(J/mol)", "HE/(kJ/mol)"),
    "henry": ("H/Pa", "H/MPa"), "diffusion": ("D/(m2/s)", "D/(cm2/s)"), "slope": ("dlnH_d_invT_K",),
    "c1": ("c1/(mol/L)",), "c2": ("c2/(mol/L)",), "Tm": ("Tm/K", "Tm/°C"), "Hfus": ("Hfus/(kJ/mol)",),
    "cpe": ("CpE/(J/(mol K))",), "solvation": ("dGsolv_298K/(kJ/mol)",),
    "dissolved": ("solubility/(g/100 g)", "solubility/(mg/mL)", "solubility/(mole fraction)"),
}  # fmt: skip


@lru_cache(maxsize=8192)
def quantity_spelled(text: str) -> tuple[str, Unit] | None:
    """The role and the unit of a symbol or word, its unit, and perhaps a word for "measured"."""
    if text in _WHOLE_HEADERS:
        return _WHOLE_HEADERS[text]
    for spelling, role, known in reversed(_ROLES_AND_UNITS):
        if not text.startswith(spelling):
            continue
        rest = text.removeprefix(spelling)
        for word in MEASURED:
            for unit in (rest.removeprefix(word), rest.removeprefix(f"{word}in"), rest.removesuffix(word)):
                if unit in known:
                    return role, known[unit]
    return None
