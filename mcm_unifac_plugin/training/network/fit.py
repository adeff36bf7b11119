"""Training `mcm-uniquac-assoc`: the network on all data, then a direct fit of each measured pair."""

from dataclasses import asdict
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mcm_unifac_plugin.activity.from_network import descriptors, network
from mcm_unifac_plugin.activity.from_network.embeddings import amounts_of, has_structure, nearest_to
from mcm_unifac_plugin.activity.from_network.pairs import prior_precisions, widened
from mcm_unifac_plugin.activity.probes import subgroup_counts
from mcm_unifac_plugin.arrays import Floats, Ints, single_precision
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.properties.baselines import dortmund_coefficients
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.base import USUAL_T_RANGE
from mcm_unifac_plugin.training.network.measured_pairs import fit_measured_pairs, posterior_roots
from mcm_unifac_plugin.training.network.network_fit import Described, NetworkFit
from mcm_unifac_plugin.training.network.points import (
    ROLE_NUMBERS,
    Points,
    credible_part,
    point_rows,
    points_from,
)
from mcm_unifac_plugin.training.network.widths import novelty_by_count, roughness
from mcm_unifac_plugin.training.recipes import AssociationRecipe

_Nearest: TypeAlias = list[tuple[dict[int, int], bool]]
"""`nearest_to` of each component."""

# In stiffness short of the margin that is asked of one liquid, which lets the network split a pair just barely.
_ROOM_T, _NEARLY_MIXED = 295.0, 0.05
_PROJECTED = 24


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


def _mixed_at_room_temperature(points: Points, pairs: Ints, molecules: Floats, means: Floats) -> pd.DataFrame:
    """Rows that keep a pair from splitting at room temperature, if no measurement nor clearly the network splits it.

    The form overshoots critical temperatures, so a close fit of VLE or γ∞ alone can open a false gap.
    """
    rows = pd.DataFrame(pairs, columns=["i", "j"]).assign(T=_ROOM_T, x1=0.5, role=ROLE_NUMBERS["one_liquid"], row=-1)
    # These points are in the order of the pairs.
    shortfalls = points_from(rows, pairs).linearize(molecules, means)[0][:, 0]
    shows_a_gap = np.isin(points.role, [ROLE_NUMBERS[name] for name in ("lle", "solubility", "binodal", "tie_line")])
    return rows[(shortfalls > -_NEARLY_MIXED) & ~np.isin(np.arange(len(pairs)), points.slots[shows_a_gap])]


def fit_association(recipe: AssociationRecipe, data: Dataset, name: str, progress: Progress) -> AssociationTable:
    data = credible_part(data)
    nearest = [nearest_to(entry) for entry in data.components]
    fixed = {
        "base": dortmund_coefficients(DORTMUND.published_table)[:2],
        "by_terms": _amounts_by_terms(data.components, nearest),
    }
    rows = point_rows(data)
    described = _described(data, nearest, fixed)
    points = points_from(rows, data.all_pairs)
    weights = {
        key: single_precision(values) for key, values in NetworkFit(described, points, recipe).run(progress).items()
    }
    features = single_precision(network.features(weights, described.inputs) + weights.pop("own"))
    molecules = single_precision(network.molecule_parameters(weights, features, described.plain))
    pairs = data.all_pairs
    means = network.both_directions(weights, features[pairs[:, 0]], features[pairs[:, 1]], described.pair_inputs)
    points = points_from(
        pd.concat([rows, _mixed_at_room_temperature(points, pairs, molecules, means)], ignore_index=True), pairs
    )
    unit_priors = prior_precisions(network.ASSOCIATION_PAIRS, molecules[pairs], means)
    novelty = novelty_by_count(pairs)
    parameters = fit_measured_pairs(points, molecules, means, widened(unit_priors, novelty[pairs]), progress)
    novelty = single_precision(novelty * roughness(pairs, parameters - means, unit_priors))
    roots = posterior_roots(points, molecules, parameters, widened(unit_priors, novelty[pairs]))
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
