"""A thermosteam property package with one of our tables."""

from collections.abc import Iterable
from typing import Any

import thermosteam

from mcm_unifac_plugin.adapters.biosteam.chemicals import copied_chemicals
from mcm_unifac_plugin.adapters.biosteam.coefficients import (
    DimerFugacityCoefficients,
    MCMActivityCoefficients,
    SaturatedDimerFactors,
    bound,
)
from mcm_unifac_plugin.adapters.biosteam.energies import MCMMixture
from mcm_unifac_plugin.adapters.biosteam.placement import Placement
from mcm_unifac_plugin.errors import InputError, unknown_choice


def models_for(placement: Placement, chemicals: Any) -> dict[str, Any]:
    """The arguments of ``Thermo`` beside its compiled chemicals."""
    mixture = MCMMixture.of(placement, chemicals)
    placement.warn_of_inert_gases(chemicals.tuple)
    kinds = {"Gamma": MCMActivityCoefficients, "Phi": DimerFugacityCoefficients, "PCF": SaturatedDimerFactors}
    return {"mixture": mixture} | {name: bound(kind, placement) for name, kind in kinds.items()}


def new_thermo(given: Any, placement: Placement, henry_components: Iterable[str] | None) -> Any:
    chemicals, components = copied_chemicals(given)
    if henry_components is not None:
        names = [henry_components] if isinstance(henry_components, str) else list(henry_components)
        for name in names:
            if name not in chemicals:
                raise InputError(unknown_choice("chemical", name, chemicals.IDs))
        placement.henry_IDs = frozenset(chemicals[name].ID for name in names)
    placement.adopt(chemicals, components)
    return thermosteam.Thermo(chemicals, **models_for(placement, chemicals))
