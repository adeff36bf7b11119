import numpy as np
import pandas as pd
import pytest
from references import saturation_pressure
from scipy.optimize import least_squares
from thermo import NRTL, UNIQUAC

import mcm_unifac_plugin as mcm

REFINED = ["mcm-uniquac-refined", "mod-unifac-2.0-refined", "unifac-2.0-refined"]
X1, T = np.linspace(0.05, 0.95, 20), 345.0


def lab_data(pair, taus=(0.5, 0.9)):
    """Twenty synthetic VLE points from NRTL, and their ln γ."""
    model = NRTL(T=T, xs=[0.5, 0.5], tau_as=[[0, taus[0]], [taus[1], 0]], alpha_cs=[[0, 0.3], [0.3, 0]])
    gammas = np.array([model.to_T_xs(T, [x, 1 - x]).gammas() for x in X1])
    partial = np.column_stack([X1, 1 - X1]) * gammas * [saturation_pressure(name)(T) for name in pair]
    columns = {"component1": pair[0], "component2": pair[1], "T_K": T, "p_Pa": partial.sum(axis=1), "x1": X1}
    return pd.DataFrame(columns | {"y1": partial[:, 0] / partial.sum(axis=1)}), np.log(gammas)


def error(pair, table, truth):
    return np.abs(mcm.predict(pair, T, np.column_stack([X1, 1 - X1]), table).ln_gamma - truth).mean()


def direct_fit_error(pair, truth):
    r, q, *_ = mcm.uniquac_parameters(pair)

    def errors(a):
        model = UNIQUAC(T=T, xs=[0.5, 0.5], rs=r.tolist(), qs=q.tolist(), tau_as=[[0, a[0]], [a[1], 0]])
        return (np.log([model.to_T_xs(T, [x, 1 - x]).gammas() for x in X1]) - truth).ravel()

    return np.abs(least_squares(errors, [-0.2, -0.1]).fun).mean()


PAIRS = [("pyridine", "butyl acetate"), ("water", "2-butanol")]
PINNED = pytest.mark.xfail(
    reason="0.03 to 0.07 against a direct fit's 0.013: other alcohols in water hold these groups",
    strict=True,
    raises=AssertionError,
)


@pytest.mark.parametrize(
    ("name", "pair"),
    [
        pytest.param(name, pair, marks=[PINNED] if "unifac" in name and pair == PAIRS[1] else [])
        for name in REFINED
        for pair in PAIRS
    ],
)
def test_twenty_points_come_close_to_a_direct_fit_and_leave_other_systems(name, pair, tmp_path):
    data, truth = lab_data(pair, (0.5, 0.3) if pair[0] == "pyridine" else (2.2, 0.1))
    with mcm.collected_warnings() as messages:
        mcm.refine(name, data, tmp_path / "mine", overrule=True)
    mine = mcm.load_table(tmp_path / "mine")
    assert error(pair, mine, truth) < direct_fit_error(pair, truth) + 0.015 < error(pair, name, truth)
    assert mcm.predict(pair, T, [0.5, 0.5], mine).ln_gamma_std.max() < (0.03 if name == REFINED[0] else 0.2)
    step = mine.provenance["refinements"][-1]
    assert all(row["after"] < row["before"] / 2 for row in step["errors"])
    assert step["shift_elsewhere"] < 0.03
    # Isothermal data say nothing of hE, so it must not run away.
    assert abs(mcm.predict(pair, 300.0, [0.5, 0.5], mine).hE - mcm.predict(pair, 300.0, [0.5, 0.5], name).hE) < 700
    # Original UNIFAC has no parameter of its own for hE.
    assert not messages or (name == REFINED[2] and all("hE of equimolar" in text for text in messages))
    assert mcm.support(pair, mine).pairs.measured[0]
    assert (
        pytest.approx(np.interp(0.5, X1, data.p_Pa), rel=0.02)
        == mcm.flasher(pair, mine).flash([0.5, 0.5], T=T, VF=0.0).P
    )


