"""Sets of measurements that look swapped or in a wrong unit: far from the default model, and close to it if mended.

The thresholds were set so that few sets of the open data are flagged by a model that has not seen them.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logit

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_if_covered
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.structure import molar_mass
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.gases.dimers import vapor_over
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import table_to_compute_with

_FAR_BETTER = 0.3
_FEWEST_POINTS = 3
# The errors from which a mended reading is tried: ln p plus y, ln γ∞, J/mol, ln(x1/x2), and activities.
_POOR_VLE, _POOR_GAMMA, _POOR_HE, _POOR_LLE, _POOR_TIE_LINES = 0.1, 0.9, 300.0, 1.2, 0.25
# Those that need no mended reading.
_ABSURD_LN_P, _ABSURD_GAMMA, _ABSURD_HE = 1.0, 3.0, 25e3
# The larger ln γ∞ is, as of alkanes in water, the more sources differ.
_SHARE_OF_GAMMA = 0.1
_CALORIE = 4.184
_SWAPPED = "the components look swapped: the data fit far better with the fractions as those of component 2"
_BY_MASS = "the fractions look like mass fractions: name their columns w1"


class Slip(NamedTuple):
    """`row` is the first of the set among the measurements."""

    row: int
    source: str
    system: str
    problem: str


def _far_better(error: float, poor: float, mended: Callable[[], dict[str, float]]) -> Iterator[str]:
    """The problem whose mending helps most, if the data are poor and it helps enough."""
    if error > poor:
        errors = {problem: value for problem, value in mended().items() if value < _FAR_BETTER * error}
        yield from sorted(errors, key=errors.__getitem__)[:1]


class _Binary:
    """The points of one set, of one kind, beside the model."""

    def __init__(self, points: pd.DataFrame, pair: Sequence[Component], mixture: Mixture | None) -> None:
        self.points, self.pair, self.mixture = points, pair, mixture
        self.T, self.x1, self.y1, self.values = (np.array(points[name], float) for name in ("T", "x1", "y1", "value"))

    def _model(self, x1: Floats) -> tuple[Floats, Floats]:
        """ln γ and hE; of an ideal liquid if the model does not cover the pair."""
        if self.mixture is None:
            return np.zeros((len(x1), 2)), np.zeros(len(x1))
        return self.mixture.evaluate(self.T, np.column_stack([x1, 1 - x1]))

    def _as_mass_fraction(self, w1: Floats) -> Floats:
        masses = [molar_mass(molecule) if (molecule := entry.molecule()) else 1.0 for entry in self.pair]
        return w1 / (w1 + (1 - w1) * masses[0] / masses[1])

    def _bubble(self, x1: Floats) -> tuple[Floats, Floats]:
        ln_f, roots = (self.points[[f"{name}1", f"{name}2"]].to_numpy() for name in ("ln_psat", "root_K"))
        activities = np.minimum(np.column_stack([x1, 1 - x1]) * np.exp(self._model(x1)[0]), 1.0)
        pressure, ys = vapor_over(activities * np.exp(ln_f), roots)
        return self.values - np.log(pressure), ys[:, 0]

    def of_vle(self) -> Iterator[str]:
        def error(x1: Floats, y1: Floats) -> float:
            miss, expected = self._bubble(x1)
            return float(np.abs(miss).mean() + np.nansum(np.abs(expected - y1)) / max(np.isfinite(y1).sum(), 1))

        def mended() -> dict[str, float]:
            x1, y1 = self.x1, self.y1
            return {
                _SWAPPED: error(1 - x1, 1 - y1),
                "y1 looks swapped: it fits far better as that of component 2": error(x1, 1 - y1),
                "x and y look swapped: the data fit far better with the vapor as the liquid": error(y1, x1)
                if np.isfinite(y1).all()
                else np.inf,
                _BY_MASS: error(self._as_mass_fraction(x1), self._as_mass_fraction(y1)),
            }

        if len(self.T) >= _FEWEST_POINTS:
            yield from _far_better(error(self.x1, self.y1), _POOR_VLE, mended)
        miss, _ = self._bubble(self.x1)
        if abs(np.median(miss)) > max(_ABSURD_LN_P, float(np.ptp(miss))):
            yield f"the pressures are {np.exp(np.median(miss)):.3g} times the expected ones: check the units of P and T"

    def of_gamma_inf(self) -> Iterator[str]:
        if self.mixture is None:
            return
        rows = np.arange(len(self.T))
        which = self.points.which.to_numpy()
        expected = self._model(self.x1)[0][rows, which]
        reverse = self._model(1 - self.x1)[0][rows, 1 - which]
        error = float(np.abs(self.values - expected).mean())

        def mended() -> dict[str, float]:
            differences = {
                "solute and solvent look swapped": self.values - reverse,
                "the column of ln γ∞ seems to hold γ∞ itself": np.log(self.values) - expected,
                "the column of γ∞ seems to hold its logarithm": np.exp(self.values) - expected,
            }
            return {problem: float(np.abs(values).mean()) for problem, values in differences.items()}

        yield from _far_better(error, _POOR_GAMMA, mended)
        if error > _ABSURD_GAMMA + _SHARE_OF_GAMMA * np.abs(expected).mean():
            yield f"ln γ∞ is {error:.1f} from the expected value: check whether the column holds γ∞ or its logarithm"

    def of_enthalpies(self) -> Iterator[str]:
        expected = self._model(self.x1)[1]
        measured = np.abs(self.values).max()
        largest = np.abs(expected).max()
        if measured > _ABSURD_HE or (measured < 0.02 * largest and largest > 200):
            yield f"hE reaches {measured:.3g} J/mol where about {largest:.2g} is expected: check its unit"

        def mended() -> dict[str, float]:
            differences = {
                "hE looks like cal/mol: check its unit": self.values * _CALORIE - expected,
                "hE looks like J/mol and not cal/mol: check its unit": (self.values / _CALORIE - expected) * _CALORIE,
                "hE seems to have the wrong sign": (self.values + expected) * 2,
                _SWAPPED: self.values - self._model(1 - self.x1)[1],
            }
            return {problem: float(np.abs(values).mean()) for problem, values in differences.items()}

        yield from _far_better(float(np.abs(self.values - expected).mean()), _POOR_HE, mended)

    def of_gaps(self) -> Iterator[str]:
        if self.mixture is None:
            return
        edges = gap_edges(self.mixture, self.T)
        is_split = ~np.isnan(edges[:, 0])

        def error(x1: Floats) -> float:
            return float(np.abs(edges - logit(x1)[:, None]).min(axis=1)[is_split].mean())

        if is_split.sum() >= 2:
            mended = {_SWAPPED: 1 - self.x1, _BY_MASS: self._as_mass_fraction(self.x1)}
            yield from _far_better(error(self.x1), _POOR_LLE, lambda: {key: error(x1) for key, x1 in mended.items()})

    def problems(self, kind: Kind) -> Iterator[str]:
        checks = {
            Kind.PRESSURE: self.of_vle,
            Kind.GAMMA_INF: self.of_gamma_inf,
            Kind.HE: self.of_enthalpies,
            Kind.LLE: self.of_gaps,
        }
        return checks[kind]()


def _of_tie_lines(rows: pd.DataFrame, mixture: Mixture) -> Iterator[str]:
    x1 = rows[["x1", "x1_other"]].to_numpy().T.ravel()
    x2 = rows[["x2", "x2_other"]].to_numpy().T.ravel()
    xs = np.column_stack([x1, x2, 1 - x1 - x2]).clip(0)
    T = np.tile(rows["T"].to_numpy(), 2)

    def error(order: Sequence[int]) -> float:
        own = np.ascontiguousarray(xs[:, order])
        first, second = np.split(np.minimum(own * np.exp(mixture.evaluate(T, own)[0]), 1.5), 2)
        return float(np.abs(first - second).mean())

    problem = "the components look swapped: the tie lines fit far better with them in another order"
    return _far_better(error(range(3)), _POOR_TIE_LINES, lambda: {problem: min(map(error, permutations(range(3))))})


def _sets(data: Dataset, files: Sequence[str] | None) -> Iterator[tuple[pd.DataFrame, list[Component]]]:
    """Each source's rows of one system and kind."""
    lines = data.further[data.further["property"] == "ternary_lle"].dropna(subset=["x1_other", "x2_other"])
    for rows, keys in ((data.points[data["kind"] != Kind.GAMMA_VLE], ["kind", "which", "i", "j"]), (lines, [*"ijk"])):
        file = np.zeros(len(rows)) if files is None else np.asarray(files)[rows.row]
        for _, own in rows.assign(file=file).groupby([*keys, "source", "file"]):
            yield own, [data.components[own[slot].iloc[0]] for slot in "ijk" if slot in keys]


def find_slips(data: Dataset, files: Sequence[str] | None = None, table: Table | None = None) -> list[Slip]:
    """`files` has that of each row of the measurements."""
    reference, slips = table_to_compute_with(table), []
    for rows, substances in _sets(data, files):
        mixture = mixture_if_covered(substances, reference)
        with np.errstate(all="ignore"):
            if len(substances) == 2:
                problem = next(_Binary(rows, substances, mixture).problems(Kind(rows.kind.iloc[0])), None)
            else:
                problem = next(_of_tie_lines(rows, mixture), None) if mixture else None
        if problem:
            system = " + ".join(entry.name for entry in substances)
            slips.append(Slip(int(rows.row.min()), rows.source.iloc[0], system, problem))
    return sorted(slips)
