"""A user's own data: how a sheet was read, a table refined on it, and parameters regressed on it."""

from typing import Any

import pandas as pd

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web.address import DEFAULT_TABLE, Address
from mcm_unifac_plugin.web.answers import Offer, Part, Picture, Sentence, rows_of
from mcm_unifac_plugin.web.calls import Named, Script
from mcm_unifac_plugin.web.fields import Choice, Switch, Text
from mcm_unifac_plugin.web.sheets import DESCRIPTION, overruled_fields, read_sheet, sheet_choice
from mcm_unifac_plugin.web.views import View, melting_fields, own_boiling_point, same_words
from mcm_unifac_plugin.web.workspace import Workspace

_PROPERTIES = {
    "vle": "VLE", "lle": "LLE", "he": "hE, J/mol", "gamma_inf": "ln γ∞", "sle": "solubility", "ternary_vle": "VLE",
    "ternary_lle": "LLE", "ternary_he": "hE, J/mol", "henry": "Henry's constant, Pa", "cpe": "CpE, J/(mol K)",
    "ln_p": "ln of the pressure", "ln_gamma_vle": "ln γ from VLE", "ln_gamma_inf": "ln γ∞", "hE": "hE, J/mol",
    "solid_ln_x": "ln of the solubility",
}  # fmt: skip
_VLE_TESTS = {
    "system": "System", "at": "At", "points": "Points", "area_passed": "Passes the area test",
    "point_passed": "Passes the point test", "end_point_passed": "End points agree with our vapor pressures",
}  # fmt: skip
_NO_PRIOR = "(none)"


class _SheetView(View):
    uses_the_mixture = False

    def _sheet_choice(self) -> list[Choice]:
        return sheet_choice("sheet", "Sheet", self.workspace)

    @property
    def sheet(self) -> str:
        if not self.workspace.sheets:
            raise mcm.InputError("Upload a sheet under “Your data” first.")
        return self._sheet_choice()[0].value(self.address)

    def _data(self, script: Script) -> Named:
        return read_sheet(script, self.sheet, self.address, self.workspace)


class YourData(_SheetView):
    name, title = "data", "Your data"

    def __init__(self, address: Address, workspace: Workspace) -> None:
        super().__init__(address, workspace)
        self.described = next(
            (own.text(address) for own in self._sheet_choice() if own.text(address) in own.options), ""
        )
        self.address = address.with_values(workspace.description(self.described)) if self.described else address

    def fields(self) -> list[Text]:
        return [*self._sheet_choice(), *DESCRIPTION * bool(self.described)]

    def compute(self, script: Script) -> list[Part]:
        if not self.workspace.sheets:
            return [Sentence("Upload a sheet of measurements to see how it is read. Refine and Regress then use it.")]
        found = script.call("check", "check_data", self._data(script)).value
        rows = self.in_units(script, "check.rows", found.rows, T="T", P="P")
        rows = rows.assign(
            property=rows["property"].replace(_PROPERTIES), line=rows.line.astype("Int64").astype(object)
        )
        headers = {"line": "Line", "property": "Kind"} | {f"component{n}": f"Component {n}" for n in (1, 2, 3)}
        headers |= {"T": self.heading("T", "T"), "P": self.heading("p", "P"), **same_words(["x1", "x2", "y1", "y2"])}
        headers |= {"x1_other": "x1, second liquid", "x2_other": "x2, second liquid", "value": "Value"}
        dropped = int((rows.dropped != "").sum())
        return [
            Sentence(
                f"{len(rows)} rows were read" + f", and {dropped} of them would not be used" * bool(dropped) + ".",
                "lead",
            ),
            *(Sentence(flag, "warning") for flag in (*overruled_fields(self.address, found.rows), *found.flags)),
            *(Sentence(note, "warning" * note.startswith(self.sheet)) for note in found.report["notes"]),
            *rows_of("As it was read, in mole fractions", rows, headers | {"dropped": "Not used, because"}),
            *rows_of("Consistency of the VLE", found.vle_sets, _VLE_TESTS),
            *rows_of("Other lines", found.skipped, {"line": "Line", "reason": "What it is", "text": "Text"}),
        ]


class _Fit(_SheetView):
    """Makes a new table of a sheet. It never replaces one, and starts only from the table that its field shows."""

    saves = True
    usual_name = ""

    def _tables(self) -> list[str]:
        return [*mcm.list_tables(), *self.workspace.tables]

    def _new_name(self) -> Text:
        return Text(f"{self.name}.name", "Name of the new table", self.workspace.free_name("tables", self.usual_name))

    def _suspect(self) -> Switch:
        return Switch(f"{self.name}.suspect", "Go on with suspect data")

    def _checked_name(self) -> str:
        name = self._new_name().text(self.address).strip()
        self.workspace.new_table_path(name)
        return name

    def _shared_options(self) -> dict[str, Any]:
        with_own = [name for name in self.address.components if own_boiling_point(name).optional(self.address)]
        return {
            "accept_suspect": self._suspect().is_on(self.address) or None,
            "components": self.substances(with_own) or None,
        }

    def _saved(self, name: str, table: mcm.Table) -> list[Part]:
        self.workspace.save_table(name, table)
        return [
            Sentence(f"The table {name} is saved. It was made from {self.sheet}.", "lead"),
            Offer(f"Add {name} to the tables", "add_table", name),
        ]