def scores_elsewhere(table, measured, pair, every):
    own = {mcm.component(name).cas for name in pair}
    unrelated = measured.keep_components([entry.cas not in own for entry in measured.components], "")
    sample = unrelated.keep((unrelated.system % every == 0) & (unrelated["kind"] < 4), "").compact()
    result = mcm.evaluate(table, sample)
    return [result.score(score, systems="trained on") for score in ("ln_gamma_inf", "ln_p", "ln_gamma_vle", "hE")]


@pytest.mark.parametrize("name", REFINED)
def test_the_error_on_unrelated_measured_systems_changes_by_under_two_percent(name, measured):
    pair = ("acetone", "toluene")
    mine = mcm.refine(name, lab_data(pair, (0.5, 0.4))[0], overrule=True)
    # A UNIFAC table changes in all mixtures, where a sample would move by chance as much as the bound allows.
    before, after = (scores_elsewhere(table, measured, pair, 1 if "unifac" in name else 12) for table in (name, mine))
    assert after == pytest.approx(before, rel=0.02)


def test_measurements_that_the_groups_cannot_follow_get_less_weight(measured):
    name, pair = "unifac-2.0-refined", ("hexane", "benzene")
    lab, _ = lab_data(pair, (0.4, 0.4))
    with pytest.warns(mcm.MCMWarning, match="got less weight"):
        mine = mcm.refine(name, lab, accept_suspect=True, overrule=True)
    before, after = (scores_elsewhere(table, measured, pair, 6) for table in (name, mine))
    assert after == pytest.approx(before, rel=0.02)


@pytest.mark.parametrize("name", REFINED[1:])
def test_pressures_in_a_wrong_unit_are_not_followed_silently(name):
    data, _ = lab_data(("hexane", "benzene"), (0.2, 0.2))
    with pytest.warns(mcm.MCMWarning, match="Check their units"):
        mcm.refine(name, data.assign(p_Pa=data.p_Pa * 1.333), overrule=True)


def test_a_component_without_groups_joins_the_uniquac_table(tmp_path):
    rows = {"solute": "paracetamol", "solvent": "ethanol", "T_K": [300.0, 320.0], "ln_gamma_inf": [0.4, 0.3]}
    mcm.refine(REFINED[0], pd.DataFrame(rows), tmp_path / "mine")
    result = mcm.predict(["paracetamol", "ethanol"], [300.0, 320.0], [0, 1], tmp_path / "mine")
    assert result.ln_gamma[:, 0] == pytest.approx([0.4, 0.3], abs=0.02)
    assert (
        result.ln_gamma_std[0, 0]
        < 0.1
        < mcm.predict(["paracetamol", "water"], 300.0, [0, 1], tmp_path / "mine").ln_gamma_std[0, 0]
    )
    with pytest.raises(mcm.DataError, match="no groups"):
        mcm.refine(REFINED[1], pd.DataFrame(rows))


@pytest.mark.parametrize("name", REFINED[:2])
def test_a_second_refinement_keeps_the_first(name):
    pairs = [("pyridine", "butyl acetate"), ("cyclohexane", "chlorobenzene")]
    (first, truth), (second, _) = (lab_data(pair, (0.5, 0.3)) for pair in pairs)
    with mcm.collected_warnings() as messages:
        twice = mcm.refine(mcm.refine(name, first), second, overrule=True)
    # Together, both sets would move a UNIFAC table's other systems too far.
    assert ["got less weight" in text for text in messages] == [True] * (name != REFINED[0])
    assert error(pairs[0], twice, truth) < 0.02
    with mcm.collected_warnings() as messages:
        mcm.refine(twice, second)
    assert "count twice" in messages[-1]


def test_a_table_without_a_posterior_cannot_be_refined():
    with pytest.raises(mcm.InputError, match="-refined"):
        mcm.refine("mod-unifac-2.0", lab_data(("acetone", "toluene"))[0])
