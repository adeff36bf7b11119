"""What is known beyond doubt of a pair: agreed azeotropes, γ∞ and solubilities, and critical temperatures.

Engineers judge a model by these, so a fit holds them far more firmly than any single point.
"""

import numpy as np
import pandas as pd
from scipy.special import logit

from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.fitting.miscibility import beyond_critical_points

# A γ∞ or a solubility is agreed if so many values, and most in a band of so many K, lie this close to the median in ln.
# Compilations seldom name the lab, so values are counted and not sources.
_FEWEST_VALUES, _BAND, _SAME_LOGARITHM = 4, 5.0, 0.06
# Above this mole fraction a gap may be near its critical point, where its edge moves much within one band.
_SPARINGLY_SOLUBLE = 0.05
# Two sources agree on an azeotrope within these in K, in x, and in ln p at the same T.
_SAME_T, _SAME_X, _SAME_LN_P = 5.0, 0.01, 0.02
# The vapors on both sides of an azeotrope must be this close, or it cannot be placed between them.
_WIDEST_STEP = 0.12
# Fewer points show an azeotrope only if they are the two liquids of one vapor.
_POINTS_OF_A_CURVE = 5
# Nearer to a pure liquid than this, the sign of y − x is within the error of an analysis.
_NEARLY_PURE = 0.02
_VAPOR = ["T", "value", "ln_psat1", "ln_psat2", "root_K1", "root_K2"]


def _agreed(rows: pd.DataFrame) -> pd.DataFrame:
    """The means of ``T``, ``x1`` and the logarithm ``value``, where those of one pair and ``which`` agree."""
    keys = ["i", "j", "which", "band"]
    rows = rows.assign(band=((rows["T"] - 298.15) / _BAND).round())
    is_close = (rows.value - rows.groupby(keys).value.transform("median")).abs() < _SAME_LOGARITHM
    counts = is_close.groupby([rows[key] for key in keys])
    is_agreed = (counts.transform("sum") >= _FEWEST_VALUES) & (counts.transform("mean") > 0.5)
    return rows[is_close & is_agreed].groupby(keys)[["T", "x1", "value"]].mean().reset_index()


def agreed_limits(data: Dataset) -> pd.DataFrame:
    """ln γ∞ as ``value``, of the component ``which`` of ``i`` and ``j``, at ``T``."""
    return _agreed(data.points[data["kind"] == Kind.GAMMA_INF])


def agreed_solubilities(data: Dataset) -> pd.DataFrame:
    """``x1`` of a liquid of ``i`` and ``j`` that is saturated with their other liquid at ``T``."""
    edges = data.points[(data["kind"] == Kind.LLE) & (np.minimum(data["x1"], 1 - data["x1"]) < _SPARINGLY_SOLUBLE)]
    edges = edges.assign(value=logit(edges.x1), which=(edges.x1 > 0.5).astype(int))
    return _agreed(edges.drop_duplicates(["i", "j", "which", "source", "T"]))


def _azeotrope_of(curve: pd.DataFrame) -> pd.Series | None:
    """Where y − x changes its sign along one isotherm or isobar. A heterogeneous azeotrope is found alike.

    ln p is carried there from both neighbours by the rule of Gibbs and Konovalov, d ln p/dy = (y − x) / (y (1 − y)).
    """
    curve = curve.sort_values("x1")
    y, enrichment = curve.y1.to_numpy(), (curve.y1 - curve.x1).to_numpy()
    changes = np.flatnonzero(np.diff(enrichment > 0))
    if len(changes) != 1:
        return None
    both = slice(changes[0], changes[0] + 2)
    y, enrichment = y[both], enrichment[both]
    if np.ptp(y) > (_WIDEST_STEP if len(curve) >= _POINTS_OF_A_CURVE else _SAME_X):
        return None
    x1 = y[0] + (y[1] - y[0]) * enrichment[0] / (enrichment[0] - enrichment[1])
    found = curve[_VAPOR].iloc[both].mean()
    found["value"] += np.mean(enrichment / (y * (1 - y)) * (x1 - y) / 2)
    found["x1"] = x1
    return found


def reported_azeotropes(data: Dataset) -> pd.DataFrame:
    """Those that the curves of VLE show, and those that are listed. ``value`` is ln p."""
    vle = data.points[(data["kind"] == Kind.PRESSURE) & data.points.y1.between(_NEARLY_PURE, 1 - _NEARLY_PURE)]
    found = []
    for level in (vle["T"].round(), (vle.value * 20).round()):
        for (i, j, source, _), curve in vle.groupby([vle.i, vle.j, vle.source, level]):
            is_level = len(curve) > 1 and (np.ptp(curve["T"]) < 0.2 or np.ptp(curve.value) < 0.01)
            if is_level and (azeotrope := _azeotrope_of(curve)) is not None:
                found.append({"i": i, "j": j, "source": source, **azeotrope})
    listed = data.further[data.further["property"] == "azeotrope"]
    listed = listed.assign(value=np.log(listed.P))
    turned = listed.rename(columns={"i": "j", "j": "i", "ln_psat1": "ln_psat2", "ln_psat2": "ln_psat1"})
    turned = turned.rename(columns={"root_K1": "root_K2", "root_K2": "root_K1"}).assign(x1=1 - listed.x1)
    found += pd.concat([listed[listed.i < listed.j], turned[listed.i > listed.j]]).to_dict("records")
    return pd.DataFrame(found, columns=["i", "j", "source", "x1", *_VAPOR]).drop_duplicates()


def agreed_azeotropes(data: Dataset) -> pd.DataFrame:
    """The vapor's ``x1`` at ``T``, with ln p as ``value``, where most of at least two sources agree."""
    found = []
    for (i, j), left in reported_azeotropes(data).groupby(["i", "j"]):
        while len(left):
            over_raoult = left.value - left.x1.mean() * left.ln_psat1 - (1 - left.x1.mean()) * left.ln_psat2
            apart = [np.abs(np.subtract.outer(*[own.to_numpy()] * 2)) for own in (left["T"], left.x1, over_raoult)]
            is_near = apart[0] < _SAME_T
            agrees = is_near & (apart[1] < _SAME_X) & (apart[2] < _SAME_LN_P)
            centre = agrees.sum(axis=1).argmax()
            chosen = left[agrees[centre]]
            if chosen.source.nunique() >= 2 and len(chosen) > is_near[centre].sum() / 2:
                found.append({"i": i, "j": j, "sources": chosen.source.nunique(), **chosen[["x1", *_VAPOR]].mean()})
            left = left[~is_near[centre]]
    return pd.DataFrame(found, columns=["i", "j", "sources", "x1", *_VAPOR]).astype({"i": int, "j": int, "T": float})


def critical_temperatures(data: Dataset) -> pd.DataFrame:
    """``T`` of each binodal that was measured until its branches met. ``side`` is 1 for an upper one, and −1 else."""
    edges = data.points.assign(system=data.system)[data["kind"] == Kind.LLE]
    at, past = (beyond_critical_points(edges, (step,)) for step in (0.0, 1.0))
    i, j = data.systems[at.system].T
    return pd.DataFrame({"i": i, "j": j, "T": at["T"], "side": np.sign(past["T"] - at["T"])})
