"""The liquid and the vapor of one list of chemicals, as thermosteam's solvers ask for them.

Those solvers try temperatures from 0 to 1250 K, and fractions that are negative or do not sum to 1.
"""

from collections.abc import Callable, Sequence
from math import exp, log, sqrt
from typing import Any

import numpy as np
from fluids.constants import R

from mcm_unifac_plugin.activity.dissolved_gases import Gases
from mcm_unifac_plugin.activity.mixture import Mixture
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.equilibrium.fast_path import FastPath
from mcm_unifac_plugin.gases.dimer_phase import DimerisingGas, SaturatedVapor
from mcm_unifac_plugin.gases.dimers import BAR, dimer_root

# In K. Beyond these, a trial state gets the activity coefficients and the dimers of the nearer limit.
_COLDEST, _HOTTEST = 150.0, 1000.0
# thermosteam starts every flash from a bubble point, which a liquid with much gas would not have. So below the first
# value in K, ln H is made to fall with the second as its slope in 1/T, like the vapor pressure of a light solvent.
_COLDEST_HENRY, _COLD_SLOPE = 200.0, 3000.0
_LARGEST_LN_GAMMA = 200.0
_TINY = 1e-300


def _tame(T: float) -> float:
    return min(max(float(T), _COLDEST), _HOTTEST)


class LiquidBlend:
    """γ on the basis of each chemical's vapor pressure, and the excess properties.

    Attributes
    ----------
    solvents, dissolved
        The places of the chemicals that `mixture` describes, and of those that dissolve by Henry's law.
    others
        If a chemical that our table lacks has groups: the places of all that have, and BioSTEAM's own model of them.
    fast_path
        Our flash, if it knows all the chemicals.
    """

    def __init__(
        self,
        chemicals: Sequence[Any],
        placed: Sequence[int],
        mixture: Mixture | None,
        gases: Gases | None,
        others: tuple[list[int], Callable[[Floats, float], Floats]] | None,
        fast_path: FastPath | None,
    ) -> None:
        is_gas = np.zeros(len(placed), dtype=bool) if gases is None else gases.is_gas
        self.chemicals, self.mixture, self.others = chemicals, mixture, others
        self.fast_path = fast_path
        self.solvents, self.dissolved = np.array(placed, dtype=int)[~is_gas], np.array(placed, dtype=int)[is_gas]
        self._henry = None if gases is None else gases.coefficients[:, is_gas][:, :, ~is_gas]
        # An extractor's solver also asks for γ of an empty list, for a stage whose inlet has no flow yet.
        self._has_only_solvents = 0 < len(self.solvents) == len(chemicals)

    def _solvent_gammas(self, amounts: Floats, T: float) -> Floats:
        assert self.mixture is not None
        gammas = np.maximum(amounts, _TINY)
        if not self.mixture.gammas_solver.call(_tame(T), gammas):
            # thermosteam's solvers recover from this error, and would take any number for an answer.
            raise FloatingPointError(f"{' + '.join(self.mixture.names)} has no activity coefficients at {T:g} K.")
        return gammas

    def _ln_henry(self, T: float) -> Floats:
        """ln(H / Pa) of each gas in each solvent."""
        assert self._henry is not None
        inside = min(max(T, _COLDEST_HENRY), _HOTTEST)
        a, b, c = self._henry
        return np.asarray(a + b / inside + c * log(inside) - _COLD_SLOPE * max(1 / max(T, 20.0) - 1 / inside, 0.0))

    def gammas(self, amounts: Floats, T: float) -> Floats:
        if self._has_only_solvents:
            return self._solvent_gammas(amounts, T)
        amounts = np.maximum(amounts, _TINY)
        gammas = self._effect_of_others(amounts, _tame(T))
        if self.mixture is not None:
            gammas[self.solvents] *= self._solvent_gammas(amounts[self.solvents], T)
        if self._henry is not None:
            self._add_gases(amounts, T, gammas)
        return gammas

    def _effect_of_others(self, amounts: Floats, T: float) -> Floats:
        """gE gains BioSTEAM's gE of the whole liquid, less its gE of our solvents alone. That keeps Gibbs-Duhem."""
        gammas = np.ones(len(amounts))
        if self.others is not None:
            places, model = self.others
            gammas[places] = model(amounts[places], T)
            is_ours = np.isin(places, self.solvents)
            gammas[places] /= np.where(is_ours, model(amounts[places] * is_ours, T), 1.0) if is_ours.any() else 1.0
        return gammas

    def _add_gases(self, amounts: Floats, T: float, gammas: Floats) -> None:
        """ln H_g = Σ_j x'_j ln H_gj, and a solvent's ln γ_j gains Σ_g x_g (ln H_gj − ln H_g) / Σ x_solvents."""
        of_solvents = amounts[self.solvents].sum()
        in_each = self._ln_henry(T)
        in_mixture = in_each @ (amounts[self.solvents] / of_solvents)
        # In a trial liquid that is mostly gas, the term is held at its value for equal amounts.
        loads = amounts[self.dissolved] / max(of_solvents, amounts[self.dissolved].sum())
        gammas[self.solvents] *= np.exp(loads @ (in_each - in_mixture[:, None]))
        pressures = [max(self.chemicals[place].Psat(T), _TINY) for place in self.dissolved]
        gammas[self.dissolved] = np.exp(np.minimum(in_mixture - np.log(pressures), _LARGEST_LN_GAMMA))

    def _derivatives(self, amounts: Floats, T: float) -> tuple[Floats, Floats, Floats, float]:
        """The solvents' amounts, ln γ, d ln γ/dT and d²(gE/RT)/dT²."""
        assert self.mixture is not None
        own = amounts if self._has_only_solvents else amounts[self.solvents]
        ln_gammas, slopes, _, curvature = self.mixture.derivatives_solver.call(T, own / own.sum())
        return own, ln_gammas, slopes, curvature

    def partial_enthalpies(self, amounts: Floats, T: float) -> Floats:
        """−R T² d ln γ_i/dT of each solvent, in J/mol."""
        T = _tame(T)
        enthalpies = np.zeros(len(amounts))
        enthalpies[self.solvents] = -R * T * T * self._derivatives(amounts, T)[2]
        return enthalpies

    def enthalpy(self, amounts: Floats, T: float) -> float:
        T = _tame(T)
        own, _, slopes, _ = self._derivatives(amounts, T)
        return float(-R * T * T * own.dot(slopes))

    def entropy(self, amounts: Floats, T: float) -> float:
        T = _tame(T)
        own, ln_gammas, slopes, _ = self._derivatives(amounts, T)
        return float(-R * own.dot(ln_gammas + T * slopes))

    def heat_capacity(self, amounts: Floats, T: float) -> float:
        T = _tame(T)
        own, _, slopes, curvature = self._derivatives(amounts, T)
        return float(-R * T * (2 * own.dot(slopes) + T * curvature * own.sum()))

    def gas_corrections(self, amounts: Floats, T: float, P: float) -> tuple[Floats, Floats, Floats]:
        """What h, s and Cp of each dissolved gas have beyond those of thermosteam's pure liquid.

        h = h_gas − R T² d ln H/dT        s = s_gas(1 atm) − R (ln(H / 1 atm) + T d ln H/dT)
        """
        assert self._henry is not None
        T = min(max(T, _COLDEST_HENRY), _HOTTEST)
        a, b, c = self._henry @ (amounts[self.solvents] / amounts[self.solvents].sum())
        gases = [self.chemicals[place] for place in self.dissolved]
        h = [gas.H("g", T, P) - gas.H("l", T, P) for gas in gases] + R * (b - c * T)
        s = [gas.S("g", T, P) - gas.S("l", T, P) for gas in gases] - R * (a + c * (log(T) + 1) - log(P))
        Cp = [gas.Cn("g", T) - gas.Cn("l", T) for gas in gases] - R * c
        return h, s, Cp


