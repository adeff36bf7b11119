"""Sheets that name a further substance: a cosolvent is read for solubility and diffusion, and any other is refused."""

import re
from collections.abc import Callable, Mapping

import pandas as pd

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.data.sheets.blocks import BLANK
from mcm_unifac_plugin.data.sheets.compositions import SheetErrors, molar_masses, to_mole_fractions
from mcm_unifac_plugin.data.sheets.headers import is_derived, speaks_for_another_property
from mcm_unifac_plugin.data.sheets.spellings import HOW_TO_MIX
from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.units import compact

SHARE_ROLES = ("x_cosolvent", "w_cosolvent")
_FIRST_SHARE_ROLES = ("x_solvent", "w_solvent")
SHARES_OF_EITHER_SOLVENT = (*SHARE_ROLES, *_FIRST_SHARE_ROLES)
_NOTHING = re.compile(r"(?i)|0+[.,]?0*(?:e\+00)?|[-–—]|none|no|n/a")
_FURTHER_SUBSTANCE = re.compile(
    r"(?i)(?<![a-z])(?:co-?solvent|anti-?solvent|additive|entrainer|salt|salinity|electrolyte|buffer|surfactant|"
    r"ionic.?strength|molality|nacl|kcl|licl|cacl2)"
)
# Beside these columns, the solvent is still a pure one.
_BESIDE_SOLUBILITIES = re.compile(
    r"(?:\d*(?:ln|log|lg).*|1\d*/?t.*|.*(?:ideal|density|molarmass|melting|fus).*|mw.*|tm.*|ρ.*|x1?id)"
)
# Two columns of one solubility agree within this share, and the rounding of a fraction to three places.
_SAME_SHARE, _ROUNDING = 0.05, 1e-3


def is_nothing(cell: str) -> bool:
    """Whether a cell says that no substance was added."""
    return bool(_NOTHING.fullmatch(cell))


def refuse_further_substances(sheet_name: str, unread_headers: list[str]) -> None:
    """Left out, such a column would pass a salted or mixed liquid off as the plain one."""
    for header in filter(_FURTHER_SUBSTANCE.search, unread_headers):
        raise DataError(
            f"{sheet_name}: the column {header!r} speaks of a further substance, and is not understood. "
            f"A third liquid goes into a column 'component3'. {HOW_TO_MIX} "
            f'If the column does not change the mixture, give --column "{header}=ignore".'
        )


def _refuse_unknown_numbers(sheet: SheetErrors) -> None:
    for header in sheet.unread_headers:
        is_harmless = is_derived(header) or _BESIDE_SOLUBILITIES.fullmatch(compact(header))
        if speaks_for_another_property(header) and not is_harmless:
            raise DataError(
                f"{sheet.name}: the column {header!r} holds numbers and is not understood, so the solvent may not be "
                f'pure. {HOW_TO_MIX} If it is pure, remove the column or give --column "{header}=ignore".'
            )


def _refuse_other_compositions(
    sheet: SheetErrors, frame: pd.DataFrame, x: pd.Series, known: Mapping[str, Component]
) -> None:
    """A further column of fractions that is not the solubility again is most likely the solvent's composition."""
    for roles in (["x1", "x2"], ["w1", "w2"]):
        if given := [role for role in roles if role in sheet.columns and role in frame]:
            alone = frame[["line", "component1", "component2", *given]].copy()
            other = to_mole_fractions(sheet, alone, known).x1
            differs = (other - x).abs() > _SAME_SHARE * x + _ROUNDING
            sheet.refuse(differs, frame, given[0], f"this is not the solubility of another column. {HOW_TO_MIX}")


def _mole_shares(sheet: SheetErrors, frame: pd.DataFrame, known: Mapping[str, Component]) -> pd.Series:
    """The cosolvent's mole fraction in the solvent without the solid."""
    role = next((role for role in SHARE_ROLES if role in frame), None)
    if role is None:
        raise sheet.lacks(f"share of the cosolvent. {HOW_TO_MIX.removesuffix('.')}")
    is_named = frame.cosolvent != ""
    # Under a solvent that is written once for its block, blanks may also stand for the rows above.
    names_its_solvent = ~frame.get(f"component2{BLANK}", pd.Series(True, frame.index)).astype(bool)
    is_pure = ~is_named & names_its_solvent
    sheet.refuse(frame[role].isna() & ~is_pure, frame, role, "give the share in every row, and 0 for a pure solvent.")
    shares = frame[role].fillna(0.0)
    sheet.refuse(shares < 0, frame, role, "a share cannot be negative.")
    sheet.refuse((shares > 0) & ~is_named, frame, "cosolvent", "name the cosolvent in every row that has a share.")
    if role == "x_cosolvent":
        return shares
    mixed = frame[shares > 0]
    of_cosolvent = shares / molar_masses(sheet, mixed, "cosolvent", known)
    of_solvent = (1 - shares) / molar_masses(sheet, mixed, "component2", known)
    return (of_cosolvent / (of_cosolvent + of_solvent)).fillna(0.0)


