"""One solid in some solvents: the posterior of the coefficients of `solid_terms`, and the saturated solutions."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from fluids.constants import R
from scipy.special import expit, log_expit

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_of
from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.transitions import WALDEN_ENTROPY
from mcm_unifac_plugin.errors import quietly
from mcm_unifac_plugin.properties import solid_terms
from mcm_unifac_plugin.properties.process_kernel import Rows
from mcm_unifac_plugin.properties.quantities import CURVATURE_SCALE, SLOPE_SCALE, T_ZERO, temperature_terms
from mcm_unifac_plugin.properties.saturation import (
    GRID,
    NO_CELL,
    firmness,
    ln_x_per_ln_a,
    saturated_cells,
    splits_before,
)
from mcm_unifac_plugin.properties.solid_terms import CHANNELS, MIXING_TERMS
from mcm_unifac_plugin.properties.solvents import size_of, volume_shares
from mcm_unifac_plugin.properties.structure_process import StructureProcess
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.solids import Point, Points, Solids, Solvent, by_solvent, solids_of

# Of a user's point in ln a, and what another lab's measurement would differ by in ln x.
OWN_NOISE, BETWEEN_LABS = 0.02, 0.08
# Deviations of the first two terms. A user's crystals may be of another form than those that were trained on, and a
# user's points win over those of the training data.
_OTHER_FORM, _OTHER_LAB = (0.3, 0.1), (0.1, 0.1)
# On the posterior's deviation; chosen on the tuning third, for a coverage of 90 %.
WIDTH = 1.12
# Melting data that a user gives are taken at their word.
_GIVEN_NOISE = 1e-3
# Without a trained process: the deviations of s, and of a solvent's c. The mean is of a solid that melts near 400 K.
_PLAIN_SOLID_STD, _PLAIN_SOLVENT_STD = (4.0, 0.8, 1e-6), (0.4, 0.1, 0.0, 0.6, 0.0)
_PLAIN_SOLID = (-3.0, -WALDEN_ENTROPY * 400.0 / (R * SLOPE_SCALE * T_ZERO), 0.0)
# The error of the table's excess ln γ∞ in equal volumes of two solvents: a floor, and a share of that excess. It is how
# far mcm-uniquac-assoc and mod-unifac-2.0 differ on 89 solids in 15 pairs, over √2. No measurement went into it.
_MIXING_FLOOR, _MIXING_SHARE = 0.2, 0.3
# In K. Within the first of a user's point, a solubility is firm in any case. That fades out up to the second.
_NEAR_A_POINT = (2.0, 8.0)
_MIXING_WIDTHS = (1.0, 2.0, 4.0, 8.0, 16.0)
_ROWS_AT_ONCE, _ROOT_STEPS, _MELTING_STEP = 200, 4, 0.25


class Melting(NamedTuple):
    """In K, J/mol and J/(mol K). What is not `given` comes from thermo's tables."""

    Tm: float | None
    Hfus: float | None
    delta_Cp: float | None
    given: bool


class Saturation(NamedTuple):
    """For each state. `design` has the slopes of ln x in the coefficients, and `firmness` is as in `saturation`."""

    x: Floats
    ln_std: Floats
    oils_out: Mask
    design: Floats
    firmness: Floats


@lru_cache(maxsize=4)
def process_of(solids: Solids) -> StructureProcess | None:
    return StructureProcess(solids.process) if solids.process else None


def _basis(count: int) -> Rows:
    """The coefficients as rows: s, and then c of each solvent. The solute is molecule 0."""
    channels = np.vstack([np.eye(3, CHANNELS), *[np.eye(CHANNELS)] * count])
    solvent = np.r_[0, 0, 0, np.arange(1, count + 1).repeat(CHANNELS)]
    return Rows(0 * solvent, solvent, channels, 1.0 * (solvent > 0), 1.0 * (solvent == 0))


