"""Training `mcm-uniquac-refined`: a direct fit of each measured pair, with the teacher's curves as its prior."""

from dataclasses import replace
from typing import Any

import numpy as np

from mcm_unifac_plugin.activity.forms.unifac import UNIQUAC_PAIRS
from mcm_unifac_plugin.activity.from_network.embeddings import embedding_of
from mcm_unifac_plugin.activity.from_teacher.projection import kept_mixed, least_stiffness, mixed_temperatures
from mcm_unifac_plugin.activity.from_teacher.uniquac_pairs import TaughtPairs, curve_precisions
from mcm_unifac_plugin.arrays import Floats, Ints, single_precision
from mcm_unifac_plugin.components.sizes import size_from_dortmund_groups
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.literature import fit_measured_pairs, posterior_roots
from mcm_unifac_plugin.fitting.measured_points import landmark_points, measured_points, volatility_points
from mcm_unifac_plugin.fitting.points import NEAR_A_SPLIT, Points, Role
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.tables.predictive_uniquac import TaughtUniquacTable
from mcm_unifac_plugin.tables.teacher import Teacher


def listed_part(data: Dataset) -> Dataset:
    """Components known by one solubility or Henry's constant are left to the teacher: they would double the table."""
    is_listed = np.zeros(len(data.components), dtype=bool)
    is_listed[data.systems] = True
    others = data.further[~data.further["property"].isin(["henry", "solubility"])][["i", "j", "k"]].to_numpy()
    is_listed[others[others >= 0]] = True
    return data.keep_components(is_listed.tolist(), "left to the teacher").compact() if is_listed.any() else data


def without_fits(data: Dataset, teacher: Teacher, **fields: Any) -> TaughtUniquacTable:
    """The table in which every pair follows the teacher."""
    r, q = np.array(
        [size_from_dortmund_groups(entry, embedding_of(teacher.table, entry).groups) for entry in data.components]
    ).T
    nothing: dict[str, Any] = {
        "measured": np.empty((0, 2)),
        "fits": np.empty((0, 4)),
        "covariances": np.empty((0, 4, 4)),
    }
    return TaughtUniquacTable(components=data.components, r=r, q=q, teacher=teacher, **nothing, **fields)


def _staying_mixed(pairs: Ints, sizes: Floats, start: Floats, mixed_T: Floats) -> Points:
    """Points at the coldest and the warmest temperature at which the teacher mixes each pair."""
    near = np.flatnonzero(least_stiffness(sizes, start, mixed_T) < NEAR_A_SPLIT)
    ends = np.concatenate([np.nanmin(mixed_T[near], axis=1), np.nanmax(mixed_T[near], axis=1)])
    return Points.mixing(np.tile(pairs[near], (2, 1)), ends, Role.MISCIBLE)


def fit_refined_uniquac(data: Dataset, teacher: Teacher, progress: Progress, **fields: Any) -> TaughtUniquacTable:
    table = without_fits(data, teacher, **fields)
    pairs = data.all_pairs
    among = TaughtPairs(table, data.components)
    sizes = among.sizes(pairs)
    start = among.projected(pairs)
    mixed_T = mixed_temperatures(among.teacher_binaries.binaries(pairs))
    guards = [volatility_points(data), *landmark_points(data), _staying_mixed(pairs, sizes, start, mixed_T)]
    points = Points.joined([measured_points(data), *guards]).sorted()
    liquids = Liquids(UNIQUAC_PAIRS, np.column_stack([table.r, table.q]), pairs)
    priors = curve_precisions(sizes, start, among.novelty(pairs))
    fitted = fit_measured_pairs(liquids, points, start, priors, progress)
    roots = posterior_roots(liquids, points, fitted, priors)
    return replace(
        table,
        measured=pairs,
        fits=single_precision(kept_mixed(sizes, fitted, mixed_T)),
        covariances=single_precision(roots.transpose(0, 2, 1) @ roots),
    )
