"""The diffusion model, binaries and mixed solvents. All sheets are synthetic, and known values are from memory."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from fluids.constants import R
from references import stock_unifac

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.training.properties.points import load_points

NEW_SOLUTE, NEW_SOLVENT = "CC(C)OCCN1CCOC(C)C1", "CCOC(=O)CC(C)OCC"


@pytest.fixture(scope="module")
def model():
    return mcm.load_property("diffusion")


@pytest.mark.parametrize(
    ("solute", "solvent", "T", "known"),
    [
        ("water", "ethanol", 298.15, 1.2e-9),
        ("carbon dioxide", "water", 298.15, 1.9e-9),
        ("carbon dioxide", "water", 333.15, 3.9e-9),
        ("water", "water", 298.15, 2.3e-9),
        ("benzene", "water", 298.15, 1.05e-9),
        ("acetic acid", "water", 298.15, 1.2e-9),
    ],
)
def test_known_values_are_met(model, solute, solvent, T, known):
    assert model.predict(solute, solvent, T).value == pytest.approx(known, rel=0.15)


def test_the_estimates_and_the_command_lead_with_the_model(model, command):
    values = mcm.diffusion_estimates("water", "ethanol")
    assert list(values)[:2] == ["model", "segwe"]
    assert values["model"] == model.predict("water", "ethanol").value
    assert mcm.diffusion_coefficient("water", "ethanol") == values["segwe"]
    printed = command("property", "predict", "diffusion", "water", "ethanol")[1]
    assert printed.index("model") < printed.index("segwe") < printed.index("90 % interval")


def test_the_activation_energy_and_the_coefficients_agree_with_the_predictions(model):
    T = np.array([309.9, 310.0, 310.1])
    result, (A, B, C) = model.predict("acetone", "water", T), model.coefficients("acetone", "water")
    assert result.enthalpy[1] == pytest.approx(R * np.diff(result.ln_value[::2])[0] / np.diff(1 / T[::2])[0], rel=1e-3)
    assert result.ln_value == pytest.approx(A + B / T + C * (np.log(T / 298) + (298 - T) / T), abs=0.03)


def test_molecules_without_data_are_placed_by_their_structure(model):
    known, new = (model.predict(solute, "water") for solute in ("glucose", NEW_SOLUTE))
    assert new.value == pytest.approx(mcm.diffusion_coefficient(NEW_SOLUTE, "water"), rel=0.25)
    assert new.ln_std > known.ln_std
    with pytest.warns(mcm.ExtrapolationWarning, match="viscosity of .* is estimated"):
        unknown = model.predict("toluene", NEW_SOLVENT)
    assert 0.5e-9 < unknown.value < 2.5e-9
    assert unknown.ln_std > model.predict("toluene", "ethanol").ln_std


def test_a_correlation_on_an_estimated_viscosity_says_so():
    with pytest.warns(mcm.ExtrapolationWarning, match="thermo's estimate of the viscosity"):
        mcm.diffusion_coefficient("toluene", "N-methylpyrrolidone")


def test_what_the_model_does_not_hold_for_is_marked_or_refused(model):
    for solvent, T, cause in (("glycerol", 298.15, "as viscous as"), ("benzene", 260.0, "support only")):
        with pytest.warns(mcm.ExtrapolationWarning, match=cause):
            model.predict("ethanol", solvent, T)
    with pytest.warns(mcm.ExtrapolationWarning, match="a halogen such as chlorine"):
        model.predict("chlorine", "water")
    assert not model.predict("tetrachloromethane", "hexane").extrapolated
    for solute, solvent, cause in (("[Na+].[Cl-]", "water", "a salt"), ("ethanol", "methane", "supercritical")):
        with pytest.raises(mcm.InputError, match=cause):
            model.predict(solute, solvent)


def test_a_used_model_pickles(model):
    expected = model.predict("toluene", "ethanol").value
    assert pickle.loads(pickle.dumps(model)).predict("toluene", "ethanol").value == expected


def test_a_mixed_solvent_lies_between_its_parts_with_a_wider_bar(model, command):
    solvent = {"hexane": 0.4, "decane": 0.6}
    fast, slow, mixed = (model.predict("toluene", own) for own in ("hexane", "decane", solvent))
    assert slow.value < mixed.value < fast.value
    assert mixed.ln_std > max(fast.ln_std, slow.ln_std)
    assert model.predict("toluene", {"hexane": 1.0, "decane": 0.0}).value == fast.value
    assert mcm.diffusion_estimates("toluene", solvent).keys() == mcm.diffusion_estimates("toluene", "hexane").keys()
    printed = command("property", "predict", "diffusion", "toluene", *solvent, "--xs", 0.4, 0.6, "--json")[1]
    assert json.loads(printed)["values"]["model"] == pytest.approx(mixed.value)
    with pytest.warns(mcm.ExtrapolationWarning, match="mixture with water"):
        model.predict("acetone", {"ethanol": 0.3, "water": 0.7})


@pytest.mark.parametrize("method", ["model", "segwe"])
def test_a_solvent_that_is_no_single_liquid_is_refused_or_marked(method):
    for solvent, T in (("toluene", 25.0), ({"water": 0.99, "sucrose": 0.01}, 298.15)):
        with pytest.raises(mcm.InputError, match="is a solid at"):
            mcm.diffusion_coefficient("phenol", solvent, T, method)
    with pytest.warns(mcm.ExtrapolationWarning, match="two liquids"):
        mcm.diffusion_coefficient("phenol", {"methanol": 0.5, "heptane": 0.5}, method=method)


def test_a_binary_with_a_gas_points_to_the_dilute_limit():
    with pytest.raises(mcm.InputError, match="use diffusion_estimates"):
        mcm.binary_diffusion(["carbon dioxide", "water"], 313.15, [0.001, 0.999])


def test_the_other_properties_refuse_a_mixed_solvent_in_plain_words():
    with pytest.raises(mcm.InputError, match="in one solvent"):
        mcm.load_property("henry").predict("methane", {"ethanol": 0.3, "water": 0.7})


def test_a_binary_runs_between_its_limits_with_the_tables_thermodynamic_factor(model):
    pair, x1 = ["ethanol", "toluene"], np.array([0.0, 0.3, 1.0])
    found = mcm.binary_diffusion(pair, 310.0, np.column_stack([x1, 1 - x1]), "mod-unifac-2.0")
    assert found.fick[[0, 2]] == pytest.approx([model.predict(*own, 310.0).value for own in (pair, pair[::-1])])
    low, high = (
        np.log(x * stock_unifac(pair, "mod-unifac-2.0", 310.0, [x, 1 - x]).gammas()[0]) for x in (0.2999, 0.3001)
    )
    assert found.thermodynamic_factor[1] == pytest.approx((high - low) / np.log(0.3001 / 0.2999), rel=1e-5)
    assert found.fick == pytest.approx(found.maxwell_stefan * found.thermodynamic_factor, rel=1e-12, abs=0)
    turned = mcm.binary_diffusion(pair[::-1], 310.0, [0.7, 0.3], "mod-unifac-2.0")
    assert turned.fick == pytest.approx(found.fick[1], rel=1e-12, abs=0)


def test_own_limits_take_the_place_of_the_models(command):
    found = mcm.binary_diffusion(["hexane", "heptane"], 298.15, [0.5, 0.5], limits=(1e-9, 4e-9))
    assert found.fick == pytest.approx(2e-9, rel=0.02)
    printed = command("property", "binary-diffusion", "hexane", "heptane", "--limits", 1e-9, 4e-9, "--json")[1]
    assert json.loads(printed)["rows"][5]["fick"] == pytest.approx(found.fick, rel=1e-12, abs=0)
    with pytest.raises(mcm.InputError, match="cm²/s"):
        mcm.binary_diffusion(["hexane", "heptane"], 298.15, [0.5, 0.5], limits=(1.2e-5, None))


def test_a_liquid_that_splits_is_a_warning():
    with pytest.warns(mcm.NeglectedPhysicsWarning, match="two liquids"):
        found = mcm.binary_diffusion(["water", "toluene"], 298.15, [[0.5, 0.5], [1e-4, 1 - 1e-4]])
    assert found.splits.tolist() == [True, False]
    assert np.isnan(found.fick).tolist() == [True, False]


def limits_in(sheet):
    points = load_points(pd.DataFrame(sheet | {"T/K": 298.15}))
    rows = points.rows[["i", "j", "value"]].itertuples(index=False)
    return {(points.components[i].name, points.components[j].name): np.exp(value) for i, j, value in rows}


def test_a_coefficient_at_a_finite_composition_is_never_taken_for_a_limit():
    x1 = np.array([0.0, 0.3, 0.5, 0.98, 0.96])
    sheet = {"component1": "acetone", "component2": "water", "x1": x1, "D/(m2/s)": 1e-9 * np.exp(1.5 * x1)}
    assert limits_in(sheet) == pytest.approx({("acetone", "water"): 1.0, ("water", "acetone"): np.exp(1.5)})
    concentrated = {"component1": "glycerol", "component2": "water", "c1/(mol/L)": [5.0], "D/(m2/s)": 5e-10}
    assert limits_in(concentrated) == {}
    assert limits_in(concentrated | {"c1/(mol/L)": [0.01]}) == pytest.approx({("glycerol", "water"): 0.5})


def test_a_coefficient_in_another_unit_is_not_used():
    with pytest.warns(mcm.MCMWarning, match="line 3: 2.1e-05 m²/s is too large"):
        found = limits_in({"solute": ["methane", "oxygen"], "solvent": "water", "D/(m2/s)": [1.7e-9, 2.1e-5]})
    assert list(found) == [("methane", "water")]


def test_an_alcohol_in_an_alkane_is_not_extrapolated_to_zero():
    assert limits_in({"component1": "ethanol", "component2": "hexane", "x1": [0.02, 0.05], "D/(m2/s)": 3e-9}) == {}


def test_self_diffusion_and_mixed_solvents_are_read():
    assert limits_in({"component": ["water"], "D/(m2/s)": 2.3e-9}) == pytest.approx({("water", "water"): 2.3})
    mixed = {"solute": "toluene", "solvent1": "hexane", "solvent2": "decane", "x1_solvent": [1.0, 0.25, 0.0]}
    mixed["D/(m2/s)"] = [4e-9, 2.5e-9, 2e-9]
    assert limits_in(mixed) == pytest.approx({("toluene", "hexane"): 4.0, ("toluene", "decane"): 2.0})
    row = mcm.read_measurements(pd.DataFrame(mixed | {"T/K": 298.15})).rows.iloc[1]
    assert (row.component3, row.x1, row.x2) == ("decane", 0.0, 0.25)


@pytest.mark.parametrize("settings", [{}, {"steps": 5}])
def test_the_process_learns_a_users_sheet(model, settings, tmp_path):
    solutes, solvents = ["acetone", "toluene", "benzene", "pyridine", "chloroform"], ["hexane", "ethanol", "methanol"]
    rows = [(a, b, 298.15, 1.4 * model.predict(a, b).value) for a in solutes for b in solvents]
    sheet = pd.DataFrame(rows, columns=["solute", "solvent", "T/K", "D/(m2/s)"])
    with pytest.warns(mcm.MCMWarning, match="too few systems to calibrate"):
        mcm.train_property("diffusion", sheet, tmp_path / "mine", "process", **settings)
    found = mcm.load_property(tmp_path / "mine").predict(sheet.solute, sheet.solvent).value
    assert np.median(found / sheet["D/(m2/s)"]) == pytest.approx(1.0, abs=0.03)
