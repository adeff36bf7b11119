"""The papers' generative model: normal priors on features, and a Cauchy likelihood on ln γ and hE."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pyro
import pyro.distributions as dist
import torch
from fluids.constants import R
from torch import Tensor

from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.training.binary_systems import Molecule, States, Systems
from mcm_unifac_plugin.training.papers.factorization import Factorization
from mcm_unifac_plugin.training.papers.residual import PlainTerms, compiled_terms
from mcm_unifac_plugin.training.recipes import Recipe


class ActivityLikelihood:
    """Callable as a Pyro model."""

    def __init__(self, recipe: Recipe, data: Dataset, molecules: Sequence[Molecule], device: str) -> None:
        self.recipe = recipe
        systems = Systems.of(molecules, data.systems)
        self.factorization = Factorization(recipe, systems, molecules, device)
        states, state = States.of(systems, data.system, data["T"], data["x1"])
        self._terms: Callable[[Tensor, Tensor], Tensor] = (
            partial(compiled_terms, states=states) if device == "cpu" else PlainTerms(states, device)
        )
        is_enthalpy = data["kind"] == Kind.HE
        combinatorial = systems.combinatorial(states.system, states.x1)[state, data["which"]]
        counts = data.points_per_system()[data.system, data["kind"]].astype(float)
        weights = counts**-recipe.system_weighting
        self._place, self._units, self._observed, self._weights, self._zero = (
            torch.tensor(array, device=device)
            for array in (
                3 * state + np.where(is_enthalpy, 2, data["which"]),
                np.where(is_enthalpy, R / 1000, 1.0),
                np.where(is_enthalpy, data["value"] / 1000, data["value"] - combinatorial),
                weights / weights.mean(),
                np.zeros(()),
            )
        )

    def errors(self, latents: Mapping[str, Tensor]) -> Tensor:
        """Predicted less measured, for each point; hE in kJ/mol."""
        terms = self._terms(*self.factorization.parameters(latents))
        return terms.reshape(-1).index_select(0, self._place) * self._units - self._observed

    def __call__(self) -> None:
        prior = dist.Normal(self._zero, self.recipe.prior_std, validate_args=False)
        latents = {
            name: pyro.sample(name, prior.expand(shape).to_event(len(shape)))
            for name, shape in self.factorization.shapes.items()
        }
        noise = dist.Cauchy(self._zero, self.recipe.likelihood_scale, validate_args=False)
        pyro.factor("measurements", self._weights @ noise.log_prob(self.errors(latents)))
