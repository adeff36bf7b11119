"""Rows that stand twice, because two compilations copied the same paper."""

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Mask
from mcm_unifac_plugin.data.dataset import Dataset, Kind

REPEATED = "stands twice"
# Copies agree to these decimals after a change of units. Independent measurements hardly ever do.
_T_DECIMALS, _X_DECIMALS, _VALUE_DECIMALS = 1, 4, 3


def _repeated_points(data: Dataset) -> Mask:
    """Of two copies of a VLE row, the one with a vapor composition stays."""
    points = data.points[data["kind"] != Kind.GAMMA_VLE]
    points = points.sort_values(["y1", "row"], key=lambda column: column.isna() if column.name == "y1" else column)
    # A pressure that was converted from mmHg keeps fewer decimals of its logarithm.
    value = points.value.where(points.kind != Kind.PRESSURE, points.value.round(_VALUE_DECIMALS - 1))
    rounded = points.assign(value=value).round({"T": _T_DECIMALS, "x1": _X_DECIMALS, "value": _VALUE_DECIMALS})
    # Solubilities are often far below the last decimal of x, so they are compared by their logarithms.
    is_edge = points.kind == Kind.LLE
    rounded.loc[is_edge, "x1"] = np.log(points.x1[is_edge] / (1 - points.x1[is_edge])).round(_VALUE_DECIMALS)
    is_copy = rounded.duplicated(["kind", "i", "j", "which", "T", "x1", "value"])
    is_copied_row = is_copy.groupby(points.row).all()
    return np.isin(data["row"], is_copied_row.index[is_copied_row])


def _repeated_further_rows(rows: pd.DataFrame) -> Mask:
    """The components may stand in any order."""
    members = rows[["i", "j", "k"]].to_numpy()
    x1, x2 = rows.x1.fillna(0.0), rows.x2.fillna(1 - rows.x1).fillna(1.0)
    order = members.argsort(axis=1)
    fractions = np.take_along_axis(np.column_stack([x1, x2, 1 - x1 - x2]), order, axis=1)
    states = [np.sort(members), fractions.round(_X_DECIMALS + 1), rows["T"].round(_T_DECIMALS)]
    ln_P = np.log(rows.P.where(rows.P > 0))
    values = [ln_P.round(_VALUE_DECIMALS - 1), rows.value.round(_VALUE_DECIMALS), rows.x1_other.isna()]
    numbers = pd.DataFrame(np.column_stack([*states, *values]).astype(float))
    return np.asarray(numbers.assign(property=rows["property"].to_numpy()).duplicated())


def without_repeats(data: Dataset) -> Dataset:
    once = data.keep(~_repeated_points(data), REPEATED)
    return once.keep_further(~_repeated_further_rows(data.further), REPEATED)
