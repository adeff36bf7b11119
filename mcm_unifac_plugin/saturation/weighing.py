"""Weighing a liquid's sources against each other, and against what was expected of it.

Each source has one of several grades, from excellent to plain wrong, and nobody knows which. For one choice of grades
the posterior of the parameters is normal. The sources are added one by one, and the most probable choices are kept,
so a source loses its weight where the others contradict it, and a dispute that cannot be settled widens the error bar.

Here a *choice* is one grade for every source, and a *camp* is all choices that lead to about the same boiling point.
The *doubts* are the grades of the prior: how likely it is to be off by once, or by many times, its usual error.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from fluids.constants import R

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.saturation import equation
from mcm_unifac_plugin.saturation.sources import Grade, Source

_MOST_CHOICES = 150
# No liquid has been measured beyond these multiples of its Tb, so a source that lies there is far off the curve.
_REDUCED_LIMITS = (0.35, 1.8)
# The equation is linearized again until no step moves ln Tb by more than this.
_ROUNDS, _SETTLED = 6, 2e-3
_LONGEST_STEP = 0.25
# If the steps do not settle, a result is divided by exp((its last step in ln Tb / this)²).
_UNSETTLED = 0.02
# The probability of a curve that is unlike any liquid's is divided by the exponential of this.
_UNPHYSICAL = 40.0
# The search also starts from the boiling points of so many sources, if they are this far apart in ln Tb.
_MOST_STARTS, _APART = 4, 0.06
# Where the prior's error in ln Tb is f times the usual one, that of its slope is f to this power times the usual one.
_DOUBT_OF_SLOPES = 0.35
# Choices whose ln Tb differ by less than this, which is about 10 % in P, belong to one camp and are averaged.
_CAMP = 0.008


class Belief(NamedTuple):
    """What is known of the parameters of `equation`: their mean and covariance."""

    mean: Floats
    covariance: Floats

    def widened(self, factor: float) -> "Belief":
        scales = parameter_factors(np.array([factor]))[0]
        return Belief(self.mean, np.outer(scales, scales) * self.covariance)


class Verdict(NamedTuple):
    """`grades` has, for the prior and then for each source, the probability of each of its grades."""

    belief: Belief
    grades: list[Floats]


class _Choices(NamedTuple):
    """For each choice of grades: its log probability, the posterior, and the grade of each source so far."""

    ln_weights: Floats
    means: Floats
    covariances: Floats
    grades: Ints

    @property
    def weights(self) -> Floats:
        relative = np.exp(self.ln_weights - self.ln_weights.max())
        return np.asarray(relative / relative.sum())


def parameter_factors(factors: Floats) -> Floats:
    """For each doubt in the prior, the factor on each parameter's deviation.

    A boiling point can be far from what was expected, but its slope cannot. An absurd one would fit any sources.
    """
    return np.asarray(factors[:, None] ** np.r_[1.0, [_DOUBT_OF_SLOPES] * (equation.PARAMETERS - 1)])


def _ln_heats(parameters: Floats, T: Floats) -> tuple[Floats, Floats]:
    slopes, by_parameter = equation.slopes(parameters, T)
    positive = np.maximum(slopes, 1.0)
    heats = R * positive * equation.typical_compressibility_change(parameters, T)
    return np.log(heats), by_parameter / positive[:, None]


def linearized(source: Source, around: Floats) -> tuple[Floats, Floats]:
    """y and J, such that the source says y = J · parameters."""
    low, high = np.exp(around[0]) * np.array(_REDUCED_LIMITS)
    predicted, jacobian = (
        _ln_heats(around, source.T.clip(low, high))
        if source.is_heat
        else equation.extended_ln_pressures(around, source.T, (low, high))
    )
    return source.values - predicted + jacobian @ around, jacobian


def _with_source(choices: _Choices, source: Source, grades: Sequence[Grade], around: Floats) -> _Choices:
    """Kalman's update of every choice by every grade. The first two axes are those of choice and grade."""
    values, jacobian = linearized(source, around)
    shares, stds, biases = np.array(grades).T
    cross = jacobian @ choices.covariances
    expected = (cross @ jacobian.T)[:, None] + source.covariances(stds)
    misses = (values - choices.means @ jacobian.T)[:, None] + biases[:, None]
    solved = np.linalg.solve(expected, misses[..., None])[..., 0]
    ln_likelihoods = -((misses * solved).sum(axis=-1) + np.linalg.slogdet(expected)[1]) / 2
    ln_weights = choices.ln_weights[:, None] + np.log(shares) + ln_likelihoods
    best = np.argsort(-ln_weights, axis=None, kind="stable")[:_MOST_CHOICES]
    choice, grade = np.unravel_index(best, ln_weights.shape)
    cross = cross[choice]
    means = choices.means[choice] + np.einsum("cnp,cn->cp", cross, solved[choice, grade])
    explained = cross.swapaxes(1, 2) @ np.linalg.solve(expected[choice, grade], cross)
    chosen = np.column_stack([choices.grades[choice], grade])
    return _Choices(ln_weights[choice, grade], means, choices.covariances[choice] - explained, chosen)


