"""Our property package in the real BioSTEAM, against our own flash and against BioSTEAM's own models."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

import mcm_unifac_plugin as mcm

bst = pytest.importorskip("biosteam")
pytestmark = [pytest.mark.simulators, pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.EnthalpyWarning")]
ATM = 101325.0
AS_BIOSTEAM = {"heat_of_mixing": False, "gas": "ideal", "keep_pure_data": True, "help_columns": False}


def stream(thermo, zs, **state):
    return bst.Stream(None, flow=np.array(zs, dtype=float), thermo=thermo, **state)


def biorefinery_chemicals():
    return [
        "Water",
        "Ethanol",
        "Octanol",
        bst.Chemical("Glucose", phase="s"),
        bst.Chemical("NaCl", phase="l", default=True),
        bst.Chemical("Yeast", search_db=False, phase="s", formula="CH1.61O0.56", default=True),
        bst.Chemical("N2", phase="g"),
    ]


@pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.ExtrapolationWarning")
@pytest.mark.parametrize(
    ("names", "table"),
    [
        (["Water", "Ethanol"], None),
        (["Hexane", "Ethanol", "Heptane"], None),
        (["Water", "AceticAcid", "Acetone"], None),
        (["Water", "Methanol", "CO2"], None),
        (["Acetone", "Chloroform", "Methanol"], "mod-unifac-2.0-refined"),
        (["Water", "Propanol"], "mcm-uniquac-refined"),
    ],
)
def test_flashes_of_a_pickled_package_agree_with_ours(names, table):
    thermo = pickle.loads(pickle.dumps(mcm.biosteam_thermo(names, table)))
    flasher = mcm.flasher(thermo.chemicals.CASs, table)
    random, compared = np.random.default_rng(0), 0
    for _ in range(15):
        zs, P = random.dirichlet(np.ones(len(names))), 10 ** random.uniform(4.3, 5.8)
        least = 1.2 * zs[-1] if "CO2" in names else 0.0
        VF = min(random.uniform(least, 1.0) if least < 1 else 1.0, 1.0)
        cold, boiling = flasher.flash(zs, T=300.0, P=P), flasher.flash(zs, P=P, VF=VF)
        if len(cold.liquids) > 1 or len(boiling.liquids) > 1:
            continue
        theirs = stream(thermo, zs)
        theirs.vle(T=300.0, P=P)
        H, S = theirs.H, theirs.S
        theirs.vle(P=P, V=VF)
        assert theirs.T == pytest.approx(boiling.T, abs=0.005)
        assert theirs.S - S == pytest.approx(boiling.S() - cold.S(), abs=0.05)
        theirs.vle(P=P, H=H + boiling.H() - cold.H())
        assert theirs.T == pytest.approx(boiling.T, abs=0.005)
        theirs.vle(P=P, T=boiling.T)
        assert theirs.vapor_fraction == pytest.approx(VF, abs=1e-4)
        compared += 1
    assert compared >= 5


def test_the_coefficients_alone_give_our_bubble_and_dew_points():
    """These calls pass through the classes for γ and φ, and not through our flash."""
    thermo, zs = mcm.biosteam_thermo(["Water", "AceticAcid", "Acetone"]), [0.3, 0.6, 0.1]
    flasher = mcm.flasher(thermo.chemicals.CASs)
    bubble, dew = (flasher.flash(zs, T=360.0, VF=VF) for VF in (0.0, 1.0))
    theirs = stream(thermo, zs, T=360.0)
    assert theirs.bubble_point_at_T().P == pytest.approx(bubble.P, rel=1e-7)
    assert theirs.bubble_point_at_T().y == pytest.approx(bubble.gas.zs, abs=1e-7)
    assert theirs.dew_point_at_T().x == pytest.approx(dew.liquid0.zs, abs=1e-6)


def test_a_gas_dissolves_above_its_critical_temperature_and_pressure():
    thermo, zs = mcm.biosteam_thermo(["Methanol", "H2"]), [0.9, 0.1]
    theirs = stream(thermo, zs)
    theirs.vle(T=320.0, P=2e6)
    with pytest.warns(mcm.NeglectedPhysicsWarning, match="1 MPa"):
        ours = mcm.flasher(["methanol", "hydrogen"]).flash(zs, T=320.0, P=2e6)
    assert theirs["l"].z_mol == pytest.approx(ours.liquid0.zs, rel=1e-6)
    assert 1e-3 < ours.liquid0.zs[1] < 1e-2
    K = bst.equilibrium.PartitionCoefficients("gl", thermo.chemicals, thermo)
    assert K(theirs["g"].z_mol, theirs["l"].z_mol, 320.0, 2e6) * ours.liquid0.zs == pytest.approx(ours.gas.zs, rel=1e-6)


def test_mixing_warms_ethanol_and_water_unless_that_is_switched_off():
    def mixed(thermo):
        outlet = stream(thermo, [0, 0])
        outlet.mix_from([stream(thermo, [85, 0]), stream(thermo, [0, 15])])
        return outlet.T

    flasher = mcm.flasher(["water", "ethanol"])
    H = sum(share * flasher.flash(pure, T=298.15, P=ATM).H() for share, pure in ((0.85, [1, 0]), (0.15, [0, 1])))
    expected = flasher.flash([0.85, 0.15], P=ATM, H=H).T
    assert expected > 304
    assert mixed(mcm.biosteam_thermo(["Water", "Ethanol"])) == pytest.approx(expected, abs=0.005)
    assert mixed(mcm.biosteam_thermo(["Water", "Ethanol"], heat_of_mixing=False)) == pytest.approx(298.15, abs=1e-4)


@pytest.mark.parametrize(("phase", "T"), [("l", 330.0), ("g", 400.0)])
def test_heat_capacity_and_partial_enthalpies_are_derivatives_of_the_enthalpy(phase, T):
    thermo = mcm.biosteam_thermo(["Water", "AceticAcid", "Ethanol", "CO2"])
    mixture, mol, P = thermo.mixture, np.array([5.0, 3.0, 2.0, 0.01]), 3e5
    by_T = (mixture.H(phase, mol, T + 0.01, P) - mixture.H(phase, mol, T - 0.01, P)) / 0.02
    assert mixture.Cn(phase, mol, T, P) == pytest.approx(by_T, rel=1e-5)
    assert (mixture.S(phase, mol, T + 0.01, P) - mixture.S(phase, mol, T - 0.01, P)) / 0.02 == pytest.approx(
        by_T / T, rel=1e-4
    )
    by_amount = [
        (mixture.H(phase, mol + step, T, P) - mixture.H(phase, mol - step, T, P)) / 2e-4 for step in 1e-4 * np.eye(4)
    ]
    pure = [chemical.H(phase, T, P) for chemical in thermo.chemicals]
    # The Jacobian does without the small effect of a dissolved gas on the solvents.
    assert pure + mixture.dh_dep_dzs(phase, mol, T, P) == pytest.approx(by_amount, abs=10)


def test_the_classic_table_gives_biosteams_own_column():
    """The feed and the distillate are those of BioSTEAM's own test, as its release 2.55 computed them."""
    names, distillates = ["Water", "AceticAcid", "EthylAcetate"], []
    for thermo in (bst.Thermo(names), mcm.biosteam_thermo(names, "mod-unifac-1.0", **AS_BIOSTEAM)):
        bst.settings.set_thermo(thermo)
        feed = stream(thermo, [22.168, 4.4944, 109.511], T=358.05, phase="g")
        column = bst.MESHDistillation(
            None, ins=[feed], outs=["", ""], N_stages=10, feed_stages=[5], reflux=1, boilup=3.5, full_condenser=True,
            LHK=names[:2],
        )  # fmt: skip
        column.simulate()
        distillates.append(column.outs[0].mol.to_array())
    assert distillates[1] == pytest.approx(distillates[0], rel=1e-5)
    assert distillates[1] == pytest.approx([22.056, 0.144, 87.152], rel=0.02, abs=0.02)


