"""NIST ThermoML documents.

Of binaries: VLE, azeotropes, γ∞, hE, LLE, solubilities, Henry's constants and diffusion coefficients. Of ternaries: LLE
and hE.
"""

from collections import Counter, defaultdict
from itertools import combinations
from math import log, log10, nan
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.data import thermoml_ternaries as ternaries
from mcm_unifac_plugin.data.measurements import Measurements, standard_rows
from mcm_unifac_plugin.data.thermoml_blocks import (
    Quantity,
    Record,
    joined_states,
    points_of,
    quantity_of,
)
from mcm_unifac_plugin.data.thermoml_compounds import Compound, compound_number
from mcm_unifac_plugin.errors import DataError

LARGEST_DOCUMENT = 256 * 2**20
_TEMPERATURES = {
    "Temperature, K", "Boiling temperature at pressure P, K", "Liquid-liquid equilibrium temperature, K",
    "Upper consolute temperature, K", "Lower consolute temperature, K", "Azeotropic temperature, K",
}  # fmt: skip
_PRESSURES = {"Pressure, kPa", "Vapor or sublimation pressure, kPa", "Azeotropic pressure, kPa"}
_BY_MASS = {"Mass fraction", "Azeotropic composition: mass fraction"}
_BY_VOLUME = {"Amount concentration (molarity), mol/dm3", "Mass concentration, kg/m3"}
_COMPOSITIONS = {"Mole fraction", "Molality, mol/kg", "Azeotropic composition: mole fraction", *_BY_MASS}
_HE = "Excess molar enthalpy (molar enthalpy of mixing), kJ/mol"
_HENRY_BY_MOLALITY = "Henry's Law constant (molality scale), kPa*kg/mol"
# The property that a value is, and its factor to SI.
_VALUES = {
    _HE: ("he", 1e3),
    "Activity coefficient": ("gamma_inf", 1.0),
    "Henry's Law constant (mole fraction scale), kPa": ("henry", 1e3),
    _HENRY_BY_MOLALITY: ("henry", 1e3),
    "Binary diffusion coefficient, m2/s": ("diffusion", 1.0),
    "Tracer diffusion coefficient, m2/s": ("diffusion", 1.0),
}
_TWO_LIQUIDS = {"Liquid mixture 1", "Liquid mixture 2"}
_JOINED_BY: dict[str, list[tuple[str, ...]]] = {
    "vle": list(combinations(("x1", "y1", "T", "P"), 2)),
    "lle": [("T",)],
    "azeotrope": [("T",), ("P",)],
}


def _conditions(point: list[tuple[Quantity, float]]) -> Record:
    state = {}
    for quantity, value in point:
        if quantity.name in _TEMPERATURES:
            state["T"] = value
        elif quantity.name in _PRESSURES:
            state["P"] = value * 1e3
    return state


