"""Measurements as they were read, in SI units, before any judgement of their use."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import DataError

PROPERTY_NAMES = (
    "gamma_inf",
    "vle",
    "he",
    "lle",
    "ternary_vle",
    "henry",
    "diffusion",
    "ternary_lle",
    "ternary_he",
    "ternary_gamma_inf",
    "azeotrope",
    "miscibility",
    "solubility",
    "sle",
    "cpe",
    "logp",
    "solvation",
    "fusion",
    "vapor_pressure",
)
OF_ONE_COMPONENT = ("fusion", "diffusion", "vapor_pressure")
"""The properties whose rows may name the same component twice."""
TEXT_COLUMNS = ("property", "component1", "component2", "component3", "source", "file")
NUMBER_COLUMNS = ("T", "P", "x1", "x2", "y1", "y2", "x1_other", "x2_other", "value", "slope", "line")
MOST_ROWS = 20_000_000


def check_row_count(count: int) -> None:
    if count > MOST_ROWS:
        raise DataError(f"The data have more than {MOST_ROWS:,} rows, which is the limit. Read a part of them.")


def standard_rows(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with exactly the standard columns; absent ones are empty."""
    texts = frame.reindex(columns=list(TEXT_COLUMNS)).astype(object)
    numbers = {name: frame[name].astype(float) if name in frame else np.nan for name in NUMBER_COLUMNS}
    return texts.where(texts.notna(), "").assign(**numbers)


class SkippedLine(NamedTuple):
    file: str
    line: int
    reason: str
    text: str


@dataclass(frozen=True, eq=False)
class Measurements:
    """Rows of any property in one frame.

    Attributes
    ----------
    rows
        ``property`` is one of PROPERTY_NAMES. ``value`` is hE in J/mol or, for component 1 infinitely dilute
        in component 2, ln γ∞, Henry's constant in Pa or the diffusion coefficient in m²/s. ``slope`` is
        d ln H/d(1/T). For "miscibility" it is 1 or 0, and for "solubility" log10 of mol/L. In "sle", component 1 is
        the solid, and component 3 a cosolvent. For "cpe" it is the excess heat capacity in J/(mol K), for "logp"
        log10 of the partition coefficient between octanol and water, and for "solvation" ΔG in J/mol.
        A "diffusion" row that has ``x1`` is Fick's coefficient there, one with a component 3 is of a dilute
        component 1 in two solvents, and one that names a component twice is its self-diffusion. "fusion" names its
        component twice, with the melting point as ``T`` and the enthalpy of fusion in J/mol; either may be NaN.
        "vapor_pressure", which only ThermoML gives, names its liquid twice and has ``T`` and ``P``.
        ``file`` and ``line`` say where a row came from.
    components
        Identities that came with the data, by the text that the rows use for them.
    dropped
        Rows that could not be read, by property and reason.
    notes
        Files and columns that were passed over.
    skipped
        Each line of a sheet that is neither empty, nor its header, nor among the rows.
    doubts
        Where a sheet's own words speak against how it was read.
    """

    rows: pd.DataFrame = field(default_factory=lambda: standard_rows(pd.DataFrame()))
    components: dict[str, Component] = field(default_factory=dict)
    dropped: Counter[tuple[str, str]] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    skipped: tuple[SkippedLine, ...] = ()
    doubts: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Measurements: {self.rows['property'].value_counts().to_dict()}>"


def joined(parts: Iterable[Measurements]) -> Measurements:
    frames, total, count = [], Measurements(), 0
    skipped: list[SkippedLine] = []
    doubts: list[str] = []
    for part in parts:
        doubts += part.doubts
        skipped += part.skipped
        check_row_count(count := count + len(part.rows))
        frames += [part.rows] if len(part.rows) else []
        total.components.update(part.components)
        total.dropped.update(part.dropped)
        total.notes.extend(part.notes)
    rows = pd.concat(frames, ignore_index=True) if frames else total.rows
    return replace(total, rows=rows, skipped=tuple(dict.fromkeys(skipped)), doubts=tuple(dict.fromkeys(doubts)))
