"""Choosing among thermo's correlations of a liquid's heat capacity, where its first choice is far off."""

from typing import Any

_ROOM_T = 298.15
_MEASURED_AT_ROOM_T = ("CRCSTD", "POLING_CONST")
_ESTIMATES = ("ROWLINSON_POLING", "ROWLINSON_BONDI", "DADGOSTAR_SHAW")
# No estimate is off by such a factor for a liquid that has been measured.
_ABSURD = 2.0


def _values(correlation: Any, methods: tuple[str, ...], T: float) -> dict[str, float]:
    usable = [name for name in methods if name in correlation.all_methods and correlation.test_method_validity(T, name)]
    return {name: correlation.calculate(T, name) for name in usable}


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
        if len(estimates) == len(_ESTIMATES) and correlation(coldest) > _ABSURD * max(estimates.values()):
            correlation.method = _ESTIMATES[0]