class DimerBlend:
    """A vapor with carboxylic acids, by the chemical theory of `gases.dimers`."""

    def __init__(self, chemicals: Sequence[Any], constants: Sequence[tuple[float, float]]) -> None:
        self._constants = constants
        self._gas = DimerisingGas(constants)
        self._saturated = [SaturatedVapor(entry.Psat, *own) for entry, own in zip(chemicals, constants, strict=True)]
        # thermosteam's enthalpy of a gas starts from the measured heat of vaporization at the boiling point. That holds
        # the dimers of the boiling acid already, so only the change from there may be added.
        pures = zip(chemicals, constants, np.eye(len(chemicals)).tolist(), strict=True)
        boiling = [self._gas.to_TP_zs(entry.Tb, entry.Psat(entry.Tb), y) if B else None for entry, (_, B), y in pures]
        self._boiling_enthalpies = np.array([vapor.H_dep() if vapor else 0.0 for vapor in boiling])
        self._boiling_entropies = np.array([vapor.S_dep() if vapor else 0.0 for vapor in boiling])

    def fugacity_coefficients(self, amounts: Floats, T: float, P: float) -> Floats:
        """φ_i = (1 + W²) / (1 + 2 s_i W), in plain floats, which are faster than arrays for so few."""
        T = _tame(T)
        listed = [max(amount, _TINY) for amount in amounts.tolist()]
        total = sum(listed)
        strengths = [sqrt(exp(A + B / T) * abs(P) / BAR) if B else 0.0 for A, B in self._constants]
        W = dimer_root([amount / total for amount in listed], strengths, len(listed))  # type: ignore[arg-type]
        return np.array([(1 + W * W) / (1 + 2 * strength * W) for strength in strengths])

    def saturated_coefficients(self, T: float) -> Floats:
        """φ of each pure vapor at its vapor pressure, by which a liquid's fugacity is lower than that pressure."""
        return np.array([vapor.phi_sat(_tame(T)) for vapor in self._saturated])

    def _at(self, amounts: Floats, T: float, P: float) -> DimerisingGas:
        return self._gas.to_TP_zs(_tame(T), P, (amounts / amounts.sum()).tolist())

    def partial_enthalpies(self, amounts: Floats, T: float, P: float) -> Floats:
        vapor = self._at(amounts, T, P)
        return np.asarray(-R * vapor.T**2 * np.array(vapor.dlnphis_dT()) - self._boiling_enthalpies)

    def enthalpy(self, amounts: Floats, T: float, P: float) -> float:
        return float(amounts.sum() * self._at(amounts, T, P).H_dep() - amounts @ self._boiling_enthalpies)

    def entropy(self, amounts: Floats, T: float, P: float) -> float:
        return float(amounts.sum() * self._at(amounts, T, P).S_dep() - amounts @ self._boiling_entropies)

    def heat_capacity(self, amounts: Floats, T: float, P: float) -> float:
        return (self.enthalpy(amounts, T + 0.01, P) - self.enthalpy(amounts, T - 0.01, P)) / 0.02

    def compressibility(self, amounts: Floats, T: float, P: float) -> float:
        return float(self._at(amounts, T, P).Z())
