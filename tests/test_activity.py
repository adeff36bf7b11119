import copy
import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from references import THERMO_TABLES, stock_unifac
from thermo import UNIFAC, UNIQUAC, ChemicalConstantsPackage, FlashVL, FlashVLN, GibbsExcessLiquid, IdealGas
from thermo.activity import GibbsExcess

import mcm_unifac_plugin as mcm

PAIR = ["ethanol", "water"]
FOUR = ["ethanol", "water", "acetone", "toluene"]
temperatures = st.floats(260, 440)
amounts = st.lists(st.floats(0.01, 1), min_size=4, max_size=4).map(np.array)


@pytest.mark.parametrize(
    ("table", "gammas"), [("unifac-1.0", [1.38403, 1.34930]), ("mod-unifac-2.0", [1.33324, 1.29141])]
)
def test_ethanol_and_water_give_the_reference_values(table, gammas):
    assert mcm.activity_model(PAIR, table=table, T=340.0, xs=[0.4, 0.6]).gammas() == pytest.approx(gammas, abs=6e-6)


def assert_same_properties(ours, theirs):
    for name in (*GibbsExcess._point_properties, "lngammas", "dlngammas_dT"):
        expected = np.array(getattr(theirs, name)())
        assert np.abs(getattr(ours, name)() - expected).max() <= 1e-10 * max(np.abs(expected).max(), 1e-2), name


@pytest.mark.parametrize("table", THERMO_TABLES)
@given(T=temperatures, n=amounts)
def test_unifac_and_all_its_derivatives_equal_thermo(table, T, n):
    xs = (n / n.sum()).tolist()
    assert_same_properties(mcm.activity_model(FOUR, table, T, xs), stock_unifac(FOUR, table, T, xs))


@pytest.mark.parametrize("table", ["mcm-uniquac", "mcm-uniquac-refined"])
@given(T=temperatures, n=amounts)
def test_uniquac_and_all_its_derivatives_equal_thermo(table, T, n):
    xs = n / n.sum()
    r, q, a, b = mcm.uniquac_parameters(FOUR, table)
    assert_same_properties(mcm.activity_model(FOUR, table, T, xs), UNIQUAC(T=T, xs=xs, rs=r, qs=q, tau_as=a, tau_bs=b))


@pytest.mark.parametrize("table", ["mod-unifac-1.0", "mcm-uniquac"])
def test_off_the_simplex_the_gibbs_energy_follows_thermo(table):
    model = mcm.activity_model(FOUR, table).to_T_xs(330.0, [0.2, 0.3, 0.4, 0.2])
    for name in ("GE", "dGE_dxs", "d2GE_dxixjs", "d2GE_dTdxs"):
        np.testing.assert_allclose(getattr(model, name)(), getattr(model.to_thermo(), name)(), rtol=1e-9)


@pytest.mark.parametrize("table", mcm.list_tables())
@given(T=temperatures, n=amounts)
def test_gibbs_duhem_and_gibbs_helmholtz_hold(table, T, n):
    xs, shift = n / n.sum(), np.array([1e-6, -1e-6, 0, 0])
    result = mcm.predict(FOUR, [T, T, T - 1e-3, T + 1e-3], [xs + shift, xs - shift, xs, xs], table)
    assert xs @ (result.ln_gamma[0] - result.ln_gamma[1]) == pytest.approx(0, abs=1e-12)
    slope = xs @ (result.ln_gamma[3] - result.ln_gamma[2]) / 2e-3
    assert result.hE[2:].mean() == pytest.approx(-8.314462618 * T**2 * slope, rel=1e-6, abs=1e-4)


@pytest.mark.parametrize("table", mcm.list_tables())
def test_zero_mole_fraction_is_the_limit_of_small_ones(table):
    model = mcm.activity_model(PAIR, table, 330.0, [0.0, 1.0])
    nearly = model.to_T_xs(330.0, [1e-10, 1 - 1e-10]).to_thermo()
    assert model.gammas() == pytest.approx(nearly.gammas(), rel=1e-7)
    assert model.gammas_infinite_dilution()[0] == pytest.approx(nearly.gammas()[0], rel=1e-7)
    assert all(np.isfinite(getattr(model, name)()).all() for name in GibbsExcess._point_properties)


