"""A ThermoML data block: its compounds, phases and quantities, and its points."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias
from xml.etree.ElementTree import Element

from mcm_unifac_plugin.data.thermoml_compounds import compound_number


class Quantity(NamedTuple):
    """`compound` and `solvent` are the document's numbers of compounds."""

    name: str
    phase: str
    compound: str | None
    solvent: tuple[str, ...] = ()


Point: TypeAlias = dict[Quantity, float]


def _first_text(element: Element, tag: str) -> str:
    return next(((entry.text or "").strip() for entry in element.iter(tag)), "")


def quantity_of(element: Element, kind: str) -> Quantity:
    """`kind` is the start of the element's tags: Prop, Var or Constraint."""
    if kind == "Prop":
        name = _first_text(element, "ePropName")
        owner = element.find("Property-MethodID")
        is_absolute = element.findtext("ePresentation", "Direct").startswith("Direct")
        if not is_absolute or element.findtext("eStandardState", "Pure").startswith(("Infinite", "Standard mol")):
            name += ", relative to a reference"
    else:
        owner = element.find("VariableID" if kind == "Var" else "ConstraintID")
        name = "" if owner is None else (owner[0][0].text or "").strip()
    numbers = (entry for solvent in element.findall("Solvent") for entry in solvent.iter())
    solvent = tuple((entry.text or "").strip() for entry in numbers if entry.tag in ("nOrgNum", "nCompIndex"))
    return Quantity(name, _first_text(element, f"e{kind}Phase"), compound_number(owner), solvent)


class Block:
    """`phases` has each phase's name with the compound that it consists of, which only a crystal has."""

    def __init__(self, element: Element) -> None:
        self._element = element
        self.members = sorted(str(compound_number(entry)) for entry in element.findall("Component"))
        self.phases = [(entry.findtext("ePhase", ""), compound_number(entry)) for entry in element.findall("PhaseID")]
        self._properties = self._declared("Property", "Prop")
        self.properties = list(self._properties.values())

    def __len__(self) -> int:
        return len(self._element.findall("NumValues"))

    def _declared(self, tag: str, kind: str) -> dict[str, Quantity]:
        return {
            entry.findtext(f"n{kind}Number", "").strip(): quantity_of(entry, kind)
            for entry in self._element.findall(tag)
        }

    def points(self) -> Iterator[Point]:
        """Each with the block's constraints, its own variables and its measured values."""
        fixed = {
            quantity_of(entry, "Constraint"): float(entry.findtext("nConstraintValue", "nan"))
            for entry in self._element.findall("Constraint")
        }
        parts = {
            "VariableValue": (self._declared("Variable", "Var"), "nVarNumber", "nVarValue"),
            "PropertyValue": (self._properties, "nPropNumber", "nPropValue"),
        }
        for values in self._element.findall("NumValues"):
            point = dict(fixed)
            for entry in values:
                if entry.tag in parts:
                    declared, number_tag, value_tag = parts[entry.tag]
                    if text := entry.findtext(value_tag):
                        point[declared[entry.findtext(number_tag, "").strip()]] = float(text)
            yield point
