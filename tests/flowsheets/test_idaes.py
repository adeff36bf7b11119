"""Our parameter block in the real IDAES, solved by ipopt, against our own flash."""

import shutil

import numpy as np
import pytest

import mcm_unifac_plugin as mcm

pytest.importorskip("idaes")
import pyomo.environ as pyomo
from idaes.core import FlowsheetBlock
from idaes.core.solvers import get_solver
from idaes.models.unit_models import Compressor, Flash, Heater
from idaes.models_extra.column_models import TrayColumn
from idaes.models_extra.column_models.condenser import CondenserType, TemperatureSpec
from pyomo.util.check_units import assert_units_consistent

pytestmark = [
    pytest.mark.simulators,
    pytest.mark.skipif(shutil.which("ipopt") is None, reason="ipopt is not installed"),
    pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.EnthalpyWarning"),
]
ATM, FLOW = 101325.0, 10.0
MIXTURES = [
    (["ethanol", "water"], [0.4, 0.6], None),
    (["acetic acid", "water", "acetone"], [0.4, 0.3, 0.3], None),
    (["carbon dioxide", "water", "methanol"], [0.1, 0.5, 0.4], None),
    (["acetone", "chloroform"], [0.5, 0.5], "mod-unifac-2.0-refined"),
    (["methanol", "ethanol", "water"], [0.5, 0.0, 0.5], "mcm-uniquac-refined"),
]


def flowsheet(kind, names, table=None, **settings):
    model = pyomo.ConcreteModel()
    model.fs = FlowsheetBlock(dynamic=False)
    model.fs.properties = mcm.idaes_properties(names, table)
    model.fs.unit = kind(property_package=model.fs.properties, **settings)
    return model, model.fs.unit


def fix(port, zs, T, P):
    port.flow_mol.fix(FLOW)
    port.temperature.fix(T)
    port.pressure.fix(P)
    for variable, z in zip(port.mole_frac_comp.values(), zs, strict=True):
        variable.fix(z)


def solve(model):
    pyomo.assert_optimal_termination(get_solver().solve(model))


def assert_same_state(theirs, ours):
    assert theirs.temperature.value == pytest.approx(ours.T, abs=0.01)
    assert pyomo.value(theirs.phase_frac["Vap"]) == pytest.approx(ours.VF, abs=1e-4)
    assert pyomo.value(theirs.entr_mol) == pytest.approx(ours.S(), abs=0.01)


@pytest.mark.parametrize(("names", "zs", "table"), MIXTURES)
def test_a_flash_drum_agrees_with_our_flash(names, zs, table):
    model, drum = flowsheet(Flash, names, table)
    fix(drum.inlet, zs, 300.0, 2e5)
    drum.heat_duty.fix(2e5)
    drum.deltaP.fix(-1e5)
    drum.initialize()
    solve(model)
    flasher = mcm.flasher(names, table)
    ours = flasher.flash(zs, P=1e5, H=flasher.flash(zs, T=300.0, P=2e5).H() + 2e5 / FLOW)
    assert ours.phase == "VL"
    assert_same_state(drum.control_volume.properties_out[0], ours)
    assert [pyomo.value(y) for y in drum.vap_outlet.mole_frac_comp.values()] == pytest.approx(ours.gas.zs, abs=1e-4)
    mcm.check_flowsheet(model)


@pytest.mark.parametrize(("names", "zs", "table"), MIXTURES[:3])
def test_a_heater_is_solved_again_across_the_bubble_and_the_dew_point(names, zs, table):
    model, heater = flowsheet(Heater, names, table)
    fix(heater.inlet, zs, 290.0, 3e5)
    flasher = mcm.flasher(names, table)
    feed, dew = flasher.flash(zs, T=290.0, P=3e5), flasher.flash(zs, P=3e5, VF=1.0)
    heater.heat_duty.fix(0.0)
    heater.initialize()
    for ours in (
        flasher.flash(zs, P=3e5, VF=0.6),
        flasher.flash(zs, T=dew.T + 20, P=3e5),
        flasher.flash(zs, T=300.0, P=3e5),
    ):
        heater.heat_duty.fix(FLOW * (ours.H() - feed.H()))
        solve(model)
        assert_same_state(heater.control_volume.properties_out[0], ours)


