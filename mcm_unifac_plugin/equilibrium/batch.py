"""Flashing arrays of states into a DataFrame."""

from collections.abc import Mapping
from math import nan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mcm_unifac_plugin.activity.mixture import Mixture
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.equilibrium import flash_kernels
from mcm_unifac_plugin.equilibrium.fast_path import NO_GRID, NO_HENRY, SETTLED, FastPath, flash_seconds
from mcm_unifac_plugin.equilibrium.neglected_physics import component_names
from mcm_unifac_plugin.errors import FlashError, InputError
from mcm_unifac_plugin.gases.registry import ideal_gas
from mcm_unifac_plugin.inputs import checked_fractions, checked_positive, numbers
from mcm_unifac_plugin.jit import in_threads
from mcm_unifac_plugin.numerics.interface import PhaseModel, Solver

_USUAL_LIQUIDS, _MOST_CORRECTIONS = 2, 5


def _checked(zs: ArrayLike, specs: Mapping[str, ArrayLike], N: int) -> tuple[Floats, dict[str, Floats]]:
    if len(specs) != 2:
        raise InputError(f"A flash needs two specifications, such as T and P, but got {', '.join(specs) or 'none'}.")
    feeds = checked_fractions(zs, N, "zs")
    units = {"T": "K", "P": "Pa"}
    arrays = {
        name: checked_positive(value, name, units[name]) if name in units else numbers(value, name)
        for name, value in specs.items()
    }
    if "VF" in arrays and not ((arrays["VF"] >= 0) & (arrays["VF"] <= 1)).all():
        raise InputError("VF must be between 0 and 1.")
    shapes = [feeds.shape[:-1], *(array.shape for array in arrays.values())]
    try:
        (count,) = np.broadcast_shapes(*shapes, (1,))
    except ValueError:
        raise InputError(f"zs must have the shape (n, {N}) and {' and '.join(specs)} the shape (n,).") from None
    return np.array(np.broadcast_to(feeds, (count, N)), order="C"), {
        name: np.broadcast_to(array, count) for name, array in arrays.items()
    }


def _in_kernels(path: FastPath, grid: Floats, zs: Floats, pure: Floats, states: Floats) -> tuple[Floats, Floats]:
    phases = np.empty((len(zs), _USUAL_LIQUIDS + 1, zs.shape[1] + 1))
    results = np.empty((len(zs), 4))

    flash_states = path.batch.for_states(len(zs))

    def flash_share(start: int, stop: int) -> None:
        at = slice(start, stop)
        flash_states(path.is_gas, path.henry, grid, zs[at], pure[at], states[at], phases[at], results[at])

    in_threads(flash_share, len(zs), smallest_share=100)
    return results, phases


def _compiled(path: FastPath, zs: Floats, specs: Mapping[str, Floats], is_rough: bool) -> tuple[Floats, Floats]:
    """Rows of status, T, P and the number of liquids, and the phases as the kernel gives them."""
    states = np.column_stack([specs.get(name, np.full(len(zs), nan)) for name in ("T", "P", "VF")])
    if "T" in specs:
        return _in_kernels(path, NO_GRID, zs, path.pure.rows(specs["T"]), states)
    offsets, used = np.zeros((2, len(zs), path.pure.width))
    waiting = np.arange(len(zs))
    results, phases = _in_kernels(path, path.pure.grid, zs, used, states)
    if is_rough:
        return results, phases
    # The grid only approximates the vapor pressures, so each state is corrected at the T that it found.
    for _ in range(_MOST_CORRECTIONS):
        miss = path.pure.rows(results[waiting, 1]) - used
        is_off = ~(np.abs(miss).max(axis=1, initial=0.0) < SETTLED) & (results[waiting, 0] == 0)
        if not len(waiting := waiting[is_off]):
            break
        offsets[waiting] += miss[is_off]
        used = offsets[waiting]
        results[waiting], phases[waiting] = _in_kernels(path, path.pure.grid, zs[waiting], used, states[waiting])
    results[waiting, 0] = flash_kernels.NOT_CONVERGED
    return results, phases


