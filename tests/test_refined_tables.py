import warnings
import zlib
from functools import cache

import numpy as np
import pandas as pd
import pytest
from references import stock_unifac
from scipy.optimize import brentq
from scipy.special import expit

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.activity.mixture import mixture_if_covered
from mcm_unifac_plugin.equilibrium.binary_gap import gap_edges
from mcm_unifac_plugin.fitting.miscibility import one_liquid_states
from mcm_unifac_plugin.tables.catalogue import shipped_folder
from mcm_unifac_plugin.training.binary_systems import Systems, usable_part
from mcm_unifac_plugin.training.group_tables.group_fit import GroupFit, pairs_needed
from mcm_unifac_plugin.training.group_tables.observations import Observations
from mcm_unifac_plugin.training.group_tables.tie_lines import TieLines, boiling_lines

REFINED = ["mcm-uniquac-refined", "mod-unifac-2.0-refined", "unifac-2.0-refined"]
UNIQUAC = REFINED[0]
UNLISTED = "CCCCC(C)(O)CCOCCC(C)=O"


def gap(other, table=UNIQUAC):
    return gap_edges(mcm.activity_model(["water", other], table).mixture, np.array([298.15]))[0]


def test_the_default_is_the_refined_dortmund_table_and_all_fit_in_25_megabytes():
    assert mcm.load_table().name == "mod-unifac-2.0-refined"
    assert sum(path.stat().st_size for path in shipped_folder().rglob("*")) < 25e6
    assert len(mcm.load_table(UNIQUAC).components) >= 1146


@pytest.mark.parametrize("other", ["tetrahydrofuran", "acetonitrile", "tert-butanol"])
def test_liquids_that_mix_with_water_do_not_split(other):
    assert np.isnan(gap(other)).all()
    assert not np.isnan(gap(other, "mod-unifac-2.0")).any()


@pytest.mark.parametrize("name", REFINED)
def test_water_mixes_with_1_propanol_up_to_its_boiling_point_and_not_with_1_butanol(name):
    mixture = mcm.activity_model(["water", "1-propanol"], name).mixture
    assert np.isnan(gap_edges(mixture, np.arange(298.0, 366.0))).all()
    assert not np.isnan(gap("1-butanol", name)).any()


SPLITS_WHEN_COLD = pytest.mark.xfail(reason="it splits up to 290 K, and the published table up to 337 K", strict=True)


@pytest.mark.parametrize("name", [*REFINED[:2], pytest.param(REFINED[2], marks=SPLITS_WHEN_COLD)])
def test_cold_water_mixes_with_1_propanol(name):
    mixture = mcm.activity_model(["water", "1-propanol"], name).mixture
    assert np.isnan(gap_edges(mixture, np.arange(273.0, 298.0))).all()


def test_a_split_that_only_the_cold_liquid_has_is_warned_of():
    with pytest.warns(mcm.DisagreementWarning, match="splits into two liquids at 273 K"):
        mcm.flasher(["water", "1-propanol"], "unifac-2.0-refined")


def test_heptane_and_water_dissolve_each_other_as_measured():
    assert np.abs(np.log(expit(gap("heptane") * [1, -1]) / [6e-4, 5e-7])).max() < np.log(2)


def ethanol_azeotrope(table):
    flasher = mcm.flasher(["ethanol", "water"], table)

    def bubble(x):
        return flasher.flash([x, 1 - x], P=101325.0, VF=0.0)

    x = brentq(lambda x: bubble(x).gas.zs[0] - x, 0.6, 0.999)
    return x, bubble(x).T


@pytest.mark.parametrize(("table", "tolerance"), [(UNIQUAC, 0.02), (REFINED[1], 0.03), (REFINED[2], 0.03)])
def test_ethanol_and_water_have_their_azeotrope(table, tolerance):
    assert ethanol_azeotrope(table) == (pytest.approx(0.894, abs=tolerance), pytest.approx(351.3, abs=0.3))


