"""What a user must know before designing with regressed parameters."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import logit

from mcm_unifac_plugin.arrays import Ints
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.fitting.points import Role
from mcm_unifac_plugin.fitting.regression import LeastSquares, Regressed
from mcm_unifac_plugin.fitting.table_prior import ROOM_T
from mcm_unifac_plugin.workflows.parameters.binary_models import needed_vapor
from mcm_unifac_plugin.workflows.parameters.design_changes import LARGE_IN_HE, SHARE_OF_HE
from mcm_unifac_plugin.workflows.parameters.regression_data import LabData
from mcm_unifac_plugin.workflows.parameters.regression_residuals import SATURATED, UNITS

_WITH_A_PRIOR = "Name a table as the prior (--table mcm-uniquac-assoc)"
# A standard error of ln γ∞ above this is worse than a prediction without any data.
_UNDETERMINED = 0.5
# A fit is poor if it misses the points by three times their uncertainty.
_POOR_CHI_SQUARED = 9.0
# In ln(x1 / x2) of the saturated liquids: a factor of 2.
_WRONG_GAP = 0.7
# An outlier is off by this many times its uncertainty, and by this many times as much as any other point.
_OUTLIER, _BEYOND_THE_OTHERS = 5.0, 2.5


def _name(lab: LabData, members: Ints) -> str:
    return " + ".join(lab.components[place].name for place in members if place >= 0)


def _about_pairs(problem: LeastSquares, result: Regressed, lab: LabData) -> Iterator[str]:
    double = problem.double_splits(result.parameters)
    for slot, pair in enumerate(problem.liquids.pairs):
        name, own = _name(lab, pair), lab.points.of_pair(pair)
        splits_when_cold = not np.isnan(
            gap_edges(problem.liquids.binary(result.parameters, slot), np.array([ROOM_T]))
        ).all()
        if slot in result.rejected:
            yield (
                f"The best fit splits {name} into two liquids, which the data do not show, so the next best was taken. "
                "If it does split, add LLE data or allow it (--allow-split, allow_split=True)."
            )
        if slot in double:
            yield f"The fit gives {name} two gaps, with a false liquid between them. Try a lower alpha, or UNIQUAC."
        if slot in result.split:
            yield f"The fit splits {name} into two liquids. No LLE data show that, but no single liquid fits the data."
        elif splits_when_cold and not (problem.may_split[slot] or problem.prior):
            yield f"The fit splits {name} at {ROOM_T:.0f} K, outside the data. {_WITH_A_PRIOR} if it mixes there."
        if problem.prior:
            continue
        if own.having(Role.HE, Role.TERNARY_HE).all():
            yield f"hE alone does not determine the activity coefficients of {name}. {_WITH_A_PRIOR}."
        elif (std := problem.ln_gamma_std(result, slot)) > _UNDETERMINED:
            yield f"The data leave a ln γ∞ of {name} uncertain by {std:.2g}. {_WITH_A_PRIOR}."


def _about_the_prior(problem: LeastSquares, result: Regressed, lab: LabData) -> Iterator[str]:
    for points, _ in problem.prior:
        pair = points.members[0, :2] if len(points) else None
        if pair is None or not points.having(Role.HE).all() or lab.points.of_pair(pair).measures_hE():
            continue
        misses = problem.liquids.residuals(points, result.parameters)[:, 0]
        worst = np.abs(misses).argmax()
        if abs(misses[worst]) > LARGE_IN_HE + SHARE_OF_HE * np.abs(points.value).max():
            yield (
                f"The fit has hE = {points.value[worst] + misses[worst]:.0f} J/mol for {_name(lab, pair)} at "
                f"{points.T[worst]:.0f} K and x1 = {points.xs[worst, 0, 0]:.2g}, and the prior "
                f"{points.value[worst]:.0f}. This model cannot follow both, so try another before you compute duties."
            )


def _about_points(problem: LeastSquares, result: Regressed, lab: LabData, residuals: pd.DataFrame) -> Iterator[str]:
    if result.reduced_chi_squared > _POOR_CHI_SQUARED:
        means = residuals.error.abs().groupby(residuals.quantity, sort=False).mean().dropna()
        errors = ", ".join(f"{mean:.3g} {UNITS.get(name, '')}".strip() + f" in {name}" for name, mean in means.items())
        yield (
            f"The fit misses the data by {np.sqrt(result.reduced_chi_squared):.0f} times their uncertainty, on average "
            f"by {errors}. Look at the residuals, check the components, or try another model."
        )
    misses = np.abs(problem.standardized(result.parameters)).max(axis=1)
    # Each point is compared with the worst but one of its own kind.
    second = pd.Series(misses).groupby(lab.points.cell).transform(lambda own: own.nlargest(2).iloc[-1]).to_numpy()
    for at in np.flatnonzero(misses > np.maximum(_OUTLIER, _BEYOND_THE_OTHERS * second)):
        yield (
            f"The point of {_name(lab, lab.points.members[at])} at {lab.points.T[at]:.2f} K and x1 = "
            f"{lab.points.xs[at, 0, 0]:.4g} is off by {misses[at]:.0f} times its uncertainty, far more than the "
            "others. Check it, since it pulls the fit."
        )


def doubts_about(problem: LeastSquares, result: Regressed, lab: LabData, residuals: pd.DataFrame) -> Iterator[str]:
    """The texts of the warnings."""
    yield from _about_pairs(problem, result, lab)
    yield from _about_the_prior(problem, result, lab)
    yield from _about_points(problem, result, lab, residuals)
    edges = residuals[residuals.quantity == SATURATED]
    for system, miss in np.abs(logit(edges.calculated) - logit(edges.measured)).groupby(edges.system).mean().items():
        if miss > _WRONG_GAP:
            yield f"The fit's gap of {system} misses the measured solubilities by a factor of {np.exp(miss):.2g}."
    for (system, quantity), rows in residuals[residuals.calculated.isna()].groupby(["system", "quantity"]):
        yield f"The fit gives no {quantity} for {len(rows)} points of {system}, so its mean errors leave those out."


def remarks_on(problem: LeastSquares, lab: LabData) -> Iterator[str]:
    """Notes that apply to too many regressions to be warnings."""
    for pair in problem.liquids.pairs:
        name = _name(lab, pair)
        if not len(own := lab.points.of_pair(pair)):
            yield f"The data hold nothing on {name}, so its parameters follow the prior."
        elif not (problem.prior or own.measures_hE()):
            yield f"The data do not measure hE of {name}, so the fit holds only near their T. {_WITH_A_PRIOR}."
    yield from needed_vapor(lab.components)
    tests = lab.consistency.filter(like="_passed")
    for row in lab.consistency[tests.eq(False).any(axis=1)].itertuples():
        yield f"The set of {row.system} at {row.at} fails a test of thermodynamic consistency."
    if dropped := sum(sum(reasons.values()) for reasons in lab.report["rows_dropped"].values()):
        reasons = sorted({reason for own in lab.report["rows_dropped"].values() for reason in own})
        yield f"{dropped} rows were not used: {'; '.join(reasons)}."
