"""Synthetic tables in the shapes that journals print. Each is read right, or refused for its true reason."""

import io
import tarfile
import zipfile

import numpy as np
import pytest
from openpyxl import Workbook

import mcm_unifac_plugin as mcm

PAIR = ["ethanol", "water"]
ISOBAR = {"T": [359.6, 354.7], "x1": [0.1, 0.3], "y1": [0.44, 0.58], "P": [1e5, 1e5], "property": ["vle"] * 2}
TIE_LINES = {"T": [298.15], "x1": [0.019], "x1_other": [0.488], "property": ["lle"]}
ENTHALPIES = {"value": [-712.4, -640.1], "property": ["he"] * 2}
BLOCKS = {"T": [323.15, 323.15, 333.15, 333.15], "P": [21500, 26600, 34200, 42300]}
TABLES = {
    "errors": ("T/K,x1,y1\n359.6 ± 0.1,0.100(2),0.44 +/- 0.01\n354.7ᵃ,0.3*,0.580(3)\nᵃ A footnote.", ISOBAR),
    "residuals": ("ΔT/K,T/K,x1,y1 calc,y1,δy1,u(x1)\n.1,359.6,.1,.4,.44,0,.01\n.2,354.7,.3,.5,.58,0,.01", ISOBAR),
    "blanks": ("T / K   x1   y1\n359.6   0.1  0.44\n354.7   0.3  0.58", ISOBAR),
    "units below": ("t,x1,y1\n°C,mol %,mol %\n86.45,10,44\n81.55,30,58", ISOBAR),
    "named": ("T/K,x water,y water\n359.6,0.9,0.56\n354.7,0.7,0.42", ISOBAR),
    "panels": ("T/K,x1,y1,T/K,x1,y1\n359.6,0.1,0.44,354.7,0.3,0.58", ISOBAR),
    "statistics": ("No,T/K,x1,y1\n1,359.6,0.1,0.44\n2,354.7,0.3,0.58\nAAD,0.2,,0.004", ISOBAR),
    "stray quote": ('T/K,x1,y1,source\n359.6,0.1,0.44,"my notes\n354.7,0.3,0.58,"', ISOBAR),
    "primes": ("T/K,x1′,x1″\n298.15,0.019,0.488", TIE_LINES),
    "numerals": ("T/K,x1 I,x1 II\n298.15,0.019,0.488", TIE_LINES),
    "Greek": ("T/K,x1α,x1β\n298.15,0.019,0.488", TIE_LINES),
    "layers above": (",aqueous phase,organic phase\nT/K,x1,x1\n298.15,0.019,0.488", TIE_LINES),
    "dashes": ("T = 298.15 K\nx1\tHE/J·mol–1\n0.1\t–712.4\n0.3\t−640.1", ENTHALPIES),
    "subtitles": ("x1,P/kPa\nT = 323.15 K\n0.1,21.5\n0.3,26.6\nt = 60 °C\n0.1,34.2\n0.3,42.3", BLOCKS),
    "written once": ("T/K,x1,P/kPa\n323.15,0.1,21.5\n,0.3,26.6\n333.15,0.1,34.2\n,0.3,42.3", BLOCKS),
    "ditto": ('T/K,x1,P/kPa\n323.15,0.1,21.5\n",0.3,26.6\n333.15,0.1,34.2\n",0.3,42.3', BLOCKS),
    "systems": (
        "T/K,x1,y1\nmethanol (1) + water (2)\n360.8,0.1,0.42\n1,4-dioxane (1) + ethanol (2)\n351.5,0.1,0.09",
        {"component1": ["methanol", "1,4-dioxane"], "component2": ["water", "ethanol"]},
    ),
    "millipascal": ("T/K,x1,y1,P/mPa\n250,0.1,0.4,5000", {"P": [5.0]}),
}


@pytest.fixture
def read(tmp_path):
    def written(text, components=PAIR, **options):
        (tmp_path / "lab.txt").write_text(text, "utf-8")
        return mcm.read_measurements(tmp_path / "lab.txt", components, **options)

    return written


def assert_holds(rows, expected):
    for name, values in expected.items():
        assert rows[name].tolist() == pytest.approx(values), name


