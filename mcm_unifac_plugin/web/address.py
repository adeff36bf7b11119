"""The picked mixture and the fields' texts. They live in the page's address, so a reload, Back or a link keeps them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from urllib.parse import parse_qsl, urlencode

from mcm_unifac_plugin.web.units import SCALES, Scale

DEFAULT_TABLE = "mcm-uniquac-assoc"
_LISTS = {"components": ("c", ("ethanol", "water")), "tables": ("table", (DEFAULT_TABLE,))}


@dataclass(frozen=True)
class Address:
    """`values` holds each field that was set, by its name."""

    components: tuple[str, ...]
    tables: tuple[str, ...]
    values: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def parse(cls, query: str) -> "Address":
        pairs = parse_qsl(query.removeprefix("?"), keep_blank_values=True)
        lists = []
        for key, default in _LISTS.values():
            given = [value for name, value in pairs if name == key]
            lists.append(tuple(dict.fromkeys(filter(None, given))) if given else default)
        return cls(lists[0], lists[1], {name: value for name, value in pairs if name not in ("c", "table")})

    @property
    def query(self) -> str:
        # An empty entry tells an empty list from the default one.
        lists = [(key, value) for name, (key, _) in _LISTS.items() for value in getattr(self, name) or ("",)]
        return urlencode([*lists, *self.values.items()])

    def with_values(self, values: Mapping[str, str]) -> "Address":
        return replace(self, values={**self.values, **values})

    def without(self, name: str) -> "Address":
        """Without the field of this name."""
        return replace(self, values={key: value for key, value in self.values.items() if key != name})

    def forgetting(self, thing: str) -> "Address":
        """Without a component, table or sheet, the choices that fell on it, and the amounts that were of it."""
        return Address(
            tuple(name for name in self.components if name != thing),
            tuple(name for name in self.tables if name != thing),
            {
                key: value
                for key, value in self.values.items()
                if not (key.endswith(f".{thing}") or (value == thing and key.endswith(_CHOICES)))
            },
        )

    def unit(self, quantity: str) -> str:
        chosen = self.values.get(f"{quantity}_unit", "")
        return chosen if chosen in SCALES[quantity] else next(iter(SCALES[quantity]))

    def scale(self, quantity: str) -> Scale:
        return SCALES[quantity][self.unit(quantity)]

    @property
    def basis(self) -> str:
        return "mass" if self.values.get("basis") == "mass" else "mole"


# The endings of the fields that choose among components, tables or sheets.
_CHOICES = (".1", ".2", ".3", ".retain", "table", "sheet")
