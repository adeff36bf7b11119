"""Putting a flasher together from components, a table and thermo's pure-component data."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
from thermo import (
    PRMIX,
    SRKMIX,
    CEOSGas,
    GibbsExcessLiquid,
    IdealGas,
    PropertyCorrelationsPackage,
)
from thermo.bulk import default_settings

from mcm_unifac_plugin.activity.dissolved_gases import DissolvedGasModel, Gases, solvents_among
from mcm_unifac_plugin.activity.mixture import Mixture, mixture_of
from mcm_unifac_plugin.activity.model import evenly_mixed
from mcm_unifac_plugin.components.heat_capacities import choose_credible_method, gas_heat_capacities
from mcm_unifac_plugin.components.identity import Component, require_distinct
from mcm_unifac_plugin.components.pure_data import pure_component_data
from mcm_unifac_plugin.components.reactions import warn_of_reactions
from mcm_unifac_plugin.equilibrium.fast_path import FastPath
from mcm_unifac_plugin.equilibrium.flasher import Flasher
from mcm_unifac_plugin.equilibrium.liquid_phase import Liquid
from mcm_unifac_plugin.equilibrium.pure_calorics import pure_calorics
from mcm_unifac_plugin.equilibrium.uncertain_enthalpy import uncertain_pairs
from mcm_unifac_plugin.errors import InputError, MissingPropertyError
from mcm_unifac_plugin.gases.dimer_phase import DimerisingGas, SaturatedVapor
from mcm_unifac_plugin.gases.dimers import dimer_constants
from mcm_unifac_plugin.saturation.error_bars import ShiftedVaporPressure
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import TableLike, load_table
from mcm_unifac_plugin.workflows.flashing.disagreements import warn_of_disagreements
from mcm_unifac_plugin.workflows.flashing.inherited_errors import warn_of_inherited_errors
from mcm_unifac_plugin.workflows.flashing.own_groups import wrapped_components
from mcm_unifac_plugin.workflows.flashing.volatility import (
    Antoine,
    given_vapor_pressures,
    use_our_vapor_pressures,
    warn_if_far_from_ours,
    warn_if_table_needs_others,
    with_antoine,
)

_CUBICS = {"PR": PRMIX, "SRK": SRKMIX}
_GAS_NAMES = "'ideal', 'dimer', 'PR' or 'SRK'"
_BASES = ("Psat", "Poynting", "PhiSat", "Poynting&PhiSat")
_GROUPS_OF = {"original": "original", "dortmund": "dortmund", "association": "dortmund"}
_T, _P = 298.15, 101325.0


def _check_match(substances: Sequence[Component], constants: Any) -> None:
    if len(substances) != constants.N:
        raise InputError(f"There are {len(substances)} components, but constants for {constants.N}.")
    for substance, cas in zip(substances, constants.CASs, strict=True):
        if cas and substance.cas and cas != substance.cas:
            raise InputError(f"The constants have {cas} in the place of {substance.name}. List both in one order.")


def _with_gases(mixture: Mixture, gases: Gases | None) -> Any:
    model = evenly_mixed(mixture)
    if gases is None:
        return model
    count = len(gases.is_gas)
    return DissolvedGasModel(model, gases, _T, [1.0 / count] * count)


def _model(substances: Sequence[Component], table: Table, gases: Gases | None) -> Any:
    return _with_gases(mixture_of(solvents_among(substances, gases), table), gases)


def _henry_options(gases: Gases | None) -> dict[str, Any]:
    if gases is None:
        return {}
    matrices = [*gases.coefficients.tolist(), *np.zeros_like(gases.coefficients).tolist()]
    return {"henry_components": gases.is_gas.tolist()} | {
        f"henry_{key}s": m for key, m in zip("abcdef", matrices, strict=True)
    }


def _cubic_gas(name: str, constants: Any, state: dict[str, Any]) -> Any:
    critical = {"Tcs": constants.Tcs, "Pcs": constants.Pcs, "omegas": constants.omegas}
    for component, *values in zip(constants.names, *critical.values(), strict=True):
        if None in values:
            raise MissingPropertyError(
                f"An equation of state needs Tc, Pc and ω of {component}, which thermo does not have."
            )
    return CEOSGas(_CUBICS[name], critical, **state)


def _dimer_constants(substances: Sequence[Component], constants: Any) -> list[tuple[float, float]]:
    """A component that is given as groups is known by the constants that come with it."""
    listed = zip(substances, constants.CASs, constants.smiless, strict=True)
    return [
        dimer_constants(replace(entry, cas=entry.cas or cas, smiles=entry.smiles or smiles))
        for entry, cas, smiles in listed
    ]


def _gas_phase(gas: Any, substances: Sequence[Component], constants: Any, state: dict[str, Any]) -> Any:
    if gas is not None and not isinstance(gas, str):
        if getattr(gas, "N", None) != constants.N:
            raise InputError(f"gas must be a thermo gas phase of {constants.N} components, or one of {_GAS_NAMES}.")
        return gas
    if gas is None or gas.lower() == "dimer":
        dimers = _dimer_constants(substances, constants)
        return DimerisingGas(dimers, **state) if np.any(dimers) else IdealGas(**state)
    if gas.lower() == "ideal":
        return IdealGas(**state)
    if gas.upper() not in _CUBICS:
        raise InputError(f"There is no gas model {gas!r}. Choose {_GAS_NAMES}, or pass a thermo phase.")
    return _cubic_gas(gas.upper(), constants, state)


def _saturated_vapors(pressures: Sequence[Any], gas: DimerisingGas) -> list[SaturatedVapor]:
    return [SaturatedVapor(pressure, *dimer) for pressure, dimer in zip(pressures, gas.dimer_constants, strict=True)]


def _reference_state(gas: Any, correlations: Any, asked: str | None, has_gases: bool) -> tuple[str, Any]:
    """The liquid's ``equilibrium_basis``, and the pure vapors that give its φ at saturation."""
    pures = gas.eos_mix.pures() if isinstance(gas, CEOSGas) else None
    basis = asked or ("Poynting&PhiSat" if pures and not has_gases else "Psat")
    if has_gases and basis != "Psat":
        raise InputError(
            "With Henry components the basis is 'Psat': thermo would correct H as if it were a vapor pressure."
        )
    if basis in _BASES and isinstance(gas, DimerisingGas):
        # Without φ at saturation, a pure acid would not boil at its vapor pressure.
        pures = _saturated_vapors(correlations.VaporPressures, gas)
        return "Poynting&PhiSat" if "Poynting" in basis else "PhiSat", pures
    if basis not in _BASES or ("PhiSat" in basis and not pures):
        raise InputError(f"equilibrium_basis must be one of {', '.join(_BASES)}, and PhiSat needs a cubic gas.")
    return basis, pures


