import csv
import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import simulator_readers as readers

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.export.dwsim_builtin import is_fixed, is_listed_in_reverse
from mcm_unifac_plugin.export.registry import FORMATS
from mcm_unifac_plugin.tables.uniquac import PairTable

pytestmark = pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.FitWarning")

MIXTURE, T, XS = ["ethanol", "water", "acetone"], 335.0, [0.2, 0.5, 0.3]
T_RANGE = (320.0, 360.0)
HOLD_UNIFAC = ["clapeyron", "dwsim", "phasepy", "thermosteam", "xlsx"]
HOLD_UNIQUAC = ["aspen", "chemsep", "clapeyron", "dwsim", "phasepy", "thermo", "xlsx"]
EXACT = [
    *((name, table) for name in HOLD_UNIFAC for table in ("unifac-2.0", "mod-unifac-1.0", "mod-unifac-2.0-refined")),
    *((name, "mcm-uniquac") for name in HOLD_UNIQUAC),
    *((name, "mcm-uniquac-refined") for name in HOLD_UNIQUAC if name not in ("chemsep", "clapeyron")),
]
FITTED = [
    *((name, "uniquac") for name in HOLD_UNIQUAC),
    *((name, "nrtl") for name in ("aspen", "chemsep", "dwsim", "phasepy", "thermo", "xlsx")),
    ("aspen", "wilson"),
]


def gammas(table, names=MIXTURE, xs=XS):
    return mcm.activity_model(names, table, T, xs).gammas()


def read_back(name, folder, names=MIXTURE, xs=XS):
    return getattr(readers, name)(folder, names, T, xs)


@pytest.mark.parametrize(("name", "table"), EXACT)
def test_a_tables_own_parameters_give_its_gammas_in_the_targets_equation(name, table, tmp_path):
    by_hand = name == "dwsim" and "uniquac" in table
    assert mcm.export_table(table, tmp_path, name, MIXTURE, allow_loss=by_hand).fit_errors.empty
    assert read_back(name, tmp_path) == pytest.approx(gammas(table), rel=1e-10)
    assert gammas(tmp_path) == pytest.approx(gammas(table), rel=1e-13)


@pytest.mark.parametrize(("name", "model"), FITTED)
def test_fitted_parameters_follow_the_table_within_the_reported_error(name, model, tmp_path):
    export = mcm.export_table(
        "mod-unifac-2.0", tmp_path, name, MIXTURE, model=model, T_range=T_RANGE, allow_loss=name == "dwsim"
    )
    largest = export.fit_errors.set_index("system").largest["ethanol + water"]
    miss = np.log(read_back(name, tmp_path, xs=[0.3, 0.7 - 1e-12, 1e-12])) - np.log(
        gammas("mod-unifac-2.0", xs=[0.3, 0.7, 0])
    )
    assert 0 < np.abs(miss[:2]).max() < largest < 0.3
    stated = [float(line.rpartition(" ")[2]) for line in export.notes[-3:]]
    assert getattr(readers, name)(tmp_path, MIXTURE, 340.0, [1 / 3] * 3) == pytest.approx(stated, rel=1e-5)


@pytest.mark.parametrize("name", ["aspen", "dwsim"])
@pytest.mark.parametrize("model", ["nrtl", "uniquac"])
def test_a_term_in_T_reaches_the_targets_equation(name, model, tmp_path):
    mcm.export_table(None, tmp_path, name, MIXTURE, model=model, linear_term=True)
    assert mcm.load_table(tmp_path).further["times_T"][0, 1] != 0
    assert read_back(name, tmp_path) == pytest.approx(gammas(tmp_path), rel=1e-9)


