"""The solubility of a solid in a pure or mixed solvent, from a few measurements or from none."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from mcm_unifac_plugin.activity.mixture import extrapolated
from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.components.identity import Component, ComponentLike, require_distinct, resolve_all
from mcm_unifac_plugin.components.reactions import warn_of_reactions
from mcm_unifac_plugin.components.sizes import mass_of
from mcm_unifac_plugin.components.structure import is_molecular
from mcm_unifac_plugin.components.transitions import transitions
from mcm_unifac_plugin.data.checks import refuse_suspects
from mcm_unifac_plugin.data.measurements import Measurements
from mcm_unifac_plugin.data.reading import Sources, read_measurements
from mcm_unifac_plugin.data.reduction import unknown_names
from mcm_unifac_plugin.data.solid_points import SLE, of_solids, solid_points
from mcm_unifac_plugin.display import Displayed
from mcm_unifac_plugin.errors import (
    DataError,
    ExtrapolationWarning,
    InputError,
    MissingPropertyError,
    NeglectedPhysicsWarning,
    unknown_choice,
    warn,
)
from mcm_unifac_plugin.inputs import checked_number, checked_positive, numbers
from mcm_unifac_plugin.properties.blended_posterior import solid_posterior
from mcm_unifac_plugin.properties.solid_posterior import Melting, SolidPosterior
from mcm_unifac_plugin.properties.solvents import SolventLike, checked_solvent, is_two_liquids
from mcm_unifac_plugin.saturation.lookup import boiling_point
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import TableLike, table_to_compute_with
from mcm_unifac_plugin.tables.solids import Points, Solvent, by_solvent, solids_of, solvents_of
from mcm_unifac_plugin.workflows.solids.suspects import suspect_points

MeltingLike: TypeAlias = float | Sequence[float | None] | None

# In K, beyond the temperatures of nearly all training data.
_COLDEST, _WARMEST = 230.0, 380.0
# Own points are fitted far closer than this in ln x, unless they contradict each other.
_MISFIT = 0.3
# In K. A lower T is surely in °C, and a melting point that differs by more is that of another crystal form.
_LEAST_T, _SAME_FORM = 120.0, 5.0
# In K: a solute lowers its solvent's freezing point, and a closed vessel holds a solvent well past its boiling point.
_BELOW_FREEZING, _ABOVE_BOILING = 10.0, 80.0
# In J/(mol K): several times that of a fat or a long wax.
_LARGEST_ENTROPY_OF_FUSION = 3000.0


@dataclass(frozen=True, eq=False, repr=False)
class Solubility(Displayed):
    """A saturated solution, at one temperature or at an array of them.

    Attributes
    ----------
    x, w, g_per_100g
        The solute's mole fraction, its mass fraction, and its grams in 100 g of solvent. NaN where it has melted.
    ln_std
        The standard deviation of ln x; ±1.645 of it is meant to cover 90 % of new measurements.
    oils_out
        Whether a second liquid forms before the solution is saturated. x may then be that of either liquid.
    basis
        What the prediction rests on.
    Tm, Hfus
        The melting point and enthalpy of fusion that the solid's curve implies, in K and J/mol.
    """

    solute: str
    solvent: dict[str, float]
    T: Floats | float
    x: Floats | float
    ln_std: Floats | float
    w: Floats | float
    g_per_100g: Floats | float
    oils_out: Mask | bool
    basis: str
    Tm: float
    Hfus: float

    def interval(self, quantity: str = "x") -> tuple[Any, Any]:
        """The ends of the 90 % interval of "x", "w" or "g_per_100g". The last has no upper end if x may reach 1."""
        ends = np.minimum(self.x * np.exp(np.multiply.outer([-1.645, 1.645], self.ln_std)), 1.0)
        # The mass of solid per mass of solvent is proportional to x / (1 − x).
        ln_ratios = np.log(self.g_per_100g / 100) + logit(ends) - logit(self.x)
        by_quantity = {"x": ends, "w": expit(ln_ratios), "g_per_100g": 100 * np.exp(ln_ratios)}
        if quantity not in by_quantity:
            raise InputError(unknown_choice("quantity", quantity, by_quantity))
        return by_quantity[quantity][0], by_quantity[quantity][1]

    def to_frame(self) -> pd.DataFrame:
        names = ("T", "x", "ln_std", "w", "g_per_100g", "oils_out")
        return pd.DataFrame({name: np.ravel(getattr(self, name)) for name in names})

    def _parts(self) -> list[Any]:
        return [f"{self.solute} in {' + '.join(self.solvent)}. {self.basis}", self.to_frame()]


def checked_solute(solute: ComponentLike, table: Table) -> Component:
    stored = solids_of(table).points.components
    (substance,) = resolve_all([solute], (*table.known_components, *stored))
    if (molecule := substance.molecule()) is not None and not is_molecular(molecule):
        raise InputError(
            f"{substance.name} is a salt, a solvate or a metal's compound. Solubilities are predicted for neutral "
            "molecules only."
        )
    return substance


def read_solubilities(
    solute: Component,
    measured: Sources,
    solvent: Component | Sequence[Component] | None = None,
    columns: Mapping[str, str] | None = None,
) -> Measurements:
    """A sheet may leave out the solute, and the `solvent`, or its two liquids, if there is just one."""
    substances = [solute, *([solvent] if isinstance(solvent, Component) else solvent or ())]
    identities = Measurements(components={entry.key: entry for entry in substances})
    return read_measurements([identities, measured], [entry.key for entry in substances], property=SLE, columns=columns)


def own_points(solute: Component, measured: Sources | None, solvent: Component | None = None) -> Points:
    return () if measured is None else _usable_points(solute, read_solubilities(solute, measured, solvent))


def checked_points(
    solute: Component, measured: Sources | None, table: Table, melting: Melting, accept_suspect: bool
) -> Points:
    """As `own_points`, but a reading that the sheet's own words or the model speak against is an error."""
    if measured is None:
        return ()
    found = read_solubilities(solute, measured)
    points = _usable_points(solute, found)
    if not accept_suspect:
        refuse_suspects([*found.doubts, *suspect_points(solute, table, points, melting)])
    return points


