"""Tie lines, ternary hE, azeotropes, miscibility and solubilities, from synthetic sheets and ThermoML."""

import numpy as np
import pandas as pd
import pytest
from thermoml_documents import T, block, document

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.data.soundness import unsound_points, with_sound_vle
from mcm_unifac_plugin.errors import DataError

NAMES = "component1,component2,component3,T/K"
TERNARY = "water,ethanol,toluene,298.15"
LIQUIDS = ["Liquid mixture 1", "Liquid mixture 2"]
MASSES = np.array([46.068, 18.015, 92.138])


@pytest.fixture
def written(tmp_path):
    def write(text, name="sheet.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        (f"{NAMES},x1',x2',x1'',x2''\n{TERNARY},0.9,0.098,0.01,0.04", "ternary_lle", {"x2": 0.098, "x2_other": 0.04}),
        (f"{NAMES},x1,x2,HE/(J/mol)\n{TERNARY},0.05,0.4,600", "ternary_he", {"x2": 0.4, "value": 600}),
        (f"{NAMES},kind,x1,x3\n{TERNARY},one_phase,0.7,0.02", "ternary_lle", {"x2": 0.28}),
        ("component1,component2,T/K,miscible\nwater,toluene,295,no", "miscibility", {"value": 0}),
        ("component1,component2,T/K,P/Pa,x_azeotrope\nethanol,water,351.3,101325,0.894", "azeotrope", {"x1": 0.894}),
    ],
)
def test_a_sheet_is_read_as_what_it_is(written, text, name, expected):
    data = mcm.load_data(written(text))
    assert len(data) == 0
    assert data.further["property"].tolist() == [name]
    assert data.further.iloc[0][list(expected)].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize("name", ["ternary_tie_lines", "ternary_he", "ternary_binodal", "mixed_solvent_ginf"])
def test_a_ternary_sample_is_never_taken_for_a_binary(shared, name):
    wanted = {"property": "lle"} if name == "ternary_binodal" else {}
    rows = mcm.read_measurements(shared / "samples" / "sheets" / f"{name}.csv", **wanted).rows
    assert len(rows)
    assert rows["property"].str.startswith("ternary_").all()


def test_three_fractions_that_do_not_add_up_are_refused(written):
    with pytest.raises(DataError, match="sum to 1"):
        mcm.read_measurements(written(f"{NAMES},x1,x2,x3,HE/(J/mol)\n{TERNARY},0.5,0.4,0.3,600"))


def test_a_label_of_miscibility_with_an_unreadable_temperature_is_refused(written):
    with pytest.raises(DataError, match=r"line 2.*no number"):
        mcm.read_measurements(
            written("component1,component2,T/K,miscible\nwater,toluene,warm,no\nwater,ethanol,295,yes")
        )


def rows_of(written, *blocks):
    return mcm.read_measurements(written(document(*blocks), "paper.xml")).rows


@pytest.mark.parametrize("unit", ["Mole fraction", "Mass fraction"])
def test_tie_lines_are_joined_from_the_blocks_of_thermoml(written, unit):
    lines = np.array([[[0.098, 0.9, 0.002], [0.04, 0.01, 0.95]], [[0.19, 0.8, 0.01], [0.09, 0.02, 0.89]]])
    stated = lines * (MASSES if unit == "Mass fraction" else 1)
    stated /= stated.sum(axis=2, keepdims=True)
    blocks = [
        block(
            LIQUIDS,
            (unit, compound + 1, LIQUIDS[side]),
            [T, (unit, 1, LIQUIDS[0])],
            [(298.15, line[0, 0], line[side, compound]) for line in stated[::order]],
            (1, 2, 3),
        )
        for side, compound, order in ((0, 2, 1), (1, 1, -1), (1, 2, 1))
    ]
    rows = rows_of(written, *blocks)
    assert rows["property"].tolist() == ["ternary_lle"] * 2
    np.testing.assert_allclose(rows[["x1", "x2", "x1_other", "x2_other"]], lines[:, :, :2].reshape(2, 4), rtol=1e-4)


def test_ternary_he_of_thermoml_may_be_stated_by_a_mixed_solvent(written):
    enthalpy = ("Excess molar enthalpy (molar enthalpy of mixing), kJ/mol", None, "Liquid")
    variables = [T, ("Mole fraction", 3, "Liquid"), ("Solvent: Mole fraction", 1, "Liquid")]
    (row,) = rows_of(
        written, block(["Liquid"], enthalpy, variables, [(298.15, 0.2, 0.75, 0.3)], (1, 2, 3))
    ).itertuples()
    assert (row.property, row.x1, row.x2, row.value) == ("ternary_he", *map(pytest.approx, (0.6, 0.2, 300.0)))


def test_an_azeotrope_of_thermoml_is_joined_from_its_temperature_and_composition(written):
    pressure, phases = [("Pressure, kPa", None, "Liquid")], ["Liquid", "Gas"]
    (row,) = rows_of(
        written,
        block(phases, ("Azeotropic temperature, K", None, "Liquid"), pressure, [(101.3, 351.3)]),
        block(phases, ("Azeotropic composition: mass fraction", 2, "Liquid"), pressure, [(101.3, 0.044)]),
    ).itertuples()
    assert (row.property, row.T, row.x1) == ("azeotrope", 351.3, pytest.approx(0.895, abs=1e-3))


def test_a_solubility_by_volume_becomes_a_mole_fraction(written):
    concentration = ("Mass concentration, kg/m3", 3, LIQUIDS[0])
    path = written(document(block(LIQUIDS, concentration, [T], [(298.15, 0.526)], (2, 3))), "paper.xml")
    assert mcm.load_data(path).further.x1.item() == pytest.approx(0.526 / 92.138 / 55.35, rel=1e-3)


def test_a_diagram_shows_measured_tie_lines_in_its_own_order(written):
    path = written(f"{NAMES},x1',x2',x1'',x2''\n{TERNARY},0.9,0.098,0.01,0.04")
    result = mcm.diagram("ternary", ["toluene", "water", "ethanol"], "mod-unifac-2.0", data=path)
    np.testing.assert_allclose(result.measured[["x1", "x2", "x1_other", "x2_other"]], [[0.002, 0.9, 0.95, 0.01]])
    assert result._repr_png_()


def test_a_set_with_swapped_components_is_found_and_mended():
    flasher, x1 = mcm.flasher(["acetone", "water"], "mod-unifac-2.0"), np.linspace(0.05, 0.95, 12)
    states = [flasher.flash([x, 1 - x], T=330.0, VF=0.0) for x in x1]
    rows = pd.DataFrame({"T_K": 330.0, "p_Pa": [s.P for s in states], "x1": x1, "y1": [s.gas.zs[0] for s in states]})
    right = mcm.load_data(rows.assign(component1="acetone", component2="water"))
    swapped = mcm.load_data(rows.assign(component1="water", component2="acetone"))
    assert not unsound_points(right).any()
    assert unsound_points(swapped).any()
    mended, pressures = with_sound_vle(swapped).points.query("kind == 1"), right.points.query("kind == 1")
    np.testing.assert_allclose(mended.sort_values("x1")[["x1", "value"]], pressures[["x1", "value"]])