def test_chemicals_that_cannot_be_placed_are_listed_once_and_behave_as_in_biosteam():
    with mcm.collected_warnings() as messages:
        ours = mcm.biosteam_thermo(biorefinery_chemicals())
        broth = stream(ours, [90, 5, 0, 2, 1, 1, 3], T=305.0)
        broth.vle(T=350.0, P=ATM)
    (listed,) = messages
    assert listed.endswith(": Glucose, NaCl, Yeast, N2.")
    assert broth["g"].imol["Glucose", "NaCl", "Yeast", "N2"].tolist() == [0, 0, 0, 3]
    theirs, xs = bst.Thermo(biorefinery_chemicals()), np.array([0.5, 0.1, 0.3, 0.05, 0.03, 0.02])
    gammas, stock = (thermo.Gamma(thermo.chemicals.tuple[:6])(xs, 300.0) for thermo in (ours, theirs))
    assert gammas[3:] == pytest.approx(stock[3:])
    # The sugar changes each solvent's γ by the same factor as in BioSTEAM.
    factors = stock[:3] / theirs.Gamma(theirs.chemicals.tuple[:3])(xs[:3], 300.0)
    alone = mcm.predict(["water", "ethanol", "1-octanol"], 300.0, xs[:3] / 0.9).gamma[0]
    assert gammas[:3] == pytest.approx(factors * alone)
    solids = [0, 0, 0, 2, 1, 1, 0]
    assert stream(ours, solids, T=330.0).H == pytest.approx(stream(theirs, solids, T=330.0).H)


