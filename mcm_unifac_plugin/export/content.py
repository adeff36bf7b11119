"""What an export is to hold, and what a format's writer gives back."""

import json
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import permutations
from typing import Any

import numpy as np

from mcm_unifac_plugin.activity.mixture import mixture_of
from mcm_unifac_plugin.components.groups import required_groups
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.saturation.lookup import own_curves
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.pair_files.listing import CALORIES
from mcm_unifac_plugin.tables.simulator import SimulatorTable
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.workflows.parameters.binary_models import BinaryParameters

_IN_ASCII = str.maketrans({"γ": "gamma", "α": "alpha", ";": ",", "'": None, '"': None, "`": None})


@dataclass(frozen=True)
class Written:
    """A format's files, the main one first; how to use them; and what the format could not hold."""

    files: dict[str, bytes]
    usage: Sequence[str]
    losses: Sequence[str] = field(default_factory=tuple)
    # If this is not empty, the main file is incomplete without the README, for this reason.
    needs_readme: str = ""


def _vapor_pressures(table: Table, components: Sequence[Component]) -> dict[str, Any]:
    """The fields with which an exported table predicts with the vapor pressures of its source."""
    return {
        "own_vapor_pressures": {**table.own_vapor_pressures, **own_curves(components)},
        "keeps_thermo_vapor_pressures": table.keeps_thermo_vapor_pressures,
    }


@dataclass(frozen=True, eq=False)
class GroupContent:
    """A UNIFAC table: whole, or for the main groups of some components."""

    table: GroupTable
    components: Sequence[Component]

    @property
    def groups(self) -> list[dict[int, int]]:
        return [dict(required_groups(entry, self.table.group_scheme)) for entry in self.components]

    @property
    def main_groups(self) -> Sequence[int]:
        return mixture_of(self.components, self.table).main_groups if self.components else self.table.main_groups

    @property
    def vapor_pressures(self) -> dict[str, Any]:
        return _vapor_pressures(self.table, self.components)

    def as_table(self) -> GroupTable:
        plain = replace(self.table, a_std=None, b_std=None, posterior=None, second_opinion=None, teacher=None)
        return replace(plain, **self.vapor_pressures)

    def pairs(self, further: Collection[int] = ()) -> dict[tuple[int, int], list[float]]:
        """a, b and c of each ordered pair that has them, among the main groups and any `further` ones."""
        values = np.stack([self.table.a, self.table.b, self.table.c], axis=-1)
        rows = self.table.group_scheme.row_of
        every = {(m, n): values[rows[m], rows[n]] for m, n in permutations(sorted({*self.main_groups, *further}), 2)}
        return {pair: entry.tolist() for pair, entry in every.items() if not np.isnan(entry).any()}

    def gaps(self, fate: str) -> list[str]:
        """The loss of a table's gaps, in a program that fills them without a word."""
        size = len(self.main_groups)
        count = (size * (size - 1) - len(self.pairs())) // 2
        return [f"{self.table.name} lacks {count} pairs of main groups, which {fate}"] if count else []


@dataclass(frozen=True, eq=False)
class PairContent:
    """Binary parameters that are a table's own, or were fitted to it.

    A file's comments hold the `warnings`, and the lines of the property `package` where there is room. `kept` has
    the user's own pairs among these components, if any.
    """

    table: Table
    parameters: BinaryParameters
    warnings: Sequence[str] = ()
    package: Sequence[str] = ()
    kept: SimulatorTable | None = None

    @property
    def source(self) -> str:
        T_range = self.parameters.T_range
        return self.table.name + (" (fitted, {:g}-{:g} K)".format(*T_range) if T_range else "")

    @property
    def vapor_pressures(self) -> dict[str, Any]:
        return _vapor_pressures(self.table, self.components)

    def as_table(self) -> Table:
        own, table = self.parameters, self.table
        fitted = {"description": f"{own.model.upper()} from {self.source}."}
        provenance = fitted if own.T_range else table.provenance
        stored = own.to_table(self.source, provenance=provenance, T_range=table.T_range, evidence=table.evidence)
        if self.kept is not None and any(self.kept.identifiers):
            stored = replace(SimulatorTable.of(stored), identifiers=self.kept.identifiers, T_limits=self.kept.T_limits)
        return replace(stored, **self.vapor_pressures)

    @property
    def components(self) -> Sequence[Component]:
        return self.parameters.components

    def cas_numbers(self) -> tuple[dict[int, str], list[str]]:
        """By each component's place, and the loss of those that have none."""
        numbers = {place: entry.cas for place, entry in enumerate(self.components) if entry.cas}
        lacking = [entry.name for entry in self.components if not entry.cas]
        return numbers, [f"the format goes by CAS numbers, and has none for {', '.join(lacking[:8])}"] * bool(lacking)


def one_line(text: str, longest: int = 200) -> str:
    """A name as plain text for a comment, where a line break or a control sign would become a command."""
    return re.sub(r"[^A-Za-z0-9 ,.()\[\]+_:-]", "?", text)[:longest]


def comment_text(text: str) -> str:
    """A sentence or an equation in plain ASCII, without the signs that end or continue a comment in some format."""
    plain = text.translate(_IN_ASCII)
    return re.sub(r"[^A-Za-z0-9 ,.()\[\]+_:*/=^%|-]", "?", plain)


def energy_text(term: float) -> str:
    """A term times R, in cal/mol, in the fewest digits that give it back. So a kept pair is written as it was read."""
    candidates = (float(f"{CALORIES * term:.{digits}g}") + 0.0 for digits in range(1, 18))
    return repr(next((value for value in candidates if value / CALORIES == term), float(CALORIES * term)))


def distinct_names(names: Sequence[str]) -> list[str]:
    """For programs that go by name."""
    folded = [name.casefold() for name in names]
    if len(set(folded)) < len(folded):
        twice = next(name for name in folded if folded.count(name) > 1)
        raise InputError(f"Two components are called {twice!r}, and this format goes by name. Export a list without.")
    return list(names)


def json_bytes(value: Any) -> bytes:
    return json.dumps(value, indent=1, allow_nan=False, default=np.ndarray.tolist).encode() + b"\n"
