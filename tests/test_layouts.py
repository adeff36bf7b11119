"""Wide and transposed tables, solids under any number, and tie lines as papers head them. All sheets are synthetic."""

import numpy as np
import pytest
from openpyxl import Workbook

import mcm_unifac_plugin as mcm

SOLID, TERNARY = ["paracetamol"], ["water", "acetone", "toluene"]
TWO_SOLVENTS = {
    "component2": ["ethanol"] * 2 + ["acetone"] * 2,
    "T": [293.15, 303.15] * 2,
    "x1": [0.05, 0.06, 0.03, 0.04],
}
IN_ETHANOL = {
    "component1": ["paracetamol"] * 2,
    "component2": ["ethanol"] * 2,
    "x1": [0.05, 0.06],
    "property": ["sle"] * 2,
}
# 20 % of ethanol by mass in water is this mole fraction.
ETHANOL = 20 / 46.068 / (20 / 46.068 + 80 / 18.015)
MIXED = {
    "component1": ["paracetamol"],
    "component2": ["ethanol"],
    "component3": ["water"],
    "x1": [0.01],
    "x2": [0.99 * ETHANOL],
}
TIE_LINE = {"property": ["ternary_lle"], "x1": [0.94], "x2": [0.059], "x1_other": [0.02], "x2_other": [0.25]}
ROWS, LINE = "293.15,0.05\n303.15,0.06", "0.94,0.059,0.02,0.25"
TABLES = {
    "x by solvent": ("T/K,x (ethanol),x (acetone)\n293.15,0.05,0.03\n303.15,0.06,0.04", SOLID, TWO_SOLVENTS),
    "factor over solvents": (
        "Solubility (10³ x) of paracetamol\nt/°C,ethanol,SD,acetone,SD\n20,50,1,30,1\n30,60,2,40,1",
        [],
        TWO_SOLVENTS,
    ),
    "a gap": (
        "Mole fraction solubility of paracetamol\nT/K,ethanol,acetone\n293.15,0.05,-\n303.15,0.06,\n313.15,,0.05",
        [],
        {"component2": ["ethanol", "ethanol", "acetone"], "T": [293.15, 303.15, 313.15]},
    ),
    "a solvent without values": (
        "Mole fraction solubility of paracetamol\nsolvent,20 °C,30 °C\nethanol,0.05,0.06\nhexane,,\nacetone,0.03,0.04",
        [],
        {"component1": ["paracetamol"] * 4, "component2": ["ethanol", "acetone"] * 2},
    ),
    "a solute without values": (
        "γ∞ in sulfolane\nsolute,303.15 K\nhexane,68\noctane,\nbenzene,2.4",
        [],
        {"component1": ["hexane", "benzene"], "component2": ["sulfolane"] * 2},
    ),
    "solute written once": (
        "solute,solvent,x at 20 °C,x at 30 °C\nparacetamol,ethanol,,0.06\n,acetone,0.03,0.04",
        [],
        {"component1": ["paracetamol"] * 3, "x1": [0.03, 0.06, 0.04], "T": [293.15, 303.15, 303.15]},
    ),
    "T last": (
        "Mole fraction solubility of paracetamol\nethanol,acetone,T/K\n0.05,0.03,293.15\n0.06,0.04,303.15",
        [],
        TWO_SOLVENTS,
    ),
    "a row of means": ("solute,solvent,gamma_inf\nhexane,sulfolane,68\nMean,,68", [], {"component1": ["hexane"]}),
    "by solute": (
        "Limiting activity coefficients in sulfolane\nT/K,hexane,benzene\n303.15,68.1,2.38",
        [],
        {"component1": ["hexane", "benzene"], "component2": ["sulfolane"] * 2, "value": np.log([68.1, 2.38])},
    ),
    "by composition": (
        "Excess enthalpies HE/(kJ/mol)\nT/K,x1 = 0.2,x1 = 0.5\n298.15,-0.75,-0.41",
        ["ethanol", "water"],
        {"x1": [0.2, 0.5], "value": [-750, -410]},
    ),
    "a factor ends with its table": (
        "Table 1. Solubility (x1 × 10²) of paracetamol in ethanol\nT/K,x1\n293.15,5\n303.15,6\n"
        "Table 2. Solubility of paracetamol in acetone\nT/K,x1\n293.15,0.03\n303.15,0.04",
        [],
        TWO_SOLVENTS,
    ),
    "a factor holds under subtitles": (
        "Solubility (100 x1) of paracetamol\nethanol\nT/K,x1\n293.15,5\n303.15,6\nacetone\nT/K,x1\n293.15,3\n303.15,4",
        [],
        TWO_SOLVENTS,
    ),
    "mixed units": (
        "solvent,T/K,solubility,unit\nethanol,293.15,5,mol%\nethanol,303.15,0.06,mole fraction",
        SOLID,
        IN_ETHANOL,
    ),
    "solute 2": (f"Solubility of paracetamol (2) in ethanol (1)\nT/K,x2\n{ROWS}", [], IN_ETHANOL),
    "solute 2 of a system": (f"ethanol (1) + paracetamol (2)\nT/K,x2\n{ROWS}", [], IN_ETHANOL),
    "solute 2, bare x": (f"Solubility of paracetamol (2) in ethanol (1)\nT/K,x\n{ROWS}", [], IN_ETHANOL),
    "solute 2, no number": ("solvent,T/K,x2\nethanol,293.15,0.05\nethanol,303.15,0.06", SOLID, IN_ETHANOL),
    "options' order": (f"Solubility of paracetamol in ethanol\nT/K,x2\n{ROWS}", ["ethanol", "paracetamol"], IN_ETHANOL),
    "solid second": (f"T/K,x_solute\n{ROWS}", ["ethanol", "paracetamol"], IN_ETHANOL),
    "solute 3": ("Solubility of paracetamol (3) in ethanol (1) + water (2)\nw1,T/K,x3\n0.2,298.15,0.01", [], MIXED),
    "solute 1": ("Solubility of paracetamol (1) in ethanol (2) + water (3)\nw3,T/K,x1\n0.8,298.15,0.01", [], MIXED),
    "share by name": ("Solubility of paracetamol in ethanol + water\nw(water),T/K,x\n0.8,298.15,0.01", [], MIXED),
    "share in subtitles": (
        "Solubility of paracetamol in ethanol (1) + water (2)\nT/K,x3\nw1 = 0.2\n298.15,0.01",
        [],
        MIXED,
    ),
    "share over columns": (
        "Mole fraction solubility\nT/K,20 wt% ethanol\n298.15,0.01",
        [*SOLID, "ethanol", "water"],
        MIXED,
    ),
    "solvents in subtitles": (
        "Solubility of paracetamol\nw1,T/K,x3\nethanol (1) + water (2)\n0.2,298.15,0.01",
        [],
        MIXED,
    ),
    "grid": (
        "Solubility x of paracetamol in ethanol (1) + water (2)\nw1 \\ t/°C,25\n0.2,0.01",
        [],
        MIXED | {"T": [298.15]},
    ),
    "a pure solvent among mixed ones": (
        "Solubility of paracetamol in ethanol + water\nT/K,x\n20 wt% ethanol\n298.15,0.01\npure water\n298.15,0.002",
        [],
        {"component2": ["ethanol", "water"], "component3": ["water", ""]},
    ),
    "both by moles": (f"Solubility of paracetamol (3) in ethanol (1) + water (2)\nx1,x3\n{ETHANOL},0.01", [], MIXED),
    "bare w": ("Solubility x of paracetamol in ethanol (w) + water (1 − w)\nT/K,w = 0.2\n298.15,0.01", [], MIXED),
    "share by a footnote": (
        "Solubility x of paracetamol in ethanol + water\nT/K,w = 0.8\n298.15,0.01\nw is the mass fraction of water",
        [],
        MIXED,
    ),
    "x by a footnote": (
        "water + methanol at 1 bar\nT/K,x,y\n361,0.1,0.4\nx is the mole fraction of methanol",
        [],
        {"x1": [0.9], "y1": [0.6]},
    ),
    "minus": ("x1,−HE/(kJ/mol)\n0.2,1.45", ["acetone", "chloroform"], {"value": [-1450]}),
    "eutectic": (
        "naphthalene (1) + biphenyl (2)\nx1,T/K\n0.1,336.5\n0.45,313\n0.9,347.5",
        [],
        {"component1": ["biphenyl", "naphthalene", "naphthalene"], "x1": [0.9, 0.45, 0.9]},
    ),
    "of the solution": (
        "Löslichkeit [g/100 g Lösung],T/K\n50,293",
        ["urea", "water"],
        {"x1": [18.015 / (18.015 + 60.056)]},
    ),
    "phase first": ("x11,x12,x13,x21,x22,x23\n0.94,0.059,0.001,0.02,0.25,0.73", TERNARY, TIE_LINE),
    "y in a liquid": (f"x1 (raffinate),x2 (raffinate),y1 (extract),y2 (extract)\n{LINE}", TERNARY, TIE_LINE),
    "feed as z": (f"z1,z2,x1',x2',x1'',x2''\n0.5,0.1,{LINE}", TERNARY, TIE_LINE),
    "names alone": (
        "Aqueous phase (mol%),,,Organic phase (mol%),,\n"
        "water,acetone,toluene,water,acetone,toluene\n94,5.9,0.1,2,25,73",
        [],
        TIE_LINE | {"component3": ["toluene"]},
    ),
    "moles and masses": (
        "x1 aq,w1 org\n0.02,0.8",
        ["1-butanol", "water"],
        {"x1_other": [80 / 74.122 / (80 / 74.122 + 20 / 18.015)]},
    ),
    "X, W and Y": (
        f"P/kPa,X1,X2,W1,W2,Y1,Y2\n101.3,{LINE},0.3,0.4",
        TERNARY,
        {"property": ["ternary_lle", "ternary_vle"], "x1_other": [0.02, np.nan], "y1": [0.3, 0.3]},
    ),
}