def _densest_first(flasher: Any, T: Floats, liquids: Floats, counts: Ints) -> None:
    several = np.flatnonzero(counts > 1)
    if not len(several):
        return
    nodes = np.linspace(T[several].min(), T[several].max(), 12)
    volumes = [[entry.T_dependent_property(t) or nan for t in nodes] for entry in flasher.correlations.VolumeLiquids]
    molar_volumes = np.column_stack([np.interp(T[several], nodes, column) for column in volumes])
    xs = liquids[several, :, :-1]
    masses = np.array(flasher.constants.MWs, dtype=float)
    with np.errstate(invalid="ignore"):
        keys = (
            xs @ masses
            if np.isnan(molar_volumes).any()
            else -(xs @ masses) / np.einsum("sln,sn->sl", xs, molar_volumes)
        )
    keys[np.arange(liquids.shape[1]) >= counts[several, None]] = np.inf
    liquids[several] = np.take_along_axis(liquids[several], np.argsort(keys, axis=1)[..., None], axis=1)


def _warn_of_solids(flasher: Any, results: Floats, phases: Floats) -> None:
    """For each component, on the liquid that is furthest past its ideal solubility."""
    physics = flasher.neglected_physics
    cold = np.flatnonzero((results[:, 1] < physics.highest_Tm) & (results[:, 3] > 0))
    if not len(cold):
        return
    T, xs = results[cold, 1], phases[cold, 1, :-1]
    for place, solid in physics.solids.items():
        worst = (xs[:, place] * np.exp(-solid.ln_activity(T))).argmax()
        physics.warn_of_liquids(T[worst], [flasher.liquids[0].to_TP_zs(T[worst], 1e5, xs[worst].tolist())])


def _warn_of_condensing_gases(flasher: Any, results: Floats, phases: Floats) -> None:
    """Check each gas in one state only: that in which its partial pressure is highest against its vapor pressure."""
    physics = flasher.neglected_physics
    T, partial_pressures = results[:, 1], phases[:, 0, :-1] * results[:, 2:3]
    has_vapor = (results[:, 0] == 0) & ~np.isnan(phases[:, 0, -1])
    for place in physics.condensable:
        Tc = flasher.constants.Tcs[place]
        # Wilson's estimate, ln(Psat / Pc) = 5.37 (1 + ω) (1 − Tc / T), is good enough to pick the state.
        slope = 5.37 * (1 + (flasher.constants.omegas[place] or 0.0))
        cold = np.flatnonzero(has_vapor & (Tc > T))
        if len(cold):
            worst = cold[(partial_pressures[cold, place] * np.exp(slope * Tc / T[cold])).argmax()]
            physics.warn_if_gas_condenses(T[worst], partial_pressures[worst])


def _solve(
    flasher: Any, feeds: Floats, specs: Mapping[str, Floats], errors: str, is_rough: bool = False
) -> tuple[Floats, Floats, dict[int, str]]:
    (count, N), path, messages = feeds.shape, flasher.fast_path, {}
    if path is not None and path.is_plain and specs.keys() <= {"T", "P", "VF"}:
        results, phases = _compiled(path, feeds, specs, is_rough)
    else:
        results = np.ones((count, 4))
        phases = np.zeros((count, _USUAL_LIQUIDS + 1, N + 1))
    for k in np.flatnonzero((results[:, 0] > 0) | (results[:, 3] > _USUAL_LIQUIDS)).tolist():
        try:
            state = flasher.flash(zs=feeds[k], **{name: values[k] for name, values in specs.items()})
        except FlashError as error:
            if errors == "raise":
                raise FlashError(f"State {k}: {error} Pass errors='report' to go on past such states.") from error
            messages[k] = str(error)
            results[k] = (1, nan, nan, 0)
            phases[k] = nan
            continue
        if state.liquid_count >= phases.shape[1]:
            phases = np.pad(phases, ((0, 0), (0, state.liquid_count + 1 - phases.shape[1]), (0, 0)))
        results[k], phases[k, 0] = (0, state.T, state.P, state.liquid_count), nan
        phases[k, 1 - state.gas_count : state.liquid_count + 1] = np.column_stack(
            [[phase.zs for phase in state.phases], state.betas]
        )
    solved = results[:, 0] == 0
    if solved.any():
        for extreme in (np.min, np.max):
            flasher.neglected_physics.warn(extreme(results[solved, 1]), extreme(results[solved, 2]), feeds.max(axis=0))
        flasher.neglected_physics.warn_if_not_dilute(
            phases[at, row, :-1].max(axis=0, initial=0.0)
            for row in range(1, phases.shape[1])
            for at in [results[:, 3] >= row]
        )
        _warn_of_solids(flasher, results, phases)
        if flasher.neglected_physics.condensable:
            _warn_of_condensing_gases(flasher, results, phases)
    return results, phases, messages


