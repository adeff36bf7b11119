"""The page's units, and numbers as people type them."""

import math
import re
from typing import Any, NamedTuple

import mcm_unifac_plugin as mcm


class Scale(NamedTuple):
    """SI = shown · factor + offset."""

    factor: float = 1.0
    offset: float = 0.0

    def to_SI(self, shown: float) -> float:
        return round(shown * self.factor + self.offset, 8)

    def from_SI(self, value: Any) -> Any:
        return (value - self.offset) / self.factor

    def in_python(self, expression: str) -> str:
        shifted = f"({expression} - {self.offset:.10g})" if self.offset else expression
        return shifted if self.factor == 1 else f"{shifted} / {self.factor:.10g}"


# The page uses only the package's public names, so it cannot take these factors from the package's own list.
SCALES = {
    "T": {"°C": Scale(1.0, 273.15), "K": Scale(), "°F": Scale(5 / 9, 459.67 * 5 / 9)},
    "P": {
        "bar": Scale(1e5),
        "barg": Scale(1e5, 101325.0),
        "kPa": Scale(1e3),
        "mmHg": Scale(101325.0 / 760),
        "psi": Scale(6894.757293168),
    },
}
"""The first unit of each quantity is the page's default."""
PERCENT_OF = {"mole": "mol %", "mass": "wt %"}


def typed_number(text: str, label: str) -> float:
    """With a decimal point or comma."""
    text = text.strip().replace("−", "-")
    if not text:
        raise mcm.InputError(f"“{label}” is empty.")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        options = f"{text.replace(',', '.')} or {text.replace(',', '')}"
        raise mcm.InputError(f"“{label}”: {text} could be {options}. Write the one that you mean.")
    if not re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", text) or math.isinf(
        float(text.replace(",", "."))
    ):
        raise mcm.InputError(f"“{label}” must be a number, not “{text}”.")
    return float(text.replace(",", "."))


def as_typed(value: float, digits: int = 8) -> str:
    """Without the rounding noise of a conversion."""
    decimals = 9 if abs(value) > 1e-4 else 13
    # Adding zero turns -0 into 0.
    return f"{round(value, decimals) + 0.0:.{digits}g}"