def bare_flash(
    names: list[str],
    mixture: Mixture,
    gases: Gases | None,
    pressures: Sequence[Any],
    dimers: Sequence[tuple[float, float]],
) -> FastPath:
    """The flash alone, for a program that has its own enthalpies. It needs no data to be looked up."""
    model = _with_gases(mixture, gases)
    state = {"T": _T, "P": _P, "zs": model.xs}
    gas = DimerisingGas(dimers, **state) if np.any(dimers) else IdealGas(**state)
    basis, pures = ("PhiSat", _saturated_vapors(pressures, gas)) if np.any(dimers) else ("Psat", None)
    liquid = Liquid(
        pressures, GibbsExcessModel=model, eos_pure_instances=pures, equilibrium_basis=basis, **state,
        **_henry_options(gases),
    )  # fmt: skip
    return FastPath(liquid, gas, names)


def with_table(existing: Any, substances: Sequence[Component], table: Table) -> Flasher:
    """A flasher like an existing one, with a table's activity model in its liquids."""
    template = existing.liquids[0]
    if not isinstance(template, GibbsExcessLiquid):
        raise InputError(f"A table needs a GibbsExcessLiquid, but this flasher has a {type(template).__name__}.")
    gases = getattr(template.GibbsExcessModel, "gases", None)
    model = _model(substances, table, gases)
    liquid = template.to_TP_zs(model.T, _P, model.xs)
    liquid.GibbsExcessModel, liquid.composition_independent = model, False
    if isinstance(liquid, Liquid):
        liquid.uncertain_pairs = uncertain_pairs(substances, solvents_among(substances, gases), table)
    new = Flasher(existing.constants, existing.correlations, [liquid, liquid], existing.gas, settings=existing.settings)
    if new.fast_path and isinstance(existing, Flasher) and existing.fast_path:
        new.fast_path.pure = existing.fast_path.pure
    return new


