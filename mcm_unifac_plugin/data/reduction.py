"""From measured rows to points: Raoult's law with γ and acid dimers, and the rules for what is usable."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from chemicals import Tc
from numpy.typing import NDArray

from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.components.identity import Component, described, find_component, reading_of
from mcm_unifac_plugin.components.structure import dimerises, is_carboxylic_acid, is_molecular
from mcm_unifac_plugin.components.transitions import transitions
from mcm_unifac_plugin.data.dataset import FURTHER_COLUMNS, Dataset, Kind, point_frame
from mcm_unifac_plugin.data.measurements import OF_ONE_COMPONENT, Measurements
from mcm_unifac_plugin.data.reading import Sources, read_measurements
from mcm_unifac_plugin.data.transfers import LOG_P, SOLVATION, WATER, WATER_PER_LITRE, Transfers
from mcm_unifac_plugin.errors import InputError, warn
from mcm_unifac_plugin.gases.dimers import (
    NO_DIMERS,
    dimer_constants,
    ln_fugacity_coefficients,
    ln_monomer_pressures,
    root_constants,
)
from mcm_unifac_plugin.saturation.lookup import curve_of, has_usable_curve, usable_pressures

DataLike: TypeAlias = Sources | Dataset

# Below this, the error of a mole fraction swamps ln γ.
SMALLEST_FRACTION = 0.01
_REDUCED_PROPERTIES = ("gamma_inf", "vle", "he", "lle", "ternary_vle")
_FURTHER_PROPERTIES = ("ternary_lle", "ternary_he", "azeotrope", "miscibility", "solubility", "henry", "cpe")
_TERNARY = ("ternary_vle", "ternary_lle", "ternary_he")
_WITH_VAPOR = ("vle", "ternary_vle", "azeotrope")
UNKNOWN_NOTE, NO_VAPOR_PRESSURE_NOTE = (
    "unknown components: ",
    "VLE needs a measured vapor pressure, and none is known of ",
)
_OWN_PRESSURES = " (refine and regress take the sheet's pure end points, or components=, --component 'NAME{Tb=...}')"
_SLOTS = ("i", "j", "k")
# In mol/L. A higher value in a compilation may only mean that the liquid mixes with water.
_HIGHEST_SOLUBILITY = 1.0
# As a share of the critical temperature. Nearer to that, a liquid's enthalpy depends on the pressure.
_INCOMPRESSIBLE_BELOW = 0.8


@dataclass(frozen=True)
class Limits:
    """Where a liquid under an ideal or dimerising vapor is a fair picture. Temperatures in K, pressure in Pa.

    A liquid's hE changes by only about 1 J/mol for each MPa, so `P_max_hE` may allow it a higher pressure.
    """

    T_min: float = 200.0
    T_max: float = 500.0
    P_max: float = 1e6
    P_max_hE: float = 0.0

    def __post_init__(self) -> None:
        if not (0 < self.T_min < self.T_max and self.P_max > 0):
            raise InputError(f"Limits need 0 < T_min < T_max and P_max > 0, not {self}.")


def _texts(measurements: Measurements) -> set[str]:
    return {text for n in (1, 2, 3) for text in measurements.rows[f"component{n}"].unique()} - {""}


def identify(measurements: Measurements) -> tuple[tuple[Component, ...], dict[str, int]]:
    """The distinct substances in a fixed order, and the place of each text that names a known one."""
    found: dict[str, Component] = {}
    for text in sorted(_texts(measurements)):
        given = measurements.components.get(text)
        listed = find_component((given.inchikey or given.cas or given.smiles or given.name) if given else text)
        if given and listed:
            name = listed.name if given.name in (given.inchikey, given.cas, given.smiles) else given.name
            facts = {key: getattr(given, key) or getattr(listed, key) for key in ("cas", "inchikey", "smiles")}
            found[text] = replace(given, name=name, **facts)
        elif (only := given or listed) is not None:
            found[text] = only
    by_key = {entry.key: entry for entry in found.values()}
    places = {key: place for place, key in enumerate(sorted(by_key))}
    return tuple(by_key[key] for key in places), {text: places[entry.key] for text, entry in found.items()}


def unknown_names(measurements: Measurements) -> list[str]:
    return sorted(_texts(measurements) - identify(measurements)[1].keys())


def _notes_on_names(measurements: Measurements) -> list[str]:
    """A name in doubt also warns."""
    readings = {text: reading_of(text) for text in sorted(_texts(measurements) - measurements.components.keys())}
    for reading in readings.values():
        if reading.found and reading.doubt:
            warn(reading.doubt)
    unusual = [f"{text!r} for {described(found)}" for text, (found, _, is_so) in readings.items() if found and is_so]
    doubts = [reading.doubt for reading in readings.values() if reading.doubt]
    return doubts + [f"taken: {', '.join(unusual[:12])}"] * bool(unusual)


def _sufficient_pressures(substance: Component, T: Floats, P: Floats) -> Floats:
    """The vapor pressures that are known well enough, or that are too small against `P` for their error to matter."""
    found = usable_pressures(substance, T)
    in_doubt = np.isnan(found) & ~np.isnan(P)
    if in_doubt.any() and (curve := curve_of(substance)):
        ln_P = curve.ln_pressures(T[in_doubt])
        is_negligible = ln_P + 2 * curve.ln_stds(T[in_doubt]) < np.log(SMALLEST_FRACTION * P[in_doubt])
        found[in_doubt] = np.where(is_negligible, np.exp(ln_P), np.nan)
    return found


class Sieve:
    """Rows that are still usable, and a count of the others under the first reason that applied."""

    def __init__(self, measurements: Measurements) -> None:
        self.components, places = identify(measurements)
        rows = measurements.rows.reset_index(drop=True)
        indices = {slot: rows[f"component{n}"].map(places).fillna(-1).astype(int) for n, slot in enumerate(_SLOTS, 1)}
        self.rows = rows.assign(row=rows.index, **indices)
        self.dropped = Counter(measurements.dropped)
        self.reasons = np.full(len(rows), "", dtype=object)
        unknown = sorted(_texts(measurements) - places.keys())
        files = sorted(set(rows["file"].unique()))
        self.description = ", ".join(files) if len(files) <= 8 else f"{len(files)} files"
        self.notes = [f"{UNKNOWN_NOTE}{', '.join(unknown[:12])}"] * bool(unknown)
        self.notes += [*_notes_on_names(measurements), *measurements.notes]

    def drop(self, unusable: Mask, reason: str) -> None:
        for name, count in self.rows["property"][unusable].value_counts().items():
            self.dropped[name, reason] += int(count)
        self.reasons[self.rows.index[np.asarray(unusable)]] = reason
        self.rows = self.rows[~np.asarray(unusable)]

    def drop_unidentified(self) -> None:
        rows = self.rows
        has_third = self.having(*_TERNARY) | (rows.component3 != "")
        self.drop((rows.i < 0) | (rows.j < 0) | (has_third & (rows.k < 0)), "unknown component")
        rows = self.rows
        is_repeated = (rows.i == rows.j) & ~self.having(*OF_ONE_COMPONENT)
        self.drop(is_repeated | (rows.i == rows.k) | (rows.j == rows.k), "the same component twice")

    def drop_outside(self, limits: Limits) -> None:
        self.drop(~self.rows["T"].between(limits.T_min, limits.T_max), f"T outside {limits.T_min:g}-{limits.T_max:g} K")

    def having(self, *properties: str) -> Mask:
        return np.asarray(self.rows["property"].isin(properties))

    def of_components(self, values: list[float], absent: float) -> Floats:
        """A value of each row's components, (n, 3)."""
        return np.array([*values, absent], dtype=float)[self.rows[list(_SLOTS)].to_numpy()]

    def any_component(self, flags: list[bool]) -> Mask:
        return np.asarray(self.of_components([float(flag) for flag in flags], 0.0).any(axis=1))

    def add_vapor_pressures(self) -> None:
        index: Ints = self.rows[list(_SLOTS)].to_numpy().ravel()
        T = np.repeat(self.rows["T"].to_numpy(), len(_SLOTS))
        of_solute = self.having("henry")[:, None] & (np.arange(len(_SLOTS)) == 0)
        needed = np.flatnonzero((index >= 0) & (self.having(*_WITH_VAPOR, "he")[:, None] | of_solute).ravel())
        P = np.repeat(self.rows.P.where(self.having(*_WITH_VAPOR)).to_numpy(), len(_SLOTS))
        pressures = np.full(len(index), np.nan)
        for place, members in pd.Series(needed).groupby(index[needed]):
            pressures[members] = _sufficient_pressures(self.components[place], T[members], P[members])
        ln_psats = np.log(np.where(pressures > 0, pressures, np.nan)).reshape(-1, len(_SLOTS))
        self.rows = self.rows.assign(**{f"ln_psat{n + 1}": ln_psats[:, n] for n in range(len(_SLOTS))})

    def add_dimers(self) -> None:
        """Turn the vapor pressures into fugacities."""
        constants = np.array([*map(dimer_constants, self.components), NO_DIMERS])
        T = self.rows["T"].to_numpy()
        for n, slot in enumerate(_SLOTS, 1):
            roots = root_constants(constants[self.rows[slot].to_numpy()], T)
            ln_f = ln_monomer_pressures(self.rows[f"ln_psat{n}"].to_numpy(), roots)
            self.rows = self.rows.assign(**{f"ln_psat{n}": ln_f, f"root_K{n}": roots})


