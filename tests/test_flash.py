import copy
import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from flash_oracle import POOL, faults, sweep
from thermo import EquilibriumState, FlashVL, FlashVLN

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.equilibrium.verification import verify

ATM, HALF, TABLE = 101325.0, [0.5, 0.5], "mod-unifac-2.0"


@pytest.fixture(scope="module")
def wet_toluene():
    return mcm.flasher(["water", "toluene"], TABLE)


@pytest.fixture(scope="module")
def spirit():
    return mcm.flasher(["ethanol", "water"], TABLE)


def stock(flasher, model=None):
    liquid = flasher.liquids[0].to_TP_zs(300.0, ATM, HALF)
    liquid.GibbsExcessModel = model or liquid.GibbsExcessModel.to_thermo()
    return FlashVL(flasher.constants, flasher.correlations, liquid=liquid, gas=flasher.gas)


def assert_right(state, **specs):
    assert faults(state, specs, np.random.default_rng(0)) == []


def test_water_and_toluene_stay_two_liquids_up_to_their_heteroazeotrope(wet_toluene):
    assert isinstance(wet_toluene, FlashVLN)
    assert [wet_toluene.flash(HALF, T=T, P=ATM).phase for T in (340, 350, 357.6, 357.62, 362)] == [
        "LL",
        "LL",
        "LL",
        "VL",
        "V",
    ]
    for VF in (0.0, 0.3, 0.8):
        state = wet_toluene.flash(HALF, P=ATM, VF=VF)
        assert type(state) is EquilibriumState
        assert (state.phase, state.T) == ("VLL", pytest.approx(357.61, abs=0.005))
        assert_right(state, P=ATM, VF=VF)


def test_water_and_hexane_give_the_reference_solubilities():
    state = mcm.flasher(["water", "hexane"], TABLE).flash(HALF, T=303.15, P=ATM)
    assert sorted(liquid.zs[0] for liquid in state.liquids) == pytest.approx([0.0099526, 0.99993], rel=1e-5)


def test_the_judge_rejects_wrong_states(wet_toluene):
    one_liquid = wet_toluene.liquids[0].to_TP_zs(350.0, 1e6, HALF)
    wrong = EquilibriumState(350.0, 1e6, HALF, None, [one_liquid], [], [1.0], flasher=wet_toluene)
    assert any("liquid is missing" in fault for fault in faults(wrong, {}, np.random.default_rng(0)))
    with pytest.raises(mcm.FlashError, match="a liquid would form"):
        verify(wrong, wet_toluene.gas, wet_toluene.liquids)


@pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")
def test_the_judge_passes_no_state_that_it_cannot_compute(spirit, monkeypatch):
    state = spirit.flash(HALF, T=300.0, P=ATM)
    state.betas = [np.nan]
    monkeypatch.setattr("flash_oracle.equations_of", lambda *_: lambda x: np.where(x < 1e-3, np.nan, 0.0))
    monkeypatch.setattr(type(spirit.gas), "lnphis", lambda _: [np.nan] * 2)
    assert faults(state, {}, np.random.default_rng(0)) == [
        "mass balance",
        "a gas is missing",
        "a liquid is missing (nan)",
    ]


def test_a_seeded_sweep_has_no_wrong_answer_and_no_error():
    assert sweep(range(5000, 5030)) == (300, [], [])


@pytest.mark.parametrize("specs", [{"T": 357.0, "P": ATM}, {"P": ATM, "VF": 0.0}, {"T": 350.0, "VF": 1.0}])
def test_a_plain_mixture_gives_stock_thermos_answer(spirit, specs):
    ours, theirs = (flasher.flash(zs=[0.4, 0.6], **specs) for flasher in (spirit, stock(spirit)))
    assert (ours.T, ours.P, ours.VF, *ours.gas.zs) == pytest.approx(
        (theirs.T, theirs.P, theirs.VF, *theirs.gas.zs), rel=2e-5
    )


