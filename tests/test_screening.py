import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from references import stock_unifac

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.activity.mixture import mixture_if_covered, mixtures_with_each
from mcm_unifac_plugin.components.identity import resolve_all

TRIETHYLENE_GLYCOL = "112-27-6"
GLYCOLS = {"107-21-1", "111-46-6", "56-81-5"}
SULFOLANE = "126-33-0"


def test_known_entrainers_lead_among_all_components():
    for pair, expected in ((["ethanol", "water"], GLYCOLS), (["benzene", "hexane"], {SULFOLANE})):
        result = mcm.screen(pair)
        assert len(result.candidates) > 1100
        assert expected <= set(result.candidates.cas[:8])
        assert TRIETHYLENE_GLYCOL in set(result.candidates.cas[:40]) or "water" not in pair
        assert result.candidates.ln_std[:8].between(0.01, 1).all()
        assert (~result.candidates.classic).sum() > 100


def test_figures_agree_with_stock_thermo_and_obstacles_are_named():
    candidates = ["sulfolane", "methanol", "naphthalene", "dodecane"]
    rows = mcm.screen(["benzene", "hexane"], candidates, "mod-unifac-2.0", T=340.0).candidates.set_index("solvent")
    hexane, benzene, _ = stock_unifac(
        ["hexane", "benzene", "sulfolane"], "mod-unifac-2.0", 340.0, [0.0, 0.0, 1.0]
    ).gammas()
    assert rows.loc["sulfolane", ["selectivity", "capacity"]].tolist() == pytest.approx([hexane / benzene, 1 / benzene])
    assert rows.loc["sulfolane", ["azeotropes", "splits"]].tolist() == ["", "hexane"]
    assert rows.azeotropes["methanol"] == "hexane, benzene"
    assert rows.obstacle[candidates].tolist() == ["", "boils too low", "solid", "not selective"]


def test_each_candidate_is_judged_for_the_component_that_it_retains():
    found = mcm.screen(["acetone", "methanol"], ["water", "chlorobenzene"]).candidates.set_index("solvent")
    assert found.retains.to_dict() == {"water": "methanol", "chlorobenzene": "acetone"}
    assert (found.obstacle == "").all()
    fixed = mcm.screen(["acetone", "methanol"], ["chlorobenzene"], retain="methanol")
    assert (fixed.retained, fixed.candidates.obstacle[0]) == ("methanol", "not selective")
    assert fixed.candidates.selectivity[0] == pytest.approx(1 / found.selectivity["chlorobenzene"])


@pytest.mark.parametrize("names", [["ethanol", "water", "benzene"], ["acetic acid", "water", "butyl acetate"]])
def test_the_top_of_a_heteroazeotropic_column_and_its_decanter_agree_with_the_flash(names):
    (row,) = mcm.screen(names[:2], names[2:], process="heteroazeotropic", T=303.15).candidates.itertuples()
    lowest = mcm.azeotropes(names).iloc[0]
    assert row.azeotrope_T == pytest.approx(lowest["T"], abs=0.05)
    state = mcm.flasher(names).flash(T=303.15, P=101325.0, zs=lowest.filter(regex="^x_").tolist())
    assert row.purity == pytest.approx(max(liquid.ws()[1] for liquid in state.liquids), abs=0.01)


def test_an_entrainer_that_boils_high_with_the_product_is_no_use():
    found = mcm.screen(["THF", "water"], ["chloroform", "pentane"], process="heteroazeotropic", T=298.15).candidates
    assert found.obstacle.tolist() == ["", "leaves with the product"]


def test_extraction_needs_a_second_liquid():
    result = mcm.screen(["acetone", "water"], ["chloroform", "ethanol"], process="extraction", retain="acetone")
    assert result.candidates.obstacle.tolist() == ["", "no second liquid"]


def test_the_command_reads_a_list_and_names_what_it_cannot_score(command, tmp_path):
    (tmp_path / "list.txt").write_text("# mine\nethylene glycol\n\nperfluorohexane\n", "utf-16")
    arguments = (
        "screen",
        "ethanol",
        "water",
        "glycerol",
        "--candidates",
        tmp_path / "list.txt",
        "--table",
        "unifac-1.0",
    )
    assert json.loads(command(*arguments, "--json")[1])["not_covered"] == ["perfluorohexane"]
    assert command(*arguments, "--out", tmp_path / "all.csv")[0] == 0
    assert len(pd.read_csv(tmp_path / "all.csv")) == 2


def test_candidates_that_are_prepared_together_get_the_very_parameters_that_each_gets_alone():
    pair = resolve_all(["water", "acetone"])
    others = resolve_all(["toluene", "CCOC(=O)CC(C)CCO", "[Na+].[Cl-]", "sulfolane"])
    # A copy of a table remembers nothing of the original's pairs.
    together, alone = (replace(mcm.load_table("mcm-uniquac-assoc")) for _ in range(2))
    for other, found in zip(others, mixtures_with_each(pair, others, together), strict=True):
        expected = mixture_if_covered([*pair, other], alone)
        assert (found is None) == (expected is None) == ("Na" in other.smiles)
        assert found is None or np.array_equal(found.interactions, expected.interactions)
