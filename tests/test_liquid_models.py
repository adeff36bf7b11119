"""Every form behind the one interface, against stock thermo and Wertheim's equations."""

import numpy as np
import pytest
from thermo import NRTL, UNIFAC, UNIQUAC, FlashVL, GibbsExcessLiquid, IdealGas, IdealSolution, Wilson
from thermo.activity import GibbsExcess
from thermo.interaction_parameters import IPDB

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.activity.forms.association import association_molecules
from mcm_unifac_plugin.activity.mixture import Mixture
from mcm_unifac_plugin.activity.registry import model_of

XS, ATM = [0.2, 0.5, 0.3], 101325.0
# Sizes at which each term of a series matters: 1, 1/T, ln T, T, 1/T² and T².
TERMS = (0.3, 100.0, 0.05, 1e-3, 2e4, 2e-6)
GROUPS = [{1: 1, 2: 1, 14: 1}, {16: 1}, {1: 2, 2: 4}]


def matrices(scales, seed=0):
    random = np.random.default_rng(seed)
    return [(random.normal(size=(3, 3)) * scale * (1 - np.eye(3))).tolist() for scale in scales]


def with_all_terms(name):
    if name == "nrtl":
        alphas = [(0.3 + np.array(matrices([0.03], 1)[0])).tolist(), matrices([1e-4], 2)[0]]
        return NRTL(T=330.0, xs=XS, ABEFGHCD=(*matrices(TERMS), *alphas))
    if name == "wilson":
        return Wilson(T=330.0, xs=XS, ABCDEF=matrices(TERMS))
    return UNIQUAC(T=330.0, xs=XS, rs=[2.1, 0.92, 4.5], qs=[2.0, 1.4, 3.9], ABCDEF=matrices(TERMS))


def as_ours(scheme, molecules, interactions):
    mixture = Mixture(["a", "b", "c"], scheme, scheme, (200.0, 500.0), molecules, interactions, [], [])
    return mcm.ActivityModel(mixture, 330.0, np.array(XS))


def associating():
    """An alcohol, water and an acid, in round numbers."""
    sites = [
        [2.1, 1, 1, 0, 2.0, 2.2, 0, 3.5, 3.0, 0],
        [0.9, 2, 2, 0, 1.0, 1.1, 0, 2.0, 2.5, 0],
        [2.2, 1, 2, 1, 2.5, 0.3, 3.0, 3.0, 1.0, 6.0],
    ]
    molecules = association_molecules(np.array([1.7, 0.9, 1.8]), np.array([2.0, 1.4, 2.1]), np.array(sites))
    return as_ours("association", molecules, np.array(matrices([100.0, 0.3, 0.0, 0.05, 0.0, 0.0])))


def translated(name):
    model = model_of(with_all_terms(name))
    assert model.form.is_compilable
    return as_ours(name, model.molecules, model.interactions)


@pytest.mark.parametrize("name", ["nrtl", "wilson", "uniquac"])
def test_a_form_equals_thermos_class_with_all_temperature_terms(name):
    ours, theirs = translated(name), with_all_terms(name)
    for quantity in ("gammas", "GE", "HE", "CpE", "dgammas_dT", "dgammas_dns"):
        np.testing.assert_allclose(getattr(ours, quantity)(), getattr(theirs, quantity)(), rtol=1e-9, err_msg=quantity)
    np.testing.assert_allclose(ours.to_thermo().gammas(), theirs.gammas(), rtol=1e-12)
    assert ours.mixture.evaluate(np.array([330.0]), np.array([XS]))[1][0] == pytest.approx(theirs.HE(), rel=1e-9)


def test_association_equals_wertheims_equations_solved_by_substitution():
    mixture = associating().mixture
    volumes, counts, ln_strengths, enthalpies = np.split(mixture.molecules[:, -10:], [1, 4, 7], axis=1)
    d, a, c = np.exp(ln_strengths + enthalpies * (320 / 330 - 1)).T
    bonds = np.block(
        [
            [0 * np.eye(3), np.outer(d, a), 0 * np.eye(3)],
            [np.outer(a, d), np.zeros((3, 6))],
            [np.zeros((3, 6)), np.outer(c, c)],
        ]
    )

    def energy(amounts):
        sites, free = (amounts[:, None] * counts).T.ravel(), np.full(9, 0.5)
        for _ in range(2000):
            free = (free + 1 / (1 + bonds @ (sites * free) / (amounts @ volumes))) / 2
        return sites @ (np.log(free) - free / 2 + 0.5)

    x = np.array(XS)
    expected = [(energy(x + 1e-6 * unit) - energy(x - 1e-6 * unit)) / 2e-6 - energy(unit) for unit in np.eye(3)]
    without = as_ours("uniquac", mixture.molecules[:, :-10].copy(), mixture.interactions)
    np.testing.assert_allclose(associating().lngammas() - without.lngammas(), expected, atol=1e-7)


