"""One program at a time writes to a place, under a lock that the operating system releases when the program dies.

A write prepares its files in hidden folders, and whoever holds the lock knows that any such folder was left by a killed
write. Each write has a token: a random suffix in the names of its hidden folders.
"""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from mcm_unifac_plugin.errors import OutputError

# A write takes seconds at most, so a program that keeps the lock for this long is stuck.
_PATIENCE_SECONDS = 60.0
# Locking is tried again each time that another write ends at the same moment, which is rare.
_ATTEMPTS = 100


def lock_file(parent: Path, prefix: str) -> Path:
    return parent / f"{prefix}write-lock"


def _can_be_made(path: Path) -> bool:
    """Make the lock's file. That fails in a read-only folder, or if another user's file is there."""
    try:
        if not path.is_symlink():
            path.open("ab").close()
            return True
    except OSError:
        pass
    return False


def _delete(path: Path) -> bool:
    try:
        path.unlink(missing_ok=True)
    except OSError:
        return False
    return True


@contextmanager
def _locked(path: Path, seconds: float) -> Iterator[bool]:
    """Whether the lock was taken, which some file systems do not allow. A lock that stays held is a TimeoutError."""
    from filelock import FileLock

    if not _can_be_made(path):
        yield False
        return
    opened: list[os.stat_result] = []
    lock = FileLock(path, preserve_lock_file=True, on_acquired=lambda descriptor: opened.append(os.fstat(descriptor)))
    for _ in range(_ATTEMPTS):
        try:
            lock.acquire(timeout=seconds)
        except TimeoutError:
            raise
        except (OSError, NotImplementedError):
            break
        # The former holder deletes its file, and a lock on a deleted file keeps nobody out.
        with suppress(OSError):
            if os.path.samestat(opened[-1], path.stat()):
                break
        lock.release()
    try:
        yield lock.is_locked
    finally:
        # After the release, another program may have locked the file, so it is deleted before. Windows deletes no open
        # file. There it is deleted after the release, which fails safely if another program has opened it.
        is_deleted = _delete(path)
        lock.release()
        if not is_deleted:
            _delete(path)


def _tokens(parent: Path, prefix: str) -> list[str]:
    """The tokens of the hidden folders in `parent` whose names start with `prefix`, the latest first."""
    pattern = re.compile(re.escape(prefix) + r"(?:draft|ready|previous)-([0-9a-f]{8})")
    times = {}
    for path in parent.iterdir() if parent.is_dir() and os.access(parent, os.R_OK) else ():
        if (found := pattern.fullmatch(path.name)) and not path.is_symlink():
            with suppress(FileNotFoundError):
                times[found[1]] = path.stat().st_ctime
    return sorted(times, key=times.__getitem__, reverse=True)


@contextmanager
def taking_turns(parent: Path, prefix: str) -> Iterator[bool]:
    """Wait for other writes to end, and keep new ones out. Gives whether there is a lock to do that with."""
    with ExitStack() as stack:
        try:
            is_alone = stack.enter_context(_locked(lock_file(parent, prefix), _PATIENCE_SECONDS))
        except TimeoutError:
            raise OutputError(f"Another program is still writing in {parent}. Try again once it has ended.") from None
        yield is_alone


@contextmanager
def claimed(parent: Path, prefix: str) -> Iterator[tuple[str, list[str]]]:
    """A write's turn. Gives its token, and those of killed writes, which are to be dealt with first."""
    parent.mkdir(parents=True, exist_ok=True)
    token = uuid.uuid4().hex[:8]
    with taking_turns(parent, prefix) as is_alone:
        # Without a lock, others cannot tell that this write is alive. The further suffix makes them leave it alone.
        yield (token, _tokens(parent, prefix)) if is_alone else (f"{token}-unlocked", [])


@contextmanager
def abandoned(parent: Path, prefix: str) -> Iterator[list[str]]:
    """The tokens of killed writes. It is a TimeoutError if a write is under way, which deals with them itself."""
    # Most folders have nothing left in them, and reading one must not write to it.
    if not _tokens(parent, prefix) and not lock_file(parent, prefix).exists():
        yield []
        return
    with _locked(lock_file(parent, prefix), seconds=0) as is_alone:
        yield _tokens(parent, prefix) if is_alone else []