def _usable_points(solute: Component, found: Measurements) -> Points:
    points, dropped = solid_points(found)
    reasons = [f"{count}: {reason}" for (_, reason), count in dropped.items()]
    if unknown := unknown_names(of_solids(found)):
        reasons.append(f"not known: {', '.join(map(repr, unknown))}")
    fates = "; ".join(reasons)
    if not (own := points.of(solute)):
        raise DataError(f"The measurements hold no usable solubility of {solute.name}. {fates}".strip())
    if fates:
        warn(f"Some measured solubilities are not used. {fates}.")
    return own


def melting_of(solute: Component, melting: MeltingLike, delta_Cp: float | None) -> Melting:
    change = None if delta_Cp is None else float(numbers(delta_Cp, "delta_Cp"))
    if change is not None and not np.isfinite(change):
        raise InputError(f"delta_Cp must be finite, in J/(mol K), not {change}.")
    if melting is None:
        return Melting(*transitions(solute)[1:], change, given=False)
    values = list(melting) if isinstance(melting, Iterable) else [melting, None]
    if len(values) != 2 or values[0] is None:
        raise InputError("melting is the melting point in K, or that and the enthalpy of fusion in J/mol.")
    Tm = checked_number(values[0], "Tm")
    Hfus = None if values[1] is None else checked_number(values[1], "Hfus")
    if Hfus is not None and Hfus < Tm:
        raise InputError(f"An enthalpy of fusion of {Hfus:g} J/mol is too small. Is it in kJ/mol?")
    if Hfus is not None and Hfus > _LARGEST_ENTROPY_OF_FUSION * Tm:
        raise InputError(f"An enthalpy of fusion of {Hfus / 1e3:g} kJ/mol is too large. Check its unit.")
    return Melting(Tm, Hfus, change, given=True)