@pytest.mark.parametrize("name", REFINED[1:])
def test_pairs_without_data_keep_the_published_values(name):
    table, published = mcm.load_table(name), mcm.load_table(name.removesuffix("-refined"))
    in_system = table.evidence.main_groups[table.evidence.systems].any(axis=1).astype(int)
    without_data = in_system.T @ in_system == 0
    assert without_data.sum() > 1000
    assert (table.a[without_data] == published.a[without_data]).all()
    assert (table.b[without_data] == published.b[without_data]).all()
    assert not table.c.any()


def test_an_unlisted_molecule_is_marked_and_resembles_its_groups():
    with pytest.warns(mcm.ExtrapolationWarning, match="extrapolated"):
        result = mcm.predict([UNLISTED, "hexane"], 320.0, [0.3, 0.7], UNIQUAC)
    assert result.extrapolated == [UNLISTED]
    np.testing.assert_allclose(
        result.ln_gamma, mcm.predict([UNLISTED, "hexane"], 320.0, [0.3, 0.7], REFINED[1]).ln_gamma, atol=0.3
    )
    with pytest.warns(mcm.ExtrapolationWarning):
        mcm.predict([mcm.groups(UNLISTED), "hexane"], 320.0, [0.3, 0.7], UNIQUAC)


@pytest.mark.xfail(
    reason="0.07 apart: the teacher reads the structure, which groups lack", raises=AssertionError, strict=True
)
@pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.ExtrapolationWarning")
def test_a_molecule_given_by_its_groups_is_close_to_its_structure():
    result = mcm.predict([UNLISTED, "hexane"], 320.0, [0.3, 0.7], UNIQUAC)
    by_groups = mcm.predict([mcm.groups(UNLISTED), "hexane"], 320.0, [0.3, 0.7], UNIQUAC)
    np.testing.assert_allclose(by_groups.ln_gamma, result.ln_gamma, atol=0.05)


def test_pair_parameters_do_not_depend_on_order_or_company():
    names = ["furfural", "1-octene", "water", "morpholine"]
    whole, part = mcm.uniquac_parameters(names), mcm.uniquac_parameters(names[:0:-1])
    assert (whole.tau_bs[:0:-1, :0:-1] == part.tau_bs).all()


@pytest.mark.filterwarnings("ignore::mcm_unifac_plugin.ReactionWarning")
@pytest.mark.parametrize("name", REFINED)
def test_nothing_turns_absurd_between_250_and_450_kelvin(name):
    """Against the published table, whose extremes on these random pairs are the yardstick."""
    components, random = mcm.load_table(REFINED[1]).known_components, np.random.default_rng(0)
    T, xs = np.repeat([250.0, 450.0], 3), np.tile([[0, 1], [0.5, 0.5], [1, 0]], (2, 1))
    extremes = []
    for pair in random.choice(len(components), (200, 2)):
        try:
            both = [mcm.predict([components[k] for k in pair], T, xs, table) for table in (name, "mod-unifac-2.0")]
        except mcm.GroupAssignmentError:
            continue
        extremes.append([(np.abs(result.ln_gamma).max(), np.abs(result.hE).max()) for result in both])
    ours, published = np.percentile(extremes, [90, 100], axis=0).transpose(1, 0, 2)
    assert (ours < 2 * published).all()


SPREADS_WIDER = pytest.mark.xfail(
    reason="its drawn tables spread 3.4 times as far as its error bar", raises=AssertionError, strict=True
)


