"""A header together with what its titles say: the quantity of a wide table's cells, a unit, or a factor."""

from collections.abc import Mapping
from typing import Any

from mcm_unifac_plugin.data.sheets.header_rows import Header, header_of
from mcm_unifac_plugin.data.sheets.headers import Column, is_known_by_unit, is_unit, read_header
from mcm_unifac_plugin.data.sheets.sheet_options import VALUES, SheetOptions
from mcm_unifac_plugin.data.sheets.statements import FACTOR, QUANTITY

UNSTATED_VALUES = "x (no quantity stated)"
"""The header of a wide table's cells if nothing says what they are."""


def _of_values(cell: str, quantity: str) -> str:
    unit = cell.removeprefix(VALUES).strip(" /")
    if not unit:
        return quantity if quantity not in ("", "solubility") else UNSTATED_VALUES
    return f"{quantity.partition(' / ')[0].replace('x_solute', '') or 'solubility'} / {unit}"


def _with_quantity(header: Header, stated: Mapping[str, Any], options: SheetOptions) -> Header:
    quantity = stated.get(QUANTITY, "")
    if VALUES in options.columns and any(cell.startswith(VALUES) for cell in header.cells):
        options.used_columns.add(VALUES)
        meaning = options.columns[VALUES]
        quantity = _of_values(f"{VALUES} / {meaning}", quantity) if is_unit(meaning) else meaning
    cells = [_of_values(cell, quantity) if cell.startswith(VALUES) else cell for cell in header.cells]
    for of_title in read_header([quantity]):
        for column in header.columns:
            # Only a header that gives no unit at all: one that is not known must not be overruled.
            is_bare = column.unit is None and not set(column.header) & set("/([,")
            cells[column.place] = quantity if is_bare and column.role == of_title.role else cells[column.place]
    if cells == header.cells:
        return header
    found = header_of(["x_solute" if cell == UNSTATED_VALUES else cell for cell in cells], options, header.places)
    return found._replace(cells=cells, columns=[own._replace(header=cells[own.place]) for own in found.columns])


def _scaled_columns(header: Header, symbol: str) -> list[Column]:
    fractions = [
        column
        for column in header.columns
        if column.unit and (column.role[0] in "xyw" or column.unit.basis == "mol/mol") and "solvent" not in column.role
    ]
    named = [column for column in fractions if symbol and column.role.startswith(symbol)]
    solubilities = [column for column in fractions if column.role in ("x_solute", "dissolved")]
    if symbol in ("", "x") and len(fractions) > 1 and not solubilities:
        # Of x1 and x3, a bare x may mean either.
        return named if len({column.role[:2] for column in named}) == 1 else []
    return (
        (solubilities if symbol[:1] in "x" else [])
        or named
        or (fractions if len(fractions) == 1 and not symbol else [])
    )


def with_titles(header: Header, stated: Mapping[str, Any], options: SheetOptions) -> tuple[Header, bool]:
    """The header, and whether a factor that the titles state is now in it."""
    header = _with_quantity(header, stated, options)
    columns = [own for own in header.columns if not (is_known_by_unit(own) and own.role in stated)]
    symbol, factor = stated.get(FACTOR, ("", 1.0))
    scaled = _scaled_columns(header, symbol) if FACTOR in stated else []
    is_applied = bool(scaled) and all(column.unit and column.unit.factor in (1.0, factor) for column in scaled)
    if is_applied:
        columns = [
            own._replace(unit=own.unit._replace(factor=factor)) if own.unit and own in scaled else own
            for own in columns
        ]
    return header._replace(columns=columns), is_applied
