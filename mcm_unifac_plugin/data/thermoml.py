"""NIST ThermoML documents: binary VLE, γ∞, hE, LLE, Henry's constants and diffusion coefficients."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from itertools import combinations
from math import log, nan
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.data.measurements import Measurements, standard_rows
from mcm_unifac_plugin.data.thermoml_compounds import Compound, compound_number
from mcm_unifac_plugin.errors import DataError

LARGEST_DOCUMENT = 256 * 2**20
_TEMPERATURES = {
    "Temperature, K", "Boiling temperature at pressure P, K", "Liquid-liquid equilibrium temperature, K",
}  # fmt: skip
_PRESSURES = {"Pressure, kPa", "Vapor or sublimation pressure, kPa"}
_COMPOSITIONS = {"Mole fraction", "Mass fraction", "Molality, mol/kg"}
_HENRY_BY_MOLALITY = "Henry's Law constant (molality scale), kPa*kg/mol"
# The property that a value is, and its factor to SI.
_VALUES = {
    "Excess molar enthalpy (molar enthalpy of mixing), kJ/mol": ("he", 1e3),
    "Activity coefficient": ("gamma_inf", 1.0),
    "Henry's Law constant (mole fraction scale), kPa": ("henry", 1e3),
    _HENRY_BY_MOLALITY: ("henry", 1e3),
    "Binary diffusion coefficient, m2/s": ("diffusion", 1.0),
    "Tracer diffusion coefficient, m2/s": ("diffusion", 1.0),
}
_TWO_LIQUIDS = {"Liquid mixture 1", "Liquid mixture 2"}
_JOINED_BY: dict[str, list[tuple[str, ...]]] = {"vle": list(combinations(("x1", "y1", "T", "P"), 2)), "lle": [("T",)]}
Record = dict[str, float]


class _Quantity(NamedTuple):
    name: str
    phase: str
    compound: str | None


def _quantity(element: Element, kind: str) -> _Quantity:
    """`kind` is the start of the element's tags: Prop, Var or Constraint."""
    if kind == "Prop":
        name, owner = element.findtext(".//{*}ePropName", ""), element.find("{*}Property-MethodID")
        is_absolute = element.findtext("{*}ePresentation", "Direct").startswith("Direct")
        if not is_absolute or element.findtext("{*}eStandardState", "Pure").startswith(("Infinite", "Standard mol")):
            name += ", relative to a reference"
    else:
        owner = element.find("{*}VariableID" if kind == "Var" else "{*}ConstraintID")
        name = "" if owner is None else (owner[0][0].text or "")
    return _Quantity(name.strip(), element.findtext(f".//{{*}}e{kind}Phase", ""), compound_number(owner))


def _points(block: Element) -> Iterator[list[tuple[_Quantity, float]]]:
    fixed = [
        (_quantity(entry, "Constraint"), float(entry.findtext("{*}nConstraintValue", "nan")))
        for entry in block.findall("{*}Constraint")
    ]
    declared = {
        (kind, entry.findtext(f"{{*}}n{kind}Number", "").strip()): _quantity(entry, kind)
        for kind, tag in (("Var", "Variable"), ("Prop", "Property"))
        for entry in block.findall(f"{{*}}{tag}")
    }
    for values in block.findall("{*}NumValues"):
        yield fixed + [
            (declared[kind, entry.findtext(f"{{*}}n{kind}Number", "").strip()], float(text))
            for kind, tag in (("Var", "VariableValue"), ("Prop", "PropertyValue"))
            for entry in values.findall(f"{{*}}{tag}")
            if (text := entry.findtext(f"{{*}}n{kind}Value"))
        ]