def test_a_compressor_follows_our_entropy_and_the_units_agree():
    model, compressor = flowsheet(Compressor, ["acetone", "methanol"], "unifac-2.0")
    fix(compressor.inlet, [0.5, 0.5], 360.0, ATM)
    compressor.ratioP.fix(2.0)
    compressor.efficiency_isentropic.fix(1.0)
    compressor.initialize()
    solve(model)
    flasher = mcm.flasher(["acetone", "methanol"], "unifac-2.0")
    ours = flasher.flash([0.5, 0.5], P=2 * ATM, S=flasher.flash([0.5, 0.5], T=360.0, P=ATM).S())
    outlet = compressor.control_volume.properties_out[0]
    assert_same_state(outlet, ours)
    assert pyomo.value(outlet.flow_vol) == pytest.approx(FLOW * ours.V(), rel=1e-4)
    assert pyomo.value(outlet.flow_mass) == pytest.approx(FLOW * ours.MW() / 1000)
    assert_units_consistent(outlet)


def test_a_column_with_a_cold_feed_and_an_acid_is_at_equilibrium_and_balances_its_energy():
    names, zs = ["acetone", "water", "acetic acid"], [0.3, 0.5, 0.2]
    model, column = flowsheet(
        TrayColumn, names, number_of_trays=7, feed_tray_location=4, condenser_type=CondenserType.totalCondenser,
        condenser_temperature_spec=TemperatureSpec.atBubblePoint,
    )  # fmt: skip
    fix(column.feed, zs, 310.0, ATM)
    column.condenser.reflux_ratio.fix(1.5)
    column.condenser.condenser_pressure.fix(ATM)
    column.reboiler.boilup_ratio.fix(0.9)
    column.initialize()
    solve(model)
    assert mcm.check_flowsheet(model).T_error.abs().max() < 0.01
    flasher, heat = mcm.flasher(names), -FLOW * mcm.flasher(names).flash(zs, T=310.0, P=ATM).H()
    for product in (column.condenser.distillate, column.reboiler.bottoms):
        xs = np.array([pyomo.value(x) for x in product.mole_frac_comp.values()]).clip(0)
        heat += pyomo.value(product.flow_mol[0]) * flasher.flash(xs / xs.sum(), P=ATM, VF=0.0).H()
    assert column.reboiler.heat_duty[0].value + column.condenser.heat_duty[0].value == pytest.approx(heat, abs=FLOW)
    column.feed_tray.properties_out[0].temperature.value += 0.5
    with pytest.raises(mcm.FlowsheetError, match=r"2 of \d+ stages"):
        mcm.check_flowsheet(model)


def test_a_mixture_that_would_split_is_warned_of_and_fails_the_check():
    with pytest.warns(mcm.NeglectedPhysicsWarning, match=r"can split in two: water \+ 1-butanol"):
        model, heater = flowsheet(Heater, ["water", "1-butanol"])
    fix(heater.inlet, [0.8, 0.2], 300.0, ATM)
    heater.heat_duty.fix(1e4)
    with pytest.warns(mcm.NeglectedPhysicsWarning, match="would split in two, but IDAES keeps it as one"):
        heater.initialize()
    with pytest.raises(mcm.FlowsheetError, match="would split in two"):
        mcm.check_flowsheet(model)


def test_a_temperature_outside_the_range_is_refused_and_leaves_the_model_as_it_was():
    _, heater = flowsheet(Heater, ["ethanol", "water"])
    state = heater.control_volume.properties_in
    with pytest.raises(mcm.InputError, match="outside the T_range"):
        state.initialize(state_args={"temperature": 800.0})
    assert not state[0].temperature.fixed
    with pytest.raises(mcm.InputError, match="two rising temperatures"):
        mcm.idaes_properties(["ethanol", "water"], T_range=(400.0, 300.0))