def _drop_incomplete(sieve: Sieve) -> None:
    sieve.drop(
        ~sieve.having(*_REDUCED_PROPERTIES, *_FURTHER_PROPERTIES, LOG_P, SOLVATION), "not a property of these models"
    )
    sieve.drop_unidentified()
    rows = sieve.rows
    by_value = ("gamma_inf", "miscibility", "solubility", "henry", LOG_P, SOLVATION)
    missing = ~np.isfinite(rows["T"]) | (sieve.having(*by_value, "he", "ternary_he", "cpe") & ~np.isfinite(rows.value))
    missing |= (~sieve.having(*by_value) & rows.x1.isna()) | (sieve.having(*_TERNARY) & rows.x2.isna())
    missing |= sieve.having("henry") & ~(rows.value > 0)
    sieve.drop(missing | (sieve.having(*_WITH_VAPOR) & ~(rows.P > 0)), "a value is missing")
    fractions = sieve.rows[["x1", "x2", "y1", "y2", "x1_other", "x2_other"]]
    wrong = ((fractions < 0) | (fractions > 1)).any(axis=1) | (sieve.rows.x1 + sieve.rows.x2 > 1 + 1e-9)
    wrong |= sieve.rows.x1_other + sieve.rows.x2_other > 1 + 1e-9
    sieve.drop(wrong, "mole fraction outside 0 to 1")