class _Document:
    def __init__(self, root: Element) -> None:
        self.compounds: dict[str | None, Compound] = {
            compound_number(entry): Compound(entry) for entry in root.findall("{*}Compound")
        }
        self.rows: list[dict[str, object]] = []
        self.identities: dict[str, Component] = {}
        self.dropped: Counter[tuple[str, str]] = Counter()
        # Parts of equilibrium states, which blocks report separately, by property and pair.
        self.partial: dict[tuple[str, str, str], list[Record]] = defaultdict(list)

    def _mole_fraction(self, quantity: _Quantity, value: float, pair: list[str]) -> float:
        """That of the pair's first compound."""
        if quantity.compound not in pair:
            return nan
        is_first = quantity.compound == pair[0]
        own, other = (self.compounds[number].molar_mass for number in (pair if is_first else pair[::-1]))
        if quantity.name == "Mass fraction":
            value = value / own / (value / own + (1 - value) / other)
        elif quantity.name == "Molality, mol/kg":
            value = value / (value + 1000 / other)
        return round(value if is_first else 1 - value, 15)

    def add_block(self, block: Element) -> None:
        pair = sorted(str(compound_number(entry)) for entry in block.findall("{*}Component"))
        phases = [entry.findtext("{*}ePhase", "") for entry in block.findall("{*}PhaseID")]
        names = {_quantity(entry, "Prop").name for entry in block.findall("{*}Property")}
        if len(pair) != 2 or not names & (_TEMPERATURES | _PRESSURES | _COMPOSITIONS | _VALUES.keys()):
            reason = "not a binary mixture" if len(pair) != 2 else "another property"
            self.dropped["ThermoML", reason] += len(block.findall("{*}NumValues"))
            return
        for point in _points(block):
            state: Record = {}
            for quantity, value in point:
                if quantity.name in _TEMPERATURES | _PRESSURES:
                    state |= {"T": value} if quantity.name in _TEMPERATURES else {"P": value * 1e3}
                elif quantity.name in _COMPOSITIONS:
                    name = {"Gas": "y1", "Liquid mixture 2": "x1_other"}.get(quantity.phase, "x1")
                    state[name] = self._mole_fraction(quantity, value, pair)
            values = [(quantity, value) for quantity, value in point if quantity.name in _VALUES]
            for quantity, value in values:
                self._add_value(quantity, value, state, pair)
            if values:
                continue
            if sorted(phases) == ["Gas", "Liquid"]:
                self.partial["vle", pair[0], pair[1]].append(state)
            elif set(phases) - {"Gas", "Air at 1 atmosphere"} == _TWO_LIQUIDS:
                self.partial["lle", pair[0], pair[1]].append({name: state[name] for name in state.keys() - {"y1"}})
            else:
                self.dropped["ThermoML", "an equilibrium with other phases"] += 1

    def _add_value(self, quantity: _Quantity, value: float, state: Record, pair: list[str]) -> None:
        name, factor = _VALUES[quantity.name]
        # The solute is the compound that the property names, or else the one that is absent.
        absent = {0.0: pair[0], 1.0: pair[1]}.get(state.get("x1", nan))
        solute = quantity.compound if quantity.compound in pair and not quantity.name.startswith("Binary") else absent
        if name != "henry" and quantity.phase != "Liquid":
            self.dropped[name, "not in a liquid"] += 1
        elif name == "he":
            self._add_row(name, pair, state | {"value": value * factor})
        elif solute is None or (name != "henry" and solute != absent):
            self.dropped[name, "not at infinite dilution"] += 1
        elif value <= 0:
            self.dropped[name, "not positive"] += 1
        else:
            ordered = pair if solute == pair[0] else pair[::-1]
            if quantity.name == _HENRY_BY_MOLALITY:
                factor *= 1000 / self.compounds[ordered[1]].molar_mass
            result = log(value) if name == "gamma_inf" else value * factor
            self._add_row(name, ordered, {"T": state.get("T", nan), "P": state.get("P", nan), "value": result})

    def _add_row(self, name: str, pair: list[str], values: Record) -> None:
        compounds = [self.compounds[number] for number in pair]
        labels = [entry.label for entry in compounds]
        self.identities |= {entry.label: entry.identity for entry in compounds if entry.identity}
        self.rows.append({"property": name, "component1": labels[0], "component2": labels[1], **values})

    def join_states(self) -> None:
        for (name, *pair), records in self.partial.items():
            for state in _joined(records, _JOINED_BY[name]):
                if name == "lle" and "x1" not in state and "x1_other" in state:
                    state["x1"] = state.pop("x1_other")
                if state.keys() >= ({"T", "P", "x1"} if name == "vle" else {"T", "x1"}):
                    self._add_row(name, pair, state)
                else:
                    self.dropped[name, "T, P or the liquid's composition is missing"] += 1


def _joined(records: list[Record], by: list[tuple[str, ...]]) -> list[Record]:
    """Merge each record into the first earlier one that it completes and agrees with in one set of `by`."""
    states: list[Record] = []
    waiting: dict[tuple[object, ...], dict[frozenset[str], deque[Record]]] = defaultdict(lambda: defaultdict(deque))
    for record in records:
        keys = [(*names, *(record[name] for name in names)) for names in by if record.keys() >= set(names)]
        for shape, queue in (entry for key in keys for entry in waiting[key].items() if record.keys() - entry[0]):
            while queue and queue[0].keys() != shape:  # completed under another key
                queue.popleft()
            if queue and all(queue[0].get(name, value) == value for name, value in record.items()):
                queue.popleft().update(record)
                break
        else:
            states.append(record)
            for key in keys:
                waiting[key][frozenset(record)].append(record)
    return states


def read_thermoml(content: bytes, name: str) -> Measurements:
    try:
        root = fromstring(content, forbid_dtd=True)
    except DefusedXmlException as error:
        raise DataError(f"{name} declares a document type or entities, which ThermoML has no use for.") from error
    except (ParseError, LookupError, ValueError) as error:
        raise DataError(f"{name} is cut off or is no XML: {error}.") from error
    if root.tag.rpartition("}")[2] != "DataReport":
        raise DataError(f"{name} is XML but not ThermoML.")
    try:
        document = _Document(root)
        for block in root.findall("{*}PureOrMixtureData"):
            document.add_block(block)
        document.join_states()
    except (KeyError, IndexError, ValueError, ZeroDivisionError) as error:
        raise DataError(f"{name} is damaged ThermoML: {error!r}.") from error
    if not document.rows:
        return Measurements(dropped=document.dropped)
    source = root.findtext("{*}Citation/{*}sDOI", name).strip()
    return Measurements(
        standard_rows(pd.DataFrame(document.rows).assign(source=source, file=name)),
        document.identities,
        document.dropped,
    )
