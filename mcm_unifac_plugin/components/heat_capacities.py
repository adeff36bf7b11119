"""What stands for a heat capacity that thermo lacks, so that asking for an enthalpy names the cause."""

from collections.abc import Sequence
from typing import Any, NoReturn

from thermo import HeatCapacityGas
from thermo.serialize import object_lookups

from mcm_unifac_plugin.errors import MissingPropertyError


class MissingHeatCapacity(HeatCapacityGas):
    """thermo's own answer is None, which fails somewhere in a sum."""

    def _refuse(self, *temperatures: float) -> NoReturn:
        raise MissingPropertyError(
            f"H, S and Cp need the ideal-gas heat capacity of {self.CASRN}, which thermo does not have. Pass your own "
            "HeatCapacityGases in correlations."
        )

    __call__ = T_dependent_property = T_dependent_property_integral = T_dependent_property_integral_over_T = _refuse


# The name in stored JSON, which stays valid when modules move.
MissingHeatCapacity.__full_path__ = "mcm_unifac_plugin.MissingHeatCapacity"
object_lookups[MissingHeatCapacity.__full_path__] = MissingHeatCapacity


def gas_heat_capacities(correlations: Any, names: Sequence[str]) -> list[Any]:
    listed = zip(correlations.HeatCapacityGases, names, strict=True)
    return [own if own.method else MissingHeatCapacity(CASRN=name, load_data=False) for own, name in listed]
