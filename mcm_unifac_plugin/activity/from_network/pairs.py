"""The mean and covariance of a pair's six parameters: e, h and c of the first with the second, then the other way."""

import zlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from fluids.constants import R

from mcm_unifac_plugin.activity.curve_fit import CurveFit, Curves
from mcm_unifac_plugin.activity.evaluation import evaluate_states
from mcm_unifac_plugin.activity.from_network import descriptors, network
from mcm_unifac_plugin.activity.from_network.embeddings import Embedding, remember
from mcm_unifac_plugin.activity.from_network.network import ASSOCIATION_PAIRS
from mcm_unifac_plugin.activity.layout import ParameterLayout
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.posterior import T_REFERENCE

Pair = tuple[Embedding, Embedding]
"""In the order of their labels, which makes results independent of the caller's."""

_T = np.repeat([290.0, T_REFERENCE, 370.0], 3)
_XS = np.tile([[0.0, 1.0], [0.5, 0.5], [1.0, 0.0]], (3, 1))
# The network's errors on unseen pairs of well-known components are about a + b |value|, in ln γ∞, in ln γ of an
# equimolar liquid, and in its hE / R. Chosen on the tuning third, for a coverage of 90 %.
_LIMIT_ERROR, _MIDDLE_ERROR, _ENTHALPY_ERROR = (0.13, 0.06), (0.12, 0.06), (150.0 / R, 0.12)
# Pairs without data need a wider spread than serves the measured ones as a prior. Tuned for the same coverage.
_UNSEEN = 1.15
PRESSURE_STD = 0.012
"""The error in ln p of vapor pressures and measurements, which remains at a pure liquid.

Tuned together with the widths above, for 90 % coverage on the tuning systems.
"""
# Keeps a draw to where the equations are nearly linear.
_RIDGE = np.diag([4.0, 2.0, 4.0] * 2)


def network_parameters(weights: network.Weights, pairs: Sequence[Pair]) -> Floats:
    """Pair by pair, since the rounding of a matrix product depends on its other rows."""
    rows = []
    for first, second in pairs:
        inputs = descriptors.pair_inputs(weights["base"], first.groups, second.groups)
        rows.append(network.both_directions(weights, first.features[None], second.features[None], inputs[None]))
    return np.vstack(rows)


def prior_precisions(layout: ParameterLayout, components: Floats, parameters: Floats) -> Floats:
    """Of pairs without data of their own, at a novelty of 1, from (pairs, 2, columns) and (pairs, parameters).

    The parameters trade against each other, so their spread is stated through that of ln γ and hE: JᵀJ of those.
    """
    models = [layout.model(*pair) for pair in zip(components, parameters, strict=True)]
    values = np.array([np.column_stack(evaluate_states(model, _T, _XS)) for model in models]) / [1, 1, R]
    scales = np.full(values.shape, np.inf)
    for at, term, (least, share) in (
        (slice(0, None, 3), 0, _LIMIT_ERROR),
        (slice(2, None, 3), 1, _LIMIT_ERROR),
        (slice(1, None, 3), slice(2), _MIDDLE_ERROR),
        (slice(1, None, 3), 2, _ENTHALPY_ERROR),
    ):
        # The three temperatures say nearly the same, so each counts for a third.
        scales[:, at, term] = np.sqrt(3) * (least + share * np.abs(values[:, at, term]))
    T = np.tile(_T, (len(models), 1))
    xs = np.tile(_XS, (len(models), 1, 1))
    curves = Curves(np.array([model.molecules for model in models]), T, xs, values, scales, np.ones(values.shape))
    fit = CurveFit(
        replace(models[0], interactions=np.zeros(layout.directions.shape[1:])), layout.directions, curves, _RIDGE
    )
    _, jacobians = fit.linearized(parameters, np.arange(len(models)))
    precisions: Floats = jacobians @ jacobians.transpose(0, 2, 1)
    return precisions


def widened(precisions: Floats, novelty: Floats) -> Floats:
    """`prior_precisions` at the novelty of each pair's components, (P, 2)."""
    return np.asarray(precisions / (novelty**2).mean(axis=1)[:, None, None] + _RIDGE)


def _row(table: AssociationTable, pair: Pair) -> int | None:
    return table.measured_rows.get((pair[0].label[0], pair[1].label[0]))


def _remembered(table: AssociationTable, what: str, pairs: Sequence[Pair]) -> dict[Pair, Floats]:
    return {pair: found for pair in pairs if (found := table.remembered.get((what, *pair))) is not None}


def means(table: AssociationTable, pairs: Sequence[Pair]) -> Floats:
    found = _remembered(table, "mean", pairs)
    new = [pair for pair in pairs if pair not in found]
    for pair, mean in zip(new, network_parameters(table.network, new) if new else (), strict=True):
        row = _row(table, pair)
        found[pair] = mean if row is None else mean + table.corrections[row]
        remember(table, ("mean", *pair), found[pair])
    return np.array([found[pair] for pair in pairs]).reshape(-1, 6)


def roots(table: AssociationTable, pairs: Sequence[Pair]) -> Floats:
    """U of each pair's covariance Uᵀ U."""
    found = _remembered(table, "root", pairs)
    found |= {pair: table.roots[row] for pair in pairs if (row := _row(table, pair)) is not None}
    if new := [pair for pair in pairs if pair not in found]:
        molecules = np.array([[embedding.parameters for embedding in pair] for pair in new])
        novelty = np.array([[embedding.novelty for embedding in pair] for pair in new]) * _UNSEEN
        for pair, root in zip(
            new,
            covariance_roots(widened(prior_precisions(ASSOCIATION_PAIRS, molecules, means(table, new)), novelty)),
            strict=True,
        ):
            found[pair] = root
            remember(table, ("root", *pair), root)
    return np.array([found[pair] for pair in pairs]).reshape(-1, 6, 6)


def covariance_roots(precisions: Floats) -> Floats:
    return np.linalg.cholesky(np.linalg.inv(precisions)).transpose(0, 2, 1)


def parameters(table: AssociationTable, pairs: Sequence[Pair]) -> Floats:
    """The means, or the table's draw."""
    values = means(table, pairs)
    for own, pair, root in zip(values, pairs, roots(table, pairs), strict=True) if table.draw is not None else ():
        label = zlib.crc32(str([embedding.label for embedding in pair]).encode())
        drawn = np.random.default_rng([table.draw or 0, label]).normal(size=6)
        own += (drawn if table.nudge is None else table.nudge) @ root
    return values
