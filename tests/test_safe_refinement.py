"""A refinement changes what its data measure and leaves the rest, or says so. Made-up data are marked as synthetic."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from real_isobars import has_few_sources, is_well_measured, isobars, mean_errors, without_fits_of

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.errors import quietly

DEFAULT = "mcm-uniquac-assoc"
UNIQUAC = [DEFAULT, "mcm-uniquac-refined"]
ALL = [*UNIQUAC, "mod-unifac-2.0-refined", "unifac-2.0-refined"]
UNMEASURED = ["limonene", "furfural"]
LIQUIDS = [[0.0, 1.0], [0.4, 0.6], [1.0, 0.0]]


def limits(pair, values, T=298.15):
    """Synthetic."""
    return pd.DataFrame({"solute": pair[0], "solvent": pair[1], "T/K": T, "gamma_inf": values})


def isobar(pair, table, offset=0.0, P=101325.0):
    """Synthetic: a table's boiling curve, read on a thermometer that is off by `offset`."""
    x1 = np.linspace(0.05, 0.95, 12)
    with quietly():
        states = [mcm.flasher(pair, table).flash([x, 1 - x], P=P, VF=0.0) for x in x1]
    T, y1 = np.transpose([(state.T + offset, state.gas.zs[0]) for state in states])
    return pd.DataFrame({"component1": pair[0], "component2": pair[1], "T_K": T, "p_Pa": P, "x1": x1, "y1": y1})


def assert_same_predictions(pair, first, second):
    one, other = (mcm.predict(pair, [300.0, 330.0, 360.0], LIQUIDS, table) for table in (first, second))
    np.testing.assert_allclose(one.ln_gamma, other.ln_gamma, atol=1e-6)
    np.testing.assert_allclose(one.ln_gamma_std, other.ln_gamma_std, atol=1e-6)


@pytest.mark.parametrize("name", UNIQUAC)
def test_one_real_isobar_spoils_nothing_else_of_a_well_measured_pair(name, measured):
    table, cases = mcm.load_table(name), list(isobars(measured, is_well_measured))
    # A pair is held in place only by the measurements that the table was trained on.
    cases = [case for case in cases if mcm.support(case.own.components, table).pairs.ln_p[0] >= 60]
    assert len(cases) >= 30
    for case in cases:
        with quietly():
            mine = mcm.refine(table, case.own, accept_suspect=True)
        ratios = (mean_errors(mine, case.rest) / mean_errors(table, case.rest)).dropna()
        assert "hE" in ratios
        assert ratios.max() < 1.1, case.name


@pytest.fixture(scope="module")
def refined_on_an_isobar(measured):
    """Medians over pairs without data: the error in ln p before and after, and the shift of hE."""
    cases = list(isobars(measured, has_few_sources))[::30]
    table, errors, shifts = without_fits_of(mcm.load_table(DEFAULT), cases), [], []
    for case in cases:
        with quietly():
            mine = mcm.refine(table, case.own, accept_suspect=True)
            hE = [mcm.predict(case.own.components, 298.15, [0.5, 0.5], own).hE[0] for own in (table, mine)]
        errors.append([mean_errors(own, case.own).ln_p for own in (table, mine)])
        shifts.append(abs(hE[1] - hE[0]))
    return *np.median(errors, axis=0), np.median(shifts)


def test_a_pair_without_data_follows_its_real_isobar_and_keeps_its_hE(refined_on_an_isobar):
    before, after, shift = refined_on_an_isobar
    # An error of 0.2 K in a boiling point is 0.007 in ln p.
    assert after < min(0.007, before)
    assert shift < 200


@pytest.mark.xfail(reason="the error in ln p falls from 0.0085 to 0.0044", raises=AssertionError)
def test_a_real_isobar_halves_the_error_of_a_pair_without_data(refined_on_an_isobar):
    before, after, _ = refined_on_an_isobar
    assert after < before / 2


@pytest.mark.parametrize("name", ALL[:3])
def test_a_thermometer_that_is_off_leaves_hE_and_the_azeotrope_at_another_pressure(name):
    pair = ["ethanol", "water"]
    mine = mcm.refine(name, isobar(pair, DEFAULT, offset=0.3))
    before, after = (mcm.predict(pair, 353.15, [0.5, 0.5], table).hE[0] for table in (name, mine))
    truth = mcm.predict(pair, 353.15, [0.5, 0.5]).hE[0]
    assert abs(after - truth) < abs(before - truth) + 20
    expected, found = (mcm.azeotropes(pair, 3e5, table=table).x_ethanol.item() for table in (name, mine))
    assert found == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("name", UNIQUAC)
