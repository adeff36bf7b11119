"""Checking measurements before they are used: what was read, and what looks wrong."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_if_covered
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.vapor_pressure import vapor_pressures
from mcm_unifac_plugin.data.consistency import area_test, point_test
from mcm_unifac_plugin.data.contradictions import CONTRADICTED, contradicted_points
from mcm_unifac_plugin.data.reading import Sources, read_measurements
from mcm_unifac_plugin.data.reduction import Limits, identify, reduce_measurements
from mcm_unifac_plugin.display import Displayed
from mcm_unifac_plugin.gases.dimers import (
    dimer_constants,
    ln_fugacity_coefficients,
    ln_monomer_pressures,
    root_constants,
    vapor_over,
)
from mcm_unifac_plugin.tables.catalogue import load_table

_END_POINT_TOLERANCE = 0.03


@dataclass(frozen=True, eq=False, repr=False)
class DataCheck(Displayed):
    """What `check_data` found.

    Attributes
    ----------
    rows
        Every row as read, in SI units, with why it is ``dropped`` from training, if it is.
    report
        The counts of used and dropped rows.
    vle_sets
        Each isotherm or isobar, with its area test, point test and worst end point.
    flags
        Sets that look swapped, in the wrong unit, or filed under the wrong solvent.
    """

    rows: pd.DataFrame
    report: dict[str, Any]
    vle_sets: pd.DataFrame
    flags: list[str]

    def _parts(self) -> list[Any]:
        return [f"{len(self.rows)} rows read, {(self.rows.dropped != '').sum()} dropped.", self.vle_sets, *self.flags]

    def to_json(self) -> dict[str, Any]:
        def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
            return [
                {key: value for key, value in row.items() if pd.notna(value) and value != ""}
                for row in frame.to_dict("records")
            ]

        return {**self.report, "flags": self.flags, "vle_sets": records(self.vle_sets), "rows": records(self.rows)}


def _model(mixture: Mixture | None, T: Floats, x1: Floats) -> tuple[Floats, Floats]:
    """ln γ and hE of the default table; without one, of an ideal liquid."""
    if mixture is None:
        return np.zeros((len(T), 2)), np.zeros(len(T))
    return mixture.evaluate(np.array(T), np.column_stack([x1, 1 - x1]))


def _series(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each point goes with its isotherm or its isobar, whichever has more points."""
    T, ln_P = (rows["T"] * 2).round(), (np.log(rows.P) * 50).round()
    is_isotherm = T.groupby(T).transform("size") >= ln_P.groupby(ln_P).transform("size")
    for (isothermal, _), own in rows.groupby([is_isotherm, T.where(is_isotherm, ln_P)]):
        yield f"{own['T'].median():.2f} K" if isothermal else f"{own.P.median() / 1e3:.4g} kPa", own


def _vle_flags(rows: pd.DataFrame, ln_psats: Floats, mixture: Mixture | None) -> Iterator[str]:
    T, P, x1, y1 = (rows[name].to_numpy() for name in ("T", "P", "x1", "y1"))

    def bubble(x: Floats) -> tuple[Floats, Floats]:
        partial = np.column_stack([x, 1 - x]) * np.exp(_model(mixture, T, x)[0] + ln_psats)
        return np.log(P / partial.sum(axis=1)), partial[:, 0] / partial.sum(axis=1)

    (miss, y), (swapped_miss, swapped_y) = bubble(x1), bubble(1 - x1)
    has_y = ~np.isnan(y1)
    by_y, by_swapped_y, by_other_y = (
        np.abs(model - y1)[has_y].mean() if has_y.any() else 0.0 for model in (y, 1 - swapped_y, 1 - y)
    )
    error, swapped_error = np.abs(miss).mean() + by_y, np.abs(swapped_miss).mean() + by_swapped_y
    if len(rows) >= 3 and error > 0.1 and swapped_error < 0.4 * error:
        yield "the components look swapped: the data fit far better with x1 and y1 as those of component 2"
    elif len(rows) >= 3 and by_y > 0.1 and by_other_y < 0.4 * by_y:
        yield "y1 looks swapped: it fits far better as that of component 2"
    elif abs(np.median(miss)) > 1.5 and np.ptp(miss) < abs(np.median(miss)):
        yield f"the pressures are {np.exp(np.median(miss)):.3g} times the expected ones: check the units of P and T"


def _other_flags(name: str, rows: pd.DataFrame, mixture: Mixture | None) -> Iterator[str]:
    T, values = rows["T"].to_numpy(), rows.value.to_numpy()
    if name == "he":
        measured, expected = np.abs(values).max(), np.abs(_model(mixture, T, rows.x1.to_numpy())[1]).max()
        if measured > 25e3 or (measured < 0.02 * expected and expected > 200):
            yield f"hE reaches {measured:.3g} J/mol where about {expected:.2g} is expected: check its unit"
    elif name == "gamma_inf" and mixture is not None:
        own, reverse = (
            np.abs(_model(mixture, T, np.full(len(T), float(end)))[0][:, end] - values).mean() for end in (0, 1)
        )
        if own > 1 and reverse < 0.25 * own:
            yield "solute and solvent look swapped"
        elif own > 3:
            yield f"ln γ∞ is {own:.1f} from the expected value: check whether the column holds γ∞ or its logarithm"