class BubblePoints(NamedTuple):
    """`liquids` is (n, most liquids, N), of which the first `liquid_counts` of each state are there."""

    T: Floats
    P: Floats
    ys: Floats
    liquid_counts: Ints
    liquids: Floats


def bubble_points(
    flasher: Any, xs: Floats, spec: Mapping[str, Floats | float], errors: str = "raise", is_rough: bool = False
) -> BubblePoints:
    """Of valid compositions, at a given T or P. With "report", a state without an answer is NaN.

    Rough results take their vapor pressures from a grid in T, which is far faster for many components.
    """
    specs = {name: np.full(len(xs), value) for name, value in {**spec, "VF": 0.0}.items()}
    results, phases, _ = _solve(flasher, np.array(xs, order="C"), specs, errors, is_rough)
    return BubblePoints(
        results[:, 1], results[:, 2], phases[:, 0, :-1], results[:, 3].astype(np.int64), phases[:, 1:, :-1]
    )


def split_liquids(liquid: Mixture | PhaseModel, T: float, zs: Floats) -> tuple[Ints, Floats]:
    """The number of liquids and their compositions, (n, N, N), where no vapor can form. No liquid means a failure."""
    model = liquid.model if isinstance(liquid, Mixture) else liquid
    count, N = zs.shape
    phases = np.empty((count, N + 1, N + 1))
    results = np.empty((count, 4))
    states = np.tile([T, 1.0, nan], (count, 1))
    solver = Solver(flash_kernels.flash_states, [model, ideal_gas(N)], flash_seconds(model))
    involatile = np.full(zs.shape, -100.0)
    solver.for_states(count)(
        np.zeros(N, dtype=bool), NO_HENRY, NO_GRID, np.array(zs, order="C"), involatile, states, phases, results
    )
    return np.where(results[:, 0], 0, results[:, 3]).astype(np.int64), phases[:, 1:, :-1]


def flash_batch(flasher: Any, zs: ArrayLike, given: Mapping[str, ArrayLike], errors: str) -> pd.DataFrame:
    if errors not in ("raise", "report"):
        raise InputError(f"errors must be 'raise' or 'report', not {errors!r}.")
    results, phases, messages = _solve(flasher, *_checked(zs, given, flasher.N), errors)
    _densest_first(flasher, results[:, 1], phases[:, 1:], results[:, 3].astype(np.int64))
    frame = _frame(component_names(flasher.constants), results, phases)
    return frame.assign(error=pd.Series(messages, dtype=object)) if errors == "report" else frame


def with_mass_fractions(frame: pd.DataFrame, constants: Any) -> pd.DataFrame:
    names, added = component_names(constants), {}
    for phase in ("y", *(f"x{column[1:]}" for column in frame if column[0] == "L")):
        masses = frame[[f"{phase}_{name}" for name in names]].to_numpy() * constants.MWs
        for name, values in zip(names, masses.T / masses.sum(axis=1), strict=True):
            added[f"w{phase.removeprefix('x')}_{name}"] = values
    return frame.assign(**added)


def _frame(names: list[str], results: Floats, phases: Floats) -> pd.DataFrame:
    has_gas = ~np.isnan(phases[:, 0, -1])
    counts = results[:, 3].astype(int)
    absent = np.where(results[:, 0], nan, 0.0)
    labels = np.array([["V" * gas + "L" * n for n in range(phases.shape[1])] for gas in (0, 1)], dtype=object)
    columns = {"T": results[:, 1], "P": results[:, 2], "phases": labels[has_gas.astype(int), counts]}
    for row in range(phases.shape[1]):
        there = counts >= row if row else has_gas
        columns[f"L{row}" if row else "VF"] = np.where(there, phases[:, row, -1], absent)
        for index, name in enumerate(names):
            columns[f"x{row}_{name}" if row else f"y_{name}"] = np.where(there, phases[:, row, index], nan)
    return pd.DataFrame(columns)
