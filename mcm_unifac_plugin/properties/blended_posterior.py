"""A solid whose solubility in a mixed solvent follows from those in the pure ones, by `mixing_terms`.

As there, u is ln(x / (1 − x)), v are the terms of a pair of solvents, and m their coefficients.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy.linalg import block_diag
from scipy.special import expit, logit

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.properties import mixing_terms, solid_terms
from mcm_unifac_plugin.properties.mixing_terms import CHANNELS, PREFIX, SolidsAndPairs
from mcm_unifac_plugin.properties.process_kernel import Rows
from mcm_unifac_plugin.properties.saturation import GRID
from mcm_unifac_plugin.properties.solid_posterior import (
    BETWEEN_LABS,
    OWN_NOISE,
    WIDTH,
    Melting,
    Saturation,
    SolidPosterior,
    likeliest_width,
)
from mcm_unifac_plugin.properties.solvents import size_of, volume_shares
from mcm_unifac_plugin.properties.structure_process import StructureProcess, with_prefix
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.solids import Points, Solids, Solvent, by_solvent, solids_of

Pair = tuple[int, int]
# The factor on the deviation of an unmeasured pair, and the most that this adds to ln x in equal volumes of the two.
# Both were chosen on the tuning third, for a coverage of 90 %.
_PAIR_WIDTH, _WIDEST_PAIR = 1.6, 1.3
# A measured pair's curve gets a Redlich-Kister series, to pass through its points. This is its least size in ln x.
_OWN_SERIES = 0.1
# In ln a. With this noise, the table's own view of the mixtures only gives their fit a start.
_STARTING_NOISE = 0.5
_FIT_STEPS, _NEAREST_ROWS = 4, 250


@lru_cache(maxsize=4)
def mixing_process_of(solids: Solids) -> StructureProcess | None:
    arrays = with_prefix(solids.process, PREFIX)
    return StructureProcess(arrays, _NEAREST_ROWS) if arrays else None


class BlendedPosterior(SolidPosterior):
    """Each pair of solvents that was measured as a mixture adds coefficients: its m, and a series of its own."""

    def __init__(
        self, solute: Component, solvents: Sequence[Component], table: Table, points: Points, melting: Melting
    ) -> None:
        self._priors: dict[Pair, tuple[Floats, Floats]] = {}
        self._pair_columns: dict[Pair, slice] = {}
        self._in_pure: dict[tuple[int, bytes], Saturation] = {}
        super().__init__(solute, solvents, table, points, melting)

    def _ordered(self, first: int, second: int) -> Pair:
        # The solute is the first of the described molecules.
        return (first, second) if mixing_terms.is_in_order(self.molecules, first + 1, second + 1) else (second, first)

    def _prior(self, pair: Pair) -> tuple[Floats, Floats]:
        """The mean and the covariance of m."""
        if pair not in self._priors:
            process = mixing_process_of(solids_of(self.table))
            assert process is not None
            described = SolidsAndPairs.among(self.molecules, [0], [(pair[0] + 1, pair[1] + 1)])
            keys = [self.solute.key, " ".join(self.solvents[place].key for place in pair)]
            ones = np.ones(CHANNELS, np.int64)
            mean, covariance = process.posterior(keys, described, Rows(0 * ones, ones, np.eye(CHANNELS), ones, ones))
            self._priors[pair] = mean, _PAIR_WIDTH**2 * covariance
        return self._priors[pair]

    def _pure(self, place: int, T: Floats) -> Saturation:
        key = place, T.tobytes()
        if key not in self._in_pure:
            self._in_pure[key] = super().saturated(Solvent.pure(self.solvents[place]), T)
        return self._in_pure[key]

    def _pair_terms(self, volumes: Mapping[int, float], T: Floats) -> Iterator[tuple[Pair, Floats, Floats]]:
        """Each pair of the solvents that have these volume fractions, with its v and the terms of its own series."""
        for unordered in combinations(volumes, 2):
            a, b = self._ordered(*unordered)
            components = self.solvents[a], self.solvents[b]
            mixture = self.mixture(Solvent(components, (0.5, 0.5)))
            sizes = [size_of(entry) for entry in components]
            d = volumes[a] - volumes[b]
            ends = (logit(self._pure(place, T).x) for place in (a, b))
            of_binary = mixing_terms.binary_terms(mixture, sizes, T, np.full(len(T), (1 - d) / 2), *ends)
            terms = of_binary * 4 * volumes[a] * volumes[b] / max(1 - d**2, 1e-15)
            yield (a, b), terms, _OWN_SERIES * solid_terms.mixing_terms(T, 0 * T, volumes[a], volumes[b])

    def _blend(self, solvent: Solvent, T: Floats) -> tuple[Floats, Floats, Floats, Saturation]:
        """u, its slopes in the coefficients, the variance that unmeasured pairs add to it, and the table's own view.

        A pure solvent in which the solid oils out is no end to draw a line from, since its x jumps to that of the oil.
        So on the way there, the table's own view of the mixture takes over.
        """
        volumes = dict(zip(self._places(solvent), volume_shares(solvent).tolist(), strict=True))
        learned = np.min([self._pure(place, T).firmness for place in volumes], axis=0)
        by_table = super().saturated(solvent, T)
        shares = [(1 - learned, by_table), *((learned * volume, self._pure(at, T)) for at, volume in volumes.items())]
        u, design = np.zeros(len(T)), np.zeros((len(T), len(self.mean)))
        for share, part in shares:
            counts = share > 0
            u[counts] += (share * logit(part.x))[counts]
            design[counts] += (share / (1 - part.x))[counts, None] * part.design[counts]
        variance = np.zeros(len(T))
        for pair, terms, series in self._pair_terms(volumes, T):
            learned_terms = learned[:, None] * np.nan_to_num(terms)
            if columns := self._pair_columns.get(pair):
                design[:, columns] = np.hstack([learned_terms, series])
                u += design[:, columns] @ self.mean[columns]
            else:
                mean, covariance = self._prior(pair)
                u += learned_terms @ mean
                of_process = ((learned_terms @ covariance) * learned_terms).sum(axis=1)
                closeness = 4 * volumes[pair[0]] * volumes[pair[1]]
                variance += np.minimum(of_process, _WIDEST_PAIR**2 * closeness)
                variance += ((1 - learned) * closeness * self._mixing_std(pair)) ** 2
        return u, design, variance, by_table

    def _linearized(self, points: Points) -> tuple[Floats, Floats]:
        """The design and the values of points in mixtures, as linear observations near the present mean."""
        self._in_pure.clear()
        designs, values = [], []
        for solvent, T, x in by_solvent(points):
            u, design, *_ = self._blend(solvent, T)
            is_solid = np.isfinite(u)
            designs.append(design[is_solid])
            values.append((logit(x) - u + design @ self.mean)[is_solid])
        self._in_pure.clear()
        return np.vstack(designs), np.concatenate(values)

    def _add_pair(self, pair: Pair) -> None:
        mean, covariance = self._prior(pair)
        self._pair_columns[pair] = slice(len(self.mean), len(self.mean) + CHANNELS + solid_terms.MIXING_TERMS)
        self.mean = np.r_[self.mean, mean, np.zeros(solid_terms.MIXING_TERMS)]
        self.covariance = block_diag(self.covariance, covariance, np.eye(solid_terms.MIXING_TERMS))

    def _observe_mixture(self, pair: Pair, points: Points) -> None:
        """Gauss-Newton steps, each from the prior. The series is widened as far as the points ask for."""
        self._add_pair(self._ordered(*pair))
        series = slice(len(self.mean) - solid_terms.MIXING_TERMS, len(self.mean))
        mean, covariance = self.mean, self.covariance
        design, values, stds = self._rows(points)
        self._observe(design, values, np.full(len(stds), _STARTING_NOISE))
        for _ in range(_FIT_STEPS):
            design, values = self._linearized(points)
            stds = np.full(len(values), OWN_NOISE)
            self.mean, self.covariance = mean, covariance.copy()
            self.covariance[series, series] = 0.0
            width = likeliest_width(design, values - design @ mean, stds, self.covariance, series)
            self.covariance[series, series] = width**2 * np.eye(solid_terms.MIXING_TERMS)
            self._observe(design, values, stds)

    def saturated(self, solvent: Solvent, T: Floats) -> Saturation:
        """Whether a mixture oils out is still the table's verdict."""
        if solvent.is_pure:
            return super().saturated(solvent, T)
        u, design, of_pairs, by_table = self._blend(solvent, T)
        x = expit(u.clip(max=GRID[-1]))
        variance = WIDTH**2 * ((design @ self.covariance) * design).sum(axis=1) + of_pairs
        return by_table._replace(
            x=x,
            ln_std=(1 - x) * np.sqrt(variance + BETWEEN_LABS**2),
            oils_out=by_table.oils_out & np.isfinite(x),
            design=np.nan_to_num(design * (1 - x[:, None])),
        )


def solid_posterior(
    solute: Component, solvents: Sequence[Component], table: Table, points: Points, melting: Melting
) -> SolidPosterior:
    """A table that was not trained on mixed solvents takes them from its activity coefficients alone."""
    kind = BlendedPosterior if mixing_process_of(solids_of(table)) else SolidPosterior
    return kind(solute, solvents, table, points, melting)
