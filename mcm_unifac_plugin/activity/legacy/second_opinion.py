"""ln γ of any mixture straight from a pair process, to compare a table with."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import combinations

import numpy as np

from mcm_unifac_plugin.activity.forms.unifac import evaluate_groups
from mcm_unifac_plugin.activity.legacy.pair_process import Member, amplitudes, process_of
from mcm_unifac_plugin.activity.probes import base_arrays
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.nearest_groups import nearest_groups
from mcm_unifac_plugin.components.sizes import size_from_dortmund_groups
from mcm_unifac_plugin.errors import GroupAssignmentError
from mcm_unifac_plugin.tables.posterior import T_REFERENCE
from mcm_unifac_plugin.tables.process_uniquac import SecondOpinion


@lru_cache(maxsize=4096)
def _member(opinion: SecondOpinion, substance: Component, scheme: str) -> Member | None:
    process = process_of(opinion.process)
    index = opinion.positions.get(substance.key)
    if index is not None:
        return process.known_member(index, opinion.r[index], opinion.q[index])
    nearest = nearest_groups(replace(substance, scheme=scheme) if substance.counts else substance)
    try:
        return (
            None if nearest is None else process.new_member(*nearest, *size_from_dortmund_groups(substance, nearest[0]))
        )
    except GroupAssignmentError:
        return None


def _pair_correction(coefficients: Floats, q: Floats, i: int, j: int, theta: Floats) -> Floats:
    """One pair's part of ln γ. The binary polynomial reaches into the mixture by Muggianu's rule."""
    first, second, middle = (coefficients / [q[i], q[j], np.sqrt(q[i] * q[j]) / 4]).T
    a, b = theta[:, i], theta[:, j]
    bracket = (first + second + (second - first) * (a - b)) / 2 + middle * a * b
    by_a = b * bracket + a * b * ((second - first) / 2 + middle * b)
    by_b = a * bracket + a * b * ((first - second) / 2 + middle * a)
    per_area = np.repeat((a * b * bracket - a * by_a - b * by_b)[:, None], len(q), axis=1)
    per_area[:, i] += by_a
    per_area[:, j] += by_b
    correction: Floats = per_area * q
    return correction


def second_ln_gamma(
    opinion: SecondOpinion, substances: Sequence[Component], scheme: str, T: Floats, xs: Floats
) -> Floats | None:
    """None if the process cannot place a component, or knows less about a pair than the table does."""
    members = [member for substance in substances if (member := _member(opinion, substance, scheme))]
    keys = {substance.key for substance in substances}
    if len(members) < len(substances) or any(keys.issuperset(pair) for pair in opinion.newer_systems):
        return None
    process = process_of(opinion.process)
    q = np.array([member.q for member in members])
    base = base_arrays(opinion.process.base, [member.groups for member in members])
    ln_gamma, _ = evaluate_groups(*base, T, xs)
    limits, _ = evaluate_groups(*base, np.full(len(q), T_REFERENCE), np.eye(len(q)))
    theta = xs * q / (xs @ q)[:, None]
    places = [opinion.positions.get(substance.key, -1) for substance in substances]
    for i, j in combinations(sorted(range(len(q)), key=places.__getitem__), 2):
        relative = process.mean(members[i], members[j]) + process.own_part(places[i], places[j])
        at_reference, enthalpic = np.split(relative * amplitudes(limits[[j, i], [i, j]], q[[i, j]]), 2)
        ln_gamma += _pair_correction(at_reference + np.outer(T_REFERENCE / T - 1, enthalpic), q, i, j, theta)
    return ln_gamma


def with_second_opinion(
    opinion: SecondOpinion,
    substances: Sequence[Component],
    scheme: str,
    T: Floats,
    xs: Floats,
    ln_gamma: Floats,
    variance: Floats,
    share: float,
) -> Floats:
    """A table's variance of ln γ with what no posterior shows: where the groups or UNIQUAC's form do not fit."""
    other = second_ln_gamma(opinion, substances, scheme, T, xs)
    if other is not None:
        return share**2 * variance + (other - ln_gamma) ** 2
    if {entry.key for entry in substances} in map(set, opinion.newer_systems):
        # The data that the table was refined on stand in for the second opinion.
        return share**2 * variance
    return variance
