"""What a sheet says and was not understood is quoted, in any language. All sheets are synthetic."""

import warnings

import pytest

import mcm_unifac_plugin as mcm

HEADER, ROW = "T/K,P/kPa,x1,y1", "356,101.3,0.2,0.53"


@pytest.fixture
def read(tmp_path):
    def reader(*lines, components=("ethanol", "water"), encoding="utf-8", **options):
        (tmp_path / "sheet.csv").write_text("\n".join(lines), encoding)
        return mcm.read_measurements(tmp_path / "sheet.csv", components, **options)

    return reader


@pytest.mark.parametrize(
    ("lines", "quote"),
    [
        (("Az összetétel tömegtörtben", HEADER, ROW), "tömegtörtben"),
        ((HEADER, ROW, "* ölçüm geçersiz"), "geçersiz"),
        ((HEADER, ROW, "ค่าที่คำนวณ", ROW), "ค่าที่คำนวณ"),
        ((f"{HEADER},megjegyzés", f"{ROW},", f"{ROW},elvetve"), "elvetve"),
        ((HEADER, ROW, f"{ROW},,leak"), "leak"),
        ((f"{HEADER},status", f"{ROW},rejected"), "rejected"),
        ((HEADER, ROW, "* calculated"), "calculated"),
        ((f"{HEADER},note", f"{ROW},at 40 °C"), "at 40 °C"),
        (("Sugar 5", HEADER, ROW), "Sugar 5"),
        ((f"{HEADER},Q/W", f"{ROW},250"), "Q/W"),
        (("T/K,Nyomás [kPa],x1,y1", ROW), "'Nyomás .kPa.' is taken for a pressure"),
        (("T/K,P/kPa,x1 (неизвестно),y1", ROW), "неизвестно"),
        (("methanol (1) + water (2)", HEADER, ROW), "taken over what you gave"),
        (("etanoli (1) + vesi (2)", HEADER, ROW), "etanoli"),
    ],
)
def test_it_is_quoted_in_a_warning_and_in_the_notes(read, lines, quote):
    with pytest.warns(mcm.ReadingWarning, match=quote) as caught:
        found = read(*lines)
    assert str(caught[0].message) in found.notes
    assert set(found.rows.x1) == {0.2}
    assert set(found.rows.component2) == {"water"}


@pytest.mark.parametrize(
    "lines",
    [
        ("Table 3. Isobaric VLE data for the system ethanol (1) + water (2) at p = 101.3 kPa", HEADER, ROW),
        (HEADER, ROW, "a Standard uncertainties are u(T) = 0.1 K and u(x1) = 0.002."),
        ("表1 乙醇(1)-水(2)汽液平衡数据", HEADER, ROW),
        (f"No.,{HEADER},γ1,γ2,GE/RT,Δy,date,status", f"1,{ROW},2.3,1.1,0.25,0.002,2020-03-01,ok"),
        ("Temperatur [K],Druck [kPa],x1,y1,Bemerkung", f"{ROW},gemessen"),
    ],
)
def test_what_is_accounted_for_gives_no_warning(read, lines):
    with warnings.catch_warnings():
        warnings.simplefilter("error", mcm.ReadingWarning)
        assert len(read(*lines).rows) == 1


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (("Angaben in Massenanteilen", HEADER, ROW), "read as mole fractions"),
        (("汽液平衡数据(质量分数)", HEADER, ROW), "read as mole fractions"),
        (("Compositions in per cent", HEADER, ROW), "read as a plain fraction"),
        ((HEADER, ROW, "x is the volume fraction of ethanol"), "read as a mole fraction"),
        (("at 1 atm", "T/K,x1,y1", "356,0.2,0.53", "341*,0.2,0.53", "* at 53.3 kPa"), "not applied to any row"),
        (("at 1 atm", "T/K,x1,y1,note", "356,0.2,0.53,", "341,0.2,0.53,at 53.3 kPa"), "not applied to its row"),
        ((HEADER, ROW, "All values × 10³"), "a factor, which is not applied"),
    ],
)
def test_a_basis_or_a_factor_that_is_not_applied_stops_a_refinement(read, lines, cause):
    with pytest.warns(mcm.MCMWarning) as caught:
        found = read(*lines)
    assert any(cause in str(own.message) for own in caught)
    with pytest.raises(mcm.SuspectDataError, match=cause):
        mcm.refine("mcm-uniquac-assoc", found)


def test_a_remark_that_repeats_the_titles_pressure_stops_nothing(read):
    with pytest.warns(mcm.ReadingWarning):
        assert not read("at 1 atm", "T/K,x1,y1,note", "356,0.2,0.53,at 101.3 kPa").doubts


@pytest.mark.parametrize(("label", "encoding"), [("verworfen", "cp1252"), ("отброшено", "cp1251"), ("舍弃", "gbk")])
def test_a_rejected_row_is_left_out_in_other_languages(read, label, encoding):
    found = read(f"{HEADER},note", f"{ROW},", f"354,101.3,0.4,0.62,{label}", encoding=encoding)
    assert found.rows.x1.tolist() == [0.2]


def test_the_command_prints_the_warning(command, tmp_path):
    (tmp_path / "sheet.csv").write_text(f"Sarja kaksi\n{HEADER}\n{ROW}")
    code, *printed = command("data", "check", tmp_path / "sheet.csv", "--components", "ethanol", "water")
    assert code == 0
    assert "Sarja kaksi" in "".join(printed)
