"""The arrays, error bars and draws of a UNIFAC table."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from mcm_unifac_plugin.activity.forms.unifac import AREAS, GROUP_KERNELS, evaluate_groups, group_molecules
from mcm_unifac_plugin.activity.from_teacher.teacher import with_teachers_opinion
from mcm_unifac_plugin.activity.sensitivity import LEAST_STD, variance_by_differences, with_least_error
from mcm_unifac_plugin.activity.table_kind import Arrays, ScaledTo, TableKind
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.groups import required_groups
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import ExtrapolationWarning, warn
from mcm_unifac_plugin.numerics.interface import PhaseModel
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.posterior import T_REFERENCE, GroupPosterior, as_a_and_b
from mcm_unifac_plugin.tables.unifac import GroupTable, missing_pair

# What remains of the posterior's deviation beside the second opinion's disagreement; calibrated on held-back ln γ∞.
_POSTERIOR_SHARE = 0.38
# The same beside a teacher; chosen on the tuning third, for a coverage of 90 %.
_SHARE_BESIDE_TEACHER = 0.38


def group_arrays(table: GroupTable, names: Sequence[str], groups: list[dict[int, int]]) -> Arrays:
    scheme = table.group_scheme
    molecules, main_groups = group_molecules(groups, scheme)
    rows = np.array([scheme.row_of[number] for number in main_groups])
    interactions = np.array([matrix[rows[:, None], rows] for matrix in (table.a, table.b, table.c)])
    for m, n in np.argwhere(np.isnan(interactions[0]))[:1]:
        holders = dict.fromkeys(names[int(molecules[:, AREAS + k].argmax())] for k in (m, n))
        context = f", found in {' and '.join(holders)}"
        raise missing_pair(table.name, scheme, main_groups[m], main_groups[n], context)
    untrained = [number for number in table.provenance.get("main_groups_without_data", ()) if number in main_groups]
    if untrained and len(main_groups) > 1:
        warn(
            f"{table.name} saw no data on the main group {scheme.main_group_name(untrained[0])} ({untrained[0]}), so "
            f"its parameters say nothing. {scheme.published_table} has trained ones.",
            ExtrapolationWarning,
        )
    return Arrays(molecules, interactions, groups, main_groups)


def _arrays(table: GroupTable, substances: Sequence[Component]) -> Arrays:
    groups = [dict(required_groups(substance, table.group_scheme)) for substance in substances]
    return group_arrays(table, [substance.name for substance in substances], groups)


def _posterior_variance(table: GroupTable, arrays: Arrays, T: Floats, xs: Floats) -> Floats:
    assert table.posterior is not None
    sites = np.array([table.group_scheme.row_of[number] for number in arrays.main_groups])
    rows, columns = np.nonzero(sites[:, None] != sites)
    if not len(rows):
        return np.zeros(xs.shape)
    covariance = table.posterior.covariance(sites[rows] * len(table.a) + sites[columns])
    return variance_by_differences(
        PhaseModel(GROUP_KERNELS, arrays.molecules, arrays.interactions), rows, columns, covariance, T, xs
    )


def _ln_gamma_std(table: GroupTable, substances: Sequence[Component], arrays: Arrays, T: Floats, xs: Floats) -> Floats:
    variance = _posterior_variance(table, arrays, T, xs)
    centre, _ = evaluate_groups(arrays.molecules, arrays.interactions, T, xs)
    if table.teacher:
        widened = with_teachers_opinion(table.teacher, substances, T, xs, centre, _SHARE_BESIDE_TEACHER**2 * variance)
        variance = variance if widened is None else widened
    elif opinion := table.second_opinion:
        from mcm_unifac_plugin.activity.legacy.second_opinion import with_second_opinion

        variance = with_second_opinion(opinion, substances, table.scheme, T, xs, centre, variance, _POSTERIOR_SHARE)
    return with_least_error(variance, xs)


def _width_for(table: GroupTable, substances: Sequence[Component], arrays: Arrays) -> float:
    """The factor on the draws that gives these components their own error bars."""
    count = len(substances)
    xs = np.vstack([np.eye(count), (np.eye(count) + 1 / count) / 2])
    T = np.full(len(xs), T_REFERENCE)
    general = _posterior_variance(table, arrays, T, xs).sum()
    if general <= LEAST_STD**2:
        return 1.0
    return float(np.sqrt((_ln_gamma_std(table, substances, arrays, T, xs) ** 2).sum() / general))


@lru_cache(maxsize=2)
def _deviations(posterior: GroupPosterior, count: int, seed: int) -> list[Floats]:
    random = np.random.default_rng(seed)
    return [posterior.draw(random) for _ in range(count)]


def _draws(table: GroupTable, names: Sequence[str], seed: int, scaled_to: ScaledTo) -> list[Table]:
    width = 1.0 if scaled_to is None else _width_for(table, *scaled_to)
    shifts = (as_a_and_b(width * deviation) for deviation in _deviations(table.posterior, len(names), seed))
    return [
        replace(table, name=name, a=table.a + a, b=table.b + b, posterior=None, second_opinion=None, teacher=None)
        for name, (a, b) in zip(names, shifts, strict=True)
    ]


GROUPS = TableKind(_arrays, _ln_gamma_std, _draws)
