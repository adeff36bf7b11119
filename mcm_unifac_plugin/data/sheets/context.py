"""What options, titles and subtitles say of the rows from each line on."""

from collections.abc import Collection, Mapping
from copy import copy
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.data.sheets.sheet_options import SheetOptions
from mcm_unifac_plugin.data.sheets.statements import (
    FACTOR,
    LONE_NAME,
    NAME_ROLES,
    PROPERTY,
    QUANTITY,
    SHARE,
    SOLUTE_NUMBER,
    solvent_mixture,
)
from mcm_unifac_plugin.data.sheets.substances import Substances
from mcm_unifac_plugin.data.sheets.subtitles import COMPONENT_ROLES

OF_A_TABLE = (QUANTITY, FACTOR, PROPERTY)
"""These hold for all rows of a table, so only its titles can state them."""
_PAIR = COMPONENT_ROLES[:2]


class Context:
    """`given` is what the options say, and `in_force` what holds after the last text that was added."""

    def __init__(self, options: SheetOptions, substances: Substances) -> None:
        names = dict(zip(COMPONENT_ROLES, options.components, strict=False))
        self.substances = substances
        given: dict[str, Any] = names | {"T": options.T, "P": options.P}
        self.given = {role: value for role, value in given.items() if value}
        self.in_force: dict[str, Any] = dict(self.given)
        self._states = {-1: self.in_force}
        self._of_this_system: frozenset[str] = frozenset()
        self._named_with_a_role = frozenset(names)
        self.has_a_solute = len(names) == 1

    def branch(self) -> "Context":
        """A copy for one part of a table, whose label must not hold for the next part."""
        other = copy(self)
        other._states = dict(self._states)
        return other

    @property
    def is_of_a_solid(self) -> bool:
        solute = self.in_force.get("component1", "")
        return self.substances.is_solid(solute) or (self.has_a_solute and not self.substances.is_liquid(solute))

    def _role_of(self, name: str, columns: Collection[str]) -> str | None:
        """Which component a name is that stands alone in a title or subtitle, or None if that is open.

        In a table of solubilities, a solid is the solute and any other substance the solvent. Elsewhere it is
        the one component that no column or other title gives.
        """
        lacking = [role for role in _PAIR if role not in columns]
        unnamed = [role for role in lacking if role not in self._named_with_a_role]
        if self.substances.is_solid(name) and "component1" in lacking:
            is_solute = self.is_of_a_solid or "component1" in unnamed or len(lacking) == 1
            return "component1" if is_solute else None
        if self.is_of_a_solid:
            return "component2" if "component2" in lacking else None
        return lacking[0] if len(lacking) == 1 else unnamed[0] if len(unnamed) == 1 else None

    def _of_a_solids_solvents(self, stated: dict[str, Any]) -> dict[str, Any]:
        """Under the solubility of a solid, "A + B" of two liquids is its solvent and no new system."""
        names = [stated.get(role, "") for role in _PAIR]
        is_solvent = self.has_a_solute and self.is_of_a_solid and all(map(self.substances.is_liquid, names))
        if not is_solvent or stated.get("component3"):
            return stated
        others = {role: value for role, value in stated.items() if role not in COMPONENT_ROLES}
        return others | solvent_mixture((name, 0) for name in names)

    def add(self, line: int, statement: Mapping[str, Any], columns: Collection[str]) -> dict[str, Any]:
        """Returns the part of the statement that is taken. `columns` are the roles that the table's header gives."""
        stated = self._of_a_solids_solvents(dict(statement))
        self._named_with_a_role |= stated.keys() & set(_PAIR)
        if "component1" in stated:
            self.has_a_solute = "cosolvent" in stated or "component3" not in stated
        if (name := stated.pop(LONE_NAME, None)) and (role := self._role_of(name, columns)):
            stated[role] = name
            self.has_a_solute |= role == "component1"
        state = dict(self.in_force)
        if "component2" in stated:
            state = {role: value for role, value in state.items() if role != "cosolvent"}
        if "component2" in stated or any(role.startswith(SHARE) for role in stated):
            state = {role: value for role, value in state.items() if not role.startswith(SHARE)}
        if "component1" in stated and "component2" in stated:
            # A condition that stood under one system's subtitle does not hold for the next system.
            state |= dict.fromkeys(self._of_this_system - stated.keys(), np.nan)
            state.pop(SOLUTE_NUMBER, None)
            self._of_this_system = frozenset(stated.keys() & {"T", "P"})
        elif "component3" in state:
            # A system's subtitle always sets component3, to "" for a binary. So this condition stands under one.
            self._of_this_system |= stated.keys() & {"T", "P"}
        self.in_force = self._states[line] = state | stated
        return stated

    def forget_the_table(self) -> None:
        self.in_force = {role: value for role, value in self.in_force.items() if role not in OF_A_TABLE}

    def fill_in(self, frame: pd.DataFrame) -> None:
        """Where no column gives a value."""
        lines = sorted(self._states)
        states = pd.DataFrame([self._states[line] for line in lines], dtype=object)
        at = np.searchsorted(lines, frame.line, side="right") - 1
        for role in states.columns.difference(OF_A_TABLE, sort=False):
            values = pd.Series(states[role].to_numpy()[at], frame.index, dtype=object)
            values = values.where(values.notna(), "") if role in NAME_ROLES else values.astype(float)
            if role in frame and role in ("T", "P"):
                frame[role] = frame[role].fillna(values.where(at > 0))
            elif role not in frame and (values.notna() & (values != "")).any():
                frame[role] = values
