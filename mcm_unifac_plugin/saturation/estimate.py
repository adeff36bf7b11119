"""What is expected of a liquid before anything is measured."""

from functools import cache
from typing import Any

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.saturation.equation import rough_ln_Tb
from mcm_unifac_plugin.saturation.graphs import graph_of, pieces_of
from mcm_unifac_plugin.saturation.shipped import NETWORKS, shipped_arrays
from mcm_unifac_plugin.saturation.structure_network import (
    TYPICAL_PARAMETERS,
    belief_around,
    novelty,
    predicted_parameters,
)
from mcm_unifac_plugin.saturation.weighing import Belief

# This is the spread of the parameters over all liquids whose curves are well known, a little widened.
_STDS = np.array([0.3, 2.0, 4.0, 5.0, 6.0])
_CORRELATION = np.array([
    [1.0, 0.0, 0.0, 0.0, 0.0],
    [0.0, 1.0, -0.6, 0.3, 0.3],
    [0.0, -0.6, 1.0, -0.6, -0.3],
    [0.0, 0.3, -0.6, 1.0, -0.1],
    [0.0, 0.3, -0.3, -0.1, 1.0],
])  # fmt: skip


@cache
def _networks() -> dict[str, dict[str, Floats]]:
    """The stored arrays, by the part of their name before the slash."""
    grouped: dict[str, dict[str, Floats]] = {}
    for path, values in shipped_arrays(NETWORKS).items():
        group, name = path.split("/")
        grouped.setdefault(group, {})[name] = values
    return grouped


def belief_by_structure(molecule: Any) -> Belief:
    """The mean of the shipped networks. Its error has long tails, so ±1.645 σ is made to cover 90 %."""
    stored = _networks()
    errors = stored["errors"]
    graph = graph_of(molecule)
    means = [predicted_parameters(own, graph)[0] for name, own in stored.items() if name.startswith("network")]
    features = novelty(graph, errors["seen"][pieces_of(molecule)].astype(np.int64))
    return belief_around(np.mean(means, axis=0), features, errors).widened(float(errors["width"]))


def typical_belief(T: Floats, ln_P: Floats) -> Belief:
    """Without a structure: a typical liquid that boils near some points."""
    mean = np.r_[rough_ln_Tb(T, ln_P), TYPICAL_PARAMETERS[1:]]
    return Belief(mean, _CORRELATION * np.outer(_STDS, _STDS))
