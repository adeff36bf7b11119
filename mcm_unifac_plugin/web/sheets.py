"""An uploaded sheet, and what the user has said of it. That belongs to the sheet, and not to the picked mixture."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web.address import Address
from mcm_unifac_plugin.web.calls import Named, Script
from mcm_unifac_plugin.web.fields import Choice, Pressure, Temperature, Text
from mcm_unifac_plugin.web.views import same_words
from mcm_unifac_plugin.web.workspace import Workspace

OF_A_SHEET = "described."
NO_SHEET = "(none)"
_IF_IT_LACKS = "if the sheet lacks it"
_COMPONENTS = [
    Text(f"{OF_A_SHEET}first", "Component 1, or the solute", hint=_IF_IT_LACKS),
    Text(f"{OF_A_SHEET}second", "Component 2", hint=_IF_IT_LACKS),
    Text(f"{OF_A_SHEET}third", "Component 3", hint=_IF_IT_LACKS),
]
_T = Temperature(f"{OF_A_SHEET}T", "Temperature", hint="if it lacks it", is_narrow=True)
_P = Pressure(f"{OF_A_SHEET}P", "Pressure", hint="if it lacks it", is_narrow=True)
_PROPERTY = Choice(
    f"{OF_A_SHEET}property",
    "T and x alone are",
    options={
        "": "as the sheet says",
        "vle": "bubble points",
        "lle": "two liquids",
        "cloud_point": "cloud points",
        "sle": "a solid's solubility",
        "azeotrope": "azeotropes",
    },
)
_DECIMAL = Choice(
    f"{OF_A_SHEET}decimal", "Decimal mark", options={"": "as the sheet shows", ".": "point", ",": "comma"}
)
_COLUMNS = Text(f"{OF_A_SHEET}columns", "What columns are", hint="T=°C; Q=HE/(J/mol)")
DESCRIPTION = [*_COMPONENTS, _T, _P, _PROPERTY, _COLUMNS, _DECIMAL]


def sheet_choice(name: str, label: str, workspace: Workspace, is_optional: bool = False) -> list[Choice]:
    options = same_words([*[NO_SHEET] * is_optional, *workspace.sheets])
    return [Choice(name, label, options=options)] if workspace.sheets else []


def _columns(text: str) -> dict[str, str]:
    entries = [entry.rpartition("=") for entry in text.split(";") if entry.strip()]
    if not all(header.strip() for header, _, _ in entries):
        raise mcm.InputError(
            f"Write “{_COLUMNS.label}” as HEADER=MEANING, with semicolons between, as in {_COLUMNS.hint}."
        )
    return {header.strip(): meaning.strip() for header, _, meaning in entries}


def is_named(texts: pd.Series, name: str) -> pd.Series:
    """Which of the texts name the same substance as this name."""

    def key_of(text: str) -> str:
        try:
            return mcm.component(text).key
        except mcm.MCMError:
            return text

    return texts.map({text: key_of(text) == key_of(name) for text in texts.unique()}).astype(bool)


def overruled_fields(said: Address, rows: pd.DataFrame) -> Iterator[str]:
    """Sentences on what the user has said of a sheet, and no row of it has."""
    is_used = {
        own.label: np.isclose(rows[own.quantity], value).any() for own in (_T, _P) if (value := own.optional(said))
    }
    for number, own in enumerate(_COMPONENTS, 1):
        if name := own.text(said).strip():
            is_used[own.label] = is_named(rows[f"component{number}"], name).any()
    return (
        f"“{label}” is not used, since the sheet itself says otherwise." for label, used in is_used.items() if not used
    )


def read_sheet(
    script: Script, sheet: str, address: Address, workspace: Workspace, is_of_a_solid: bool = False
) -> Named:
    said = replace(address, values=workspace.description(sheet))
    names = [field.text(said).strip() for field in _COMPONENTS]
    if "" in names[: sum(map(bool, names))]:
        raise mcm.InputError(f"Fill in the “Component” fields of {sheet} in their order, under “Your data”.")
    data = workspace.measurements(
        sheet,
        components=list(filter(None, names)) or None,
        property=_PROPERTY.value(said) or ("sle" if is_of_a_solid else None),
        T=_T.optional(said),
        P=_P.optional(said),
        decimal=_DECIMAL.value(said) or None,
        columns=_columns(_COLUMNS.text(said)) or None,
    )
    script.lines.append(f"data = {data}")
    return Named(data.value, "data")


def optional_sheet(
    script: Script, name: str, address: Address, workspace: Workspace, is_of_a_solid: bool = False
) -> Named | None:
    """The sheet that the field of this name is set to. One that was removed is an error, and is not passed over."""
    sheet = address.values.get(name, NO_SHEET)
    return None if sheet == NO_SHEET else read_sheet(script, sheet, address, workspace, is_of_a_solid)
