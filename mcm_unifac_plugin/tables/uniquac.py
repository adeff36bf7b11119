"""Tables of UNIQUAC pair parameters."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from fluids.constants import R

from mcm_unifac_plugin.arrays import Floats, Ints, frozen
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import (
    MissingPairError,
    TableFormatError,
    UnknownComponentError,
)
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.folder import TableFolder, arrays_bytes, components_bytes, matrix_bytes


class UniquacParameters(NamedTuple):
    """r, q and the coefficients of ln τ_ij = a_ij + b_ij / T, as thermo's ``UNIQUAC`` takes them."""

    rs: Floats
    qs: Floats
    tau_as: Floats
    tau_bs: Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class UniquacTable(Table):
    """UNIQUAC parameters for a list of components, with their r and q."""

    scheme: str = "uniquac"
    components: tuple[Component, ...]
    r: Floats
    q: Floats

    def __post_init__(self) -> None:
        super().__post_init__()
        size = len(self.components)
        self._freeze("r", (size,))
        self._freeze("q", (size,))
        if not (np.minimum(self.r, self.q) > 0).all():
            raise TableFormatError(f"r and q of {self.name} must be positive.")
        if len({entry.key for entry in self.components}) < size:
            raise TableFormatError(f"{self.name} lists a component twice.")

    def _freeze(self, name: str, shape: tuple[int, ...]) -> None:
        array = frozen(getattr(self, name))
        if array.shape != shape:
            raise TableFormatError(f"{name} of {self.name} has the shape {array.shape}, not {shape}.")
        object.__setattr__(self, name, array)

    @property
    def known_components(self) -> tuple[Component, ...]:
        return self.components

    @property
    def summary(self) -> str:
        return f"UNIQUAC, {len(self.components)} components"

    @property
    def equation(self) -> str:
        return "ln(tau_ij) = a_ij + b_ij/T; T in K, a without unit, b in K; i is the row, j the column"

    @cached_property
    def _positions(self) -> dict[str, int]:
        by_cas = {entry.cas: index for index, entry in enumerate(self.components) if entry.cas}
        return by_cas | {entry.key: index for index, entry in enumerate(self.components)}

    def position(self, substance: Component) -> int | None:
        """A component's place in `components`, or None."""
        return self._positions.get(substance.key, self._positions.get(substance.cas or ""))

    def as_listed(self, substance: Component) -> Component:
        """The table's own entry for a component, if it has one."""
        index = self.position(substance)
        return substance if index is None else self.components[index]

    def contents(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        return {}, {"components.csv": components_bytes(self.components, r=self.r, q=self.q)}

    @classmethod
    def read_contents(cls, folder: TableFolder) -> dict[str, Any]:
        components, columns = folder.components("components.csv")
        return {"components": components, "r": columns["r"], "q": columns["q"]}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ClosedTable(UniquacTable):
    """A UNIQUAC table that covers its listed components and no others."""

    def _required_positions(self, substances: Sequence[Component]) -> Ints:
        for substance in substances:
            if self.position(substance) is None:
                raise UnknownComponentError(
                    f"{self.name} has no parameters for {substance.name}. A table that works from groups, "
                    "such as mcm-uniquac-refined, may cover it."
                )
        return np.array([self.position(substance) for substance in substances])

    def parameters(self, substances: Sequence[Component]) -> UniquacParameters:
        at = self._required_positions(substances)
        a, b = self._tau_coefficients(at)
        for i, j in np.argwhere(np.isnan(a + b))[:1]:
            raise MissingPairError(
                f"{self.name} has no parameters between {substances[i].name} and {substances[j].name}. "
                "Use a complete table, such as mcm-uniquac-refined."
            )
        return UniquacParameters(self.r[at], self.q[at], a, b)

    @abstractmethod
    def _tau_coefficients(self, at: Ints) -> tuple[Floats, Floats]:
        """a and b between the components at these positions."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PairTable(ClosedTable):
    """UNIQUAC parameters given pair by pair. NaN marks a missing pair."""

    kind: ClassVar[str] = "uniquac-pairs"
    a: Floats
    b: Floats

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("a", "b"):
            self._freeze(name, (len(self.components),) * 2)
            if np.diagonal(getattr(self, name)).any():
                raise TableFormatError(f"{name} of {self.name} must be zero between a component and itself.")

    def _tau_coefficients(self, at: Ints) -> tuple[Floats, Floats]:
        return self.a[np.ix_(at, at)], self.b[np.ix_(at, at)]

    def contents(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        names = [entry.name for entry in self.components]
        files = {f"{name}.csv": matrix_bytes("component", names, getattr(self, name)) for name in "ab"}
        return {"complete": not np.isnan(self.a + self.b).any()}, super().contents()[1] | files

    @classmethod
    def read_contents(cls, folder: TableFolder) -> dict[str, Any]:
        fields = super().read_contents(folder)
        names = [entry.name for entry in fields["components"]]
        gaps = not folder.manifest["complete"]
        return fields | {name: folder.matrix(f"{name}.csv", names, gaps) for name in "ab"}


def product_moments(left: Floats, left_std: Floats, right: Floats, right_std: Floats) -> tuple[Floats, Floats]:
    """Mean and variance of all dot products between rows of independent normal features."""
    variance = left**2 @ right_std.T**2 + left_std**2 @ (right**2 + right_std**2).T
    return left @ right.T, variance


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FactorTable(ClosedTable):
    """MCM-UNIQUAC (Jirasek et al., Chem. Sci. 2022, 13, 4854): energies from component features.

    With like energies, U_ij = θ_i·β_j + θ_j·β_i and ΔU_ij = U_ij − U_jj. Without, ΔU_ij = θ_i·β_j.
    Each array has the mean and the mean-field standard deviation along its first axis.
    """

    kind: ClassVar[str] = "uniquac-factors"
    theta: Floats
    beta: Floats
    like: Floats | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        size = len(self.components)
        for name in ("theta", "beta"):
            self._freeze(name, (2, size, self.theta.shape[-1]))
        if self.like is not None:
            self._freeze("like", (2, size))

    def _energies(self, at: Ints) -> tuple[Floats, Floats]:
        mean, variance = product_moments(*self.theta[:, at], *self.beta[:, at])
        same = at[:, None] == at
        if self.like is None:
            return np.where(same, 0.0, mean), np.where(same, 0.0, np.sqrt(variance))
        like, like_std = self.like[:, at]
        return np.where(same, like, mean + mean.T), np.where(same, like_std, np.sqrt(variance + variance.T))

    def energies(self, substances: Sequence[Component]) -> tuple[Floats, Floats]:
        """U_ij and its standard deviation between these components, [J/mol]."""
        return self._energies(self._required_positions(substances))

    @property
    def U(self) -> Floats:
        """U_ij between all `components`, [J/mol]. The ΔU variant has U_ii = 0."""
        return self.energies(self.components)[0]

    @property
    def U_std(self) -> Floats:
        """The mean-field standard deviation of each U_ij, [J/mol]. It understates real errors."""
        return self.energies(self.components)[1]

    def _tau_coefficients(self, at: Ints) -> tuple[Floats, Floats]:
        energies = self._energies(at)[0]
        return np.zeros_like(energies), (np.diagonal(energies) - energies) / R

    def contents(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        arrays = {"theta": self.theta, "beta": self.beta} | ({} if self.like is None else {"like": self.like})
        return {}, super().contents()[1] | {"features.npz": arrays_bytes(arrays)}

    @classmethod
    def read_contents(cls, folder: TableFolder) -> dict[str, Any]:
        return super().read_contents(folder) | folder.arrays("features.npz")
