"""A liquid and a vapor as Pyomo blocks, from the plain functions of the forms. Values are SI, without units."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import log
from typing import Any

import numpy as np
import pyomo.environ as pyomo
from fluids.constants import R
from pyomo.core.expr.calculus.diff_with_pyomo import reverse_sd
from pyomo.core.expr.numeric_expr import MonomialTermExpression, NumericExpression

from mcm_unifac_plugin.activity.dissolved_gases import Gases
from mcm_unifac_plugin.activity.forms import Value, dot
from mcm_unifac_plugin.activity.mixture import Mixture
from mcm_unifac_plugin.activity.registry import FORMS
from mcm_unifac_plugin.adapters.idaes.pure_curves import PureCurves
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.gases.dimers import BAR, dimer_root, root_constants
from mcm_unifac_plugin.saturation.equation import ATMOSPHERE

_USUAL_T = 330.0
# An unknown is exp(variable) less this, so that it can reach zero but no step makes it far negative.
_SHIFT = 1e-3


def _with_shared_parts_named(block: Any, expressions: Sequence[Value]) -> list[Value]:
    """Derivatives repeat their parts many times over. Pyomo writes a part only once if it is a named expression."""
    uses: Counter[int] = Counter()
    rebuilt: dict[int, Value] = {}
    block.shared = pyomo.Expression(pyomo.Any)

    def is_compound(node: Value) -> bool:
        return isinstance(node, NumericExpression) and not isinstance(node, MonomialTermExpression)

    def count(node: Value) -> None:
        uses[id(node)] += 1
        for part in filter(is_compound, node.args) if uses[id(node)] == 1 else ():
            count(part)

    def rebuild(node: Value) -> Value:
        if is_compound(node) and id(node) not in rebuilt:
            new = node.create_node_with_local_data([rebuild(part) for part in node.args])
            if uses[id(node)] > 1:
                block.shared[len(block.shared)] = new
                new = block.shared[len(block.shared) - 1]
            rebuilt[id(node)] = new
        return rebuilt.get(id(node), node)

    for expression in filter(is_compound, expressions):
        count(expression)
    return [rebuild(expression) for expression in expressions]


def _mixing_entropy(xs: Sequence[Value]) -> Value:
    """−R Σ x ln x, in a form that holds at x = 0."""
    return -R * sum(x * pyomo.log(x**2 + 1e-40) / 2 for x in xs)


@dataclass(frozen=True)
class Model:
    """All numbers of a parameter block. `dimers` has A and B of each component, as in `gases.dimers`."""

    mixture: Mixture
    gases: Gases | None
    dimers: Floats
    pures: Sequence[PureCurves]

    def solvents(self, xs: Sequence[Value]) -> list[Value]:
        return [x for place, x in enumerate(xs) if self.gases is None or not self.gases.is_gas[place]]

    def unknowns(self, T: float, xs: Sequence[float]) -> list[float]:
        mixture = self.mixture
        return FORMS[mixture.scheme].unknowns(mixture.molecules, mixture.interactions, T, self.solvents(xs))

    def henry_term(self, T: Value, xs: Sequence[Value]) -> Value:
        """Σ_g x_g Σ_j x'_j ln H_gj over the gas-free fractions x', as in `activity.dissolved_gases`."""
        if self.gases is None:
            return 0.0
        terms = (1.0, 1 / T, pyomo.log(T))
        ln_henry = [[dot(pair, terms) for pair in row] for row in np.moveaxis(self.gases.coefficients, 0, -1).tolist()]
        return dot(xs, [dot(xs, row) for row in ln_henry]) / sum(self.solvents(xs))


class Liquid:
    """Adds its unknowns and their equations to `block`. T and `xs` are variables or named expressions.

    ln γ_i and hE are the derivatives of the form's n gE / RT in x_i and in T, at fixed unknowns.
    """

    def __init__(self, block: Any, model: Model, T: Value, xs: Sequence[Value]) -> None:
        self.block, self.model, self.T, self.xs = block, model, T, xs
        mixture, form = model.mixture, FORMS[model.mixture.scheme]
        # An unknown that is zero in the equimolar liquid needs no variable, such as acid bonds where there is no acid.
        usual = model.unknowns(_USUAL_T, [1.0] * len(xs))
        places = np.flatnonzero(usual).tolist()
        block.logarithms = pyomo.Var(places, initialize=lambda _, place: log(usual[place] + _SHIFT))
        block.unknowns = pyomo.Expression(places, rule=lambda _, place: pyomo.exp(block.logarithms[place]) - _SHIFT)
        unknowns = [block.unknowns[place] if value else 0.0 for place, value in enumerate(usual)]
        state = (mixture.molecules, mixture.interactions, T, model.solvents(xs), pyomo, *unknowns)
        gibbs = form.excess_gibbs(*state) + model.henry_term(T, xs)
        slopes = reverse_sd(gibbs)
        wanted = [gibbs, *(slopes.get(variable, 0.0) for variable in (T, *xs)), *form.equations(*state)]
        self._gibbs, self._slope, *rest = _with_shared_parts_named(block, wanted)
        self.ln_gammas, equations = rest[: len(xs)], rest[len(xs) :]
        block.equations = pyomo.Constraint(places, rule=lambda _, at: equations[at] / (unknowns[at] + _SHIFT) == 0)

    def ln_volatilities(self) -> list[Value]:
        """ln(f_i / x_i), in Pa."""
        return [
            ln_gamma + pure.ln_fugacity(self.T) for ln_gamma, pure in zip(self.ln_gammas, self.model.pures, strict=True)
        ]

    def _volume_terms(self) -> list[Value]:
        return [dot(self.xs, term) for term in np.transpose([pure.volume for pure in self.model.pures]).tolist()]

    def volume(self) -> Value:
        return dot(self._volume_terms(), (self.T**2, self.T, 1.0))

    def enthalpy(self, P: Value) -> Value:
        """The effect of P is that of `equilibrium.pure_calorics`."""
        bend, _, constant = self._volume_terms()
        unmixed = dot(self.xs, [pure.liquid_enthalpy(self.T) for pure in self.model.pures])
        return unmixed - R * self.T**2 * self._slope + (constant - bend * self.T**2) * (P - ATMOSPHERE)

    def entropy(self, P: Value) -> Value:
        bend, slope, _ = self._volume_terms()
        unmixed = dot(self.xs, [pure.liquid_entropy(self.T) for pure in self.model.pures])
        excess = -R * (self._gibbs + self.T * self._slope)
        return unmixed + _mixing_entropy(self.xs) + excess - (2 * bend * self.T + slope) * (P - ATMOSPHERE)

    def settle(self) -> None:
        """Give the unknowns their values at the present T and composition."""
        values = self.model.unknowns(pyomo.value(self.T), [max(pyomo.value(x), 1e-30) for x in self.xs])
        for place, variable in self.block.logarithms.items():
            variable.set_value(log(values[place] + _SHIFT))


class Vapor:
    """An ideal gas in which acids dimerise, by the equations of `gases.dimers`.

    Its one unknown is W, whose square is the mole fraction of dimers among the true molecules.
    """

    def __init__(self, block: Any, model: Model, T: Value, P: Value, ys: Sequence[Value]) -> None:
        self.block, self.model, self.T, self.P, self.ys = block, model, T, P, ys
        self._strengths = [
            pyomo.exp((A + B / T) / 2) * pyomo.sqrt(P / BAR) if B else 0.0 for A, B in model.dimers.tolist()
        ]
        self._W: Value = 0.0
        if model.dimers.any():
            block.logarithm = pyomo.Var(initialize=-2.0)
            self._W = W = pyomo.exp(block.logarithm) - _SHIFT
            free = dot(
                ys,
                [s / (1 + 2 * s * W) if B else 0.0 for s, B in zip(self._strengths, model.dimers[:, 1], strict=True)],
            )
            block.equation = pyomo.Constraint(expr=pyomo.log((free + _SHIFT) / (W / (1 + W**2) + _SHIFT)) == 0)

    def ln_phis(self) -> list[Value]:
        return [pyomo.log((1 + self._W**2) / (1 + 2 * dot([s], [self._W]))) for s in self._strengths]

    def _enthalpy_of_dimers(self) -> Value:
        """−R Σ y_i u_i B_i / 2, where u_i = 2 s_i W / (1 + 2 s_i W) is the share of acid i that is in dimers."""
        bound = [1 - 1 / (1 + 2 * dot([s], [self._W])) for s in self._strengths]
        return (
            -R
            / 2
            * dot(self.ys, [u * B if B else 0.0 for u, B in zip(bound, self.model.dimers[:, 1].tolist(), strict=True)])
        )

    def volume(self) -> Value:
        return R * self.T / self.P / (1 + self._W**2)

    def enthalpy(self) -> Value:
        return dot(self.ys, [pure.gas_enthalpy(self.T) for pure in self.model.pures]) + self._enthalpy_of_dimers()

    def entropy(self) -> Value:
        ideal = dot(self.ys, [pure.gas_entropy(self.T) for pure in self.model.pures]) - R * pyomo.log(
            self.P / ATMOSPHERE
        )
        return ideal + _mixing_entropy(self.ys) + self._enthalpy_of_dimers() / self.T - R * dot(self.ys, self.ln_phis())

    def settle(self) -> None:
        if self.model.dimers.any():
            strengths = root_constants(self.model.dimers, pyomo.value(self.T)) * np.sqrt(pyomo.value(self.P))
            W = dimer_root(np.array([pyomo.value(y) for y in self.ys]), strengths, len(self.ys))
            self.block.logarithm.set_value(log(W + _SHIFT))
