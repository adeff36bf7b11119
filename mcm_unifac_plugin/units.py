"""Units as people write them. Each is a factor and an offset to SI."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from mcm_unifac_plugin.errors import InputError, unknown_choice


class Unit(NamedTuple):
    factor: float = 1.0
    offset: float = 0.0
    # Of a solubility: what it is counted per. Of a vapor's fraction: "mass", or nothing.
    basis: str = ""


def _spelled(units: Mapping[str, Unit]) -> dict[str, Unit]:
    return {spelling: unit for spellings, unit in units.items() for spelling in spellings.split()}


def _per_mole(units: Mapping[str, float]) -> dict[str, Unit]:
    endings = ("mol", "mol1", "permol", "mole", "permole")
    return {name + ending: Unit(factor) for name, factor in units.items() for ending in endings}


TEMPERATURE = _spelled({
    "k kelvin degk": Unit(), "c degc oc celsius degreec degreesc": Unit(1.0, 273.15),
    "f degf fahrenheit": Unit(5 / 9, 459.67 * 5 / 9),
})  # fmt: skip
PRESSURE = _spelled({
    "millipa": Unit(1e-3), "pa": Unit(), "hpa mbar": Unit(100.0), "kpa": Unit(1e3), "mpa": Unit(1e6), "gpa": Unit(1e9),
    "bar bara": Unit(1e5), "atm": Unit(101325.0), "mmhg torr": Unit(101325.0 / 760), "psi psia": Unit(6894.757293168),
    "barg bargauge": Unit(1e5, 101325.0), "kpag kpagauge": Unit(1e3, 101325.0),
    "psig": Unit(6894.757293168, 101325.0),
})  # fmt: skip
MOLAR_ENERGY = _per_mole({"j": 1.0, "kj": 1e3, "cal": 4.184, "kcal": 4184.0, "kjk": 1.0, "jk": 1e-3})
MOLAR_HEAT_CAPACITY = _spelled({"jmolk jmol1k1 jk1mol1 jpermolk jpermolperk": Unit()})
DIFFUSIVITY = _spelled({"m2s m2s1 m2pers": Unit(), "cm2s cm2s1 cm2pers": Unit(1e-4), "mm2s mm2s1": Unit(1e-6)})
MOLARITY = _spelled({"moll moll1 molperl moldm3 kmolm3": Unit(1e3), "molm3 mmoll mmoll1": Unit()})
PERCENT = Unit(0.01)
MOLE_FRACTION = _spelled({"molmol molmol1 molefraction molfraction molfrac": Unit(), "% mol% mole% percent": PERCENT})
PERCENT_BY_MASS = "wt% mass% weight% %wt %ww ww% %mm %bymass %byweight"
MASS_FRACTION = _spelled({
    "gg gg1 kgkg kgkg1 ww massfraction weightfraction": Unit(), f"% percent {PERCENT_BY_MASS}": PERCENT,
})  # fmt: skip
_LATIN_LETTERS = {code: unicodedata.normalize("NFD", chr(code))[0] for code in range(0xC0, 0x250)}


def without_accents(text: str) -> str:
    """Each letter keeps its place."""
    return text.translate(_LATIN_LETTERS)


def compact(text: str) -> str:
    """Lower-case letters and digits alone, so that `T / °C` and `t (c)` are one spelling.

    Letters of every script stay, since ΔP is not P, and so does the difference between mPa and MPa.
    """
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("Â°", "°"))
    text = without_accents(text).replace("mPa", "millipa").casefold()
    for symbol, word in (
        ("γ", "gamma"),
        ("∞", "inf"),
        ("ϑ", "t"),
        ("θ", "t"),
        ("′", "'"),
        ("’", "'"),
        ("”", "''"),
        ('"', "''"),
    ):
        text = text.replace(symbol, word)
    return re.sub(r"[^\w%‰'∂±\ufffd]|_", "", text.replace("∆", "δ"))


def unit_named(name: str, units: Mapping[str, Unit]) -> Unit:
    if compact(name) not in units:
        raise InputError(unknown_choice("unit", name, units))
    return units[compact(name)]


def quantity(text: str, units: Mapping[str, Unit], example: str) -> float:
    """A number in SI, or one followed by its unit."""
    match = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d,.]*)", text)
    unit = (units.get(compact(match[2])) if match[2].strip() else Unit()) if match else None
    if match is None or unit is None:
        raise InputError(f"Cannot read {text!r}. Give a number in SI units, or one with its unit, as in {example}.")
    return float(match[1]) * unit.factor + unit.offset