class _Document:
    def __init__(self, root: Element) -> None:
        self.compounds: dict[str | None, Compound] = {
            compound_number(entry): Compound(entry) for entry in root.findall("{*}Compound")
        }
        self.rows: list[dict[str, object]] = []
        self.identities: dict[str, Component] = {}
        self.dropped: Counter[tuple[str, str]] = Counter()
        # Parts of equilibrium states, which blocks report separately, by property and compounds.
        self.partial: dict[tuple[str, ...], list[Record]] = defaultdict(list)

    def _mole_fraction(self, quantity: Quantity, value: float, pair: list[str]) -> float:
        """That of the pair's first compound."""
        if quantity.compound not in pair:
            return nan
        is_first = quantity.compound == pair[0]
        own, other = (self.compounds[number].molar_mass for number in (pair if is_first else pair[::-1]))
        if quantity.name in _BY_MASS:
            value = value / own / (value / own + (1 - value) / other)
        elif quantity.name == "Molality, mol/kg":
            value = value / (value + 1000 / other)
        return round(value if is_first else 1 - value, 15)

    def add_block(self, block: Element) -> None:
        members = sorted(str(compound_number(entry)) for entry in block.findall("{*}Component"))
        phases = [entry.findtext("{*}ePhase", "") for entry in block.findall("{*}PhaseID")]
        names = {quantity_of(entry, "Prop").name for entry in block.findall("{*}Property")}
        is_lle = set(phases) - {"Gas", "Air at 1 atmosphere"} == _TWO_LIQUIDS
        is_known = bool(names & (_TEMPERATURES | _PRESSURES | _COMPOSITIONS | _VALUES.keys()))
        if len(members) == 3 and ((is_lle and is_known) or (_HE in names and phases == ["Liquid"])):
            self._add_ternary(block, members, is_lle)
        elif len(members) == 2 and is_known:
            is_azeotrope = any(name.startswith("Azeotropic") for name in names)
            equilibrium = "lle" if is_lle else "vle" if sorted(phases) == ["Gas", "Liquid"] else None
            self._add_binary(block, members, "azeotrope" if is_azeotrope and not is_lle else equilibrium)
        elif len(members) == 2 and is_lle and names & _BY_VOLUME:
            self._add_solubilities(block, members)
        else:
            reason = "not a binary mixture" if len(members) != 2 else "another property"
            self.dropped["ThermoML", reason] += len(block.findall("{*}NumValues"))

    def _add_binary(self, block: Element, pair: list[str], equilibrium: str | None) -> None:
        for point in points_of(block):
            state = _conditions(point)
            for quantity, value in point:
                if quantity.name in _COMPOSITIONS:
                    name = {"Gas": "y1", "Liquid mixture 2": "x1_other"}.get(quantity.phase, "x1")
                    state["x1" if equilibrium == "azeotrope" else name] = self._mole_fraction(quantity, value, pair)
            values = [(quantity, value) for quantity, value in point if quantity.name in _VALUES]
            for quantity, value in values:
                self._add_value(quantity, value, state, pair)
            if values:
                continue
            if equilibrium is None:
                self.dropped["ThermoML", "an equilibrium with other phases"] += 1
            else:
                kept = state.keys() - ({"y1"} if equilibrium == "lle" else set())
                self.partial[equilibrium, *pair].append({name: state[name] for name in kept})

    def _add_solubilities(self, block: Element, pair: list[str]) -> None:
        for point in points_of(block):
            for quantity, value in point:
                if quantity.name not in _BY_VOLUME:
                    continue
                if quantity.compound not in pair or value <= 0:
                    self.dropped["solubility", "no solute, or not positive"] += 1
                    continue
                ordered = pair if quantity.compound == pair[0] else pair[::-1]
                molarity = value / self.compounds[ordered[0]].molar_mass if "Mass" in quantity.name else value
                self._add_row("solubility", ordered, _conditions(point) | {"value": log10(molarity)})

    def _add_ternary(self, block: Element, members: list[str], is_lle: bool) -> None:
        for point in points_of(block):
            state = _conditions(point)
            for quantity, value in point:
                if quantity.name in ternaries.COMPOSITIONS and quantity.phase != "Gas":
                    state[ternaries.fraction_key(quantity)] = value
                elif quantity.name == _HE:
                    state["value"] = value * _VALUES[_HE][1]
            if is_lle:
                self.partial["ternary_lle", *members].append(state)
            else:
                self._add_ternary_row("ternary_he", members, state)

    def _add_ternary_row(self, name: str, members: list[str], state: Record) -> None:
        masses = np.array([self.compounds[number].molar_mass for number in members])
        fractions = ternaries.mole_fractions(state, members, masses)
        if fractions and "T" in state:
            self._add_row(name, members, {key: state[key] for key in state.keys() & {"T", "P", "value"}} | fractions)
        else:
            self.dropped[name, "T or the liquid's composition is missing"] += 1

    def _add_value(self, quantity: Quantity, value: float, state: Record, pair: list[str]) -> None:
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

    def _add_row(self, name: str, members: list[str], values: Record) -> None:
        compounds = [self.compounds[number] for number in members]
        labels = {f"component{number}": entry.label for number, entry in enumerate(compounds, 1)}
        self.identities |= {entry.label: entry.identity for entry in compounds if entry.identity}
        self.rows.append({"property": name, **labels, **values})

    def join_states(self) -> None:
        for (name, *members), records in self.partial.items():
            if name == "ternary_lle":
                # The parts of one tie line share its temperature and the fraction that was varied.
                fractions = sorted({key for record in records for key in record} - {"T", "P"})
                for state in joined_states(records, [("T", key) for key in fractions]):
                    self._add_ternary_row(name, members, state)
                continue
            for state in joined_states(records, _JOINED_BY[name]):
                if name == "lle" and "x1" not in state and "x1_other" in state:
                    state["x1"] = state.pop("x1_other")
                if state.keys() >= ({"T", "x1"} if name == "lle" else {"T", "P", "x1"}):
                    self._add_row(name, members, state)
                else:
                    self.dropped[name, "T, P or the liquid's composition is missing"] += 1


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
