import io
import tarfile

import numpy as np
import pytest
from thermoml_documents import T, block, document, vle_document

import mcm_unifac_plugin as mcm

ETHANOL, WATER = (mcm.component(name).inchikey for name in ("ethanol", "water"))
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
    assert rows["property"].value_counts().to_dict() == {"vle": 116, "gamma_inf": 34, "he": 24, "lle": 15}
    assert rows[rows["property"] == "vle"].y1.notna().all()
