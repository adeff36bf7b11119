"""From the sources of all liquids to one curve for each, and to the networks that estimate those of other molecules.

The networks learn from the curves, and each curve's prior is the prediction of a network that never saw that liquid.
So two passes are made. The first learns from the better kinds of source alone, and serves to expose the wrong ones.
"""

import zlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed, parallel_config

from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.components.structure import has_pattern
from mcm_unifac_plugin.progress import Progress, silent
from mcm_unifac_plugin.saturation import equation
from mcm_unifac_plugin.saturation.estimate import typical_belief
from mcm_unifac_plugin.saturation.graphs import PIECES, Graphs, graph_of, pieces_of
from mcm_unifac_plugin.saturation.sources import Grade, Source
from mcm_unifac_plugin.saturation.structure_network import (
    TYPICAL_PARAMETERS,
    belief_around,
    novelty,
    predicted_parameters,
)
from mcm_unifac_plugin.saturation.weighing import Belief, Verdict, linearized, weigh
from mcm_unifac_plugin.training.saturation.handbooks import HEAVY_TB, UNCHECKED
from mcm_unifac_plugin.training.saturation.liquids import Liquid
from mcm_unifac_plugin.training.saturation.network_fit import FACTORS, Labels, fit_errors, fit_network
from mcm_unifac_plugin.training.saturation.trust import Trust, relearned, starting_trust

FOLDS = 4
_EPOCHS = (15, 70)
_TRUST_ROUNDS = 2
# Each label also pulls weakly towards typical slopes, so that the networks give sound ones where none was measured.
_TYPICAL_PRECISIONS = np.array([0.0, 6.0**-2, 10.0**-2, 10.0**-2, 10.0**-2])
# A boiling point teaches nothing if it is this likely to be one under vacuum.
_LIKELY_BIASED = 0.1
# A label is used to learn the networks' errors if it fixes ln Tb this well, so that it is not the label that errs.
_SOUND_LABEL = 0.012
# One that leaves more than this open is not trained on.
_ANY_LABEL = 0.1


def _hashed(key: str) -> int:
    """Of the skeleton, so that stereoisomers stay together."""
    return zlib.crc32(key[:14].encode())


def is_tuning_liquid(key: str) -> bool:
    """Settings were chosen with these three tenths in view. Scores are those of the others."""
    return _hashed(key) % 10 in (1, 2, 3)


