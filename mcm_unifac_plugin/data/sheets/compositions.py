"""A sheet's columns of fractions as mole fractions of all but the last component."""

import re
from collections.abc import Iterator, Mapping
from typing import Protocol

import numpy as np
import pandas as pd

from mcm_unifac_plugin.components.identity import Component, component, find_component
from mcm_unifac_plugin.components.structure import molar_mass
from mcm_unifac_plugin.data.dissolved import mole_fractions
from mcm_unifac_plugin.data.sheets.blocks import DITTO
from mcm_unifac_plugin.data.sheets.headers import Column
from mcm_unifac_plugin.data.sheets.spellings import HOW_TO_MIX
from mcm_unifac_plugin.data.sheets.substances import Substances
from mcm_unifac_plugin.errors import DataError, MCMError
from mcm_unifac_plugin.units import PERCENT, Unit

# Allows fractions that were rounded to two places.
_SUM_TOLERANCE = 0.011
_PHASES = ("", "_other")
# The numbers of the days from 1982 to 2064 in a spreadsheet.
_DAYS = (30_000, 60_000)
# For each kind of unit, a solubility that no solid reaches: several times that of sugar in boiling water.
_MOST_DISSOLVED = {"kg/kg": 20.0, "kg/m³": 2e4, "mol/kg": 200.0, "mol/m³": 1e5}


class SheetErrors(Protocol):
    """A sheet, as far as it is needed to say where something is wrong."""

    name: str
    columns: dict[str, Column]

    def refuse(self, wrong: pd.Series, frame: pd.DataFrame, role: str, problem: str) -> None: ...

    def lacks(self, what: str) -> DataError: ...

    @property
    def unread_headers(self) -> list[str]: ...


def number_named(sheet: SheetErrors, frame: pd.DataFrame) -> None:
    """Move each column that goes by a component's name to that component's number, row by row."""
    for role in [role for role in frame if "@" in role and not role.endswith(("%", DITTO))]:
        letter = role[0]
        name = role[2:].removesuffix("_other")
        phase = "_other" * role.endswith("_other")
        is_placed = frame[role].isna()
        for number in [number for number in (1, 2, 3) if f"component{number}" in frame]:
            matches = Substances({}).which_are(frame[f"component{number}"], name) & frame[role].notna()
            numbered = f"{letter}{number}{phase}"
            if matches.any():
                frame[numbered] = frame[role].where(matches, frame.get(numbered, np.nan))
            is_placed |= matches
        problem = f"{name!r} is none of this row's components. Say what the column is with --column, or ignore it so."
        if frame.columns.isin(["cosolvent", "dissolved", "x_solute"]).any():
            problem = f"{problem} {HOW_TO_MIX}"
        sheet.refuse(~is_placed, frame, role, problem)


def _is_surely_percent(header: str) -> bool:
    """A bare % may be left over from a template. One that says of what, or a factor, is meant."""
    return "%" not in header or bool(re.search(r"(?i)(?:mol|mole|wt|mass)\W*%", header))


def check_fractions(sheet: SheetErrors, frame: pd.DataFrame) -> None:
    for role, column in sheet.columns.items():
        if role[0] not in "xyw":
            continue
        if column.unit is None or column.unit.factor != PERCENT.factor:
            problem = (
                f"a fraction cannot exceed 1. If these are percentages, write the header as '{column.header} / %', "
                f'or give --column "{column.header}=%".'
            )
            sheet.refuse(frame[role] > 1 + 1e-9, frame, role, problem)
        elif frame[role].max() <= PERCENT.factor and not _is_surely_percent(column.header):
            problem = "no percentage exceeds 1, so these could be fractions. Give fractions, and no % in the header."
            sheet.refuse(frame[role].notna() & ~frame[f"{role}%"], frame, role, problem)


