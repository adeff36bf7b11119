"""How each process judges one solvent for a pair. A mixture has the pair first, and then the solvent."""

from collections.abc import Sequence
from functools import cached_property
from math import isnan, nan
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_of
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.reactions import reaction_between
from mcm_unifac_plugin.components.sizes import mass_of
from mcm_unifac_plugin.components.transitions import melting_point
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.saturation.equation import ATMOSPHERE
from mcm_unifac_plugin.saturation.lookup import boiling_point, known_curve, pressures
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.workflows.separations.decanting import Decanter, Overhead, decanted, overhead
from mcm_unifac_plugin.workflows.separations.extraction import settled_liquids, stage_of

# In K. An extractive solvent must stay in the bottoms, and an azeotropic one must not.
_ABOVE_THE_PAIR, _ABOVE_THE_PRODUCT = 20.0, 40.0
# In K. Pipes are easily heated to this, so that a solvent does not freeze in them. Each kelvin by which it melts
# higher costs a little of its score.
_EASILY_TRACED, _COST_OF_A_KELVIN = 333.0, 0.02
# In K: a solute lowers its solvent's freezing point.
_SUPERCOOLED = 10.0
# Our judgement: a solvent that dissolves little is needed in larger amounts, but selectivity counts four times more.
_CAPACITY_WEIGHT = 0.25
# If no feed is given, this mass fraction of it is taken to be the component to extract.
_USUAL_RETAINED_SHARE = 0.1


class Trial(NamedTuple):
    """What all processes know of a solvent. The lists go by the pair's components."""

    solvent: Component
    mixture: Mixture
    ln_gamma_inf: Floats
    splits: list[bool]
    azeotropes: list[str | None]
    Tb: float
    Tm: float


class Verdict(NamedTuple):
    """`retained` is an index into the pair. The first of the `problems` that applies is the obstacle."""

    retained: int
    score: float
    problems: dict[str, bool]
    figures: dict[str, float]


def _azeotrope(binary: Mixture, pair: Sequence[Component]) -> str | None:
    """Where it boils, "low" or "high"; "" if there is none, and None if that is not known.

    There is one if the more volatile component differs between the two ends of the boiling curve.
    """
    boiling = [boiling_point(entry) for entry in pair]
    if None in boiling:
        return None
    ln_gamma = np.diagonal(binary.evaluate(np.array(boiling[::-1]), 1 - np.eye(2))[0])
    ln_K = ln_gamma + np.log(
        [pressures(entry, T or nan) / ATMOSPHERE for entry, T in zip(pair, boiling[::-1], strict=True)]
    )
    return "low" if (ln_K > 0).all() else "high" if (ln_K < 0).all() else ""


class Process:
    """The pair's second component is the one to retain if `is_fixed`, and else the one that boils higher."""

    title: ClassVar[str]
    needs_boiling_points: ClassVar[bool] = True
    # Among all known components, pesticides and reagents would lead these rankings.
    prefers_usual_solvents: ClassVar[bool] = True

    def __init__(
        self, pair: list[Component], table: Table, T: float | None, is_fixed: bool, feed: Floats | None
    ) -> None:
        """`feed` holds mass fractions."""
        self.pair, self.table, self.is_fixed, self.feed = pair, table, is_fixed, feed
        self.boiling = [boiling_point(entry) or nan for entry in pair]
        self.T = self.usual_T() if T is None else T

    def usual_T(self) -> float:
        raise NotImplementedError

    def verdict(self, trial: Trial) -> Verdict:
        raise NotImplementedError

    def _trial(self, solvent: Component, mixture: Mixture) -> Trial:
        ln_gamma = mixture.evaluate(np.array([self.T]), np.array([[0.0, 0.0, 1.0]]))[0][0, :2]
        binaries = [mixture.part([place, 2]) for place in (0, 1)]
        splits = [not np.isnan(gap_edges(binary, np.array([self.T]))[0, 0]) for binary in binaries]
        azeotropes = [_azeotrope(binary, [own, solvent]) for binary, own in zip(binaries, self.pair, strict=True)]
        return Trial(
            solvent, mixture, ln_gamma, splits, azeotropes, boiling_point(solvent) or nan, melting_point(solvent) or nan
        )

    def _among(self, flags: Sequence[bool | str | None]) -> str:
        return (
            "?"
            if None in flags
            else ", ".join(entry.name for entry, flag in zip(self.pair, flags, strict=True) if flag)
        )

    def row(self, solvent: Component, mixture: Mixture) -> dict[str, Any]:
        trial = self._trial(solvent, mixture)
        verdict = self.verdict(trial)
        retained, released = trial.ln_gamma_inf[verdict.retained], trial.ln_gamma_inf[1 - verdict.retained]
        problems = {f"reacts with {entry.name}": bool(reaction_between(entry, solvent)) for entry in self.pair}
        curve = known_curve(solvent)
        return {
            "solvent": solvent.name,
            "cas": solvent.cas,
            "retains": self.pair[verdict.retained].name,
            "selectivity": float(np.exp(released - retained)),
            "ln_std": nan,
            "capacity": float(np.exp(-retained)),
            "Tb": trial.Tb,
            "Tb_std": nan if curve is None else curve.Tb_std,
            "azeotropes": self._among(trial.azeotropes),
            "splits": self._among(trial.splits),
            **verdict.figures,
            "obstacle": next((name for name, applies in (problems | verdict.problems).items() if applies), ""),
            "score": verdict.score,
        }