def test_an_acid_beside_a_locked_gas_is_warned_of():
    with pytest.warns(mcm.NeglectedPhysicsWarning) as caught:
        mcm.biosteam_thermo(["Water", "AceticAcid", bst.Chemical("CO2", phase="g")])
    assert any("strips too much AceticAcid" in str(warning.message) for warning in caught)


def test_the_users_chemicals_keep_their_data_and_the_copies_keep_groups_and_own_functions():
    chemicals = bst.Chemicals(["Water", "Furfural", "Methanol"])
    chemicals.Methanol.Psat.add_method(lambda T: 1e5 * np.exp(12 * (1 - 340 / T)), Tmin=200, Tmax=600)
    chemicals.compile()
    chemicals.set_alias("Water", "Aqua")
    chemicals.define_group("Organics", ["Furfural", "Methanol"], [0.25, 0.75])
    before = chemicals.Furfural.Psat(350.0)
    copies = mcm.biosteam_thermo(chemicals).chemicals
    assert chemicals.Furfural.Psat(350.0) == before
    assert copies.Furfural.Psat(350.0) == pytest.approx(mcm.flasher(["furfural"]).flash(T=350.0, VF=0).P)
    assert copies.Furfural.Psat(350.0) != pytest.approx(before, rel=1e-4)
    assert copies.Methanol.Psat(340.0) == pytest.approx(1e5)
    assert copies.Aqua is copies.Water
    mixed = bst.Stream(None, Organics=4, thermo=bst.Thermo(copies))
    assert mixed.mol.to_array() == pytest.approx([0, 1, 3])


def test_a_components_own_boiling_point_reaches_biosteam():
    thermo = mcm.biosteam_thermo(["Water", mcm.component("ethanol", Tb=352.0)])
    pure = stream(thermo, [0, 1])
    pure.vle(P=ATM, V=0.5)
    assert pure.T == pytest.approx(352.0, abs=0.02)


def test_an_extended_package_takes_in_the_new_chemical():
    thermo = mcm.biosteam_thermo(["Water", "Ethanol"]).extended([bst.Chemical("Furfural")])
    theirs = stream(thermo, [0.5, 0.4, 0.1])
    theirs.vle(P=ATM, V=0.7)
    ours = mcm.flasher(["water", "ethanol", "furfural"]).flash([0.5, 0.4, 0.1], P=ATM, VF=0.7)
    assert theirs.T == pytest.approx(ours.T, abs=0.005)


