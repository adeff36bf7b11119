"""The two UNIFAC group schemes, which reuse each other's subgroup numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from types import MappingProxyType
from typing import Any

from thermo import unifac

from mcm_unifac_plugin.errors import GroupAssignmentError, InputError, SchemeMismatchError

# Read at import, so that a script that later rebinds thermo's names cannot change a scheme.
_THERMO_GROUPS = {"original": (unifac.UFSG, unifac.UFMG), "dortmund": (unifac.DOUFSG, unifac.DOUFMG)}


@dataclass(frozen=True)
class Scheme:
    """A set of groups and the equations that go with it."""

    name: str
    title: str
    thermo_version: int
    ddbst_model: str
    volume_exponent: float
    classic_table: str
    published_table: str

    @property
    def thermo_tables(self) -> tuple[str, ...]:
        """The names of its tables in ``thermo.unifac``."""
        return ("UFIP", "UF2IP") if self.name == "original" else ("DOUFIP2016", "DOUFIP2006", "DOUF2IP")

    @property
    def subgroups(self) -> Mapping[int, Any]:
        """thermo's subgroup objects by number."""
        return MappingProxyType(_THERMO_GROUPS[self.name][0])

    @cached_property
    def main_groups(self) -> tuple[int, ...]:
        """DDBST's main-group numbers, which have gaps, in the order of a table's rows."""
        return tuple(sorted(_THERMO_GROUPS[self.name][1]))

    @cached_property
    def row_of(self) -> dict[int, int]:
        """The table row of each main group."""
        return {number: row for row, number in enumerate(self.main_groups)}

    def main_group_name(self, number: int) -> str:
        return str(_THERMO_GROUPS[self.name][1][number][0])

    def areas(self, groups: Mapping[int, int]) -> dict[int, float]:
        """A molecule's surface area in each main group in which it has any."""
        areas: dict[int, float] = {}
        for number, count in groups.items():
            subgroup = self.subgroups[number]
            if subgroup.Q > 0:
                areas[subgroup.main_group_id] = areas.get(subgroup.main_group_id, 0.0) + count * subgroup.Q
        return areas

    def size(self, groups: Mapping[int, int]) -> tuple[float, float]:
        """A molecule's relative volume r and surface area q."""
        r = sum(count * self.subgroups[number].R for number, count in groups.items())
        return r, sum(self.areas(groups).values())


ORIGINAL = Scheme("original", "original UNIFAC", 0, "UNIFAC", 1.0, "unifac-1.0", "unifac-2.0")
DORTMUND = Scheme(
    "dortmund", "modified UNIFAC (Dortmund)", 1, "MODIFIED_UNIFAC", 0.75, "mod-unifac-1.0", "mod-unifac-2.0"
)
SCHEMES = {scheme.name: scheme for scheme in (ORIGINAL, DORTMUND)}


def scheme_named(name: str) -> Scheme:
    if name not in SCHEMES:
        raise InputError(f"{name!r} is no group scheme. Choose 'original' or 'dortmund'.")
    return SCHEMES[name]


class Groups(dict[int, int]):
    """Subgroup counts that remember their scheme, so that the wrong table is refused."""

    def __init__(self, counts: Mapping[int, int], scheme: str | None) -> None:
        super().__init__(sorted(counts.items()))
        self.scheme = scheme


def checked_counts(counts: Mapping[Any, Any]) -> dict[int, int]:
    """Subgroup counts as plain positive integers."""
    for number, count in counts.items():
        if not isinstance(number, Integral):
            raise GroupAssignmentError(
                f"Subgroups go by number, not by {number!r}: names are ambiguous (two are called CHO). "
                "Ethanol is {1: 1, 2: 1, 14: 1}. If this is a mixture, only one component can stand here."
            )
        whole = isinstance(count, Integral) or (isinstance(count, float) and count.is_integer())
        if not whole or count < 0:
            raise GroupAssignmentError(f"Subgroup {number} has the count {count!r}. Give a whole number ≥ 0.")
    checked = {int(number): int(count) for number, count in counts.items() if count}
    if not checked:
        raise GroupAssignmentError("A molecule needs at least one subgroup. Ethanol is {1: 1, 2: 1, 14: 1}.")
    return checked


def groups_in_scheme(counts: Mapping[int, int], scheme: Scheme) -> Groups:
    """Check that given counts describe a molecule in this scheme."""
    given_for = getattr(counts, "scheme", None)
    if given_for not in (None, scheme.name):
        raise SchemeMismatchError(
            f"The groups {dict(counts)} are those of the {given_for} scheme, but the table needs "
            f"{scheme.name} groups. Name the molecule, or use a table of the {given_for} scheme."
        )
    checked = checked_counts(counts)
    unknown = sorted(checked.keys() - scheme.subgroups.keys())
    if unknown:
        raise SchemeMismatchError(
            f"{scheme.title} has no subgroup {unknown[0]}. The schemes number their subgroups differently; "
            "table.subgroups lists those of a table."
        )
    if not scheme.areas(checked):
        raise GroupAssignmentError(f"The groups {checked} have no surface area, so they are no molecule.")
    return Groups(checked, scheme.name)
