"""Training any of the three refined tables. It needs neither torch nor pyro."""

from dataclasses import asdict
from typing import Any

import numpy as np

from mcm_unifac_plugin.data.contradictions import CONTRADICTED, contradicted_points
from mcm_unifac_plugin.data.dataset import Dataset
from mcm_unifac_plugin.progress import Progress
from mcm_unifac_plugin.tables.base import USUAL_T_RANGE, Table
from mcm_unifac_plugin.tables.evidence import PROPERTIES
from mcm_unifac_plugin.training.binary_systems import usable_part
from mcm_unifac_plugin.training.recipes import RefinedRecipe
from mcm_unifac_plugin.training.refined.gross_errors import IMPLAUSIBLE, implausible_points
from mcm_unifac_plugin.training.refined.losses import noise_by_source
from mcm_unifac_plugin.training.refined.process_fit import ProcessFit, describable_part, fit_process
from mcm_unifac_plugin.training.refined.refined_unifac import fit_refined_unifac
from mcm_unifac_plugin.training.refined.refined_uniquac import fit_refined_uniquac


def _credible_part(data: Dataset, progress: Progress) -> tuple[Dataset, ProcessFit]:
    """The data without gross errors, and the process fitted to them. Every component keeps its place."""
    data = describable_part(data.keep(~contradicted_points(data), CONTRADICTED).binary_only())
    fit = fit_process(data, progress)
    if (implausible := implausible_points(data, fit)).any():
        data = data.keep(~implausible, IMPLAUSIBLE)
        fit = fit_process(data, progress)
    return data, fit


def fit_refined(recipe: RefinedRecipe, data: Dataset, name: str, progress: Progress) -> Table:
    scheme, (describable, teacher) = recipe.group_scheme, _credible_part(data, progress)
    used, molecules = usable_part(describable, scheme) if scheme else (describable, [])
    noisiest = noise_by_source(teacher.points).nlargest(10)
    start = f"{scheme.published_table}, corrected" if scheme else "UNIQUAC parameters learned"
    low, high = used.T_range()
    fields: dict[str, Any] = {
        "name": name,
        "provenance": {
            "description": f"{start} on γ∞, VLE, hE and LLE of {len(used.systems)} systems, with error bars.",
            "recipe": asdict(recipe),
            "data": used.report(),
            "noisiest_sources": [
                {"source": source, "property": PROPERTIES[kind], "times_the_usual_noise": round(noise, 1)}
                for (source, kind), noise in noisiest[noisiest > 2].items()
            ],
        },
        "T_range": (min(low, USUAL_T_RANGE[0]), max(high, USUAL_T_RANGE[1])),
        "evidence": used.evidence(scheme),
    }
    if scheme is None:
        return fit_refined_uniquac(used, teacher, recipe.steps, progress, **fields)
    places = {entry.key: place for place, entry in enumerate(describable.components)}
    taught = np.array([places[entry.key] for entry in used.components])
    return fit_refined_unifac(recipe, used, molecules, teacher, taught, progress, **fields)