def test_a_missing_pair_is_an_error_once_its_chemicals_meet():
    thermo = mcm.biosteam_thermo(["Acetonitrile", "DimethylCarbonate", "Water"], "mod-unifac-1.0")
    stream(thermo, [1, 0, 1]).vle(P=ATM, V=0.5)
    with pytest.raises(mcm.MissingPairError):
        stream(thermo, [1, 1, 0]).vle(P=ATM, V=0.5)


def test_trial_states_far_from_any_liquid_get_finite_gammas():
    thermo = mcm.biosteam_thermo(["Water", "Ethanol", "N2"])
    for chemicals in (thermo.chemicals.tuple, thermo.chemicals.tuple[:2]):
        for T in (1.0, 90.0, 1250.0):
            for xs in ([2.0, -0.1, 0.5], [0.0, 0.0, 1.0], [0.0, 3.0, 0.0]):
                assert np.isfinite(thermo.Gamma(chemicals)(xs[: len(chemicals)], T)).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"chemicals": "Water"}, "as a list"),
        ({"chemicals": []}, "empty"),
        ({"chemicals": ["Water", "unobtainium"]}, "does not know 'unobtainium'"),
        ({"chemicals": ["Water"], "gas": "PR"}, "dimer, ideal"),
        ({"chemicals": ["Water"], "henry_components": ["Propane"]}, "no chemical 'Propane'"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(mcm.InputError, match=message):
        mcm.biosteam_thermo(**arguments)


def test_our_own_flash_works_after_biosteam_has_changed_thermo():
    """thermo has no heat of sublimation of sulfolane, and BioSTEAM makes it raise for that."""
    state = mcm.flasher(["heptane", "toluene", "sulfolane"]).flash([0.4, 0.2, 0.4], T=320.0, P=ATM)
    assert state.phase == "LL"


SCRIPT = """
import biosteam as bst
chemicals = bst.Chemicals(["Water", "Ethanol", "Hexane"])
bst.settings.set_thermo(chemicals)
chemicals.set_alias("Water", "Aqua")
flash = bst.Flash("F1", ins=bst.Stream(Aqua=60, Ethanol=40), outs=["", ""], P=101325, V=0.3)
flash.simulate()
print(flash.outs[0].T)
bst.Flash("F2", ins=bst.Stream(Aqua=60, Hexane=40), outs=["", ""], P=101325, T=320).simulate()
bst.Thermo(["Water", "Methanol"], pkg="Dortmund-UNIFAC")
"""


def test_the_command_puts_the_default_model_under_a_script_and_checks_its_stages(tmp_path):
    (tmp_path / "plant.py").write_text(SCRIPT)
    ran = subprocess.run(
        [sys.executable, "-m", "mcm_unifac_plugin", "run", "plant.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr
    expected = mcm.flasher(["water", "ethanol"]).flash([0.6, 0.4], P=ATM, VF=0.3).T
    assert float(ran.stdout) == pytest.approx(expected, abs=1e-3)
    assert "passes its own pkg" in ran.stderr
    assert "1 of 2 stages" in ran.stderr
    assert "F2" in ran.stderr


def test_an_extractor_converges_by_biosteams_own_algorithm():
    names = ["Water", "AceticAcid", "EthylAcetate"]
    bst.settings.set_thermo(mcm.biosteam_thermo(names, help_columns=False))
    feeds = [bst.Stream(None, Water=100, AceticAcid=4), bst.Stream(None, EthylAcetate=40)]
    extractor = bst.MultiStageMixerSettlers(None, ins=feeds, outs=["", ""], N_stages=5)
    extractor.simulate()
    assert mcm.check_flowsheet(extractor, errors="report").fraction_error.max() < 1e-5