def _vle_set(rows: pd.DataFrame, ln_psats: Floats) -> dict[str, Any]:
    T, P, x1, y1 = (rows[name].to_numpy() for name in ("T", "P", "x1", "y1"))
    inside = (x1 > 0) & (x1 < 1)
    verdicts = {
        "area": area_test(T, x1, y1, ln_psats),
        "point": point_test(P[inside], x1[inside], y1[inside], ln_psats[inside]),
    }
    ends = (P / np.exp(np.where(x1 == 1, *ln_psats.T)) - 1)[~inside]
    worst = float(ends[np.abs(ends).argmax()]) if len(ends) else None
    results: dict[str, Any] = {}
    for name, verdict in verdicts.items():
        results |= {name: verdict and verdict.value, f"{name}_passed": verdict and verdict.passed}
    return results | {
        "end_point": worst,
        "end_point_passed": None if worst is None else abs(worst) < _END_POINT_TOLERANCE,
    }


def _effective_ln_psats(rows: pd.DataFrame, pair: list[Component], mixture: Mixture | None) -> Floats:
    """ln(f / φ), with which a dimerising vapor follows Raoult's law. Where y was not measured, the model's serves."""
    T, P, x1, y1 = (rows[name].to_numpy()[:, None] for name in ("T", "P", "x1", "y1"))
    roots = root_constants(np.array([dimer_constants(substance) for substance in pair]), T)
    ln_psats = np.log(np.column_stack([vapor_pressures(substance, T[:, 0]) for substance in pair]))
    if not roots.any():
        return ln_psats
    ln_f = ln_monomer_pressures(ln_psats, roots)
    _, expected = vapor_over(np.hstack([x1, 1 - x1]) * np.exp(_model(mixture, T[:, 0], x1[:, 0])[0] + ln_f), roots)
    ys = np.where(np.isnan(y1), expected, np.hstack([y1, 1 - y1]))
    return ln_f - ln_fugacity_coefficients(ys, roots * np.sqrt(P))


def _check_system(name: str, rows: pd.DataFrame, pair: list[Component], sets: list[dict[str, Any]]) -> Iterator[str]:
    if rows["T"].max() < 150 and rows.dropped.str.startswith("T outside").all():
        yield f"T is at most {rows['T'].max():g} K: check whether it is in °C"
    rows = rows[rows.dropped.isin(["", "pure component"])]
    if not len(rows) or name not in ("vle", "he", "gamma_inf"):
        return
    mixture = mixture_if_covered(pair, load_table())
    if name != "vle":
        yield from _other_flags(name, rows, mixture)
        return
    ln_psats = _effective_ln_psats(rows, pair, mixture)
    yield from _vle_flags(rows, ln_psats, mixture)
    for condition, own in _series(rows.reset_index(drop=True)):
        facts = {"system": f"{pair[0].name} + {pair[1].name}", "source": own.source.iloc[0] or own.file.iloc[0]}
        sets.append(facts | {"at": condition, "points": len(own)} | _vle_set(own, ln_psats[own.index]))


def check_data(data: Sources, limits: Limits | None = None) -> DataCheck:
    """Read measurements, say what training would drop, test VLE for consistency, and flag likely slips."""
    measurements = read_measurements(data)
    dataset, reasons = reduce_measurements(measurements, limits)
    components, places = identify(measurements)
    rows, sets, flags = measurements.rows.assign(dropped=reasons), list[dict[str, Any]](), list[str]()
    doubted = dataset.points[contradicted_points(dataset)]
    solvents = [dataset.components[place].name for place in np.where(doubted.which == 0, doubted.j, doubted.i)]
    flags += [
        f"{source or 'No source'}, in {solvent}: {CONTRADICTED}. The refined tables leave it out."
        for source, solvent in sorted(set(zip(doubted.source, solvents, strict=True)))
    ]
    for (name, *texts, _, file), own in rows.groupby(["property", "component1", "component2", "source", "file"]):
        if all(text in places for text in texts):
            pair = [components[places[text]] for text in texts]
            where = file + ("" if np.isnan(own.line.iloc[0]) else f", from line {own.line.iloc[0]:.0f}")
            flags += [
                f"{where} ({pair[0].name} + {pair[1].name}): {flag}." for flag in _check_system(name, own, pair, sets)
            ]
    return DataCheck(rows, dataset.report(), pd.DataFrame(sets), flags)
