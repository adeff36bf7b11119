"""The compounds of a ThermoML document. Older ones give only names and a formula."""

from functools import cached_property, lru_cache
from math import nan
from xml.etree.ElementTree import Element

from chemicals.elements import molecular_weight, simple_formula_parser

from mcm_unifac_plugin.components.identity import Component, find_component
from mcm_unifac_plugin.components.structure import atom_counts, smiles_of_inchi
from mcm_unifac_plugin.data.dissolved import volume_in_solution


def compound_number(element: Element | None) -> str | None:
    """How the document refers to the compound that this element is or names."""
    if element is None:
        return None
    registry = element.find("RegNum")
    number = None if registry is None else registry.findtext("nOrgNum") or registry.findtext("nCASRNum")
    return (number or element.findtext("nCompIndex") or "").strip() or None


# Water and the common solvents stand in thousands of documents.
_smiles_of_inchi = lru_cache(maxsize=16_384)(smiles_of_inchi)


class Compound:
    """Identified only when a row needs it, since most compounds of the archive have other data."""

    def __init__(self, element: Element) -> None:
        self._element = element
        self._names = [
            entry.text.strip() for tag in ("sCommonName", "sIUPACName") for entry in element.findall(tag) if entry.text
        ]
        self._atoms = simple_formula_parser(self._text("sFormulaMolec"))

    def _text(self, path: str) -> str:
        return self._element.findtext(path, "").strip()

    @cached_property
    def molar_mass(self) -> float:
        try:
            return float(molecular_weight(self._atoms)) or nan
        except ValueError:
            return nan

    def molar_volume(self, T: float) -> float:
        """In m³/mol, as a part of a solution."""
        listed = find_component(self.identity.key) if self.identity else None
        return volume_in_solution(listed, self.molar_mass / 1e3, T)

    @cached_property
    def identity(self) -> Component | None:
        if key := self._text("sStandardInChIKey"):
            return Component(
                self._names[0] if self._names else key, None, key, _smiles_of_inchi(self._text("sStandardInChI"))
            )
        digits = self._text("RegNum/nCASRNum")
        for text in ([f"{digits[:-3]}-{digits[-3:-1]}-{digits[-1]}"] if digits else []) + self._names:
            if (found := find_component(text)) is None:
                continue
            # A name can mislead, so the formula must agree.
            if (molecule := found.molecule()) is not None and (not self._atoms or atom_counts(molecule) == self._atoms):
                return found
        return None

    @cached_property
    def label(self) -> str:
        return (
            self.identity.key if self.identity else f"{self._names[0] if self._names else 'unnamed'} (not identified)"
        )
