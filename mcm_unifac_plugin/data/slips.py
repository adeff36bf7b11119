"""Sets of measurements that look swapped or in a wrong unit: far from the default model, and close to it if mended.

The thresholds were set so that few sets of the open data are flagged by a model that has not seen them.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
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
_REORDERED = "the components look swapped: the data fit far better with them in another order"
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


def _masses(substances: Sequence[Component]) -> list[float]:
    return [molar_mass(molecule) if (molecule := entry.molecule()) else 1.0 for entry in substances]


def _of_pressures(ln_misses: Floats, also_check: str = "") -> Iterator[str]:
    if abs(np.median(ln_misses)) > max(_ABSURD_LN_P, float(np.ptp(ln_misses))):
        ratio = np.exp(np.median(ln_misses))
        yield f"the pressures are {ratio:.3g} times the expected ones: check the units of P and T{also_check}"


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

    def _mole_fraction(self, w1: Floats) -> Floats:
        return _by_moles(np.column_stack([w1, 1 - w1]), self.pair)[:, 0]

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
                _BY_MASS: error(self._mole_fraction(x1), self._mole_fraction(y1)),
            }

        if len(self.T) >= _FEWEST_POINTS:
            yield from _far_better(error(self.x1, self.y1), _POOR_VLE, mended)
        yield from _of_pressures(self._bubble(self.x1)[0])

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
            mended = {_SWAPPED: 1 - self.x1, _BY_MASS: self._mole_fraction(self.x1)}
            yield from _far_better(error(self.x1), _POOR_LLE, lambda: {key: error(x1) for key, x1 in mended.items()})

    def problems(self, kind: Kind) -> Iterator[str]:
        checks = {
            Kind.PRESSURE: self.of_vle,
            Kind.GAMMA_INF: self.of_gamma_inf,
            Kind.HE: self.of_enthalpies,
            Kind.LLE: self.of_gaps,
        }
        return checks[kind]()


def _three_fractions(first: pd.Series, second: pd.Series) -> Floats:
    return np.column_stack([first, second, 1 - first - second]).clip(0)


def _by_moles(ws: Floats, substances: Sequence[Component]) -> Floats:
    moles = ws / _masses(substances)
    return np.asarray(moles / moles.sum(axis=1, keepdims=True))


def _mendings(
    error: Callable[[Callable[[Floats], Floats]], float], substances: Sequence[Component]
) -> dict[str, float]:
    """The errors of three components' fractions in another order, and as mass fractions."""
    in_any_order = min(error(partial(np.take, indices=order, axis=1)) for order in permutations(range(3)))
    return {_REORDERED: in_any_order, _BY_MASS: error(partial(_by_moles, substances=substances))}


def _of_tie_lines(rows: pd.DataFrame, substances: Sequence[Component], mixture: Mixture) -> Iterator[str]:
    xs = np.vstack([_three_fractions(rows.x1, rows.x2), _three_fractions(rows.x1_other, rows.x2_other)])
    T = np.tile(rows["T"].to_numpy(), 2)

    def error(mend: Callable[[Floats], Floats]) -> float:
        own = np.ascontiguousarray(mend(xs))
        first, second = np.split(np.minimum(own * np.exp(mixture.evaluate(T, own)[0]), 1.5), 2)
        return float(np.abs(first - second).mean())

    return _far_better(error(np.asarray), _POOR_TIE_LINES, lambda: _mendings(error, substances))


def _of_ternary_vle(rows: pd.DataFrame, substances: Sequence[Component], mixture: Mixture) -> Iterator[str]:
    xs, ys = _three_fractions(rows.x1, rows.x2), _three_fractions(rows.y1, rows.y2)
    ln_f, roots = (rows[[f"{name}{number}" for number in (1, 2, 3)]].to_numpy() for name in ("ln_psat", "root_K"))

    def misses(mend: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        own = np.ascontiguousarray(mend(xs))
        activities = np.minimum(own * np.exp(mixture.evaluate(np.array(rows["T"]), own)[0]), 1.0)
        pressure, expected = vapor_over(activities * np.exp(ln_f), roots)
        return np.log(rows.P.to_numpy() / pressure), np.nan_to_num(np.abs(mend(ys) - expected).max(axis=1))

    def error(mend: Callable[[Floats], Floats]) -> float:
        return float(sum(np.abs(miss).mean() for miss in misses(mend)))

    if len(rows) >= _FEWEST_POINTS:
        yield from _far_better(error(np.asarray), _POOR_VLE, lambda: _mendings(error, substances))
    yield from _of_pressures(misses(np.asarray)[0], ", and that y is a vapor")


def _sets(data: Dataset, files: Sequence[str] | None) -> Iterator[tuple[pd.DataFrame, list[Component]]]:
    """Each source's rows of one system and kind."""
    lines = data.further[data.further["property"] == "ternary_lle"].dropna(subset=["x1_other", "x2_other"])
    binaries = data.points[data["kind"] != Kind.GAMMA_VLE]
    for rows, keys in ((binaries, ["kind", "which", "i", "j"]), (lines, [*"ijk"]), (data.ternary, [*"ijk"])):
        file = np.zeros(len(rows)) if files is None or not len(rows) else np.asarray(files)[rows.row]
        for _, own in rows.assign(file=file).groupby([*keys, "source", "file"]) if len(rows) else ():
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
                has_two_liquids = "x1_other" in rows and rows.x1_other.notna().all()
                check = _of_tie_lines if has_two_liquids else _of_ternary_vle
                problem = next(check(rows, substances, mixture), None) if mixture else None
        if problem:
            system = " + ".join(entry.name for entry in substances)
            slips.append(Slip(int(rows.row.min()), rows.source.iloc[0], system, problem))
    return sorted(slips)
