"""Help for thermosteam's flash, which acts only under a property package of ours.

Its own iteration stops early without a word, which puts a boiling point near an azeotrope off by up to 7 K. It also
takes a gas out of the equilibrium above its critical temperature, which would undo Henry's law.
"""

from collections.abc import Callable, Sequence
from functools import cache, wraps
from math import isnan, nan
from typing import Any

import numpy as np
from scipy.optimize import brentq
from thermosteam.equilibrium import VLE, BubblePoint, DewPoint

from mcm_unifac_plugin.adapters.biosteam.placement import placement_of
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.equilibrium.fast_path import Split
from mcm_unifac_plugin.errors import MCMError

# The search for the bubble point of a liquid with gases falls from the first temperature in K towards the second, by
# this factor a step.
_HOT, _COLD, _STEP = 700.0, 30.0, 0.95


def _has_gas_and_solvent(thermo: Any, chemicals: Callable[[], Sequence[Any]]) -> bool:
    placement = placement_of(thermo)
    if placement is None or not placement.has_gases:
        return False
    return len({placement.is_gas(chemical) for chemical in chemicals() if placement.components.get(chemical)}) == 2


def _our_answer(thermo: Any, chemicals: Sequence[Any], amounts: Floats, T: float, P: float, VF: float) -> Split | None:
    """None if our flash does not know all the chemicals, or finds no answer."""
    placement = placement_of(thermo)
    path = placement and placement.liquid(tuple(chemicals)).fast_path
    if not path or not amounts.min() >= 0:
        return None
    try:
        return path.solve(amounts / amounts.sum(), float(T), float(P), VF)
    except MCMError:
        return None


def _keeping_gases(setup: Any) -> Any:
    """thermosteam uses T and P here only to take out each chemical that is above its Tc or its Pc."""

    @wraps(setup)
    def set_up(flash: Any, of_gas: Any = None, of_liquid: Any = None, T: Any = None, P: Any = None) -> Any:
        def present() -> list[Any]:
            return [flash.chemicals.tuple[place] for place in flash.imol.data.nonzero_keys()]

        if T is not None and _has_gas_and_solvent(flash.thermo, present):
            T = P = None
        return setup(flash, of_gas, of_liquid, T, P)

    return set_up


def _by_our_flash(iterate: Any) -> Any:
    """The vapor's flows at T and P, which thermosteam's searches for all other specifications repeat.

    Reactions, locked chemicals and a second liquid are left to its own iteration, which keeps one liquid.
    """

    @wraps(iterate)
    def vapor_flows(flash: Any, T: float, P: float, of_gas: Any, of_liquid: Any, single_loop: bool = False) -> Floats:
        is_plain = not (of_gas or of_liquid or flash._z_light or flash._z_heavy)
        split = _our_answer(flash.thermo, flash._vle_chemicals, flash._z, T, P, nan) if is_plain else None
        if split is None or len(split.liquids) > 1:
            flows: Floats = iterate(flash, T, P, of_gas, of_liquid, single_loop)
            if flash._z_heavy and not (of_gas or of_liquid):
                # thermosteam solves for a liquid that its solutes dilute, but leaves them out of these flows.
                flows = flash._F_mol * flash._V * flash._K * flash._z / (1 + flash._V * (flash._K - 1))
            return flows
        flash._V = 0.0 if isnan(split.VF) else split.VF
        if flash._V and split.liquids:
            flash._K = np.divide(split.ys, np.maximum(split.liquids[0], 1e-300))
        return flash._F_mol * flash._V * np.array(split.ys)

    return vapor_flows


def _scanned_bubble_point(solver: Any, z_over_P: Floats) -> tuple[float, Floats]:
    """The highest bubble point of a liquid with gases. It can lie so cold that our flash is no guide to it."""
    P, y = 1 / z_over_P.sum(), z_over_P / z_over_P.sum()

    def miss(T: float) -> float:
        return float(solver._T_error_gamma(T, P, z_over_P, z_over_P * P, y))

    T = _HOT
    while T > _COLD and miss(T) < 0:
        T *= _STEP
    return (brentq(miss, T, T / _STEP) if _COLD < T < _HOT else T), y


def _from_our_bubble_point(ideal_start: Any) -> Any:
    @wraps(ideal_start)
    def start(solver: Any, z_over_P: Floats) -> tuple[float, Floats]:
        if _has_gas_and_solvent(solver.thermo, lambda: solver.chemicals):
            return _scanned_bubble_point(solver, z_over_P)
        split = _our_answer(solver.thermo, solver.chemicals, z_over_P, nan, 1 / z_over_P.sum(), 0.0)
        return (split.T, np.array(split.ys)) if split else ideal_start(solver, z_over_P)

    return start


def _from_our_dew_point(ideal_start: Any) -> Any:
    @wraps(ideal_start)
    def start(solver: Any, z_times_P: Floats) -> tuple[float, Floats]:
        split = _our_answer(solver.thermo, solver.chemicals, z_times_P, nan, z_times_P.sum(), 1.0)
        return (split.T, np.array(split.liquids[0])) if split else ideal_start(solver, z_times_P)

    return start


@cache
def help_solvers() -> None:
    """Put these into thermosteam, once in a process. They use its private methods, hence the bound on its version."""
    VLE._setup = _keeping_gases(VLE._setup)
    VLE._solve_v_fixed_point = _by_our_flash(VLE._solve_v_fixed_point)
    BubblePoint._Ty_ideal = _from_our_bubble_point(BubblePoint._Ty_ideal)
    DewPoint._Tx_ideal = _from_our_dew_point(DewPoint._Tx_ideal)
