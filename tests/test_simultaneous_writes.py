"""Several programs that save to one place, or read it, at the same time."""

import errno
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from filelock import FileLock
from folders import contents

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.files import claims, writing
from mcm_unifac_plugin.tables.folder import TableFolder


def as_folder(out, content, overwrite=True):
    writing.write_folder(out, dict.fromkeys("abcd", content), overwrite=overwrite)


def as_files(out, content, overwrite=True):
    writing.write_files({out / name: content for name in "abcd"}, overwrite=overwrite)


both_ways = pytest.mark.parametrize("write", [as_folder, as_files])


@pytest.mark.parametrize(
    "save",
    [
        lambda table, out: table.save(out),
        lambda table, out: mcm.export_table(table, out, "dwsim", ["ethanol", "water"], allow_loss=True),
    ],
)
def test_of_two_saves_to_one_new_folder_one_is_refused_and_the_other_is_whole(tmp_path, monkeypatch, save):
    tables = [mcm.load_table(name) for name in ("mod-unifac-1.0", "mod-unifac-2.0")]
    for place, table in enumerate(tables):
        save(table, tmp_path / f"alone{place}")
    both_have_checked = threading.Barrier(2, timeout=60)

    def claimed_together(parent, prefix):
        if parent == tmp_path:
            both_have_checked.wait()
        return claims.claimed(parent, prefix)

    monkeypatch.setattr(writing, "claimed", claimed_together)
    with ThreadPoolExecutor(2) as pool:
        errors = [task.exception() for task in [pool.submit(save, table, tmp_path / "out") for table in tables]]
    (refusal,) = filter(None, errors)
    assert "another save meanwhile" in str(refusal)
    assert contents(tmp_path / "out") == contents(tmp_path / f"alone{errors.index(None)}")
    assert not list(tmp_path.rglob(".*"))


@both_ways
@pytest.mark.parametrize("overwrite", [False, True])
def test_racing_writes_and_readers_leave_one_whole_set(tmp_path, write, overwrite):
    start = threading.Barrier(4, timeout=60)

    def writer(out, content):
        start.wait()
        write(out, content, overwrite)
        return content

    def reader(out):
        start.wait()
        for _ in range(20):
            writing.recover(out)

    with ThreadPoolExecutor(4) as pool:
        for turn in range(25):
            out = tmp_path / str(turn)
            tasks = [pool.submit(writer, out, content) for content in (b"1", b"2", b"3")]
            pool.submit(reader, out).result()
            refusals = [task.exception() for task in tasks if task.exception()]
            assert len(refusals) == (0 if overwrite else 2)
            assert all("another save meanwhile" in str(refusal) for refusal in refusals)
            assert contents(out) in [dict.fromkeys("abcd", task.result()) for task in tasks if not task.exception()]
    assert not list(tmp_path.rglob(".*"))


@both_ways
def test_a_reader_leaves_a_write_that_is_under_way_alone(tmp_path, monkeypatch, write):
    monkeypatch.setattr(os, "fsync", lambda descriptor: writing.recover(tmp_path / "out"))
    write(tmp_path / "out", b"new")
    assert contents(tmp_path / "out") == dict.fromkeys("abcd", b"new")


@both_ways
def test_a_write_that_could_not_lock_is_not_taken_for_a_killed_one(tmp_path, monkeypatch, write):
    acquire = FileLock.acquire

    def failing_unless_a_reader_asks(lock, timeout):
        if timeout == 0:
            return acquire(lock, timeout)
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr(FileLock, "acquire", failing_unless_a_reader_asks)
    monkeypatch.setattr(os, "fsync", lambda descriptor: writing.recover(tmp_path / "out"))
    write(tmp_path / "out", b"new")
    assert contents(tmp_path / "out") == dict.fromkeys("abcd", b"new")
    assert not list(tmp_path.rglob(".*"))


@pytest.mark.parametrize("other", ["mod-unifac-2.0-refined", "unifac-2.0"])
def test_a_table_that_is_replaced_while_it_is_read_is_read_again(tmp_path, monkeypatch, other):
    mcm.load_table("mod-unifac-2.0").save(tmp_path / "out")
    new, matrix = mcm.load_table(other), TableFolder.matrix

    def replaced_afterwards(*arguments, **options):
        monkeypatch.setattr(TableFolder, "matrix", matrix)
        values = matrix(*arguments, **options)
        new.save(tmp_path / "out", overwrite=True)
        return values

    monkeypatch.setattr(TableFolder, "matrix", replaced_afterwards)
    loaded = mcm.load_table(tmp_path / "out")
    np.testing.assert_array_equal([loaded.a, loaded.b], [new.a, new.b])
    assert not list(tmp_path.rglob(".*"))


def test_replacing_a_folder_keeps_what_another_program_writes_into_it_meanwhile(tmp_path, monkeypatch):
    out = tmp_path / "out"
    writing.write_folder(out, {"a": b"old", "log": b"begun"})

    def write_meanwhile(descriptor):
        (out / "log").write_bytes(b"ended")
        (out / "notes").write_bytes(b"mine")

    monkeypatch.setattr(os, "fsync", write_meanwhile)
    writing.write_folder(out, {"a": b"new"})
    assert contents(out) == {"a": b"new", "log": b"ended", "notes": b"mine"}


@both_ways
def test_a_stuck_program_is_an_error_that_leaves_the_old_files(tmp_path, monkeypatch, write):
    as_folder(tmp_path / "out", b"old")
    monkeypatch.setattr(claims, "_PATIENCE_SECONDS", 0.1)
    with claims.claimed(tmp_path, ".out."), pytest.raises(mcm.OutputError, match="still writing"):
        write(tmp_path / "out", b"new")
    assert contents(tmp_path / "out") == dict.fromkeys("abcd", b"old")


def test_a_write_does_not_wait_for_itself_where_one_folder_is_spelled_in_two_ways(tmp_path):
    (tmp_path / "inner").mkdir()
    writing.write_files({tmp_path / "a": b"new", tmp_path / "inner" / ".." / "b": b"new"})
    assert contents(tmp_path) == dict.fromkeys("ab", b"new")