def _drop_outside_the_models(sieve: Sieve, limits: Limits) -> None:
    molecules = [entry.molecule() for entry in sieve.components]
    ionic = [molecule is not None and not is_molecular(molecule) for molecule in molecules]
    sieve.drop(sieve.any_component(ionic), "salt, ionic liquid or metal")
    sieve.drop_outside(limits)
    critical = [(entry.cas and Tc(entry.cas)) or np.inf for entry in sieve.components]
    is_dense = sieve.rows["T"] < _INCOMPRESSIBLE_BELOW * sieve.of_components(critical, np.inf).min(axis=1)
    is_spared = sieve.having("he", "ternary_he") & is_dense & (limits.P_max_hE >= sieve.rows.P)
    sieve.drop((limits.P_max < sieve.rows.P) & ~is_spared, f"pressure above {limits.P_max / 1e6:g} MPa")
    sieve.drop(sieve.rows["T"] > sieve.of_components(critical, np.inf).min(axis=1), "supercritical component")
    # Hydrogen fluoride forms hexamers.
    chains = [
        molecule is not None and dimerises(molecule) and not is_carboxylic_acid(molecule) for molecule in molecules
    ]
    sieve.drop(sieve.having(*_WITH_VAPOR) & sieve.any_component(chains), "associates in the vapor")


