"""The one fitting mechanism, for every layout and every kind of point."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.activity.forms.unifac import UNIQUAC_PAIRS
from mcm_unifac_plugin.activity.from_network.network import HYDRATED_PAIRS
from mcm_unifac_plugin.activity.layout import pairs_among
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.fitting.liquids import Liquids
from mcm_unifac_plugin.fitting.loss import RobustLoss
from mcm_unifac_plugin.fitting.points import Points, Role
from mcm_unifac_plugin.fitting.shared_errors import SharedErrors
from mcm_unifac_plugin.fitting.simulator_terms import COEFFICIENTS, SimulatorTerms
from mcm_unifac_plugin.fitting.solver import PairFit

SIZES = np.array([[0.92, 1.4], [2.57, 2.34], [3.92, 2.97]])
ENDS = {"x": [0.85, 0.14, 0.01], "other": [0.05, 0.3, 0.65]}
VAPOR = {"ln_fugacities": [10.5, 11.0, 9.0], "root_Ks": [0.0, 0.004, 0.001], "measured": [0.3, 0.5, 0.2]}
POINTS = {
    "ln γ": Points.of(Role.LN_GAMMA, [0, 1, 2], [310.0], [0.0, 0.4, 0.6], measured=[1.0, np.nan, 0.1]),
    "ratio": Points.of(Role.GAMMA_RATIO, [0, 1], [310.0], [0.3, 0.7]),
    "binary VLE": Points.of(Role.VLE, [2, 1], [350.0], [0.3, 0.7], **{name: own[:2] for name, own in VAPOR.items()}),
    "ternary VLE": Points.of(Role.VLE, [0, 1, 2], [350.0], [0.1, 0.6, 0.3], **VAPOR),
    "two boiling liquids": Points.of(Role.OVERALL_VLE, [0, 1, 2], [300.0], **ENDS, **VAPOR),
    "hE": Points.of(Role.TERNARY_HE, [0, 1, 2], [300.0], [0.1, 0.6, 0.3], value=200.0),
    "CpE": Points.of(Role.CPE, [0, 1], [300.0], [0.7, 0.3], value=5.0),
    "log P": Points.of(Role.LOG_P, [0, 1, 2], [300.0], **ENDS, measured=[np.nan, 0.0, np.nan]),
    "activities": Points.of(Role.ACTIVITIES, [0, 1, 2], [300.0], **ENDS),
    "tie line": Points.of(Role.TIE_LINE, [0, 1, 2], [300.0], **ENDS),
    "height": Points.of(Role.INSIDE_A_GAP, [0, 1, 2], [300.0], **ENDS),
    "one liquid": Points.mixing([0, 2], [300.0]),
}


def liquids_of(form):
    """Roughly water, acetone and toluene, of which the first and the last split."""
    if form == "association":
        table = mcm.load_table("mcm-uniquac-assoc")
        molecules = table.molecules[[table.position(mcm.component(name)) for name in ("water", "acetone", "toluene")]]
        parameters = np.outer([-0.1, 0.5, 0.1], [1.0, 0.5, 0.1, 1.0, 0.3, 0.0, 0.1, -0.8, -0.4, 0.1, -0.9, 0.2])
        return Liquids(HYDRATED_PAIRS, molecules, pairs_among(3)), parameters
    if form == "stored uniquac":
        return Liquids(UNIQUAC_PAIRS, SIZES, pairs_among(3)), np.outer([0.3, 1.8, 0.1], [1.0, 0.5, 1.0, 0.3])
    layout = SimulatorTerms(form, COEFFICIENTS, {}, 320.0).layout
    parameters = np.column_stack([np.outer([0.9, 4.0, 0.2], [1.0, 0.5, 0.8, 0.3]), [0.3, 0.2, 0.3]])
    return Liquids(layout, SIZES, pairs_among(3)), parameters


@pytest.mark.parametrize("form", ["association", "stored uniquac", "nrtl"])
@pytest.mark.parametrize("kind", [*POINTS, "edge"])
def test_slopes_equal_finite_differences(form, kind):
    liquids, parameters = liquids_of(form)
    edge = expit(gap_edges(liquids.binary(parameters, 1), np.array([300.0]))[0, 1])
    point = POINTS[kind] if kind in POINTS else Points.of(Role.LLE, [0, 2], [300.0], [edge, 1 - edge])
    direction = np.random.default_rng(0).normal(size=parameters.shape)
    up, down = (liquids.residuals(point, parameters + step * direction) for step in (1e-5, -1e-5))
    expected = (up - down) / 2e-5
    residuals, slopes = liquids.linearize(point, parameters)
    found = np.einsum("nrsp,nsp->nr", slopes, direction[liquids.slots(point.members)])
    assert np.abs(expected).max() > 1e-4
    np.testing.assert_allclose(found, expected, atol=1e-3 * np.abs(expected).max())
    assert kind != "edge" or abs(residuals[0, 0]) < 1e-5


def test_the_slopes_of_two_boiling_liquids_equal_finite_differences():
    liquids, parameters = liquids_of("nrtl")
    liquids = replace(liquids, boils_two_liquids=True)
    points = Points.of(
        Role.VLE, [0, 2], [350.0] * 2, [[0.3, 0.7], [0.6, 0.4]], ln_fugacities=[10.5, 11.0], measured=0.5
    )
    direction = np.random.default_rng(0).normal(size=parameters.shape)
    up, down = (liquids.residuals(points, parameters + step * direction) for step in (1e-5, -1e-5))
    residuals, slopes = liquids.linearize(points, parameters)
    np.testing.assert_array_equal(*residuals)
    np.testing.assert_allclose(slopes[:, :, 0] @ direction[1], (up - down) / 2e-5, rtol=1e-3)


def test_a_layout_names_its_parameters_and_mirrors_them():
    assert UNIQUAC_PAIRS.names == ("energy12", "enthalpy12", "energy21", "enthalpy21")
    parameters = np.arange(1.0, 13.0)
    forth, back = (HYDRATED_PAIRS.interactions(own[None]) for own in (parameters, parameters[HYDRATED_PAIRS.mirrored]))
    np.testing.assert_allclose(forth, back.swapaxes(1, 2))


@pytest.mark.parametrize(("power", "tail"), [(2.0, 1e12), (1.0, 6.0), (0.0, 1e12), (-2.0, 1e12)])
def test_the_precisions_of_the_loss_give_its_gradient(power, tail):
    residuals = np.linspace(-4.0, 4.0, 9) + 0.1
    loss = RobustLoss.of(np.full(9, 3.0), 0.5, power, tail)
    slopes = (loss.terms(residuals + 1e-6) - loss.terms(residuals - 1e-6)) / 2e-6
    np.testing.assert_allclose(loss.precisions(residuals) * residuals, slopes, rtol=1e-5)


def test_shared_errors_act_as_a_covariance_of_their_set():
    """For least squares, fitting the errors' sizes equals generalized least squares, which is written out here."""
    liquids, parameters = liquids_of("nrtl")
    x1 = np.linspace(0.1, 0.9, 6)
    vapor = {"ln_fugacities": [10.5, 11.0], "measured": [0.4, 0.6], "value": 11.2, "source": list("aaabbb")}
    points = Points.of(Role.VLE, [0, 1], 340.0 + 20 * x1, np.column_stack([x1, 1 - x1]), **vapor)
    shared = SharedErrors.of(liquids, points, parameters)
    fit = PairFit(liquids, points, RobustLoss.for_points(points, 1.0, 0.01), parameters, np.zeros((3, 5, 5)))
    fit, block = replace(fit, shared_errors=shared), np.array([[0]])
    residuals, slopes = liquids.linearize(points, parameters)
    effects, r, J = shared.effects.reshape(36, -1), residuals.ravel(), slopes[:, :, 0].reshape(36, 5)
    is_same_set = np.equal.outer(shared.sets.repeat(6), shared.sets.repeat(6))
    precision = np.linalg.inv(0.01**2 * np.eye(36) + effects @ effects.T * is_same_set)
    matrices, gradients = fit.normal_equations(parameters, block)
    assert len(set(shared.sets)) == 2
    assert fit.costs(parameters, block)[0] == pytest.approx(r @ precision @ r / 2, rel=1e-6)
    np.testing.assert_allclose(matrices[0], J.T @ precision @ J, rtol=1e-6)
    np.testing.assert_allclose(gradients[0], J.T @ precision @ r, rtol=1e-6)