@lru_cache(maxsize=64)
def _fitted(
    solute: Component, solvents: tuple[Component, ...], table: Table, points: Points, melting: Melting
) -> tuple[SolidPosterior, float]:
    """With its largest miss of a point, in ln x."""
    posterior = solid_posterior(solute, solvents, table, points, melting)
    misses = [0.0]
    for solvent, T, x in by_solvent(points):
        found = np.nan_to_num(posterior.saturated(solvent, T).x, nan=1.0)
        misses.append(np.abs(np.log(found / x)).max())
    return posterior, max(misses)


def _warn_if_another_form(solute: Component, melting: Melting, table: Table) -> None:
    usual = transitions(solute).Tm
    if not (usual and melting.Tm) or abs(melting.Tm - usual) > _SAME_FORM:
        warn(
            f"{table.name} was trained on solubilities of {solute.name}, so your melting data hardly change the "
            "result. If your crystals are of another form, give one measured solubility."
        )


def posterior_for(
    solute: Component, solvents: Sequence[Component], table: Table, points: Points, melting: Melting
) -> SolidPosterior:
    """With the points that the table was refined on. It is kept for further calls."""
    stored = solids_of(table).points.of(solute)
    points = tuple(dict.fromkeys(stored)) + points
    every = solvents_of(points) | {entry.key: entry for entry in solvents}
    require_distinct([solute, *every.values()])
    posterior, miss = _fitted(solute, tuple(every.values()), table, points, melting)
    if not (posterior.is_learned or points or (melting.Tm and melting.Hfus)):
        raise MissingPropertyError(
            f"thermo has no measured melting point and enthalpy of fusion of {solute.name}, and {table.name} cannot "
            "estimate them. Give them with melting= (--melting), give measurements, or use mcm-uniquac-assoc."
        )
    if melting.given and posterior.is_trained and not points:
        _warn_if_another_form(solute, melting, table)
    if miss > _MISFIT:
        warn(
            f"The fit misses a measured solubility by a factor of {np.exp(miss):.2g}. Check the points and their units."
        )
    return posterior


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def basis_of(posterior: SolidPosterior, melting: Melting) -> str:
    parts = []
    if solvents := {point.solvent.key for point in posterior.points}:
        parts.append(f"{_counted(len(posterior.points), 'measured point')} in {_counted(len(solvents), 'solvent')}")
    if posterior.is_trained:
        parts.append("the solubilities that the table was trained on")
    origin = "given" if melting.given else "measured"
    if melting.Tm:
        parts.append(f"a {origin} melting point of {melting.Tm:.1f} K")
    if melting.Tm and melting.Hfus:
        parts.append(f"a {origin} enthalpy of fusion of {melting.Hfus:.0f} J/mol")
    elif not (solvents or posterior.is_trained):
        estimated = "an enthalpy of fusion" if melting.Tm else "a melting point and an enthalpy of fusion"
        parts.append(f"{estimated} estimated from the structure")
    *others, last = parts
    return f"From {', '.join(others)} and {last}." if others else f"From {last}."


def _warn_if_no_liquid(solvent: Component, T: Floats) -> None:
    Tb, Tm = boiling_point(solvent), transitions(solvent).Tm
    if Tm and T.min() < Tm - _BELOW_FREEZING:
        warn(f"The solvent {solvent.name} freezes at {Tm:.0f} K, and may be no liquid here.", NeglectedPhysicsWarning)
    if Tb and T.max() > Tb + _ABOVE_BOILING:
        warn(f"The solvent {solvent.name} boils at {Tb:.0f} K, but is taken for a liquid.", NeglectedPhysicsWarning)


