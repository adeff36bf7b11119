"""The views that choose a solvent: for a separation, and for a solid."""

from typing import Any

import pandas as pd
from dash import dcc, html

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web import widgets
from mcm_unifac_plugin.web.calls import Named, Script
from mcm_unifac_plugin.web.mixture_views import drawn, shown_units
from mcm_unifac_plugin.web.views import SHEET, Inputs, View

_SHOWN = 25
_EXAMPLE = "ethanol; 25; 0.06\nwater; 25; 0.0018"


def _screening(inputs: Inputs, script: Script) -> Any:
    pair = inputs.components(2, 8)[:2]
    process = inputs["screen-process"]
    options = {}
    if process == "extraction" and inputs["screen-share"] is not None:
        share = float(inputs["screen-share"]) / 100
        options["ws" if inputs.by_mass else "zs"] = [share, 1 - share]
    retain = {"first": pair[0], "second": pair[1]}.get(inputs["screen-retain"])
    found = script.call(
        "found",
        "screen",
        pair,
        table=inputs.tables[0],
        process=process,
        retain=retain,
        T=inputs.T("screen-T"),
        reports=True,
        **options,
    ).value
    best = found.candidates.head(_SHOWN).drop(columns=["classic", "score"])
    names = {"Tb": f"boils at / {inputs['T-unit']}", "Tb_std": "its std / K"}
    best = best.assign(Tb=inputs.shown_T(best.Tb)).rename(columns=names)
    return [html.P(found.summary), widgets.table_of(best, "The best solvents")]


def _measured(inputs: Inputs, names: list[str]) -> Named | None:
    """Typed lines of solvent, temperature and solubility, or else the uploaded sheet."""
    if not (inputs["solid-points"] or "").strip():
        return inputs.measurements(names[:2], property="sle") if inputs["solid-data"] and inputs["sheet"] else None
    header = ["solvent", f"T/{inputs['T-unit']}", f"solubility/({inputs['solid-unit']})"]
    lines = [line.strip(" ;") for line in inputs["solid-points"].splitlines()]
    rows = [line.split(";") for line in lines if line]
    if any(len(cells) != len(header) for cells in rows):
        raise mcm.InputError(
            "Write each measurement as: solvent; temperature; solubility. Upload those in mixed solvents as a sheet."
        )
    frame = pd.DataFrame(rows, columns=header)
    return Named(frame, f"pd.DataFrame({frame.to_dict('list')!r})")


def _solubility(inputs: Inputs, script: Script) -> Any:
    names = inputs.components(1, 8)
    table = inputs.tables[0]
    task = inputs["solid-task"]
    measured = _measured(inputs, names)
    limits = (inputs.T("solid-cold") or 278.15, inputs.T("solid-hot") or 333.15)
    if task == "rank":
        found = script.call("found", "crystallization", names[0], limits, measured, table=table, reports=True).value
        best = found.candidates.head(_SHOWN).drop(columns="score")
        return [html.P(found.summary), widgets.table_of(inputs.in_units(best), "The best ways to crystallize")]
    names = inputs.components(3, 3) if task == "mixed" else inputs.components(2, 8)
    state: dict[str, Any] = {"T": limits[0]} if task == "mixed" else {"T_range": limits}
    found = script.call("found", "solubility", *names[:2], limits[0], measured, table).value
    diagram = script.call(
        "diagram",
        "diagram",
        "solubility",
        names,
        table,
        data=measured,
        uncertainty=mcm.load_table(table.value).has_error_bars,
        **state,
        **shown_units(inputs),
    )
    return [html.P(found.basis), drawn(inputs, diagram.value)]


SCREENING = View(
    "screen",
    "Solvents",
    [
        widgets.choice(
            "screen-process",
            "For the first two components",
            {"distillation": "Extractive distillation", "extraction": "Extraction"},
        ),
        widgets.choice(
            "screen-retain",
            "The solvent takes up",
            {"heavier": "the higher boiler", "first": "the first", "second": "the second"},
        ),
        widgets.number("screen-share", "% of the first in the feed"),
        widgets.number("screen-T", "Temperature"),
    ],
    _screening,
    "Rank solvents",
)
SOLUBILITY = View(
    "solid",
    "Solubility",
    [
        widgets.choice(
            "solid-task",
            "The first component is the solid",
            {
                "curves": "In each of the others",
                "mixed": "In mixtures of two, when cold",
                "rank": "Rank usual solvents",
            },
        ),
        widgets.number("solid-cold", "Cold (else 5 °C)"),
        widgets.number("solid-hot", "Hot (else 60 °C)"),
        widgets.labelled(
            "Measured: solvent; T; solubility", dcc.Textarea(id="solid-points", placeholder=_EXAMPLE, rows=3)
        ),
        widgets.choice("solid-unit", "Its unit", ["mole fraction", "mass fraction", "g/100 g", "mg/mL"]),
        widgets.switch("solid-data", "My sheet"),
    ],
    _solubility,
    "Predict",
    SHEET,
)
