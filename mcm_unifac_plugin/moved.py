"""Modules under the names that they had in a release, for pickles and programs that use those."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# A package that moved stands for all its modules. A module that moved twice is followed from name to name.
_MOVED_INTO = {
    ("activity", "activity.forms"): "association nrtl series unifac wilson",
    ("activity", "activity.legacy"): "pair_curves pair_process refined_pairs second_opinion",
    ("activity", "adapters"): "new_workers redirection thermo_defaults",
    ("data", "data.sheets"): (
        "blocks cells compositions header_rows headers mixed_solvents remarks sheet_options sheet_properties "
        "subtitles table_body tabular"
    ),
    ("equilibrium", "workflows"): "building",
    ("evaluation", "workflows"): "intervals refinement screening side_effects support",
    ("export", "workflows"): "binary_fit binary_models",
    ("properties", "training.properties"): "methods points process_observations process_training scoring",
    ("training", "training.group_tables"): "group_fit linearized losses observations refined_unifac refined_uniquac",
    ("training", "training.papers"): "factorization pyro_model residual svi",
    ("workflows", "workflows.flashing"): "building compiling disagreements flash_report intervals own_groups",
    ("workflows", "workflows.parameters"): "binary_fit binary_models refinement side_effects solid_refinement support",
    ("workflows", "workflows.separations"): "azeotrope_search extraction screening",
    ("workflows", "workflows.solids"): "crystallization solubilities",
}
_MOVED = {f"{old}.{name}": f"{new}.{name}" for (old, new), names in _MOVED_INTO.items() for name in names.split()} | {
    "activity.from_network.members": "activity.from_network.embeddings",
    "activity.kernels": "activity.unifac",
    "activity.learned": "activity.from_network",
    "activity.pair_gp": "activity.legacy",
    "activity.states": "inputs",
    "activity.taught": "activity.from_teacher",
    "cli.exporting": "cli.export",
    "cli.properties": "cli.property",
    "data.thermoml_ternaries": "data.thermoml_compositions",
    "delimited": "files.delimited",
    "export.chemsep_data": "components.chemsep",
    "plots.style": "figure_style",
    "properties.diffusion": "workflows.diffusion",
    "properties.flashing": "workflows.flashing",
    "sheets": "files.sheets",
    "tables.open_uniquac": "tables.predictive_uniquac",
    "tables.reading": "tables.loading",
    "tables.refined_uniquac": "tables.process_uniquac",
    "training.association": "training.network",
    "training.hyperparameters": "training.properties.hyperparameters",
    "training.low_rank": "numerics.low_rank",
    "training.pair_fits": "training.refined.pair_fits",
    "training.refined": "training.group_tables",
    "training.robust_solver": "numerics.gaussian_process",
    "training.sandwich": "numerics.kronecker",
    "training.scatter": "training.refined.system_scatter",
    "training.states": "training.binary_systems",
    "training.synthetic_systems": "training.refined.teaching",
    "training.update": "training.refined.update",
    "workflows.volatility": "workflows.flashing.volatility",
    "writing": "files.writing",
}


def present_name(module: str) -> str:
    """Both names are without this package's own."""
    package, _, name = module.rpartition(".")
    if module in _MOVED:
        return present_name(_MOVED[module])
    if package in _MOVED:
        return present_name(f"{_MOVED[package]}.{name}")
    return module


class FormerNames:
    """An import hook that answers a former name with the present module itself."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        if package != __package__ or present_name(module) == module:
            return None
        return ModuleSpec(name, self, loader_state=f"{package}.{present_name(module)}")  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)