def warn_of_limits(
    posterior: SolidPosterior, solvents: Sequence[Component], T: Floats, x: Floats, oils_out: Mask
) -> None:
    solute = posterior.solute
    names = " + ".join(entry.name for entry in solvents)
    warn_of_reactions([solute, *solvents])
    if len(solvents) == 1:
        _warn_if_no_liquid(solvents[0], T)
    if oils_out.any():
        warn(
            f"From {T[oils_out].min():.0f} K, {solute.name} would oil out of {names}: a second liquid forms before "
            "the solution is saturated.",
            NeglectedPhysicsWarning,
        )
    if np.isnan(x).any():
        warn(f"{solute.name} is no solid at {T[np.isnan(x)].min():g} K, so it has no solubility there.")
    if T.min() < _COLDEST or T.max() > _WARMEST:
        warn(f"Few solubilities were measured outside {_COLDEST:g}-{_WARMEST:g} K.", ExtrapolationWarning)
    if unknown := extrapolated(solvents, posterior.table):
        warn(f"{posterior.table.name} has no data on the solvent {unknown[0]}.", ExtrapolationWarning)


def _warn_if_two_liquids(posterior: SolidPosterior, solvent: Solvent, T: Floats) -> None:
    if not solvent.is_pure and is_two_liquids(posterior.mixture(solvent), [0.0, *solvent.shares], T):
        warn(
            "This solvent mixture is two liquids, so the result is of one that does not exist.", NeglectedPhysicsWarning
        )


def solubility(
    solute: ComponentLike,
    solvent: SolventLike,
    T: ArrayLike = 298.15,
    measured: Sources | None = None,
    table: TableLike | None = None,
    *,
    melting: MeltingLike = None,
    delta_Cp: float | None = None,
    accept_suspect: bool = False,
) -> Solubility:
    """The solubility of a neutral solid. Three measurements, in any solvents, make it far more accurate.

    Parameters
    ----------
    solvent
        A component, or a dict of components and their mole fractions in the solvent.
    measured
        A file or DataFrame with the columns ``solvent``, ``T/K`` and ``x``, or a solubility in another unit. They
        fix the crystal form. A mixed solvent has the further columns ``cosolvent`` and ``x_cosolvent`` or
        ``w_cosolvent``. The fit is kept for further calls.
    melting
        The melting point in K, or that and the enthalpy of fusion in J/mol, in the place of thermo's or an estimate.
    delta_Cp
        The heat capacity of the melt less that of the solid, in J/(mol K).
    accept_suspect
        Go on with measurements that look like the solvent's fraction, or in a wrong unit.

    Examples
    --------
    >>> round(solubility("naphthalene", "toluene", 298.15).x, 1)
    0.3
    """
    loaded = table_to_compute_with(table)
    temperatures = checked_positive(T, "T", "K")
    if not temperatures.size:
        raise InputError("T holds no temperature.")
    if temperatures.min() < _LEAST_T:
        raise InputError(f"T = {temperatures.min():g} K is far below all measured solubilities. Is it in °C?")
    substance = checked_solute(solute, loaded)
    liquid = checked_solvent(solvent, loaded.known_components)
    fusion = melting_of(substance, melting, delta_Cp)
    points = checked_points(substance, measured, loaded, fusion, accept_suspect)
    posterior = posterior_for(substance, liquid.components, loaded, points, fusion)

    flat = temperatures.ravel()
    found = posterior.saturated(liquid, flat)
    warn_of_limits(posterior, liquid.components, flat, found.x, found.oils_out)
    _warn_if_two_liquids(posterior, liquid, flat)

    solvent_mass = np.dot(liquid.shares, [mass_of(entry) for entry in liquid.components])
    loading = found.x / (1 - found.x) * mass_of(substance) / solvent_mass
    arrays = (flat, found.x, found.ln_std, loading / (1 + loading), 100 * loading, found.oils_out)
    shaped = [values.reshape(temperatures.shape) if temperatures.ndim else values.item() for values in arrays]
    named = {entry.name: share for entry, share in zip(liquid.components, liquid.shares, strict=True)}
    return Solubility(substance.name, named, *shaped, basis_of(posterior, fusion), *posterior.melting())  # type: ignore[call-arg, arg-type]
