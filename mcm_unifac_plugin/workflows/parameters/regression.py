"""Regressing NRTL, UNIQUAC or Wilson directly on a lab's measurements."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import isfinite
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mcm_unifac_plugin.activity.layout import pairs_among
from mcm_unifac_plugin.activity.mixture import mixture_of
from mcm_unifac_plugin.activity.registry import PAIR_EQUATIONS
from mcm_unifac_plugin.activity.uncertainty import ln_gamma_std
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.identity import Component, ComponentLike
from mcm_unifac_plugin.components.reactions import warn_of_reactions
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.data.end_points import with_own_vapor_pressures
from mcm_unifac_plugin.data.reading import read_measurements
from mcm_unifac_plugin.data.reduction import DataLike, Limits
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.errors import DataError, FitWarning, InputError, quietly, unknown_choice, warn
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.loss import Weighted
from mcm_unifac_plugin.fitting.points import Points, Role
from mcm_unifac_plugin.fitting.regression import LeastSquares, prior_points
from mcm_unifac_plugin.fitting.simulator_terms import COEFFICIENTS, SimulatorTerms
from mcm_unifac_plugin.fitting.table_prior import TablePair, measurements_behind
from mcm_unifac_plugin.fitting.uncertainties import Uncertainties
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import TableLike, load_table
from mcm_unifac_plugin.workflows.parameters.binary_fit import checked_equation, uniquac_sizes
from mcm_unifac_plugin.workflows.parameters.binary_models import BinaryParameters
from mcm_unifac_plugin.workflows.parameters.regression_data import LabData, lab_data
from mcm_unifac_plugin.workflows.parameters.regression_doubts import doubts_about, remarks_on
from mcm_unifac_plugin.workflows.parameters.regression_residuals import residual_frame, statistics_of
from mcm_unifac_plugin.workflows.parameters.regression_result import Regression

MOST_COMPONENTS = 10
# With the usual 0.3, NRTL splits a wide gap in two.
_ALPHA_FOR_LLE = 0.2
# So many VLE points of a pair determine α well enough to fit it by default.
_ENOUGH_FOR_ALPHA = 8
# A freer α follows VLE closer and misses γ∞ by more, so it is held near 0.3 unless the user frees it. Tuned on the
# tuning third with `benchmarks/refinement.py`.
_ALPHA_STD, _CHOSEN_ALPHA_STD = 0.05, 0.5
# The error of ln γ∞ in a table without error bars is about a + b |ln γ∞|, as on the published tables' unseen systems.
_LIMIT_ERROR = (0.25, 0.1)


def _expanded(names: Iterable[str], model: str, count: int) -> list[str]:
    """With "a" and "b" standing for both directions."""
    has_alpha = PAIR_EQUATIONS[model].has_alpha
    choices = ["a", "b", *(COEFFICIENTS[:4] if count == 2 else ()), *["alpha"] * has_alpha]
    expanded = []
    for name in names:
        if name not in choices:
            raise InputError(unknown_choice(f"coefficient of {model} for {count} components called", name, choices))
        expanded += [f"{name}12", f"{name}21"] if name in ("a", "b") else [name]
    return expanded


def _terms(
    model: str, lab: LabData, free: Iterable[str] | None, fixed: Mapping[str, float], has_prior: bool
) -> SimulatorTerms:
    count = len(lab.components)
    held = {own: value for name, value in fixed.items() for own in _expanded([name], model, count)}
    if not all(isinstance(value, int | float | np.number) and isfinite(value) for value in held.values()):
        raise InputError(f"Fixed coefficients must be finite numbers, not {dict(fixed)}.")
    if not 0 < held.get("alpha", 1) <= 1:
        raise InputError(f"alpha must lie between 0 and 1, not {held['alpha']}.")
    if free is None:
        by_pair = [lab.points.of_pair(pair) for pair in pairs_among(count)]
        has_a = has_prior or all(own.measures_hE() for own in by_pair)
        has_alpha = has_prior or all(own.having(Role.VLE).sum() >= _ENOUGH_FOR_ALPHA for own in by_pair)
        has_alpha &= not lab.has_lle
        usual = ["b", *["a"] * has_a, *["alpha"] * (has_alpha and PAIR_EQUATIONS[model].has_alpha)]
        chosen = [name for name in _expanded(usual, model, count) if name not in held]
    else:
        chosen = _expanded(free.replace(",", " ").split() if isinstance(free, str) else free, model, count)
    if both := sorted(held.keys() & set(chosen)):
        raise InputError(f"{', '.join(both)} cannot be both free and fixed.")
    if not chosen:
        raise InputError("No coefficient is free.")
    if lab.has_lle and PAIR_EQUATIONS[model].has_alpha:
        held = {"alpha": _ALPHA_FOR_LLE} | held
    return SimulatorTerms(model, chosen, held, float(lab.points.T.mean()))


def _prior(table: Table, pair: Sequence[Component], places: Ints, points: Points) -> tuple[list[Weighted], bool]:
    """The table's prediction for one pair, and whether that splits at the temperatures of the points."""
    mixture = mixture_of(pair, table)
    limits = np.full(2, points.T.mean()), 1 - np.eye(2)
    if table.has_error_bars:
        std = np.diagonal(ln_gamma_std(pair, table, mixture, *limits))
    else:
        std = _LIMIT_ERROR[0] + _LIMIT_ERROR[1] * np.abs(np.diagonal(mixture.evaluate(*limits)[0]))
    splits = not np.isnan(gap_edges(mixture, np.linspace(points.T.min(), points.T.max(), 5))).all()
    known = TablePair(mixture.model, places)
    parts = list(prior_points(known, points, std))
    counts, T_range = measurements_behind(table, pair, ())
    # Solubilities in a mixed solvent must not bend what is known of the two solvents.
    if (points.having(Role.SOLID) & points.is_ternary).all():
        parts += known.what_was_measured(counts, T_range)
    return parts, splits


