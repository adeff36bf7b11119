import numpy as np
import pandas as pd
import pytest
from thermo import UNIFAC, UNIQUAC

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.tables.uniquac import PairTable

MIXTURE, T, XS = ["ethanol", "water", "toluene"], 330.0, [0.2, 0.5, 0.3]


def gammas(table):
    return mcm.activity_model(MIXTURE, table, T, XS).gammas()


@pytest.mark.parametrize("table", sorted(set(mcm.list_tables()) - {"mcm-uniquac-assoc"}))
def test_an_export_states_its_equation_and_loads_to_the_same_gammas(table, tmp_path):
    mcm.export_table(table, tmp_path / "out", components=MIXTURE)
    assert gammas(tmp_path / "out") == pytest.approx(gammas(table), rel=1e-13)
    assert mcm.load_table(table).equation in (tmp_path / "out" / "README.txt").read_text()


@pytest.mark.parametrize("name", ["unifac-1.1", "mod-unifac-1.0", "mod-unifac-2.0"])
def test_long_form_and_squares_give_the_same_gammas_in_stock_thermo(name, tmp_path):
    table = mcm.load_table(name)
    mcm.export_table(table, tmp_path / "out")
    long_form = pd.read_csv(tmp_path / "out" / "interactions.csv").dropna()
    data = {m: {} for m in table.main_groups}
    for row in long_form.to_dict("records"):
        data[row["m"]][row["n"]] = (row["a_mn_K"], row.get("b_mn", 0.0), row.get("c_mn_per_K", 0.0))
    groups = [mcm.groups(entry, table.scheme) for entry in MIXTURE]
    model = UNIFAC.from_subgroups(T, XS, groups, interaction_data=data, version=table.version)
    assert model.gammas() == pytest.approx(gammas(table), rel=1e-10)
    assert pd.read_csv(tmp_path / "out" / "a.csv", index_col=0).loc[1, "7"] == pytest.approx(data[1][7][0])
    sizes = pd.read_csv(tmp_path / "out" / "subgroups.csv", index_col=0)
    assert tuple(sizes.loc[16, ["R", "Q"]]) == (table.subgroups[16].R, table.subgroups[16].Q)


def test_a_gap_is_exported_empty_and_stays_a_gap(tmp_path):
    mcm.export_table("unifac-1.0", tmp_path / "out")
    assert np.isnan(pd.read_csv(tmp_path / "out" / "a.csv", index_col=0).loc[7, "40"])
    with pytest.raises(mcm.MissingPairError):
        mcm.activity_model(["water", "perfluorohexane"], tmp_path / "out")


def test_uniquac_parameters_give_the_same_gammas_in_stock_thermo(tmp_path):
    mcm.export_table("mcm-uniquac", tmp_path / "out", components=MIXTURE)
    sizes, pairs = (pd.read_csv(tmp_path / "out" / name) for name in ("components.csv", "interactions.csv"))
    a, b = (pairs.pivot(index="i", columns="j", values=key).loc[MIXTURE, MIXTURE] for key in ("a_ij", "b_ij_K"))
    model = UNIQUAC(T=T, xs=np.array(XS), rs=sizes.r.values, qs=sizes.q.values, tau_as=a.values, tau_bs=b.values)
    assert model.gammas() == pytest.approx(gammas("mcm-uniquac"), rel=1e-10)
    assert (pairs.U_ij_std_J_per_mol > 0).all()


@pytest.mark.parametrize("name", ["=1+1", "@SUM(A1)", "-x", "'quoted", 'a,"b"\nc', "1,4-dioxane é"])
def test_a_name_stays_text_and_reads_back_unchanged(name, tmp_path):
    components = (mcm.Component(name), mcm.component("water"))
    table = PairTable(name="own", components=components, r=[1, 1], q=[1, 1], a=np.zeros((2, 2)), b=1 - np.eye(2))
    mcm.export_table(table, tmp_path / "out")
    assert mcm.load_table(tmp_path / "out").components == components
    for path in (tmp_path / "out").glob("*.csv"):
        cells = pd.read_csv(path, header=None, dtype=str).fillna("").to_numpy().ravel()
        assert not any(cell.startswith(("=", "@", "-x")) for cell in cells)