def test_data_that_a_tables_own_measurements_outweigh_get_a_warning_and_can_overrule_those(name):
    pair, data = ["ethanol", "water"], limits(["ethanol", "water"], [8.0], 330.0)
    with pytest.warns(mcm.MCMWarning, match="outweigh them.*overrule"):
        cautious = mcm.refine(name, data)
    overruled = mcm.refine(name, data, overrule=True)
    # A later step on another pair must not undo that.
    later = mcm.refine(overruled, limits(UNMEASURED, [12.0]))
    shipped, *found = (mcm.predict(pair, 330.0, [0, 1], own).gamma[0, 0] for own in (name, cautious, overruled, later))
    assert found == pytest.approx([shipped, 8.0, 8.0], rel=0.02)


def test_an_azeotrope_that_moves_far_without_boiling_data_gets_a_warning():
    with pytest.warns(mcm.MCMWarning, match=r"the azeotrope at 101.3 kPa of ethanol \+ water went from x1 = 0\.89"):
        mcm.refine("mcm-uniquac-assoc", limits(["water", "ethanol"], [6.0], 350.0), overrule=True)


@pytest.mark.parametrize("name", ALL)
def test_two_steps_give_what_one_gives_also_through_a_folder_and_a_pickle(name, tmp_path):
    pair = ["pyridine", "butyl acetate"]
    data = isobar(pair, "mod-unifac-1.0" if name == ALL[3] else "unifac-2.0")
    first, second = data[::2], [data[1::2], limits(pair, [1.5], 390.0)]
    with quietly():
        together = mcm.refine(name, [first, *second])
        halfway = mcm.refine(name, first, tmp_path / "first")
        for stored in (tmp_path / "first", pickle.loads(pickle.dumps(halfway))):
            in_turn = mcm.refine(stored, second)
            assert_same_predictions(pair, in_turn, together)
    assert np.array_equal(in_turn.evidence.points.sum(axis=0), together.evidence.points.sum(axis=0))
    assert len(in_turn.provenance["refinements"]) == 2


def test_points_that_contradict_each_other_get_a_warning_and_leave_the_other_end():
    first = mcm.refine(DEFAULT, limits(UNMEASURED, [16.0]))
    with pytest.warns(mcm.MCMWarning, match="contradict each other.*2.079"):
        second = mcm.refine(first, limits(UNMEASURED, [8.0]))
    before, after = (mcm.predict(UNMEASURED, 298.15, 1 - np.eye(2), table) for table in (DEFAULT, second))
    assert 8 <= after.gamma[0, 0] <= 16
    assert after.gamma[1, 1] == pytest.approx(before.gamma[1, 1], rel=0.1)
    assert after.ln_gamma_std[1, 1] > 0.8 * before.ln_gamma_std[1, 1]


def test_an_edit_between_two_steps_is_kept():
    first = mcm.refine(ALL[2], limits(["pyridine", "butyl acetate"], [1.3], 350.0))
    a = first.a.copy()
    a[-1, -2] += 500.0
    second = mcm.refine(replace(first, a=a), limits(["cyclohexane", "chlorobenzene"], [1.7], 350.0))
    assert second.a[-1, -2] == pytest.approx(a[-1, -2], abs=1)


def test_the_report_gives_azeotropes_splits_and_hE_before_and_after(command, tmp_path):
    pair = ["2-methyltetrahydrofuran", "1-propanol"]
    isobar(pair, "unifac-1.0", P=5e4).to_csv(tmp_path / "lab.csv", index=False)
    status, printed, _ = command("refine", DEFAULT, "--data", tmp_path / "lab.csv", "--out", tmp_path / "mine")
    assert (status, "What changes for a design" in printed) == (0, True)
    mine = mcm.load_table(tmp_path / "mine")
    rows = {row["quantity"]: row for row in mine.provenance["refinements"][-1]["design"]}
    for column, table in (("before", DEFAULT), ("after", mine)):
        assert (
            rows["equimolar hE at 298.15 K"][column]
            == f"{mcm.predict(pair, 298.15, [0.5, 0.5], table).hE[0]:.0f} J/mol"
        )
        assert rows["liquid split at 298.15 K"][column] == "none"
        found = mcm.azeotropes(pair, 5e4, table=table)
        assert (f"{found['T'].item():.2f} K" if len(found) else "none") in rows["azeotrope at 50 kPa"][column]


