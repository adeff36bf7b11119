"""The methods for each property, with the thesis's settings, and training by any of them."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any, Literal

from mcm_unifac_plugin.data.reading import Sources
from mcm_unifac_plugin.data.reduction import Limits
from mcm_unifac_plugin.errors import InputError, unknown_choice
from mcm_unifac_plugin.inputs import checked_number
from mcm_unifac_plugin.numerics.low_rank import Factorization
from mcm_unifac_plugin.progress import Progress, reporting
from mcm_unifac_plugin.properties.model import PropertyModel
from mcm_unifac_plugin.properties.quantities import DIFFUSION, GAMMA_INF, HENRY, T_STANDARD, Quantity, quantity_named
from mcm_unifac_plugin.properties.similarity import ProfilesLike, SigmaProfiles, load_profiles
from mcm_unifac_plugin.tables.folder import files_to_replace
from mcm_unifac_plugin.training.properties.diffusion_training import Arrays, diffusion_fit, in_liquids
from mcm_unifac_plugin.training.properties.factor_training import Variant, factor_fit
from mcm_unifac_plugin.training.properties.imputation import similarity_fit
from mcm_unifac_plugin.training.properties.points import Points, load_points
from mcm_unifac_plugin.training.properties.process_training import process_fit
from mcm_unifac_plugin.training.properties.scoring import calibrated

PROCESS, SIMILARITY = "process", "similarity"
_THRESHOLD = 0.93
_GAMMA_DATA = Variant(Factorization(4, 0.8), 0.15)
_WHISKY = replace(_GAMMA_DATA, distils="mod-unifac-1.0", fixed_stds=(0.5, 3.0))
_HENRY_DATA = Variant(Factorization(4, 1.0, 10.0), 0.2, robust=False)
_HENRY_OVER_T = Variant(Factorization(3, 1.0, 10.0), 0.15)
_DIFFUSION_DATA = Variant(Factorization(2, 1.0), 0.2)
# The first method of each property is its default.
METHODS: dict[Quantity, dict[str, Variant | None]] = {
    GAMMA_INF: {
        PROCESS: None, "mcm-data": _GAMMA_DATA, "whisky": _WHISKY,
        "blended-whisky": replace(_WHISKY, threshold=_THRESHOLD), SIMILARITY: None,
    },
    HENRY: {
        PROCESS: None, "mcm-data": _HENRY_DATA, "mcm-hybrid": replace(_HENRY_DATA, distils="psrk"), SIMILARITY: None,
    },
    DIFFUSION: {
        "boosting": replace(_DIFFUSION_DATA, boosts="segwe"), "mcm-data": _DIFFUSION_DATA,
        "whisky": replace(_DIFFUSION_DATA, distils="segwe"), PROCESS: None,
    },
}  # fmt: skip


@dataclass(frozen=True)
class Plan:
    """All that decides a property model, apart from the data."""

    quantity: Quantity
    method: str
    T: float | None
    variant: Variant | None
    profiles: SigmaProfiles | None
    threshold: float
    steps: int | None
    seed: int
    references: tuple[str, ...] = ()
    viscosity: Arrays | None = None

    def usable(self, points: Points) -> Points:
        if self.method != PROCESS:
            points = points.of(self.quantity).of_pairs().at(self.T)
        elif self.quantity == DIFFUSION:
            points = in_liquids(points.of(DIFFUSION))
        else:
            points = points.of(GAMMA_INF, HENRY)
        return points.require(self.quantity).compact()

    def train(self, points: Points, progress: Progress) -> PropertyModel:
        points = self.usable(points.credible() if self.method == PROCESS else points)
        fields = {"quantity": self.quantity, "method": self.method, "components": points.components, "T": self.T}
        if self.variant is not None:
            fit = factor_fit(self.variant, points, self.profiles, self.seed, fields)
        elif self.profiles is not None and self.method == SIMILARITY:
            fit = similarity_fit(self.profiles, self.threshold, fields)
        elif self.quantity == DIFFUSION:
            fit = diffusion_fit(points, self.steps, self.viscosity, self.seed, progress, fields)
        else:
            fit = process_fit(points, self.steps, self.seed, progress, fields, self.references)
        model = calibrated(fit, points, self.quantity, self.seed)
        recipe = {"method": self.method, "steps": self.steps, "seed": self.seed} | (
            asdict(self.variant) if self.variant else {}
        )
        return replace(model, provenance={"recipe": recipe, **model.provenance})


def needs_profiles(quantity: Quantity, method: str) -> bool:
    variant = METHODS[quantity][method]
    return method == SIMILARITY or bool(variant and variant.threshold)


def plan_for(
    name: str, method: str | None = None, *, T: float | Literal["default"] | None = "default",
    profiles: ProfilesLike | None = None, threshold: float = _THRESHOLD, rank: int | None = None,
    steps: int | None = None, seed: int = 0, references: Sequence[str] = (), viscosity: Arrays | None = None,
) -> Plan:  # fmt: skip
    quantity = quantity_named(name)
    method = method or next(iter(METHODS[quantity]))
    if method not in METHODS[quantity]:
        raise InputError(unknown_choice("method", method, METHODS[quantity]))
    for label, value, least in (("rank", rank, 1), ("steps", steps, 1), ("seed", seed, 0)):
        if value is not None and not (isinstance(value, Integral) and value >= least):
            raise InputError(f"{label} must be a whole number of at least {least}, not {value!r}.")
    if not 0 <= threshold < 1:
        raise InputError(f"threshold must lie between 0 and 1, not {threshold}.")
    at = (None if method == PROCESS else T_STANDARD) if T == "default" else T and checked_number(T, "T")
    if at is not None and (not at or method == PROCESS):
        raise InputError("T must be positive, and the process takes all temperatures.")
    if needs_profiles(quantity, method) and (profiles is None or at is None):
        raise InputError(f"{method} holds at one temperature, and needs σ-profiles: name them with --profiles.")
    variant = METHODS[quantity][method]
    if variant and at is None and quantity == HENRY:
        variant = replace(_HENRY_OVER_T, distils=variant.distils)
    if variant:
        factorization = replace(variant.factorization, rank=rank or variant.factorization.rank)
        variant = replace(variant, factorization=factorization, threshold=variant.threshold and threshold)
    loaded = None if profiles is None else load_profiles(profiles)
    sources = (references,) if isinstance(references, str) else tuple(references)
    return Plan(quantity, method, at, variant, loaded, threshold, steps, seed, sources, viscosity)


def train_property(
    name: str,
    data: Sources | Points,
    out: str | os.PathLike[str] | None = None,
    method: str | None = None,
    *,
    overwrite: bool = False,
    limits: Limits | None = None,
    progress: bool | Progress = False,
    **settings: Any,
) -> PropertyModel:
    """Complete the matrix of "gamma-inf", "henry" or "diffusion" from measurements.

    Parameters
    ----------
    method
        For gamma-inf: "process" (the default), "mcm-data", "whisky", "blended-whisky" or "similarity". For henry:
        "process", "mcm-data", "mcm-hybrid" or "similarity". For diffusion: "boosting" (the default), "mcm-data",
        "whisky" or "process".
    **settings
        ``T``: the one temperature of any method but the process, 298.15 K by default; None for all temperatures.
        ``profiles`` and ``threshold`` for the methods that use similarity; ``rank``; ``seed``; and ``steps`` for
        the process's hyperparameters. ``references`` are the sources, as a column ``source`` names them, whose
        γ∞ or Henry's constants the process is to follow within a few per cent.
    """
    plan = plan_for(name, method, **settings)
    if out is not None:
        files_to_replace(Path(out), overwrite)
    points = load_points(data, limits)
    with reporting(progress) as report:
        model = plan.train(points, report)
    if out is not None:
        model.save(out, overwrite)
    return model