@pytest.fixture
def read(tmp_path):
    def written(text, components=(), **options):
        (tmp_path / "lab.csv").write_text(text, "utf-8")
        return mcm.read_measurements(tmp_path / "lab.csv", components, **options)

    return written


def assert_holds(rows, expected):
    for name, values in expected.items():
        wanted = values if isinstance(values[0], str) else pytest.approx(list(values), rel=1e-4, nan_ok=True)
        assert rows[name].tolist() == wanted, name


@pytest.mark.parametrize(("text", "components", "expected"), TABLES.values(), ids=TABLES)
def test_a_layout_is_read_as_a_person_reads_it(read, text, components, expected):
    assert_holds(read(text, components, T=298.15).rows, expected)


@pytest.mark.parametrize(
    ("text", "components", "cause"),
    [
        (f"x11,x12,x21,x22\n{LINE}", TERNARY, "no header"),
        (f"x1,x2,u1,u2\n{LINE}", TERNARY, "'u1'"),
        (f"Tie lines\nx1 aq,x2 aq,Fázis B1,Fázis B2\n{LINE}", TERNARY, "looks like a composition"),
        (f"P/kPa,x1,x2,w1,w2\n101,{LINE}", TERNARY, "not the composition x by mass"),
        ("x1,y1,P/kPa,q\n0.1,0.4,20,0.35", ["ethanol", "water"], "'q' looks like a composition"),
        ("x1,gamma_inf\n0.4,3.1", ["hexane", "ethanol"], "no composition"),
        ("Lauf A,,Lauf B,\nx1,P/kPa,x1,P/kPa\n0.1,20,0.1,30", ["ethanol", "water"], "labels of the panels"),
        ("T/K,hexane,benzene\n303.15,68.1,2.38", ["sulfolane"], "nothing says what the cells are"),
        ("T/K,x,Medium\n293,0.05,ethanol\n293,0.03,acetone", [*SOLID, "ethanol"], "names substances"),
        ("Solubility of paracetamol in ethanol + water\nw2,T/K,x\n0.8,298,0.01", [], "of which solvent"),
        ("Solubility of paracetamol in ethanol\nT/K,x\nw1 = 0.2\n298,0.01", [], "a label gives"),
        ("solvent,solubility (g/100 g),unit\nethanol,19,mg/mL", SOLID, "not its header's"),
        ("solvent,solubility (g/100 g)\nethanol,19.1\nacetone,45420", SOLID, "into a date"),
    ],
)
def test_what_would_be_a_guess_is_refused(read, text, components, cause):
    with pytest.raises(mcm.DataError, match=cause):
        read(text, components, T=298.15)