@pytest.mark.parametrize(("text", "expected"), TABLES.values(), ids=TABLES)
def test_a_table_is_read_as_a_person_reads_it(read, text, expected):
    assert_holds(read(text, P=1e5).rows, expected)


def test_every_line_is_accounted_for(read):
    found = read(
        "Table 3\nx1,y1,P/kPa\nT = 323.15 K\n0.1,0.44,21.5\n\n0.3,0.58,26.6\nStandard uncertainties are small."
    )
    assert found.rows.line.tolist() == [4, 6]
    assert mcm.check_data(found).skipped.line.tolist() == [1, 3, 7]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("T/K,x1,y1,ΔP/kPa\n359.6,0.1,0.44,0.12", "no pressure"),
        ("T/K,P/kPa,x1,Q\n298.15,101.3,0.1,-712", "'Q' holds numbers and is not understood"),
        ("T,P,x1,y1\n80,101.3,0.3,0.58", "--column"),
        ("T/K,P/kPa,x1,y1\n", "no rows"),
        ("T/K,P/kPa,x1\n359.6,101.3,0.1\nthe same with methanol\n360.8,101.3,0.1", "line 3"),
    ],
)
def test_what_could_mean_two_things_is_a_question(read, text, cause):
    with pytest.raises(mcm.DataError, match=cause):
        read(text)


def test_options_say_what_columns_are(read, command, tmp_path):
    columns = {"T": "°C", "P": "bar", "Q": "HE/(kJ/mol)"}
    rows = read("T,P,x1,Q\n25,1,0.1,-0.7124\n25,1,0.3,-0.6401", columns=columns).rows
    assert_holds(rows, ENTHALPIES | {"T": [298.15] * 2, "P": [1e5] * 2})
    options = [word for header, meaning in columns.items() for word in ("--column", f"{header}={meaning}")]
    assert command("data", "check", tmp_path / "lab.txt", "--components", *PAIR, *options)[0] == 0
    with pytest.raises(mcm.DataError, match="No sheet has the column 'R'"):
        read("T/K,x1,HE/(J/mol)\n298,0.1,-700", columns={"R": "K"})


def test_a_solid_in_a_solvent_is_no_pair_of_liquids(read):
    text, pair = "T/K,x1\n290,0.09\n300,0.13\n310,0.19", ["naphthalene", "hexane"]
    assert set(read(text, pair).rows["property"]) == {"sle"}
    with pytest.raises(mcm.DataError, match="solubility of a solid"):
        read(text, pair, property="lle")


def workbook(path, **sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


GOOD = [["solute", "solvent", "T/K", "gamma_inf"], ["ethanol", "water", 298.15, 3.9]]


def test_one_unreadable_sheet_costs_only_itself(tmp_path):
    workbook(tmp_path / "lab.xlsx", bad=[["T", "x1"], [25, 0.1]], good=GOOD)
    with pytest.warns(mcm.MCMWarning, match="sheet 'bad'"):
        assert np.exp(mcm.read_measurements(tmp_path / "lab.xlsx").rows.value).tolist() == pytest.approx([3.9])


def test_a_cell_in_the_far_corner_costs_nothing(tmp_path):
    book = workbook(tmp_path / "lab.xlsx", good=GOOD)
    book["good"]["XFD1048576"] = "note"
    book.save(tmp_path / "lab.xlsx")
    assert len(mcm.read_measurements(tmp_path / "lab.xlsx").rows) == 1


def test_a_damaged_workbook_is_named(tmp_path):
    workbook(tmp_path / "lab.xlsx", good=GOOD)
    with zipfile.ZipFile(tmp_path / "lab.xlsx") as source, zipfile.ZipFile(tmp_path / "cut.xlsx", "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name)[: -40 if "worksheets" in name else None])
    with pytest.raises(mcm.DataError, match=r"cut\.xlsx is damaged"):
        mcm.read_measurements(tmp_path / "cut.xlsx")


def test_an_archive_may_hold_sheets(tmp_path):
    content = "\n".join(",".join(map(str, row)) for row in GOOD).encode()
    with tarfile.open(tmp_path / "lab.tgz", "w:gz") as archive:
        member = tarfile.TarInfo("lab/limits.csv")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    assert mcm.read_measurements(tmp_path / "lab.tgz").rows.component1.tolist() == ["ethanol"]
