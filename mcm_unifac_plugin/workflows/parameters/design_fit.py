"""The fit of a simulator's equation to what a design depends on, and its comparison with the table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from mcm_unifac_plugin.activity.layout import pairs_among
from mcm_unifac_plugin.activity.mixture import Mixture
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import FitWarning, MCMError, quietly, warn
from mcm_unifac_plugin.fitting.boiling_targets import BOILING_T_RANGE, BOILING_X1, Boiling
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.loss import RobustLoss
from mcm_unifac_plugin.fitting.points import Points, binary_liquids
from mcm_unifac_plugin.fitting.purposes import PURPOSES
from mcm_unifac_plugin.fitting.simulator_terms import SimulatorTerms
from mcm_unifac_plugin.fitting.solid_points import known_melting, saturated_solutions
from mcm_unifac_plugin.fitting.table_fit import TableFit
from mcm_unifac_plugin.fitting.table_prior import ROOM_T
from mcm_unifac_plugin.fitting.table_targets import BOILING_FEEDS, BinaryTarget, TernaryTarget
from mcm_unifac_plugin.numerics.interface import PhaseModel
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.solids import solids_of
from mcm_unifac_plugin.workflows.flashing.building import build_flasher
from mcm_unifac_plugin.workflows.parameters import fit_differences
from mcm_unifac_plugin.workflows.parameters.binary_models import BinaryParameters
from mcm_unifac_plugin.workflows.separations.azeotrope_search import azeotropes

DEFAULT_T_RANGE = (290.0, 380.0)
"""The temperatures in K over which a pair is fitted if it does not boil at the pressure of the fit."""
_EXTRACTION_T_RANGE = (288.15, 323.15)
# Beside the table's ln γ, a measured solubility has the weight of this many states.
_WEIGHT_OF_A_SOLUBILITY = 1000.0
# The joint fit is repeated while it has false liquids, each time with more points against them.
_MOST_JOINT_FITS = 4
# The search for azeotropes takes too long for more components than this.
_MOST_IN_A_SEARCH = 8


class Design(NamedTuple):
    """What the parameters are for. Without a `T_range`, the purpose sets the temperatures."""

    purpose: str
    pressures: Sequence[float]
    T_range: tuple[float, float] | None
    has_own_pressures: bool


def _own_solubilities(substances: Sequence[Component], table: Table) -> Points:
    """Those of solids that the table was refined on. They are not in its activity coefficients."""
    solids = solids_of(table).points
    points, lacking = saturated_solutions(solids, substances, known_melting(solids.solutes))
    if lacking:
        warn(
            f"These parameters ignore the measured solubilities of {', '.join(lacking)}, for want of a melting point "
            "and an enthalpy of fusion. `regress` takes those with melting=.",
            FitWarning,
        )
    return points


def _flasher(substances: Sequence[Component], table: Table) -> Any:
    """A flasher for boiling points, or None if none can be built, as for a component without a vapor pressure."""
    try:
        with quietly():
            return build_flasher(substances, table)
    except MCMError:
        return None


@dataclass(frozen=True, eq=False)
class DesignFit:
    substances: Sequence[Component]
    table: Table
    mixture: Mixture
    sizes: Floats
    design: Design

    def _boiling(self, flasher: Any, members: Ints, xs: Floats) -> list[Boiling]:
        curves = [Boiling.of(flasher, members, xs, P) for P in self.design.pressures if flasher is not None]
        curves = [curve.within(*self.design.T_range) if self.design.T_range else curve for curve in curves]
        return [curve for curve in curves if not np.isnan(curve.T).all()]

    def _temperatures(self, boiling: Sequence[Boiling], count: int) -> Floats:
        """Where ln γ and tie lines are fitted. For a column, that is from a cold decanter up to the boiling liquid."""
        if self.design.T_range or self.design.purpose == "extraction":
            return np.linspace(*(self.design.T_range or _EXTRACTION_T_RANGE), count)
        if not boiling:
            return np.linspace(*DEFAULT_T_RANGE, count)
        return np.linspace(ROOM_T, max(np.nanmin(curve.T) for curve in boiling), 2)

    def _name(self, members: Ints) -> str:
        return " + ".join(self.substances[place].name for place in members)

    def _scope(self, pairs: Ints, curves: Sequence[Sequence[Boiling]]) -> list[str]:
        """Sentences on what the fit covers. A pair left out at a pressure that the user named is also a warning."""
        if self.design.purpose == "extraction":
            return ["These parameters are fitted for extraction. Do not use them for boiling points or a column."]
        fitted = sorted({curve.P for own in curves for curve in own})
        levels = " and ".join(f"{P / 1e3:.4g}" for P in fitted)
        scope = [f"These parameters are fitted for distillation at {levels} kPa."] if fitted else []
        low, high = self.design.T_range or BOILING_T_RANGE
        for P in self.design.pressures:
            lacking = [
                self._name(pair) for pair, own in zip(pairs, curves, strict=True) if P not in [curve.P for curve in own]
            ]
            if lacking:
                names = "any pair" if len(lacking) == len(pairs) else ", ".join(lacking)
                scope.append(
                    f"No boiling curve at {P / 1e3:.4g} kPa is fitted for {names}: none lies in {low:g}-{high:g} K."
                )
                if self.design.has_own_pressures:
                    warn(scope[-1], FitWarning)
        return scope

    def _ternary_azeotropes(self, fitted: Table, P: float) -> list[str]:
        try:
            with quietly():
                own, theirs = (azeotropes(self.substances, P, table=table) for table in (self.table, fitted))
        except MCMError:
            return []
        if self.design.T_range:
            own, theirs = (found[found.iloc[:, 0].between(*self.design.T_range)] for found in (own, theirs))
        return list(fit_differences.of_ternary_azeotropes(own, theirs, P))

    def run(
        self, terms: SimulatorTerms, ternaries: bool, progress: Progress
    ) -> tuple[BinaryParameters, list[dict[str, Any]], list[str]]:
        """The parameters, the errors of each binary and ternary, and the differences that matter."""
        count, flasher = len(self.substances), _flasher(self.substances, self.table)
        liquids = Liquids(terms.layout, self.sizes.T, pairs_among(count))
        curves = [self._boiling(flasher, pair, binary_liquids(BOILING_X1)) for pair in liquids.pairs]
        temperatures = [self._temperatures(own, 5) for own in curves]
        emphasis = PURPOSES[self.design.purpose]
        binaries = [
            BinaryTarget(self.mixture.part(pair.tolist()).model, pair, T, boiling, emphasis)
            for pair, T, boiling in zip(liquids.pairs, temperatures, curves, strict=True)
        ]
        solids = _own_solubilities(self.substances, self.table)
        of_solids = RobustLoss.for_points(solids, _WEIGHT_OF_A_SOLUBILITY)
        fit = TableFit(
            terms, liquids, binaries, [(solids.take(~solids.is_ternary), of_solids.take(~solids.is_ternary))]
        )

        def fitted(members: Ints, parameters: Floats) -> PhaseModel:
            slots = liquids.slots(np.r_[members, -1][None, :3])[0]
            return terms.layout.model(self.sizes.T[members], parameters[slots[slots >= 0]])

        progress("Fitting pairs, then ternaries", 0, 3)
        parameters = fit.pair_by_pair()
        progress("Fitting pairs, then ternaries", 1, 3)
        triples = np.array(list(combinations(range(count), 3)) if ternaries else [], np.int64)
        targets = []
        for members in triples:
            boiling = self._boiling(flasher, members, BOILING_FEEDS) if emphasis.ternary_boiling else []
            model = self.mixture.part(members.tolist()).model
            targets.append(TernaryTarget(model, members, self._temperatures(boiling, 3), boiling, emphasis))
        progress("Fitting pairs, then ternaries", 2, 3)
        # Pairs that match every binary can still miss a ternary's ln γ, and its gap.
        if targets and terms.model != "wilson":
            parts = [part for target in targets for part in target.parts]
            together = replace(fit, further=[(solids, of_solids)])
            of_pairs = parameters
            for _ in range(_MOST_JOINT_FITS):
                parameters = together.with_same_splits(of_pairs, np.arange(len(binaries))[None], parts)
                remedies = [
                    part
                    for members, target in zip(triples, targets, strict=True)
                    for part in target.against_false_liquids(fitted(members, parameters))
                ]
                if not remedies:
                    break
                parts += remedies
        progress("Fitting pairs, then ternaries", 3, 3)

        every_T = np.concatenate([*temperatures, *(curve.T for own in curves for curve in own)])
        T_range = self.design.T_range or (float(np.floor(np.nanmin(every_T))), float(np.ceil(np.nanmax(every_T))))
        result = BinaryParameters.of_pairs(
            terms.model, self.substances, terms.coefficients(parameters), self.sizes, T_range
        )
        fitted_flasher = flasher and _flasher(self.substances, result.as_table())
        misses = np.abs(liquids.residuals(solids, parameters)[:, 0])
        rows = []
        differences: list[str] = []
        every: list[BinaryTarget | TernaryTarget] = [*binaries, *targets]
        for at, (members, target) in enumerate(zip([*liquids.pairs, *triples], every, strict=True)):
            padded = np.r_[members, -1][None, :3]
            row = {"system": self._name(members)}
            row |= target.errors(fitted(members, parameters))
            if (is_own := (solids.members == padded).all(axis=1)).any():
                row["solubilities"] = misses[is_own].mean()
            boiling = curves[at] if at < len(curves) else []
            both = [(own, Boiling.of(fitted_flasher, members, own.xs, own.P)) for own in boiling]
            columns, of_boiling = fit_differences.of_boiling(row["system"], both) if both else ({}, [])
            is_for_a_column = self.design.purpose == "distillation"
            differences += fit_differences.of_liquids(row, is_for_a_column and not any(own.is_whole for own in boiling))
            differences += of_boiling if is_for_a_column else []
            rows.append(row | columns)
        scope = self._scope(liquids.pairs, curves)
        if self.design.purpose == "distillation" and count > _MOST_IN_A_SEARCH:
            scope.append("Azeotropes of three components were not compared with the table's.")
        elif self.design.purpose == "distillation" and count > 2:
            for P in sorted({curve.P for own in curves for curve in own}):
                differences += self._ternary_azeotropes(result.as_table(), P)
        return replace(result, scope=tuple(scope)), rows, differences
