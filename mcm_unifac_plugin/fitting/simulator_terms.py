"""NRTL, UNIQUAC and Wilson as simulators hold them, with any of their coefficients free."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcm_unifac_plugin.activity.forms import numbered
from mcm_unifac_plugin.activity.forms.unifac import UNIQUAC_PAIRS
from mcm_unifac_plugin.activity.layout import ParameterLayout
from mcm_unifac_plugin.activity.registry import FORMS, PAIR_EQUATIONS
from mcm_unifac_plugin.arrays import Floats

COEFFICIENTS = ("a12", "b12", "a21", "b21", "alpha")
"""Of a + b / T from the first component of a pair to the second and back, and NRTL's non-randomness."""
USUAL_ALPHA = 0.3
_LOWEST_ALPHA, _LARGEST_VALUE = 0.1, 25.0


def _numbered_molecules(sizes: Floats) -> Floats:
    return np.array(np.broadcast_to(numbered(sizes.shape[-2]), (*sizes.shape[:-1], 1)))


@dataclass(frozen=True, eq=False)
class SimulatorTerms:
    """The `free` ones of the COEFFICIENTS are fitted. The others are as `fixed` has them, or else 0 or USUAL_ALPHA.

    a and b are almost collinear, so where both are free, the fit works in the value of a + b / T at `T` and in its
    enthalpic part b / T. Above an α of about 0.43, NRTL cannot split a symmetric mixture, and may split others twice.
    """

    model: str
    free: Collection[str]
    fixed: Mapping[str, float]
    T: float
    highest_alpha: float = 0.6

    @cached_property
    def _parameters(self) -> dict[str, Floats]:
        """What each parameter of the fit adds to the coefficients."""
        unit = dict(zip(COEFFICIENTS, np.eye(len(COEFFICIENTS)), strict=True))
        parameters = {}
        for ends in ("12", "21"):
            a, b = unit[f"a{ends}"], self.T * unit[f"b{ends}"]
            if f"a{ends}" in self.free:
                parameters[f"value{ends}"] = a
                parameters |= {f"enthalpy{ends}": b - a} if f"b{ends}" in self.free else {}
            elif f"b{ends}" in self.free:
                parameters[f"value{ends}"] = b
        return parameters | ({"alpha": unit["alpha"]} if "alpha" in self.free else {})

    @property
    def matrix(self) -> Floats:
        """From the parameters of the fit to the coefficients, (parameters, 5)."""
        return np.array(list(self._parameters.values()))

    @cached_property
    def _held(self) -> Floats:
        given = {"alpha": USUAL_ALPHA * PAIR_EQUATIONS[self.model].has_alpha, **self.fixed}
        return np.array([0.0 if name in self.free else given.get(name, 0.0) for name in COEFFICIENTS])

    def coefficients(self, parameters: Floats) -> Floats:
        return self._held + parameters @ self.matrix

    def _interactions(self, coefficients: Floats) -> Floats:
        a12, b12, a21, b21, alpha = coefficients
        a, b, alphas = (np.array([[0, forth], [back, 0]]) for forth, back in ((a12, a21), (b12, b21), (alpha, alpha)))
        return PAIR_EQUATIONS[self.model].arrays(a, b, alphas, np.ones((2, 2)))[1]

    @cached_property
    def layout(self) -> ParameterLayout:
        """A component's parameters are r and q, which only UNIQUAC uses."""
        of_alpha, of_others = (_LOWEST_ALPHA, self.highest_alpha), (-_LARGEST_VALUE, _LARGEST_VALUE)
        return ParameterLayout(
            form=FORMS[self.model].kernels,
            molecules=UNIQUAC_PAIRS.molecules if PAIR_EQUATIONS[self.model].has_sizes else _numbered_molecules,
            names=tuple(self._parameters),
            directions=np.array([self._interactions(row) for row in self.matrix]),
            fixed=self._interactions(self._held),
            bounds=np.array([of_alpha if name == "alpha" else of_others for name in self._parameters]).T,
        )

    def starts(self, pairs: int) -> list[Floats]:
        """Parameters, the same for all pairs, from which a fit finds each of the equation's minima."""
        held = self._held[[0, 2]] + self._held[[1, 3]] / self.T
        starts = []
        for first, second in np.subtract(PAIR_EQUATIONS[self.model].starts, held):
            named = {
                "value12": first,
                "enthalpy12": first,
                "value21": second,
                "enthalpy21": second,
                "alpha": min(USUAL_ALPHA, self.highest_alpha),
            }
            starts.append(np.tile([named[name] for name in self._parameters], (pairs, 1)))
        return starts

    def prior(self, pairs: int, std: float, alpha_std: float) -> tuple[Floats, Floats]:
        """Means and precisions that keep the parameters small. Large ones cancel in a binary, and not in a mixture."""
        is_alpha = np.array([name == "alpha" for name in self._parameters])
        precision = np.diag(np.where(is_alpha, alpha_std, std) ** -2.0)
        return np.tile(USUAL_ALPHA * is_alpha, (pairs, 1)), np.tile(precision, (pairs, 1, 1))
