"""The mean and covariance of a pair's parameters, in the order of `network.layout_of`."""

import zlib
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
from fluids.constants import R

from mcm_unifac_plugin.activity.curve_fit import CurveFit, Curves
from mcm_unifac_plugin.activity.evaluation import evaluate_states
from mcm_unifac_plugin.activity.from_network import descriptors, network
from mcm_unifac_plugin.activity.from_network.embeddings import Embedding, remember
from mcm_unifac_plugin.activity.from_network.error_scales import ErrorScales, error_scales_of
from mcm_unifac_plugin.activity.layout import ParameterLayout
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.posterior import T_REFERENCE

Pair = tuple[Embedding, Embedding]
"""In the order of their labels, which makes results independent of the caller's."""

_T = np.repeat([290.0, T_REFERENCE, 370.0], 5)
_X1 = np.tile([0.0, 0.15, 0.5, 0.85, 1.0], 3)
_XS = np.column_stack([_X1, 1 - _X1])
PRESSURE_STD = 0.012
"""The error in ln p of vapor pressures and measurements, which remains at a pure liquid.

Tuned together with the `error_scales`, for 90 % coverage on the tuning systems.
"""
# These precisions keep a draw to where the equations are nearly linear, and hydration to little Gibbs energy.
_RIDGE = np.array([4.0, 2.0, 4.0] * 2 + [40.0, 2.0, 6.0] * 2)


def network_parameters(weights: network.Weights, pairs: Sequence[Pair]) -> Floats:
    """A pair's result does not depend on the other pairs, to the last digit."""
    embeddings = list(dict.fromkeys(chain.from_iterable(pairs)))
    row_of = {embedding: row for row, embedding in enumerate(embeddings)}
    rows = np.array([[row_of[first], row_of[second]] for first, second in pairs])
    arrays = descriptors.arrays_for_pairs(weights, [embedding.groups for embedding in embeddings])
    features = np.array([embedding.features for embedding in embeddings])
    molecules = np.array([embedding.parameters for embedding in embeddings])
    inputs = descriptors.inputs_of_pairs(arrays, rows)
    return network.both_directions(weights, features[rows], molecules[rows], inputs, row_by_row=True)


def prior_precisions(layout: ParameterLayout, errors: ErrorScales, components: Floats, parameters: Floats) -> Floats:
    """Of pairs without data of their own, at a novelty of 1, from (pairs, 2, columns) and (pairs, parameters).

    The parameters trade against each other, so their spread is stated through that of ln γ and hE: JᵀJ of those.
    """
    models = [layout.model(*pair) for pair in zip(components, parameters, strict=True)]
    values = np.array([np.column_stack(evaluate_states(model, _T, _XS)) for model in models]) / [1, 1, R]
    scales = np.full(values.shape, np.inf)
    for at, term, least, share in (
        (_X1 == 0, 0, errors.limit_least, errors.limit_share),
        (_X1 == 1, 1, errors.limit_least, errors.limit_share),
        (_X1 == 0.5, slice(2), errors.middle_least, errors.middle_share),
        (_X1 % 1 > 0, 2, errors.enthalpy_least / R, errors.enthalpy_share),
    ):
        # The three temperatures say nearly the same, so each counts for a third.
        scales[:, at, term] = np.sqrt(3) * (least + share * np.abs(values[:, at, term]))
    scales[:, _X1 % 0.5 > 0] *= errors.dilute
    T = np.tile(_T, (len(models), 1))
    xs = np.tile(_XS, (len(models), 1, 1))
    curves = Curves(np.array([model.molecules for model in models]), T, xs, values, scales, np.ones(values.shape))
    blank = replace(models[0], interactions=np.zeros(layout.directions.shape[1:]))
    fit = CurveFit(blank, layout.directions, curves, np.diag(_RIDGE[: len(layout)]))
    _, jacobians = fit.linearized(parameters, np.arange(len(models)))
    precisions: Floats = jacobians @ jacobians.transpose(0, 2, 1)
    return precisions


def widened(precisions: Floats, novelty: Floats, ridge: float = 1.0) -> Floats:
    """`prior_precisions` at the novelty of each pair's components, (P, 2)."""
    of_ridge = ridge * np.diag(_RIDGE[: precisions.shape[1]])
    return np.asarray(precisions / (novelty**2).mean(axis=1)[:, None, None] + of_ridge)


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
    return np.array([found[pair] for pair in pairs]).reshape(-1, table.pair_size)


def roots(table: AssociationTable, pairs: Sequence[Pair]) -> Floats:
    """U of each pair's covariance Uᵀ U."""
    found = _remembered(table, "root", pairs)
    found |= {pair: table.roots[row] for pair in pairs if (row := _row(table, pair)) is not None}
    if new := [pair for pair in pairs if pair not in found]:
        molecules = np.array([[embedding.parameters for embedding in pair] for pair in new])
        novelty = np.array([[embedding.novelty for embedding in pair] for pair in new])
        errors = error_scales_of(table.network)
        precisions = prior_precisions(network.layout_of(table.network), errors, molecules, means(table, new))
        precisions = widened(precisions, novelty * errors.unseen, errors.unseen_ridge)
        for pair, root in zip(new, covariance_roots(precisions), strict=True):
            found[pair] = root
            remember(table, ("root", *pair), root)
    return np.array([found[pair] for pair in pairs]).reshape(-1, table.pair_size, table.pair_size)


def covariance_roots(precisions: Floats) -> Floats:
    return np.linalg.cholesky(np.linalg.inv(precisions)).transpose(0, 2, 1)


def parameters(table: AssociationTable, pairs: Sequence[Pair]) -> Floats:
    """The means, or the table's draw."""
    values = means(table, pairs)
    for own, pair, root in zip(values, pairs, roots(table, pairs), strict=True) if table.draw is not None else ():
        label = zlib.crc32(str([embedding.label for embedding in pair]).encode())
        drawn = np.random.default_rng([table.draw or 0, label]).normal(size=table.pair_size)
        own += (drawn if table.nudge is None else table.nudge) @ root
    return values
