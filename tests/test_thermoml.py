import io
import tarfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from thermoml_documents import T, block, document, vle_document

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.data import thermoml

ETHANOL, WATER, TOLUENE = (mcm.component(name).inchikey for name in ("ethanol", "water", "toluene"))
MASSES = np.array([46.06844, 18.01528, 92.13842]) / 1e3
PRESSURE, BOILING = ("Pressure, kPa", None, "Liquid"), ["Liquid", "Gas"]
FUSION = "Molar enthalpy of transition or fusion, kJ/mol"
DILUTE = ("Mole fraction", 1, "Liquid")


def read(tmp_path, text):
    (tmp_path / "paper.xml").write_text(text, "utf-8")
    return mcm.read_measurements(tmp_path / "paper.xml")


def test_pressure_and_vapor_blocks_are_joined(tmp_path):
    rows = read(tmp_path, vle_document()).rows
    np.testing.assert_allclose(rows[["T", "P", "x1", "y1"]], [[343.15, 52e3, 0.1, 0.45], [343.15, 67e3, 0.5, 0.66]])
    assert {*rows.component1, *rows.component2} == {ETHANOL, WATER}


@pytest.mark.parametrize(
    ("measured", "value", "name", "expected"),
    [
        ("Activity coefficient", 3.8, "gamma_inf", np.log(3.8)),
        ("Henry's Law constant (mole fraction scale), kPa", 30, "henry", 3e4),
        ("Henry's Law constant (molality scale), kPa*kg/mol", 0.54, "henry", 540 / 0.01801528),
        ("Binary diffusion coefficient, m2/s", 1.24e-9, "diffusion", 1.24e-9),
    ],
)
def test_values_at_infinite_dilution_name_the_solute_first(measured, value, name, expected, tmp_path):
    text = document(block(["Liquid"], (measured, 1, "Liquid"), [T, DILUTE], [(298.15, 0, value)]))
    row = read(tmp_path, text).rows.iloc[0]
    assert (row["property"], row.component1, row.value) == (name, ETHANOL, pytest.approx(expected))


def test_mass_fractions_are_converted_and_finite_concentrations_counted(tmp_path):
    enthalpy = ("Excess molar enthalpy (molar enthalpy of mixing), kJ/mol", None, "Liquid")
    result = read(tmp_path, document(
        block(["Liquid"], enthalpy, [T, ("Mass fraction", 2, "Liquid")], [(298.15, 0.5, -0.6)]),
        block(["Liquid"], ("Activity coefficient", 1, "Liquid"), [T, DILUTE], [(298.15, 0.3, 1.6)]),
    ))  # fmt: skip
    np.testing.assert_allclose(result.rows[["x1", "value"]], [[18.01528 / (18.01528 + 46.06844), -600]])
    assert result.dropped == {("gamma_inf", "not at infinite dilution"): 1}


def test_entities_are_not_followed_and_damage_is_named(tmp_path):
    (tmp_path / "other.txt").write_text("water")
    entity = f'<!DOCTYPE d [<!ENTITY e SYSTEM "{(tmp_path / "other.txt").as_uri()}">]>'
    for text, cause in (
        (entity + vle_document().replace("water", "&e;"), "entities"),
        (vle_document()[:-50], "cut off"),
        ("<a/>", "not ThermoML"),
    ):
        with pytest.raises(mcm.DataError, match=f"paper.xml.*{cause}"):
            read(tmp_path, text)


def test_an_archive_is_streamed_and_its_paths_and_links_are_not_followed(tmp_path):
    (tmp_path / "outside.xml").write_text(vle_document())
    (folder := tmp_path / "in").mkdir()
    with tarfile.open(folder / "ThermoML.tgz", "w:gz") as archive:
        for name, text in (("10.1000/a.xml", vle_document()), ("../b.xml", vle_document()), ("broken.xml", "<")):
            member = tarfile.TarInfo(name)
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text.encode()))
        link = tarfile.TarInfo("link.xml")
        link.type, link.linkname = tarfile.SYMTYPE, str(tmp_path / "outside.xml")
        archive.addfile(link)
    result = mcm.read_measurements(folder / "ThermoML.tgz")
    assert (len(result.rows), len(result.notes)) == (4, 1)
    assert sorted(path.name for path in tmp_path.rglob("*.*")) == ["ThermoML.tgz", "outside.xml"]
    (folder / "ThermoML.tgz").write_bytes((folder / "ThermoML.tgz").read_bytes()[:-150])
    with pytest.raises(mcm.DataError, match="cut off"):
        mcm.read_measurements(folder / "ThermoML.tgz")


