"""Scores: the mean over systems of each system's capped mean absolute error."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.components.schemes import DORTMUND, SCHEMES
from mcm_unifac_plugin.data.dataset import Dataset, Kind, pairs_in
from mcm_unifac_plugin.data.reading import read_measurements
from mcm_unifac_plugin.data.reduction import DataLike, Limits, load_data
from mcm_unifac_plugin.data.solid_points import solid_points, with_solid_rows
from mcm_unifac_plugin.data.soundness import unsound_points
from mcm_unifac_plugin.display import Displayed
from mcm_unifac_plugin.errors import DataError
from mcm_unifac_plugin.evaluation.phase_errors import phase_errors
from mcm_unifac_plugin.evaluation.predictions import measured_values, predicted_std, predicted_values, ternary_errors
from mcm_unifac_plugin.evaluation.solid_scores import solid_rows
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import TableLike, load_table
from mcm_unifac_plugin.tables.evidence import PROPERTIES
from mcm_unifac_plugin.tables.solids import SolidPoints

BINARY_SCORES = (*PROPERTIES, "ln_p_sound")
"""The last is ln p without the sets that `data.soundness` doubts."""
# So that misreported sets do not decide a score.
CAPS = dict(zip(BINARY_SCORES, (5.0, 0.5, 1.0, 2000.0, 5.0, 0.5), strict=True))
CLASSIC_APPLIES, COMPLETE_ONLY = "classic table applies", "only the complete table applies"
BOTH, UNMATCHED = "both together", "no reference table applies"
UNSEEN, TRAINED_ON = "unseen", "trained on"
FAVOURED_REFERENCES = "The classic and published tables were fitted to data that probably include these systems."


def capped_means(errors: Floats | pd.Series, system: Ints | pd.Series, count: int, cap: float) -> Floats:
    """The mean absolute error of each of `count` systems; NaN without points or without a prediction."""
    points = np.bincount(system, minlength=count)
    totals = np.bincount(system, np.abs(errors), minlength=count)
    return np.minimum(totals / np.where(points, points, np.nan), cap)


def coverage_90(errors: pd.Series, std: pd.Series, system: pd.Series) -> float:
    """The share of errors within ±1.645 σ, averaged over systems."""
    return float((errors.abs() <= 1.645 * std).groupby(system).mean().mean())


def system_errors(data: Dataset, predicted: Floats, is_unsound: Mask) -> Floats:
    """`capped_means` by system, for each of BINARY_SCORES."""
    errors = predicted - measured_values(data)
    count = len(data.systems)
    scored = [*(data["kind"] == kind for kind in Kind), (data["kind"] == Kind.PRESSURE) & ~is_unsound]
    means = [
        capped_means(errors[at], data.system[at], count, CAPS[name])
        for at, name in zip(scored, BINARY_SCORES, strict=True)
    ]
    return np.column_stack(means)


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Displayed):
    """Scores of one model beside its references.

    Attributes
    ----------
    scores
        One row for each group of systems, scope and property. ``systems`` is "unseen", "trained on" or
        "ternary", ``count`` their number, and each further column a model's score.
    data
        What was used of the data, and what was dropped.
    points
        Each scored point of an unseen system: its components, ``property``, ``T``, ``measured``,
        ``predicted`` and ``std``.
    systems
        Each unseen system's error in each ``property``, with its ``components`` and a column for each model.
    """

    model: str
    scores: pd.DataFrame
    data: Mapping[str, Any]
    notes: Sequence[str]
    points: pd.DataFrame
    systems: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def calibration(self) -> dict[str, float] | None:
        """For ln γ∞: the share within ±1.645 σ, averaged over systems, and how well σ ranks the errors."""
        points = self.points[self.points["property"] == "ln_gamma_inf"].dropna(subset="std")
        if len(points) < 2:
            return None
        errors = (points.predicted - points.measured).abs()
        return {
            "coverage_90": coverage_90(errors, points["std"], points.system),
            "spearman": float(np.nan_to_num(errors.rank().corr(points["std"].rank()))),
        }

    def coverage(self, name: str) -> float:
        """The share of a property's points within ±1.645 σ, averaged over systems; NaN if they have no σ."""
        points = self.points[self.points["property"] == name].dropna(subset="std")
        return coverage_90(points.predicted - points.measured, points["std"], points.system)

    def score(self, name: str, model: str | None = None, scope: str = BOTH, systems: str = UNSEEN) -> float:
        """One figure, such as ``score("ln_gamma_inf")``; NaN if no system has it."""
        rows = self.scores.query("property == @name and scope == @scope and systems == @systems")
        return float(rows[model or self.model].iloc[0]) if len(rows) else float("nan")

    def to_json(self) -> dict[str, Any]:
        records = self.scores.astype(object).where(self.scores.notna(), None).to_dict("records")
        return {
            "model": self.model,
            "scores": records,
            "calibration": self.calibration,
            "data": self.data,
            "notes": list(self.notes),
        }

    def recorded_in(self, table: Table) -> Table:
        """A copy of the table whose provenance holds these scores."""
        scores = {"rows": self.to_json()["scores"], "calibration": self.calibration, "notes": self.notes}
        return replace(table, provenance={**table.provenance, "scores": scores})

    def _parts(self) -> list[Any]:
        return [self.scores, *self.notes]


