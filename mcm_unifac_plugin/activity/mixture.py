"""A table applied to a list of components: all that the kernels need."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from mcm_unifac_plugin.activity.kernels import AREAS
from mcm_unifac_plugin.activity.molecules import evaluate_states, group_molecules, uniquac_molecules
from mcm_unifac_plugin.activity.pair_gp.refined_pairs import refined_parameters
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.groups import required_groups
from mcm_unifac_plugin.components.identity import Component, ComponentLike, resolve_all
from mcm_unifac_plugin.errors import (
    ExtrapolationWarning,
    GroupAssignmentError,
    MissingPairError,
    SchemeMismatchError,
    UnknownComponentError,
    quietly,
    warn,
)
from mcm_unifac_plugin.progress import Progress, reporting
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import TableLike, load_table
from mcm_unifac_plugin.tables.refined_uniquac import RefinedUniquacTable
from mcm_unifac_plugin.tables.unifac import GroupTable, missing_pair
from mcm_unifac_plugin.tables.uniquac import ClosedTable, UniquacParameters, UniquacTable

T_MARGIN = 50.0


@dataclass(frozen=True, eq=False)
class Mixture:
    """The arrays of `kernels`, and where they came from. UNIQUAC has no groups."""

    names: list[str]
    table_name: str
    scheme: str
    T_range: tuple[float, float]
    molecules: Floats
    interactions: Floats
    groups: list[dict[int, int]]
    main_groups: list[int]

    def warn_if_extrapolated(self, T_min: float, T_max: float) -> None:
        low, high = self.T_range
        if T_min < low - T_MARGIN or T_max > high + T_MARGIN:
            T = T_min if T_min < low - T_MARGIN else T_max
            warn(
                f"T = {T:.5g} K is far outside the {low:.0f}-{high:.0f} K of the data behind "
                f"{self.table_name}, so the result is an extrapolation.",
                ExtrapolationWarning,
            )

    def evaluate(self, T: Floats, xs: Floats) -> tuple[Floats, Floats]:
        """ln γ and hE of states that are known to be valid."""
        return evaluate_states(self.molecules, self.interactions, T, xs)

    def part(self, places: Sequence[int]) -> Self:
        """The mixture of some of the components."""
        used = np.flatnonzero(self.molecules[places, AREAS:].any(axis=0))
        return replace(
            self,
            names=[self.names[place] for place in places],
            molecules=self.molecules[np.ix_(places, [*range(AREAS), *(used + AREAS)])],
            interactions=self.interactions[:, used[:, None], used].copy(),
            groups=[self.groups[place] for place in places if self.groups],
            main_groups=[self.main_groups[column] for column in used if self.main_groups],
        )

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {
            "T_range": list(self.T_range),
            "molecules": self.molecules.tolist(),
            "interactions": self.interactions.tolist(),
            "groups": [{str(number): count for number, count in entry.items()} for entry in self.groups],
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        # thermo's decoder may have turned any list into an array.
        return cls(
            names=[str(name) for name in stored["names"]],
            table_name=stored["table_name"],
            scheme=stored["scheme"],
            T_range=(float(stored["T_range"][0]), float(stored["T_range"][1])),
            molecules=np.array(stored["molecules"], dtype=float),
            interactions=np.array(stored["interactions"], dtype=float),
            groups=[{int(number): count for number, count in entry.items()} for entry in stored["groups"]],
            main_groups=[int(number) for number in stored["main_groups"]],
        )


def resolve(components: Iterable[ComponentLike], table: TableLike | None) -> tuple[list[Component], Table]:
    loaded = load_table(table)
    return resolve_all(components, loaded.known_components), loaded


def mixture_of(substances: Sequence[Component], table: Table) -> Mixture:
    names = [substance.name for substance in substances]
    if isinstance(table, GroupTable):
        groups = [dict(required_groups(substance, table.group_scheme)) for substance in substances]
        return group_mixture(names, groups, table)
    return uniquac_mixture(names, uniquac_parameters(substances, table), table)


def extrapolated(substances: Sequence[Component], table: Table) -> list[str]:
    """The components that a UNIQUAC table has no data on."""
    return [entry.name for entry in substances if isinstance(table, UniquacTable) and table.position(entry) is None]


def uniquac_parameters(
    components: Iterable[ComponentLike], table: TableLike = "mcm-uniquac-refined", progress: bool | Progress = False
) -> UniquacParameters:
    """r, q, and a and b of ln τ_ij = a_ij + b_ij / T, under the names that thermo's ``UNIQUAC`` uses.

    Examples
    --------
    >>> from thermo import UNIQUAC
    >>> parameters = uniquac_parameters(["ethanol", "water"])
    >>> model = UNIQUAC(T=340.0, xs=np.array([0.4, 0.6]), **parameters._asdict())
    """
    substances, loaded = resolve(components, table)
    if isinstance(loaded, ClosedTable):
        return loaded.parameters(substances)
    if not isinstance(loaded, RefinedUniquacTable):
        raise SchemeMismatchError(
            f"{loaded.name} is a UNIFAC table. Choose a UNIQUAC one, such as mcm-uniquac-refined."
        )
    with reporting(progress) as report:
        parameters = refined_parameters(loaded, substances, report)
    if unseen := extrapolated(substances, loaded):
        table_name = loaded.name.partition(" (draw")[0]
        warn(
            f"{table_name} has no data on {', '.join(unseen)}; the parameters are extrapolated from groups.",
            ExtrapolationWarning,
        )
    return parameters


def group_mixture(names: list[str], groups: list[dict[int, int]], table: GroupTable) -> Mixture:
    scheme = table.group_scheme
    molecules, main_groups = group_molecules(groups, scheme)
    rows = np.array([scheme.row_of[number] for number in main_groups])
    interactions = np.array([matrix[rows[:, None], rows] for matrix in (table.a, table.b, table.c)])
    for m, n in np.argwhere(np.isnan(interactions[0]))[:1]:
        holders = dict.fromkeys(names[int(molecules[:, AREAS + k].argmax())] for k in (m, n))
        context = f", found in {' and '.join(holders)}"
        raise missing_pair(table.name, scheme, main_groups[m], main_groups[n], context)
    untrained = [number for number in table.provenance.get("main_groups_without_data", ()) if number in main_groups]
    if untrained and len(main_groups) > 1:
        warn(
            f"{table.name} saw no data on the main group {scheme.main_group_name(untrained[0])} ({untrained[0]}), so "
            f"its parameters say nothing. {scheme.published_table} has trained ones.",
            ExtrapolationWarning,
        )
    return Mixture(names, table.name, table.scheme, table.T_range, molecules, interactions, groups, main_groups)


def uniquac_mixture(names: list[str], parameters: UniquacParameters, table: Table) -> Mixture:
    r, q, a, b = parameters
    interactions = np.array([-b, -a, np.zeros_like(a)])
    return Mixture(names, table.name, "uniquac", table.T_range, uniquac_molecules(r, q), interactions, [], [])


def mixture_if_covered(substances: Sequence[Component], table: Table) -> Mixture | None:
    """For going over many systems: no error and no warning."""
    try:
        with quietly():
            return mixture_of(substances, table)
    except (GroupAssignmentError, MissingPairError, SchemeMismatchError, UnknownComponentError):
        return None
