"""Flashes of thermo phases through the kernels.

What the kernels lack, such as an unknown gas phase or thermo's own rule for Henry components, enters as a correction
of the pure liquids' fugacities, which is iterated until it no longer changes.
"""

from math import exp, isnan, log, nan
from typing import Any, NamedTuple

import numpy as np
from thermo import GibbsExcessLiquid

from mcm_unifac_plugin.activity.model import kernel_model
from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.equilibrium import flash_kernels
from mcm_unifac_plugin.equilibrium.flash_kernels import (
    LEAST_LN_FUGACITY,
    NO_GAS,
    NOT_CONVERGED,
    OUT_OF_RANGE,
    T_MAX,
    T_MIN,
)
from mcm_unifac_plugin.equilibrium.liquid_phase import Liquid
from mcm_unifac_plugin.equilibrium.pure_liquids import PureLiquids
from mcm_unifac_plugin.errors import FlashError
from mcm_unifac_plugin.gases.registry import gas_model, ideal_gas
from mcm_unifac_plugin.numerics.interface import PhaseModel, Solver

SETTLED = 5e-10
"""How far ln f of a pure liquid, as used, may lie from its true value."""
NO_GRID, NO_HENRY = np.empty((0, 0)), np.empty((3, 0, 0))
_USUAL_T = 320.0
_PAST_CRITICAL = " With a cubic gas, there may be no answer near the mixture's critical point."


class Split(NamedTuple):
    """A flash's answer. `VF` is NaN if there is no gas, and `error` is the largest difference in ln f.

    `rows` are the gas and then each liquid, with the mole fractions and last the phase's fraction.
    """

    T: float
    P: float
    VF: float
    rows: Floats
    steps: int
    error: float

    @property
    def ys(self) -> list[float]:
        fractions: list[float] = self.rows[0, :-1].tolist()
        return fractions

    @property
    def liquids(self) -> list[list[float]]:
        fractions: list[list[float]] = self.rows[1:, :-1].tolist()
        return fractions

    @property
    def liquid_betas(self) -> list[float]:
        shares: list[float] = self.rows[1:, -1].tolist()
        return shares


NO_START = Split(nan, nan, nan, np.empty((0, 0)), 0, 0.0)


def is_condensed(gas: Any) -> bool:
    """Whether an equation of state has only a liquid root here, which the activity model describes instead."""
    return getattr(getattr(gas, "eos_mix", None), "phase", None) == "l"


def failure(status: int, T: float, P: float, VF: float) -> FlashError:
    given = ", ".join(f"{name} = {value:g}" for name, value in (("T", T), ("P", P), ("VF", VF)) if not isnan(value))
    if status == OUT_OF_RANGE:
        return FlashError(
            f"No temperature between {T_MIN:g} and {T_MAX:g} K gives {given}. A permanent gas or an involatile "
            "component may rule that vapor fraction out; flash at T and P instead." + _PAST_CRITICAL
        )
    if status == NO_GAS:
        return FlashError(
            f"At {given} the equation of state gives the gas only a liquid root. The state is near or past a critical "
            "point, where an activity model does not hold."
        )
    return FlashError(
        f"The flash at {given} did not reach a stable equilibrium. Check that the state is a liquid's or a gas's."
        + _PAST_CRITICAL
    )


def flash_seconds(liquid: PhaseModel) -> float:
    """About what one flash takes in plain Python: 5 ms for a binary of four groups."""
    return 1e-4 * len(liquid.molecules) * (len(liquid.molecules) + liquid.interactions.shape[1]) ** 1.8


def _dissolved(gases: Any, count: int) -> tuple[Mask, Floats, dict[int, float]]:
    """A typical constant stands in for each gas's vapor pressure, and the kernels add the rest."""
    if gases is None:
        return np.zeros(count, dtype=bool), NO_HENRY, {}
    henry, stand_ins = gases.coefficients.copy(), {}
    for place in np.flatnonzero(gases.is_gas).tolist():
        in_solvents = ([1.0, 1 / _USUAL_T, log(_USUAL_T)] @ henry[:, place])[~gases.is_gas]
        stand_ins[place] = exp(in_solvents.mean())
        henry[0, place] -= in_solvents.mean()
    return gases.is_gas.copy(), henry, stand_ins


