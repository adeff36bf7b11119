"""The parameter block that IDAES's unit models take as their ``property_package``."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from idaes import core
from pyomo.common.config import ConfigValue
from pyomo.environ import units

from mcm_unifac_plugin.activity.mixture import Mixture
from mcm_unifac_plugin.adapters.idaes import state_block
from mcm_unifac_plugin.adapters.idaes.equations import Model
from mcm_unifac_plugin.adapters.idaes.pure_curves import pure_curves
from mcm_unifac_plugin.components.identity import ComponentLike, resolve_all
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.equilibrium.flasher import Flasher
from mcm_unifac_plugin.equilibrium.pure_calorics import anchor_T
from mcm_unifac_plugin.errors import InputError, NeglectedPhysicsWarning, quietly, warn
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.workflows.flashing.flashers import flasher

# The default range of T reaches from this share of the lowest boiling point to this multiple of the highest, which is
# about 30 bar. It holds at least these temperatures in K.
_COLDER, _HOTTER, _LEAST_RANGE = 0.7, 1.35, (250.0, 450.0)
# Splits are sought from this temperature in K up to where a pair boils.
_ICE_T = 273.15
_ALWAYS = (
    "flow_mol", "mole_frac_comp", "temperature", "pressure", "phase_frac", "mole_frac_phase_comp", "flow_mol_phase",
    "flow_mol_phase_comp", "flow_mol_comp", "enth_mol", "enth_mol_phase",
)  # fmt: skip
_ON_DEMAND = {
    "_entropies": ("entr_mol", "entr_mol_phase"),
    "_volumes": ("flow_vol", "vol_mol_phase"),
    "_masses": ("mw", "flow_mass"),
    "_bubble_point": ("temperature_bubble",),
    "_dew_point": ("temperature_dew",),
}


@core.declare_process_block_class("MCMParameterBlock")
class MCMParameterData(core.PhysicalParameterBlock):
    CONFIG = core.PhysicalParameterBlock.CONFIG()
    CONFIG.declare("contents", ConfigValue(description="The names, the flasher, the model and the range of T"))

    def build(self) -> None:
        super().build()
        names, self.flasher, self.model_of_phases, self.T_range = self.config.contents
        self._state_block_class = vars(state_block)["MCMStateBlock"]
        self.add_component(state_block.LIQUID, core.LiquidPhase())
        self.add_component(state_block.VAPOR, core.VaporPhase())
        for name in names:
            self.add_component(name, core.Component())

    @classmethod
    def define_metadata(cls, metadata: Any) -> None:
        metadata.add_default_units(
            {"time": units.s, "length": units.m, "mass": units.kg, "amount": units.mol, "temperature": units.K}
        )
        metadata.add_properties({name: {"method": None} for name in _ALWAYS})
        metadata.add_properties({name: {"method": method} for method, names in _ON_DEMAND.items() for name in names})


def _checked_range(given: Sequence[float] | None, boiling: Sequence[float]) -> tuple[float, float]:
    if given is None:
        return min(_COLDER * min(boiling), _LEAST_RANGE[0]), max(_HOTTER * max(boiling), _LEAST_RANGE[1])
    if np.shape(given) != (2,) or not 100 <= given[0] < given[1] <= 1500:
        raise InputError(f"T_range must be two rising temperatures between 100 and 1500 K, not {given!r}.")
    return float(given[0]), float(given[1])


def _warn_of_splits(mixture: Mixture, boiling: Sequence[float], T_range: tuple[float, float]) -> None:
    """A ternary can split where none of its pairs does. A state says so when it is initialized or checked."""
    splitting = []
    for i, j in combinations(range(len(boiling)), 2):
        T = np.linspace(_ICE_T, max(min(boiling[i], boiling[j]), _ICE_T), 5).clip(*T_range)
        if (splits := ~np.isnan(gap_edges(mixture.part([i, j]), T)[:, 0])).any():
            splitting.append(f"{mixture.names[i]} + {mixture.names[j]} at {T[splits].max():.0f} K")
    if splitting:
        warn(
            f"IDAES keeps one liquid, but these pairs can split in two: {', '.join(splitting)}. Results hold only for "
            "liquids outside that gap, which mcm.check_flowsheet tests.",
            NeglectedPhysicsWarning,
        )


def _model_of(built: Flasher, names: Sequence[str], T_range: tuple[float, float]) -> Model:
    liquid_model = built.liquids[0].GibbsExcessModel
    dimers = np.array(getattr(built.gas, "dimer_constants", np.zeros((built.N, 2))))
    pures = [pure_curves(built, place, name, T_range) for place, name in enumerate(names)]
    return Model(liquid_model.mixture, getattr(liquid_model, "gases", None), dimers, pures)


def parameter_block(
    components: Iterable[ComponentLike],
    table: Table,
    gas: str,
    henry_components: Iterable[ComponentLike] | None,
    T_range: tuple[float, float] | None,
) -> Any:
    given = components if isinstance(components, str) else list(components)
    built = flasher(given, table, gas=gas, henry_components=henry_components)
    with quietly():
        substances = resolve_all(given, table.known_components)
    names = [entry if isinstance(entry, str) else own.name for entry, own in zip(given, substances, strict=True)]
    liquid = built.liquids[0]
    listed = zip(liquid.VaporPressures, liquid.henry_components, strict=True)
    boiling = [anchor_T(pressure) for pressure, is_gas in listed if not is_gas]
    limits = _checked_range(T_range, boiling)
    model = _model_of(built, names, limits)
    _warn_of_splits(model.mixture, boiling, limits)
    return globals()["MCMParameterBlock"](contents=(names, built, model, limits))
