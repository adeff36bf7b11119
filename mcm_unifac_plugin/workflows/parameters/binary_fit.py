"""Fitting UNIQUAC, NRTL or Wilson to what a table predicts."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mcm_unifac_plugin.activity.forms import PairEquation
from mcm_unifac_plugin.activity.layout import pairs_among
from mcm_unifac_plugin.activity.mixture import Mixture, mixture_of, resolve
from mcm_unifac_plugin.activity.registry import PAIR_EQUATIONS
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.identity import Component, ComponentLike, require_distinct
from mcm_unifac_plugin.components.sizes import uniquac_size
from mcm_unifac_plugin.errors import FitWarning, InputError, MissingPropertyError, quietly, unknown_choice, warn
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.loss import RobustLoss
from mcm_unifac_plugin.fitting.points import Points
from mcm_unifac_plugin.fitting.simulator_terms import SimulatorTerms
from mcm_unifac_plugin.fitting.solid_points import known_melting, saturated_solutions
from mcm_unifac_plugin.fitting.table_fit import TableFit
from mcm_unifac_plugin.fitting.table_targets import BinaryTarget, TernaryTarget
from mcm_unifac_plugin.inputs import checked_positive, checked_T_range
from mcm_unifac_plugin.numerics.interface import PhaseModel
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import TableLike, load_table
from mcm_unifac_plugin.tables.solids import solids_of
from mcm_unifac_plugin.workflows.parameters.binary_models import EQUATIONS, BinaryParameters

DEFAULT_T_RANGE = (290.0, 380.0)
MOST_COMPONENTS = 100
# The time of a joint fit grows with the number of ternaries.
_MOST_TOGETHER = 10
_TEMPERATURES, _TERNARY_TEMPERATURES = 5, 3
# Beside the table's ln γ, a measured solubility has the weight of this many states.
_WEIGHT_OF_A_SOLUBILITY = 1000.0
_POOR = {"mean": 0.05, "largest": 0.3}
_POOR_TIE_LINES = 0.025


def _own_solubilities(substances: Sequence[Component], table: Table) -> Points:
    """Those of solids that the table was refined on. They are not in its activity coefficients."""
    solids = solids_of(table).points
    points, lacking = saturated_solutions(solids, substances, known_melting(solids.solutes))
    if lacking:
        warn(
            f"These parameters ignore the measured solubilities of {', '.join(lacking)}, for want of a melting point "
            "and an enthalpy of fusion. `regress` takes those with melting=.",
            FitWarning,
        )
    return points


def _fitted(
    terms: SimulatorTerms, substances: Sequence[Component], sizes: Floats, table: Table, T_range: tuple[float, float],
    ternaries: bool,
) -> tuple[Floats, list[dict[str, Any]]]:  # fmt: skip
    """The coefficients of all pairs, and the errors of each binary and ternary."""

    def model_of(members: Ints) -> PhaseModel:
        with quietly():
            return mixture_of([substances[place] for place in members], table).model

    liquids = Liquids(terms.layout, sizes.T, pairs_among(len(substances)))
    solids = _own_solubilities(substances, table)
    binaries = [BinaryTarget(model_of(pair), pair, np.linspace(*T_range, _TEMPERATURES)) for pair in liquids.pairs]
    of_solids = solids, RobustLoss.for_points(solids, _WEIGHT_OF_A_SOLUBILITY)
    pure_solvents = ~solids.is_ternary
    fit = TableFit(terms, liquids, binaries, [(solids.take(pure_solvents), of_solids[1].take(pure_solvents))])
    parameters = fit.pair_by_pair()
    triples = np.array(list(combinations(range(len(substances)), 3)) if ternaries else [], np.int64)
    # Pairs that match every binary can still miss a ternary's ln γ, and its gap.
    targets = [TernaryTarget(model_of(own), own, np.linspace(*T_range, _TERNARY_TEMPERATURES)) for own in triples]
    if targets and terms.model != "wilson":
        parts = [part for target in targets for part in target.parts]
        parameters = replace(fit, further=[of_solids]).with_same_splits(
            parameters, np.arange(len(binaries))[None], parts
        )
    rows = []
    misses = np.abs(liquids.residuals(solids, parameters)[:, 0])
    every: list[BinaryTarget | TernaryTarget] = [*binaries, *targets]
    for members, target in zip([*liquids.pairs, *triples], every, strict=True):
        padded = np.r_[members, -1][None, :3]
        slots = liquids.slots(padded)[0]
        fitted = terms.layout.model(sizes.T[members], parameters[slots[slots >= 0]])
        rows.append({"system": " + ".join(substances[place].name for place in members), **target.errors(fitted)})
        if (is_own := (solids.members == padded).all(axis=1)).any():
            rows[-1]["solubilities"] = misses[is_own].mean()
    return terms.coefficients(parameters), rows


def _warn_if_poor(rows: list[dict[str, Any]], model: str, table_name: str) -> None:
    def is_poor(row: dict[str, Any]) -> bool:
        limits = {"tie_lines": _POOR_TIE_LINES, "mean": 2 * _POOR["mean"]} if "tie_lines" in row else _POOR
        if "solubilities" in row:
            # Such a pair leaves the table's ln γ on purpose.
            return bool(row["solubilities"] > _POOR["largest"])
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


def checked_equation(model: str, has_sizes: bool, alpha: float | None) -> PairEquation:
    if model not in EQUATIONS:
        raise InputError(unknown_choice("binary model", model, EQUATIONS))
    equation = PAIR_EQUATIONS[model]
    if (alpha is not None and not equation.has_alpha) or (has_sizes and not equation.has_sizes):
        raise InputError("rs and qs belong to UNIQUAC, and alpha to NRTL.")
    if alpha is not None and not 0 < alpha <= 1:
        raise InputError(f"alpha must lie between 0 and 1, not {alpha}.")
    return equation


def uniquac_sizes(
    substances: Sequence[Component], mixture: Mixture | None, rs: ArrayLike | None, qs: ArrayLike | None
) -> Floats:
    if rs is not None or qs is not None:
        given = [checked_positive(values, "r and q", "no unit") for values in (rs, qs) if values is not None]
        if [values.shape for values in given] != [(len(substances),)] * 2:
            raise InputError(f"Give both rs and qs, each with {len(substances)} values.")
        return np.array(given)
    if mixture and mixture.scheme in ("original", "uniquac"):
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

    A pair that the model cannot follow gets a `FitWarning`; ``errors`` of the result has all figures. Solubilities of
    solids that the table was refined on are fitted too.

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
    equation = checked_equation(model, rs is not None or qs is not None, alpha)
    substances, loaded = resolve(components, load_table(table))
    require_distinct(substances)
    if not 2 <= len(substances) <= MOST_COMPONENTS:
        raise InputError(f"A fit of pair parameters takes 2 to {MOST_COMPONENTS} components, not {len(substances)}.")
    T_range = checked_T_range(T_range)
    whole = mixture_of(substances, loaded)
    whole.warn_if_extrapolated(*T_range)
    sizes = uniquac_sizes(substances, whole, rs, qs) if equation.has_sizes else np.zeros((2, len(substances)))
    if ternaries is None and isinstance(loaded, AssociationTable):
        ternaries = len(substances) <= _MOST_TOGETHER
        if not ternaries:
            warn(
                f"Ternary gaps are fitted for up to {_MOST_TOGETHER} components, so these were fitted pair by pair.",
                FitWarning,
            )
    free = ["b12", "b21", *["a12", "a21"] * constant_term, *["alpha"] * (equation.has_alpha and alpha is None)]
    terms = SimulatorTerms(model, free, {} if alpha is None else {"alpha": alpha}, sum(T_range) / 2)
    coefficients, rows = _fitted(terms, substances, sizes, loaded, T_range, bool(ternaries))
    result = BinaryParameters.of_pairs(model, substances, coefficients, sizes, T_range)
    _warn_if_poor(rows, model, loaded.name)
    rows += [_mixture_errors(whole, result)] if len(substances) > 2 else []
    return replace(result, errors=pd.DataFrame(rows))
