"""The views of the whole picked mixture: what is known of it, a flash, and its azeotropes."""

from html import escape

import numpy as np
import pandas as pd
from plotly import graph_objects as go
from rdkit.Chem import Draw

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web.address import DEFAULT_TABLE
from mcm_unifac_plugin.web.answers import Card, Part, Plot, Rows, Sentence, data_address, rows_of
from mcm_unifac_plugin.web.calls import Named, Script
from mcm_unifac_plugin.web.fields import ONE_ATMOSPHERE, Amounts, Choice, Number, Pressure, Temperature, Text
from mcm_unifac_plugin.web.figures import styled
from mcm_unifac_plugin.web.views import View

_MEASURED = {
    "ln_gamma_inf": "γ∞", "ln_p": "VLE", "hE": "hᴱ", "lle": "LLE", "azeotrope": "azeotrope", "cpe": "Cpᴱ",
    "in_ternaries": "ternary",
}  # fmt: skip
# In K. A boiling point that is better known than this needs no error bar on a card.
_WELL_KNOWN = 0.5
_PRESSURE_STEPS = 7


def _drawing(substance: mcm.Component) -> str:
    if (molecule := substance.molecule()) is None:
        return ""
    drawing = Draw.MolDraw2DSVG(110, 64)
    drawing.drawOptions().maxFontSize = 15
    Draw.rdMolDraw2D.PrepareAndDrawMolecule(drawing, molecule)
    drawing.FinishDrawing()
    return data_address(drawing.GetDrawingText().encode(), "svg+xml")


def _evidence(pair: pd.Series) -> str:
    amounts = ", ".join(f"{pair[key]} {name}" for key, name in _MEASURED.items() if pair.get(key))
    basis = f"fitted to {amounts} points" if amounts else "predicted, with no data of this pair"
    basis += f"; not measured: {pair.predicted_properties}" if amounts and pair.predicted_properties else ""
    return f"{pair.pair}: {basis}" + (
        f"; they {pair.reaction}, which no model here describes." if pair.reaction else "."
    )


class About(View):
    """Shown below every view of the mixture."""

    name = "about"

    def _boiling(self, curve: pd.Series) -> list[str]:
        if np.isnan(curve.Tb):
            return ["boiling point not known"]
        scale, unit = self.address.scale("T"), self.address.unit("T")
        is_estimate = curve.Tb_std > _WELL_KNOWN
        spread = f" ± {1.645 * curve.Tb_std / scale.factor:.2g}" * is_estimate
        return [
            f"boils at {scale.from_SI(curve.Tb):.1f}{spread} {unit}",
            *[f"(90 %), from {curve.rests_on}"] * is_estimate,
        ]

    def compute(self, script: Script) -> list[Part]:
        if not (self.address.components and self.address.tables):
            return []
        substances = [entry.value for entry in self.substances(self.names(1))]
        name = self.table_names[0]
        table = mcm.load_table(self.workspace.table(name).value)
        found = mcm.support(substances, table if table.evidence else self.workspace.table(DEFAULT_TABLE).value)
        parts: list[Part] = []
        for given, (_, curve) in zip(substances, found.vapor_pressures.iterrows(), strict=True):
            substance = mcm.component(given)
            parts.append(
                Card(substance.name, [substance.cas or "no CAS number", *self._boiling(curve)], _drawing(substance))
            )
        if table.evidence is None:
            return [*parts, Sentence(f"The data behind {name} are not known.")]
        pairs = [Sentence(_evidence(pair), "warning" * bool(pair.reaction)) for _, pair in found.pairs.iterrows()]
        return [*parts, *[Sentence(f"The data behind {name}:")] * bool(pairs), *pairs]


_GIVEN = Choice(
    "flash.given",
    "Given",
    options={
        "P VF": "pressure and vapor fraction",
        "T P": "temperature and pressure",
        "T VF": "temperature and vapor fraction",
    },
)
_SPECS: dict[str, Temperature | Pressure | Number] = {
    "T": Temperature("flash.T", "Temperature", "80 °C"),
    "P": Pressure("flash.P", "Pressure", ONE_ATMOSPHERE),
    "VF": Number("flash.VF", "Vapor fraction", "0.5", unit="mol/mol"),
}
_FEED_T = Temperature("flash.feed_T", "Feed temperature, for the duty", hint="optional")


