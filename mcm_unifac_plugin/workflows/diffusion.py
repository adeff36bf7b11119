"""Diffusion coefficients of a dilute solute, by the model and by correlations, and of a binary at any composition."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import logit

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_of, resolve
from mcm_unifac_plugin.activity.model import evenly_mixed
from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.components.identity import Component, ComponentLike, require_distinct, resolve_all
from mcm_unifac_plugin.components.viscosity import FASTEST_DIFFUSION, require_liquid, viscosity_range
from mcm_unifac_plugin.display import Displayed
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.errors import (
    ExtrapolationWarning,
    InputError,
    MissingPropertyError,
    NeglectedPhysicsWarning,
    unknown_choice,
    warn,
)
from mcm_unifac_plugin.inputs import checked_fractions, checked_number
from mcm_unifac_plugin.properties.catalogue import PropertyLike, load_property
from mcm_unifac_plugin.properties.diffusion_correlations import CORRELATIONS, by_correlation
from mcm_unifac_plugin.properties.quantities import DIFFUSION
from mcm_unifac_plugin.properties.solvents import SolventLike, checked_solvent, diffusion_rule, volume_shares
from mcm_unifac_plugin.tables.catalogue import TableLike
from mcm_unifac_plugin.tables.solids import Solvent

MODEL = "model"
# Fick's coefficient follows Γ to this power, which was chosen on a third of the measured binaries. Vignes's power of 1
# gives far too low a value for an alcohol in an alkane, and Moggridge (Chem. Eng. Sci. 2012, 71, 226) found 0.64.
_POWER_OF_GAMMA = 0.5
# The rule's deviation in ln D at x = 0.5. With it, the error bars cover 87 % of those binaries.
_OF_THE_RULE = 0.65


def _in_mixture(solute: Component, solvent: Solvent, T: float, method: str) -> float:
    in_each = [by_correlation(solute, entry, T, method) for entry in solvent.components]
    return float(np.prod(np.power(in_each, volume_shares(solvent))))


def _warn_of_viscosities(solvent: Solvent) -> None:
    for entry in solvent.components:
        if viscosity_range(entry) is None:
            warn(
                f"The correlations rest on thermo's estimate of the viscosity of {entry.name}, which may be off "
                "threefold.",
                ExtrapolationWarning,
            )


def diffusion_coefficient(
    solute: ComponentLike, solvent: SolventLike, T: float = 298.15, method: str = "segwe"
) -> float:
    """D at infinite dilution in m²/s, by "wilke-chang", "reddy-doraiswamy", "tyn-calus", "segwe" or "model".

    "model" is ``load_property("diffusion")``, which is the most accurate. None is meant for electrolytes. A mixed
    solvent is a dict of mole fractions.

    Examples
    --------
    >>> round(1e9 * diffusion_coefficient("ethanol", "water", 298.15, "wilke-chang"), 1)
    1.4
    """
    if method != MODEL and method not in CORRELATIONS:
        raise InputError(unknown_choice("correlation", method, [*CORRELATIONS, MODEL]))
    T = checked_number(T, "T")
    if method == MODEL:
        return float(load_property(DIFFUSION.name).predict(solute, solvent, T).value)
    (substance,), liquid = resolve_all([solute]), checked_solvent(solvent)
    value = _in_mixture(substance, liquid, T, method)
    _warn_of_viscosities(liquid)
    for doubt in diffusion_rule(liquid, np.array(T)).doubts:
        warn(f"This D∞ is an extrapolation: {doubt}.", ExtrapolationWarning)
    return value


def diffusion_estimates(solute: ComponentLike, solvent: SolventLike, T: float = 298.15) -> dict[str, float]:
    """D in m²/s by the "model", and then by each correlation for which thermo has the pure-component data."""
    (substance,), liquid, T = resolve_all([solute]), checked_solvent(solvent), checked_number(T, "T")
    correlated = {}
    for method in dict.fromkeys(["segwe", *CORRELATIONS]):
        with suppress(MissingPropertyError):
            correlated[method] = _in_mixture(substance, liquid, T, method)
    if correlated:
        _warn_of_viscosities(liquid)
    try:
        return {MODEL: diffusion_coefficient(substance, dict(zip(*liquid, strict=True)), T, MODEL), **correlated}
    except InputError as refusal:
        if not correlated:
            raise
        warn(f"Only the correlations give a value. {refusal}")
        return correlated


@dataclass(frozen=True, eq=False, repr=False)
class BinaryDiffusion(Displayed):
    """Of a binary liquid, at one composition or at an array of them. Coefficients are in m²/s.

    Attributes
    ----------
    fick, maxwell_stefan
        ``fick`` is ``maxwell_stefan`` times the ``thermodynamic_factor``. Both are NaN where that is not positive.
    thermodynamic_factor
        Γ = 1 + d ln γ1 / d ln x1.
    ln_std
        The standard deviation of ln `fick`.
    splits
        Whether the composition lies inside a miscibility gap.
    limits
        D at infinite dilution of the first component in the second, and of the second in the first.
    """

    components: list[str]
    T: float
    x1: Floats | float
    fick: Floats | float
    maxwell_stefan: Floats | float
    thermodynamic_factor: Floats | float
    ln_std: Floats | float
    splits: Mask | bool
    limits: tuple[float, float]

    def to_frame(self) -> pd.DataFrame:
        names = ("x1", "fick", "maxwell_stefan", "thermodynamic_factor", "ln_std", "splits")
        return pd.DataFrame({name: np.ravel(getattr(self, name)) for name in names})

    def _parts(self) -> list[Any]:
        return [f"{' + '.join(self.components)} at {self.T:g} K, in m²/s", self.to_frame()]


def _thermodynamic_factors(mixture: Mixture, T: float, x1: Floats) -> Floats:
    template, factors = evenly_mixed(mixture), []
    for x in x1.tolist():
        model = template.to_T_xs(T, [x, 1 - x])
        by_first, by_second = model.dgammas_dns()[0]
        factors.append(1 + x * (by_first - by_second) / model.gammas()[0])
    return np.array(factors)


def _limits(
    pair: Sequence[Component], T: float, given: Sequence[float | None] | None, model: PropertyLike
) -> tuple[Floats, Floats]:
    """ln D of each component in the other, and its deviation. A user's value is taken at its word."""
    if given is not None and not (isinstance(given, list | tuple | np.ndarray) and len(given) == 2):
        raise InputError("limits is D of the first component in the second, and of the second in the first.")
    values, stds = np.zeros(2), np.zeros(2)
    for place, value in enumerate((None, None) if given is None else given):
        if value is not None:
            if checked_number(value, "limits") > FASTEST_DIFFUSION:
                raise InputError(f"A diffusion coefficient of {value:g} m²/s is too large. Is it in cm²/s?")
            values[place] = np.log(value)
            continue
        if (loaded := load_property(model)).quantity != DIFFUSION:
            raise InputError(f"model= needs a model of diffusion, not one of {loaded.quantity.name}.")
        try:
            require_liquid(pair[1 - place], np.array(T))
        except InputError as refusal:
            raise InputError(
                f"{refusal} For a dilute solution of it, use diffusion_estimates (property predict diffusion). For a "
                "richer one, give limits= (--limits) that fit your own data."
            ) from None
        found = loaded.predict(pair[place], pair[1 - place], T)
        values[place], stds[place] = found.ln_value, found.ln_std
    return values, stds


