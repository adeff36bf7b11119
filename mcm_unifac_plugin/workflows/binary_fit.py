"""Fitting UNIQUAC, NRTL or Wilson, pair by pair, to what a table predicts."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from mcm_unifac_plugin.activity.curve_fit import CurveFit, Curves
from mcm_unifac_plugin.activity.mixture import Mixture, mixture_of, resolve
from mcm_unifac_plugin.activity.registry import PAIR_EQUATIONS
from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.components.identity import Component, ComponentLike, require_distinct
from mcm_unifac_plugin.components.sizes import uniquac_size
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.errors import FitWarning, InputError, MissingPropertyError, quietly, unknown_choice, warn
from mcm_unifac_plugin.inputs import checked_positive, checked_T_range
from mcm_unifac_plugin.numerics.gauss_newton import Steps
from mcm_unifac_plugin.tables.catalogue import TableLike
from mcm_unifac_plugin.workflows.binary_models import EQUATIONS, BinaryParameters

DEFAULT_T_RANGE = (290.0, 380.0)
MOST_COMPONENTS = 100
_TEMPERATURES = 5
_X1 = np.array([0.0, 0.02, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.88, 0.94, 0.98, 1.0])
# Above about 0.43 NRTL cannot split a symmetric mixture, and may split others twice.
_ALPHAS = (0.1, 0.3, 0.6)
# No liquid is ever in the middle of a gap; the fit only has to keep it unstable.
_WEIGHT_IN_A_GAP = 0.03
_RIDGE = 0.004
_STEPS = Steps(damping=1e-4, least_gain=1e-9)
_POOR_MEAN, _POOR_LARGEST = 0.05, 0.3


def _binary(x1: Floats) -> Floats:
    return np.column_stack([x1, 1 - x1])


class _PairFit:
    """The unknowns are both directions' values in the middle of the range, their enthalpic parts, and α."""

    def __init__(self, mixture: Mixture, template: BinaryParameters, constant_term: bool, alpha: float | None) -> None:
        assert template.T_range is not None
        self._template, self._constant_term, self._alpha = template, constant_term, alpha
        self._equation = PAIR_EQUATIONS[template.model]
        self._temperatures = np.linspace(*template.T_range, _TEMPERATURES)
        self._middle = float(self._temperatures.mean())
        edges = gap_edges(mixture, self._temperatures)
        self._has_gap = ~np.isnan(edges[:, 0])
        x1 = np.column_stack([np.tile(_X1, (_TEMPERATURES, 1)), expit(np.nan_to_num(edges))])
        self._stable: Mask = ~((logit(x1) > edges[:, :1] + 1e-6) & (logit(x1) < edges[:, 1:] - 1e-6)).ravel()
        is_edge = (np.arange(x1.shape[1]) >= len(_X1)) & self._has_gap[:, None]
        self._weights = np.where(self._stable, np.where(is_edge.ravel(), 2.0, 1.0), _WEIGHT_IN_A_GAP) ** 2
        self._states = (self._temperatures.repeat(x1.shape[1]), _binary(x1.ravel()))
        self._target = mixture.evaluate(*self._states)[0]

    def _parameters(self, unknowns: Floats) -> BinaryParameters:
        values, enthalpic = (np.array([[0.0, first], [second, 0.0]]) for first, second in unknowns[:4].reshape(2, 2))
        enthalpic = enthalpic if self._constant_term else values
        alpha = (unknowns[4] if self._alpha is None else self._alpha) * (1 - np.eye(2)) * self._equation.has_alpha
        return replace(self._template, a=values - enthalpic, b=enthalpic * self._middle, alpha=alpha)

    def _curve_fit(self) -> CurveFit:
        base = self._parameters(np.zeros(5)).kernel_model
        directions = np.array([self._parameters(unit).kernel_model.interactions for unit in np.eye(5)])
        targets = np.column_stack([self._target, np.zeros(len(self._target))])
        weights = np.outer(self._weights, [1.0, 1.0, 0.0])
        parts = (base.molecules, *self._states, targets, np.ones(targets.shape), weights)
        # Large parameters of opposite sign cancel in the binary, and not in a mixture.
        ridge = np.diag(_RIDGE * np.array([1, 1, 1, 1, 20])) ** 2
        centre = np.array([0, 0, 0, 0, _ALPHAS[1]])
        return CurveFit(base, directions - base.interactions, Curves(*(part[None] for part in parts)), ridge, centre)

    def _same_split(self, parameters: BinaryParameters) -> bool:
        return np.array_equal(~np.isnan(gap_edges(parameters.kernel_model, self._temperatures)[:, 0]), self._has_gap)

    def solve(self) -> tuple[BinaryParameters, dict[str, Any]]:
        bounds = np.array([[-25.0] * 4 + [_ALPHAS[0]], [25.0] * 4 + [_ALPHAS[2]]])
        starts = np.array([[*start, *start, _ALPHAS[1]] for start in self._equation.starts])
        (found,), (costs,), _ = self._curve_fit().solve(starts, _STEPS, bounds)
        fits = [self._parameters(unknowns) for unknowns in found]
        parameters = fits[np.argmin(costs * [1 if self._same_split(fit) else 3 for fit in fits])]
        errors = np.abs(parameters.ln_gamma(*self._states) - self._target)[self._stable]
        return parameters, {"mean": errors.mean(), "largest": errors.max(), "same_split": self._same_split(parameters)}


