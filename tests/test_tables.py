import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from references import THERMO_TABLES, stock_unifac
from thermo import UNIFAC

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin import writing

MIXTURE = ["ethanol", "water", "toluene"]


def ln_gammas(table):
    return mcm.predict(MIXTURE, 330.0, [0.2, 0.5, 0.3], table).ln_gamma.tolist()


def test_the_classic_table_has_the_printed_values():
    # Rounded values from the literature, for the main groups CH2, C=C, ACH, OH, CH3OH, H2O and CHO.
    printed = {
        1: [0, 86.02, 61.13, 986.5, 697.2, 1318, 677.0],
        2: [-35.36, 0, 38.81, 524.1, 787.6, 270.6, 448.8],
        3: [-11.12, 3.446, 0, 636.1, 637.5, 903.8, 347.3],
        5: [156.4, 457.0, 89.6, 0, -137.1, 353.5, -203.6],
        6: [16.51, -12.52, -50.0, 249.1, 0, -181.0, 306.4],
        7: [300.0, 496.1, 362.3, -229.1, 289.6, 0, -116.0],
        10: [505.7, 56.3, 23.39, 529.0, -340.2, 480.8, 0],
    }
    data = mcm.load_table("unifac-1.0").interaction_data
    for m, row in printed.items():
        assert [data[m][n] for n in printed] == pytest.approx(row, rel=3e-4, abs=0.06)


@pytest.mark.parametrize("name", THERMO_TABLES)
def test_a_table_swaps_into_stock_thermo(name):
    table, xs = mcm.load_table(name), [0.2, 0.5, 0.3]
    groups = [mcm.groups(entry, table.scheme) for entry in MIXTURE]
    model = UNIFAC.from_subgroups(330.0, xs, groups, table.subgroups, table.interaction_data, table.version)
    assert model.gammas() == stock_unifac(MIXTURE, name, 330.0, xs).gammas()


@pytest.mark.parametrize("name", mcm.list_tables())
def test_a_table_survives_saving_and_pickling(name, tmp_path):
    table = mcm.load_table(name)
    reloaded = mcm.load_table(table.save(tmp_path / "copy"))
    assert ln_gammas(reloaded) == ln_gammas(table) == ln_gammas(pickle.loads(pickle.dumps(table)))
    assert reloaded.files() == table.files()


def test_a_table_cannot_be_changed():
    table = mcm.load_table("mod-unifac-2.0")
    with pytest.raises(ValueError, match="read-only"):
        table.a[0, 1] = 0.0
    for mapping in (table.interaction_data, table.interaction_data[1], table.provenance, table.subgroups):
        with pytest.raises(TypeError):
            mapping[1] = 0.0
    assert pickle.loads(pickle.dumps(table.interaction_data)) == table.interaction_data


def test_unifac_1_1_is_complete_and_comes_from_symmetric_energies():
    table = mcm.load_table("unifac-1.1")
    assert table.is_complete
    difference = table.a - table.a.T
    # a_mn − a_nm = U_mm − U_nn
    np.testing.assert_allclose(difference, difference[:, :1] - difference[:, :1].T, atol=1e-8)


def test_mcm_uniquac_has_symmetric_energies_with_the_deviation_of_its_features():
    table = mcm.load_table("mcm-uniquac")
    np.testing.assert_allclose(table.U, table.U.T)
    random = np.random.default_rng(0)
    theta, beta = (random.normal(*values[:, :2], size=(40000, 2, 3)) for values in (table.theta, table.beta))
    drawn = (theta[:, 0] * beta[:, 1] + theta[:, 1] * beta[:, 0]).sum(axis=1)
    assert table.U_std[0, 1] == pytest.approx(drawn.std(), rel=0.03)


def edit(path, change):
    path.write_text(change(path.read_text()))


DAMAGE = {
    "cut off": lambda folder: edit(folder / "a.csv", lambda text: text[:-4]),
    "rows are not": lambda folder: edit(folder / "a.csv", lambda text: "".join(text.splitlines(True)[:-1])),
    "stands twice": lambda folder: edit(folder / "a.csv", lambda text: text.replace("\n2,", "\n1,")),
    "not a finite number": lambda folder: edit(folder / "b.csv", lambda text: text.replace("\n1,0.0", "\n1,nan")),
    "holds ''": lambda folder: edit(folder / "b.csv", lambda text: text.replace("\n1,0.0", "\n1,")),
    "b.csv": lambda folder: (folder / "b.csv").unlink(),
    "table.json": lambda folder: edit(folder / "table.json", lambda text: text[:50]),
    "format version 99": lambda folder: edit(
        folder / "table.json", lambda text: json.dumps(json.loads(text) | {"format_version": 99})
    ),
}


@pytest.mark.parametrize("cause", DAMAGE)
def test_damage_is_refused_by_name(cause, tmp_path):
    folder = mcm.load_table("mod-unifac-2.0").save(tmp_path / "table")
    DAMAGE[cause](folder)
    with pytest.raises(mcm.TableFormatError, match=cause):
        mcm.load_table(folder)


def test_a_cut_off_archive_is_refused(tmp_path):
    archive = mcm.load_table("mcm-uniquac").save(tmp_path / "table") / "features.npz"
    archive.write_bytes(archive.read_bytes()[:-100])
    with pytest.raises(mcm.TableFormatError, match=r"features\.npz"):
        mcm.load_table(archive.parent)


def test_saving_replaces_only_a_table_and_only_when_told(tmp_path):
    folder = mcm.load_table("mod-unifac-1.0").save(tmp_path / "table")
    (folder / "notes.txt").write_text("mine")
    other = mcm.load_table("unifac-2.0")
    with pytest.raises(mcm.OutputError, match="already holds"):
        other.save(folder)
    with pytest.raises(mcm.OutputError, match="other files"):
        other.save(tmp_path, overwrite=True)
    other.save(folder, overwrite=True)
    assert sorted(path.name for path in folder.iterdir()) == ["a.csv", "notes.txt", "table.json"]


def test_a_failed_save_leaves_the_old_table(tmp_path, monkeypatch):
    folder = mcm.load_table("mod-unifac-1.0").save(tmp_path / "table")

    def full_disk(path: Path, content):
        path.write_bytes(content[:10])
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(writing, "_write_durably", full_disk)
    with pytest.raises(mcm.OutputError, match="No space"):
        mcm.load_table("unifac-2.0").save(folder, overwrite=True)
    assert ln_gammas(folder) == ln_gammas("mod-unifac-1.0")
    assert list(tmp_path.iterdir()) == [folder]


def test_a_misspelt_table_gets_a_suggestion():
    with pytest.raises(mcm.UnknownTableError, match=r"Did you mean mod-unifac-2\.0"):
        mcm.load_table("modunifac-2.0")


def test_the_papers_uniquac_warns_of_a_component_with_few_systems():
    evidence = mcm.load_table("mcm-uniquac").evidence
    rare = next(entry for entry in evidence.components if evidence.systems_by_key[entry.key] == 2)
    with pytest.warns(mcm.ExtrapolationWarning, match="fewer than 5 systems"):
        mcm.activity_model([rare, "hexane"], "mcm-uniquac")
    assert mcm.predict(["ethanol", "hexane"], 320.0, [0.5, 0.5], "mcm-uniquac").gamma.min() > 1
