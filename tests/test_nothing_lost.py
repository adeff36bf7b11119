"""Exports and saves that are forced, interrupted or short of space, and folders that a spreadsheet saved again."""

import csv
import errno
import io
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from folders import contents

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin import writing

PAIR = ["ethanol", "water"]
KILLED = """
import os, pathlib, sys
from mcm_unifac_plugin import writing
left = int(sys.argv[2])
def dying(step):
    def counted(*arguments, **options):
        global left
        if (left := left - 1) < 0:
            os._exit(9)
        return step(*arguments, **options)
    return counted
for name in ("rename", "replace", "unlink"):
    setattr(pathlib.Path, name, dying(getattr(pathlib.Path, name)))
folder = pathlib.Path(sys.argv[1])
"""


def test_a_refused_export_names_every_file_that_forcing_would_cost(tmp_path):
    for name in ("README.txt", "components.csv", "fit_errors.csv", "notes.txt"):
        (tmp_path / name).write_text("mine")
    with pytest.raises(mcm.OutputError, match=r"replace README\.txt, components\.csv and delete fit_errors\.csv\."):
        mcm.export_table("mcm-uniquac-refined", tmp_path, "aspen", PAIR)
    assert set(contents(tmp_path).values()) == {b"mine"}


@pytest.mark.parametrize("steps", range(10))
def test_a_kill_never_leaves_old_and_new_files_side_by_side(tmp_path, steps):
    old = dict.fromkeys("abc", b"old")
    writing.write_files({tmp_path / name: content for name, content in old.items()})
    script = KILLED + "writing.write_files({folder / 'a': b'new', folder / 'b': b'new'}, [folder / 'c'])"
    assert subprocess.run([sys.executable, "-c", script, tmp_path, str(steps)]).returncode == 9
    assert len({path.read_bytes() for path in tmp_path.glob("[abc]")}) <= 1
    writing.recover(tmp_path)
    assert contents(tmp_path) == (dict.fromkeys("ab", b"new") if steps else old)


def test_a_table_is_back_after_a_kill_between_the_two_renames(tmp_path):
    table = mcm.load_table("unifac-2.0")
    folder = table.save(tmp_path / "mine")
    script = KILLED + "writing.write_folder(folder, {'table.json': b''})"
    assert subprocess.run([sys.executable, "-c", script, folder, "1"]).returncode == 9
    assert not folder.exists()
    np.testing.assert_array_equal(mcm.load_table(folder).a, table.a)


def killed(folder, steps, call):
    assert subprocess.run([sys.executable, "-c", KILLED + call, folder, str(steps)]).returncode == 9


@pytest.mark.parametrize("locked", "abc")
def test_a_file_that_is_open_in_excel_leaves_the_old_set_and_its_later_edit(tmp_path, monkeypatch, locked):
    def as_on_windows(step):
        def guarded(*paths, **options):
            if tmp_path / locked in paths:
                raise PermissionError(errno.EACCES, "The file is being used by another process")
            return step(*paths, **options)

        return guarded

    old = dict.fromkeys("abc", b"old")
    writing.write_files({tmp_path / name: content for name, content in old.items()})
    with monkeypatch.context() as patch:
        for name in ("rename", "replace", "unlink"):
            patch.setattr(type(tmp_path), name, as_on_windows(getattr(type(tmp_path), name)))
        with pytest.raises(mcm.OutputError, match=f"{locked}: .*open in another program"):
            writing.write_files({tmp_path / "a": b"new", tmp_path / "b": b"new"}, [tmp_path / "c"])
    (tmp_path / locked).write_bytes(b"edited")
    writing.recover(tmp_path)
    assert contents(tmp_path) == old | {locked: b"edited"}
    assert len(list(tmp_path.iterdir())) == 3


def test_a_file_that_was_edited_after_a_kill_is_kept(tmp_path):
    writing.write_files({tmp_path / "a.csv": b"old", tmp_path / "b.csv": b"old"})
    killed(tmp_path, 1, "writing.write_files({folder / 'a.csv': b'new', folder / 'b.csv': b'new'})")
    (tmp_path / "a.csv").write_bytes(b"edited")
    with pytest.warns(mcm.MCMWarning, match=r"a\.csv was changed after an interrupted write"):
        writing.recover(tmp_path)
    assert [content for _, content in sorted(contents(tmp_path).items())] == [b"edited", b"new", b"new"]


@pytest.mark.parametrize("steps", range(2))
@pytest.mark.parametrize(
    "call", ["write_folder(folder, {'a': b'new'})", "write_files({folder / 'a': b'', folder / 'b': b''})"]
)
def test_the_next_write_removes_what_a_killed_one_left(tmp_path, call, steps):
    folder = tmp_path / "mine"
    writing.write_folder(folder, {"a": b"old", "notes": b"mine"})
    killed(folder, steps, f"writing.{call}")
    assert list(tmp_path.rglob(".*"))
    writing.write_folder(folder, {"a": b"newest"})
    assert not list(tmp_path.rglob(".*"))
    assert contents(folder).items() >= {("a", b"newest"), ("notes", b"mine")}


