"""Columns in the real BioSTEAM: the check of their stages, and the help for their solver."""

import pytest

import mcm_unifac_plugin as mcm

bst = pytest.importorskip("biosteam")
pytestmark = [pytest.mark.simulators, pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.EnthalpyWarning")]
ATM = 101325.0


def simulated(flows, T, help_columns=True, **settings):
    bst.settings.set_thermo(mcm.biosteam_thermo(list(flows), help_columns=help_columns))
    feed = bst.Stream(None, **flows, T=T)
    column = bst.MESHDistillation(None, ins=[feed], outs=["", ""], LHK=list(flows)[:2], **settings)
    column.simulate()
    return column


FAILING = {
    "the condenser is not at equilibrium": (
        {"Ethanol": 50, "Water": 50}, 352.0, {"N_stages": 30, "feed_stages": [15], "reflux": 3, "boilup": 4},
    ),
    "a total condenser vents": (
        {"Methanol": 68, "Water": 32}, 340.0,
        {"N_stages": 12, "feed_stages": [8], "reflux": 1, "boilup": 3, "full_condenser": True},
    ),
}  # fmt: skip


@pytest.mark.parametrize("fault", FAILING)
def test_a_column_that_biosteam_leaves_wrong_is_caught_and_with_our_help_converges(fault):
    flows, T, settings = FAILING[fault]
    with pytest.raises(mcm.FlowsheetError, match="do not use this result"):
        mcm.check_flowsheet(simulated(flows, T, help_columns=False, **settings))
    column = simulated(flows, T, **settings)
    report = mcm.check_flowsheet(column)
    assert len(report) == settings["N_stages"] + 1
    assert report.fraction_error.max() < 1e-5
    assert sum(outlet.F_mol for outlet in column.outs) == pytest.approx(100, rel=1e-7)


def test_a_column_that_is_given_too_few_iterations_goes_on():
    settings = {"N_stages": 12, "feed_stages": [6], "reflux": 2, "boilup": 2, "algorithms": "phenomena"}
    flows = {"Acetone": 33, "Chloroform": 32, "Benzene": 35}
    column = simulated(flows, 340.0, help_columns=False, **settings)
    for helped, is_right in ((False, False), (True, True)):
        column.thermo.Gamma.placement.helps_columns = helped
        column.maxiter, column.max_attempts = 2, 1
        column._run()
        assert (mcm.check_flowsheet(column, errors="report").problem == "").all() == is_right


def test_each_kind_of_error_in_a_stage_is_named():
    column = simulated({"Methanol": 50, "Water": 50}, 330.0, N_stages=8, feed_stages=[4], reflux=1, boilup=2)
    mcm.check_flowsheet(column)
    column.stages[2].T += 0.3
    column.stages[6].outs[0].imol["Water"] *= 1.02
    problems = mcm.check_flowsheet(column, errors="report").set_index("stage").problem
    assert "T is off by 0.30 K" in problems["stage 2"]
    assert "energy balance" in problems["stage 2"]
    assert "mole fraction is off" in problems["stage 6"]
    assert "mass balance" in problems["stage 5"]
    assert problems["stage 0"] == problems["stage 4"] == problems["products"] == ""


def test_a_system_of_single_stages_is_checked_with_locked_chemicals_in_it():
    chemicals = ["Water", "Butanol", bst.Chemical("N2", phase="g"), bst.Chemical("Glucose", phase="s", N_solutes=1)]
    with pytest.warns(mcm.NeglectedPhysicsWarning, match="N2, Glucose"):
        bst.settings.set_thermo(mcm.biosteam_thermo(chemicals))
    stripper = bst.Flash("stripper", ins=bst.Stream(None, Water=97, Butanol=1, N2=5, Glucose=2), T=350.0, P=ATM)
    heater = bst.HXutility("heater", ins=bst.Stream(None, Water=10, Butanol=90), V=0.4, rigorous=True)
    decanter = bst.LLESettler("decanter", ins=bst.Stream(None, Water=80, Butanol=20), top_chemical="Butanol")
    one_liquid = bst.Flash("one_liquid", ins=bst.Stream(None, Water=80, Butanol=20), T=330.0, P=ATM)
    system = bst.System.from_units(None, [stripper, heater, decanter, one_liquid])
    system.simulate(design_and_cost=False)
    problems = mcm.check_flowsheet(system, errors="report").set_index("unit").problem.to_dict()
    assert problems == {"stripper": "", "heater": "", "decanter": "", "one_liquid": "its liquid would split in two"}


@pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.NeglectedPhysicsWarning")
@pytest.mark.parametrize("help_columns", [False, True])
def test_a_beer_column_balances_the_enthalpy_of_its_solids_only_with_our_help(help_columns):
    chemicals = ["Ethanol", "Water", bst.Chemical("Glucose", phase="s")]
    bst.settings.set_thermo(mcm.biosteam_thermo(chemicals, help_columns=help_columns))
    feed = bst.Stream(None, Water=900, Ethanol=38, Glucose=5, T=360.0)
    column = bst.MESHDistillation(
        None, ins=[feed], N_stages=8, feed_stages=[4], reflux=2, boilup=0.2, LHK=chemicals[:2]
    )
    column.simulate()
    assert (mcm.check_flowsheet(column, errors="report").heat_error.abs().max() < 0.1) == help_columns


def test_a_liquid_that_is_locked_is_warned_of_and_its_wrong_boiling_point_is_caught():
    with pytest.warns(mcm.NeglectedPhysicsWarning, match="Unlock these, unless they are traces: Glycerol"):
        bst.settings.set_thermo(mcm.biosteam_thermo(["Water", "Ethanol", bst.Chemical("Glycerol", phase="l")]))
    drum = bst.Flash(None, ins=bst.Stream(None, Water=40, Ethanol=20, Glycerol=40), V=0.2, P=ATM)
    drum.simulate()
    with pytest.raises(mcm.FlowsheetError, match="Flash, outlet 0: T is off by"):
        mcm.check_flowsheet(drum)


def test_both_sides_of_an_exchanger_are_checked_and_so_is_a_feed_that_changed_since():
    bst.settings.set_thermo(mcm.biosteam_thermo(["Acetone", "Water"]))
    cold, hot = bst.Stream(None, Acetone=5, Water=5), bst.Stream(None, Water=3, T=420.0, P=3e5, phase="g")
    exchanger = bst.HXprocess(None, ins=[cold, hot])
    exchanger.simulate()
    assert mcm.check_flowsheet(exchanger).stage.tolist() == ["outlet 0", "outlet 1"]
    cold.imol["Water"] = 6
    with pytest.raises(mcm.FlowsheetError, match="mass balance"):
        mcm.check_flowsheet(exchanger)


def test_a_column_with_two_liquids_under_its_vapor_passes_when_it_is_right():
    settings = {"N_stages": 4, "feed_stages": [1], "reflux": 1, "boilup": 0.3, "vlle": True, "full_condenser": True}
    column = simulated({"Butanol": 2, "Water": 98}, 350.0, **settings)
    mcm.check_flowsheet(column)
    assert 0.03 < column.outs[0].get_molar_fraction("Butanol") < 0.35


def test_what_cannot_be_checked_does_not_pass():
    bst.settings.set_thermo(mcm.biosteam_thermo(["Methanol", "Water"]))
    feed = bst.Stream(None, Methanol=50, Water=50)
    shortcut = bst.BinaryDistillation("D1", ins=feed, LHK=("Methanol", "Water"), y_top=0.99, x_bot=0.01, k=2)
    with pytest.raises(mcm.InputError, match="Simulate the flowsheet first"):
        mcm.check_flowsheet(shortcut)
    shortcut.simulate()
    with pytest.raises(mcm.InputError), pytest.warns(mcm.MCMWarning, match="D1 is a shortcut column"):
        mcm.check_flowsheet(shortcut)
    with pytest.raises(mcm.InputError, match="has no stages"):
        mcm.check_flowsheet(feed)
