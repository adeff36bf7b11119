"""What a table predicts for each point of a dataset."""

import numpy as np
import pandas as pd
from scipy.special import logit

from mcm_unifac_plugin.activity.mixture import mixture_if_covered
from mcm_unifac_plugin.activity.uncertainty import ln_gamma_std
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.data.reduction import SMALLEST_FRACTION
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.evaluation.equilibrium_std import equilibrium_std
from mcm_unifac_plugin.gases.dimers import ln_fugacity_coefficients, vapor_over
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.base import Table


def measured_values(data: Dataset) -> Floats:
    """Each point's value; for LLE, ln(x1 / x2) of the edge."""
    return np.where(data["kind"] == Kind.LLE, logit(data["x1"]), data["value"])


def predicted_values(table: Table, data: Dataset) -> Floats:
    """The table's value for each point; NaN for systems that it does not cover."""
    T = data["T"]
    x1 = data["x1"]
    kind = data["kind"]
    measured = measured_values(data)
    ln_gamma = np.full((len(data), 2), np.nan)
    hE = np.full(len(data), np.nan)
    edge = np.full(len(data), np.nan)
    xs = np.column_stack([x1, 1 - x1])
    for system, at in data.points.groupby(data.system).indices.items():
        mixture = mixture_if_covered([data.components[index] for index in data.systems[system]], table)
        if mixture is None:
            continue
        ln_gamma[at], hE[at] = mixture.evaluate(T[at], xs[at])
        if len(at := at[kind[at] == Kind.LLE]):
            # With no gap, the distance is taken to x = 0.5.
            edges = np.nan_to_num(gap_edges(mixture, T[at]))
            edge[at] = edges[np.arange(len(at)), np.abs(edges - measured[at, None]).argmin(axis=1)]
    ln_psats = data.points[["ln_psat1", "ln_psat2"]].to_numpy()
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        P, _ = vapor_over(xs * np.exp(ln_gamma + ln_psats), data.points[["root_K1", "root_K2"]].to_numpy())
        ln_p = np.log(P)
    own_gamma = ln_gamma[np.arange(len(data)), data["which"]]
    return np.choose(kind, [own_gamma, ln_p, own_gamma, hE, edge])


def predicted_std(table: Table, data: Dataset) -> Floats:
    """The standard deviation of each ln γ∞; NaN for a table without error bars.

    An association table also gives that of ln p, hE and LLE.
    """
    std = np.full(len(data), np.nan)
    limits = np.flatnonzero(data["kind"] == Kind.GAMMA_INF)
    T, x1, which = data["T"], data["x1"], data["which"]
    for system, at in pd.Series(limits).groupby(data.system[limits]) if table.has_error_bars else ():
        substances = [data.components[index] for index in data.systems[system]]
        if mixture := mixture_if_covered(substances, table):
            both = ln_gamma_std(substances, table, mixture, T[at], np.column_stack([x1[at], 1 - x1[at]]))
            std[at] = both[np.arange(len(at)), which[at]]
    if isinstance(table, AssociationTable) and table.has_error_bars:
        at = np.flatnonzero(np.isin(data["kind"], [Kind.PRESSURE, Kind.HE, Kind.LLE]))
        std[at] = equilibrium_std(table, data, at)
    return std


def ternary_errors(table: Table, data: Dataset) -> pd.DataFrame:
    """Each covered ternary system's mean absolute error in ln p and in ln γ."""
    errors = {}
    for members, rows in data.ternary.groupby(["i", "j", "k"]) if len(data.ternary) else ():
        mixture = mixture_if_covered([data.components[index] for index in members], table)
        if mixture is None:
            continue
        xs = np.column_stack([rows.x1, rows.x2, np.maximum(1 - rows.x1 - rows.x2, 0)])
        ys = np.column_stack([rows.y1, rows.y2, 1 - rows.y1 - rows.y2])
        ln_gamma, _ = mixture.evaluate(rows["T"].to_numpy(copy=True), xs)
        fugacities = xs * np.exp(ln_gamma + rows[["ln_psat1", "ln_psat2", "ln_psat3"]].to_numpy())
        roots = rows[["root_K1", "root_K2", "root_K3"]].to_numpy()
        P = rows[["P"]].to_numpy()
        measured = ys * P * np.exp(ln_fugacity_coefficients(ys, roots * np.sqrt(P)))
        usable = (xs > SMALLEST_FRACTION) & (ys > SMALLEST_FRACTION)
        by_gamma = np.abs(np.log(fugacities[usable] / measured[usable])).mean() if usable.any() else np.nan
        errors[members] = (np.abs(np.log(vapor_over(fugacities, roots)[0] / P[:, 0])).mean(), by_gamma)
    return pd.DataFrame(list(errors.values()), index=list(errors), columns=["ln_p", "ln_gamma_vle"], dtype=float)