class ExtractiveDistillation(Process):
    title = "Distillation"
    prefers_usual_solvents = False

    def usual_T(self) -> float:
        return sum(self.boiling) / 2

    @cached_property
    def _ln_pressure_ratio(self) -> float:
        ratio = float(np.log(pressures(self.pair[0], self.T) / pressures(self.pair[1], self.T)))
        return ratio if np.isfinite(ratio) else 0.0

    def verdict(self, trial: Trial) -> Verdict:
        # The relative volatility in the pure solvent: α = (γ∞₁ / γ∞₂) · (P_sat₁ / P_sat₂).
        ln_selectivity = float(trial.ln_gamma_inf[0] - trial.ln_gamma_inf[1])
        ln_alpha = ln_selectivity + self._ln_pressure_ratio
        retained = 1 if self.is_fixed or ln_alpha > 0 else 0
        # gain = ln(volatility of the released component / that of the retained one) − ln(P_sat₁ / P_sat₂).
        # If the second component is retained, that is ln selectivity. Retaining the first, which boils lower,
        # works against the vapor pressures and costs twice the logarithm of their ratio.
        gain = ln_selectivity if retained else -ln_alpha - self._ln_pressure_ratio
        score = gain - _CAPACITY_WEIGHT * max(trial.ln_gamma_inf[retained], 0.0)
        score -= _COST_OF_A_KELVIN * np.fmax(trial.Tm - _EASILY_TRACED, 0.0)
        problems = {
            "not selective": (ln_selectivity if retained else -ln_alpha) <= 0,
            "solid": trial.Tm > min(self.T, *self.boiling),
            "boiling point unknown": isnan(trial.Tb),
            "boils too low": trial.Tb < max(self.boiling) + _ABOVE_THE_PAIR,
            "azeotrope": any(trial.azeotropes),
            "does not dissolve it": trial.splits[retained],
        }
        return Verdict(retained, float(score), problems, {})


class Extraction(Process):
    title = "Extraction"
    needs_boiling_points = False

    def usual_T(self) -> float:
        return 298.15

    def verdict(self, trial: Trial) -> Verdict:
        retained = 1 if self.is_fixed else int(np.argmin(trial.ln_gamma_inf))
        order = [1 - retained, retained, 2]
        masses = np.array([mass_of(entry) for entry in (*self.pair, trial.solvent)])[order]
        share = _USUAL_RETAINED_SHARE if self.feed is None else self.feed[retained]
        mixture = trial.mixture if retained else trial.mixture.part(order)
        liquids = settled_liquids(mixture, self.T, masses, share)
        stage = stage_of(liquids, masses)
        can_be_stripped = trial.Tb < self.boiling[1 - retained] or bool(trial.azeotropes[1 - retained])
        selectivity = np.exp(trial.ln_gamma_inf[1 - retained] - trial.ln_gamma_inf[retained])
        problems = {
            "not selective": (selectivity if isnan(stage.separation) else stage.separation) <= 1,
            "solid": trial.Tm > self.T + _SUPERCOOLED,
            "boiling point unknown": isnan(trial.Tb),
            "a gas": trial.Tb < self.T,
            "three liquids": len(liquids) > 2,
            "no second liquid": isnan(stage.distribution),
        }
        return Verdict(
            retained, nan if isnan(stage.distribution) else stage.score(can_be_stripped), problems, stage._asdict()
        )


class HeteroazeotropicDistillation(Process):
    """The entrainer carries the retained component overhead, and T is the decanter's."""

    title = "Heteroazeotropic distillation"

    def usual_T(self) -> float:
        return 313.15

    @cached_property
    def _of_the_pair(self) -> Overhead:
        return overhead(mixture_of(self.pair, self.table), self.pair, min(self.boiling))

    def verdict(self, trial: Trial) -> Verdict:
        retained = 1 if self.is_fixed or not trial.splits[0] or trial.splits[1] else 0
        problems = {
            "solid": trial.Tm > self.T,
            "boiling point unknown": isnan(trial.Tb),
            "boils in the decanter": trial.Tb < self.T,
            "no second liquid": not any(trial.splits),
            "boils too high": trial.Tb > max(self.boiling) + _ABOVE_THE_PRODUCT,
        }
        decanter = Decanter()
        if not any(problems.values()):
            substances = [*self.pair, trial.solvent]
            decanter, found = decanted(
                trial.mixture, substances, self._of_the_pair, self.T, 1 if self.is_fixed else None
            )
            retained = retained if found is None else found
        problems |= {
            "no heteroazeotrope": isnan(decanter.carried) or decanter.azeotrope_gap <= 0,
            "leaves with the product": trial.azeotropes[1 - retained] == "high",
            "does not condense": decanter.azeotrope_T < self.T,
            "the decanter gains nothing": decanter.carried <= 0,
        }
        return Verdict(retained, decanter.score(), problems, decanter._asdict())


PROCESSES: dict[str, type[Process]] = {
    "distillation": ExtractiveDistillation,
    "extraction": Extraction,
    "heteroazeotropic": HeteroazeotropicDistillation,
}