@pytest.mark.parametrize("name", [*REFINED[:2], pytest.param(REFINED[2], marks=SPREADS_WIDER)])
def test_error_bars_vanish_for_a_pure_liquid_and_match_the_spread_of_drawn_tables(name):
    pair, xs = ["1-hexene", "2-butanone"], [[1.0, 0.0], [0.5, 0.5]]
    result = mcm.predict(pair, 320.0, xs, name)
    assert result.ln_gamma_std[0, 0] == pytest.approx(0, abs=1e-6)
    drawn = np.array([mcm.predict(pair, 320.0, xs, table).ln_gamma[0, 1] for table in mcm.draw_tables(name, 60)])
    assert 0.3 < drawn.std() / result.ln_gamma_std[0, 1] < 3
    assert abs(np.median(drawn) - result.ln_gamma[0, 1]) < drawn.std()
    assert mcm.predict(pair, 320.0, xs, "mod-unifac-2.0").ln_gamma_std is None


def test_the_error_bar_of_a_measured_pair_covers_what_uniquac_cannot_fit():
    """1-Butanol in hexane has γ∞ above 30 at 298 K, which UNIQUAC cannot join with the VLE."""
    result = mcm.predict(["1-butanol", "hexane"], 298.15, [[0, 1], [0.5, 0.5]], UNIQUAC)
    assert abs(result.ln_gamma[0, 0] - np.log(33)) < 1.645 * result.ln_gamma_std[0, 0]
    assert result.ln_gamma_std[1].max() < 0.1


def test_a_posteriors_draws_have_its_covariance():
    posterior, random = mcm.load_table(REFINED[2]).posterior, np.random.default_rng(0)
    pairs = np.r_[posterior.fitted[[-3, -40, 5]], np.setdiff1d(np.arange(1000, 1100), posterior.fitted)[-1]]
    drawn = np.array([posterior.draw(random).ravel()[pairs] for _ in range(500)])
    np.testing.assert_allclose(drawn.std(axis=0), np.sqrt(np.diag(posterior.covariance(pairs))), rtol=0.15)


def test_an_alcohol_that_mixes_with_hexane_is_not_split_for_the_sake_of_its_limit():
    mixture = mcm.activity_model(["1-decanol", "hexane"], UNIQUAC).mixture
    assert np.isnan(gap_edges(mixture, np.linspace(270.0, 400.0, 14))).all()


def test_the_uniquac_table_splits_only_where_its_teacher_does():
    table, T = mcm.load_table(UNIQUAC), np.linspace(270.0, 400.0, 6)
    random = np.random.default_rng(0)
    pairs = np.vstack([random.choice(len(table.components), (150, 2)), random.choice(table.measured, 150)])
    splits = []
    for pair in pairs[pairs[:, 0] != pairs[:, 1]]:
        both = (mixture_if_covered([table.components[at] for at in pair], own) for own in (table, table.teacher.table))
        splits.append([~np.isnan(gap_edges(mixture, T)[:, 0]) for mixture in both])
    own, teachers = np.swapaxes(splits, 0, 1)
    assert own.sum() > 100
    assert not (own & ~teachers).any()


@pytest.mark.parametrize("name", REFINED)
def test_water_and_acetic_acid_have_no_azeotrope(name):
    assert mcm.azeotropes(["water", "acetic acid"], table=name).empty


NO_DATA = pytest.mark.xfail(reason="hE is −930 J/mol and γ∞ 0.98; the data hold no measurement of it", strict=True)


@pytest.mark.parametrize("name", [*REFINED[:2], pytest.param(REFINED[2], marks=NO_DATA)])
def test_water_and_acetic_acid_are_nearly_ideal(name):
    pair = ["water", "acetic acid"]
    assert abs(mcm.predict(pair, 298.15, [0.5, 0.5], name).hE[0]) < 800
    assert 1 < mcm.predict(pair, 373.15, [0.0, 1.0], name).gamma[0, 0] < 3


