"""One solid in some solvents: the posterior of the coefficients of `solid_terms`, and the saturated solutions."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from fluids.constants import R
from scipy.linalg import block_diag
from scipy.special import expit, log_expit

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_of
from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.transitions import WALDEN_ENTROPY
from mcm_unifac_plugin.errors import quietly
from mcm_unifac_plugin.properties import solid_terms
from mcm_unifac_plugin.properties.process_kernel import Rows
from mcm_unifac_plugin.properties.quantities import CURVATURE_SCALE, SLOPE_SCALE, T_ZERO, temperature_terms
from mcm_unifac_plugin.properties.solid_terms import CHANNELS
from mcm_unifac_plugin.properties.structure_process import StructureProcess
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.solids import NO_SOLIDS, Solids

Points: TypeAlias = tuple[tuple[Component, float, float], ...]
"""Solvent, T and x."""

# Of a user's point in ln a, and what another lab's measurement would differ by in ln x.
_OWN_NOISE, _BETWEEN_LABS = 0.02, 0.08
# Deviations of the first two terms. A user's crystals may be of another form than those that were trained on, and a
# user's points win over those of the training data.
_OTHER_FORM, _OTHER_LAB = (0.3, 0.1), (0.1, 0.1)
# On the posterior's deviation; chosen on the tuning third, for a coverage of 90 %.
_WIDTH = 1.12
# Melting data that a user gives are taken at their word.
_GIVEN_NOISE = 1e-3
# Without a trained process: the deviations of s, and of a solvent's c.
_PLAIN_SOLID_STD, _PLAIN_SOLVENT_STD = (4.0, 0.8, 1e-6), (0.4, 0.1, 0.0, 0.6, 0.0)
_LN_RATIOS = np.r_[np.arange(-70.0, -12.0, 4.0), np.arange(-12.0, -6.0, 0.5), np.arange(-6.0, 4.0, 0.125), 4:13.0]
# In RT per mole of solvent. A shallower second minimum of the Gibbs energy is within the grid's error.
_LEAST_GAIN = 2e-3
# In ln a: an activity that falls by more as the solute is added shows two liquids.
_LEAST_FALL = 0.02
# In ln(x / (1 − x)).
_NEARLY_THE_MELT = 1.5


class Melting(NamedTuple):
    """In K, J/mol and J/(mol K). What is not `given` comes from thermo's tables."""

    Tm: float | None
    Hfus: float | None
    delta_Cp: float | None
    given: bool


class Saturation(NamedTuple):
    """For each state. `design` has the slopes of ln x in the coefficients."""

    x: Floats
    ln_std: Floats
    oils_out: Mask
    design: Floats


@lru_cache(maxsize=4)
def process_of(solids: Solids) -> StructureProcess | None:
    return StructureProcess(solids.process) if solids.process else None


def _basis(count: int) -> Rows:
    """The coefficients as rows: s, and then c of each solvent. The solute is molecule 0."""
    channels = np.vstack([np.eye(3, CHANNELS), *[np.eye(CHANNELS)] * count])
    solvent = np.r_[0, 0, 0, np.arange(1, count + 1).repeat(CHANNELS)]
    return Rows(0 * solvent, solvent, channels, 1.0 * (solvent > 0), 1.0 * (solvent == 0))


