"""Writing files so that a failure, or a kill, leaves the old state or the new one."""

import glob
import os
import shutil
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from mcm_unifac_plugin.errors import OutputError

# A draft folder gets the second name once it is whole. From then on anyone may finish moving its files out.
_DRAFT, _READY = ".mcm-draft-", ".mcm-ready-"
_NEW, _OUTDATED = "new", "outdated"


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror or error}.") from error


def _write_durably(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _finish(ready: Path) -> None:
    for marker in ready.glob(f"{_OUTDATED}/*"):
        (ready.parent / marker.name).unlink(missing_ok=True)
        marker.unlink(missing_ok=True)
    for draft in sorted(ready.glob(f"{_NEW}/*")):
        # Another process may be finishing too.
        with suppress(FileNotFoundError):
            draft.replace(ready.parent / draft.name)
    shutil.rmtree(ready, ignore_errors=True)


def recover(folder: Path) -> None:
    """After a kill: bring back a folder that was being replaced, and finish a set of files in it."""
    with suppress(OSError):
        folder = folder.resolve()
        if not folder.exists():
            retired = folder.parent.glob(f".{glob.escape(folder.name)}.previous-*")
            if latest := max(retired, key=lambda path: path.stat().st_ctime, default=None):
                latest.rename(folder)
        for ready in folder.glob(f"{_READY}*"):
            if not any(path.is_symlink() for path in (ready, ready / _NEW, ready / _OUTDATED)):
                _finish(ready)


def _draft_of(files: Mapping[Path, bytes], outdated: Collection[Path], draft: Path) -> None:
    for part, contents in ((_NEW, files), (_OUTDATED, dict.fromkeys(outdated, b""))):
        (draft / part).mkdir(parents=True)
        for path in [path for path in contents if path.parent == draft.parent]:
            with writing(path):
                _write_durably(draft / part / path.name, contents[path])


def _put_in_place(draft: Path) -> None:
    ready = draft.rename(draft.with_name(draft.name.replace(_DRAFT, _READY)))
    try:
        # The old files go first, so that no other program ever finds both kinds. A lone one is replaced in one step.
        names = [path.name for path in ready.glob("*/*")]
        for name in names if len(names) > 1 else ():
            (ready.parent / name).unlink(missing_ok=True)
    finally:
        _finish(ready)


def write_files(files: Mapping[Path, bytes], outdated: Collection[Path] = ()) -> None:
    """Replace some files and delete the `outdated` ones, and none before all are written."""
    drafts = {path.parent: path.parent / f"{_DRAFT}{uuid.uuid4().hex[:8]}" for path in files}
    try:
        for folder, draft in drafts.items():
            recover(folder)
            with writing(folder):
                _draft_of(files, outdated, draft)
        for folder, draft in drafts.items():
            with writing(folder):
                _put_in_place(draft)
    finally:
        for draft in drafts.values():
            shutil.rmtree(draft, ignore_errors=True)


def refuse_to_replace(folder: Path, replaced: Iterable[str], deleted: Iterable[str] = (), holds: str = "files") -> None:
    """Name every file that forcing would cost."""
    costs = {"replace": ", ".join(sorted(replaced)), "delete": ", ".join(sorted(deleted))}
    listed = " and ".join(f"{verb} {names}" for verb, names in costs.items() if names)
    raise OutputError(f"{folder} already holds {holds}. --force (overwrite=True) would {listed}.")


def check_replaceable(paths: Collection[Path], overwrite: bool, outdated: Collection[Path] = ()) -> None:
    existing = []
    for path in (*paths, *outdated):
        check_writable(path.parent)
        with writing(path):
            if path.is_dir():
                raise OutputError(f"Cannot write the file {path}: a folder has that name.")
            existing += [path] if os.path.lexists(path) else []
    if overwrite or not existing:
        return
    if len(existing) == 1 and existing[0] in paths:
        raise OutputError(f"{existing[0]} already exists. Replace it with --force (overwrite=True).")
    folder = existing[0].parent
    names = {path: path.name if path.parent == folder else str(path) for path in existing}
    replaced, deleted = ([names[path] for path in own if path in names] for own in (paths, outdated))
    refuse_to_replace(folder, replaced, deleted)


def check_writable(folder: Path) -> None:
    """Fail before long work if its result could not be written."""
    recover(folder)
    with writing(folder):
        existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise OutputError(f"Cannot write to {folder}: {existing} is a file, not a folder.")
    if not os.access(existing, os.W_OK):
        raise OutputError(f"Cannot write to {folder}: {existing} is read-only.")


def _sibling(path: Path, purpose: str) -> Path:
    return path.with_name(f".{path.name}.{purpose}-{uuid.uuid4().hex[:8]}")


def write_folder(folder: Path, files: Mapping[str, bytes], outdated: Collection[str] = ()) -> None:
    """Make a folder hold `files`, all at once or not at all.

    What the folder held before is kept, except for `outdated` names and those written anew.
    """
    folder = folder.resolve()
    draft = _sibling(folder, "draft")
    retired = _sibling(folder, "previous")
    recover(folder)
    try:
        if folder.is_dir():
            replaced = {*files, *outdated}
            shutil.copytree(folder, draft, symlinks=True, ignore=lambda at, _: replaced if Path(at) == folder else ())
        else:
            draft.mkdir(parents=True)
        for name, content in files.items():
            _write_durably(draft / name, content)
        _swap(draft, folder, retired)
    except OSError as error:
        raise OutputError(f"Cannot write {folder}: {error.strerror or error}.") from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _swap(draft: Path, folder: Path, retired: Path) -> None:
    if Path.cwd().is_relative_to(folder):
        raise OutputError(f"Cannot replace {folder} while working in it. Name a folder of its own.")
    try:
        if folder.exists():
            folder.rename(retired)
        draft.rename(folder)
    finally:
        if retired.exists() and not folder.exists():
            retired.rename(folder)
    shutil.rmtree(retired, ignore_errors=True)
