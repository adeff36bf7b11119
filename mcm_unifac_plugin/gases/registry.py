"""thermo's gas phases behind the kernels' interface."""

from typing import Any

import numpy as np
from thermo import IdealGas

from mcm_unifac_plugin.gases.cubic import cubic_model
from mcm_unifac_plugin.gases.dimer_phase import DimerisingGas
from mcm_unifac_plugin.numerics.interface import NO_FORM, PhaseModel


def ideal_gas(count: int) -> PhaseModel:
    return PhaseModel(NO_FORM, np.empty((count, 0)), np.empty((0, 0, 0)))


def gas_model(gas: Any) -> PhaseModel | None:
    """None for a phase that has no kernels."""
    if type(gas) is IdealGas:
        return ideal_gas(gas.N)
    return gas.kernel_model() if type(gas) is DimerisingGas else cubic_model(gas)
