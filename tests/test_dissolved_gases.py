import json
import pickle

import numpy as np
import pandas as pd
import pytest
from chemicals.air import iapws04_Henry_air
from hypothesis import given
from hypothesis import strategies as st
from iapws._iapws import _Henry
from thermo import GibbsExcessLiquid

import mcm_unifac_plugin as mcm

NAMES, FEED = ["water", "nitrogen", "hexane", "carbon dioxide", "ethanol"], [0.4, 0.1, 0.3, 0.1, 0.1]


@pytest.fixture(scope="module")
def flasher():
    return mcm.flasher(NAMES)


def test_a_gas_over_one_solvent_follows_henrys_law():
    state = mcm.flasher(["carbon dioxide", "water"]).flash(T=298.15, P=101325.0, zs=[0.5, 0.5])
    assert isinstance(state.liquid0, GibbsExcessLiquid)
    assert state.liquid0.henry_components == [True, False]
    assert state.gas.zs[0] * state.P / state.liquid0.zs[0] == pytest.approx(
        mcm.load_property("henry").predict("CO2", "water").value
    )
    assert state.liquid0.zs[0] == pytest.approx(0.969 * 101325 / 1.65e8, rel=0.06)


@given(st.integers(0, 10_000))
def test_random_flashes_are_at_equilibrium_and_stable_by_thermos_phases(flasher, seed):
    random = np.random.default_rng(seed)
    zs, T = random.dirichlet(np.ones(5)), random.uniform(290, 325)
    state = flasher.flash(
        zs, T=T, **({"P": 10 ** random.uniform(4.5, 5.6)} if seed % 2 else {"VF": max(0.9, 1 - zs[0] / 2)})
    )
    ln_f = np.log([phase.fugacities() for phase in state.phases])
    assert np.ptp(ln_f, axis=0).max() < 1e-8
    assert np.array(state.betas) @ [phase.zs for phase in state.phases] == pytest.approx(zs, abs=1e-10)
    for trial in random.dirichlet([0.3, 0.02, 0.3, 0.02, 0.3], 20) + 1e-9:
        liquid = flasher.liquids[0].to_TP_zs(T, state.P, (trial / trial.sum()).tolist())
        assert liquid.zs @ (np.log(liquid.fugacities()) - ln_f[0]) > -1e-8


def test_the_liquid_obeys_gibbs_duhem_and_its_derivatives_match_differences(flasher):
    def liquid(T=310.0, shift=0.0):
        amounts = np.array([0.3, 0.01, 0.2, 0.04, 0.45]) + shift
        return flasher.liquids[0].to_TP_zs(T, 1e5, (amounts / amounts.sum()).tolist())

    model = liquid().GibbsExcessModel
    for place, step in enumerate(1e-6 * np.eye(5)):
        up, down = liquid(shift=step), liquid(shift=-step)
        assert np.dot(liquid().zs, np.subtract(up.lnphis(), down.lnphis())) == pytest.approx(0, abs=1e-12)
        assert np.array(model.dgammas_dns())[:, place] == pytest.approx(
            np.subtract(up.gammas(), down.gammas()) / 2e-6, rel=1e-5, abs=1e-7
        )
    up, down = liquid(310.001), liquid(309.999)
    assert model.dgammas_dT() == pytest.approx(np.subtract(up.gammas(), down.gammas()) / 0.002, rel=1e-6)
    assert liquid().S() == pytest.approx((down.G() - up.G()) / 0.002, rel=1e-6)


def test_other_specifications_batches_and_stored_flashers_agree(flasher):
    state = flasher.flash(FEED, T=305.0, P=3e5)
    assert state.phase == "VLL"
    assert pytest.approx(305.0) == flasher.flash(FEED, P=3e5, H=state.H()).T
    assert flasher.flash_batch([FEED, [0, 1, 0, 0, 0]], T=305.0, P=3e5).VF.tolist() == pytest.approx([state.VF, 1.0])
    for copy in (pickle.loads(pickle.dumps(flasher)), mcm.Flasher.from_json(json.loads(json.dumps(flasher.as_json())))):
        assert pytest.approx(state.VF) == copy.flash(FEED, T=305.0, P=3e5).VF


