"""Titles, footnotes and labels that say more than a sheet's header. All sheets are synthetic."""

import pytest

import mcm_unifac_plugin as mcm

HEADER, ROW, OTHER_ROW = "T/K,P/kPa,x1,y1", "356,101.3,0.2,0.53", "354,101.3,0.4,0.62"


@pytest.fixture
def read(tmp_path):
    def reader(*lines, components=("ethanol", "water"), **options):
        (tmp_path / "sheet.csv").write_text("\n".join(lines))
        return mcm.read_measurements(tmp_path / "sheet.csv", components, **options)

    return reader


@pytest.mark.parametrize(
    "lines",
    [
        (f"{HEADER},method", f"{ROW},exp", f"{OTHER_ROW},NRTL"),
        (f"{HEADER},type", f"{OTHER_ROW},Wilson", f"{ROW},measured"),
        (f"{HEADER},status", f"{ROW},", f"{OTHER_ROW},rejected"),
        (HEADER, ROW, "Calculated by NRTL", "P = 101.3 kPa", OTHER_ROW),
        ("Predicted", HEADER, OTHER_ROW, "Experimental data", HEADER, ROW),
    ],
)
def test_calculated_and_rejected_rows_are_reported_and_left_out(read, lines):
    found = read(*lines)
    assert found.rows.x1.tolist() == [0.2]
    left_out = [entry.line for entry in found.skipped if "calculated" in entry.reason or "rejected" in entry.reason]
    assert left_out == [number for number, text in enumerate(lines, 1) if OTHER_ROW in text]


@pytest.mark.parametrize(
    "lines",
    [
        (f"{HEADER},method", f"{ROW},UNIFAC", f"{OTHER_ROW},UNIFAC"),
        ("Calculated", HEADER, ROW, OTHER_ROW),
        (f"{HEADER},author", f"{ROW},Wilson", f"{OTHER_ROW},Van Ness"),
        (HEADER, ROW, "a Calculated from the density of the sample", OTHER_ROW),
        ("Mass fraction purity of both above 0.999", HEADER, ROW, OTHER_ROW),
    ],
)
def test_other_words_cost_no_row_and_no_warning(read, lines):
    assert read(*lines).rows.x1.tolist() == [0.2, 0.4]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (("Compositions in mass fraction", HEADER, ROW), "read as mole fractions"),
        ((HEADER, ROW, "x1 and y1 are weight fractions"), "read as mole fractions"),
        ((f"{HEADER},basis", f"{ROW},mass"), "read as mole fractions"),
        (("ethanol (1) + water (2) saturated with NaCl", HEADER, ROW), "two components alone"),
        ((HEADER, ROW, "with 1 M KCl", OTHER_ROW), "two components alone"),
    ],
)
def test_words_against_the_header_warn_and_stop_a_refinement(read, lines, cause):
    with pytest.warns(mcm.MCMWarning, match=cause):
        found = read(*lines)
    assert cause in mcm.check_data(found).flags[0]
    with pytest.raises(mcm.SuspectDataError, match=cause):
        mcm.refine("mcm-uniquac-assoc", found)


def test_two_crystal_forms_of_one_solid_are_a_warning(read):
    with pytest.warns(mcm.MCMWarning, match="several crystal forms"):
        read("form,T/K,x_solute", "I,298,0.05", "II,298,0.07", components=("paracetamol", "ethanol"))


@pytest.mark.parametrize(
    ("lines", "columns"),
    [
        (("By mass fraction", HEADER, "355,101.3,0.4,0.75"), {"x1": "mass fraction", "y1": "mass fraction"}),
        (("T/K,P/kPa,x1 (wt%),y1 (wt%)", "355,101.3,40,75"), None),
        (("T/K,P/kPa,w1 liquid,w1 vapor", "355,101.3,0.4,0.75"), None),
        (("T/K,P/kPa,w water,y water / mass%", "355,101.3,0.6,25"), None),
    ],
)
def test_a_vapor_may_be_given_by_mass(read, lines, columns):
    (row,) = read(*lines, columns=columns).rows.itertuples()
    expected = [w / 46.068 / (w / 46.068 + (1 - w) / 18.015) for w in (0.4, 0.75)]
    assert [row.x1, row.y1] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (("phase,T/K,P/kPa,x1", "liquid,355,101.3,0.2", "vapor,355,101.3,0.53"), "rows of their own"),
        (("phase,T/K,P/kPa,x1", "aqueous,298,101.3,0.02", "organic,298,101.3,0.5"), "--property lle"),
        (("ethanol (1) + water (2) + acetone (3) + methanol (4)", f"{HEADER},x2", f"{ROW},0.3"), "fourth component"),
        ((f"{HEADER},x4", f"{ROW},0.3"), "fourth component"),
    ],
)
def test_other_layouts_are_refused(read, lines, cause):
    with pytest.raises(mcm.DataError, match=cause):
        read(*lines)
