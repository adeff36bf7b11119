"""Each form's plain function for gE/RT, and every hand-written derivative against it.

The references are central differences in 80 digits, so they are exact to the precision of a float.
"""

import re
from functools import cache
from itertools import combinations, product

import mpmath
import numpy as np
import pytest
import sympy
import thermo
from fluids.constants import R
from test_liquid_models import as_ours, associating, translated, with_all_terms
from thermo.activity import GibbsExcess

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.activity.forms import unifac
from mcm_unifac_plugin.activity.forms.series import terms_at
from mcm_unifac_plugin.activity.from_teacher import fit_kernel
from mcm_unifac_plugin.activity.registry import FORMS
from mcm_unifac_plugin.activity.sensitivity import uniquac_variance
from mcm_unifac_plugin.training.binary_systems import Molecule, Systems

T = 330.0
COMPOSITIONS = [(0.2, 0.5, 0.3), (0.0, 0.4, 0.6), (0.0, 0.0, 1.0)]
NAMES = ["ethanol", "water", "acetic acid"]
MODELS = {
    "original": lambda: mcm.activity_model(NAMES, "unifac-2.0"),
    "dortmund": lambda: mcm.activity_model(NAMES, "mod-unifac-1.0"),
    "uniquac": lambda: translated("uniquac"),
    "nrtl": lambda: translated("nrtl"),
    "wilson": lambda: translated("wilson"),
    "association": lambda: as_ours(
        "association", associating().mixture.molecules, translated("uniquac").mixture.interactions
    ),
    "default": lambda: mcm.activity_model(NAMES),
    "default, two waters": lambda: mcm.activity_model(["water", "acetone", "deuterium oxide"]),
    # Acetone has no donors, and hexane no sites at all.
    "default, few sites": lambda: mcm.activity_model(["methanol", "acetone", "hexane"]),
}
every_model = pytest.mark.parametrize("name", dict.fromkeys([*FORMS, *MODELS]))
every_composition = pytest.mark.parametrize("xs", COMPOSITIONS)


@pytest.fixture(autouse=True)
def high_precision():
    with mpmath.workdps(80):
        yield


@cache
def model_named(name):
    return MODELS[name]()


def form_and_arrays(name):
    mixture = model_named(name).mixture
    return FORMS[mixture.scheme], (mixture.molecules, mixture.interactions)


def precise(form, *arrays):
    """n gE/RT as a function of T and the amounts. mpmath solves the form's equations for its unknowns."""

    @cache
    def gibbs(T, *xs):
        state = (*arrays, T, xs, mpmath)
        unknowns = form.unknowns(*arrays, float(T), [max(float(x), 0.0) for x in xs])
        if unknowns:
            unknowns = mpmath.findroot(lambda *values: form.equations(*state, *values), unknowns, tol=1e-70)
        return form.excess_gibbs(*state, *unknowns)

    return gibbs


def derivative(function, point, *places):
    """The partial derivative in the arguments at these places."""
    if not places:
        return function(*map(mpmath.mpf, point))
    step = mpmath.mpf(2) ** -40 * np.eye(len(point), dtype=int)[places[0]].astype(object)
    up, down = (derivative(function, np.add(point, sign * step), *places[1:]) for sign in (1, -1))
    return (up - down) * 2**39


def derivatives(function, point, in_T, in_xs):
    """All partial derivatives of these orders, for a function of T and the amounts."""
    places = product(range(1, len(point)), repeat=in_xs)
    values = [float(derivative(function, point, *[0] * in_T, *own)) for own in places]
    return np.reshape(values, (len(point) - 1,) * in_xs)


def assert_close(actual, expected, tolerance=1e-11, unit=0.0):
    """Relative to the largest entry, or to `unit` for a quantity that is zero in a pure liquid."""
    assert np.shape(actual) == np.shape(expected)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * max(np.abs(expected).max(), unit))


@every_model
@pytest.mark.parametrize("xs", [*COMPOSITIONS, (0.5, 1.2, 0.1)])
def test_the_kernels_are_derivatives_of_the_reference_function(name, xs):
    form, arrays = form_and_arrays(name)
    mixture = model_named(name).mixture
    gibbs, point = precise(form, *arrays), (T, *xs)
    for solve in (mixture.derivatives_solver.call, mixture.derivatives_solver.interpreted):
        ln_gammas, by_T, by_amount, curvature = solve(T, np.array(xs))
        assert_close(ln_gammas, derivatives(gibbs, point, 0, 1))
        assert_close(by_T, derivatives(gibbs, point, 1, 1))
        assert_close(by_amount, derivatives(gibbs, point, 0, 2))
        assert_close(curvature, derivatives(gibbs, point, 2, 0), unit=T**-2)
    hE = mixture.evaluate(np.array([T]), np.array([xs]))[1][0]
    assert_close(hE, -R * T**2 * derivatives(gibbs, point, 1, 0), unit=R * T)