def _problem(
    lab: LabData, terms: SimulatorTerms, sizes: Floats, table: Table | None, uncertainties: Uncertainties,
    allow_split: bool, alpha_std: float,
) -> LeastSquares:  # fmt: skip
    liquids = Liquids(terms.layout, sizes.T, pairs_among(len(lab.components)), boils_two_liquids=True)
    every = Points.joined([lab.points, lab.miscibility])
    if terms.model == "wilson" and (lab.has_lle or every.having(Role.TWO_LIQUIDS).any()):
        raise InputError(
            "Wilson's equation cannot split a liquid, and these data show two liquids. Choose nrtl or uniquac."
        )
    known_splits = lab.miscibility.take(lab.miscibility.having(Role.PAST_CRITICAL, Role.TWO_LIQUIDS))
    prior: list[Weighted] = []
    may_split = []
    for places in liquids.pairs:
        pair, own = [lab.components[place] for place in places], every.of_pair(places)
        if table is None and not len(lab.points.of_pair(places)):
            raise DataError(
                f"The data hold nothing on {pair[0].name} + {pair[1].name}. Name a table as the prior "
                "(--table, table=), or regress each measured system by itself."
            )
        parts, is_predicted = _prior(table, pair, places, own if len(own) else every) if table else ([], False)
        prior += [part for part in parts if not (allow_split and part[0].having(Role.ONE_LIQUID).any())]
        may_split.append(allow_split or every.shows_a_gap(places) or is_predicted)
    return LeastSquares(
        terms,
        liquids,
        lab.points,
        uncertainties.scales(lab.points, lab.components),
        prior,
        known_splits,
        may_split,
        alpha_std,
    )


def _names(terms: SimulatorTerms, count: int) -> Iterator[str | None]:
    """Of the coefficients of all pairs, with the numbers of their components. None stands for one that is not free."""
    for i, j in pairs_among(count) + 1:
        forth, back = (f"{i}{j}", f"{j}{i}") if count < 10 else (f"{i},{j}", f"{j},{i}")
        names = (f"a{forth}", f"b{forth}", f"a{back}", f"b{back}", "alpha" if count == 2 else f"alpha{forth}")
        yield from (own if name in terms.free else None for name, own in zip(COEFFICIENTS, names, strict=True))