def point_records(data: Dataset, predicted: Floats, std: Floats, among: Mask) -> pd.DataFrame:
    components = np.array(data.components, dtype=object)
    columns = {
        "system": data.system, "component1": components[data["i"]], "component2": components[data["j"]],
        "property": np.array(PROPERTIES)[data["kind"]], "T": data["T"], "measured": measured_values(data),
        "predicted": predicted, "std": std,
    }  # fmt: skip
    return pd.DataFrame(columns)[among[data.system] & ~np.isnan(predicted)]


def reference_tables(scheme_name: str) -> tuple[Table, Table]:
    """The classic and the published table. UNIQUAC is compared with modified UNIFAC."""
    scheme = SCHEMES.get(scheme_name, DORTMUND)
    return load_table(scheme.classic_table), load_table(scheme.published_table)


def score_rows(
    errors: Mapping[str, Floats], model: str, classic: str, published: str, among: Mask, label: str,
    properties: Sequence[str] = BINARY_SCORES,
) -> list[dict[str, Any]]:  # fmt: skip
    """Scores of the systems in `among`. Each row compares models on the same systems."""
    rows = []
    for kind, name in enumerate(properties):
        covers = {key: among & ~np.isnan(values[:, kind]) for key, values in errors.items()}
        both = covers[model] & covers[published]
        scopes = {
            CLASSIC_APPLIES: both & covers[classic],
            COMPLETE_ONLY: both & ~covers[classic],
            BOTH: both,
            UNMATCHED: covers[model] & ~both,
        }
        for scope, chosen in scopes.items():
            if chosen.any():
                means = {key: float(values[chosen, kind].mean()) for key, values in errors.items()}
                rows.append({"systems": label, "scope": scope, "property": name, "count": int(chosen.sum()), **means})
    return rows


def trained_on(table: Table, data: Dataset) -> Mask:
    """Which of ``data.all_pairs`` the table has seen any point of, itself or through its teacher."""
    evidence, components = table.evidence, data.components
    seen = [
        evidence is not None and evidence.row_of(components[i], components[j]) is not None for i, j in data.all_pairs
    ]
    teacher = getattr(table, "teacher", None)
    network = teacher.table if teacher else table
    by_network = isinstance(network, AssociationTable) and network.has_seen(components, data.all_pairs)
    return np.array(seen, dtype=bool) | by_network


def has_pair(errors: pd.DataFrame, data: Dataset, marked: Mask) -> Mask:
    """Which systems of `phase_errors` have one of the marked pairs."""
    return np.asarray(marked[data.pair_rows(pairs_in(errors.index.to_frame()))].any(axis=1))


def phase_rows(errors: pd.DataFrame, names: tuple[str, str, str], label: str) -> list[dict[str, Any]]:
    """From `phase_errors`, in a column for each model."""
    rows = []
    for score, own in errors.groupby("score", sort=False):
        columns = {model: own[[model]].to_numpy() for model in own}
        rows += score_rows(columns, *names, np.ones(len(own), dtype=bool), label, [score])
    return rows


