"""The parameters of any form that come closest to given curves of ln γ and hE."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from fluids.constants import R

from mcm_unifac_plugin.activity.evaluation import fill_states, python_seconds
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.jit import kernel
from mcm_unifac_plugin.numerics.gauss_newton import Steps, minimize
from mcm_unifac_plugin.numerics.interface import WORK_COLUMNS, WORK_ROWS, PhaseModel, Routines, Solver

_STEP = 1e-6


class Curves(NamedTuple):
    """Of B mixtures of N components, at S states each.

    `targets`, `scales` and `weights` are (B, S, N + 1): for each ln γ, and then for hE / R.
    """

    molecules: Floats
    T: Floats
    xs: Floats
    targets: Floats
    scales: Floats
    weights: Floats


@kernel
def _fill_terms(
    routines: Routines,
    like: Floats,
    base: Floats,
    molecules: Floats,
    interactions: Floats,
    T: Floats,
    xs: Floats,
    out: Floats,
) -> None:
    """ln γ and hE / R of each mixture under each of its variants of the interactions."""
    N = len(like)
    work = np.empty((routines[WORK_ROWS], routines[WORK_COLUMNS]))
    ln_gamma = np.empty((T.shape[1], N))
    hE = np.empty(T.shape[1])
    for b in range(len(molecules)):
        for variant in range(interactions.shape[1]):
            fill_states(routines, molecules[b], interactions[b, variant], T[b], xs[b], work, ln_gamma, hE)
            for s in range(len(hE)):
                for i in range(N):
                    out[b, variant, s, i] = ln_gamma[s, i]
                out[b, variant, s, N] = hE[s] / R


@dataclass(frozen=True, eq=False)
class CurveFit:
    """Minimizes Σ weight ρ(error / scale) + ½ (p − centre)ᵀ ridge (p − centre) for each mixture.

    The interactions are those of `model` plus Σ p_k directions_k. ρ(e) is √(1 + e²) if `robust`, and else e² / 2.
    """

    model: PhaseModel
    directions: Floats
    curves: Curves
    ridge: Floats
    centre: Floats | float = 0.0
    robust: bool = False

    def interactions(self, parameters: Floats) -> Floats:
        shift = parameters @ self.directions.reshape(len(self.directions), -1)
        return self.model.interactions + shift.reshape(*parameters.shape[:-1], *self.model.interactions.shape)

    def errors(self, variants: Floats, mixtures: Ints) -> Floats:
        """Scaled and flat, for parameters (mixtures, variants, P)."""
        curves = self.curves
        terms = np.empty((*variants.shape[:2], *curves.targets.shape[1:]))
        fill = Solver(_fill_terms, [self.model], 2 * python_seconds(self.model)).for_states(terms[..., 0].size)
        fill(curves.molecules[mixtures], self.interactions(variants), curves.T[mixtures], curves.xs[mixtures], terms)
        errors = (terms - curves.targets[mixtures, None]) / curves.scales[mixtures, None]
        return errors.reshape(*variants.shape[:2], -1)

    def linearized(self, parameters: Floats, mixtures: Ints) -> tuple[Floats, Floats]:
        """The scaled errors (mixtures, E) and their Jacobian (mixtures, P, E)."""
        size = parameters.shape[1]
        errors = self.errors(parameters[:, None] + _STEP * np.eye(size + 1, size, -1), mixtures)
        return errors[:, 0], (errors[:, 1:] - errors[:, :1]) / _STEP

    def solve(self, starts: Floats, steps: Steps) -> tuple[Floats, Floats, Floats]:
        """For each mixture and start: the parameters, the cost, and where the last step began."""
        count = len(self.curves.T)
        mixture = np.arange(count).repeat(len(starts))
        weights = self.curves.weights.reshape(count, -1)

        def cost(parameters: Floats, at: Ints) -> Floats:
            squares = self.errors(parameters[at, None], mixture[at])[:, 0] ** 2
            offset = parameters[at] - self.centre
            losses = np.sqrt(1 + squares) if self.robust else squares / 2
            total: Floats = (weights[mixture[at]] * losses).sum(axis=1) + (offset @ self.ridge * offset).sum(axis=1) / 2
            return total

        def normal_equations(parameters: Floats, at: Ints) -> tuple[Floats, Floats]:
            errors, jacobian = self.linearized(parameters[at], mixture[at])
            precisions = weights[mixture[at]] / (np.sqrt(1 + errors**2) if self.robust else 1.0)
            weighted = jacobian * precisions[:, None]
            gradient = (weighted @ errors[..., None])[..., 0] + (parameters[at] - self.centre) @ self.ridge
            return weighted @ jacobian.transpose(0, 2, 1) + self.ridge, gradient

        with np.errstate(all="ignore"):
            found = minimize(cost, normal_equations, np.tile(starts, (count, 1)), steps)
        shape = (count, *starts.shape)
        return found.parameters.reshape(shape), found.costs.reshape(shape[:2]), found.linearized_at.reshape(shape)