def with_shifted_pressures(existing: Any, deviations: Sequence[float]) -> Flasher:
    """A flasher whose vapor pressures are each higher by so many of their standard deviations."""
    template = existing.liquids[0]
    liquid = template.to_TP_zs(template.T, _P, template.zs)
    liquid.VaporPressures = list(map(ShiftedVaporPressure, template.VaporPressures, deviations))
    if isinstance(existing.gas, DimerisingGas):
        liquid.eos_pure_instances = _saturated_vapors(liquid.VaporPressures, existing.gas)
    return Flasher(
        existing.constants, existing.correlations, [liquid, liquid], existing.gas, settings=existing.settings
    )


def wrap_flasher(existing: Any, table: TableLike | None) -> Flasher:
    if not existing.liquids or existing.gas is None:
        raise InputError("Only a flasher with a gas and a liquid phase can be wrapped.")
    own_pressures = getattr(existing.liquids[0], "VaporPressures", None)
    if own_pressures and not isinstance(existing, Flasher):
        warn_if_far_from_ours(existing.constants, own_pressures, "A wrapped flasher keeps its own.")
    if table is None:
        liquids = list(existing.liquids) * (2 if len(existing.liquids) == 1 else 1)
        return Flasher(existing.constants, existing.correlations, liquids, existing.gas, settings=existing.settings)
    loaded = load_table(table)
    substances = wrapped_components(existing, loaded)
    warn_of_reactions(substances)
    wrapped = with_table(existing, substances, loaded)
    warn_if_table_needs_others(substances, wrapped.liquids[0].VaporPressures, loaded)
    gases = getattr(wrapped.liquids[0].GibbsExcessModel, "gases", None)
    warn_of_disagreements(solvents_among(substances, gases), loaded)
    return wrapped


def build_flasher(
    substances: Sequence[Component], table: Table, gases: Gases | None = None, *, constants: Any = None,
    correlations: Any = None, gas: Any = None, equilibrium_basis: str | None = None, settings: Any = default_settings,
    antoine: Antoine | None = None,
) -> Flasher:  # fmt: skip
    require_distinct(substances)
    substances = with_antoine(list(map(table.with_vapor_pressure, substances)), antoine)
    model = _model(substances, table, gases)
    has_own_constants, has_own_correlations = constants is not None, correlations is not None
    if constants is None:
        # The groups give the molar mass of a component that has no structure.
        in_scheme = [replace(entry, scheme=entry.scheme or _GROUPS_OF.get(table.scheme)) for entry in substances]
        constants, default_correlations = (
            (correlations.constants, None) if correlations else pure_component_data(in_scheme)
        )
        correlations = correlations or default_correlations
    _check_match(substances, constants)
    correlations = correlations or PropertyCorrelationsPackage(constants)
    for heat_capacity in () if has_own_correlations else correlations.HeatCapacityLiquids:
        choose_credible_method(heat_capacity)
    if has_own_correlations:
        curves = given_vapor_pressures(substances, correlations, table.own_vapor_pressures)
        warn_if_table_needs_others(substances, curves, table)
        if any(own is not given for own, given in zip(curves, correlations.VaporPressures, strict=True)):
            correlations = copy(correlations)
            correlations.VaporPressures = curves
    else:
        use_our_vapor_pressures(substances, correlations, has_own_constants)
        warn_of_inherited_errors(substances, table)
    heat_capacities = gas_heat_capacities(correlations, [entry.name for entry in substances])
    state = {"T": _T, "P": _P, "zs": model.xs, "HeatCapacityGases": heat_capacities}
    state |= {"Hfs": constants.Hfgs, "Gfs": constants.Gfgs, "Sfs": constants.Sfgs}
    gas = _gas_phase(table.gas if gas is None else gas, substances, constants, state)
    basis, pures = _reference_state(gas, correlations, equilibrium_basis, gases is not None)
    liquid = Liquid(
        correlations.VaporPressures, correlations.VolumeLiquids, GibbsExcessModel=model, eos_pure_instances=pures,
        EnthalpyVaporizations=correlations.EnthalpyVaporizations, equilibrium_basis=basis, **state,
        **_henry_options(gases),
    )  # fmt: skip
    liquid.calorics = pure_calorics(liquid, gas, correlations.HeatCapacityLiquids, constants.Tcs)
    liquid.uncertain_pairs = uncertain_pairs(substances, solvents_among(substances, gases), table)
    return Flasher(constants, correlations, [liquid, liquid], gas, settings=settings)