@every_model
@every_composition
def test_thermos_methods_are_derivatives_of_the_reference_function(name, xs):
    form, arrays = form_and_arrays(name)
    gibbs, point = precise(form, *arrays), (T, *xs)
    model = model_named(name).to_T_xs(T, np.array(xs))
    assert_close(model.lngammas(), derivatives(gibbs, point, 0, 1))
    assert_close(model.dlngammas_dT(), derivatives(gibbs, point, 1, 1))
    assert_close(model.dgammas_dns() / model.gammas()[:, None], derivatives(gibbs, point, 0, 2))
    assert_close(model.HE(), -R * T**2 * derivatives(gibbs, point, 1, 0), unit=R * T)
    assert_close(model.CpE(), -R * T * derivatives(lambda T, *xs: T * gibbs(T, *xs), point, 2, 0), unit=R)


@every_model
def test_floats_and_arrays_give_the_kernels_value(name):
    form, arrays = form_and_arrays(name)
    Ts, xs = np.array([260.0, 330.0, 420.0]), np.array(COMPOSITIONS)
    expected = (xs * model_named(name).mixture.evaluate(Ts, xs)[0]).sum(axis=1)
    one_by_one = [form.excess_gibbs(*arrays, *state) for state in zip(Ts.tolist(), COMPOSITIONS, strict=True)]
    assert_close(one_by_one, expected, 1e-13, unit=1.0)
    assert_close(form.excess_gibbs(*arrays, Ts, xs.T), expected, 1e-13, unit=1.0)


@every_model
def test_a_choice_of_rows_is_the_mixture_of_those_components(name):
    form, (molecules, interactions) = form_and_arrays(name)
    whole = form.excess_gibbs(molecules, interactions, T, [0.3, 0.0, 0.7])
    assert form.excess_gibbs(molecules[[2, 0]], interactions, T, [0.7, 0.3]) == pytest.approx(whole, abs=1e-13)


@pytest.mark.parametrize("T", [200.0, 330.0, 600.0])
@pytest.mark.parametrize("xs", [*COMPOSITIONS, (1.0, 0.0, 0.0), (1e-12, 1.0, 1e-12)])
def test_the_fields_are_solved_to_machine_precision(T, xs):
    form, arrays = form_and_arrays("association")
    fields = form.unknowns(*arrays, T, xs)
    errors = form.equations(*arrays, T, xs, np, *fields)
    assert np.all(np.abs(errors) <= 1e-14 * np.array(fields))


@every_model
def test_sympy_gives_ln_gamma_and_enthalpy_at_fixed_unknowns(name):
    form, arrays = form_and_arrays(name)
    count = len(form.unknowns(*arrays, T, COMPOSITIONS[0]))
    symbols = sympy.symbols(f"T x:3 F:{count}" if count else "T x:3")
    state = (*arrays, symbols[0], symbols[1:4], sympy, *symbols[4:])
    gibbs = form.excess_gibbs(*state)
    slopes = [gibbs.diff(symbol) for symbol in symbols[:4]]
    for xs in COMPOSITIONS:
        values = dict(zip(symbols, map(sympy.Float, [T, *xs, *form.unknowns(*arrays, T, xs)]), strict=True))
        by_T, *ln_gammas = (float(slope.xreplace(values)) for slope in slopes)
        model = model_named(name).to_T_xs(T, xs)
        assert_close(ln_gammas, model.lngammas())
        assert_close(-R * T**2 * by_T, model.HE(), unit=R * T)
        errors = [float(equation.xreplace(values)) for equation in form.equations(*state)]
        assert errors == pytest.approx([0.0] * count, abs=1e-13)


@every_model
def test_pyomo_gives_ln_gamma_and_enthalpy_at_fixed_unknowns(name):
    pyomo = pytest.importorskip("pyomo.environ")
    form, arrays = form_and_arrays(name)
    count = len(form.unknowns(*arrays, T, COMPOSITIONS[0]))
    block = pyomo.ConcreteModel()
    block.variables = pyomo.Var(range(4 + count))
    variables = list(block.variables.values())
    state = (*arrays, variables[0], variables[1:4], pyomo, *variables[4:])
    gibbs, equations = form.excess_gibbs(*state), form.equations(*state)
    for xs in COMPOSITIONS:
        block.variables.set_values(dict(enumerate([T, *xs, *form.unknowns(*arrays, T, xs)])))
        by_T, *ln_gammas = pyomo.differentiate(gibbs, wrt_list=variables[:4])
        model = model_named(name).to_T_xs(T, xs)
        assert_close(ln_gammas, model.lngammas())
        assert_close(-R * T**2 * by_T, model.HE(), unit=R * T)
        assert [pyomo.value(equation) for equation in equations] == pytest.approx([0.0] * count, abs=1e-13)


