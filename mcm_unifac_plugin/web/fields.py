"""The page's fields. Each keeps a number with the unit that it was typed in, so a switch of units loses nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np
from rdkit.Chem import Descriptors

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web.address import Address
from mcm_unifac_plugin.web.units import PERCENT_OF, SCALES, as_typed, typed_number


class Control(NamedTuple):
    """One box of the form, as the template draws it."""

    name: str
    label: str
    kind: str
    text: str
    unit: str = ""
    hint: str = ""
    options: Mapping[str, str] = {}
    is_narrow: bool = False


@dataclass(frozen=True)
class Text:
    name: str
    label: str
    default: str = ""
    hint: str = ""
    is_narrow: bool = field(default=False, kw_only=True)
    kind: ClassVar[str] = "text"

    def text(self, address: Address) -> str:
        return address.values.get(self.name, self.default)

    def controls(self, address: Address) -> list[Control]:
        return [Control(self.name, self.label, self.kind, self.text(address), hint=self.hint, is_narrow=self.is_narrow)]

    def entries(self, address: Address, name: str, typed: str) -> dict[str, str]:
        """What the address holds once this was typed."""
        return {name: typed}


@dataclass(frozen=True)
class Number(Text):
    unit: str = ""

    def controls(self, address: Address) -> list[Control]:
        return [control._replace(unit=self.unit) for control in super().controls(address)]

    def value(self, address: Address) -> float:
        return typed_number(self.text(address), self.label)

    def optional(self, address: Address) -> float | None:
        return self.value(address) if self.text(address).strip() else None


@dataclass(frozen=True)
class Switch(Text):
    kind: ClassVar[str] = "switch"

    def is_on(self, address: Address) -> bool:
        return self.text(address) == "on"


@dataclass(frozen=True)
class Choice(Text):
    """Without a `default`, the first of its `options`."""

    options: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    kind: ClassVar[str] = "choice"

    def text(self, address: Address) -> str:
        return address.values.get(self.name, self.default or next(iter(self.options), ""))

    def controls(self, address: Address) -> list[Control]:
        chosen = self.text(address)
        options = {**self.options} if chosen in self.options else {chosen: f"{chosen} (not here)", **self.options}
        return [control._replace(options=options) for control in super().controls(address)]

    def value(self, address: Address) -> str:
        if (chosen := self.text(address)) not in self.options:
            raise mcm.InputError(f"“{self.label}” is set to {chosen or 'nothing'}, which is not here. Choose another.")
        return chosen


@dataclass(frozen=True)
class Measure(Text):
    """A temperature or a pressure. Its text is a number and its unit, as in "25 °C"."""

    quantity: ClassVar[str]

    def _typed(self, address: Address) -> tuple[str, str]:
        number, _, unit = self.text(address).rpartition(" ")
        return (
            (number, unit) if unit in SCALES[self.quantity] else (self.text(address), next(iter(SCALES[self.quantity])))
        )

    def value(self, address: Address) -> float:
        """In K or Pa."""
        number, unit = self._typed(address)
        value = SCALES[self.quantity][unit].to_SI(typed_number(number, self.label))
        if value <= 0:
            limit = "absolute zero" if self.quantity == "T" else "a vacuum"
            raise mcm.InputError(f"“{self.label}” is {number} {unit}, which is not above {limit}.")
        return value

    def optional(self, address: Address) -> float | None:
        return self.value(address) if self._typed(address)[0].strip() else None

    def controls(self, address: Address) -> list[Control]:
        (number, unit), wanted = self._typed(address), address.unit(self.quantity)
        try:
            if unit != wanted:
                value = SCALES[self.quantity][unit].to_SI(typed_number(number, self.label))
                number = as_typed(SCALES[self.quantity][wanted].from_SI(value))
        except mcm.InputError:
            # What is no number stays as it was typed, and the view says so.
            pass
        return [Control(self.name, self.label, self.kind, number, wanted, self.hint, is_narrow=self.is_narrow)]

    def entries(self, address: Address, name: str, typed: str) -> dict[str, str]:
        return {name: f"{typed.strip()} {address.unit(self.quantity)}" if typed.strip() else ""}


class Temperature(Measure):
    quantity = "T"


class Pressure(Measure):
    quantity = "P"


ONE_ATMOSPHERE, ROOM_T = "1.01325 bar", "25 °C"


def molar_masses(names: Sequence[str]) -> np.ndarray:
    molecules = [mcm.component(name).molecule() for name in names]
    if None in molecules:
        raise mcm.InputError("Mass fractions need each component's molar mass, and one is not known.")
    return np.array([Descriptors.MolWt(molecule) for molecule in molecules])


@dataclass(frozen=True)
class Amounts(Text):
    """A box for each component, which is stored by that component's name. The field's own entry is their basis.

    Until one is typed, the feed has equal moles, or the parts by mass that `default` lists.
    """

    names: Sequence[str] = field(default=(), kw_only=True)

    def _typed(self, address: Address) -> tuple[list[str], str]:
        texts = [address.values.get(f"{self.name}.{name}") for name in self.names]
        if any(text is not None for text in texts):
            return [text or "" for text in texts], "mass" if address.values.get(self.name) == "mass" else "mole"
        if self.default:
            return self.default.split(), "mass"
        return [as_typed(100 / len(texts), 6) for _ in texts], "mole"

    def _numbers(self, texts: Sequence[str]) -> np.ndarray:
        amounts = np.array(
            [typed_number(text, f"{self.label}: {name}") for text, name in zip(texts, self.names, strict=True)]
        )
        if (amounts < 0).any() or not amounts.sum():
            raise mcm.InputError(f"“{self.label}” needs amounts that are not negative, and not all zero.")
        return amounts

    def _shown(self, address: Address) -> tuple[list[str], str]:
        """On the page's basis. Amounts that cannot be converted yet keep their own, and their boxes say so."""
        texts, basis = self._typed(address)
        if basis == address.basis:
            return texts, basis
        try:
            amounts, masses = self._numbers(texts), molar_masses(self.names)
        except mcm.InputError:
            return texts, basis
        converted = amounts * masses if basis == "mole" else amounts / masses
        return [as_typed(value, 6) for value in converted * amounts.sum() / converted.sum()], address.basis

    def controls(self, address: Address) -> list[Control]:
        texts, basis = self._shown(address)
        return [
            Control(f"{self.name}.{name}", f"{self.label}: {name}", self.kind, text, PERCENT_OF[basis])
            for name, text in zip(self.names, texts, strict=True)
        ]

    def entries(self, address: Address, name: str, typed: str) -> dict[str, str]:
        texts, basis = self._shown(address)
        shown = {f"{self.name}.{own}": text for own, text in zip(self.names, texts, strict=True)}
        return {self.name: basis, **shown, name: typed}

    def fractions(self, address: Address) -> tuple[dict[str, list[float]], str]:
        """As the keyword zs or ws, and a remark if the amounts had to be scaled."""
        texts, basis = self._typed(address)
        amounts = self._numbers(texts)
        remark = f"The amounts add up to {amounts.sum():g} and not to 100, so they are taken as proportions."
        fractions = (amounts / amounts.sum()).round(12).tolist()
        return {"ws" if basis == "mass" else "zs": fractions}, remark * bool(abs(amounts.sum() - 100) > 0.01)