def test_a_large_change_of_what_was_not_measured_gets_a_warning():
    with pytest.warns(mcm.MCMWarning, match="γ∞ of .* went from .* to 900"):
        mcm.refine(DEFAULT, limits(UNMEASURED, [900.0]), accept_suspect=True)


@pytest.mark.parametrize("name", ALL)
def test_a_component_keeps_the_name_that_a_sheet_gave_it(name, tmp_path):
    names = pd.DataFrame({"name": ["my ester", "solvent B"], "smiles": ["CCCCOC(=O)CC(C)CCC", "CCO"]})
    with quietly():
        mcm.refine(name, [names, limits(["my ester", "solvent B"], [6.0], 300.0)], tmp_path / "mine")
        again = mcm.refine(tmp_path / "mine", limits(["my ester", "solvent B"], [5.5], 320.0))
    assert again.provenance["refinements"][-1]["data"]["rows_used"] == {"gamma_inf": 1}
    by_name, by_structure = (
        mcm.predict(pair, 300.0, [0, 1], tmp_path / "mine").gamma for pair in (list(names.name), list(names.smiles))
    )
    np.testing.assert_allclose(by_name, by_structure)


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize(
    "row",
    [
        {"solute": "no such liquid", "solvent": "ethanol", "T_K": 300.0, "gamma_inf": 2.0},
        {"solute": "sodium chloride", "solvent": "water", "T_K": 300.0, "x_solute": 0.1},
        {"component1": "water", "component2": "ethanol", "component3": "acetone", "T_K": 340.0, "p_Pa": 1e5}
        | {"x1": 0.3, "x2": 0.4, "y1": 0.15, "y2": 0.25},
    ],
    ids=["unknown component", "salt", "ternary VLE"],
)
def test_a_refinement_that_used_no_point_is_an_error(name, row, tmp_path):
    with pytest.raises(mcm.DataError, match="No usable point"):
        mcm.refine(name, pd.DataFrame([row]), tmp_path / "mine")
    assert not (tmp_path / "mine").exists()


def test_rows_that_are_lost_for_a_misspelt_name_get_a_warning():
    with pytest.warns(mcm.MCMWarning, match="1 rows were not used: unknown components: limmonene"):
        mcm.refine(DEFAULT, [limits(UNMEASURED, [12.0]), limits(["limmonene", "furfural"], [11.0], 310.0)])


def test_solubilities_alone_are_an_error_for_a_table_that_cannot_use_them():
    data = pd.DataFrame({"solute": ["paracetamol"], "solvent": "ethanol", "T_K": 300.0, "x_solute": 0.06})
    with pytest.warns(mcm.MCMWarning, match="learns nothing"), pytest.raises(mcm.DataError, match="No usable point"):
        mcm.refine(UNIQUAC[1], data)


def test_exports_and_draws_of_a_refined_table_do_not_carry_the_measurements(tmp_path):
    mine = mcm.refine(ALL[2], limits(["pyridine", "butyl acetate"], [1.3], 350.0))
    assert "own_points.npz" in mine.files()
    mcm.export_table(mine, tmp_path / "export")
    for table in (mcm.load_table(tmp_path / "export"), mcm.draw_tables(mine, 1)[0]):
        assert not [name for name in table.files() if name.startswith(("own_", "unrefined_"))]


def test_fitted_parameters_reproduce_the_solubilities_that_a_table_was_refined_on():
    """Synthetic. The melting data are thermo's."""
    pair, T, xs = ["palmitic acid", "acetonitrile"], np.array([293.15, 303.15, 313.15]), [0.0003, 0.0009, 0.003]
    mine = mcm.refine(DEFAULT, pd.DataFrame({"solute": pair[0], "solvent": pair[1], "T/K": T, "x_solute": xs}))
    assert "not the activity coefficients" in mine.provenance["refinements"][-1]["data"]["notes"][-1]
    fit = mcm.fit_binaries(pair, mine, "nrtl", (293.0, 313.0))
    activities = [x * fit.to_thermo(at, [x, 1 - x]).gammas()[0] for at, x in zip(T, xs, strict=True)]
    assert activities == pytest.approx(np.exp(-53700 / 8.314 * (1 / T - 1 / 334.9)), rel=0.1)
