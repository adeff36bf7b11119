"""Excess heat capacities, log P and computed energies of solvation, and what `support` says was measured."""

import numpy as np
import pandas as pd
import pytest

import mcm_unifac_plugin as mcm

NAME = "mcm-uniquac-assoc"
PAIR = {"component1": "1-nonanol", "component2": "cyclopentanone"}
LIMIT = pd.DataFrame([PAIR | {"T_K": 320.0, "gamma_inf": 1.9}])
LOG_P = pd.DataFrame({"solute": ["benzene"], "log Kow": [2.13]})


def test_log_p_and_energies_of_solvation_become_differences_of_ln_gamma():
    computed = pd.DataFrame({"solute": ["benzene"], "solvent": ["hexane"], "dGsolv_298K_kcal_per_mol": [-4.0]})
    rows = mcm.load_data([LOG_P, computed]).transfers.rows.set_index("property")
    assert rows.value["logp"] == pytest.approx(np.log(10**2.13 * 55.35 / 8.3))
    assert rows.value["solvation"] == pytest.approx(-4.0 * 4184 / (8.314462 * 298.15))


def test_log_p_beside_a_state_is_no_partition_coefficient():
    assert mcm.load_data(LIMIT.assign(logP=5.0)).rows_by_property() == {"gamma_inf": 1}


def test_a_refinement_says_that_it_dropped_log_p():
    report = mcm.refine(NAME, [LIMIT, LOG_P]).provenance["refinements"][0]["data"]
    assert report["rows_used"] == {"gamma_inf": 1}
    assert sum(report["rows_dropped"]["logp"].values()) == 1


def test_a_refinement_follows_excess_heat_capacities():
    """They are synthetic."""
    x1 = np.linspace(0.1, 0.9, 9)
    before = mcm.activity_model(PAIR.values(), T=310.0).CpE()
    sheet = pd.DataFrame(PAIR | {"T/K": 310.0, "x1": x1, "CpE/(J/(mol K))": 4 * x1 * (1 - x1) * (before + 3)})
    refined = mcm.refine(NAME, sheet)
    assert mcm.activity_model(PAIR.values(), refined, T=310.0).CpE() == pytest.approx(before + 3, abs=0.7)
    assert mcm.support(PAIR.values(), refined).pairs.iloc[0][["measured_properties", "hE"]].tolist() == ["CpE", 0]


def test_support_names_what_was_measured_and_what_is_predicted():
    assert not mcm.support(PAIR.values()).pairs.measured[0]
    found = mcm.support(PAIR.values(), mcm.refine(NAME, LIMIT))
    assert found.pairs.measured_properties[0] == "γ∞"
    assert found.pairs.predicted_properties[0] == "VLE, hE, LLE"
    assert "True" not in str(found)


def test_a_solvent_charts_label_is_no_point_of_lle():
    found = mcm.support(["ethanol", "water"]).pairs.iloc[0]
    assert (found.lle, found.miscibility) == (0, 1)
    assert "LLE" not in found.measured_properties
