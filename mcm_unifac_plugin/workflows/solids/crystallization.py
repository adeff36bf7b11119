"""Ranking solvents, and solvents with an antisolvent, for a cooling crystallization."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.activity.mixture import mixture_if_covered
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component, ComponentLike, resolve_all
from mcm_unifac_plugin.components.reactions import reaction_between
from mcm_unifac_plugin.components.sizes import mass_of
from mcm_unifac_plugin.components.transitions import transitions
from mcm_unifac_plugin.data.reading import Sources
from mcm_unifac_plugin.display import Displayed
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.errors import InputError, quietly
from mcm_unifac_plugin.inputs import checked_T_range
from mcm_unifac_plugin.progress import Progress, reporting
from mcm_unifac_plugin.properties.solid_posterior import Saturation, SolidPosterior
from mcm_unifac_plugin.saturation.lookup import boiling_point
from mcm_unifac_plugin.tables.catalogue import TableLike, table_to_compute_with
from mcm_unifac_plugin.tables.solids import Solvent
from mcm_unifac_plugin.workflows.solids.solubilities import (
    MeltingLike,
    basis_of,
    checked_points,
    checked_solute,
    melting_of,
    posterior_for,
)

# Of classes 2 and 3 of the ICH guideline Q3C, and water.
SOLVENTS = (
    "water", "methanol", "ethanol", "1-propanol", "2-propanol", "1-butanol", "2-butanol", "isobutanol", "acetone",
    "2-butanone", "methyl isobutyl ketone", "ethyl acetate", "isopropyl acetate", "butyl acetate", "acetonitrile",
    "tetrahydrofuran", "2-methyltetrahydrofuran", "methyl tert-butyl ether", "anisole", "toluene", "heptane",
    "cyclohexane", "dichloromethane", "acetic acid", "dimethyl sulfoxide", "N,N-dimethylformamide",
)  # fmt: skip
_BELOW_BOILING = 5.0
# Of the final solvent, by mass.
_ANTISOLVENT_SHARES = (0.3, 0.5, 0.7, 0.85)
_MOST_SOLVENTS, _MOST_ANTISOLVENTS, _CONTENDERS = 8, 4, 10
# In kg of solvent for a kg of crystals: less cannot be stirred, and each further kg is worth this much yield.
_THICKEST, _PRICE_OF_SOLVENT = 1.5, 0.01
_OF_A_MEASUREMENT = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Crystallization(Displayed):
    """Ways to crystallize, the best first: those without an ``obstacle``, by their yield less 1 % for each kg/kg.

    The solvent is saturated at ``T_hot``. Any antisolvent is then added, and all is cooled.

    Attributes
    ----------
    candidates
        ``antisolvent_share`` is by mass of the final solvent, ``yield`` the share that crystallizes, ``kg_per_kg``
        all solvent for a kg of crystals, and ``ln_std`` the deviation of ln of the hot solubility.
    next_measurement
        The solvent and T in which one more solubility would teach most about the best candidates.
    """

    solute: str
    T_range: tuple[float, float]
    basis: str
    candidates: pd.DataFrame
    next_measurement: tuple[str, float]

    @property
    def summary(self) -> str:
        solvent, T = self.next_measurement
        return (
            f"{self.solute}, cooled from up to {self.T_range[1]:.1f} K to {self.T_range[0]:.1f} K. {self.basis} "
            f"The measurement that would teach most is in {solvent} at {T:.1f} K."
        )

    def _parts(self) -> list[Any]:
        return [self.summary, self.candidates.head(20)]


class _Trials:
    """Solvents go by their places among the candidates. Each is saturated at its hot and at the cold temperature."""

    def __init__(self, posterior: SolidPosterior, solvents: Sequence[Component], T_range: tuple[float, float]) -> None:
        self.posterior = posterior
        self.solvents = solvents
        self.cold = T_range[0]
        self.masses = np.array([mass_of(entry) for entry in solvents])
        self.hot: list[float] = []
        self.alone: list[Saturation] = []
        for entry in solvents:
            hottest = (boiling_point(entry) or np.inf) - _BELOW_BOILING
            self.hot.append(max(min(T_range[1], hottest), self.cold))
            self.alone.append(posterior.saturated(Solvent.pure(entry), np.array([self.hot[-1], self.cold])))

    def loading(self, x: float, molar_mass: float) -> float:
        """kg of solute in a kg of solvent."""
        return x / (1 - x) * mass_of(self.posterior.solute) / molar_mass

    def _obstacle(self, places: list[int], cold: Saturation, recovered: float, usage: float) -> str:
        solute = self.posterior.solute
        solvents = [self.solvents[at] for at in places]
        hot = self.alone[places[0]]
        problems = {
            "melts": np.isnan(hot.x[0]),
            "reacts": any(reaction_between(solute, entry) for entry in solvents),
            "solvent freezes": min(transitions(entry).Tm or 0.0 for entry in solvents) > self.cold,
            "oils out": hot.oils_out[0] or cold.oils_out[-1],
            "nothing crystallizes": recovered <= 0,
            "too thick": usage < _THICKEST,
        }
        return next((name for name, applies in problems.items() if applies), "")

    def row(self, places: list[int], share: float = 0.0) -> dict[str, Any]:
        """`share` is the antisolvent's, by mass."""
        hot = cold = self.alone[places[0]]
        moles = np.array([1 - share, share][: len(places)]) / self.masses[places]
        if share:
            mixed = Solvent.of([self.solvents[at] for at in places], moles / moles.sum())
            cold = self.posterior.saturated(mixed, np.array([self.cold]))
        dissolved = self.loading(hot.x[0], self.masses[places[0]])
        left = self.loading(cold.x[-1], 1 / moles.sum())
        crystals = max(dissolved * (1 - share) - left, 0.0)
        recovered = crystals / (dissolved * (1 - share))
        usage = 1 / crystals if crystals > 0 else np.inf
        return {
            "solvent": self.solvents[places[0]].name,
            "antisolvent": self.solvents[places[1]].name if share else "",
            "antisolvent_share": share,
            "T_hot": self.hot[places[0]],
            "yield": recovered,
            "kg_per_kg": usage,
            "hot_g_per_100g": 100 * dissolved,
            "cold_g_per_100g": 100 * left,
            "ln_std": hot.ln_std[0],
            "obstacle": self._obstacle(places, cold, recovered, usage),
            "score": recovered - _PRICE_OF_SOLVENT * usage,
            "design": np.array([hot.design[0], cold.design[-1]]),
        }

    def pairs(self) -> Iterator[list[int]]:
        """Good solvents with poor ones that they mix with."""
        loadings = [self.loading(found.x[1], mass) for found, mass in zip(self.alone, self.masses, strict=True)]
        by_loading = np.argsort(np.nan_to_num(loadings), kind="stable").tolist()
        for poor, good in product(by_loading[:_MOST_ANTISOLVENTS], by_loading[::-1][:_MOST_SOLVENTS]):
            pair = [self.solvents[good], self.solvents[poor]]
            if by_loading.index(good) > by_loading.index(poor) and not reaction_between(*pair):
                mixture = mixture_if_covered(pair, self.posterior.table)
                if mixture and np.isnan(gap_edges(mixture, np.array([self.cold, self.hot[good]]))).all():
                    yield [good, poor]

    def most_telling(self, designs: Floats) -> tuple[str, float]:
        """A measurement m lowers the variance of a result r by cov(r, m)² / (var m + noise)."""
        covariance, gains = self.posterior.covariance, {}
        for place, found in enumerate(self.alone):
            for T, design, x in zip((self.hot[place], self.cold), found.design, found.x, strict=True):
                if np.isfinite(x) and (transitions(self.solvents[place]).Tm or 0.0) < T:
                    shared = covariance @ design
                    variance = design @ shared + _OF_A_MEASUREMENT**2
                    gains[self.solvents[place].name, T] = ((designs @ shared) ** 2).sum() / variance
        if not gains:
            raise InputError(f"{self.posterior.solute.name} is no solid in a liquid solvent at these temperatures.")
        return max(gains, key=gains.__getitem__)