def test_a_real_gas_dissolves_less_and_limits_are_warned_of():
    states = [mcm.flasher(["CO2", "water"], gas=gas).flash([0.5, 0.5], T=300.0, P=1e6) for gas in ("ideal", "PR")]
    assert states[1].liquid0.zs[0] / states[0].liquid0.zs[0] == pytest.approx(0.947, abs=0.005)
    with pytest.warns(mcm.NeglectedPhysicsWarning, match="too much for Henry"):
        mcm.flasher(["CO2", "acetone"], gas="PR").flash([0.5, 0.5], T=300.0, P=2e6)
    with pytest.warns(mcm.ExtrapolationWarning, match="Henry's constant of helium"):
        mcm.flasher(["helium", "1-butanol"]).flash([0.5, 0.5], T=400.0, P=9e5)
    with pytest.raises(mcm.InputError, match="not in the mixture"):
        mcm.flasher(["CO2", "water"], henry_components=["nitrogen"])


def test_the_command_takes_further_gases(command):
    out = command(
        "flash", "hydrogen sulfide", "water", "--zs", 0.5, 0.5, "--T", "25C", "--P", "1atm", "--henry", "H2S", "--json"
    )[1]
    assert json.loads(out)["phases"][1]["zs"][0] == pytest.approx(1.8e-3, rel=0.1)


def test_ln_gamma_is_the_logarithm_of_gamma_whichever_method_gives_it(flasher):
    model = flasher.liquids[0].GibbsExcessModel.to_T_xs(320.0, [0.5, 0.01, 0.04, 0.05, 0.4])
    gammas = list(model.gammas())
    np.testing.assert_allclose(model.lngammas(), np.log(gammas), atol=1e-14)
    assert model.gammas_dGE_dxs() == gammas == model.gammas()


@pytest.mark.filterwarnings("ignore:Temperature out of data")
@pytest.mark.parametrize(
    ("name", "formula"),
    [
        *[("nitrogen", "N2"), ("oxygen", "O2"), ("argon", "Ar"), ("hydrogen", "H2"), ("helium", "He")],
        *[("carbon monoxide", "CO"), ("carbon dioxide", "CO2"), ("hydrogen sulfide", "H2S"), ("methane", "CH4")],
        ("ethane", "C2H6"),
    ],
)
def test_the_common_gases_in_water_follow_the_iapws_guideline_that_they_were_trained_on(name, formula):
    T = np.linspace(273.15, 450.0, 12)
    expected = [1e6 * _Henry(at, formula) for at in T]
    assert mcm.load_property("henry").predict(name, "water", T).value == pytest.approx(expected, rel=0.05)


def test_a_flash_dissolves_air_in_hot_water_as_chemicals_says():
    state = mcm.flasher(["nitrogen", "oxygen", "argon", "water"]).flash([0.3906, 0.10475, 0.00465, 0.5], 353.15, 3e5)
    dissolved_per_Pa = sum(state.liquid0.zs[:3]) / (state.P * sum(state.gas.zs[:3]))
    assert dissolved_per_Pa == pytest.approx(iapws04_Henry_air(353.15), rel=0.05)


def test_a_reference_is_reproduced_against_sources_that_outnumber_it():
    """Synthetic rows."""
    T = np.linspace(280.0, 440.0, 5)
    curve = 1e9 * np.exp(-(((T - 350) / 150) ** 2))
    rows = [("argon", "ethanol", at, H, "guideline") for at, H in zip(T, curve, strict=True)]
    rows += [("argon", "ethanol", 320.0, 1.3e9, source) for source in "abc"]
    rows += [(gas, "methanol", 298.15, 3e8, "a") for gas in ("argon", "oxygen", "nitrogen")]
    sheet = pd.DataFrame(rows, columns=["solute", "solvent", "T/K", "H/Pa", "source"])
    with pytest.warns(mcm.MCMWarning, match="too few systems"):
        model = mcm.train_property("henry", sheet, references=["guideline"])
    assert model.predict("argon", "ethanol", T).value == pytest.approx(curve, rel=0.05)