@pytest.mark.parametrize("zs", [HALF, [1.0, 0.0], [1 - 1e-12, 1e-12]], ids=["two liquids", "pure", "trace"])
@pytest.mark.parametrize("name", ["H", "S"])
def test_enthalpy_and_entropy_find_the_vapor_fraction_where_T_stands_still(wet_toluene, zs, name):
    for VF in (0.0, 0.4, 1.0):
        target = getattr(wet_toluene.flash(zs, P=ATM, VF=VF), name)()
        assert pytest.approx(VF, abs=1e-7) == wet_toluene.flash(zs, P=ATM, **{name: target}).VF


def test_three_liquids_are_found_in_any_component_order():
    names, zs = ["water", "perfluorohexane", "toluene", "methanol"], [0.4, 0.25, 0.3, 0.05]
    forward, backward = (
        mcm.flasher(names[::step], "mcm-uniquac-refined").flash(zs[::step], T=295.0, P=ATM) for step in (1, -1)
    )
    assert forward.phase == "LLL"
    assert_right(forward)
    np.testing.assert_allclose(
        [phase.zs for phase in forward.phases], [phase.zs[::-1] for phase in backward.phases], rtol=1e-8
    )


def test_one_and_thirty_components_flash():
    assert pytest.approx(373.124, abs=1e-3) == mcm.flasher(["water"]).flash(P=ATM, VF=0.5).T
    assert_right(mcm.flasher(POOL[:30]).flash(np.full(30, 1 / 30), P=ATM, VF=0.3), P=ATM, VF=0.3)


@pytest.mark.parametrize("gas", ["ideal", "PR"])
def test_the_flash_in_plain_python_equals_the_compiled_one(gas):
    flasher = mcm.flasher(["water", "toluene"], TABLE, gas=gas)
    expected = flasher.flash(HALF, P=ATM, VF=0.3)
    flasher.fast_path.single.call = flasher.fast_path.single.interpreted
    assert flasher.flash(HALF, P=ATM, VF=0.3).betas == pytest.approx(expected.betas, rel=1e-9)


@pytest.mark.parametrize(
    "specs",
    [
        {"T": 430.0, "P": 1.2e6},
        {"P": 1.2e6, "VF": 0.3},
        {"T": 430.0, "VF": 0.0},
        {"T": 300.0, "P": 5e6},
        {"P": 8e5, "H": -1e4},
    ],
)
def test_a_cubic_gas_with_poynting_gives_equal_fugacities_in_thermos_phases(specs):
    state = mcm.flasher(["water", "toluene"], TABLE, gas="PR").flash(HALF, **specs)
    assert state.phase_count > 1
    for phase in state.phases[1:]:
        np.testing.assert_allclose(phase.fugacities(), state.phases[0].fugacities(), rtol=1e-8)
    assert state.liquid0.Poyntings()[0] != 1 != state.liquid0.phis_sat()[0]


def test_a_wrapped_flasher_keeps_its_model_or_takes_a_table(wet_toluene):
    assert pytest.approx(357.61, abs=0.005) == mcm.flasher(stock(wet_toluene)).flash(HALF, P=ATM, VF=0.0).T
    swapped = mcm.flasher(stock(wet_toluene), "mcm-uniquac-refined").flash(HALF, T=300.0, P=ATM)
    assert swapped.betas == mcm.flasher(["water", "toluene"], "mcm-uniquac-refined").flash(HALF, T=300.0, P=ATM).betas


def test_other_specifications_go_through_thermos_solvers(spirit):
    expected = spirit.flash(HALF, T=356.0, P=ATM)
    assert pytest.approx(356.0, abs=1e-4) == spirit.flash(HALF, P=ATM, H_mass=expected.H_mass()).T
    assert pytest.approx(ATM, rel=1e-5) == spirit.flash(HALF, T=356.0, V=expected.V()).P


def test_own_constants_serve_group_dicts_and_must_match_named_components(spirit):
    own = {"constants": spirit.constants, "correlations": spirit.correlations}
    by_groups = mcm.flasher([{1: 1, 2: 1, 14: 1}, {16: 1}], TABLE, **own)
    assert by_groups.flash(HALF, P=ATM, VF=0.5).T == spirit.flash(HALF, P=ATM, VF=0.5).T
    with pytest.raises(mcm.InputError, match="one order"):
        mcm.flasher(["water", "ethanol"], **own)
    with pytest.raises(mcm.InputError, match="twice"):
        mcm.flasher(["water", "7732-18-5"])


