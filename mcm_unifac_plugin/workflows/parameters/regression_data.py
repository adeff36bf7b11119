"""A lab's measurements as the points of a regression."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Ints
from mcm_unifac_plugin.components.identity import Component, ComponentLike, resolve_all
from mcm_unifac_plugin.components.transitions import Solid
from mcm_unifac_plugin.data.checks import check_data, checked_data, refuse_suspects, warn_of_unusable_components
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.data.measurements import Measurements
from mcm_unifac_plugin.data.reduction import Limits, identify
from mcm_unifac_plugin.data.solid_points import solid_points, with_solid_rows
from mcm_unifac_plugin.errors import DataError, InputError, MissingPropertyError, quietly
from mcm_unifac_plugin.fitting.measured_points import lab_points, require_points, ternary_vle_points
from mcm_unifac_plugin.fitting.points import Points, Role
from mcm_unifac_plugin.fitting.solid_points import known_melting, saturated_solutions
from mcm_unifac_plugin.properties.solid_posterior import Melting
from mcm_unifac_plugin.tables.catalogue import table_to_compute_with
from mcm_unifac_plugin.tables.solids import SolidPoints
from mcm_unifac_plugin.workflows.solids.solubilities import melting_of
from mcm_unifac_plugin.workflows.solids.suspects import suspect_solids

# These say only whether a pair mixes.
_OF_MISCIBILITY = (Role.ONE_LIQUID, Role.PAST_CRITICAL, Role.MISCIBLE, Role.IMMISCIBLE, Role.TWO_LIQUIDS)


class LabData(NamedTuple):
    """The `points` to fit, and those that say only whether a pair mixes. Components are in the order of the sheets."""

    components: list[Component]
    points: Points
    miscibility: Points
    report: dict[str, Any]
    consistency: pd.DataFrame

    @property
    def has_lle(self) -> bool:
        return bool(self.points.having(Role.LLE, Role.SOLUBILITY, Role.BINODAL, Role.TIE_LINE).any())


def _melting_data(solids: SolidPoints, given: Mapping[ComponentLike, Any]) -> dict[str, Solid]:
    melting = known_melting(solids.solutes)
    for solute, values in zip(resolve_all(list(given), solids.solutes) if given else (), given.values(), strict=True):
        Tm, Hfus, *_ = melting_of(solute, values, None)
        if solute.key not in {entry.key for entry in solids.solutes}:
            raise InputError(f"melting names {solute.name}, and the data hold no solubility of that solid.")
        if not (Tm and Hfus):
            raise InputError(f"Give both the melting point of {solute.name} in K and its enthalpy of fusion in J/mol.")
        melting[solute.key] = Solid(Tm, Hfus)
    for solute in solids.solutes:
        if solute.key not in melting:
            raise MissingPropertyError(
                f"The solubilities of {solute.name} need its melting point and enthalpy of fusion. Give them as "
                f"melting={{{solute.name!r}: (Tm, Hfus)}}, or with --melting NAME TM HFUS."
            )
        if (T := max(point.T for point in solids.of(solute))) > melting[solute.key].Tm:
            raise DataError(f"{solute.name} melts at {melting[solute.key].Tm:.1f} K, so it is no solid at {T:.1f} K.")
    return melting


def _suspect_solids(solids: SolidPoints, given: Mapping[ComponentLike, Any]) -> list[str]:
    if not len(solids):
        return []
    melting = {key: Melting(own.Tm, own.Hfus, None, given=True) for key, own in _melting_data(solids, given).items()}
    return suspect_solids(table_to_compute_with(None), solids, melting if given else None)


def _order_in_sheets(measurements: Measurements) -> Ints:
    places = identify(measurements)[1]
    texts = measurements.rows[["component1", "component2", "component3"]].to_numpy().ravel()
    return np.array(list(dict.fromkeys(places[text] for text in texts if text in places)), np.int64)


def lab_data(
    data: Measurements | Dataset, melting: Mapping[ComponentLike, Any], limits: Limits | None, accept_suspect: bool
) -> LabData:
    dataset, flags = checked_data(data, limits)
    is_heat_capacity = np.asarray(dataset.further["property"] == "cpe")
    dataset = dataset.without_transfers().keep_further(~is_heat_capacity, "a simulator's pair cannot follow CpE")
    solids, order, consistency = SolidPoints(), np.arange(len(dataset.components)), pd.DataFrame()
    if not isinstance(data, Dataset):
        solids, order = solid_points(data, limits)[0], _order_in_sheets(data)
        with quietly():
            consistency = check_data(data, limits).vle_sets
    if not accept_suspect:
        refuse_suspects([*flags, *_suspect_solids(solids, melting)])
    if not (len(solids) or len(dataset.ternary)):
        require_points(dataset)
    warn_of_unusable_components(dataset)
    saturated, _ = saturated_solutions(solids, dataset.components, _melting_data(solids, melting))
    points = Points.joined([lab_points(dataset), *ternary_vle_points(dataset), saturated])
    order = order[np.isin(order, points.members)]
    places = np.zeros(len(dataset.components), np.int64)
    places[order] = np.arange(len(order))
    points = points.renumbered(places)
    of_miscibility = points.having(*_OF_MISCIBILITY)
    if of_miscibility.all():
        raise DataError("The data say only whether liquids mix, which is too little to regress parameters on.")
    report = with_solid_rows(dataset.report(), solids)
    report["rows_used"] |= {"ternary_vle": len(dataset.ternary)} if len(dataset.ternary) else {}
    report |= {"components": len(order), "systems": len(np.unique(points.system))}
    components = [dataset.components[place] for place in order]
    return LabData(components, points.take(~of_miscibility).sorted(), points.take(of_miscibility), report, consistency)
