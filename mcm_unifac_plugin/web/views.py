"""What all views share: the picked components and tables, the page's units, and the way from inputs to an answer."""

import logging
import re
from collections.abc import Callable, Iterable, Sequence
from typing import ClassVar

import pandas as pd

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web.address import Address
from mcm_unifac_plugin.web.answers import Answer, Part, Sentence
from mcm_unifac_plugin.web.calls import Named, Script
from mcm_unifac_plugin.web.fields import Choice, Number, Temperature, Text
from mcm_unifac_plugin.web.messages import in_the_pages_words
from mcm_unifac_plugin.web.workspace import Workspace

MOST_COMPONENTS = 8
_log = logging.getLogger(__name__)


def same_words(names: Iterable[str]) -> dict[str, str]:
    """As the options of a choice."""
    return {name: name for name in names}


def own_boiling_point(name: str) -> Temperature:
    return Temperature(f"Tb.{name}", f"Boiling point of {name} at 1 atm", hint="if you know it")


def melting_fields(solid: str, of: str = "") -> tuple[Temperature, Number]:
    return (
        Temperature(f"Tm.{solid}", f"Melting point{of}", hint="if known", is_narrow=True),
        Number(f"Hfus.{solid}", f"Enthalpy of fusion{of}", hint="if known", unit="kJ/mol", is_narrow=True),
    )


class View:
    """One question, with the inputs of one address.

    A view with a `button` waits for it, and any other follows its fields. One that `saves` a table is never run
    again by a reload.
    """

    name: ClassVar[str]
    title: ClassVar[str] = ""
    button: ClassVar[str] = ""
    saves: ClassVar[bool] = False
    uses_the_mixture: ClassVar[bool] = True

    def __init__(self, address: Address, workspace: Workspace) -> None:
        self.address, self.workspace = address, workspace

    def fields(self) -> Sequence[Text]:
        """Only those that apply to what is chosen."""
        return []

    def compute(self, script: Script) -> list[Part]:
        raise NotImplementedError

    def answer(self, progress: Callable[[str, int, int], None]) -> Answer:
        script = Script(progress)
        with mcm.collected_warnings() as warnings:
            try:
                parts = self.compute(script)
            except mcm.MCMError as error:
                parts, script = [Sentence(str(error), "error")], Script(progress)
            except Exception as error:  # noqa: BLE001 - else the page would wait for ever
                _log.exception("A view failed.")
                parts = [Sentence(f"This failed unexpectedly: {error!r}.", "error")]
        said = {part.text for part in parts if isinstance(part, Sentence) and part.style == "warning"}
        # A curve over many states may give one warning for each of them.
        by_kind = {re.sub(r"T = [\d.]+", "", message): message for message in warnings}
        unsaid = [message for message in by_kind.values() if not any(text in message for text in said)]
        parts = [*(Sentence(message, "warning") for message in unsaid), *parts]
        for part in parts:
            if isinstance(part, Sentence) and part.style != "code":
                part.text = in_the_pages_words(self.workspace.without_paths(part.text))
        return Answer(parts, script.text)

    def names(self, fewest: int) -> list[str]:
        if not fewest <= len(self.address.components) <= MOST_COMPONENTS:
            raise mcm.InputError(f"This needs {fewest} to {MOST_COMPONENTS} components. Add them under “Components”.")
        return list(self.address.components)

    def substances(self, names: Iterable[str]) -> list[Named]:
        """With the boiling points that the user gave."""
        boiling = {name: own_boiling_point(name).optional(self.address) for name in names}
        return [
            Named(mcm.component(name, Tb=Tb), f"mcm.component({name!r}, Tb={Tb!r})") if Tb else Named(name, repr(name))
            for name, Tb in boiling.items()
        ]

    def component_choices(self, labels: Sequence[str]) -> list[Choice]:
        """For a view of fewer components than are picked, or one in which their order matters."""
        picked = self.address.components
        if len(picked) < len(labels):
            return []
        choices: list[Choice] = []
        for number, label in enumerate(labels, 1):
            given = {self.address.values.get(f"{self.name}.{other}") for other in range(1, len(labels) + 1)}
            taken = given | {choice.text(self.address) for choice in choices}
            default = next((name for name in picked if name not in taken), picked[0])
            choices.append(Choice(f"{self.name}.{number}", label, default, options=same_words(picked)))
        return choices

    def chosen(self, choices: Sequence[Choice], count: int) -> list[str]:
        self.names(count)
        names = [choice.value(self.address) for choice in choices]
        if len(set(names)) < len(names):
            raise mcm.InputError(
                f"Choose different components for {' and '.join(f'“{own.label}”' for own in choices)}."
            )
        return names

    @property
    def table_names(self) -> Sequence[str]:
        if not self.address.tables:
            raise mcm.InputError("Add a table under “Tables”.")
        return self.address.tables

    def table_choice(self) -> list[Choice]:
        """For a view of one table, if several are picked."""
        choice = Choice(f"{self.name}.table", "Table", options=same_words(self.address.tables))
        return [choice] if len(self.address.tables) > 1 else []

    def one_table(self) -> str:
        return next((choice.value(self.address) for choice in self.table_choice()), self.table_names[0])

    def gas_choice(self) -> Choice:
        options = {"usual": "ideal, with the dimers of acids", "PR": "Peng-Robinson"}
        return Choice(f"{self.name}.gas", "Vapor", options=options)

    def gas(self) -> str | None:
        return "PR" if self.gas_choice().value(self.address) == "PR" else None

    def heading(self, text: str, quantity: str) -> str:
        return f"{text} / {self.address.unit(quantity)}"

    def in_units(self, script: Script, name: str, frame: pd.DataFrame, **quantities: str) -> pd.DataFrame:
        """The frame that the script calls `name`, with these columns in the page's units. The script prints it."""
        scales = {column: self.address.scale(quantity) for column, quantity in quantities.items() if column in frame}
        steps = ", ".join(f"{column}={scale.in_python(f'{name}[{column!r}]')}" for column, scale in scales.items())
        script.prints(f"{name}.assign({steps}).to_string()")
        return frame.assign(**{column: scale.from_SI(frame[column]) for column, scale in scales.items()})