def regress(
    data: DataLike,
    model: str = "nrtl",
    table: TableLike | None = None,
    *,
    free: Iterable[str] | None = None,
    fixed: Mapping[str, float] | None = None,
    uncertainties: Mapping[str, float] | None = None,
    rs: ArrayLike | None = None,
    qs: ArrayLike | None = None,
    melting: Mapping[ComponentLike, Any] | None = None,
    allow_split: bool = False,
    limits: Limits | None = None,
    accept_suspect: bool = False,
    components: Iterable[ComponentLike] = (),
) -> Regression:
    """Fit "nrtl", "uniquac" or "wilson" to your own measurements, by weighted least squares.

    Parameters
    ----------
    data
        Files, folders or DataFrames of VLE, LLE, hE, γ∞ and solubilities of solids, of binaries or ternaries.
    table
        A table whose prediction is the prior, such as "mcm-uniquac-assoc". It supplies what the data leave open: hE
        beside one isobar, the curve between three points, and pairs without data. None means no prior.
    free
        The coefficients of a + b / T to fit: any of "a", "b" and NRTL's "alpha", and for a binary also "a12", "b12",
        "a21" and "b21". By default all with a prior. Without one: b, with a if the data measure hE or the effect of
        temperature, and with alpha for eight VLE points or more. With LLE data, alpha is free only if you name it.
    fixed
        The values of others, by the same names. By default a and b are 0, and alpha is 0.3, or 0.2 with LLE data.
    uncertainties
        Standard deviations of "T" in K and "hE" in J/mol; of the mole fractions "x", "y" and "tie_line"; and as shares,
        of "P", "gamma_inf" and "solubility". They weigh the measurements against each other.
    rs, qs
        UNIQUAC's sizes, in the order in which the data name the components.
    melting
        For each solid: its melting point in K and enthalpy of fusion in J/mol. By default thermo's.
    allow_split
        Keep the best fit even if it splits a liquid that the data do not show to split.
    accept_suspect
        Go on with data that look swapped or in a wrong unit. Without it they raise `SuspectDataError`.
    components
        Components of the data that bring your own vapor pressure, from `component`. Otherwise a VLE sheet's pure end
        points set a vapor pressure that is not well known. The result's table remembers both.
    """
    model = str(model).lower()
    equation = checked_equation(model, rs is not None or qs is not None, None)
    errors = Uncertainties.of(uncertainties or {})
    prior = None if table is None else load_table(table)
    data = data if isinstance(data, Dataset) else read_measurements(data)
    data = with_own_vapor_pressures(data, components, prior, False, accept_suspect)
    lab = lab_data(data, melting or {}, limits, accept_suspect)
    count = len(lab.components)
    if count > MOST_COMPONENTS:
        raise InputError(f"A regression takes up to {MOST_COMPONENTS} components, and the data have {count}.")
    warn_of_reactions(lab.components)
    sizes = uniquac_sizes(lab.components, None, rs, qs) if equation.has_sizes else np.zeros((2, count))
    terms = _terms(model, lab, free, fixed or {}, prior is not None)
    problem = _problem(lab, terms, sizes, prior, errors, allow_split, _ALPHA_STD if free is None else _CHOSEN_ALPHA_STD)
    start = terms.starts(len(problem.liquids.pairs))[0]
    if prior is None and (measured := problem.count_residuals(start)) < start.size:
        raise DataError(
            f"{measured} measured values cannot determine {start.size} coefficients. Free fewer, or name a "
            "table as the prior (--table, table=)."
        )
    is_mixed = [
        bool(lab.miscibility.of_pair(pair).having(Role.ONE_LIQUID, Role.MISCIBLE).any())
        for pair in problem.liquids.pairs
    ]
    result = problem.solve(is_mixed, trusts_scales=bool(uncertainties or prior))

    coefficients = terms.coefficients(result.parameters)
    T_range = (float(lab.points.T.min()), float(lab.points.T.max()))
    parameters = BinaryParameters.of_pairs(model, lab.components, coefficients, sizes, T_range)
    with quietly():
        residuals = residual_frame(lab.components, parameters.as_table(), lab.points)
    doubts = list(doubts_about(problem, result, lab, residuals))
    for doubt in doubts:
        warn(doubt, FitWarning)
    notes = [*doubts, *remarks_on(problem, lab)]
    origin = f"regressed on {lab.report['description']}" + (f", with {prior.name} as the prior" if prior else "")
    provenance = {"description": f"{model.upper()} {origin}.", "is_regressed": True, "data": lab.report, "notes": notes}
    names = np.array(list(_names(terms, count)))
    is_free = names.astype(bool)
    covariance = problem.coefficient_covariance(result)[np.ix_(is_free, is_free)]
    return Regression(
        parameters=parameters,
        table=parameters.to_table(f"regressed {model}", provenance=provenance),
        values=pd.Series(coefficients.ravel()[is_free], names[is_free], name="value"),
        covariance=pd.DataFrame(covariance, names[is_free], names[is_free]),
        statistics=statistics_of(residuals),
        residuals=residuals,
        consistency=lab.consistency,
        reduced_chi_squared=result.reduced_chi_squared,
        notes=notes,
    )
