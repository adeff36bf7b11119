"""A solid's solubility, and the solvents to crystallize it from."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web.answers import Part, Plot, Sentence, rows_of
from mcm_unifac_plugin.web.calls import Named, Script
from mcm_unifac_plugin.web.fields import ROOM_T, Choice, Number, Switch, Temperature, Text, molar_masses
from mcm_unifac_plugin.web.figures import curves_with_bands
from mcm_unifac_plugin.web.sheets import is_named, optional_sheet, sheet_choice
from mcm_unifac_plugin.web.views import View, melting_fields, same_words

_TASK = Choice(
    "solid.task",
    "Question",
    options={
        "each": "In each other component",
        "mixed": "In mixtures of two solvents",
        "rank": "Crystallize from what?",
    },
)
# Each unit with its attribute of a `Solubility`, and the factor on that.
_UNITS = {"g/100 g": ("g_per_100g", 1), "wt %": ("w", 100), "mole fraction": ("x", 1)}
_UNIT = Choice("solid.unit", "Solubility in", options=same_words(_UNITS) | {"g/100 g": "g/100 g of solvent"})
_T = Temperature("solid.T", "Temperature", ROOM_T)
_COLD = Temperature("solid.cold", "Cold", "5 °C", is_narrow=True)
_HOT = Temperature("solid.hot", "Hot", "60 °C", is_narrow=True)
_SUSPECT = Switch("solid.suspect", "Go on with suspect data")
_SHEET = "solid.sheet"
_TOO_THICK = "“Too thick” means too little solvent to stir the crystals in. A lower “Hot” dissolves less, and may help."
_STEPS, _MOST_POINTS = 21, 50


class _Point(NamedTuple):
    solvent: Text
    T: Temperature
    value: Number
    unit: Choice


def _point(solid: str, number: int) -> _Point:
    """Its names end in the solid's, so that it is never taken for a point of another solid."""

    def name(part: str) -> str:
        return f"solid.point{number}.{part}.{solid}"

    return _Point(
        Text(name("solvent"), f"Measured {number}: in", hint="a solvent", is_narrow=True),
        Temperature(name("T"), f"Measured {number}: at", is_narrow=True),
        Number(name("value"), f"Measured {number}: value", is_narrow=True),
        Choice(name("unit"), f"Measured {number}: unit", options=same_words([*_UNITS, "mg/mL"]), is_narrow=True),
    )


def _with_limits(found: mcm.Solubility, unit: str) -> list[Any]:
    """The solubility and its 90 % interval."""
    attribute, factor = _UNITS[unit]
    return [factor * values for values in (getattr(found, attribute), *found.interval(attribute))]