def _summary(choices: _Choices) -> Belief:
    """The mean is that of the leading camp, since a curve halfway between two camps is wrong for certain."""
    ln_Tb, weights = choices.means[:, 0], choices.weights
    order = np.argsort(ln_Tb)
    median = order[np.searchsorted(np.cumsum(weights[order]), 0.5)]
    variances = choices.covariances[:, 0, 0]
    reach = np.maximum(3 * np.sqrt(np.minimum(variances, variances[median])), _CAMP)
    in_camp = weights * (np.abs(ln_Tb - ln_Tb[median]) <= reach)
    mean = in_camp @ choices.means / in_camp.sum()
    apart = choices.means - mean
    covariance = np.tensordot(weights, choices.covariances + apart[:, :, None] * apart[:, None], 1)
    return Belief(mean, (covariance + covariance.T) / 2)


def _settled(
    start: _Choices, sources: Sequence[Source], trust: Mapping[str, Sequence[Grade]], around: Floats
) -> _Choices:
    """The choices with all sources, linearized at their own mean. Those that do not settle lose weight."""
    for done in range(_ROUNDS):
        choices = start
        for source in sources:
            choices = _with_source(choices, source, trust[source.kind], around)
        choices = choices._replace(ln_weights=choices.ln_weights - _UNPHYSICAL * ~equation.is_likely(choices.means))
        step = _summary(choices).mean - around
        if abs(step[0]) < _SETTLED:
            return choices
        # Shorter steps end a swing between two camps.
        around = around + step * min(1.0, 2 / (1 + done), _LONGEST_STEP / abs(step[0]))
    return choices._replace(ln_weights=choices.ln_weights - (step[0] / _UNSETTLED) ** 2)


def _starting_points(prior: Belief, sources: Sequence[Source]) -> list[Floats]:
    """Far from a source, its linearized equation is poor. So each camp gets a start at its own boiling point."""
    ln_Tbs = [equation.rough_ln_Tb(own.T[-1:], own.values[-1:]) for own in sources if not own.is_heat]
    starts: list[float] = []
    for ln_Tb in [float(np.median(ln_Tbs or prior.mean[:1])), *ln_Tbs[:_MOST_STARTS], prior.mean[0]]:
        if all(abs(ln_Tb - other) > _APART for other in starts):
            starts.append(ln_Tb)
    return [np.r_[ln_Tb, prior.mean[1:]] for ln_Tb in starts]


def weigh(
    prior: Belief, doubts: Sequence[Grade], sources: Sequence[Source], trust: Mapping[str, Sequence[Grade]]
) -> Verdict:
    """`doubts` are the grades of the prior, whose deviations are factors on it. The best sources come first."""
    start = _Choices(
        np.log([doubt.share for doubt in doubts]),
        np.tile(prior.mean, (len(doubts), 1)),
        np.array([prior.widened(doubt.std).covariance for doubt in doubts]),
        np.arange(len(doubts))[:, None],
    )
    tries = [_settled(start, sources, trust, around) for around in _starting_points(prior, sources)]
    choices = max(tries, key=lambda own: float(np.logaddexp.reduce(own.ln_weights)))
    counts = [len(doubts), *(len(trust[source.kind]) for source in sources)]
    found = [np.bincount(own, choices.weights, count) for own, count in zip(choices.grades.T, counts, strict=True)]
    return Verdict(_summary(choices), [np.asarray(own, float) for own in found])
