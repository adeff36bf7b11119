"""The physical models that the completed matrices start from and are compared with."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from mcm_unifac_plugin.activity.limits import group_limits
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.groups import find_groups
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.properties.diffusion_correlations import CORRELATIONS, by_correlation
from mcm_unifac_plugin.properties.psrk import ln_henry
from mcm_unifac_plugin.properties.quantities import DIFFUSION, GAMMA_INF, HENRY
from mcm_unifac_plugin.tables.catalogue import load_table
from mcm_unifac_plugin.tables.unifac import GroupTable

BASELINES = {
    GAMMA_INF: (DORTMUND.classic_table, DORTMUND.published_table),
    HENRY: ("psrk",),
    DIFFUSION: tuple(CORRELATIONS),
}


def dortmund_coefficients(name: str) -> Floats:
    table = load_table(name)
    assert isinstance(table, GroupTable)
    return np.array([table.a, table.b, table.c])


def _groups(substances: Sequence[Component]) -> list[dict[int, int]]:
    return [(entry.scheme in (None, DORTMUND.name) and find_groups(entry, DORTMUND)) or {} for entry in substances]


def baseline_matrix(name: str, solutes: Sequence[Component], solvents: Sequence[Component], T: float) -> Floats:
    """ln(value / typical), (solutes, solvents); NaN where the model does not apply."""
    if name == "psrk":
        relative: Floats = ln_henry(solutes, solvents, T) - np.log(HENRY.typical)
        return relative
    if name in CORRELATIONS:
        values = np.full((len(solutes), len(solvents)), np.nan)
        for i, j in np.ndindex(values.shape):
            with suppress(InputError):
                values[i, j] = np.log(by_correlation(solutes[i], solvents[j], T, name) / DIFFUSION.typical)
        return values
    return group_limits(dortmund_coefficients(name), DORTMUND, _groups(solutes), _groups(solvents), T)