@pytest.mark.parametrize("name", ["original", "nrtl", "wilson", "default, few sites"])
def test_terms_with_a_zero_coefficient_are_left_out(name):
    """sympy drops them by itself, but Pyomo would keep them."""
    pyomo = pytest.importorskip("pyomo.environ")
    form, (molecules, interactions) = form_and_arrays(name)
    block = pyomo.ConcreteModel()
    block.T = pyomo.Var()
    block.x = pyomo.Var(range(3))
    block.F = pyomo.Var(range(len(form.unknowns(molecules, interactions, T, COMPOSITIONS[0]))))
    gibbs = form.excess_gibbs(molecules, 0 * interactions, block.T, list(block.x.values()), pyomo, *block.F.values())
    assert "log(T)" not in str(gibbs)
    assert not re.search(r"(?<![\d.])0(\.0)?[*/]|\*0(\.0)?(?![\d.])", str(gibbs))


@pytest.mark.parametrize("power", [1.0, 0.75])
@pytest.mark.parametrize("x1", [0.0, 0.35, 1.0])
def test_the_training_kernel_and_its_gradient(power, x1):
    pair = [Molecule(2.6, {0: 1.4, 1: 1.2}, power), Molecule(3.1, {0: 0.8, 2: 1.5}, power)]
    molecules = np.array([[own.r, own.q, own.r**power, *(own.areas.get(m, 0.0) for m in range(3))] for own in pair])
    systems = Systems.of(pair, np.array([[0, 1]]))
    a, b = np.random.default_rng(0).normal(size=(2, 6)) * [[200.0], [0.5]]
    weights = np.array([0.7, -1.3, 0.01])

    def gibbs(T, x1, x2, *parameters):
        interactions = np.zeros((3, 3, 3), dtype=object)
        interactions[:2, systems.rows, systems.columns] = np.reshape(parameters, (2, 6))
        return unifac.excess_gibbs(molecules, interactions, T, (x1, x2), mpmath)

    def terms(*places):
        """ln γ1, ln γ2 and hE / R, or their derivatives in a parameter."""
        slopes = [float(derivative(gibbs, (T, x1, 1 - x1, *a, *b), first, *places)) for first in (1, 2, 0)]
        return np.multiply(slopes, [1, 1, -(T**2)])

    state = (np.array([0]), np.array([T]), np.array([x1]))
    residual = systems.residual_terms(a, b, *state)[0]
    assert_close(residual[:2] + systems.combinatorial(state[0], state[2])[0], terms()[:2])
    assert_close(residual[2], terms()[2], unit=T)
    by_a, by_b = np.zeros((2, 6))
    systems.add_gradients(a, b, *state, weights[None], np.array([0]), by_a, by_b)
    assert_close(by_a, [weights @ terms(place) for place in range(3, 9)])
    assert_close(by_b, [weights @ terms(place) for place in range(9, 15)])


@pytest.mark.parametrize(("parameters", "splits"), [([0.3, 0.4, -0.1, -0.2], False), ([1.4, 0.5, 0.6, -0.3], True)])
def test_the_least_stiffness_of_a_binary(parameters, splits):
    r, q, Ts = np.array([3.5, 0.92]), np.array([3.0, 1.4]), [290.0, 370.0]
    model = unifac.UNIQUAC_PAIRS.model(np.column_stack([r, q]), np.array(parameters))
    gibbs = precise(unifac.UNIQUAC, model.molecules, model.interactions)
    theta = fit_kernel._AREA_FRACTIONS
    fractions = theta / q[0] / (theta / q[0] + (1 - theta) / q[1])
    expected = min(
        1 + x * (1 - x) * float(derivative(lambda T, x: gibbs(T, x, 1 - x), (T, x), 1, 1))
        for T, x in product(Ts, fractions.tolist())
    )
    least = np.empty(1)
    fit_kernel.least_stiffness(np.r_[r, q][None], np.array([parameters]), np.array([[*Ts, np.nan]]), least)
    assert (expected < 0) == splits
    assert_close(least[0], expected)


