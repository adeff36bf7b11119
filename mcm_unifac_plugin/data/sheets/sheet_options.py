"""What a sheet may leave unsaid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from mcm_unifac_plugin.data.measurements import PROPERTY_NAMES
from mcm_unifac_plugin.data.sheets.headers import is_unit, read_header
from mcm_unifac_plugin.errors import InputError, unknown_choice

IGNORE = "ignore"
VALUES, ACROSS = "values", "across"
"""As keys of `columns`: the cells of a wide table, and the bare numbers over its columns."""
CLOUD_POINTS = "cloud_point"
"""As a property: "lle", even below a component's melting point."""


@dataclass(frozen=True)
class SheetOptions:
    """See `read_measurements`. `used_columns` gathers the keys of `columns` that a sheet had."""

    components: Sequence[str] = ()
    property: str | None = None
    T: float | None = None
    P: float | None = None
    decimal: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    used_columns: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        if isinstance(self.components, str) or len(self.components) > 3:
            raise InputError("components must name two or three substances, such as ['ethanol', 'water'], or a solute.")
        if self.property not in (None, CLOUD_POINTS, *PROPERTY_NAMES):
            raise InputError(unknown_choice("property", self.property, [*PROPERTY_NAMES, CLOUD_POINTS]))
        if self.decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark is '.' or ',', not {self.decimal!r}.")
        if not isinstance(self.columns, Mapping):
            raise InputError("columns must be a dict such as {'T': 'K', 'Q': 'HE/(J/mol)'}.")
        for header, meaning in self.columns.items():
            is_text = isinstance(header, str) and isinstance(meaning, str)
            if not (is_text and (meaning == IGNORE or is_unit(meaning) or read_header([meaning]))):
                raise InputError(
                    f"The column {header!r} cannot be {meaning!r}. Give a unit such as 'kPa', a header such as "
                    f"'HE/(J/mol)', or {IGNORE!r}."
                )

    def key_for(self, place: int, header: str) -> str | None:
        """The key of `columns` that names this column, by its header or as #1 for the first."""
        keys = (key for key in self.columns if " ".join(key.split()) in (" ".join(header.split()), f"#{place + 1}"))
        return next((key for key in keys if key not in (VALUES, ACROSS)), None)
