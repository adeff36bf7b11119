"""From thermosteam's chemicals to our components, and our pure-component data back into those chemicals."""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import replace
from typing import Any

import thermosteam
from thermosteam.base import PhaseTHandle

from mcm_unifac_plugin.components.identity import Component, component, find_component
from mcm_unifac_plugin.components.leniency import as_in_biosteam
from mcm_unifac_plugin.components.schemes import DORTMUND, ORIGINAL
from mcm_unifac_plugin.equilibrium.pure_calorics import PureCalorics, anchor_T
from mcm_unifac_plugin.errors import InputError, UnknownComponentError, quietly
from mcm_unifac_plugin.saturation.equation import ATMOSPHERE
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.workflows.flashing.building import build_flasher

_OUR_METHOD = "MCM_UNIFAC"


def _new_chemical(entry: Any) -> Any:
    if isinstance(entry, thermosteam.Chemical):
        return deepcopy(entry)
    if not isinstance(entry, str | Component):
        raise InputError(f"{entry!r} is no chemical. Give a name, a thermosteam Chemical or an mcm.component.")
    name, cas = (entry, None) if isinstance(entry, str) else (entry.name, entry.cas)
    try:
        return thermosteam.Chemical(name, search_ID=cas, cache=False)
    except LookupError:
        raise UnknownComponentError(
            f"BioSTEAM does not know {name!r}. Pass a thermosteam Chemical, with search_ID set to its CAS number, or "
            "with its SMILES and its own properties."
        ) from None


def copied_chemicals(given: Any) -> tuple[Any, dict[Any, Component]]:
    """Compiled copies, so that the user's objects keep BioSTEAM's data; and the components that some were given as."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"Give the chemicals as a list, such as ['Water', 'Ethanol'], not {given!r}.")
    entries = list(given)
    if not entries:
        raise InputError("The list of chemicals is empty.")
    copies = [_new_chemical(entry) for entry in entries]
    chemicals = thermosteam.Chemicals(copies)
    compiled: Any = given if isinstance(given, thermosteam.CompiledChemicals) else None
    chemicals.compile(skip_checks=compiled is not None)
    for name in compiled.chemical_groups if compiled else ():
        chemicals.define_group(name, [member.ID for member in compiled[name]], compiled._group_mol_compositions[name])
    listed = zip(copies, entries, strict=True)
    return chemicals, {copy: entry for copy, entry in listed if isinstance(entry, Component)}


def component_of(chemical: Any, table: Table) -> Component | None:
    """By its CAS number, else by its structure, else by the groups that it carries. It is named by its ID."""
    with quietly():
        for text in filter(None, (chemical.CAS if chemical.CAS[:1].isdigit() else None, chemical.smiles)):
            if found := find_component(text):
                return replace(found, name=chemical.ID)
    scheme, groups = (ORIGINAL, chemical.UNIFAC) if table.scheme == ORIGINAL.name else (DORTMUND, chemical.Dortmund)
    return replace(component(dict(groups), scheme=scheme.name), name=chemical.ID) if groups else None


class _LiquidHeatCapacity:
    """Our flash's polynomial, with its two integrals, as thermo's ``add_method`` takes them."""

    def __init__(self, calorics: PureCalorics) -> None:
        self.calorics = calorics

    def __call__(self, T: float) -> float:
        return self.calorics.at(T, ATMOSPHERE)[2]

    def enthalpy(self, first_T: float, last_T: float) -> float:
        return self.calorics.at(last_T, ATMOSPHERE)[0] - self.calorics.at(first_T, ATMOSPHERE)[0]

    def entropy(self, first_T: float, last_T: float) -> float:
        return self.calorics.at(last_T, ATMOSPHERE)[1] - self.calorics.at(first_T, ATMOSPHERE)[1]


def _is_the_users(correlation: Any) -> bool:
    return correlation.method in correlation.local_methods and correlation.method != _OUR_METHOD


def give_our_pure_data(chemical: Any, substance: Component, table: Table) -> PureCalorics | None:
    """Replace the vapor pressure and what the enthalpy rests on. A function that the user added to it stays.

    Returns the liquid's caloric data, if it has any.
    """
    if _is_the_users(chemical.Psat) and substance.own_vapor_pressure is None:
        return None
    flasher = build_flasher([substance], table)
    ours, (listed,) = flasher.correlations, flasher.liquids[0].calorics
    calorics = PureCalorics(*listed) if listed else None
    if calorics:
        Cp = _LiquidHeatCapacity(calorics)
        ours.HeatCapacityLiquids[0].add_method(Cp, f_int=Cp.enthalpy, f_int_over_T=Cp.entropy, name=_OUR_METHOD)

    def chosen(theirs: Any, own: Any) -> Any:
        return theirs if _is_the_users(theirs) or not own.method else as_in_biosteam(own)

    # The public attributes refuse a new correlation object.
    chemical._Psat = as_in_biosteam(ours.VaporPressures[0])
    chemical._Hvap = chosen(chemical.Hvap, ours.EnthalpyVaporizations[0])
    liquid = chosen(chemical.Cn.l, ours.HeatCapacityLiquids[0])
    gas = chosen(chemical.Cn.g, ours.HeatCapacityGases[0])
    chemical._Cn = PhaseTHandle("Cn", chemical.Cn.s, liquid, gas, chemical.Tc)
    # thermosteam returns Tb as the boiling point at 1 atm, and ties the gas's enthalpy to the liquid's there.
    Tb = anchor_T(chemical.Psat)
    if abs(chemical.Psat(Tb) / ATMOSPHERE - 1) < 1e-3:
        chemical._Tb = Tb
    chemical.reset_free_energies()
    return calorics
