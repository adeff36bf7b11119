"""An association table's posterior, carried to bubble pressures, to hE and to the edges of gaps."""

from dataclasses import replace

import numpy as np

from mcm_unifac_plugin.activity.from_network.pairs import PRESSURE_STD
from mcm_unifac_plugin.activity.sensitivity import least_enthalpy_error
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.nearest_groups import nearest_groups
from mcm_unifac_plugin.data.dataset import Dataset, Kind, no_further_rows
from mcm_unifac_plugin.fitting.error_bars import residuals_and_std
from mcm_unifac_plugin.fitting.measured_points import binary_points
from mcm_unifac_plugin.fitting.own_data import listed_pairs
from mcm_unifac_plugin.fitting.points import Points, binary_liquids
from mcm_unifac_plugin.tables.association import AssociationTable


def equilibrium_std(table: AssociationTable, data: Dataset, chosen: Ints) -> Floats:
    """Of ln p, hE or ln(x1 / x2) at the chosen points, to first order; NaN where the table does not apply."""
    numbered = data.points.iloc[chosen].assign(row=np.arange(len(chosen)))
    part = replace(data, points=numbered, further=no_further_rows()).compact()
    usable = [table.position(entry) is not None or nearest_groups(entry) is not None for entry in part.components]
    part = part.keep_components(usable, "").compact()
    std = np.full(len(chosen), np.nan)
    if len(part):
        _, places, liquids, posterior = listed_pairs(table, part)
        points = Points.joined(binary_points(part)).renumbered(places)
        roots = np.linalg.cholesky(posterior.covariances).swapaxes(1, 2)
        _, std[points.row] = residuals_and_std(liquids, points, posterior.means, roots)
    kind = data["kind"][chosen]
    of_hE = least_enthalpy_error(binary_liquids(data["x1"][chosen]))
    return np.hypot(std, np.select([kind == Kind.PRESSURE, kind == Kind.HE], [PRESSURE_STD, of_hE]))