def _with_cosolvent_shares(sheet: SheetErrors, frame: pd.DataFrame) -> pd.DataFrame:
    """A sheet may give the first solvent's share in the place of the cosolvent's."""
    for own, other in zip(_FIRST_SHARE_ROLES, SHARE_ROLES, strict=True):
        if own in frame and frame.columns.isin(SHARE_ROLES).any():
            sheet.refuse(frame[own].notna(), frame, own, "give the share of one solvent only, and ignore this column.")
        elif own in frame:
            sheet.refuse(frame[own] < 0, frame, own, "a share cannot be negative.")
            frame = frame.assign(**{other: (1 - frame[own]).clip(lower=0.0)})
    return frame


def _named_solvents(rows: pd.DataFrame, shares: pd.Series) -> pd.DataFrame:
    """With the cosolvent as component 3, or as component 2 where it is alone."""
    is_mixed = shares.between(0, 1, inclusive="neither")
    return rows.assign(
        component2=rows.component2.where(shares < 1, rows.cosolvent),
        component3=rows.cosolvent.where(is_mixed, ""),
        x2=((1 - rows.x1) * (1 - shares)).where(is_mixed),
    )


def _mixed(in_solvent: pd.DataFrame, x_in_cosolvent: pd.Series, shares: pd.Series) -> pd.DataFrame:
    """Each x is the sheet's number converted as if for one pure solvent.

    x / (1 − x) is proportional to the solvent's molar mass, or molar volume, and these add by mole fractions.
    """
    ratio = (1 - shares) * in_solvent.x1 / (1 - in_solvent.x1) + shares * x_in_cosolvent / (1 - x_in_cosolvent)
    x = (ratio / (1 + ratio)).where(shares > 0, in_solvent.x1)
    return _named_solvents(in_solvent.assign(x1=x), shares)


def with_cosolvents(
    sheet: SheetErrors,
    frame: pd.DataFrame,
    known: Mapping[str, Component],
    read: Callable[[pd.DataFrame], list[pd.DataFrame]],
) -> list[pd.DataFrame]:
    """The rows of each property, which `read` gives for pure solvents. A cosolvent becomes component 3."""
    frame = _with_cosolvent_shares(sheet, frame)
    parts = read(frame.copy())
    is_of_solids = all((part["property"] == "sle").all() for part in parts)
    if is_of_solids:
        _refuse_unknown_numbers(sheet)
    names = frame.get("cosolvent", pd.Series("", frame.index))
    frame = frame.assign(cosolvent=names.mask(names.map(is_nothing).astype(bool), ""))
    has_share = frame[frame.columns.intersection(SHARE_ROLES)].gt(0).any(axis=1)
    is_added = has_share | (frame.cosolvent != "")
    if is_added.any() and "x1" not in parts[0] and all((part["property"] == "diffusion").all() for part in parts):
        dilute = parts[0].assign(cosolvent=frame.cosolvent, x1=0.0)
        return [_named_solvents(dilute, _mole_shares(sheet, frame, known))]
    if not is_of_solids:
        is_added &= ~frame.cosolvent.isin([*frame.component1.unique(), *frame.component2.unique()])
        problem = (
            "a cosolvent is read for a solid's solubility only, or a dilute solute's diffusion. "
            "Name a third liquid in a column 'component3'."
        )
        sheet.refuse(is_added, frame, "cosolvent", problem)
        return parts
    if not is_added.any():
        _refuse_other_compositions(sheet, frame, parts[0].x1, known)
        return parts
    shares = _mole_shares(sheet, frame, known)
    (in_cosolvent,) = read(frame.assign(component2=frame.cosolvent.where(shares > 0, frame.component2)))
    return [_mixed(parts[0].assign(cosolvent=frame.cosolvent), in_cosolvent.x1, shares)]
