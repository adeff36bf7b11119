"""Checking measurements before they are used: what was read, and what looks wrong."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_if_covered
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.data.consistency import area_test, point_test
from mcm_unifac_plugin.data.contradictions import CONTRADICTED, contradicted_points
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.data.end_points import end_points
from mcm_unifac_plugin.data.measurements import SkippedLine
from mcm_unifac_plugin.data.reading import Sources, read_measurements
from mcm_unifac_plugin.data.reduction import (
    NO_VAPOR_PRESSURE_NOTE,
    UNKNOWN_NOTE,
    DataLike,
    Limits,
    identify,
    reduce_measurements,
)
from mcm_unifac_plugin.data.slips import find_slips
from mcm_unifac_plugin.display import Displayed
from mcm_unifac_plugin.errors import SuspectDataError, warn
from mcm_unifac_plugin.gases.dimers import (
    dimer_constants,
    ln_fugacity_coefficients,
    ln_monomer_pressures,
    root_constants,
    vapor_over,
)
from mcm_unifac_plugin.saturation.lookup import has_usable_curve, pressures
from mcm_unifac_plugin.tables.catalogue import table_to_compute_with

_END_POINT_TOLERANCE = 0.03
# In K. No liquid of these models is colder, and most are so in °C.
_COLDEST = 150.0
_MOST_NAMED = 5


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
    skipped
        Each further line of a sheet that holds anything: its ``file``, ``line``, ``reason`` and ``text``.
    """

    rows: pd.DataFrame
    report: dict[str, Any]
    vle_sets: pd.DataFrame
    flags: list[str]
    skipped: pd.DataFrame = field(default_factory=pd.DataFrame)

    def _parts(self) -> list[Any]:
        return [f"{len(self.rows)} rows read, {(self.rows.dropped != '').sum()} dropped.", self.vle_sets, *self.flags]

    def to_json(self) -> dict[str, Any]:
        def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
            return [
                {key: value for key, value in row.items() if pd.notna(value) and value != ""}
                for row in frame.to_dict("records")
            ]

        frames = {"vle_sets": self.vle_sets, "rows": self.rows, "skipped": self.skipped}
        return {**self.report, "flags": self.flags} | {name: records(frame) for name, frame in frames.items()}


