"""Ranking entrainers and extraction solvents for a pair that is hard to separate."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_if_covered, mixture_of, mixtures_with_each, resolve
from mcm_unifac_plugin.activity.uncertainty import ln_gamma_std
from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.identity import Component, ComponentLike, require_distinct, resolve_all
from mcm_unifac_plugin.components.schemes import DORTMUND, SCHEMES
from mcm_unifac_plugin.components.sizes import mass_of
from mcm_unifac_plugin.display import Displayed
from mcm_unifac_plugin.errors import InputError, MissingPropertyError, unknown_choice
from mcm_unifac_plugin.inputs import checked_fractions, checked_number
from mcm_unifac_plugin.progress import Progress, reporting
from mcm_unifac_plugin.saturation.lookup import boiling_point
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import TableLike, load_table
from mcm_unifac_plugin.workflows.separations.processes import PROCESSES, Process

_SHORTLIST = 60
# The known components include pesticides and reagents. What is in use as a solvent was measured with so many others.
_SYSTEMS_OF_A_SOLVENT = 20


@dataclass(frozen=True, eq=False, repr=False)
class Screening(Displayed):
    """Candidates, the best first: those without an ``obstacle``, by their score.

    The best 60 lose a standard deviation from their score, and stay ahead of the others.

    Attributes
    ----------
    candidates
        ``retains`` names the component that the candidate takes up or carries overhead. ``selectivity`` is γ∞ of
        the other over γ∞ of that one in the candidate, and
        ``capacity`` 1/γ∞ of the retained one. ``ln_std`` is the deviation of ln selectivity; it is computed for the
        best candidates only. ``azeotropes`` are those at 1 atm, and ``splits`` the miscibility gaps at T, each by the
        pair's component. ``classic`` tells whether the classic table could have scored the candidate. An
        extraction also has ``distribution``, ``separation`` and ``solvent_loss``, by mass, of one stage. A
        heteroazeotropic distillation has ``azeotrope_T``, how far that is below the pair as ``azeotrope_gap``, the
        moles ``carried`` off with each mole of vapor, and the ``purity`` by mass of the layer that is drawn off.
    released, retained
        Those of the best candidate.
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
            f"{PROCESSES[self.process].title} of {self.released} + {self.retained} at {self.T:.1f} K. The best solvent "
            f"retains {self.retained}. {self.table} scored {len(self.candidates)} candidates and could not score "
            f"{len(self.not_covered)}. Of those scored, {self.classic_table} cannot score "
            f"{(~self.candidates.classic).sum()}."
        )

    def _parts(self) -> list[Any]:
        return [self.summary, self.candidates.head(20)]


def _ln_std(substances: Sequence[Component], table: Table, mixture: Mixture, T: float) -> float:
    stds = ln_gamma_std(substances, table, mixture, np.array([T]), np.array([[0.0, 0.0, 1.0]]))
    return float(np.hypot(*stds[0, :2]))


def _ranked(frame: pd.DataFrame) -> pd.DataFrame:
    keys = frame.assign(hindered=frame.obstacle != "", unchecked=frame.ln_std.isna(), lead=-frame.score)
    return frame.loc[keys.sort_values(["hindered", "unchecked", "lead"], kind="stable").index]


def _oriented(pair: list[Component], retain: ComponentLike | None, process: type[Process]) -> list[Component]:
    """The component to retain last, or else the one that boils higher."""
    boiling = [boiling_point(entry) or nan for entry in pair]
    if np.isnan(boiling).any() and process.needs_boiling_points:
        raise MissingPropertyError(
            f"The boiling point of {pair[int(np.isnan(boiling).argmax())].name} is not known. "
            "Give it, or screen for extraction."
        )
    keys = [entry.key for entry in pair]
    retained = keys[int(np.argmax(boiling))] if retain is None else resolve_all([retain], pair)[0].key
    if retained not in keys:
        raise InputError(f"The component to retain must be {pair[0].name} or {pair[1].name}.")
    return sorted(pair, key=lambda entry: entry.key == retained)


