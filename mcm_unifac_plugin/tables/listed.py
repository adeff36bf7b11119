"""What all tables share that list their components."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcm_unifac_plugin.arrays import Ints, frozen
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import (
    TableFormatError,
    UnknownComponentError,
)
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.folder import matrix_bytes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ListedTable(Table):
    components: tuple[Component, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        if len({entry.key for entry in self.components}) < len(self.components):
            raise TableFormatError(f"{self.name} lists a component twice.")

    @property
    def summary(self) -> str:
        return f"{self.model_name}, {len(self.components)} components"

    def _freeze_pairs(self, *names: str) -> None:
        for name in names:
            self._freeze(name, (len(self.components),) * 2)
            if np.diagonal(getattr(self, name)).any():
                raise TableFormatError(f"{name} of {self.name} must be zero between a component and itself.")

    def _pair_files(self, *names: str) -> dict[str, bytes]:
        labels = [entry.name for entry in self.components]
        return {f"{name}.csv": matrix_bytes("component", labels, getattr(self, name)) for name in names}

    def _freeze(self, name: str, shape: tuple[int, ...]) -> None:
        array = frozen(getattr(self, name))
        if array.shape != shape:
            raise TableFormatError(f"{name} of {self.name} has the shape {array.shape}, not {shape}.")
        object.__setattr__(self, name, array)

    @property
    def _trained_components(self) -> tuple[Component, ...]:
        return self.components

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

    def _required_positions(self, substances: Sequence[Component]) -> Ints:
        for substance in substances:
            if self.position(substance) is None:
                raise UnknownComponentError(
                    f"{self.name} has no parameters for {substance.name}. A table that works from groups, "
                    "such as mcm-uniquac-refined, may cover it."
                )
        return np.array([self.position(substance) for substance in substances])