def _sizes(substances: list[Component], mixture: Mixture, rs: ArrayLike | None, qs: ArrayLike | None) -> Floats:
    if rs is not None or qs is not None:
        given = [checked_positive(values, "r and q", "no unit") for values in (rs, qs) if values is not None]
        if [values.shape for values in given] != [(len(substances),)] * 2:
            raise InputError(f"Give both rs and qs, each with {len(substances)} values.")
        return np.array(given)
    if mixture.scheme in ("original", "uniquac"):
        return mixture.molecules[:, :2].T.copy()
    # Other models have no sizes, or fitted numbers in their place.
    sizes = [uniquac_size(replace(entry, counts=None, scheme=None)) for entry in substances]
    if None in sizes:
        raise MissingPropertyError(f"r and q of {substances[sizes.index(None)].name} are not known. Give --rs, --qs.")
    return np.array(sizes).T.copy()


def _mixture_errors(mixture: Mixture, parameters: BinaryParameters) -> dict[str, Any]:
    """Pair parameters that match every binary can still miss the mixture."""
    assert parameters.T_range is not None
    random = np.random.default_rng(0)
    states = random.uniform(*parameters.T_range, 200), random.dirichlet(np.ones(len(parameters.a)), 200)
    errors = np.abs(parameters.ln_gamma(*states) - mixture.evaluate(*states)[0])
    return {"system": "all components, stable or not", "mean": errors.mean(), "largest": errors.max()}


def fit_binaries(
    components: Iterable[ComponentLike],
    table: TableLike | None = None,
    model: str = "uniquac",
    T_range: tuple[float, float] = DEFAULT_T_RANGE,
    *,
    rs: ArrayLike | None = None,
    qs: ArrayLike | None = None,
    alpha: float | None = None,
    constant_term: bool = True,
) -> BinaryParameters:
    """Binary "uniquac", "nrtl" or "wilson" parameters that reproduce a table's ln γ over a temperature range.

    A pair that the model cannot follow gets a `FitWarning`; ``errors`` of the result has all figures.

    Parameters
    ----------
    T_range
        The lowest and highest temperature, [K].
    rs, qs
        UNIQUAC's sizes, such as those that your simulator uses.
    alpha
        A fixed NRTL non-randomness. By default it is fitted, between 0.1 and 0.6.
    constant_term
        False fits b alone, for programs that have no a.

    Examples
    --------
    >>> fit = fit_binaries(["ethanol", "water"], "mod-unifac-2.0", "nrtl", (340.0, 375.0))
    >>> [round(gamma, 1) for gamma in fit.to_thermo(340.0, [0.4, 0.6]).gammas()]
    [1.3, 1.3]
    """
    if model not in EQUATIONS:
        raise InputError(unknown_choice("binary model", model, EQUATIONS))
    equation, has_sizes = PAIR_EQUATIONS[model], rs is not None or qs is not None
    if (alpha is not None and not equation.has_alpha) or (has_sizes and not equation.has_sizes):
        raise InputError("rs and qs belong to UNIQUAC, and alpha to NRTL.")
    if alpha is not None and not 0 < alpha <= 1:
        raise InputError(f"alpha must lie between 0 and 1, not {alpha}.")
    substances, loaded = resolve(components, table)
    require_distinct(substances)
    if not 2 <= len(substances) <= MOST_COMPONENTS:
        raise InputError(f"A fit of pair parameters takes 2 to {MOST_COMPONENTS} components, not {len(substances)}.")
    T_range, whole = checked_T_range(T_range), mixture_of(substances, loaded)
    whole.warn_if_extrapolated(*T_range)
    sizes = _sizes(substances, whole, rs, qs) if equation.has_sizes else np.zeros((2, len(substances)))
    a, b, alphas = np.zeros((3, len(substances), len(substances)))
    result, rows = BinaryParameters(model, substances, a, b, sizes, alphas, T_range), []
    for pair in map(list, combinations(range(len(substances)), 2)):
        template = replace(result, sizes=sizes[:, pair])
        with quietly():
            binary = mixture_of([substances[place] for place in pair], loaded)
        fit, errors = _PairFit(binary, template, constant_term, alpha).solve()
        at = np.ix_(pair, pair)
        a[at], b[at], alphas[at] = fit.a, fit.b, fit.alpha
        rows.append({"system": " + ".join(substances[index].name for index in pair), **errors})
    if poor := [
        row for row in rows if row["mean"] > _POOR_MEAN or row["largest"] > _POOR_LARGEST or not row["same_split"]
    ]:
        warn(
            f"{model.upper()} follows {loaded.name} poorly for {'; '.join(row['system'] for row in poor[:5])}: see the "
            "fit's errors. A narrower temperature range, or another model, may do better.",
            FitWarning,
        )
    rows += [_mixture_errors(whole, result)] if len(substances) > 2 else []
    return replace(result, errors=pd.DataFrame(rows))
