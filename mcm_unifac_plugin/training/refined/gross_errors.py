"""Single values of γ∞ that are more likely a slip in a compilation than a surprise of nature.

A pair is fitted to its own data, so such a value would come back as a prediction with a narrow error bar.
"""

import numpy as np
import pandas as pd
from scipy import stats

from mcm_unifac_plugin.activity.pair_gp.pair_process import OWN_VARIANCE, process_of
from mcm_unifac_plugin.arrays import Ints, Mask
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.training.refined.observations import Observations
from mcm_unifac_plugin.training.refined.process_fit import CorrectedUnifac, ProcessFit

IMPLAUSIBLE = "an unconfirmed γ∞ far from those of similar systems"
_QUANTITY = ["system", "which"]
_SET = [*_QUANTITY, "source"]
# All in ln γ∞. Compilations copy from each other, and a copy confirms nothing.
_WORTH_A_LOOK, _CONFLICT, _COPY, _GROSS_ERROR_STD = 0.25, 0.5, 0.01, 1.5
# A source is taken to have this many further comparisons, which it lost at the usual rate.
_PRIOR_COMPARISONS, _USUAL_RATE = 20, 0.02
_DEGREES_OF_FREEDOM, _MANY_SETS = 4, 20
# From here on, the prediction lies closer to a second source than the value does.
_LEAST_ODDS = 2.0


def _surprises(data: Dataset, fit: ProcessFit) -> pd.DataFrame:
    """Each set's distance from what the other systems predict, with the deviation of that prediction."""
    points, process = Observations.of(data), process_of(fit.process)
    points = points.take(points.kind == Kind.GAMMA_INF)
    evaluate, jacobian = CorrectedUnifac(fit.process.base, data.components, fit.q, data.systems)(
        fit.means(data.systems)
    )
    linear = points.linearize(evaluate)
    rows, miss, std = jacobian(points, linear), linear.residuals.copy(), np.full(len(points), np.nan)
    for system in np.unique(points.system[np.abs(miss) > _WORTH_A_LOOK]):
        members = [process.known_member(index, fit.r[index], fit.q[index]) for index in data.systems[system]]
        covariance, at = process.covariance(members[0], members[1], without=system), points.system == system
        # Takes the system's own pull out of the mean.
        miss[at] -= rows[at] @ (covariance - np.diag(OWN_VARIANCE)) @ fit.process.weights[system]
        std[at] = np.sqrt(((rows[at] @ covariance) * rows[at]).sum(axis=1))
    columns = {name: getattr(points, name) for name in _SET} | {"miss": miss, "std": std}
    return pd.DataFrame(columns).groupby(_SET, as_index=False).median()


def _rivals(sets: pd.DataFrame) -> pd.DataFrame:
    """Each set beside every independent one of the same quantity."""
    pairs = sets.reset_index().merge(sets, on=_QUANTITY, suffixes=("", "_other"))
    pairs = pairs.assign(apart=(pairs.miss - pairs.miss_other).abs())
    return pairs[pairs.apart > _COPY]


def _error_rates(rivals: pd.DataFrame) -> pd.Series:
    """How often a source is far from another one that lies closer to the prediction."""
    lost = (rivals.apart > _CONFLICT) & (rivals.miss.abs() > rivals.miss_other.abs())
    by_source = lost.groupby([rivals.source, rivals["index"]]).mean().groupby("source")
    return (by_source.sum() + _PRIOR_COMPARISONS * _USUAL_RATE) / (by_source.size() + _PRIOR_COMPARISONS)


def _odds_of_an_error(sets: pd.DataFrame, rates: pd.Series, solvents: Ints) -> pd.Series:
    distance = sets.miss.abs()
    by_solvent = distance.groupby(solvents)
    # Water, for one, holds more true surprises than the process expects.
    hardness = (by_solvent.transform("median") / distance.median()).where(
        by_solvent.transform("size") >= _MANY_SETS, 1.0
    )
    std, rate = (
        sets["std"] * np.sqrt(hardness.clip(lower=1.0)),
        sets.source.map(rates).astype(float).fillna(_USUAL_RATE),
    )
    if_wrong = rate * stats.norm.pdf(distance.clip(upper=2 * _GROSS_ERROR_STD), scale=_GROSS_ERROR_STD)
    return if_wrong / ((1 - rate) * stats.t.pdf(distance, _DEGREES_OF_FREEDOM, scale=std))


def implausible_points(data: Dataset, fit: ProcessFit) -> Mask:
    """`fit` is the process fitted to `data`. VLE or LLE of a system speak for themselves, so they protect its γ∞."""
    is_limit: Mask = data["kind"] == Kind.GAMMA_INF
    if not is_limit.any():
        return is_limit
    sets = _surprises(data, fit)
    rivals = _rivals(sets)
    odds = _odds_of_an_error(sets, _error_rates(rivals), data.systems[sets.system, 1 - sets.which])
    is_confirmed = sets.index.isin(rivals["index"][rivals.apart < rivals.miss.abs() / 2])
    has_equilibria = np.isin(sets.system, data.system[np.isin(data["kind"], [Kind.PRESSURE, Kind.LLE])])
    wrong = sets[(sets.miss.abs() > _CONFLICT) & (odds > _LEAST_ODDS) & ~is_confirmed & ~has_equilibria]
    keys = pd.MultiIndex.from_frame(data.points.assign(system=data.system)[_SET])
    found: Mask = is_limit & keys.isin(pd.MultiIndex.from_frame(wrong[_SET]))
    return found
