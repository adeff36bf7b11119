"""thermo's constants and correlations of pure components."""

import threading
from collections import Counter
from collections.abc import Sequence
from typing import Any

from chemicals.elements import molecular_weight, similarity_variable
from thermo import (
    ChemicalConstantsPackage,
    PropertyCorrelationsPackage,
)

from mcm_unifac_plugin.components.identity import Component, find_component
from mcm_unifac_plugin.components.leniency import as_in_thermo, make_lenient
from mcm_unifac_plugin.components.schemes import scheme_named
from mcm_unifac_plugin.components.structure import atom_counts
from mcm_unifac_plugin.errors import MissingPropertyError

# chemicals loads its data files on first use, without a lock.
_data_lock = threading.Lock()


def is_listed(substance: Component) -> bool:
    return substance.cas is not None and find_component(substance.cas) is not None


def _atoms(substance: Component) -> dict[str, int]:
    if (molecule := substance.molecule()) is not None:
        return atom_counts(molecule)
    if substance.counts is None or substance.scheme is None:
        raise MissingPropertyError(
            f"A flash needs the vapor pressure and the molar mass of {substance.name}, which thermo does not have. "
            "Give its SMILES, or pass your own constants and correlations. Activity coefficients need neither."
        )
    subgroups = scheme_named(substance.scheme).subgroups
    return dict(
        sum(
            (Counter(subgroups[number].atoms) for number, count in substance.counts for _ in range(count)),
            Counter[str](),
        )
    )


def _unlisted_constants(substance: Component) -> Any:
    """What follows from the formula. thermo estimates heat capacities from it."""
    atoms = _atoms(substance)
    mass = molecular_weight(atoms)
    return ChemicalConstantsPackage(
        names=[substance.name],
        smiless=[substance.smiles],
        atomss=[atoms],
        MWs=[mass],
        similarity_variables=[similarity_variable(atoms, mass)],
    )


def _lenient(correlations: Any) -> Any:
    make_lenient(*correlations.VaporPressures, *correlations.VolumeLiquids, *correlations.EnthalpyVaporizations)
    make_lenient(*correlations.HeatCapacityLiquids, *correlations.HeatCapacityGases)
    return correlations


def pure_component_data(substances: Sequence[Component]) -> tuple[Any, Any]:
    """thermo's constants and correlations."""
    listed = [entry for entry in substances if is_listed(entry)]
    with _data_lock, as_in_thermo():
        if len(listed) == len(substances):
            constants, correlations = ChemicalConstantsPackage.from_IDs([entry.cas for entry in listed])
            return constants, _lenient(correlations)
        each = [
            ChemicalConstantsPackage.constants_from_IDs([entry.cas]) if entry in listed else _unlisted_constants(entry)
            for entry in substances
        ]
        constants = sum(each[1:], each[0])
        return constants, _lenient(PropertyCorrelationsPackage(constants))
