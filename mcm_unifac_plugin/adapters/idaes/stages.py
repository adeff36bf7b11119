"""The states of a solved IDAES model, as stages to check."""

from math import nan
from typing import Any

import numpy as np
from idaes.core.util.model_statistics import large_residuals_set
from pyomo.environ import Block, value

from mcm_unifac_plugin.adapters.idaes.state_block import LIQUID, VAPOR, MCMStateBlockData
from mcm_unifac_plugin.adapters.stage_checks import Stage
from mcm_unifac_plugin.errors import InputError

# Twice what ipopt accepts by default.
_LARGEST_RESIDUAL = 2e-4


def _of_state(state: Any) -> Stage:
    names = state.params.component_list
    vapor, liquid = (
        value(state.phase_frac[phase]) * np.array([value(state.mole_frac_phase_comp[phase, name]) for name in names])
        for phase in (VAPOR, LIQUID)
    )
    unit, _, name = state.name.rpartition(".")
    stage = Stage(unit.removesuffix(".control_volume"), name, state.temperature.value, state.pressure.value)
    stage.flasher, stage.vapor, stage.liquids = state.params.flasher, vapor.clip(0), [liquid.clip(0)]
    if abs(sum(z.value for z in state.mole_frac_comp.values()) - 1) > _LARGEST_RESIDUAL:
        stage.problems.append("its mole fractions do not sum to 1")
    return stage


def stages_of(flowsheet: Any) -> list[Stage]:
    """IDAES states its balances as equations. So one further row of the report names any equation that is not met."""
    if not hasattr(flowsheet, "component_data_objects"):
        raise InputError(f"A {type(flowsheet).__name__} has no stages. Give IDAES's model, flowsheet or unit.")
    blocks = flowsheet.component_data_objects(Block, active=True)
    stages = [_of_state(block) for block in blocks if isinstance(block, MCMStateBlockData)]
    unmet = [equation.name for equation in large_residuals_set(flowsheet, _LARGEST_RESIDUAL)] if stages else []
    problems = [f"{len(unmet)} equations are not met, such as {unmet[0]}"] if unmet else []
    return [*stages, Stage(flowsheet.name, "equations", nan, problems=problems)] if stages else []
