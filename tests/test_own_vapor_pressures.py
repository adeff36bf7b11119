"""A user's own boiling points, Antoine constants and sheets. All data but one sheet are synthetic."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcm_unifac_plugin as mcm

pytestmark = pytest.mark.filterwarnings("ignore:.*no data:mcm_unifac_plugin.ExtrapolationWarning")

ATM = 101325.0
ETHER = "CCC(C)(C)OCC1CC1"
TB = 425.0
ANTOINE = (np.log10(ATM) + 1450 / (TB - 55), 1450.0, -55.0)


def by_antoine(T):
    return 10 ** (ANTOINE[0] - ANTOINE[1] / (T + ANTOINE[2]))


def boiling_T(substance, P=ATM, table=None):
    return mcm.flasher([substance, "toluene"], table).flash(P=P, VF=0.0, zs=[1.0, 0.0]).T


def isobar(P, with_ends=True, names=(ETHER, "ethanol")):
    flasher = mcm.flasher([mcm.component(ETHER, antoine=ANTOINE), "ethanol"])
    x1 = np.linspace(0, 1, 9)[slice(None) if with_ends else slice(1, -1)]
    found = flasher.flash_batch(np.column_stack([x1, 1 - x1]), P=P, VF=0.0)
    columns = {"P/Pa": P, "T/K": found["T"], "x1": x1, "y1": found[f"y_{ETHER}"].round(9)}
    return pd.DataFrame({"component1": names[0], "component2": names[1], **columns})


@pytest.mark.filterwarnings("ignore:By your data:mcm_unifac_plugin.VaporPressureWarning")
@given(st.floats(2.0, 5.5), st.floats(-4.0, 4.0))
def test_one_boiling_point_at_any_pressure_anchors_the_curve(log_P, shift):
    P = 10**log_P
    T = ANTOINE[1] / (ANTOINE[0] - log_P) - ANTOINE[2] + shift
    mine = mcm.component(ETHER, Tb=(T, P))
    assert mcm.estimate_vapor_pressure(mine, T).P == pytest.approx(P, rel=2e-3)


def test_a_boiling_point_under_vacuum_gives_the_normal_one_of_a_known_liquid():
    # Groups alone give no structure, so the slope is that of a typical liquid. Decane boils at 447.3 K.
    T = boiling_T("decane", 5e3)
    by_groups = mcm.component("my alkane", groups={1: 2, 2: 8}, scheme="dortmund", Tb=(T, 5e3))
    assert boiling_T(mcm.component("decane", Tb=(T, 5e3))) == pytest.approx(447.3, abs=0.3)
    assert mcm.estimate_vapor_pressure(by_groups, 447.3).P == pytest.approx(ATM, rel=0.15)


@pytest.mark.parametrize(
    "data", [{"Tb": TB}, {"antoine": ANTOINE}, {"vapor_pressure": [(T, by_antoine(T)) for T in (350, 380, 420)]}]
)
def test_a_component_brings_its_vapor_pressure_to_every_call(data, tmp_path):
    mine = pickle.loads(pickle.dumps(mcm.component(ETHER, **data)))
    pair = [mine, "octane"]
    assert boiling_T(mine) == pytest.approx(TB, abs=0.1)
    assert mcm.diagram("txy", pair).data["T"].iloc[-1] == pytest.approx(TB, abs=0.1)
    assert mcm.flash_intervals(pair, [1.0, 0.0], P=ATM, VF=0.0, draws=5).value["T"] == pytest.approx(TB, abs=0.1)
    assert mcm.support(pair).vapor_pressures.rests_on[0].startswith("your")
    assert mcm.screen(["hexane", "benzene"], [mine]).candidates.Tb[0] == pytest.approx(TB, abs=0.1)
    mcm.export_table(None, tmp_path, "aspen", pair)
    A, B, C, D, E = pd.read_csv(tmp_path / "vapor_pressures.csv").loc[0, list("ABCDE")]
    assert np.exp(A + B / TB + C * np.log(TB) + D * TB**E) == pytest.approx(ATM, rel=4e-3)
    assert mcm.flasher([ETHER, "octane"], tmp_path).flash(P=ATM, VF=0.0, zs=[1, 0]).T == pytest.approx(TB, abs=0.1)


def test_repeats_of_a_point_are_averaged():
    assert boiling_T(mcm.component(ETHER, vapor_pressure=[(424.0, ATM), (426.0, ATM)])) == pytest.approx(425, abs=0.02)


def test_a_right_boiling_point_leaves_a_known_curve_trusted():
    mcm.flasher([mcm.component("anisole", Tb=426.9)]).flash(P=1330.0, VF=0.0)


def test_a_flasher_warns_of_antoine_constants_in_kilopascal():
    with pytest.warns(mcm.VaporPressureWarning, match="pure ethanol boils at 759"):
        mcm.flasher(["ethanol", "water"], antoine={"ethanol": (7.24677, 1598.673, -46.424)})


def test_rows_under_a_misspelt_name_are_not_lost_in_silence():
    sheet = pd.DataFrame({"component": ["anisole", "anisolle"], "T/K": [373.0, 426.9], "P/kPa": [19.0, 101.3]})
    with pytest.warns(mcm.MCMWarning, match="anisolle"):
        mcm.component("anisole", vapor_pressure=sheet)


def test_a_flasher_with_another_curve_than_its_table_warns():
    fit = mcm.regress(isobar(ATM))
    with pytest.warns(mcm.VaporPressureWarning, match="fitted with your own"):
        mcm.flasher(mcm.flasher([mcm.component(ETHER, Tb=421.0), "ethanol"]), fit)


def test_own_data_do_not_stick_to_the_name():
    boiling_T(mcm.component("ethyl acetate", Tb=351.0))
    assert boiling_T("ethyl acetate") == pytest.approx(350.2, abs=0.15)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"Tb": 152.0}, "in K and P in Pa"),
        ({"Tb": (350.0, 8.0)}, "in K and P in Pa"),
        ({"Tb": -5.0}, "positive"),
        ({"Tb": (1.0, 2.0, 3.0)}, "a pair"),
        ({"Tb": TB, "antoine": ANTOINE}, "whole curve"),
        ({"antoine": (7.0, 1450.0, 220.0)}, "no likely boiling point"),
        ({"antoine": (22.1, 4260.0, -20.0)}, "in K and P in Pa"),
        ({"vapor_pressure": [(355.0, 9500.0), (393.0, 1330.0)]}, "curve of one liquid"),
        (
            {"vapor_pressure": [(T, by_antoine(T) * (10 if T == 393 else 1)) for T in (355, 373, 393, 410, 425)]},
            "393.00 K",
        ),
        ({"vapor_pressure": [350.0, 1e4]}, "list of pairs"),
        ({"vapor_pressure": [(T, by_antoine(T) * (2 if T == 380 else 1)) for T in range(340, 420, 10)]}, "380.00 K"),
    ],
)
def test_wrong_pure_data_are_refused(data, words):
    with pytest.raises(mcm.InputError, match=words):
        mcm.component(ETHER, **data)


def test_a_boiling_point_far_from_ours_is_used_with_a_warning():
    with pytest.warns(mcm.VaporPressureWarning, match="We expect 350.2 K"):
        mine = mcm.component("ethyl acetate", Tb=360.0)
    assert boiling_T(mine) == pytest.approx(360.0, abs=0.02)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("T/K,P/Pa", "{K},{Pa}"),
        ("Synthetic data\nt / °C;Psat / kPa", "{C};{kPa}"),
        ("vapor pressure (kPa)\tboiling point (°C)", "{kPa}\t{C}"),
        ("component,T/K,p*/kPa\nwater,373.15,101.3", ETHER + ",{K},{kPa}"),
    ],
)
def test_a_sheet_of_vapor_pressures_is_followed(tmp_path, header, row):
    T = np.linspace(320.0, 420.0, 12)
    rows = [row.format(K=at, C=at - 273.15, Pa=by_antoine(at), kPa=by_antoine(at) / 1e3) for at in T]
    (tmp_path / "pure.csv").write_text("\n".join([header, *rows, ""]), "utf-8")
    mine = mcm.component(ETHER, vapor_pressure=tmp_path / "pure.csv")
    np.testing.assert_allclose(mcm.estimate_vapor_pressure(mine, T).P, by_antoine(T), rtol=4e-3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("T,P/kPa\n350,14\n", "no known unit"),
        ("T/K,P/kPa\n350,14\n360,\n", "missing"),
        ("T/K,P/kPa\n350,14\nthe other isomer\n360,25\n", "another liquid"),
        ("component,T/K,P/kPa\nwater,350,41\n", "no row of"),
        ("T/K,P/kPa\n", "no rows"),
        ("a,b\n1,2\n", "no header"),
    ],
)
def test_a_doubtful_sheet_is_refused(tmp_path, text, words):
    (tmp_path / "pure.csv").write_text(text)
    with pytest.raises(mcm.DataError, match=words):
        mcm.component(ETHER, vapor_pressure=tmp_path / "pure.csv")


def test_a_vle_sheet_gives_its_end_point():
    assert boiling_T(mcm.component(ETHER, vapor_pressure=isobar(ATM))) == pytest.approx(TB, abs=0.02)


@pytest.mark.parametrize("table", ["mcm-uniquac-assoc", "mod-unifac-2.0-refined"])
def test_a_refined_table_remembers_the_end_points(table, tmp_path):
    sheet = isobar(5e4)
    refined = mcm.refine(table, sheet, tmp_path / "mine")
    for own in (refined, mcm.load_table(tmp_path / "mine"), pickle.loads(pickle.dumps(refined))):
        assert boiling_T(ETHER, 5e4, own) == pytest.approx(sheet["T/K"].iloc[-1], abs=0.02)
        assert list(own.own_vapor_pressures) == [mcm.component(ETHER).key]
    assert boiling_T(mcm.component(ETHER, Tb=422.0), table=refined) == pytest.approx(422.0, abs=0.02)


def test_two_steps_with_end_points_give_what_one_gives():
    sheets = [isobar(3e4), isobar(ATM)]
    in_steps = mcm.refine(mcm.refine("mcm-uniquac-assoc", sheets[0]), sheets[1])
    at_once = mcm.refine("mcm-uniquac-assoc", sheets)
    found = [mcm.diagram("txy", [ETHER, "ethanol"], table, P=6e4).data["T"] for table in (in_steps, at_once)]
    np.testing.assert_allclose(*found, atol=0.02)


@pytest.mark.filterwarnings("ignore:Below .* K, the vapor pressure:mcm_unifac_plugin.VaporPressureWarning")
@pytest.mark.parametrize("with_ends", [True, False])
def test_a_regression_reproduces_its_isobar_with_own_pure_data(with_ends, tmp_path):
    sheet = isobar(ATM, with_ends)
    fit = mcm.regress(sheet, components=[] if with_ends else [mcm.component(ETHER, antoine=ANTOINE)])
    fit.table.save(tmp_path / "fit")
    found = mcm.flasher([ETHER, "ethanol"], tmp_path / "fit").flash_batch(np.c_[sheet.x1, 1 - sheet.x1], P=ATM, VF=0.0)
    np.testing.assert_allclose(found["T"], sheet["T/K"], atol=0.7)
    assert mcm.support([ETHER, "ethanol"], tmp_path / "fit").vapor_pressures.rests_on[0].startswith("your")


def test_end_points_do_not_hide_swapped_components():
    with pytest.raises(mcm.SuspectDataError, match="order of the components"):
        mcm.refine("mcm-uniquac-assoc", isobar(ATM, names=("ethanol", ETHER)))


def test_a_component_that_the_data_lack_is_an_error():
    with pytest.raises(mcm.InputError, match="not in the data"):
        mcm.regress(isobar(ATM), components=[mcm.component("octane", Tb=399.0)])


def test_a_damaged_vapor_pressure_in_a_table_is_an_error(tmp_path):
    mcm.regress(isobar(ATM)).table.save(tmp_path / "fit")
    manifest = json.loads((path := tmp_path / "fit" / "table.json").read_text("utf-8"))
    next(iter(manifest["vapor_pressures"]["own"].values()))["parameters"].pop()
    path.write_text(json.dumps(manifest))
    with pytest.raises(mcm.TableFormatError, match="damaged"):
        mcm.load_table(tmp_path / "fit")


@pytest.mark.parametrize("own", ["Tb=151.85C", "Tb=425 at 1.01325bar", f"antoine={ANTOINE[0] - 5} 1450 218.15 bar C"])
def test_commands_take_pure_data_behind_a_name(command, own):
    state = ["--zs", 1, 0, "--P", "1atm", "--VF", 0, "--json"]
    assert json.loads(command("flash", f"{ETHER}{{{own}}}", "octane", *state)[1])["T"] == pytest.approx(TB, abs=0.02)
    assert "your" in command("support", f"{ETHER}{{{own}}}", "octane")[1]


def test_the_refine_command_takes_a_component(command, tmp_path):
    isobar(ATM, with_ends=False).to_csv(tmp_path / "vle.csv", index=False)
    arguments = ["refine", "mcm-uniquac-assoc", "--data", tmp_path / "vle.csv", "--out", tmp_path / "mine"]
    assert "vapor pressure" in command(*arguments)[2]
    assert command(*arguments, "--component", f"{ETHER}{{Tb=425}}", "--plot", tmp_path / "fit.png")[0] == 0
    assert boiling_T(ETHER, table=tmp_path / "mine") == pytest.approx(TB, abs=0.02)


def test_a_real_sheet_with_a_rare_ether_is_reproduced(shared):
    path = shared / "samples" / "more-sheets" / "own_vapor_pressure.csv"
    sheet = pd.read_csv(path)
    flasher = mcm.flasher(["ethanol", "cyclopentyl methyl ether"], mcm.refine("mcm-uniquac-assoc", path))
    found = flasher.flash_batch(np.c_[sheet.x1, 1 - sheet.x1], P=5e4, VF=0.0)
    np.testing.assert_allclose(found["T"], sheet["T/K"], atol=0.6)