class Flash(View):
    name, title = "flash", "Flash"

    def _feed(self) -> Amounts:
        return Amounts("flash.feed", "Feed", names=self.address.components)

    def fields(self) -> list[Text]:
        specs = [_SPECS[name] for name in _GIVEN.text(self.address).split() if name in _SPECS]
        return [self._feed(), _GIVEN, *specs, _FEED_T, self.gas_choice()]

    def _phases(self, script: Script, report: mcm.FlashReport, table: str) -> list[Part]:
        basis, phases = self.address.basis, report.phases
        share, fractions = ("mass_fraction", "ws") if basis == "mass" else ("fraction", "zs")
        T, P = self.address.scale("T"), self.address.scale("P")
        script.prints(f"{T.in_python('report.T')}, {P.in_python('report.P')}", "report.phases.to_string()")
        by_component = zip(report.components, np.transpose(phases[fractions].tolist()), strict=True)
        columns = {
            "Phase": phases.phase.replace("feed", "all together"),
            f"Share of the feed, by {basis}": phases[share],
        }
        columns |= {f"{name}, {basis} fraction": values for name, values in by_component}
        columns |= {"H / (J/mol)": phases.H, "S / (J/(mol K))": phases.S}
        state = f"{T.from_SI(report.T):.2f} {self.address.unit('T')}"
        state += f" and {round(P.from_SI(report.P), 9) + 0.0:.5g} {self.address.unit('P')}"
        duty = ""
        if report.duty_mass is not None:
            duty = f" The duty from the feed is {report.duty_mass / 1e3:.1f} kJ/kg, or {report.duty:.0f} J/mol."
            script.prints("report.duty_mass / 1000, report.duty")
        return [Sentence(f"By {table}: {state}.{duty}", "lead"), Rows(f"Phases by {table}", pd.DataFrame(columns))]

    def compute(self, script: Script) -> list[Part]:
        substances = self.substances(self.names(1))
        feed, remark = self._feed().fractions(self.address)
        specs = {name: _SPECS[name].value(self.address) for name in _GIVEN.value(self.address).split()}
        if not 0 <= specs.get("VF", 0) <= 1:
            raise mcm.InputError("“Vapor fraction” lies between 0 and 1.")
        parts: list[Part] = [Sentence(remark, "warning")] if remark else []
        for table in self.table_names:
            flasher = script.call("flasher", "flasher", substances, self.workspace.table(table), gas=self.gas())
            state = script.call("state", Named(flasher.value.flash, "flasher.flash"), **feed, **specs)
            report = script.call("report", "flash_report", state, T=_FEED_T.optional(self.address))
            parts += self._phases(script, report.value, table)
        return parts


_AT = Pressure("azeotropes.P", "Pressure", ONE_ATMOSPHERE)
_UP_TO = Pressure("azeotropes.to", "Follow them to", hint="optional")


class Azeotropes(View):
    name, title, button = "azeotropes", "Azeotropes", "Find azeotropes"

    def fields(self) -> list[Text]:
        return [_AT, _UP_TO, self.gas_choice()]

    def _over_pressure(self, found: pd.DataFrame, letter: str) -> Plot:
        figure = go.Figure()
        for (table, label), rows in found.groupby(["table", "components"], sort=False):
            first = next(name for name in found if name[:2] == letter and label.startswith(name[2:]))
            name = f"{first[2:]} in {label}" + f", by {table}" * (found.table.nunique() > 1)
            figure.add_scatter(x=rows.P.tolist(), y=rows[first].tolist(), name=escape(name), showlegend=True)
        figure.update_layout(xaxis_title=self.heading("p", "P"), yaxis_title=f"{self.address.basis} fraction")
        return Plot("Azeotropes over pressure", styled(figure, "Azeotropes over pressure"))

    def compute(self, script: Script) -> list[Part]:
        substances = self.substances(self.names(2))
        first, last = _AT.value(self.address), _UP_TO.optional(self.address)
        function = "azeotropes" if last is None else "azeotropes_over_pressure"
        pressures = first if last is None else np.geomspace(first, last, _PRESSURE_STEPS).round(3).tolist()
        frames, parts = [], []
        for table in self.table_names:
            options = {"table": self.workspace.table(table), "gas": self.gas(), "reports": True}
            own = script.call("found", function, substances, pressures, **options).value
            frames.append(self.in_units(script, "found", own, T="T", P="P").assign(table=table))
            parts += [] if len(own) else [Sentence(f"{table} finds no azeotrope.", "lead")]
        if not any(map(len, frames)):
            return list(parts)
        found = pd.concat([frame for frame in frames if len(frame)], ignore_index=True)
        letter = "w_" if self.address.basis == "mass" else "x_"
        headers = {
            "table": "Table",
            "T": self.heading("T", "T"),
            "P": self.heading("p", "P"),
            "kind": "Kind",
            "type": "Type",
        }
        headers |= {name: f"{name[2:]}, {self.address.basis} fraction" for name in found if name[:2] == letter}
        plots = [] if last is None else [self._over_pressure(found, letter)]
        return [*parts, *plots, *rows_of("Azeotropes", found, headers)]