def test_a_table_that_a_kill_left_hidden_outlives_a_new_folder_of_its_name(tmp_path):
    writing.write_folder(tmp_path / "mine", {"a": b"old"})
    killed(tmp_path / "mine", 1, "writing.write_folder(folder, {'a': b'new'})")
    (tmp_path / "mine").mkdir()
    with pytest.warns(mcm.MCMWarning, match="is now in"):
        writing.recover(tmp_path / "mine")
    assert [contents(path) for path in tmp_path.glob("mine.previous-*")] == [{"a": b"old"}]


@pytest.mark.parametrize("format", ["csv", "dwsim"])
def test_a_full_disk_is_an_error_that_leaves_the_old_export(tmp_path, monkeypatch, format):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    mcm.export_table("mod-unifac-2.0", tmp_path / "out", format, PAIR)
    before = contents(tmp_path / "out"), sorted(tmp_path.rglob("*"))
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(mcm.OutputError, match="No space left"):
        mcm.export_table("mod-unifac-1.0", tmp_path / "out", format, PAIR, overwrite=True, allow_loss=True)
    assert (contents(tmp_path / "out"), sorted(tmp_path.rglob("*"))) == before


@pytest.mark.parametrize(
    "use",
    [
        lambda path: mcm.load_table("unifac-2.0").save(path),
        lambda path: mcm.export_table("unifac-2.0", path),
        lambda path: mcm.export_table("unifac-2.0", f"{path}.xlsx", "xlsx"),
        lambda path: mcm.diagram("gamma", PAIR).save(f"{path}.csv"),
        mcm.load_table,
        mcm.load_property,
        mcm.read_measurements,
    ],
)
def test_too_long_a_name_is_an_error_of_this_package(tmp_path, use):
    with pytest.raises(mcm.MCMError, match="nnnn"):
        use(tmp_path / ("n" * 300))


@pytest.mark.parametrize("depth", [700, 100_000])
def test_a_deeply_nested_description_is_damage(tmp_path, depth):
    manifest = mcm.load_table("unifac-2.0").save(tmp_path / "mine") / "table.json"
    manifest.write_text(
        manifest.read_text("utf-8").replace('"source"', f'"x": {"[" * depth}{"]" * depth}, "source"'), "utf-8"
    )
    with pytest.raises(mcm.TableFormatError, match="mine"):
        mcm.load_table(tmp_path / "mine")


def in_a_european_excel(text):
    saved = io.StringIO()
    rows = ([re.sub(r"^(-?\d+)\.", r"\1,", cell) for cell in row] for row in csv.reader(io.StringIO(text)))
    csv.writer(saved, delimiter=";").writerows(rows)
    return saved.getvalue().encode("cp1252")


def as_one_column(text):
    saved = io.StringIO()
    csv.writer(saved, delimiter=";").writerows([line] for line in text.splitlines())
    return saved.getvalue().encode()


@pytest.mark.parametrize("table", ["mod-unifac-2.0", "mcm-uniquac-refined"])
@pytest.mark.parametrize(
    "saved",
    [
        in_a_european_excel,
        as_one_column,
        lambda text: text.rstrip().encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", ",\n  \n").encode(),
    ],
)
def test_a_folder_that_was_saved_again_predicts_the_same(tmp_path, table, saved):
    state = (["1,4-dioxane", "water"], 320.0, [0.3, 0.7])
    mcm.export_table(table, tmp_path / "out", components=state[0])
    expected = mcm.predict(*state, tmp_path / "out").gamma
    for path in tmp_path.glob("out/*.csv"):
        path.write_bytes(saved(path.read_text("utf-8")))
    np.testing.assert_array_equal(mcm.predict(*state, tmp_path / "out").gamma, expected)


def test_a_last_number_that_lost_digits_is_damage(tmp_path):
    mcm.export_table("mcm-uniquac-refined", tmp_path / "out", components=["water", "ethanol"])
    path = tmp_path / "out" / "components.csv"
    path.write_bytes(path.read_bytes().rpartition(b".")[0])
    with pytest.raises(mcm.TableFormatError, match="cut off"):
        mcm.load_table(tmp_path / "out")


def test_an_enthalpy_without_heat_capacities_names_the_component():
    constants, correlations = mcm.flasher(PAIR).constants, mcm.flasher(PAIR).correlations
    correlations.HeatCapacityGases[0].method = None
    flasher = mcm.flasher(PAIR, constants=constants, correlations=correlations)
    for own in (flasher, type(flasher).from_json(flasher.as_json())):
        state = own.flash(P=1e5, VF=0.5, zs=[0.3, 0.7])
        for ask in (state.H, state.S, state.Cp, state.gas.H):
            with pytest.raises(mcm.MissingPropertyError, match="heat capacity of ethanol"):
                ask()
