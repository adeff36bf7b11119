import numpy as np
import pandas as pd
import pytest
import torch
from references import stock_unifac

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.components.schemes import DORTMUND
from mcm_unifac_plugin.data.pseudo_data import pseudo_data, pure_groups
from mcm_unifac_plugin.evaluation.predictions import predicted_values
from mcm_unifac_plugin.training.binary_systems import States, Systems, molecule_of
from mcm_unifac_plugin.training.papers.pyro_model import ActivityLikelihood
from mcm_unifac_plugin.training.papers.residual import PlainTerms, compiled_terms
from mcm_unifac_plugin.training.recipes import RECIPES
from mcm_unifac_plugin.training.train import training_part

NAMES = ["ethanol", "water", "toluene", "hexane", "heptane", "ethyl acetate"]
PAIRS = np.array([[0, 1], [0, 2], [1, 5], [2, 5], [3, 4]])


def random_states(count):
    random = np.random.default_rng(1)
    systems = Systems.of([molecule_of(mcm.component(name), DORTMUND, 0) for name in NAMES], PAIRS)
    x1 = np.clip(random.uniform(-0.2, 1.2, count), 0, 1)
    states, _ = States.of(systems, np.arange(count) % len(PAIRS), random.uniform(280, 400, count), x1)
    table = mcm.load_table("mod-unifac-2.0")
    a, b = (torch.tensor(matrix[systems.rows, systems.columns], requires_grad=True) for matrix in (table.a, table.b))
    return states, a, b


def test_the_kernel_gives_thermos_gammas_and_enthalpy():
    states, a, b = random_states(20)
    terms = compiled_terms(a, b, states).detach().numpy()
    ln_gamma = terms[:, :2] + states.systems.combinatorial(states.system, states.x1)
    for k, (system, T, x1) in enumerate(zip(states.system, states.T, states.x1, strict=True)):
        stock = stock_unifac([NAMES[index] for index in PAIRS[system]], "mod-unifac-2.0", T, [x1, 1 - x1])
        assert (*np.exp(ln_gamma[k]), terms[k, 2] * 8.314462618) == pytest.approx(
            (*stock.gammas(), stock.HE()), abs=1e-7
        )


def test_the_hand_derived_gradient_matches_finite_differences():
    states, a, b = random_states(10)
    assert torch.autograd.gradcheck(lambda a, b: compiled_terms(a, b, states), (a, b))


def test_the_threaded_kernel_matches_plain_torch_in_value_and_gradient():
    states, a, b = random_states(9000)
    weights = torch.tensor(np.random.default_rng(2).normal(size=(len(states.T), 3)))
    ours, plain = compiled_terms(a, b, states), PlainTerms(states, "cpu")(a, b)
    torch.testing.assert_close(ours, plain)
    torch.testing.assert_close(*(torch.autograd.grad((terms * weights).sum(), (a, b)) for terms in (ours, plain)))


@pytest.mark.parametrize("model", RECIPES)
def test_the_finished_table_is_the_model_that_was_trained(model, synthetic):
    data, molecules = training_part(RECIPES[model], synthetic)
    likelihood = ActivityLikelihood(RECIPES[model], data, molecules, "cpu")
    random = np.random.default_rng(0)
    posterior = {name: random.uniform(0, 0.7, (2, *shape)) for name, shape in likelihood.factorization.shapes.items()}
    table = likelihood.factorization.table(posterior, data.components, name="drawn")
    errors = likelihood.errors({name: torch.tensor(values[0]) for name, values in posterior.items()})
    units = np.where(np.abs(data["kind"]) == 3, 1000.0, 1.0)
    np.testing.assert_allclose(errors.numpy() * units, predicted_values(table, data) - data["value"], atol=1e-7)


