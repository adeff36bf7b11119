"""Training a `StructureProcess`: its hyperparameters on sets of like solutes, then the weight of each row."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcm_unifac_plugin.arrays import Floats, Ints, single_precision
from mcm_unifac_plugin.errors import DivergenceError
from mcm_unifac_plugin.numerics.gaussian_process import NUGGET, robust_weights
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.properties import process_kernel
from mcm_unifac_plugin.properties.molecule_features import Molecules
from mcm_unifac_plugin.properties.process_kernel import Hyperparameters, Rows
from mcm_unifac_plugin.properties.structure_process import HYPER_PREFIX
from mcm_unifac_plugin.training.properties.process_observations import Observed
from mcm_unifac_plugin.training.properties.process_training import noise_variance
from mcm_unifac_plugin.training.properties.row_covariance import RowCovariance

_BATCH, _ROUNDS = 600, 3
# Keeps the hundreds of amplitudes from following single molecules.
_PENALTY = 3e-4


class _Batches:
    """The rows of the solutes around one. Each solute's rows come together, in a random order of their systems.

    Rows of any kind but 0, such as melting points, come first, and their noise is not learned. Their values are
    nearly all zero, so that it would vanish, and the process with it.
    """

    def __init__(
        self, observed: Observed, descriptors: Floats, overlaps: Floats, most_of_one: int, random: np.random.Generator
    ) -> None:
        self._observed, self._descriptors, self._overlaps, self._random = observed, descriptors, overlaps, random
        self._apart = process_kernel.unlikeness(descriptors, descriptors, overlaps)
        self._most_of_one = most_of_one

    def _choose(self) -> Ints:
        rows = self._observed.rows
        random = self._random
        count = len(self._apart)
        apart = self._apart[random.choice(np.unique(rows.solute))] + random.normal(0, 0.15, count)
        order = np.lexsort((random.random(count)[rows.solvent], self._observed.kind == 0, apart[rows.solute]))
        solutes = rows.solute[order]
        starts = np.maximum.accumulate(np.arange(len(order)) * np.r_[True, solutes[1:] != solutes[:-1]])
        chosen = order[np.arange(len(order)) - starts < self._most_of_one][:_BATCH]
        return chosen[np.argsort(random.random(count)[rows.solute[chosen]], kind="stable")]

    def __call__(self, xp: Any, hyper: Hyperparameters) -> tuple[Any, ...]:
        def tensor(array: Any) -> Any:
            return xp.asarray(array, dtype=xp.float32 if array.dtype.kind == "f" else None)

        part = self._observed.take(self._choose())
        descriptors = tensor(self._descriptors)
        overlaps = tensor(self._overlaps)
        part = Observed(Rows(*map(tensor, part.rows)), *map(tensor, part[1:]))
        hyper = {**hyper, "ln_noise": xp.cat([hyper["ln_noise"][:1], hyper["ln_noise"][1:].detach()])}
        covariance = process_kernel.covariance_among(
            xp, hyper, descriptors, lambda a, b: overlaps[a[:, None], b], part.rows
        )
        return (
            covariance + xp.diag(noise_variance(xp, hyper, descriptors, part)),
            part.value - process_kernel.prior_mean(hyper, part.rows),
            tensor(np.linspace(0.3, 1.7, len(part.value))),
            _PENALTY * sum((hyper[name] ** 2).sum() for name in ("amplitudes", "noise_amplitudes")),
        )


class Kernels(NamedTuple):
    """Hyperparameters, with the centre and the spread of the descriptors that they were learned on."""

    hyper: Hyperparameters
    standard: Floats


def _all_overlaps(molecules: Molecules) -> Floats:
    everyone = np.arange(len(molecules))
    return molecules.overlaps(everyone, everyone)


def learned_kernels(
    molecules: Molecules,
    observed: Observed,
    start: Mapping[str, Floats],
    steps: int,
    most_of_one: int,
    random: np.random.Generator,
    progress: Progress,
) -> Kernels:
    """A batch takes `most_of_one` rows of a solute."""
    from mcm_unifac_plugin.training.properties.hyperparameters import learn

    own = molecules.descriptors
    standard = np.array([own.mean(axis=0), np.where(np.ptp(own, axis=0), own.std(axis=0), 1.0)])
    descriptors = process_kernel.standardized(own, standard)
    batches = _Batches(observed, descriptors, _all_overlaps(molecules), most_of_one, random)
    return Kernels(learn(batches, start, steps, progress), standard)


def process_arrays(
    keys: Sequence[str],
    molecules: Molecules,
    observed: Observed,
    kernels: Kernels,
    random: np.random.Generator,
    progress: Progress,
) -> dict[str, NDArray[Any]]:
    """The arrays of a `StructureProcess`."""
    hyper, standard = kernels
    own = molecules.descriptors
    descriptors = process_kernel.standardized(own, standard)
    prior = RowCovariance(hyper, descriptors, _all_overlaps(molecules), observed.rows)
    blocks = list(prior.blocks(random))
    residuals = observed.value - process_kernel.prior_mean(hyper, observed.rows)

    def solved(noise: Floats) -> tuple[Floats, Floats]:
        start = np.zeros(len(noise))
        return robust_weights(
            prior.times, blocks, residuals, noise, _ROUNDS, start, lambda done: progress("Weights", done, _ROUNDS)
        )

    noise = noise_variance(np, hyper, descriptors, observed)
    try:
        weights, noise = solved(noise)
    except DivergenceError:
        # Data with next to no noise ask for more digits than the products of the kernels have.
        for rows, count, covariance in blocks:
            noise[rows[-count:]] += NUGGET * np.diag(covariance)[-count:]
        weights, noise = solved(noise)
    arrays = {HYPER_PREFIX + name: values for name, values in hyper.items()} | observed.rows._asdict()
    arrays |= {"keys": np.array(keys), "standard": standard, "descriptors": own, "pieces": molecules.pieces}
    return arrays | {"weights": weights, "noise": single_precision(noise)}
