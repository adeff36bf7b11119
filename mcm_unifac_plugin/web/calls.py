"""Calls of the public API that also write themselves down, so that the Python on the page is what ran."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import mcm_unifac_plugin as mcm


class Named(NamedTuple):
    """A value whose own repr would not make it again."""

    value: Any
    code: str

    def __repr__(self) -> str:
        return self.code


def _value(argument: Any) -> Any:
    if isinstance(argument, list):
        return [_value(entry) for entry in argument]
    return argument.value if isinstance(argument, Named) else argument


@dataclass
class Script:
    """`progress` goes to the calls with the option ``reports``, and is not written down."""

    progress: Callable[[str, int, int], None]
    lines: list[str] = field(default_factory=list)

    def call(self, result: str, function: str | Named, *arguments: Any, **options: Any) -> Named:
        """A name is that of a function of the package. Options that are None are left out."""
        reports = options.pop("reports", False)
        target = Named(getattr(mcm, function), f"mcm.{function}") if isinstance(function, str) else function
        given = {name: value for name, value in options.items() if value is not None}
        listed = ", ".join([*map(repr, arguments), *(f"{name}={value!r}" for name, value in given.items())])
        self.lines.append(f"{result} = {target}({listed})")
        values = {name: _value(value) for name, value in given.items()} | (
            {"progress": self.progress} if reports else {}
        )
        return Named(target.value(*map(_value, arguments), **values), result)

    def prints(self, *expressions: str) -> None:
        self.lines += [f"print({expression})" for expression in expressions]

    @property
    def text(self) -> str:
        if not self.lines:
            return ""
        pandas = ["import pandas as pd"] * any("pd.DataFrame(" in line for line in self.lines)
        return "\n".join([*pandas, "import mcm_unifac_plugin as mcm", "", *self.lines])
