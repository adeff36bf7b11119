"""Solubilities of solids. All sheets here are synthetic, and handbook values are model-labelled."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from fluids.constants import R
from references import stock_unifac

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.tables.solids import NO_SOLIDS

UNKNOWN = "CC(=O)Nc1ccc(OCc2ccccc2Cl)c(F)c1"
SHEET = pd.DataFrame({"solvent": ["ethanol", "acetone", "toluene"], "T/K": 298.15, "x": [0.008, 0.03, 0.002]})


def test_a_table_without_a_process_gives_the_textbook_equation():
    Tm, Hfus, delta_Cp, T = 353.4, 19000.0, 10.0, 300.0
    x = mcm.solubility("naphthalene", "ethanol", T, table="mod-unifac-2.0", melting=(Tm, Hfus), delta_Cp=delta_Cp).x
    gamma = stock_unifac(["naphthalene", "ethanol"], "mod-unifac-2.0", T, [x, 1 - x]).gammas()[0]
    ln_a = -Hfus / R * (1 / T - 1 / Tm) + delta_Cp / R * (Tm / T - 1 - np.log(Tm / T))
    assert np.log(x * gamma) == pytest.approx(ln_a, abs=1e-3)


def test_given_points_are_returned_and_narrow_the_other_solvents():
    for solvent, T, x in SHEET.itertuples(index=False):
        assert mcm.solubility(UNKNOWN, solvent, T, SHEET).x == pytest.approx(x, rel=0.03)
    without, given = (mcm.solubility(UNKNOWN, "1-propanol", [280.0, 320.0], sheet) for sheet in (None, SHEET))
    assert (given.ln_std < 0.6 * without.ln_std).all()
    assert given.x[0] < 0.008 < given.x[1]
    assert "estimated from the structure" in without.basis
    assert "3 measured points" in given.basis


def test_a_users_crystal_form_wins_over_the_training_data():
    usual = mcm.solubility("paracetamol", "ethanol", 298.15)
    sheet = pd.DataFrame({"solvent": ["ethanol"], "T/K": 298.15, "x": 1.5 * usual.x})
    assert mcm.solubility("paracetamol", "ethanol", 298.15, sheet).x == pytest.approx(1.5 * usual.x, rel=0.03)
    assert (
        mcm.solubility("paracetamol", "methanol", 298.15, sheet).x > 1.2 * mcm.solubility("paracetamol", "methanol").x
    )


def test_given_melting_data_are_kept_to():
    result = mcm.solubility(UNKNOWN, "acetone", melting=(420.0, 30000.0))
    assert (result.Tm, result.Hfus) == pytest.approx((420.0, 30000.0), rel=2e-3)
    assert "given melting point" in result.basis
    assert mcm.solubility(UNKNOWN, "acetone", melting=(480.0, 36000.0)).x < result.x / 2


def test_melting_data_that_the_training_data_overrule_are_a_warning():
    usual = mcm.solubility("paracetamol", "ethanol").x
    assert mcm.solubility("paracetamol", "ethanol", melting=442.0).x == pytest.approx(usual, rel=0.01)
    with pytest.warns(mcm.MCMWarning, match="another form"):
        mcm.solubility("paracetamol", "ethanol", melting=(430.0, 27000.0))
    with mcm.collected_warnings():
        assert np.isnan(mcm.solubility("paracetamol", "ethanol", melting=169.0).x)


@pytest.mark.parametrize(("solvent", "cause"), [("anthracene", "freezes at"), ("propane", "boils at")])
def test_a_solvent_that_is_no_liquid_is_a_warning(solvent, cause):
    with pytest.warns(mcm.NeglectedPhysicsWarning, match=cause):
        mcm.solubility("naphthalene", solvent, 320.0)


def test_a_temperature_in_celsius_is_refused():
    with pytest.raises(mcm.InputError, match="in °C"):
        mcm.solubility("paracetamol", "ethanol", 25.0)


def test_paracetamol_has_a_maximum_in_water_and_ethanol():
    found = [mcm.solubility("paracetamol", {"ethanol": x, "water": 1 - x}).g_per_100g for x in np.linspace(0, 1, 11)]
    assert 4 <= np.argmax(found) <= 9
    assert (found[0], found[-1]) == pytest.approx((1.5, 20.0), rel=0.25)


def test_benzoic_acid_oils_out_of_hot_water():
    with pytest.warns(mcm.NeglectedPhysicsWarning, match="oil out"):
        assert mcm.solubility("benzoic acid", "water", 378.0).oils_out
    assert not mcm.solubility("benzoic acid", "water", 298.15).oils_out


def test_oiling_out_melting_and_salts_are_named():
    with pytest.warns(mcm.NeglectedPhysicsWarning, match="oil out"):
        assert mcm.solubility("acetanilide", "water", 370.0).oils_out
    with pytest.warns(mcm.MCMWarning, match="no solid"):
        assert np.isnan(mcm.solubility("naphthalene", "toluene", 370.0).x)
    with pytest.raises(mcm.InputError, match="sodium benzoate is a salt"):
        mcm.solubility("sodium benzoate", "water")


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("w", 0.09091),
        ("solubility (g/100 g)", 10.0),
        ("g/100 g solution", 9.091),
        ("S / (mg/mL)", 74.0),
        ("solubility, wt%", 9.091),
    ],
)
def test_a_sheet_may_be_in_a_labs_units(header, value):
    sheet = pd.DataFrame({"solute": "paracetamol", "solvent": "ethanol", "T/°C": [25.0], header: value})
    rows = mcm.read_measurements(sheet).rows
    assert rows["property"].tolist() == ["sle"]
    assert rows.x1[0] == pytest.approx(10 / 151.16 / (10 / 151.16 + 100 / 46.07), rel=0.005)


def test_a_misspelt_solvent_is_named_where_its_mass_is_needed():
    sheet = pd.DataFrame({"solvent": ["ethanoll"], "T/K": 298.15, "g/100 g": 19.0})
    with pytest.raises(mcm.DataError, match="molar mass of 'ethanoll'"):
        mcm.solubility("paracetamol", "water", measured=sheet)


def test_a_refined_table_keeps_the_solubilities_and_its_liquids(tmp_path):
    sheet = mcm.read_measurements(SHEET.assign(solute=UNKNOWN), property="sle")
    errors = mcm.refine("mcm-uniquac-assoc", sheet, tmp_path / "mine").provenance["refinements"][0]["errors"]
    assert max(row["after"] for row in errors) < 0.03
    assert mcm.solubility(UNKNOWN, "methanol", table=tmp_path / "mine").x == pytest.approx(
        mcm.solubility(UNKNOWN, "methanol", measured=SHEET).x
    )
    state = (["ethanol", "water"], 320.0, [0.3, 0.7])
    assert (mcm.predict(*state, tmp_path / "mine").gamma == mcm.predict(*state).gamma).all()
    assert mcm.evaluate(tmp_path / "mine", sheet).scores.systems.tolist() == ["trained on"]
    assert mcm.evaluate("mcm-uniquac-assoc", sheet).scores.systems.tolist() == ["unseen"]
    assert mcm.load_table("mcm-uniquac-refined").teacher.table.solids is NO_SOLIDS


def test_refining_stops_on_solubilities_in_another_unit():
    sheet = pd.DataFrame({"solute": "paracetamol", "solvent": "ethanol", "T/K": [290.0, 300.0], "mg/mL": [0.13, 0.16]})
    with pytest.raises(mcm.SuspectDataError, match="check their unit"):
        mcm.refine("mcm-uniquac-assoc", sheet)


def test_the_ranking_closes_its_mass_balances():
    result = mcm.crystallization(UNKNOWN, (278.15, 333.15), SHEET, ["ethanol", "acetone", "water", "heptane"])
    rows = result.candidates.set_index(["solvent", "antisolvent"])
    hot, cold = mcm.solubility(UNKNOWN, "ethanol", [333.15, 278.15], SHEET).g_per_100g
    assert rows.loc[("ethanol", ""), ["yield", "kg_per_kg"]].tolist() == pytest.approx(
        [1 - cold / hot, 100 / (hot - cold)]
    )
    assert rows["yield"]["ethanol", "water"] > rows["yield"]["ethanol", ""]
    assert rows.T_hot["acetone", ""] < 325
    assert not {("heptane", "water"), ("water", "heptane")} & set(rows.index)
    assert result.next_measurement[0] in ("ethanol", "acetone", "water", "heptane")


def test_the_diagram_is_the_same_model_and_does_not_jump_at_the_melting_point():
    diagram = mcm.diagram("solubility", [UNKNOWN, "ethanol", "water"], T=298.15, data=SHEET, uncertainty=True)
    assert diagram.data.x1.iloc[-1] == pytest.approx(mcm.solubility(UNKNOWN, "ethanol", 298.15, SHEET).x)
    assert (diagram.data.x1_low < diagram.data.x1).all()
    assert diagram.measured.share.tolist() == [1.0]
    assert diagram.figure.axes[0].get_xlabel() == "mole fraction of ethanol in the solvent"
    with mcm.collected_warnings():
        in_water = mcm.diagram("solubility", ["naphthalene", "water"], T_range=(290.0, 360.0)).data
    assert np.abs(np.diff(np.log(in_water.x1))).max() < 0.2


def test_the_command_mixes_by_mass_and_ranks(command, tmp_path):
    SHEET.to_csv(tmp_path / "three.csv", index=False)
    arguments = ["solubility", UNKNOWN, "ethanol", "water", "--data", tmp_path / "three.csv"]
    (row,) = json.loads(command(*arguments, "--ws", 0.71889, 0.28111, "--T", "25C", "--json")[1])["rows"]
    assert row["x"] == pytest.approx(
        mcm.solubility(UNKNOWN, {"ethanol": 0.5, "water": 0.5}, measured=SHEET).x, rel=1e-3
    )
    assert "would teach most" in command(*arguments, "--cool", "5C", "60C")[1]


def test_training_learns_what_solids_share(shared, monkeypatch):
    from mcm_unifac_plugin.data.solid_points import solid_points
    from mcm_unifac_plugin.evaluation import solid_scores
    from mcm_unifac_plugin.training.properties import solid_training

    files = [shared / name for name in ("data/components.csv", "phase-data/components.csv", "phase-data/sle.csv")]
    points, _ = solid_points(mcm.read_measurements(files))
    keys, plain = (
        [entry.key for entry in points.solutes],
        replace(mcm.load_table("mcm-uniquac-assoc"), solids=NO_SOLIDS),
    )
    monkeypatch.setattr(solid_training, "_STEPS", 60)
    trained = solid_training.with_solids(plain, solid_scores.without_solids(points, set(keys) - set(keys[::4])))
    held_back = solid_scores.without_solids(points, set(keys) - set(keys[1::12]))
    with_process, without = (
        solid_scores.by_solid(solid_scores.solid_errors(table, held_back, [solid_scores.THREE_GIVEN])).error.mean()
        for table in (trained, plain)
    )
    assert with_process < 0.85 * without


def test_a_molecule_that_thermo_lacks_boils_by_its_estimate():
    smiles = "CCCC(C)(OC)C(C)CCOC"
    with pytest.warns(mcm.ExtrapolationWarning, match="estimated from the structure"):
        flasher = mcm.flasher([smiles, "toluene"])
    T = flasher.flash([1.0, 0.0], P=101325.0, VF=0.0).T
    estimate = mcm.estimate_vapor_pressure(smiles, T)
    assert estimate.P == pytest.approx(101325.0, rel=1e-6)
    # Between dodecane's branched isomers and undecanone.
    assert 450 < T < 505
    assert 0.03 < estimate.ln_std < 0.7


def test_ibuprofen_hardly_dissolves_in_water():
    # From memory, sources give 1e-6 to 4e-6. The one set in the data that others do not contradict has 1e-5.
    assert mcm.solubility("ibuprofen", "water").x < 1.5e-5