def phase_systems(errors: pd.DataFrame, data: Dataset) -> pd.DataFrame:
    """The same with each system's components, for `Evaluation.systems`."""
    members = [tuple(data.components[place] for place in places if place >= 0) for _, *places in errors.index]
    return pd.DataFrame(
        {"property": errors.index.get_level_values("score"), "components": members, **errors.reset_index(drop=True)}
    )


def binary_systems(errors: Mapping[str, Floats], data: Dataset, among: Mask) -> pd.DataFrame:
    """From each model's `system_errors`, for `Evaluation.systems`."""
    system, score = np.nonzero(among[:, None] & ~np.isnan(next(iter(errors.values()))))
    members = [(data.components[i], data.components[j]) for i, j in data.systems[system]]
    by_model = {model: values[system, score] for model, values in errors.items()}
    return pd.DataFrame({"property": np.array(BINARY_SCORES)[score], "components": members, **by_model})


def ternary_rows(tables: Mapping[str, Table], data: Dataset, names: tuple[str, str, str]) -> list[dict[str, Any]]:
    frames = {key: ternary_errors(table, data) for key, table in tables.items()}
    own = frames[names[0]]
    caps = [CAPS[name] for name in own.columns]
    errors = {key: np.minimum(frame.reindex(own.index).to_numpy(), caps) for key, frame in frames.items()}
    return score_rows(errors, *names, np.ones(len(own), dtype=bool), "ternary", list(own.columns))


def evaluate(table: TableLike, data: DataLike, limits: Limits | None = None) -> Evaluation:
    """Score a table on measurements, beside the classic and the published table.

    Systems that the table was trained on are scored apart, since they show its fit and not its accuracy. A
    ternary is unseen if one of its pairs is.
    """
    data = data if isinstance(data, Dataset) else read_measurements(data)
    loaded = load_table(table)
    dataset = load_data(data, limits)
    solids = SolidPoints() if isinstance(data, Dataset) else solid_points(data, limits)[0]
    classic, published = reference_tables(loaded.scheme)
    # A user's table may bear the name of a reference.
    is_namesake = any(loaded.name == other.name and loaded is not other for other in (classic, published))
    names = (f"{loaded.name} (yours)" if is_namesake else loaded.name, classic.name, published.name)
    tables = dict(zip(names, (loaded, classic, published), strict=True))
    predicted = {key: predicted_values(entry, dataset) for key, entry in tables.items()}
    is_unsound = unsound_points(dataset)
    errors = {key: system_errors(dataset, values, is_unsound) for key, values in predicted.items()}
    seen_pairs = trained_on(loaded, dataset)
    seen = seen_pairs[dataset.pair_rows(dataset.systems)]
    rows = score_rows(errors, *names, ~seen, UNSEEN) + score_rows(errors, *names, seen, TRAINED_ON)
    of_phases = pd.DataFrame({key: phase_errors(entry, dataset) for key, entry in tables.items()})
    is_new = has_pair(of_phases, dataset, ~seen_pairs)
    rows += phase_rows(of_phases[is_new], names, UNSEEN) + phase_rows(of_phases[~is_new], names, TRAINED_ON)
    rows += ternary_rows(tables, dataset, names)
    rows += solid_rows(tables, solids) if len(solids) else []
    if not rows:
        raise DataError(
            f"{loaded.name} covers no usable system of the data. Dropped: {dataset.report()['rows_dropped']}."
        )
    notes = [FAVOURED_REFERENCES]
    if seen_pairs.any():
        notes.append("Scores on systems that were trained on show the fit, not the accuracy of a prediction.")
    std = np.full(len(dataset), np.nan)
    is_unseen = ~seen[dataset.system]
    std[is_unseen] = predicted_std(loaded, dataset.keep(is_unseen, TRAINED_ON))
    points = point_records(dataset, predicted[names[0]], std, ~seen)
    systems = pd.concat(
        [binary_systems(errors, dataset, ~seen), phase_systems(of_phases[is_new], dataset)], ignore_index=True
    )
    return Evaluation(names[0], pd.DataFrame(rows), with_solid_rows(dataset.report(), solids), notes, points, systems)