def test_lists_give_lists_and_arrays_give_arrays():
    model = mcm.activity_model(PAIR, xs=[0.4, 0.6])
    as_list, as_array = (model.to_T_xs(model.T, kind([0.4, 0.6])) for kind in (list, np.array))
    for name in ("gammas", "dGE_dxs", "dgammas_dns", "dHE_dxs"):
        assert type(getattr(model, name)()) is type(getattr(as_list, name)()) is list
        assert getattr(as_array, name)().tolist() == getattr(as_list, name)()


def test_interpreted_and_compiled_kernels_agree():
    mixture = mcm.activity_model(FOUR, "mod-unifac-1.0").mixture
    first, second = np.full(4, 0.25), np.full(4, 0.25)
    assert mixture.gammas_solver.interpreted(320.0, first)
    assert mixture.gammas_solver.call(320.0, second)
    np.testing.assert_allclose(first, second, rtol=1e-13)


@pytest.mark.parametrize("table", ["mod-unifac-1.0", "mcm-uniquac"])
@pytest.mark.parametrize("xs", [[0.4, 0.6], np.array([0.4, 0.6])], ids=["list", "array"])
def test_models_survive_pickle_copy_and_thermo_json(table, xs):
    model = mcm.activity_model(PAIR, table, 340.0, xs)
    from_json = GibbsExcess.from_json(json.loads(json.dumps(model.as_json())))
    for clone in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model), from_json):
        assert clone == model
        assert type(clone.xs) is type(xs)
        assert clone.to_T_xs(300.0, [0.1, 0.9]).HE() == model.to_T_xs(300.0, [0.1, 0.9]).HE()
        np.testing.assert_allclose(clone.to_thermo().gammas(), model.gammas())


def test_isomers_with_other_group_counts_hash_differently():
    assert mcm.activity_model(PAIR).model_hash() != mcm.activity_model(["1-propanol", "water"]).model_hash()


@pytest.mark.parametrize("table", ["mod-unifac-2.0", "mcm-uniquac"])
@pytest.mark.parametrize("as_type", [list, np.array])
def test_models_flash_in_stock_thermo_like_its_own(table, as_type):
    constants, correlations = ChemicalConstantsPackage.from_IDs(PAIR)
    zs = as_type([0.4, 0.6])
    shared = {"T": 340.0, "P": 1e5, "zs": [0.4, 0.6], "HeatCapacityGases": correlations.HeatCapacityGases}
    model, gas = mcm.activity_model(PAIR, table, 340.0, zs), IdealGas(**shared)
    ours, theirs = (
        GibbsExcessLiquid(correlations.VaporPressures, correlations.VolumeLiquids, GibbsExcessModel=entry, **shared)
        for entry in (model, model.to_T_xs(340.0, [0.4, 0.6]).to_thermo())
    )
    expected = FlashVL(constants, correlations, liquid=theirs, gas=gas).flash(P=1e5, VF=0.5, zs=[0.4, 0.6])
    # thermo's own solvers fail on an array as the feed.
    zs = [0.4, 0.6]
    state = FlashVL(constants, correlations, liquid=ours, gas=gas).flash(P=1e5, VF=0.5, zs=zs)
    assert (state.T, state.H()) == pytest.approx((expected.T, expected.H()), rel=1e-7)
    state = FlashVLN(constants, correlations, liquids=[ours, ours], gas=gas).flash(T=expected.T, P=1e5, zs=zs)
    assert pytest.approx(0.5, abs=1e-4) == state.VF
    restored = GibbsExcessLiquid.from_json(json.loads(json.dumps(ours.as_json())))
    np.testing.assert_allclose(restored.lnphis(), ours.lnphis())


