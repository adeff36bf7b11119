"""Writing files so that a failure, or a kill, leaves the old state or the new one."""

import errno
import os
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from mcm_unifac_plugin.errors import OutputError, warn
from mcm_unifac_plugin.files.claims import abandoned, claimed

# A draft is renamed to "ready" once it is whole. If its write is killed after that, `recover` finishes it.
_HIDDEN, _DRAFT, _READY = ".mcm-", ".mcm-draft-", ".mcm-ready-"
# A draft holds the new files, an empty marker for each file to delete, and the old files once they are set aside.
_NEW, _OUTDATED, _OLD = "new", "outdated", "old"


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        hint = " If it is open in another program, close it." if isinstance(error, PermissionError) else ""
        raise OutputError(f"Cannot write {path}: {error.strerror or error}.{hint}") from error


def _write_durably(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _taken_meanwhile(path: Path) -> OutputError:
    return OutputError(f"{path} was written by another save meanwhile, and is left as it is. Choose another name.")


class _Moves:
    """Renames that are all taken back if one of them fails, as it does for a file that is open in Excel."""

    def __init__(self) -> None:
        self._done: list[tuple[Path, Path]] = []

    def __enter__(self) -> "_Moves":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with suppress(OSError):
            for source, target in reversed(self._done) if failure else ():
                target.rename(source)

    def move(self, source: Path, target: Path) -> None:
        source.rename(target)
        self._done.append((source, target))

    def move_to_free_name(self, source: Path, target: Path) -> None:
        """A rename would replace a file that another save has just written, but a hard link cannot."""
        try:
            os.link(source, target)
        except OSError:
            # Some file systems have no links.
            if os.path.lexists(target):
                raise _taken_meanwhile(target) from None
            self.move(source, target)
        else:
            self._done.append((source, target))
            source.unlink()


def _put_in_place(drafts: Sequence[Path], moves: _Moves, overwrite: bool) -> None:
    """All old files are set aside first, so that no other program finds old and new files together."""
    for ready in drafts if overwrite else ():
        (ready / _OLD).mkdir(exist_ok=True)
        for entry in sorted([*ready.glob(f"{_NEW}/*"), *ready.glob(f"{_OUTDATED}/*")]):
            with writing(old := ready.parent / entry.name):
                if os.path.lexists(old):
                    moves.move(old, ready / _OLD / entry.name)
    for ready in drafts:
        for new in sorted(ready.glob(f"{_NEW}/*")):
            with writing(target := ready.parent / new.name):
                moves.move_to_free_name(new, target)


def _discard(finished: Path) -> None:
    """The new files are in place by now, so what cannot be deleted is left for `recover`."""
    with suppress(OSError):
        for entry in sorted(finished.glob("*/*")):
            entry.unlink()
        shutil.rmtree(finished)


def _spare_later_edits(ready: Path) -> None:
    """A file that was saved after the kill is the user's, so the killed write's version goes beside it."""
    for entry in [*ready.glob(f"{_NEW}/*"), *ready.glob(f"{_OUTDATED}/*")]:
        present = ready.parent / entry.name
        if not present.is_file() or present.stat().st_mtime_ns < entry.stat().st_mtime_ns:
            continue
        if entry.parent.name == _OUTDATED or present.read_bytes() == entry.read_bytes():
            entry.unlink()
            continue
        beside = entry.rename(entry.with_stem(f"{entry.stem}.interrupted-{ready.name.removeprefix(_READY)}"))
        warn(f"{present} was changed after an interrupted write, and is kept. That write's version is {beside.name}.")


def _recover_files(folder: Path, tokens: Iterable[str]) -> None:
    for token in tokens:
        draft, ready = folder / f"{_DRAFT}{token}", folder / f"{_READY}{token}"
        if ready.is_dir() and not any(path.is_symlink() for path in (ready, *ready.iterdir())):
            _spare_later_edits(ready)
            with _Moves() as moves:
                _put_in_place([ready], moves, overwrite=True)
            _discard(ready)
        shutil.rmtree(draft, ignore_errors=True)


def _sibling(folder: Path, purpose: str, token: str) -> Path:
    return folder.with_name(f".{folder.name}.{purpose}-{token}")


def _clear_siblings(folder: Path, token: str) -> None:
    """Tidy up after an attempt to replace a folder. The former one is deleted only if the draft took its place."""
    draft, previous = _sibling(folder, "draft", token), _sibling(folder, "previous", token)
    if previous.is_dir() and not folder.exists():
        previous.rename(folder)
    elif previous.is_dir() and draft.exists():
        kept = previous.rename(folder.with_name(f"{folder.name}.previous-{token}"))
        warn(f"{folder} was made anew while it was being replaced. What it held before is now in {kept}.")
    shutil.rmtree(previous, ignore_errors=True)
    shutil.rmtree(draft, ignore_errors=True)


def _place_beside(folder: Path) -> tuple[Path, str]:
    """The folder and the prefix of the lock and the drafts with which `folder` is replaced as a whole."""
    return folder.parent, f".{folder.name}."


def lock_places(folder: Path) -> tuple[tuple[Path, str], tuple[Path, str]]:
    """Where a folder's two locks are, each as a folder and a prefix.

    One lies beside the folder, because replacing a folder renames it. The other lies inside, so that files can be
    written under a lock even if the parent is read-only.
    """
    return _place_beside(folder), (folder, _HIDDEN)


def recover(folder: Path) -> None:
    """After a kill: bring back a folder that was being replaced, finish a set of files in it, and remove the drafts."""
    with suppress(OSError):
        folder = folder.resolve()
        with abandoned(*_place_beside(folder)) as killed:
            for token in killed:
                _clear_siblings(folder, token)
    with suppress(OSError, OutputError), abandoned(folder, _HIDDEN) as killed:
        _recover_files(folder, killed)


def _draft_of(files: Mapping[Path, bytes], outdated: Collection[Path], draft: Path) -> None:
    for part, contents in ((_NEW, files), (_OUTDATED, dict.fromkeys(outdated, b""))):
        (draft / part).mkdir(parents=True)
        for path in [path for path in contents if path.parent == draft.parent]:
            with writing(path):
                _write_durably(draft / part / path.name, contents[path])


def _in_real_folder(path: Path) -> Path:
    return Path(os.path.realpath(path.parent), path.name)


@contextmanager
def _claim_for_folder(folder: Path) -> Iterator[str]:
    with claimed(*_place_beside(folder)) as (token, killed):
        for former in killed:
            _clear_siblings(folder, former)
        yield token


def _claim_for_files(folder: Path, stack: ExitStack) -> str:
    with writing(folder):
        stack.enter_context(_claim_for_folder(folder))
        token, killed = stack.enter_context(claimed(folder, _HIDDEN))
    with suppress(OSError, OutputError):
        _recover_files(folder, killed)
    return token


def write_files(files: Mapping[Path, bytes], outdated: Collection[Path] = (), overwrite: bool = True) -> None:
    """Replace some files and delete the `outdated` ones: all of them, or none."""
    files = {_in_real_folder(path): content for path, content in files.items()}
    outdated = [_in_real_folder(path) for path in outdated]
    with ExitStack() as stack:
        drafts = []
        # Folders are claimed once each and in one order, so that no two claims wait for each other.
        for folder in sorted({path.parent for path in files}):
            token = _claim_for_files(folder, stack)
            with writing(folder):
                drafts.append(folder / f"{_DRAFT}{token}")
                stack.callback(shutil.rmtree, drafts[-1], ignore_errors=True)
                _draft_of(files, outdated, drafts[-1])
        if overwrite and len(files) == 1 and not outdated:
            # A lone file is replaced in one step, so that it is never missing.
            with writing(path := next(iter(files))):
                (drafts[0] / _NEW / path.name).replace(path)
            return
        readies = [draft.with_name(draft.name.replace(_DRAFT, _READY)) for draft in drafts]
        with _Moves() as moves:
            for draft, ready in zip(drafts, readies, strict=True):
                with writing(draft.parent):
                    moves.move(draft, ready)
            _put_in_place(readies, moves, overwrite)
        for ready in readies:
            _discard(ready)


def refuse_to_replace(folder: Path, replaced: Iterable[str], deleted: Iterable[str] = (), holds: str = "files") -> None:
    """Name every file that --force would replace or delete."""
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


def write_folder(
    folder: Path, files: Mapping[str, bytes], outdated: Collection[str] = (), overwrite: bool = True
) -> None:
    """Make a folder hold `files`, all at once or not at all.

    What the folder held before is kept, except for `outdated` names and those written anew. Without `overwrite` it must
    be new or empty, up to the last moment.
    """
    folder = folder.resolve()
    recover(folder)
    if Path.cwd().is_relative_to(folder):
        raise OutputError(f"Cannot replace {folder} while working in it. Name a folder of its own.")
    with writing(folder), _claim_for_folder(folder) as token:
        draft = _sibling(folder, "draft", token)
        try:
            is_replaced = overwrite and folder.is_dir()
            names = {*files, *outdated}
            if is_replaced:
                shutil.copytree(folder, draft, symlinks=True, ignore=lambda at, _: names if Path(at) == folder else ())
            else:
                draft.mkdir()
            for name, content in files.items():
                _write_durably(draft / name, content)
            if is_replaced:
                folder.rename(_sibling(folder, "previous", token))
            _rename_to_free_folder(draft, folder)
            _move_over_kept_files(_sibling(folder, "previous", token), folder, names)
        finally:
            _clear_siblings(folder, token)


def _move_over_kept_files(previous: Path, folder: Path, replaced: Collection[str]) -> None:
    """The user's own programs take no lock, and may have written to the folder since it was copied."""
    for path in list(previous.rglob("*")):
        relative = path.relative_to(previous)
        if relative.parts[0] in replaced or path.is_dir():
            continue
        copy = folder / relative
        with suppress(OSError):
            if not os.path.lexists(copy) or copy.lstat().st_mtime_ns <= path.lstat().st_mtime_ns:
                copy.parent.mkdir(parents=True, exist_ok=True)
                path.replace(copy)


def _rename_to_free_folder(draft: Path, folder: Path) -> None:
    """Both steps fail if the folder holds anything, and so protect what another save has put there."""
    try:
        with suppress(FileNotFoundError):
            folder.rmdir()
        draft.rename(folder)
    except OSError as error:
        if error.errno in (errno.ENOTEMPTY, errno.EEXIST):
            raise _taken_meanwhile(folder) from error
        raise
