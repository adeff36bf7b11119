"""The solubility of a solid in a pure or mixed solvent, from a few measurements or from none."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mcm_unifac_plugin.activity.mixture import extrapolated
from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.components.identity import Component, ComponentLike, require_distinct, resolve_all
from mcm_unifac_plugin.components.reactions import warn_of_reactions
from mcm_unifac_plugin.components.sizes import mass_of
from mcm_unifac_plugin.components.structure import is_molecular
from mcm_unifac_plugin.components.transitions import transitions
from mcm_unifac_plugin.data.measurements import Measurements
from mcm_unifac_plugin.data.reading import Sources, read_measurements
from mcm_unifac_plugin.data.solid_points import SLE, solid_points
from mcm_unifac_plugin.display import Displayed
from mcm_unifac_plugin.equilibrium.batch import split_liquids
from mcm_unifac_plugin.errors import (
    DataError,
    ExtrapolationWarning,
    InputError,
    MissingPropertyError,
    NeglectedPhysicsWarning,
    warn,
)
from mcm_unifac_plugin.inputs import checked_fractions, checked_number, checked_positive, numbers
from mcm_unifac_plugin.properties.solid_posterior import Melting, Points, SolidPosterior
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import TableLike, table_to_compute_with
from mcm_unifac_plugin.tables.solids import NO_SOLIDS

SolventLike: TypeAlias = ComponentLike | Mapping[Any, float]
MeltingLike: TypeAlias = float | Sequence[float | None] | None

# In K, beyond the temperatures of nearly all training data.
_COLDEST, _WARMEST = 230.0, 380.0
# Own points are fitted far closer than this in ln x, unless they contradict each other.
_MISFIT = 0.3
_NO_SOLVENT = "(no solvent named)"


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

    def to_frame(self) -> pd.DataFrame:
        names = ("T", "x", "ln_std", "w", "g_per_100g", "oils_out")
        return pd.DataFrame({name: np.ravel(getattr(self, name)) for name in names})

    def _parts(self) -> list[Any]:
        return [f"{self.solute} in {' + '.join(self.solvent)}. {self.basis}", self.to_frame()]


def checked_solute(solute: ComponentLike, table: Table) -> Component:
    stored = getattr(table, "solids", NO_SOLIDS).points.components
    (substance,) = resolve_all([solute], (*table.known_components, *stored))
    if (molecule := substance.molecule()) is not None and not is_molecular(molecule):
        raise InputError(
            f"{substance.name} is a salt, a solvate or a metal's compound. Solubilities are predicted for neutral "
            "molecules only."
        )
    return substance


def read_solubilities(
    solute: Component, measured: Sources, solvent: Component | None = None, columns: Mapping[str, str] | None = None
) -> Measurements:
    """A sheet may leave out the solute, and the `solvent` if there is just one."""
    identities = Measurements(components={entry.key: entry for entry in (solute, solvent) if entry})
    names = [solute.key, solvent.key if solvent else _NO_SOLVENT]
    found = read_measurements([identities, measured], names, property=SLE, columns=columns)
    if (found.rows.component2 == _NO_SOLVENT).any():
        raise DataError("The measurements need a column 'solvent'.")
    return found


def own_points(solute: Component, measured: Sources | None, solvent: Component | None = None) -> Points:
    if measured is None:
        return ()
    found = read_solubilities(solute, measured, solvent)
    points, dropped = solid_points(found)
    fates = "; ".join(f"{count}: {reason}" for (_, reason), count in dropped.items())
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
    Tm, Hfus = checked_number(values[0], "Tm"), None if values[1] is None else checked_number(values[1], "Hfus")
    if Hfus is not None and Hfus < Tm:
        raise InputError(f"An enthalpy of fusion of {Hfus:g} J/mol is too small. Is it in kJ/mol?")
    return Melting(Tm, Hfus, change, given=True)


@lru_cache(maxsize=64)
def _fitted(
    solute: Component, solvents: tuple[Component, ...], table: Table, points: Points, melting: Melting
) -> tuple[SolidPosterior, float]:
    """With its largest miss of a point, in ln x."""
    posterior, misses = SolidPosterior(solute, solvents, table, points, melting), [0.0]
    for key in {point[0].key for point in points}:
        T, x = np.array([point[1:] for point in points if point[0].key == key]).T.copy()
        found = posterior.saturated([posterior.place[key]], np.ones(1), T).x
        misses.append(np.abs(np.log(np.nan_to_num(found, nan=1.0) / x)).max())
    return posterior, max(misses)


def posterior_for(
    solute: Component, solvents: Sequence[Component], table: Table, points: Points, melting: Melting
) -> SolidPosterior:
    """With the points that the table was refined on. It is kept for further calls."""
    points = tuple(dict.fromkeys(getattr(table, "solids", NO_SOLIDS).points.of(solute))) + points
    every = {entry.key: entry for entry in (*(point[0] for point in points), *solvents)}
    require_distinct([solute, *every.values()])
    posterior, miss = _fitted(solute, tuple(every.values()), table, points, melting)
    if not (posterior.is_learned or points or (melting.Tm and melting.Hfus)):
        raise MissingPropertyError(
            f"thermo has no measured melting point and enthalpy of fusion of {solute.name}, and {table.name} cannot "
            "estimate them. Give them with melting= (--melting), give measurements, or use mcm-uniquac-assoc."
        )
    if miss > _MISFIT:
        warn(
            f"The fit misses a measured solubility by a factor of {np.exp(miss):.2g}. Check the points and their units."
        )
    return posterior


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def basis_of(posterior: SolidPosterior, melting: Melting) -> str:
    solvents = {point[0].key for point in posterior.points}
    parts = [f"{_counted(len(posterior.points), 'measured point')} in {_counted(len(solvents), 'solvent')}"] * bool(
        solvents
    )
    parts += ["the solubilities that the table was trained on"] * posterior.is_trained
    origin = "given" if melting.given else "measured"
    parts += [f"a {origin} melting point of {melting.Tm:.1f} K"] if melting.Tm else []
    parts += [f"a {origin} enthalpy of fusion of {melting.Hfus:.0f} J/mol"] if melting.Tm and melting.Hfus else []
    if not (solvents or posterior.is_trained or (melting.Tm and melting.Hfus)):
        parts.append(
            f"{'an' if melting.Tm else 'a melting point and an'} enthalpy of fusion estimated from the structure"
        )
    return f"From {', '.join(parts[:-1])}{' and ' * (len(parts) > 1)}{parts[-1]}."


def _mixed_solvent(solvent: SolventLike, table: Table) -> tuple[list[Component], Floats]:
    if not isinstance(solvent, Mapping) or all(isinstance(key, int | np.integer) for key in solvent):
        return resolve_all([solvent], table.known_components), np.ones(1)  # type: ignore[list-item]
    shares = checked_fractions(list(solvent.values()), len(solvent), "solvent")
    names: list[Any] = list(solvent)
    substances = resolve_all(names, table.known_components)
    require_distinct(substances)
    return [entry for entry, share in zip(substances, shares, strict=True) if share], shares[shares > 0]


def warn_of_limits(posterior: SolidPosterior, places: Sequence[int], T: Floats, x: Floats, oils_out: Mask) -> None:
    solute, solvents = posterior.solute, [posterior.solvents[at] for at in places]
    names = " + ".join(entry.name for entry in solvents)
    warn_of_reactions([solute, *solvents])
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


def solubility(
    solute: ComponentLike,
    solvent: SolventLike,
    T: ArrayLike = 298.15,
    measured: Sources | None = None,
    table: TableLike | None = None,
    *,
    melting: MeltingLike = None,
    delta_Cp: float | None = None,
) -> Solubility:
    """The solubility of a neutral solid. Three measurements, in any solvents, make it far more accurate.

    Parameters
    ----------
    solvent
        A component, or a dict of components and their mole fractions in the solvent.
    measured
        A file or DataFrame with the columns ``solvent``, ``T/K`` and ``x``, or a solubility in another unit. They
        fix the crystal form. Their fit is kept for further calls.
    melting
        The melting point in K, or that and the enthalpy of fusion in J/mol, in the place of thermo's or an estimate.
    delta_Cp
        The heat capacity of the melt less that of the solid, in J/(mol K).

    Examples
    --------
    >>> round(solubility("naphthalene", "toluene", 298.15).x, 1)
    0.3
    """
    loaded, temperatures = table_to_compute_with(table), checked_positive(T, "T", "K")
    substance, (solvents, shares) = checked_solute(solute, loaded), _mixed_solvent(solvent, loaded)
    if not temperatures.size:
        raise InputError("T holds no temperature.")
    fusion, flat = melting_of(substance, melting, delta_Cp), temperatures.ravel()
    posterior = posterior_for(substance, solvents, loaded, own_points(substance, measured), fusion)
    places = [posterior.place[entry.key] for entry in solvents]
    found = posterior.saturated(places, shares, flat)
    warn_of_limits(posterior, places, flat, found.x, found.oils_out)
    if len(places) > 1 and split_liquids(posterior.mixture(places), flat.min(), np.r_[0.0, shares][None])[0] > 1:
        warn(
            "This solvent mixture is two liquids, so the result is of one that does not exist.", NeglectedPhysicsWarning
        )
    ratio = found.x / (1 - found.x) * mass_of(substance) / (shares @ [mass_of(entry) for entry in solvents])
    arrays = (flat, found.x, found.ln_std, ratio / (1 + ratio), 100 * ratio, found.oils_out)
    shaped = [values.reshape(temperatures.shape) if temperatures.ndim else values.item() for values in arrays]
    named = {entry.name: float(share) for entry, share in zip(solvents, shares, strict=True)}
    return Solubility(substance.name, named, *shaped, basis_of(posterior, fusion), *posterior.melting())  # type: ignore[call-arg, arg-type]
