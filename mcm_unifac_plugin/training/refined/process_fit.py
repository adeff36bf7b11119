"""Training the Gaussian process of `activity.pair_gp`.

First each system's points are reduced to a few linear observations of its six coefficients. Then
conjugate gradients solve for all systems together; the kernel's product form makes each step cheap.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import leaves_list, linkage

from mcm_unifac_plugin.activity.pair_gp import pair_process
from mcm_unifac_plugin.activity.pair_gp.pair_process import (
    FROM_LATENTS,
    LATENT_COVARIANCE,
    OWN_VARIANCE,
    PRIOR_STD,
    Description,
)
from mcm_unifac_plugin.arrays import Floats, Ints, single_precision
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.nearest_groups import nearest_groups
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.components.sizes import size_from_dortmund_groups, uniquac_size
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.numerics.gaussian_process import Block, solve_weights
from mcm_unifac_plugin.numerics.kronecker import kronecker_product
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.tables.catalogue import load_table
from mcm_unifac_plugin.tables.posterior import T_REFERENCE
from mcm_unifac_plugin.tables.refined_uniquac import PairProcess, SecondOpinion
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.training.binary_systems import Systems, group_molecule, require_points
from mcm_unifac_plugin.training.refined.linearized import BinaryModels
from mcm_unifac_plugin.training.refined.losses import Weighting, with_source_noise
from mcm_unifac_plugin.training.refined.observations import Evaluate, Linearization, Observations
from mcm_unifac_plugin.training.refined.pair_fits import Jacobian, PairFits, fit_pairs

WEIGHTING = Weighting((0.08, 0.025, 0.05, 40.0, 0.15, 0.05), (1, 1, 1, 1, 1, 0.5), (0.5,) * 6, 0.8)
_MOST_POINTS = 30
# Wide enough that a system's own data, and not UNIFAC, decide where its loss is linearized.
_LONE_PRIOR_STD = np.array([3, 3, 0.7, 4, 4, 3])
_ROUNDS = 3
_OUTLIER_CHI_SQUARED = 4.0
_BLOCK_SIZE = 400
# In units of the noise.
_TOLERANCE = 0.05


def describable_part(data: Dataset) -> Dataset:
    data = data.compact()
    usable = [nearest_groups(entry) is not None for entry in data.components]
    return require_points(data.keep_components(usable, "structure unknown").compact())


def process_size(substance: Component) -> tuple[float, float]:
    """r and q, with given groups read in the Dortmund scheme, as the process reads them."""
    nearest = nearest_groups(substance)
    assert nearest is not None
    return (uniquac_size(substance) if substance.counts is None else None) or size_from_dortmund_groups(
        substance, nearest[0]
    )


class CorrectedUnifac:
    """Some pairs under the base table, with any coefficients of the correction."""

    def __init__(self, base: Floats, components: Sequence[Component], q: Floats, pairs: Ints) -> None:
        molecules = [group_molecule(nearest[0], DORTMUND) for nearest in map(nearest_groups, components) if nearest]
        self._unifac = BinaryModels.of(Systems.of(molecules, pairs), *base)
        self._q = q[pairs]
        every, T = np.arange(len(pairs)), np.full(len(pairs), T_REFERENCE)
        limits = [self._unifac(every, T, np.full(len(pairs), float(end)))[:, end] for end in (0, 1)]
        self.amplitudes = pair_process.amplitudes(np.column_stack(limits), self._q)

    def __call__(self, relative: Floats) -> tuple[Evaluate, Jacobian]:
        coefficients = relative * self.amplitudes

        def evaluate(system: Ints, T: Floats, x1: Floats) -> Floats:
            terms = self._unifac(system, T, x1)
            pair_process.correct(self._q, coefficients, system, T, x1, terms)
            return terms

        return evaluate, self._jacobian

    def _jacobian(self, points: Observations, linear: Linearization) -> Floats:
        rows = np.zeros((len(points), 6))
        for side, at in enumerate((np.arange(len(points)), np.flatnonzero(points.kind >= Kind.LLE))):
            basis = pair_process.correction_basis(self._q, points.system[at], points.T[at], linear.x1[side, at])
            rows[at] += np.einsum("nt,pnt->np", linear.by_terms[side, at], basis)
        scaled: Floats = rows * self.amplitudes[points.system]
        return scaled


class _Solver:
    """Solves (I + R Σ Rᵀ) z = y for the prior covariance Σ of all systems' coefficients."""

    def __init__(self, description: Description, pairs: Ints) -> None:
        self.K, self.pairs = pair_process.similarity_matrix(description), pairs
        self._single = self.K.astype(np.float32)
        directed = np.concatenate([pairs, pairs[:, ::-1]])
        self._order = np.lexsort(directed.T[::-1])
        self._entries = directed[self._order].T.copy()
        self._neighbourhood = np.argsort(leaves_list(linkage(description.descriptors, "ward")))

    def _prior_times(self, weights: Floats) -> Floats:
        latents = np.concatenate(np.split(weights @ FROM_LATENTS @ LATENT_COVARIANCE, 2, axis=1))
        rows, columns = self._entries
        latents[self._order] = kronecker_product(
            self._single, self._single, rows, columns, latents[self._order].T.copy()
        ).T
        product: Floats = np.hstack(np.split(latents, 2)) @ FROM_LATENTS.T
        return product

    def _blocks(self, row_pair: Ints, rows: Floats) -> list[Block]:
        """Rows of systems that share, or nearly share, a component."""
        pairs, degree = self.pairs[row_pair], np.bincount(self.pairs.ravel())
        keys = self._neighbourhood[np.take_along_axis(pairs, np.argsort(degree[pairs], kind="stable"), axis=1)].T
        return [
            Block(at, len(at), pair_process.row_covariance(self.K, pairs[at], rows[at]))
            for order in (np.lexsort(keys), np.lexsort(keys[::-1]))
            for at in np.array_split(order, len(order) // _BLOCK_SIZE + 1)
        ]

    def solve(self, row_pair: Ints, rows: Floats, values: Floats, start: Floats) -> tuple[Floats, Floats]:
        """z, and the weights Rᵀ z of the posterior mean."""
        size, columns = len(rows), (row_pair[:, None] * 6 + np.arange(6)).ravel()
        R = sparse.csr_array(
            (rows.ravel(), (np.repeat(np.arange(size), 6), columns)), shape=(size, 6 * len(self.pairs))
        )

        def times(z: Floats) -> Floats:
            product: Floats = R @ self._prior_times((R.T @ z).reshape(-1, 6)).ravel()
            return product

        z = solve_weights(times, self._blocks(row_pair, rows), values, np.ones(size), start, _TOLERANCE)
        return z, (R.T @ z).reshape(-1, 6)


@dataclass(frozen=True, eq=False)
class ProcessFit:
    """The process, its components, and its training points with their sources' noise."""

    process: PairProcess
    components: tuple[Component, ...]
    r: Floats
    q: Floats
    points: Observations

    def second_opinion(self) -> SecondOpinion:
        mean_only = replace(self.process, row_pair=self.process.row_pair[:0], rows=self.process.rows[:0])
        return SecondOpinion(self.components, self.r, self.q, mean_only)

    def means(self, pairs: Ints) -> Floats:
        """The coefficients of many pairs of the known components at once."""
        stored, K = self.process, pair_process.process_of(self.process).K
        directed = np.concatenate([stored.pairs, stored.pairs[:, ::-1]]).T
        latents = np.concatenate(np.split(stored.weights @ FROM_LATENTS @ LATENT_COVARIANCE, 2, axis=1))
        surfaces = np.array([K @ (sparse.csr_array((values, directed), shape=K.shape) @ K) for values in latents.T])
        i, j = pairs.T
        means: Floats = np.concatenate([surfaces[:, i, j], surfaces[:, j, i]]).T @ FROM_LATENTS.T
        return means


def _fit_alone(model: CorrectedUnifac, points: Observations) -> tuple[PairFits, Observations]:
    zero = np.zeros(model.amplitudes.shape)
    prior = np.broadcast_to(np.diag(_LONE_PRIOR_STD**-2.0), (len(zero), 6, 6))
    loss = WEIGHTING.loss(points)
    first = fit_pairs(model, points, loss, zero, zero, prior, 6)
    points = with_source_noise(points, first.residuals / loss.scales)
    return fit_pairs(model, points, WEIGHTING.loss(points), first.parameters, zero, prior, 3), points


def _unit_rows(precision: Floats, own_variance: Floats) -> tuple[Ints, Floats, Floats]:
    """Each system's data as rows R of unit noise on the shared part c of its coefficients: R c ≈ values.

    The data have the precision H and the information h. The system's own part, of variance D, leaves
    H' = (I + H D)⁻¹ H and h' = (I + H D)⁻¹ h for c. With S the prior's deviations and S H' S = V Λ Vᵀ, the rows are
    √Λ Vᵀ S⁻¹ and the values Λ^(−½) Vᵀ S h'. Returns each row's system, the rows, and what turns h into the values.
    """
    passed_on = np.linalg.inv(np.eye(6) + precision * own_variance[:, None, :])
    eigenvalues, axes = np.linalg.eigh(passed_on @ precision * np.outer(PRIOR_STD, PRIOR_STD))
    # Directions in which a system's data say less than the prior are left out.
    row_pair, axis = np.nonzero(eigenvalues > 0.5)
    directions, roots = axes[row_pair, :, axis], np.sqrt(eigenvalues[row_pair, axis, None])
    to_values = np.einsum("rm,rmn->rn", directions * PRIOR_STD / roots, passed_on[row_pair])
    return row_pair, directions * roots / PRIOR_STD, to_values


def fit_process(data: Dataset, progress: Progress) -> ProcessFit:
    """`data` is a `describable_part`."""
    published = load_table(DORTMUND.published_table)
    assert isinstance(published, GroupTable)
    base, sizes = np.array([published.a, published.b]), np.array([process_size(entry) for entry in data.components])
    described = [
        pair_process.describe(base, *nearest, *size)
        for nearest, size in zip(map(nearest_groups, data.components), sizes, strict=True)
        if nearest
    ]
    description = pair_process.stacked(described)
    r, q = sizes.T.copy()
    progress("Pair process", 0, _ROUNDS + 1)
    alone, points = _fit_alone(
        CorrectedUnifac(base, data.components, q, data.systems), Observations.of(data, _MOST_POINTS)
    )
    information = np.einsum("smn,sn->sm", alone.precision, alone.parameters) - alone.gradient
    solver, weights = _Solver(description, data.systems), np.zeros(information.shape)
    own_variance = np.tile(OWN_VARIANCE, (len(weights), 1))
    for done in range(1, _ROUNDS + 1):
        progress("Pair process", done, _ROUNDS + 1)
        row_pair, rows, to_values = _unit_rows(alone.precision, own_variance)
        values = (to_values * information[row_pair]).sum(axis=1)
        # The last round's weights, as Rᵀ z, give this round's start.
        start = (rows * PRIOR_STD**2 * weights[row_pair]).sum(axis=1) / (rows**2 @ PRIOR_STD**2)
        z, weights = solver.solve(row_pair, rows, values, start)
        own_parts = own_variance * weights
        # A system that its neighbours contradict keeps more of its data to itself in the next round.
        own_variance = (
            own_variance * np.maximum(1, np.bincount(row_pair, z**2, len(weights)) / _OUTLIER_CHI_SQUARED)[:, None]
        )
    progress("Pair process", _ROUNDS + 1, _ROUNDS + 1)
    weights, own_parts, rows = map(single_precision, (weights, own_parts, rows))
    process = PairProcess(base, *description, data.systems, weights, own_parts, row_pair, rows)
    return ProcessFit(process, data.components, r, q, points)
