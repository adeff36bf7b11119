"""The usable solubilities of solids among some measurements."""

import hashlib
from collections import Counter
from typing import Any

import numpy as np

from mcm_unifac_plugin.components.structure import is_molecular
from mcm_unifac_plugin.data.measurements import Measurements
from mcm_unifac_plugin.data.reduction import Limits, Sieve
from mcm_unifac_plugin.tables.solids import SolidPoints

SLE = "sle"


def of_solids(measurements: Measurements) -> Measurements:
    rows = measurements.rows
    return Measurements(rows[rows["property"] == SLE], measurements.components)


def usable_rows(measurements: Measurements, limits: Limits | None = None) -> Sieve:
    sieve = Sieve(of_solids(measurements))
    sieve.drop_unidentified()
    sieve.drop((sieve.rows["T"] + sieve.rows.x1).isna(), "a value is missing")
    sieve.drop(~sieve.rows.x1.between(0, 1, inclusive="neither"), "mole fraction not between 0 and 1")
    molecules = [entry.molecule() for entry in sieve.components]
    sieve.drop(sieve.any_component([own is None for own in molecules]), "structure unknown")
    sieve.drop(
        sieve.any_component([own is not None and not is_molecular(own) for own in molecules]), "a salt or solvate"
    )
    sieve.drop_outside(limits or Limits())
    return sieve


def points_in(sieve: Sieve) -> SolidPoints:
    rows = sieve.rows
    is_mixed = rows.k >= 0
    used, places = np.unique(np.column_stack([rows.i, rows.j, rows.k.where(is_mixed, rows.j)]), return_inverse=True)
    solute, solvent, cosolvent = places.reshape(-1, 3).T
    share = (1 - rows.x2 / (1 - rows.x1)).where(is_mixed, 0.0)
    values = np.column_stack([solute, solvent, rows["T"], rows.x1, cosolvent, share]).astype(float)
    return SolidPoints(tuple(sieve.components[at] for at in used), values)


def solid_points(
    measurements: Measurements, limits: Limits | None = None
) -> tuple[SolidPoints, Counter[tuple[str, str]]]:
    """The points, and how many rows of solids were dropped for each reason."""
    sieve = usable_rows(measurements, limits)
    return points_in(sieve), sieve.dropped


def with_solid_rows(report: dict[str, Any], points: SolidPoints) -> dict[str, Any]:
    """The report of a dataset, which knows liquids only, with these rows of solids as used."""
    if not len(points):
        return report
    dropped = dict(report["rows_dropped"])
    unused = sum(dropped.pop(SLE, {}).values()) - len(points)
    dropped |= {SLE: {"a salt, an unknown component, or a value that cannot be right": unused}} if unused > 0 else {}
    digest = hashlib.sha256(
        f"{report['fingerprint']} {[own.key for own in points.components]}".encode() + points.values.tobytes()
    )
    used = report["rows_used"] | {SLE: len(points)}
    systems = report["systems"] + len(np.unique(points.values[:, [0, 1, 4]], axis=0))
    report = report | {"systems": systems, "components": report["components"] or len(points.components)}
    return report | {"rows_used": used, "rows_dropped": dropped, "fingerprint": digest.hexdigest()[:16]}