@pytest.mark.parametrize("version", range(6))
def test_every_version_of_thermos_unifac_is_compiled(version):
    groups = {4: [{1: 1, 2: 1, 12: 1}, {14: 1}, {1: 2, 2: 4}], 5: [{1: 1, 2: 1, 34: 1}, {36: 1}, {1: 2, 2: 4}]}
    theirs = UNIFAC.from_subgroups(345.0, XS, groups.get(version, GROUPS), version=version)
    model = model_of(theirs)
    assert model.form.is_compilable
    ours = as_ours("uniquac", model.molecules, model.interactions).to_T_xs(345.0, XS)
    assert ours.gammas() == pytest.approx(theirs.gammas(), rel=1e-10)


class Margules(GibbsExcess):
    """A user's own model, which has nothing but γ."""

    model_id = 999
    _model_attributes = ("A",)

    def __init__(self, A, T=300.0, xs=(0.5, 0.5)):
        self.A, self.T, self.xs, self.N, self.vectorized = A, T, xs, 2, False

    def to_T_xs(self, T, xs):
        return Margules(self.A, T, xs)

    def gammas(self):
        return [np.exp(self.A * x**2) for x in self.xs[::-1]]


class OwnNRTL(NRTL):
    pass


@pytest.fixture(scope="module")
def stock():
    ours = mcm.flasher(["ethanol", "water"], "mod-unifac-2.0")
    constants, pure = ours.constants, ours.correlations

    def build(model):
        state = {"T": 300.0, "P": 1e5, "zs": [0.5, 0.5], "HeatCapacityGases": pure.HeatCapacityGases}
        liquid = GibbsExcessLiquid(pure.VaporPressures, pure.VolumeLiquids, GibbsExcessModel=model, **state)
        return FlashVL(constants, pure, liquid=liquid, gas=IdealGas(**state))

    return build


def chemsep_nrtl(kind=NRTL):
    numbers = ["64-17-5", "7732-18-5"]
    b, alpha = (IPDB.get_ip_asymmetric_matrix("ChemSep NRTL", numbers, key) for key in ("bij", "alphaij"))
    return kind(T=300.0, xs=[0.5, 0.5], tau_bs=b, alpha_cs=alpha)


@pytest.mark.parametrize("kind", [NRTL, OwnNRTL])
def test_a_wrapped_nrtl_solves_all_vapor_fractions_and_enthalpies(stock, kind):
    wrapped = mcm.flasher(stock(chemsep_nrtl(kind)))
    assert model_of(chemsep_nrtl(kind)).form.is_compilable == (kind is NRTL)
    for VF in (0.0, 0.4, 1.0):
        for x in np.arange(1, 20) / 20:
            state = wrapped.flash(P=1e5, VF=VF, zs=[x, 1 - x])
            assert type(state.liquid0.GibbsExcessModel) is kind
            np.testing.assert_allclose(state.gas.fugacities(), state.liquid0.fugacities(), rtol=1e-8)
    theirs = stock(chemsep_nrtl()).flash(P=1e5, VF=0.4, zs=[0.4, 0.6])
    ours = wrapped.flash(P=1e5, H=theirs.H(), zs=[0.4, 0.6])
    assert (ours.T, ours.VF) == pytest.approx((theirs.T, 0.4), rel=1e-4)


def test_a_model_with_nothing_but_gammas_splits_where_it_must(stock):
    """The symmetric gap solves ln(x / (1 − x)) = A (2 x − 1)."""
    state = mcm.flasher(stock(Margules(2.5))).flash(T=300.0, P=ATM, zs=[0.4, 0.6])
    assert sorted(liquid.zs[0] for liquid in state.liquids) == pytest.approx([0.144794, 0.855206], abs=1e-6)


def test_an_ideal_solution_follows_raoults_law(stock):
    state = mcm.flasher(stock(IdealSolution(T=300.0, xs=[0.5, 0.5]))).flash(T=350.0, VF=0.0, zs=[0.3, 0.7])
    assert pytest.approx(np.dot([0.3, 0.7], state.liquid0.Psats()), rel=1e-10) == state.P


def test_parameters_that_the_kernels_would_drop_send_a_model_to_python():
    odd = UNIQUAC(T=330.0, xs=XS, rs=[2.1, 0.92, 4.5], qs=[2.0, 1.4, 3.9], tau_as=np.full((3, 3), 0.2).tolist())
    assert not model_of(odd).form.is_compilable


def test_convergence_reports_the_work_and_the_true_error(stock):
    flasher = mcm.flasher(stock(chemsep_nrtl()))
    state = flasher.flash(T=355.0, P=ATM, zs=[0.4, 0.6])
    error = np.abs(np.log(state.gas.fugacities()) - np.log(state.liquid0.fugacities())).max()
    assert state.flash_convergence["err"] == pytest.approx(error, abs=1e-13)
    by_enthalpy = flasher.flash(P=ATM, H=state.H(), zs=[0.4, 0.6])
    assert 0 < state.flash_convergence["iterations"] < by_enthalpy.flash_convergence["iterations"]
