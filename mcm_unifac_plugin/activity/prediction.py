"""Activity coefficients and excess enthalpies of many states at once."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from fluids.constants import R
from numpy.typing import ArrayLike

from mcm_unifac_plugin.activity import kernels
from mcm_unifac_plugin.activity.mixture import Mixture, mixture_of, resolve
from mcm_unifac_plugin.activity.states import checked_states
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import ComponentLike
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.jit import in_threads
from mcm_unifac_plugin.tables.catalogue import TableLike


@dataclass(frozen=True, eq=False)
class Prediction:
    """Results for n states of N components.

    Attributes
    ----------
    T, xs
        The states: (n,) in K, and (n, N).
    ln_gamma
        (n, N).
    hE
        Excess enthalpy, (n,), [J/mol].
    ln_gamma_std
        Standard deviation of `ln_gamma`, or None for a table without calibrated error bars.
    """

    components: list[str]
    table: str
    T: Floats
    xs: Floats
    ln_gamma: Floats
    hE: Floats
    ln_gamma_std: Floats | None = None

    @property
    def gamma(self) -> Floats:
        return np.exp(self.ln_gamma)

    @property
    def gE(self) -> Floats:
        """Excess Gibbs energy, (n,), [J/mol]."""
        energy: Floats = R * self.T * (self.xs * self.ln_gamma).sum(axis=1)
        return energy


def evaluate_states(mixture: Mixture, T: Floats, xs: Floats) -> tuple[Floats, Floats]:
    """ln γ and hE of states that are known to be valid."""
    ln_gamma, hE = np.empty(xs.shape), np.empty(len(T))
    molecules, interactions = mixture.molecules, mixture.interactions

    def evaluate(start: int, stop: int) -> None:
        share = slice(start, stop)
        work = kernels.new_work(molecules)
        kernels.predict_states(molecules, interactions, T[share], xs[share], work, ln_gamma[share], hE[share])
        hE[share] *= R

    in_threads(evaluate, len(T))
    return ln_gamma, hE


def predict(
    components: Iterable[ComponentLike], T: ArrayLike, xs: ArrayLike, table: TableLike | None = None
) -> Prediction:
    """ln γ and hE for arrays of states.

    Parameters
    ----------
    components
        N names, CAS numbers, InChIKeys, SMILES or dicts of subgroup counts.
    T
        Temperatures, (n,) or one for all states, [K].
    xs
        Mole fractions, (n, N) or one composition for all states.
    table
        A table, its name or its folder.

    Examples
    --------
    >>> result = predict(["ethanol", "water"], T=340.0, xs=[[0.4, 0.6]], table="mod-unifac-2.0")
    >>> result.gamma.round(5)
    array([[1.33324, 1.29141]])
    """
    mixture = mixture_of(*resolve(components, table))
    T, xs = checked_states(T, xs, len(mixture.names))
    if len(T):
        mixture.warn_if_extrapolated(T.min(), T.max())
    ln_gamma, hE = evaluate_states(mixture, T, xs)
    if not np.isfinite(ln_gamma.sum() + hE.sum()):
        raise InputError(f"The activity coefficients overflow between {T.min()} and {T.max()} K.")
    return Prediction(mixture.names, mixture.table_name, T, xs, ln_gamma, hE)
