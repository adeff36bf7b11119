"""Training `mcm-uniquac-assoc`: the network on all data, then a direct fit of each measured pair."""

from dataclasses import asdict
from typing import Any, TypeAlias

import numpy as np

from mcm_unifac_plugin.activity.from_network import descriptors, network
from mcm_unifac_plugin.activity.from_network.embeddings import amounts_of, has_structure, nearest_to
from mcm_unifac_plugin.activity.from_network.pairs import prior_precisions, widened
from mcm_unifac_plugin.activity.probes import subgroup_counts
from mcm_unifac_plugin.arrays import Floats, Ints, single_precision
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.literature import fit_measured_pairs, posterior_roots
from mcm_unifac_plugin.fitting.measured_points import credible_part, measured_points, volatility_points
from mcm_unifac_plugin.fitting.points import Points, Role
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.properties.baselines import dortmund_coefficients
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.base import USUAL_T_RANGE
from mcm_unifac_plugin.training.network.network_fit import Described, NetworkFit
from mcm_unifac_plugin.training.recipes import AssociationRecipe

_Nearest: TypeAlias = list[tuple[dict[int, int], bool]]
"""`nearest_to` of each component."""

# In stiffness short of the margin that is asked of one liquid, which lets the network split a pair just barely.
_ROOM_T, _NEARLY_MIXED = 295.0, 0.05
_PROJECTED = 24
# The next four were calibrated on held-back pairs of the tuning third.
# A component in n pairs has the novelty _BEST_KNOWN + _LONE / √n.
_BEST_KNOWN, _LONE = 1.15, 1.9
# That is multiplied by a power of how far its pairs lie from the network, as if so many more lay at the usual distance.
_ROUGHNESS_POWER, _USUAL_PAIRS = 0.7, 5.0


def _amounts_by_terms(components: tuple[Component, ...], nearest: _Nearest) -> Floats:
    """The ridge regression of a structure's amounts on its groups, over the components that have both."""
    known = [
        (entry, groups)
        for entry, (groups, exact) in zip(components, nearest, strict=True)
        if exact and entry.counts is None and has_structure(entry)
    ]
    if not known:
        raise DataError("mcm-uniquac-assoc needs components with structures. Name them, or give their SMILES.")
    terms = np.array([descriptors.group_terms(groups) for _, groups in known])
    amounts = np.array([descriptors.structure_amounts(entry.molecule()) for entry, _ in known])
    return single_precision(np.linalg.solve(terms.T @ terms + 0.05 * np.eye(terms.shape[1]), terms.T @ amounts))


def _described(data: Dataset, nearest: _Nearest, fixed: dict[str, Floats]) -> Described:
    amounts = [
        amounts_of(entry, own[0], fixed["by_terms"]) for entry, own in zip(data.components, nearest, strict=True)
    ]
    return Described(
        inputs=np.array(
            [
                descriptors.molecule_inputs(own, *groups, fixed["base"])
                for own, groups in zip(amounts, nearest, strict=True)
            ]
        ),
        plain=np.array([descriptors.plain_molecule(own) for own in amounts]),
        pairs=data.all_pairs,
        pair_inputs=np.array(
            [descriptors.pair_inputs(fixed["base"], nearest[i][0], nearest[j][0]) for i, j in data.all_pairs]
        ),
    )


def _projection(inputs: Floats) -> dict[str, Floats]:
    """The main axes of the inputs, along which a new molecule's distance to the known ones is measured."""
    axes = single_precision(np.linalg.svd(inputs - inputs.mean(axis=0), full_matrices=False)[2][:_PROJECTED].T)
    return {"projection": axes, "projected": single_precision(inputs @ axes)}


def _mixed_at_room_temperature(liquids: Liquids, points: Points, means: Floats) -> Points:
    """Points that keep a pair from splitting at room temperature, if no measurement nor clearly the network splits it.

    The form overshoots critical temperatures, so a close fit of VLE or γ∞ alone can open a false gap.
    """
    mixing = Points.mixing(liquids.pairs, np.full(len(means), _ROOM_T))
    is_nearly_mixed = liquids.residuals(mixing, means)[:, 0] > -_NEARLY_MIXED
    with_a_gap = liquids.slots(points.members[points.having(Role.LLE, Role.SOLUBILITY, Role.BINODAL, Role.TIE_LINE)])
    return mixing.take(is_nearly_mixed & ~np.isin(np.arange(len(means)), with_a_gap))


def _novelty_by_count(pairs: Ints) -> Floats:
    return np.asarray(_BEST_KNOWN + _LONE / np.sqrt(np.bincount(pairs.ravel())))


def _roughness(pairs: Ints, corrections: Floats, precisions: Floats) -> Floats:
    """For each component, the factor by which the network errs more on it than on others."""
    distances = np.sqrt(np.einsum("pm,pmn,pn->p", corrections, precisions, corrections))
    totals = np.bincount(pairs.ravel(), (distances / max(distances.mean(), 1e-9)).repeat(2))
    return np.asarray(((totals + _USUAL_PAIRS) / (np.bincount(pairs.ravel()) + _USUAL_PAIRS)) ** _ROUGHNESS_POWER)


def fit_association(recipe: AssociationRecipe, data: Dataset, name: str, progress: Progress) -> AssociationTable:
    data = credible_part(data)
    nearest = [nearest_to(entry) for entry in data.components]
    fixed = {
        "base": dortmund_coefficients(DORTMUND.published_table)[:2],
        "by_terms": _amounts_by_terms(data.components, nearest),
    }
    described = _described(data, nearest, fixed)
    points = measured_points(data)
    weights = {
        key: single_precision(values) for key, values in NetworkFit(described, points, recipe).run(progress).items()
    }
    features = single_precision(network.features(weights, described.inputs) + weights.pop("own"))
    molecules = single_precision(network.molecule_parameters(weights, features, described.plain))
    pairs = data.all_pairs
    means = network.both_directions(weights, features[pairs[:, 0]], features[pairs[:, 1]], described.pair_inputs)
    liquids = Liquids(network.ASSOCIATION_PAIRS, molecules, pairs)
    guards = [volatility_points(data), _mixed_at_room_temperature(liquids, points, means)]
    points = Points.joined([points, *guards]).sorted()
    unit_priors = prior_precisions(network.ASSOCIATION_PAIRS, molecules[pairs], means)
    novelty = _novelty_by_count(pairs)
    parameters = fit_measured_pairs(liquids, points, means, widened(unit_priors, novelty[pairs]), progress)
    novelty = single_precision(novelty * _roughness(pairs, parameters - means, unit_priors))
    roots = posterior_roots(liquids, points, parameters, widened(unit_priors, novelty[pairs]))
    low, high = data.T_range()
    provenance: dict[str, Any] = {
        "description": f"UNIQUAC with association, learned on data of {len(pairs)} pairs, with error bars.",
        "recipe": asdict(recipe),
        "data": data.report(),
    }
    return AssociationTable(
        name=name,
        provenance=provenance,
        T_range=(min(low, USUAL_T_RANGE[0]), max(high, USUAL_T_RANGE[1])),
        evidence=data.evidence(),
        components=data.components,
        network=weights | fixed | _projection(described.inputs),
        features=features,
        molecules=molecules,
        groups=np.array([subgroup_counts(groups) for groups, _ in nearest]),
        novelty=novelty,
        measured=pairs,
        corrections=single_precision(parameters - means),
        roots=single_precision(roots),
    )
