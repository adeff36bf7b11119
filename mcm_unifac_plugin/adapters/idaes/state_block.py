"""The state of a stream in IDAES: one liquid and a vapor, of which either may be absent.

One set of equations holds for any number of phases. Its variables are each ln K_i, and u, which is the vapor fraction
continued below 0 for a subcooled liquid and above 1 for a superheated vapor:

    x_i = z_i / (1 + VF (K_i − 1))        y_i = K_i x_i        Σ x_i = Σ y_i        K_i = β γ_i f_i / (φ_i P)
    VF = min(max(u, 0), 1)                ln β = 10 (VF − u)

While both phases exist, VF = u and β = 1. Else β says how far the absent phase is from forming.
"""

from contextlib import suppress
from typing import Any

import numpy as np
import pyomo.environ as pyomo
from idaes.core import (
    EnergyBalanceType,
    MaterialBalanceType,
    MaterialFlowBasis,
    StateBlock,
    StateBlockData,
    declare_process_block_class,
)
from idaes.core.initialization.initializer_base import InitializerBase
from idaes.core.util.initialization import fix_state_vars, revert_state_vars
from idaes.models_extra.column_models.condenser import CondenserData, CondenserType
from idaes.models_extra.column_models.reboiler import ReboilerData
from idaes.models_extra.column_models.tray_column import TrayColumnData
from pyomo.environ import units

from mcm_unifac_plugin.activity.forms import Value
from mcm_unifac_plugin.adapters.idaes.equations import Liquid, Vapor
from mcm_unifac_plugin.adapters.idaes.starts import fractions_of, start_of
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.errors import FlashError, InputError, NeglectedPhysicsWarning, quietly, warn

LIQUID, VAPOR = "Liq", "Vap"
# With this slope of ln β, the enthalpy rises with u about as fast in one phase as in two, which suits Newton's method.
_SLOPE = 10.0
# The solver needs smooth equations, so the kinks of VF at u = 0 and u = 1 are rounded over this width.
_ROUNDING = 1e-5
_PHASE_PAIRS = [(VAPOR, LIQUID)]
_FLOW, _ENERGY = units.mol / units.s, units.J / units.mol


def _known_phase(state: Any) -> str | None:
    """The one phase of a stream inside a tray column, or None for a state that needs a flash.

    Such a stream is saturated, and if it is nearly pure, its T and P cannot say how much of it is vapor.
    """
    name, unit = state.parent_component().local_name, state.parent_block()
    unit = unit.parent_block() if unit is not None and unit.local_name == "control_volume" else unit
    if unit is None or not isinstance(unit.parent_block(), TrayColumnData):
        return None
    if isinstance(unit, CondenserData):
        is_total = unit.config.condenser_type == CondenserType.totalCondenser
        return VAPOR if name == "properties_in" else LIQUID if is_total else None
    if isinstance(unit, ReboilerData):
        return LIQUID if name == "properties_in" else None
    return {"properties_in_liq": LIQUID, "properties_in_vap": VAPOR}.get(name)


def _set_ratios(block: Any, xs: Floats, ys: Floats) -> None:
    for variable, ln_K in zip(block.ln_K.values(), np.log(ys / xs).tolist(), strict=True):
        variable.set_value(ln_K)


class FlashInitializer(InitializerBase):
    """Initializes states from our flash."""

    def initialization_routine(self, model: Any) -> None:
        for state in model.values() if model.is_indexed() else [model]:
            state.settle()


class _States(StateBlock):
    default_initializer = FlashInitializer

    def fix_initialization_states(self) -> None:
        fix_state_vars(self)
        for state in self.values():
            if not state.config.defined_state:
                state.sum_mole_frac_out.deactivate()

    def initialize(
        self, state_args: Any = None, state_vars_fixed: bool = False, hold_state: bool = False, **solving: Any
    ) -> Any:
        """The arguments are IDAES's usual ones. Those for a solver are not needed."""
        flags = None if state_vars_fixed else fix_state_vars(self, state_args)
        try:
            for state in self.values():
                if state_args:
                    state.improve_guess()
                state.settle()
        except BaseException:
            self.release_state(flags)
            raise
        return flags if hold_state else self.release_state(flags)

    def release_state(self, flags: Any, outlvl: Any = None) -> None:
        if flags is not None:
            revert_state_vars(self, flags)