@every_composition
def test_the_variance_through_uniquacs_residual_term(xs):
    _, (molecules, interactions) = form_and_arrays("uniquac")
    pairs = np.array(list(combinations(range(3), 2)))
    roots = np.random.default_rng(0).normal(size=(3, 12, 12)) * np.tile(interactions.std(axis=(1, 2)), 2)
    covariances = roots.transpose(0, 2, 1) @ roots

    def gibbs(*values):
        return unifac.excess_gibbs(molecules, np.reshape(values[3:], (6, 3, 3)), mpmath.mpf(T), values[:3], mpmath)

    point, places = (*xs, *interactions.ravel()), 3 + np.arange(54).reshape(6, 3, 3)
    expected = np.zeros(3)
    for ((i, j), covariance), k in product(zip(pairs, covariances, strict=True), range(3)):
        gradient = [float(derivative(gibbs, point, k, place)) for place in (*places[:, i, j], *places[:, j, i])]
        expected[k] += gradient @ covariance @ gradient
    energies, terms = np.moveaxis(interactions, 0, -1), terms_at(np.array([T]))
    assert_close(uniquac_variance(molecules[:, 1], energies, terms, pairs, covariances, np.array([xs]))[0], expected)


def assert_higher_derivatives(model, GE):
    point = (model.T, *model.xs)
    assert_close(model.d3GE_dT3(), derivatives(GE, point, 3, 0), 1e-10, unit=R / T**2)
    assert_close(model.d3GE_dxixjxks(), derivatives(GE, point, 0, 3), 1e-8)
    assert_close(model.d4GE_dT3dxs_numerical(), derivatives(GE, point, 3, 1), 1e-8)
    assert_close(model.d5GE_dT3dxixjs_numerical(), derivatives(GE, point, 3, 2), 1e-6)


@every_model
@every_composition
def test_higher_derivatives(name, xs):
    form, arrays = form_and_arrays(name)
    gibbs = precise(form, *arrays)

    def GE(T, *xs):
        """Continued as in thermo to fractions that do not sum to 1."""
        return R * T * (gibbs(T, *xs) - sum(xs) * mpmath.log(sum(xs)))

    assert_higher_derivatives(model_named(name).to_T_xs(T, list(xs)), GE)


@cache
def with_nitrogen():
    return mcm.flasher(["ethanol", "nitrogen", "water"]).liquids[0].GibbsExcessModel


@pytest.mark.parametrize("xs", [[0.3, 0.1, 0.6], [0.0, 0.0, 1.0]])
def test_higher_derivatives_with_a_dissolved_gas(xs):
    mixture = with_nitrogen().mixture
    gibbs = precise(FORMS[mixture.scheme], mixture.molecules, mixture.interactions)
    assert_higher_derivatives(with_nitrogen().to_T_xs(T, xs), lambda T, x1, gas, x2: R * T * gibbs(T, x1, x2))


def test_infinite_dilution_in_a_pure_solvent_of_a_gas():
    limits = with_nitrogen().to_T_xs(T, [0.0, 0.0, 1.0]).gammas_infinite_dilution()
    assert limits[0] == pytest.approx(with_nitrogen().to_T_xs(T, [0.0, 0.0, 1.0]).gammas()[0])
    assert limits[2] == pytest.approx(with_nitrogen().to_T_xs(T, [0.5, 0.5, 0.0]).gammas()[2])


@pytest.mark.parametrize(
    ("name", "method"), [("uniquac", "d3GE_dT3"), ("wilson", "d3GE_dT3"), ("wilson", "d3GE_dxixjxks")]
)
def test_thermos_exact_third_derivatives_are_kept(name, method):
    assert_close(getattr(translated(name), method)(), getattr(with_all_terms(name), method)(), 1e-14)


def test_the_association_model_without_sites_has_the_third_derivatives_of_thermos_uniquac():
    """With r = q, UNIQUAC's combinatorial term is that of Flory and Huggins."""
    mixture = model_named("association").mixture
    sizes = mixture.molecules[:, 1]
    plain = unifac.uniquac_molecules(sizes, sizes)
    theirs = as_ours("uniquac", plain, mixture.interactions).to_thermo()
    ours = as_ours("association", np.column_stack([plain, sizes, np.zeros((3, 9))]), mixture.interactions)
    assert_close(ours.d3GE_dT3(), theirs.d3GE_dT3(), 1e-10)


@pytest.mark.parametrize("container", [list, np.array])
@every_composition
@pytest.mark.parametrize("name", [*MODELS, "gas"])
def test_every_method_that_thermos_models_share_answers(name, xs, container):
    model = (with_nitrogen() if name == "gas" else model_named(name)).to_T_xs(T, container(xs))
    classes = (thermo.UNIFAC, thermo.UNIQUAC, thermo.NRTL, thermo.Wilson)
    methods = {method for kind in classes for method in dir(kind) if "GE" in method or hasattr(GibbsExcess, method)}
    for method in sorted(methods - {"as_json", "from_json"}):
        if not method.startswith("_") and any(callable(getattr(kind, method, None)) for kind in classes):
            assert np.isfinite(np.array(getattr(model, method)(), dtype=float)).all(), method
    assert type(model.d3GE_dxixjxks()) is type(model.xs)
