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
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.unifac import GroupTable
from mcm_unifac_plugin.workflows.parameters.binary_models import BinaryParameters

CALORIES = 1.98721
"""The gas constant in cal/(mol K), as DWSIM and ChemSep round it."""


@dataclass(frozen=True)
class Written:
    """A format's files, the main one first; how to use them; and what the format could not hold."""

    files: dict[str, bytes]
    usage: Sequence[str]
    losses: Sequence[str] = field(default_factory=tuple)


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

    def as_table(self) -> GroupTable:
        return replace(self.table, a_std=None, b_std=None, posterior=None, second_opinion=None, teacher=None)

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
    """Binary parameters that are a table's own, or were fitted to it."""

    table: Table
    parameters: BinaryParameters
    warnings: Sequence[str] = ()

    @property
    def source(self) -> str:
        T_range = self.parameters.T_range
        return self.table.name + (" (fitted, {:g}-{:g} K)".format(*T_range) if T_range else "")

    def as_table(self) -> Table:
        own, table = self.parameters, self.table
        fitted = {"description": f"{own.model.upper()} from {self.source}."}
        provenance = fitted if own.T_range else table.provenance
        return own.to_table(self.source, provenance=provenance, T_range=table.T_range, evidence=table.evidence)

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


def distinct_names(names: Sequence[str]) -> list[str]:
    """For programs that go by name."""
    folded = [name.casefold() for name in names]
    if len(set(folded)) < len(folded):
        twice = next(name for name in folded if folded.count(name) > 1)
        raise InputError(f"Two components are called {twice!r}, and this format goes by name. Export a list without.")
    return list(names)


def json_bytes(value: Any) -> bytes:
    return json.dumps(value, indent=1, allow_nan=False, default=np.ndarray.tolist).encode() + b"\n"
