import os
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from references import saturation_pressure, stock_unifac

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.main import main

os.environ["MCM_UNIFAC_COMPILE"] = "wait"
settings.register_profile("repeatable", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("repeatable")

SHARED = Path(__file__).parents[2] / "shared"
SOLVENTS = ["ethanol", "water", "methanol", "acetone", "1-propanol", "2-butanone", "hexane", "heptane"]


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the measured data are not beside this checkout")
    return SHARED


@pytest.fixture(scope="session")
def measured(shared):
    return mcm.load_data(shared / "data")


@pytest.fixture(scope="session")
def synthetic_folder(tmp_path_factory):
    """Synthetic γ∞, VLE and hE from stock thermo with modified UNIFAC 2.0."""
    gamma_inf, vle, he = [], [], []
    psats = {name: saturation_pressure(name) for name in SOLVENTS}
    for pair in combinations(SOLVENTS, 2):
        for T in (310.0, 340.0):
            for solute, solvent in (pair, pair[::-1]):
                model = stock_unifac([solute, solvent], "mod-unifac-2.0", T, [0.0, 1.0])
                gamma_inf.append((solute, solvent, T, np.log(model.gammas()[0])))
            for x1 in () if "water" in pair and {"hexane", "heptane"} & set(pair) else (0.2, 0.5, 0.8):
                model = stock_unifac(pair, "mod-unifac-2.0", T, [x1, 1 - x1])
                partial = np.multiply(model.xs, model.gammas()) * [psats[name](T) for name in pair]
                vle.append((*pair, T, partial.sum(), x1, partial[0] / partial.sum()))
                he.append((*pair, T, x1, model.HE()))
    folder = tmp_path_factory.mktemp("synthetic")
    for name, rows, columns in (
        ("gamma_inf", gamma_inf, "solute solvent T_K ln_gamma_inf"),
        ("vle", vle, "component1 component2 T_K p_Pa x1 y1"),
        ("he", he, "component1 component2 T_K x1 hE_J_per_mol"),
    ):
        pd.DataFrame(rows, columns=columns.split()).to_csv(folder / f"{name}.csv", index=False)
    return folder


@pytest.fixture(scope="session")
def synthetic(synthetic_folder):
    return mcm.load_data(synthetic_folder)


@pytest.fixture
def command(capsys):
    """Runs mcm-unifac and returns its exit code, output and error output."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return (stop.value.code, *capsys.readouterr())

    return run
