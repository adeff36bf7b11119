"""Heat capacities that thermo lacks, or has far wrong."""

from collections.abc import Sequence
from math import inf
from typing import Any, NoReturn

from thermo import HeatCapacityGas
from thermo.serialize import object_lookups

from mcm_unifac_plugin.errors import MissingPropertyError

_ROOM_T = 298.15
_MEASURED_AT_ROOM_T = ("CRCSTD", "POLING_CONST")
_ESTIMATES = ("ROWLINSON_POLING", "ROWLINSON_BONDI", "DADGOSTAR_SHAW")
# No estimate is off by such a factor for a liquid that has been measured.
_ABSURD = 2.0


class MissingHeatCapacity(HeatCapacityGas):
    """thermo's own answer is None, which fails somewhere in a sum. This one names the cause."""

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


def _values(correlation: Any, methods: tuple[str, ...], T: float) -> dict[str, float]:
    usable = [name for name in methods if name in correlation.all_methods and correlation.test_method_validity(T, name)]
    return {name: correlation.calculate(T, name) for name in usable}


def measured_up_to(correlation: Any) -> float:
    """The highest temperature of a liquid's heat capacity that is neither estimated nor extrapolated."""
    return 0.0 if correlation.method in _ESTIMATES else float(correlation.T_limits[correlation.method][1])


def choose_credible_method(correlation: Any) -> None:
    """thermo prefers an estimate for hydrocarbons that gives chloroform 69 J/(mol K) for its measured 114, and has
    a table that gives phenol over 1,000 for about 220."""
    if correlation.method in _ESTIMATES:
        measured = next(iter(_values(correlation, _MEASURED_AT_ROOM_T, _ROOM_T).values()), None)
        estimates = _values(correlation, _ESTIMATES, _ROOM_T)
        if measured and estimates:
            correlation.method = min(estimates, key=lambda name: abs(estimates[name] - measured))
    elif correlation.method:
        coldest = correlation.T_limits[correlation.method][0]
        estimates = _values(correlation, _ESTIMATES, coldest)
        # thermo gives None for a value beyond all reason, as for 1-octadecanol.
        if len(estimates) == len(_ESTIMATES) and (correlation(coldest) or inf) > _ABSURD * max(estimates.values()):
            correlation.method = _ESTIMATES[0]
