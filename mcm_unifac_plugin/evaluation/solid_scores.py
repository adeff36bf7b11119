"""A table's errors on solubilities of solids: with three solvents given, and with nothing given."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from mcm_unifac_plugin.activity.mixture import mixture_if_covered
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.transitions import transitions
from mcm_unifac_plugin.properties.blended_posterior import solid_posterior
from mcm_unifac_plugin.properties.solid_posterior import Melting
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.solids import Points, SolidPoints, Solvent, by_solvent, solids_of, solvents_of

AnyPoints = TypeVar("AnyPoints", bound=SolidPoints)
THREE_GIVEN, BY_MELTING, BY_TM, BY_STRUCTURE = (
    f"solid_ln_x_{case}" for case in ("three_given", "by_Tm_and_Hfus", "by_Tm", "by_structure")
)
_CAP, ROOM_T, NEAR, _GIVEN, _FEWEST_SOLVENTS = 5.0, 298.15, 5.5, 3, 6
_COLUMNS = ["solvent", "T", "x", "error", "std", "seen"]
_UNKNOWN = Melting(None, None, None, given=False)


def _number(solute: Component) -> int:
    return int.from_bytes(hashlib.sha256(solute.key.encode()).digest()[:4])


def is_tuning_solid(solute: Component) -> bool:
    """Whether it is in the fixed third on which this package's settings were chosen."""
    return _number(solute) % 3 == 0


def _near_room_T(points: Points) -> Points:
    """The nearest point in each pure solvent that has one."""
    by_distance = sorted((point for point in points if point.solvent.is_pure), key=lambda point: -abs(point.T - ROOM_T))
    nearest = {point.solvent.key: point for point in by_distance if abs(point.T - ROOM_T) <= NEAR}
    return tuple(nearest[key] for key in sorted(nearest))


def _is_covered(solute: Component, solvent: Solvent, table: Table) -> bool:
    return bool(mixture_if_covered([solute, *solvent.components], table))


def predictions_for(
    solute: Component, table: Table, given: Points, asked: Points, melting: Melting
) -> Iterator[dict[str, Any]]:
    """A row for each asked point that the table covers."""
    stored = solids_of(table).points.of(solute)
    known = stored + given
    has_basis = known or solids_of(table).process or (melting.Tm and melting.Hfus)
    if not has_basis or not all(_is_covered(solute, solvent, table) for solvent, _, _ in by_solvent(known)):
        return
    series = [own for own in by_solvent(asked) if _is_covered(solute, own[0], table)]
    if not series:
        return
    solvents = solvents_of(known) | {entry.key: entry for solvent, _, _ in series for entry in solvent.components}
    posterior = solid_posterior(solute, list(solvents.values()), table, known, melting)
    is_seen = posterior.is_trained or bool(stored)
    for solvent, T, x in series:
        found = posterior.saturated(solvent, T)
        # A solid that is predicted to have melted dissolves without limit.
        errors = np.log(np.nan_to_num(found.x, nan=1.0) / x)
        for values in zip(T, x, errors, np.nan_to_num(found.ln_std), strict=True):
            yield dict(zip(_COLUMNS, (solvent, *values, is_seen), strict=True))


def tabulated_melting(solute: Component) -> Melting:
    return Melting(*transitions(solute)[1:], None, given=False)


def solid_errors(
    table: Table, points: SolidPoints, cases: Sequence[str] = (THREE_GIVEN, BY_MELTING, BY_TM, BY_STRUCTURE)
) -> pd.DataFrame:
    """Each point's ``error`` in ln x and its ``std``, by ``case``, ``solute`` and ``solvent``.

    Three solvents are given of a solid that has six near 298 K, drawn by its key, and it is scored there in the others.
    """
    rows: list[dict[str, Any]] = []
    for solute in points.solutes:
        own = points.of(solute)
        melting = tabulated_melting(solute)
        near = _near_room_T(own)
        near = tuple(near[at] for at in np.random.default_rng(_number(solute)).permutation(len(near)))
        trials = {BY_MELTING if melting.Tm and melting.Hfus else BY_TM: ((), own, melting)} if melting.Tm else {}
        trials[BY_STRUCTURE] = ((), own, _UNKNOWN)
        if len(near) >= _FEWEST_SOLVENTS:
            trials[THREE_GIVEN] = (near[:_GIVEN], near[_GIVEN:], melting)  # type: ignore[assignment]
        for case in [case for case in cases if case in trials]:
            rows += ({"case": case, "solute": solute, **row} for row in predictions_for(solute, table, *trials[case]))
    return pd.DataFrame(rows, columns=["case", "solute", *_COLUMNS])


def predicted_points(table: Table, points: SolidPoints) -> pd.DataFrame:
    """Each point's ``error`` in ln x and its ``std``, with all that the table and thermo know of its solid."""
    rows = [
        {"solute": solute, **row}
        for solute in points.solutes
        for row in predictions_for(solute, table, (), points.of(solute), tabulated_melting(solute))
    ]
    return pd.DataFrame(rows, columns=["solute", *_COLUMNS])


def solid_rows(tables: Mapping[str, Table], points: SolidPoints) -> list[dict[str, Any]]:
    """Rows of an `Evaluation`'s scores. The first table is the scored one, and the last the published one."""
    own, *_, published = tables
    solids = {name: by_solid(solid_errors(table, points)) for name, table in tables.items()}
    errors = pd.DataFrame({name: frame.error for name, frame in solids.items()}).reindex(solids[own].index)
    scope = np.where(errors[published].notna(), "both together", "no reference table applies")
    systems = np.where(solids[own].seen > 0, "trained on", "unseen")
    return [
        {"systems": label, "scope": where, "property": case, "count": len(part), **part.mean(skipna=False).to_dict()}
        for (label, where, case), part in errors.groupby([systems, scope, errors.index.get_level_values("case")])
    ]


def by_solid(errors: pd.DataFrame) -> pd.DataFrame:
    """The mean over solvents of the ``error``, capped, and of the share ``covered`` by ±1.645 σ."""
    frame = errors.assign(
        solute=[entry.key for entry in errors.solute],
        solvent=[entry.key for entry in errors.solvent],
        error=errors.error.abs(),
        covered=errors.error.abs() <= 1.645 * errors["std"],
    )
    systems = frame.groupby(["case", "solute", "solvent"])[["error", "covered", "seen"]].mean()
    solids = systems.groupby(["case", "solute"]).mean()
    return solids.assign(error=solids.error.clip(upper=_CAP))


def without_solids(points: AnyPoints, keys: set[str]) -> AnyPoints:
    is_kept = np.array([entry.key not in keys for entry in points.components])
    return points.take(is_kept[points.values[:, 0].astype(int)])