def test_a_limit_is_listed_and_still_names_the_rows_below(read):
    found = read("solute,solvent,T/K,x\nparacetamol,heptane,293,<0.0001\n,ethanol,293,0.05\n,ethanol,303,0.06")
    assert_holds(found.rows, IN_ETHANOL)
    assert [(entry.line, entry.text) for entry in found.skipped] == [(2, "x: <0.0001")]


def test_options_say_what_a_wide_tables_cells_and_numbers_are(read):
    text = "solvent,20,30\nethanol,5,6"
    assert_holds(
        read(text, SOLID, columns={"values": "mol%", "across": "t/°C"}).rows, IN_ETHANOL | {"T": [293.15, 303.15]}
    )
    with pytest.warns(mcm.MCMWarning, match="nothing says what the cells are"):
        found = read("solvent,293.15,303.15\nethanol,0.05,0.06", SOLID)
    with pytest.raises(mcm.SuspectDataError, match="values=x_solute"):
        mcm.solubility("paracetamol", "ethanol", measured=found)


def test_a_tab_names_its_solvent(tmp_path):
    book = Workbook()
    book.active.title = "Acetone"
    for row in (["T/K", "x"], [293.15, 0.03]):
        book.active.append(row)
    book.save(tmp_path / "lab.xlsx")
    assert mcm.read_measurements(tmp_path / "lab.xlsx", [*SOLID, "ethanol"]).rows.component2.tolist() == ["Acetone"]


def test_the_command_takes_a_solute_and_a_sheets_solvents(command, tmp_path):
    (tmp_path / "wide.csv").write_text("T/K,x ethanol,x acetone\n293.15,0.05,0.03")
    assert command("data", "check", tmp_path / "wide.csv", "--solute", "paracetamol")[0] == 0
    (tmp_path / "mixed.csv").write_text("w(ethanol),T/K,x\n0.2,298.15,0.005")
    named = ("--data-solvent", "ethanol", "--data-solvent", "water")
    code, output, *_ = command("solubility", "paracetamol", "water", "--data", tmp_path / "mixed.csv", *named)
    assert code == 0
    assert "1 measured point" in output
