import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.evaluation import studies
from mcm_unifac_plugin.evaluation.scores import CLASSIC_APPLIES, COMPLETE_ONLY
from mcm_unifac_plugin.evaluation.splits import held_back_systems, system_main_groups


def test_the_table_that_made_synthetic_data_scores_zero_on_it(synthetic):
    result = mcm.evaluate("mod-unifac-2.0", synthetic)
    for name in ("ln_gamma_inf", "ln_p", "ln_gamma_vle", "hE"):
        assert result.score(name) < 1e-7 < result.score(name, "mod-unifac-1.0")


def test_a_score_averages_capped_system_errors_within_its_scope():
    def row(solute, solvent, T, error):
        return solute, solvent, T, mcm.predict([solute, solvent], T, [0, 1], "unifac-2.0").ln_gamma[0, 0] + error

    rows = [row("ethanol", "water", 300, 0.1), row("water", "ethanol", 320, -0.3), row("hexane", "acetone", 300, 40)]
    rows.append(row("perfluorohexane", "water", 300, 0.7))
    result = mcm.evaluate("unifac-2.0", pd.DataFrame(rows, columns=["solute", "solvent", "T_K", "ln_gamma_inf"]))
    assert result.score("ln_gamma_inf", scope=CLASSIC_APPLIES) == pytest.approx((0.2 + 5) / 2)
    assert result.score("ln_gamma_inf", scope=COMPLETE_ONLY) == pytest.approx(0.7)


def test_gap_edges_have_equal_activities():
    model = mcm.activity_model(["water", "hexane"], "mod-unifac-2.0", 303.15)
    x1 = expit(gap_edges(model.mixture, np.array([303.15]))[0])
    assert x1 == pytest.approx([0.0099526, 0.99993], rel=1e-5)
    first, second = (np.multiply([x, 1 - x], model.to_T_xs(303.15, [x, 1 - x]).to_thermo().gammas()) for x in x1)
    np.testing.assert_allclose(first, second, rtol=1e-8)


def test_lle_is_scored_to_the_nearer_edge_or_to_the_middle():
    def score(other, x1):
        frame = pd.DataFrame(
            {"component1": ["water"], "component2": other, "T_K": 303.15, "x1": x1, "x1_other": np.nan}
        )
        return mcm.evaluate("mod-unifac-2.0", frame).score("lle")

    assert score("hexane", 0.001) == pytest.approx(np.log(0.0099526 / 0.9900474 * 999), abs=1e-4)
    assert score("methanol", 0.8) == pytest.approx(np.log(4))


def test_systems_that_were_trained_on_are_never_reported_as_unseen(synthetic):
    table = mcm.train("unifac-2.0", synthetic.keep(synthetic.system < 20, "held back"), steps=5)
    scores = mcm.evaluate(table, synthetic).scores.query("property == 'ln_gamma_inf' and scope == @CLASSIC_APPLIES")
    assert dict(zip(scores.systems, scores["count"], strict=True)) == {"unseen": 8, "trained on": 20}


def test_splits_hold_back_whole_systems_components_and_group_pairs(synthetic):
    assert (np.sum(held_back_systems(synthetic, "system", 4, DORTMUND), axis=0) == 1).all()
    by_component = held_back_systems(synthetic, "component", 4, DORTMUND)
    by_group_pair = held_back_systems(synthetic, "group-pair", 3, DORTMUND)
    assert (len(by_component), len(by_group_pair)) == (4, 3)
    for mask in by_component:
        assert len(np.unique(synthetic.systems[~mask])) == 6
    main_groups = [set(own) for own in system_main_groups(synthetic, DORTMUND)]
    for mask in by_group_pair:
        in_all_held_back = set.intersection(*(main_groups[k] for k in np.flatnonzero(mask)))
        assert len(in_all_held_back) >= 2
        assert not any(in_all_held_back <= main_groups[k] for k in np.flatnonzero(~mask))


def test_no_fold_is_trained_on_a_system_that_it_scores(synthetic, monkeypatch):
    scored = []

    def checking(table, data):
        if table.name == "mod-unifac-2.0-trained":
            scored.extend(table.evidence.row_of(data.components[i], data.components[j]) for i, j in data.systems)
        return real(table, data)

    real = studies.predicted_values
    monkeypatch.setattr(studies, "predicted_values", checking)
    mcm.cross_validate("mod-unifac-2.0", synthetic, folds=3, steps=3)
    assert scored == [None] * 28


def test_direct_fits_are_a_floor_for_mcm_uniquac(synthetic):
    result = mcm.cross_validate("mcm-uniquac", synthetic, folds=2, steps=200)
    free, shared = (result.score("ln_gamma_inf", f"UNIQUAC ({kind}), fitted") for kind in ("ΔU", "U"))
    assert free < shared < result.score("ln_gamma_inf")


def test_processes_and_a_dask_cluster_give_the_serial_result(synthetic):
    distributed = pytest.importorskip("distributed")

    def scores(**where):
        return mcm.cross_validate("unifac-2.0", synthetic, "component", folds=3, steps=10, **where).scores

    serial = scores()
    pd.testing.assert_frame_equal(scores(jobs=2), serial)
    options = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1, "threads_per_worker": 2}
    with distributed.LocalCluster(**options) as cluster:
        pd.testing.assert_frame_equal(scores(dask_address=cluster.scheduler_address), serial)
        assert cluster.scheduler.n_tasks >= 1
