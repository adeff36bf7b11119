"""A flash that starts from an earlier state gives the same answer, and a result that behaves as thermo's own."""

import copy
import pickle

import numpy as np
import pytest
from thermo import EquilibriumState

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.errors import quietly

ATM = 101325.0
FEED = [0.45, 0.1, 0.45]


@pytest.fixture(scope="module")
def wet_toluene():
    return mcm.flasher(["water", "ethanol", "toluene"])


def assert_same(found, expected):
    assert (found.phase, found.T, found.P, found.VF) == (
        expected.phase,
        pytest.approx(expected.T, abs=1e-6),
        pytest.approx(expected.P, rel=1e-7),
        pytest.approx(expected.VF, abs=1e-6),
    )
    assert np.array([own.zs for own in found.phases]) == pytest.approx(
        np.array([own.zs for own in expected.phases]), abs=1e-6
    )


@pytest.mark.parametrize(
    ("names", "options"),
    [
        (["water", "ethanol", "toluene"], {}),
        (["water", "acetic acid", "hexane", "methanol"], {}),
        (["water", "hexane", "nitromethane"], {"gas": "PR"}),
        (["carbon dioxide", "water", "1-butanol"], {}),
    ],
)
def test_no_answer_depends_on_the_start_however_far_it_lies(names, options):
    random, earlier, phases = np.random.default_rng(0), None, set()
    with quietly():
        flasher = mcm.flasher(names, **options)
        for _ in range(150):
            zs = random.dirichlet(np.ones(len(names)))
            zs[0] *= random.random() > 0.15
            zs /= zs.sum()
            T, P, VF = random.uniform(290, 380), 10 ** random.uniform(4.5, 5.5), random.choice([0, 1, random.random()])
            at_VF = [] if "carbon dioxide" in names else [{"P": P, "VF": VF}, {"T": T, "VF": VF}]
            specs = random.choice([{"T": T, "P": P}, *at_VF])
            earlier = flasher.flash(zs, **specs, hot_start=earlier)
            following = flasher.flash(zs, **specs, hot_start=earlier)
            for found in (following, earlier):
                assert_same(found, flasher.flash(zs, **specs))
            phases.add(earlier.phase)
    assert {"V", "VL", "VLL"} <= phases


@pytest.mark.parametrize("specs", [{"T": 300.0, "P": ATM}, {"P": ATM, "VF": 0.4}, {"P": ATM, "H": -25000.0}])
def test_a_near_start_saves_steps(wet_toluene, specs):
    near = wet_toluene.flash([0.451, 0.1, 0.449], **specs)
    cold, hot = wet_toluene.flash(FEED, **specs), wet_toluene.flash(FEED, **specs, hot_start=near)
    assert_same(hot, cold)
    assert hot.flash_convergence["iterations"] < 0.8 * cold.flash_convergence["iterations"]


def test_the_phases_are_built_only_when_they_are_read(wet_toluene):
    cold = wet_toluene.flash(FEED, P=ATM, VF=0.4)
    hot = wet_toluene.flash(FEED, P=ATM, VF=0.4, hot_start=cold)
    wet_toluene.flash(FEED, P=ATM, VF=0.5, hot_start=hot)
    assert (hot.phase, hot.VF, hot.zs, hot.P) == ("VLL", 0.4, FEED, ATM)
    assert isinstance(hot, EquilibriumState)
    assert type(hot) is not EquilibriumState
    assert hot.liquid1.beta_volume == pytest.approx(cold.liquid1.beta_volume, rel=1e-5)
    assert type(hot) is EquilibriumState
    assert vars(hot).keys() == vars(cold).keys()
    with pytest.raises(AttributeError):
        _ = wet_toluene.flash(FEED, P=ATM, VF=0.4, hot_start=cold).no_such_property


@pytest.mark.parametrize(
    "read",
    [
        lambda state: state.H(),
        lambda state: state.liquid_bulk.zs[0],
        lambda state: state.lightest_liquid.rho_mass(),
        lambda state: pickle.loads(pickle.dumps(state)).H(),
        lambda state: copy.copy(state).gas.zs[0],
        lambda state: EquilibriumState.from_json(state.as_json()).H(),
        lambda state: repr(state).index("("),
    ],
)
def test_a_result_that_is_not_yet_built_answers_as_a_built_one(wet_toluene, read):
    cold = wet_toluene.flash(FEED, P=ATM, VF=0.4)
    with quietly(mcm.EnthalpyWarning):
        assert read(wet_toluene.flash(FEED, P=ATM, VF=0.4, hot_start=cold)) == pytest.approx(read(cold), rel=1e-6)


def test_a_start_that_does_not_fit_is_passed_over_and_warnings_still_come(wet_toluene):
    other = mcm.flasher(["water", "ethanol"]).flash([0.5, 0.5], P=ATM, VF=0.5)
    for start in (other, "last"):
        assert_same(wet_toluene.flash(FEED, T=300.0, P=ATM, hot_start=start), wet_toluene.flash(FEED, T=300.0, P=ATM))
    with pytest.warns(mcm.NeglectedPhysicsWarning, match="crystallize"):
        other.flasher.flash([0.99, 0.01], T=260.0, P=ATM, hot_start=other)