@pytest.mark.parametrize("model", ["unifac-2.0", "mod-unifac-2.0", "mcm-uniquac"])
def test_a_trained_table_fits_flashes_and_exports(model, synthetic_folder, tmp_path):
    mcm.train(model, synthetic_folder, tmp_path / "mine", steps=300)
    table = mcm.load_table(tmp_path / "mine")
    assert mcm.evaluate(table, synthetic_folder).score("ln_gamma_vle", systems="trained on") < 0.1
    assert (
        pytest.approx(353.7, abs=2)
        == mcm.flasher(["ethanol", "water"], table).flash(P=101325.0, VF=0.0, zs=[0.4, 0.6]).T
    )
    assert (tmp_path / "csv" / "a.csv") in mcm.export_table(table, tmp_path / "csv").files
    assert sorted(path.name for path in tmp_path.iterdir()) == ["csv", "mine"]


def test_the_seed_decides_the_table_and_the_callers_generator_is_left_alone(synthetic):
    before = torch.get_rng_state()
    first, again, other = (mcm.train("mod-unifac-2.0", synthetic, steps=15, seed=seed) for seed in (1, 1, 2))
    assert first.files() == again.files()
    assert not np.allclose(first.a, other.a)
    assert torch.equal(before, torch.get_rng_state())


def test_an_interrupted_run_leaves_no_table_and_resumes_to_the_same_one(synthetic, tmp_path):
    def interrupt(task, done, total):
        if done == 110:
            raise KeyboardInterrupt

    out, steps_seen = tmp_path / "mine", []
    with pytest.raises(KeyboardInterrupt):
        mcm.train("mod-unifac-2.0", synthetic, out, steps=130, progress=interrupt)
    assert [path.name for path in tmp_path.iterdir()] == ["mine.checkpoint"]
    with pytest.raises(mcm.TrainingError, match="--resume"):
        mcm.train("mod-unifac-2.0", synthetic, out, steps=130)
    with pytest.raises(mcm.TrainingError, match="other data or settings"):
        mcm.train("mod-unifac-2.0", synthetic, out, steps=130, seed=5, resume=True)
    resumed = mcm.train(
        "mod-unifac-2.0", synthetic, out, steps=130, resume=True, progress=lambda *at: steps_seen.append(at[1])
    )
    assert steps_seen[0] > 100
    assert resumed.files() == mcm.train("mod-unifac-2.0", synthetic, steps=130, name="mine").files()


@pytest.mark.parametrize("learning_rate", [5.0, 1e4])
def test_a_diverged_fit_is_an_error_and_leaves_nothing(learning_rate, synthetic, tmp_path):
    with pytest.raises(mcm.TrainingError, match="diverged"):
        mcm.train("unifac-2.0", synthetic, tmp_path / "mine", steps=60, learning_rate=learning_rate)
    assert not list(tmp_path.iterdir())


def test_without_data_the_classic_table_is_distilled_into_a_complete_one():
    table = mcm.train("mod-unifac-2.0", steps=150)
    teacher = pseudo_data(mcm.load_table("mod-unifac-1.0"), pure_groups(DORTMUND))
    assert table.is_complete
    assert "synthetic" in table.provenance["data"]["description"]
    assert np.median(np.abs(predicted_values(table, teacher) - teacher["value"])) < 0.4 * np.median(
        np.abs(teacher["value"])
    )


def test_a_group_without_data_warns_when_it_is_used(synthetic):
    table = mcm.train("unifac-2.0", synthetic, steps=5)
    with pytest.warns(mcm.ExtrapolationWarning, match="no data on the main group ACH"):
        mcm.activity_model(["benzene", "water"], table)


@pytest.mark.parametrize(
    "settings", [{"steps": 0}, {"rank": 1.5}, {"learning_rate": -1}, {"colour": 1}, {"device": "x"}]
)
def test_bad_settings_are_refused(settings, synthetic):
    with pytest.raises(mcm.InputError):
        mcm.train("unifac-2.0", synthetic, **settings)


def test_data_with_nothing_usable_says_why():
    frame = pd.DataFrame({"solute": ["ethanol"], "solvent": ["water"], "T_K": [700.0], "ln_gamma_inf": [1.0]})
    with pytest.raises(mcm.DataError, match="T outside"):
        mcm.train("unifac-2.0", frame)
