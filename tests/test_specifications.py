"""Every specification of a flash by round trip, and thermo's streams, balances and helpers on our flasher."""

from functools import cache

import numpy as np
import pytest
from thermo import (
    UNIFAC,
    ChemicalConstantsPackage,
    EquilibriumStream,
    FlashVLN,
    GibbsExcessLiquid,
    IdealGas,
    StreamArgs,
)
from thermo.stream import energy_balance, mole_balance

import mcm_unifac_plugin as mcm

STATES = {
    "boiling": (("ethanol", "water"), [0.4, 0.6], {"P": 1e5, "VF": 0.4}),
    "three phases of a binary": (("water", "toluene"), [0.5, 0.5], {"P": 1e5, "VF": 0.3}),
    "three phases": (("water", "toluene", "ethanol"), [0.45, 0.45, 0.1], {"P": 1e5, "VF": 0.2}),
    "pure": (("water",), [1.0], {"T": 343.15, "VF": 0.3}),
    "with a gas": (("water", "hydrogen"), [0.96, 0.04], {"T": 343.15, "P": 5e5}),
    "with dimers": (("acetic acid", "water"), [0.5, 0.5], {"P": 1e5, "VF": 0.5}),
}
PAIRS = [
    *(("P", name) for name in ("H", "S", "U", "V", "H_mass", "S_mass", "U_mass", "H_reactive", "rho", "rho_mass")),
    *(("T", name) for name in ("V", "S", "H", "U")),
    *(("V", name) for name in ("H", "S", "U")),
]
PAIR = ("ethanol", "water")


@cache
def flasher_of(names):
    return mcm.flasher(names)


def value_of(state, name):
    value = getattr(state, name)
    return value() if callable(value) else value


@pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.EnthalpyWarning")
@pytest.mark.parametrize("pair", [*PAIRS, ("VF", "H"), ("VF", "S")], ids="-".join)
@pytest.mark.parametrize(("names", "zs", "specs"), STATES.values(), ids=STATES)
def test_a_state_is_found_again_by_each_pair(names, zs, specs, pair):
    state = flasher_of(names).flash(zs=zs, **specs)
    wanted = {name: value_of(state, name) for name in pair}
    found = flasher_of(names).flash(zs=zs, **wanted)
    assert {name: value_of(found, name) for name in pair} == pytest.approx(wanted, rel=1e-6)
    assert (found.T, found.P, found.VF) == pytest.approx((state.T, state.P, state.VF), rel=2e-4)
    assert found.phase == state.phase


@pytest.mark.parametrize("T", [300.0, 400.0])
def test_one_phase_is_found_again_where_the_pair_fixes_it(T):
    flasher = flasher_of(PAIR)
    state = flasher.flash(ws=[0.5, 0.5], T=T, P=1e5)
    assert state.ws() == pytest.approx([0.5, 0.5])
    for pair in (("P", "V"), ("P", "U"), ("T", "S")):
        found = flasher.flash(zs=state.zs, **{name: value_of(state, name) for name in pair})
        assert (found.T, found.P) == pytest.approx((T, 1e5), rel=1e-3)


def test_a_pair_that_leaves_the_pressure_open_says_so():
    state = flasher_of(PAIR).flash(zs=[0.4, 0.6], T=300.0, P=1e5)
    with pytest.warns(mcm.MCMWarning, match="do not fix P"):
        assert flasher_of(PAIR).flash(zs=state.zs, T=300.0, V=state.V()).VF == 0
    with pytest.raises(mcm.FlashError, match="No pressure") as refusal:
        flasher_of(PAIR).flash(zs=state.zs, T=300.0, V=state.V() / 2)
    assert "AttributeError" not in str(refusal.value)


def test_spec_fun_gives_the_target_from_the_state():
    feed = flasher_of(PAIR).flash(zs=[0.4, 0.6], T=350.0, P=1e5)
    cooled = flasher_of(PAIR).flash(
        zs=feed.zs, P=1e5, H=feed.H(), spec_fun=lambda state: feed.H() - 50 * (state.T - 290)
    )
    assert cooled.H() == pytest.approx(feed.H() - 50 * (cooled.T - 290))
    assert 300 < cooled.T < 345


