"""Fitted pair parameters, read back from their files, against the table's own azeotropes, splits and heats."""

import numpy as np
import pytest

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.activity.mixture import mixture_of, resolve
from mcm_unifac_plugin.equilibrium.batch import split_liquids
from mcm_unifac_plugin.workflows.parameters.fit_differences import of_ternary_azeotropes

ENTRAINED = ["ethanol", "water", "cyclohexane"]


def azeotropes(names, table, **state):
    found = mcm.azeotropes(names, table=table, **state)
    return found.iloc[:, 0].to_numpy(), found.filter(regex="^x_").to_numpy()


@pytest.fixture(scope="module")
def entrained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export") / "out"
    # NRTL splits ethanol + cyclohexane with less water than the table does, and must say so.
    with pytest.warns(mcm.FitWarning, match=r"poorly: [^;]* splits into liquids where the table does not[^;]*$"):
        mcm.export_table(None, folder, "aspen", ENTRAINED)
    return mcm.load_table(folder)


def test_the_tutorials_export_has_the_tables_four_azeotropes(entrained):
    (T, xs), (fitted_T, fitted_xs) = azeotropes(ENTRAINED, None), azeotropes(ENTRAINED, entrained)
    assert len(T) == len(fitted_T) == 4
    is_binary = (xs == 0).any(axis=1)
    np.testing.assert_allclose(fitted_T[is_binary], T[is_binary], atol=0.3)
    np.testing.assert_allclose(fitted_xs[is_binary], xs[is_binary], atol=0.015)


@pytest.mark.parametrize("T", [298.15, 315.0, 335.0])
def test_its_decanter_has_no_third_liquid(entrained, T):
    feeds = np.random.default_rng(1).dirichlet(np.full(3, 0.6), 600)
    assert split_liquids(mixture_of(*resolve(ENTRAINED, entrained)), T, feeds)[0].max() == 2


def test_the_command_keeps_the_azeotrope_at_each_pressure(command, tmp_path):
    pair = ["acetone", "methanol"]
    command("export", *pair, "--format", "aspen", "--P", "1bar", "--P", "8bar", "--out", tmp_path / "out")
    for P in (1e5, 8e5):
        (T, xs), (fitted_T, fitted_xs) = (azeotropes(pair, table, P=P) for table in (None, tmp_path / "out"))
        assert len(T) == 1
        np.testing.assert_allclose(fitted_T, T, atol=0.3)
        np.testing.assert_allclose(fitted_xs, xs, atol=0.015)


def test_a_fit_for_extraction_keeps_the_distribution_of_a_dilute_solute():
    names = ["water", "acetone", "toluene"]

    def distribution(table):
        liquids = mcm.flasher(names, table).flash([0.75, 0.001, 0.249], T=298.15, P=2e5).liquids
        organic, aqueous = sorted(liquid.zs for liquid in liquids)
        return organic[1] / aqueous[1]

    fit = mcm.fit_binaries(names, model="nrtl", purpose="extraction")
    assert distribution(fit) == pytest.approx(distribution(None), rel=0.15)


def test_a_colleague_who_gets_only_the_files_is_warned(tmp_path):
    # These sizes leave UNIQUAC no way to follow the table.
    with pytest.warns(mcm.FitWarning, match=r"ethanol \+ water boils .* K off"):
        mcm.export_table(None, tmp_path, "aspen", ENTRAINED[:2], rs=[0.2, 9.0], qs=[0.1, 0.1])
    lines = (tmp_path / "uniquac.inp").read_text().splitlines()
    comments = " ".join(line.strip("; ") for line in lines if line.startswith(";"))
    for text in (comments, (tmp_path / "README.txt").read_text()):
        assert "ethanol + water boils" in text


def test_a_pressure_that_cannot_be_fitted_is_a_warning():
    with pytest.warns(mcm.FitWarning, match="No boiling curve at 0.008 kPa"):
        mcm.fit_binaries(["acetone", "methanol"], model="nrtl", P=[1e5, 8.0])


def test_the_files_say_what_they_were_fitted_for(tmp_path):
    mcm.export_table(None, tmp_path, "aspen", ["acetone", "methanol"], purpose="extraction")
    for name in ("README.txt", "nrtl.inp"):
        assert "fitted for extraction" in (tmp_path / name).read_text()


def test_a_ternary_azeotrope_that_moves_is_named():
    def differences(*fitted):
        own = [np.array([340.0, 0.2, 0.3, 0.5])]
        return list(of_ternary_azeotropes("A + B + C", 1e5, own, [np.array([340.0, *xs]) for xs in fitted]))

    assert not differences([0.21, 0.3, 0.49])
    assert "A + B + C at 100 kPa moves" in differences([0.25, 0.3, 0.45])[0]
    assert "is lost" in differences()[0]
    # A further one at the very edge does not matter, and must not hide that the first has moved.
    assert "moves" in differences([0.25, 0.3, 0.45], [0.001, 0.5, 0.499])[0]
    assert "a false azeotrope" in differences([0.2, 0.3, 0.5], [0.6, 0.2, 0.2])[0]


@pytest.mark.parametrize(
    ("options", "cause"), [({"purpose": "extracton"}, "Did you mean extraction"), ({"P": -1.0}, "P"), ({"P": []}, "P")]
)
def test_a_bad_purpose_or_pressure_is_refused(options, cause):
    with pytest.raises(mcm.InputError, match=cause):
        mcm.fit_binaries(ENTRAINED[:2], **options)
