"""The temperature at which a liquid of given composition starts to freeze."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_of, resolve
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component, ComponentLike, require_distinct, resolve_all
from mcm_unifac_plugin.components.sizes import mass_of
from mcm_unifac_plugin.components.transitions import Solid, transitions
from mcm_unifac_plugin.equilibrium.batch import split_liquids
from mcm_unifac_plugin.equilibrium.solids import LOWEST_SHARE_OF_TM, solid_of
from mcm_unifac_plugin.errors import ExtrapolationWarning, InputError, warn
from mcm_unifac_plugin.inputs import checked_fractions, checked_number
from mcm_unifac_plugin.tables.catalogue import TableLike

# There may be several roots, and cooling meets the warmest. So it is bracketed from above, in steps of so many K.
_STEP = 5.0

# In K. Above this, ice forms from so dilute a solution that the model hardly matters.
_COLD_WATER = 269.0


class FreezingPoint(NamedTuple):
    """The temperature in K at which the first crystals form, and the component that they are of."""

    T: float
    solid: str


def given_solids(
    melting: Mapping[str, tuple[float, float]] | None, substances: Sequence[Component]
) -> dict[str, Solid]:
    """A user's melting points and enthalpies of fusion, by the components' keys."""
    return {
        resolve_all([name], substances)[0].key: Solid(checked_number(Tm, "Tm"), checked_number(Hfus, "Hfus"))
        for name, (Tm, Hfus) in (melting or {}).items()
    }


def _mole_fractions(substances: Sequence[Component], xs: ArrayLike | None, ws: ArrayLike | None) -> Floats:
    given = ws if xs is None else xs
    if given is None or not (xs is None or ws is None):
        raise InputError("Give the composition either as mole fractions xs or as mass fractions ws.")
    fractions = checked_fractions(given, len(substances), "ws" if xs is None else "xs")
    if fractions.ndim != 1:
        raise InputError("A freezing point takes one composition.")
    moles = fractions if ws is None else fractions / [mass_of(entry) for entry in substances]
    if np.isnan(moles).any():
        raise InputError("Mass fractions need the structure or the groups of every component.")
    return np.asarray(moles / moles.sum())


def _saturation_T(mixture: Mixture, xs: Floats, place: int, solid: Solid, coldest: float) -> float:
    """Where ln(x γ) = Δh_fus / R · (1 / Tm − 1 / T). It is 0 if that is nowhere above `coldest`."""

    def supersaturation(T: float) -> float:
        counts, liquids = split_liquids(mixture, T, xs[None])
        liquid = liquids[0, : counts[0]][liquids[0, : counts[0], place].argmax()] if counts[0] > 1 else xs
        ln_gamma = mixture.evaluate(np.array([T]), liquid[None])[0][0, place]
        return float(np.log(liquid[place]) + ln_gamma - solid.ln_activity(T))

    for T in np.arange(solid.Tm, coldest - _STEP, -_STEP).tolist():
        if supersaturation(T) >= 0:
            return T if T == solid.Tm else float(brentq(supersaturation, T, T + _STEP, xtol=1e-6))
    return 0.0


def freezing_point(
    components: Iterable[ComponentLike],
    xs: ArrayLike | None = None,
    table: TableLike | None = None,
    *,
    ws: ArrayLike | None = None,
    melting: Mapping[str, tuple[float, float]] | None = None,
) -> FreezingPoint:
    """Where a cooling liquid first forms a pure solid. Hydrates and solid solutions are left out.

    Parameters
    ----------
    xs, ws
        Its mole fractions, or else its mass fractions.
    melting
        Melting point in K and enthalpy of fusion in J/mol by component, in the place of thermo's.

    Examples
    --------
    >>> freezing_point(["water", "ethanol"], ws=[0.95, 0.05]).solid
    'water'
    """
    substances, loaded = resolve(components, table)
    require_distinct(substances)
    fractions, given = _mole_fractions(substances, xs, ws), given_solids(melting, substances)
    mixture = mixture_of(substances, loaded)

    def melting_point(place: int) -> float:
        entry = substances[place]
        return given[entry.key].Tm if entry.key in given else transitions(entry).Tm or np.inf

    found = FreezingPoint(0.0, "")
    places = sorted(np.flatnonzero(fractions).tolist(), key=melting_point, reverse=True)
    coldest = LOWEST_SHARE_OF_TM * melting_point(places[0])
    for place in places:
        # A component that melts below the freezing point found so far needs no enthalpy of fusion.
        if melting_point(place) > max(found.T, coldest) or place == places[0]:
            solid = given.get(substances[place].key) or solid_of(substances[place])
            T = _saturation_T(mixture, fractions, place, solid, max(found.T, coldest))
            found = max(found, FreezingPoint(T, substances[place].name))
    if found.T < coldest:
        raise InputError(f"{loaded.name} keeps this mixture liquid down to {coldest:.0f} K, far below any data.")
    mixture.warn_if_extrapolated(found.T, found.T)
    if found.solid == "water" and found.T < _COLD_WATER and not loaded.own_data:
        warn(
            "Activities in cold water are poorly predicted, so this freezing point may be off by several K, mostly on "
            "the warm side. Do not size an antifreeze by it.",
            ExtrapolationWarning,
        )
    return found