class Solubility(View):
    name, title, button = "solid", "Solubility", "Predict"

    def _components(self) -> list[Choice]:
        is_mixed = _TASK.text(self.address) == "mixed"
        return self.component_choices(["Solid", "First solvent", "Second solvent"] if is_mixed else ["Solid"])

    def _solid(self) -> str:
        return next((choice.text(self.address) for choice in self._components()), "")

    def _points(self) -> list[_Point]:
        """All points up to the last that has anything typed."""
        numbers = [
            number
            for number in range(1, _MOST_POINTS)
            if any(own.text(self.address) for own in _point(self._solid(), number)[:3])
        ]
        return [_point(self._solid(), number) for number in range(1, max(numbers, default=0) + 1)]

    def fields(self) -> list[Text]:
        task, points = _TASK.text(self.address), self._points()
        sheets = sheet_choice(_SHEET, "Measured points from", self.workspace, is_optional=True)
        return [
            _TASK,
            *self._components(),
            *{"each": [_T, _COLD, _HOT, _UNIT], "mixed": [_T, _UNIT]}.get(task, [_COLD, _HOT]),
            *melting_fields(self._solid()),
            *self.table_choice(),
            *sheets,
            *(field for point in (*points, _point(self._solid(), len(points) + 1)) for field in point),
            *[_SUSPECT] * bool(points or sheets),
        ]

    def _measured(self, script: Script, solid: str) -> list[Named] | None:
        sheet = optional_sheet(script, _SHEET, self.address, self.workspace, is_of_a_solid=True)
        points = [own for own in self._points() if any(field.text(self.address) for field in own[:3])]
        for point in [own for own in points if not own.solvent.text(self.address).strip()]:
            raise mcm.InputError(f"“{point.solvent.label}” is empty.")
        columns = {
            "solvent": [own.solvent.text(self.address).strip() for own in points],
            "T/K": [own.T.value(self.address) for own in points],
            "solubility": [own.value.value(self.address) for own in points],
            "unit": [own.unit.value(self.address) for own in points],
        }
        typed = [Named(pd.DataFrame(columns), f"pd.DataFrame({columns!r})")] if points else []
        return [*typed, *([sheet] if sheet else [])] or None

    def _options(self, script: Script, solid: str) -> dict[str, Any]:
        Tm, Hfus = (field.optional(self.address) for field in melting_fields(solid))
        if Hfus is not None and Tm is None:
            raise mcm.InputError("“Enthalpy of fusion” needs the “Melting point” too.")
        return {
            "measured": self._measured(script, solid),
            "table": self.workspace.table(self.one_table()),
            "melting": Tm and (Tm, None if Hfus is None else 1e3 * Hfus),
            "accept_suspect": _SUSPECT.is_on(self.address) or None,
        }

    def _range(self) -> tuple[float, float]:
        cold, hot = _COLD.value(self.address), _HOT.value(self.address)
        if cold >= hot:
            raise mcm.InputError("“Cold” must be below “Hot”.")
        return cold, hot

    def _sentence(self, script: Script, solid: str, solvent: str, options: dict[str, Any]) -> tuple[Sentence, str]:
        """With what the prediction rests on."""
        unit, at = _UNIT.value(self.address), _T.controls(self.address)[0]
        found = script.call("found", "solubility", solid, solvent, _T.value(self.address), **options).value
        attribute, factor = _UNITS[unit]
        script.prints(f"*({factor} * value for value in (found.{attribute}, *found.interval({attribute!r})))")
        value, low, high = _with_limits(found, unit)
        interval = f"{low:.3g} to {high:.3g}" if np.isfinite(high) else f"over {low:.3g}"
        amount = "it has melted" if np.isnan(value) else f"{value:.3g} {unit} (90 %: {interval})"
        return Sentence(f"{solid} in {solvent}: {amount} at {at.text} {at.unit}.", "lead"), found.basis

    def _measured_in(self, solid: str, solvent: str, measured: list[Named] | None) -> pd.DataFrame:
        """The user's points in one pure solvent, as the figure has them."""
        if not measured:
            return pd.DataFrame()
        rows = mcm.read_measurements([own.value for own in measured], [solid], property="sle").rows
        rows = rows[is_named(rows.component1, solid) & is_named(rows.component2, solvent) & (rows.component3 == "")]
        ratios = rows.x1 / (1 - rows.x1) * np.divide(*molar_masses([solid, solvent]))
        by_unit = {"g/100 g": 100 * ratios, "wt %": 100 * ratios / (1 + ratios), "mole fraction": rows.x1}
        T = self.address.scale("T").from_SI(rows["T"])
        return pd.DataFrame({"curve": solvent, "x": T, "y": by_unit[_UNIT.value(self.address)]})

    def _curves(self, frame: pd.DataFrame, x_title: str, title: str, measured: pd.DataFrame) -> list[Part]:
        unit = _UNIT.value(self.address)
        headers = {
            "curve": "Solvent",
            "x": x_title,
            "y": f"Solubility, {unit}",
            "y_low": "90 % low",
            "y_high": "90 % high",
        }
        figure = curves_with_bands(frame, title, x_title, headers["y"], measured)
        return [Plot(title, figure), *rows_of("Points of the curves", frame, headers, is_folded=True)]

    def _in_each(self, script: Script, solid: str, options: dict[str, Any]) -> list[Part]:
        T, unit = np.linspace(*self._range(), _STEPS).round(6).tolist(), _UNIT.value(self.address)
        parts: list[Part] = []
        frames, points, basis = [], [], ""
        for solvent in [name for name in self.names(2) if name != solid]:
            sentence, basis = self._sentence(script, solid, solvent, options)
            parts.append(sentence)
            points.append(self._measured_in(solid, solvent, options["measured"]))
            value, low, high = _with_limits(
                script.call("curve", "solubility", solid, solvent, T, **options).value, unit
            )
            script.prints("curve.to_frame().to_string()")
            shown_T = self.address.scale("T").from_SI(np.array(T))
            frames.append(pd.DataFrame({"curve": solvent, "x": shown_T, "y": value, "y_low": low, "y_high": high}))
        return [
            *parts,
            Sentence(basis),
            *self._curves(pd.concat(frames), self.heading("T", "T"), f"Solubility of {solid}", pd.concat(points)),
        ]

    def _in_mixtures(self, script: Script, names: list[str], options: dict[str, Any]) -> list[Part]:
        solid, first, second = names
        pure = [self._sentence(script, solid, solvent, options) for solvent in (first, second)]
        T, unit, rows = _T.value(self.address), _UNIT.value(self.address), []
        masses = molar_masses([first, second]) if self.address.basis == "mass" else np.ones(2)
        for share in np.linspace(0, 1, _STEPS).round(3):
            moles = np.array([share, 1 - share]) / masses
            solvent = {
                name: round(float(own), 8)
                for name, own in zip((first, second), moles / moles.sum(), strict=True)
                if own
            }
            found = script.call("found", "solubility", solid, solvent, T, **options).value
            script.prints("found.to_frame().to_string()")
            rows.append([f"{first} + {second}", share, *_with_limits(found, unit)])
        frame = pd.DataFrame(rows, columns=["curve", "x", "y", "y_low", "y_high"])
        x_title = f"{self.address.basis} fraction of {first} in the solvent"
        return [
            pure[0][0],
            pure[1][0],
            Sentence(pure[0][1]),
            *self._curves(frame, x_title, f"Solubility of {solid}", pd.DataFrame()),
        ]

    def _ranking(self, script: Script, solid: str, options: dict[str, Any]) -> list[Part]:
        found = script.call("found", "crystallization", solid, self._range(), reports=True, **options).value
        ranking = self.in_units(script, "found.candidates", found.candidates, T_hot="T")
        ranking.insert(0, "rank", ranking.index + 1)
        headers = {
            "rank": "Rank", "solvent": "Solvent", "antisolvent": "Antisolvent", "score": "Score",
            "obstacle": "Obstacle",
            "antisolvent_share": "Antisolvent, kg/kg of all solvent", "T_hot": self.heading("Dissolved at", "T"),
            "yield": "Yield", "kg_per_kg": "Solvent, kg per kg of crystals", "hot_g_per_100g": "Hot, g/100 g",
            "cold_g_per_100g": "Cold, g/100 g",
        }  # fmt: skip
        solvent, T = found.next_measurement
        at = f"{self.address.scale('T').from_SI(T):.0f} {self.address.unit('T')}"
        advice = f"The most telling measurement would be in {solvent} at {at}."
        return [
            Sentence(f"{found.basis} {advice}"),
            Sentence("The score is the yield, less 0.01 for each kg of solvent per kg of crystals."),
            *[Sentence(_TOO_THICK)] * bool((ranking.obstacle == "too thick").any()),
            *rows_of("Ways to crystallize", ranking, headers),
        ]

    def compute(self, script: Script) -> list[Part]:
        task = _TASK.value(self.address)
        names = self.chosen(self._components(), 3 if task == "mixed" else 1)
        options = self._options(script, names[0])
        if task == "mixed":
            return self._in_mixtures(script, names, options)
        return (self._in_each if task == "each" else self._ranking)(script, names[0], options)