class FastPath:
    """Holds no state of any flash, so threads can share it.

    Attributes
    ----------
    is_plain
        Whether the kernels know all about both phases.
    """

    def __init__(self, liquid: Any, gas: Any, names: list[str]) -> None:
        self.liquid, self.gas = liquid, gas
        gases = getattr(liquid.GibbsExcessModel, "gases", None)
        self._has_gases = gases is not None
        self.is_gas, self.henry, stand_ins = _dissolved(gases, len(names))
        liquid_model = kernel_model(liquid.GibbsExcessModel)
        known_gas = gas_model(gas)
        knows_liquid = (self._has_gases or not liquid.has_henry_components) and not liquid.use_eos_volume
        self.is_plain = known_gas is not None and knows_liquid
        self.pure = PureLiquids(liquid, names, stand_ins, corrected=self.is_plain or self._has_gases)
        models = [liquid_model, known_gas if known_gas and self.is_plain else ideal_gas(len(names))]
        self.single = Solver(flash_kernels.flash, models, flash_seconds(liquid_model))
        self.batch = Solver(flash_kernels.flash_states, models, flash_seconds(liquid_model))

    @classmethod
    def of(cls, liquids: list[Any], gas: Any, names: list[str]) -> "FastPath | None":
        """None unless all liquids are one ``GibbsExcessLiquid``."""
        liquid = liquids[0]
        is_one = all(other is liquid or liquid.is_same_model(other) for other in liquids)
        return cls(liquid, gas, names) if is_one and type(liquid) in (GibbsExcessLiquid, Liquid) else None

    def _corrected(self, split: Split, zs: Floats) -> Floats:
        """ln f of the pure liquids as they must be for the real phases to be in equilibrium."""
        T, P, betas = split.T, split.P, split.liquid_betas
        if self._has_gases:
            ln_f = np.array(self.pure.at(T))
        else:
            liquid = self.liquid.to_TP_zs(T, P, split.liquids[betas.index(max(betas))] if betas else zs.tolist())
            ln_f = np.array(liquid.lnphis()) - np.log(liquid.gammas()) + log(P)
        gas = self.gas.to_TP_zs(T, P, split.ys)
        return np.maximum(ln_f - (0.0 if is_condensed(gas) else np.array(gas.lnphis())), LEAST_LN_FUGACITY)

    def _first_guess(self, zs: Floats, T: float, P: float) -> Floats:
        if self.is_plain or self._has_gases:
            return np.array(self.pure.at(T))
        return np.maximum(self.liquid.to_TP_zs(T, 1e5 if isnan(P) else P, zs.tolist()).lnPsats(), LEAST_LN_FUGACITY)

    def _once(self, grid: Floats, zs: Floats, pure: Floats, start: Split, T: float, P: float, VF: float) -> Split:
        out = np.empty((len(zs) + 2, len(zs) + 1))
        status, found_T, found_P, count, steps, error = self.single.call(
            self.is_gas, self.henry, grid, zs, pure, start.rows, start.T, T, P, VF, out
        )
        if status:
            raise failure(status, T, P, VF)
        return Split(float(found_T), float(found_P), out.item(0, -1), out[: count + 1], int(steps), float(error))

    def solve(self, zs: Floats, T: float, P: float, VF: float, start: Split = NO_START) -> Split:
        """Flash at the two of T, P and VF that are not NaN. A start that leads nowhere is given up."""
        try:
            return self._solve(zs, T, P, VF, start)
        except FlashError:
            if start is NO_START:
                raise
        return self._solve(zs, T, P, VF, NO_START)

    def _solve(self, zs: Floats, T: float, P: float, VF: float, start: Split) -> Split:
        seeks_T = isnan(T)
        if self.is_plain and not seeks_T:
            return self._once(NO_GRID, zs, np.array(self.pure.at(T)), start, T, P, VF)
        grid = self.pure.grid if seeks_T else NO_GRID
        given = np.zeros(self.pure.width) if seeks_T else self._first_guess(zs, T, P)
        steps = 0
        for iteration in range(200):
            used = given.copy()
            split = self._once(grid, zs, used, start, T, P, VF)
            miss = (self.pure.at(split.T) if self.is_plain else self._corrected(split, zs)) - used
            largest = max(map(abs, miss.tolist()))
            steps += split.steps + 1
            # Far below the bubble point, the nearest gas may flip between the roots of its equation of state.
            if largest < SETTLED or (iteration > 20 and isnan(split.VF)):
                return Split(*split[:-2], steps, split.error + (0.0 if isnan(split.VF) else largest))
            given += miss
            start = split
        raise failure(NOT_CONVERGED, T, P, VF)
