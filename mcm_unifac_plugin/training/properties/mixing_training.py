"""Training the process of `properties.mixing_terms` on solubilities in mixed solvents."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import logit

from mcm_unifac_plugin.activity.mixture import mixture_of
from mcm_unifac_plugin.arrays import Floats, single_precision
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import quietly
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.properties.mixing_terms import CHANNELS, PREFIX, SolidsAndPairs, binary_terms, is_in_order
from mcm_unifac_plugin.properties.molecule_features import Molecules
from mcm_unifac_plugin.properties.process_kernel import Rows, starting_hyperparameters
from mcm_unifac_plugin.properties.solvents import size_of
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.training.properties.process_observations import Observed
from mcm_unifac_plugin.training.properties.structure_training import learned_kernels, process_arrays

# Chosen on a third of the solids. More steps fit the few hundred solids too closely.
_PRODUCTS, _STEPS, _MOST_OF_ONE = 2, 120, 15
# A set of points becomes a mean for each of so many ranges of composition, in its colder and in its warmer half.
_RANGES = 5
# As a share of the largest. The shipped data have none that is smaller.
_LEAST_SINGULAR_VALUE = 0.01


def _terms(rows: pd.DataFrame, components: Sequence[Component], molecules: Molecules, table: Table) -> pd.DataFrame:
    """Of one solid in one pair of solvents: their places, v by its numbers, and the excess of u as ``value``."""
    i, a, b = (int(rows[name].iloc[0]) for name in "ijk")
    share, u_a, u_b = rows.share.to_numpy(), logit(rows.x_j.to_numpy()), logit(rows.x_k.to_numpy())
    if not is_in_order(molecules, a, b):
        a, b, share, u_a, u_b = b, a, 1 - share, u_b, u_a
    sizes = size_of(components[a]), size_of(components[b])
    phi = share * sizes[1] / ((1 - share) * sizes[0] + share * sizes[1])
    with quietly():
        mixture = mixture_of([components[i], components[a], components[b]], table)
    T = rows["T"].to_numpy()
    excess = logit(rows.x.to_numpy()) - (1 - phi) * u_a - phi * u_b
    cell = 2 * np.floor(_RANGES * phi) + (T.mean() + 1 < T)
    return pd.DataFrame(binary_terms(mixture, sizes, T, phi, u_a, u_b)).assign(i=i, a=a, b=b, cell=cell, value=excess)


def _start(observed: Observed, descriptors: int, random: np.random.Generator) -> dict[str, Floats]:
    start = starting_hyperparameters(_PRODUCTS, random, descriptors)
    # A pair has twice the descriptors of a molecule, so each counts for less.
    start["ln_inverse_lengths"] -= 0.5
    start["ln_linear"] -= 1.0
    start["mixing"] = np.multiply.outer([0.12] * _PRODUCTS + [0.1, 0.15], np.eye(CHANNELS))
    start["ln_noise"] = np.log([0.08])
    # With few pairs of solvents some terms are nearly alike, and must not get large coefficients that cancel.
    means = np.linalg.lstsq(observed.rows.channels, observed.value, rcond=_LEAST_SINGULAR_VALUE)[0]
    start["means"] = np.r_[means, np.zeros(3)]
    return start


def mixing_process(
    mixtures: pd.DataFrame,
    components: Sequence[Component],
    molecules: Molecules,
    table: Table,
    random: np.random.Generator,
    progress: Progress,
) -> dict[str, NDArray[Any]]:
    """Its arrays, from the rows of `SolidData.mixtures`. `molecules` describe the components."""
    each = [_terms(own, components, molecules, table) for _, own in mixtures.groupby(["i", "j", "k"])]
    # All is linear in v, so the mean of some points is an observation like any other.
    rows = pd.concat(each).groupby(["i", "a", "b", "cell"], as_index=False).mean()
    solutes, solute = np.unique(rows.i, return_inverse=True)
    pairs, pair = np.unique(rows[["a", "b"]].to_numpy(), axis=0, return_inverse=True)
    keys = [components[i].key for i in solutes] + [f"{components[a].key} {components[b].key}" for a, b in pairs]
    described = SolidsAndPairs.among(molecules, solutes.tolist(), [(a, b) for a, b in pairs])
    ones = np.ones(len(rows))
    channels = single_precision(rows[list(range(CHANNELS))].to_numpy())
    every = Rows(solute, len(solutes) + pair.ravel(), channels, ones, ones)
    observed = Observed(every, rows.value.to_numpy(), np.zeros(len(rows), np.int64), ones)
    start = _start(observed, described.descriptors.shape[1], random)
    kernels = learned_kernels(described, observed, start, _STEPS, _MOST_OF_ONE, random, progress)
    arrays = process_arrays(keys, described, observed, kernels, random, progress)
    return {PREFIX + name: values for name, values in arrays.items()}