def likeliest_width(design: Floats, misses: Floats, stds: Floats, covariance: Floats, own: slice) -> float:
    """The prior deviation of the coefficients `own`, which `covariance` leaves out, that best explains some points."""
    of_the_rest = design @ covariance @ design.T + np.diag(stds**2)
    of_mixing = design[:, own] @ design[:, own].T

    def surprise(width: float) -> float:
        spread = of_the_rest + width**2 * of_mixing
        return float(misses @ np.linalg.solve(spread, misses) + np.linalg.slogdet(spread)[1])

    return min(_MIXING_WIDTHS, key=surprise)


class SolidPosterior:
    """`solvents` must include those of the `points`.

    The coefficients are s, then c of each solvent, and then m of each pair of solvents that was measured as a mixture.
    """

    def __init__(
        self, solute: Component, solvents: Sequence[Component], table: Table, points: Points, melting: Melting
    ) -> None:
        self.solute = solute
        self.solvents = list(solvents)
        self.table = table
        self.points = points
        self._highest_T = melting.Tm if melting.given and melting.Tm else np.inf
        self._place = {entry.key: place for place, entry in enumerate(solvents)}
        self._mixtures: dict[tuple[Component, ...], Mixture] = {}
        self._mixing_stds: dict[tuple[int, int], float] = {}
        self._mixing_columns: dict[tuple[int, int], slice] = {}
        self._unifac: Floats = np.zeros((len(solvents), 3))
        self._share: Floats = np.ones(CHANNELS)

        process = process_of(solids_of(table))
        self.is_learned = process is not None
        self.is_trained = process is not None and process.places.get(solute.key, -1) in process.rows.solute
        self.mean, self.covariance = self._learned_prior(process) if process else self._plain_prior()
        if melting.given or not self.is_trained:
            self._observe_melting(melting, is_doubted=self.is_learned and not melting.given)
        self._observe_points()

    def _plain_prior(self) -> tuple[Floats, Floats]:
        count = len(self.solvents)
        stds = np.r_[_PLAIN_SOLID_STD, np.tile(_PLAIN_SOLVENT_STD, count)]
        return np.r_[_PLAIN_SOLID, np.zeros(CHANNELS * count)], np.diag(stds**2)

    def _learned_prior(self, process: StructureProcess) -> tuple[Floats, Floats]:
        substances = [self.solute, *self.solvents]
        self.molecules = solid_terms.described(substances, self.table, process.arrays["projection"])  # type: ignore[arg-type]
        self._unifac = solid_terms.unifac_terms(self.molecules, [0], range(1, len(substances)))[0]
        self._share = solid_terms.correction_shares(self.solute, self.table)  # type: ignore[arg-type]
        keys = [entry.key for entry in substances]
        return process.posterior(keys, self.molecules, _basis(len(self.solvents)))

    def _observe(self, design: Floats, values: Floats, stds: Floats) -> None:
        """Kalman's update."""
        for at in np.array_split(np.arange(len(values)), len(values) // _ROWS_AT_ONCE + 1):
            cross = design[at] @ self.covariance
            gain = np.linalg.solve(cross @ design[at].T + np.diag(stds[at] ** 2), cross).T
            self.mean = self.mean + gain @ (values[at] - design[at] @ self.mean)
            self.covariance = self.covariance - gain @ cross

    def _observe_solid(self, terms: Floats, value: float, std: float) -> None:
        design = np.pad(terms, (0, len(self.mean) - len(terms)))
        self._observe(design[None], np.array([value]), np.array([std]))

    def _observe_melting(self, melting: Melting, is_doubted: bool) -> None:
        if melting.delta_Cp is not None:
            self.covariance[2, 2] += 1.0
            self._observe_solid(np.eye(3)[2], melting.delta_Cp / (R * CURVATURE_SCALE), _GIVEN_NOISE / 10)
        for kind, terms, value in solid_terms.melting_rows(melting.Tm, melting.Hfus):
            is_exact = not is_doubted and kind != solid_terms.ESTIMATED_FUSION
            self._observe_solid(terms, value, _GIVEN_NOISE if is_exact else solid_terms.STDS[kind])

    def _rows(self, points: Points) -> tuple[Floats, Floats, Floats]:
        """The arguments of `_observe`."""
        designs, values = [], []
        for solvent, T, x in by_solvent(points):
            ln_gamma, design = self._linear_terms(solvent, T, x)
            designs.append(design)
            values.append(np.log(x) + ln_gamma)
        return np.vstack(designs), np.concatenate(values), np.full(len(points), OWN_NOISE)

    def _observe_mixture(self, pair: tuple[int, int], points: Points) -> None:
        """The prior of m is widened as far as the points ask for, or else they would bend the pure solvents' c."""
        own = slice(len(self.mean), len(self.mean) + MIXING_TERMS)
        self._mixing_columns[pair] = own
        self.mean = np.pad(self.mean, (0, MIXING_TERMS))
        self.covariance = np.pad(self.covariance, (0, MIXING_TERMS))
        design, values, stds = self._rows(points)
        width = likeliest_width(design, values - design @ self.mean, stds, self.covariance, own)
        self.covariance[own, own] = width**2 * np.eye(MIXING_TERMS)
        self._observe(design, values, stds)

    def _observe_points(self) -> None:
        if self.points and self.is_trained:
            self.covariance[[0, 1], [0, 1]] += np.square(_OTHER_FORM)
        groups: dict[tuple[int, ...], list[Point]] = {}
        for point in self.points:
            groups.setdefault(tuple(sorted(self._places(point.solvent))), []).append(point)
        for place in {place for places in groups for place in places}:
            own = 3 + CHANNELS * place + np.arange(2)
            self.covariance[own, own] += np.square(_OTHER_LAB) / self._share[0] ** 2
        for places in sorted(groups, key=len):
            if len(places) == 2:
                self._observe_mixture(places, tuple(groups[places]))
            else:
                self._observe(*self._rows(tuple(groups[places])))

    def _places(self, solvent: Solvent) -> list[int]:
        return [self._place[entry.key] for entry in solvent.components]

    def mixture(self, solvent: Solvent) -> Mixture:
        """Of the solute and the solvent's components."""
        if solvent.components not in self._mixtures:
            with quietly():
                self._mixtures[solvent.components] = mixture_of([self.solute, *solvent.components], self.table)
        return self._mixtures[solvent.components]

    def _ln_gamma(self, solvent: Solvent, T: Floats, x: Floats) -> Floats:
        xs = np.column_stack([x, np.outer(1 - x, solvent.shares)])
        return self.mixture(solvent).evaluate(T, xs)[0][:, 0]

    def _mixing_std(self, pair: tuple[int, int]) -> float:
        if pair not in self._mixing_stds:
            components = tuple(self.solvents[place] for place in pair)
            moles = 1 / np.array([size_of(entry) for entry in components])
            halves = Solvent(components, tuple(moles / moles.sum()))
            state = np.array([T_ZERO]), np.zeros(1)
            apart = np.mean([self._ln_gamma(Solvent.pure(entry), *state) for entry in components])
            excess = self._ln_gamma(halves, *state)[0] - apart
            self._mixing_stds[pair] = _MIXING_FLOOR + _MIXING_SHARE * abs(excess)
        return self._mixing_stds[pair]

    def _mixing_terms(self, solvent: Solvent, T: Floats, x: Floats) -> Iterator[tuple[tuple[int, int], Floats]]:
        """For each pair in the solvent, the weights on its m."""
        volumes = dict(zip(self._places(solvent), volume_shares(solvent), strict=True))
        for pair in combinations(sorted(volumes), 2):
            terms = solid_terms.mixing_terms(T, x, volumes[pair[0]], volumes[pair[1]])
            yield pair, self._mixing_std(pair) * terms

    def _linear_terms(self, solvent: Solvent, T: Floats, x: Floats) -> tuple[Floats, Floats]:
        """The table's ln γ, and the weights on the coefficients."""
        ln_gamma = self._ln_gamma(solvent, T, x)
        design = np.zeros((len(T), len(self.mean)))
        design[:, :3] = temperature_terms(T)
        for place, volume in zip(self._places(solvent), volume_shares(solvent), strict=True):
            alone = ln_gamma if solvent.is_pure else self._ln_gamma(Solvent.pure(self.solvents[place]), T, x)
            terms = solid_terms.liquid_terms(T, x, alone, self._unifac[place])
            start = 3 + CHANNELS * place
            design[:, start : start + CHANNELS] = volume * self._share * terms
        for pair, terms in self._mixing_terms(solvent, T, x) if self._mixing_columns else ():
            if pair in self._mixing_columns:
                design[:, self._mixing_columns[pair]] = terms
        return ln_gamma, design

    def _excess(self, solvent: Solvent, T: Floats, ln_ratios: Floats) -> tuple[Floats, Floats]:
        """ln of the solute's activity in the liquid over that of the solid, and the design."""
        ln_gamma, design = self._linear_terms(solvent, T, expit(ln_ratios))
        return log_expit(ln_ratios) + ln_gamma - design @ self.mean, design

    def _root(self, solvent: Solvent, T: Floats, excess: Floats, cells: Ints) -> tuple[Floats, Floats]:
        """x and its design, by false position within each cell."""
        ends = np.array([cells, cells + 1])
        low, high = GRID[ends]
        below, above = excess[np.arange(len(T)), ends]
        for _ in range(_ROOT_STEPS):
            root = low - below * (high - low) / np.maximum(above - below, 1e-300)
            root = np.where(cells == NO_CELL, 0.0, root)
            miss, design = self._excess(solvent, T, root)
            low, below = np.where(miss <= 0, [root, miss], [low, below])
            high, above = np.where(miss > 0, [root, miss], [high, above])
        return expit(root), design

    def _ln_activity_std(self, solvent: Solvent, T: Floats, x: Floats, design: Floats) -> Floats:
        variance = WIDTH**2 * ((design @ self.covariance) * design).sum(axis=1)
        for pair, terms in self._mixing_terms(solvent, T, x):
            if pair not in self._mixing_columns:
                variance += (terms**2).sum(axis=1)
        return np.asarray(np.sqrt(np.maximum(variance, 1e-12)))

    def saturated(self, solvent: Solvent, T: Floats) -> Saturation:
        """x is NaN where the solid has melted."""
        grid_T, ln_ratios = T.repeat(len(GRID)), np.tile(GRID, len(T))
        excess, design = self._excess(solvent, grid_T, ln_ratios)
        # The first three terms are the solid's own activity. Taking back all others leaves the table's ln γ alone.
        uncorrected = (excess + design[:, 3:] @ self.mean[3:]).reshape(len(T), len(GRID))
        excess = excess.reshape(len(T), len(GRID))
        own = [point for point in self.points if point.solvent.key == solvent.key]
        measured = [point.x for point in own]
        cells, splits = saturated_cells(excess, measured)
        if not measured:
            # The correction is learned mostly from dilute solutions, so it may flatten a gap that the table has.
            splits |= splits_before(uncorrected, cells) | saturated_cells(uncorrected, [])[1]
        x, design = self._root(solvent, T, excess, cells)
        std = self._ln_activity_std(solvent, T, x, design)
        slope = ln_x_per_ln_a(excess, cells, 1.645 * std)
        is_solid = (cells != NO_CELL) & (temperature_terms(T) @ self.mean[:3] < 1e-3) & (T <= self._highest_T)
        x = np.where(is_solid, x, np.nan)
        ln_std = np.hypot(slope * std, BETWEEN_LABS * (1 - x))
        from_measured = np.abs(T[:, None] - [point.T for point in own]).min(axis=1, initial=np.inf)
        firm = np.maximum(firmness(excess, cells), np.interp(from_measured, _NEAR_A_POINT, (1.0, 0.0)))
        return Saturation(x, ln_std, splits & is_solid, design * slope[:, None], firm * is_solid)

    def melting(self) -> tuple[float, float]:
        """The melting point and enthalpy of fusion that s implies; NaN if it implies none below 900 K."""
        T = np.arange(100.0, 900.0, _MELTING_STEP)
        ln_a = temperature_terms(T) @ self.mean[:3]
        crossings = np.flatnonzero((ln_a[:-1] < 0) & (ln_a[1:] >= 0))
        if not len(crossings):
            return np.nan, np.nan
        at = crossings[0]
        slope = (ln_a[at + 1] - ln_a[at]) / _MELTING_STEP
        return float(T[at] - ln_a[at] / slope), float(R * T[at] * T[at + 1] * slope)
