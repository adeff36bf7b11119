"""Training the thesis's matrix completion methods, which differ only in their settings and physical model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.errors import MissingPropertyError
from mcm_unifac_plugin.numerics.low_rank import (
    Entries,
    Factorization,
    Prior,
    factorize,
    informed_prior,
)
from mcm_unifac_plugin.properties.factor_model import FactorModel, baseline_curves
from mcm_unifac_plugin.properties.model import PropertyModel
from mcm_unifac_plugin.properties.quantities import (
    SLOPE_SCALE,
    T_NODES,
    T_ZERO,
    slope_terms,
    temperature_terms,
)
from mcm_unifac_plugin.properties.similarity import SigmaProfiles
from mcm_unifac_plugin.training.properties.imputation import imputed
from mcm_unifac_plugin.training.properties.points import Points

Fit: TypeAlias = Callable[[Points], PropertyModel]
_MOST_SYNTHETIC_SYSTEMS = 60_000
_SYNTHETIC_SCALE = 0.2


@dataclass(frozen=True)
class Variant:
    """One of the thesis's methods.

    Attributes
    ----------
    scale, robust
        Of the likelihood of measurements, which is Cauchy if robust and else normal.
    distils
        The physical model that a first step is fitted to.
    fixed_stds
        The second step's prior for informed components and for others, if it is not scaled from the first step.
    boosts
        The physical model whose residuals are completed.
    threshold
        Above this similarity, imputed values are added to the measurements.
    """

    factorization: Factorization
    scale: float
    robust: bool = True
    distils: str | None = None
    fixed_stds: tuple[float, float] | None = None
    boosts: str | None = None
    threshold: float | None = None


def _terms(T: Floats, isothermal: float | None) -> Floats:
    return np.ones((len(T), 1)) if isothermal else temperature_terms(T)


def _joined(*parts: Entries) -> Entries:
    return Entries(*map(np.concatenate, zip(*parts, strict=True)))


def _measured_entries(points: Points, T: float | None, scale: float) -> Entries:
    rows = points.medians() if T is None else points.rows.groupby(["i", "j"])[["T", "value"]].median().reset_index()
    i, j, at = (rows[name].to_numpy() for name in ("i", "j", "T"))
    values = Entries(i, j, _terms(at, T), rows.value.to_numpy(), np.full(len(rows), scale))
    if T is not None:
        return values
    unit = SLOPE_SCALE * T_ZERO
    has = rows.slope.notna().to_numpy()
    return _joined(
        values,
        Entries(i[has], j[has], slope_terms(at[has]) / unit, rows.slope.to_numpy()[has] / unit, values.scale[has]),
    )


def _physical_curves(name: str, points: Points, T: float | None) -> Floats:
    solutes, solvents = (np.unique(points.rows[role]) for role in "ij")
    curves = np.full((len(points.components), len(points.components), 3), np.nan, np.float32)
    sides = ([points.components[place] for place in side] for side in (solutes, solvents))
    curves[np.ix_(solutes, solvents)] = baseline_curves(name, *sides, T)  # type: ignore[call-arg, arg-type]
    curves[np.diag_indices(len(curves))] = np.nan
    return curves


def _prior(variant: Variant, points: Points, T: float | None, seed: int) -> Prior:
    broad = variant.factorization.broad_prior(len(points.components), 1 if T else 3)
    if variant.distils is None:
        return broad
    curves = _physical_curves(variant.distils, points, T)
    pairs = np.random.default_rng(seed).permutation(np.argwhere(~np.isnan(curves[..., 0])))
    i, j = pairs[: _MOST_SYNTHETIC_SYSTEMS // (1 if T else 3)].T
    if not len(i):
        raise MissingPropertyError(f"{variant.distils} applies to no system of these components. Use mcm-data.")
    parts = []
    for node in [T] if T else T_NODES:
        terms = _terms(np.full(len(i), node), T)
        parts.append(
            Entries(i, j, terms, (curves[i, j, : terms.shape[1]] * terms).sum(axis=1), np.full(len(i), variant.scale))
        )
    posterior = factorize(_joined(*parts), broad, True, seed)
    informed = np.array([np.isin(np.arange(len(curves)), side) for side in (i, j)])
    if variant.fixed_stds is None:
        return informed_prior(posterior, informed, broad)
    inside, outside = variant.fixed_stds
    return informed_prior(posterior, informed, broad._replace(std=outside * (broad.std > 0)), inside)


def factor_fit(
    variant: Variant, points: Points, profiles: SigmaProfiles | None, seed: int, fields: Mapping[str, Any]
) -> Fit:
    """The way to fit any part of the points. What does not depend on the measurements is done once."""
    T = fields["T"]
    prior = _prior(variant, points, fields["T"], seed)
    boosted = _physical_curves(variant.boosts, points, T) if variant.boosts else None
    scores = profiles.scores_among(points.components) if profiles and variant.threshold else None

    def fit(part: Points) -> FactorModel:
        if boosted is not None:
            part = part.keep(~np.isnan(boosted[part.rows.i, part.rows.j, 0]), f"{variant.boosts} does not apply")
        entries = _measured_entries(part.require(fields["quantity"]), T, variant.scale)
        if boosted is not None:
            physical = boosted[entries.solute, entries.solvent, : entries.terms.shape[1]] * entries.terms
            entries = entries._replace(value=entries.value - physical.sum(axis=1))
        if scores is not None and variant.threshold:
            values = imputed(scores, entries.solute, entries.solvent, entries.value, variant.threshold)
            values[entries.solute, entries.solvent] = np.nan
            i, j = np.nonzero(~np.isnan(values))
            entries = _joined(
                entries, Entries(i, j, np.ones((len(i), 1)), values[i, j], np.full(len(i), _SYNTHETIC_SCALE))
            )
        sides = factorize(entries, prior, variant.robust, seed)
        arrays = {
            "mean": np.array([side.mean for side in sides]),
            "covariance": np.array([side.covariance for side in sides]),
            "noise": np.array(variant.scale),
            "boosts": np.array(variant.boosts or ""),
        }
        return FactorModel(arrays=arrays, **part.evidence(), **fields)

    return fit