def test_the_archives_own_files_are_read(shared):
    rows = mcm.read_measurements(shared / "samples/thermoml").rows
    assert rows["property"].value_counts().to_dict() == {
        "vle": 116,
        "gamma_inf": 34,
        "he": 24,
        "lle": 15,
        "vapor_pressure": 8,
    }
    assert rows[rows["property"] == "vle"].y1.notna().all()


@pytest.mark.parametrize(
    ("file", "name", "columns"),
    [
        ("sle", "sle", {"solute": "component1", "solvent": "component2", "T_K": "T", "x_solute": "x1"}),
        ("sle_mixed_solvent", "sle", {"solute": "component1", "T_K": "T", "x_solute": "x1"}),
        ("diffusion", "diffusion", {"T_K": "T", "D_m2_per_s": "value"}),
        ("azeotropes", "azeotrope", {"T_K": "T", "p_Pa": "P"}),
        ("ternary_vle", "ternary_vle", {"T_K": "T", "p_Pa": "P"}),
        ("fusion", "fusion", {"component": "component1", "Tm_K": "T"}),
    ],
)
def test_the_rows_of_an_independent_parser_are_among_ours(shared, file, name, columns):
    rows = mcm.read_measurements(shared / "samples/thermoml-more").rows
    expected = pd.read_csv(shared / "wider-data" / f"{file}.csv")
    expected = expected[expected.source.isin(rows.source)]
    assert len(expected)
    for _, row in expected.iterrows():
        same = rows[(rows["property"] == name) & (rows.source == row.source)]
        for theirs, ours in columns.items():
            is_text = isinstance(row[theirs], str)
            same = same[same[ours] == row[theirs] if is_text else np.isclose(same[ours], row[theirs], 1e-4, 0)]
        if name == "ternary_vle":
            fractions = np.sort(np.column_stack([same.x1, same.x2, 1 - same.x1 - same.x2]))
            same = same[np.isclose(fractions, sorted([row.x1, row.x2, 1 - row.x1 - row.x2]), 1e-4).all(axis=1)]
        assert len(same), row


OF_THE_SOLUTE = {
    "Mole fraction": lambda n: n[2] / n.sum(),
    "Mass fraction": lambda n: n[2] * MASSES[2] / (n @ MASSES),
    "Molality, mol/kg": lambda n: n[2] / (n[:2] @ MASSES[:2]),
    "Mass ratio of solute to solvent": lambda n: n[2] * MASSES[2] / (n[:2] @ MASSES[:2]),
    "Amount ratio of solute to solvent": lambda n: n[2] / n[:2].sum(),
}
OF_ETHANOL = {
    "Mass fraction": lambda n: n[0] * MASSES[0] / (n @ MASSES),
    "Solvent: Mole fraction": lambda n: n[0] / n[:2].sum(),
    "Solvent: Mass fraction": lambda n: n[0] * MASSES[0] / (n[:2] @ MASSES[:2]),
    "Solvent: Molality, mol/kg": lambda n: n[0] / (n[1] * MASSES[1]),
    "Solvent: Amount ratio of component to other component of binary solvent": lambda n: n[0] / n[1],
}


@given(st.sampled_from(list(OF_THE_SOLUTE)), st.sampled_from(list(OF_ETHANOL)), st.floats(0.01, 9), st.floats(-20, 0))
def test_a_solubility_in_a_mixed_solvent_is_the_same_however_it_is_stated(solute, solvent, ethanol, ln_solute):
    n = np.array([ethanol, 1.0, np.exp(ln_solute)])
    point = (170.0, OF_ETHANOL[solvent](n), OF_THE_SOLUTE[solute](n))
    text = document(
        block(["Liquid", ("Crystal", 3)], (solute, 3, "Liquid"), [T, (solvent, 1, "Liquid")], [point], (1, 2, 3))
    )
    (row,) = thermoml.read_thermoml(text.encode(), "paper").rows.itertuples()
    assert (row.property, row.component1, row.component2, row.component3) == ("sle", TOLUENE, ETHANOL, WATER)
    assert [row.x1, row.x2] == pytest.approx(n[[2, 0]] / n.sum(), rel=1e-6)