@declare_process_block_class("MCMStateBlock", block_class=_States)
class MCMStateBlockData(StateBlockData):
    def build(self) -> None:
        super().build()
        names, (low, high) = self.params.component_list, self.params.T_range
        self.flow_mol = pyomo.Var(initialize=1.0, bounds=(0, None), units=_FLOW)
        # Bounds at 0 would make ipopt push every trace up to 1 % before its first step.
        self.mole_frac_comp = pyomo.Var(names, initialize=1 / len(names), bounds=(-0.1, 1.1))
        self.temperature = pyomo.Var(initialize=min(max(298.15, low), high), bounds=(low, high), units=units.K)
        self.pressure = pyomo.Var(initialize=101325.0, bounds=(1.0, None), units=units.Pa)
        self.T_in_K = pyomo.Expression(expr=self.temperature / units.K)
        self.P_in_Pa = pyomo.Expression(expr=self.pressure / units.Pa)
        if not self.config.defined_state:
            self.sum_mole_frac_out = pyomo.Constraint(expr=sum(self.mole_frac_comp.values()) == 1)
        self._phases: dict[str, Any] = {}
        self._edges: list[tuple[Any, Any, float, dict[str, Any]]] = []
        if known := _known_phase(self):
            self._build_one_phase(known)
        else:
            self._build_flash()
        self._build_flows()

    def _new_phase(self, block: Any, phase: str, T: Value, fractions: list[Any]) -> Any:
        block.add_component("liquid" if phase == LIQUID else "vapor", own := pyomo.Block())
        model = self.params.model_of_phases
        return Liquid(own, model, T, fractions) if phase == LIQUID else Vapor(own, model, T, self.P_in_Pa, fractions)

    def _add_equilibrium(self, block: Any, T: Value, VF: Value, ln_excess: Value) -> dict[str, Any]:
        """Returns the two phases. Their fractions follow from ln K, so no step of the solver makes one negative."""
        names = self.params.component_list
        block.ln_K = pyomo.Var(names, initialize=0.0)

        @block.Expression(self.phase_component_set)
        def mole_frac_phase_comp(_: Any, phase: str, name: str) -> Value:
            K = pyomo.exp(block.ln_K[name])
            return self.mole_frac_comp[name] * (K if phase == VAPOR else 1.0) / (1 + VF * (K - 1))

        xs, ys = ([block.mole_frac_phase_comp[phase, name] for name in names] for phase in (LIQUID, VAPOR))
        liquid, vapor = self._new_phase(block, LIQUID, T, xs), self._new_phase(block, VAPOR, T, ys)
        ln_Ks = zip(names, liquid.ln_volatilities(), vapor.ln_phis(), strict=True)
        wanted = {name: own - ln_phi - pyomo.log(self.P_in_Pa) + ln_excess for name, own, ln_phi in ln_Ks}
        block.equilibrium = pyomo.Constraint(names, rule=lambda _, name: block.ln_K[name] == wanted[name])
        block.equal_sums = pyomo.Constraint(expr=pyomo.log(sum(ys) / sum(xs)) == 0)
        return {LIQUID: liquid, VAPOR: vapor}

    def _build_one_phase(self, phase: str) -> None:
        self._phases[phase] = self._new_phase(self, phase, self.T_in_K, list(self.mole_frac_comp.values()))
        self.phase_frac = pyomo.Expression(self.params.phase_list, rule=lambda _, own: float(own == phase))
        self.mole_frac_phase_comp = pyomo.Expression(
            self.phase_component_set, rule=lambda _, own, name: self.mole_frac_comp[name]
        )

    def _build_flash(self) -> None:
        self.boiling = pyomo.Var(initialize=0.5, doc="The vapor fraction, continued below 0 and above 1")
        u = self.boiling
        VF = (1 + pyomo.sqrt(u**2 + _ROUNDING**2) - pyomo.sqrt((u - 1) ** 2 + _ROUNDING**2)) / 2
        self.phase_frac = pyomo.Expression(self.params.phase_list, rule={LIQUID: 1 - VF, VAPOR: VF})
        self._phases = self._add_equilibrium(self, self.T_in_K, self.phase_frac[VAPOR], _SLOPE * (VF - u))

    def _of_each_phase(self, of_liquid: Any, of_vapor: Any, unit: Any) -> Any:
        """An expression for each phase. One that a stream of a column cannot have gets 0."""
        rules = {LIQUID: of_liquid, VAPOR: of_vapor}
        values = {phase: rules[phase](self._phases[phase]) if phase in self._phases else 0.0 for phase in rules}
        return pyomo.Expression(self.params.phase_list, rule=lambda _, phase: values[phase] * unit)

    def _mean_of(self, by_phase: Any) -> Any:
        return sum(self.phase_frac[phase] * by_phase[phase] for phase in self._phases)

    def _build_flows(self) -> None:
        phases, pairs = self.params.phase_list, self.phase_component_set
        self.flow_mol_phase = pyomo.Expression(phases, rule=lambda _, phase: self.flow_mol * self.phase_frac[phase])
        self.flow_mol_phase_comp = pyomo.Expression(
            pairs, rule=lambda _, phase, name: self.flow_mol_phase[phase] * self.mole_frac_phase_comp[phase, name]
        )
        self.flow_mol_comp = pyomo.Expression(
            self.params.component_list, rule=lambda _, name: self.flow_mol * self.mole_frac_comp[name]
        )
        self.enth_mol_phase = self._of_each_phase(lambda own: own.enthalpy(self.P_in_Pa), Vapor.enthalpy, _ENERGY)
        self.enth_mol = pyomo.Expression(expr=self._mean_of(self.enth_mol_phase))

    # IDAES calls the following by the names in `parameters`, when a model first asks for the property.

    def _entropies(self) -> None:
        unit = _ENERGY / units.K
        self.entr_mol_phase = self._of_each_phase(lambda own: own.entropy(self.P_in_Pa), Vapor.entropy, unit)
        self.entr_mol = pyomo.Expression(expr=self._mean_of(self.entr_mol_phase))

    def _volumes(self) -> None:
        self.vol_mol_phase = self._of_each_phase(Liquid.volume, Vapor.volume, units.m**3 / units.mol)
        self.flow_vol = pyomo.Expression(expr=self.flow_mol * self._mean_of(self.vol_mol_phase))

    def _masses(self) -> None:
        listed = zip(self.mole_frac_comp.values(), self.params.flasher.constants.MWs, strict=True)
        self.mw = pyomo.Expression(expr=sum(z * mass / 1000 for z, mass in listed) * units.kg / units.mol)
        self.flow_mass = pyomo.Expression(expr=self.flow_mol * self.mw)

    def _edge(self, name: str, VF: float) -> None:
        """The bubble or the dew point at the state's pressure, with the phase that first forms there."""
        T = pyomo.Var(_PHASE_PAIRS, initialize=self.temperature.value, bounds=self.params.T_range, units=units.K)
        self.add_component(f"temperature_{name}", T)
        self.add_component(f"{name}_point", block := pyomo.Block())
        block.T_in_K = pyomo.Expression(expr=T[_PHASE_PAIRS[0]] / units.K)
        self._edges.append((block, T[_PHASE_PAIRS[0]], VF, self._add_equilibrium(block, block.T_in_K, VF, 0.0)))
        self._settle_edge(*self._edges[-1])

    def _bubble_point(self) -> None:
        self._edge("bubble", 0.0)

    def _dew_point(self) -> None:
        self._edge("dew", 1.0)

    def _feed(self) -> Floats:
        return fractions_of([z.value for z in self.mole_frac_comp.values()])

    def _settle_edge(self, block: Any, T: Any, VF: float, phases: dict[str, Any]) -> None:
        with quietly():
            state = self.params.flasher.flash(self._feed(), P=self.pressure.value, VF=VF)
        low, high = self.params.T_range
        T.set_value(min(max(state.T, low), high))
        _set_ratios(block, np.array(state.liquid0.zs), np.array(state.gas.zs))
        for phase in phases.values():
            phase.settle()

    def improve_guess(self) -> None:
        """A column guesses a tenth of the feed, at the feed's T, for each stream into its feed tray.

        A cold feed would condense all of that vapor, and the other trays would then start dry.
        """
        phase, tray = _known_phase(self), self.parent_block()
        if phase is None or not hasattr(tray, "properties_in_feed"):
            return
        with suppress(FlashError), quietly():
            saturated = self.params.flasher.flash(self._feed(), P=self.pressure.value, VF=float(phase == VAPOR))
            low, high = self.params.T_range
            self.temperature.set_value(min(max(saturated.T, low), high))
            self.flow_mol.set_value(tray.properties_in_feed[self.index()].flow_mol.value)

    def settle(self) -> None:
        """Give all other variables the values that belong to the present state variables."""
        T, (low, high) = self.temperature.value, self.params.T_range
        if not low <= T <= high:
            raise InputError(
                f"{self.name} is at {T:g} K, outside the T_range of {low:.0f} to {high:.0f} K. Widen that."
            )
        start = start_of(self.params.flasher, self._feed(), T, self.pressure.value)
        if start.splits:
            warn(f"The liquid of {self.name} would split in two, but IDAES keeps it as one.", NeglectedPhysicsWarning)
        if len(self._phases) > 1:
            _set_ratios(self, start.xs, start.ys)
            self.boiling.set_value(start.VF - start.ln_excess / _SLOPE)
        for phase in self._phases.values():
            phase.settle()
        for edge in self._edges:
            self._settle_edge(*edge)

    def get_material_flow_terms(self, phase: str, name: str) -> Any:
        return self.flow_mol_phase_comp[phase, name]

    def get_enthalpy_flow_terms(self, phase: str) -> Any:
        return self.flow_mol_phase[phase] * self.enth_mol_phase[phase]

    def default_material_balance_type(self) -> Any:
        return MaterialBalanceType.componentTotal

    def default_energy_balance_type(self) -> Any:
        return EnergyBalanceType.enthalpyTotal

    def get_material_flow_basis(self) -> Any:
        return MaterialFlowBasis.molar

    def define_state_vars(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("flow_mol", "mole_frac_comp", "temperature", "pressure")}
