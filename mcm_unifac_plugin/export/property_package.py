"""All that a simulator needs beside the liquid's parameters: the vapor model, Henry's constants and vapor pressures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.activity.dissolved_gases import Gases
from mcm_unifac_plugin.activity.mixture import mixture_of
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.equilibrium.batch import bubble_points
from mcm_unifac_plugin.errors import MCMError, collected_warnings, quietly
from mcm_unifac_plugin.export import vapor_pressures
from mcm_unifac_plugin.export.content import one_line
from mcm_unifac_plugin.export.text_table import Rows
from mcm_unifac_plugin.files import frame_bytes
from mcm_unifac_plugin.fitting.boiling_targets import BOILING_T_RANGE
from mcm_unifac_plugin.gases.dimers import dimer_constants
from mcm_unifac_plugin.saturation.lookup import boiling_point
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.pair_files.listing import FOR_AN_IDEAL_GAS
from mcm_unifac_plugin.workflows.flashing.building import build_flasher
from mcm_unifac_plugin.workflows.parameters.binary_models import acids_among

FILES = DIMERS, HENRY, VAPOR_PRESSURES = ("dimers.csv", "henry.csv", "vapor_pressures.csv")
MOST_COMPONENTS = 30
# Above this pressure in Pa, the fugacity coefficient of a usual solvent's vapor is below about 0.9.
_HIGHEST_IDEAL_PRESSURE = 5e5
_ASPEN_METHODS = {"nrtl": ("NRTL", "NRTL"), "uniquac": ("UNIQUAC", "UNIQ"), "wilson": ("WILSON", "WILS")}


def _identity(entry: Component) -> dict[str, Any]:
    return {"component": entry.name, "cas": entry.cas or ""}


@dataclass(eq=False)
class PropertyPackage:
    """Its `parts` are sentences and tables for a README, and its `files` have the same tables.

    The `table` holds the exported parameters of the `solvents`. `pressures` are those that they were fitted for.
    """

    table: Table
    solvents: Sequence[Component]
    pressures: Sequence[float]
    parts: list[str | Rows] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)

    def lines(self, show: Callable[[Rows], list[str]]) -> list[str]:
        return [line for part in self.parts for line in ([part] if isinstance(part, str) else show(part))]

    def _add_table(self, name: str, rows: list[dict[str, Any]]) -> None:
        self.parts.append(rows)
        self.files[name] = frame_bytes(pd.DataFrame(rows))

    def add_vapor_model(self, is_for_aspen: bool) -> None:
        acids = [] if self.table.gas else acids_among(self.solvents)
        is_dense = max(self.pressures) > _HIGHEST_IDEAL_PRESSURE
        if acids:
            vapor, suffix = "one with dimers, such as Hayden-O'Connell or Nothnagel", "-HOC"
        elif is_dense:
            vapor, suffix = "a cubic equation of state, for your pressure. The check below is for an ideal gas", "-RK"
        else:
            vapor, suffix = "an ideal gas", ""
        self.parts += ["", f"Vapor model: {vapor}."]
        if is_for_aspen:
            plain, stem = _ASPEN_METHODS[self.table.scheme]
            self.parts.append(f"Property method: {stem + suffix if suffix else plain}")
        if acids:
            self.parts.append(
                "Our dimers have K = p_dimer/p_monomer^2, with ln(K*bar) = A + B/T. Two acids form a mixed dimer with "
                "K = 2*(K1*K2)^0.5. A program with its own constants gives a slightly different bubble point. For a "
                "program without dimers, export again with --gas ideal."
            )
            rows = [_identity(acid) | dict(zip(("A", "B_K"), dimer_constants(acid), strict=True)) for acid in acids]
            self._add_table(DIMERS, rows)

    def add_henry(self, substances: Sequence[Component], gases: Gases) -> None:
        rows = []
        for g, j in np.argwhere(gases.is_gas[:, None] & ~gases.is_gas):
            coefficients = dict(zip("ABC", gases.coefficients[:, g, j].tolist(), strict=True))
            limits = dict(zip(("T_low_K", "T_high_K"), gases.T_ranges[g].round(2).tolist(), strict=True))
            rows.append({"gas": substances[g].name, "solvent": substances[j].name, **coefficients, **limits})
            # This value shows whether the other program has understood the units.
            rows[-1]["H_at_300_K_Pa"] = float(f"{np.exp(gases.coefficients[:, g, j] @ [1, 1 / 300, np.log(300)]):.5g}")
        self.parts += [
            "",
            "Henry's constants, for y*P = x*H: ln(H/Pa) = A + B/T + C*ln(T), with T in K. Declare these gases as Henry "
            "components, and give them no pair parameters. In a mixed solvent we average ln(H) by mole fraction.",
        ]
        self._add_table(HENRY, rows)

    def _add_vapor_pressures(self, flasher: Any, is_for_aspen: bool) -> None:
        constants = flasher.constants
        rows = []
        for place, entry in enumerate(self.solvents):
            curve, limits = flasher.correlations.VaporPressures[place], (constants.Tms[place], constants.Tcs[place])
            if row := vapor_pressures.vapor_pressure_row(curve, *limits, self.pressures):
                rows.append(_identity(entry) | row)
        for entry in self.solvents:
            if (Tb := boiling_point(entry) or np.inf) < BOILING_T_RANGE[0]:
                self.parts.append(
                    f"{entry.name} boils at {Tb:.0f} K, and is treated as a liquid. If it is only dissolved in your "
                    "process, export again and name it with --henry."
                )
        if rows:
            self.parts += ["", f"Our vapor pressures: {vapor_pressures.EQUATION}. Other ones shift the azeotropes."]
            self.parts += ["In PLXANT, enter A, B, 0, 0, C, D, E and the limits, in K and Pa."] * is_for_aspen
            self._add_table(VAPOR_PRESSURES, rows)

    def _add_bubble_point(self, flasher: Any) -> None:
        count, P = len(self.solvents), self.pressures[0]
        with quietly():
            found = bubble_points(flasher, np.full((1, count), 1 / count), {"P": P}, "report")
        if np.isnan(found.T[0]):
            self.parts.append(f"A liquid of equal mole fractions has no bubble point at {P / 1e3:.6g} kPa.")
            return
        liquids = f", as {found.liquid_counts[0]} liquids" * bool(found.liquid_counts[0] > 1)
        self.parts.append(
            f"Check: at {P / 1e3:.6g} kPa, equal mole fractions have the bubble point {found.T[0]:.2f} K{liquids}. If "
            "only this check fails, the vapor model or a vapor pressure differs. That vapor has the mole fractions"
        )
        self.parts += [
            f"  {one_line(entry.name)} = {y:.4g}" for entry, y in zip(self.solvents, found.ys[0], strict=True)
        ]

    def add_volatilities_and_checks(self, T: float, is_for_aspen: bool) -> None:
        """The checks are states at which a user can tell whether the other program has understood the files."""
        with collected_warnings() as doubts:
            try:
                flasher = build_flasher(self.solvents, self.table)
            except MCMError as error:
                flasher = None
                doubts.append(f"There are no vapor pressures and no bubble point here. {error}")
        if flasher:
            self._add_vapor_pressures(flasher, is_for_aspen)
        self.parts += doubts
        if (count := len(self.solvents)) < 2:
            return
        with quietly():
            ln_gamma = mixture_of(self.solvents, self.table).evaluate(np.array([T]), np.full((1, count), 1 / count))[0]
        self.parts.append("")
        if flasher:
            self._add_bubble_point(flasher)
        self.parts.append(f"Check: one liquid of equal mole fractions at {T:g} K has the activity coefficients")
        gammas = zip(self.solvents, np.exp(ln_gamma[0]), strict=True)
        self.parts += [f"  {one_line(entry.name)}: {value:.6g}" for entry, value in gammas]


def vapor_note(solvents: Sequence[Component], gas: str | None) -> list[str]:
    """A warning for the files, if their acids were fitted for a vapor without dimers."""
    acids = " and ".join(entry.name for entry in acids_among(solvents))
    text = f"The pairs of {acids} are {FOR_AN_IDEAL_GAS}. Use no vapor model with dimers, and check your heat duties."
    return [text] if acids and gas == "ideal" else []