def _drop_without_vapor_pressure(sieve: Sieve) -> None:
    sieve.add_vapor_pressures()
    places = sieve.rows[list(_SLOTS)].to_numpy()
    is_missing = sieve.rows[["ln_psat1", "ln_psat2", "ln_psat3"]].isna().to_numpy() & (places >= 0)
    is_missing &= sieve.having(*_WITH_VAPOR)[:, None]
    lacking = [place for place in np.unique(places[is_missing]) if not has_usable_curve(sieve.components[place])]
    if lacking:
        names = ", ".join(sieve.components[place].name for place in lacking[:12])
        sieve.notes.append(NO_VAPOR_PRESSURE_NOTE + names + _OWN_PRESSURES)
    has_none = (is_missing & np.isin(places, lacking)).any(axis=1)
    sieve.drop(has_none, "no measured vapor pressure")
    sieve.drop(is_missing.any(axis=1)[~has_none], "T outside the vapor pressure's range")
    sieve.drop(sieve.having("henry") & sieve.rows.ln_psat1.isna(), "no measured vapor pressure")
    rows = sieve.rows
    boiled = (rows.P > 0) & (np.exp(np.minimum(rows.ln_psat1, rows.ln_psat2)) > 1.05 * rows.P)
    sieve.drop(sieve.having("he") & boiled, "measured in the vapor")
    sieve.add_dimers()


def _drop_other_solubilities(sieve: Sieve) -> None:
    """Only that of a liquid in water is an edge of a gap whose mole fraction follows without densities."""
    if not sieve.having("solubility").any():
        return
    is_water = sieve.of_components([float(entry.cas == WATER) for entry in sieve.components], 0.0)[:, 1] > 0
    sieve.drop(sieve.having("solubility") & ~is_water, "the solvent is not water")
    sieve.drop(sieve.having("solubility") & (10**sieve.rows.value > _HIGHEST_SOLUBILITY), "above 1 mol/L")
    solutes = set(sieve.rows.i[sieve.having("solubility")])
    melting = [(place in solutes and transitions(entry).Tm) or 0.0 for place, entry in enumerate(sieve.components)]
    sieve.drop(sieve.having("solubility") & (sieve.of_components(melting, 0.0)[:, 0] > sieve.rows["T"]), "a solid")


def _further_rows(rows: pd.DataFrame) -> pd.DataFrame:
    is_henry, is_solubility = rows["property"] == "henry", rows["property"] == "solubility"
    molarity = 10 ** rows.value.where(is_solubility)
    # A mole of a typical solute takes the place of 0.1 L of water, which matters by a tenth at most.
    dissolved = molarity / (molarity + WATER_PER_LITRE * (1 - 0.1 * molarity))
    ln_gamma = np.log(rows.value.where(is_henry)) - rows.ln_psat1
    rows = rows.assign(x1=rows.x1.mask(is_solubility, dissolved), value=rows.value.mask(is_henry, ln_gamma))
    return rows[FURTHER_COLUMNS].reset_index(drop=True)


def _points(rows: pd.DataFrame, kind: Kind, **values: object) -> pd.DataFrame:
    kept = {name: rows[name] for name in ("i", "j", "T", "x1", "value", "source", "row")}
    return point_frame(**(kept | {"kind": int(kind)} | values))


