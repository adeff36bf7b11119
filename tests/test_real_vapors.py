import copy
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from fluids.constants import R
from scipy.optimize import fsolve
from thermo import PR78MIX, PRMIX, RKMIX, SRKMIX, CEOSGas

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.data.dataset import Kind
from mcm_unifac_plugin.equilibrium.verification import verify
from mcm_unifac_plugin.gases.registry import gas_model

ATM, TABLE, THIRDS = 101325.0, "mod-unifac-2.0", [0.3, 0.3, 0.4]
SPECS = [{"T": 385.0, "P": ATM}, {"P": ATM, "VF": 0.4}, {"T": 330.0, "VF": 0.0}, {"T": 400.0, "VF": 1.0}]


@pytest.fixture(scope="module")
def acids():
    return mcm.flasher(["water", "formic acid", "acetic acid"], TABLE)


@pytest.mark.parametrize(
    ("name", "Tb", "measured"),
    [("acetic acid", 391.1, 23.7e3), ("formic acid", 373.9, 22.7e3), ("propionic acid", 414.3, 31.1e3)],
)
def test_a_pure_acid_boils_at_its_boiling_point_with_its_heat_of_vaporization(name, Tb, measured):
    state = mcm.flasher([name], TABLE).flash(P=ATM, VF=0.5)
    assert pytest.approx(Tb, abs=0.3) == state.T
    assert state.gas.H() - state.liquid0.H() == pytest.approx(measured, rel=0.05)
    assert state.gas.S() - state.liquid0.S() == pytest.approx((state.gas.H() - state.liquid0.H()) / state.T)


def test_fugacities_and_volume_equal_those_of_the_five_true_species(acids):
    T, gas = 390.0, acids.gas.to_TP_zs(390.0, ATM, THIRDS)
    K1, K2 = (np.exp(A + B / T) / 1e5 for A, B in gas.dimer_constants[1:])

    def species(ln_p):
        p = np.exp(ln_p)
        first, second, cross = K1 * p[1] ** 2, K2 * p[2] ** 2, 2 * np.sqrt(K1 * K2) * p[1] * p[2]
        return p.sum() + first + second + cross, p + np.array([0, 2 * first + cross, 2 * second + cross])

    def misses(ln_p):
        P, apparent = species(ln_p)
        return [P / ATM - 1, *(apparent / apparent.sum() - THIRDS)[:2]]

    ln_p = fsolve(misses, np.log(np.multiply(THIRDS, ATM)), xtol=1e-13)
    np.testing.assert_allclose(gas.fugacities(), np.exp(ln_p), rtol=1e-9)
    assert gas.V() == pytest.approx(R * T / species(ln_p)[1].sum(), rel=1e-9)


def test_derivatives_of_the_vapor_and_the_liquid_equal_finite_differences(acids):
    gas = acids.gas.to_TP_zs(390.0, ATM, THIRDS)
    # The liquid has no water, since thermo's second derivative of that vapor pressure is approximate.
    for phase in (gas, acids.liquids[0].to_TP_zs(390.0, ATM, [0.0, 0.4, 0.6])):
        warm, cold = (phase.to_TP_zs(390.0 + step, ATM, phase.zs) for step in (0.01, -0.01))
        assert phase.Cp() == pytest.approx((warm.H() - cold.H()) / 0.02, rel=1e-5)
        assert phase.S() == pytest.approx((cold.G() - warm.G()) / 0.02, rel=1e-6)
    warm, cold = (gas.to_TP_zs(390.0 + step, ATM, THIRDS) for step in (0.01, -0.01))
    high, low = (gas.to_TP_zs(390.0, ATM + step, THIRDS) for step in (1.0, -1.0))
    assert gas.V() == pytest.approx((high.G() - low.G()) / 2, rel=1e-6)
    assert gas.dV_dT() == pytest.approx((warm.V() - cold.V()) / 0.02, rel=1e-6)
    assert gas.dH_dP() == pytest.approx((high.H() - low.H()) / 2, rel=1e-6)
    np.testing.assert_allclose(gas.dlnphis_dT(), np.subtract(warm.lnphis(), cold.lnphis()) / 0.02, rtol=1e-5)
    np.testing.assert_allclose(gas.dlnphis_dP(), np.subtract(high.lnphis(), low.lnphis()) / 2, rtol=1e-5)
    at_V = [gas.to(THIRDS, T=390.0 + step, V=gas.V()) for step in (0.01, -0.01)]
    assert gas.Cv() == pytest.approx((at_V[0].U() - at_V[1].U()) / 0.02, rel=1e-5)
    assert gas.d2P_dT2() == pytest.approx((at_V[0].dP_dT() - at_V[1].dP_dT()) / 0.02, rel=1e-4)


def cubic(kind):
    constants = mcm.flasher(["water", "ethanol", "hexane"], TABLE).constants
    kijs = [[0, 0.1, 0.3], [0.1, 0, 0.05], [0.3, 0.05, 0]]
    settings = {"Tcs": constants.Tcs, "Pcs": constants.Pcs, "omegas": constants.omegas, "kijs": kijs}
    return CEOSGas(kind, settings, T=450.0, P=1.2e6, zs=THIRDS)


