"""From the uncertainties of a lab's instruments to the standard deviation of each residual."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import InputError, unknown_choice
from mcm_unifac_plugin.fitting import residuals as kinds
from mcm_unifac_plugin.fitting.loss import measured_scales
from mcm_unifac_plugin.fitting.points import Points, Role
from mcm_unifac_plugin.inputs import checked_number
from mcm_unifac_plugin.saturation.lookup import pressures

# Equal activities mostly guide the fit to a tie line, so they are far less certain than its ends. In ln a.
_ACTIVITIES = 0.3
# A ternary binodal is this many times less certain than a binary solubility, and a Henry's constant than a γ∞.
_ROUGHER = 4.0
# A dilute liquid is analysed to this share of its mole fraction. Otherwise its boiling point would count for nothing.
_MOST_SHARE_OF_X = 0.05


class Uncertainties(NamedTuple):
    """Standard deviations. The defaults are those of a careful lab."""

    T: float = 0.1  # in K
    P: float = 0.002  # as a share of the pressure
    x: float = 0.002  # of a mole fraction in VLE, as is y
    y: float = 0.01
    hE: float = 20.0  # in J/mol
    gamma_inf: float = 0.05  # as a share
    solubility: float = 0.05  # as a share of the smaller mole fraction, for a liquid or a solid
    tie_line: float = 0.005  # of a mole fraction in a ternary

    @classmethod
    def of(cls, given: Mapping[str, float]) -> Self:
        for name, value in given.items():
            if name not in cls._fields:
                raise InputError(unknown_choice("uncertainty", name, cls._fields))
            if checked_number(value, f"The uncertainty of {name}") >= 1 and name not in ("T", "hE"):
                raise InputError(f"The uncertainty of {name} is a fraction, such as 0.01 for 1 %, and not {value}.")
        return cls(**{name: float(value) for name, value in given.items()})

    def _of_bubbles(self, points: Points, components: Sequence[Component]) -> Floats:
        """Errors in T and x reach ln p by Clausius-Clapeyron, and by d ln p/dx_i ≈ y_i/x_i − y_last/x_last."""
        x = points.xs[:, 0].clip(1e-6)
        measured, ln_f = points.of_components[:, kinds.MEASURED], points.of_components[:, kinds.LN_FUGACITY]
        by_raoult = points.xs[:, 0] * np.exp(ln_f)
        y = np.where(np.isnan(measured), by_raoult / by_raoult.sum(axis=1, keepdims=True), measured).clip(1e-6)
        ln_p_by_T = np.zeros(len(points))
        for point, place in zip(*np.nonzero(points.members >= 0), strict=True):
            substance, T = components[points.members[point, place]], points.T[point]
            slope = np.log(pressures(substance, T + 0.5) / pressures(substance, T - 0.5))
            ln_p_by_T[point] += y[point, place] * slope
        last = (np.arange(len(points)), np.where(points.is_ternary, 2, 1))
        x_last, y_last = x[last][:, None], y[last][:, None]
        of_x = np.minimum(self.x, _MOST_SHARE_OF_X * np.minimum(x, x_last))
        through_x = np.linalg.norm(of_x * (y / x - y_last / x_last) * (points.members >= 0), axis=1)
        of_ln_p = np.sqrt(self.P**2 + (self.T * ln_p_by_T) ** 2 + through_x**2)
        of_ratios = np.hypot(self.y * (1 / y + 1 / y_last), of_x * (1 / x + 1 / x_last))
        return np.column_stack([of_ln_p, of_ratios[:, :2]])

    def scales(self, points: Points, components: Sequence[Component]) -> Floats:
        """(n, RESIDUALS)."""
        by_role = {
            Role.GAMMA_INF: self.gamma_inf,
            Role.HENRY: _ROUGHER * self.gamma_inf,
            Role.HE: self.hE,
            Role.TERNARY_HE: self.hE,
            Role.LLE: self.solubility,
            Role.SOLUBILITY: self.solubility,
            Role.SOLID: self.solubility,
            Role.BINODAL: _ROUGHER * self.solubility,
            Role.TIE_LINE: self.tie_line,
            Role.ACTIVITIES: _ACTIVITIES,
        }
        plain = np.array([by_role.get(role, 1.0) for role in Role])[points.role]
        scales = measured_scales(points, plain, plain)
        is_bubble = points.having(Role.VLE, Role.AZEOTROPE)
        scales[is_bubble, :3] = self._of_bubbles(points.take(is_bubble), components)
        return scales
