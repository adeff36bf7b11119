import json

import numpy as np
import pandas as pd
import pytest
from thermo import unifac

import mcm_unifac_plugin as mcm


def square(name, coefficient="a"):
    table = mcm.load_table(name)
    return pd.DataFrame(getattr(table, coefficient), table.main_groups, table.main_groups)


def assert_same(table, name):
    reference = mcm.load_table(name)
    assert table.scheme == reference.scheme
    np.testing.assert_allclose([table.a, table.b, table.c], [reference.a, reference.b, reference.c], rtol=1e-14)


@pytest.mark.parametrize(
    "options", [{"sep": ";"}, {"sep": ";", "decimal": ",", "encoding": "utf-16"}, {"sep": "\t", "index_label": "m"}, {}]
)
def test_the_papers_matrix_loads_in_any_row_order(options, tmp_path):
    square("unifac-2.0")[::-1].to_csv(tmp_path / "int.csv", **options)
    assert_same(mcm.load_table(tmp_path / "int.csv"), "unifac-2.0")


def test_modified_unifac_loads_from_two_workbooks_and_not_from_one(tmp_path):
    square("mod-unifac-2.0", "a").to_excel(tmp_path / "si_2.xlsx")
    with pytest.raises(mcm.TableFormatError, match="two matrices"):
        mcm.load_table(tmp_path / "si_2.xlsx")
    square("mod-unifac-2.0", "b").to_excel(tmp_path / "si_1.xlsx")
    pd.DataFrame({"Subgroup No.": [16], "R": [1.7334], "Q": [2.4561]}).to_excel(tmp_path / "rq.xlsx", index=False)
    assert_same(mcm.load_table(tmp_path), "mod-unifac-2.0")
    pd.DataFrame({"Subgroup No.": [16], "R": [0.92], "Q": [1.4]}).to_excel(tmp_path / "rq.xlsx", index=False)
    with pytest.raises(mcm.SchemeMismatchError, match="subgroup 16"):
        mcm.load_table(tmp_path)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[: len(text) // 2], "cut off"),
        (lambda text: text[:-20], "cut off"),
        (lambda text: text.replace("\n5;", "\n4;"), "4 stands twice"),
        (lambda text: text.replace("936.8214", "nan"), r"\(1, 5\).*NaN"),
        (lambda text: text.replace("936.8214", ""), r"\(1, 5\)"),
        (lambda text: text.replace("936.8214", "1,936"), r"\(1, 5\)"),
    ],
)
def test_a_damaged_matrix_is_refused_by_name(damage, cause, tmp_path):
    (tmp_path / "int.csv").write_text(damage(square("unifac-2.0").to_csv(sep=";", lineterminator="\n")))
    with pytest.raises(mcm.TableFormatError, match=f"int.csv.*{cause}"):
        mcm.load_table(tmp_path / "int.csv")


def test_thermos_dicts_load_and_other_schemes_do_not():
    assert mcm.load_table(unifac.UFIP).a[0, 6] == 1318.0
    assert mcm.load_table(unifac.DOUFIP2016).interaction_data[1][2] == unifac.DOUFIP2016[1][2]
    assert_same(mcm.load_table(mcm.load_table().interaction_data), "mod-unifac-2.0-refined")
    for other in (unifac.LLEUFIP, unifac.PSRKIP, {1: {7: 1318.0}, 7: {1: 300.0}}):
        with pytest.raises(mcm.SchemeMismatchError, match="scheme="):
            mcm.load_table(other)
    part = mcm.load_table({1: {7: 1318.0}, 7: {1: 300.0}}, scheme="original")
    assert (
        mcm.activity_model(["hexane", "water"], part).gammas()
        == mcm.activity_model(["hexane", "water"], "unifac-1.0").gammas()
    )
    with pytest.raises(mcm.TableFormatError, match=r"\(1, 7\)"):
        mcm.load_table({1: {7: float("nan")}}, scheme="original")


@pytest.mark.parametrize(("name", "file"), [("xlsx", "mine.xlsx"), ("thermosteam", "mine.json")])
def test_a_single_exported_file_loads_and_a_cut_one_does_not(name, file, tmp_path):
    (path,) = mcm.export_table("mod-unifac-2.0-refined", tmp_path / file, name).files
    assert_same(mcm.load_table(path), "mod-unifac-2.0-refined")
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(mcm.TableFormatError, match="cut off"):
        mcm.load_table(path)


def test_a_group_twice_in_json_is_refused(tmp_path):
    (tmp_path / "twice.json").write_text(json.dumps(unifac.UFIP).replace('"2": {', '"1": {'))
    with pytest.raises(mcm.TableFormatError, match="twice"):
        mcm.load_table(tmp_path / "twice.json")
