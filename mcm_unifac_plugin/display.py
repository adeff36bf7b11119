"""How results print, in a terminal and in a notebook."""

from abc import ABC, abstractmethod
from html import escape
from typing import Any

_STYLE: dict[str, Any] = {"index": False, "float_format": "{:.4g}".format, "na_rep": "-", "max_rows": 60}


class Displayed(ABC):
    @abstractmethod
    def _parts(self) -> list[Any]:
        """Lines of text and DataFrames."""

    def __repr__(self) -> str:
        return "\n".join(
            part if isinstance(part, str) else part.to_string(**_STYLE) for part in self._parts() if len(part)
        )

    def _repr_html_(self) -> str:
        parts = [part for part in self._parts() if len(part)]
        return "".join(f"<p>{escape(part)}</p>" if isinstance(part, str) else part.to_html(**_STYLE) for part in parts)