def _series(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each point goes with its isotherm or its isobar, whichever has more points."""
    T = (rows["T"] * 2).round()
    ln_P = (np.log(rows.P) * 50).round()
    is_isotherm = T.groupby(T).transform("size") >= ln_P.groupby(ln_P).transform("size")
    for (isothermal, _), own in rows.groupby([is_isotherm, T.where(is_isotherm, ln_P)]):
        yield f"{own['T'].median():.2f} K" if isothermal else f"{own.P.median() / 1e3:.4g} kPa", own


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
    ln_psats = np.log(np.column_stack([pressures(substance, T[:, 0]) for substance in pair]))
    if not roots.any():
        return ln_psats
    ln_f = ln_monomer_pressures(ln_psats, roots)
    xs = np.hstack([x1, 1 - x1])
    ln_gamma = mixture.evaluate(np.array(T[:, 0]), xs)[0] if mixture else 0.0
    _, expected = vapor_over(xs * np.exp(ln_gamma + ln_f), roots)
    ys = np.where(np.isnan(y1), expected, np.hstack([y1, 1 - y1]))
    return ln_f - ln_fugacity_coefficients(ys, roots * np.sqrt(P))


def _vle_sets(rows: pd.DataFrame, pair: list[Component]) -> Iterator[dict[str, Any]]:
    ln_psats = _effective_ln_psats(rows, pair, mixture_if_covered(pair, table_to_compute_with(None)))
    for condition, own in _series(rows.reset_index(drop=True)):
        facts = {"system": f"{pair[0].name} + {pair[1].name}", "source": own.source.iloc[0] or own.file.iloc[0]}
        yield facts | {"at": condition, "points": len(own)} | _vle_set(own, ln_psats[own.index])


def _where(row: pd.Series) -> str:
    return str(row.file) + ("" if np.isnan(row.line) else f", from line {row.line:.0f}")


def _flags(dataset: Dataset, rows: pd.DataFrame | None) -> list[str]:
    """`rows` are the measurements with why they were ``dropped``, if they are still at hand."""
    if rows is None:
        return [
            f"{slip.source or dataset.description} ({slip.system}): {slip.problem}." for slip in find_slips(dataset)
        ]
    flags = []
    for slip in find_slips(dataset, rows.file.tolist()):
        row = rows.iloc[slip.row]
        names = " + ".join(name for name in (row.component1, row.component2, row.component3) if name)
        flags.append(f"{_where(row)} ({names}): {slip.problem}.")
    sets = rows.groupby(["property", "component1", "component2", "source", "file"])
    too_cold = rows[(sets["T"].transform("max") < _COLDEST) & rows.dropped.str.startswith("T outside")]
    for _, own in too_cold.groupby(["component1", "component2", "file"]):
        row = own.iloc[0]
        flags.append(
            f"{_where(row)} ({row.component1} + {row.component2}): T is at most {own['T'].max():g} K: "
            "check whether it is in °C."
        )
    return flags


def checked_data(data: DataLike, limits: Limits | None) -> tuple[Dataset, list[str]]:
    """As `load_data`, with the sets that look swapped or in a wrong unit."""
    if isinstance(data, Dataset):
        return data, _flags(data, None)
    measurements = read_measurements(data)
    dataset, reasons = reduce_measurements(measurements, limits)
    return dataset, [*measurements.doubts, *_flags(dataset, measurements.rows.assign(dropped=reasons))]


def listed_flags(flags: Sequence[str]) -> str:
    more = f" `data check` lists {len(flags) - _MOST_NAMED} more." if len(flags) > _MOST_NAMED else ""
    return " ".join(flags[:_MOST_NAMED]) + more


def refuse_suspects(flags: Sequence[str]) -> None:
    if flags:
        raise SuspectDataError(
            f"{listed_flags(flags)} If the data are right, go on with --accept-suspect (accept_suspect=True)."
        )


def warn_of_unusable_components(data: Dataset) -> None:
    """Rows that are lost for a misspelt name, or for want of a vapor pressure, are rarely meant to be."""
    for reason, start in (("unknown component", UNKNOWN_NOTE), ("no measured vapor pressure", NO_VAPOR_PRESSURE_NOTE)):
        if count := sum(rows for (_, own), rows in data.dropped.items() if own == reason):
            note = next((note for note in data.notes if note.startswith(start)), reason)
            warn(f"{count} rows were not used: {note}.")


def check_data(data: Sources, limits: Limits | None = None) -> DataCheck:
    """Read measurements, say what training would drop, test VLE for consistency, and flag likely slips."""
    measurements = read_measurements(data)
    dataset, reasons = reduce_measurements(measurements, limits)
    components, places = identify(measurements)
    rows = measurements.rows.assign(dropped=reasons)
    doubted = dataset.points[contradicted_points(dataset)]
    solvents = [dataset.components[place].name for place in np.where(doubted.which == 0, doubted.j, doubted.i)]
    flags = [
        f"{source or 'No source'}, in {solvent}: {CONTRADICTED}. Training leaves it out."
        for source, solvent in sorted(set(zip(doubted.source, solvents, strict=True)))
    ]
    vle = rows[(rows["property"] == "vle") & rows.dropped.isin(["", "pure component"])]
    sets: list[dict[str, Any]] = []
    for (*texts, _, _), own in vle.groupby(["component1", "component2", "source", "file"]):
        sets.extend(_vle_sets(own, [components[places[text]] for text in texts]))
    skipped = pd.DataFrame(measurements.skipped, columns=list(SkippedLine._fields))
    flags = [*measurements.doubts, *flags, *_flags(dataset, rows)]
    report = dataset.report()
    ends = end_points(measurements)
    if anchored := [entry.name for entry in components if entry.key in ends and not has_usable_curve(entry)]:
        report["notes"].append(
            f"refine and regress take the vapor pressure of {', '.join(anchored[:12])} from the end points"
        )
    return DataCheck(rows, report, pd.DataFrame(sets), flags, skipped)
