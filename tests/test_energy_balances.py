"""Enthalpies of the flashers that we build, components that do not boil, and liquids that would freeze."""

import json
import pickle

import pytest
from chemicals.iapws import iapws95_properties

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.data.pseudo_data import COMMON_SOLVENTS

FURTHER = ["formic acid", "propionic acid", "acetic acid", "glycerol", "sulfolane", "NMP", "1-octanol", "decane"]
FURTHER += ["anisole", "butyl acetate", "isobutanol", "methylcyclohexane", "ethylbenzene", "2-pentanone", "nonane"]


@pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.MCMWarning")
@pytest.mark.parametrize("gas", [None, "PR"])
def test_heat_capacities_and_heats_of_vaporization_are_thermos(gas):
    names, misses = {*COMMON_SOLVENTS, *FURTHER}, {}
    assert len(names) >= 50
    for name in names:
        flasher = mcm.flasher([name], gas=gas)
        liquid, vapor = (flasher.flash(P=101325.0, VF=VF) for VF in (0.0, 1.0))
        ratios = [(vapor.H() - liquid.H()) / flasher.correlations.EnthalpyVaporizations[0](liquid.T)]
        for T in (max(298.15, flasher.constants.Tms[0]), liquid.T - 1):
            ratios.append(flasher.flash(T=T, P=5e5).Cp() / flasher.correlations.HeatCapacityLiquids[0](T))
        misses |= {name: ratios} if ratios != pytest.approx([1.0] * 3, abs=0.02) else {}
    assert not misses


def test_water_takes_the_heat_of_the_steam_tables():
    water = mcm.flasher(["water"])
    duty = (iapws95_properties(363.15, 1e5)[3] - iapws95_properties(293.15, 1e5)[3]) * 0.018015268
    assert water.flash(P=1e5, H=water.flash(T=293.15, P=1e5).H() + duty).T == pytest.approx(363.15, abs=0.1)
    assert water.flash(T=298.15, P=1e3).H() == pytest.approx(0, abs=1e-6)


@pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.EnthalpyWarning")
@pytest.mark.parametrize("T", [200.0, 320.0, 520.0])
def test_H_S_and_Cp_are_consistent(T):
    template = mcm.flasher(["acetone", "water", "nitrogen"]).liquids[0]

    def at(dT=0.0, dP=0.0):
        return template.to_TP_zs(T + dT, 3e5 + dP, [0.3, 0.699, 0.001])

    assert (at(0.01).H() - at(-0.01).H()) / 0.02 == pytest.approx(at().Cp(), rel=1e-5)
    assert T * (at(0.01).S() - at(-0.01).S()) / 0.02 == pytest.approx(at().Cp(), rel=1e-5)
    assert (at(dP=1e4).H() - at().H()) / 1e4 == pytest.approx(at().dH_dP(), rel=1e-5)
    assert (at(dP=1e4).S() - at().S()) / 1e4 == pytest.approx(at().dS_dP(), rel=1e-5)


def test_a_pump_takes_V_dP():
    water = mcm.flasher(["water"])
    inlet = water.flash(T=300.0, P=1e5)
    assert water.flash(P=9e5, S=inlet.S()).H() - inlet.H() == pytest.approx(8e5 * inlet.V(), rel=0.005)


def test_a_stored_flasher_keeps_its_enthalpies():
    flasher = mcm.flasher(["acetic acid", "water"])
    copies = (
        flasher,
        pickle.loads(pickle.dumps(flasher)),
        mcm.Flasher.from_json(json.loads(json.dumps(flasher.as_json()))),
    )
    assert len({own.flash([0.5, 0.5], T=320.0, P=1e5).H() for own in copies}) == 1


@pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.ExtrapolationWarning")
@pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.EnthalpyWarning")
def test_an_oil_without_a_vapor_pressure_does_not_boil():
    with pytest.warns(mcm.NeglectedPhysicsWarning, match="non-volatile"):
        flasher = mcm.flasher(["triolein", "methanol"])
    decanter = flasher.flash([0.1, 0.9], T=320.0, P=1e5)
    assert decanter.phase == "LL"
    heated = flasher.flash([0.1, 0.9], P=1e5, H=decanter.H() + 2e4)
    assert heated.gas.zs[0] < 1e-30 < heated.VF
    with pytest.raises(mcm.FlashError):
        flasher.flash([0.1, 0.9], T=350.0, VF=1.0)


def test_the_command_takes_antoine_constants_in_their_own_units(command):
    state = ["flash", "CCCCC(C)(O)CCOC", "--zs", 1, "--P", "760mmHg", "--VF", 0, "--json"]
    antoine = ["--antoine", "CCCCC(C)(O)CCOC", 7.0, 1500, 200]
    code, output, _ = command(*state, *antoine, "--antoine-units", "mmHg", "C")
    assert code == 0
    assert json.loads(output)["T"] == pytest.approx(1500 / (7.0 - 2.880814) - 200 + 273.15, abs=1e-3)
    assert "--antoine-units" in command(*state, *antoine)[2]


def test_the_command_prints_mass_fractions_H_S_and_the_duty(command):
    arguments = ["flash", "methanol", "water", "--ws", 0.5, 0.5, "--P", "0.5barg", "--VF", 0.5, "--feed-T", "20C"]
    result, flasher = json.loads(command(*arguments, "--json")[1]), mcm.flasher(["methanol", "water"])
    state, feed = (flasher.flash(ws=[0.5, 0.5], P=151325.0, **spec) for spec in ({"VF": 0.5}, {"T": 293.15}))
    assert [result[name] for name in ("P", "H", "S", "duty")] == pytest.approx(
        [151325.0, state.H(), state.S(), state.H() - feed.H()]
    )
    assert sum(phase["mass_fraction"] * phase["ws"][0] for phase in result["phases"]) == pytest.approx(0.5)
    assert all(text in command(*arguments)[1] for text in ("by mass", "H, J/mol", "kJ/kg", "°C"))
    batch = flasher.flash_batch(ws=[0.5, 0.5], P=151325.0, VF=0.5)
    assert [batch.wy_methanol[0], batch.w1_methanol[0]] == pytest.approx([phase.ws()[0] for phase in state.phases])


def test_a_liquid_past_a_solids_solubility_warns():
    flasher = mcm.flasher(["naphthalene", "hexane"])
    for flash in (flasher.flash, flasher.flash_batch):
        flash([0.03, 0.97], T=290.0, P=1e5)
        with pytest.warns(mcm.NeglectedPhysicsWarning, match="more naphthalene than its solubility"):
            flash([0.8, 0.2], T=290.0, P=1e5)


@pytest.mark.parametrize(
    ("name", "T", "handbook"),
    [("chloroform", 298.15, 114.0), ("dichloromethane", 298.15, 101.0), ("phenol", 330.0, 205.0)],
)
def test_a_heat_capacity_that_thermo_gets_far_wrong_is_not_followed(name, T, handbook):
    """The handbook values are model-labelled."""
    assert mcm.flasher([name]).flash(T=T, P=5e5).Cp() == pytest.approx(handbook, rel=0.1)
