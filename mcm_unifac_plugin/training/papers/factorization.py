"""How latent features make interaction parameters, during the fit and in the finished table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch
from fluids.constants import R
from torch import Tensor

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.tables.uniquac import FactorTable, PairTable, product_moments
from mcm_unifac_plugin.training.binary_systems import Molecule, Systems
from mcm_unifac_plugin.training.recipes import Recipe


class Factorization:
    """A recipe's latent variables for the site pairs that some systems need."""

    def __init__(self, recipe: Recipe, systems: Systems, molecules: Sequence[Molecule], device: str) -> None:
        self.recipe, self.molecules = recipe, molecules
        scheme = recipe.group_scheme
        self.size = len(scheme.main_groups) if scheme else len(molecules)
        codes, position = np.unique(systems.rows * self.size + systems.columns, return_inverse=True)
        self.pairs = np.divmod(codes, self.size)
        mirror = np.searchsorted(codes, self.pairs[1] * self.size + self.pairs[0])
        unordered = np.unique(np.minimum(mirror, np.arange(len(codes))), return_inverse=True)[1]
        self._rows, self._columns, self._position, self._mirror, self._unordered = (
            torch.tensor(array, device=device) for array in (*self.pairs, position, mirror, unordered)
        )

    @property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        features = (self.size, self.recipe.rank)
        pairs = len(self._rows)
        by_form: dict[str, dict[str, tuple[int, ...]]] = {
            "asymmetric": {"theta": features, "beta": features},
            "symmetric": {"theta": features, "beta": features, "like": (self.size,)},
            "free": {"pair": (pairs,)},
            "free-symmetric": {"pair": (pairs // 2,), "like": (self.size,)},
        }
        slopes = {"theta_b": features, "beta_b": features} if self.recipe.slope_scale else {}
        return by_form[self.recipe.form] | slopes

    def _products(self, theta: Tensor, beta: Tensor) -> Tensor:
        return (theta.index_select(0, self._rows) * beta.index_select(0, self._columns)).sum(dim=1)

    def _pair_energies(self, latents: Mapping[str, Tensor]) -> Tensor:
        if "pair" in latents:
            energies = latents["pair"].index_select(0, self._unordered) if "like" in latents else latents["pair"]
        else:
            energies = self._products(latents["theta"], latents["beta"])
            energies = energies + energies.index_select(0, self._mirror) if "like" in latents else energies
        if "like" in latents:
            energies = energies - latents["like"].index_select(0, self._columns)
        return self.recipe.energy_scale * energies

    def parameters(self, latents: Mapping[str, Tensor]) -> tuple[Tensor, Tensor]:
        """a and b of all systems, in the kernel's order."""
        a = self._pair_energies(latents).index_select(0, self._position)
        if not self.recipe.slope_scale:
            return a, torch.zeros_like(a)
        b = self.recipe.slope_scale * self._products(latents["theta_b"], latents["beta_b"])
        return a, b.index_select(0, self._position)

    def table(self, posterior: Mapping[str, Floats], components: Sequence[Component], **fields: Any) -> Table:
        """The table of the posterior means. Each latent has its mean and deviation along the first axis."""
        if self.recipe.group_scheme:
            return self._group_table(posterior, fields)
        fields |= {
            "components": tuple(components),
            "r": [entry.r for entry in self.molecules],
            "q": [entry.q for entry in self.molecules],
        }
        if "pair" in posterior:
            means = {name: torch.tensor(values[0], device=self._rows.device) for name, values in posterior.items()}
            b = np.where(np.eye(self.size), 0.0, np.nan)
            b[self.pairs] = -self._pair_energies(means).cpu().numpy()
            return PairTable(a=b * 0.0, b=b, **fields)
        joules = self.recipe.energy_scale * R
        like = posterior["like"] * joules if "like" in posterior else None
        return FactorTable(theta=posterior["theta"] * joules, beta=posterior["beta"], like=like, **fields)

    def _group_table(self, posterior: Mapping[str, Floats], fields: Mapping[str, Any]) -> GroupTable:
        off_diagonal = 1.0 - np.eye(self.size)
        a, variance = product_moments(*posterior["theta"], *posterior["beta"])
        if "like" in posterior:
            like, like_std = posterior["like"]
            a, variance = a + a.T - like, variance + variance.T + like_std**2
        scale = self.recipe.energy_scale * off_diagonal
        matrices: dict[str, Any] = {"a": scale * a, "a_std": scale * np.sqrt(variance), "b": np.zeros_like(a)}
        if self.recipe.slope_scale:
            b, variance = product_moments(*posterior["theta_b"], *posterior["beta_b"])
            scale = self.recipe.slope_scale * off_diagonal
            matrices |= {"b": scale * b, "b_std": scale * np.sqrt(variance)}
        return GroupTable(scheme=self.recipe.scheme, c=np.zeros_like(a), **matrices, **fields)
