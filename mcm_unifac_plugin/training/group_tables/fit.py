"""Training any of the three refined tables from data and a teacher. It needs neither torch nor pyro."""

from dataclasses import asdict
from typing import Any, cast

import numpy as np

from mcm_unifac_plugin.data.dataset import Dataset, pairs_in
from mcm_unifac_plugin.fitting.implausible_sets import without_implausible_sets
from mcm_unifac_plugin.fitting.measured_points import binary_points, credible_part
from mcm_unifac_plugin.fitting.own_data import listed_pairs, updated_pairs
from mcm_unifac_plugin.fitting.points import Points
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.base import USUAL_T_RANGE, Table
from mcm_unifac_plugin.tables.teacher import Teacher
from mcm_unifac_plugin.training.binary_systems import usable_part
from mcm_unifac_plugin.training.group_tables.refined_unifac import fit_refined_unifac
from mcm_unifac_plugin.training.group_tables.refined_uniquac import fit_refined_uniquac, listed_part
from mcm_unifac_plugin.training.recipes import RefinedRecipe


def _informed(teacher: AssociationTable, data: Dataset) -> Teacher:
    """The teacher, refined on the pairs that it has not seen. Else it would overrule their data."""
    is_seen = teacher.has_seen(data.components, data.all_pairs)
    if not is_seen.all():
        has_new_pair = np.asarray((~is_seen[data.pair_rows(pairs_in(data.further))]).any(axis=1))
        new = data.keep(~is_seen[data.pair_rows(data.systems)][data.system], "seen").keep_further(has_new_pair, "seen")
        teacher = cast(AssociationTable, updated_pairs(teacher, new.compact()))
    return Teacher.of(teacher)


def fit_refined(
    recipe: RefinedRecipe, data: Dataset, name: str, teacher: AssociationTable, progress: Progress
) -> Table:
    scheme = recipe.group_scheme
    credible = credible_part(data.without_transfers())
    informed = _informed(teacher, credible)
    _, places, liquids, posterior = listed_pairs(informed.table, credible)
    points = Points.joined(binary_points(credible)).renumbered(places)
    credible = without_implausible_sets(credible, points, liquids, posterior.means).compact()
    used, molecules = usable_part(credible, scheme) if scheme else (listed_part(credible), [])
    start = f"{scheme.published_table}, corrected" if scheme else "UNIQUAC parameters learned"
    low, high = used.T_range()
    fields: dict[str, Any] = {
        "name": name,
        "provenance": {
            "description": f"{start} on data of {len(used.all_pairs)} pairs, with a teacher and error bars.",
            "recipe": asdict(recipe),
            "teacher": {"name": teacher.name, "data": teacher.provenance.get("data", {}).get("fingerprint")},
            "data": used.report(),
        },
        "T_range": (min(low, USUAL_T_RANGE[0]), max(high, USUAL_T_RANGE[1])),
        "evidence": used.evidence(scheme),
    }
    if scheme is None:
        return fit_refined_uniquac(used, informed, progress, **fields)
    return fit_refined_unifac(recipe, used, molecules, informed, progress, **fields)
