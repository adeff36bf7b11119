"""ln γ∞ of many solutes in many solvents at once."""

from collections.abc import Mapping, Sequence

import numpy as np

from mcm_unifac_plugin.activity.forms.unifac import AREAS, evaluate_groups, group_molecules
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.schemes import Scheme


def limiting_matrix(molecules: Floats, interactions: Floats, solutes: int, T: float | Floats) -> Floats:
    """The first `solutes` molecules in each of the others, at T or along a last axis of them.

    NaN where a pair of groups has no parameters.
    """
    count = len(molecules) - solutes
    pure_solvents = np.tile(np.eye(count, len(molecules), solutes), (np.size(T), 1))
    ln_gamma, _ = evaluate_groups(molecules, np.nan_to_num(interactions), np.repeat(T, count), pure_solvents)
    ln_gamma = ln_gamma[:, :solutes].reshape(*np.shape(T), count, solutes).T
    if (gaps := np.isnan(interactions[0] + interactions[0].T)).any():
        has = (molecules[:, AREAS:] > 0).astype(float)
        own = ((has @ gaps) * has).sum(axis=1)
        ln_gamma[has[:solutes] @ gaps @ has[solutes:].T + own[:solutes, None] + own[solutes:] > 0] = np.nan
    return ln_gamma


def group_limits(
    coefficients: Floats,
    scheme: Scheme,
    solutes: Sequence[Mapping[int, int]],
    solvents: Sequence[Mapping[int, int]],
    T: float | Floats,
) -> Floats:
    """By UNIFAC, from a table's whole a, b and c. An empty set of groups gives NaN."""
    result = np.full((len(solutes), len(solvents), *np.shape(T)), np.nan)
    i, j = ([place for place, groups in enumerate(side) if groups] for side in (solutes, solvents))
    if i and j:
        molecules, main_groups = group_molecules([*(solutes[at] for at in i), *(solvents[at] for at in j)], scheme)
        rows = np.array([scheme.row_of[number] for number in main_groups])
        result[np.ix_(i, j)] = limiting_matrix(molecules, coefficients[:, rows[:, None], rows].copy(), len(i), T)
    return result
