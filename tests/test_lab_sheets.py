"""The sheets here are synthetic."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.data import measurements, reading

PAIR = ["ethanol", "water"]
CLEAN = pd.DataFrame({"T": [363.15, 354.65], "P": 101325.0, "x1": [0.05, 0.35], "y1": [0.32, 0.59]})
LINES = [
    ["Component 1", " component2 ", "t (°C)", "P [kPa]", "X1", "y1"],
    ["Ethanol", "water ", "90.0", "101.325", "0.05", "0.32"],
    ["Ethanol", "water ", "81.5", "101.325", "0.35", "0.59"],
]


def read(tmp_path, text, *arguments, **options):
    (tmp_path / "lab.csv").write_text(text, "utf-8")
    return mcm.read_measurements(tmp_path / "lab.csv", *arguments, **options).rows


def assert_clean(rows):
    np.testing.assert_allclose(rows[list(CLEAN)], CLEAN, rtol=1e-7)
    assert set(rows["property"]) == {"vle"}


@given(
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.booleans(),
)
def test_a_sheet_reads_the_same_however_it_was_saved(tmp_path_factory, encoding, marks, end, titled):
    lines = [marks[0].join(cell.replace(".", marks[1]) for cell in row) for row in LINES]
    lines = ["Still 2, café", "", lines[0], lines[1], marks[0] * 5, lines[2], ""] if titled else lines
    path = tmp_path_factory.mktemp("sheet") / "lab.csv"
    path.write_bytes(end.join(lines).encode(encoding))
    assert_clean(mcm.read_measurements(path).rows)


def test_workbooks_frames_and_folders_read_the_same(tmp_path):
    frame = pd.DataFrame(LINES[1:], columns=LINES[0]).astype(dict.fromkeys(LINES[0][2:], float))
    with pd.ExcelWriter(tmp_path / "lab.xlsx") as writer:
        pd.DataFrame({"notes": ["none"]}).to_excel(writer, sheet_name="About")
        frame.to_excel(writer, sheet_name="Run 1", index=False, startrow=3, startcol=1)
    for source in (frame, tmp_path / "lab.xlsx", tmp_path):
        assert_clean(mcm.read_measurements(source).rows)
    pd.DataFrame({"notes": ["none"]}).to_excel(tmp_path / "empty.xlsx")
    with pytest.raises(mcm.DataError, match="no header"):
        mcm.read_measurements(tmp_path / "empty.xlsx")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("T/K,p/mmHg,x1,y1\n363.15,760,0.05,0.32\n354.65,760,0.35,0.59", {}),
        ("T/K,x2,y1 / %\n363.15,0.95,32\n354.65,0.65,59", {"P": 101325.0}),
        ("T,P,x ethanol,y ethanol\n°F,atm,,\n194,1,0.05,0.32\n178.7,1,0.35,0.59", {}),
    ],
)
def test_a_one_system_sheet_takes_its_components_as_options(text, options, tmp_path):
    assert_clean(read(tmp_path, text, PAIR, **options))


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        ("T/K,w1,HE / kJ/mol\n298.15,0.5,-0.6", "he", {"x1": 18.01528 / (18.01528 + 46.06844), "value": -600.0}),
        ("T/K,gamma_inf\n298.15,3.8", "gamma_inf", {"value": np.log(3.8)}),
        ("T/K,H/bar\n298.15,0.3", "henry", {"value": 3e4}),
        ("T/K,D/(cm2/s)\n298.15,1.24e-5", "diffusion", {"value": 1.24e-9}),
        ("T/K,x1',x1''\n298.15,0.02,0.5", "lle", {"x1": 0.02, "x1_other": 0.5}),
    ],
)
def test_each_property_comes_out_in_si(text, name, expected, tmp_path):
    row = read(tmp_path, text, PAIR).iloc[0]
    assert row["property"] == name
    assert row[list(expected)].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T,P/kPa,x1\n350,100,0.1", r"line 1, column 'T'.*'T/K'"),
        ("T/K,P/inHg,x1\n350,30,0.1", r"line 1, column 'P/inHg'.*'P/kPa'"),
        ("T/K,P/kPa,x1\n350,100,0.5\n350,100,35", r"line 3, column 'x1'.*percentages"),
        ("T/K,P/kPa,x1 / %\n350,100,0.5", r"line 2, column 'x1 / %'.*fractions"),
        ("T/K;P/Pa;x1\n350.5;101,325;0.5", r"line 2, column 'P/Pa'.*--decimal"),
        ("T/K,P/kPa,x1\n350,1OO,0.5", r"line 2, column 'P/kPa'.*no number"),
        ("T/K,P/kPa,x1\n350,100,0,5", r"line 2.*more cells"),
        ("T/K,x1\n350,0.5", r"line 1.*--P"),
        ("T/K,gamma_inf\n350,-0.5", r"line 2.*ln_gamma_inf"),
    ],
)
def test_an_ambiguous_sheet_is_refused_with_file_line_column_and_remedy(text, message, tmp_path):
    with pytest.raises(mcm.DataError, match=f"lab.csv, {message}"):
        read(tmp_path, text, PAIR)


def test_past_a_limit_reading_is_refused(tmp_path, monkeypatch):
    text = "\n".join(map(",".join, LINES))
    monkeypatch.setattr(measurements, "MOST_ROWS", 1)
    with pytest.raises(mcm.DataError, match="more than 1 rows"):
        read(tmp_path, text)
    monkeypatch.setattr(reading, "LARGEST_FILE", 10)
    with pytest.raises(mcm.DataError, match="the limit is"):
        read(tmp_path, text)


@pytest.fixture(scope="module")
def isobar():
    x1 = np.linspace(0, 1, 13)
    states = mcm.flasher(PAIR, "mod-unifac-2.0").flash_batch(np.column_stack([x1, 1 - x1]), P=101325.0, VF=0.0)
    return pd.DataFrame(
        {
            "component1": "ethanol",
            "component2": "water",
            "T/K": states["T"],
            "P/kPa": 101.325,
            "x1": x1,
            "y1": states.y_ethanol,
        }
    )


def test_consistent_vle_passes_every_test(isobar):
    check = mcm.check_data(isobar)
    assert check.vle_sets.filter(like="passed").to_numpy().tolist() == [[True] * 3]
    assert not check.flags


@pytest.mark.parametrize(
    ("change", "failed"),
    [
        (lambda data: {"y1": data.y1**0.7}, ["area_passed", "point_passed"]),
        (lambda data: {"T/K": data["T/K"] + 2 * (data.x1 == 1)}, ["end_point_passed"]),
    ],
)
def test_inconsistent_vle_fails(isobar, change, failed):
    verdicts = mcm.check_data(isobar.assign(**change(isobar))).vle_sets.filter(like="passed").iloc[0]
    assert [name for name, passed in verdicts.items() if not passed] == failed


@pytest.mark.parametrize(
    ("change", "flag"),
    [
        (lambda data: {"component1": "water", "component2": "ethanol"}, "components look swapped"),
        (lambda data: {"P/kPa": 1.01325}, "check the units"),
        (lambda data: {"T/K": data["T/K"] - 273.15}, "°C"),
    ],
)
def test_slips_are_flagged(isobar, change, flag):
    (found,) = mcm.check_data(isobar.assign(**change(isobar))).flags
    assert flag in found


def test_data_check_prints_rows_in_si_and_what_it_dropped(command, tmp_path):
    (tmp_path / "lab.csv").write_text("t/°C;x1;y1\n90;0,05;0,32\n81,5;0,35;0,59\n300;0,5;0,6", "cp1252")
    arguments = ("data", "check", tmp_path / "lab.csv", "--components", *PAIR, "--P", "1atm")
    assert "T outside 200-500 K" in command(*arguments)[1]
    assert_clean(pd.DataFrame(json.loads(command(*arguments, "--json")[1])["rows"][:2]))