@pytest.mark.parametrize(
    ("names", "specs", "cause"),
    [
        (["ethane", "decane"], {"T": 330.0, "P": ATM}, "supercritical"),
        (["ethanol", "water"], {"T": 440.0, "P": 2e6}, "not ideal"),
    ],
)
def test_neglected_physics_warns(names, specs, cause):
    with pytest.warns(mcm.NeglectedPhysicsWarning, match=cause):
        mcm.flasher(names).flash(HALF, **specs)


@pytest.mark.parametrize(
    "arguments",
    [
        {"T": 300.0}, {"T": 300.0, "P": ATM, "VF": 0.5}, {"T": -1.0, "P": ATM}, {"T": 300.0, "P": 0},
        {"P": ATM, "VF": 1.1}, {"P": ATM, "H": np.nan}, {"T": [300.0, 310.0], "P": ATM}, {"T": 300.0, "Q": 1.0},
        *({"T": 300.0, "P": ATM, "zs": zs} for zs in ([0.5, 0.6], [-0.1, 1.1], [np.nan, 1.0], [1.0], None, "ab")),
    ],
)  # fmt: skip
def test_meaningless_flashes_are_refused(spirit, arguments):
    with pytest.raises(mcm.InputError):
        spirit.flash(**({"zs": HALF} | arguments))


def test_an_unreachable_state_is_a_named_error(spirit):
    for specs in ({"P": 1e30, "VF": 0.5}, {"P": ATM, "H": 1e9}):
        with pytest.raises(mcm.FlashError):
            spirit.flash(HALF, **specs)


@pytest.mark.parametrize(
    "specs",
    [
        {"T": np.linspace(350, 365, 300), "P": ATM},
        {"VF": np.linspace(0, 1, 300), "P": ATM},
        {"H": [-3e4, -1e4], "P": ATM},
    ],
)
def test_a_batch_equals_single_flashes(wet_toluene, specs):
    frame = wet_toluene.flash_batch(HALF, **specs)
    assert len(frame) == max(map(np.size, specs.values()))
    for k in (*range(0, len(frame), 23), len(frame) - 1):
        state, row = (
            wet_toluene.flash(HALF, **{name: np.broadcast_to(values, len(frame))[k] for name, values in specs.items()}),
            frame.iloc[k],
        )
        assert (row.phases, row["T"], row.VF) == (state.phase, pytest.approx(state.T), pytest.approx(state.VF))
        assert [row.x1_water, row.x2_water][: state.liquid_count] == pytest.approx(
            [liquid.zs[0] for liquid in state.liquids]
        )
        assert pytest.approx(1) == row.VF + row.L1 + row.L2


def test_a_batch_grows_for_a_third_liquid_and_reports_failures(spirit):
    frame = mcm.flasher(["water", "perfluorohexane", "toluene"], "mcm-uniquac-refined").flash_batch(
        [[0.4, 0.3, 0.3], [1, 0, 0]], T=295.0, P=ATM
    )
    assert frame.phases.tolist() == ["LLL", "L"]
    assert frame.L3[0] > 0 == frame.L3[1]
    with pytest.raises(mcm.FlashError, match="State 1"):
        spirit.flash_batch(HALF, P=[ATM, 1e30], VF=0.5)
    frame = spirit.flash_batch(HALF, P=[ATM, 1e30], VF=0.5, errors="report")
    assert frame["T"].isna().tolist() == frame.error.notna().tolist() == [False, True]


def test_threads_share_a_flasher_and_copies_agree(wet_toluene):
    def betas(flasher, T):
        return flasher.flash(HALF, T=T, P=ATM).betas

    temperatures = np.linspace(340, 365, 400).tolist()
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(betas, [wet_toluene] * 400, temperatures)) == [betas(wet_toluene, T) for T in temperatures]
    from_json = mcm.Flasher.from_json(json.loads(json.dumps(wet_toluene.as_json())))
    for clone in (pickle.loads(pickle.dumps(wet_toluene)), copy.deepcopy(wet_toluene), from_json):
        assert betas(clone, 359.0) == pytest.approx(betas(wet_toluene, 359.0), rel=1e-12)
