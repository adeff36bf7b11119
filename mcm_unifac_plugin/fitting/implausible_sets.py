"""Sets of VLE or hE that contradict what a model has learned from all data, and that no other source bears out.

Most are misreported, such as two like alcohols with a pressure 30 % above Raoult's law. A pair's own parameters can
follow nearly anything, so its fit must not see them.
"""

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.points import Points, Role

IMPLAUSIBLE = "far from what all other data teach, and from one source alone"
# A set's median residual, in ln p and in J/mol. Each is about three times the error on pairs that were never seen.
_FARTHEST = {Role.VLE: 0.15, Role.HE: 700.0}


def without_implausible_sets(data: Dataset, points: Points, liquids: Liquids, parameters: Floats) -> Dataset:
    """`points` are those of the data, among the components of `liquids`."""
    points = points.take(points.having(*_FARTHEST))
    scaled = liquids.residuals(points, parameters)[:, 0] / pd.Series(points.role).map(_FARTHEST)
    rows = pd.DataFrame({"cell": points.cell, "source": points.source, "residual": scaled, "row": points.row})
    sets = rows.groupby(["cell", "source"]).residual.median().reset_index()
    sets["side"] = np.sign(sets.residual) * (sets.residual.abs() > 0.5)
    is_alone = sets.groupby(["cell", "side"]).residual.transform("size") == 1
    doubted = rows.merge(sets[is_alone & (sets.residual.abs() > 1)], on=["cell", "source"])
    return data.keep(~np.isin(data["row"], doubted.row), IMPLAUSIBLE)