_OVERRULE = Switch("refine.overrule", "Follow my data against others")


class Refine(_Fit):
    name, title, button, usual_name = "refine", "Refine", "Refine", "my-table"

    def _start(self) -> Choice:
        return Choice("refine.table", "Start from", DEFAULT_TABLE, options=same_words(self._tables()))

    def fields(self) -> list[Text]:
        return [*self._sheet_choice(), self._start(), self._new_name(), self._suspect(), _OVERRULE]

    def compute(self, script: Script) -> list[Part]:
        data, name = self._data(script), self._checked_name()
        before = self.workspace.table(self._start().value(self.address))
        options = self._shared_options() | {"overrule": _OVERRULE.is_on(self.address) or None}
        after = script.call("refined", "refine", before, data, name=name, **options)
        step = after.value.provenance["refinements"][-1]
        script.prints(*(f"refined.provenance['refinements'][-1][{key!r}]" for key in ("design", "errors")))
        design, errors = (pd.DataFrame(map(dict, step[key])) for key in ("design", "errors"))
        errors = errors.replace({"property": _PROPERTIES})
        changes = {"before": "Before", "after": "After"}
        parts = [
            *self._saved(name, after.value),
            *rows_of("What changes for a design", design, {"system": "System", "quantity": "Quantity"} | changes),
            *rows_of(
                "Mean absolute error on your data",
                errors,
                {"system": "System", "property": "In", "points": "Points"} | changes,
            ),
        ]
        try:
            figure = script.call("figure", "refinement_figure", before, after, data).value
        except mcm.DataError:
            # Only binaries and solids have such a figure.
            script.lines.pop()
            return parts
        return [*parts, Picture("The fit before and after", figure)]


_MODEL = Choice("regress.model", "Model", options={"nrtl": "NRTL", "uniquac": "UNIQUAC", "wilson": "Wilson"})
_FREE = Choice(
    "regress.free",
    "Free coefficients of a + b/T",
    options={"": "as the data allow", "b": "b", "a b": "a and b"},
)


class Regress(_Fit):
    name, title, button, usual_name = "regress", "Regress", "Regress", "my-parameters"

    def _prior(self) -> Choice:
        options = {_NO_PRIOR: "none: my data alone", **same_words(self._tables())}
        return Choice("regress.table", "Prior", DEFAULT_TABLE, options=options)

    def _solid(self) -> Text:
        return Text("regress.solid", "A solid whose melting data you give", hint="optional")

    def fields(self) -> list[Text]:
        solid = self._solid().text(self.address).strip()
        melting = melting_fields(solid) if solid else ()
        return [
            *self._sheet_choice(),
            _MODEL,
            self._prior(),
            _FREE,
            self._new_name(),
            self._solid(),
            *melting,
            self._suspect(),
        ]

    def compute(self, script: Script) -> list[Part]:
        data, name = self._data(script), self._checked_name()
        prior, solid = self._prior().value(self.address), self._solid().text(self.address).strip()
        options = self._shared_options() | {"free": _FREE.value(self.address).split() or None}
        if solid:
            Tm, Hfus = (field.value(self.address) for field in melting_fields(solid))
            options["melting"] = {solid: (Tm, 1e3 * Hfus)}
        table = None if prior == _NO_PRIOR else self.workspace.table(prior)
        fit = script.call("fit", "regress", data, _MODEL.value(self.address), table=table, **options).value
        script.prints("fit")
        errors = {
            "system": "System",
            "quantity": "Quantity",
            "unit": "Unit",
            "points": "Points",
            "mean": "Mean error",
            "largest": "Largest error",
            "unsolved": "Points without a solution",
        }
        coefficients = {"coefficient": "Coefficient", "value": "Value", "std": "Standard error"}
        return [
            *self._saved(name, fit.table),
            Sentence(f"{fit.title}."),
            *(Sentence(note, "warning") for note in fit.notes),
            *parameter_rows(fit.parameters),
            *rows_of("Free coefficients", fit.coefficients(), coefficients),
            *rows_of("Errors on your data", fit.statistics, errors),
            *rows_of("Consistency of the VLE", fit.consistency, _VLE_TESTS),
            Picture("The fit and its residuals", fit.figure),
        ]


def parameter_rows(parameters: mcm.BinaryParameters) -> list[Part]:
    frame = parameters.to_frame()
    headers = {"i": "Component i", "j": "Component j", "a_ij": "a", "b_ij_K": "b, in K", "alpha_ij": "α"}
    return rows_of(
        f"{parameters.model.upper()} parameters",
        frame,
        headers | same_words(frame.columns.drop(list(headers), errors="ignore")),
    )
