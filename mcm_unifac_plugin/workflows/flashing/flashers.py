"""The public flasher, whose light gases dissolve by a completed matrix of Henry's constants."""

from collections.abc import Iterable, Sequence
from math import log
from typing import TYPE_CHECKING, Any

import numpy as np
from chemicals import Tc
from thermo.bulk import default_settings
from thermo.flash import Flash

from mcm_unifac_plugin.activity.dissolved_gases import Gases, solvents_among
from mcm_unifac_plugin.activity.mixture import resolve
from mcm_unifac_plugin.components.groups import find_groups
from mcm_unifac_plugin.components.identity import Component, ComponentLike, as_gas, resolve_all
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.equilibrium.flasher import Flasher
from mcm_unifac_plugin.errors import (
    ExtrapolationWarning,
    GroupAssignmentError,
    InputError,
    NeglectedPhysicsWarning,
    warn,
)
from mcm_unifac_plugin.properties.quantities import HENRY, T_ZERO
from mcm_unifac_plugin.tables.catalogue import TableLike
from mcm_unifac_plugin.workflows.flashing.building import build_flasher, wrap_flasher
from mcm_unifac_plugin.workflows.flashing.disagreements import warn_of_disagreements
from mcm_unifac_plugin.workflows.flashing.volatility import Antoine

if TYPE_CHECKING:
    from mcm_unifac_plugin.properties.catalogue import PropertyLike

# Carbon dioxide and nitrous oxide are just below.
_HIGHEST_CRITICAL_T = 315.0


def is_light_gas(substance: Component) -> bool:
    has_groups = substance.counts or find_groups(substance, DORTMUND)
    return not has_groups and bool(substance.cas) and (Tc(substance.cas) or np.inf) < _HIGHEST_CRITICAL_T


def _warn_of_left_out_gases(solvents: Sequence[Component]) -> None:
    if left_out := [entry.name for entry in solvents if is_light_gas(entry)]:
        warn(
            f"These light gases are treated as liquids, so their solubility may be far off: {', '.join(left_out)}. "
            "A list in henry_components (--henry) replaces the default one, so add them to it.",
            NeglectedPhysicsWarning,
        )


def dissolved_gases(
    substances: Sequence[Component], chosen: Iterable[ComponentLike] | None, henry: "PropertyLike"
) -> Gases | None:
    is_gas = np.array([chosen is None and is_light_gas(entry) for entry in substances])
    for gas in resolve_all(chosen, substances) if chosen else ():
        if not any(matches := [entry.key == gas.key for entry in substances]):
            raise InputError(f"{gas.name} is named as a Henry component, but is not in the mixture.")
        is_gas |= matches
    if chosen and is_gas.all():
        raise InputError("Henry components need a solvent, and all components were named as gases.")
    if is_gas.all() or not is_gas.any():
        return None
    if chosen:
        _warn_of_left_out_gases([entry for entry, listed in zip(substances, is_gas, strict=True) if not listed])
    from mcm_unifac_plugin.properties.catalogue import load_property

    if (model := load_property(henry)).quantity != HENRY:
        raise InputError(f"henry= needs a model of Henry's constants, not one of {model.quantity.name}.")
    coefficients = np.zeros((3, len(is_gas), len(is_gas)))
    T_ranges = np.tile([0.0, 1e4], (len(is_gas), 1))
    for g, j in np.argwhere(is_gas[:, None] & ~is_gas):
        A, B, C = model.coefficients(substances[g], substances[j])
        coefficients[:, g, j] = A - C * (log(T_ZERO) + 1), B + C * T_ZERO, C
        low, high = model.supported_T(substances[g], substances[j])
        T_ranges[g] = max(T_ranges[g, 0], low), min(T_ranges[g, 1], high)
        for reason in model.extrapolations(substances[g], substances[j]):
            warn(f"Henry's constant of {substances[g].name} is an extrapolation: {reason}.", ExtrapolationWarning)
    return Gases(is_gas, coefficients, T_ranges)


def flasher(
    components: Iterable[ComponentLike] | Flash,
    table: TableLike | None = None,
    *,
    constants: Any = None,
    correlations: Any = None,
    gas: Any = None,
    equilibrium_basis: str | None = None,
    settings: Any = default_settings,
    henry_components: Iterable[ComponentLike] | None = None,
    henry: "PropertyLike" = "henry",
    antoine: Antoine | None = None,
) -> Flasher:
    """A thermo flasher for a gas and any number of liquids.

    Parameters
    ----------
    components
        Names, CAS numbers, InChIKeys, SMILES or dicts of subgroup counts. Or a thermo flasher to wrap: it
        keeps its gas, pure-component data, basis of enthalpies and groups, and, unless
        `table` is given, its activity model.
    table
        A table, its name or its folder.
    constants, correlations
        Your own ``ChemicalConstantsPackage`` and ``PropertyCorrelationsPackage``. Its vapor pressures are used in
        the place of our evaluated ones.
    gas
        "ideal", "dimer", "PR", "SRK", or a thermo gas phase. By default it is ideal, and carboxylic acids dimerise.
    equilibrium_basis
        As in ``GibbsExcessLiquid``. By default "Psat", and "Poynting&PhiSat" under a cubic equation of state.
    henry_components
        The components that dissolve by Henry's law. By default the light gases that UNIFAC has no groups for,
        such as N2, O2, H2, CO2 and methane. A list replaces these, and [] gives none.
    henry
        The model of their constants: "henry", or one that you trained.
    antoine
        By component, A, B and C of log10(P / Pa) = A − B / (T / K + C), in the place of our vapor pressure.
        `component` takes them too, for every call.

    Examples
    --------
    >>> state = flasher(["water", "toluene"], table="mod-unifac-2.0").flash(P=101325.0, VF=0.0, zs=[0.5, 0.5])
    >>> round(state.T, 2), state.phase
    (357.61, 'VLL')
    """
    options = {"constants": constants, "correlations": correlations, "gas": gas, "equilibrium_basis": equilibrium_basis}
    if isinstance(components, Flash):
        if any(option is not None for option in (*options.values(), henry_components, antoine)):
            raise InputError("A wrapped flasher brings its own constants, correlations, gas and Henry components.")
        return wrap_flasher(components, table)
    if henry_components and isinstance(henry_components, list | tuple) and isinstance(components, list | tuple):
        components = [as_gas(entry) if entry in henry_components else entry for entry in components]
        henry_components = [as_gas(entry) for entry in henry_components]
    substances, loaded = resolve(components, table)
    gases = dissolved_gases(substances, henry_components, henry)
    try:
        built = build_flasher(substances, loaded, gases, settings=settings, antoine=antoine, **options)
    except GroupAssignmentError as error:
        raise GroupAssignmentError(
            f"{error} If it is a dissolved gas, name it in henry_components (--henry)."
        ) from None
    solvents = solvents_among(substances, gases)
    warn_of_disagreements(solvents, loaded)
    return built
