"""The parameters of `equation` from a molecule's structure, by a message-passing network.

Atoms exchange messages with their neighbours for a few rounds. A boiling point grows with a root of the molecule's
size, so the last layer sees the logarithm of sums over the atoms, beside their means. The shipped weights depend on
these formulas.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.saturation.graphs import Graphs
from mcm_unifac_plugin.saturation.weighing import Belief

# These are the mean and the rough spread of the parameters over all liquids.
TYPICAL_PARAMETERS = np.array([6.12, 12.4, -6.0, 5.0, 2.6])
PARAMETER_SCALES = np.array([0.15, 1.0, 2.0, 2.0, 1.0])
# However new a molecule is, the error of each parameter grows by no more than this. Slopes differ only so much.
LARGEST_GROWTH = np.array([100.0, 6.0, 3.0, 3.0, 3.0])


class Operations(NamedTuple):
    """What the network needs of numpy, or of torch while it is trained."""

    silu: Callable[[Any], Any]
    softplus: Callable[[Any], Any]
    log: Callable[[Any], Any]
    normalized: Callable[[Any], Any]
    rows: Callable[[Any, Any], Any]
    sums: Callable[[Any, Any, int], Any]
    side_by_side: Callable[[list[Any]], Any]


def _sums(values: Floats, owners: Ints, count: int) -> Floats:
    totals = np.zeros((count, values.shape[1]))
    np.add.at(totals, owners, values)
    return totals


NUMPY = Operations(
    lambda x: x * (1 + np.tanh(x / 2)) / 2,
    lambda x: np.logaddexp(0.0, x),
    np.log,
    lambda x: x / np.sqrt((x * x).mean(axis=1, keepdims=True) + 1e-6),
    lambda x, at: x[at],
    _sums,
    np.hstack,
)


def scaled_parameters(weights: Mapping[str, Any], graphs: Graphs, do: Operations) -> Any:
    """(molecules, 5), as (parameters − TYPICAL_PARAMETERS) / PARAMETER_SCALES."""

    def layer(name: str, values: Any) -> Any:
        return values @ weights[name] + weights[f"{name}_bias"]

    atoms = layer("atoms", graphs.atoms)
    for step in range(sum(name.startswith("bonds") for name in weights)):
        state = do.normalized(atoms)
        sent = do.rows(layer(f"sent{step}", state), graphs.starts)
        received = do.rows(state @ weights[f"received{step}"], graphs.ends)
        messages = do.silu(sent + received + graphs.bonds @ weights[f"bonds{step}"])
        atoms = atoms + layer(f"update{step}", do.sums(messages, graphs.ends, len(atoms)))
    shares = layer("shares", do.normalized(atoms))
    count = len(graphs.molecules)
    sizes = do.sums(0 * graphs.atoms[:, :1] + 1, graphs.owners, count)
    ln_sums = do.log(do.sums(do.softplus(shares), graphs.owners, count) + 0.3) - 2
    whole = do.side_by_side([ln_sums, do.sums(shares, graphs.owners, count) / sizes, graphs.molecules])
    return do.silu(layer("hidden", whole)) @ weights["out"] + layer("direct", whole)


def predicted_parameters(weights: Mapping[str, Floats], graphs: Graphs) -> Floats:
    return np.asarray(TYPICAL_PARAMETERS + PARAMETER_SCALES * scaled_parameters(weights, graphs, NUMPY))


def novelty(graph: Graphs, seen: Ints) -> Floats:
    """What the error grows with. `seen` is how many training molecules had each of the molecule's pieces."""
    rarity = 1 / np.sqrt(1 + seen)
    is_carbon = graph.atoms[:, 0]
    is_unusual = 1 - graph.atoms[:, :8].sum(axis=1)
    size, _, _, _, _, _, _, polarity, donors, rings, *_ = graph.molecules[0]
    heteroatoms = np.sqrt((1 - is_carbon).sum())
    return np.array(
        [rarity.max(), rarity.mean(), size, abs(size), polarity, donors, rings, heteroatoms, is_unusual.any()], float
    )


def belief_around(mean: Floats, features: Floats, errors: Mapping[str, Floats]) -> Belief:
    """`errors` has the ``root`` of the covariance, and the ``weights`` of `novelty` in ln of each deviation."""
    root = np.minimum(np.exp(features @ errors["weights"]), LARGEST_GROWTH)[:, None] * errors["root"]
    return Belief(mean, root @ root.T)
