"""Training the association model, on synthetic data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.data.dataset import pairs_in
from mcm_unifac_plugin.errors import quietly
from mcm_unifac_plugin.fitting.measured_points import measured_points
from mcm_unifac_plugin.fitting.own_data import listed_pairs
from mcm_unifac_plugin.fitting.points import Points, Role
from mcm_unifac_plugin.training.network.misfit import misfit
from mcm_unifac_plugin.training.network.mixing_guards import mixing_guards

NAME = "mcm-uniquac-assoc"
BINARY = {"component1": "acetic acid", "component2": "water", "T_K": 350.0}
GAP = {"component1": "1-butanol", "component2": "water", "T_K": 300.0}
TERNARY = {"component1": "water", "component2": "ethanol", "component3": "toluene", "T_K": 300.0}
ROWS = {
    "gamma_inf": BINARY | {"gamma_inf": 3.0},
    "vle": BINARY | {"p_Pa": 4e4, "x1": 0.4, "y1": 0.3},
    "he": BINARY | {"x1": 0.4, "hE_J_per_mol": 300.0},
    "cpe": BINARY | {"x1": 0.4, "cpE_J_per_mol_K": 3.0},
    "ternary_vle": TERNARY | {"p_Pa": 9e3, "x1": 0.1, "x2": 0.6, "y1": 0.1, "y2": 0.55},
    "lle": GAP | {"x1": 0.02, "x1_other": 0.5},
    "ternary_he": TERNARY | {"x1": 0.1, "x2": 0.5, "hE_J_per_mol": 300.0},
    "activities": TERNARY | {"x1": 0.8, "x2": 0.19, "x1_other": 0.02, "x2_other": 0.09},
    "tie_line": TERNARY | {"x1": 0.8, "x2": 0.19, "x1_other": 0.02, "x2_other": 0.09},
}


def test_the_gradient_of_the_networks_loss_equals_finite_differences():
    data = mcm.load_data([pd.DataFrame([row]) for row in ROWS.values()]).with_ternary_vle().compact()
    _, places, liquids, (molecules, pairs, _) = listed_pairs(mcm.load_table(NAME), data)
    points = measured_points(data).renumbered(places)
    # The gradient at the edge of a gap is exact only where the model has its edge.
    points = points.take(~points.having(Role.LLE))
    ternary = points.members[points.is_ternary][0]
    of_log_p = Points.of(Role.LOG_P, ternary, [298.15], [0, 0, 1], other=[0, 0.7, 0.3], measured=[0, np.nan, np.nan])
    solvent_first = liquids.pairs[liquids.pairs[:, 1] == liquids.pairs[:, 1].max()]
    computed = Points.of(Role.COMPUTED, solvent_first, [298.15] * len(solvent_first), [1, 0], measured=[np.nan, 0.3])
    points = Points.joined([points, of_log_p, computed])
    assert len(computed) > 1
    random = np.random.default_rng(0)
    by_molecule, by_pair = random.normal(size=molecules.shape) * (molecules != 0), random.normal(size=pairs.shape)
    by_molecule[:, -1] = 0.0

    def at(step):
        moved = (molecules + step * by_molecule, liquids.pairs, pairs + step * by_pair)
        return misfit(*moved, points, points.T / 300, np.zeros(len(molecules)))

    _, of_molecules, of_pairs = at(0.0)
    found = (of_molecules * by_molecule[:, :-1]).sum() + (of_pairs * by_pair).sum()
    assert found == pytest.approx((at(1e-5)[0] - at(-1e-5)[0]) / 2e-5, rel=1e-3)


def test_a_short_training_learns_its_data_and_gives_a_table_that_can_be_stored(synthetic, tmp_path):
    pytest.importorskip("pyro")
    table = mcm.train(NAME, synthetic, tmp_path / "table", steps=60, rank=8)
    scores = mcm.evaluate(tmp_path / "table", synthetic)
    assert scores.score("ln_gamma_inf", systems="trained on") < 0.08
    assert scores.score("ln_p", systems="trained on") < 0.02
    without_pair_fits = replace(table, corrections=0 * table.corrections)
    assert mcm.evaluate(without_pair_fits, synthetic).score("ln_gamma_inf", systems="trained on") < 0.4


def test_log_p_teaches_the_network_of_molecules_that_it_does_not_list(synthetic_folder):
    """The log P are synthetic, and far from anything that the other data suggest."""
    pytest.importorskip("pyro")
    ethers = [f"{'C' * length}OCC" for length in range(1, 9)]
    sheet = pd.DataFrame({"solute": ethers, "log10_P": 4.0})
    table = mcm.train(NAME, [synthetic_folder, sheet], steps=150, rank=8, check=False)
    assert table.position(mcm.component(ethers[1])) is None
    assert table.provenance["data"]["rows_used"]["logp"] == len(ethers)
    with quietly():
        found = mcm.predict([ethers[1], "1-octanol", "water"], 298.15, [[0, 0, 1], [0, 0.725, 0.275]], table)
    log_p = np.log10(found.gamma[0, 0] / found.gamma[1, 0] * 8.3 / 55.35)
    assert log_p == pytest.approx(4.0, abs=0.7)


def test_holding_back_an_aqueous_pair_holds_back_its_log_p():
    limits = pd.DataFrame({"solute": ["ethanol", "acetone", "ethanol"], "solvent": ["water", "water", "acetone"]})
    sheets = [limits.assign(T_K=300.0, gamma_inf=4.0), pd.DataFrame({"solute": ["ethanol", "acetone"], "logP": -0.3})]
    data = mcm.load_data(sheets)
    names = np.array([entry.name for entry in data.components])
    rest = data.without_pairs(lambda pairs: np.isin(names[pairs], ["ethanol", "water"]).all(axis=-1), "held back")
    assert [rest.transfers.components[place].name for place in rest.transfers.rows.i] == ["acetone"]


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


@pytest.mark.parametrize(("third", "is_guarded"), [(0.02, True), (0.0, False)])
def test_only_a_tie_line_of_the_pair_itself_lets_its_fit_open_a_gap(third, is_guarded):
    """The tie line is synthetic."""
    names = {"component1": "acetone", "component2": "water", "component3": "hexane", "T_K": 298.15}
    line = names | {"x1": 0.1, "x2": 0.9 - third / 4, "x1_other": 0.5, "x2_other": 0.5 - third}
    data = mcm.load_data(pd.DataFrame([line])).compact()
    _, places, liquids, posterior = listed_pairs(mcm.load_table(NAME), data)
    guards = mixing_guards(liquids, measured_points(data).renumbered(places), posterior.means)
    pair = [place for place, entry in zip(places, data.components, strict=True) if entry.name != "hexane"]
    assert (295.0 in guards.of_pair(np.array(pair)).T) == is_guarded
