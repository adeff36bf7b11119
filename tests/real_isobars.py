"""Real isobars to refine on, each with the rest of its pair's measurements. The benchmark of `refine` uses them too."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mcm_unifac_plugin.data.dataset import Dataset, Kind, no_further_rows
from mcm_unifac_plugin.evaluation.predictions import measured_values, predicted_values
from mcm_unifac_plugin.evaluation.scores import CAPS
from mcm_unifac_plugin.evaluation.splits import is_tuning_pair
from mcm_unifac_plugin.tables.evidence import PROPERTIES


class Isobar(NamedTuple):
    name: str
    is_tuning: bool
    own: Dataset
    rest: Dataset


def is_well_measured(points):
    vle = points[points.kind == Kind.PRESSURE]
    return vle.source.nunique() >= 3 and len(vle) >= 60 and (points.kind == Kind.HE).sum() >= 5


def has_few_sources(points):
    return points[points.kind == Kind.PRESSURE].source.nunique() <= 2


def isobars(measured, is_wanted, most=1):
    """Up to `most` of each wanted pair, drawn at random. The rest leaves out all that the same source measured."""
    data = replace(measured, further=no_further_rows(), ternary=pd.DataFrame())
    random = np.random.default_rng(0)
    for (i, j), points in data.points.groupby(["i", "j"]):
        vle = points[points.kind == Kind.PRESSURE]
        sets = vle.groupby(["source", (vle.value * 100).round()]) if len(vle) and is_wanted(points) else ()
        whole = [rows for _, rows in sets if 8 <= len(rows) <= 60 and np.ptp(rows.x1) > 0.6 and np.ptp(rows["T"]) > 1]
        pair = data.components[i], data.components[j]
        for at in random.permutation(len(whole))[:most]:
            parts = points[points.row.isin(whole[at].row)], points[points.source != whole[at].source.iloc[0]]
            own, rest = (replace(data, points=part.reset_index(drop=True)).compact() for part in parts)
            yield Isobar(" + ".join(entry.name for entry in pair), is_tuning_pair(*pair), own, rest)


def mean_errors(table, data):
    """By property, for those with five points or more."""
    errors = np.abs(predicted_values(table, data) - measured_values(data)) if len(data) else np.empty(0)
    by_name = {name: errors[data["kind"] == kind].clip(max=CAPS[name]) for kind, name in enumerate(PROPERTIES)}
    return pd.Series({name: own.mean() if len(own) >= 5 else np.nan for name, own in by_name.items()})


def without_fits_of(table, cases):
    """A UNIQUAC table that has forgotten these pairs' own fits. Its network has still seen their data."""
    places = [[-1 if (at := table.position(entry)) is None else at for entry in case.own.components] for case in cases]
    kept = np.setdiff1d(np.arange(len(table.measured)), table.row_matrix[*np.transpose(places)])
    if hasattr(table, "teacher"):
        table = replace(table, teacher=replace(table.teacher, table=without_fits_of(table.teacher.table, cases)))
    arrays = [name for name in ("measured", "corrections", "roots", "fits", "covariances") if hasattr(table, name)]
    return replace(table, evidence=None, **{name: getattr(table, name)[kept] for name in arrays})
