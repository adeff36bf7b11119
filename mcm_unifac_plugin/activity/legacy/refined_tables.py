"""The arrays, error bars and draws of a refined UNIQUAC table."""

from collections.abc import Sequence

import numpy as np

from mcm_unifac_plugin.activity.forms.unifac import GROUP_KERNELS, UNIQUAC_PAIRS, evaluate_groups
from mcm_unifac_plugin.activity.legacy.refined_pairs import Pair, pairs_of, refined_parameters
from mcm_unifac_plugin.activity.legacy.second_opinion import with_second_opinion
from mcm_unifac_plugin.activity.pair_tables import uniquac_arrays
from mcm_unifac_plugin.activity.sensitivity import uniquac_variance, variance_by_differences, with_least_error
from mcm_unifac_plugin.activity.table_kind import Arrays, PairPosterior, RefinablePairs, TableKind, drawn_by_seed
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.nearest_groups import nearest_groups
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.components.sizes import size_from_dortmund_groups, uniquac_size
from mcm_unifac_plugin.errors import ExtrapolationWarning, warn
from mcm_unifac_plugin.numerics.interface import PhaseModel
from mcm_unifac_plugin.progress import Progress, silent
from mcm_unifac_plugin.tables.posterior import T_REFERENCE
from mcm_unifac_plugin.tables.process_uniquac import RefinedUniquacTable
from mcm_unifac_plugin.tables.teacher import outdated
from mcm_unifac_plugin.tables.uniquac import UniquacParameters

# What remains of the posterior's deviation beside the second opinion's disagreement; calibrated on held-back ln γ∞.
_POSTERIOR_SHARE = 0.9
# Differences take N⁴ steps, and serve up to four components: they repeat format version 1 to the last digit.
_FEW_PAIRS = 6


def _unlisted(table: RefinedUniquacTable, substances: Sequence[Component]) -> list[str]:
    return [entry.name for entry in substances if table.position(entry) is None]


def parameters_of(
    table: RefinedUniquacTable, substances: Sequence[Component], progress: Progress = silent
) -> UniquacParameters:
    parameters = refined_parameters(table, substances, progress)
    if unseen := _unlisted(table, substances):
        table_name = table.name.partition(" (draw")[0]
        warn(
            f"{table_name} has no data on {', '.join(unseen)}; the parameters are extrapolated from groups.",
            ExtrapolationWarning,
        )
    return parameters


def _arrays(table: RefinedUniquacTable, substances: Sequence[Component]) -> Arrays:
    return uniquac_arrays(parameters_of(table, substances))


def _posterior_variance(pairs: dict[tuple[int, int], Pair], arrays: Arrays, T: Floats, xs: Floats) -> Floats:
    if len(pairs) <= _FEW_PAIRS:
        variance = np.zeros(xs.shape)
        for (i, j), pair in pairs.items():
            places = np.array([i, j]), np.array([j, i])
            variance += variance_by_differences(
                PhaseModel(GROUP_KERNELS, arrays.molecules, arrays.interactions), *places, pair.covariance, T, xs
            )
        return variance
    enthalpic = arrays.interactions[0] / T_REFERENCE
    return uniquac_variance(
        q=arrays.molecules[:, 1],
        energies=np.stack([arrays.interactions[1] + enthalpic, enthalpic], axis=-1),
        terms=np.column_stack([np.ones(len(T)), T_REFERENCE / T - 1]),
        pairs=np.array(list(pairs)),
        covariances=np.array([pair.covariance for pair in pairs.values()]),
        xs=xs,
    )


def _ln_gamma_std(
    table: RefinedUniquacTable, substances: Sequence[Component], arrays: Arrays, T: Floats, xs: Floats
) -> Floats:
    variance = _posterior_variance(pairs_of(table, substances), arrays, T, xs)
    listed = [table.as_listed(entry) for entry in substances]
    centre, _ = evaluate_groups(arrays.molecules, arrays.interactions, T, xs)
    opinion = table.second_opinion
    return with_least_error(
        with_second_opinion(opinion, listed, DORTMUND.name, T, xs, centre, variance, _POSTERIOR_SHARE), xs
    )


def _size_of(substance: Component) -> tuple[float, float]:
    """r and q, with given groups read in the Dortmund scheme."""
    nearest = nearest_groups(substance)
    assert nearest is not None
    own = uniquac_size(substance) if substance.counts is None else None
    return own or size_from_dortmund_groups(substance, nearest[0])


def _listing(table: RefinedUniquacTable, substances: Sequence[Component]) -> tuple[RefinedUniquacTable, Ints]:
    return table.listing(substances, np.array([_size_of(entry) for entry in substances]))


def _posterior(table: RefinedUniquacTable, places: Ints) -> PairPosterior:
    pairs = [Pair(table, table.components[i], table.components[j]) for i, j in places]
    # The process leaves some directions almost no variance, and a fit needs to invert the covariance.
    covariances = np.array([pair.covariance for pair in pairs]) + 1e-4 * np.eye(len(UNIQUAC_PAIRS))
    return PairPosterior(np.column_stack([table.r, table.q]), np.array([pair.mean for pair in pairs]), covariances)


def _with_fits(table: RefinedUniquacTable, places: Ints, means: Floats, covariances: Floats) -> RefinedUniquacTable:
    return outdated(table, table.components, places).with_measured(places, fits=means, covariances=covariances)


REFINED_UNIQUAC = TableKind(
    _arrays,
    _ln_gamma_std,
    drawn_by_seed,
    _unlisted,
    uniquac_parameters=parameters_of,
    pairs=RefinablePairs(lambda _: UNIQUAC_PAIRS, _listing, _posterior, _with_fits),
)
