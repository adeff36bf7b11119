"""Which property the rows of a sheet are."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from mcm_unifac_plugin.components.identity import ALSO_A_GAS, Component, find_component
from mcm_unifac_plugin.components.transitions import transitions
from mcm_unifac_plugin.data.measurements import standard_rows
from mcm_unifac_plugin.data.sheets.compositions import SheetErrors
from mcm_unifac_plugin.data.sheets.headers import speaks_for_another_property
from mcm_unifac_plugin.data.sheets.sheet_options import CLOUD_POINTS
from mcm_unifac_plugin.data.sheets.spellings import HOW_TO_MIX
from mcm_unifac_plugin.errors import DataError

_VALUE_ROLES = {
    "ln_gamma_inf": "gamma_inf",
    "gamma_inf": "gamma_inf",
    "he": "he",
    "henry": "henry",
    "diffusion": "diffusion",
    "solubility": "solubility",
    "cpe": "cpe",
    "logp": "logp",
    "solvation": "solvation",
}
_NAMING_ROLES = ("pure", "component1", "inchikey", "cas", "smiles", "name")
_LLE_KINDS = {"tie_line", "one_phase", "cloud_point", "lle"}
MISCIBLE = dict.fromkeys(("1", "1.0", "yes", "y", "true", "miscible"), 1.0)
MISCIBLE |= dict.fromkeys(("0", "0.0", "no", "n", "false", "immiscible"), 0.0)
_BINARY_ONLY = ("henry", "diffusion", "solubility", "cpe", "logp", "solvation")
# A pair has at most two azeotropes at one pressure, and a curve of bubble points has more rows.
_MOST_AZEOTROPES = 2
# In a long list of azeotropes, a few were measured more often than that.
_REPEATED_SHARE = 0.05
# In K: more than the usual error of a melting point.
_BELOW_MELTING = 2.0
# A mole fraction within this of 0 or 1 may stand beside a γ∞. One further in is that of a mixture.
_DILUTE = 0.01


def _miscibility(sheet: SheetErrors, frame: pd.DataFrame) -> pd.DataFrame:
    # A DataFrame's numbers come as 1.000e+00.
    texts = frame.miscible.str.lower().str.replace(r"\.0+e\+00$", "", regex=True)
    value = texts.map(MISCIBLE)
    sheet.refuse(
        value.isna(), frame, "miscible", "write 1 or yes for liquids that mix in all proportions, else 0 or no."
    )
    return frame.assign(property="miscibility", value=value)


def fusion_rows(sheet: SheetErrors, frame: pd.DataFrame) -> pd.DataFrame:
    """A list of melting points and enthalpies of fusion."""
    role = next((role for role in _NAMING_ROLES if role in frame), None)
    if role is None:
        raise sheet.lacks("'component', whose melting data these are")
    names = {"component1": frame[role], "component2": frame[role]}
    values = {"T": frame.get("Tm", np.nan), "value": frame.get("Hfus", np.nan)}
    return standard_rows(frame.assign(property="fusion", file=sheet.name, **names, **values))


def _lists_azeotropes(sheet: SheetErrors, frame: pd.DataFrame) -> bool:
    """T, P and x alone look like bubble points, so something else must say so."""
    if "kind" in frame and frame["kind"].str.lower().str.contains("azeotrop").all():
        return True
    if "y1" in frame or not re.search(r"azeotropes\b", sheet.name, re.IGNORECASE):
        return False
    sizes = frame.groupby(["component1", "component2", "P"])["T"].transform("size")
    return bool((sizes > _MOST_AZEOTROPES).mean() <= _REPEATED_SHARE)


def _named(name: str, frame: pd.DataFrame) -> str:
    """Rows of three components are never taken for a binary."""
    if "component3" not in frame:
        return name
    if name == "sle":
        raise DataError(f"{frame.file.iloc[0]}: a solid's solubility is read without a component 3. {HOW_TO_MIX}")
    return f"ternary_{name}" if name in ("vle", "lle", "he") else "ternary_gamma_inf"


def _melting_solid(frame: pd.DataFrame, known: Mapping[str, Component]) -> str | None:
    """Words on a component that is a solid at every T of its system, if each system has one."""
    found = []
    for names, T in frame.groupby(["component1", "component2"])["T"]:
        substances = [known.get(name) or find_component(name) for name in names]
        melting = {entry.name: transitions(entry).Tm or 0.0 for entry in substances if entry}
        name = max(melting, key=melting.__getitem__, default=None)
        if name is None or not T.max() < melting[name] - _BELOW_MELTING:
            return None
        boiling = (
            min(transitions(entry).Tb or 0.0 for entry in substances if entry and entry.name != name)
            if len(melting) == 2
            else 0.0
        )
        # A solution that boils at one pressure is warmer than its solvent.
        if (
            "P" in frame
            and frame.P.notna().any()
            and not (T.min() < boiling - _BELOW_MELTING and frame.P.max() < 1.1 * frame.P.min())
        ):
            return None
        found.append(f"{name} melts at {melting[name]:.0f} K, above all these temperatures")
    return found[0] if found else None


def _of_equilibria(sheet: SheetErrors, frame: pd.DataFrame, wanted: str | None, known: Mapping[str, Component]) -> str:
    shows_two_liquids = "x1_other" in frame or ("kind" in frame and frame["kind"].str.lower().isin(_LLE_KINDS).all())
    is_marked = any(column.liquid not in ("", "liquid", "first") for column in sheet.columns.values())
    if wanted == CLOUD_POINTS or (shows_two_liquids and wanted in (None, "lle", "ternary_lle")):
        return _named("lle", frame)
    is_open = "y1" not in frame and "component3" not in frame and wanted in (None, "lle")
    solid = _melting_solid(frame, known) if is_open else None
    if solid and wanted == "lle":
        raise DataError(
            f"{sheet.name}: {solid}, so this is the solubility of a solid, and no liquid-liquid data. Read it with "
            f"--property sle. If two liquids do form there, give --property {CLOUD_POINTS}."
        )
    if solid or wanted == "sle":
        return _named("sle", frame)
    if wanted in ("lle", "ternary_lle") or (is_marked and wanted is None and "y1" not in frame):
        return _named("lle", frame)
    if "P" not in frame:
        remedy = (
            "" if "y1" in frame else ". For a solid's solubility give --property sle, for two liquids --property lle"
        )
        raise sheet.lacks(f"pressure. For bubble points, add the column or give --P{remedy}")
    if wanted == "azeotrope" or (wanted is None and _lists_azeotropes(sheet, frame)):
        if "component3" in frame:
            raise sheet.lacks("use for a third component: only binary azeotropes are read")
        return "azeotrope"
    doubts = [header for header in sheet.unread_headers if speaks_for_another_property(header)]
    if doubts and wanted is None and "y1" not in frame:
        raise DataError(
            f"{sheet.name}: the column {doubts[0]!r} holds numbers and is not understood, so T, P and x may be the "
            f'states at which it was measured. Say what it is, as in --column "{doubts[0]}=HE/(J/mol)", or give '
            "--property vle if these are bubble points."
        )
    return _named("vle", frame)


def _exchanged(frame: pd.DataFrame, seconds: list[str]) -> pd.DataFrame:
    """γ∞ of the second component as that of the first."""
    firsts = frame.columns.intersection([*_VALUE_ROLES, "x1", "y1"])
    exchanged = frame.drop(columns=firsts).rename(columns={role: role[:-1] for role in seconds})
    return exchanged.assign(component1=frame.component2, component2=frame.component1)


def _with_vapor(frame: pd.DataFrame) -> list[pd.DataFrame]:
    """The vapor over two liquids is in equilibrium with the first of them too."""
    if not {"x1_other", "y1", "P"} <= set(frame) or not frame["property"].str.endswith("lle").all():
        return []
    boiling = frame.dropna(subset=["x1", "y1", "P"]).drop(columns=["x1_other", "x2_other"], errors="ignore")
    return [boiling.assign(property=_named("vle", frame))] if len(boiling) else []


def by_property(
    sheet: SheetErrors, frame: pd.DataFrame, wanted: str | None, known: Mapping[str, Component]
) -> list[pd.DataFrame]:
    if seconds := [role for role in ("gamma_inf2", "ln_gamma_inf2") if role in frame]:
        has_first = "gamma_inf" in frame or "ln_gamma_inf" in frame
        firsts = by_property(sheet, frame.drop(columns=seconds), wanted, known) if has_first else []
        return [*firsts, *by_property(sheet, _exchanged(frame, seconds), wanted, known)]
    values = [role for role in _VALUE_ROLES if role in frame]
    if "component3" in frame and frame.columns.isin(["miscible", "x_solute", *_BINARY_ONLY]).any():
        raise sheet.lacks("use for a third component: this property is read for two only")
    if "miscible" in frame:
        return [_miscibility(sheet, frame)]
    if "x_solute" in frame:
        frame = frame.assign(x1=frame.x_solute)
        wanted = wanted if wanted in ("lle", CLOUD_POINTS) else "sle"
    if "x_azeotrope" in frame:
        frame = frame.assign(x1=frame.x_azeotrope)
        wanted = "azeotrope"
    if "gamma_inf" in values:
        problem = "γ∞ must be positive. If these are logarithms, write the header as 'ln_gamma_inf'."
        sheet.refuse(frame.gamma_inf <= 0, frame, "gamma_inf", problem)
        frame["gamma_inf"] = np.log(frame.gamma_inf)
        values = [role for role in values if role != "ln_gamma_inf"]
    if ("he" in values or "cpe" in values) and "x1" not in frame:
        raise sheet.lacks("composition. Add a column 'x1' or 'w1'")
    if (
        values in (["gamma_inf"], ["ln_gamma_inf"])
        and "x1" in frame
        and "y1" not in frame
        and "component3" not in frame
    ):
        problem = "γ∞ of a pair has no composition. If the solvent is a mixture, name its second liquid as component 3."
        sheet.refuse(frame.x1.between(_DILUTE, 1 - _DILUTE), frame, "x1", problem)
    if "henry" in values:
        frame["component1"] = frame.component1.replace(ALSO_A_GAS)
    of_values = [frame.assign(property=_named(_VALUE_ROLES[role], frame), value=frame[role]) for role in values]
    if values and "y1" not in frame:
        return of_values
    if "x1" not in frame:
        raise sheet.lacks("measured quantity. Add 'x1' or 'w1', 'gamma_inf', 'H/Pa' or 'D/(m2/s)'")
    equilibria = frame.assign(property=_of_equilibria(sheet, frame, wanted, known))
    return [equilibria, *_with_vapor(equilibria), *(part.dropna(subset="value") for part in of_values)]
