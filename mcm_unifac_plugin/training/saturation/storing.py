"""An evaluation as the files of parameter_tables/properties/vapor-pressure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import erf

from mcm_unifac_plugin.saturation.curves import WeighedCurve
from mcm_unifac_plugin.saturation.shipped import CURVES, NAME, NETWORKS, SOURCE_GROUPS
from mcm_unifac_plugin.saturation.sources import Grade, Source
from mcm_unifac_plugin.saturation.weighing import Belief, Verdict
from mcm_unifac_plugin.tables.folder import arrays_bytes, with_manifest
from mcm_unifac_plugin.training.saturation.evaluating import Evaluation, Networks
from mcm_unifac_plugin.training.saturation.handbooks import CRITICAL_POINT, REFERENCE
from mcm_unifac_plugin.training.saturation.trust import Trust

# A source is set aside if its grade probably has a deviation above this.
_WRONG = 0.25
# The posterior's deviations are widened by this factor. A liquid without a measured curve from a paper also gets these
# deviations of ln Tb and a1, if 0, 1 or 2 kinds of source bear witness to it. All were chosen on the tuning liquids,
# with their papers held back.
_WIDTH = 1.5
_SHARED_ERRORS = ((0.0025, 0.2), (0.0028, 0.22), (0.0012, 0.1))
# The roots are rounded to so many binary digits, which halves their file.
_ROOT_BITS = 12


def _group(source: Source) -> int:
    """Its place in SOURCE_GROUPS."""
    is_in = (
        source.kind == REFERENCE,
        source.kind.startswith("measured"),
        not source.kind.startswith(("Tb", "heat", CRITICAL_POINT)),
        source.kind.startswith("Tb"),
        source.kind == CRITICAL_POINT,
        source.is_heat,
    )
    return is_in.index(True)


def _standing(sources: Sequence[Source], verdict: Verdict, trust: Trust) -> list[Source]:
    def doubt(source: Source, found: NDArray[Any]) -> float:
        return float(found @ [grade.std > _WRONG for grade in trust[source.kind]])

    return [own for own, found in zip(sources, verdict.grades[1:], strict=True) if doubt(own, found) < 0.5]


def _T_range(sources: Sequence[Source]) -> tuple[float, float] | None:
    T = [float(at) for own in sources if not own.is_heat for at in own.T]
    return (min(T), max(T)) if T else None


def _with_shared_errors(belief: Belief, standing: Sequence[Source]) -> Belief:
    """Sources are less independent than the weighing takes them to be, and old handbooks least of all."""
    kinds = [own.kind for own in standing if len(own.T) > 1 or own.kind.startswith("measured")]
    has_new_curve = any(kind.startswith("measured") and "curve" in kind for kind in kinds)
    witnesses = len(set(kinds))
    shared = np.zeros(len(belief.mean))
    if not has_new_curve and witnesses < len(_SHARED_ERRORS):
        shared[:2] = _SHARED_ERRORS[witnesses]
    return Belief(belief.mean, _WIDTH**2 * belief.covariance + np.diag(shared**2))


def curve_by(sources: Sequence[Source], verdict: Verdict, trust: Trust) -> WeighedCurve:
    """What is shipped for these sources."""
    standing = _standing(sources, verdict, trust)
    measured_range = _T_range([own for own in standing if len(own.T) > 1])
    belief = _with_shared_errors(verdict.belief, standing)
    return WeighedCurve.of(belief, basis="", T_range=_T_range(standing), measured_range=measured_range)


def covering_width(doubts: Sequence[Grade]) -> float:
    """The factor on the prior's standard deviation at which ±1.645 σ covers 90 % of its long-tailed errors."""
    shares, factors, _ = np.array(doubts).T
    return float(brentq(lambda half: shares @ erf(half / factors / np.sqrt(2)) - 0.9, 0.0, 1e3)) / 1.645


def _curve_arrays(evaluation: Evaluation) -> dict[str, NDArray[Any]]:
    rows: dict[str, int] = {}
    counts, curves = [], []
    for row, ((key, liquid), verdict) in enumerate(zip(evaluation.liquids.items(), evaluation.verdicts, strict=True)):
        rows |= dict.fromkeys([key, *liquid.keys], row)
        standing = _standing(liquid.sources, verdict, evaluation.trust)
        counts.append(np.bincount(np.array(list(map(_group, standing)), int), minlength=len(SOURCE_GROUPS)))
        counts[-1][-1] = len(liquid.sources) - len(standing)
        curves.append(curve_by(liquid.sources, verdict, evaluation.trust))
    mantissas, exponents = np.frexp([curve.root for curve in curves])
    T_ranges = [(*(curve.T_range or (0, 0)), *(curve.measured_range or (0, 0))) for curve in curves]
    keys = sorted(rows)
    return {
        "keys": np.array(keys, dtype="S"),
        "rows": np.array([rows[key] for key in keys]),
        "parameters": np.array([curve.parameters for curve in curves], np.float32),
        "roots": np.ldexp(np.round(mantissas * 2**_ROOT_BITS), exponents - _ROOT_BITS).astype(np.float32),
        "counts": np.array(counts),
        "T_ranges": np.round(T_ranges).astype(np.float32),
    }


def _network_arrays(networks: Networks) -> dict[str, NDArray[Any]]:
    errors = networks.errors | {"seen": networks.seen, "width": np.array(covering_width(networks.doubts))}
    groups = {f"network{fold}": weights for fold, weights in enumerate(networks.weights)} | {"errors": errors}
    return {f"{group}/{name}": values for group, arrays in groups.items() for name, values in arrays.items()}


def evaluation_files(evaluation: Evaluation) -> dict[str, bytes]:
    provenance = {
        "description": "Evaluated vapor pressures, and networks that estimate them from structure.",
        "liquids": len(evaluation.liquids),
        "liquids_with_papers": sum(bool(liquid.papers) for liquid in evaluation.liquids.values()),
        "shares_of_grades": {
            kind: {f"{grade.std:g}": round(float(grade.share), 3) for grade in grades}
            for kind, grades in evaluation.trust.items()
        },
    }
    arrays = {CURVES: _curve_arrays(evaluation), NETWORKS: _network_arrays(evaluation.networks)}
    return with_manifest({name: arrays_bytes(own) for name, own in arrays.items()}, NAME, {}, provenance)
