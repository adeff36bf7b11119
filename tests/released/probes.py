"""What is asked of each stored object. Only the public interface is used, so that every release can answer."""

import json
import pickle
import warnings

import numpy as np
from thermo.activity import GibbsExcess

import mcm_unifac_plugin as mcm

NEW_MOLECULE = "CCCCC(C)(O)CCOCCC(C)=O"
SOLID = "CC(=O)Nc1ccc(OCc2ccccc2Cl)c(F)c1"
MIXTURES = {
    "measured pair": ["ethanol", "water"],
    "measured pair with a gap": ["water", "hexane"],
    "unmeasured pair": ["acetone", "heptane"],
    "unmeasured pair with a gap": ["heptane", "water"],
    "ternary": ["methanol", "acetone", "heptane"],
    "new molecule": [NEW_MOLECULE, "hexane"],
    "new molecule in water": ["water", NEW_MOLECULE],
}
SOLUTIONS = {
    "measured pair": ("ethanol", "water"),
    "unmeasured pair": ("acetone", "heptane"),
    "new molecule": (NEW_MOLECULE, "hexane"),
}


def of_table(table):
    answers = {}
    for label, names in MIXTURES.items():
        count = len(names)
        xs = np.vstack([np.eye(count), np.full(count, 1 / count)])
        try:
            result = mcm.predict(names, np.linspace(300.0, 360.0, count + 1), xs, table)
        except (mcm.UnknownComponentError, mcm.MissingPairError):
            continue
        answers[f"{label}: ln γ"] = result.ln_gamma
        answers[f"{label}: hE in kJ/mol"] = result.hE / 1000
        if result.ln_gamma_std is not None:
            answers[f"{label}: std"] = result.ln_gamma_std
    return answers


def of_solids(table):
    answers = {}
    for solute in (SOLID, "CCCC(=O)Nc1ccc(F)cc1", "CCC(=O)Nc1ccc(Br)cc1"):
        for solvent in ("acetone", "1-butanol", {"ethanol": 0.5, "water": 0.5}):
            result = mcm.solubility(solute, solvent, [290.0, 320.0], table=table)
            answers[f"{solute} in {solvent}"] = [np.log(result.x), result.ln_std]
    return answers


def of_property_model(model):
    answers = {}
    for label, pair in SOLUTIONS.items():
        try:
            result = model.predict(*pair, T=model.T or [290.0, 350.0])
        except mcm.UnknownComponentError:
            continue
        answers[label] = [result.ln_value, result.ln_std]
    return answers


def of_activity_model(model):
    moved = model.to_T_xs(345.0, [1 / model.N] * model.N)
    return {"as stored": np.log(model.gammas()), "moved": np.log(moved.gammas()), "hE in kJ/mol": moved.HE() / 1000}


def of_flasher(flasher):
    zs = np.arange(1.0, flasher.N + 1)
    answers = {}
    for label, specs in {"T, P": {"T": 350.0, "P": 1e5}, "P, VF": {"P": 1e5, "VF": 0.6}}.items():
        state = flasher.flash(zs=(zs / zs.sum()).tolist(), **specs)
        answers[f"{label}: T and H"] = [state.T / 100, state.H() / 1e4]
        answers[f"{label}: fractions"] = state.betas
        answers[f"{label}: compositions"] = [phase.zs for phase in state.phases]
    return answers


def opened(path):
    """A stored object, by the folder that it is filed in."""
    if path.parent.name == "pickles":
        return pickle.loads(path.read_bytes())
    if path.parent.name == "json":
        reader = mcm.Flasher if "flasher" in path.name else GibbsExcess
        return reader.from_json(json.loads(path.read_text()))
    return mcm.load_property(path) if path.parent.name == "properties" else mcm.load_table(path)


def answers_of(path):
    probes = {
        mcm.Table: of_table,
        mcm.PropertyModel: of_property_model,
        mcm.Flasher: of_flasher,
        GibbsExcess: of_activity_model,
        mcm.BinaryParameters: lambda parameters: of_activity_model(parameters.to_thermo(330.0)),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mcm.MCMWarning)
        stored = opened(path)
        probe = next(probe for kind, probe in probes.items() if isinstance(stored, kind))
        probe = of_solids if path.name == "solids" else probe
        return {label: np.asarray(values).tolist() for label, values in probe(stored).items()}