def crystallization(
    solute: ComponentLike,
    T_range: tuple[float, float] = (278.15, 333.15),
    measured: Sources | None = None,
    candidates: Iterable[ComponentLike] | None = None,
    table: TableLike | None = None,
    *,
    melting: MeltingLike = None,
    delta_Cp: float | None = None,
    progress: bool | Progress = False,
    accept_suspect: bool = False,
) -> Crystallization:
    """Rank solvents, and pairs of a solvent and an antisolvent, by yield and by the solvent needed for a kg.

    Parameters
    ----------
    T_range
        The coldest and the hottest temperature in K. A solvent stays 5 K below its boiling point.
    measured, melting, delta_Cp, accept_suspect
        As for `solubility`.
    candidates
        By default 26 solvents that are usual in making drugs.
    """
    loaded = table_to_compute_with(table)
    limits = checked_T_range(T_range)
    substance = checked_solute(solute, loaded)
    with quietly():
        usual = resolve_all(SOLVENTS)
    listed = usual if candidates is None else resolve_all(candidates, loaded.known_components)
    others = {own.key: own for own in listed if own.key != substance.key}
    solvents = [own for own in others.values() if mixture_if_covered([substance, own], loaded)]
    if not solvents:
        raise InputError(f"{loaded.name} has parameters for {substance.name} in none of the candidates.")
    fusion = melting_of(substance, melting, delta_Cp)
    points = checked_points(substance, measured, loaded, fusion, accept_suspect)
    posterior = posterior_for(substance, solvents, loaded, points, fusion)
    trials = _Trials(posterior, solvents, limits)
    rows = [trials.row([place]) for place in range(len(solvents))]
    pairs = list(trials.pairs())
    with reporting(progress) as report:
        for done, pair in enumerate(pairs, 1):
            options = [trials.row(pair, share) for share in _ANTISOLVENT_SHARES]
            rows.append(max(options, key=lambda row: (not row["obstacle"], row["score"])))
            report("Antisolvents", done, len(pairs))
    frame = pd.DataFrame(rows).sort_values("score", ascending=False)
    frame = frame.sort_values("obstacle", key=lambda texts: texts != "", kind="stable", ignore_index=True)
    advice = trials.most_telling(np.vstack(frame.design[:_CONTENDERS].tolist()))
    return Crystallization(substance.name, limits, basis_of(posterior, fusion), frame.drop(columns="design"), advice)
