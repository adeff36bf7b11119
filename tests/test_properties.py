import subprocess
import sys
from itertools import product

import numpy as np
import pandas as pd
import pytest
from conftest import SOLVENTS
from fluids.constants import R
from references import stock_unifac
from thermo import PSRK, UNIFAC, VaporPressure, unifac

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.numerics.low_rank import Entries, Factorization, factorize, informed_prior
from mcm_unifac_plugin.properties.baselines import baseline_matrix
from mcm_unifac_plugin.properties.psrk import ln_henry, psrk_component
from mcm_unifac_plugin.training.properties.points import load_points

LIQUIDS = [*SOLVENTS, "toluene", "benzene", "cyclohexane", "chloroform", "1-butanol", "ethyl acetate"]
GASES = ["nitrogen", "oxygen", "methane", "carbon dioxide", "hydrogen", "argon", "ethane", "propane"]


def synthetic_sheet(header, solutes, value, temperatures=(298.15,)):
    random = np.random.default_rng(0)
    rows = [
        (solute, solvent, T, value(solute, solvent, T) * random.lognormal(0, 0.03))
        for solute, solvent, T in product(solutes, LIQUIDS, temperatures)
        if solute != solvent
    ]
    return pd.DataFrame(rows, columns=["solute", "solvent", "T/K", header]).dropna()


def by_psrk(solute, solvent, T):
    return np.exp(ln_henry([mcm.component(solute)], [mcm.component(solvent)], T)[0, 0])


@pytest.fixture(scope="module")
def sheets():
    """Synthetic: each from another physical model than the methods start from, or from one with a bias."""
    return {
        "gamma-inf": synthetic_sheet(
            "gamma_inf",
            LIQUIDS,
            lambda *system: stock_unifac(system[:2], "mod-unifac-2.0", system[2], [0.0, 1.0]).gammas()[0],
        ),
        "henry": synthetic_sheet("H/Pa", GASES, lambda *system: 1.5 * by_psrk(*system), (283.15, 298.15, 323.15)),
        "diffusion": synthetic_sheet(
            "D/(m2/s)", LIQUIDS, lambda *system: mcm.diffusion_coefficient(*system, "wilke-chang")
        ),
    }


def test_the_shipped_models_give_known_values_without_torch():
    script = (
        "import sys; sys.modules['torch'] = None; import mcm_unifac_plugin as mcm\n"
        "print(mcm.load_property('henry').predict('carbon dioxide', 'water', T=298.15).value)"
    )
    assert float(subprocess.check_output([sys.executable, "-c", script])) == pytest.approx(1.65e8, rel=0.06)
    assert mcm.load_property("henry").predict("oxygen", "water").value == pytest.approx(4.4e9, rel=0.06)
    assert mcm.load_property("gamma-inf").predict("benzene", "water").value == pytest.approx(2480, rel=0.1)


def test_enthalpy_and_coefficients_agree_with_the_predictions():
    model, T = mcm.load_property("henry"), np.array([309.99, 310.0, 310.01])
    result, (A, B, C) = model.predict("CO2", "water", T), model.coefficients("CO2", "water")
    assert result.ln_value == pytest.approx(A + B / T + C * (np.log(T / 298) + (298 - T) / T))
    assert result.enthalpy[1] == pytest.approx(R * np.diff(result.ln_value[::2])[0] / np.diff(1 / T[::2])[0], rel=1e-6)
    assert -26e3 < result.enthalpy[1] < -15e3


def test_henrys_constant_of_a_liquid_is_its_gamma_times_its_vapor_pressure():
    henry, gamma = (mcm.load_property(name).predict("toluene", "ethanol", 320.0) for name in ("henry", "gamma-inf"))
    assert henry.value == pytest.approx(gamma.value * VaporPressure(CASRN="108-88-3")(320.0), rel=0.1)


def test_an_ionic_liquid_dissolves_aromatics_better_than_alkanes():
    salt, model = "CCCCn1cc[n+](C)c1.O=S(=O)([N-]S(=O)(=O)C(F)(F)F)C(F)(F)F", mcm.load_property("gamma-inf")
    assert 10 < model.predict("hexane", salt, 313.15).value / model.predict("benzene", salt, 313.15).value < 40


