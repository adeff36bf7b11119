"""The phase diagrams of the picked mixture."""

from typing import Any

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web.answers import Part, Plot, Sentence, rows_of
from mcm_unifac_plugin.web.calls import Script
from mcm_unifac_plugin.web.fields import (
    ONE_ATMOSPHERE,
    ROOM_T,
    Choice,
    Measure,
    Number,
    Pressure,
    Switch,
    Temperature,
    Text,
)
from mcm_unifac_plugin.web.figures import interactive
from mcm_unifac_plugin.web.sheets import optional_sheet, sheet_choice
from mcm_unifac_plugin.web.views import View, melting_fields

_KIND = Choice(
    "diagram.kind",
    "Diagram",
    options={
        "txy": "T-x-y",
        "pxy": "p-x-y",
        "xy": "x-y",
        "gamma": "Activity coefficients",
        "he": "Heat of mixing",
        "lle": "Two liquids",
        "sle": "Melting",
        "ternary": "Tie lines of three",
        "residue": "Residue map of three",
    },
)
_HELD = Choice("diagram.held", "At constant", options={"P": "pressure", "T": "temperature"})
_P, _T = Pressure("diagram.P", "Pressure", ONE_ATMOSPHERE), Temperature("diagram.T", "Temperature", ROOM_T)
_FROM = Temperature("diagram.from", "From", "0 °C", is_narrow=True)
_TO = Temperature("diagram.to", "To", "170 °C", is_narrow=True)
_BANDS = Switch("diagram.bands", "90 % bands", "on")
_SHEET = "diagram.sheet"
_OF_THREE, _AT_EITHER = ("ternary", "residue"), ("xy", "residue")
_CONDITIONS: dict[str, list[Measure]] = {
    "txy": [_P], "pxy": [_T], "gamma": [_T], "he": [_T], "ternary": [_T], "lle": [_FROM, _TO], "sle": [],
}  # fmt: skip


def _headers(view: View, shown: mcm.Diagram) -> dict[str, str]:
    names = list(enumerate(shown.request.names, 1))
    fraction = f"{view.address.basis} fraction"
    headers = {"table": "Table"} if len(shown.tables) > 1 else {}
    headers |= {"kind": "Point", "type": "Type", "curve": "Curve"}
    quantities = {"T": view.heading("T", "T"), "P": view.heading("p", "P")}
    for suffix, phase in (("", "Liquid"), ("_other", "Second liquid")):
        quantities |= {f"x{number}{suffix}": f"{phase}: {name}, {fraction}" for number, name in names}
    quantities |= {"y1": f"Vapor: {names[0][1]}, {fraction}", "hE": "Heat of mixing / (J/mol)"}
    quantities |= {f"ln_gamma{number}": f"ln γ of {name}" for number, name in names}
    bounds = {f"{name}_{side}": f"90 % {side}: {text}" for name, text in quantities.items() for side in ("low", "high")}
    return headers | quantities | {"solid": "Solid"} | bounds


def _drawn(view: View, script: Script, shown: mcm.Diagram) -> list[Part]:
    """The figure of what the script calls `diagram`, with its special points and its curves."""
    script.lines.append("shown = diagram.as_shown()")
    script.prints("shown.points.to_string()", "shown.data.to_string()")
    headers = _headers(view, shown)
    curves = shown.data.dropna(subset="x1")
    curves = curves.assign(curve=curves.curve.replace({"vle": "boiling", "binodal": "two liquids", "excess": ""}))
    return [
        Plot(" + ".join(shown.request.names), interactive(shown)),
        *rows_of("Special points", shown.points, headers),
        *rows_of("Points of the curves", curves, headers, is_folded=True),
    ]


def _shown_units(view: View) -> dict[str, str]:
    return {"basis": view.address.basis, "T_unit": view.address.unit("T"), "P_unit": view.address.unit("P")}


