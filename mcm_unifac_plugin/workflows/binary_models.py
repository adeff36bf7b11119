"""UNIQUAC and NRTL in the form that simulators take: a + b/T for each ordered pair."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from thermo import NRTL, UNIQUAC

from mcm_unifac_plugin.activity.molecules import evaluate_states, uniquac_molecules
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.display import Displayed

EQUATIONS = {
    "uniquac": "ln(tau_ij) = a_ij + b_ij/T; T in K, a without unit, b in K",
    "nrtl": "tau_ij = a_ij + b_ij/T, G_ij = exp(-alpha_ij*tau_ij); T in K, a and alpha without unit, b in K",
}


def nrtl_ln_gamma(a: Floats, b: Floats, alpha: Floats, T: Floats, xs: Floats) -> Floats:
    tau = a + b / T[:, None, None]
    G = np.exp(-alpha * tau)
    sums = np.einsum("sk,skj->sj", xs, G)
    means = np.einsum("sk,skj->sj", xs, tau * G) / sums
    ln_gamma: Floats = means + np.einsum("sij,sj->si", G * (tau - means[:, None]), xs / sums)
    return ln_gamma


def uniquac_ln_gamma(a: Floats, b: Floats, sizes: Floats, T: Floats, xs: Floats) -> Floats:
    return evaluate_states(uniquac_molecules(*sizes), np.array([-b, -a, np.zeros_like(a)]), T, xs)[0]


@dataclass(frozen=True, eq=False, repr=False)
class BinaryParameters(Displayed):
    """Pair parameters of a list of components; `fit_binaries` makes them.

    Attributes
    ----------
    model
        "uniquac", with ln τ_ij = a_ij + b_ij / T, or "nrtl", with τ_ij = a_ij + b_ij / T.
    sizes
        UNIQUAC's r and q, (2, N).
    alpha
        NRTL's non-randomness, (N, N).
    T_range
        The temperatures of the fit in K; None if these are a table's own parameters.
    errors
        For each pair, and for the whole mixture: the ``mean`` and ``largest`` deviation from the table's ln γ in
        stable liquids, and whether both agree on if the liquid splits (``same_split``).
    """

    model: str
    components: Sequence[Component]
    a: Floats
    b: Floats
    sizes: Floats = field(default_factory=lambda: np.empty((2, 0)))
    alpha: Floats = field(default_factory=lambda: np.empty((0, 0)))
    T_range: tuple[float, float] | None = None
    errors: pd.DataFrame = field(default_factory=pd.DataFrame)

    def ln_gamma(self, T: Floats, xs: Floats) -> Floats:
        if self.model == "nrtl":
            return nrtl_ln_gamma(self.a, self.b, self.alpha, T, xs)
        return uniquac_ln_gamma(self.a, self.b, self.sizes, T, xs)

    def to_thermo(self, T: float = 298.15, xs: Sequence[float] | None = None) -> Any:
        """thermo's ``UNIQUAC`` or ``NRTL`` with these parameters."""
        state = {"T": T, "xs": [1 / len(self.a)] * len(self.a) if xs is None else list(xs)}
        taus = {"tau_as": self.a.tolist(), "tau_bs": self.b.tolist()}
        if self.model == "nrtl":
            return NRTL(alpha_cs=self.alpha.tolist(), **state, **taus)
        return UNIQUAC(rs=self.sizes[0].tolist(), qs=self.sizes[1].tolist(), **state, **taus)

    def to_frame(self) -> pd.DataFrame:
        """One row for each ordered pair."""
        names = np.array([entry.name for entry in self.components], dtype=object)
        i, j = np.nonzero(1 - np.eye(len(names)))
        frame = pd.DataFrame({"i": names[i], "j": names[j], "a_ij": self.a[i, j], "b_ij_K": self.b[i, j]})
        return frame.assign(alpha_ij=self.alpha[i, j]) if self.model == "nrtl" else frame

    def _parts(self) -> list[Any]:
        return [EQUATIONS[self.model], self.to_frame(), self.errors]
