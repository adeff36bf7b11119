"""Training `mcm-uniquac-refined`: the pair process, then a direct fit of each measured pair."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.activity.pair_gp.pair_curves import project
from mcm_unifac_plugin.activity.pair_gp.pair_process import process_of
from mcm_unifac_plugin.arrays import Floats, Ints, single_precision
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.tables.posterior import as_a_and_b
from mcm_unifac_plugin.tables.refined_uniquac import RefinedUniquacTable
from mcm_unifac_plugin.training.binary_systems import Molecule, Systems
from mcm_unifac_plugin.training.refined.linearized import BinaryModels
from mcm_unifac_plugin.training.refined.losses import Weighting, noise_by_source
from mcm_unifac_plugin.training.refined.observations import Evaluate, Linearization, Observations
from mcm_unifac_plugin.training.refined.pair_fits import Jacobian, fit_pairs
from mcm_unifac_plugin.training.refined.process_fit import ProcessFit

# Phase equilibria outweigh hE here: four parameters cannot serve both, and plants are designed on the first.
_DIRECT_FIT = Weighting((0.12, 0.012, 0.03, 120.0, 0.15, 0.02), (1, 1, 1, 0.7, 1, 8), (0.3, 0, 0, 0, 0.3, 1), 0.6)
_MOST_POINTS = 200
# How much the fit to the curves of the process counts beside a pair's own data.
_PROJECTION_SHARE = 0.1


class UniquacPairs:
    """UNIQUAC for pairs i < j, in the parameters of `activity.pair_gp.pair_curves`."""

    # The training kernel lists τ21 before τ12.
    _KERNEL_ORDER = (2, 3, 0, 1)

    def __init__(self, r: Sequence[float] | Floats, q: Sequence[float] | Floats, pairs: Ints) -> None:
        self._systems = Systems.of([Molecule(r[index], {index: q[index]}) for index in range(len(r))], pairs)

    def __call__(self, parameters: Floats) -> tuple[Evaluate, Jacobian]:
        models = BinaryModels(self._systems, *as_a_and_b(parameters[:, self._KERNEL_ORDER].reshape(-1, 2)))

        def jacobian(points: Observations, linear: Linearization) -> Floats:
            return models.jacobian(points, linear)[0].reshape(-1, 4)[:, self._KERNEL_ORDER]

        return models, jacobian


def with_noise_of(points: Observations, known: Observations) -> Observations:
    noise = noise_by_source(known).reindex(pd.MultiIndex.from_arrays([points.source, points.kind]))
    return replace(points, noise=noise.fillna(1.0).to_numpy())


def fit_refined_uniquac(
    data: Dataset, fit: ProcessFit, steps: int, progress: Progress, **fields: Any
) -> RefinedUniquacTable:
    process = process_of(fit.process)
    members = [process.known_member(index, r, q) for index, (r, q) in enumerate(zip(fit.r, fit.q, strict=True))]
    projections = []
    for at in np.array_split(np.arange(len(data.systems)), len(data.systems) // 500 + 1):
        pairs = [(members[i], members[j]) for i, j in data.systems[at]]
        projections += project(process, pairs, fit.process.own_parts[at])
        progress("Measured pairs", len(projections), len(data.systems))
    start = np.array([entry.parameters for entry in projections])
    prior = _PROJECTION_SHARE * np.array([entry.curvature for entry in projections]) + 0.3 * np.eye(4)
    points = with_noise_of(Observations.of(data, _MOST_POINTS), fit.points)
    direct = fit_pairs(
        UniquacPairs(fit.r, fit.q, data.systems), points, _DIRECT_FIT.loss(points), start, start, prior, 2 * steps
    )
    covariances = np.linalg.inv(direct.precision + prior)
    return RefinedUniquacTable(
        components=data.components, r=fit.r, q=fit.q, process=fit.process, measured=data.systems,
        fits=single_precision(direct.parameters), covariances=single_precision(covariances), **fields,
    )  # fmt: skip
