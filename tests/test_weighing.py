"""The equation of a vapor pressure, the weighing of its sources, and the training. All sources here are synthetic."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdkit import Chem

from mcm_unifac_plugin.components.structure import liquid_key
from mcm_unifac_plugin.saturation import equation
from mcm_unifac_plugin.saturation.estimate import typical_belief
from mcm_unifac_plugin.saturation.graphs import Graphs, graph_of
from mcm_unifac_plugin.saturation.sources import Grade, Source, condensed, on_one_curve, point_source
from mcm_unifac_plugin.saturation.structure_network import predicted_parameters
from mcm_unifac_plugin.saturation.weighing import weigh

TRUE = np.array([np.log(400.0), 12.0, -5.0, 4.0, 2.0])
GRADES = [Grade(0.6, 0.005), Grade(0.3, 0.05), Grade(0.1, 2.0)]
PRIOR = typical_belief(np.array([380.0]), np.log([101325.0]))
parameters = st.tuples(st.floats(5.5, 6.5), st.floats(10, 16), st.floats(-10, -2), st.floats(0, 8), st.floats(-3, 5))


def curve(offset, low=320.0, high=400.0):
    T = np.linspace(low, high, 5)
    return Source("paper", T, equation.ln_pressures(TRUE, T)[0] + offset)


def weighed(*sources):
    return weigh(PRIOR, [Grade(1.0, 1.0)], sources, {"paper": GRADES, "heat": [Grade(1.0, 0.005)]})


@given(parameters, st.floats(0.5, 1.3))
def test_the_equation_agrees_with_its_plain_form_and_with_finite_differences(values, reduced_T):
    values = np.array(values)
    T = np.exp(values[0]) * reduced_T
    A, B, C, D, E = equation.plain_coefficients(values)
    ln_P, _ = equation.ln_pressures(values, np.array(T))
    assert ln_P == pytest.approx(A + B / T + C * np.log(T) + D * T + E * T**2, abs=1e-9)
    assert equation.slopes(values, np.array(T))[0] == pytest.approx(-B + C * T + D * T**2 + 2 * E * T**3)
    for function in (equation.ln_pressures, equation.slopes):
        steps = [
            function(values + step, np.array(T))[0] - function(values - step, np.array(T))[0]
            for step in 1e-6 * np.eye(5)
        ]
        np.testing.assert_allclose(function(values, np.array(T))[1], np.divide(steps, 2e-6), rtol=1e-5, atol=1e-5)


def test_a_source_that_two_others_contradict_loses_its_weight():
    verdict = weighed(curve(0.7), curve(0.003), curve(-0.003, 350.0, 430.0))
    assert np.exp(verdict.belief.mean[0]) == pytest.approx(400.0, abs=0.2)
    assert verdict.grades[1][-1] > 0.99


def test_an_open_dispute_takes_one_side_and_widens_the_error_bar():
    agreed, disputed = weighed(curve(0.0), curve(0.003)).belief, weighed(curve(0.0), curve(0.7)).belief
    miss = equation.ln_pressures(disputed.mean, np.array(400.0))[0] - np.log(101325.0)
    assert min(abs(miss), abs(miss - 0.7)) < 0.02
    assert disputed.covariance[0, 0] > 400 * agreed.covariance[0, 0]


def test_a_heat_of_vaporization_sets_the_slope():
    T = np.array([298.15])
    boiling = point_source("paper", 400.0, 101325.0)
    belief = weighed(boiling, point_source("heat", 298.15, 50e3, is_heat=True)).belief
    assert 8.314 * equation.slopes(belief.mean, T)[0][0] == pytest.approx(50e3, rel=0.015)


def test_a_set_is_rid_of_its_slips_and_keeps_its_curve():
    T = np.linspace(300.0, 420.0, 40)
    ln_P = equation.ln_pressures(TRUE, T)[0] + np.random.default_rng(0).normal(0, 0.003, 40)
    ln_P[[0, 17]] += [np.log(10), -0.3]
    kept = on_one_curve(T, ln_P)
    assert np.flatnonzero(~kept).tolist() == [0, 17]
    few = condensed("paper", T[kept], ln_P[kept])
    np.testing.assert_allclose(few.values, equation.ln_pressures(TRUE, few.T)[0], atol=0.004)


def test_mirror_images_are_one_liquid_and_cis_and_trans_are_two():
    def keys(*smiles):
        return {liquid_key(Chem.MolFromSmiles(text)) for text in smiles}

    assert len(keys("CC[C@H](C)O", "CC[C@@H](C)O", "CCC(C)O")) == 1
    assert len(keys("Cl/C=C/Cl", "Cl/C=C\\Cl", "O", "[2H]O[2H]")) == 4


def test_end_points_are_the_rows_that_are_pure_in_both_phases():
    from mcm_unifac_plugin.training.saturation.liquids import pure_end_points

    rows = {"x1": [0.0, 0.5, 1.0, 1.0], "y1": [0.0, 0.6, np.nan, 0.4], "T_K": [373.0, 353.0, 351.0, 350.0]}
    ends = pure_end_points(pd.DataFrame(rows).assign(component1="A", component2="B", p_Pa=1e5, source="10.1/x"))
    assert list(zip(ends.component, ends.T_K, strict=True)) == [("B", 373.0), ("A", 351.0)]


def test_the_network_that_torch_trains_predicts_a_left_out_homologue_in_numpy():
    pytest.importorskip("torch")
    from mcm_unifac_plugin.training.saturation.network_fit import Labels, fit_network

    sizes = np.arange(3, 13)
    graphs = [graph_of(Chem.MolFromSmiles("C" * size + end)) for end in ("", "O") for size in sizes]
    ln_Tb = np.log(np.r_[140 * sizes**0.5, 140 * (sizes + 3) ** 0.5])
    weights = np.tile(np.diag([300.0, 0, 0, 0, 0]), (20, 1, 1))
    labels = Labels(weights, weights[:, 0] * ln_Tb[:, None])
    trained = np.flatnonzero(np.arange(20) != 15)
    network = fit_network([graphs[at] for at in trained], labels.take(trained), 400, 0)
    np.testing.assert_allclose(predicted_parameters(network, Graphs.joined(graphs))[:, 0], ln_Tb, atol=0.02)
