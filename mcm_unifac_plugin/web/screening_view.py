"""Choosing a solvent for a separation."""

from typing import Any

import pandas as pd

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web.answers import Part, Sentence, rows_of
from mcm_unifac_plugin.web.calls import Script
from mcm_unifac_plugin.web.fields import Amounts, Choice, Temperature, Text
from mcm_unifac_plugin.web.views import View, same_words

_PROCESS = Choice(
    "screen.process",
    "Process",
    options={
        "distillation": "Extractive distillation",
        "heteroazeotropic": "Heteroazeotropic distillation",
        "extraction": "Extraction",
    },
)
_TEMPERATURES = {
    "distillation": Temperature("screen.column_T", "Temperature", hint="between the boiling points"),
    "heteroazeotropic": Temperature("screen.decanter_T", "Temperature of the decanter", "40 °C"),
    "extraction": Temperature("screen.T", "Temperature", "25 °C"),
}
_ONLY = Text("screen.only", "Only these solvents, with ; between", hint="NMP; DMSO")
_EITHER = "(either)"
_SCORES = {
    "distillation": "The score is mostly the logarithm of the selectivity, less a part for a low capacity.",
    "heteroazeotropic": "The score rises with what a mole of vapor removes, and with the purity of the drawn layer.",
    "extraction": "The score rises with the distribution ratio and the separation factor, and falls with the loss.",
}


class Solvents(View):
    name, title, button = "screen", "Solvents", "Rank solvents"

    def _pair(self) -> list[Choice]:
        return self.component_choices(["Separate", "from"])

    def _names(self) -> list[str]:
        return [choice.text(self.address) for choice in self._pair()]

    def _retain(self) -> Choice:
        verb = "carries overhead" if _PROCESS.text(self.address) == "heteroazeotropic" else "takes up"
        return Choice("screen.retain", f"The solvent {verb}", options={_EITHER: "either", **same_words(self._names())})

    def _feed(self) -> list[Amounts]:
        has_feed = _PROCESS.text(self.address) == "extraction" and len(set(self._names())) == 2
        # Until amounts are typed, the feed has 10 % by mass of what is to be taken up.
        usual = "90 10" if [self._retain().text(self.address)] == self._names()[1:] else "10 90"
        return [Amounts("screen.feed", "Feed", usual, names=self._names())] if has_feed else []

    def fields(self) -> list[Text]:
        temperature = _TEMPERATURES.get(_PROCESS.text(self.address), _TEMPERATURES["distillation"])
        return [_PROCESS, *self._pair(), self._retain(), *self._feed(), temperature, _ONLY, *self.table_choice()]

    def _headers(self, process: str) -> dict[str, str]:
        figures = {
            "distillation": {
                "selectivity": "Selectivity",
                "capacity": "Capacity",
                "splits": "Two liquids with",
            },
            "extraction": {
                "distribution": "Distribution ratio",
                "separation": "Separation factor",
                "solvent_loss": "Solvent in the raffinate, kg/kg",
            },
            "heteroazeotropic": {
                "azeotrope_T": self.heading("Azeotrope", "T"),
                "carried": "Removed, mol per mol of vapor",
                "purity": "Purity of the drawn layer, kg/kg",
            },
        }
        first = {"rank": "Rank", "solvent": "Solvent", "cas": "CAS number", "score": "Score", "obstacle": "Obstacle"}
        retains = {"retains": "Carries overhead" if process == "heteroazeotropic" else "Takes up"}
        return (
            first | retains | figures[process] | {"azeotropes": "Azeotrope with", "Tb": self.heading("Boils at", "T")}
        )

    def _lead(self, found: mcm.Screening, ranking: pd.DataFrame) -> str:
        usable = ranking[ranking.obstacle == ""]
        if not len(usable):
            return f"Each of these {len(ranking)} solvents has an obstacle."
        best = "; ".join(usable.solvent[:3])
        T = f"{self.address.scale('T').from_SI(found.T):.1f} {self.address.unit('T')}"
        shares = [
            f"{box.text} {box.unit} {name}"
            for own in self._feed()
            for box, name in zip(own.controls(self.address), own.names, strict=True)
        ]
        feed = f", for a feed of {shares[0]}" if shares else ""
        return f"Best at {T}{feed}: {best}. {len(usable)} of {len(ranking)} solvents have no obstacle."

    def compute(self, script: Script) -> list[Part]:
        process = _PROCESS.value(self.address)
        pair = self.substances(self.chosen(self._pair(), 2))
        retain, temperature = self._retain().value(self.address), _TEMPERATURES[process]
        options: dict[str, Any] = {"process": process, "retain": None if retain == _EITHER else retain}
        options["T"] = temperature.value(self.address) if temperature.default else temperature.optional(self.address)
        parts: list[Part] = []
        for amounts in self._feed():
            feed, remark = amounts.fractions(self.address)
            options |= feed
            parts += [Sentence(remark, "warning")] if remark else []
        only = [name.strip() for name in _ONLY.text(self.address).split(";") if name.strip()]
        options |= {"candidates": self.substances(only) or None, "table": self.workspace.table(self.one_table())}
        found = script.call("found", "screen", pair, reports=True, **options).value
        ranking = self.in_units(script, "found.candidates", found.candidates, Tb="T", azeotrope_T="T")
        both = dict.fromkeys([f"{found.released}, {found.retained}", f"{found.retained}, {found.released}"], "both")
        ranking = ranking.replace({"azeotropes": both, "splits": both})
        ranking.insert(0, "rank", ranking.index + 1)
        lacking = f"{found.table} has no parameters for {', '.join(found.not_covered)}." if only else ""
        return [
            *parts,
            Sentence(self._lead(found, ranking), "lead"),
            Sentence(f"{_SCORES[process]} Solvents with an obstacle come last. Toxicity and price are not judged."),
            *[Sentence(lacking, "warning")] * bool(only and found.not_covered),
            *rows_of("Solvents", ranking, self._headers(process)),
        ]