def test_a_fit_recovers_uniquac_and_keeps_a_miscibility_gap():
    own = mcm.uniquac_parameters(MIXTURE, "mcm-uniquac")
    assert mcm.fit_binaries(MIXTURE, "mcm-uniquac", constant_term=False).b == pytest.approx(own.tau_bs, abs=1.0)
    for model in ("uniquac", "nrtl"):
        fit = mcm.fit_binaries(["water", "1-butanol"], "mod-unifac-2.0", model, T_RANGE)
        flashers = [mcm.flasher(["water", "1-butanol"], "mod-unifac-2.0") for _ in range(2)]
        flashers[1].liquids[0].GibbsExcessModel = fit.to_thermo()
        states = [mcm.flasher(entry).flash(T=T, P=1e6, zs=[0.8, 0.2]) for entry in flashers]
        assert fit.errors.same_split.tolist() == [True]
        assert states[1].liquid1.zs == pytest.approx(states[0].liquid1.zs, abs=0.04)


def test_a_poor_fit_warns_and_bad_options_are_refused():
    with pytest.warns(mcm.FitWarning, match="water \\+ hexane"):
        mcm.fit_binaries(["water", "hexane"], "mod-unifac-1.0", T_range=(250.0, 450.0), constant_term=False)
    for options in (
        {"T_range": (360, 320)},
        {"rs": [1, 2, 3]},
        {"alpha": 0.3},
        {"model": "margules"},
        {"model": "wilson", "alpha": 0.3},
    ):
        with pytest.raises(mcm.InputError):
            mcm.fit_binaries(MIXTURE, **options)


def test_programs_with_their_own_sizes_get_a_fit_to_those_or_a_warning(tmp_path):
    mcm.export_table("mcm-uniquac-refined", tmp_path / "fit", "chemsep", MIXTURE, T_range=T_RANGE)
    assert mcm.load_table(tmp_path / "fit").q[:2] == pytest.approx([1.97, 1.4], abs=0.01)
    with pytest.warns(mcm.FitWarning, match="its own r and q"):
        mcm.export_table("mcm-uniquac", tmp_path / "exact", "dwsim", MIXTURE, allow_loss=True)


@pytest.mark.parametrize(
    ("table", "name", "components", "cause"),
    [
        ("mcm-uniquac-refined", "chemsep", MIXTURE, "one coefficient"),
        ("mcm-uniquac-refined", "clapeyron", MIXTURE, "one coefficient"),
        ("unifac-2.0", "dwsim", None, r"NCO \(51\)"),
        ("mod-unifac-2.0", "dwsim", ["dimethyl sulfide", "water"], "SULFIDES"),
        ("unifac-1.0", "thermosteam", None, "takes as zero"),
        ("mod-unifac-1.0", "clapeyron", None, "lacks 1197 pairs"),
        ("mod-unifac-2.0", "thermo", ["water", "CCCCCCCCCCC(C)(O)CCCOCCC(C)=O"], "CAS"),
    ],
)
def test_a_loss_is_refused_unless_allowed(table, name, components, cause, tmp_path):
    with pytest.raises(mcm.OutputError, match=cause):
        mcm.export_table(table, tmp_path / "out", name, components)
    assert not (tmp_path / "out").exists()
    assert mcm.export_table(table, tmp_path / "out", name, components, allow_loss=True).files[0].is_file()


@pytest.mark.parametrize("pair", [["1-butanol", "water"], ["water", "1-butanol"]])
def test_a_pair_that_dwsim_has_is_never_half_replaced(pair, tmp_path):
    with pytest.raises(mcm.OutputError, match="export into a folder"):
        mcm.export_table("mcm-uniquac-refined", tmp_path / "alone.xml", "dwsim", pair)
    with pytest.warns(mcm.FitWarning, match="by hand from the table in README.txt"):
        mcm.export_table("mcm-uniquac-refined", tmp_path, "dwsim", pair)
    assert not list(readers.dwsim_entries(tmp_path))
    assert read_back("dwsim", tmp_path, pair, [0.5, 0.5]) == pytest.approx(
        gammas("mcm-uniquac-refined", pair, [0.5, 0.5])
    )


