"""Fitting UNIQUAC, NRTL or Wilson to what a table predicts."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_of, resolve
from mcm_unifac_plugin.activity.registry import PAIR_EQUATIONS
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component, ComponentLike, require_distinct
from mcm_unifac_plugin.components.sizes import uniquac_size
from mcm_unifac_plugin.errors import FitWarning, InputError, MissingPropertyError, quietly, unknown_choice, warn
from mcm_unifac_plugin.inputs import checked_positive, checked_T_range
from mcm_unifac_plugin.numerics.gauss_newton import Steps
from mcm_unifac_plugin.numerics.interface import PhaseModel
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import TableLike, load_table
from mcm_unifac_plugin.workflows.parameters.binary_models import EQUATIONS, BinaryParameters
from mcm_unifac_plugin.workflows.parameters.pair_unknowns import BOUNDS, CENTRE, PairUnknowns
from mcm_unifac_plugin.workflows.parameters.split_fit import Members, Target, with_same_splits
from mcm_unifac_plugin.workflows.parameters.split_targets import BinaryTarget, TernaryTarget

DEFAULT_T_RANGE = (290.0, 380.0)
MOST_COMPONENTS = 100
# The time of a joint fit grows with the number of ternaries.
_MOST_TOGETHER = 10
_TEMPERATURES, _TERNARY_TEMPERATURES = 5, 3
_STEPS = Steps(damping=1e-4, least_gain=1e-9)
_POOR = {"mean": 0.05, "largest": 0.3}
_POOR_TIE_LINES = 0.025


def _fitted_pair(unknowns: PairUnknowns, target: BinaryTarget) -> Floats:
    equation = PAIR_EQUATIONS[unknowns.template.model]
    starts = np.array([[*start, *start, CENTRE[-1]] for start in equation.starts])
    fit = unknowns.curve_fit(target.T, target.xs, target.ln_gamma, target.weights)
    (found,), (costs,), _ = fit.solve(starts, _STEPS, BOUNDS)
    has_same_split = np.array([target.same_split(unknowns.parameters(values)) for values in found])
    best = np.argmin(costs * np.where(has_same_split, 1, 3))
    if has_same_split[best]:
        return np.asarray(found[best])
    pair: Members = (0, 1)
    return with_same_splits(unknowns, {pair: found[best]}, {pair: target})[pair]


class _Fit:
    """Each pair's unknowns, and the binaries and ternaries that they were fitted to."""

    def __init__(self, unknowns: PairUnknowns, table: Table) -> None:
        self._unknowns, self._table = unknowns, table
        self._places = range(len(unknowns.template.components))
        self._targets: dict[Members, Target] = {}
        self._values: dict[Members, Floats] = {}
        for pair in combinations(self._places, 2):
            target = BinaryTarget(self._model(pair), unknowns.temperatures(_TEMPERATURES))
            self._targets[pair] = target
            self._values[pair] = _fitted_pair(unknowns.among(pair), target)

    def _model(self, members: Members) -> PhaseModel:
        with quietly():
            return mixture_of(self._unknowns.among(members).template.components, self._table).model

    def parameters(self, members: Members) -> BinaryParameters:
        values = np.array([self._values[pair] for pair in combinations(members, 2)])
        return self._unknowns.among(members).parameters(values)

    def include_ternaries(self) -> None:
        """Pairs that match every binary can still miss a ternary's ln γ, and its gap."""
        temperatures = self._unknowns.temperatures(_TERNARY_TEMPERATURES)
        ternaries: dict[Members, Target] = {
            members: TernaryTarget(self._model(members), temperatures) for members in combinations(self._places, 3)
        }
        self._targets |= ternaries
        if ternaries and self._unknowns.template.model != "wilson":
            self._values = with_same_splits(self._unknowns, self._values, self._targets)

    def errors(self) -> list[dict[str, Any]]:
        names = [entry.name for entry in self._unknowns.template.components]
        return [
            {"system": " + ".join(names[place] for place in members), **target.errors(self.parameters(members))}
            for members, target in self._targets.items()
        ]


def _warn_if_poor(rows: list[dict[str, Any]], model: str, table_name: str) -> None:
    def is_poor(row: dict[str, Any]) -> bool:
        limits = {"tie_lines": _POOR_TIE_LINES, "mean": 2 * _POOR["mean"]} if "tie_lines" in row else _POOR
        return not row["same_split"] or any(row[name] > limit for name, limit in limits.items())

    poor = sorted(filter(is_poor, rows), key=lambda row: row["same_split"])
    labels = [row["system"] + ("" if row["same_split"] else " (other liquid splits)") for row in poor]
    if labels:
        more = f" and {len(labels) - 5} more" if len(labels) > 5 else ""
        warn(
            f"{model.upper()} follows {table_name} poorly for {'; '.join(labels[:5])}{more}: see the fit's errors. "
            "A narrower temperature range, or another model, may do better.",
            FitWarning,
        )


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
    ternaries: bool | None = None,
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
    ternaries
        Also fit ln γ and the tie lines of every three components, so that a pair's parameters depend on the
        others. By default, done for mcm-uniquac-assoc, which was trained on such data.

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
    substances, loaded = resolve(components, load_table(table))
    require_distinct(substances)
    if not 2 <= len(substances) <= MOST_COMPONENTS:
        raise InputError(f"A fit of pair parameters takes 2 to {MOST_COMPONENTS} components, not {len(substances)}.")
    T_range = checked_T_range(T_range)
    whole = mixture_of(substances, loaded)
    whole.warn_if_extrapolated(*T_range)
    sizes = _sizes(substances, whole, rs, qs) if equation.has_sizes else np.zeros((2, len(substances)))
    zeros = np.zeros((len(substances), len(substances)))
    template = BinaryParameters(model, substances, zeros, zeros, sizes, zeros, T_range)
    wants_ternaries = isinstance(loaded, AssociationTable) if ternaries is None else ternaries
    fit = _Fit(PairUnknowns(template, constant_term, alpha), loaded)
    if wants_ternaries:
        if ternaries or len(substances) <= _MOST_TOGETHER:
            fit.include_ternaries()
        else:
            warn(
                f"Ternary gaps are fitted for up to {_MOST_TOGETHER} components, so these were fitted pair by pair.",
                FitWarning,
            )
    result = fit.parameters(tuple(range(len(substances))))
    rows = fit.errors()
    _warn_if_poor(rows, model, loaded.name)
    rows += [_mixture_errors(whole, result)] if len(substances) > 2 else []
    return replace(result, errors=pd.DataFrame(rows))