# A stock flasher's search passes through very cold liquids, whose hE is uncertain.
@pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.EnthalpyWarning")
@pytest.mark.parametrize(
    "given",
    [
        {"zs": [0.4, 0.6], "n": 2.0, "T": 355.0, "P": 1e5},
        {"ms": [1.0, 2.0], "P": 1e5, "VF": 0.3},
        {"ns": [1.0, 2.0], "P": 1e5, "energy": -9e4},
        {"ws": [0.5, 0.5], "Q": 0.01, "P": 1e5, "H_mass": -1.5e6},
        {"Qls": [1e-3, 2e-3], "T": 300.0, "P": 1e5},
    ],
)
def test_a_stream_is_that_of_a_stock_flasher(given):
    ours = flasher_of(PAIR)
    stock = FlashVLN(ours.constants, ours.correlations, liquids=ours.liquids, gas=ours.gas)
    streams = [EquilibriumStream(flasher, **given) for flasher in (ours, stock)]
    found, expected = ([stream.T, stream.VF, stream.energy, *stream.ns] for stream in streams)
    assert found == pytest.approx(expected, rel=1e-4, abs=1e-5)


def test_thermos_balances_close_a_mixer():
    flasher = flasher_of(PAIR)
    inlets = [StreamArgs(flasher=flasher, ns=ns, T=T, P=1e5) for ns, T in (([1.0, 0.0], 370.0), ([0.0, 3.0], 300.0))]
    outlet = StreamArgs(flasher=flasher, P=1e5)
    assert mole_balance(inlets, [outlet], 2)
    assert energy_balance(inlets, [outlet])
    mixed = outlet.stream()
    assert mixed.ns == pytest.approx([1.0, 3.0])
    assert mixed.energy == pytest.approx(sum(entry.stream().energy for entry in inlets))
    assert mixed.phase == "VL"


def test_thermos_helpers_run_on_our_flasher():
    flasher = flasher_of(PAIR)
    grid = flasher.grid_flash([0.4, 0.6], Ts=[300.0, 400.0], Ps=[1e5], props=["VF"], store=False)
    assert np.ravel(grid).tolist() == [0.0, 1.0]
    *_, dew, bubble = flasher.plot_Txy(1e5, pts=5, values=True, show=False)
    assert dew[2] > bubble[2] == pytest.approx(flasher.flash([0.5, 0.5], P=1e5, VF=0.0).T)
    state = flasher.flash([0.4, 0.6], P=1e5, VF=0.5)
    assert min(state.liquid0.mu(), state.liquid0.k(), state.rho_mass(), state.liquid0.sigma(), state.Cp_mass()) > 0


def stock_flasher(groups, in_constants):
    constants, pure = ChemicalConstantsPackage.from_IDs(["water", "tetrahydrofuran"])
    constants = constants.with_new_constants(UNIFAC_Dortmund_groups=groups) if in_constants else constants
    state = {"T": 298.15, "P": 1e5, "zs": [0.5, 0.5], "HeatCapacityGases": pure.HeatCapacityGases}
    model = UNIFAC.from_subgroups(298.15, [0.5, 0.5], groups, version=1)
    liquid = GibbsExcessLiquid(pure.VaporPressures, pure.VolumeLiquids, GibbsExcessModel=model, **state)
    return FlashVLN(constants, pure, liquids=[liquid, liquid], gas=IdealGas(**state))


@pytest.mark.parametrize("in_constants", [True, False])
def test_wrapping_keeps_the_users_groups_and_basis_of_enthalpy(in_constants):
    stock = stock_flasher([{16: 1}, {24: 1, 78: 4, 79: 1}], in_constants)
    states = [own.flash(T=298.15, P=1e5, zs=[0.5, 0.5]) for own in (stock, mcm.flasher(stock, "mod-unifac-1.0"))]
    expected, found = ([state.H() / 1e5, *sorted(liquid.zs[1] for liquid in state.liquids)] for state in states)
    assert found == pytest.approx(expected, abs=1e-5)
    assert mcm.flasher(stock, "mcm-uniquac-assoc").flash(T=298.15, P=1e5, zs=[0.5, 0.5]).phase == "LL"
