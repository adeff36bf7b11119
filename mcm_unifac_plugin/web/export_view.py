"""Files for a simulator, with how closely they follow their table."""

import tempfile
from pathlib import Path
from typing import Any

from mcm_unifac_plugin.files import zip_bytes
from mcm_unifac_plugin.web.answers import Archive, Download, Part, Picture, Sentence, rows_of
from mcm_unifac_plugin.web.calls import Named, Script
from mcm_unifac_plugin.web.data_views import parameter_rows
from mcm_unifac_plugin.web.fields import ONE_ATMOSPHERE, Choice, Pressure, Switch, Temperature, Text
from mcm_unifac_plugin.web.views import View, same_words

_FORMAT = Choice(
    "export.format",
    "For",
    options={
        "aspen": "Aspen Plus", "dwsim": "DWSIM", "chemsep": "ChemSep", "xlsx": "Excel", "csv": "CSV",
        "clapeyron": "Clapeyron.jl", "thermo": "thermo", "phasepy": "phasepy",
    },
)  # fmt: skip
_MODEL = Choice(
    "export.model",
    "Model",
    options={"": "the table's own, or the nearest", "nrtl": "NRTL", "uniquac": "UNIQUAC", "wilson": "Wilson"},
)
_PURPOSE = Choice(
    "export.purpose",
    "Fit",
    options={
        "": "only if the format needs it",
        "distillation": "for distillation",
        "extraction": "for extraction",
        "range": "over a range of temperature",
    },
)
_P = Pressure("export.P", "Pressure of the column", ONE_ATMOSPHERE)
_FROM = Temperature("export.from", "From", "20 °C", is_narrow=True)
_TO = Temperature("export.to", "To", "60 °C", is_narrow=True)
_LOSS = Switch("export.loss", "Allow losses")
_NOTHING = "(none)"
_ERRORS = {
    "system": "System", "kept": "Kept", "mean": "Mean error in ln γ", "mean_boiling_K": "Mean error of boiling / K",
    "azeotrope": "Azeotrope of the table", "fitted_azeotrope": "Azeotrope of the export",
    "same_split": "Same liquid split",
    "hE": "Largest error in hE, J/mol",
}  # fmt: skip


def packed(path: Path) -> bytes:
    return zip_bytes(
        {own.relative_to(path).as_posix(): own.read_bytes() for own in sorted(path.rglob("*")) if own.is_file()}
    )


class Export(View):
    name, title, button = "export", "Export", "Export"

    def _keep(self) -> list[Choice]:
        options = {_NOTHING: "none", **same_words(self.workspace.tables)}
        choice = Choice("export.kept_table", "Keep the pairs of", options=options)
        return [choice] if self.workspace.tables or choice.name in self.address.values else []

    def fields(self) -> list[Text]:
        conditions: dict[str, list[Text]] = {"distillation": [_P], "extraction": [_FROM, _TO], "range": [_FROM, _TO]}
        own = conditions.get(_PURPOSE.text(self.address), [])
        return [_FORMAT, *self.table_choice(), _MODEL, _PURPOSE, *own, *self._keep(), _LOSS]

    def _options(self) -> dict[str, Any]:
        purpose = _PURPOSE.value(self.address)
        kept = next((choice.value(self.address) for choice in self._keep()), _NOTHING)
        return {
            "model": _MODEL.value(self.address) or None,
            "purpose": purpose if purpose in ("distillation", "extraction") else None,
            "P": _P.value(self.address) if purpose == "distillation" else None,
            "T_range": (_FROM.value(self.address), _TO.value(self.address))
            if purpose in ("extraction", "range")
            else None,
            "keep": None if kept == _NOTHING else self.workspace.table(kept),
            "allow_loss": _LOSS.is_on(self.address) or None,
        }

    def compute(self, script: Script) -> list[Part]:
        target, name = _FORMAT.value(self.address), self.one_table()
        substances = self.substances(self.names(2))
        with tempfile.TemporaryDirectory() as folder:
            out = Named(Path(folder, target), repr(f"for-{target}"))
            result = script.call(
                "export",
                "export_table",
                self.workspace.table(name),
                out,
                target,
                substances,
                reports=True,
                **self._options(),
            ).value
            archive = Archive(Download(f"for-{target}.zip", packed(out.value)))
        script.prints("export.fit_errors.to_string()")
        parts: list[Part] = [archive]
        fit = result.parameters
        if fit is None or not len(fit.errors):
            parts.append(Sentence(f"These are the parameters of {name} itself, so nothing was fitted.", "lead"))
        else:
            differences = [*fit.differences, *fit.disagreements]
            verdict = "differs from" if differences else "gives the same azeotropes and liquid splits as"
            parts.append(Sentence(f"The export {verdict} {name}. {' '.join(fit.scope)}", "lead"))
            parts += [Sentence(text, "warning") for text in differences]
            parts += rows_of("The export beside its table", fit.errors, _ERRORS)
            parts += [Picture("The export beside its table", fit.figure(name))] if fit.panels else []
        if fit is not None:
            script.prints("export.parameters")
            parts += parameter_rows(fit)
        return [*parts, Sentence("\n".join(result.notes), "code")]
