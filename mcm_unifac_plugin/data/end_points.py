"""The rows of a lab's VLE in which one component is pure, as that lab's own vapor pressures."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from mcm_unifac_plugin.components.identity import Component, ComponentLike, resolve_all
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.data.measurements import Measurements
from mcm_unifac_plugin.data.reduction import identify
from mcm_unifac_plugin.errors import InputError, VaporPressureWarning, warn
from mcm_unifac_plugin.saturation.curves import AntoineCurve, Curve, ThermoCurve, WeighedCurve
from mcm_unifac_plugin.saturation.lookup import curve_of
from mcm_unifac_plugin.saturation.own_curves import contradiction, curve_through
from mcm_unifac_plugin.tables.base import Table

# A lab measures an end point to about this in ln P, so a curve that is known better stays as it is.
_OF_AN_END_POINT = 0.01


def end_points(measurements: Measurements) -> dict[str, list[tuple[float, float]]]:
    """T and P, by the key of the pure component."""
    components, places = identify(measurements)
    rows = measurements.rows
    rows = rows[rows["property"].isin(["vle", "ternary_vle"]) & (rows["T"] > 0) & (rows.P > 0)]
    is_binary = rows["property"] == "vle"
    x2, y2 = rows.x2.mask(is_binary, 1 - rows.x1), rows.y2.mask(is_binary, 1 - rows.y1)
    fractions = ((rows.x1, rows.y1), (x2, y2), (1 - rows.x1 - x2, 1 - rows.y1 - y2))
    found: dict[str, list[tuple[float, float]]] = {}
    for number, (x, y) in enumerate(fractions, 1):
        pure = rows[(x == 1) & (y.isna() | (y == 1))]
        for text, T, P in zip(pure[f"component{number}"], pure["T"], pure.P, strict=True):
            if text in places:
                found.setdefault(components[places[text]].key, []).append((T, P))
    return found


def _anchored(
    substance: Component, points: list[tuple[float, float]], overrule: bool, accept_suspect: bool
) -> tuple[Curve | None, list[str]]:
    """The curve through the end points if they are to be followed, and what looks wrong with them."""
    curve = curve_of(substance)
    if isinstance(curve, AntoineCurve) or (isinstance(curve, ThermoCurve) and curve.is_reference):
        return None, []
    T, P = np.array(points).T
    earlier = curve.own_points if isinstance(curve, WeighedCurve) else ()
    text = contradiction(substance, curve, T, np.log(P))
    doubts = [f"{text} Check the order of the components, and the units."] if text else []
    if curve and not (earlier or overrule) and (curve.ln_stds(T) < _OF_AN_END_POINT).all():
        for doubt in doubts:
            warn(f"{doubt} Our vapor pressure is used, unless you give yours in components=.", VaporPressureWarning)
        return None, []
    if doubts and not accept_suspect:
        return None, doubts
    return curve_through(substance, [*earlier, *points]), doubts


def _named(measurements: Measurements, given: Iterable[ComponentLike]) -> tuple[Measurements, set[str]]:
    """The measurements with the user's components for the sheets' names, and the keys of those with own curves."""
    components, places = identify(measurements)
    substances = resolve_all(given, components) if given else []
    texts = set(measurements.rows[["component1", "component2", "component3"]].to_numpy().ravel())
    known = dict(measurements.components)
    for substance in substances:
        own = {text for text in texts if text in places and components[places[text]].key == substance.key}
        own |= {text for text in texts if text.casefold() == substance.name.casefold()}
        if not own:
            raise InputError(f"{substance.name} is among the components that you gave, but is not in the data.")
        known |= dict.fromkeys(own, substance)
    return replace(measurements, components=known), {entry.key for entry in substances if entry.own_vapor_pressure}


def _carrying(measurements: Measurements, components: list[Component], places: dict[str, int]) -> Measurements:
    changed = {text: components[place] for text, place in places.items() if components[place].own_vapor_pressure}
    return replace(measurements, components=measurements.components | changed)


def with_own_vapor_pressures(
    data: Measurements | Dataset, given: Iterable[ComponentLike], table: Table | None, overrule: bool,
    accept_suspect: bool,
) -> Measurements | Dataset:  # fmt: skip
    """The measurements with components that carry the vapor pressures to reduce them with.

    That of a `given` component comes first. Otherwise the end points move the curve that the `table` remembers, or
    ours. An end point that is far from that curve marks the data as suspect.
    """
    if isinstance(data, Dataset):
        if given:
            raise InputError("These data are already reduced. Give the sheets themselves beside your components.")
        return data
    measurements, settled = _named(data, given)
    components, places = identify(measurements)
    ends = end_points(measurements)
    chosen, doubts, notes = [], list(measurements.doubts), list(measurements.notes)
    for substance in map(table.with_vapor_pressure, components) if table else components:
        curve = None
        if substance.key in ends and substance.key not in settled:
            curve, own_doubts = _anchored(substance, ends[substance.key], overrule, accept_suspect)
            doubts += own_doubts
        if curve:
            notes.append(f"the vapor pressure of {substance.name} is now from {curve.basis}")
        chosen.append(replace(substance, own_vapor_pressure=curve) if curve else substance)
    return replace(_carrying(measurements, chosen, places), doubts=tuple(doubts), notes=notes)


def with_vapor_pressures_of(table: Table, measurements: Measurements) -> Measurements:
    components, places = identify(measurements)
    return _carrying(measurements, list(map(table.with_vapor_pressure, components)), places)
