"""What a teacher says of many binaries at once, and of one mixture."""

from collections.abc import Sequence

import numpy as np

from mcm_unifac_plugin.activity.evaluation import evaluate_states
from mcm_unifac_plugin.activity.forms.association import ASSOCIATION
from mcm_unifac_plugin.activity.from_network import descriptors, network
from mcm_unifac_plugin.activity.from_network.association_tables import ASSOCIATION_TABLE
from mcm_unifac_plugin.activity.from_network.embeddings import Embedding
from mcm_unifac_plugin.activity.many_binaries import Binaries
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import GroupAssignmentError, SchemeMismatchError, quietly
from mcm_unifac_plugin.numerics.interface import PhaseModel
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.teacher import Teacher

# The rounding of a matrix product depends on its other rows. This keeps a pair independent of its company.
_DECIMALS = 7
# So many pairs keep the network's layers in the processor's cache.
_BATCH = 256


class TeacherBinaries:
    """An association table's binaries among some of its embeddings."""

    def __init__(self, table: AssociationTable, embeddings: Sequence[Embedding]) -> None:
        self._table, self._layout = table, network.layout_of(table.network)
        self._places = np.array([-1 if embedding.place is None else embedding.place for embedding in embeddings])
        self._features = np.array([embedding.features for embedding in embeddings])
        self._molecules = np.array([embedding.parameters for embedding in embeddings])
        self._unifac = descriptors.arrays_for_pairs(table.network, [embedding.groups for embedding in embeddings])

    def _corrections(self, pairs: Ints) -> Floats:
        places = self._places[pairs]
        corrections = np.zeros((len(pairs), len(self._layout)))
        rows = self._table.row_matrix[*places.T]
        corrections[rows >= 0] = self._table.corrections[rows[rows >= 0]]
        is_turned = places[:, 0] > places[:, 1]
        corrections[is_turned] = corrections[is_turned][:, self._layout.mirrored]
        return corrections

    def _parameters(self, pairs: Ints) -> Floats:
        inputs = descriptors.inputs_of_pairs(self._unifac, pairs)
        parameters = self._corrections(pairs)
        for start in range(0, len(pairs), _BATCH):
            at = slice(start, start + _BATCH)
            features, molecules = self._features[pairs[at]], self._molecules[pairs[at]]
            parameters[at] += network.both_directions(self._table.network, features, molecules, inputs[at])
        return parameters.round(_DECIMALS)

    def binaries(self, pairs: Ints) -> Binaries:
        """Of these places among the embeddings, (P, 2), in either order."""
        molecules = self._layout.molecules(self._molecules[pairs])
        interactions = self._layout.interactions(self._parameters(pairs)[:, None])
        return Binaries(self._layout.form, molecules, interactions)


def with_teachers_opinion(
    teacher: Teacher, substances: Sequence[Component], T: Floats, xs: Floats, ln_gamma: Floats, variance: Floats
) -> Floats | None:
    """A table's variance of ln γ with what no posterior shows: where its groups or its form do not fit.

    None if the teacher cannot place a component, or knows less about a pair than the table does.
    """
    keys = {substance.key for substance in substances}
    if keys in map(set, teacher.newer_systems):
        # The data that the table was refined on stand in for the teacher.
        return variance
    if any(keys.issuperset(pair) for pair in teacher.newer_systems):
        return None
    try:
        with quietly():
            molecules, interactions, *_ = ASSOCIATION_TABLE.arrays(teacher.table, substances)
    except (GroupAssignmentError, SchemeMismatchError):
        return None
    other, _ = evaluate_states(PhaseModel(ASSOCIATION.kernels, molecules, interactions), T, xs)
    return variance + (other - ln_gamma) ** 2
