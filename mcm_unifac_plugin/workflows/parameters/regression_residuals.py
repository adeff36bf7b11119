"""How far regressed parameters are from each measurement, in the quantities that a lab measures."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_of
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.equilibrium.batch import bubble_points, split_liquids
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.fitting.points import Points, Role
from mcm_unifac_plugin.fitting.residuals import MEASURED
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.workflows.flashing.building import build_flasher

SATURATED = "x1 of a saturated liquid"
UNITS = {"T": "K", "P": "Pa", "hE": "J/mol"}
# Dilute solutions are searched in steps of this in ln x, from the measured solubility outwards.
_LN_X_STEPS = np.linspace(-8.0, 8.0, 321)


def _of_bubbles(flasher: Any, points: Points, xs: Floats) -> Iterator[tuple[str, Floats, Floats]]:
    """By the flash itself. y is at the measured pressure, unless the set is an isotherm."""
    P = np.exp(points.value)
    at_T, at_P = (bubble_points(flasher, xs, spec, "report") for spec in ({"T": points.T}, {"P": P}))
    yield "T", points.T, at_P.T
    yield "P", P, at_T.P
    ys = at_T.ys if np.ptp(points.T) < 0.5 else at_P.ys
    for place in range(xs.shape[1] - 1):
        yield f"y{place + 1}", points.of_components[:, MEASURED, place], ys[:, place]


def _solubilities(mixture: Mixture, points: Points, xs: Floats, solute: int) -> Floats:
    """The solute's lowest mole fraction that has the solid's activity, in each point's solvent."""
    found = np.full(len(points), np.nan)
    for at, (T, x, ln_gamma) in enumerate(zip(points.T, xs, points.of_components[:, MEASURED, solute], strict=True)):
        trials = expit(logit(x[solute]) + _LN_X_STEPS)
        liquids = np.outer((1 - trials) / (1 - x[solute]), x)
        liquids[:, solute] = trials
        excess = (
            mixture.evaluate(np.full(len(trials), T), liquids)[0][:, solute] + np.log(trials / x[solute]) - ln_gamma
        )
        if first := int((excess > 0).argmax()):
            found[at] = np.exp(np.interp(0.0, excess[first - 1 : first + 1], np.log(trials[first - 1 : first + 1])))
    return found


def _tie_line_ends(mixture: Mixture, points: Points) -> Floats:
    """The liquids that the middle of each tie line splits into, in the order of the measured ones."""
    found = points.xs.mean(axis=1, keepdims=True).repeat(2, axis=1)
    for at, (T, measured) in enumerate(zip(points.T, points.xs, strict=True)):
        counts, liquids = split_liquids(mixture, T, found[at, :1] / found[at, 0].sum())
        if counts[0] > 1:
            found[at] = min(liquids[0, :2], liquids[0, 1::-1], key=lambda ends: np.abs(ends - measured).sum())
    return found


def _compared(substances: Sequence[Component], table: Table, points: Points) -> Iterator[tuple[str, Floats, Floats]]:
    """Each quantity of these points of one cell, as measured and as calculated."""
    mixture, role = mixture_of(substances, table), points.role[0]
    xs = points.xs[:, 0, : len(substances)]
    if role in (Role.VLE, Role.AZEOTROPE):
        yield from _of_bubbles(build_flasher(substances, table), points, xs)
    elif role in (Role.HE, Role.TERNARY_HE):
        yield "hE", points.value, mixture.evaluate(points.T, xs)[1]
    elif role in (Role.LLE, Role.SOLUBILITY):
        edges = gap_edges(mixture, points.T)
        nearest = np.nan_to_num(np.abs(edges - logit(xs[:, :1]))).argmin(axis=1)
        yield SATURATED, xs[:, 0], expit(edges[np.arange(len(xs)), nearest])
    elif role == Role.TIE_LINE:
        ends = _tie_line_ends(mixture, points)
        for liquid, place in np.ndindex(2, 3):
            yield "x of a tie line", points.xs[:, liquid, place], ends[:, liquid, place]
    elif role in (Role.GAMMA_INF, Role.HENRY, Role.SOLID):
        for place, measured in enumerate(points.of_components[:, MEASURED, : len(substances)].T):
            if np.isnan(measured).all():
                continue
            if role == Role.SOLID:
                ln_x = np.where(np.isnan(measured), np.nan, np.log(xs[:, place]))
                yield f"ln x{place + 1} of the solid", ln_x, np.log(_solubilities(mixture, points, xs, place))
            else:
                yield f"ln γ{place + 1}∞", measured, mixture.evaluate(points.T, xs)[0][:, place]


def residual_frame(components: Sequence[Component], table: Table, points: Points) -> pd.DataFrame:
    frames = [pd.DataFrame(columns=["system", "quantity", "T", "P", "x1", "measured", "calculated"])]
    for cell in np.unique(points.cell):
        own = points.take(points.cell == cell)
        substances = [components[place] for place in own.members[0] if place >= 0]
        P = np.exp(own.value) if own.role[0] in (Role.VLE, Role.AZEOTROPE) else np.nan
        state = {"T": own.T, "P": P, "x1": own.xs[:, 0, 0]}
        for quantity, measured, calculated in _compared(substances, table, own):
            names = {"system": " + ".join(entry.name for entry in substances), "quantity": quantity}
            frames.append(pd.DataFrame(names | state | {"measured": measured, "calculated": calculated}))
    frame = pd.concat(frames[1:] or frames, ignore_index=True).dropna(subset="measured", ignore_index=True)
    return frame.assign(error=frame.calculated - frame.measured)


def statistics_of(residuals: pd.DataFrame) -> pd.DataFrame:
    """The mean and the largest absolute error of each system and quantity, and the points that have no solution."""
    errors = residuals.error.abs().groupby([residuals.system, residuals.quantity], sort=False)
    frame = errors.agg(points="size", mean="mean", largest="max", unsolved=lambda own: own.isna().sum()).reset_index()
    frame.insert(2, "unit", frame.quantity.map(UNITS).fillna(""))
    return frame