class SolidPosterior:
    """`solvents` must include those of the `points`."""

    def __init__(
        self, solute: Component, solvents: Sequence[Component], table: Table, points: Points, melting: Melting
    ) -> None:
        self.solute, self.solvents, self.table, self.points = solute, list(solvents), table, points
        self.place = {entry.key: place for place, entry in enumerate(solvents)}
        self._mixtures: dict[tuple[int, ...], Mixture] = {}
        process = process_of(getattr(table, "solids", NO_SOLIDS))
        self.is_learned = process is not None
        self.is_trained = process is not None and process.places.get(solute.key, -1) in process.rows.solute
        self._unifac: Floats = np.zeros((len(solvents), 3))
        self._share: Floats = np.ones(CHANNELS)
        if process is None:
            self._plain_prior()
        else:
            self._learned_prior(process)
        if melting.given or not self.is_trained:
            self._observe_melting(melting, self.is_learned and not melting.given)
        self._observe_points()

    def _plain_prior(self) -> None:
        self.mean = np.r_[
            -3.0, -WALDEN_ENTROPY * 400.0 / (R * SLOPE_SCALE * T_ZERO), 0.0, np.zeros(CHANNELS * len(self.solvents))
        ]
        blocks = (_PLAIN_SOLID_STD, *[_PLAIN_SOLVENT_STD] * len(self.solvents))
        self.covariance: Floats = block_diag(*(np.diag(np.square(stds)) for stds in blocks))

    def _learned_prior(self, process: StructureProcess) -> None:
        substances = [self.solute, *self.solvents]
        molecules = solid_terms.described(substances, self.table, process.arrays["projection"])  # type: ignore[arg-type]
        self._unifac = solid_terms.unifac_terms(molecules, [0], range(1, len(substances)))[0]
        self._share = solid_terms.correction_shares(self.solute, self.table)  # type: ignore[arg-type]
        keys = [entry.key for entry in substances]
        self.mean, self.covariance = process.posterior(keys, molecules, _basis(len(self.solvents)))

    def _observe(self, design: Floats, values: Floats, stds: Floats) -> None:
        """Kalman's update, for some rows at a time."""
        for at in np.array_split(np.arange(len(values)), len(values) // 200 + 1):
            cross = design[at] @ self.covariance
            gain = np.linalg.solve(cross @ design[at].T + np.diag(stds[at] ** 2), cross).T
            self.mean = self.mean + gain @ (values[at] - design[at] @ self.mean)
            self.covariance = self.covariance - gain @ cross

    def _observe_melting(self, melting: Melting, is_doubted: bool) -> None:
        rows = [
            (
                terms,
                value,
                solid_terms.STDS[kind] if is_doubted or kind == solid_terms.ESTIMATED_FUSION else _GIVEN_NOISE,
            )
            for kind, terms, value in solid_terms.melting_rows(melting.Tm, melting.Hfus)
        ]
        if melting.delta_Cp is not None:
            self.covariance[2, 2] += 1.0
            rows.append((np.eye(3)[2], melting.delta_Cp / (R * CURVATURE_SCALE), _GIVEN_NOISE / 10))
        if rows:
            terms, values, stds = map(np.array, zip(*rows, strict=True))
            self._observe(np.pad(terms, ((0, 0), (0, len(self.mean) - 3))), values, stds)

    def _observe_points(self) -> None:
        if self.points and self.is_trained:
            self.covariance[[0, 1], [0, 1]] += np.square(_OTHER_FORM)
        for key in dict.fromkeys(solvent.key for solvent, _, _ in self.points):
            own = 3 + CHANNELS * self.place[key] + np.arange(2)
            self.covariance[own, own] += np.square(_OTHER_LAB) / self._share[0] ** 2
            T, x = np.array([point[1:] for point in self.points if point[0].key == key]).T.copy()
            ln_gamma, design = self.linear_terms([self.place[key]], np.ones(1), T, x)
            self._observe(design, np.log(x) + ln_gamma, np.full(len(T), _OWN_NOISE))

    def mixture(self, places: Sequence[int]) -> Mixture:
        if tuple(places) not in self._mixtures:
            with quietly():
                self._mixtures[*places,] = mixture_of([self.solute, *(self.solvents[at] for at in places)], self.table)
        return self._mixtures[*places,]

    def _ln_gamma(self, places: Sequence[int], shares: Floats, T: Floats, x: Floats) -> Floats:
        return self.mixture(places).evaluate(T, np.column_stack([x, np.outer(1 - x, shares)]))[0][:, 0]

    def linear_terms(self, places: Sequence[int], shares: Floats, T: Floats, x: Floats) -> tuple[Floats, Floats]:
        """The table's ln γ, and the weights on the coefficients. In a mixed solvent each c counts by its volume."""
        ln_gamma, design = self._ln_gamma(places, shares, T, x), np.zeros((len(T), len(self.mean)))
        design[:, :3] = temperature_terms(T)
        volumes = shares * [solid_terms.size_of(self.solvents[at]) for at in places] if len(places) > 1 else shares
        for place, volume in zip(places, volumes / volumes.sum(), strict=True):
            alone = ln_gamma if len(places) == 1 else self._ln_gamma([place], np.ones(1), T, x)
            start = 3 + CHANNELS * place
            design[:, start : start + CHANNELS] = (
                volume * self._share * solid_terms.liquid_terms(T, x, alone, self._unifac[place])
            )
        return ln_gamma, design

    def _excess(self, places: Sequence[int], shares: Floats, T: Floats, ln_ratios: Floats) -> tuple[Floats, Floats]:
        """ln of the solute's activity in the liquid over that of the solid, and the design."""
        ln_gamma, design = self.linear_terms(places, shares, T, expit(ln_ratios))
        return log_expit(ln_ratios) + ln_gamma - design @ self.mean, design

    def _branch(self, places: Sequence[int], excess: Floats) -> tuple[Ints, Mask]:
        """The cell of the grid with the saturated solution, or −1; and whether the solid would oil out.

        Of several, it is the stable one, or that which a measurement in this solvent is on. A stable one that is
        nearly the melt is no solution, so then the most dilute is taken.
        """
        rises, energies = (excess[:, :-1] <= 0) & (excess[:, 1:] > 0), _gibbs_energies(excess)
        states, dilute = np.arange(len(excess)), rises.argmax(axis=1)
        stable = np.where(rises, energies, np.inf).argmin(axis=1)
        cell = np.where(_LN_RATIOS[stable] < _NEARLY_THE_MELT, stable, dilute)
        if own := [x for solvent, _, x in self.points if [self.place[solvent.key]] == list(places)]:
            distances = np.abs(log_expit(_LN_RATIOS[:-1, None]) - np.log(own)).min(axis=1)
            cell = np.where(rises, distances, np.inf).argmin(axis=1)
        splits = energies.min(axis=1) < energies[states, dilute] - _LEAST_GAIN
        # Above a monotectic the solid is in equilibrium with its oil, and no dilute solution is saturated.
        falls = np.maximum.accumulate(excess, axis=1) - excess > _LEAST_FALL
        splits |= (falls & (np.arange(len(_LN_RATIOS)) <= cell[:, None])).any(axis=1)
        return np.where(rises.any(axis=1), cell, -1), splits

    def saturated(self, places: Sequence[int], shares: Floats, T: Floats) -> Saturation:
        """x is NaN where the solid has melted."""
        size, states = len(_LN_RATIOS), np.arange(len(T))
        excess = self._excess(places, shares, T.repeat(size), np.tile(_LN_RATIOS, len(T)))[0].reshape(len(T), size)
        cell, splits = self._branch(places, excess)
        (low, high), (below, above) = _LN_RATIOS[ends := np.array([cell, cell + 1])], excess[states, ends]
        for _ in range(4):
            root = np.where(cell < 0, 0.0, low - below * (high - low) / np.maximum(above - below, 1e-300))
            miss, design = self._excess(places, shares, T, root)
            low, below = np.where(miss <= 0, [root, miss], [low, below])
            high, above = np.where(miss > 0, [root, miss], [high, above])
        std = _WIDTH * np.sqrt(np.maximum(((design @ self.covariance) * design).sum(axis=1), 1e-12))
        slope = _ln_x_per_ln_a(excess, cell, 1.645 * std)
        is_solid = (cell >= 0) & (temperature_terms(T) @ self.mean[:3] < 1e-3)
        x = np.where(is_solid, expit(root), np.nan)
        ln_std = np.hypot(slope * std, _BETWEEN_LABS * (1 - x))
        return Saturation(x, ln_std, splits & is_solid, design * slope[:, None])

    def melting(self) -> tuple[float, float]:
        """The melting point and enthalpy of fusion that s implies; NaN if it implies none below 900 K."""
        T = np.arange(100.0, 900.0, 0.25)
        ln_a = temperature_terms(T) @ self.mean[:3]
        for at in np.flatnonzero((ln_a[:-1] < 0) & (ln_a[1:] >= 0))[:1]:
            step = ln_a[at + 1] - ln_a[at]
            return float(T[at] - 0.25 * ln_a[at] / step), float(R * T[at] * T[at + 1] * step / 0.25)
        return np.nan, np.nan


def _ln_x_per_ln_a(excess: Floats, cell: Ints, width: Floats) -> Floats:
    """Over ± `width` in ln a. Near a liquid split the slope at one point would be infinite."""
    ln_x, slopes = log_expit(_LN_RATIOS), np.ones(len(cell))
    for state, (own, at, reach) in enumerate(zip(excess, cell, width, strict=True)):
        rising = np.r_[np.minimum.accumulate(own[: at + 1][::-1])[::-1], np.maximum.accumulate(own[at + 1 :])]
        slopes[state] = np.ptp(np.interp([-reach, reach], rising, ln_x)) / (2 * reach)
    return slopes


def _gibbs_energies(excess: Floats) -> Floats:
    """The least in each cell. With r moles of solute dissolved in a mole of solvent, dG / RT = excess · dr."""
    steps = (excess[:, 1:] + excess[:, :-1]) / 2 * np.diff(np.exp(_LN_RATIOS))
    energies = np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))
    return np.minimum(energies[:, 1:], energies[:, :-1])