def test_a_missing_pair_names_both_groups_and_a_table_that_has_them():
    with pytest.raises(mcm.MissingPairError, match=r"H2O \(7\) and CF2 \(40\).*unifac-2\.0"):
        mcm.activity_model(["water", "perfluorohexane"], table="unifac-1.0")
    table = mcm.load_table("unifac-1.0")
    with pytest.raises(mcm.MissingPairError, match="H2O"):
        UNIFAC.from_subgroups(300.0, [0.5, 0.5], [{16: 1}, {74: 2, 75: 4}], table.subgroups, table.interaction_data)


def test_two_subgroups_of_one_main_group_are_no_missing_pair():
    model = mcm.activity_model(["hexane", "2-methylpentane"], table="unifac-1.0")
    assert model.gammas() == pytest.approx([1, 1], abs=1e-4)


def test_groups_of_the_other_scheme_are_refused():
    with pytest.raises(mcm.SchemeMismatchError, match="dortmund"):
        mcm.activity_model([mcm.groups("cyclohexane", "dortmund"), "water"], table="unifac-2.0")
    with pytest.raises(mcm.SchemeMismatchError, match="no subgroup 153"):
        mcm.activity_model([{153: 1}, "water"], table="unifac-2.0")
    with pytest.raises(mcm.SchemeMismatchError, match="UNIQUAC"):
        _ = mcm.load_table("mcm-uniquac").interaction_data


BAD_STATES = [
    (300.0, [-0.1, 1.1]), (300.0, [np.nan, 0.5]), (300.0, [1.0]), (300.0, [0.2, 0.3, 0.5]), (300.0, [0.0, 0.0]),
    (300.0, ["a", "b"]), (0.0, [0.5, 0.5]), (-5.0, [0.5, 0.5]), (np.nan, [0.5, 0.5]), (np.inf, [0.5, 0.5]),
    (None, [0.5, 0.5]),
]  # fmt: skip


@pytest.mark.parametrize(("T", "xs"), BAD_STATES)
def test_meaningless_states_are_refused_everywhere(T, xs):
    with pytest.raises(mcm.InputError):
        mcm.activity_model(PAIR, T=T, xs=xs)
    with pytest.raises(mcm.InputError):
        mcm.predict(PAIR, T=T, xs=xs)
    with pytest.raises(mcm.InputError):
        mcm.activity_model(PAIR).to_T_xs(T, xs)


def test_percentages_are_refused_and_rounded_thirds_are_not():
    with pytest.raises(mcm.InputError, match="sums to 100"):
        mcm.predict(PAIR, 300.0, [40, 60])
    assert mcm.predict(FOUR[:3], 300.0, [0.3333] * 3).xs.sum() == pytest.approx(1, abs=1e-15)


@pytest.mark.parametrize("T", [80.0, 900.0])
def test_a_far_temperature_warns(T):
    with pytest.warns(mcm.ExtrapolationWarning, match="far outside"):
        mcm.activity_model(PAIR, T=T)
    with pytest.warns(mcm.ExtrapolationWarning, match="far outside"):
        mcm.predict(PAIR, [300.0, T], [0.5, 0.5])


def test_predict_on_threads_equals_thermo_state_by_state():
    random = np.random.default_rng(0)
    T, xs = random.uniform(280, 400, 9001), random.dirichlet(np.ones(4), 9001)
    result = mcm.predict(FOUR, T, xs, "mod-unifac-1.0")
    for k in (0, 4499, 4500, 9000):
        stock = stock_unifac(FOUR, "mod-unifac-1.0", T[k], xs[k].tolist())
        assert (*result.gamma[k], result.hE[k], result.gE[k]) == pytest.approx(
            (*stock.gammas(), stock.HE(), stock.GE())
        )


def test_predict_takes_no_states_and_refuses_unequal_lengths():
    assert mcm.predict(PAIR, np.empty(0), np.empty((0, 2))).ln_gamma.shape == (0, 2)
    with pytest.raises(mcm.InputError, match="3 temperatures but 2"):
        mcm.predict(PAIR, [300, 310, 320], [[0.5, 0.5]] * 2)