def test_what_the_data_do_not_support_is_marked_or_refused():
    model = mcm.load_property("henry")
    with pytest.warns(mcm.ExtrapolationWarning, match="no data on"):
        new = model.predict("CCCCCCCCCCC(C)(O)CCCOCCC(C)=O", "ethanol")
    assert new.extrapolated
    assert new.ln_std > 3 * model.predict("toluene", "ethanol").ln_std
    with pytest.warns(mcm.ExtrapolationWarning, match="support only"):
        model.predict("helium", "water", 520.0)
    for arguments in (("nosuchthing", "water"), ({1: 2}, "water"), ("water", "water"), ("helium", "water", -1.0)):
        with pytest.raises(mcm.InputError):
            model.predict(*arguments)


@pytest.mark.parametrize(
    ("solute", "solvent"), [("carbon dioxide", "hexane"), ("nitrogen", "water"), ("toluene", "ethanol")]
)
def test_the_closed_form_of_psrk_equals_thermos_class(solute, solvent):
    T, zs, pures = 310.0, [1e-12, 1 - 1e-12], [psrk_component(mcm.component(name)) for name in (solute, solvent)]
    groups, Tcs, Pcs, omegas, alphas = map(list, zip(*pures, strict=True))
    ge = UNIFAC.from_subgroups(T, zs, groups, unifac.PSRKSG, unifac.PSRKIP, version=0)
    P = pures[1].pressure(T)

    def total_ln_phi(amount):
        fractions = [amount / (1 + amount), 1 / (1 + amount)]
        eos = PSRK(Tcs, Pcs, omegas, fractions, [[*entry[::-1], 1.0] for entry in alphas], ge, T=T, P=P)
        return (1 + amount) * eos.G_dep_l / (R * T)

    assert by_psrk(solute, solvent, T) == pytest.approx(
        P * np.exp((total_ln_phi(2e-7) - total_ln_phi(1e-7)) / 1e-7), rel=1e-4
    )


def test_the_unifac_baseline_equals_thermo_and_leaves_gaps_empty():
    solutes, water = [mcm.component(name) for name in ("ethanol", "perfluorohexane", "CO2")], [mcm.component("water")]
    values = baseline_matrix("mod-unifac-1.0", solutes, water, 300.0)[:, 0]
    assert np.exp(values[0]) == pytest.approx(
        stock_unifac(["ethanol", "water"], "mod-unifac-1.0", 300.0, [0.0, 1.0]).gammas()[0]
    )
    assert np.isnan(values[1:]).all()


def test_the_correlations_follow_their_equations_and_lie_near_a_known_value():
    # Ethanol in water at 298.15 K: 0.890 mPa s, and 62.6 and 18.8 cm³/mol at the boiling points.
    values, driving = mcm.diffusion_estimates("ethanol", "water"), 298.15 / 0.890
    assert values["wilke-chang"] == pytest.approx(7.4e-12 * (2.6 * 18.015) ** 0.5 * driving / 62.6**0.6, rel=0.01)
    assert values["reddy-doraiswamy"] == pytest.approx(
        1e-11 * 18.015**0.5 * driving / (62.6 * 18.8) ** (1 / 3), rel=0.01
    )
    assert values["tyn-calus"] == pytest.approx(
        8.93e-12 * (62.6 / 18.8**2) ** (1 / 6) * (52.6 / 127) ** 0.6 * driving, rel=0.02
    )
    assert values["segwe"] == pytest.approx(1.24e-9, rel=0.1)


def test_the_factorization_recovers_a_low_rank_matrix_despite_outliers():
    random = np.random.default_rng(0)
    truth = random.normal(size=(40, 2)) @ random.normal(size=(2, 40)) + random.normal(0, 3, (40, 1))
    i, j = np.nonzero(seen := random.random(truth.shape) < 0.5)
    values = truth[i, j] + random.normal(0, 0.02, len(i)) + 8 * (random.random(len(i)) < 0.03)
    broad = Factorization(2, 1.0, 10.0).broad_prior(40, 1)
    solutes, solvents = factorize(Entries(i, j, np.ones((len(i), 1)), values, np.full(len(i), 0.05)), broad, True, 0)
    assert np.abs(solutes.mean[:, 0] @ solvents.mean[:, 0].T - truth)[~seen].mean() < 0.03
    second = informed_prior((solutes, solvents), np.tile(np.arange(40) < 30, (2, 1)), broad)
    assert (second.std[:, :30, :, :2] < 1).all()
    np.testing.assert_array_equal(second.std[:, 30:], broad.std[:, 30:])


