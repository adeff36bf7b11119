"""Training `mcm-uniquac-refined`: a direct fit of each measured pair, with the teacher's curves as its prior."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.activity.from_network.embeddings import embedding_of
from mcm_unifac_plugin.activity.from_network.network import MOLECULE_COLUMNS
from mcm_unifac_plugin.activity.from_teacher.projection import kept_mixed, least_stiffness, mixed_temperatures
from mcm_unifac_plugin.activity.from_teacher.uniquac_pairs import TaughtPairs, curve_precisions
from mcm_unifac_plugin.arrays import Floats, Ints, single_precision
from mcm_unifac_plugin.components.sizes import size_from_dortmund_groups
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.tables.predictive_uniquac import TaughtUniquacTable
from mcm_unifac_plugin.tables.teacher import Teacher
from mcm_unifac_plugin.training.network.measured_pairs import fit_measured_pairs, posterior_roots
from mcm_unifac_plugin.training.network.points import ROLE_NUMBERS, point_rows, points_from

# UNIQUAC's four parameters among the association model's six. The other two are held at zero.
_OWN = np.array([0, 1, 3, 4])
_HELD = 1e10
# A pair that starts stiffer than this is too far from a split for its data to bring one about.
_NEAR_A_SPLIT = 0.45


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


def _plain_molecules(r: Floats, q: Floats) -> Floats:
    """As `training.network.residuals` takes them: no sites, and r / q in a further column."""
    molecules = np.zeros((len(r), MOLECULE_COLUMNS + 1))
    molecules[:, :3] = np.column_stack([np.log(r), np.log(q), r])
    molecules[:, -1] = r / q
    return molecules


def _staying_mixed(pairs: Ints, sizes: Floats, start: Floats, mixed_T: Floats) -> pd.DataFrame:
    """Rows at the coldest and the warmest temperature at which the teacher mixes each pair."""
    near = np.flatnonzero(least_stiffness(sizes, start, mixed_T) < _NEAR_A_SPLIT)
    ends = np.concatenate([np.nanmin(mixed_T[near], axis=1), np.nanmax(mixed_T[near], axis=1)])
    rows = pd.DataFrame(np.tile(pairs[near], (2, 1)), columns=["i", "j"])
    return rows.assign(T=ends, x1=0.5, role=ROLE_NUMBERS["miscible"], row=-1)


def fit_refined_uniquac(data: Dataset, teacher: Teacher, progress: Progress, **fields: Any) -> TaughtUniquacTable:
    table = without_fits(data, teacher, **fields)
    pairs = data.all_pairs
    among = TaughtPairs(table, data.components)
    sizes = among.sizes(pairs)
    start = among.projected(pairs)
    mixed_T = mixed_temperatures(among.teacher_binaries.binaries(pairs))
    rows = pd.concat([point_rows(data), _staying_mixed(pairs, sizes, start, mixed_T)], ignore_index=True)
    points = points_from(rows, pairs)
    molecules = _plain_molecules(table.r, table.q)

    means = np.zeros((len(pairs), 6))
    priors = np.tile(_HELD * np.eye(6), (len(pairs), 1, 1))
    means[:, _OWN] = start
    priors[:, _OWN[:, None], _OWN] = curve_precisions(sizes, start, among.novelty(pairs))
    fitted = fit_measured_pairs(points, molecules, means, priors, progress)
    roots = posterior_roots(points, molecules, fitted, priors)[..., _OWN]
    return replace(
        table,
        measured=pairs,
        fits=single_precision(kept_mixed(sizes, np.ascontiguousarray(fitted[:, _OWN]), mixed_T)),
        covariances=single_precision(roots.transpose(0, 2, 1) @ roots),
    )
