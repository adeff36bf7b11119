"""What a user must know before designing with regressed parameters."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import logit

from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.fitting.points import Role
from mcm_unifac_plugin.fitting.regression import LeastSquares, Regressed
from mcm_unifac_plugin.fitting.table_prior import ROOM_T
from mcm_unifac_plugin.workflows.parameters.regression_data import LabData
from mcm_unifac_plugin.workflows.parameters.regression_residuals import SATURATED

_WITH_A_PRIOR = "Name a table as the prior (--table mcm-uniquac-assoc)"
# A standard error of ln γ∞ above this is worse than a prediction without any data.
_UNDETERMINED = 0.5
# A fit is poor if it misses the points by five times their uncertainty.
_POOR_CHI_SQUARED = 25.0
# In ln(x1 / x2) of the saturated liquids: a factor of 2.
_WRONG_GAP = 0.7
# An outlier is off by this many times its uncertainty, and as many times the scatter of the others.
_OUTLIER = 5.0


def _pair_names(problem: LeastSquares, lab: LabData) -> list[str]:
    return [" + ".join(lab.components[place].name for place in pair) for pair in problem.liquids.pairs]


def _about_pairs(problem: LeastSquares, result: Regressed, lab: LabData) -> Iterator[str]:
    double = problem.double_splits(result.parameters)
    for slot, name in enumerate(_pair_names(problem, lab)):
        own = lab.points.of_pair(problem.liquids.pairs[slot])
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


def _about_points(problem: LeastSquares, result: Regressed, lab: LabData) -> Iterator[str]:
    misses = np.abs(problem.standardized(result.parameters)).max(axis=1)
    if misses.max() > _OUTLIER * max(1.0, np.median(misses)):
        point = lab.points.take(misses.argmax(keepdims=True))
        names = " + ".join(lab.components[place].name for place in point.members[0] if place >= 0)
        yield (
            f"The point of {names} at {point.T[0]:.2f} K and x1 = {point.xs[0, 0, 0]:.4g} is off by "
            f"{misses.max():.0f} times its uncertainty, far more than the others. Check it: the fit follows it."
        )
    elif result.reduced_chi_squared > _POOR_CHI_SQUARED:
        yield (
            f"The fit misses the data by {np.sqrt(result.reduced_chi_squared):.0f} times their uncertainty. Look at "
            "the residuals, free more coefficients, or try another model."
        )


def doubts_about(problem: LeastSquares, result: Regressed, lab: LabData, residuals: pd.DataFrame) -> Iterator[str]:
    """Each is a warning."""
    yield from _about_pairs(problem, result, lab)
    yield from _about_points(problem, result, lab)
    edges = residuals[residuals.quantity == SATURATED]
    for system, miss in np.abs(logit(edges.calculated) - logit(edges.measured)).groupby(edges.system).mean().items():
        if miss > _WRONG_GAP:
            yield f"The fit's gap of {system} misses the measured solubilities by a factor of {np.exp(miss):.2g}."
    for (system, quantity), rows in residuals[residuals.calculated.isna()].groupby(["system", "quantity"]):
        yield f"The fit gives no {quantity} for {len(rows)} points of {system}, so its mean errors leave those out."


def remarks_on(problem: LeastSquares, lab: LabData) -> Iterator[str]:
    """What is so often true that it is noted without a warning."""
    for pair, name in zip(problem.liquids.pairs, _pair_names(problem, lab), strict=True):
        if not len(own := lab.points.of_pair(pair)):
            yield f"The data hold nothing on {name}, so its parameters follow the prior."
        elif not (problem.prior or own.measure_hE()):
            yield f"The data do not measure hE of {name}, so the fit holds only near their T. {_WITH_A_PRIOR}."
    tests = lab.consistency.filter(like="_passed")
    for row in lab.consistency[tests.eq(False).any(axis=1)].itertuples():
        yield f"The set of {row.system} at {row.at} fails a test of thermodynamic consistency."
    if dropped := sum(sum(reasons.values()) for reasons in lab.report["rows_dropped"].values()):
        reasons = sorted({reason for own in lab.report["rows_dropped"].values() for reason in own})
        yield f"{dropped} rows were not used: {'; '.join(reasons)}."
