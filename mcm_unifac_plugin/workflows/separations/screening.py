"""Ranking entrainers and extraction solvents for a pair that is hard to separate."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import isnan, log, nan
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_if_covered, mixture_of, mixtures_with_each, resolve
from mcm_unifac_plugin.activity.uncertainty import ln_gamma_std
from mcm_unifac_plugin.arrays import Ints
from mcm_unifac_plugin.components.identity import Component, ComponentLike, require_distinct, resolve_all
from mcm_unifac_plugin.components.reactions import reaction_between
from mcm_unifac_plugin.components.schemes import DORTMUND, SCHEMES
from mcm_unifac_plugin.components.sizes import mass_of
from mcm_unifac_plugin.components.transitions import melting_point
from mcm_unifac_plugin.display import Displayed
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.errors import InputError, MissingPropertyError, unknown_choice
from mcm_unifac_plugin.inputs import checked_fractions, checked_number
from mcm_unifac_plugin.progress import Progress, reporting
from mcm_unifac_plugin.saturation.equation import ATMOSPHERE
from mcm_unifac_plugin.saturation.lookup import boiling_point, known_curve, pressures
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import TableLike, load_table
from mcm_unifac_plugin.workflows.separations.extraction import Stage, one_stage

PROCESSES = ("distillation", "extraction")
_ROOM_T = 298.15
_BOILING_MARGIN = 20.0
# An entrainer that freezes in a cold line is of no use, though the column is hot.
_WARMEST_MELTING_POINT = 310.0
_CAPACITY_WEIGHT = 0.25
_USUAL_RETAINED_SHARE = 0.1
_SHORTLIST = 60
# The known components include pesticides and reagents. What is in use as a solvent was measured with so many others.
_SYSTEMS_OF_A_SOLVENT = 20


@dataclass(frozen=True, eq=False, repr=False)
class Screening(Displayed):
    """Candidates, the best first: those without an ``obstacle``, by their score.

    Attributes
    ----------
    candidates
        ``selectivity`` is γ∞ of the `released` over γ∞ of the `retained` component in the candidate, and
        ``capacity`` 1/γ∞ of the retained one. ``ln_std`` is the deviation of ln selectivity; it is computed for the
        best candidates only. ``azeotropes`` are those at 1 atm, and ``splits`` the miscibility gaps at T, each by the
        pair's component. ``classic`` tells whether the classic table could have scored the candidate. An
        extraction also has ``distribution``, ``separation`` and ``solvent_loss``, by mass, of one stage.
    not_covered
        Candidates that the table has no parameters for.
    """

    table: str
    process: str
    released: str
    retained: str
    T: float
    candidates: pd.DataFrame
    not_covered: list[str]
    classic_table: str

    @property
    def summary(self) -> str:
        return (
            f"{self.process.capitalize()} of {self.released} + {self.retained} at {self.T:.1f} K, with a solvent that "
            f"retains {self.retained}. {self.table} scored {len(self.candidates)} candidates and could not score "
            f"{len(self.not_covered)}. Of those scored, {self.classic_table} cannot score "
            f"{(~self.candidates.classic).sum()}."
        )

    def _parts(self) -> list[Any]:
        return [self.summary, self.candidates.head(20)]


def _forms_azeotrope(binary: Mixture, pair: Sequence[Component]) -> bool | None:
    """Whether the more volatile component differs between the two ends of the boiling curve; None if unknown."""
    boiling = [boiling_point(entry) for entry in pair]
    if None in boiling:
        return None
    ln_gamma = np.diagonal(binary.evaluate(np.array(boiling[::-1]), 1 - np.eye(2))[0])
    ln_K = ln_gamma + np.log(
        [pressures(entry, T or nan) / ATMOSPHERE for entry, T in zip(pair, boiling[::-1], strict=True)]
    )
    return bool(ln_K[0] * ln_K[1] > 0)


def _Tb_std(substance: Component) -> float:
    curve = known_curve(substance)
    return nan if curve is None else curve.Tb_std


class _Screen:
    """Mixtures have the released component first, then the retained one, then the candidate."""

    def __init__(self, pair: list[Component], table: Table, process: str, T: float, retained_share: float) -> None:
        self.pair, self.table, self.process, self.T = pair, table, process, T
        self.retained_share = retained_share
        self.classic = load_table(SCHEMES.get(table.scheme, DORTMUND).classic_table)

    def _obstacle(
        self, candidate: Component, selectivity: float, azeotropes: list[bool | None], splits: list[bool], stage: Stage
    ) -> str:
        Tb, Tm = boiling_point(candidate), melting_point(candidate)
        problems = {f"reacts with {entry.name}": bool(reaction_between(entry, candidate)) for entry in self.pair}
        problems |= {
            "not selective": (selectivity if isnan(stage.separation) else stage.separation) <= 1,
            "solid": (Tm or 0.0) > min(_WARMEST_MELTING_POINT, self.T + 10),
            "boiling point unknown": Tb is None,
        }
        if self.process == "extraction":
            problems |= {"a gas": (Tb or np.inf) < self.T, "no second liquid": isnan(stage.distribution)}
        else:
            heaviest = max(boiling_point(entry) or 0.0 for entry in self.pair)
            problems |= {
                "boils too low": (Tb or np.inf) < heaviest + _BOILING_MARGIN,
                "azeotrope": any(azeotropes),
                "does not dissolve it": splits[1],
            }
        return next((name for name, applies in problems.items() if applies), "")

    def row(self, candidate: Component, mixture: Mixture) -> dict[str, Any]:
        released, retained, _ = mixture.evaluate(np.array([self.T]), np.array([[0.0, 0.0, 1.0]]))[0][0]
        binaries = [mixture.part([place, 2]) for place in (0, 1)]
        splits = [not np.isnan(gap_edges(binary, np.array([self.T]))[0, 0]) for binary in binaries]
        azeotropes = [
            _forms_azeotrope(binary, [entry, candidate]) for binary, entry in zip(binaries, self.pair, strict=True)
        ]

        def among(flags: Sequence[bool | None]) -> str:
            return (
                "?"
                if None in flags
                else ", ".join(entry.name for entry, flag in zip(self.pair, flags, strict=True) if flag)
            )

        selectivity = float(np.exp(released - retained))
        stage = Stage()
        score = log(selectivity) - _CAPACITY_WEIGHT * max(retained, 0.0)
        if self.process == "extraction":
            masses = np.array([mass_of(entry) for entry in (*self.pair, candidate)])
            stage = one_stage(mixture, self.T, masses, self.retained_share)
            is_lighter = (boiling_point(candidate) or np.inf) < (boiling_point(self.pair[0]) or 0.0)
            score = nan if isnan(stage.distribution) else stage.score(is_lighter or bool(azeotropes[0]))
        return {
            "solvent": candidate.name, "cas": candidate.cas, "selectivity": selectivity, "ln_std": nan,
            "capacity": float(np.exp(-retained)), "Tb": boiling_point(candidate) or nan, "Tb_std": _Tb_std(candidate),
            "azeotropes": among(azeotropes), "splits": among(splits),
            **(stage._asdict() if self.process == "extraction" else {}),
            "obstacle": self._obstacle(candidate, selectivity, azeotropes, splits, stage), "score": score,
            "classic": mixture_if_covered([*self.pair, candidate], self.classic) is not None,
        }  # fmt: skip

    def ln_std(self, candidate: Component, mixture: Mixture) -> float:
        stds = ln_gamma_std(
            [*self.pair, candidate], self.table, mixture, np.array([self.T]), np.array([[0.0, 0.0, 1.0]])
        )
        return float(np.hypot(*stds[0, :2]))


def _ranked(frame: pd.DataFrame) -> pd.DataFrame:
    keys = frame.assign(hindered=frame.obstacle != "", unchecked=frame.ln_std.isna(), lead=-frame.score)
    return frame.loc[keys.sort_values(["hindered", "unchecked", "lead"], kind="stable").index]


def _oriented(pair: list[Component], retain: ComponentLike | None, process: str) -> tuple[list[Component], float]:
    """The released component first; and the usual temperature of the process."""
    boiling = [boiling_point(entry) or nan for entry in pair]
    if np.isnan(boiling).any() and (process == "distillation" or retain is None):
        raise MissingPropertyError(
            f"The boiling point of {pair[int(np.isnan(boiling).argmax())].name} is not known. "
            "Screen for extraction, and name the component to retain."
        )
    keys = [entry.key for entry in pair]
    retained = keys[int(np.argmax(boiling))] if retain is None else resolve_all([retain], pair)[0].key
    if retained not in keys:
        raise InputError(f"The component to retain must be {pair[0].name} or {pair[1].name}.")
    return sorted(pair, key=lambda entry: entry.key == retained), _ROOM_T if process == "extraction" else sum(
        boiling
    ) / 2


def _retained_share(pair: list[Component], retained: Component, process: str, zs: Any, ws: Any) -> float:
    """Of the feed, by mass."""
    if zs is None and ws is None:
        return _USUAL_RETAINED_SHARE
    if process != "extraction" or not (zs is None or ws is None):
        raise InputError("Only an extraction takes a feed, as either zs or ws.")
    masses = checked_fractions(ws, 2, "ws") if zs is None else checked_fractions(zs, 2, "zs") * [*map(mass_of, pair)]
    if masses.ndim != 1 or not masses.all():
        raise InputError("The feed is one mixture of both components.")
    return float(masses[pair.index(retained)] / masses.sum())


def _measured_systems(table: Table, substances: Sequence[Component]) -> Ints:
    evidence = table.evidence or load_table().evidence
    assert evidence is not None
    counts = np.bincount(evidence.systems.ravel(), minlength=len(evidence.components))
    by_key = dict(zip((entry.key for entry in evidence.components), counts.tolist(), strict=True))
    return np.array([by_key.get(entry.key, 0) for entry in substances])


def _is_organic_or_water(entry: Component) -> bool:
    return entry.smiles in (None, "O") or re.search(r"C(?![a-z])|c|C[nos]", entry.smiles or "") is not None


def screen(
    components: Iterable[ComponentLike],
    candidates: Iterable[ComponentLike] | None = None,
    table: TableLike | None = None,
    *,
    process: str = "distillation",
    retain: ComponentLike | None = None,
    T: float | None = None,
    zs: ArrayLike | None = None,
    ws: ArrayLike | None = None,
    progress: bool | Progress = False,
) -> Screening:
    """Rank solvents for extractive distillation or liquid-liquid extraction of a pair.

    An entrainer's score is ln selectivity, less a quarter of ln(1/capacity) for a capacity under 1. An extraction is
    judged on the feed with its own mass of solvent: ln distribution, plus half of ln separation up to 30, less ten
    times the solvent's loss, or four times if it can be stripped from the raffinate.
    Both scores lose one standard deviation.
    Reactions are judged by a few structural rules; toxicity and price not at all.

    Parameters
    ----------
    candidates
        By default water and all organic components that the table was trained on, or that the default table was.
    process
        "distillation" or "extraction".
    retain
        The component that the solvent is to take up; by default the one that boils higher.
    T
        In K. By default midway between the boiling points for distillation, and 298.15 K for extraction.
    zs, ws
        The mole or mass fractions of an extraction's feed. By default it has 10 % by mass of the retained component.
    """
    pair, loaded = resolve(components, table)
    require_distinct(pair)
    if len(pair) != 2:
        raise InputError(f"Name the two components to separate, not {len(pair)}.")
    if process not in PROCESSES:
        raise InputError(unknown_choice("process", process, PROCESSES))
    named = pair
    pair, usual_T = _oriented(pair, retain, process)
    share = _retained_share(named, pair[1], process, zs, ws)
    judge = _Screen(pair, loaded, process, usual_T if T is None else checked_number(T, "T"), share)
    mixture_of(pair, loaded).warn_if_extrapolated(judge.T, judge.T)
    known = loaded.known_components or load_table().known_components
    chosen = filter(_is_organic_or_water, known) if candidates is None else resolve_all(candidates, known)
    listed = {entry.key: loaded.with_vapor_pressure(entry) for entry in chosen}
    others = [entry for key, entry in listed.items() if key not in (pair[0].key, pair[1].key)]
    mixtures, rows = {}, []
    with reporting(progress) as report:
        for done, (entry, mixture) in enumerate(zip(others, mixtures_with_each(pair, others, loaded), strict=True), 1):
            mixtures[entry] = mixture
            rows += [judge.row(entry, mixture)] if mixture else []
            report("Candidates", done, len(others))
    covered = [(entry, mixture) for entry, mixture in mixtures.items() if mixture is not None]
    if not covered:
        raise InputError(f"{loaded.name} has parameters for none of the candidates with this pair.")
    frame = pd.DataFrame(rows)
    if candidates is None and process == "extraction":
        is_rare = _measured_systems(loaded, [entry for entry, _ in covered]) < _SYSTEMS_OF_A_SOLVENT
        frame.loc[is_rare & (frame.obstacle == ""), "obstacle"] = "rarely used"
    for index in _ranked(frame).index[:_SHORTLIST] if loaded.has_error_bars else ():
        frame.loc[index, "ln_std"] = judge.ln_std(*covered[index])
    frame["score"] -= frame.ln_std.fillna(0.0)
    not_covered = [entry.name for entry, mixture in mixtures.items() if mixture is None]
    names = (pair[0].name, pair[1].name)
    return Screening(
        loaded.name, process, *names, judge.T, _ranked(frame).reset_index(drop=True), not_covered, judge.classic.name
    )