class Networks(NamedTuple):
    """One set of `weights` for each fold, and how many liquids had each piece of structure."""

    weights: list[dict[str, Floats]]
    errors: dict[str, Floats]
    seen: Any

    @property
    def doubts(self) -> list[Grade]:
        return [Grade(share, factor) for share, factor in zip(self.errors["shares"], FACTORS, strict=True)]


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`priors` and `verdicts` are in the order of the `liquids`."""

    liquids: Mapping[str, Liquid]
    networks: Networks
    trust: Trust
    priors: list[Belief]
    verdicts: list[Verdict]


def _label(
    sources: Sequence[Source], verdict: Verdict, trust: Trust, left_out: Collection[str]
) -> tuple[Floats, Floats]:
    """The sources without the prior, each with the deviation of the grade that it was found to have."""
    precision = np.diag(_TYPICAL_PRECISIONS)
    pull = precision @ TYPICAL_PARAMETERS
    for source, found in zip(sources, verdict.grades[1:], strict=True):
        if source.kind in left_out or found @ [grade.bias != 0 for grade in trust[source.kind]] > _LIKELY_BIASED:
            continue
        values, jacobian = linearized(source, verdict.belief.mean)
        std = np.exp(found @ np.log([grade.std for grade in trust[source.kind]]))
        weighted = np.linalg.solve(source.covariances(np.array([std]))[0], jacobian).T
        precision += weighted @ jacobian
        pull += weighted @ values
    strengths, directions = np.linalg.eigh(precision)
    is_known = strengths > 1e-4
    roots = np.sqrt(np.where(is_known, strengths, 1.0))
    return (directions * roots * is_known).T, directions.T @ pull / roots * is_known


def _rough_belief(sources: Sequence[Source]) -> Belief:
    T, ln_P = np.array([(own.T[-1], own.values[-1]) for own in sources if not own.is_heat]).T
    return typical_belief(T, ln_P)


def _in_parallel(jobs: int, function: Callable[..., Any], *arguments: Any) -> list[Any]:
    # Without the limit, a worker's many small solves start more threads than there are cores.
    with parallel_config("loky", inner_max_num_threads=1):
        return list(Parallel(jobs)(delayed(function)(*own) for own in zip(*arguments, strict=True)))


def _weighed(
    priors: Sequence[Belief], doubts: Sequence[Grade], sources: Sequence[Sequence[Source]], trust: Trust, jobs: int
) -> list[Verdict]:
    return _in_parallel(jobs, partial(weigh, trust=trust), priors, [doubts] * len(priors), sources)


def _trained(
    liquids: Mapping[str, Liquid], labels: Labels, calibrates: Mask, epochs: int, jobs: int
) -> tuple[Networks, list[Belief]]:
    """The networks, and each liquid's prior from the one that did not see it."""
    graphs = [graph_of(liquid.molecule) for liquid in liquids.values()]
    pieces = [pieces_of(liquid.molecule) for liquid in liquids.values()]
    folds = np.array([_hashed(key) // 10 % FOLDS for key in liquids])
    of_ln_Tb = np.linalg.norm(labels.weights[:, :, 0], axis=1)
    has_label = of_ln_Tb > 1 / _ANY_LABEL
    others = [np.flatnonzero((folds != fold) & has_label) for fold in range(FOLDS)]
    parts = [[graphs[place] for place in at] for at in others]
    weights = _in_parallel(jobs, fit_network, parts, map(labels.take, others), [epochs] * FOLDS, range(FOLDS))
    predicted = np.zeros((len(graphs), equation.PARAMETERS))
    features: list[Floats] = [np.zeros(0)] * len(graphs)
    for fold, trained in enumerate(others):
        held = np.flatnonzero(folds == fold)
        wide = {name: values.astype(float) for name, values in weights[fold].items()}
        predicted[held] = predicted_parameters(wide, Graphs.joined([graphs[place] for place in held]))
        seen = np.bincount(np.concatenate([pieces[place] for place in trained]), minlength=PIECES)
        for place in held:
            features[place] = novelty(graphs[place], seen[pieces[place]])
    sound = np.flatnonzero(calibrates & (of_ln_Tb > 1 / _SOUND_LABEL))
    errors = fit_errors(predicted[sound], np.array(features)[sound], labels.take(sound))
    networks = Networks(weights, errors, np.bincount(np.concatenate([*compress(pieces, has_label)]), minlength=PIECES))
    # The networks have seen too few molecules without carbon to doubt a source on one.
    priors = [
        belief_around(mean, own, errors) if has_pattern(liquid.molecule, "[#6]") else _rough_belief(liquid.sources)
        for mean, own, liquid in zip(predicted, features, liquids.values(), strict=True)
    ]
    return networks, priors


def _judged(
    liquid: Liquid, prior: Belief, verdict: Verdict, doubts: Sequence[Grade], trust: Trust
) -> list[tuple[Source, Floats]]:
    """The grades that a liquid's sources were found to have.

    Handbook fits share their origins and would confirm each other, so each is judged by the papers alone.
    """
    fits = {id(own): own for own in liquid.handbooks if len(own.T) > 1}
    judged = [
        (own, found) for own, found in zip(liquid.sources, verdict.grades[1:], strict=True) if id(own) not in fits
    ]
    for fit in fits.values() if liquid.papers else ():
        judged.append((fit, weigh(prior, doubts, [*liquid.independent_papers, fit], trust).grades[-1]))
    return judged


def evaluate_liquids(
    liquids: Mapping[str, Liquid], epochs: Sequence[int] = _EPOCHS, jobs: int = 1, progress: Progress = silent
) -> Evaluation:
    """Trust and error bars are learned from the tuning liquids and from those without papers. The others are scored."""
    sources = [liquid.sources for liquid in liquids.values()]
    calibrates = np.array([is_tuning_liquid(key) or not liquid.papers for key, liquid in liquids.items()])
    trust = starting_trust(source for own in sources for source in own)
    verdicts = _weighed(list(map(_rough_belief, sources)), [Grade(1.0, 1.0)], sources, trust, jobs)
    for done, count in enumerate(epochs, 1):
        rows = [
            _label(*own, trust, UNCHECKED if done == 1 else [HEAVY_TB]) for own in zip(sources, verdicts, strict=True)
        ]
        labels = Labels(*map(np.array, zip(*rows, strict=True)))
        networks, priors = _trained(liquids, labels, calibrates, count, jobs)
        verdicts = _weighed(priors, networks.doubts, sources, trust, jobs)
        for _ in range(_TRUST_ROUNDS):
            chosen = (list(compress(own, calibrates)) for own in (liquids.values(), priors, verdicts))
            judged = _in_parallel(jobs, partial(_judged, doubts=networks.doubts, trust=trust), *chosen)
            trust = relearned(trust, judged)
            verdicts = _weighed(priors, networks.doubts, sources, trust, jobs)
        progress("Passes", done, len(epochs))
    return Evaluation(liquids, networks, trust, priors, verdicts)
