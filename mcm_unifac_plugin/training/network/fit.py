"""Training `mcm-uniquac-assoc`: the network on all data, then a direct fit of each measured pair."""

from dataclasses import asdict
from typing import Any

import numpy as np

from mcm_unifac_plugin.activity.from_network import descriptors, network
from mcm_unifac_plugin.activity.from_network.embeddings import described, nearest_to
from mcm_unifac_plugin.activity.from_network.error_scales import STORED_AS, ErrorScales
from mcm_unifac_plugin.activity.from_network.pairs import prior_precisions, widened
from mcm_unifac_plugin.activity.probes import subgroup_counts
from mcm_unifac_plugin.arrays import Floats, Ints, half_precision, single_precision
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.fitting.caloric_priors import estimated_enthalpies, usual_heat_capacities
from mcm_unifac_plugin.fitting.implausible_sets import without_implausible_sets
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.literature import WITH_FREE_ENTHALPY, fit_measured_pairs, posterior_roots
from mcm_unifac_plugin.fitting.measured_points import credible_part, landmark_points, measured_points, volatility_points
from mcm_unifac_plugin.fitting.points import Points
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.base import USUAL_T_RANGE
from mcm_unifac_plugin.training.network.examples import examples_of, fixed_arrays, usable_transfers
from mcm_unifac_plugin.training.network.mixing_guards import mixing_guards
from mcm_unifac_plugin.training.network.network_fit import NetworkFit
from mcm_unifac_plugin.training.recipes import AssociationRecipe

# Chosen on held-back pairs and components of the tuning third, for a coverage of 90 %.
_ERROR_SCALES = ErrorScales(
    limit_least=0.12, limit_share=0.1, middle_least=0.27, middle_share=0.2, enthalpy_least=60.0, enthalpy_share=0.11,
    dilute=0.9, unseen=1.15, unseen_ridge=0.25, new=1.5, per_distance=2.0,
)  # fmt: skip
_PROJECTED = 24
# The next four were calibrated on held-back pairs of the tuning third.
# A component in n pairs has the novelty _BEST_KNOWN + _LONE / √n.
_BEST_KNOWN, _LONE = 1.15, 1.9
# That is multiplied by a power of how far its pairs lie from the network, as if so many more lay at the usual distance.
_ROUGHNESS_POWER, _USUAL_PAIRS = 0.7, 5.0


def _projection(inputs: Floats) -> dict[str, Floats]:
    """The main axes of the inputs, along which a new molecule's distance to the known ones is measured."""
    axes = single_precision(np.linalg.svd(inputs - inputs.mean(axis=0), full_matrices=False)[2][:_PROJECTED].T)
    return {"projection": axes, "projected": single_precision(inputs @ axes)}


def _novelty_by_count(pairs: Ints) -> Floats:
    return np.asarray(_BEST_KNOWN + _LONE / np.sqrt(np.bincount(pairs.ravel())))


def _roughness(pairs: Ints, corrections: Floats, precisions: Floats) -> Floats:
    """For each component, the factor by which the network errs more on it than on others."""
    distances = np.sqrt(np.einsum("pm,pmn,pn->p", corrections, precisions, corrections))
    totals = np.bincount(pairs.ravel(), (distances / max(distances.mean(), 1e-9)).repeat(2))
    return np.asarray(((totals + _USUAL_PAIRS) / (np.bincount(pairs.ravel()) + _USUAL_PAIRS)) ** _ROUGHNESS_POWER)


def training_points(data: Dataset) -> Points:
    points = measured_points(data)
    return Points.joined([points, estimated_enthalpies(data, points), usual_heat_capacities(data.all_pairs)]).sorted()


def fit_association(recipe: AssociationRecipe, data: Dataset, name: str, progress: Progress) -> AssociationTable:
    data = usable_transfers(credible_part(data))
    fixed = fixed_arrays(data)
    points = training_points(data)
    examples = examples_of(data, points, fixed)
    trained = NetworkFit(examples, len(fixed["pieces"]), recipe).run(progress)
    weights = {key: half_precision(values) for key, values in trained.items()} | fixed
    return _with_measured_pairs(recipe, data, points, weights, name, progress)


def _with_measured_pairs(
    recipe: AssociationRecipe, data: Dataset, points: Points, weights: dict[str, Floats], name: str, progress: Progress
) -> AssociationTable:
    own = weights["own"]
    weights = {key: array for key, array in weights.items() if key != "own"} | {STORED_AS: np.array(_ERROR_SCALES)}
    inputs, plain = map(np.array, zip(*(described(entry, weights) for entry in data.components), strict=True))
    features = half_precision(network.features(weights, inputs) + own)
    molecules = single_precision(network.molecule_parameters(weights, features, plain))
    pairs = data.all_pairs
    groups = [nearest_to(entry)[0] for entry in data.components]
    pair_inputs = descriptors.inputs_of_pairs(descriptors.arrays_for_pairs(weights, groups), pairs)
    means = network.both_directions(weights, features[pairs], molecules[pairs], pair_inputs)
    liquids = Liquids(network.HYDRATED_PAIRS, molecules, pairs)
    # UNIFAC also taught the network of aqueous pairs that have no data, and those get no fit.
    beliefs = Points.joined([estimated_enthalpies(data, points, for_own_fits=True), usual_heat_capacities(pairs)])
    beliefs = beliefs.take(np.isin(beliefs.members[:, :2] @ [len(molecules), 1], pairs @ [len(molecules), 1]))
    data = without_implausible_sets(data, points, liquids, means)
    points = measured_points(data)
    guards = [volatility_points(data), *landmark_points(data), mixing_guards(liquids, points, means)]
    points = Points.joined([points, beliefs, *guards]).sorted()
    unit_priors = prior_precisions(liquids.layout, _ERROR_SCALES, molecules[pairs], means)
    novelty = _novelty_by_count(pairs)
    priors = widened(unit_priors, novelty[pairs])
    parameters = fit_measured_pairs(liquids, points, means, priors, progress, WITH_FREE_ENTHALPY)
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
        network=weights | _projection(inputs[:, : weights["W"].shape[1]]),
        features=features,
        molecules=molecules,
        groups=np.array([subgroup_counts(own) for own in groups]),
        novelty=novelty,
        measured=pairs,
        corrections=single_precision(parameters - means),
        roots=single_precision(roots),
    )