def test_dwsim_finds_a_compound_that_chemsep_lacks(tmp_path):
    pair = ["benzyl alcohol", "anisole"]
    with pytest.warns(mcm.FitWarning, match="spelling of Benzyl alcohol"):
        mcm.export_table("mcm-uniquac-refined", tmp_path, "dwsim", pair)
    assert read_back("dwsim", tmp_path, pair, [0.5, 0.5]) == pytest.approx(
        gammas("mcm-uniquac-refined", pair, [0.5, 0.5])
    )


def test_the_pairs_of_dwsims_own_file_are_known_to_be_its(shared):
    rows = pd.read_csv(shared / "samples/simulators/dwsim_builtin_pairs.csv")
    fixed = {(model, frozenset(pair)) for model, *pair, file in rows.to_numpy() if file.endswith(".dat")}
    for model, *numbers, file in rows.to_numpy():
        first, second = (mcm.Component(cas, cas) for cas in numbers)
        assert is_fixed(model, second, first) == ((model, frozenset(numbers)) in fixed)
        if file.endswith(".ipd") and not is_fixed(model, first, second):
            assert is_listed_in_reverse(model, second, first)


def test_dwsim_gets_no_pair_that_it_would_ignore_or_half_replace(tmp_path):
    mcm.export_table(None, tmp_path, "dwsim", ["isobutanol", "methanol"], model="uniquac")
    assert not list(readers.dwsim_entries(tmp_path))
    assert "Methanol   | 2-methyl-1-propanol |" in (tmp_path / "README.txt").read_text()


def test_groups_that_differ_in_dwsim_are_named_and_exported_too(tmp_path):
    with pytest.warns(mcm.FitWarning, match="DWSIM splits ethylene glycol into"):
        export = mcm.export_table("mod-unifac-2.0", tmp_path, "dwsim", ["ethylene glycol", "water"])
    assert "  ethylene glycol: 1 DOH (62)" in export.notes
    assert {number for entry in readers.dwsim_entries(tmp_path) for number in entry[1:3]} == {"1", "5", "7", "31"}


def test_dwsim_gets_its_own_number_for_the_sulfones(tmp_path):
    names = ["sulfolane", "water"]
    mcm.export_table("unifac-2.0", tmp_path, "dwsim", names)
    assert {entry[2] for entry in readers.dwsim_entries(tmp_path)} == {"7", "52"}
    assert read_back("dwsim", tmp_path, names, [0.5, 0.5]) == pytest.approx(gammas("unifac-2.0", names, [0.5, 0.5]))


@pytest.mark.parametrize("name", FORMATS)
def test_nothing_is_overwritten_without_force(name, command, tmp_path):
    arguments = (
        "export",
        "ethanol",
        "water",
        "--format",
        name,
        "--table",
        "unifac-2.0",
        "--allow-loss",
        "--out",
        tmp_path / "out",
    )
    assert command(*arguments)[0] == 0
    for path in (tmp_path / "out").iterdir():
        path.write_text("edited")
    assert "--force" in command(*arguments)[2]
    assert {path.read_text() for path in (tmp_path / "out").iterdir()} == {"edited"}
    assert command(*arguments, "--force")[0] == 0
    assert b"edited" not in {path.read_bytes() for path in (tmp_path / "out").iterdir()}


def test_the_command_takes_units_and_writes_a_single_file(command, tmp_path):
    options = ("--format", "aspen", "--model", "nrtl", "--alpha", 0.3, "--T-range", "70C", "100C")
    assert "Error of the fit" in command("export", "ethanol", "water", *options, "--out", tmp_path / "mine.inp")[1]
    assert [path.name for path in tmp_path.iterdir()] == ["mine.inp"]
    values = readers.aspen_paragraphs(tmp_path / "mine.inp")["NRTL"]["ETHANOL", "WATER"]
    assert values[2:] == pytest.approx([0.3, 0, 0, 0, 343.15, 373.15])