class Diagrams(View):
    name, title = "diagram", "Diagrams"

    @property
    def _count(self) -> int:
        return 3 if _KIND.text(self.address) in _OF_THREE else 2

    def _components(self) -> list[Choice]:
        return self.component_choices([f"Component {number + 1}" for number in range(self._count)])

    def _conditions(self) -> list[Measure]:
        kind = _KIND.text(self.address)
        return [_T if _HELD.text(self.address) == "T" else _P] if kind in _AT_EITHER else _CONDITIONS.get(kind, [])

    def _melting(self) -> dict[str, tuple[Temperature, Number]]:
        names = [choice.text(self.address) for choice in self._components()] * (_KIND.text(self.address) == "sle")
        return {name: melting_fields(name, f" of {name}") for name in names}

    def _given_melting(self) -> dict[str, tuple[float, float]]:
        return {
            name: (Tm.value(self.address), 1e3 * Hfus.value(self.address))
            for name, (Tm, Hfus) in self._melting().items()
            if Tm.optional(self.address) or Hfus.optional(self.address) is not None
        }

    def fields(self) -> list[Text]:
        return [
            _KIND,
            *self._components(),
            *[_HELD] * (_KIND.text(self.address) in _AT_EITHER),
            *self._conditions(),
            *(field for fields in self._melting().values() for field in fields),
            *sheet_choice(_SHEET, "With the points of", self.workspace, is_optional=True),
            *[_BANDS] * (self._count == 2),
        ]

    def _of_one_liquid(self, diagram: mcm.Diagram) -> list[Part]:
        """A sentence for each table that has no gap to draw."""
        if diagram.kind not in ("lle", "ternary"):
            return []
        values = [field.controls(self.address)[0] for field in self._conditions()]
        where = f"{'from' if values[1:] else 'at'} {' to '.join(own.text for own in values)} {values[0].unit}"
        with_a_gap = set(diagram.data.table[diagram.data.x1.notna()])
        mixture = " + ".join(diagram.request.names)
        return [
            Sentence(f"By {table}, {mixture} is one liquid at every composition, {where}.", "lead")
            for table in diagram.tables
            if table not in with_a_gap
        ]

    def _of_a_gap(self, shown: mcm.Diagram) -> list[Part]:
        curves = shown.data
        inside = curves[~curves.stable].groupby("table").x1 if "stable" in curves else ()
        return [
            Sentence(
                f"By {table}, two liquids form from about {x1.min():.2g} to {x1.max():.3g} of "
                f"{shown.request.names[0]}. There, its curves are those of one liquid, which does not exist.",
                "warning",
            )
            for table, x1 in inside
        ]

    def compute(self, script: Script) -> list[Part]:
        kind = _KIND.value(self.address)
        substances = self.substances(self.chosen(self._components(), self._count))
        tables = [self.workspace.table(name) for name in self.table_names]
        options: dict[str, Any] = {own.quantity: own.value(self.address) for own in self._conditions()}
        if kind == "lle":
            options = {"T_range": (_FROM.value(self.address), _TO.value(self.address))}
            if options["T_range"][0] >= options["T_range"][1]:
                raise mcm.InputError("“From” must be below “To”.")
        options["melting"] = self._given_melting() or None
        options["data"] = optional_sheet(script, _SHEET, self.address, self.workspace)
        remarks: list[Part] = []
        if self._count == 2 and _BANDS.is_on(self.address):
            without = [
                name
                for name, own in zip(self.table_names, tables, strict=True)
                if not mcm.load_table(own.value).has_error_bars
            ]
            options["uncertainty"] = len(without) < len(tables) or None
            remarks += [Sentence(f"There are no error bars for {', '.join(without)}.")] if without else []
        diagram = script.call("diagram", "diagram", kind, substances, tables, **options, **_shown_units(self)).value
        sentences = self._of_one_liquid(diagram)
        if len(sentences) == len(diagram.tables) and not len(diagram.measured):
            script.prints("diagram.data.x1.notna().any()")
            return sentences
        shown = diagram.as_shown()
        return [*sentences, *self._of_a_gap(shown), *_drawn(self, script, shown), *remarks]