@pytest.mark.parametrize(
    "use",
    [
        lambda pair, table, out: mcm.flasher(pair, table),
        lambda pair, table, out: mcm.diagram("txy", pair, table),
        lambda pair, table, out: mcm.export_table(table, out, components=pair),
    ],
)
def test_a_table_that_splits_where_the_default_model_does_not_says_so(use, tmp_path):
    with pytest.warns(mcm.DisagreementWarning, match="splits into two liquids.*mcm-uniquac-assoc"):
        use(["water", "acetonitrile"], "mod-unifac-2.0", tmp_path / "first")
    with warnings.catch_warnings():
        warnings.simplefilter("error", mcm.DisagreementWarning)
        use(["benzene", "toluene"], "mod-unifac-2.0", tmp_path / "second")


def test_a_user_is_not_sent_to_the_default_model_where_its_error_bar_allows_the_split():
    pair = ["DMSO", "cumene"]
    drawn = [mcm.activity_model(pair, table).mixture for table in mcm.draw_tables("mcm-uniquac-assoc", 40)]
    assert np.mean([np.isfinite(gap_edges(mixture, np.array([298.15]))).all() for mixture in drawn]) > 0.05
    with pytest.warns(mcm.DisagreementWarning, match="splits into two liquids.*No table here is sure") as caught:
        mcm.flasher(pair, "mod-unifac-2.0")
    assert "mcm-uniquac-assoc" not in str(caught[0].message)


def test_a_teacher_that_has_seen_the_systems_is_refused_in_a_cross_validation(synthetic):
    with pytest.raises(mcm.DataError, match="has seen all"):
        mcm.cross_validate(UNIQUAC, synthetic.keep(synthetic.system < 6, ""), teacher="mcm-uniquac-assoc", folds=2)


def test_the_slopes_of_tie_lines_match_finite_differences_and_their_residuals_stock_thermo():
    table, names = mcm.load_table("mod-unifac-2.0"), ["water", "acetone", "toluene"]
    liquids = np.array([[0.9, 0.09, 0.01], [0.05, 0.3, 0.65]])
    row = {"i": 0, "j": 1, "k": 2, "T": 300.0, "weight": 1.0, "x1": 0.9, "x2": 0.09, "x1_other": 0.05, "x2_other": 0.3}
    rows = pd.DataFrame({"component1": names, "component2": names[1:] + names[:1], "T_K": 300.0, "gamma_inf": 2.0})
    data, molecules = usable_part(mcm.load_data(rows), table.group_scheme)
    by_name = dict(zip((entry.name for entry in data.components), molecules, strict=True))
    lines = TieLines.of(pd.DataFrame([row]), [by_name[name] for name in names], len(table.a))
    residuals, slopes = lines.linearized(table.a, table.b)
    first, second = (np.log(xs * stock_unifac(names, table.name, 300.0, list(xs)).gammas()) for xs in liquids)
    np.testing.assert_allclose(residuals, first - second, atol=1e-9)
    step = 1e-7 * np.random.default_rng(0).normal(size=table.b.shape) * (1 - np.eye(len(table.b)))
    np.testing.assert_allclose(slopes @ step.ravel(), lines.residuals(table.a, table.b + step) - residuals, rtol=1e-4)


def test_the_lines_of_a_boiling_liquid_compare_stock_thermos_gammas_with_the_teachers():
    table, names, xs = mcm.load_table("mod-unifac-2.0"), ["water", "ethanol", "toluene"], [0.1, 0.6, 0.3]
    rows = pd.DataFrame({"component1": names, "component2": names[1:] + names[:1], "T_K": 300.0, "gamma_inf": 2.0})
    data, molecules = usable_part(mcm.load_data(rows), table.group_scheme)
    by_name = dict(zip((entry.name for entry in data.components), molecules, strict=True))
    liquid = {"i": 0, "j": 1, "k": 2, "T": 350.0, "weight": 1.0, "x1": xs[0], "x2": xs[1]}
    liquid |= dict.fromkeys(["ln_psat1", "ln_psat2", "ln_psat3"], 11.0)
    rows = boiling_lines(mcm.load_table("mcm-uniquac-assoc"), list(map(mcm.component, names)), pd.DataFrame([liquid]))
    lines = TieLines.of(rows, [by_name[name] for name in names], len(table.a))
    taught = mcm.predict(names, 350.0, xs).gamma[0]
    expected = np.log(stock_unifac(names, table.name, 350.0, xs).gammas() / taught)
    weighs = lines.loss.weights > 0
    np.testing.assert_allclose(lines.residuals(table.a, table.b)[weighs], expected, atol=1e-5)
    np.testing.assert_allclose(lines.loss.weights[weighs] / lines.loss.weights.sum(), xs * taught / (xs @ taught))