@pytest.mark.parametrize("name", ["=1+1", "1E5", "a</Comp1>&\x00<b>", "x &\nBPVAL A B 9 ; 'y", "-2,é" * 40])
def test_a_name_stays_text_in_every_format(name, tmp_path):
    components = (mcm.Component(name, "50-00-0"), mcm.Component(name + "2", "64-17-5"))
    table = PairTable(name=name, components=components, r=[1, 2], q=[1, 2], a=np.zeros((2, 2)), b=1 - np.eye(2))
    for target in HOLD_UNIQUAC:
        mcm.export_table(table, tmp_path / target, target)
    assert [len(sentences) for sentences in readers.aspen_paragraphs(tmp_path / "aspen/uniquac.inp").values()] == [2, 2]
    assert max(map(len, (tmp_path / "aspen/uniquac.inp").read_text().splitlines())) <= 80
    assert len(readers.ipd_energies(tmp_path / "chemsep/uniquac.ipd")) == 2
    assert len(list(readers.dwsim_entries(tmp_path / "dwsim"))) == 1
    assert not any(
        row["species"].startswith(("=", "-")) for row in readers.clapeyron_rows(tmp_path / "clapeyron/UNIQUAC_like.csv")
    )
    workbook = openpyxl.load_workbook(tmp_path / "xlsx/parameters.xlsx")
    assert "f" not in {cell.data_type for sheet in workbook for row in sheet.iter_rows() for cell in row}
    assert workbook["components"]["A2"].value == name.replace("\x00", "\ufffd")
    assert mcm.load_table(tmp_path / "xlsx").b.tolist() == table.b.tolist()


@pytest.mark.parametrize(("table", "model"), [("unifac-2.0", "ogUNIFAC"), ("mod-unifac-2.0", "UNIFAC")])
def test_clapeyrons_own_files_have_the_same_names_and_values(table, model, shared, tmp_path):
    mcm.export_table(table, tmp_path, "clapeyron")
    for ours, theirs in (("like", "_like"), ("unlike", "2_unlike")):
        exported, real = (
            {
                tuple(row[key] for key in row if "species" in key): [float(row[key]) for key in "RQAB" if key in row]
                for row in readers.clapeyron_rows(path)
            }
            for path in (tmp_path / f"{model}_{ours}.csv", shared / f"samples/simulators/clapeyron_{model}{theirs}.csv")
        )
        for key in real.keys() - {("BTI-",), ("N2",)}:
            assert exported[key] == pytest.approx(real[key], abs=1e-5)


def test_the_readers_understand_real_files_and_dwsims_groups(shared, tmp_path):
    samples = shared / "samples/simulators"
    assert readers.ipd_energies(samples / "chemsep_uniquac.ipd")["64-17-5", "7732-18-5"] == pytest.approx(
        87.460 * readers.R_CAL, 1e-4
    )
    mcm.export_table("mod-unifac-2.0", tmp_path, "dwsim", allow_loss=True)
    real = {row[0] for row in csv.reader((samples / "dwsim_modfac.txt").read_text().splitlines()[1:], delimiter=";")}
    assert {number for entry in readers.dwsim_entries(tmp_path) for number in entry[1:3]} == real


@pytest.mark.simulators
@pytest.mark.parametrize(
    ("name", "table", "model"),
    [
        ("thermosteam", "mod-unifac-2.0-refined", None),
        ("thermosteam", "unifac-2.0-refined", None),
        ("phasepy", "unifac-2.0", None),
        ("phasepy", "mod-unifac-2.0-refined", None),
        ("phasepy", "mcm-uniquac-refined", None),
        ("phasepy", "mod-unifac-2.0", "nrtl"),
    ],
)
def test_the_real_program_computes_the_same_gammas(name, table, model, tmp_path):
    if not find_spec(name):
        pytest.skip(f"{name} is not installed")
    mcm.export_table(table, tmp_path, name, MIXTURE, model=model)
    script, state = Path(__file__).with_name("run_simulator.py"), json.dumps([MIXTURE, T, XS])
    printed = subprocess.run(
        [sys.executable, script, name, state], cwd=tmp_path, check=True, stdout=subprocess.PIPE
    ).stdout
    expected = read_back(name, tmp_path) if model else gammas(table)
    assert json.loads(printed.splitlines()[-1]) == pytest.approx(expected, rel=1e-9)
