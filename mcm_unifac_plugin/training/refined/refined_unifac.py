"""Training the refined UNIFAC tables: a correction to the published one, where data speak of a pair."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.schemes import Scheme
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.tables.catalogue import load_table
from mcm_unifac_plugin.tables.posterior import T_REFERENCE, GroupPosterior
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.training.binary_systems import Molecule, Systems
from mcm_unifac_plugin.training.recipes import RefinedRecipe
from mcm_unifac_plugin.training.refined.group_fit import GroupFit, pairs_needed
from mcm_unifac_plugin.training.refined.losses import Weighting
from mcm_unifac_plugin.training.refined.observations import Observations
from mcm_unifac_plugin.training.refined.process_fit import CorrectedUnifac, ProcessFit
from mcm_unifac_plugin.training.refined.refined_uniquac import with_noise_of
from mcm_unifac_plugin.training.refined.synthetic_systems import Coverage, anchor_systems, neighbouring_systems
from mcm_unifac_plugin.training.refined.system_scatter import fit_scatter

_SCALES = (0.15, 0.025, 0.04, 70.0, 0.2, 0.05)
# A false split costs much at once and then no more, so the fit closes the gaps that groups can close and lets the
# others be.
WEIGHTINGS = {
    "dortmund": Weighting(_SCALES, (1.21, 0.45, 0.42, 4.38, 1.43, 44), (0.7, 0.8, 0.8, 0.2, 0.4, -2), 1.0),
    "original": Weighting(_SCALES, (1.34, 0.48, 0.75, 0.7, 0.63, 3.15), (0.7, 0.85, 0.85, 0.2, 0.35, -2), 1.0),
}
_ANCHOR_WEIGHT = 0.6
_MOST_POINTS = 20
_MANY_SOURCES, _GREATEST_IMPORTANCE = 4.5, 1000.0
# By kind of point, in the order of a Weighting.
_POWERS_OF_IMPORTANCE = np.array([0.5, 1.0, 1.0, 0.5, 0.5, 1.5])
_PRIOR_STD = np.array([0.15, 0.25])


def _energies(table: GroupTable) -> Floats:
    return table.a / T_REFERENCE + table.b


def _looseness(table: GroupTable) -> Floats:
    """A large energy makes Ψ nearly zero whatever its value, so the published fit says little about it."""
    return 1 + np.clip(_energies(table), 0, 5)


def _prior_precision(published: GroupTable, pairs: Ints, width: int) -> Floats:
    """A pair's shift is partly its own, partly opposite to its mirror's, and partly like that of similar groups."""
    strengths = np.exp(-_energies(published).clip(-1, 9) / 2)
    distances = cdist(*[np.hstack([strengths, strengths.T])] * 2, "sqeuclidean")
    alike = np.exp(-1.5 * distances / np.median(distances))
    m, n = np.divmod(pairs, len(alike))
    same_row, same_column = m[:, None] == m, n[:, None] == n
    correlation = same_row * (same_column + alike[np.ix_(n, n)]) + same_column * alike[np.ix_(m, m)]
    correlation -= 0.5 * ((m[:, None] == n) & (n[:, None] == m))
    looseness = _looseness(published)[m, n]
    return np.kron(np.linalg.inv(correlation * np.outer(looseness, looseness)), np.diag(_PRIOR_STD[:width] ** -2.0))


def _by_importance(points: Observations, data: Dataset) -> Observations:
    """A system whose VLE many have measured is better known and more often needed, so it weighs more.

    With equal weights, the fit gives up ethanol + water to gain on the many alkanes in water.
    """
    vle = data["kind"] == Kind.PRESSURE
    sources = (
        data.points.source[vle]
        .groupby(data.system[vle])
        .nunique()
        .reindex(range(len(data.systems)), fill_value=1)
        .to_numpy()
    )
    importance = np.minimum(1 + ((sources - 1) / _MANY_SOURCES) ** 2.8, _GREATEST_IMPORTANCE)
    return replace(points, count=points.count / importance[points.system] ** _POWERS_OF_IMPORTANCE[points.kind])


def _references(scheme: Scheme) -> tuple[GroupTable, GroupTable]:
    published, classic = load_table(scheme.published_table), load_table(scheme.classic_table)
    assert isinstance(published, GroupTable)
    assert isinstance(classic, GroupTable)
    return published, classic


def fit_refined_unifac(
    recipe: RefinedRecipe, data: Dataset, molecules: list[Molecule], teacher: ProcessFit, taught: Ints,
    progress: Progress, **fields: Any,
) -> GroupTable:  # fmt: skip
    """`taught` gives each component's place in the pair process, whose values the neighbouring systems get."""
    assert recipe.group_scheme is not None
    published, classic = _references(recipe.group_scheme)
    random, coverage = np.random.default_rng(recipe.seed), Coverage(molecules, data.systems)
    measured = with_noise_of(Observations.of(data, _MOST_POINTS), teacher.points)
    anchors, anchor_points = anchor_systems(published, classic, coverage, _ANCHOR_WEIGHT, random)
    neighbours, states = neighbouring_systems(
        measured, data.systems, teacher.process.descriptors[taught], coverage, random
    )
    corrected = CorrectedUnifac(teacher.process.base, data.components, teacher.q[taught], neighbours)
    informative = _by_importance(measured, data).joined(anchor_points, len(data.systems))
    points = informative.joined(
        states.answered_by(corrected(teacher.means(taught[neighbours]))[0]), len(data.systems) + len(anchors)
    )

    systems = Systems.of(molecules, np.concatenate([data.systems, anchors, neighbours]))
    fit, weighting = (
        GroupFit(published, systems, np.unique(pairs_needed(systems, published))),
        WEIGHTINGS[recipe.scheme],
    )
    shift, _ = fit.solve(
        points, weighting.loss(points), _prior_precision(published, fit.pairs, fit.width), recipe.steps, progress
    )

    # The neighbours only repeat the measurements, so they add no certainty. A diagonal prior keeps the matrix sparse.
    linear = informative.linearize(fit.models(shift))
    precision, _ = fit.normal_equations(shift, informative, weighting.loss(informative), linear)
    prior_std = _looseness(published)[..., None] * _PRIOR_STD[: fit.width]
    precision[np.diag_indices(fit.size)] += prior_std.reshape(-1, fit.width)[fit.pairs].ravel() ** -2.0
    posterior = GroupPosterior.of(fit.pairs, precision, prior_std, fit_scatter(fit, shift, measured))
    return replace(fit.table(shift), posterior=posterior, second_opinion=teacher.second_opinion(), **fields)
