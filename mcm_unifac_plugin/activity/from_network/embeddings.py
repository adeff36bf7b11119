"""Any component as the network's features and the parameters of its molecule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mcm_unifac_plugin.activity.from_network import descriptors, network
from mcm_unifac_plugin.activity.from_network.error_scales import error_scales_of
from mcm_unifac_plugin.activity.from_network.pieces import piece_inputs
from mcm_unifac_plugin.activity.probes import SUBGROUPS, subgroup_counts
from mcm_unifac_plugin.arrays import Floats, frozen
from mcm_unifac_plugin.components.groups import find_groups, required_groups
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.nearest_groups import nearest_groups
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.components.structure import is_molecular, parse_smiles
from mcm_unifac_plugin.errors import ExtrapolationWarning, GroupAssignmentError, warn
from mcm_unifac_plugin.tables.association import AssociationTable

FAR = 4.0
"""From this novelty on, a molecule is unlike all that the table was trained on."""
_NEIGHBOURS = 3
_MOST_REMEMBERED = 20_000


@dataclass(frozen=True, eq=False)
class Embedding:
    """A component as the network knows it: its feature vector, and the parameters of its molecule.

    `place` is its row among the table's components, or None for a new molecule. `label` orders the two components
    of a pair, and seeds the pair's draws. `novelty` is the factor on the error bars of its pairs.
    """

    place: int | None
    label: tuple[int, str]
    features: Floats
    parameters: Floats
    groups: dict[int, int]
    novelty: float
    unseen_groups: tuple[int, ...] = ()


def nearest_to(substance: Component) -> tuple[dict[int, int], bool]:
    """Its Dortmund groups, and whether they are more than stand-ins."""
    if substance.counts is not None:
        return dict(required_groups(substance, DORTMUND)), True
    nearest = nearest_groups(substance)
    if nearest is None:
        cause = "its structure is not known" if substance.molecule() is None else "it is no neutral molecule"
        raise GroupAssignmentError(
            f"{substance.name} cannot be placed: {cause}. Give a molecule's SMILES, or the closest groups as "
            f"mcm.component({substance.name!r}, groups={{subgroup number: count}})."
        )
    return nearest


def has_structure(substance: Component) -> bool:
    molecule = substance.molecule()
    return molecule is not None and is_molecular(molecule)


class Described(NamedTuple):
    """The network's inputs for a molecule, and the parameters that it corrects."""

    inputs: Floats
    plain: Floats


def described(substance: Component, weights: network.Weights) -> Described:
    """Groups that the user gave take the place of the structure, unless they are the structure's own."""
    groups, exact = nearest_to(substance)
    is_own = substance.counts is None or (
        substance.smiles is not None and find_groups(replace(substance, counts=None, scheme=None), DORTMUND) == groups
    )
    smiles = substance.smiles if is_own and has_structure(substance) else None
    amounts = _structure_amounts(smiles) if smiles else descriptors.group_amounts(groups, weights["by_terms"])
    inputs = descriptors.molecule_inputs(amounts, groups, exact, weights["base"])
    if "pieces" in weights:
        inputs = np.r_[inputs, piece_inputs(smiles, weights["pieces"])]
    return Described(inputs, descriptors.plain_molecule(amounts, groups))


@lru_cache(maxsize=32768)
def _structure_amounts(smiles: str) -> Floats:
    return frozen(descriptors.structure_amounts(parse_smiles(smiles)))


def _novelty(inputs: Floats, weights: network.Weights) -> float:
    """From the mean distance to the nearest known molecules, in the projections that a table keeps of their inputs."""
    projected = inputs[: len(weights["projection"])] @ weights["projection"]
    distances = np.sort(np.linalg.norm(weights["projected"] - projected, axis=1))
    scales = error_scales_of(weights)
    return float(scales.new + scales.per_distance * distances[:_NEIGHBOURS].mean())


def _unseen_main_groups(table: AssociationTable, groups: dict[int, int]) -> tuple[int, ...]:
    seen = {DORTMUND.subgroups[SUBGROUPS[at]].main_group_id for at in np.flatnonzero(table.groups.any(axis=0))}
    return tuple(sorted(DORTMUND.areas(groups).keys() - seen))


def _new_embedding(table: AssociationTable, substance: Component) -> Embedding:
    weights = table.network
    groups, _ = nearest_to(substance)
    inputs, plain = described(substance, weights)
    features = network.features(weights, inputs)
    parameters = network.molecule_parameters(weights, features, plain)
    unseen = () if has_structure(substance) else _unseen_main_groups(table, groups)
    novelty = _novelty(inputs, weights)
    label = (len(table.components), f"{substance.key} {substance.counts}")
    return Embedding(None, label, features, parameters, groups, max(novelty, 2 * FAR) if unseen else novelty, unseen)


def _listed_embedding(table: AssociationTable, place: int) -> Embedding:
    counts = table.groups[place]
    groups = {SUBGROUPS[at]: int(counts[at]) for at in np.flatnonzero(counts)}
    return Embedding(place, (place, ""), table.features[place], table.molecules[place], groups, table.novelty[place])


def _place_of(table: AssociationTable, substance: Component) -> int | None:
    """A component that is nothing but groups is the best-known molecule that has just those."""
    place = table.position(substance)
    if substance.counts is None:
        return place
    groups = dict(required_groups(substance, DORTMUND))
    if place is not None and _listed_embedding(table, place).groups == groups:
        return place
    if substance.smiles is not None:
        return None
    alike = np.flatnonzero((table.groups == subgroup_counts(groups)).all(axis=1))
    by_data = alike[np.argsort(-np.bincount(table.measured.ravel(), minlength=len(table.groups))[alike], kind="stable")]
    return next((int(at) for at in by_data if find_groups(table.components[at], DORTMUND) == groups), None)


def embedding_of(table: AssociationTable, substance: Component) -> Embedding:
    embedding: Embedding | None = table.remembered.get(substance)
    if embedding is None:
        place = _place_of(table, substance)
        embedding = _new_embedding(table, substance) if place is None else _listed_embedding(table, place)
        remember(table, substance, embedding)
    return embedding


def remember(table: AssociationTable, key: object, value: object) -> None:
    if len(table.remembered) > _MOST_REMEMBERED:
        table.remembered.clear()
    table.remembered[key] = value


def warn_if_far(table: AssociationTable, substances: Sequence[Component], embeddings: Sequence[Embedding]) -> None:
    table_name = table.name.partition(" (draw")[0]
    for substance, embedding in zip(substances, embeddings, strict=True):
        if embedding.unseen_groups:
            warn(
                f"{table_name} saw no data on the main group {DORTMUND.main_group_name(embedding.unseen_groups[0])} of "
                f"{substance.name}, so the result says little. mod-unifac-2.0-refined has parameters for it.",
                ExtrapolationWarning,
            )
        elif embedding.place is None and embedding.novelty > FAR:
            warn(
                f"{table_name} has no data on {substance.name} nor on molecules much like it, so its parameters are "
                "extrapolated from the structure. Look at the error bars.",
                ExtrapolationWarning,
            )
