"""Help for BioSTEAM's solver of columns and extractors, which acts only under a property package of ours.

With any model, that solver ends at a wrong profile without a word for four reasons. Its residuals leave out the
equilibrium of the top stage. Its first guess turns a total condenser into one that vents 0.1 % of its flow. It
miscounts the enthalpy of locked chemicals. And it takes an iteration that stalls for one that has converged.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from math import inf
from typing import Any

import numpy as np
from biosteam import MultiStageEquilibrium
from thermosteam.equilibrium import BubblePoint

from mcm_unifac_plugin.adapters.biosteam.placement import placement_of
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.errors import MCMError, warn

# The largest residual of a converged column, as a share of its feed; and the largest that goes without a warning.
_CONVERGED, _ACCEPTABLE = 1e-6, 2e-5
# BioSTEAM's own algorithms, in the order that cured most columns in trials: the name, the most iterations, and whether
# it goes on from the profile before it.
_FURTHER_TRIES = (
    ("inside out", 30, True),
    ("phenomena", 15, True),
    ("inside out", 30, True),
    ("phenomena", 30, False),
    ("inside out", 40, True),
    ("sequential modular", 40, False),
    ("inside out", 40, True),
    ("simultaneous correction", 100, True),
    ("sequential modular", 200, True),
    ("simultaneous correction", 100, True),
)
# BioSTEAM's factor on a residual of equilibrium.
_WEIGHT = 0.1
# How its algorithms fail on a profile that has run away.
_RUNAWAYS = (ArithmeticError, RuntimeError, ValueError)


def _is_helped(column: Any) -> bool:
    placement = placement_of(column.thermo)
    return bool(placement and placement.helps_columns)


def _has_residuals(column: Any) -> bool:
    """BioSTEAM's residuals assume our model and one liquid. Without them, a failed column cannot be recognised here."""
    return _is_helped(column) and "K" not in column.partition_data and not column._vlle


def _with_top_stage(residuals_of: Any) -> Any:
    """A row of `profile` holds a stage's vapor flows, its T and its liquid flows."""

    @wraps(residuals_of)
    def residuals(column: Any, profile: Floats) -> Floats:
        found: Floats = residuals_of(column, profile)
        if not _has_residuals(column):
            return found
        top, count = column.stages[0], column._N_chemicals
        vapor, T, liquid = profile[0, :count], profile[0, count], profile[0, -count:]
        if top.B == 0 and column._has_vle and liquid.any():
            # A total condenser has no vapor, and its liquid is at the bubble point.
            bubble_P, _ = BubblePoint(thermo=column._eq_thermo).solve_Py(liquid, T)
            found[0, -count:] = _WEIGHT * ((bubble_P / top.P - 1) * liquid - vapor)
        else:
            found[0, -count:] = top._equilibrium_residuals_vectorized(profile[0])
        return found

    return residuals


def _keeping_ratios(first_guess: Any) -> Any:
    @wraps(first_guess)
    def guess(column: Any) -> Floats:
        specified = [(stage, stage.B) for stage in column.stages if stage.specified_variable == "B"]
        profile: Floats = first_guess(column)
        for stage, ratio in specified if _is_helped(column) else ():
            stage.B = ratio
        return profile

    return guess


def _enthalpy_left_out(column: Any, stream: Any) -> float:
    """What a stream's enthalpy has beyond the part that the running algorithm counts for itself."""
    state = stream.phase, stream.T, stream.P
    counted = column._eq_thermo.mixture.H(state[0], stream.mol[column._eq_index], *state[1:])
    if getattr(column, "_counts_locked", False):
        counted += column._noneq_thermo.mixture.H(state[0], stream.mol[column._noneq_index], *state[1:])
    return float(stream.H - counted)


def _with_locked_chemicals(update: Any) -> Any:
    """The enthalpy that locked chemicals carry between stages enters each balance as a heat."""

    @wraps(update)
    def update_heats(column: Any) -> None:
        if not (_has_residuals(column) and column._has_vle and (column._iV.any() or column._iL.any())):
            update(column)
            return
        leaving = [[_enthalpy_left_out(column, stream) for stream in own.outs] for own in column.partitions]
        up, down = np.transpose(leaving)
        heats = column.feed_enthalpies - up - down
        heats[:-1] += (up * (1 - column._top_split))[1:]
        heats[1:] += (down * (1 - column._bottom_split))[:-1]
        if column.stage_reactions:
            heats -= column.conversion @ column._Hf_eq
        column._feed_and_invariable_enthalpies = heats

    return update_heats


def _counting_locked(inside_out: Any) -> Any:
    """Of BioSTEAM's algorithms, this one alone has the locked chemicals in its own balances."""

    @wraps(inside_out)
    def step(column: Any) -> Floats:
        column._counts_locked = True
        try:
            profile: Floats = inside_out(column)
        finally:
            column._counts_locked = False
        return profile

    return step


def _miss(column: Any) -> float:
    with suppress(*_RUNAWAYS):
        largest = np.abs(column._residuals(column._get_point())).max() / column._bulk_feed
        return float(np.nan_to_num(largest, nan=inf))
    return inf


@contextmanager
def _with_settings(column: Any, **settings: Any) -> Iterator[None]:
    before = {name: getattr(column, name) for name in settings}
    vars(column).update(settings)
    try:
        yield
    finally:
        vars(column).update(before)


def _try(run: Any, column: Any) -> tuple[float, Floats]:
    """Run the solver once. Returns the largest residual and the profile, also if the run ended in an error."""
    try:
        run(column)
    except MCMError:
        raise
    except _RUNAWAYS:
        if not hasattr(column, "_iteration_record"):
            raise
    return _miss(column), column._get_point()


def _until_converged(run: Any) -> Any:
    @wraps(run)
    def run_on(column: Any) -> None:
        # With reactions, each run starts again from no conversion.
        if not _has_residuals(column) or column.stage_reactions or all(feed.isempty() for feed in column.ins):
            run(column)
            return
        miss, profile = _try(run, column)
        for algorithm, iterations, goes_on in _FURTHER_TRIES:
            if miss < _CONVERGED:
                break
            with _with_settings(
                column, algorithms=(algorithm,), methods=[column.default_methods[algorithm]], maxiter=iterations,
                use_cache=goes_on, max_attempts=1, early_termination=False,
            ):  # fmt: skip
                miss, profile = min((miss, profile), _try(run, column), key=lambda found: found[0])
        column._set_point(profile)
        if miss > _ACCEPTABLE:
            warn(f"{column.ID or 'A column'} has not converged. mcm.check_flowsheet shows by how much.")

    return run_on


@cache
def help_columns() -> None:
    """Put these into BioSTEAM, once in a process."""
    MultiStageEquilibrium._residuals = _with_top_stage(MultiStageEquilibrium._residuals)
    MultiStageEquilibrium.hot_start = _keeping_ratios(MultiStageEquilibrium.hot_start)
    update = MultiStageEquilibrium.update_invariable_enthalpies
    MultiStageEquilibrium.update_invariable_enthalpies = _with_locked_chemicals(update)
    MultiStageEquilibrium._run_inside_out = _counting_locked(MultiStageEquilibrium._run_inside_out)
    MultiStageEquilibrium._run = _until_converged(MultiStageEquilibrium._run)