def _feed_by_mass(pair: list[Component], process: str, zs: Any, ws: Any) -> Floats | None:
    if zs is None and ws is None:
        return None
    if process != "extraction" or not (zs is None or ws is None):
        raise InputError("Only an extraction takes a feed, as either zs or ws.")
    masses = checked_fractions(ws, 2, "ws") if zs is None else checked_fractions(zs, 2, "zs") * [*map(mass_of, pair)]
    if masses.ndim != 1 or not masses.all():
        raise InputError("The feed is one mixture of both components.")
    return np.asarray(masses / masses.sum())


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
    """Rank solvents for extractive distillation, liquid-liquid extraction or heteroazeotropic distillation of a pair.

    The recipes say how each process is scored. Reactions are judged by a few structural rules; toxicity and price not
    at all.

    Parameters
    ----------
    candidates
        By default water and all organic components that the table was trained on, or that the default table was.
    process
        "distillation", "extraction" or "heteroazeotropic".
    retain
        The component that the solvent is to take up, or to carry overhead. By default each candidate is judged for
        whichever it retains.
    T
        In K. By default midway between the boiling points for distillation, 298.15 K for extraction, and 313.15 K
        in the decanter of a heteroazeotropic distillation.
    zs, ws
        The mole or mass fractions of an extraction's feed. By default it has 10 % by mass of the retained component.
    """
    pair, loaded = resolve(components, table)
    require_distinct(pair)
    if len(pair) != 2:
        raise InputError(f"Name the two components to separate, not {len(pair)}.")
    if process not in PROCESSES:
        raise InputError(unknown_choice("process", process, PROCESSES))
    feed, named = _feed_by_mass(pair, process, zs, ws), pair
    pair = _oriented(pair, retain, PROCESSES[process])
    feed = feed if feed is None or pair == named else feed[::-1]
    judge = PROCESSES[process](pair, loaded, None if T is None else checked_number(T, "T"), retain is not None, feed)
    mixture_of(pair, loaded).warn_if_extrapolated(judge.T, judge.T)
    known = loaded.known_components or load_table().known_components
    chosen = filter(_is_organic_or_water, known) if candidates is None else resolve_all(candidates, known)
    listed = {entry.key: loaded.with_vapor_pressure(entry) for entry in chosen}
    others = [entry for key, entry in listed.items() if key not in (pair[0].key, pair[1].key)]
    if not others:
        raise InputError("Name a candidate that is not one of the pair itself.")
    mixtures, rows = {}, []
    with reporting(progress) as report:
        for done, (entry, mixture) in enumerate(zip(others, mixtures_with_each(pair, others, loaded), strict=True), 1):
            mixtures[entry] = mixture
            rows += [judge.row(entry, mixture)] if mixture else []
            report("Candidates", done, len(others))
    covered = [(entry, mixture) for entry, mixture in mixtures.items() if mixture is not None]
    if not covered:
        raise InputError(f"{loaded.name} has parameters for none of the candidates with this pair.")
    classic = load_table(SCHEMES.get(loaded.scheme, DORTMUND).classic_table)
    frame = pd.DataFrame(rows)
    frame["classic"] = [mixture_if_covered([*pair, entry], classic) is not None for entry, _ in covered]
    if candidates is None and judge.prefers_usual_solvents:
        is_rare = _measured_systems(loaded, [entry for entry, _ in covered]) < _SYSTEMS_OF_A_SOLVENT
        frame.loc[is_rare & (frame.obstacle == ""), "obstacle"] = "rarely used"
    for index in _ranked(frame).index[:_SHORTLIST] if loaded.has_error_bars else ():
        entry, mixture = covered[index]
        frame.loc[index, "ln_std"] = _ln_std([*pair, entry], loaded, mixture, judge.T)
    frame["score"] -= frame.ln_std.fillna(0.0)
    frame = _ranked(frame).reset_index(drop=True)
    not_covered = [entry.name for entry, mixture in mixtures.items() if mixture is None]
    first, second = (entry.name for entry in pair)
    retained = frame.retains[0]
    released = second if retained == first else first
    return Screening(loaded.name, process, released, retained, judge.T, frame, not_covered, classic.name)
