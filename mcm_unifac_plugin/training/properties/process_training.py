"""Training the dilution process: its hyperparameters, then the weight of each observation."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints, single_precision
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.numerics.gaussian_process import robust_weights
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.properties import process_kernel
from mcm_unifac_plugin.properties.baselines import dortmund_coefficients
from mcm_unifac_plugin.properties.catalogue import load_property
from mcm_unifac_plugin.properties.model import PropertyModel
from mcm_unifac_plugin.properties.molecule_features import Molecules
from mcm_unifac_plugin.properties.process_kernel import Hyperparameters, Rows
from mcm_unifac_plugin.properties.process_model import ProcessModel
from mcm_unifac_plugin.properties.quantities import GAMMA_INF, HENRY
from mcm_unifac_plugin.properties.structure_process import HYPER_PREFIX
from mcm_unifac_plugin.training.extra import require_pyro
from mcm_unifac_plugin.training.properties.points import Points
from mcm_unifac_plugin.training.properties.process_observations import Observed, observations
from mcm_unifac_plugin.training.properties.row_covariance import RowCovariance

MOST_COMPONENTS = 8000
# Products of kernels, learning steps, and the weight of the other kinds of observation in that learning.
_SETTINGS = {GAMMA_INF: (2, 400, 0.4), HENRY: (3, 600, 0.25)}
_FEWEST_SYSTEMS_TO_LEARN = 2000
_BATCH, _ROUNDS = 600, 3


def noise_variance(xp: Any, hyper: Hyperparameters, descriptors: Any, observed: Observed) -> Any:
    std = xp.exp(hyper["ln_noise"][observed.kind]) * process_kernel.roughness(xp, hyper, descriptors, observed.rows)
    return std**2 / observed.span + 1e-4


class _Batches:
    """Sets of observations around one of the wanted kind, such as would decide a prediction there."""

    def __init__(
        self, observed: Observed, descriptors: Floats, overlaps: Floats, wanted: int, other_weight: float,
        random: np.random.Generator,
    ) -> None:  # fmt: skip
        self._observed, self._descriptors, self._overlaps, self._random = observed, descriptors, overlaps, random
        self._weights = np.where(observed.kind == wanted, 1.0, other_weight)
        # Salts have many points on few solutes, and would take up most batches.
        chances = (observed.kind == wanted) * np.where(observed.rows.channels[:, 3] == 0, 0.3, 1.0)
        self._chances = chances / chances.sum()
        self._apart = process_kernel.unlikeness(descriptors, descriptors, overlaps)

    def _choose(self) -> Ints:
        rows = self._observed.rows
        random = self._random
        size = len(self._apart)
        centre = random.choice(len(self._chances), p=self._chances)
        is_mixture = rows.liquid > 0
        distances = []
        for own, other in ((rows.solute, rows.solvent), (rows.solvent, rows.solute)):
            apart = self._apart[own[centre]] + random.normal(0, 0.25, size)
            apart[own[is_mixture & (other == other[centre])]] -= 0.5
            apart[own[centre]] -= 0.5
            distances.append(apart[own])
        total = (
            distances[0]
            + np.where(is_mixture, distances[1], -0.2)
            + 0.5 * (rows.channels[:, 0] == 0) * random.random(len(is_mixture))
        )
        chosen = np.argpartition(total, min(_BATCH, len(total) - 1))[:_BATCH]
        # A system's rows stay together, so that the first is predicted as an unseen system would be.
        system = np.unique(rows.solute[chosen] * size + rows.solvent[chosen], return_inverse=True)[1]
        return chosen[
            np.argsort(random.random(len(chosen))[system] * np.where(is_mixture[chosen], 1, 0.5), kind="stable")
        ]

    def __call__(self, xp: Any, hyper: Hyperparameters) -> tuple[Any, ...]:
        def tensor(array: Any) -> Any:
            return xp.asarray(array, dtype=xp.float32 if array.dtype.kind == "f" else None)

        at = self._choose()
        part = self._observed.take(at)
        descriptors = tensor(self._descriptors)
        overlaps = tensor(self._overlaps)
        part = Observed(Rows(*map(tensor, part.rows)), *map(tensor, part[1:]))
        covariance = process_kernel.covariance_among(
            xp, hyper, descriptors, lambda a, b: overlaps[a[:, None], b], part.rows
        )
        return (
            covariance + xp.diag(noise_variance(xp, hyper, descriptors, part)),
            part.value - process_kernel.prior_mean(hyper, part.rows),
            tensor(self._weights[at] * np.linspace(0.2, 1.8, len(at))),
            1e-4 * sum((hyper[name] ** 2).sum() for name in ("amplitudes", "noise_amplitudes")),
        )


def process_fit(
    points: Points,
    steps: int | None,
    seed: int,
    progress: Progress,
    fields: Mapping[str, Any],
    references: Sequence[str] = (),
) -> Callable[[Points], PropertyModel]:
    """The way to fit any part of the points, under hyperparameters that are learned once.

    Too few points to learn them from take those of the shipped model.
    """
    if len(points.components) > MOST_COMPONENTS:
        raise DataError(
            f"The process takes up to {MOST_COMPONENTS:,} components, and the data have {len(points.components):,}."
        )
    quantity = fields["quantity"]
    random = np.random.default_rng(seed)
    unifac = dortmund_coefficients(DORTMUND.published_table)
    molecules = Molecules.of(points.components, unifac)
    everyone = np.arange(len(points.components))
    described = molecules.descriptors[~np.isnan(molecules.descriptors[:, 0])]
    if not len(described):
        raise DataError("The process needs structures, and no component of the data has one. Use mcm-data.")
    molecules.descriptors[np.isnan(molecules.descriptors[:, 0])] = single_precision(np.median(described, axis=0))
    observed = observations(points, molecules, unifac, references)
    overlaps = molecules.overlaps(everyone, everyone)
    products, usual_steps, other_weight = _SETTINGS[quantity]
    if steps is None and points.of(quantity).report()["systems"] < _FEWEST_SYSTEMS_TO_LEARN:
        shipped = load_property(quantity.name)
        assert isinstance(shipped, ProcessModel)
        hyper, standard = shipped.hyperparameters, shipped.arrays["standard"]
        descriptors = process_kernel.standardized(molecules.descriptors, standard)
    else:
        require_pyro()
        from mcm_unifac_plugin.training.properties.hyperparameters import learn

        standard = np.array([described.mean(axis=0), np.where(np.ptp(described, axis=0), described.std(axis=0), 1.0)])
        descriptors = process_kernel.standardized(molecules.descriptors, standard)
        batches = _Batches(observed, descriptors, overlaps, 2 * (quantity == HENRY), other_weight, random)
        hyper = learn(
            batches, process_kernel.starting_hyperparameters(products, random), steps or usual_steps, progress
        )
    fixed = {HYPER_PREFIX + name: values for name, values in hyper.items()} | {"standard": standard, "unifac": unifac}
    fixed |= {name: getattr(molecules, name) for name in ("descriptors", "groups", "pieces")}
    weights = np.zeros(len(observed.value))
    noise = noise_variance(np, hyper, descriptors, observed)

    def fit(part: Points) -> ProcessModel:
        """A part lacks whole systems. It starts from the fit to all, and keeps that fit's outliers."""
        has = np.eye(len(everyone), dtype=bool)
        has[part.rows.i, part.rows.j] = True
        at = np.flatnonzero(has[observed.rows.solute, observed.rows.solvent])
        rounds = 1 if weights.any() else _ROUNDS
        rows = observed.rows.take(at)
        task = "Calibration" if weights.any() else "Weights"
        progress(task, 0, rounds)
        prior = RowCovariance(hyper, descriptors, overlaps, rows)
        weights[at], noise[at] = robust_weights(
            prior.times, list(prior.blocks(random)), observed.value[at] - process_kernel.prior_mean(hyper, rows),
            noise[at], rounds, weights[at], lambda done: progress(task, done, rounds),
        )  # fmt: skip
        arrays = fixed | rows._asdict() | {"weights": weights[at], "noise": single_precision(noise[at])}
        evidence = part.evidence()
        evidence["T_spans"] = (part if quantity == HENRY else part.of(quantity)).T_spans()
        return ProcessModel(arrays=arrays, **evidence, **fields)

    return fit
