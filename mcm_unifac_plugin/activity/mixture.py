"""A table applied to a list of components: all that the kernels need."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from mcm_unifac_plugin.activity.evaluation import all_derivatives, evaluate_states, gammas_in_place, python_seconds
from mcm_unifac_plugin.activity.forms.unifac import AREAS
from mcm_unifac_plugin.activity.registry import FORMS, kind_of
from mcm_unifac_plugin.activity.table_kind import Arrays
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component, ComponentLike, resolve_all
from mcm_unifac_plugin.components.reactions import warn_of_reactions
from mcm_unifac_plugin.errors import (
    ExtrapolationWarning,
    GroupAssignmentError,
    MissingPairError,
    SchemeMismatchError,
    UnknownComponentError,
    quietly,
    warn,
)
from mcm_unifac_plugin.numerics.interface import PhaseModel, Solver
from mcm_unifac_plugin.progress import Progress, reporting
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import TableLike, table_to_compute_with
from mcm_unifac_plugin.tables.uniquac import UniquacParameters

T_MARGIN = 50.0
# So many are far fewer than a table remembers, and enough to make its matrix products worthwhile.
_PREPARED_AT_ONCE = 500


@dataclass(frozen=True, eq=False)
class Mixture:
    """The arrays of a liquid model, and where they came from. `scheme` names its form. Only UNIFAC has groups."""

    names: list[str]
    table_name: str
    scheme: str
    T_range: tuple[float, float]
    molecules: Floats
    interactions: Floats
    groups: list[dict[int, int]]
    main_groups: list[int]

    @cached_property
    def model(self) -> PhaseModel:
        return PhaseModel(FORMS[self.scheme].kernels, self.molecules, self.interactions)

    @property
    def arrays(self) -> Arrays:
        return Arrays(self.molecules, self.interactions, self.groups, self.main_groups)

    @cached_property
    def gammas_solver(self) -> Solver:
        return Solver(gammas_in_place, [self.model], python_seconds(self.model))

    @cached_property
    def derivatives_solver(self) -> Solver:
        return Solver(all_derivatives, [self.model], 5 * python_seconds(self.model))

    def __getstate__(self) -> dict[str, Any]:
        # Addresses of machine code mean nothing to another process.
        return {entry.name: getattr(self, entry.name) for entry in fields(self)}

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
        return evaluate_states(self.model, T, xs)

    def part(self, places: Sequence[int]) -> Self:
        """The mixture of some of the components."""
        names = [self.names[place] for place in places]
        if not self.groups:
            return replace(self, names=names, molecules=self.molecules[places])
        used = np.flatnonzero(self.molecules[places, AREAS:].any(axis=0))
        return replace(
            self,
            names=names,
            molecules=self.molecules[np.ix_(places, [*range(AREAS), *(used + AREAS)])],
            interactions=self.interactions[:, used[:, None], used].copy(),
            groups=[self.groups[place] for place in places],
            main_groups=[self.main_groups[column] for column in used],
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
    """The components of a mixture that a user named, and its table."""
    loaded = table_to_compute_with(table)
    substances = list(map(loaded.with_vapor_pressure, resolve_all(components, loaded.known_components)))
    warn_of_reactions(substances)
    return substances, loaded


def mixture_from(names: list[str], table: Table, arrays: Arrays) -> Mixture:
    molecules, interactions, groups, main_groups = arrays
    return Mixture(names, table.name, table.scheme, table.T_range, molecules, interactions, [*groups], [*main_groups])


def mixture_of(substances: Sequence[Component], table: Table) -> Mixture:
    arrays = kind_of(table).arrays(table, substances)
    return mixture_from([substance.name for substance in substances], table, arrays)


def extrapolated(substances: Sequence[Component], table: Table) -> list[str]:
    """The components that a table places without any data on them."""
    find = kind_of(table).extrapolated
    return find(table, substances) if find else []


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
    find_parameters = kind_of(loaded).uniquac_parameters
    if find_parameters is None:
        raise SchemeMismatchError(
            f"{loaded.name} is a {loaded.model_name} table. Choose a UNIQUAC one, such as mcm-uniquac-refined."
        )
    with reporting(progress) as report:
        return find_parameters(loaded, substances, report)


def mixture_if_covered(substances: Sequence[Component], table: Table) -> Mixture | None:
    """For going over many systems: no error and no warning."""
    try:
        with quietly():
            return mixture_of(substances, table)
    except (GroupAssignmentError, MissingPairError, SchemeMismatchError, UnknownComponentError):
        return None


def mixtures_with_each(
    substances: Sequence[Component], others: Sequence[Component], table: Table
) -> Iterator[Mixture | None]:
    """`mixture_if_covered` of the substances with each of the others in turn, as the last component."""
    for start in range(0, len(others), _PREPARED_AT_ONCE):
        batch = others[start : start + _PREPARED_AT_ONCE]
        if prepare := kind_of(table).prepare:
            with quietly():
                prepare(table, substances, batch)
        yield from (mixture_if_covered([*substances, other], table) for other in batch)