def _vle_points(rows: pd.DataFrame) -> list[pd.DataFrame]:
    psats = {name: rows[name] for name in ("ln_psat1", "ln_psat2", "root_K1", "root_K2")}
    strengths = rows[["root_K1", "root_K2"]].to_numpy() * np.sqrt(rows[["P"]].to_numpy())
    ln_phis = ln_fugacity_coefficients(np.column_stack([rows.y1, 1 - rows.y1]), strengths)
    frames = [_points(rows, Kind.PRESSURE, value=np.log(rows.P), y1=rows.y1, **psats)]
    for which, (x, y) in enumerate([(rows.x1, rows.y1), (1 - rows.x1, 1 - rows.y1)]):
        usable = (x > SMALLEST_FRACTION) & (y > SMALLEST_FRACTION)
        ln_gamma = np.log((rows.P * y / x).where(usable)) - psats[f"ln_psat{which + 1}"] + ln_phis[:, which]
        frames.append(_points(rows, Kind.GAMMA_VLE, value=ln_gamma, which=which, **psats)[usable])
    return frames


def _lle_points(rows: pd.DataFrame) -> list[pd.DataFrame]:
    other = rows.x1_other.where(rows.x1_other.between(0, 1, inclusive="neither") & (rows.x1_other != rows.x1))
    return [
        _points(rows, Kind.LLE, x1_other=other),
        _points(rows, Kind.LLE, x1=other, x1_other=rows.x1)[other.notna()],
    ]


def in_component_order(points: pd.DataFrame) -> pd.DataFrame:
    is_gamma = points.kind.isin([Kind.GAMMA_INF, Kind.GAMMA_VLE])
    mirrored = points.assign(
        i=points.j,
        j=points.i,
        x1=1 - points.x1,
        x1_other=1 - points.x1_other,
        y1=1 - points.y1,
        which=(1 - points.which) * is_gamma,
        ln_psat1=points.ln_psat2,
        ln_psat2=points.ln_psat1,
        root_K1=points.root_K2,
        root_K2=points.root_K1,
    )
    ordered = pd.concat([points[points.i < points.j], mirrored[points.i > points.j]])
    return ordered.sort_values(["i", "j", "kind", "T", "x1", "which", "value"], kind="stable", ignore_index=True)


def load_data(data: DataLike, limits: Limits | None = None) -> Dataset:
    """Read measurements and reduce them to points. `Dataset.report` accounts for every row.

    Parameters
    ----------
    data
        A file, folder or DataFrame, or a list of them.
    limits
        The temperatures and pressures to keep.
    """
    return data if isinstance(data, Dataset) else reduce_measurements(read_measurements(data), limits)[0]


def reduce_measurements(measurements: Measurements, limits: Limits | None) -> tuple[Dataset, NDArray[np.object_]]:
    """The points, and for each row why it was dropped, or an empty text."""
    sieve = Sieve(measurements)
    _drop_incomplete(sieve)
    _drop_outside_the_models(sieve, limits or Limits())
    _drop_without_vapor_pressure(sieve)
    sieve.drop(sieve.having("vle", "he", "lle", "azeotrope", "cpe") & sieve.rows.x1.isin([0.0, 1.0]), "pure component")
    _drop_other_solubilities(sieve)
    of = {name: sieve.rows[sieve.having(name)] for name in _REDUCED_PROPERTIES}
    frames = [
        _points(of["gamma_inf"], Kind.GAMMA_INF, x1=0.0),
        *_vle_points(of["vle"]),
        _points(of["he"], Kind.HE),
        *_lle_points(of["lle"]),
    ]
    points = in_component_order(pd.concat(frames, ignore_index=True))
    ternary = of["ternary_vle"].reset_index(drop=True)
    further = _further_rows(sieve.rows[sieve.having(*_FURTHER_PROPERTIES)])
    transfers = Transfers.of(sieve.components, sieve.rows[sieve.having(LOG_P, SOLVATION)])
    dataset = Dataset(
        sieve.components, points, sieve.dropped, sieve.description, ternary, sieve.notes, further, transfers
    )
    return dataset, sieve.reasons
