"""One program at a time writes to a place, under a lock that the operating system releases when the program dies.

So whoever holds the lock knows that the hidden folders there were left by killed writes. The hidden folders of one
write end in the same token.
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
# An attempt is lost only if another write ends at that moment.
_ATTEMPTS = 100


@contextmanager
def _locked(path: Path, seconds: float) -> Iterator[bool]:
    """Whether the lock was taken, which some file systems do not allow. A lock that stays held is a TimeoutError."""
    from filelock import FileLock

    opened: list[os.stat_result] = []
    lock = FileLock(path, preserve_lock_file=True, on_acquired=lambda descriptor: opened.append(os.fstat(descriptor)))
    is_foreign = False
    for _ in range(_ATTEMPTS):
        try:
            lock.acquire(timeout=seconds)
        except TimeoutError:
            raise
        except (OSError, NotImplementedError) as error:
            is_foreign = isinstance(error, PermissionError)
            break
        # The former holder deletes its file, and a lock on a deleted file keeps nobody out.
        with suppress(OSError):
            if os.path.samestat(opened[-1], path.stat()):
                break
        lock.release()
    if is_foreign:
        # The file may be that of another user, who is writing.
        yield False
        return
    try:
        yield lock.is_locked
    finally:
        # The file goes before the lock does, so that it is never the next holder's. Windows refuses that, but it also
        # refuses to delete a file that the next holder has open.
        is_deleted = _delete(path)
        lock.release()
        if not is_deleted:
            _delete(path)


def _delete(path: Path) -> bool:
    try:
        path.unlink(missing_ok=True)
    except OSError:
        return False
    return True


def _lock_file(parent: Path, prefix: str) -> Path:
    return parent / f"{prefix}write-lock"


def _tokens(parent: Path, prefix: str) -> list[str]:
    """The tokens of the hidden folders in `parent` whose names start with `prefix`, the latest first."""
    pattern = re.compile(re.escape(prefix) + r"(?:draft|ready|previous)-([0-9a-f]{8})")
    times = {}
    for path in parent.iterdir() if parent.is_dir() else ():
        if (found := pattern.fullmatch(path.name)) and not path.is_symlink():
            with suppress(FileNotFoundError):
                times[found[1]] = path.stat().st_ctime
    return sorted(times, key=times.__getitem__, reverse=True)


@contextmanager
def claimed(parent: Path, prefix: str) -> Iterator[tuple[str, list[str]]]:
    """Wait for other writes to end. Gives a new token, and those of killed writes, which are to be dealt with first."""
    parent.mkdir(parents=True, exist_ok=True)
    token = uuid.uuid4().hex[:8]
    with ExitStack() as stack:
        try:
            is_alone = stack.enter_context(_locked(_lock_file(parent, prefix), _PATIENCE_SECONDS))
        except TimeoutError:
            raise OutputError(f"Another program is still writing in {parent}. Try again once it has ended.") from None
        # Nothing shows that a write without the lock is alive, so it gets a token that is never taken for a killed one.
        yield (token, _tokens(parent, prefix)) if is_alone else (f"{token}-unlocked", [])


@contextmanager
def abandoned(parent: Path, prefix: str) -> Iterator[list[str]]:
    """The tokens of killed writes. It is a TimeoutError if a write is under way, which deals with them itself."""
    lock_file = _lock_file(parent, prefix)
    # Most folders have nothing left in them, and reading one must not write to it.
    if not _tokens(parent, prefix) and not lock_file.exists():
        yield []
        return
    with _locked(lock_file, seconds=0) as is_alone:
        yield _tokens(parent, prefix) if is_alone else []
