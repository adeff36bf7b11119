"""Refining a table on solubilities of solids. The table keeps the points, and `solubility` is conditioned on them."""

from dataclasses import replace
from typing import Any

import pandas as pd

from mcm_unifac_plugin.evaluation.solid_scores import predicted_points
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.solids import SolidPoints


def with_solubilities(before: Table, after: Table, points: SolidPoints) -> tuple[Table, list[dict[str, Any]]]:
    """With each system's error in ln x before and after."""
    if not (len(points) and isinstance(after, AssociationTable)):
        return after, []
    after = replace(after, solids=replace(after.solids, points=after.solids.points.joined(points)))
    earlier, later = (predicted_points(table, points) for table in (before, after))
    frame = pd.DataFrame({"before": earlier.error.abs(), "after": later.error.abs()})
    systems = frame.groupby([f"{row.solute.name} + {row.solvent.name}" for row in later.itertuples()], sort=False)
    return after, [
        {"system": name, "property": "solid_ln_x", "points": len(own), **own.mean().to_dict()} for name, own in systems
    ]
