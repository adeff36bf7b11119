"""Training the association model, on synthetic data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.activity.from_network.network import ASSOCIATION_PAIRS
from mcm_unifac_plugin.data.dataset import pairs_in
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.training.network.points import ROLE_NUMBERS, point_rows, points_from
from mcm_unifac_plugin.training.network.residuals import PAIRS_AT, PARAMETERS
from mcm_unifac_plugin.training.network.update import posterior_of

NAME = "mcm-uniquac-assoc"
BINARY = {"component1": "acetic acid", "component2": "water", "T_K": 350.0}
GAP = {"component1": "1-butanol", "component2": "water", "T_K": 300.0}
TERNARY = {"component1": "water", "component2": "ethanol", "component3": "toluene", "T_K": 300.0}
ROWS = {
    "gamma_inf": BINARY | {"gamma_inf": 3.0},
    "vle": BINARY | {"p_Pa": 4e4, "x1": 0.4, "y1": 0.3},
    "he": BINARY | {"x1": 0.4, "hE_J_per_mol": 300.0},
    "lle": GAP | {"x1": 0.02, "x1_other": 0.5},
    "ternary_he": TERNARY | {"x1": 0.1, "x2": 0.5, "hE_J_per_mol": 300.0},
    "activities": TERNARY | {"x1": 0.8, "x2": 0.19, "x1_other": 0.02, "x2_other": 0.09},
    "tie_line": TERNARY | {"x1": 0.8, "x2": 0.19, "x1_other": 0.02, "x2_other": 0.09},
}


@pytest.mark.parametrize("role", ROWS)
def test_gradients_equal_finite_differences(role):
    data = mcm.load_data(pd.DataFrame([ROWS[role]])).compact()
    points = points_from(point_rows(data), data.all_pairs)
    point = points.take(np.flatnonzero(points.role == ROLE_NUMBERS[role])[:1])
    molecules, pairs, *_ = posterior_of(mcm.load_table(NAME), data)
    if role == "lle":
        # This gradient leaves out a term that vanishes with the residual.
        edge = expit(gap_edges(ASSOCIATION_PAIRS.model(molecules, pairs[0]), point.T)[0, 0])
        point.xs[0, 0, :2] = edge, 1 - edge
    random = np.random.default_rng(0)
    by_molecule, by_pair = random.normal(size=molecules.shape) * (molecules != 0), random.normal(size=pairs.shape)
    direction = np.zeros(PARAMETERS)
    direction[: by_molecule.size], direction[PAIRS_AT : PAIRS_AT + by_pair.size] = by_molecule.ravel(), by_pair.ravel()
    up, down = (point.linearize(molecules + step * by_molecule, pairs + step * by_pair)[0] for step in (1e-5, -1e-5))
    expected = (up - down) / 2e-5
    found = point.linearize(molecules, pairs, PARAMETERS)[1] @ direction
    np.testing.assert_allclose(found, expected, atol=0.02 * np.abs(expected).max())
    assert np.abs(expected).max() > 0


def test_a_short_training_learns_its_data_and_gives_a_table_that_can_be_stored(synthetic, tmp_path):
    pytest.importorskip("pyro")
    table = mcm.train(NAME, synthetic, tmp_path / "table", steps=60, rank=8)
    scores = mcm.evaluate(tmp_path / "table", synthetic)
    assert scores.score("ln_gamma_inf", systems="trained on") < 0.08
    assert scores.score("ln_p", systems="trained on") < 0.02
    without_pair_fits = replace(table, corrections=0 * table.corrections)
    assert mcm.evaluate(without_pair_fits, synthetic).score("ln_gamma_inf", systems="trained on") < 0.4


def test_holding_back_a_pair_holds_back_its_ternaries():
    rows = [ROWS["tie_line"], {"component1": "water", "component2": "ethanol", "T_K": 300.0, "gamma_inf": 2.5}]
    data = mcm.load_data([pd.DataFrame([row]) for row in rows])
    held = data.pair_rows(data.systems)[0]
    assert held in data.pair_rows(pairs_in(data.further))
    rest = data.without_pairs(lambda pairs: data.pair_rows(pairs) == held, "held back")
    assert (len(rest), len(rest.further)) == (0, 0)


@pytest.mark.parametrize("shape", [(12, 30), (30, 12)])
def test_muon_in_single_precision_takes_the_steps_of_torchs(shape):
    import torch

    from mcm_unifac_plugin.training.network.muon import SinglePrecisionMuon

    start, *gradients = torch.tensor(np.random.default_rng(0).normal(size=(4, *shape)), dtype=torch.float32)
    ours, theirs = start.clone(), start.clone()
    optimizers = [
        SinglePrecisionMuon([ours], weight_decay=0.15, ns_steps=4),
        torch.optim.Muon([theirs], weight_decay=0.15, ns_steps=4, adjust_lr_fn="match_rms_adamw"),
    ]
    for gradient in gradients:
        ours.grad, theirs.grad = gradient.clone(), gradient.clone()
        for optimizer in optimizers:
            optimizer.step()
    # torch's steps carry the rounding of 16-bit floats.
    assert (ours - theirs).norm() < 0.05 * (theirs - start).norm()