def test_a_freezing_point_is_the_solubility_of_its_crystal_and_a_solvate_is_none(tmp_path):
    melting = ("Solid-liquid equilibrium temperature, K", None, "Liquid")
    found = read(tmp_path, document(*(
        block(["Liquid", *crystals], melting, [DILUTE], [(0.05, 267.5)])
        for crystals in ([("Crystal", 2)], ["Crystal of intercomponent compound 1"], [("Crystal", 1), ("Crystal", 2)])
    )))  # fmt: skip
    assert found.rows[["property", "component1", "T", "x1"]].to_numpy().tolist() == [["sle", WATER, 267.5, 0.95]]
    assert found.dropped.total() == 2


def test_ternary_vle_is_joined_from_three_blocks_in_any_order(tmp_path):
    variables = [PRESSURE, DILUTE, ("Mole fraction", 2, "Liquid")]
    states = np.array([[0.2, 0.1, 352, 0.4, 0.2], [0.2, 0.3, 350, 0.35, 0.3], [0.5, 0.1, 349, 0.55, 0.15]])
    measured = [
        ("Boiling temperature at pressure P, K", None, "Liquid"),
        *(("Mole fraction", n, "Gas") for n in (1, 2)),
    ]
    rows = read(tmp_path, document(*(
        block(BOILING, quantity, variables, [(100, *own[[0, 1, 2 + at]]) for own in np.roll(states, at, 0)], (1, 2, 3))
        for at, quantity in enumerate(measured)
    ))).rows  # fmt: skip
    np.testing.assert_allclose(rows[["x1", "x2", "T", "y1", "y2"]], states)


@pytest.mark.parametrize(
    ("phases", "measured", "variables", "point", "expected"),
    [
        (BOILING, "Vapor or sublimation pressure, kPa", [T], (300, 3.5), ("vapor_pressure", 300, 3500, np.nan)),
        (BOILING, "Normal boiling temperature, K", [], (373.1,), ("vapor_pressure", 373.1, 101325, np.nan)),
        (["Crystal", "Liquid"], "Normal melting temperature, K", [], (273.1,), ("fusion", 273.1, np.nan, np.nan)),
        (["Crystal", "Liquid"], FUSION, [], (6,), ("fusion", np.nan, np.nan, 6e3)),
        (["Liquid"], "Self diffusion coefficient, m2/s", [T], (298, 2.3e-9), ("diffusion", 298, np.nan, 2.3e-9)),
        (["Crystal", "Gas"], "Vapor or sublimation pressure, kPa", [T], (260, 0.2), None),
        (["Crystal 1", "Crystal 2"], FUSION, [], (0.2,), None),
        (["Crystal 1", "Crystal 2", "Liquid"], "Triple point temperature, K", [], (251,), None),
    ],
)  # fmt: skip
def test_a_pure_liquid_gives_rows_and_a_change_of_its_solid_does_not(
    tmp_path, phases, measured, variables, point, expected
):
    text = document(block(phases, (measured, None, "Liquid"), variables, [point], (2,)))
    rows = thermoml.read_thermoml(text.encode(), "paper").rows
    assert rows[["property", "T", "P", "value"]].to_numpy().ravel().tolist() == pytest.approx(
        list(expected or ()), nan_ok=True
    )


@pytest.mark.parametrize(
    ("measured", "name", "value"),
    [("Excess molar heat capacity, J/K/mol", "cpe", 13.0), ("Binary diffusion coefficient, m2/s", "diffusion", 4e-10)],
)
def test_values_at_a_finite_composition_keep_it(tmp_path, measured, name, value):
    text = document(block(["Liquid"], (measured, None, "Liquid"), [T, DILUTE], [(298.15, 0.3, value)]))
    assert read(tmp_path, text).rows[["property", "x1", "value"]].to_numpy().tolist() == [[name, 0.3, value]]


