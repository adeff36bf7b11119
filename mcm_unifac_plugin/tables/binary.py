"""Tables of NRTL's or Wilson's pair parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.tables.folder import TableFolder, components_bytes
from mcm_unifac_plugin.tables.listed import ListedTable


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BinaryTable(ListedTable):
    """a + b / T, and for NRTL α, of each ordered pair of its components. `scheme` names the model."""

    kind: ClassVar[str] = "binary-pairs"
    formula: str
    a: Floats
    b: Floats
    alpha: Floats | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._freeze_pairs(*self._matrices)

    @property
    def _matrices(self) -> list[str]:
        return ["a", "b"] if self.alpha is None else ["a", "b", "alpha"]

    @property
    def equation(self) -> str:
        return f"{self.formula}; i is the row, j the column"

    def parameters(self, substances: Sequence[Component]) -> tuple[Floats, Floats, Floats]:
        """a, b and α between these components."""
        at = self._required_positions(substances)
        pairs = np.ix_(at, at)
        alpha = np.zeros_like(self.a) if self.alpha is None else self.alpha
        return self.a[pairs], self.b[pairs], alpha[pairs]

    def contents(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        files = {"components.csv": components_bytes(self.components)}
        return {"formula": self.formula}, files | self._pair_files(*self._matrices)

    @classmethod
    def read_contents(cls, folder: TableFolder) -> dict[str, Any]:
        components = folder.components("components.csv")[0]
        names = [entry.name for entry in components]
        used = ["a", "b", "alpha"] if folder.has("alpha.csv") else ["a", "b"]
        matrices = {name: folder.matrix(f"{name}.csv", names) for name in used}
        return {"components": components, "formula": folder.manifest["formula"], **matrices}
