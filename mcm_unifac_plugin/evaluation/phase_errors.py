"""A table's errors on tie lines, ternary hE and pressures, CpE, azeotropes, miscibility and solubilities in water."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_if_covered
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.equilibrium.batch import split_liquids
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.gases.dimers import vapor_over
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import load_table

_X1 = expit(np.linspace(-7, 7, 281))
_REFERENCES = ("mod-unifac-1.0", "mod-unifac-2.0")
# In ln p. A set of ternary VLE that both references miss by more is probably misreported.
_FARTHEST_SET = 0.15


def _ternary(rows: pd.DataFrame, suffix: str = "") -> Floats:
    x1, x2 = rows[f"x1{suffix}"], rows[f"x2{suffix}"]
    return np.column_stack([x1, x2, 1 - x1 - x2]).clip(0)


def _tie_lines(mixture: Mixture, rows: pd.DataFrame) -> Floats:
    """The mean |Δx| of the split of each line's middle. With no split, both liquids are the feed."""
    errors = []
    for T, own in rows.dropna(subset=["x1_other", "x2_other"]).groupby("T"):
        measured = np.stack([_ternary(own), _ternary(own, "_other")], axis=1)
        feeds = measured.sum(axis=1) / measured.sum(axis=(1, 2))[:, None]
        counts, liquids = split_liquids(mixture, T, feeds)
        found = np.where((counts > 1)[:, None, None], liquids[:, :2], feeds[:, None])
        errors += np.minimum(*(np.abs(ends - measured).mean(axis=(1, 2)) for ends in (found, found[:, ::-1]))).tolist()
    return np.array(errors)


def _ternary_enthalpies(mixture: Mixture, rows: pd.DataFrame) -> Floats:
    return np.abs(mixture.evaluate(rows["T"].to_numpy(), _ternary(rows))[1] - rows.value.to_numpy())


def _heat_capacities(mixture: Mixture, rows: pd.DataFrame) -> Floats:
    xs = np.column_stack([rows.x1, 1 - rows.x1])
    warmer, colder = (mixture.evaluate(rows["T"].to_numpy() + step, xs)[1] for step in (0.5, -0.5))
    return np.abs(warmer - colder - rows.value.to_numpy())


def _ternary_pressures(mixture: Mixture, rows: pd.DataFrame) -> Floats:
    xs = _ternary(rows)
    ln_gamma, _ = mixture.evaluate(rows["T"].to_numpy(), xs)
    fugacities = xs * np.exp(ln_gamma + rows[["ln_psat1", "ln_psat2", "ln_psat3"]].to_numpy())
    P, _ = vapor_over(fugacities, rows[["root_K1", "root_K2", "root_K3"]].to_numpy())
    return np.abs(np.log(P / rows.P.to_numpy()))


def _azeotropes(mixture: Mixture, rows: pd.DataFrame) -> Floats:
    """|Δx| at the measured T. One that is missed counts its distance to the nearer pure component."""
    errors, xs = [], np.column_stack([_X1, 1 - _X1])
    for row in rows.itertuples():
        ln_gamma, _ = mixture.evaluate(np.full(len(xs), row.T), xs)
        _, ys = vapor_over(
            xs * np.exp(ln_gamma + np.array([row.ln_psat1, row.ln_psat2])), np.array([row.root_K1, row.root_K2])
        )
        ln_volatility = np.log(ys[:, 0] / ys[:, 1]) - logit(_X1)
        at = np.flatnonzero(ln_volatility[:-1] * ln_volatility[1:] < 0)
        found = _X1[at] + np.diff(_X1)[at] * ln_volatility[at] / (ln_volatility[at] - ln_volatility[at + 1])
        errors.append(np.abs(found - row.x1).min() if len(found) else min(row.x1, 1 - row.x1))
    return np.array(errors)


def _miscibility(mixture: Mixture, rows: pd.DataFrame) -> Floats:
    """1 on the wrong side of mixing in all proportions."""
    return np.abs(np.isnan(gap_edges(mixture, rows["T"].to_numpy())[:, 0]) - rows.value.to_numpy())


def _solubilities(mixture: Mixture, rows: pd.DataFrame) -> Floats:
    edges = np.nan_to_num(gap_edges(mixture, rows["T"].to_numpy()))
    return np.abs(edges[:, 0] - logit(rows.x1.to_numpy()))


# The rows that each score is of, their errors, and the cap on a system's mean.
_SCORES: dict[str, tuple[str, Callable[[Mixture, pd.DataFrame], Floats], float]] = {
    "tie_lines": ("ternary_lle", _tie_lines, 1.0),
    "ternary_hE": ("ternary_he", _ternary_enthalpies, 2000.0),
    "ternary_ln_p": ("ternary_vle", _ternary_pressures, 0.5),
    "CpE": ("cpe", _heat_capacities, 50.0),
    "azeotrope_x": ("azeotrope", _azeotropes, 1.0),
    "miscibility": ("miscibility", _miscibility, 1.0),
    "solubility": ("solubility", _solubilities, 5.0),
}
SCORED_ROWS = {score: name for score, (name, _, _) in _SCORES.items()}


def _homogeneous(data: Dataset, rows: pd.DataFrame) -> pd.DataFrame:
    """Sources do not say, so an azeotrope counts as heterogeneous if it lies in a gap of both Dortmund tables."""
    keep = []
    for row in rows.itertuples():
        pair = [data.components[row.i], data.components[row.j]]
        mixtures = [mixture_if_covered(pair, load_table(name)) for name in _REFERENCES]
        gaps = [gap_edges(mixture, np.array([row.T]))[0] for mixture in mixtures if mixture]
        keep.append(not gaps or not all(low < logit(row.x1) < high for low, high in gaps))
    return rows[np.array(keep, dtype=bool)]


def _plausible_sets(data: Dataset, rows: pd.DataFrame) -> pd.DataFrame:
    kept = []
    for (*members, _), own in rows.groupby(["i", "j", "k", "source"]):
        substances = [data.components[place] for place in members]
        mixtures = [mixture_if_covered(substances, load_table(name)) for name in _REFERENCES]
        errors = [_ternary_pressures(mixture, own).mean() for mixture in mixtures if mixture]
        kept += list(own.index) if min(errors, default=0.0) < _FARTHEST_SET else []
    return rows.loc[kept]


_SCORED_PARTS = {"azeotrope": _homogeneous, "ternary_vle": _plausible_sets}


def phase_errors(table: Table, data: Dataset) -> pd.Series:
    """Each covered system's capped mean error, by ``score`` and its components ``i``, ``j`` and ``k``."""
    errors = {}
    for score, (name, compute, cap) in _SCORES.items():
        rows = data.further[data.further["property"] == name]
        rows = _SCORED_PARTS[name](data, rows) if name in _SCORED_PARTS else rows
        for members, own in rows.groupby(["i", "j", "k"]):
            mixture = mixture_if_covered([data.components[place] for place in members if place >= 0], table)
            if mixture is not None and len(found := compute(mixture, own)):
                errors[score, *members] = min(float(found.mean()), cap)
    index = pd.MultiIndex.from_tuples(list(errors), names=["score", "i", "j", "k"])
    return pd.Series(list(errors.values()), index, dtype=float)