def test_a_tracer_in_a_mixed_solvent_is_the_solute(tmp_path):
    tracer, solvent = ("Tracer diffusion coefficient, m2/s", 3, "Liquid"), ("Solvent: Mole fraction", 2, "Liquid")
    rows = read(tmp_path, document(block(["Liquid"], tracer, [T, solvent], [(298, 0.3, 1e-9)], (1, 2, 3)))).rows
    assert rows[["component1", "component2", "x1", "x2"]].to_numpy().tolist() == [[TOLUENE, ETHANOL, 0.0, 0.7]]


AZEOTROPIC = {
    "T": ("Azeotropic temperature, K", None, "Liquid"),
    "P": ("Azeotropic pressure, kPa", None, "Liquid"),
    "x1": ("Azeotropic composition: mole fraction", 1, "Gas"),
}


@pytest.mark.parametrize(
    "blocks",
    [
        [(AZEOTROPIC["T"], [DILUTE], [(0.89, 351.3)]), (AZEOTROPIC["P"], [DILUTE], [(0.89, 101.3)])],
        [(AZEOTROPIC["T"], [], [(351.3,)]), (AZEOTROPIC["P"], [], [(101.3,)]), (AZEOTROPIC["x1"], [], [(0.89,)])],
        [
            (AZEOTROPIC["x1"], [PRESSURE], [(101.3, 0.89)]),
            (
                ("Boiling temperature at pressure P, K", None, "Liquid"),
                [PRESSURE, DILUTE],
                [(101.33, x1, 351.3 + 20 * (x1 - 0.89) ** 2) for x1 in (0.5, 0.8, 0.86, 0.95)],
            ),
        ],
    ],
)
def test_an_azeotrope_is_joined_by_its_composition_or_completed_from_its_isobar(tmp_path, blocks):
    rows = read(tmp_path, document(*(block(BOILING, *parts) for parts in blocks))).rows
    np.testing.assert_allclose(rows.loc[rows["property"] == "azeotrope", ["T", "P", "x1"]], [[351.3, 101300, 0.89]])


def test_parts_of_different_azeotropes_are_not_joined(tmp_path):
    text = document(
        block(BOILING, AZEOTROPIC["T"], [PRESSURE], [(50, 334.4)]),
        block(BOILING, AZEOTROPIC["x1"], [PRESSURE], [(101.3, 0.89)]),
    )
    assert thermoml.read_thermoml(text.encode(), "paper").rows.empty


def test_each_consolute_point_gets_its_own_composition(tmp_path):
    liquids = ["Liquid mixture 1", "Liquid mixture 2"]
    rows = read(tmp_path, document(*(
        block(liquids, (f"{end} consolute {quantity}", compound, liquids[1]), [PRESSURE], [(101, value)])
        for end, quantity, compound, value in [
            ("Upper", "temperature, K", None, 400), ("Lower", "composition: mole fraction", 1, 0.06),
            ("Lower", "temperature, K", None, 322), ("Upper", "composition: mole fraction", 1, 0.05),
        ]
    ))).rows  # fmt: skip
    assert rows[["property", "T", "x1"]].to_numpy().tolist() == [["lle", 400, 0.05], ["lle", 322, 0.06]]


def test_workers_give_the_same_rows_in_the_same_order_and_progress_is_reported(tmp_path, monkeypatch):
    with tarfile.open(tmp_path / "all.tgz", "w:gz") as archive:
        for number in range(12):
            text = vle_document().replace("343.15", str(330 + number))[: -9 if number == 5 else None]
            member = tarfile.TarInfo(f"{number}.xml")
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text.encode()))
    alone, reports = mcm.read_measurements(tmp_path / "all.tgz"), []
    monkeypatch.setattr(thermoml, "_BATCH_SIZE", 1)
    monkeypatch.setattr(thermoml, "usable_cores", lambda: 2)
    together = mcm.read_measurements(tmp_path / "all.tgz", progress=lambda *report: reports.append(report))
    pd.testing.assert_frame_equal(together.rows, alone.rows)
    assert (len(together.rows), together.notes) == (22, alone.notes)
    assert reports[-1][1] == reports[-1][2] > 0
