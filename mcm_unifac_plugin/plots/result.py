"""A diagram: its numbers, its figure, and its files."""

import io
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from mcm_unifac_plugin.components.sizes import mass_of
from mcm_unifac_plugin.display import printable
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.files import frame_bytes
from mcm_unifac_plugin.files.writing import check_replaceable, write_files
from mcm_unifac_plugin.plots.request import Request
from mcm_unifac_plugin.plots.shown_units import ShownUnits

_SUFFIXES = (".png", ".svg", ".pdf", ".csv")


def check_targets(paths: list[Path], overwrite: bool) -> None:
    for path in paths:
        if path.suffix.lower() not in _SUFFIXES:
            raise InputError(f"Cannot tell the format of {path}. Its name must end in one of: {', '.join(_SUFFIXES)}.")
    check_replaceable(paths, overwrite)


def figure_bytes(figure: Any, suffix: str) -> bytes:
    figure.savefig(content := io.BytesIO(), format=suffix[1:], dpi=130)
    return content.getvalue()


@dataclass(frozen=True, eq=False)
class Diagram:
    """All numbers are in SI units, and fractions are mole fractions.

    Attributes
    ----------
    data
        The curves, told apart by ``table`` and ``curve``. Columns that end in ``_low`` and ``_high`` bound 90 %.
    points
        Azeotropes, three-phase lines, critical, plait and eutectic points, by ``table`` and ``kind``.
    measured
        Those of your measurements that belong in the diagram.
    """

    kind: str
    request: Request
    tables: list[str]
    data: pd.DataFrame
    points: pd.DataFrame
    measured: pd.DataFrame
    _draw: Callable[["Diagram"], Any]

    @cached_property
    def figure(self) -> Any:
        """The matplotlib ``Figure``, which may be changed before `save`."""
        return self._draw(self.as_shown())

    def _in_shown_units(self, frame: pd.DataFrame) -> pd.DataFrame:
        own = {entry.name: mass_of(entry) for entry in self.request.substances}
        masses: dict[int, Any] = dict(enumerate(own.values(), 1))
        if self.kind != "solubility" or not len(frame):
            return self.request.units.of_frame(frame, masses)
        if "share" not in frame:
            return self.request.units.of_frame(frame, {1: masses[1], 2: frame.curve.map(own)})
        of_solvent = frame.share * masses[2] + (1 - frame.share) * masses[3]
        shown = self.request.units.of_frame(frame, {1: masses[1], 2: of_solvent})
        return shown.assign(share=frame.share * masses[2] / of_solvent) if self.request.units.basis == "mass" else shown

    def as_shown(self) -> "Diagram":
        """A copy whose numbers are in the units and on the basis of the figure. Columns keep their names."""
        if self.kind == "table":
            return self
        return replace(
            self, **{name: self._in_shown_units(getattr(self, name)) for name in ("data", "points", "measured")}
        )

    def to_frame(self) -> pd.DataFrame:
        """Curves, special points and measurements in one frame, as the CSV file has them."""
        parts = [self.data, self.points.rename(columns={"kind": "curve"}), self.measured.assign(table="measured")]
        return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True).dropna(
            axis=1, how="all" if len(self.data) else "any"
        )

    def _for_csv(self) -> pd.DataFrame:
        """In SI and mole fractions, and after those columns the same as shown, where that was asked for."""
        frame, units = self.to_frame(), self.request.units
        shown = self.as_shown().to_frame()
        usual = ShownUnits()
        further = {}
        for name in frame:
            if name[:2] in ("T", "T_", "P", "P_") and getattr(units, name[0]) != getattr(usual, name[0]):
                further[f"{name}_{getattr(units, name[0]).lstrip('°')}"] = shown[name]
            elif units.basis == "mass" and re.match(r"[xy]\d|share", name):
                further[f"{name}_by_mass"] = shown[name]
        return (frame.rename(columns=_with_unit)).assign(**further)

    def _content(self, suffix: str) -> bytes:
        if suffix == ".csv":
            return frame_bytes(self._for_csv())
        return figure_bytes(self.figure, suffix)

    def save(self, *paths: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write PNG, SVG, PDF or CSV files, by their names' endings."""
        targets = [Path(path).expanduser() for path in paths]
        check_targets(targets, overwrite)
        write_files({path: self._content(path.suffix.lower()) for path in targets}, overwrite=overwrite)

    def __repr__(self) -> str:
        system = f"{' + '.join(self.request.names)}{self.request.condition}"
        return printable(f"<Diagram {self.kind}: {system}, {', '.join(self.tables)}>")

    def _repr_png_(self) -> bytes:
        return self._content(".png")


def _with_unit(column: str) -> str:
    return column + {"T": "_K", "P": "_Pa", "hE": "_J_per_mol"}.get(column.partition("_")[0], "")
