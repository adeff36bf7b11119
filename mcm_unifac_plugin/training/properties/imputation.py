"""Imputation from similar systems (Hayer's thesis, ch. 3)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.properties.model import PropertyModel
from mcm_unifac_plugin.properties.similarity import SigmaProfiles, SimilarityModel
from mcm_unifac_plugin.training.properties.points import Points


def imputed(scores: Floats, solute: Ints, solvent: Ints, value: Floats, threshold: float) -> Floats:
    """For each system, the mean of those that differ from it in one similar component; NaN if there is none.

    A system's own value never enters, so for measured ones this is leave-one-out.
    """
    similar = sparse.csr_array((scores > threshold).astype(float))
    values, counts = (
        sparse.csr_array((entries, (solute, solvent)), scores.shape) for entries in (value, np.ones(len(value)))
    )
    total, count = ((similar @ matrix + matrix @ similar).toarray() for matrix in (values, counts))
    np.fill_diagonal(count, 0)
    means: Floats = total / np.where(count, count, np.nan)
    return means


def _system_values(points: Points) -> tuple[Ints, Ints, Floats]:
    rows = points.rows.groupby(["i", "j"]).value.median().reset_index()
    return rows.i.to_numpy(), rows.j.to_numpy(), rows.value.to_numpy()


def scope_curve(points: Points, profiles: SigmaProfiles, thresholds: Sequence[float]) -> pd.DataFrame:
    """Among the systems whose components have profiles."""
    having = np.asarray(profiles.of(points.components).any(axis=1))
    i, j, value = _system_values(points.keep(having[points.rows.i] & having[points.rows.j], "no σ-profile"))
    if not len(value):
        raise DataError("No system of the data has σ-profiles of both its components.")
    scores = profiles.scores_among(points.components)
    rows = []
    for threshold in thresholds:
        errors = pd.Series(np.abs(imputed(scores, i, j, value, threshold)[i, j] - value)).dropna()
        rows.append(
            {"threshold": threshold, "systems": len(errors), "scope": len(errors) / len(value), "mae": errors.mean()}
        )
    return pd.DataFrame(rows)


def similarity_fit(
    profiles: SigmaProfiles, threshold: float, fields: Mapping[str, Any]
) -> Callable[[Points], PropertyModel]:
    keys = {entry.key for entry in fields["components"]}
    components = (*fields["components"], *(entry for entry in profiles.components if entry.key not in keys))
    settings = {
        "areas": profiles.of(components),
        "weights": np.array([profiles.w_sigma, profiles.w_P]),
        "threshold": np.array(threshold),
    }

    def fit(part: Points) -> SimilarityModel:
        arrays = dict(zip(("solute", "solvent", "value"), _system_values(part), strict=True)) | settings
        return SimilarityModel(
            **{**fields, "components": components}, arrays=arrays, **replace(part, components=components).evidence()
        )

    return fit
