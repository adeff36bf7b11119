"""Tables of UNIFAC main-group interactions."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from mcm_unifac_plugin.arrays import Floats, frozen
from mcm_unifac_plugin.components.schemes import ORIGINAL, Scheme, scheme_named
from mcm_unifac_plugin.errors import MissingPairError, SchemeMismatchError, TableFormatError
from mcm_unifac_plugin.tables.base import FrozenDict, Table
from mcm_unifac_plugin.tables.folder import TableFolder, matrix_bytes
from mcm_unifac_plugin.tables.posterior import GroupPosterior
from mcm_unifac_plugin.tables.process_uniquac import SecondOpinion
from mcm_unifac_plugin.tables.teacher import Teacher


def missing_pair(table_name: str, scheme: Scheme, m: int, n: int, context: str = "") -> MissingPairError:
    first, second = (f"{scheme.main_group_name(number)} ({number})" for number in sorted((m, n)))
    return MissingPairError(
        f"{table_name} has no parameters between the main groups {first} and {second}{context}. "
        f"Use a complete table, such as {scheme.published_table}."
    )


class _InteractionRow(FrozenDict):
    """One main group's parameters. thermo turns a KeyError into zero, so a gap raises ours."""

    origin: tuple[str, str, int]

    def __missing__(self, other: int) -> None:
        table_name, scheme_name, main_group = self.origin
        scheme = scheme_named(scheme_name)
        if other not in scheme.row_of:
            raise _foreign_group(table_name, scheme, other)
        raise missing_pair(table_name, scheme, main_group, other)


class _InteractionData(FrozenDict):
    origin: tuple[str, str]

    def __missing__(self, main_group: int) -> None:
        raise _foreign_group(self.origin[0], scheme_named(self.origin[1]), main_group)


def _foreign_group(table_name: str, scheme: Scheme, main_group: int) -> SchemeMismatchError:
    return SchemeMismatchError(
        f"{table_name} is a table for {scheme.title}, which has no main group {main_group}. "
        "Pass subgroups=table.subgroups and version=table.version with it."
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GroupTable(Table):
    """UNIFAC parameters: Ψ_mn = exp(−(a_mn + b_mn T + c_mn T²) / T).

    Attributes
    ----------
    a, b, c
        Square arrays in the order of `main_groups`, in K, 1 and 1/K. NaN marks a missing pair.
    a_std, b_std
        Mean-field standard deviations, where the training gave any. They understate real errors.
    posterior, teacher
        What the error bars of a refined table come from.
    second_opinion
        Stands for the teacher in tables that were trained without one.
    """

    kind: ClassVar[str] = "unifac"
    a: Floats
    b: Floats
    c: Floats
    a_std: Floats | None = None
    b_std: Floats | None = None
    posterior: GroupPosterior | None = None
    second_opinion: SecondOpinion | None = None
    teacher: Teacher | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("a", "b", "c", "a_std", "b_std"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, frozen(getattr(self, name)))
        size = len(self.main_groups)
        gaps = np.isnan(self.a)
        for name, matrix in (("a", self.a), ("b", self.b), ("c", self.c)):
            if matrix.shape != (size, size):
                raise TableFormatError(f"{name} of {self.name} must be {size} × {size}, not {matrix.shape}.")
            if np.isinf(matrix).any() or (np.isnan(matrix) != gaps).any():
                raise TableFormatError(f"{name} of {self.name} is infinite, or has other gaps than a.")
            if np.diagonal(matrix).any():
                raise TableFormatError(f"{name} of {self.name} must be zero between a main group and itself.")
        if self.group_scheme == ORIGINAL and np.nan_to_num([self.b, self.c]).any():
            raise SchemeMismatchError(f"{self.name} has b or c coefficients, which original UNIFAC lacks.")

    @property
    def group_scheme(self) -> Scheme:
        return scheme_named(self.scheme)

    @property
    def main_groups(self) -> tuple[int, ...]:
        return self.group_scheme.main_groups

    @property
    def version(self) -> int:
        return self.group_scheme.thermo_version

    @property
    def subgroups(self) -> Mapping[int, Any]:
        return FrozenDict(self.group_scheme.subgroups)

    @cached_property
    def interaction_data(self) -> Mapping[int, Mapping[int, Any]]:
        values = self.a if self.group_scheme == ORIGINAL else np.stack([self.a, self.b, self.c], axis=-1)
        rows = {}
        for m, entries, present in zip(self.main_groups, values.tolist(), ~np.isnan(self.a), strict=True):
            rows[m] = _InteractionRow(
                (n, entry if isinstance(entry, float) else tuple(entry))
                for n, entry, there in zip(self.main_groups, entries, present, strict=True)
                if there
            )
            rows[m].origin = (self.name, self.scheme, m)
        data = _InteractionData(rows)
        data.origin = (self.name, self.scheme)
        return data

    @property
    def has_error_bars(self) -> bool:
        return self.posterior is not None

    @property
    def is_complete(self) -> bool:
        return not np.isnan(self.a).any()

    @property
    def coefficients(self) -> dict[str, Floats]:
        """Those of a, b and c that the table uses."""
        used = {"a": self.a} if self.group_scheme == ORIGINAL else {"a": self.a, "b": self.b}
        return used | ({"c": self.c} if np.nan_to_num(self.c).any() else {})

    @property
    def summary(self) -> str:
        size = len(self.main_groups)
        filled = int(np.triu(~np.isnan(self.a + self.a.T), 1).sum())
        return f"{self.group_scheme.title}, {filled} of {size * (size - 1) // 2} main-group pairs"

    @property
    def equation(self) -> str:
        terms = [("a_mn", "a in K"), ("b_mn*T", "b without unit"), ("c_mn*T^2", "c in 1/K")]
        sums, units = zip(*terms[: len(self.coefficients)], strict=True)
        return f"Psi_mn = exp(-({' + '.join(sums)})/T); T in K, {', '.join(units)}; m is the row, n the column"

    def contents(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        matrices = self.coefficients | {"a_std": self.a_std, "b_std": self.b_std}
        files = {
            f"{name}.csv": matrix_bytes("main_group", self.main_groups, matrix)
            for name, matrix in matrices.items()
            if matrix is not None
        }
        for part in (self.posterior, self.second_opinion, self.teacher):
            files |= part.files() if part else {}
        return {"complete": self.is_complete}, files

    @classmethod
    def read_contents(cls, folder: TableFolder) -> dict[str, Any]:
        main_groups = scheme_named(folder.manifest["scheme"]).main_groups
        matrices = {
            name: folder.matrix(f"{name}.csv", main_groups, gaps=not folder.manifest["complete"])
            for name in ("a", "b", "c", "a_std", "b_std")
            if folder.has(f"{name}.csv")
        }
        parts = {
            "posterior": GroupPosterior.read(folder),
            "second_opinion": SecondOpinion.read(folder),
            "teacher": Teacher.read(folder),
        }
        return {"b": matrices["a"] * 0.0, "c": matrices["a"] * 0.0} | matrices | parts