@pytest.mark.parametrize(
    ("name", "methods", "largest"),
    [
        ("gamma-inf", ["whisky", "mcm-data"], 0.6),
        ("henry", ["mcm-hybrid", "mcm-data"], 0.3),
        ("henry", ["mcm-hybrid-over-T", "mcm-data-over-T"], 0.4),
        ("diffusion", ["whisky", "boosting", "mcm-data"], 0.2),
    ],
)
def test_the_thesis_methods_predict_unseen_synthetic_systems(name, methods, largest, sheets):
    scores = mcm.cross_validate_property(name, sheets[name], methods, folds=3).scores
    scores = scores.query("temperatures != 'others' and scope == 'molecular solvents'").groupby("model").last()
    assert (scores.mae[methods] < largest).all()
    assert scores.mae[methods[0]] < scores.mae[methods[-1]]
    assert scores.coverage_90[methods].between(0.7, 0.99).all()


@pytest.mark.parametrize("settings", [{}, {"steps": 15}])
def test_the_process_trains_on_a_small_sheet_and_is_scored_on_unseen_systems_only(settings, sheets, tmp_path):
    data = sheets["henry"].query("solvent in @LIQUIDS[:6]")
    is_held = (data.solute == "oxygen") & (data.solvent == "ethanol")
    model = mcm.train_property("henry", data[~is_held], tmp_path / "mine", **settings)
    result = mcm.evaluate_property(tmp_path / "mine", data)
    assert len(result.points) == 3
    assert result.points.process.iloc[1] == pytest.approx(model.predict("oxygen", "ethanol").ln_value, abs=1e-12)
    assert result.points.process.tolist() == pytest.approx(result.points.measured.tolist(), abs=0.3)


def test_a_users_csv_trains_a_diffusion_model(command, sheets, tmp_path):
    sheets["diffusion"].to_csv(tmp_path / "lab.csv", index=False)
    assert command("property", "train", "diffusion", "--data", tmp_path / "lab.csv", "--out", tmp_path / "mine")[0] == 0
    model = mcm.load_property(tmp_path / "mine")
    assert model.predict("acetone", "hexane").value == pytest.approx(
        mcm.diffusion_estimates("acetone", "hexane")["wilke-chang"], rel=0.15
    )
    assert "m²/s" in command("property", "predict", tmp_path / "mine", "acetone", "hexane")[1]
    assert "298.15 K only" in command("property", "predict", tmp_path / "mine", "acetone", "hexane", "--T", 320)[2]
    assert "no data on pyridine" in command("property", "predict", tmp_path / "mine", "pyridine", "hexane")[2]
    assert "segwe" in command("property", "evaluate", "diffusion", "--data", tmp_path / "lab.csv", "--folds", 2)[1]
    assert (
        "no parameter table" in command("gamma", "ethanol", "water", "--xs", 0.5, 0.5, "--table", tmp_path / "mine")[2]
    )


@pytest.mark.parametrize(("name", "baseline", "most"), [("gamma-inf", "mod-unifac-2.0", 0.85), ("henry", "psrk", 0.85)])
def test_training_on_a_sample_beats_the_physical_model_on_systems_held_back(name, baseline, most, shared):
    """The sample is too small to learn hyperparameters from, so it takes the shipped ones, which have seen it."""
    files = ["components.csv", f"{name.replace('-', '_')}.csv"]
    points = load_points([shared / "data" / file for file in files])
    rows = points.rows
    is_common = rows.i.isin(rows.i.value_counts().index[:50]) & rows.j.isin(rows.j.value_counts().index[:35])
    is_held = (rows.i + rows.j) % 5 == 0
    model = mcm.train_property(name, points.keep(is_common & ~is_held, "held back"))
    scores = mcm.evaluate_property(model, points.keep(is_common & is_held, "trained on")).scores
    beside = (
        scores[scores.temperatures == "all"].pivot(index="scope", columns="model", values="mae").dropna(subset=baseline)
    )
    assert len(beside)
    assert (beside.process < most * beside[baseline]).all()


def test_lists_of_pairs_give_the_single_predictions():
    model, solutes, T = mcm.load_property("henry"), ["methane", "CO2", "nitrogen"], [298.15, 310.0, 303.0]
    together = model.predict(solutes, "water", T)
    singles = [model.predict(solute, "water", at) for solute, at in zip(solutes, T, strict=True)]
    for name in ("solute", "value", "ln_std", "enthalpy"):
        assert list(getattr(together, name)) == [getattr(single, name) for single in singles]
    assert model.predict(solutes[:2], ["water", "ethanol"]).solvent == ["water", "ethanol"]
    with pytest.raises(mcm.InputError, match="3 solutes, 2 solvents"):
        model.predict(solutes, ["water", "ethanol"])
