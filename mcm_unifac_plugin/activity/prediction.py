"""Activity coefficients and excess enthalpies of many states at once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from fluids.constants import R
from numpy.typing import ArrayLike

from mcm_unifac_plugin.activity.mixture import extrapolated, mixture_of, resolve
from mcm_unifac_plugin.activity.uncertainty import hE_std, ln_gamma_std
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import ComponentLike
from mcm_unifac_plugin.display import Displayed
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.inputs import checked_states
from mcm_unifac_plugin.tables.catalogue import TableLike


@dataclass(frozen=True, eq=False, repr=False)
class Prediction(Displayed):
    """Results for n states of N components.

    Attributes
    ----------
    T, xs
        The states: (n,) in K, and (n, N).
    ln_gamma
        (n, N).
    hE
        Excess enthalpy, (n,), [J/mol].
    extrapolated
        Components on which a UNIQUAC table has no data, and which it placed by their groups.
    """

    components: list[str]
    table: str
    T: Floats
    xs: Floats
    ln_gamma: Floats
    hE: Floats
    extrapolated: list[str]
    _std: Callable[[], Floats] | None = field(repr=False)
    _hE_std: Callable[[], Floats | None] | None = field(default=None, repr=False)

    @cached_property
    def ln_gamma_std(self) -> Floats | None:
        """The standard deviation of `ln_gamma`, computed on first use; None if the table has no error bars."""
        return None if self._std is None else self._std()

    @cached_property
    def hE_std(self) -> Floats | None:
        """The standard deviation of `hE`, [J/mol], computed on first use. Only an association table has one."""
        return None if self._hE_std is None else self._hE_std()

    def to_frame(self) -> Any:
        """A DataFrame with one row a state."""
        import pandas as pd

        labels = [f"{prefix}_{name}" for prefix in ("x", "ln_gamma") for name in self.components]
        return pd.DataFrame(np.column_stack([self.T, self.xs, self.ln_gamma, self.hE]), columns=["T", *labels, "hE"])

    def _parts(self) -> list[Any]:
        return [f"{self.table}: T in K, hE in J/mol", self.to_frame()]

    @property
    def gamma(self) -> Floats:
        return np.exp(self.ln_gamma)

    @property
    def gE(self) -> Floats:
        """Excess Gibbs energy, (n,), [J/mol]."""
        energy: Floats = R * self.T * (self.xs * self.ln_gamma).sum(axis=1)
        return energy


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
    substances, loaded = resolve(components, table)
    mixture = mixture_of(substances, loaded)
    T, xs = checked_states(T, xs, len(mixture.names))
    if len(T):
        mixture.warn_if_extrapolated(T.min(), T.max())
    ln_gamma, hE = mixture.evaluate(T, xs)
    if not np.isfinite(ln_gamma.sum() + hE.sum()):
        raise InputError(f"The activity coefficients overflow between {T.min()} and {T.max()} K.")
    std = partial(ln_gamma_std, substances, loaded, mixture, T, xs) if loaded.has_error_bars else None
    of_hE = partial(hE_std, substances, loaded, mixture, T, xs)
    return Prediction(mixture.names, loaded.name, T, xs, ln_gamma, hE, extrapolated(substances, loaded), std, of_hE)
