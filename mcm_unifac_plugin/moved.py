"""Modules under the names that they had in a release, for pickles and programs that use those."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVED = {
    "activity.kernels": "activity.unifac",
    "activity.pair_curves": "activity.pair_gp.pair_curves",
    "activity.pair_process": "activity.pair_gp.pair_process",
    "activity.refined_pairs": "activity.pair_gp.refined_pairs",
    "activity.second_opinion": "activity.pair_gp.second_opinion",
    "activity.states": "inputs",
    "cli.exporting": "cli.export",
    "cli.properties": "cli.property",
    "equilibrium.building": "workflows.building",
    "evaluation.intervals": "workflows.intervals",
    "evaluation.refinement": "workflows.refinement",
    "evaluation.screening": "workflows.screening",
    "evaluation.side_effects": "workflows.side_effects",
    "evaluation.support": "workflows.support",
    "export.binary_fit": "workflows.binary_fit",
    "export.binary_models": "workflows.binary_models",
    "properties.flashing": "workflows.flashing",
    "properties.methods": "training.properties.methods",
    "properties.points": "training.properties.points",
    "properties.process_observations": "training.properties.process_observations",
    "properties.process_training": "training.properties.process_training",
    "properties.scoring": "training.properties.scoring",
    "tables.reading": "tables.loading",
    "training.factorization": "training.papers.factorization",
    "training.group_fit": "training.refined.group_fit",
    "training.hyperparameters": "training.properties.hyperparameters",
    "training.linearized": "training.refined.linearized",
    "training.losses": "training.refined.losses",
    "training.low_rank": "numerics.low_rank",
    "training.observations": "training.refined.observations",
    "training.pair_fits": "training.refined.pair_fits",
    "training.pyro_model": "training.papers.pyro_model",
    "training.refined_unifac": "training.refined.refined_unifac",
    "training.refined_uniquac": "training.refined.refined_uniquac",
    "training.residual": "training.papers.residual",
    "training.robust_solver": "numerics.gaussian_process",
    "training.sandwich": "numerics.kronecker",
    "training.scatter": "training.refined.system_scatter",
    "training.states": "training.binary_systems",
    "training.svi": "training.papers.svi",
    "training.synthetic_systems": "training.refined.teaching",
    "training.update": "training.refined.update",
}


class FormerNames:
    """An import hook that answers a former name with the present module itself."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        if package != __package__ or module not in _MOVED:
            return None
        return ModuleSpec(name, self, loader_state=f"{package}.{_MOVED[module]}")  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)
