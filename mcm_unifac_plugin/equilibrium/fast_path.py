"""Flashes of thermo phases through the compiled kernels.

The kernels know an ideal gas and liquids whose pure fugacities are given. All else that the phases hold,
such as an equation of state, Poynting factors or Henry's constants, enters as a correction of those
fugacities, which is iterated until it no longer changes.
"""

from functools import cached_property, partial
from math import exp, isnan, log
from typing import Any, NamedTuple

import numpy as np
from thermo import UNIFAC, UNIQUAC, GibbsExcessLiquid, IdealGas

from mcm_unifac_plugin.activity.dissolved_gases import DissolvedGasModel
from mcm_unifac_plugin.activity.model import ActivityModel
from mcm_unifac_plugin.activity.molecules import uniquac_molecules
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.equilibrium import flash_kernels
from mcm_unifac_plugin.equilibrium.flash_kernels import LEAST_LN_FUGACITY, OUT_OF_RANGE, T_GRID, T_MAX, T_MIN
from mcm_unifac_plugin.errors import FlashError, MissingPropertyError

SETTLED = 5e-10
"""How far ln f of a pure liquid, as used, may lie from its true value."""
NO_GRID, NO_HENRY = np.empty((0, 0)), np.empty((3, 0, 0))
_LEAST_PRESSURE = exp(LEAST_LN_FUGACITY)
_USUAL_T = 320.0


class Split(NamedTuple):
    """A flash's answer. `VF` is NaN if there is no gas."""

    T: float
    P: float
    VF: float
    ys: list[float]
    liquids: list[list[float]]
    liquid_betas: list[float]


def kernel_arrays(model: Any) -> tuple[Floats, Floats] | None:
    """`molecules` and `interactions` of a thermo model, if the kernels can stand in for it."""
    if isinstance(model, DissolvedGasModel):
        molecules = np.zeros((model.N, model.mixture.molecules.shape[1]))
        molecules[~model.gases.is_gas] = model.mixture.molecules
        return molecules, model.mixture.interactions
    if isinstance(model, ActivityModel):
        return model.mixture.molecules, model.mixture.interactions
    if type(model) is UNIFAC and model.version in (0, 1):
        r, areas = np.array(model.rs), np.array(model.vs).T * np.array(model.Qs)
        sizes = [r, areas.sum(axis=1), r ** (0.75 if model.version else 1.0)]
        interactions = np.array([model.psi_a, model.psi_b, model.psi_c], dtype=float)
        return (np.column_stack([*sizes, areas]), interactions) if np.allclose(sizes[1], model.qs, 1e-13, 0) else None
    if type(model) is UNIQUAC and not np.any([model.tau_cs, model.tau_es, model.tau_fs]):
        interactions = -np.array([model.tau_bs, model.tau_as, model.tau_ds], dtype=float)
        return uniquac_molecules(np.array(model.rs), np.array(model.qs)), interactions
    return None


def is_condensed(gas: Any) -> bool:
    """Whether an equation of state has only a liquid root here, which the activity model describes instead."""
    return getattr(getattr(gas, "eos_mix", None), "phase", None) == "l"


def failure(status: int, T: float, P: float, VF: float) -> FlashError:
    given = ", ".join(f"{name} = {value:g}" for name, value in (("T", T), ("P", P), ("VF", VF)) if not isnan(value))
    if status == OUT_OF_RANGE:
        return FlashError(
            f"No temperature between {T_MIN:g} and {T_MAX:g} K gives {given}. A permanent gas or an involatile "
            "component may rule that vapor fraction out; flash at T and P instead."
        )
    return FlashError(
        f"The flash at {given} did not reach a stable equilibrium. Check that the state is a liquid's or a gas's."
    )


def _constant(value: float, T: float) -> float:
    return value