@pytest.mark.parametrize("kind", [PRMIX, PR78MIX, SRKMIX, "dimers"])
def test_a_gas_kernel_equals_its_thermo_phase(kind, acids):
    phase = acids.gas.to_TP_zs(450.0, 1.2e6, THIRDS) if kind == "dimers" else cubic(kind)
    model = gas_model(phase)
    set_state, ln_phis, by_amount, _, _, compressibility = model.form.functions
    work = np.empty(model.form.work_shape(model.molecules, model.interactions))
    ys, values, slopes = np.array(THIRDS), np.empty(3), np.empty((3, 3))
    set_state(model.molecules, model.interactions, phase.T, phase.P, work)
    ln_phis(model.molecules, ys, work, values)
    by_amount(model.molecules, ys, work, slopes)
    np.testing.assert_allclose(values, phase.lnphis(), atol=1e-12)
    assert compressibility(model.molecules, ys, work) == pytest.approx(phase.Z(), rel=1e-12)
    moved = [phase.to_TP_zs(phase.T, phase.P, ((ys + 1e-7 * unit) / (1 + 1e-7)).tolist()) for unit in np.eye(3)]
    np.testing.assert_allclose(slopes, [(other.lnphis() - values) / 1e-7 for other in moved], atol=1e-5)


@pytest.mark.parametrize("specs", SPECS)
@pytest.mark.parametrize("options", [{}, {"equilibrium_basis": "Poynting"}, {"gas": "SRK"}, {"gas": cubic(RKMIX)}])
def test_flashes_pass_the_check_by_thermos_phases(options, specs):
    names = ["water", "ethanol", "hexane"] if "gas" in options else ["water", "formic acid", "acetic acid"]
    flasher = mcm.flasher(names, TABLE, **options)
    assert flasher.fast_path.is_plain != isinstance(options.get("gas"), CEOSGas)
    state = flasher.flash(THIRDS, **specs)
    verify(state, flasher.gas, flasher.unique_liquids)
    row = flasher.flash_batch(THIRDS, **specs).iloc[0]
    assert (row["T"], row.P, row.VF) == pytest.approx((state.T, state.P, state.VF), rel=1e-8)


@pytest.mark.parametrize(
    "table",
    [
        "mod-unifac-1.0",
        pytest.param(
            TABLE,
            marks=pytest.mark.xfail(reason="the published γ are too low: 381.8 K", raises=AssertionError, strict=True),
        ),
    ],
)
def test_water_and_acetic_acid_boil_as_measured(table):
    """At 1 atm and x = 0.5, the bubble point is about 377 K with 0.63 of water in the vapor."""
    flasher = mcm.flasher(["water", "acetic acid"], table)
    state = flasher.flash([0.5, 0.5], P=ATM, VF=0.0)
    assert (state.T, state.gas.zs[0]) == (pytest.approx(377.2, abs=1.5), pytest.approx(0.63, abs=0.04))


def test_water_and_acetic_acid_flash_on_compiled_code_by_default():
    flasher = mcm.flasher(["water", "acetic acid"], TABLE)
    assert flasher.fast_path.is_plain
    assert flasher.flash([0.5, 0.5], P=ATM, VF=0.3).gas.Z() < 0.9
    assert flasher.flash([0.5, 0.5], P=ATM, H=flasher.flash([0.5, 0.5], P=ATM, VF=0.3).H()).VF == pytest.approx(0.3)


@pytest.mark.parametrize("gas", ["ideal", "PR"])
def test_a_chosen_gas_is_kept_and_warns_of_the_dimers(gas):
    with pytest.warns(mcm.NeglectedPhysicsWarning, match="associates"):
        state = mcm.flasher(["water", "acetic acid"], TABLE, gas=gas).flash([0.5, 0.5], T=400.0, P=ATM)
    assert state.gas.Z() > 0.95


def test_a_flasher_with_dimers_survives_pickle_and_json(acids):
    expected = acids.flash(THIRDS, P=ATM, VF=0.4)
    from_json = mcm.Flasher.from_json(json.loads(json.dumps(acids.as_json())))
    for clone in (pickle.loads(pickle.dumps(acids)), copy.deepcopy(acids), from_json):
        state = clone.flash(THIRDS, P=ATM, VF=0.4)
        assert (state.T, state.H()) == pytest.approx((expected.T, expected.H()), rel=1e-12)


def test_a_gas_past_its_liquid_root_is_a_named_error():
    with pytest.raises(mcm.FlashError):
        mcm.flasher(["ethanol", "hexane"], TABLE, gas="PR").flash([0.5, 0.5], T=505.0, VF=0.5)


def test_synthetic_acid_vle_reduces_to_the_gammas_that_made_it():
    flasher = mcm.flasher(["propionic acid", "acetic acid"], TABLE)
    states = [flasher.flash([x, 1 - x], P=5e4, VF=0.0) for x in (0.2, 0.5, 0.8)]
    rows = [("propionic acid", "acetic acid", state.T, state.P, state.zs[0], state.gas.zs[0]) for state in states]
    data = mcm.load_data(pd.DataFrame(rows, columns=["component1", "component2", "T_K", "p_Pa", "x1", "y1"]))
    assert (data["kind"] == Kind.GAMMA_VLE).sum() == 6
    result = mcm.evaluate(TABLE, data)
    assert result.score("ln_p") + result.score("ln_gamma_vle") < 1e-8


def test_a_cubic_gas_finds_a_boiling_point_where_corrections_fall_far_above_the_critical_point():
    flasher = mcm.flasher(["chloroform", "methyl tert-butyl ether"], "mod-unifac-2.0", gas="PR")
    state = flasher.flash([0.44, 0.56], P=5e5, VF=0.4)
    assert flasher.flash([0.44, 0.56], T=state.T, VF=0.4).P == pytest.approx(5e5, rel=1e-8)
    assert 380 < state.T < 410
