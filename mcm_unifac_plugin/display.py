"""How results print, in a terminal and in a notebook."""

import sys
import unicodedata
from abc import ABC, abstractmethod
from html import escape
from typing import Any

_STYLE: dict[str, Any] = {"index": False, "float_format": "{:.4g}".format, "na_rep": "-", "max_rows": 60}
_SPELLED = {"∞": "_inf", "−": "-", "→": "->", "≤": "<=", "≥": ">=", "±": "+/-", "°": "deg "}


def _spelled(character: str) -> str:
    name = unicodedata.name(character, "")
    if name.startswith("GREEK"):
        return name.split()[-1].lower()
    return _SPELLED.get(character) or unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode() or "?"


def printable(text: str) -> str:
    """With γ∞ as gamma_inf and so on, if the standard output lacks these signs, as a file or pipe on Windows does."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.translate({ord(sign): _spelled(sign) for sign in set(text) if not sign.encode(encoding, "ignore")})


class Displayed(ABC):
    @abstractmethod
    def _parts(self) -> list[Any]:
        """Lines of text and DataFrames."""

    def __repr__(self) -> str:
        texts = [part if isinstance(part, str) else part.to_string(**_STYLE) for part in self._parts() if len(part)]
        return printable("\n".join(texts))

    def _repr_html_(self) -> str:
        parts = [part for part in self._parts() if len(part)]
        return "".join(f"<p>{escape(part)}</p>" if isinstance(part, str) else part.to_html(**_STYLE) for part in parts)