class FastPath:
    """Holds no state of any flash, so threads can share it."""

    def __init__(self, liquid: Any, gas: Any, arrays: tuple[Floats, Floats], names: list[str]) -> None:
        self.liquid, self.gas, self._names = liquid, gas, names
        self._vapor_pressures = [entry.T_dependent_property for entry in liquid.VaporPressures]
        gases = getattr(liquid.GibbsExcessModel, "gases", None)
        henry = NO_HENRY if gases is None else gases.coefficients.copy()
        self._has_gases = gases is not None
        for place in () if gases is None else np.flatnonzero(gases.is_gas).tolist():
            # A typical constant stands in for the gas's vapor pressure, and the kernels add the rest.
            typical = float(np.mean(([1.0, 1 / _USUAL_T, log(_USUAL_T)] @ henry[:, place])[~gases.is_gas]))  # type: ignore[union-attr]
            self._vapor_pressures[place] = partial(_constant, exp(typical))
            henry[0, place] -= typical
        self.arrays = (*arrays, henry)
        # Under thermo's own rule for Henry components, the kernels see only a part of the liquid.
        knows_liquid = self._has_gases or not liquid.has_henry_components
        self.is_plain = type(gas) is IdealGas and liquid.equilibrium_basis == "Psat" and knows_liquid

    @classmethod
    def of(cls, liquids: list[Any], gas: Any, names: list[str]) -> "FastPath | None":
        liquid = liquids[0]
        if type(liquid) is not GibbsExcessLiquid or not all(
            other is liquid or liquid.is_same_model(other) for other in liquids
        ):
            return None
        arrays = kernel_arrays(liquid.GibbsExcessModel)
        return None if arrays is None else cls(liquid, gas, arrays, names)

    def ln_vapor_pressures(self, T: float) -> list[float]:
        pressures = [function(T) for function in self._vapor_pressures]
        if None in pressures:
            name = self._names[pressures.index(None)]
            raise MissingPropertyError(
                f"thermo has no vapor pressure of {name} at {T:g} K. Pass your own correlations."
            )
        return [log(value) if value > _LEAST_PRESSURE else LEAST_LN_FUGACITY for value in pressures]

    def ln_vapor_pressure_rows(self, T: Floats) -> Floats:
        """The same for many temperatures, (n, N)."""
        temperatures = T.tolist()
        pressures = np.array([list(map(function, temperatures)) for function in self._vapor_pressures], dtype=float).T
        for lacking in T[np.isnan(pressures).any(axis=1)][:1]:
            self.ln_vapor_pressures(float(lacking))
        return np.log(np.maximum(pressures, _LEAST_PRESSURE), order="C")

    @cached_property
    def grid(self) -> Floats:
        """ln of the vapor pressures on T_GRID. It only guides the search, so gaps may be bridged."""
        columns = []
        for function in self._vapor_pressures:
            pressures = np.array([function(T) for T in T_GRID.tolist()], dtype=float)
            known = pressures >= 0
            with np.errstate(divide="ignore"):
                ln_pressures = np.clip(np.log(pressures[known]), LEAST_LN_FUGACITY, 50.0)
            columns.append(np.interp(T_GRID, T_GRID[known], ln_pressures) if known.any() else np.zeros(len(T_GRID)))
        # thermo's extrapolations can turn down far above the critical point.
        return np.maximum.accumulate(np.column_stack(columns))

    def _corrected(self, T: float, P: float, ys: list[float], xs: list[float]) -> Floats:
        """ln f of the pure liquids as they must be for the real phases to be in equilibrium."""
        gas = self.gas.to_TP_zs(T, P, ys)
        if self._has_gases:
            ln_f = np.array(self.ln_vapor_pressures(T))
        else:
            liquid = self.liquid.to_TP_zs(T, P, xs)
            ln_f = np.array(liquid.lnphis()) - np.log(liquid.gammas()) + log(P)
        return np.maximum(ln_f - (0.0 if is_condensed(gas) else np.array(gas.lnphis())), LEAST_LN_FUGACITY)

    def solve(self, zs: Floats, T: float, P: float, VF: float) -> Split:
        """Flash at the two of T, P and VF that are not NaN."""
        seeks_T, flash, N = isnan(T), flash_kernels.flash.compiled, len(zs)
        grid, out = self.grid if seeks_T else NO_GRID, np.empty((N + 2, N + 1))
        given = (
            np.zeros(N)
            if seeks_T
            else np.array(self.ln_vapor_pressures(T) if self.is_plain else self._first_guess(zs, T, P))
        )
        for iteration in range(200):
            used = given.copy()
            status, found_T, found_P, count = flash(*self.arrays, grid, zs, used, T, P, VF, out)
            if status:
                raise failure(status, T, P, VF)
            gas, *liquids = out[: count + 1].tolist()
            betas = [row.pop() for row in liquids]
            split = Split(found_T, found_P, gas.pop(), gas, liquids, betas)
            if self.is_plain and not seeks_T:
                return split
            if self.is_plain:
                exact: Any = self.ln_vapor_pressures(found_T)
            else:
                exact = self._corrected(
                    found_T, found_P, gas, liquids[betas.index(max(betas))] if liquids else zs.tolist()
                )
            miss = exact - used
            if max(map(abs, miss.tolist())) < SETTLED:
                return split
            # Far below the bubble point, the nearest gas may flip between the roots of its equation of state.
            if iteration > 20 and isnan(split.VF):
                return split
            given += miss
        raise failure(flash_kernels.NOT_CONVERGED, T, P, VF)

    def _first_guess(self, zs: Floats, T: float, P: float) -> Floats:
        if self._has_gases:
            return np.array(self.ln_vapor_pressures(T))
        return np.maximum(self.liquid.to_TP_zs(T, 1e5 if isnan(P) else P, zs.tolist()).lnPsats(), LEAST_LN_FUGACITY)
