"""All molecules and pairs that the network is trained on, with its inputs for them.

The table's own components come first. Molecules that only have a log P or a computed energy follow. They are known by
their structure alone, as a user's new molecule will be, and the table does not list them.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcm_unifac_plugin.activity.from_network import descriptors
from mcm_unifac_plugin.activity.from_network.embeddings import described, has_structure, nearest_to
from mcm_unifac_plugin.activity.from_network.pieces import ALWAYS_KNOWN, pieces_of
from mcm_unifac_plugin.activity.layout import pairs_among
from mcm_unifac_plugin.arrays import Floats, Ints, Mask, single_precision
from mcm_unifac_plugin.components.identity import Component, component
from mcm_unifac_plugin.components.nearest_groups import nearest_groups
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.data.transfers import LOG_P, SOLVATION, TRANSFER_T, WATER, WATER_IN_OCTANOL, Transfers
from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.fitting.points import Points, Role
from mcm_unifac_plugin.properties.baselines import dortmund_coefficients

# A piece is an input if so many molecules have it, where one of the table's own components counts this many times.
_FEWEST_HOLDERS, _OWN_COUNT = 30, 5
# Larger molecules often ionise or fold, and are far from any liquid of the table.
_MOST_HEAVY_ATOMS = 36
# In molecules or pairs at a time, to bound the memory.
_CHUNK = 20_000


class Examples(NamedTuple):
    """`inputs`, `plain` and `own_rows` have a row for each molecule, and the other arrays one for each of the `pairs`.

    `own_rows` is a molecule's place among the table's components, or −1. A computed point has its solute in a row of
    its own, after those of all solvents, so that no pair is both measured and computed.
    """

    inputs: Floats
    plain: Floats
    own_rows: Ints
    pairs: Ints
    pair_inputs: Floats
    is_computed: Mask
    points: Points


def _amounts_by_terms(components: Sequence[Component]) -> Floats:
    """The ridge regression of a structure's amounts on its groups, over the components that have both."""
    known = [entry for entry in components if entry.counts is None and has_structure(entry) and nearest_to(entry)[1]]
    if not known:
        raise DataError("mcm-uniquac-assoc needs components with structures. Name them, or give their SMILES.")
    terms = np.array([descriptors.group_terms(nearest_to(entry)[0]) for entry in known])
    amounts = np.array([descriptors.structure_amounts(entry.molecule()) for entry in known])
    return single_precision(np.linalg.solve(terms.T @ terms + 0.05 * np.eye(terms.shape[1]), terms.T @ amounts))


def _common_pieces(own: Sequence[Component], others: Sequence[Component]) -> Ints:
    holders: Counter[int] = Counter()
    for components, count in ((own, _OWN_COUNT), (others, 1)):
        for entry in components:
            holders.update(dict.fromkeys(pieces_of(entry.smiles) if entry.molecule() else (), count))
    return np.unique([*ALWAYS_KNOWN, *(piece for piece, count in holders.items() if count >= _FEWEST_HOLDERS)])


def usable_transfers(data: Dataset) -> Dataset:
    def is_usable(entry: Component) -> bool:
        molecule = entry.molecule()
        return molecule is not None and molecule.GetNumHeavyAtoms() <= _MOST_HEAVY_ATOMS and bool(nearest_groups(entry))

    unusable = {entry.key for entry in data.transfers.components if not is_usable(entry)}
    reason = f"structure unknown, or over {_MOST_HEAVY_ATOMS} heavy atoms"
    return data.with_transfers(data.transfers.without_components(unusable), reason)


def fixed_arrays(data: Dataset) -> dict[str, Floats]:
    """What a table keeps, beside the network's weights, to describe any molecule and pair."""
    published, classic = map(dortmund_coefficients, (DORTMUND.published_table, DORTMUND.classic_table))
    transfers = data.transfers
    others = [transfers.components[place] for place in np.unique(transfers.rows.i)]
    return {
        "base": published[:2],
        "classic": np.where(np.isnan(classic).any(axis=0), published, classic),
        "by_terms": _amounts_by_terms(data.components),
        "pieces": _common_pieces(data.components, others),
    }


def _transfer_points(transfers: Transfers, molecules: list[Component]) -> Points:
    """Appends to `molecules` those that the points need."""
    places = {entry.key: place for place, entry in enumerate(molecules)}

    def place_of(entry: Component) -> int:
        if places.setdefault(entry.key, len(molecules)) == len(molecules):
            molecules.append(entry)
        return places[entry.key]

    def places_of(column: Ints) -> Ints:
        used, rows = np.unique(column, return_inverse=True)
        return np.array([place_of(transfers.components[at]) for at in used], dtype=np.int64)[rows]

    measured, computed = (transfers.rows[transfers.having(name)] for name in (LOG_P, SOLVATION))
    water = np.full(len(measured), place_of(component(WATER)) if len(measured) else -1)
    members = np.column_stack([places_of(measured.i), places_of(measured.j), water])
    of_log_p = Points.of(
        Role.LOG_P, members, np.full(len(measured), TRANSFER_T), [0.0, 0.0, 1.0], value=measured.value,
        other=[0.0, 1 - WATER_IN_OCTANOL, WATER_IN_OCTANOL], measured=[0.0, np.nan, np.nan],
    ).take(members[:, 0] != water)  # fmt: skip
    solvents = places_of(computed.j)
    solutes, rows = np.unique(computed.i, return_inverse=True)
    members = np.column_stack([solvents, len(molecules) + rows])
    molecules += [transfers.components[at] for at in solutes]
    values = np.column_stack([np.full(len(computed), np.nan), computed.value])
    T = np.full(len(computed), TRANSFER_T)
    return Points.joined([of_log_p, Points.of(Role.COMPUTED, members, T, [1.0, 0.0], measured=values)])


def _pairs_of(points: Points) -> Ints:
    pairs = points.members[:, pairs_among(3)].reshape(-1, 2)
    base = points.members.max() + 1
    return np.column_stack(np.divmod(np.unique(pairs[pairs[:, 1] >= 0] @ [base, 1]), base))


def examples_of(data: Dataset, points: Points, fixed: dict[str, Floats]) -> Examples:
    """`points` are those of the table's own components."""
    molecules = list(data.components)
    points = Points.joined([points, _transfer_points(data.transfers, molecules)])
    of_molecule = {entry: described(entry, fixed) for entry in dict.fromkeys(molecules)}
    places = {entry.key: place for place, entry in enumerate(data.components)}
    pairs = np.unique(np.vstack([_pairs_of(points), data.all_pairs]), axis=0)
    arrays = descriptors.arrays_for_pairs(fixed, [nearest_to(entry)[0] for entry in molecules])
    chunks = np.array_split(pairs, len(pairs) // _CHUNK + 1)
    return Examples(
        inputs=np.array([of_molecule[entry].inputs for entry in molecules], dtype=np.float32),
        plain=np.array([of_molecule[entry].plain for entry in molecules]),
        own_rows=np.array([places.get(entry.key, -1) for entry in molecules]),
        pairs=pairs,
        pair_inputs=np.vstack([descriptors.inputs_of_pairs(arrays, chunk) for chunk in chunks]),
        is_computed=np.isin(pairs[:, 1], points.members[points.having(Role.COMPUTED), 1]),
        points=points,
    )
