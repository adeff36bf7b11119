"""Refining a UNIFAC table as far as the other systems with the same groups allow."""

from typing import NamedTuple

import numpy as np

from mcm_unifac_plugin.components.groups import find_groups
from mcm_unifac_plugin.components.schemes import ORIGINAL
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.errors import warn
from mcm_unifac_plugin.evaluation.predictions import measured_values, predicted_values
from mcm_unifac_plugin.fitting.table_prior import Overruled
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.training.binary_systems import Systems, group_molecule
from mcm_unifac_plugin.training.group_tables.linearized import GroupBinaries
from mcm_unifac_plugin.training.group_tables.observations import Observations
from mcm_unifac_plugin.training.group_tables.update import OWN_DATA, updated_groups

# The factors on the data's weight that are tried. More weight is kept only if it cuts the error to this share.
_GENTLER_PULLS, _HARDER_PULLS, _WORTHWHILE = (1 / 4, 1 / 16), (4.0, 16.0), 0.8
_ADVICE = "Check their units. For a close fit that leaves other systems alone, refine mcm-uniquac-assoc."
# The states at which other systems are compared: the kind of point, x1, and the component of a ln γ.
_STATES = np.array(
    [
        *((Kind.GAMMA_INF, x1, which) for x1, which in ((0.0, 0), (1.0, 1))),
        *((Kind.GAMMA_VLE, x1, which) for x1 in (0.2, 0.5, 0.8) for which in (0, 1)),
        *((Kind.HE, x1, 0) for x1 in (0.2, 0.5, 0.8)),
    ]
)


class Shifts(NamedTuple):
    """Mean absolute changes; hE in J/mol."""

    ln_gamma_inf: float = 0.0
    ln_gamma_vle: float = 0.0
    hE: float = 0.0


# About 5 % of the shipped tables' errors. Many shifts are towards the truth, so the errors then grow by 2 % or so.
_HARMLESS_ORIGINAL, _HARMLESS_DORTMUND = Shifts(0.02, 0.005, 17.5), Shifts(0.015, 0.005, 7.0)


def _unrelated_states(table: GroupTable, data: Dataset) -> tuple[Systems, Observations] | None:
    """The trained systems that share no component with the data, and the table's values of what was measured."""
    if (evidence := table.evidence) is None:
        return None
    keys = {entry.key for entry in data.components}
    scheme = table.group_scheme
    groups = [None if entry.key in keys else find_groups(entry, scheme) for entry in evidence.components]
    unrelated = np.array([bool(own) for own in groups])
    rows = np.flatnonzero(unrelated[evidence.systems].all(axis=1))
    if not len(rows):
        return None
    molecules = [group_molecule(own, scheme) for own in groups if own]
    systems = Systems.of(molecules, (np.cumsum(unrelated) - 1)[evidence.systems[rows]])
    system, state = np.nonzero(evidence.points[rows][:, _STATES[:, 0].astype(int)])
    kind, x1, which = _STATES[state].T
    states = Observations.at_states(system, kind, evidence.T_ranges[rows].mean(axis=1)[system], x1, which)
    return systems, states.answered_by(GroupBinaries(systems, table.a, table.b))


class SideEffects:
    """Compares updates on the same data with the table that they started from."""

    def __init__(self, before: GroupTable, data: Dataset) -> None:
        self._unrelated = _unrelated_states(before, data)
        self._harmless = _HARMLESS_ORIGINAL if before.group_scheme == ORIGINAL else _HARMLESS_DORTMUND

    def shifts(self, after: Table) -> Shifts:
        assert isinstance(after, GroupTable)
        if self._unrelated is None:
            return Shifts()
        systems, states = self._unrelated
        change = np.abs(states.linearize(GroupBinaries(systems, after.a, after.b)).residuals)
        by_kind = (change[states.kind == own] for own in (Kind.GAMMA_INF, Kind.GAMMA_VLE, Kind.HE))
        return Shifts(*(float(part.mean()) if len(part) else 0.0 for part in by_kind))

    def harm(self, after: Table) -> float:
        """The largest shift, as a multiple of one that is harmless."""
        return float(np.divide(self.shifts(after), self._harmless).max())


def _misfit(table: Table, data: Dataset) -> float:
    """The mean error, in units of what a lab's points are expected to have."""
    errors = np.abs(predicted_values(table, data) - measured_values(data))
    return float(np.nan_to_num(errors / np.take(OWN_DATA.scales, data["kind"])).mean())


def _pulled_harder(
    before: GroupTable, after: Table, data: Dataset, overruled: Overruled, elsewhere: SideEffects
) -> Table:
    """Well-known systems pin some groups, water's above all. The data pull harder while that harms no others."""
    for pull in _HARDER_PULLS:
        if (misfit := _misfit(after, data)) < 1:
            break
        trial = updated_groups(before, data, overruled, pull)
        if _misfit(trial, data) > _WORTHWHILE * misfit or elsewhere.harm(trial) > 1:
            break
        after = trial
    return after


def balanced_update(before: GroupTable, data: Dataset, overruled: Overruled) -> Table:
    """The closest fit that spares the other systems with the same groups, or else the plain one with a warning."""
    after, elsewhere = updated_groups(before, data, overruled), SideEffects(before, data)
    # The shifts that several systems cause add up like independent errors.
    allowed = np.sqrt(len(data.systems))
    if elsewhere.harm(after) <= allowed:
        return _pulled_harder(before, after, data, overruled, elsewhere)
    for pull in _GENTLER_PULLS:
        trial = updated_groups(before, data, overruled, pull)
        if elsewhere.harm(trial) <= allowed:
            warn(f"The data conflict with other systems of the same groups, so they got less weight. {_ADVICE}")
            return trial
    shifts = elsewhere.shifts(after)
    warn(
        f"The data moved unrelated systems, on average by {shifts.ln_gamma_inf:.3f} in ln γ∞ and "
        f"{shifts.hE:.0f} J/mol in hE. {_ADVICE}"
    )
    return after
