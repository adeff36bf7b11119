"""The arrays of tables that list parameters pair by pair."""

from collections.abc import Mapping, Sequence

import numpy as np

from mcm_unifac_plugin.activity.forms import Arrays, PairEquation, TableKind
from mcm_unifac_plugin.activity.series import simple_series
from mcm_unifac_plugin.activity.unifac import uniquac_molecules
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import TableFormatError
from mcm_unifac_plugin.tables.binary import BinaryTable
from mcm_unifac_plugin.tables.uniquac import ClosedTable, UniquacParameters


def uniquac_arrays(parameters: UniquacParameters) -> Arrays:
    r, q, a, b = parameters
    return Arrays(uniquac_molecules(r, q), simple_series(-a, -b))


def _closed_arrays(table: ClosedTable, substances: Sequence[Component]) -> Arrays:
    return uniquac_arrays(table.parameters(substances))


CLOSED_UNIQUAC = TableKind(_closed_arrays)


def of_equations(equations: Mapping[str, PairEquation]) -> TableKind:
    """The kind of a `BinaryTable`, which may be of any of these equations."""

    def arrays(table: BinaryTable, substances: Sequence[Component]) -> Arrays:
        if table.scheme not in equations:
            raise TableFormatError(f"{table.name} is a table for {table.scheme!r}, which this release does not know.")
        a, b, alpha = table.parameters(substances)
        return Arrays(*equations[table.scheme].arrays(a, b, alpha, np.empty((2, 0))))

    return TableKind(arrays)