def by_component_count(sheet: SheetErrors, frame: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The rows of two components, without a column for the third, and then those of three."""
    is_ternary = frame.component3 != "" if "component3" in frame else pd.Series(False, frame.index)
    if not is_ternary.all() or not len(frame):
        binary = frame[~is_ternary].drop(columns="component3", errors="ignore")
        for role in [role for role in sheet.columns if role[:2] in ("x3", "y3", "w3")]:
            sheet.refuse(binary[role] > 0, binary, role, "there is a third component. Name it in a column component3.")
        yield binary
    if is_ternary.any():
        yield frame[is_ternary].copy()


def _complete(sheet: SheetErrors, frame: pd.DataFrame, roles: list[str]) -> None:
    """Check that one phase's fractions sum to 1, and find the one that a row leaves out."""
    given = [role for role in roles if role in frame]
    if len(given) < len(roles) - 1:
        return
    fractions = frame.reindex(columns=roles)
    missing = fractions.isna()
    total = fractions.sum(axis=1)
    problem = "the fractions do not sum to 1."
    if len(roles) == 2:
        problem = "the two fractions do not sum to 1. For three components, name the third."
    sheet.refuse(~missing.any(axis=1) & ((total - 1).abs() > _SUM_TOLERANCE), frame, given[-1], problem)
    for role in roles[:-1]:
        frame[role] = fractions[role].mask(missing[role] & (missing.sum(axis=1) == 1), 1 - total)
    if roles[-1] in frame:
        del frame[roles[-1]]


def molar_masses(sheet: SheetErrors, frame: pd.DataFrame, role: str, known: Mapping[str, Component]) -> pd.Series:
    masses = {}
    for text in frame[role].unique():
        try:
            molecule = (known.get(text) or component(text)).molecule()
        except MCMError:
            molecule = None
        if molecule is None:
            column = next((name for name in sheet.columns if name[0] == "w"), role)
            problem = f"the molar mass of {text!r} is not known. Give mole fractions."
            sheet.refuse(frame[role] == text, frame, column, problem)
        masses[text] = molar_mass(molecule)
    return frame[role].map(masses).astype(float)


def _component_numbers(frame: pd.DataFrame) -> range:
    return range(1, 4 if "component3" in frame else 3)


def _convert(sheet: SheetErrors, frame: pd.DataFrame, known: Mapping[str, Component], source: str, target: str) -> None:
    """One phase's mass fractions into mole fractions. Its roles are these patterns with a component's number."""
    numbers = _component_numbers(frame)
    if (last := source.format(numbers[-2])) not in frame:
        raise sheet.lacks(f"{last!r}, which three components need")
    masses = [molar_masses(sheet, frame, f"component{number}", known) for number in numbers]
    shares = [frame[source.format(number)] for number in numbers[:-1]]
    moles = [share / mass for share, mass in zip([*shares, 1 - sum(shares)], masses, strict=True)]
    for number, amount in enumerate(moles[:-1], 1):
        frame[target.format(number)] = amount / sum(moles)


def to_mole_fractions(sheet: SheetErrors, frame: pd.DataFrame, known: Mapping[str, Component]) -> pd.DataFrame:
    """`frame` is one part of `by_component_count`."""
    numbers = _component_numbers(frame)
    for letter in "xyw":
        for phase in _PHASES:
            _complete(sheet, frame, [f"{letter}{number}{phase}" for number in numbers])
    bases = {column.unit.basis for role, column in sheet.columns.items() if role[0] == "y" and column.unit}
    if len(bases) > 1:
        raise sheet.lacks("one basis for the vapor: give all its fractions by moles, or all by mass")
    if bases == {"mass"} and "y1" in frame:
        _convert(sheet, frame, known, "y{}", "y{}")
    for phase in [phase for phase in _PHASES if f"w1{phase}" in frame and f"x1{phase}" not in frame]:
        _convert(sheet, frame, known, "w{}" + phase, "x{}" + phase)
    return frame


def _refuse_dates(sheet: SheetErrors, frame: pd.DataFrame, unit: Unit) -> None:
    """A spreadsheet turns 8.5 into the 8th of May, and stores that as the number of its day."""
    typed = frame.dissolved / unit.factor
    is_serial = typed.between(*_DAYS) & np.isclose(typed, typed.round(), rtol=0, atol=1e-6)
    most = _MOST_DISSOLVED.get(unit.basis.split()[0], 1.0)
    problem = "no solid dissolves so well. A spreadsheet may have turned a number into a date: correct the cell."
    sheet.refuse(is_serial & (frame.dissolved > most), frame, "dissolved", problem)


def with_dissolved(sheet: SheetErrors, frame: pd.DataFrame, known: Mapping[str, Component]) -> pd.DataFrame:
    """A column of solubilities as the solute's mole fraction. A column of that itself takes precedence."""
    if "dissolved" not in frame or "x_solute" in frame:
        return frame
    if "x1" in frame:
        sheet.refuse(frame.x1.notna(), frame, "dissolved", "the sheet has a composition too. Ignore one with --column.")
    unit = sheet.columns["dissolved"].unit
    x = pd.Series(np.nan, frame.index)
    assert unit is not None
    if unit.basis == "mol/mol":
        problem = "a mole fraction lies between 0 and 1. Check the unit."
        sheet.refuse(frame.dissolved.notna() & ~frame.dissolved.between(0, 1), frame, "dissolved", problem)
        return frame.assign(x_solute=frame.dissolved)
    _refuse_dates(sheet, frame, unit)
    for texts, own in frame.groupby(["component1", "component2"]):
        solute, solvent = (known.get(text) or find_component(text) for text in texts)
        for text, found in zip(texts, (solute, solvent), strict=True):
            if not (found and found.molecule()):
                unknown = f"this needs the molar mass of {text!r}, which is not known. Check it, or give its SMILES."
                sheet.refuse(frame.dissolved.notna() & frame.index.isin(own.index), frame, "dissolved", unknown)
        if solute and solvent and own.dissolved.notna().any():
            x[own.index] = mole_fractions(unit.basis, own.dissolved.to_numpy(), own["T"].to_numpy(), solute, solvent)
    problem = "this gives no mole fraction: the solvent's density is not known, or it is out of range."
    sheet.refuse(frame.dissolved.notna() & frame["T"].notna() & ~x.between(0, 1), frame, "dissolved", problem)
    return frame.assign(x_solute=x)


def with_molarities(frame: pd.DataFrame, known: Mapping[str, Component]) -> pd.DataFrame:
    """The composition of a diffusion coefficient, where it is given in mol/L only.

    A molarity that cannot be converted costs its row the value, which would else pass for infinite dilution.
    """
    for role, solute, solvent in (("c1", "component1", "component2"), ("c2", "component2", "component1")):
        if role not in frame:
            continue
        x1 = frame.get("x1", pd.Series(np.nan, frame.index)).copy()
        is_wanted = x1.isna() & frame[role].notna()
        for texts, own in frame[is_wanted].groupby([solute, solvent]):
            first, second = (known.get(text) or find_component(text) for text in texts)
            if first and second and first.molecule() and second.molecule():
                x = mole_fractions("mol/m³ solution", own[role].to_numpy(), own["T"].to_numpy(), first, second)
                x1[own.index] = x if role == "c1" else 1 - x
        frame = frame.assign(x1=x1, diffusion=frame.diffusion.mask(is_wanted & ~x1.between(0, 1)))
    return frame
