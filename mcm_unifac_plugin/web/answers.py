"""What a view answers with: sentences, tables, figures and files. The template shows every string as text."""

import base64
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import pandas as pd

from mcm_unifac_plugin.files import frame_bytes

# A browser lays out this many rows in about a second. A download has them all.
_MOST_SHOWN = 2500
_LONG_TABLE = 25
_PRINT_DPI = 300


class Download(NamedTuple):
    name: str
    content: bytes


class Part:
    kind: ClassVar[str]

    def download(self, suffix: str) -> Download | None:
        return None


@dataclass
class Sentence(Part):
    """`style` is "lead" for the answer itself, "warning", "error", "code", or nothing."""

    text: str
    style: str = ""
    kind = "sentence"


def _cell(value: object, is_temperature: bool) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if math.isnan(value):
        return ""
    return f"{value:.2f}" if is_temperature else f"{value:.0f}" if 1e4 <= abs(value) < 1e7 else f"{value:.4g}"


@dataclass
class Rows(Part):
    """A table. One that `is_folded` is there for whoever opens or downloads it."""

    title: str
    frame: pd.DataFrame
    is_folded: bool = False
    kind = "rows"

    @property
    def is_long(self) -> bool:
        return len(self.frame) > _LONG_TABLE

    @property
    def columns(self) -> list[tuple[str, bool]]:
        """Each header, and whether it is of numbers."""
        return [(str(name), dtype.kind in "fi") for name, dtype in self.frame.dtypes.items()]

    @property
    def cells(self) -> list[list[str]]:
        are_temperatures = [name.endswith(("/ K", "/ °C", "/ °F")) for name, _ in self.columns]
        rows = self.frame.head(_MOST_SHOWN).astype(object).to_numpy().tolist()
        return [list(map(_cell, row, are_temperatures)) for row in rows]

    def download(self, suffix: str) -> Download | None:
        return Download(f"{self.title}.csv", frame_bytes(self.frame)) if suffix == "csv" else None


def rows_of(title: str, frame: pd.DataFrame, headers: Mapping[str, str], is_folded: bool = False) -> list[Part]:
    """The columns that have a header and hold anything, in the headers' order. Nothing for an empty frame."""
    filled = [name for name in headers if name in frame and (frame[name].notna() & (frame[name] != "")).any()]
    shown = frame[filled].set_axis([headers[name] for name in filled], axis=1)
    return [Rows(title, shown, is_folded)] if len(frame) and filled else []


@dataclass
class Plot(Part):
    """A plotly figure, which the browser draws and saves."""

    title: str
    figure: Any
    kind = "plot"


def data_address(content: bytes, subtype: str) -> str:
    return f"data:image/{subtype};base64,{base64.b64encode(content).decode()}"


class Picture(Part):
    """A matplotlib figure. It is drawn once, in the thread that made it."""

    kind = "picture"

    def __init__(self, title: str, figure: Any) -> None:
        self.title, self._files = title, {}
        for suffix in ("svg", "png"):
            figure.savefig(content := io.BytesIO(), format=suffix, dpi=_PRINT_DPI)
            self._files[suffix] = content.getvalue()

    @property
    def source(self) -> str:
        return data_address(self._files["svg"], "svg+xml")

    def download(self, suffix: str) -> Download | None:
        return Download(f"{self.title}.{suffix}", self._files[suffix]) if suffix in self._files else None


@dataclass
class Archive(Part):
    file: Download
    kind = "archive"

    def download(self, suffix: str) -> Download | None:
        return self.file


@dataclass
class Offer(Part):
    """A button that makes one of the page's `changes`."""

    label: str
    action: str
    value: str
    kind = "offer"


@dataclass
class Card(Part):
    """A component, with the address of its drawing."""

    name: str
    lines: Sequence[str]
    drawing: str = ""
    kind = "card"


@dataclass
class Answer:
    parts: list[Part] = field(default_factory=list)
    python: str = ""
