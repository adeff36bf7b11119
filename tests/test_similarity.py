"""The profiles here are synthetic, but for the last test's."""

import json

import numpy as np
import pandas as pd
import pytest

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.data.sigma_files import read_profiles

SIGMAS = np.arange(-25, 26) / 1000
SHAPES = {
    "hexane": (150, 2.0),
    "heptane": (165, 2.0),
    "octane": (180, 2.0),
    "ethanol": (90, 7.0),
    "1-propanol": (100, 6.8),
    "water": (43, 12.0),
}
PROFILES = {
    name: area * (bell := np.exp(-((1000 * SIGMAS / width) ** 2) / 2)) / bell.sum()
    for name, (area, width) in SHAPES.items()
}


def columns(areas):
    return "".join(f"{sigma: .3E} {area:.15E}\n" for sigma, area in zip(SIGMAS, areas, strict=True))


@pytest.fixture
def table(tmp_path):
    pd.DataFrame(PROFILES, index=[f"pA_{sigma:+.3f}" for sigma in SIGMAS]).T.to_csv(
        tmp_path / "all.csv", index_label="name"
    )
    return tmp_path / "all.csv"


def thesis_score(first, second):
    smoothed = []
    for areas in (first, second):
        weighted = areas / areas.sum() * (1000 * SIGMAS) ** 2
        smoothed.append(np.convolve(weighted / weighted.sum(), [0.5, 0.5]))
    return 0.6 * np.minimum(*smoothed).sum() + 0.4 * min(first.sum(), second.sum()) / max(first.sum(), second.sum())


def test_every_file_format_gives_the_thesis_score(table, tmp_path):
    (tmp_path / "vt/profiles").mkdir(parents=True)
    (tmp_path / "nist").mkdir()
    index = ["Index No.\tChemical Formula\tCompound Name\tCAS #"]
    for number, (name, areas) in enumerate(PROFILES.items(), 1):
        substance = mcm.component(name)
        index.append(f"{number}\t-\t{name.upper()}\t{substance.cas}")
        (tmp_path / f"vt/profiles/VT2005-{number:04}-PROF.txt").write_text(columns(areas))
        parts = "".join(columns(share * areas) for share in (0.5, 0.3, 0.2))
        (tmp_path / f"nist/{substance.inchikey}.sigma").write_text(
            f"# meta: {json.dumps({'area [A^2]': areas.sum()})}\n# rows\n{parts}"
        )
    (tmp_path / "vt/Sigma_Profile_Database_Index_v2.txt").write_text("\n".join(index))
    for source in (table, tmp_path / "vt", tmp_path / "nist"):
        profiles = mcm.load_profiles(source)
        assert profiles.score("ethanol", "water") == pytest.approx(thesis_score(PROFILES["ethanol"], PROFILES["water"]))
        assert profiles.most_similar("hexane", 2).component.tolist() == ["heptane", "octane"]


def test_a_cut_off_profile_and_a_missing_index_are_named(tmp_path):
    (tmp_path / "water.sigma").write_text(columns(PROFILES["water"])[:-40])
    (tmp_path / "VT2005-0001-PROF.txt").write_text(columns(PROFILES["water"]))
    for name, cause in (("water.sigma", "cut off"), ("VT2005-0001-PROF.txt", "index")):
        with pytest.raises(mcm.DataError, match=cause):
            mcm.load_profiles(tmp_path / name)


def test_imputation_is_the_mean_of_similar_systems_and_trades_accuracy_for_scope(table):
    rows = [
        ("hexane", "ethanol", 2.0),
        ("octane", "ethanol", 3.0),
        ("heptane", "1-propanol", 1.9),
        ("water", "hexane", 7.0),
    ]
    data = pd.DataFrame(rows, columns=["solute", "solvent", "ln_gamma_inf"]).assign(T_K=298.15)
    with pytest.warns(mcm.MCMWarning, match="too few systems"):
        model = mcm.train_property("gamma-inf", data, method="similarity", profiles=table)
    assert model.predict("heptane", "ethanol").ln_value == pytest.approx(2.3)
    with pytest.raises(mcm.InputError, match="lower threshold"):
        model.predict("water", "ethanol")
    curve = mcm.accuracy_against_scope(data, table, thresholds=[0.9, 0.99])
    assert curve.systems.tolist() == [2, 0]
    assert curve.mae[0] == pytest.approx(1.0)


def test_on_real_profiles_and_data_a_higher_threshold_is_more_accurate(shared, command):
    arguments = ("property", "similar", "--profiles", shared / "data/sigma_profiles.csv", "--json")
    curve = pd.DataFrame(json.loads(command(*arguments, "--data", shared / "data/gamma_inf.csv")[1])).set_index(
        "threshold"
    )
    assert curve.mae[0.93] < 0.5 * curve.mae[0.7]
    assert curve.scope.is_monotonic_decreasing
    assert "propanol" in json.loads(command(*arguments, "ethanol")[1])[0]["component"]


def test_a_table_may_list_its_bins_in_any_order_but_must_name_each_row(table):
    frame = pd.read_csv(table)
    frame.iloc[:, 3] += 1.0
    frame.to_csv(table, index=False)
    expected = [profile.areas for profile in read_profiles(table)]
    frame.iloc[:, ::-1].to_csv(table, index=False)
    np.testing.assert_allclose([profile.areas for profile in read_profiles(table)], expected)
    frame.assign(name=["", *frame.name[1:]]).to_csv(table, index=False)
    with pytest.raises(mcm.DataError, match="line 2: this σ-profile names no component"):
        mcm.load_profiles(table)