def test_support_tells_measured_pairs_from_predicted_ones():
    found = mcm.support(["ethanol", "water", UNLISTED], REFINED[1])
    assert found.pairs.measured.tolist() == [True, False, False]
    assert found.pairs.T_min[0] < 298 < 351 < found.pairs.T_max[0]
    assert found.components.systems[1] > 400 > found.components.systems[2] == 0
    assert (found.group_pairs.systems > 0).all()


@pytest.fixture(scope="module")
def sample(measured):
    """The systems of the 90 most measured components, and about a quarter of them to hold back.

    A pair is held back by its own identity, with all its rows, so a correction of other data cannot shift the sample.
    """
    is_common = np.zeros(len(measured.components), dtype=bool)
    is_common[np.argsort(-np.bincount(measured.systems.ravel()), kind="stable")[:90]] = True
    data = measured.keep_components(is_common, "not in the sample").compact()
    keys = [entry.key for entry in data.components]
    is_held = np.array([[zlib.crc32(f"{first} {second}".encode()) % 4 == 0 for second in keys] for first in keys])
    training = data.without_pairs(lambda pairs: is_held[pairs[..., 0], pairs[..., 1]], "held back")
    return training, data.without_pairs(lambda pairs: ~is_held[pairs[..., 0], pairs[..., 1]], "trained on")


@pytest.fixture(scope="module")
def teacher(sample):
    return mcm.train("mcm-uniquac-assoc", sample[0], steps=500, check=False)


@pytest.fixture(scope="module")
def trained_on_the_sample(sample, teacher):
    """Each table's scores on the systems that were held back."""
    training, held_back = sample
    return cache(lambda name: mcm.evaluate(mcm.train(name, training, teacher=teacher, check=False), held_back))


# Not strict, because these ratios move by 0.02 between processors.
GAINS_NOTHING = pytest.mark.xfail(
    reason="on so small a sample, its error in ln γ∞ is 1.01 of the published table's", raises=AssertionError
)
GAINS_LESS = pytest.mark.xfail(
    reason="with a teacher of 500 steps, its error in ln γ∞ is 0.83 of the published table's", raises=AssertionError
)


@pytest.mark.parametrize(
    "name", [pytest.param(UNIQUAC, marks=GAINS_LESS), REFINED[1], pytest.param(REFINED[2], marks=GAINS_NOTHING)]
)
def test_training_on_a_sample_beats_the_published_table_on_systems_held_back(name, trained_on_the_sample):
    result = trained_on_the_sample(name)
    published = "unifac-2.0" if name == REFINED[2] else "mod-unifac-2.0"
    ratios = {score: result.score(score) / result.score(score, published) for score in ("ln_gamma_inf", "ln_p", "hE")}
    assert ratios["ln_gamma_inf"] < (0.8 if name == UNIQUAC else 1)
    assert np.mean(list(ratios.values())) < 1


@pytest.mark.parametrize("name", REFINED)
def test_error_bars_from_a_sample_cover_the_systems_held_back(name, trained_on_the_sample):
    assert 0.8 < trained_on_the_sample(name).calibration["coverage_90"] < 0.97


