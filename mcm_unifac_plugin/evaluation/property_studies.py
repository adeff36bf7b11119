"""Scores of property models on unseen systems, beside the physical baselines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Floats, Mask
from mcm_unifac_plugin.components.structure import is_molecular
from mcm_unifac_plugin.data.diffusion_rows import ROUGH
from mcm_unifac_plugin.data.reading import Sources
from mcm_unifac_plugin.data.reduction import Limits
from mcm_unifac_plugin.display import Displayed
from mcm_unifac_plugin.errors import DataError, InputError, quietly
from mcm_unifac_plugin.evaluation.scores import CAPS, capped_means, coverage_90
from mcm_unifac_plugin.evaluation.splits import is_tuning_pair, system_folds
from mcm_unifac_plugin.evaluation.workers import run_all
from mcm_unifac_plugin.progress import Progress, reporting, silent
from mcm_unifac_plugin.properties.baselines import BASELINES, baseline_matrix
from mcm_unifac_plugin.properties.catalogue import PropertyLike, load_property
from mcm_unifac_plugin.properties.model import PropertyModel
from mcm_unifac_plugin.properties.quantities import ISOTHERMAL_TOLERANCE, T_STANDARD, Quantity, quantity_named
from mcm_unifac_plugin.properties.similarity import ProfilesLike, load_profiles
from mcm_unifac_plugin.training.properties.imputation import scope_curve
from mcm_unifac_plugin.training.properties.methods import SIMILARITY, Plan, plan_for
from mcm_unifac_plugin.training.properties.points import Points, load_points
from mcm_unifac_plugin.training.properties.scoring import predictions, system_codes

OVER_T = "-over-T"


@dataclass(frozen=True, eq=False, repr=False)
class PropertyEvaluation(Displayed):
    """Scores are the mean over systems of each system's mean absolute error in the logarithm, capped at 5.

    Attributes
    ----------
    scores
        A row for each set of ``temperatures``, ``scope`` and ``model``, with the ``systems``, the ``mae``, and the
        ``coverage_90`` of ±1.645 σ. All models of a scope are scored on the same points.
    points
        Each scored point with its ``measured`` logarithm, and each model's prediction and deviation.
    """

    scores: pd.DataFrame
    points: pd.DataFrame
    data: Mapping[str, Any]
    notes: Sequence[str]

    def to_json(self) -> dict[str, Any]:
        records = self.scores.astype(object).where(self.scores.notna(), None).to_dict("records")
        return {"scores": records, "data": self.data, "notes": list(self.notes)}

    def recorded_in(self, model: PropertyModel) -> PropertyModel:
        """A copy of the model whose provenance holds these scores."""
        return replace(
            model, provenance={**model.provenance, "scores": {"rows": self.to_json()["scores"], "notes": self.notes}}
        )

    def _parts(self) -> list[Any]:
        return [self.scores, *self.notes]


def _baseline(name: str, points: Points) -> Floats:
    rows, values = points.rows, np.empty(len(points.rows))
    for (T, j), at in rows.groupby(["T", "j"]).indices.items():
        solutes = [points.components[i] for i in rows.i.to_numpy()[at]]
        values[at] = baseline_matrix(name, solutes, [points.components[j]], T)[:, 0]
    return values


def _scopes(table: pd.DataFrame, trained: Sequence[str], others: Sequence[str]) -> dict[str, pd.Series]:
    """Sets of points that all trained models predict. Imputation covers few, so it counts among the others."""
    common = table[[name for name in trained if name != SIMILARITY] or trained].notna().all(axis=1)
    molecular = common & ~table.in_salt
    scopes = {"molecular solvents": molecular, "ionic liquids": common & table.in_salt}
    if not table.knows[molecular].all():
        scopes |= {"both components have data": molecular & table.knows, "one has none": molecular & ~table.knows}
    for name in (*trained, *others):
        if table[name][molecular].isna().any():
            scopes[f"where {name} applies"] = molecular & table[name].notna()
    return {scope: among for scope, among in scopes.items() if among.any()}


def _score(rows: pd.DataFrame, name: str) -> dict[str, Any]:
    errors = rows[name] - rows.measured
    std = rows.get(f"{name} std")
    means = capped_means(errors, rows.system, rows.system.max() + 1, CAPS["ln_gamma_inf"])
    covered = np.nan if std is None else coverage_90(errors, std, rows.system)
    return {"model": name, "systems": rows.system.nunique(), "mae": np.nanmean(means), "coverage_90": covered}


def _table(points: Points, quantity: Quantity, results: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    rows = points.rows
    names = np.array([entry.name for entry in points.components])
    shift = np.log(quantity.typical)
    is_salt = [(molecule := entry.molecule()) is not None and not is_molecular(molecule) for entry in points.components]
    table = pd.DataFrame({
        "solute": names[rows.i], "solvent": names[rows.j], "T": rows["T"], "measured": rows.value + shift,
        "system": rows.groupby(["i", "j"]).ngroup(), "in_salt": np.array(is_salt)[rows.j], "knows": True,
    })  # fmt: skip
    for name, result in results.items():
        table[name], table[f"{name} std"] = result.predicted + shift, result["std"]
        table.loc[result.index[~result.knows & result.predicted.notna()], "knows"] = False
    return table.assign(**{name: _baseline(name, points) + shift for name in BASELINES[quantity]})


def _evaluation(
    points: Points, quantity: Quantity, results: Mapping[str, pd.DataFrame], notes: list[str], data: Mapping[str, Any]
) -> PropertyEvaluation:
    table, scores = _table(points, quantity, results), []
    is_standard = (table["T"] - T_STANDARD).abs() <= ISOTHERMAL_TOLERANCE
    parts = {"all": table}
    if 0 < is_standard.sum() < len(table):
        parts |= {"298 K": table[is_standard], "others": table[~is_standard]}
    for label, part in parts.items():
        trained = [name for name, result in results.items() if part.index.isin(result.index).all()]
        for scope, among in _scopes(part, trained, BASELINES[quantity]).items() if trained else ():
            complete = [name for name in (*trained, *BASELINES[quantity]) if part[name][among].notna().all()]
            scores += [{"temperatures": label, "scope": scope, **_score(part[among], name)} for name in complete]
    if not scores:
        raise DataError("No system could be predicted: the data are too few, or of other components.")
    return PropertyEvaluation(pd.DataFrame(scores), table, data, notes)


def _is_scorable(points: Points) -> Mask:
    return np.asarray(~points.rows.source.str.endswith(ROUGH))


def evaluate_property(model: PropertyLike, data: Sources | Points, limits: Limits | None = None) -> PropertyEvaluation:
    """Score a trained model on measurements, beside the baselines. Systems that it was trained on are left out."""
    loaded = load_property(model)
    points = load_points(data, limits).of(loaded.quantity).at(loaded.T).require(loaded.quantity)
    points = points.keep(_is_scorable(points), "too far from infinite dilution")
    seen = [
        loaded.was_trained_on(points.components[i], points.components[j])
        for i, j in zip(points.rows.i, points.rows.j, strict=True)
    ]
    points = points.keep(~np.array(seen), "the model was trained on this system").require(loaded.quantity)
    return _evaluation(points, loaded.quantity, {loaded.method: predictions(loaded, points)}, [], points.report())


def _fold(plan: Plan, points: Points, held_back: Mask, scored: Mask) -> pd.DataFrame:
    with quietly():
        model = plan.train(points.keep(~held_back, "held back"), silent)
    return predictions(model, points.keep(held_back & scored, "trained on"))


def cross_validate_property(
    name: str,
    data: Sources | Points,
    methods: Sequence[str] | str | None = None,
    folds: int = 5,
    *,
    skip_tuning_systems: bool = False,
    jobs: int = 1,
    dask_address: str | None = None,
    limits: Limits | None = None,
    progress: bool | Progress = False,
    **settings: Any,
) -> PropertyEvaluation:
    """Train each method once for each fold, all on the same folds, and score it on the systems held back.

    A held-back system gives no point of any property, with either component as the solute. A method's name may
    end in "-over-T" to train it on all temperatures. The other arguments are those of `cross_validate` and
    `train_property`.
    """
    quantity = quantity_named(name)
    points = load_points(data, limits)
    settings |= {"profiles": load_profiles(settings["profiles"])} if settings.get("profiles") else {}
    plans = {}
    over_T: dict[str, Any] = settings | {"T": None}
    for method in [methods] if isinstance(methods, str) else methods or [""]:
        plan = plan_for(name, method.removesuffix(OVER_T), **(over_T if method.endswith(OVER_T) else settings))
        plans[method or plan.method] = plan
        plan.usable(points)
    systems, system = np.unique(system_codes(points), return_inverse=True)
    pairs = np.column_stack(np.divmod(systems, len(points.components)))
    # Self-diffusion is no system, and is in no fold.
    is_pair, of_systems = pairs[:, 0] != pairs[:, 1], np.full(len(pairs), -1)
    of_systems[is_pair] = system_folds(int(is_pair.sum()), folds, settings.get("seed", 0))
    fold_of = of_systems[system]
    scored = ~(
        np.array([is_tuning_pair(*(points.components[place] for place in pair)) for pair in pairs])[system]
        & skip_tuning_systems
    )
    # A reference is a correlation, and no measurement to be scored by.
    scored &= ~points.rows.source.isin(next(iter(plans.values())).references).to_numpy()
    scored &= _is_scorable(points)
    calls = [(plan, points, fold_of == fold, scored) for plan in plans.values() for fold in range(folds)]
    with reporting(progress) as report:
        parts = run_all(_fold, calls, jobs, dask_address, report)
    results = {method: pd.concat(parts[number * folds : (number + 1) * folds]) for number, method in enumerate(plans)}
    notes = [f"Split by system, {folds} folds, seed {settings.get('seed', 0)}."] + [
        "The systems used for tuning are not scored."
    ] * skip_tuning_systems
    tested = points.keep(
        points.rows.index.isin(np.concatenate([result.index for result in results.values()])), "not scored"
    )
    return _evaluation(tested, quantity, results, notes, points.of(quantity).report())


def accuracy_against_scope(
    data: Sources | Points,
    profiles: ProfilesLike,
    name: str = "gamma-inf",
    T: float = T_STANDARD,
    thresholds: Sequence[float] | None = None,
) -> pd.DataFrame:
    """For each similarity threshold: the ``systems`` that imputation reaches, and its leave-one-out ``mae``."""
    if thresholds is not None and not all(0 <= value <= 1 for value in thresholds):
        raise InputError("Thresholds lie between 0 and 1.")
    quantity = quantity_named(name)
    points = load_points(data).of(quantity).at(T).require(quantity).compact()
    return scope_curve(
        points,
        load_profiles(profiles),
        np.linspace(0.5, 0.99, 50).round(2).tolist() if thresholds is None else thresholds,
    )