def binary_diffusion(
    components: Iterable[ComponentLike],
    T: float,
    xs: ArrayLike,
    table: TableLike | None = None,
    *,
    limits: Sequence[float | None] | None = None,
    model: PropertyLike = "diffusion",
) -> BinaryDiffusion:
    """Fick's and Maxwell and Stefan's coefficient of a binary liquid: D_Fick = D12^x2 · D21^x1 · √Γ.

    Parameters
    ----------
    xs
        The two mole fractions, or rows of them.
    table
        The activity model that gives Γ. A rate-based model must use the same one with `maxwell_stefan`.
    limits
        Your own D12 and D21 in m²/s, where D12 is of the first component infinitely dilute in the second.
        One that is None comes from the `model`.

    Examples
    --------
    >>> round(1e9 * binary_diffusion(["benzene", "cyclohexane"], 298.15, [0.5, 0.5]).fick)
    2
    """
    pair, loaded = resolve(components, table)
    require_distinct(pair)
    if len(pair) != 2:
        raise InputError(f"Name two components, not {len(pair)}. diffusion_estimates takes a solute in a mixture.")
    T = checked_number(T, "T")
    fractions = checked_fractions(xs, 2, "xs")
    x1 = fractions[..., 0].ravel()
    mixture = mixture_of(pair, loaded)
    mixture.warn_if_extrapolated(T, T)
    ln_limits, stds = _limits(pair, T, limits, model)

    factors = _thermodynamic_factors(mixture, T, x1)
    stable_factors = np.where(factors > 0, factors, np.nan)
    fick = np.exp((1 - x1) * ln_limits[0] + x1 * ln_limits[1]) * stable_factors**_POWER_OF_GAMMA
    ln_std = np.linalg.norm([(1 - x1) * stds[0], x1 * stds[1], _OF_THE_RULE * np.sqrt(4 * x1 * (1 - x1))], axis=0)
    low, high = gap_edges(mixture, np.array([T]))[0]
    splits = ((low < logit(x1)) & (logit(x1) < high)) | (factors <= 0)
    if splits.any():
        warn(
            f"At {T:g} K and x1 = {x1[splits][0]:.3g}, {' + '.join(mixture.names)} is two liquids. Ask for each one.",
            NeglectedPhysicsWarning,
        )
    arrays = (x1, fick, fick / stable_factors, factors, ln_std, splits)
    shaped = [values.reshape(fractions.shape[:-1]) if fractions.ndim > 1 else values.item() for values in arrays]
    return BinaryDiffusion(mixture.names, T, *shaped, tuple(np.exp(ln_limits).tolist()))  # type: ignore[call-arg, arg-type]
