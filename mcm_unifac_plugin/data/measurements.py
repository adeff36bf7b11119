"""Measurements as they were read, in SI units, before any judgement of their use."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mcm_unifac_plugin.components.identity import Component

TEXT_COLUMNS = ("property", "component1", "component2", "component3", "source", "file")
NUMBER_COLUMNS = ("T", "P", "x1", "x2", "y1", "y2", "x1_other", "value", "line")


@dataclass(frozen=True, eq=False)
class Measurements:
    """Rows of any property in one frame.

    Attributes
    ----------
    rows
        ``property`` is gamma_inf, vle, he, lle or ternary_vle. ``value`` is ln γ∞ of component 1 in
        component 2, or hE in J/mol. ``file`` and ``line`` say where a row came from.
    components
        Identities that came with the data, by the text that the rows use for them.
    dropped
        Rows that could not be read, by property and reason.
    skipped_files
        Files in a folder that hold no measurements, with the reason.
    """

    rows: pd.DataFrame
    components: dict[str, Component] = field(default_factory=dict)
    dropped: Counter[tuple[str, str]] = field(default_factory=Counter)
    skipped_files: dict[str, str] = field(default_factory=dict)


def standard_rows(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with exactly the standard columns; absent ones are empty."""
    columns = {name: frame[name].astype(str) if name in frame else "" for name in TEXT_COLUMNS}
    columns |= {name: frame[name].astype(float) if name in frame else np.nan for name in NUMBER_COLUMNS}
    return pd.DataFrame(columns, index=frame.index)


def joined(parts: Iterable[Measurements]) -> Measurements:
    frames = [standard_rows(pd.DataFrame())]
    components: dict[str, Component] = {}
    dropped: Counter[tuple[str, str]] = Counter()
    skipped: dict[str, str] = {}
    for part in parts:
        frames.append(part.rows)
        components |= part.components
        dropped.update(part.dropped)
        skipped |= part.skipped_files
    rows = pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)
    return Measurements(rows, components, dropped, skipped)
