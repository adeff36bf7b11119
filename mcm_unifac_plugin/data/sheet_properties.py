"""Which property the rows of a sheet are."""

import re

import numpy as np
import pandas as pd

from mcm_unifac_plugin.data.compositions import SheetErrors

_VALUE_ROLES = {
    "ln_gamma_inf": "gamma_inf",
    "gamma_inf": "gamma_inf",
    "he": "he",
    "henry": "henry",
    "diffusion": "diffusion",
    "solubility": "solubility",
}
_LLE_KINDS = {"tie_line", "one_phase", "cloud_point", "lle"}
MISCIBLE = dict.fromkeys(("1", "1.0", "yes", "y", "true", "miscible"), 1.0)
MISCIBLE |= dict.fromkeys(("0", "0.0", "no", "n", "false", "immiscible"), 0.0)
_BINARY_ONLY = ("henry", "diffusion", "solubility")
# A pair has at most two azeotropes at one pressure, and a curve of bubble points has more rows.
_MOST_AZEOTROPES = 2


def _miscibility(sheet: SheetErrors, frame: pd.DataFrame) -> pd.DataFrame:
    # A DataFrame's numbers come as 1.000e+00.
    texts = frame.miscible.str.lower().str.replace(r"\.0+e\+00$", "", regex=True)
    value = texts.map(MISCIBLE)
    sheet.refuse(
        value.isna(), frame, "miscible", "write 1 or yes for liquids that mix in all proportions, else 0 or no."
    )
    return frame.assign(property="miscibility", value=value)


def _lists_azeotropes(sheet: SheetErrors, frame: pd.DataFrame) -> bool:
    """T, P and x alone look like bubble points, so something else must say so."""
    if "kind" in frame and frame["kind"].str.lower().str.contains("azeotrop").all():
        return True
    if "y1" in frame or not re.search(r"azeotropes\b", sheet.name, re.IGNORECASE):
        return False
    return bool(frame.groupby(["component1", "component2", "P"]).size().max() <= _MOST_AZEOTROPES)


def _named(name: str, frame: pd.DataFrame) -> str:
    """Rows of three components are never taken for a binary."""
    if "component3" not in frame:
        return name
    return f"ternary_{name}" if name in ("vle", "lle", "he") else "ternary_gamma_inf"


def _of_equilibria(sheet: SheetErrors, frame: pd.DataFrame, wanted: str | None) -> str:
    is_lle = "x1_other" in frame or ("kind" in frame and frame["kind"].str.lower().isin(_LLE_KINDS).all())
    if wanted in ("lle", "ternary_lle") or (is_lle and wanted is None):
        return _named("lle", frame)
    if "P" not in frame:
        raise sheet.lacks("pressure. Add the column or give --P; for solubilities, give --property lle")
    if wanted == "azeotrope" or (wanted is None and _lists_azeotropes(sheet, frame)):
        if "component3" in frame:
            raise sheet.lacks("use for a third component: only binary azeotropes are read")
        return "azeotrope"
    return _named("vle", frame)


def by_property(sheet: SheetErrors, frame: pd.DataFrame, wanted: str | None) -> list[pd.DataFrame]:
    values = [role for role in _VALUE_ROLES if role in frame]
    if "component3" in frame and frame.columns.isin(["miscible", "x_solute", *_BINARY_ONLY]).any():
        raise sheet.lacks("use for a third component: this property is read for two only")
    if "miscible" in frame:
        return [_miscibility(sheet, frame)]
    if "x_solute" in frame:
        return [frame.assign(property="lle" if wanted == "lle" else "sle", x1=frame.x_solute)]
    if "x_azeotrope" in frame:
        frame, wanted = frame.assign(x1=frame.x_azeotrope), "azeotrope"
    if "gamma_inf" in values:
        problem = "γ∞ must be positive. If these are logarithms, write the header as 'ln_gamma_inf'."
        sheet.refuse(frame.gamma_inf <= 0, frame, "gamma_inf", problem)
        frame["gamma_inf"] = np.log(frame.gamma_inf)
        values = [role for role in values if role != "ln_gamma_inf"]
    if "he" in values and "x1" not in frame:
        raise sheet.lacks("composition. Add a column 'x1' or 'w1'")
    of_values = [frame.assign(property=_named(_VALUE_ROLES[role], frame), value=frame[role]) for role in values]
    if values and "y1" not in frame:
        return of_values
    if "x1" not in frame:
        raise sheet.lacks("measured quantity. Add 'x1' or 'w1', 'gamma_inf', 'H/Pa' or 'D/(m2/s)'")
    equilibria = frame.assign(property=_of_equilibria(sheet, frame, wanted))
    return [equilibria, *(part.dropna(subset="value") for part in of_values)]
