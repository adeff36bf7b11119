"""Training the association model, on synthetic data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.data.dataset import pairs_in
from mcm_unifac_plugin.fitting.measured_points import measured_points
from mcm_unifac_plugin.fitting.own_data import listed_pairs
from mcm_unifac_plugin.fitting.points import Role
from mcm_unifac_plugin.training.network.misfit import misfit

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


def test_the_gradient_of_the_networks_loss_equals_finite_differences():
    data = mcm.load_data([pd.DataFrame([row]) for row in ROWS.values()]).compact()
    _, places, liquids, (molecules, pairs, _) = listed_pairs(mcm.load_table(NAME), data)
    points = measured_points(data).renumbered(places)
    # The gradient at the edge of a gap is exact only where the model has its edge.
    points = points.take(~points.having(Role.LLE))
    random = np.random.default_rng(0)
    by_molecule, by_pair = random.normal(size=molecules.shape) * (molecules != 0), random.normal(size=pairs.shape)

    def at(step):
        return misfit(molecules + step * by_molecule, liquids.pairs, pairs + step * by_pair, points, points.T / 300)

    _, of_molecules, of_pairs = at(0.0)
    found = (of_molecules * by_molecule).sum() + (of_pairs * by_pair).sum()
    assert found == pytest.approx((at(1e-5)[0] - at(-1e-5)[0]) / 2e-5, rel=1e-3)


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
