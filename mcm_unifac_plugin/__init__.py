"""Complete UNIFAC and UNIQUAC tables by matrix completion, for the thermo library."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from mcm_unifac_plugin.activity.mixture import uniquac_parameters
from mcm_unifac_plugin.activity.model import ActivityModel, activity_model
from mcm_unifac_plugin.activity.prediction import Prediction, predict
from mcm_unifac_plugin.activity.uncertainty import draw_tables
from mcm_unifac_plugin.adapters.thermo_defaults import use_table
from mcm_unifac_plugin.components.groups import groups
from mcm_unifac_plugin.components.identity import Component, suggest_components
from mcm_unifac_plugin.equilibrium.flasher import Flasher
from mcm_unifac_plugin.errors import (
    DataError,
    DisagreementWarning,
    DivergenceError,
    EnthalpyWarning,
    ExtrapolationWarning,
    FitWarning,
    FlashError,
    FlowsheetError,
    GroupAssignmentError,
    InputError,
    MCMError,
    MCMWarning,
    MissingExtraError,
    MissingPairError,
    MissingPropertyError,
    NeglectedPhysicsWarning,
    OutputError,
    ReactionWarning,
    ReadingWarning,
    SchemeMismatchError,
    SuspectDataError,
    TableFormatError,
    TrainingError,
    UnknownComponentError,
    UnknownTableError,
    VaporPressureWarning,
    collected_warnings,
)
from mcm_unifac_plugin.moved import FormerNames
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.catalogue import list_tables, load_table
from mcm_unifac_plugin.workflows.flashing.flashers import flasher

if TYPE_CHECKING:
    from mcm_unifac_plugin.adapters.flowsheets import biosteam_thermo, check_flowsheet, idaes_properties
    from mcm_unifac_plugin.data.reading import read_measurements
    from mcm_unifac_plugin.data.reduction import Limits, load_data
    from mcm_unifac_plugin.evaluation.property_studies import (
        PropertyEvaluation,
        accuracy_against_scope,
        cross_validate_property,
        evaluate_property,
    )
    from mcm_unifac_plugin.evaluation.scores import Evaluation, evaluate
    from mcm_unifac_plugin.evaluation.studies import cross_validate
    from mcm_unifac_plugin.export.exporting import Export, export_table
    from mcm_unifac_plugin.plots.diagrams import diagram
    from mcm_unifac_plugin.plots.refinement import refinement_figure
    from mcm_unifac_plugin.plots.result import Diagram
    from mcm_unifac_plugin.properties.catalogue import load_property
    from mcm_unifac_plugin.properties.model import PropertyModel, PropertyPrediction
    from mcm_unifac_plugin.properties.similarity import SigmaProfiles, load_profiles
    from mcm_unifac_plugin.properties.vapor_pressure import VaporPressureEstimate, estimate_vapor_pressure
    from mcm_unifac_plugin.training.properties.methods import train_property
    from mcm_unifac_plugin.training.train import train
    from mcm_unifac_plugin.workflows.checking import check_data
    from mcm_unifac_plugin.workflows.diffusion import (
        BinaryDiffusion,
        binary_diffusion,
        diffusion_coefficient,
        diffusion_estimates,
    )
    from mcm_unifac_plugin.workflows.flashing.compiling import compile_kernels
    from mcm_unifac_plugin.workflows.flashing.flash_report import FlashReport, flash_report
    from mcm_unifac_plugin.workflows.flashing.intervals import flash_intervals
    from mcm_unifac_plugin.workflows.own_components import component
    from mcm_unifac_plugin.workflows.parameters.binary_fit import fit_binaries
    from mcm_unifac_plugin.workflows.parameters.binary_models import BinaryParameters
    from mcm_unifac_plugin.workflows.parameters.refinement import refine
    from mcm_unifac_plugin.workflows.parameters.regression import regress
    from mcm_unifac_plugin.workflows.parameters.regression_result import Regression
    from mcm_unifac_plugin.workflows.parameters.support import Support, support
    from mcm_unifac_plugin.workflows.separations.azeotrope_search import azeotropes, azeotropes_over_pressure
    from mcm_unifac_plugin.workflows.separations.screening import Screening, screen
    from mcm_unifac_plugin.workflows.solids.crystallization import Crystallization, crystallization
    from mcm_unifac_plugin.workflows.solids.freezing import FreezingPoint, freezing_point
    from mcm_unifac_plugin.workflows.solids.solubilities import Solubility, solubility

__version__ = "0.1.0"

# It goes first, or Python would load the files of a moved package a second time under their former names.
sys.meta_path.insert(0, FormerNames())

# Imported on first use, so that computing a gamma does not wait for pandas.
_ON_DEMAND = {
    "adapters.flowsheets": ("biosteam_thermo", "check_flowsheet", "idaes_properties"),
    "workflows.own_components": ("component",),
    "plots.refinement": ("refinement_figure",),
    "workflows.separations.azeotrope_search": ("azeotropes", "azeotropes_over_pressure"),
    "workflows.solids.crystallization": ("Crystallization", "crystallization"),
    "workflows.solids.freezing": ("FreezingPoint", "freezing_point"),
    "workflows.solids.solubilities": ("Solubility", "solubility"),
    "workflows.flashing.flash_report": ("FlashReport", "flash_report"),
    "properties.vapor_pressure": ("VaporPressureEstimate", "estimate_vapor_pressure"),
    "workflows.checking": ("check_data",),
    "data.reading": ("read_measurements",),
    "data.reduction": ("Limits", "load_data"),
    "workflows.flashing.compiling": ("compile_kernels",),
    "workflows.flashing.intervals": ("flash_intervals",),
    "evaluation.property_studies": (
        "PropertyEvaluation",
        "accuracy_against_scope",
        "cross_validate_property",
        "evaluate_property",
    ),
    "workflows.parameters.refinement": ("refine",),
    "workflows.parameters.regression": ("regress",),
    "workflows.parameters.regression_result": ("Regression",),
    "evaluation.scores": ("Evaluation", "evaluate"),
    "workflows.separations.screening": ("Screening", "screen"),
    "evaluation.studies": ("cross_validate",),
    "workflows.parameters.support": ("Support", "support"),
    "workflows.parameters.binary_fit": ("fit_binaries",),
    "workflows.parameters.binary_models": ("BinaryParameters",),
    "export.exporting": ("Export", "export_table"),
    "plots.diagrams": ("diagram",),
    "plots.result": ("Diagram",),
    "properties.catalogue": ("load_property",),
    "workflows.diffusion": ("BinaryDiffusion", "binary_diffusion", "diffusion_coefficient", "diffusion_estimates"),
    "training.properties.methods": ("train_property",),
    "properties.model": ("PropertyModel", "PropertyPrediction"),
    "properties.similarity": ("SigmaProfiles", "load_profiles"),
    "training.train": ("train",),
}

__all__ = [
    "ActivityModel",
    "BinaryDiffusion",
    "BinaryParameters",
    "Component",
    "Crystallization",
    "DataError",
    "Diagram",
    "DisagreementWarning",
    "DivergenceError",
    "EnthalpyWarning",
    "Evaluation",
    "Export",
    "ExtrapolationWarning",
    "FitWarning",
    "FlashError",
    "FlashReport",
    "Flasher",
    "FlowsheetError",
    "FreezingPoint",
    "GroupAssignmentError",
    "InputError",
    "Limits",
    "MCMError",
    "MCMWarning",
    "MissingExtraError",
    "MissingPairError",
    "MissingPropertyError",
    "NeglectedPhysicsWarning",
    "OutputError",
    "Prediction",
    "PropertyEvaluation",
    "PropertyModel",
    "PropertyPrediction",
    "ReactionWarning",
    "ReadingWarning",
    "Regression",
    "SchemeMismatchError",
    "Screening",
    "SigmaProfiles",
    "Solubility",
    "Support",
    "SuspectDataError",
    "Table",
    "TableFormatError",
    "TrainingError",
    "UnknownComponentError",
    "UnknownTableError",
    "VaporPressureEstimate",
    "VaporPressureWarning",
    "accuracy_against_scope",
    "activity_model",
    "azeotropes",
    "azeotropes_over_pressure",
    "binary_diffusion",
    "biosteam_thermo",
    "check_data",
    "check_flowsheet",
    "collected_warnings",
    "compile_kernels",
    "component",
    "cross_validate",
    "cross_validate_property",
    "crystallization",
    "diagram",
    "diffusion_coefficient",
    "diffusion_estimates",
    "draw_tables",
    "estimate_vapor_pressure",
    "evaluate",
    "evaluate_property",
    "export_table",
    "fit_binaries",
    "flash_intervals",
    "flash_report",
    "flasher",
    "freezing_point",
    "groups",
    "idaes_properties",
    "list_tables",
    "load_data",
    "load_profiles",
    "load_property",
    "load_table",
    "predict",
    "read_measurements",
    "refine",
    "refinement_figure",
    "regress",
    "screen",
    "solubility",
    "suggest_components",
    "support",
    "train",
    "train_property",
    "uniquac_parameters",
    "use_table",
]


def __getattr__(name: str) -> Any:
    for module, names in _ON_DEMAND.items():
        if name in names:
            globals()[name] = getattr(import_module(f"{__name__}.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
