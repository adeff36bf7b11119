"""`regress`, on synthetic data from thermo's own models, so that the true parameters are known."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from references import saturation_pressure
from scipy.optimize import brentq, least_squares
from thermo import NRTL, UNIQUAC, Wilson

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.errors import quietly

DEFAULT, ATM = "mcm-uniquac-assoc", 101325.0
PAIR, X1 = ["methanol", "2-butanone"], np.linspace(0.04, 0.96, 20)
SIZES = {"rs": [1.43, 3.25], "qs": [1.43, 2.88]}


def stock(model, b12, b21, a12=0.0, a21=0.0, alpha=0.3):
    a, b, state = [[0, a12], [a21, 0]], [[0, b12], [b21, 0]], {"T": 330.0, "xs": [0.5, 0.5]}
    if model == "nrtl":
        return NRTL(**state, tau_as=a, tau_bs=b, alpha_cs=[[0, alpha], [alpha, 0]])
    return (
        Wilson(**state, lambda_as=a, lambda_bs=b)
        if model == "wilson"
        else UNIQUAC(**state, **SIZES, tau_as=a, tau_bs=b)
    )


def sheet(names, **columns):
    return pd.DataFrame({f"component{n}": name for n, name in enumerate(names, 1)} | columns)


def isobar(model, pair=PAIR, x1=X1):
    psats = [saturation_pressure(name) for name in pair]

    def partial(T, x):
        return np.multiply([x, 1 - x], model.to_T_xs(T, [x, 1 - x]).gammas()) * [psat(T) for psat in psats]

    T = [brentq(lambda T, x=x: partial(T, x).sum() - ATM, 300.0, 420.0) for x in x1]
    return sheet(pair, T_K=T, p_Pa=ATM, x1=x1, y1=[partial(*state)[0] / ATM for state in zip(T, x1, strict=True)])


def enthalpies(model):
    return sheet(PAIR, T_K=298.15, x1=X1[::3], hE_J_per_mol=[model.to_T_xs(298.15, [x, 1 - x]).HE() for x in X1[::3]])


@pytest.mark.parametrize(
    ("model", "b"), [("nrtl", (200.0, 60.0)), ("uniquac", (50.0, -300.0)), ("wilson", (-60.0, -220.0))]
)
def test_one_isobar_gives_back_the_two_parameters_that_made_it(model, b):
    fit = mcm.regress(isobar(stock(model, *b)), model, free=["b"], **(SIZES if model == "uniquac" else {}))
    assert [fit.parameters.b[0, 1], fit.parameters.b[1, 0]] == pytest.approx(b, abs=0.5)
    assert fit.values.to_dict() == pytest.approx({"b12": b[0], "b21": b[1]}, abs=0.5)
    assert not fit.parameters.a.any()
    assert fit.statistics.set_index("quantity").largest["T"] < 0.002
    assert fit.consistency.point_passed.tolist() == [True]
    assert any("do not measure hE" in note for note in fit.notes)


def test_components_are_numbered_as_the_sheet_names_them():
    data = isobar(stock("nrtl", 200.0, 60.0))
    turned = sheet(PAIR[::-1], T_K=data.T_K, p_Pa=ATM, x1=1 - data.x1, y1=1 - data.y1)
    assert mcm.regress(turned, free="b").values.to_dict() == pytest.approx({"b12": 60.0, "b21": 200.0}, abs=0.5)


def test_vle_with_hE_and_limits_gives_back_all_five_coefficients():
    truth = {"a12": -0.4, "b12": 380.0, "a21": 0.3, "b21": 40.0, "alpha": 0.45}
    model = stock("nrtl", **truth)
    limit = {
        "solute": [PAIR[0]],
        "solvent": PAIR[1],
        "T_K": 310.0,
        "gamma_inf": model.to_T_xs(310.0, [0, 1]).gammas()[0],
    }
    data = [isobar(model), enthalpies(model), pd.DataFrame(limit)]
    fit = mcm.regress(
        data, free=["a", "b", "alpha"], uncertainties={"T": 0.001, "P": 1e-5, "x": 1e-5, "y": 1e-4, "hE": 0.1}
    )
    assert fit.values.to_dict() == pytest.approx(truth, rel=0.03)
    assert set(fit.statistics.quantity) == {"T", "P", "y1", "hE", "ln γ1∞"}
    assert len(fit.figure.axes) == 7


def test_fixed_coefficients_stay_as_given():
    fit = mcm.regress(isobar(stock("nrtl", 200.0, 60.0, a21=0.2, alpha=0.2)), fixed={"alpha": 0.2, "a21": 0.2})
    assert (fit.parameters.alpha[0, 1], fit.parameters.a[1, 0]) == (0.2, 0.2)
    assert fit.values.to_dict() == pytest.approx({"b12": 200.0, "b21": 60.0}, abs=0.5)


def test_standard_errors_and_correlations_are_those_of_repeated_experiments():
    exact, random = isobar(stock("nrtl", 200.0, 60.0)), np.random.default_rng(0)
    noise = {"T": 0.1, "P": 0.002, "x": 0.001, "y": 0.004}
    fits = []
    for _ in range(60):
        T, P, x, y = random.normal(size=(4, len(exact))) * np.array([*noise.values()])[:, None]
        noisy = exact.assign(T_K=exact.T_K + T, p_Pa=ATM * (1 + P), x1=exact.x1 + x, y1=exact.y1 + y)
        fits.append(mcm.regress(mcm.load_data(noisy), free="b", uncertainties=noise))
    values = pd.DataFrame([fit.values for fit in fits])
    assert np.mean([fit.std for fit in fits], axis=0) == pytest.approx(values.std().to_numpy(), rel=0.25)
    assert fits[0].correlation.loc["b12", "b21"] == pytest.approx(values.b12.corr(values.b21), abs=0.01)
    assert np.mean([fit.reduced_chi_squared for fit in fits]) == pytest.approx(1, abs=0.15)


def test_the_statistics_are_those_of_a_flash_with_the_result(tmp_path):
    data = isobar(stock("wilson", -60.0, -400.0))
    fit = pickle.loads(pickle.dumps(mcm.regress(data, "uniquac")))
    mcm.export_table(fit, tmp_path / "export", "aspen")
    for table in (fit, fit.parameters, fit.table, tmp_path / "export"):
        states = [mcm.flasher(PAIR, table).flash([x, 1 - x], P=ATM, VF=0.0) for x in X1]
        errors = np.abs([(state.T, state.gas.zs[0]) for state in states] - data[["T_K", "y1"]].to_numpy())
        reported = fit.statistics.set_index("quantity").loc[["T", "y1"]]
        np.testing.assert_allclose(
            [errors.mean(axis=0), errors.max(axis=0)], reported[["mean", "largest"]].T, rtol=1e-3
        )
    assert "do not measure hE" in (tmp_path / "export" / "README.txt").read_text()


def mutual_solubilities(model, T):
    def ln_activities(x):
        return np.log(np.multiply([x, 1 - x], model.to_T_xs(T, [x, 1 - x]).gammas()))

    found = least_squares(
        lambda ends: ln_activities(ends[0]) - ln_activities(ends[1]),
        [0.02, 0.55],
        bounds=([0, 0.3], [0.1, 1]),
        gtol=1e-15,
    )
    assert found.cost < 1e-16
    return found.x


def test_mutual_solubilities_over_temperature_are_reproduced():
    truth, T = stock("nrtl", 100.0, 300.0, a12=-0.9, a21=3.4, alpha=0.2), [290.0, 310.0, 330.0, 350.0]
    ends = np.array([mutual_solubilities(truth, at) for at in T])
    data = sheet(["1-butanol", "water"], T_K=T, x1=ends[:, 0], x1_other=ends[:, 1])
    fit = mcm.regress(data)
    found = [mutual_solubilities(fit.parameters.to_thermo(), at) for at in T]
    np.testing.assert_allclose(found, ends, rtol=0.01)
    with pytest.raises(mcm.InputError, match="cannot split"):
        mcm.regress(data, "wilson")


def test_solubilities_of_a_solid_are_reproduced_with_given_melting_data():
    solid, melting = "CC(=O)Nc1ccc(OCc2ccccc2Cl)c(F)c1", (420.0, 30000.0)
    T, x = np.array([290.0, 305.0, 320.0]), np.array([0.004, 0.008, 0.015])
    data = pd.DataFrame({"solute": solid, "solvent": "ethanol", "T_K": T, "x_solute": x})
    with pytest.raises(mcm.MissingPropertyError, match="melting="):
        mcm.regress(data)
    with quietly():
        fit = mcm.regress(data, table=DEFAULT, melting={solid: melting}, uncertainties={"solubility": 0.01})
    activities = [own * fit.parameters.to_thermo(at, [own, 1 - own]).gammas()[0] for at, own in zip(T, x, strict=True)]
    assert activities == pytest.approx(np.exp(melting[1] / 8.314 * (1 / melting[0] - 1 / T)), rel=0.03)
    np.testing.assert_allclose(fit.residuals.calculated, np.log(x), atol=0.03)


def test_tie_lines_and_ternary_vle_fit_all_three_pairs():
    names = ["water", "acetone", "toluene"]
    with quietly():
        source = mcm.flasher(names, mcm.fit_binaries(names, DEFAULT, "nrtl", (290.0, 340.0), alpha=0.3))
    feeds = [[0.5 - x / 2, x, 0.5 - x / 2] for x in np.linspace(0.05, 0.4, 6)]
    lines = np.array([[own.zs[:2] for own in source.flash(zs, T=298.15, P=ATM).liquids] for zs in feeds])
    tie_lines = sheet(
        names, T_K=298.15, **dict(zip(["x1", "x2", "x1_other", "x2_other"], lines.reshape(6, 4).T, strict=True))
    )
    xs = np.array([[0.05, 0.8, 0.15], [0.15, 0.8, 0.05], [0.02, 0.5, 0.48], [0.1, 0.7, 0.2]])
    states = [source.flash(list(zs), P=ATM, VF=0.0) for zs in xs]
    y1, y2, _ = np.transpose([state.gas.zs for state in states])
    vle = sheet(names, T_K=[state.T for state in states], p_Pa=ATM, x1=xs[:, 0], x2=xs[:, 1], y1=y1, y2=y2)
    # These data are exact. The prior differs from their NRTL, and would pull them off within a lab's uncertainties.
    exact = {"T": 0.01, "P": 2e-4, "x": 2e-4, "y": 1e-3, "tie_line": 5e-4}
    with pytest.warns(mcm.FitWarning, match="The fit has hE"):
        fit = mcm.regress([tie_lines, vle], table=DEFAULT, fixed={"alpha": 0.3}, uncertainties=exact)
    errors = fit.statistics.set_index("quantity")["mean"]
    assert errors["x of a tie line"] < 0.003
    assert errors["T"] < 0.1
    assert errors["y2"] < 0.003
    assert list(fit.values.index[[0, 4, 11]]) == ["a12", "a13", "b32"]
    assert len(fit.figure.axes) == 10


@pytest.mark.parametrize("model", ["nrtl", "uniquac", "wilson"])
def test_with_a_prior_three_points_give_the_whole_curve_and_a_sensible_hE(model):
    pair = ["acetone", "toluene"]
    truth = mcm.activity_model(pair, "mod-unifac-1.0")
    fit = mcm.regress(isobar(truth, pair, [0.3, 0.5, 0.7]), model, DEFAULT)
    whole = isobar(truth, pair)
    found = [mcm.flasher(pair, fit).flash([x, 1 - x], P=ATM, VF=0.0).T for x in whole.x1]
    assert np.abs(found - whole.T_K).max() < 0.6
    ours, prior = (mcm.predict(pair, 298.15, [0.5, 0.5], table).hE[0] for table in (fit, DEFAULT))
    # The prior itself is uncertain by more than this.
    assert ours == pytest.approx(prior, abs=100)


def test_a_fit_that_splits_what_was_measured_as_one_liquid_is_rejected():
    """Wilson's curve is so flat that NRTL's closest fit has a gap."""
    data = isobar(stock("wilson", -950.0, -750.0), ["ethanol", "heptane"])
    T = np.linspace(data.T_K.min(), data.T_K.max(), 30)
    with quietly():
        unguarded = mcm.regress(data, free="b", allow_split=True)
    with mcm.collected_warnings() as messages:
        fit = mcm.regress(data, free="b")
    assert "next best" in messages[0]
    assert np.isfinite(gap_edges(unguarded.parameters.kernel_model, T)).any()
    assert np.isnan(gap_edges(fit.parameters.kernel_model, T)).all()


def heterogeneous_isobar(pair, table="mod-unifac-1.0"):
    """With overall compositions inside the gap, as labs report them."""
    x1 = np.r_[0.003, 0.006, np.linspace(0.05, 0.95, 13), 0.98]
    states = [mcm.flasher(pair, table).flash([x, 1 - x], P=ATM, VF=0.0) for x in x1]
    return sheet(pair, T_K=[own.T for own in states], p_Pa=ATM, x1=x1, y1=[own.gas.zs[0] for own in states])


@pytest.mark.parametrize("how", ["nrtl", "nrtl with a prior", "uniquac with a prior"])
def test_an_isobar_across_a_gap_gives_its_heteroazeotrope(how):
    pair = ["ethyl acetate", "water"]
    data = heterogeneous_isobar(pair)
    with quietly():
        fit = mcm.regress(data, how.split()[0], DEFAULT if "prior" in how else None)
    expected, found = (mcm.azeotropes(pair, table=table).iloc[0] for table in ("mod-unifac-1.0", fit))
    assert found.kind == expected.kind == "heterogeneous"
    assert (found["T"], found.x_water) == (
        pytest.approx(expected["T"], abs=0.2),
        pytest.approx(expected.x_water, abs=0.01),
    )


def test_refining_on_an_isobar_across_a_gap_keeps_the_gap_or_says_that_it_cannot():
    pair = ["ethyl acetate", "water"]
    data = heterogeneous_isobar(pair, DEFAULT)
    mine = mcm.refine(DEFAULT, data.assign(T_K=data.T_K + 0.2), overrule=True)
    assert mine.provenance["refinements"][-1]["errors"][0]["after"] < 0.005
    assert mcm.azeotropes(pair, table=mine).kind.tolist() == ["heterogeneous"]
    # The measurements behind the table keep this gap from widening to that of classic UNIFAC.
    with mcm.collected_warnings() as messages:
        mcm.refine(DEFAULT, heterogeneous_isobar(["1-butanol", "water"]))
    assert any("gap is narrower" in text for text in messages)


def test_a_fit_that_leaves_the_priors_hE_says_so():
    data = isobar(stock("nrtl", 200.0, 60.0))
    with mcm.collected_warnings() as messages:
        mcm.regress(data, table=DEFAULT, fixed={"b": -600.0})
    assert any("The fit has hE = -" in text for text in messages)


def test_parameters_of_an_acid_go_out_with_the_vapor_that_they_need(tmp_path):
    pair = ["water", "acetic acid"]
    fit = mcm.regress(sheet(pair, T_K=373.15, gamma_inf=[2.0]), "uniquac", DEFAULT)
    with mcm.collected_warnings() as messages:
        mcm.export_table(fit, tmp_path / "chemsep", "chemsep", allow_loss=True)
    assert any("acetic acid dimerises" in text for text in messages)
    readme = (tmp_path / "chemsep" / "README.txt").read_text("utf-8")
    assert (readme.count("acetic acid dimerises"), "368.15-378.15 K" in readme) == (1, True)


def test_a_wide_gap_is_not_split_in_two():
    """Above an α of about 0.3, NRTL meets both solubilities with a third liquid between them."""
    data = sheet(["butyl acetate", "water"], T_K=[300.0, 320.0], x1=[0.001, 0.0011], x1_other=[0.93, 0.9])
    for options in ({}, {"free": ["a", "b", "alpha"]}):
        with quietly():
            fit = mcm.regress(data, table=DEFAULT, **options)
        liquids = mcm.flasher(["butyl acetate", "water"], fit).flash([0.3, 0.7], T=300.0, P=ATM).liquids
        assert sorted(own.zs[0] for own in liquids) == pytest.approx([0.001, 0.93], rel=0.1)
    with mcm.collected_warnings() as messages:
        mcm.regress(data, fixed={"alpha": 0.4})
    assert "two gaps" in messages[0]


def test_a_split_that_the_data_demand_is_kept_with_a_warning():
    data = pd.DataFrame(
        {"solute": ["hexane", "water"], "solvent": ["water", "hexane"], "T_K": 298.15, "gamma_inf": [4e5, 1600]}
    )
    with pytest.warns(mcm.FitWarning, match="no single liquid fits"):
        fit = mcm.regress(data, fixed={"alpha": 0.2})
    assert fit.parameters.to_thermo(298.15, [0, 1]).gammas()[0] == pytest.approx(4e5, rel=0.01)


def test_a_mistyped_point_is_named():
    data = isobar(stock("nrtl", 200.0, 60.0))
    data.loc[7, "T_K"] += 2.0
    with pytest.warns(mcm.FitWarning, match=f"at {data.T_K[7]:.2f} K .* far more than the others"):
        mcm.regress(data, accept_suspect=True)
    with mcm.collected_warnings() as messages:
        mcm.refine(DEFAULT, data, accept_suspect=True, overrule=True)
    assert f"off its other points in ln p at {data.T_K[7]:.2f} K" in messages[0]


def test_data_that_leave_the_parameters_open_are_refused_or_warned_of():
    limits = pd.DataFrame({"solute": PAIR[0], "solvent": PAIR[1], "T_K": [300.0, 301.0, 302.0], "gamma_inf": 2.2})
    with pytest.raises(mcm.DataError, match="1 measured values cannot determine 2"):
        mcm.regress(limits[:1])
    with pytest.warns(mcm.FitWarning, match="uncertain by"):
        mcm.regress(limits, uncertainties={"gamma_inf": 0.05})
    with pytest.warns(mcm.FitWarning, match="hE alone"):
        mcm.regress(enthalpies(stock("nrtl", 200.0, 60.0)))
    with pytest.raises(mcm.DataError, match="nothing on 2-butanone \\+ water"):
        mcm.regress([limits, limits.assign(solvent="water")])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"model": "margules"}, "no binary model"),
        ({"free": ["c"]}, "no coefficient"),
        ({"model": "wilson", "free": ["alpha"]}, "no coefficient"),
        ({"free": []}, "No coefficient is free"),
        ({"free": ["b"], "fixed": {"b12": 1.0}}, "both free and fixed"),
        ({"fixed": {"a": float("nan")}}, "finite"),
        ({"fixed": {"alpha": 3}}, "between 0 and 1"),
        ({"uncertainties": {"P": 100.0}}, "fraction"),
        ({"uncertainties": {"T": 0.0}}, "uncertainty of T"),
        ({"uncertainties": {"pressure": 0.01}}, "no uncertainty"),
        ({"rs": [1.0, 2.0]}, "belong to UNIQUAC"),
        ({"melting": {"naphthalene": (353.0, 19000.0)}}, "no solubility of that solid"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(mcm.InputError, match=cause):
        mcm.regress(isobar(stock("nrtl", 200.0, 60.0), x1=[0.2, 0.5, 0.8]), **options)


def test_the_command_goes_from_a_sheet_to_a_flash_and_an_export(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = isobar(stock("nrtl", 200.0, 60.0))
    data.to_csv("lab.csv", index=False)
    arguments = (
        "regress",
        "--data",
        "lab.csv",
        "--free",
        "b",
        "--uncertainty",
        "T=0.05",
        "--out",
        "mine",
        "--plot",
        "fit.svg",
    )
    status, printed, _ = command(*arguments, "--json")
    assert status == 0
    assert [row["value"] for row in json.loads(printed)["coefficients"]] == pytest.approx([200.0, 60.0], abs=0.5)
    assert "methanol + 2-butanone, 101.3 kPa" in (tmp_path / "fit.svg").read_text("utf-8")
    assert mcm.flasher(PAIR, "mine").flash([X1[5], 1 - X1[5]], P=ATM, VF=0.0).T == pytest.approx(data.T_K[5], abs=0.002)
    assert command("export", "--table", "mine", "--format", "aspen", "--out", "aspen")[0] == 0
    assert mcm.load_table("aspen").b[0, 1] == pytest.approx(200.0, abs=0.5)
    assert command(*arguments)[0] == 1
    assert "Write a name and a number" in command("regress", "--data", "lab.csv", "--fixed", "alpha")[2]
