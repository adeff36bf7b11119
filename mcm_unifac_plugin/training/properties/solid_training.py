"""Training the processes of `properties.solid_terms` and `mixing_terms` on solubilities and melting data."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mcm_unifac_plugin.activity.mixture import mixture_if_covered
from mcm_unifac_plugin.arrays import Floats, single_precision
from mcm_unifac_plugin.data.solid_data import SolidData
from mcm_unifac_plugin.progress import Progress, silent
from mcm_unifac_plugin.properties import solid_terms
from mcm_unifac_plugin.properties.molecule_features import Molecules
from mcm_unifac_plugin.properties.process_kernel import Rows, starting_hyperparameters
from mcm_unifac_plugin.properties.quantities import temperature_terms
from mcm_unifac_plugin.properties.solid_terms import CHANNELS
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.solids import SolidPoints, Solids
from mcm_unifac_plugin.training.properties.mixing_training import mixing_process
from mcm_unifac_plugin.training.properties.process_observations import Observed
from mcm_unifac_plugin.training.properties.structure_training import learned_kernels, process_arrays

FEWEST_SOLIDS = 50
"""With fewer, the process would know less than the plain activity coefficients."""
# Chosen on a third of the solids.
_PRODUCTS, _DIRECTIONS, _STEPS, _MOST_OF_ONE = 2, 10, 650, 18
# In K. A system that spans less is one point, and else two.
_LEAST_SPAN = 8.0
# Closer to the melt, the correction's weight (1 − x)² is too small to divide by.
_RICHEST = 0.97


def _summaries(points: SolidPoints) -> pd.DataFrame:
    """Each system's colder and warmer half, as their mean 1/T and ln x."""
    rows = pd.DataFrame(points.values[~points.is_mixed, :4], columns=["i", "j", "T", "x"]).astype({"i": int, "j": int})
    rows = rows[rows.x < _RICHEST]
    by_system = rows.groupby(["i", "j"])["T"]
    low = by_system.transform("min")
    high = by_system.transform("max")
    rows = rows.assign(half=(high - low > _LEAST_SPAN) & (rows["T"] > (low + high) / 2))
    means = rows.assign(T=1 / rows["T"], x=np.log(rows.x)).groupby(["i", "j", "half"]).mean().reset_index()
    return means.assign(T=1 / means["T"], x=np.exp(means.x))


def _observations(points: SolidData, table: AssociationTable, molecules: Molecules) -> Observed:
    rows = _summaries(points)
    i, j, T, x = (rows[name].to_numpy() for name in ("i", "j", "T", "x"))
    ln_gamma = np.zeros(len(rows))
    for pair, at in rows.groupby(["i", "j"]).indices.items():
        if mixture := mixture_if_covered([points.components[place] for place in pair], table):
            ln_gamma[at] = mixture.evaluate(T[at], np.column_stack([x[at], 1 - x[at]]))[0][:, 0]
    (solutes, row), (solvents, column) = (np.unique(places, return_inverse=True) for places in (i, j))
    unifac = solid_terms.unifac_terms(molecules, solutes.tolist(), solvents.tolist())[row, column]
    diluted = (1 - x) ** 2
    channels = solid_terms.liquid_terms(T, x, ln_gamma, unifac) / diluted[:, None]
    channels[:, :3] = temperature_terms(T)
    shares = np.array([solid_terms.correction_shares(points.components[at], table) for at in solutes])[row]
    weight, channels = diluted * shares[:, 0], channels * shares / shares[:, :1]
    table_of_rows = [np.column_stack([i, j, weight, np.log(x) + ln_gamma, 0 * x + solid_terms.SOLUBILITY, channels])]
    for place in solutes:
        of_melting = solid_terms.melting_rows(*points.melting(points.components[place]))
        for kind, terms, value in [*of_melting, (solid_terms.HEAT_CAPACITY, np.eye(3)[2], solid_terms.USUAL_CURVATURE)]:
            table_of_rows.append(np.array([[place, place, 0.0, value, kind, *terms, 0.0, 0.0]]))
    solute, solvent, liquid, values, kinds, *columns = np.vstack(table_of_rows).T.copy()
    ones = np.ones(len(values))
    every = Rows(
        solute.astype(int),
        solvent.astype(int),
        single_precision(np.column_stack(columns)),
        single_precision(liquid),
        ones,
    )
    return Observed(every, values, kinds.astype(int), ones)


def _start(descriptors: int, random: np.random.Generator) -> dict[str, Floats]:
    start = starting_hyperparameters(_PRODUCTS, random, descriptors)
    sizes = np.diag([1.0, 0.3, 0.05, 0.4, 0.2])
    start["mixing"] = np.multiply.outer([0.6] * _PRODUCTS + [2.0, 0.3], sizes)
    start["ln_noise"] = np.log(solid_terms.STDS)
    start["means"] = np.r_[np.zeros(CHANNELS), -2.5, -1.7, solid_terms.USUAL_CURVATURE]
    return start


def with_solids(
    table: AssociationTable, points: SolidPoints, seed: int = 0, progress: Progress = silent
) -> AssociationTable:
    """The table with a process that is trained on top of it. Its liquids stay as they are.

    If few solids were measured in mixed solvents, those points are kept as a refinement would keep them.
    """
    data = SolidData.of_points(points)
    random = np.random.default_rng(seed)
    directions = np.linalg.svd(table.features - table.features.mean(axis=0), full_matrices=False).Vh
    projection = single_precision(directions[:_DIRECTIONS].T)
    molecules = solid_terms.described(points.components, table, projection)
    observed = _observations(data, table, molecules)
    keys = [entry.key for entry in points.components]
    start = _start(molecules.descriptors.shape[1], random)
    kernels = learned_kernels(molecules, observed, start, _STEPS, _MOST_OF_ONE, random, progress)
    arrays = process_arrays(keys, molecules, observed, kernels, random, progress)
    mixtures, kept = data.mixtures(), table.solids.points
    mixtures = mixtures[mixtures[["x", "x_j", "x_k"]].max(axis=1) < _RICHEST]
    if mixtures.i.nunique() >= FEWEST_SOLIDS:
        arrays |= mixing_process(mixtures, points.components, molecules, table, random, progress)
    elif points.is_mixed.any():
        kept = kept.joined(points.take(points.is_mixed))
    return replace(table, solids=Solids(arrays | {"projection": projection}, kept))
