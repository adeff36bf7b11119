"""A second liquid that a table does not mark as one, and components that only its headers name."""

from collections.abc import Mapping

import pandas as pd

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.data.sheets.compositions import to_mole_fractions
from mcm_unifac_plugin.data.sheets.substances import Substances
from mcm_unifac_plugin.data.sheets.subtitles import COMPONENT_ROLES
from mcm_unifac_plugin.data.sheets.table_body import TableBody
from mcm_unifac_plugin.units import compact

# Two columns of one composition agree this well even if both were rounded to two places.
_SAME_FRACTION = 0.03


def with_components_of_headers(body: TableBody, frame: pd.DataFrame, substances: Substances) -> None:
    """Only where nothing else names a component, and each phase's fractions can be checked by their sum."""
    names = list(dict.fromkeys(role[2:].removesuffix("_other") for role in body.columns if "@" in role))
    distinct = [name for at, name in enumerate(names) if not any(substances.are_same(name, own) for own in names[:at])]
    if len(distinct) in (2, 3) and not frame.columns.isin([*COMPONENT_ROLES, "x_solute", "dissolved"]).any():
        for role, name in zip(COMPONENT_ROLES, distinct, strict=False):
            frame[role] = name


def _as_second_liquid(body: TableBody, frame: pd.DataFrame, letter: str) -> None:
    roles = {
        role for role in (*frame, *body.columns) if role[0] == letter and role[1:2] in tuple("123@") and "%" not in role
    }
    units = [body.columns[role].unit for role in roles if role in body.columns]
    target = "w" if any(unit and unit.basis for unit in units) else "x"
    body.rename(frame, {role: f"{target}{role[1:]}_other" for role in roles})


def _is_one_liquid(body: TableBody, frame: pd.DataFrame, known: Mapping[str, Component]) -> pd.Series:
    """Whether each row's w is its x by mass."""
    names = frame[frame.columns.intersection(["line", *COMPONENT_ROLES])]
    by_moles, by_mass = (
        to_mole_fractions(body, names.join(frame.filter(regex=f"^{letter}[123]$")), known).filter(regex="^x[12]$")
        for letter in "xw"
    )
    return ~((by_moles - by_mass).abs() > _SAME_FRACTION).any(axis=1)


def with_second_liquid(
    body: TableBody, frame: pd.DataFrame, wanted: str | None, known: Mapping[str, Component]
) -> None:
    """`frame` is one part of `by_component_count`."""
    has_two_liquids = any(role.endswith("_other") for role in frame)
    has_x, has_w, has_y = (frame.columns.str.fullmatch(f"{letter}[123]").any() for letter in "xwy")
    is_vapor = any("vap" in compact(column.header) for column in body.columns.values())
    if has_y and wanted in ("lle", "ternary_lle") and not has_two_liquids and not is_vapor and not (has_x and has_w):
        _as_second_liquid(body, frame, "y")
    if not (has_x and has_w) or frame.columns.isin(["x_solute", "dissolved", "cosolvent"]).any() or wanted == "sle":
        return
    headers = [column.header for role, column in body.columns.items() if role[0] == "w"]
    try_as_liquid = not has_two_liquids and all(own[0] == "W" and "%" not in own for own in headers)
    is_other = ~_is_one_liquid(body, frame, known)
    if is_other.mean() > 0.5 and try_as_liquid and has_y:
        body.guesses.append("W is not X by mass, so it is taken for a second liquid, in mole fractions")
        _as_second_liquid(body, frame, "w")
        return
    role = next(role for role in body.columns if role[0] == "w")
    problem = (
        "this is not the composition x by mass. If it is a second liquid, say so, as in "
        f'--column "{headers[0]}=x1 II" or "{headers[0]}=w1 II"; else ignore one of them.'
    )
    body.refuse(is_other, frame, role, problem)
