"""The page's form for one address, and the changes that a user can make to that address."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web.address import Address
from mcm_unifac_plugin.web.data_views import Refine, Regress, YourData
from mcm_unifac_plugin.web.diagram_view import Diagrams
from mcm_unifac_plugin.web.export_view import Export
from mcm_unifac_plugin.web.fields import Choice, Text
from mcm_unifac_plugin.web.mixture_views import Azeotropes, Flash
from mcm_unifac_plugin.web.screening_view import Solvents
from mcm_unifac_plugin.web.sheets import OF_A_SHEET
from mcm_unifac_plugin.web.solubility_view import Solubility
from mcm_unifac_plugin.web.units import SCALES
from mcm_unifac_plugin.web.views import MOST_COMPONENTS, View, own_boiling_point, same_words
from mcm_unifac_plugin.web.workspace import SHEET_SUFFIXES, TABLE_SUFFIXES, Workspace

VIEWS = {
    view.name: view for view in (Diagrams, Flash, Azeotropes, Solvents, Solubility, YourData, Refine, Regress, Export)
}
ASKED = "asked"
"""In the address of a view whose button was pressed, so that a reload shows its answer again."""
_UNITS = [
    Choice("basis", "Fractions", options={"mole": "by mole", "mass": "by mass"}),
    Choice("T_unit", "T in", options=same_words(SCALES["T"])),
    Choice("P_unit", "p in", options=same_words(SCALES["P"])),
]


def view_at(address: Address, workspace: Workspace) -> View:
    return VIEWS.get(address.values.get("view", ""), Diagrams)(address, workspace)


def report_key(view: View) -> str:
    """In the address from a fit's start until one of its fields changes. Its report is shown so long."""
    return f"{view.name}.report"


def _boiling_points(address: Address) -> list[Text]:
    return [own_boiling_point(name) for name in address.components]


def form(address: Address, workspace: Workspace) -> dict[str, Any]:
    """What the template of the form needs."""
    view = view_at(address, workspace)
    boiling = [control for field in _boiling_points(address) for control in field.controls(address)]
    return {
        "address": address,
        "view": view,
        "views": VIEWS.values(),
        "units": [control for field in _UNITS for control in field.controls(address)],
        "controls": [control for field in view.fields() for control in field.controls(view.address)],
        "boiling_points": boiling,
        "other_tables": [name for name in (*workspace.tables, *mcm.list_tables()) if name not in address.tables],
        "workspace": workspace,
        "suffixes": {"sheets": SHEET_SUFFIXES, "tables": TABLE_SUFFIXES},
    }


def inputs_of(view: View) -> tuple[Any, ...]:
    """All that a view's answer depends on."""
    address = view.address
    fields = [*_UNITS, *_boiling_points(address), *view.fields()]
    texts = tuple((own.name, own.text, own.unit) for field in fields for own in field.controls(address))
    return view.name, address.components, address.tables, texts, view.workspace.version


def _set(address: Address, workspace: Workspace, name: str, typed: str) -> Address:
    view = view_at(address, workspace)
    if name in [field.name for field in _UNITS]:
        return address.with_values({name: typed})
    for field in (*_boiling_points(address), *view.fields()):
        if name not in [control.name for control in field.controls(view.address)]:
            continue
        entries = field.entries(view.address, name, typed)
        if isinstance(view, YourData) and name.startswith(OF_A_SHEET):
            workspace.describe(view.described, entries)
            return address
        return address.with_values(entries).without(ASKED).without(report_key(view))
    raise mcm.InputError(f"That field is no longer on the page, so “{typed}” was not taken.")


def _add_component(address: Address, workspace: Workspace, name: str) -> Address:
    key = mcm.component(name := name.strip()).key
    for other in address.components:
        if mcm.component(other).key == key:
            raise mcm.InputError(f"{name} is picked already" + f", as {other}" * (other != name) + ".")
    if len(address.components) >= MOST_COMPONENTS:
        raise mcm.InputError(f"The page takes up to {MOST_COMPONENTS} components.")
    return replace(address, components=(*address.components, name))


def _remove(kind: str) -> Callable[[Address, Workspace, str], Address]:
    def remove(address: Address, workspace: Workspace, name: str) -> Address:
        workspace.remove(kind, name)
        return address.forgetting(name)

    return remove


_CHANGES: dict[str, Callable[[Address, Workspace, str], Address]] = {
    "open": lambda address, _, name: address.with_values({"view": name}),
    "add_component": _add_component,
    "drop_component": lambda address, _, name: address.forgetting(name),
    "add_table": lambda address, _, name: replace(address, tables=tuple(dict.fromkeys([*address.tables, name]))),
    "drop_table": lambda address, _, name: _without_table(address, name),
    "remove_sheets": _remove("sheets"),
    "remove_tables": _remove("tables"),
}


def _without_table(address: Address, name: str) -> Address:
    """It is still there for the views that choose among all tables."""
    kept = {key: value for key, value in address.values.items() if key in _AMONG_ALL_TABLES}
    return address.forgetting(name).with_values(kept)


_AMONG_ALL_TABLES = ("refine.table", "regress.table", "export.kept_table")


def changed(address: Address, workspace: Workspace, action: str, name: str, typed: str) -> Address:
    if action == "set":
        return _set(address, workspace, name, typed)
    if action == "ask":
        view = view_at(address, workspace)
        return address.with_values({report_key(view) if view.saves else ASKED: "1"})
    if action == "look":
        return address
    if action not in _CHANGES:
        raise mcm.InputError(f"The page cannot {action}.")
    return _CHANGES[action](address.without(ASKED), workspace, name)