@pytest.mark.parametrize("name", REFINED)
def test_a_shipped_table_fits_a_sample_of_its_data_better_than_the_published_one(name, sample):
    """A guard against a damaged table, and no score: it was trained on these systems."""
    assert mcm.load_table(name).provenance["recipe"]["model"] == name
    result = mcm.evaluate(name, sample[1].without_ternary())
    published = "unifac-2.0" if name == REFINED[2] else "mod-unifac-2.0"
    # Original UNIFAC has no parameter for hE.
    for score in ("ln_gamma_inf", "lle", *["hE"] * (name != REFINED[2])):
        assert result.score(score, systems="trained on") < result.score(score, published, systems="trained on")


def test_the_jacobian_of_every_kind_of_point_matches_finite_differences(measured):
    counts = measured.points_per_system()
    table = mcm.load_table("mod-unifac-2.0")
    data, molecules = usable_part(
        measured.keep(np.isin(measured.system, np.flatnonzero((counts > 0).sum(axis=1) >= 4)[:25]), "").binary_only(),
        table.group_scheme,
    )
    points, systems = Observations.of(data, 6), Systems.of(molecules, data.systems)
    fit = GroupFit(table, systems, np.unique(pairs_needed(systems, table)))
    linear = points.linearize(fit.models(np.zeros(fit.size)))
    assert set(points.kind) == set(range(6))
    step = 1e-8 * np.random.default_rng(0).normal(size=fit.size)
    slopes, starts = fit.jacobian(0 * step, points, linear)
    places = np.concatenate(
        [fit.places[2 * systems.pair_starts[at] : 2 * systems.pair_starts[at + 1]] for at in points.system]
    )
    found = np.bincount(np.arange(len(points)).repeat(np.diff(starts)), slopes * step[places], len(points))
    expected = points.linearize(fit.models(step)).residuals - linear.residuals
    np.testing.assert_allclose(found / 1e-8, expected / 1e-8, rtol=1e-3, atol=1e-3)


def test_a_closed_gap_implies_one_liquid_below_it(measured):
    places = sorted(
        measured.components.index(entry) for entry in measured.components if entry.cas in ("7732-18-5", "109-99-9")
    )
    states = one_liquid_states(measured.keep((measured.systems[measured.system] == places).all(axis=1), ""))
    assert states["T"].min() < 305
    assert not states["T"].between(335, 420).any()


def test_a_noisy_source_is_found(synthetic):
    is_noisy = (synthetic["kind"] == 3) & (synthetic.system % 2 == 0)
    noise = np.random.default_rng(0).normal(0, 1500, len(synthetic)) * is_noisy
    points = synthetic.points.assign(value=synthetic["value"] + noise, source=np.where(is_noisy, "noisy", "clean"))
    table = mcm.train(
        REFINED[1], type(synthetic)(synthetic.components, points), teacher="mcm-uniquac-assoc", check=False, steps=5
    )
    assert [(row["source"], row["property"]) for row in table.provenance["noisiest_sources"]] == [("noisy", "hE")]


@pytest.mark.parametrize("name", REFINED)
def test_training_learns_a_shift_that_held_back_systems_share(name, synthetic):
    """Synthetic data, in which everything dissolves worse in water than the published table says."""
    water = [entry.name for entry in synthetic.components].index("water")
    in_water = np.where(synthetic["which"], synthetic["i"], synthetic["j"]) == water
    data = type(synthetic)(synthetic.components, synthetic.points.assign(value=synthetic["value"] + 0.5 * in_water))
    data = data.keep(data["kind"] == 0, "")
    held_back = [
        {data.components[k].name for k in pair} in ({"water", "heptane"}, {"water", "2-butanone"})
        for pair in data.systems
    ]
    is_test = np.array(held_back)[data.system]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mcm.ExtrapolationWarning)
        result = mcm.evaluate(mcm.train(name, data.keep(~is_test, "")), data.keep(is_test, ""))
    assert result.score("ln_gamma_inf") < 0.8 * result.score(
        "ln_gamma_inf", name.replace("mcm-uniquac", "mod-unifac-2.0")[:-8]
    )
