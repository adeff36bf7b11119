"""Whether an equilibrium stage of a flowsheet, as its program left it, agrees with our flash and is balanced."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import permutations
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.equilibrium.flasher import Flasher
from mcm_unifac_plugin.errors import InputError, MCMError

# What a stage may be off by: in K, in mole fractions, as a share of what its unit is fed, and in J/mol of its flow.
_T_TOLERANCE, _FRACTION_TOLERANCE, _MASS_TOLERANCE, _HEAT_TOLERANCE = 0.05, 5e-4, 1e-4, 10.0
# A phase with less than this share of the stage's flow is taken as absent.
_TRACE = 1e-6
_MOST_NAMED = 3
_COLUMNS = ["unit", "stage", "T", "T_error", "fraction_error", "mass_error", "heat_error", "problem"]


@dataclass
class Stage:
    """The phases that leave a stage, as amounts of the components of `flasher`.

    Attributes
    ----------
    flasher
        None if no equilibrium of the stage can be judged, and only its balances are.
    is_saturated
        Whether a single phase should be at its bubble or dew point, as in a total condenser.
    lumps_liquids
        Whether its one liquid stands for any two that form.
    mass_error, heat_error
        The largest imbalance of a component as a share of the unit's feed, and that of enthalpy in J/mol.
    """

    unit: str
    name: str
    T: float
    P: float = nan
    flasher: Flasher | None = None
    vapor: Floats | None = None
    liquids: Sequence[Floats] = ()
    is_saturated: bool = False
    lumps_liquids: bool = False
    mass_error: float = nan
    heat_error: float = nan
    problems: list[str] = field(default_factory=list)


def _distance(first: Sequence[Any], second: Sequence[Any]) -> float:
    """The largest difference of mole fractions between two lists of phases, in the order that fits best."""
    return min(float(np.abs(np.subtract(first, order)).max()) for order in permutations(second))


def _against_our_flash(stage: Stage, flasher: Flasher) -> tuple[float, float, list[str]]:
    """The errors in T and in mole fractions, and what is wrong with the number of phases.

    A boiling stage is flashed at its vapor fraction, since a flash at T would magnify any error near an azeotrope.
    """
    amounts = [phase for phase in (stage.vapor, *stage.liquids) if phase is not None]
    total = np.sum(amounts, axis=0)
    liquids = [phase / phase.sum() for phase in stage.liquids if phase.sum() > _TRACE * total.sum()]
    VF = 0.0 if stage.vapor is None else stage.vapor.sum() / total.sum()
    boils = stage.is_saturated or (bool(liquids) and VF > _TRACE)
    zs = total / total.sum()
    state = flasher.flash(zs, P=stage.P, VF=min(VF, 1.0)) if boils else flasher.flash(zs, T=stage.T, P=stage.P)
    if not boils and (state.VF > _TRACE if liquids else state.VF < 1 - _TRACE):
        state = flasher.flash(zs, P=stage.P, VF=0.0 if liquids else 1.0)
    # An uncertain heat of mixing is judged here, at the stage's own temperature and composition.
    for liquid in state.liquids:
        liquid.warn_of_enthalpy()
    ours = [
        liquid.zs for liquid, share in zip(state.liquids, state.liquids_betas or (), strict=False) if share > _TRACE
    ]
    if stage.lumps_liquids and len(ours) > len(liquids) == 1:
        ours = [state.liquid_bulk.zs]
    T_error = stage.T - state.T
    if not liquids or not ours:
        return T_error, 0.0, []
    if len(ours) != len(liquids):
        problem = "its liquid would split in two" if len(ours) > len(liquids) else "its two liquids would mix"
        return T_error, nan, [problem]
    error = _distance(liquids, ours)
    if stage.vapor is not None and VF > _TRACE:
        error = max(error, _distance([stage.vapor / stage.vapor.sum()], [state.gas.zs]))
    return T_error, error, []


def _judged(stage: Stage) -> list[Any]:
    T_error = fraction_error = nan
    problems = list(stage.problems)
    if stage.flasher is not None:
        try:
            T_error, fraction_error, found = _against_our_flash(stage, stage.flasher)
            problems += found
        except MCMError as error:
            problems.append(f"our flash finds no such state ({error})")
    for error_found, tolerance, text in (
        (T_error, _T_TOLERANCE, "T is off by {:.2f} K"),
        (fraction_error, _FRACTION_TOLERANCE, "a mole fraction is off by {:.2g}"),
        (stage.mass_error, _MASS_TOLERANCE, "a mass balance misses {:.2%} of the feed"),
        (stage.heat_error, _HEAT_TOLERANCE, "the energy balance misses {:.0f} J/mol"),
    ):
        if abs(error_found) > tolerance:
            problems.append(text.format(abs(error_found)))
    errors = [T_error, fraction_error, stage.mass_error, stage.heat_error]
    return [stage.unit, stage.name, stage.T, *errors, ", and ".join(problems)]


def judge_stages(stages: Iterable[Stage]) -> pd.DataFrame:
    report = pd.DataFrame([_judged(stage) for stage in stages], columns=_COLUMNS)
    if report.empty:
        raise InputError(
            "There is no equilibrium stage to check. Simulate the flowsheet first, with a property package from "
            "biosteam_thermo or idaes_properties. Shortcut columns and fixed splits have no stages."
        )
    return report


def summary_of_problems(report: pd.DataFrame) -> str:
    """Empty if there is none."""
    wrong = report[report.problem != ""]
    if wrong.empty:
        return ""
    severity = wrong.fraction_error.mask(wrong.problem.str.contains("liquid"), 1.0).fillna(0.0)
    worst = wrong.loc[severity.sort_values(ascending=False, kind="stable").index]
    named = [f"{row.unit}, {row.stage}: {row.problem}." for row in worst.head(_MOST_NAMED).itertuples()]
    return (
        f"{len(wrong)} of {len(report)} stages are not at equilibrium or not balanced, so do not use this result. "
        f"{' '.join(named)} mcm.check_flowsheet with errors='report' lists every stage."
    )
